"""The menu of changes to one row of a step."""

from functools import partial

from PySide6.QtWidgets import QMenu

from shuntdesk.desk.document import Desk
from shuntdesk.desk.fourstep import repin
from shuntdesk.desk.step_changes import PinChange, step_changes
from shuntdesk.engine.solvers.fourstep.steps import PlanningStep
from shuntdesk.text import message
from shuntdesk.views.fourstep.tables import StepRow
from shuntdesk.views.widgets import literal


def offer_changes(menu: QMenu, desk: Desk, step: PlanningStep, entry: StepRow) -> None:
    def add(to: QMenu, change: PinChange) -> None:
        to.addAction(
            literal(change.label), partial(repin, desk, message("Pin"), change.old, change.new)
        )

    for item in step_changes(desk.project, step, entry.subject, entry.pins, entry.holding):
        if isinstance(item, PinChange):
            add(menu, item)
        else:
            submenu = menu.addMenu(item.label)
            submenu.setStyleSheet("menu-scrollable: 1;")
            submenu.setEnabled(bool(item.changes))
            for change in item.changes:
                add(submenu, change)
