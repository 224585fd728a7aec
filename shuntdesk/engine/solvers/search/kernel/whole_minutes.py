"""Moving a trip's start to a whole minute, where there is room."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, NONE
    from .records import Route, Step
    from .timing import MoveTiming

# Between through trains, so many gaps are tried, and none further away than so many seconds.
GAPS_TRIED = cython.declare(cython.const[cython.int], 4)
FURTHEST_MINUTE = cython.declare(cython.const[cython.int], 900)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def start_on_the_minute(
    timing: MoveTiming, step: cython.pointer[Step], route: cython.pointer[Route]
) -> cython.int:
    """Changes the start that `timing` has found. Gives the seconds that the first leg loses.

    A departure that may not wait for its time sets off sooner and drives that much slower.
    """
    start = timing.start
    past = timing.tables.past_the_minute(start)
    if past == 0 or step.at != NONE or timing.held or timing.late:
        return 0
    if not timing.tables.tracks[timing.train.track].waiting:
        return 0
    if step.kind == ARRIVE and start == timing.train.ready + timing.train.turning(route.leave):
        return 0
    if step.kind == DEPART and not timing.tables.tracks[step.destination].waiting:
        sooner = start - past
        if step.stretch and step.leg != NONE:
            return 0
        if sooner < timing.free or timing.next_gap(route, sooner) != sooner:
            return 0
        timing.start = sooner
        return past
    if step.kind == DEPART:
        timing.start = nearest_minute(timing, route, timing.free, False)
    if timing.tables.past_the_minute(timing.start):
        timing.start = nearest_minute(timing, route, timing.latest, True)
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def nearest_minute(
    timing: MoveTiming, route: cython.pointer[Route], limit: cython.int, ahead: cython.bint
) -> cython.int:
    """At which the route is free, ahead or back as far as the limit; else the start as it is."""
    start = timing.start
    limit = min(limit, start + FURTHEST_MINUTE) if ahead else max(limit, start - FURTHEST_MINUTE)
    for _ in range(GAPS_TRIED):
        minute = start - timing.tables.past_the_minute(start) + 60 * ahead
        start = timing.fit(route, minute, limit, ahead)
        beyond: cython.bint = start > limit if ahead else start < limit
        if beyond:
            break
        if timing.tables.past_the_minute(start) == 0:
            return start
    return timing.start
