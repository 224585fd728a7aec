"""Adds the page to the window."""

from typing import TYPE_CHECKING

from PySide6.QtWidgets import QWidget

if TYPE_CHECKING:
    from shuntdesk.views.shell.window import MainWindow


def install(window: "MainWindow") -> None:
    def build() -> QWidget:
        from shuntdesk.views.fourstep.page import FourStepPage

        return FourStepPage(window.desk, window.solver)

    window.add_page("Steps", build)
