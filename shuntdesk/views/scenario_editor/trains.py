"""The table of trains: it shows pins, and follows and sets the shared selection."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from PySide6.QtCore import QItemSelectionModel
from PySide6.QtGui import QBrush

from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.pinning import forbids, units_of
from shuntdesk.desk.scenario_edits import ROLES, Role
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.diagnosis.pins import describe
from shuntdesk.engine.operations.timetable import TimetabledTrain, gate_of
from shuntdesk.model.pins import MatchingPin, Pin
from shuntdesk.model.scenario import Arrival, Scenario, Task
from shuntdesk.text import DAY, clock_text, duration_text, message
from shuntdesk.views.widgets import theme, while_visible
from shuntdesk.views.widgets.listing import Listing, ListingRow


@dataclass(frozen=True)
class TrainEntry:
    role: Role
    train: TimetabledTrain
    units: tuple[int, ...]  # for an outgoing train, those that the plan gives it


class TrainListing(Listing[TrainEntry]):
    def __init__(self, desk: Desk) -> None:
        super().__init__(
            (
                message("Train"),
                "",
                message("Time"),
                message("Track"),
                message("Via"),
                message("Units"),
                message("Types"),
                message("Tasks"),
                message("Remarks"),
            )
        )
        self.desk, self._choosing = desk, False
        self.setAccessibleName(message("Trains"))
        self.setSelectionMode(Listing.SelectionMode.ExtendedSelection)
        self.setAlternatingRowColors(True)
        self.itemSelectionChanged.connect(self._choose)
        while_visible(self, desk, Topic.SHOWN, lambda: self.fill(_entries(desk)))
        while_visible(self, desk, Topic.SELECTION, self._follow)

    def _choose(self) -> None:
        chosen, self._choosing = self.chosen(), True
        selection = Selection.of_units(unit for each in chosen for unit in each.units)
        self.desk.reveal(selection, chosen[0].train.time if len(chosen) == 1 else None)
        self._tint()
        self._choosing = False

    def _follow(self) -> None:
        """Only the planner chooses the rows that the buttons act on; the rest are tinted."""
        if self._choosing:
            return
        self._tint()
        units = self.desk.selection.units
        if units != {unit for each in self.chosen() for unit in each.units}:
            self.blockSignals(True)
            self.clearSelection()
            own = [
                item for item, e in self.items_and_entries() if units.intersection(e.thing.units)
            ]
            if own:
                self.setCurrentItem(own[0], 0, QItemSelectionModel.SelectionFlag.NoUpdate)
                self.scrollToItem(own[0])
            self.blockSignals(False)
            self.enable_commands()

    def fill(self, entries: Iterable[ListingRow[TrainEntry]]) -> None:
        super().fill(entries)
        self._tint()

    def _tint(self) -> None:
        tint, units = QBrush(theme.faded(theme.current().accent, 0.16)), self.desk.selection.units
        for item, entry in self.items_and_entries():
            brush = tint if units.intersection(entry.thing.units) else QBrush()
            if item.background(0) != brush:
                for n in range(self.columnCount()):
                    item.setBackground(n, brush)


def dated(clock: WallClock, scenario: Scenario, time: int) -> str:
    """In a period of days, `Tue 5 Jan 05:08` says more than `05:08+8`."""
    if scenario.end - scenario.start <= DAY:
        return clock.text(time)
    return f"{clock.day(time)}  {clock_text(clock.wall(time) % DAY)}"


def _entries(desk: Desk) -> Iterator[ListingRow[TrainEntry]]:
    yard, scenario, clock = desk.yard, desk.scenario, WallClock(desk.project)
    matched = desk.shown_verdict.units_by_train()
    completed = desk.project.problem.scenario.unit  # with the standard tasks
    of_unit: dict[int, list[Pin]] = defaultdict(list)
    of_train: dict[int, list[Pin]] = defaultdict(list)
    for pin in desk.project.pins:
        for unit in units_of(pin, scenario):
            of_unit[unit].append(pin)
        if isinstance(pin, MatchingPin):
            of_train[pin.train].append(pin)
    trains: list[tuple[Role, TimetabledTrain]] = [
        (r, t) for r in ROLES for t in getattr(scenario, r)
    ]
    for role, train in sorted(trains, key=lambda each: each[1].time):
        standing, tasks, track = role.startswith("standing"), "", part_name(yard, train.track)
        if isinstance(train, Arrival):
            units, types = tuple(u.id for u in train.units), [u.type for u in train.units]
            pins = list(dict.fromkeys(pin for unit in units for pin in of_unit[unit]))
            tasks = ", ".join(
                f"{unit.label}: " * (len(units) > 1) + _task_text(task, full)
                for unit in train.units
                for task, full in zip(unit.tasks, completed[unit.id].tasks, strict=True)
            )
        else:
            named = tuple(slot.unit for slot in train.slots if slot.unit is not None)
            units, types = matched.get(train.id) or named, [slot.type for slot in train.slots]
            pins, track = of_train[train.id], message("any") if train.any_track else track
        time, gate = (
            ("", "")
            if standing
            else (dated(clock, scenario, train.time), part_name(yard, gate_of(train)))
        )
        cells = train.label, ROLES[role], time, track, gate, train_name(scenario, units)
        yield ListingRow(
            TrainEntry(role, train, units),
            (*cells, " + ".join(types), tasks, train.remarks),
            theme.pin_icon(forbid=all(map(forbids, pins))) if pins else None,
            "\n".join(
                message("Pinned: {pin}", pin=clock.render(describe(pin, yard, scenario)))
                for pin in pins[:8]
            ),
            key=(role, train.id),
        )


def _task_text(task: Task, completed: Task) -> str:
    text: str = f"{task.name} {duration_text(completed.duration)}"
    if completed.duration != task.duration:
        text = message("{task} (standard)", task=text)
    return message("{task} (optional)", task=text) if task.optional else text
