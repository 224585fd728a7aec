"""The matching and the actions of the plan on show."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QPoint, Qt
from PySide6.QtWidgets import QTableView, QWidget

from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.pinning import PinIndex, forbids, serves
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.model.pins import Pin
from shuntdesk.model.plan import ActionKind
from shuntdesk.text import message
from shuntdesk.views.widgets import button, column, label, row, theme, while_visible
from shuntdesk.views.widgets.cards import ROOT, Index
from shuntdesk.views.widgets.pin_menu import pop_up, swap

Role = Qt.ItemDataRole


@dataclass(frozen=True, slots=True)
class ListLine:
    cells: tuple[str, ...]
    selection: Selection
    time: int
    pin: Pin | None


class _LineModel(QAbstractTableModel):
    def __init__(self, desk: Desk, headings: Sequence[str], parent: QWidget) -> None:
        super().__init__(parent)
        self.desk, self.headings = desk, headings
        self.lines: list[ListLine] = []

    def rowCount(self, parent: Index = ROOT) -> int:
        return 0 if parent.isValid() else len(self.lines)

    def columnCount(self, parent: Index = ROOT) -> int:
        return len(self.headings)

    def headerData(self, section: int, _: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        shown = role == Role.DisplayRole and section < len(self.headings)
        return self.headings[section] if shown else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        line = self.lines[index.row()]
        if role == Role.DisplayRole:
            return line.cells[index.column()]
        if role == Role.ToolTipRole:
            return theme.plain(line.cells[index.column()])
        if role == Role.DecorationRole and line.pin and index.column() == 2:
            return theme.pin_icon(forbid=forbids(line.pin))
        if role == Role.BackgroundRole and line.selection.units & self.desk.selection.units:
            return theme.faded(theme.current().accent, 0.16)
        return None


class LineTable(QTableView):
    """Lines of the selected units are tinted; choosing lines selects their units."""

    def __init__(
        self, desk: Desk, headings: Sequence[str], lines: Callable[[Desk], Iterator[ListLine]]
    ) -> None:
        super().__init__()
        self.desk, self._lines, self._choosing = desk, lines, False
        self._model = _LineModel(desk, headings, self)
        self.setModel(self._model)
        self.setFrameShape(QTableView.Shape.NoFrame)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        header = self.horizontalHeader()
        header.setStretchLastSection(True)
        header.setDefaultSectionSize(40)
        header.setHighlightSections(False)
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._menu)
        self.selectionModel().selectionChanged.connect(self._choose)
        while_visible(self, desk, Topic.SHOWN, self._refresh)
        while_visible(self, desk, Topic.SELECTION, self._follow)

    @property
    def lines(self) -> list[ListLine]:
        return self._model.lines

    def _refresh(self) -> None:
        position = self.verticalScrollBar().value()
        self._model.beginResetModel()
        self._model.lines = list(self._lines(self.desk))
        self._model.endResetModel()
        self.verticalScrollBar().setValue(position)
        pinned = any(line.pin for line in self.lines)
        for n, heading in enumerate(self._model.headings):
            longest = heapq.nlargest(8, {line.cells[n] for line in self.lines}, key=len)
            widest = max(map(self.fontMetrics().horizontalAdvance, (heading, *longest)))
            # The first and the last may hold a time with its date, which is never cut.
            width = min(widest, {1: 76, 2: 76, 3: 120}.get(n, widest)) + 10
            self.setColumnWidth(n, width + 22 * (pinned and n == 2))

    def _choose(self) -> None:
        chosen = [self.lines[index.row()] for index in self.selectionModel().selectedRows()]
        self._choosing = True
        if len(chosen) == 1:
            self.desk.reveal(chosen[0].selection, chosen[0].time)
        elif chosen:
            units = (unit for line in chosen for unit in line.selection.units)
            self.desk.select(Selection.of_units(units))
        self._choosing = False

    def _follow(self) -> None:
        self.viewport().update()
        if not self._choosing:
            self.clearSelection()
            units, now = self.desk.selection.units, self.desk.clock
            own = [n for n, line in enumerate(self.lines) if line.selection.units & units]
            if own:
                nearest = min(own, key=lambda n: abs(self.lines[n].time - now))
                self.scrollTo(self._model.index(nearest, 0))

    def _menu(self, at: QPoint) -> None:
        pop_up(self, self.desk, self.viewport().mapToGlobal(at), self.desk.clock)


def matching_lines(desk: Desk) -> Iterator[ListLine]:
    scenario, clock = desk.scenario, WallClock(desk.project)
    pins = PinIndex(desk.project.pins, scenario)
    matched = desk.shown_verdict.units_by_train()
    for train in sorted(scenario.outgoing, key=lambda train: train.time):
        given = matched.get(train.id, ())
        when = (
            message("stays") if train in scenario.standing_at_end else clock.dated_text(train.time)
        )
        for n in range(max(len(train.slots), len(given))):
            units, wanted = given[n : n + 1], "".join(s.type for s in train.slots[n : n + 1])
            came_in = scenario.train_in.get(units[0]) if units else None
            origin = came_in.label if came_in else ""
            cells = when, train.label, train_name(scenario, units) or "–", wanted, origin
            pin = pins.on_matching(units, train.id, train.time)
            yield ListLine(cells, Selection.of_units(units), train.time, pin)


def action_lines(desk: Desk) -> Iterator[ListLine]:
    if desk.shown_plan is None:
        return
    yard, scenario, clock = desk.yard, desk.scenario, WallClock(desk.project)
    pins, verdict = PinIndex(desk.project.pins, scenario), desk.shown_verdict
    runs = {run.action: run for run in verdict.runs}
    stays = defaultdict(list)
    for each in verdict.stays:
        for unit in each.units:
            stays[unit].append(each)
    for n, action in sorted(enumerate(desk.shown_plan.actions), key=lambda item: item[1].start):
        if action.kind is ActionKind.WAIT:  # a wait is the gap between two other lines
            continue
        place, selection, pin = (
            part_name(yard, action.track),
            Selection.of_units(action.units),
            None,
        )
        if run := runs.get(n):
            place += f" → {part_name(yard, run.path[-1])}"
            selection, pin = Selection.of_run(run), pins.on_move(run.units, run.path, run.start)
        elif action.kind is ActionKind.SERVICE:
            own = (stay for unit in action.units for stay in stays[unit])
            stay = next((stay for stay in own if serves(action, stay)), None)
            selection = Selection.of_stay(stay) if stay else selection
            pin = pins.on_stay(action.units, action.track, action.start, action.end)
        what = action.task or _ACTION_NAMES[action.kind]
        cells = clock.dated_text(action.start), train_name(scenario, action.units), what, place
        yield ListLine(
            (*cells, clock.end_text(action.start, action.end)), selection, action.start, pin
        )


_ACTION_NAMES = {
    ActionKind.ARRIVE: message("Arrive"),
    ActionKind.MOVE: message("Move"),
    ActionKind.REVERSE: message("Reverse"),
    ActionKind.SPLIT: message("Split"),
    ActionKind.COMBINE: message("Combine"),
    ActionKind.SERVICE: message("Service"),
    ActionKind.BREAK: message("Break"),
    ActionKind.EXIT: message("Depart"),
    ActionKind.STAND_IN: message("Stands"),
    ActionKind.STAND_OUT: message("Remains"),
    ActionKind.NON_SERVICE: message("Passes"),
}


class MatchingPanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.table = LineTable(
            desk,
            (
                message("Leaves"),
                message("Train"),
                message("Unit"),
                message("Type"),
                message("Came in"),
            ),
            matching_lines,
        )
        self.swap_button = button(
            message("Swap"), lambda: swap(desk, *sorted(desk.selection.units))
        )
        hint = label(message("Ctrl-click two units to swap them."), role="muted")
        self.setLayout(column(self.table, row(hint, None, self.swap_button, margin=5)))
        while_visible(self, desk, Topic.SHOWN | Topic.SELECTION, self._enable)

    def _enable(self) -> None:
        desk = self.desk
        self.swap_button.setEnabled(len(desk.selection.units) == 2 and bool(desk.project.plan))


def action_table(desk: Desk) -> LineTable:
    return LineTable(
        desk,
        (message("Start"), message("Train"), message("Action"), message("Track"), message("End")),
        action_lines,
    )
