"""The facts of the chosen parts. Each change is a step to undo, with no button to press."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from shuntdesk.desk import counts
from shuntdesk.desk.wording import part_name
from shuntdesk.desk.yard_draft import YardDraft
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.yard import MAIN_LINE_NAME, Part, PartKind
from shuntdesk.text import message
from shuntdesk.views.trackplan.rails import KINDS
from shuntdesk.views.widgets import button, label
from shuntdesk.views.yard_editor.board import DrawingBoard

_FLAGS = {
    "parking_allowed": message("Trains may park"),
    "saw_allowed": message("Trains may reverse"),
    "electrified": message("Electrified"),
    "platform": message("Station platform"),
}
_POINTS = (
    PartKind.SWITCH,
    PartKind.ENGLISH_SWITCH,
    PartKind.HALF_ENGLISH_SWITCH,
    PartKind.INTERSECTION,
)


class PartForm(QWidget):
    def __init__(self, board: DrawingBoard) -> None:
        super().__init__()
        self._board = board
        self._parts: list[Part] = []
        self._heading = label(role="heading")
        self.name = QLineEdit()
        self.name.editingFinished.connect(self._rename)
        self.kind = QComboBox()
        self.kind.addItems([KINDS[kind] for kind in _POINTS])
        self.kind.activated.connect(
            lambda n: self._set(message("Change the kind"), kind=_POINTS[n])
        )
        self.length = QDoubleSpinBox(decimals=2, maximum=100_000, singleStep=10, suffix=" m")
        self.length.setKeyboardTracking(False)
        self.length.valueChanged.connect(
            lambda metres: self._set(message("Set the length"), length=metres)
        )
        self.flags = {field: QCheckBox(text) for field, text in _FLAGS.items()}
        self._delete = button(message("Delete"), board.delete)
        self.estimated = QCheckBox(message("The length is an estimate"))
        self.estimated.clicked.connect(
            lambda on: self._set(message("Confirm the length"), length_estimated=on)
        )
        self.way_in = QCheckBox(message("Trains come and go here"))
        self.way_in.clicked.connect(self._set_way_in)
        self.mirror = button(message("Mirror the slip"), self._mirror)
        self.mirror.setToolTip(message("Put its curve on the other side"))
        self._curve = label(role="muted", wrap=True)
        form = self._form = QFormLayout(self)
        form.addRow(self._heading)
        form.addRow(message("Name"), self.name)
        form.addRow(message("Kind"), self.kind)
        form.addRow(message("Length"), self.length)
        for each in (self.estimated, self.way_in, self._curve, self.mirror):
            form.addRow(each)
        for field, box in self.flags.items():
            box.clicked.connect(partial(self._flag, field))
            form.addRow(box)
        form.addRow(self._delete)

    def refresh(self) -> None:
        board, form = self._board, self._form
        parts = self._parts = [board.desk.yard.part[part] for part in board.chosen]
        tracks = [part for part in parts if part.kind is PartKind.TRACK]
        one = parts[0] if len(parts) == 1 else None
        nothing = (
            message("A line between two parts") if board.joint else message("Nothing selected")
        )
        several = counts.parts(len(parts)) if parts else nothing
        self._heading.setText(KINDS[one.kind] if one else several)
        form.setRowVisible(self.name, one is not None)
        form.setRowVisible(self.kind, one is not None and one.kind in _POINTS)
        form.setRowVisible(self.length, bool(tracks))
        form.setRowVisible(self._delete, bool(parts or board.joint))
        self._refresh_imported(one, tracks)
        self.name.setText(one.name if one else "")
        if one and one.kind in _POINTS:
            self.kind.setCurrentIndex(_POINTS.index(one.kind))
        self.length.blockSignals(True)
        self.length.setValue(tracks[0].length if tracks else 0)
        self.length.blockSignals(False)
        for field, box in self.flags.items():
            form.setRowVisible(box, bool(tracks))
            box.setChecked(all(getattr(track, field) for track in tracks))
        if all(track.parking_allowed for track in tracks):  # where a train may park it may reverse
            self.flags["saw_allowed"].setChecked(True)
        self.flags["saw_allowed"].setEnabled(not all(track.parking_allowed for track in tracks))

    def _refresh_imported(self, one: Part | None, tracks: list[Part]) -> None:
        """The rows for what an import may have guessed."""
        form, yard = self._form, self._board.desk.yard
        estimated = any(track.length_estimated for track in tracks)
        form.setRowVisible(self.estimated, estimated)
        self.estimated.setChecked(estimated)
        form.setRowVisible(self.way_in, one is not None and one.kind is PartKind.BUMPER)
        self.way_in.setChecked(one is not None and one.is_way_in)
        slip = one if one and one.kind is PartKind.HALF_ENGLISH_SWITCH else None
        whole = slip is not None and len(slip.a_side) == len(slip.b_side) == 2
        form.setRowVisible(self._curve, whole)
        form.setRowVisible(self.mirror, whole)
        if slip and whole:
            a, b = (part_name(yard, id) for id in (slip.a_side[0], slip.b_side[1]))
            self._curve.setText(message("Its curve joins {a} and {b}.", a=a, b=b))

    def _set_way_in(self, on: bool) -> None:
        """The name must say so too, since that is all that HIP keeps."""
        [part] = self._parts
        stem = f"{MAIN_LINE_NAME} " if on else "Stop "
        draft = YardDraft(self._board.desk.project, self._board.drawing)
        made_up = part.name.startswith(("Stop ", MAIN_LINE_NAME))
        name = draft.free_name(stem) if made_up else part.name
        self._set(message("Change a line's end"), name=name, main_line=on)

    def _mirror(self) -> None:
        [slip] = self._parts
        sides = {"a_side": slip.a_side[::-1], "b_side": slip.b_side[::-1]}
        self._set(message("Mirror the slip"), **sides)

    def _rename(self) -> None:
        name = self.name.text().strip()
        if len(self._parts) == 1 and name != self._parts[0].name.strip():
            self._set(message("Rename"), name=name)

    def _flag(self, field: str, *_: object) -> None:
        self._set(
            message("Change “{fact}”", fact=_FLAGS[field]), **{field: self.flags[field].isChecked()}
        )

    def _set(self, title: str, **fields: Any) -> None:
        desk = self._board.desk
        draft = YardDraft(desk.project, self._board.drawing)
        for part in self._parts:
            if part.id in draft.parts and (len(self._parts) == 1 or part.kind is PartKind.TRACK):
                draft.describe(part.id, **fields)
        try:
            draft.commit(desk, title, keep_automatic=True)
        except EditRefused as refusal:
            desk.say(str(refusal))
            self.refresh()
