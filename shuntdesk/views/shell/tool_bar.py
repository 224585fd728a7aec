"""The tool bar: the pages in the order of the work, the searches, and the verdict."""

from typing import TYPE_CHECKING

from PySide6.QtCore import QSize
from PySide6.QtWidgets import QSizePolicy, QToolBar, QWidget

from shuntdesk.text import message
from shuntdesk.views.shell.menus import PAGES
from shuntdesk.views.widgets import row

if TYPE_CHECKING:
    from shuntdesk.views.shell.window import MainWindow


def make_tool_bar(window: "MainWindow") -> QToolBar:
    bar, commands = window.addToolBar(message("Tools")), window.commands
    bar.setObjectName("main")
    bar.setMovable(False)
    bar.setIconSize(QSize(20, 20))

    def add(role: str, *names: str) -> None:
        for name in names:
            bar.addAction(commands[name])
            bar.widgetForAction(commands[name]).setObjectName(role)

    add("", "Open", "Save", "Undo", "Redo")
    for stage in PAGES:
        bar.addSeparator()
        add("page", *stage)
    gap = QWidget()
    gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
    bar.addWidget(gap)
    window.status_badge.setMinimumWidth(80)  # a long text gives way, and never pushes Stop out
    bar.addWidget(window.status_badge)
    add("primary", "Optimise")
    add("plain", "Re-optimise", "Stop")
    if window.menuBar().isNativeMenuBar():
        bar.addWidget(window.search)
    else:  # beside the menus, which leaves the tool bar room for longer labels
        corner = QWidget(window.menuBar())
        corner.setLayout(layout := row(window.search))
        layout.setContentsMargins(0, 2, 6, 0)
        window.menuBar().setCornerWidget(corner)
    return bar
