"""Adds the Capacity page to the window."""

from PySide6.QtWidgets import QWidget

from shuntdesk.text import message
from shuntdesk.views.shell.context import Shell


def install(shell: Shell) -> None:
    def build() -> QWidget:
        from shuntdesk.views.capacity.page import CapacityPage

        return CapacityPage(shell)

    shell.add_page(message("Capacity"), build)
