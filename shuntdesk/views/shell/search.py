"""The tool bar's box for finding a train or a unit."""

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QCompleter, QLineEdit

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.finding import find, index


class SearchBox(QLineEdit):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.setObjectName("search")
        self.setPlaceholderText("Find train or unit")
        self.setClearButtonEnabled(True)
        self.setFixedWidth(190)
        self._lines = QStringListModel(self)
        self._stale = True
        completer = QCompleter(self._lines, self)
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        completer.activated.connect(self._find)
        self.setCompleter(completer)
        self.textChanged.connect(self._fill)
        self.returnPressed.connect(lambda: self._find(self.text()))
        desk.subscribe(Topic.SHOWN, self._expire)

    def _expire(self) -> None:
        self._stale = True

    def _fill(self) -> None:
        if self._stale:
            self._stale = False
            self._lines.setStringList(list(index(self.desk)))

    def _find(self, text: str) -> None:
        find(self.desk, text)
