"""Entries of a context menu, whose texts may hold names from files."""

from collections.abc import Callable

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from shuntdesk.text import message
from shuntdesk.views.widgets import literal


def add_submenu(menu: QMenu, title: str, fill: Callable[[QMenu], None] | None = None) -> QMenu:
    """With `fill` it is filled when first shown, since a hub has hundreds of entries."""
    submenu = QMenu(literal(title), menu)
    submenu.setStyleSheet("QMenu { menu-scrollable: 1; }")
    menu.addMenu(submenu)

    def fill_once() -> None:
        if fill and submenu.isEmpty():
            fill(submenu)
            if submenu.isEmpty():
                submenu.addAction(message("None")).setEnabled(False)

    submenu.aboutToShow.connect(fill_once)
    return submenu


def add_entry(menu: QMenu, text: str, command: Callable[[], None]) -> QAction:
    action = menu.addAction(literal(text))
    action.triggered.connect(lambda: command())
    return action
