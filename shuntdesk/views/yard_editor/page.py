"""The Yard page: tools, the drawing board, the chosen part's facts and what is still wrong."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFormLayout, QScrollArea, QSpinBox, QSplitter, QToolButton, QWidget

from shuntdesk.desk.commit import attempt, commit
from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.wording import part_name
from shuntdesk.desk.yard_draft import set_facilities
from shuntdesk.engine.diagnosis.yard_defects import YardDefect, yard_defects
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.yard import Facility
from shuntdesk.text import plural
from shuntdesk.views.widgets import button, column, label, row, theme, while_visible
from shuntdesk.views.widgets.listing import Listing, ListingRow
from shuntdesk.views.yard_editor.board import SELECT, TOOLS, TRACK, DrawingBoard, Tool
from shuntdesk.views.yard_editor.facility_dialog import FacilityDialog
from shuntdesk.views.yard_editor.part_form import PartForm

_DRIVING = {"constant": "Each move", "per_track": "Each track", "per_switch": "Each switch"}


class YardEditor(QWidget):
    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.desk = desk
        self.board = DrawingBoard(desk)
        self.form = PartForm(self.board)
        self.tools = {tool.name: self._tool_button(tool) for tool in TOOLS}
        self.tidy = button("Lay out afresh", self._lay_out)
        self.tidy.setToolTip(
            "Replace this drawing with the automatic one. The yard stays as it is."
        )
        self._hint = label(role="muted", wrap=True)
        self._verdict = label(role="heading")
        self.faults: Listing[YardDefect] = Listing(("",))
        self.faults.setHeaderHidden(True)
        self.faults.itemSelectionChanged.connect(self._show_fault)
        self.facilities: Listing[Facility] = Listing(("Name", "Tracks"))
        self.facilities.setFixedHeight(110)
        self.driving = {field: self._driving_box(field) for field in _DRIVING}
        drawing, checks = QWidget(), QWidget()
        tools = row(*self.tools.values(), None, margin=4)
        tools.setSpacing(0)
        foot = row(self._hint, self.tidy, margin=5)
        foot.setStretch(0, 1)
        stack = column(tools, self.board, foot)
        stack.setStretch(1, 1)
        drawing.setLayout(stack)
        checks.setLayout(column(row(self._verdict, margin=5), self.faults))
        split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(drawing)
        split.addWidget(checks)
        split.setStretchFactor(0, 1)
        split.setSizes([600, 130])
        self.setLayout(row(split, self._side()))
        self.board.chose.connect(self.form.refresh)
        self.board.tool_wanted.connect(self.use)
        self.use(SELECT if desk.yard.parts else TRACK)
        while_visible(self, desk, Topic.PROJECT, self._refresh)
        while_visible(self, desk, Topic.SELECTION, self._follow)

    def _tool_button(self, tool: Tool) -> QToolButton:
        result = QToolButton()
        result.setText(tool.name)
        result.setToolTip(f"{tool.hint} ({tool.key})")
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
            "Add…", lambda: FacilityDialog(self.desk, self, None, self._chosen_tracks()).open()
        )
        change = listing.command(
            "Change…", lambda old: FacilityDialog(self.desk, self, old).open(), default=True
        )
        self.remove_facility = listing.command(
            "Remove", lambda old: attempt(self.desk, set_facilities, f"Remove {old.name}", old)
        )
        times = QFormLayout()
        for field, text in _DRIVING.items():
            times.addRow(text, self.driving[field])
        yard_wide = column(
            label("Facilities", role="heading"),
            listing,
            row(self.add_facility, change, self.remove_facility),
            label("Driving times", role="heading"),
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
        self._hint.setText(tool.hint)
        for name, each in self.tools.items():
            each.setChecked(name == tool.name)

    def _follow(self) -> None:
        self.board.refresh()
        self.form.refresh()

    def _refresh(self) -> None:
        yard = self.desk.yard
        self._follow()
        faults = self.board.faults = yard_defects(yard, self.desk.scenario)
        mark = theme.conflict_icon(ConflictKind.BROKEN)
        self.faults.fill(ListingRow(fault, (fault.message,), mark) for fault in faults)
        whole = "✓ The yard is complete" if yard.parts else "No tracks yet"
        self._verdict.setText(
            plural("{n} thing to look at", "{n} things to look at", len(faults))
            if faults
            else whole
        )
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

    def _show_fault(self) -> None:
        for fault in self.faults.chosen():
            if fault.part is not None:
                self.desk.select(Selection(track=fault.part))
                self.board.bring_into_view(self.board.drawing.middle(fault.part))

    def _set_driving(self, field: str, seconds: int) -> None:
        yard = self.desk.yard.replace(driving=self.desk.yard.driving.replace(**{field: seconds}))
        if not attempt(self.desk, commit, "Set the driving times", yard=yard):
            self._refresh()

    def _lay_out(self) -> None:
        if attempt(self.desk, commit, "Lay out afresh", drawing=()):
            self.board.fit()
