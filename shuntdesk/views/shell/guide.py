"""What the Help menu shows."""

import html
from collections.abc import Iterable, Mapping

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDialog, QMenu, QMessageBox, QTextBrowser, QWidget

from shuntdesk import __version__
from shuntdesk.views.widgets import column

_MOUSE = {
    "Click": "Select a stay, a move, a conflict or a track",
    "Ctrl-click, Shift-drag": "Select several trains",
    "Right-click": "Pin, forbid, re-park or swap",
    "Drag a stay up or down": "Put it on another track",
    "Drag a stay or its end sideways": "Change its times",
    "Drag a person's task up or down": "Give it to another; with Ctrl, they come along",
    "Drag on the time axis": "Move the clock",
    "Drag the background": "Pan",
    "Wheel": "Zoom in time; with Ctrl, in height; with Shift, scroll",
    "Left, Right": "Step through the stays of the selected train",
    "Up, Down": "Step through the trains that stand at the clock's time",
    "Enter, F2": "Type the selected stay's times",
    "Alt+Left, Alt+Right": "Begin the stay, or the move, a minute earlier or later",
    "Shift+Left, Shift+Right": "End it a minute earlier or later; with Alt, shift all of it",
    "1 to 9": "Give the selected move that numbered route",
    "Click a heading": "Fold or unfold its rows",
    "Menu key": "What a right-click gives, for the selection",
    "Esc": "Select nothing",
}
_TIME_DISTANCE = {
    "Click a move, Left, Right": "Select it, and show the gaps in which it can start",
    "Drag a move sideways": "Start it earlier or later",
    "Page Up, Page Down": "Put it into the previous or the next gap",
}
_TRACK_PLAN = {
    "Wheel, +, -, Home": "Zoom, or show the whole yard",
    "Drag a train": "Put it on another track",
    "Click a numbered route, 1 to 9": "Choose it for the selected move",
    "Right-click a track": "Pin or forbid it for the selected trains, close it, or add a rule",
}
_RULES = {
    "Click a track on the plan": "Pick it for the rule in the form",
    "Click the switch, Space": "Turn a rule off or on",
    "Click its breaches": "Show them on the Plan page",
    "Ctrl+D, Del": "Duplicate or remove a rule",
    "Ctrl+Up, Ctrl+Down": "Move it in the book",
    "Enter, Esc": "Apply the form, or leave it",
}


def _table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(
        f"<tr><td width=230>{html.escape(how)}</td><td>{html.escape(what)}</td></tr>"
        for how, what in rows
    )
    return f"<h3>{title}</h3><table cellpadding=2>{cells}</table>"


def _menu_of(action: QAction) -> str:
    menus = (each for each in action.associatedObjects() if isinstance(each, QMenu))
    return next((menu.title().replace("&", "") for menu in menus), "")


def show_guide(parent: QWidget, commands: Mapping[str, QAction]) -> None:
    keys = (
        (action.shortcut().toString(), f"{_menu_of(action)} › {name}")
        for name, action in commands.items()
    )
    text = QTextBrowser()
    text.setHtml(
        _table("In the diagram", _MOUSE.items())
        + _table("In the time-distance view", _TIME_DISTANCE.items())
        + _table("On the track plan", _TRACK_PLAN.items())
        + _table("On the Rules page", _RULES.items())
        + _table("Keys", (row for row in keys if row[0]))
    )
    dialog = QDialog(parent)
    dialog.setWindowTitle("Mouse and keys")
    dialog.setLayout(column(text))
    dialog.resize(640, 600)
    dialog.exec()
    dialog.deleteLater()


def show_about(parent: QWidget) -> None:
    text = f"ShuntDesk {__version__}\n\nConflict-free shunting plans for passenger yards."
    QMessageBox.about(parent, "About ShuntDesk", text)
