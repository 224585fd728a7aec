"""What the Help menu shows."""

import html
from collections.abc import Iterable

from PySide6.QtWidgets import QDialog, QMessageBox, QTextBrowser, QWidget

from shuntdesk import __version__
from shuntdesk.text import message
from shuntdesk.views.shell.command_index import SearchEntry
from shuntdesk.views.widgets import column


def _in_the_diagram() -> dict[str, str]:
    return {
        message("Click"): message("Select a stay, a move, a conflict or a track"),
        message("Ctrl-click, Shift-drag"): message("Select several trains"),
        message("Right-click"): message("Pin, forbid, re-park or swap"),
        message("Right-click, Why?"): message(
            "Have it explained, or ask Why not and How much room"
        ),
        message("Drag a stay up or down"): message("Put it on another track"),
        message("Drag a stay or its end sideways"): message("Change its times"),
        message("Drag a person's task up or down"): message(
            "Give it to another; with Ctrl, they come along"
        ),
        message("Drag on the time axis"): message("Move the clock"),
        message("Drag the background"): message("Pan"),
        message("Wheel"): message("Zoom in time; with Ctrl, in height; with Shift, scroll"),
        message("Left, Right"): message("Step through the stays of the selected train"),
        message("Up, Down"): message("Step through the trains that stand at the clock's time"),
        message("Enter, F2"): message("Type the selected stay's times"),
        message("Alt+Left, Alt+Right"): message(
            "Begin the stay, or the move, a minute earlier or later"
        ),
        message("Shift+Left, Shift+Right"): message(
            "End it a minute earlier or later; with Alt, shift all of it"
        ),
        message("1 to 9"): message("Give the selected move that numbered route"),
        message("Click a heading"): message("Fold or unfold its rows"),
        message("Menu key"): message("What a right-click gives, for the selection"),
        message("Esc"): message("Select nothing"),
    }


def _in_time_distance() -> dict[str, str]:
    return {
        message("Click a move, Left, Right"): message(
            "Select it, and show the gaps in which it can start"
        ),
        message("Drag a move sideways"): message("Start it earlier or later"),
        message("Page Up, Page Down"): message("Put it into the previous or the next gap"),
    }


def _on_the_track_plan() -> dict[str, str]:
    return {
        message("Wheel, +, -, Home"): message("Zoom, or show the whole yard"),
        message("Drag a train"): message("Put it on another track"),
        message("Click a numbered route, 1 to 9"): message("Choose it for the selected move"),
        message("Right-click a track"): message(
            "Pin or forbid it for the selected trains, close it, or add a rule"
        ),
    }


def _on_the_rules_page() -> dict[str, str]:
    return {
        message("Click a track on the plan"): message("Pick it for the rule in the form"),
        message("Click the switch, Space"): message("Turn a rule off or on"),
        message("Click its breaches"): message("Show them on the Plan page"),
        message("Ctrl+D, Del"): message("Duplicate or remove a rule"),
        message("Ctrl+Up, Ctrl+Down"): message("Move it in the book"),
        message("Enter, Esc"): message("Apply the form, or leave it"),
    }


def _table(title: str, rows: Iterable[tuple[str, str]]) -> str:
    cells = "".join(
        f"<tr><td width=230>{html.escape(how)}</td><td>{html.escape(what)}</td></tr>"
        for how, what in rows
    )
    return f"<h3>{title}</h3><table cellpadding=2>{cells}</table>"


def show_guide(parent: QWidget, commands: Iterable[SearchEntry]) -> None:
    keys = ((each.keys, f"{each.place} › {each.name}") for each in commands if each.keys)
    text = QTextBrowser()
    text.setHtml(
        _table(message("In the diagram"), _in_the_diagram().items())
        + _table(message("In the time-distance view"), _in_time_distance().items())
        + _table(message("On the track plan"), _on_the_track_plan().items())
        + _table(message("On the Rules page"), _on_the_rules_page().items())
        + _table(message("Keys"), keys)
    )
    dialog = QDialog(parent)
    dialog.setWindowTitle(message("Mouse and keys"))
    dialog.setLayout(column(text))
    dialog.resize(640, 600)
    dialog.exec()
    dialog.deleteLater()


def show_about(parent: QWidget) -> None:
    purpose = message("Conflict-free shunting plans for passenger yards.")
    translation = message("The Dutch translation is model-made. No Dutch planner has read it.")
    text = f"ShuntDesk {__version__}\n\n{purpose}\n\n{translation}"
    QMessageBox.about(parent, message("About ShuntDesk"), text)
