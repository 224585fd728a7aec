"""The page on which a planner draws and describes a yard."""

from shuntdesk.views.yard_editor.page import YardEditor

__all__ = ["YardEditor"]
