"""The lists under the drawing board: what is unfinished, what is out of reach, what was guessed."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from shuntdesk.desk.commit import attempt
from shuntdesk.desk.document import Desk
from shuntdesk.desk.track_edits import tick_off
from shuntdesk.engine.diagnosis.yard_defects import YardDefect
from shuntdesk.engine.schematic.drawing import distance_to
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.yard import Doubt, Yard
from shuntdesk.text import joined, message
from shuntdesk.views.widgets import column, label, row, theme
from shuntdesk.views.widgets.listing import Listing, ListingRow


class DefectList(QWidget):
    pointed_at = Signal(object)  # a part's id

    def __init__(self) -> None:
        super().__init__()
        self.verdict = label(role="heading")
        self.listing: Listing[YardDefect] = Listing(("",))
        self.listing.setHeaderHidden(True)
        self.listing.itemSelectionChanged.connect(self._point)
        self.setLayout(column(row(self.verdict, margin=5), self.listing))

    def show_defects(self, defects: tuple[YardDefect, ...], verdict: str) -> None:
        mark = theme.conflict_icon(ConflictKind.BROKEN)
        self.listing.fill(ListingRow(each, (each.message,), mark) for each in defects)
        self.verdict.setText(verdict)

    def _point(self) -> None:
        for defect in self.listing.chosen():
            if defect.part is not None:
                self.pointed_at.emit(defect.part)


class DoubtList(QWidget):
    pointed_at = Signal(object)

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk = desk
        self._source = label(role="muted")
        self._source.setMinimumWidth(1)
        self.listing: Listing[Doubt] = Listing(("",))
        self.listing.setHeaderHidden(True)
        self.listing.setSelectionMode(Listing.SelectionMode.ExtendedSelection)
        self.listing.itemSelectionChanged.connect(self._point)
        tick = self.listing.command(message("Tick off"), lambda _: self._tick_off())
        top = row(self._source, tick, margin=4)
        top.setStretch(0, 1)
        self.setLayout(column(top, self.listing))

    def refresh(self) -> None:
        yard = self._desk.yard
        doubts = yard.source.doubts if yard.source else ()
        self.listing.fill(ListingRow(doubt, (doubt.text,)) for doubt in doubts)
        file = message("Imported from {file}.", file=yard.source.file) if yard.source else ""
        self._source.setText(joined((file, yard.credit)))

    def _tick_off(self) -> None:
        attempt(self._desk, tick_off, set(self.listing.chosen()))

    def _point(self) -> None:
        for doubt in self.listing.chosen()[:1]:
            if (part := _part_of(doubt, self._desk.yard)) is not None:
                self.pointed_at.emit(part)


def _part_of(doubt: Doubt, yard: Yard) -> int | None:
    """Its own, or else the nearest on the map."""
    if doubt.part in yard.part:
        return doubt.part
    point, lines = doubt.point, yard.map_points
    return min(lines, key=lambda id: distance_to(lines[id], point), default=None) if point else None
