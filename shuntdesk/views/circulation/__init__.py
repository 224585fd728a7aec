"""The Units page: diagrams for the network around the yard."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from PySide6.QtWidgets import QWidget

    from shuntdesk.views.shell.window import MainWindow


def install(window: "MainWindow") -> None:
    def build() -> "QWidget":
        from shuntdesk.views.circulation.page import UnitsPage

        return UnitsPage(window.desk, window.solver, window.filing, window.show_page)

    window.add_page("Units", build)
