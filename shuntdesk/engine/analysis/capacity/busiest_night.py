"""The night of a longer period that a study's nights are drawn like."""

from shuntdesk.engine.pattern.night import Night
from shuntdesk.engine.pattern.period import Period
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Scenario


def busiest_night(problem: Problem) -> Scenario:
    """Of a period from a stabling list, the first with most units. Any other scenario as it is.

    Units that were spread over a whole week would never meet, and the yard would seem endless.
    """
    scenario = problem.scenario
    if not any(train.night for train in scenario.arrivals):
        return scenario
    period = Period(problem)
    stretch = max(period.stretches, key=lambda s: sum(len(train.units) for train in s.arrivals))
    spares = scenario.standing_at_start if stretch is period.stretches[0] else ()
    night = Night(period, stretch, spares).scenario
    return night.replace(workers=tuple(worker for worker in night.workers if worker.shifts))
