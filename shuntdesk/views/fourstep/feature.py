"""Adds the page to the window."""

from PySide6.QtWidgets import QWidget

from shuntdesk.text import message
from shuntdesk.views.shell.context import Shell


def install(shell: Shell) -> None:
    def build() -> QWidget:
        from shuntdesk.views.fourstep.page import FourStepPage

        return FourStepPage(shell.desk, shell.solver)

    shell.add_page(message("Steps"), build)
