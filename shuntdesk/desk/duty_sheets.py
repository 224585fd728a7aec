"""What a duty sheet says: one person's day in words, and which plan it is from."""

import re
import zlib
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from shuntdesk.desk import counts
from shuntdesk.desk.rule_marks import RuleMarks
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.solvers.staff.duties import DutyItem, DutyItemKind, duties_of
from shuntdesk.engine.solvers.staff.needs import driver_of
from shuntdesk.formats.tables.spreadsheet import NOT_IN_XML, Cell, Worksheet, write_sheets
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import WaivableRule
from shuntdesk.model.scenario import Worker
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import duration_text, joined, listed, message, plural

HEADINGS = ("Start", "End", "What", "Train", "From", "To", "Remarks")
# Work on a train that stands.
STANDING_JOBS = (DutyItemKind.WORK, DutyItemKind.SPLIT, DutyItemKind.COUPLE, DutyItemKind.PREPARE)


@dataclass(frozen=True, slots=True)
class DutyLine:
    start: int
    end: int
    doing: DutyItemKind
    texts: tuple[str, str, str, str, str]  # under the headings from `What` on


@dataclass(frozen=True, slots=True)
class DutySheet:
    worker: int
    name: str
    trade: str
    shifts: str
    revision: str
    totals: str
    lines: tuple[DutyLine, ...]


def revision_of(project: Project, verdict: Verdict) -> str:
    """The plan's revision number, or for a draft a checksum that tells it from other drafts."""
    issued = [v.revision for v in project.variants if v.revision and v.plan == project.plan]
    checksum = zlib.crc32((project.plan or Plan()).model_dump_json().encode()) >> 8
    text = f"Revision {max(issued)}" if issued else f"Not issued, draft {checksum:06X}"
    conflicts = len(verdict.conflicts)
    return joined([text, counts.conflicts(conflicts)], ", ") if conflicts else text


def trade_of(worker: Worker) -> str:
    return worker.role or ", ".join(["driver"] * worker.drives + list(worker.skills))


def _waivers(project: Project, units: tuple[int, ...]) -> str:
    """The numbers of the rules that are waived for any of these units."""
    numbers = [
        str(n)
        for n, rule in enumerate(project.settings.rules.book, 1)
        if isinstance(rule, WaivableRule) and rule.enabled and set(rule.waived).intersection(units)
    ]
    if not numbers:
        return ""
    return plural(
        "waiver of rule {all}", "waivers of rules {all}", len(numbers), all=listed(numbers)
    )


def line_of(project: Project, plan: Plan | None, worker: int | None, stint: DutyItem) -> DutyLine:
    scenario, what, train, remarks = project.scenario, stint.doing.value, "", ""
    if plan and stint.action is not None:
        action = plan.actions[stint.action]
        couples = stint.doing is DutyItemKind.COUPLE and action.result
        train = train_name(scenario, action.result[0] if couples else action.units)
        what = action.task if stint.doing is DutyItemKind.WORK else what
        others = [w for w in scenario.workers if w.id in action.staff and w.id != worker]
        if stint.doing is DutyItemKind.RIDE:
            remarks = "".join(
                f"{w.label} drives" for w in others if w.id == driver_of(scenario, action)
            )
        elif others:
            remarks = f"with {', '.join(other.label for other in others)}"
        parts = project.yard.part
        over = [
            parts[id].name for id in action.path[:-1] if id in parts and parts[id].reversal_allowed
        ]
        first = f"over {', '.join(over)}" * bool(over)
        if stint.doing is DutyItemKind.SPLIT and action.result:
            first = message(
                "into {trains}", trains=listed(train_name(scenario, t) for t in action.result)
            )
        remarks = joined((first, remarks, _waivers(project, action.units)), "; ")
    elif stint.lost:
        remarks = f"{duration_text(stint.lost)} of it goes on walking"
    origin, to = (part_name(project.yard, place) for place in (stint.origin, stint.destination))
    return DutyLine(
        stint.start, stint.end, stint.doing, (what, train, origin, to * (to != origin), remarks)
    )


def duty_sheets(project: Project, verdict: Verdict) -> list[DutySheet]:
    clock, revision, sheets = WallClock(project), revision_of(project, verdict), []
    duties = duties_of(project.yard, project.scenario, project.plan, project.settings.rules)
    for worker in project.scenario.workers:
        lines = tuple(line_of(project, project.plan, worker.id, s) for s in duties[worker.id])
        spent = {
            doing: sum(n.end - n.start for n in lines if n.doing is doing) for doing in DutyItemKind
        }
        totals = " · ".join(f"{doing} {duration_text(s)}" for doing, s in spent.items() if s)
        shifts = ", ".join(clock.span(shift.start, shift.end) for shift in worker.shifts)
        sheets.append(
            DutySheet(
                worker.id, worker.label, trade_of(worker), shifts or "Off", revision, totals, lines
            )
        )
    return sheets


def write_duty_workbook(path: Path, project: Project, verdict: Verdict) -> None:
    """An overview, any waivers, and a sheet for each person with the revision on every row."""
    wall, duties = WallClock(project).wall, duty_sheets(project, verdict)
    overview = [(d.name, d.trade, d.shifts, d.totals, d.revision) for d in duties]
    sheets = [Worksheet("Roster", ("Name", "Role", "Shift", "Time spent", "Plan"), overview)]
    if waived := (marks := RuleMarks(project)).waived:
        sheets.append(Worksheet("Waivers", ("Waiver",), [(marks.describe(r),) for r in waived]))
    for duty in duties:
        rows: list[tuple[Cell, ...]] = [
            (
                duty.name,
                *(timedelta(seconds=wall(t)) for t in (n.start, n.end)),
                *n.texts,
                duty.revision,
            )
            for n in duty.lines
        ] or [(duty.name, "", "", "Nothing to do", "", "", "", "", duty.revision)]
        sheets.append(Worksheet(_tab(duty.name, sheets), ("Name", *HEADINGS, "Plan"), rows))
    write_sheets(path, sheets)


def _tab(name: str, others: list[Worksheet]) -> str:
    """A name that a spreadsheet allows for a sheet."""
    stem = re.sub(r"[\[\]:*?/\\']", " ", NOT_IN_XML.sub(" ", name))[:25].strip() or "Worker"
    taken = {sheet.title.casefold() for sheet in others} | {"history"}
    titles = (stem, *(f"{stem} ({n})" for n in range(2, len(taken) + 2)))
    return next(title for title in titles if title.casefold() not in taken)
