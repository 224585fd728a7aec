"""The import's dialog: the map, what was understood of the chosen area, and what is doubtful."""

from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QLineEdit,
    QListWidget,
    QPushButton,
    QSplitter,
    QWidget,
)

from shuntdesk.desk.yard_import import earlier_area, update_for, yard_summary
from shuntdesk.formats.tracks.network import Box, TrackNetwork
from shuntdesk.formats.tracks.reading import area_in_degrees, area_on_map, parse_area, yard_of
from shuntdesk.formats.tracks.updating import YardUpdate
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Project
from shuntdesk.model.yard import Doubt, Yard
from shuntdesk.text import joined, message, plural, sentence
from shuntdesk.views.widgets import button, column, label, row, waiting
from shuntdesk.views.yard_import.area_map import AreaMap

_MOST_UNASKED = 15_000  # segments: a larger file is a city or a region, and not one yard


class YardImportDialog(QDialog):
    """Once accepted, `yard` is to begin a project, or else `update` is to change the open one."""

    def __init__(self, network: TrackNetwork, project: Project, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(message("Import a yard from {file}", file=Path(network.file).name))
        self._network, self._project = network, project
        self.yard = Yard()
        self.yard_update: YardUpdate | None = None
        self.map = AreaMap(network)
        self.map.area_chosen.connect(self.choose)
        self.degrees = QLineEdit()
        self.degrees.setPlaceholderText(message("West, south, east, north in degrees"))
        self.degrees.setAccessibleName(message("Area"))
        self.degrees.setEnabled(network.projection is not None)
        self.degrees.editingFinished.connect(self._take_degrees)
        self.light_rail = QCheckBox(message("Take light rail and metro lines too"))
        source = project.yard.source
        self.light_rail.setChecked(bool(source and source.light_rail))
        self.light_rail.clicked.connect(lambda: self.choose(self.map.area))
        self.summary, self._heading = label(wrap=True), label(role="heading")
        self.complaint = label(role="fault", wrap=True)
        self.doubts = QListWidget()
        self.doubts.setWordWrap(True)
        self.doubts.setAlternatingRowColors(True)
        self.doubts.setSpacing(2)
        self.doubts.setAccessibleName(message("Doubts"))
        self.doubts.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.doubts.currentRowChanged.connect(self._show_doubt)
        self._doubts: tuple[Doubt, ...] = ()
        self._as_update = button(message("Update this project"), self.accept, role="primary")
        self._as_new = button(message("Start a new project"), self._accept_as_new, role="primary")
        self._lay_out()
        self.map.setFocus()
        self.light_rail.setVisible(any(each.light_rail for each in network.segments.values()))
        area = earlier_area(project, network)
        if area or len(network.segments) <= _MOST_UNASKED or not network.has_map:
            self.choose(area)
        else:
            self._show(None, message("Zoom in on the yard, and drag a box around it."))

    def _lay_out(self) -> None:
        hint = message(
            "Drag a box around the yard. The wheel zooms; the right button or Shift+drag pans."
        )
        tools = row(
            label(message("Area")),
            self.degrees,
            button(message("Whole file"), lambda: self.choose(None)),
            button(message("Show all"), self.map.fit),
        )
        left, right = QWidget(), QWidget()
        stack = column(tools, self.map, label(hint, role="muted", wrap=True), spacing=6)
        stack.setStretch(1, 1)
        left.setLayout(stack)
        items = (self.light_rail, self.complaint, self.summary, self._heading, self.doubts)
        stack = column(*items, margin=8, spacing=8)
        stack.setStretch(4, 1)
        right.setLayout(stack)
        split = QSplitter(Qt.Orientation.Horizontal)
        split.addWidget(left)
        split.addWidget(right)
        split.setStretchFactor(0, 1)
        split.setSizes([760, 400])
        foot = row(None, self._as_update, self._as_new, button(message("Cancel"), self.reject))
        whole = column(split, foot, margin=10, spacing=8)
        whole.setStretch(0, 1)
        self.setLayout(whole)
        for each in self.findChildren(QPushButton):
            each.setAutoDefault(False)  # Enter belongs to the area's field
        room = self.screen().availableSize()
        self.resize(min(1180, room.width() - 40), min(680, room.height() - 70))

    def choose(self, area: Box | None) -> None:
        try:
            with waiting():
                self.yard = yard_of(self._network, area, light_rail=self.light_rail.isChecked())
                self.yard_update = update_for(self._project, self.yard)
        except InputError as error:
            self.yard, self.yard_update = Yard(), None
            self._show(area, complaint=message("{cause}.", cause=sentence(error.cause)))
        else:
            lines = yard_summary(self.yard)
            lines.append(message("Usable lengths are estimates: correct them on the Yard page."))
            lines += [self.yard_update.summary] if self.yard_update else []
            self._show(area, joined(lines, "\n\n"))

    def _show(self, area: Box | None, summary: str = "", complaint: str = "") -> None:
        yard = self.yard_update.yard if self.yard_update else self.yard
        self.doubts.clear()
        doubts = self._doubts = yard.source.doubts if yard.source else ()
        self.map.show_yard(yard, area)
        self.degrees.setText(area_in_degrees(self._network, area) if area else "")
        self.summary.setText(summary)
        self._complain(complaint)
        heading = plural(
            "{n} thing is guessed or doubtful", "{n} things are guessed or doubtful", len(doubts)
        )
        self._heading.setText(heading if yard.parts else "")
        self.doubts.addItems([doubt.text for doubt in doubts])
        self._as_update.setVisible(self.yard_update is not None)
        self._as_new.setEnabled(bool(yard.parts))
        self._as_new.setObjectName("" if self.yard_update else "primary")
        self._as_new.style().polish(self._as_new)

    def _complain(self, text: str) -> None:
        self.complaint.setText(text)
        self.complaint.setVisible(bool(text))

    def _take_degrees(self) -> None:
        if not self.degrees.isModified():
            return
        text = self.degrees.text().strip()
        try:
            area = area_on_map(self._network, parse_area(text)) if text else None
        except InputError as error:
            self._complain(message("{cause}.", cause=sentence(error.cause)))
        else:
            self.choose(area)
            self.map.fit(area)

    def _show_doubt(self, index: int) -> None:
        if index >= 0 and (point := self._doubts[index].point):
            self.map.mark(point)

    def _accept_as_new(self) -> None:
        self.yard_update = None
        self.accept()
