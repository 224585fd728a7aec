"""Where each command is in the menus and the tool bar: in the order of a planner's work.

Features add commands and submenus; the tables here place them by their English names.
"""

import re
from collections.abc import Mapping, Sequence

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu

from shuntdesk.text import english, message

Groups = Sequence[Sequence[str]]  # a line is drawn between groups

# Set up, plan, issue, study.
PAGES: Groups = (
    ("Yard", "Trains", "Rules"),
    ("Plan", "Steps"),
    ("Variants",),
    ("Capacity", "Units"),
)
# Planners know these numbers, so they do not follow the order of the pages.
PAGE_KEYS = ("Plan", "Trains", "Yard", "Variants", "Steps", "Capacity", "Units", "Rules")

MENUS: Mapping[str, Groups] = {
    "File": (
        ("New project", "Open", "Open recent", "Open the example"),
        ("Save", "Save as", "Reload", "Earlier versions"),
        ("Export", "Issue", "Print"),
        ("Quit",),
    ),
    "Edit": (
        ("Undo", "Redo"),
        ("Selection", "Times of the stay", "Pin or unpin", "Unpin all"),
        ("Find train or unit",),
    ),
    "View": (
        ("Play", "Previous move", "Next move", "Previous night", "Next night"),
        ("Zoom in", "Zoom out", "Fit the diagram"),
        (
            "Time-distance",
            "Only this train",
            "Hide empty rows",
            "Rows",
            "Fold or unfold all groups",
        ),
        ("Track plan as a map", "Keep this view", "Track plan on a second screen"),
        ("Panels", "Theme", "Language"),
    ),
    "Set up": (
        ("Yard", "Import yard", "Platforms and yards"),
        (
            "Trains",
            "Import trains from a table",
            "Import trains from the clipboard",
            "End as it began",
        ),
        ("Rules", "Import a rule book"),
        ("Roster", "Project settings"),
    ),
    "Plan": (
        ("Plan", "Steps"),
        ("Optimise", "Alternatives", "Re-optimise", "Re-optimise the selection", "Stop"),
        ("Accept the proposal", "Reject the proposal"),
        ("Next conflict", "Previous conflict", "Suggest fixes", "Least harmful plan"),
        ("Why?", "Show the scorecard", "Make the plan more robust"),
        ("Route the trains", "Plan the yards"),
        ("Staff the plan", "Staff by a chosen method"),
    ),
    "Issue": (("Variants", "Keep as a variant"), ("Issue", "Export duty sheets", "Print")),
    "Run": (
        ("Set now", "Clear now"),
        (
            "A train is late",
            "A train has other units",
            "A train is cancelled",
            "An extra train arrives",
            "A track fails",
            "A facility fails",
            "A unit may not leave",
            "Off sick",
        ),
        ("Reprint the changed duty sheets",),
    ),
    "Study": (
        ("Capacity", "Units"),
        ("Show the risk of delays", "Export the risk study"),
        ("Fewest drivers",),
    ),
    "Help": (
        ("Find a command",),
        ("Manual", "Mouse and keys"),
        ("Tutorial", "Import the tutorial's stabling list"),
        ("Save a fault report", "About ShuntDesk"),
    ),
}
SUBMENUS: Mapping[str, Groups] = {
    "Export": (
        ("Diagram", "Move list", "Track occupation"),
        ("Stabling list", "Rule book", "Pins file"),
        ("HIP plan", "HIP location, scenario and plan", "Export the yards for HIP", "HIP format"),
    ),
    "HIP format": (
        ("Version 2, for today's public HIP", "Version 3", "The legacy solver's dialect"),
        ("Leave staff out", "Add the evaluator's rules"),
    ),
    "Theme": (("System", "Light", "Dark"),),
}

_MNEMONIC = re.compile(r"&(.)")


def menu_titles() -> list[str]:
    return [
        message("&File"),
        message("&Edit"),
        message("&View"),
        message("&Set up"),
        message("&Plan"),
        message("&Issue"),
        message("&Run"),
        message("S&tudy"),
        message("&Help"),
    ]


def shown_name(text: str) -> str:
    """A menu's text without its `&` and `…`."""
    return _MNEMONIC.sub(r"\1", text).rstrip("…")


def name_of(text: str) -> str:
    """The name by which code finds a command or a menu, whatever the window's language."""
    return shown_name(english(text))


def fill(menu: QMenu, groups: Sequence[Sequence[QAction]]) -> None:
    for n, group in enumerate(filter(None, groups)):
        if n:
            menu.addSeparator()
        menu.addActions(group)


def settle_mnemonics(menus: Sequence[Sequence[QAction]]) -> None:
    """Gives each entry a letter that is its own in every menu that it is in.

    Neither a feature nor a translator sees a whole menu, so their `&` is only a wish.
    """
    letters: dict[QAction, str] = {}

    def give(action: QAction, places: Sequence[int]) -> None:
        text = action.text().replace("&", "")
        taken = {letters.get(other) for menu in menus if action in menu for other in menu}
        for at in places:
            if text[at].isalnum() and text[at].lower() not in taken:
                letters[action] = text[at].lower()
                action.setText(f"{text[:at]}&{text[at:]}")
                return
        action.setText(text)

    actions = list(dict.fromkeys(action for menu in menus for action in menu))
    for action in actions:
        give(action, [wish.start() for wish in _MNEMONIC.finditer(action.text())][:1])
    for action in actions:
        if action not in letters:
            initials = [word.start() for word in re.finditer(r"\w+", action.text())]
            give(action, [*initials, *range(len(action.text()))])
