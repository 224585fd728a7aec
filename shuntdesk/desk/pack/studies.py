"""Capacity and risk studies as sheets."""

import datetime
from collections.abc import Sequence
from dataclasses import replace

from shuntdesk.desk.pack.assembly import paper_language
from shuntdesk.desk.pack.changes import TableLine
from shuntdesk.desk.pack.clock import minute_after, minute_before
from shuntdesk.desk.pack.night import NightPaper, sheet_table
from shuntdesk.desk.pack.worked_plan import WorkedPlan
from shuntdesk.engine.analysis.capacity.summary import (
    RELIABLE,
    CapacityCurve,
    staff_lines,
    summarise,
)
from shuntdesk.engine.analysis.capacity.trials import progress_of
from shuntdesk.engine.analysis.robustness.assessment import Assessment, WhatIf, assess, percent
from shuntdesk.engine.analysis.robustness.derive import partial_order
from shuntdesk.engine.analysis.robustness.measures import MEASURES, measure
from shuntdesk.engine.analysis.robustness.replan_risk import ReplanRisk, replan_risk
from shuntdesk.formats.paper.sheets import (
    Sheet,
    SheetCell,
    SheetColumn,
    SheetSet,
    SheetTable,
    Stamp,
    printable,
)
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project
from shuntdesk.model.study import Study, Trial
from shuntdesk.text import date_text, message, plural, render, sentence, using_language

_BAR_LENGTH = 20


def _text(text: str) -> str:
    return printable(render(text))


def _bar(share: float) -> str:
    """A bar chart that any format can hold."""
    filled = round(share * _BAR_LENGTH)
    return "█" * filled + "░" * (_BAR_LENGTH - filled)


def capacity_sheets(project: Project, study: Study, trials: Sequence[Trial]) -> SheetSet:
    code = paper_language(project.settings.paper)
    with using_language(code):
        curves, (done, total) = summarise(study, trials), progress_of(study, trials)
        unfinished = plural(
            "UNFINISHED: {done} of {n} night", "UNFINISHED: {done} of {n} nights", total, done=done
        )
        stamp = (
            project.name or message("Unnamed yard"),
            date_text(datetime.date.today()),
            message("Seed {seed}", seed=str(study.seed)),
            plural("{n} night of each size", "{n} nights of each size", study.nights),
            unfinished if done < total else "",
            project.yard.credit,
        )
        limit = (
            message("Each night had {time:duration} of search.", time=max(study.seconds, 1))
            if study.seconds
            else message("Each night had {n:number} steps of search.", n=study.iterations or 0)
        )
        meaning = message(
            "The capacity is the largest size up to which {share} of the nights were solved. "
            "A night that was not solved in time may still have a plan.",
            share=percent(RELIABLE),
        )
        title = _text(message("Capacity study"))
        tables = (_verdicts(curves), *map(_curve, curves))
        notes = _text(meaning), _text(limit)
        sheet = Sheet("capacity", title, "", Stamp(*map(_text, stamp)), tables, notes)
        return SheetSet(title, code, (sheet,))


def _verdicts(curves: Sequence[CapacityCurve]) -> SheetTable:
    columns = [
        SheetColumn("name", message("Variant")),
        SheetColumn("capacity", message("Capacity")),
        SheetColumn("obstacles", message("What the unsolved nights were left with")),
    ]
    if any(curve.workers for curve in curves):
        columns.insert(2, SheetColumn("staff", message("Staff")))
    lines = []
    for curve in curves:
        obstacles = (
            plural("{n} night: {what}", "{n} nights: {what}", each.nights, what=str(each))
            for each in curve.obstacles
        )
        cells = {"name": curve.name, "capacity": curve.verdict, "obstacles": "\n".join(obstacles)}
        lines.append(TableLine(cells | {"staff": "\n".join(staff_lines(curve, curves))}))
    return sheet_table(_text, message("What each variant takes"), columns, lines)


def _curve(curve: CapacityCurve) -> SheetTable:
    columns = [
        SheetColumn("units", message("Units")),
        SheetColumn("tried", message("Nights")),
        SheetColumn("solved", message("Solved")),
        SheetColumn("impossible", message("Proved impossible")),
        SheetColumn("share", message("Share solved")),
        SheetColumn("interval", message("95% interval")),
        SheetColumn("bar", ""),
    ]
    lines = (
        TableLine(
            {
                "units": point.units,
                "tried": point.tried,
                "solved": point.solved,
                "impossible": point.impossible,
                "share": percent(point.share),
                "interval": "–".join(percent(round(end, 2)) for end in point.interval),
                "bar": _bar(point.share),
            }
        )
        for point in curve.points
    )
    return sheet_table(_text, curve.name, columns, lines, message("No nights yet."))


def risk_sheets(
    project: Project,
    found: Assessment | None = None,
    answers: Sequence[WhatIf] = (),
    changed: ReplanRisk | None = None,
) -> SheetSet:
    """Of the project's plan under its settings' uncertainty; `found`, if that is simulated."""
    code, assumed = paper_language(project.settings.paper), project.settings.uncertainty
    if found is None:
        problem, plan = project.problem, project.plan or Plan()
        found = assess(partial_order(problem.yard, problem.scenario, plan, problem.rules), assumed)
        changed = replan_risk(problem, plan, project.settings.arrival_changes)
    with using_language(code):
        paper = NightPaper(WorkedPlan(project))
        values = measure(found.order, assumed)
        columns = [
            SheetColumn("name", message("Measure")),
            SheetColumn("meaning", message("Meaning")),
            SheetColumn("value", message("This plan")),
        ]
        measures = (
            TableLine({"name": m.name, "meaning": m.meaning, "value": m.text(values[m.name])})
            for m in MEASURES
        )
        tables = [_departure_risks(paper, found), *_critical_chain(paper, found)]
        if answers:
            lines = (TableLine({"text": str(answer)}) for answer in answers)
            tables.append(paper.table("", [SheetColumn("text", message("What if"))], lines))
        if changed:
            texts = changed.summary, changed.assumption, *map(str, changed.failed)
            lines = (TableLine({"text": text}) for text in texts)
            tables.append(paper.table("", [SheetColumn("text", message("Arrivals"))], lines))
        tables.append(paper.table(message("Measures"), columns, measures))
        note = message(
            "The risks assume arrivals up to {time:duration} early or late, and durations that "
            "vary by {spread}.",
            time=assumed.arrival,
            spread=percent(assumed.spread),
        )
        sheet = paper.sheet("risk", message("Risk of delays"), found.summary, tables, [note])
        return SheetSet(sheet.title, code, (sheet,))


def _departure_risks(paper: NightPaper, found: Assessment) -> SheetTable:
    columns = [
        SheetColumn("time", message("Time")),
        SheetColumn("train", message("Train")),
        SheetColumn("units", message("Units")),
        SheetColumn("risk", message("Nights late")),
        SheetColumn("delay", message("Mean delay when late")),
        SheetColumn("margin", message("Margin")),
    ]
    lines = []
    for risk in sorted(found.risks, key=lambda risk: (-risk.probability, risk.margin)):
        cells: dict[str, SheetCell] = {
            "time": paper.clock.down(risk.departure.release),
            "train": sentence(risk.departure.name),
            "units": paper.worked.train_name(risk.departure.units),
            "risk": percent(risk.probability),
            "delay": message("{time:duration}", time=minute_after(risk.mean_delay))
            if risk.probability
            else "",
            "margin": replace(risk, margin=minute_before(risk.margin)).margin_text,
        }
        lines.append(TableLine(cells))
    return paper.table(message("Departures"), columns, lines, message("No train departs."))


def _critical_chain(paper: NightPaper, found: Assessment) -> list[SheetTable]:
    if (critical := found.critical) is None:
        return []
    columns = [SheetColumn("time", message("Time")), SheetColumn("text", message("What"))]
    lines = (
        TableLine({"time": paper.clock.down(link.activity.start), "text": str(link)})
        for link in critical.chain
    )
    title = message("The critical chain of {departure}", departure=critical.departure.name)
    return [paper.table(title, columns, lines)]
