"""The Yard page: tools, the drawing board, the chosen part's facts and what is still wrong."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QFormLayout,
    QScrollArea,
    QSpinBox,
    QSplitter,
    QTabWidget,
    QToolButton,
    QWidget,
)

from shuntdesk.desk.commit import attempt, commit
from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.wording import part_name
from shuntdesk.desk.yard_draft import set_facilities
from shuntdesk.engine.diagnosis.unreachable import entrances, unreachable_tracks
from shuntdesk.engine.diagnosis.yard_defects import yard_defects
from shuntdesk.model.yard import Facility
from shuntdesk.text import message, plural
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.widgets import button, column, label, row, while_visible
from shuntdesk.views.widgets.listing import Listing, ListingRow
from shuntdesk.views.yard_editor.board import SELECT, TOOLS, TRACK, DrawingBoard, Tool
from shuntdesk.views.yard_editor.facility_dialog import FacilityDialog
from shuntdesk.views.yard_editor.findings import DefectList, DoubtList
from shuntdesk.views.yard_editor.part_form import PartForm
from shuntdesk.views.yard_editor.track_table import TrackTablePanel
from shuntdesk.views.yard_editor.underlay import UnderlayButton

_DRIVING = {
    "constant": message("Each move"),
    "per_track": message("Each track"),
    "per_switch": message("Each switch"),
}
_TABLE_HEIGHT = 330


class YardEditor(QWidget):
    def __init__(
        self, desk: Desk, parent: QWidget | None = None, filing: Filing | None = None
    ) -> None:
        """Without `filing` it offers nothing that reads or writes a file."""
        super().__init__(parent)
        self.desk = desk
        self.board = DrawingBoard(desk)
        self.form = PartForm(self.board)
        self.tools = {tool.name: self._tool_button(tool) for tool in TOOLS}
        self.tidy = button(message("Lay out afresh"), self._lay_out)
        self.tidy.setToolTip(
            message("Replace this drawing with the automatic one. The yard stays as it is.")
        )
        self._hint = label(role="muted", wrap=True)
        self._defects, self.unreachable, self.doubts = DefectList(), DefectList(), DoubtList(desk)
        self.faults = self._defects.listing
        self.table = TrackTablePanel(desk, filing)
        self.tabs = QTabWidget(documentMode=True)
        for findings in (self._defects, self.unreachable, self.doubts):
            findings.pointed_at.connect(self._show_part)
            self.tabs.addTab(findings, "")
        self.tabs.addTab(self.table, message("Table of tracks"))
        self.facilities: Listing[Facility] = Listing((message("Name"), message("Tracks")))
        self.facilities.setFixedHeight(110)
        self.driving = {field: self._driving_box(field) for field in _DRIVING}
        drawing = QWidget()
        tools = row(*self.tools.values(), None, margin=4)
        tools.setSpacing(0)
        foot = row(self._hint, self.tidy, margin=5)
        foot.setStretch(0, 1)
        if filing:
            foot.insertWidget(1, UnderlayButton(self.board, filing))
        stack = column(tools, self.board, foot)
        stack.setStretch(1, 1)
        drawing.setLayout(stack)
        split = self._split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(drawing)
        split.addWidget(self.tabs)
        split.setStretchFactor(0, 1)
        split.setSizes([560, 170])
        self.setLayout(row(split, self._side()))
        self.board.chose.connect(self.form.refresh)
        self.board.chose.connect(lambda: self.table.follow(self.board.chosen))
        self.table.chose.connect(self._choose_rows)
        self.tabs.currentChanged.connect(self._make_room)
        self.board.tool_wanted.connect(self.use)
        self.use(SELECT if desk.yard.parts else TRACK)
        while_visible(self, desk, Topic.PROJECT, self._refresh)
        while_visible(self, desk, Topic.SELECTION, self._follow)

    def _tool_button(self, tool: Tool) -> QToolButton:
        result = QToolButton()
        result.setText(tool.name)
        result.setToolTip(message("{hint} ({key})", hint=tool.hint, key=tool.key))
        result.setObjectName("page")
        result.setCheckable(True)
        result.clicked.connect(lambda: self.use(tool))
        return result

    def _driving_box(self, field: str) -> QSpinBox:
        box = QSpinBox(maximum=86_400, singleStep=5, suffix=" s")
        box.setKeyboardTracking(False)
        box.valueChanged.connect(partial(self._set_driving, field))
        return box

    def _side(self) -> QScrollArea:
        listing = self.facilities
        self.add_facility = button(
            message("Add…"),
            lambda: FacilityDialog(self.desk, self, None, self._chosen_tracks()).open(),
        )
        change = listing.command(
            message("Change…"),
            lambda old: FacilityDialog(self.desk, self, old).open(),
            default=True,
        )
        self.remove_facility = listing.command(
            message("Remove"),
            lambda old: attempt(
                self.desk, set_facilities, message("Remove {name}", name=old.name), old
            ),
        )
        times = QFormLayout()
        for field, text in _DRIVING.items():
            times.addRow(text, self.driving[field])
        yard_wide = column(
            label(message("Facilities"), role="heading"),
            listing,
            row(self.add_facility, change, self.remove_facility),
            label(message("Driving times"), role="heading"),
            times,
            margin=9,
            spacing=6,
        )
        inner, side = QWidget(), QScrollArea()
        inner.setLayout(column(self.form, None, yard_wide))
        side.setWidget(inner)
        side.setWidgetResizable(True)
        side.setFrameShape(QScrollArea.Shape.NoFrame)
        side.setFixedWidth(inner.minimumSizeHint().width() + 30)
        return side

    def _chosen_tracks(self) -> tuple[int, ...]:
        return tuple(p for p in self.board.chosen if self.desk.yard.part[p].reversal_allowed)

    def use(self, tool: Tool) -> None:
        self.board.tool = tool
        shape = Qt.CursorShape.ArrowCursor if tool is SELECT else Qt.CursorShape.CrossCursor
        self.board.setCursor(shape)
        self.board.setFocus()
        self.board.update()
        self._hint.setText(tool.hint)
        for name, each in self.tools.items():
            each.setChecked(name == tool.name)

    def _follow(self) -> None:
        self.board.refresh()
        self.form.refresh()

    def _choose_rows(self, tracks: list[int]) -> None:
        self.board.choose(tracks)
        if len(tracks) == 1:
            self.board.bring_into_view(self.board.drawing.middle(tracks[0]))

    def _make_room(self) -> None:
        above, below = self._split.sizes()
        if self.tabs.currentWidget() is self.table and below < _TABLE_HEIGHT:
            self._split.setSizes([above + below - _TABLE_HEIGHT, _TABLE_HEIGHT])

    def _refresh_findings(self) -> None:
        desk, yard = self.desk, self.desk.yard
        faults = self.board.faults = yard_defects(yard, desk.scenario)
        whole = message("✓ The yard is complete") if yard.parts else message("No tracks yet")
        count = plural("{n} thing to look at", "{n} things to look at", len(faults))
        self._defects.show_defects(faults, count if faults else whole)
        lost = unreachable_tracks(yard, desk.scenario, desk.project.settings.rules)
        if lost:
            verdict = plural(
                "No train can reach {n} track", "No train can reach {n} tracks", len(lost)
            )
        elif entrances(yard, desk.scenario):
            verdict = message("✓ Trains can reach every track that they may stop on")
        else:
            verdict = message("Nothing says yet where trains come from. Add a main line.")
        self.unreachable.show_defects(lost, verdict)
        self.doubts.refresh()
        titles = (
            message("Unfinished ({n:number})", n=len(faults)),
            message("Out of reach ({n:number})", n=len(lost)),
            message("Guessed on import ({n:number})", n=len(self.doubts.listing.entries)),
        )
        for index, title in enumerate(titles):
            self.tabs.setTabText(index, title)
        self.tabs.setTabVisible(self.tabs.indexOf(self.doubts), yard.source is not None)

    def _refresh(self) -> None:
        yard = self.desk.yard
        self._follow()
        self._refresh_findings()
        self.table.refresh()
        self.facilities.fill(
            ListingRow(
                each, (each.name, ", ".join(part_name(yard, track) for track in each.tracks))
            )
            for each in yard.facilities
        )
        for field, box in self.driving.items():
            box.blockSignals(True)
            box.setValue(getattr(yard.driving, field))
            box.blockSignals(False)
        self.tidy.setEnabled(bool(self.desk.project.drawing))

    def _show_part(self, part: int) -> None:
        self.board.choose((part,))
        self.board.show_part(part)

    def _set_driving(self, field: str, seconds: int) -> None:
        yard = self.desk.yard.replace(driving=self.desk.yard.driving.replace(**{field: seconds}))
        if not attempt(self.desk, commit, message("Set the driving times"), yard=yard):
            self._refresh()

    def _lay_out(self) -> None:
        if attempt(self.desk, commit, message("Lay out afresh"), drawing=()):
            self.board.fit()
