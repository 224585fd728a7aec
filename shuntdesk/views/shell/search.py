"""Find a train or a unit by its number."""

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QCompleter, QLineEdit

from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.wallclock import WallClock

Hit = tuple[str, Selection, int]  # the bare number, what to select, and when


def index(desk: Desk) -> dict[str, Hit]:
    """All that can be found, by the line that the list shows for it."""
    scenario, text = desk.scenario, WallClock(desk.project).text
    hits: dict[str, Hit] = {}

    def add(name: str, what: str, selection: Selection, time: int) -> None:
        hits.setdefault(f"{name}  ({what})", (name, selection, time))

    for arrival in scenario.incoming:
        for unit in arrival.units:
            add(unit.label, f"unit, {unit.type}", Selection.of_units([unit.id]), arrival.time)
        units = Selection.of_units(unit.id for unit in arrival.units)
        add(arrival.label, f"in at {text(arrival.time)}", units, arrival.time)
    matched = {match.train: match.units for match in desk.shown_verdict.matches}
    for train in scenario.outgoing:
        selection = Selection(units=frozenset(matched.get(train.id, ())), track=train.track)
        add(train.label, f"out at {text(train.time)}", selection, train.time)
    for leg in scenario.through_trains:
        place = Selection(track=leg.parts[-1] if leg.parts else None)
        add(leg.label, f"through at {text(leg.start)}", place, leg.start)
    return hits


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
        """An exact number first, then one that holds the text. Enter again goes to the next."""
        wanted, hits = text.strip().casefold(), index(self.desk)
        if not wanted:
            return
        found = [hits[text]] if text in hits else []
        found = found or [hit for hit in hits.values() if hit[0].casefold() == wanted]
        found = found or [hit for hit in hits.values() if wanted in hit[0].casefold()]
        if not found:
            self.desk.say(f"No train or unit has the number {text.strip()}.")
            return
        places = list(dict.fromkeys(hit[1:] for hit in found))
        now = (self.desk.selection, self.desk.clock)
        at = next((n + 1 for n, place in enumerate(places) if place == now), 0)
        self.desk.reveal(*places[at % len(places)])
