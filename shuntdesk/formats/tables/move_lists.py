"""Move lists and track occupation, as tables for a spreadsheet."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from shuntdesk.formats.tables.spreadsheet import Cell, Worksheet, write_sheets
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.rulebook import WaivableRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Stay, Verdict
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import DAY

Wall = Callable[[float], float]  # seconds of the scenario to seconds on the yard's clock
ACTION_NAMES = {ActionKind.EXIT: "Depart", ActionKind.COMBINE: "Couple"}
NO_WORK = (ActionKind.WAIT, ActionKind.STAND_IN, ActionKind.STAND_OUT)
MOVE_HEADINGS = (
    "Day", "Start", "End", "Action", "Units", "Types", "From", "To", "Details", "Came as",
    "Leaves as", "Staff", "Conflicts",
)  # fmt: skip
OCCUPATION_HEADINGS = (
    "Track", "Day", "From", "Until", "Minutes", "Use", "Units from A", "Types", "Length (m)",
    "Track length (m)", "Came as", "Leaves as", "In by", "Out by", "Conflicts",
)  # fmt: skip


@dataclass(frozen=True)
class ListedWaiver:
    """A rule that is waived for some units, in words."""

    number: int  # in the book
    rule: WaivableRule
    text: str


def write_move_list(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    verdict: Verdict,
    wall: Wall = float,
    waivers: Sequence[ListedWaiver] = (),
) -> None:
    """All that a crew does, in the order of time. The name ends in .xlsx or .csv."""
    words = _PlanRows(yard, scenario, verdict, wall, waivers)
    head_first = {run.action: run.units for run in verdict.runs}
    rows, coupled = [], set()
    for n, action in sorted(enumerate(plan.actions), key=lambda pair: (pair[1].start, pair[1].end)):
        if action.kind in NO_WORK or (action.kind is ActionKind.MOVE and not action.path):
            continue
        units = head_first.get(n, action.units)
        if action.kind is ActionKind.COMBINE and action.result:
            units = action.result[0]  # one row, although each parent has an action
            if (action.start, units) in coupled:
                continue
            coupled.add((action.start, units))
        rows.append(words.action_row(action, units))
    write_sheets(path, words.sheets("Moves", MOVE_HEADINGS, rows))


def write_occupation(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    verdict: Verdict,
    wall: Wall = float,
    waivers: Sequence[ListedWaiver] = (),
) -> None:
    """What holds each track and when, track by track. The name ends in .xlsx or .csv."""
    words = _PlanRows(yard, scenario, verdict, wall, waivers)
    held = [(stay.track, stay.start, words.stay_row(stay)) for stay in verdict.stays]
    fixed = [(c.part, c.start, c.end, "Closed") for c in scenario.closures]
    fixed += [
        (part, train.start, train.end, f"Through train {train.label}")
        for train in scenario.through_trains
        for part in train.parts
        if part in yard.part and yard.part[part].kind is PartKind.TRACK and yard.part[part].length
    ]
    held += [(part, start, words.use(part, start, end, use)) for part, start, end, use in fixed]
    order = {part.id: n for n, part in enumerate(yard.parts)}
    held.sort(key=lambda entry: (order.get(entry[0], len(order)), entry[1]))
    rows = [row for _, _, row in held]
    write_sheets(path, words.sheets("Occupation", OCCUPATION_HEADINGS, rows))


class _PlanRows:
    """Puts a plan in a planner's names. It may mention what an edit has since removed."""

    def __init__(
        self,
        yard: Yard,
        scenario: Scenario,
        verdict: Verdict,
        wall: Wall,
        waivers: Sequence[ListedWaiver],
    ) -> None:
        self.waivers = waivers
        self.yard, self.scenario, self.verdict, self.wall = yard, scenario, verdict, wall
        self.came_as = {u.id: train.label for train in scenario.incoming for u in train.units}
        outgoing = {train.id: train.label for train in scenario.outgoing}
        self.leaves_as = {u: outgoing.get(m.train, "") for m in verdict.matches for u in m.units}
        self.workers = {worker.id: worker.label for worker in scenario.workers}
        self.conflicts_of = defaultdict(list)
        for conflict in verdict.conflicts:
            for unit in {unit for train in conflict.trains for unit in train}:
                self.conflicts_of[unit].append(conflict)

    def action_row(self, action: Action, units: Sequence[int]) -> list[Cell]:
        origin, destination, details = action.track, None, ""
        if action.kind is ActionKind.ARRIVE:
            origin, destination = action.gate, action.track
        elif action.kind is ActionKind.EXIT:
            destination = action.gate
        elif action.path:
            *between, destination = action.path
            over = [p for p in between if p in self.yard.part and self.yard.part[p].length]
            details = f"over {', '.join(map(self.part, over))}" if over else ""
        elif action.kind is ActionKind.SPLIT:
            details = f"into {' and '.join(map(self.units, action.result))}"
        elif action.facility in self.yard.facility:
            details = f"at {self.yard.facility[action.facility].name}"
        return [
            *self.when(action.start, action.end),
            action.task or ACTION_NAMES.get(action.kind, action.kind.value),
            self.units(units),
            self.types(units),
            self.part(origin),
            self.part(destination),
            details,
            *self.trains(units),
            ", ".join(self.workers.get(worker, str(worker)) for worker in action.staff),
            self.conflicts(units, action.start, action.end),
            *self.waived(units),
        ]

    def stay_row(self, stay: Stay) -> list[Cell]:
        known = [unit for unit in stay.units if unit in self.scenario.unit]
        return [
            *self.use(stay.track, stay.start, stay.end, "Train"),
            self.units(stay.units),
            self.types(stay.units),
            round(sum(self.scenario.type_of(unit).length for unit in known), 3),
            self.yard.part[stay.track].length if stay.track in self.yard.part else "",
            *self.trains(stay.units),
            stay.entered_by or "",
            stay.left_by or "",
            self.conflicts(stay.units, stay.start, stay.end),
            *self.waived(stay.units),
        ]

    def use(self, part: int, start: int, end: int, use: str) -> list[Cell]:
        return [self.part(part), *self.when(start, end), round((end - start) / 60, 1), use]

    def sheets(
        self, title: str, headings: Sequence[str], rows: list[list[Cell]]
    ) -> list[Worksheet]:
        """The table, and after it those lists that have something in them."""
        table = Worksheet(title, [*headings, "Waivers"] if self.waivers else headings, rows)
        lists = [
            Worksheet(
                "Conflicts",
                ("Day", "Time", "Kind", "Place", "Conflict"),
                [
                    [*self.when(c.time), c.kind.value, self.part(c.place), c.message]
                    for c in self.verdict.conflicts
                ],
            ),
            Worksheet(
                "Unmet preferences",
                ("Day", "Time", "Cost", "Place", "Preference"),
                [
                    [*self.when(c.time), unmet.cost, self.part(c.place), c.message]
                    for unmet in self.verdict.unmet
                    for c in [unmet.conflict]
                ],
            ),
            Worksheet(
                "Waivers",
                ("Rule", "Units", "Waiver", "Note"),
                [[w.number, self.units(w.rule.waived), w.text, w.rule.note] for w in self.waivers],
            ),
        ]
        return [table, *(sheet for sheet in lists if sheet.rows)]

    def waived(self, units: Iterable[int]) -> list[Cell]:
        """On each row of the unit, since CSV has no second sheet."""
        own = (w.text for w in self.waivers if not set(units).isdisjoint(w.rule.waived))
        return [" ".join(own)] if self.waivers else []

    def when(self, *times: int) -> list[Cell]:
        """The first time's day, counted from 1, and each time."""
        clock = [round(self.wall(time)) for time in times]
        return [clock[0] // DAY + 1, *(timedelta(seconds=seconds) for seconds in clock)]

    def part(self, id: int | None) -> str:
        if id is None:
            return ""
        return self.yard.part[id].name if id in self.yard.part else f"#{id}"

    def units(self, units: Iterable[int]) -> str:
        known = self.scenario.unit
        return " + ".join(known[unit].label if unit in known else str(unit) for unit in units)

    def types(self, units: Iterable[int]) -> str:
        known = self.scenario.unit
        return " + ".join(known[unit].type if unit in known else "?" for unit in units)

    def trains(self, units: Sequence[int]) -> list[Cell]:
        return [
            ", ".join(dict.fromkeys(trains[unit] for unit in units if unit in trains))
            for trains in (self.came_as, self.leaves_as)
        ]

    def conflicts(self, units: Iterable[int], start: int, end: int) -> str:
        return " ".join(
            dict.fromkeys(
                conflict.message
                for unit in units
                for conflict in self.conflicts_of[unit]
                if conflict.time <= end and start <= (conflict.end or conflict.time)
            )
        )
