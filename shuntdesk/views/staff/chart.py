"""What the rows of people show, for painting, picking and tooltips alike."""

from dataclasses import dataclass

from shuntdesk.desk import counts
from shuntdesk.desk.document import Desk
from shuntdesk.desk.duty_words import STANDING_JOBS, item_company, item_title, trade_of
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.solvers.staff.duties import STANDING_WORK, DutyItem, DutyItemKind, duties_of
from shuntdesk.engine.solvers.staff.needs import understaffed_actions
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import StaffPin
from shuntdesk.model.scenario import Worker
from shuntdesk.text import joined, listed, message, plural

# These can be given to someone else.
TASKS = (DutyItemKind.DRIVE, DutyItemKind.RIDE, *STANDING_JOBS)


@dataclass(frozen=True)
class StaffRow:
    worker: Worker | None  # None: the work that lacks someone
    stints: tuple[DutyItem, ...]
    conflicts: tuple[Conflict, ...]

    @property
    def id(self) -> int | None:
        return self.worker.id if self.worker else None

    @property
    def name(self) -> str:
        return self.worker.label if self.worker else message("Nobody")

    def is_task(self, stint: DutyItem) -> bool:
        """Changing ends goes with a move, unless it still lacks its driver."""
        return stint.doing in TASKS or self.worker is None

    @property
    def tasks(self) -> list[DutyItem]:
        return list(filter(self.is_task, self.stints))


class StaffChart:
    """Each person's stints and conflicts in the plan on show."""

    def __init__(self, desk: Desk) -> None:
        self.project, self.plan = desk.project, desk.shown_plan
        self.clock, scenario = WallClock(desk.project), desk.scenario
        self.actions = self.plan.actions if self.plan else ()
        self.pins = [pin for pin in desk.project.pins if isinstance(pin, StaffPin)]
        rules = desk.project.settings.rules
        duties = duties_of(desk.yard, scenario, self.plan, rules)
        conflicts = desk.shown_verdict.conflicts
        self.rows = [
            StaffRow(
                worker, duties[worker.id], tuple(c for c in conflicts if c.worker == worker.id)
            )
            for worker in scenario.workers
        ]
        if lacking := understaffed_actions(scenario, self.plan, rules) if self.plan else []:
            self.rows.insert(0, StaffRow(None, tuple(map(self._open, lacking)), ()))

    def _open(self, index: int) -> DutyItem:
        action = self.actions[index]
        doing, to = (
            (DutyItemKind.DRIVE, action.path[-1])
            if action.path
            else (STANDING_WORK[action.kind], action.track)
        )
        return DutyItem(doing, action.start, action.end, action.track, to, index)

    def units(self, stint: DutyItem) -> tuple[int, ...]:
        return () if stint.action is None else self.actions[stint.action].units

    def is_pinned(self, row: StaffRow, stint: DutyItem) -> bool:
        index = stint.action
        return index is not None and any(
            pin.worker == row.id and pin.names(self.actions[index]) for pin in self.pins
        )

    def summary(self) -> str:
        busy = [row.worker for row in self.rows if row.worker and row.tasks]
        stints = (stint for row in self.rows for stint in row.stints)
        walking = sum(
            stint.end - stint.start for stint in stints if stint.doing is DutyItemKind.WALK
        )
        drivers = sum(worker.drives for worker in busy)
        people = [counts.drivers(drivers)]
        if others := len(busy) - drivers:
            people.append(plural("{n} other", "{n} others", others))
        walking = round(walking / 60) * 60
        walks = (
            message("{time:duration} of walking", time=walking)
            if self.project.yard.walks
            else message("{time:duration} of walking (derived from the layout)", time=walking)
        )
        return message("{people} at work · {walks}", people=listed(people), walks=walks)

    def tip(self, row: StaffRow, thing: DutyItem | Conflict | None) -> str:
        if isinstance(thing, Conflict):
            return self.clock.render(thing.message)
        if thing:
            scenario, yard = self.project.scenario, self.project.yard
            origin, to = part_name(yard, thing.origin), part_name(yard, thing.destination)
            where = ""
            if origin and to and origin != to:
                where = message("From {origin} to {to}", origin=origin, to=to)
            elif origin or to:
                where = message("On {track}", track=origin or to)
            lines = (
                f"{row.name}: {item_title(scenario, self.plan, thing)}",
                joined((where, self.clock.span(thing.start, thing.end)), ", "),
                item_company(scenario, self.plan, thing, row.id),
                message("Pinned") if self.is_pinned(row, thing) else "",
            )
            return joined(lines, "\n")
        if row.worker is None:
            return message(
                "Work that lacks someone. Drag it to a person, or choose Staff the plan."
            )
        shifts = [self.clock.span(shift.start, shift.end) for shift in row.worker.shifts]
        return "\n".join(
            filter(None, (row.name, trade_of(row.worker), *(shifts or [message("Off")])))
        )
