"""The yard as a graph: the ways from one track to another, and how long they take."""

from shuntdesk.engine.operations import Leg
from shuntdesk.engine.routes.network import Network

__all__ = ["Leg", "Network"]
