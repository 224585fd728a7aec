"""A few conflict-free plans that really differ, each the best for another aim."""

import threading
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import permutations

from shuntdesk.engine.analysis.scorecard import scorecard
from shuntdesk.engine.solve import solve
from shuntdesk.engine.wording.score_words import PRESET_TITLES
from shuntdesk.model.plan import Plan
from shuntdesk.model.practice import Preset, service_tracks
from shuntdesk.model.problem import Limits, Problem, Progress, Result
from shuntdesk.model.scorecard import Scorecard, ScoreTerm
from shuntdesk.text import Message, message

COUNT = 3
# Two plans really differ if this share of the units goes over other tracks.
LEAST_DIFFERENCE = 0.25
# A first plan that took more than this share of the time limit is not sought a second time.
SLOW_SHARE = 0.3
# The term that an aim is named after, and the decimals of it that count.
HEADLINES = {
    Preset.FEWEST_MOVES: (ScoreTerm.MOVE, 0),
    Preset.SAFEST: (ScoreTerm.RISK, 2),
    Preset.FEWEST_DRIVERS: (ScoreTerm.DRIVER, 0),
    Preset.CLEAR_SERVICE_TRACKS: (ScoreTerm.SERVICE_TRACK_HOUR, 0),
}
OTHER = message("Another plan")


@dataclass(frozen=True)
class Alternative:
    """A conflict-free plan, its aim, and its score by the problem's own weights."""

    preset: Preset
    title: Message  # the preset's, unless another of the plans is better at that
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
    cards = {aim: (plan, scorecard(problem, plan)) for aim, plan in found.items()}
    return Alternatives(_named(cards), results[0])


def _aimed(problem: Problem, aim: Preset) -> Problem:
    return problem.replace(weights=aim.applied_to(problem.weights))


def _measure(aim: Preset, card: Scorecard) -> float:
    """What the aim's name promises little of, as finely as a planner would care."""
    if aim not in HEADLINES:
        return card.score
    term, decimals = HEADLINES[aim]
    line = card.line(term)
    return round(line.amount, decimals) if line else 0


def _named(found: Mapping[Preset, tuple[Plan, Scorecard]]) -> tuple[Alternative, ...]:
    """One search may beat another at that one's aim, so the aims are shared out anew.

    A plan that is still not the best at its aim does not get that name.
    """
    cards = [card for _, card in found.values()]

    def named(aim: Preset, plan: Plan, card: Scorecard) -> Alternative:
        leads = _measure(aim, card) == min(_measure(aim, each) for each in cards)
        return Alternative(aim, PRESET_TITLES[aim] if leads else OTHER, plan, card)

    orders = permutations(found.values())
    options = (tuple(named(a, *each) for a, each in zip(found, o, strict=True)) for o in orders)
    return min(options, key=lambda plans: sum(each.title is OTHER for each in plans))
