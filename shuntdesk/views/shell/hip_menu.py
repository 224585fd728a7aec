"""The menu that says how HIP JSON is written. The project keeps the choice."""

from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QActionGroup

from shuntdesk.desk.commit import attempt
from shuntdesk.desk.document import Topic
from shuntdesk.desk.rules.commands import import_book
from shuntdesk.model.evaluator_rules import evaluator_rules
from shuntdesk.model.hip import HipDialect
from shuntdesk.text import message

if TYPE_CHECKING:
    from shuntdesk.views.shell.commands import Commands


def add_hip_options(commands: "Commands") -> None:
    titles: Mapping[HipDialect, str] = {
        "v2": message("Version &2, for today's public HIP"),
        "v3": message("Version &3"),
        "legacy-solver": message("The &legacy solver's dialect"),
    }
    desk, group = commands.desk, QActionGroup(commands.window)

    def choose(**choice: object) -> None:
        desk.change(message("HIP format"), hip=desk.project.hip.replace(**choice))

    def add_rules() -> None:
        attempt(desk, import_book, evaluator_rules(desk.yard, desk.scenario), replace=False)
        desk.open_rules()

    dialects = {
        dialect: group.addAction(commands.add(text, partial(choose, dialect=dialect)))
        for dialect, text in titles.items()
    }
    no_staff = commands.add(
        message("Leave &staff out"), lambda: choose(staff=not desk.project.hip.staff)
    )
    commands.add(message("Add the &evaluator's rules"), add_rules, when=lambda: desk.yard.parts)

    def show_choice() -> None:
        dialects[desk.project.hip.dialect].setChecked(True)
        no_staff.setChecked(not desk.project.hip.staff)

    for action in (*dialects.values(), no_staff):
        action.setCheckable(True)
    show_choice()
    desk.subscribe(Topic.PROJECT, show_choice)
