"""The former place of `shell.window`."""

from shuntdesk.views.shell.window import MainWindow

__all__ = ["MainWindow"]
