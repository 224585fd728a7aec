"""The editors for a rule's lists: types, tasks, tracks, and routes in their order."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QSignalBlocker, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QMouseEvent, QResizeEvent
from PySide6.QtWidgets import QCheckBox, QListWidget, QListWidgetItem, QSizePolicy

from shuntdesk.desk.rules.drafts import extended
from shuntdesk.desk.rules.fields import FormField
from shuntdesk.desk.wording import part_name
from shuntdesk.model.yard import Yard
from shuntdesk.text import joined, message
from shuntdesk.views.rules.value_edits import FieldEdit
from shuntdesk.views.widgets import ask_text, button, column, label, row, theme

_WIDEST_NAME, _USUAL_WIDTH = 190, 740


class TickGrid(QListWidget):
    """Names to tick, side by side. It remembers the order in which they were ticked."""

    edited = Signal()

    def __init__(self, choices: dict[Any, str], ticked: Sequence[Any], most_rows: int) -> None:
        super().__init__()
        self.ticked: tuple[Any, ...] = ()
        self.keys: list[Any] = []
        self._rows: dict[Any, int] = {}
        self._most_rows = most_rows
        self.setFlow(QListWidget.Flow.LeftToRight)
        self.setWrapping(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self._line = self.fontMetrics().height() + 6
        self.resize(_USUAL_WIDTH, self._line)
        for key, text in choices.items():
            self.offer(key, text)
        self.tick(ticked)
        self.fit()
        self.itemChanged.connect(lambda item: self.toggle(self.keys[self.row(item)]))

    def offer(self, key: Any, text: str) -> None:
        if key not in self._rows:
            self._rows[key] = len(self.keys)
            self.keys.append(key)
            item = QListWidgetItem(text)
            item.setCheckState(Qt.CheckState.Unchecked)
            width = self.fontMetrics().horizontalAdvance(text) + 36
            if width > _WIDEST_NAME:
                item.setToolTip(theme.plain(text))
            # In steps, so that names of about one length line up.
            item.setSizeHint(QSize(min(-(-width // 32) * 32, _WIDEST_NAME), self._line))
            self.addItem(item)

    def tick(self, keys: Sequence[Any]) -> None:
        before, self.ticked = set(self.ticked), tuple(keys)
        now = set(keys)
        with QSignalBlocker(self):
            for key in (before ^ now) & self._rows.keys():
                item = self.item(self._rows[key])
                item.setCheckState(Qt.CheckState(2 * (key in now)))
                item.setBackground(theme.faded(theme.current().accent, 0.2 * (key in now)))

    def toggle(self, key: Any) -> None:
        rest = [each for each in self.ticked if each != key]
        self.tick(rest if key in self.ticked else [*rest, key])
        self.scrollToItem(self.item(self._rows[key]))
        self.edited.emit()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """The name is as good a target as its box."""
        index = self.indexAt(event.position().toPoint())
        if event.button() is Qt.MouseButton.LeftButton and index.isValid():
            self.toggle(self.keys[index.row()])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        QTimer.singleShot(0, self, self.fit)  # a layout misses a new height while it is at work

    def fit(self) -> None:
        room, rows, used = self.width() - self.verticalScrollBar().sizeHint().width() - 4, 1, 0
        for n in range(self.count()):
            if rows >= self._most_rows:
                break
            width = self.item(n).sizeHint().width()
            rows, used = (rows + 1, width) if used and used + width > room else (rows, used + width)
        self.setFixedHeight(rows * self._line + 4)


class SeveralEdit(FieldEdit):
    """Any number of names. `hint` says what ticking none means; with `free`, more can be added."""

    def __init__(
        self,
        field: FormField,
        value: Sequence[Any],
        choices: dict[Any, str],
        hint: str = "",
        *,
        free: bool = False,
        rows: int = 3,
    ) -> None:
        super().__init__(field)
        self.grid = TickGrid(choices, value, rows)
        self.grid.edited.connect(self.edited)
        self.setFocusProxy(self.grid)
        beside = [button(message("Other…"), self._ask)] if free else []
        below = [label(hint, role="muted")] if hint else []
        self.setLayout(column(row(self.grid, *beside), *below, spacing=1))

    def _ask(self) -> None:
        name = ask_text(
            self, message("Another name"), message("As the timetable or the roster spells it"), ""
        )
        if name and name not in self.grid.ticked:
            self.grid.offer(name, name)
            self.grid.fit()
            self.grid.toggle(name)

    def value(self) -> tuple[Any, ...]:
        return self.grid.ticked

    def pick(self, part: int) -> None:
        self.grid.toggle(part)


class TracksEdit(FieldEdit):
    """Some tracks, or all of them. Ticking a track means: only those that are ticked."""

    def __init__(
        self, field: FormField, value: Sequence[int] | None, choices: dict[int, str]
    ) -> None:
        super().__init__(field)
        self.grid, self.every = TickGrid(choices, value or (), 3), QCheckBox(message("Every track"))
        self.every.setChecked(value is None)
        self.every.clicked.connect(self._cover_all)
        self.grid.edited.connect(self._narrow)
        self.setFocusProxy(self.grid)
        self.setLayout(column(self.grid, self.every, spacing=2))

    def _cover_all(self) -> None:
        self.grid.tick(())
        self.edited.emit()

    def _narrow(self) -> None:
        self.every.setChecked(False)
        self.edited.emit()

    def value(self) -> tuple[int, ...] | None:
        return None if self.every.isChecked() else self.grid.ticked

    def pick(self, part: int) -> None:
        self.grid.toggle(part)


class RowEdit(FieldEdit):
    """Parts in a row. Those on the way to a new one are filled in."""

    def __init__(
        self, field: FormField, value: Sequence[int], choices: dict[int, str], yard: Yard
    ) -> None:
        super().__init__(field)
        self._yard, self._row = yard, tuple(value)
        self.grid = TickGrid(choices, value, 3)
        self.grid.edited.connect(self._follow)
        self.setFocusProxy(self.grid)
        again = button(message("Start again"), lambda: self._set(()))
        self.setLayout(column(self.grid, row(again, None), spacing=4))

    def _follow(self) -> None:
        part, old = set(self.grid.ticked).symmetric_difference(self._row).pop(), self._row
        if part not in old:
            self._set(extended(self._yard, old, part))
        else:  # the row stays in one piece
            self._set(old[: old.index(part)] or old[1:])

    def _set(self, parts: tuple[int, ...]) -> None:
        self._row = parts
        self.grid.tick(parts)
        self.edited.emit()

    def value(self) -> tuple[int, ...]:
        return self._row

    def pick(self, part: int) -> None:
        self.grid.toggle(part)


class RoutesEdit(FieldEdit):
    """Routes in their ranks, and the parts of the chosen one."""

    def __init__(
        self,
        field: FormField,
        value: Sequence[tuple[int, ...]],
        choices: dict[int, str],
        yard: Yard,
    ) -> None:
        super().__init__(field)
        self._yard, self._routes = yard, list(value)
        self.list, self.grid = QListWidget(), TickGrid(choices, (), 2)
        self.list.setAccessibleName(message("Routes"))
        self.list.setSizePolicy(self.grid.sizePolicy())
        self.list.setFixedHeight(3 * self.fontMetrics().height() + 12)
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.list.currentRowChanged.connect(self._show)
        self.grid.edited.connect(self._follow)
        self.setFocusProxy(self.grid)
        self._rise, self._drop = (
            button(message("Rank higher"), self._raise),
            button(message("Remove"), self._remove),
        )
        buttons = row(button(message("Add a route"), self._add), self._rise, self._drop, None)
        self.setLayout(column(self.list, buttons, self.grid, spacing=4))
        self._show(0)

    def _show(self, at: int) -> None:
        with QSignalBlocker(self.list):
            if self.list.count() != len(self._routes):
                self.list.clear()
                self.list.addItems([""] * len(self._routes))
            for n, parts in enumerate(self._routes):
                names = joined((part_name(self._yard, part) for part in parts), ", ")
                way = message("Over {parts}", parts=names) if parts else message("Any other way")
                self.list.item(n).setText(f"{n + 1}. {way}")
            self.list.setCurrentRow(at)
        self.grid.tick(self._routes[at])
        self._rise.setEnabled(at > 0)
        self._drop.setEnabled(len(self._routes) > 1)
        self.edited.emit()

    def _follow(self) -> None:
        self._routes[self.list.currentRow()] = self.grid.ticked
        self._show(self.list.currentRow())

    def _add(self) -> None:
        self._routes.append(())
        self._show(len(self._routes) - 1)

    def _raise(self) -> None:
        at = self.list.currentRow()
        self._routes.insert(at - 1, self._routes.pop(at))
        self._show(at - 1)

    def _remove(self) -> None:
        del self._routes[at := self.list.currentRow()]
        self._show(max(at - 1, 0))

    def value(self) -> tuple[tuple[int, ...], ...]:
        return tuple(self._routes)

    def pick(self, part: int) -> None:
        self.grid.toggle(part)

    def lit_parts(self) -> tuple[int, ...]:
        return self.grid.ticked
