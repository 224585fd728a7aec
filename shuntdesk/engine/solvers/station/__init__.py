"""CP routing of shunt trains between platforms and yards, through the timetabled traffic.

`routing.route` runs it alone. OR-Tools takes long to import, so nothing here does until it must.
"""

import threading

from shuntdesk.engine.operations import Primitive
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem

# Outside the yards' tracks. The order of a unit's tasks, the room on a yard's track and the
# calendars of facilities and people are left to the search, which finishes a routing. Of the
# sequences it keeps only the time to prepare a departure. `obeyed.py` lists the kinds of rule.
OBEYS = frozenset(
    {Primitive.PERMISSION, Primitive.DURATION, Primitive.SEPARATION, Primitive.CALENDAR}
)


def starting_plan(
    problem: Problem, seconds: float, seed: int, stop: threading.Event
) -> Plan | None:
    """Each train's moves between its platform and a yard; None if there is nothing to offer.

    A train that could not be routed is left out. The same seed gives the same plan, unless
    `seconds` or `stop` cuts the work short.
    """
    from shuntdesk.engine.solvers.station.start import routed_start

    return routed_start(problem, seconds, seed, stop)
