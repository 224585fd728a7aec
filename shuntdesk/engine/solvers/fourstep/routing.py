"""Step 4: the trains are routed one by one, and 2-opt improves on their order (Figure 11)."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.solvers.fourstep.blocks import IN, OrientedTrain
from shuntdesk.engine.solvers.fourstep.options import ParkingChoices
from shuntdesk.engine.solvers.fourstep.routing_state import RoutingState, TrainWork
from shuntdesk.engine.solvers.fourstep.steps import (
    BlockRoute,
    BoundedResult,
    ParkingResult,
    RoutingResult,
)
from shuntdesk.engine.solvers.fourstep.train_router import TrainRouter

HEAD_START = 0.2  # the share of the time by which the first pass may lag


def route(
    choices: ParkingChoices, parking: ParkingResult, budget: TimeBudget
) -> tuple[RoutingResult | None, list[TrainWork]]:
    """With no result, the cutoff came first, and only some trains have their work."""
    problem = choices.problem
    state = RoutingState(choices, parking)
    router = TrainRouter(choices, state, budget)

    def turn(end: OrientedTrain) -> tuple[bool, bool, int, int]:
        """Pinned trains first. Arrivals can wait, and so go by time; departures can be early."""
        blocks = choices.trains[end.sign, end.train]
        pieces = [tuple(blocks), *((n,) for n in blocks)]
        pinned = any(problem.move_pins(state.units(piece)) for piece in pieces)
        depth = choices.depth.get((end.sign, blocks[0]), 0)
        return not pinned, end.sign != IN, end.sign * end.time, depth

    ends = [e for e in (*problem.sources, *problem.targets) if (e.sign, e.train) in choices.trains]
    # A train whose turn comes late is routed in a hurry, so that the last ones get theirs.
    due = [budget.share(HEAD_START + (1 - HEAD_START) * n / len(ends)) for n in range(len(ends))]
    works = []
    try:
        for end, own in zip(sorted(ends, key=turn), due, strict=True):
            router.budget = own
            works.append(router.route_train(end))
    except OutOfTimeError:
        return None, works
    router.budget = budget
    first_missing, first_gap = sum(work.missing for work in works), _totals(works).gap
    with suppress(OutOfTimeError):
        for _ in range(problem.controls.two_opt_rounds):
            if budget.spent or not _two_opt(router, works, budget):
                break
    routes = sorted((r for work in works for r in work.routes), key=lambda r: (r.start, r.units))
    totals, walk = _totals(works), problem.controls.walk
    routing = RoutingResult(
        cost=totals.cost,
        bound=totals.bound,
        routes=tuple(routes),
        simultaneous=sum(_at_once(a, b, walk) for a, b in combinations(routes, 2)),
        first_missing=first_missing,
        first_gap=first_gap,
    )
    return routing, works


def _totals(works: Sequence[TrainWork]) -> BoundedResult:
    found = [route for work in works for route in work.routes if route.found]
    return BoundedResult(cost=sum(r.cost for r in found), bound=sum(r.bound for r in found))


def _at_once(one: BlockRoute, other: BlockRoute, walk: int) -> bool:
    return one.start - walk < other.end and other.start - walk < one.end


def _two_opt(router: TrainRouter, works: list[TrainWork], budget: TimeBudget) -> bool:
    """One round. Of each two trains that could be in each other's way, the second goes first."""
    state, controls, improved = router.state, router.problem.controls, False

    def cost(*pair: TrainWork) -> tuple[int, float]:
        own = [route for work in pair for route in work.routes]
        ids = set(map(id, own))
        rest = [route for route in state.occupancy.routes if id(route) not in ids]
        rivals = [*combinations(own, 2), *((a, b) for a in own for b in rest)]
        crowd = sum(_at_once(a, b, controls.walk) for a, b in rivals)
        points = sum(route.cost for route in own) + controls.simultaneous * crowd
        return sum(work.missing for work in pair), round(points, 3)

    def span(work: TrainWork) -> tuple[int, int]:
        times = [work.end.ready, *(t for route in work.routes for t in (route.start, route.end))]
        return min(times) - controls.walk, max(times) + state.problem.traffic.longest_headway

    pairs = list(combinations(range(len(works)), 2))
    pairs.sort(key=lambda pair: not (works[pair[0]].missing or works[pair[1]].missing))
    for i, j in pairs:
        if budget.spent:
            return False
        old = works[i], works[j]
        (start, end), (other_start, other_end) = map(span, old)
        if max(start, other_start) > min(end, other_end) or all(map(_meets_its_bound, old)):
            continue
        before = cost(*old)
        for work in old:
            state.release(work)
        second, first = (
            router.route_train(work.end, hub=None if work.missing else work.hub)
            for work in reversed(old)
        )
        if cost(first, second) < before:
            works[i], works[j], improved = first, second, True
        else:
            state.release(first)
            state.release(second)
            for work in old:
                state.enter(work)
    return improved


def _meets_its_bound(work: TrainWork) -> bool:
    routes = work.routes
    return not work.crowding and all(r.found and r.cost <= r.bound + 1e-6 for r in routes)
