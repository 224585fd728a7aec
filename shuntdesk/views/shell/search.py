"""The box for finding a command, a train or a unit."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QModelIndex, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QStandardItem, QStandardItemModel
from PySide6.QtWidgets import QCompleter, QHeaderView, QLineEdit, QTreeView

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.finding import find, index
from shuntdesk.text import message
from shuntdesk.views.shell.command_index import SearchEntry, best_matches
from shuntdesk.views.widgets import theme

_MOST_TRAINS = 200
_LIST_WIDTH = 660


class SearchBox(QLineEdit):
    """Enter takes the line that is marked, or else the first."""

    def __init__(self, desk: Desk, commands: Callable[[], list[SearchEntry]]) -> None:
        super().__init__()
        self.desk, self._commands = desk, commands
        self.setObjectName("search")
        self.setPlaceholderText(message("Find a command, train or unit"))
        self.setClearButtonEnabled(True)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance(self.placeholderText()) + 80)
        self.found: list[SearchEntry] = []
        self._trains: list[str] | None = None
        self._train_count = 0  # at the head of `found`
        self._lines = QStandardItemModel(self)
        self.list = QTreeView(rootIsDecorated=False, headerHidden=True, uniformRowHeights=True)
        self.list.setStyleSheet("QTreeView::item { padding: 3px 8px; }")
        self._completer = QCompleter(self._lines, self)
        self._completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self._completer.setMaxVisibleItems(14)
        self._completer.setPopup(self.list)
        self._completer.setWidget(self)
        self._completer.activated[QModelIndex].connect(lambda at: self._choose(at.row()))  # type: ignore[index]
        self.list.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        self.textEdited.connect(self._search)
        desk.subscribe(Topic.SHOWN, self._expire)

    def _expire(self) -> None:
        self._trains = None

    def list_commands(self) -> None:
        self.clear()
        self.setFocus()
        self._show([], self._commands())

    def _search(self, text: str) -> None:
        if not (wanted := text.strip().casefold()):
            self._show([], [])
            return
        if self._trains is None:
            self._trains = list(index(self.desk))
        # Only the number counts, and not the words after it, which would hide commands.
        lines = [line for line in self._trains if wanted in line.rpartition("  (")[0].casefold()]
        trains = [SearchEntry(line, "", partial(find, self.desk, line)) for line in lines]
        is_worded = any(letter.isalpha() for letter in wanted)
        commands = best_matches(self._commands(), text) if is_worded else []
        self._show(trains[:_MOST_TRAINS], commands)

    def _show(self, trains: list[SearchEntry], commands: list[SearchEntry]) -> None:
        self.found, self._train_count = trains + commands, len(trains)
        self._lines.clear()
        for entry in self.found:
            cells = [QStandardItem(text) for text in (entry.name, entry.place, entry.keys)]
            for cell in cells[1 if entry.enabled else 0 :]:
                cell.setForeground(theme.current().muted)
            self._lines.appendRow(cells)
        if self.found:
            self._completer.complete(self.rect().adjusted(self.width() - _LIST_WIDTH, 0, 0, 0))
            self.list.setCurrentIndex(QModelIndex())
        else:
            self.list.hide()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() not in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            super().keyPressEvent(event)
            return
        marked = self.list.currentIndex().row() if self.list.isVisible() else -1
        if marked >= 0:
            self._choose(marked)
        elif self.found and not self._train_count and self.text():
            self._choose(0)
        else:
            self.list.hide()
            find(self.desk, self.text())

    def _choose(self, line: int) -> None:
        entry = self.found[line]
        self.list.hide()
        if line >= self._train_count:
            self.clear()
            self.clearFocus()
        QTimer.singleShot(0, self, entry.choose)  # a dialog must wait until the list has gone
