"""The facts of the chosen parts. Each change is a step to undo, with no button to press."""

from functools import partial
from typing import Any

from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from shuntdesk.desk import counts
from shuntdesk.desk.yard_draft import YardDraft
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.yard import Part, PartKind
from shuntdesk.views.trackplan.rails import KINDS
from shuntdesk.views.widgets import button, label
from shuntdesk.views.yard_editor.board import DrawingBoard

_FLAGS = {
    "parking_allowed": "Trains may park",
    "saw_allowed": "Trains may reverse",
    "electrified": "Electrified",
    "platform": "Station platform",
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
        self.kind.activated.connect(lambda n: self._set("Change the kind", kind=_POINTS[n]))
        self.length = QDoubleSpinBox(decimals=2, maximum=100_000, singleStep=10, suffix=" m")
        self.length.setKeyboardTracking(False)
        self.length.valueChanged.connect(lambda metres: self._set("Set the length", length=metres))
        self.flags = {field: QCheckBox(text) for field, text in _FLAGS.items()}
        self._delete = button("Delete", board.delete)
        form = self._form = QFormLayout(self)
        form.addRow(self._heading)
        form.addRow("Name", self.name)
        form.addRow("Kind", self.kind)
        form.addRow("Length", self.length)
        for field, box in self.flags.items():
            box.clicked.connect(partial(self._flag, field))
            form.addRow(box)
        form.addRow(self._delete)

    def refresh(self) -> None:
        board, form = self._board, self._form
        parts = self._parts = [board.desk.yard.part[part] for part in board.chosen]
        tracks = [part for part in parts if part.kind is PartKind.TRACK]
        one = parts[0] if len(parts) == 1 else None
        nothing = "A line between two parts" if board.joint else "Nothing selected"
        several = counts.parts(len(parts)) if parts else nothing
        self._heading.setText(KINDS[one.kind] if one else several)
        form.setRowVisible(self.name, one is not None)
        form.setRowVisible(self.kind, one is not None and one.kind in _POINTS)
        form.setRowVisible(self.length, bool(tracks))
        form.setRowVisible(self._delete, bool(parts or board.joint))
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

    def _rename(self) -> None:
        name = self.name.text().strip()
        if len(self._parts) == 1 and name != self._parts[0].name.strip():
            self._set("Rename", name=name)

    def _flag(self, field: str, *_: object) -> None:
        self._set(f"Change “{_FLAGS[field]}”", **{field: self.flags[field].isChecked()})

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
