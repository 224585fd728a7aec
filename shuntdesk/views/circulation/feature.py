"""Adds the Units page to the window."""

from PySide6.QtWidgets import QWidget

from shuntdesk.text import in_context
from shuntdesk.views.shell.context import Shell


def install(shell: Shell) -> None:
    def build() -> QWidget:
        from shuntdesk.views.circulation.page import UnitsPage

        return UnitsPage(shell.desk, shell.solver, shell.filing, shell.show_page)

    shell.add_page(in_context("page", "Units"), build)
