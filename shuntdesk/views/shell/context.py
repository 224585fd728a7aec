"""What a feature may ask of the main window. Features depend on this, never on the window."""

from collections.abc import Callable, Sequence
from typing import Protocol

from PySide6.QtCore import QSettings
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QMenu, QWidget

from shuntdesk.desk.document import Desk
from shuntdesk.views.plan.page import PlanPage
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.shell.solving import Solver


class Menus(Protocol):
    def menu(self, title: str) -> QMenu:
        """The menu that `add` fills from now on."""

    def add(
        self,
        text: str,
        command: Callable[[], object],
        keys: str | Sequence[str] = (),
        when: Callable[[], object] | None = None,
    ) -> QAction:
        """A command that is enabled while `when()` holds."""

    def __getitem__(self, name: str, /) -> QAction:
        """A command, by its text without `&` and `…`."""


class Shell(Protocol):
    """The argument of every feature's `install`."""

    desk: Desk
    settings: QSettings
    solver: Solver
    filing: Filing
    plan_page: PlanPage

    @property
    def commands(self) -> Menus: ...

    @property
    def widget(self) -> QWidget:
        """The parent for dialogs, and for objects that live as long as the window."""

    def add_page(self, name: str, build: Callable[[], QWidget]) -> None:
        """A page, built when it is first shown."""

    def add_panel(self, name: str, panel: QWidget) -> None:
        """A dock on the Plan page."""

    def page(self, name: str) -> QWidget: ...

    def show_page(self, name: str) -> None: ...

    def show_notices(self, notices: Sequence[str]) -> None:
        """Notices that stay on show until the planner dismisses them."""

    def show_status(self, text: str, milliseconds: int) -> None:
        """A passing line in the status bar."""
