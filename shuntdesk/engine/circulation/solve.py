"""Unit diagrams for a network: first any that are workable for each fleet, and then better."""

import threading
from collections.abc import Callable

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.circulation.fleets import merged, separate_fleets
from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.search import SMALL as SMALL
from shuntdesk.engine.circulation.search import DiagramSearch
from shuntdesk.model.circulation import Circulation, Cuts, Schedule, UnitResult, UnitStatus


def schedule_units(
    work: Circulation,
    cuts: Cuts = Cuts.BOTH,
    progress: Callable[[str], None] | None = None,
    stop: threading.Event | None = None,
) -> UnitResult:
    """The best diagrams found within `work.time_limit`, with the replay's verdict on them."""
    if not work.network.trips:
        return UnitResult(status=UnitStatus.WORKABLE, schedule=Schedule(), bound=0)
    budget = TimeBudget(work.time_limit, stop)
    searches = [DiagramSearch(f, cuts, progress or (lambda _: None)) for f in separate_fleets(work)]
    for search in searches:
        search.begin(budget)
    # Fleets without workable diagrams come first, and small ones leave their time to the rest.
    waiting = [search for search in searches if not search.finished]
    waiting.sort(key=lambda search: (search.best.workable, search.trips))
    while waiting and not any(search.impossible for search in searches):
        search = waiting.pop(0)
        rivals = sum(each.trips for each in waiting if each.best.workable == search.best.workable)
        search.improve(budget.share(search.trips / (search.trips + rivals)))
    return _result(work, searches).replace(seconds=budget.elapsed)


def _result(work: Circulation, searches: list[DiagramSearch]) -> UnitResult:
    attempts = [search.best for search in searches]
    schedules = [attempt.schedule for attempt in attempts if attempt.schedule]
    schedule = merged(schedules) if len(schedules) == len(searches) else None
    blockages = attempts[0].blockages
    if len(searches) > 1:
        blockages = replay(work, schedule).blockages if schedule else ()
    status = UnitStatus.WORKABLE if schedule and not blockages else UnitStatus.BLOCKED
    if proved := [search for search in searches if search.impossible]:
        status = UnitStatus.IMPOSSIBLE
    bounds = [search.bound for search in searches if search.bound is not None]
    return UnitResult(
        status=status,
        schedule=schedule,
        blockages=blockages,
        reasons=tuple(reason for search in proved or searches for reason in search.reasons),
        resolved=tuple(found.blockage for each in attempts for found in each.blocking_sets),
        bound=sum(bounds) if bounds and not proved else None,
        rounds=max(search.rounds for search in searches),
    )
