"""A stay's times by keyboard: typed into a form, or nudged."""

from PySide6.QtWidgets import QWidget

from shuntdesk.desk import editing
from shuntdesk.desk.document import Desk
from shuntdesk.desk.wording import edit_outcome, part_name, train_name
from shuntdesk.engine.repair import edits
from shuntdesk.model.timeline import Stay
from shuntdesk.text import message
from shuntdesk.views.widgets import label
from shuntdesk.views.widgets.forms import EditDialog, TimeEdit


def retime_label(desk: Desk, units: tuple[int, ...]) -> str:
    return message("Retime {train}", train=train_name(desk.scenario, units))


def nudge(desk: Desk, seconds: int, *, start: bool, end: bool) -> None:
    """Shifts those edges of the selected stay, or else the selected move."""
    if stay := desk.selection.stay:
        times = stay.start + seconds * start, stay.end + seconds * end
        editing.apply(desk, retime_label(desk, stay.units), edits.shift_stay, stay, *times)
    elif run := desk.selection.run:
        editing.shift_move(desk, run, seconds)


class StayTimesDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget, stay: Stay) -> None:
        super().__init__(desk, parent, message("Times of a stay"))
        self.stay = stay
        self.start = TimeEdit(desk, stay.start, settle=False)
        self.end = TimeEdit(desk, stay.end, settle=False)
        train, track = train_name(desk.scenario, stay.units), part_name(desk.yard, stay.track)
        self.form.addRow(label(message("{train} on track {track}", train=train, track=track)))
        self.add_rows((message("From"), self.start), (message("Until"), self.end))
        first = self.start if stay.move_in is not None else self.end
        first.setFocus()
        first.selectAll()

    def apply(self) -> None:
        desk, stay = self.desk, self.stay
        times = self.start.nearest(), self.end.nearest()
        done = retime_label(desk, stay.units)
        desk.change(done, plan=editing.tried(desk, edits.shift_stay, stay, *times))
        desk.say(edit_outcome(done, desk.project.plan, desk.verdict))
