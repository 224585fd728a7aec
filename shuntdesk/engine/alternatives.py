"""A few conflict-free plans that really differ, each the best for another aim."""

import threading
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from shuntdesk.engine.analysis.scorecard import scorecard
from shuntdesk.engine.ranking import best_of, checked
from shuntdesk.engine.solve import solve
from shuntdesk.model.plan import Plan
from shuntdesk.model.practice import Preset, service_tracks
from shuntdesk.model.problem import Limits, Problem, Progress, Result
from shuntdesk.model.scorecard import Scorecard

COUNT = 3
# Two plans really differ if this share of the units goes over other tracks.
LEAST_DIFFERENCE = 0.25
# A first plan that took more than this share of the time limit is not sought a second time.
SLOW_SHARE = 0.3


@dataclass(frozen=True)
class Alternative:
    """A conflict-free plan, its aim, and its score by the problem's own weights."""

    preset: Preset
    plan: Plan
    scorecard: Scorecard


@dataclass(frozen=True)
class Alternatives:
    """There are fewer than three where the searches found no more that differ."""

    plans: tuple[Alternative, ...]
    first: Result  # of the first search, which says why if there are none


def aims_for(problem: Problem) -> list[Preset]:
    """Those that can matter here, the likeliest first."""
    aims = [Preset.FEWEST_MOVES, Preset.SAFEST]
    if sum(worker.drives for worker in problem.scenario.workers) > 1:
        aims.append(Preset.FEWEST_DRIVERS)
    if service_tracks(problem.yard):
        aims.append(Preset.CLEAR_SERVICE_TRACKS)
    return [*aims, Preset.GOOD_PRACTICE]


def difference_share(one: Plan, other: Plan) -> float:
    """Of the units that move, those that do not stop on the same tracks in the same order."""
    ones, others = _stops(one), _stops(other)
    units = ones.keys() | others.keys()
    return sum(ones[unit] != others[unit] for unit in units) / max(len(units), 1)


def _stops(plan: Plan) -> dict[int, list[int]]:
    stops = defaultdict[int, list[int]](list)
    for action in sorted(plan.actions, key=lambda action: action.start):
        for unit in action.units if action.path else ():
            stops[unit].append(action.path[-1])
    return stops


def alternatives(
    problem: Problem,
    limits: Limits | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Alternatives:
    """Searches once for each aim, within `limits` each time, and at most five times in all.

    Pins and what has happened hold in all of them. Setting `stop` gives those found so far.
    """
    limits, aims = limits or Limits(), aims_for(problem)
    free = problem.replace(robust=None, weights=problem.weights.replace(change=0))
    results: list[Result] = []
    found: dict[Preset, Plan] = {}
    spent = 0.0

    def report(latest: Progress) -> None:
        if progress:
            progress(latest.replace(seconds=spent + latest.seconds))

    for number, aim in enumerate(aims):
        result = solve(_aimed(free, aim), limits.replace(seed=limits.seed + number), report, stop)
        results.append(result)
        spent += result.seconds
        if result.plan is not None and not result.conflicts:
            shares = (difference_share(result.plan, other) for other in found.values())
            if all(share >= LEAST_DIFFERENCE for share in shares):
                found[aim] = result.plan
            slow = (result.first_feasible_seconds or 0) > SLOW_SHARE * (limits.seconds or 1e9)
            if slow and free.start is None:
                free = free.replace(start=result.plan)
        if not found or len(found) == COUNT or (stop and stop.is_set()):
            break
    named = _named(free, list(found), list(found.values()))
    plans = (Alternative(aim, plan, scorecard(problem, plan)) for aim, plan in named.items())
    return Alternatives(tuple(plans), results[0])


def _aimed(problem: Problem, aim: Preset) -> Problem:
    return problem.replace(weights=aim.applied_to(problem.weights))


def _named(problem: Problem, aims: Sequence[Preset], plans: Sequence[Plan]) -> dict[Preset, Plan]:
    """One search may do better than another at that one's aim, so each aim picks its plan anew."""
    left, named = [checked(problem, plan) for plan in plans], {}
    for aim in aims:
        best = best_of(left, _aimed(problem, aim))
        left.remove(best)
        named[aim] = best.plan
    return named
