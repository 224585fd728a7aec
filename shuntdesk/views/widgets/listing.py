"""A plain table whose rows stand for things, with buttons that act on the chosen ones."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QHelpEvent, QIcon, QPixmap
from PySide6.QtWidgets import QPushButton, QToolTip, QTreeWidget, QTreeWidgetItem

from shuntdesk.views.widgets import button, on_event, theme

Thing = TypeVar("Thing")


@dataclass(frozen=True)
class ListingRow(Generic[Thing]):
    thing: Thing
    cells: tuple[str, ...]
    icon: QIcon | None = None
    tip: str = ""
    key: object = None  # by which it stays chosen when an edit changes it


class Listing(QTreeWidget, Generic[Thing]):
    def __init__(self, headings: Sequence[str]) -> None:
        super().__init__()
        on_event(self.viewport(), QEvent.Type.ToolTip, self._show_tip)
        self.entries: list[ListingRow[Thing]] = []
        self._buttons: list[QPushButton] = []
        self.setHeaderLabels(list(headings))
        self.setRootIsDecorated(False)
        self.setUniformRowHeights(True)
        self.setIconSize(QSize(16, 16))
        self.setFrameShape(QTreeWidget.Shape.NoFrame)
        self.itemSelectionChanged.connect(self.enable_commands)

    def items_and_entries(self) -> list[tuple[QTreeWidgetItem, ListingRow[Thing]]]:
        items = (self.topLevelItem(n) for n in range(self.topLevelItemCount()))
        return [(item, entry) for item, entry in zip(items, self.entries, strict=True) if item]

    def chosen(self) -> list[Thing]:
        return [entry.thing for item, entry in self.items_and_entries() if item.isSelected()]

    def fill(self, entries: Iterable[ListingRow[Thing]]) -> None:
        kept = [e.key or e.thing for item, e in self.items_and_entries() if item.isSelected()]
        position = self.verticalScrollBar().value()
        self.blockSignals(True)
        self.clear()
        self.entries = list(entries)
        size = QSize(0, self.fontMetrics().height() + 7)
        gap = QPixmap(16, 16)  # keeps the names in line where only some have an icon
        gap.fill(Qt.GlobalColor.transparent)
        blank = QIcon(gap) if any(entry.icon for entry in self.entries) else QIcon()
        for entry in self.entries:
            item = QTreeWidgetItem(self, list(entry.cells))
            item.setIcon(0, entry.icon or blank)
            item.setSizeHint(len(entry.cells) - 1, size)
            item.setSelected((entry.key or entry.thing) in kept)
        self.blockSignals(False)
        for n in range(self.columnCount() - 1):
            width = min(max(self.sizeHintForColumn(n), 44) + 14, 300)
            self.setColumnWidth(n, max(width, self.header().sectionSizeHint(n)))
        self.doItemsLayout()
        self.verticalScrollBar().setValue(position)
        self.enable_commands()

    def _show_tip(self, event: QHelpEvent) -> bool:
        if (index := self.indexAt(event.pos())).isValid():
            entry = self.entries[index.row()]
            tip = theme.plain(entry.tip or entry.cells[index.column()])
            QToolTip.showText(event.globalPos(), tip, self)
        return True

    def command(
        self, text: str, act: Callable[[Thing], object], *, default: bool = False
    ) -> QPushButton:
        """A button for the first chosen row. The default one is also a double click and Enter."""

        def run() -> None:
            for thing in self.chosen()[:1]:
                act(thing)

        if default:
            self.itemActivated.connect(lambda *_: run())
        self._buttons.append(button(text, run))
        self.enable_commands()
        return self._buttons[-1]

    def enable_commands(self) -> None:
        for each in self._buttons:
            each.setEnabled(bool(self.selectedItems()))
