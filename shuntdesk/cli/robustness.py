"""`robustness`: how likely a plan is to make a train leave late, and why."""

from argparse import ArgumentParser, Namespace
from typing import Any

from shuntdesk.cli.arguments import (
    add_plan,
    add_problem,
    add_uncertainty,
    named_whole,
    uncertainty_of,
    whole,
)
from shuntdesk.cli.console import Console
from shuntdesk.cli.paper import add_report, check_sheet_files, project_for_paper
from shuntdesk.cli.shared import find_id, read_plan, read_problem, report_plan
from shuntdesk.engine.analysis.robustness.assessment import (
    Assessment,
    Risk,
    assess,
    percent,
    what_if,
)
from shuntdesk.engine.analysis.robustness.derive import partial_order
from shuntdesk.engine.analysis.robustness.measures import MEASURES, measure
from shuntdesk.engine.analysis.robustness.replan_risk import ReplanRisk, replan_risk
from shuntdesk.engine.analysis.robustness.simulation import SAMPLES
from shuntdesk.engine.checker import check_plan
from shuntdesk.formats.names import Names
from shuntdesk.model.arrival_changes import ArrivalChanges
from shuntdesk.model.errors import InputError
from shuntdesk.text import clock_text, duration_text, message

MOST_LISTED = 10


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_plan(parser)
    add = parser.add_argument
    about = f"nights to simulate (default {SAMPLES})"
    add("--samples", type=whole(1, 10**9), default=SAMPLES, metavar="N", help=about)
    add("--seed", type=whole(0, 2**63 - 1), default=0, metavar="N", help="(default 0)")
    add_uncertainty(parser)
    about = "how often an arrival changes places with the next on its track (default 0)"
    add("--other-order", type=whole(0, 100), default=0, metavar="PERCENT", help=about)
    about = "how often an arrival has other units than announced (default 0)"
    add("--other-units", type=whole(0, 100), default=0, metavar="PERCENT", help=about)
    about = "what if this arrival is that many minutes late? Repeat it to ask again"
    late = named_whole("an arrival's name and minutes, as in 105=10", 1440)
    add("--late", type=late, action="append", default=[], metavar="TRAIN=MINUTES", help=about)
    add_report(parser)


def run(options: Namespace, console: Console) -> int:
    check_sheet_files(options.report)
    problem = read_problem(options, console)
    plan, uncertainty = read_plan(options.plan, problem, console), uncertainty_of(options)
    yard, scenario, rules = problem.yard, problem.scenario, problem.rules
    order, answers = partial_order(yard, scenario, plan, rules), []
    for name, minutes in options.late:
        id = find_id(Names.of(message("arrival"), scenario.arrivals), name, "--late")
        if all(order.activities[n].train != id for n in order.arrivals):
            raise InputError("", "--late", message("arrival {name} is not in the plan", name=name))
        answers.append(what_if(order, uncertainty, id, 60 * minutes, options.samples, options.seed))
    verdict = check_plan(problem, plan)
    if verdict.conflicts:
        console.notify([message("the figures pass over the plan's conflicts: mend those first.")])
    found = assess(order, uncertainty, options.samples, options.seed)
    changes = ArrivalChanges(order=options.other_order / 100, composition=options.other_units / 100)
    changed = replan_risk(problem, plan, changes, options.seed)
    for report in options.report:
        from shuntdesk.desk.pack.studies import risk_sheets
        from shuntdesk.views.printing.pack import write_sheet_set

        project = project_for_paper(options, problem, plan)
        project = project.replace(settings=project.settings.replace(uncertainty=uncertainty))
        sheets = risk_sheets(project, found, answers, changed)
        write_sheet_set(report, sheets, project.settings.paper.size)
    measures = measure(order, uncertainty)
    lines = [*_risk_lines(found), "", *_measure_lines(measures), *map(str, answers)]
    if changed:
        lines += ["", changed.summary, changed.assumption]
        lines += [f"  {each}" for each in changed.failed[:MOST_LISTED]]
    return report_plan(
        console,
        problem,
        plan,
        verdict.conflicts,
        details=lines,
        unmet=verdict.unmet,
        delay_probability=found.simulation.delay_probability,
        through_train_probability=found.simulation.through_train_probability,
        samples=found.simulation.samples,
        measures=measures,
        departures=[_risk_json(risk) for risk in found.risks],
        what_if=[
            {
                "arrival": answer.arrival.train,
                "seconds": answer.seconds,
                "absorbed": answer.absorbed,
                "late": [{"train": each.train, "seconds": delay} for each, delay in answer.late],
                "delay_probability": answer.delay_probability,
                "message": str(answer),
            }
            for answer in answers
        ],
        **(_changes_json(changed) if changed else {}),
    )


def _changes_json(risk: ReplanRisk) -> dict[str, Any]:
    tried = [
        {
            "trains": [train.id for train in each.change.trains],
            "probability": each.change.probability,
            "holds": each.conflict is None,
            "message": str(each),
        }
        for each in risk.tried
    ]
    return {"replan_probability": risk.probability, "arrival_changes": tried}


def _risk_lines(found: Assessment) -> list[str]:
    lines = [found.summary]
    risks = sorted(found.risks, key=lambda risk: -risk.probability)[:MOST_LISTED]
    for risk in (risk for risk in risks if risk.probability):
        when, delay = clock_text(risk.departure.release), duration_text(risk.mean_delay)
        late = message("{share}, by {delay}", share=percent(risk.probability), delay=delay)
        lines.append(f"  {when:<11} {risk.departure.name}: {late}")
    if critical := found.critical:
        lines += ["", message("The critical chain ({margin}):", margin=critical.margin_text)]
        lines += [f"  {clock_text(link.activity.start):<11} {link}" for link in critical.chain]
    return lines


def _measure_lines(values: dict[str, float]) -> list[str]:
    return [f"{m.name}  {m.meaning:<31} {m.text(values[m.name])}" for m in MEASURES]


def _risk_json(risk: Risk) -> dict[str, Any]:
    return {
        "train": risk.departure.train,
        "time": risk.departure.release,
        "probability": risk.probability,
        "mean_delay": risk.mean_delay,
        "margin": risk.margin,
        "chain": [{"start": link.activity.start, "message": str(link)} for link in risk.chain],
    }
