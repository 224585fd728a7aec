"""The integrated local search: matching, parking, services and routing at once."""

from shuntdesk.engine.operations import Primitive

OBEYS = frozenset(Primitive)
