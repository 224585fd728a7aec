"""The planner's decisions, with their notes, and the conflicts among them."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QWidget

from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.pinning import forbids, units_of
from shuntdesk.engine.diagnosis.pins import describe
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import Pin
from shuntdesk.text import message, sentence
from shuntdesk.views.widgets import ask_text, button, column, row, theme, while_visible
from shuntdesk.views.widgets.cards import Card, CardList

_HINT = message(
    "No pins.\nRight-click a train, a move or a track to pin it. Every search keeps to pins."
)


_PINS = {
    "matching": message("Matching pin"),
    "track": message("Track pin"),
    "route": message("Route pin"),
    "time": message("Time pin"),
    "service": message("Service pin"),
    "staff": message("Staff pin"),
    "keep": message("Keep pin"),
}
_BANS = {
    "matching": message("Forbidden matching"),
    "track": message("Forbidden track"),
}


def _name(pin: Pin) -> str:
    return _BANS[pin.kind] if forbids(pin) else _PINS[pin.kind]


class PinPanel(QWidget):
    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.list = CardList(message("Pins"))
        self.list.setSelectionMode(CardList.SelectionMode.ExtendedSelection)
        self.list.chosen.connect(self._reveal)
        self.list.activated.connect(self._write_note)
        self.list.selectionModel().selectionChanged.connect(self._enable)
        self.note_button = button(message("Note…"), self._write_note)
        self.unpin_button = button(message("Unpin"), self._unpin)
        delete = QShortcut(QKeySequence.StandardKey.Delete, self.list, self._unpin)
        delete.setContext(Qt.ShortcutContext.WidgetShortcut)
        self.setLayout(column(self.list, row(None, self.note_button, self.unpin_button, margin=5)))
        while_visible(self, desk, Topic.PROJECT, self._refresh)

    def _chosen(self) -> list[Pin]:
        values = self.list.values
        return [pin for pin in self.desk.project.pins if pin in values] if values else []

    def _refresh(self) -> None:
        desk = self.desk
        cards = [
            Card(
                conflict,
                message("Pins conflict"),
                desk.render(conflict.message),
                icon=theme.conflict_icon(conflict.kind),
            )
            for conflict in desk.pin_conflicts
        ]
        for pin in desk.project.pins:
            text = desk.render(sentence(describe(pin.replace(note=""), desk.yard, desk.scenario)))
            icon = theme.pin_icon(forbid=forbids(pin))
            cards.append(Card(pin, pin.note or _name(pin), text, icon=icon))
        self.list.show_cards(cards, _HINT)
        self._enable()

    def _enable(self) -> None:
        self.note_button.setEnabled(bool(self._chosen()))
        self.unpin_button.setEnabled(bool(self._chosen()))

    def _reveal(self, value: Pin | Conflict) -> None:
        if isinstance(value, Conflict):
            self.desk.reveal(Selection.of_conflict(value))
        else:
            units = frozenset(units_of(value, self.desk.scenario))
            selection = Selection(units=units, track=getattr(value, "track", None))
            self.desk.reveal(selection, getattr(value, "start", None))

    def _write_note(self) -> None:
        if chosen := self._chosen():
            note = ask_text(self, message("Note"), message("Why is this pinned?"), chosen[0].note)
            if note is not None:
                pins = self.desk.project.pins
                noted = tuple(pin.replace(note=note) if pin in chosen else pin for pin in pins)
                self.desk.change(message("Note"), pins=noted)

    def _unpin(self) -> None:
        self.desk.remove_pins(*self._chosen())
