"""The former place of `printing.diagram`."""

from shuntdesk.views.printing.diagram import write_diagram

__all__ = ["write_diagram"]
