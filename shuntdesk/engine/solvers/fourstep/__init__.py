"""Matching, routing estimates, parking and routing, one after the other (Lentink et al., 2003).

A departure is an arrival with time running backwards, so most code here takes a `sign`: +1 from
an incoming train to the parking track, -1 from an outgoing train back to it.
"""

from shuntdesk.engine.operations import Primitive

# The steps plan no tasks and no staff, and park a block once. They keep a longest stay and a
# preparation where that allows it, but a unit's sequence is the local search's to get right.
OBEYS = frozenset(
    {Primitive.PERMISSION, Primitive.DURATION, Primitive.SEPARATION, Primitive.CALENDAR}
)
