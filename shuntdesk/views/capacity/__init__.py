"""The page for capacity studies."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PySide6.QtWidgets import QWidget

    from shuntdesk.views.shell.window import MainWindow


def install(window: "MainWindow") -> None:
    def build() -> "QWidget":
        from shuntdesk.views.capacity.page import CapacityPage

        return CapacityPage(window)

    window.add_page("Capacity", build)
