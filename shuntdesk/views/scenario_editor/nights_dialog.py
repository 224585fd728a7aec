"""Chooses the nights to plan from the project's stabling list."""

from PySide6.QtWidgets import QWidget

from shuntdesk.desk.document import Desk
from shuntdesk.desk.stabling import choose_nights
from shuntdesk.model.stabling import StablingList
from shuntdesk.text import message
from shuntdesk.views.widgets import label
from shuntdesk.views.widgets.forms import EditDialog
from shuntdesk.views.widgets.list_fields import DateEdit, nights_edit, pairing_box


class NightsDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget, stabling: StablingList) -> None:
        super().__init__(desk, parent, message("Nights to plan"))
        self.first, self.nights = DateEdit(stabling.first), nights_edit(stabling.days)
        self.paired = pairing_box(stabling.paired)
        hint = message("The nights that stay in the period keep their plan and their pins.")
        self.add_rows(
            (message("First night"), self.first),
            (message("Nights"), self.nights),
            ("", self.paired),
            ("", label(hint, role="muted", wrap=True)),
        )

    def apply(self) -> None:
        choose_nights(self.desk, self.first.day(), self.nights.value(), self.paired.isChecked())
