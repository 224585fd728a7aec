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
        """A menu of the menu bar."""

    def add_submenu(self, title: str, fill: Callable[[QMenu], object] | None = None) -> QMenu:
        """`fill` gives it its entries each time that it opens."""

    def add(
        self,
        text: str,
        command: Callable[[], object],
        keys: str | Sequence[str] = (),
        when: Callable[[], object] | None = None,
    ) -> QAction:
        """A command that is enabled while `when()` holds. `menus.py` gives it its place."""

    def __getitem__(self, name: str, /) -> QAction:
        """A command, by its English text without `&` and `…`."""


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

    def add_page(self, title: str, build: Callable[[], QWidget]) -> None:
        """A page, built when it is first shown. Its name is its English title."""

    def add_panel(self, title: str, panel: QWidget) -> None:
        """A dock on the Plan page. Its name is its English title."""

    def page(self, name: str) -> QWidget: ...

    def show_page(self, name: str) -> None: ...

    def show_notices(self, notices: Sequence[str]) -> None:
        """A banner about the project as it is now, which goes when that changes."""

    def warn(self, cause: str, notice: str) -> None:
        """A banner that stays until an empty notice with the same `cause` withdraws it."""

    def show_status(self, text: str, milliseconds: int) -> None:
        """A passing line in the status bar."""
