"""Adds the page to the window, and leads there from anywhere that the desk is asked to."""

from typing import TYPE_CHECKING, cast

from PySide6.QtWidgets import QWidget

from shuntdesk.desk.document import Topic
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import message
from shuntdesk.views.shell.context import Shell

if TYPE_CHECKING:
    from shuntdesk.views.rules.page import RulesPage


def install(shell: Shell) -> None:
    def build() -> QWidget:
        from shuntdesk.views.rules.page import RulesPage

        page = RulesPage(
            shell.desk, shell.commands["Import a rule book"], shell.commands["Rule book"]
        )
        page.breaches_wanted.connect(show_breaches)
        shell.filing.replaced.connect(page.begin)
        shell.filing.form_questions.append(lambda: settle(page))
        return page

    def settle(page: "RulesPage") -> bool:
        if page.editor.changed:
            shell.show_page("Rules")  # which also brings the form up to date with the book
        return page.settled()

    def show_breaches(rule: Rule) -> None:
        shell.show_page("Plan")
        shell.plan_page.bring_up("Conflicts")
        shell.plan_page.conflicts.show_only(rule)

    def go() -> None:
        shell.show_page("Rules")
        cast("RulesPage", shell.page("Rules")).go_to(shell.desk.wanted_rule)

    shell.add_page(message("Rules"), build)
    shell.desk.subscribe(Topic.RULES, go)
