"""The move list and the track occupation: the pack's facts as flat tables, to the second."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path

from shuntdesk.desk.pack.assembly import paper_language
from shuntdesk.desk.pack.step_cells import recomposition
from shuntdesk.desk.pack.worked_plan import WorkedPlan, WorkStep
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.formats.tables.spreadsheet import Cell, Worksheet, write_sheets
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.project import Project
from shuntdesk.model.timeline import Stay
from shuntdesk.model.yard import PartKind
from shuntdesk.text import DAY, message, using_language

# Scripts read these tables, so their headings and the names of actions are always the same.
ACTION_NAMES = {
    ActionKind.EXIT: "Depart",
    ActionKind.COMBINE: "Couple",
    ActionKind.WAIT: "Prepare",
}
MOVE_HEADINGS = (
    "Day", "Start", "End", "Action", "Units", "Types", "From", "To", "Details", "Came as",
    "Leaves as", "Staff", "Conflicts",
)  # fmt: skip
OCCUPATION_HEADINGS = (
    "Track", "Day", "From", "Until", "Minutes", "Use", "Units from A", "Types", "Length (m)",
    "Track length (m)", "Came as", "Leaves as", "In by", "Out by", "Conflicts",
)  # fmt: skip


def write_move_list(path: Path, project: Project) -> None:
    """All that is done, in the order of time. The name ends in .xlsx or .csv."""
    with using_language(paper_language(project.settings.paper)):
        rows = _FlatRows(WorkedPlan(project))
        timed = sorted(rows.work(), key=lambda entry: (entry[0].start, entry[0].end))
        write_sheets(path, rows.sheets("Moves", MOVE_HEADINGS, [row for _, row in timed]))


def write_occupation(path: Path, project: Project) -> None:
    """What holds each track and when, track by track. The name ends in .xlsx or .csv."""
    with using_language(paper_language(project.settings.paper)):
        rows = _FlatRows(WorkedPlan(project))
        order = {part.id: n for n, part in enumerate(project.yard.parts)}
        held = sorted(rows.holds(), key=lambda entry: (order.get(entry[0], len(order)), entry[1]))
        write_sheets(path, rows.sheets("Occupation", OCCUPATION_HEADINGS, [h[2] for h in held]))


class _FlatRows:
    def __init__(self, worked: WorkedPlan) -> None:
        self.worked, self.clock = worked, WallClock(worked.project)
        self.conflicts_of = {
            unit: [c for c in worked.verdict.conflicts if any(unit in t for t in c.trains)]
            for unit in {u for c in worked.verdict.conflicts for train in c.trains for u in train}
        }

    def work(self) -> Iterator[tuple[Action, list[Cell]]]:
        worked = self.worked
        for action in worked.plan.actions:
            if action.kind is ActionKind.ARRIVE:
                yield action, self.row(action, action.units, (action.gate, action.track))
        for step in worked.steps:
            places = step.origin, step.destination if step.action.path else None
            riders = (worked.worker_names.get(id, str(id)) for id in step.action.staff)
            staff = dict.fromkeys((*riders, *worked.crew_names(step)))
            yield step.action, self.row(step.action, step.units, places, self.details(step), staff)
        for action in worked.plan.actions:
            if action.kind is ActionKind.EXIT:
                yield action, self.row(action, action.units, (action.track, action.gate))

    def details(self, step: WorkStep) -> str:
        worked = self.worked
        if over := worked.routes.over((step.origin, *step.action.path)):
            return over
        if step.action.facility in worked.yard.facility:
            return message("at {name}", name=worked.yard.facility[step.action.facility].name)
        return recomposition(worked, step)

    def row(
        self,
        action: Action,
        units: tuple[int, ...],
        places: tuple[int | None, int | None],
        details: str = "",
        staff: Iterable[str] = (),
    ) -> list[Cell]:
        return [
            *self.when(action.start, action.end),
            action.task or ACTION_NAMES.get(action.kind, action.kind.value),
            self.worked.train_name(units),
            self.worked.type_names(units),
            *map(self.worked.part_name, places),
            details,
            *self.trains(units),
            ", ".join(staff),
            *self.notices(units, action.start, action.end),
        ]

    def holds(self) -> Iterator[tuple[int, int, list[Cell]]]:
        yard, scenario = self.worked.yard, self.worked.scenario
        for stay in self.worked.history.stays():
            yield stay.track, stay.start, self.stay_row(stay)
        fixed = [(c.part, c.start, c.end, "Closed") for c in scenario.closures]
        fixed += [
            (part.id, train.start, train.end, f"Through train {train.label}")
            for train in scenario.through_trains
            for part in map(yard.part.get, train.parts)
            if part and part.kind is PartKind.TRACK and part.length
        ]
        for track, start, end, use in fixed:
            yield track, start, self.use(track, start, end, use)

    def stay_row(self, stay: Stay) -> list[Cell]:
        worked = self.worked
        return [
            *self.use(stay.track, stay.start, stay.end, "Train"),
            worked.train_name(stay.units),
            worked.type_names(stay.units),
            worked.history.fleet.length(stay.units) / 1000,
            worked.yard.part[stay.track].length,
            *self.trains(stay.units),
            stay.entered_by or "",
            stay.left_by or "",
            *self.notices(stay.units, stay.start, stay.end),
        ]

    def use(self, part: int, start: int, end: int, use: str) -> list[Cell]:
        minutes = round((end - start) / 60, 1)
        return [self.worked.part_name(part), *self.when(start, end), minutes, use]

    def sheets(
        self, title: str, headings: Sequence[str], rows: list[list[Cell]]
    ) -> list[Worksheet]:
        """The table, and after it those lists that have something in them."""
        worked, said, part = self.worked, self.clock.render, self.worked.part_name
        table = Worksheet(title, [*headings, "Waivers"] if worked.waivers else headings, rows)
        lists = [
            Worksheet(
                "Conflicts",
                ("Day", "Time", "Kind", "Place", "Conflict"),
                [
                    [*self.when(c.time), c.kind.value, part(c.place), said(c.message)]
                    for c in worked.verdict.conflicts
                ],
            ),
            Worksheet(
                "Unmet preferences",
                ("Day", "Time", "Cost", "Place", "Preference"),
                [
                    [*self.when(c.time), unmet.cost, part(c.place), said(c.message)]
                    for unmet in worked.verdict.unmet
                    for c in [unmet.conflict]
                ],
            ),
            Worksheet(
                "Waivers",
                ("Rule", "Units", "Waiver", "Note"),
                [
                    [w.number, worked.train_name(w.rule.waived), w.text, w.rule.note]
                    for w in worked.waivers
                ],
            ),
        ]
        return [table, *(sheet for sheet in lists if sheet.rows)]

    def when(self, *times: int) -> list[Cell]:
        """The first time's day, counted from 1, and each time."""
        clock = [round(self.clock.wall(time)) for time in times]
        return [clock[0] // DAY + 1, *(timedelta(seconds=seconds) for seconds in clock)]

    def trains(self, units: Sequence[int]) -> list[Cell]:
        return [
            ", ".join(dict.fromkeys(trains[unit][0].label for unit in units if unit in trains))
            for trains in (self.worked.came_as, self.worked.leaves_as)
        ]

    def notices(self, units: Sequence[int], start: int, end: int) -> list[Cell]:
        """Conflicts and waivers go on each row of the unit, since CSV has no second sheet."""
        conflicts = dict.fromkeys(
            self.clock.render(conflict.message)
            for unit in units
            for conflict in self.conflicts_of.get(unit, ())
            if conflict.time <= end and start <= (conflict.end or conflict.time)
        )
        waivers = self.worked.waivers
        waived = " ".join(w.text for w in waivers if not set(units).isdisjoint(w.rule.waived))
        return [" ".join(conflicts), *[waived] * bool(waivers)]
