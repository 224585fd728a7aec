"""Assigns people to the work of an existing plan, and finds the fewest drivers for it."""

from shuntdesk.engine.operations import Primitive

# It changes only times and people. The partial order brings it every limit on the times.
OBEYS = frozenset(Primitive)
