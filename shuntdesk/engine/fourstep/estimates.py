"""Step 2: the least that it costs to take each block to each track, and from there to its train."""

from collections.abc import Iterator, Sequence
from itertools import product

from shuntdesk.engine.fourstep.astar import RouteRequest, find_route
from shuntdesk.engine.fourstep.blocks import IN, OUT, Block, End
from shuntdesk.engine.fourstep.budget import Budget
from shuntdesk.engine.fourstep.occupancy import Occupancy
from shuntdesk.engine.fourstep.problem import FourStepProblem
from shuntdesk.engine.fourstep.steps import Estimate, Estimates
from shuntdesk.model.base import SIDES


def estimate(problem: FourStepProblem, blocks: Sequence[Block], budget: Budget) -> Estimates:
    """Once the time is up, fixed traffic is left out: a weaker bound, and a quick one."""
    occupied, empty = Occupancy(problem.traffic, problem.room), Occupancy(None, problem.room)
    return Estimates(
        {
            (n, sign): tuple(_ways(problem, block, end, empty if budget.spent else occupied))
            for n, block in enumerate(blocks)
            for sign in (IN, OUT)
            if (end := block.end(sign))
        }
    )


def preferred_delay(problem: FourStepProblem, end: End) -> int:
    controls = problem.controls
    if end.standing:
        return 0
    return controls.after_arrival if end.sign == IN else controls.before_departure


def _ways(
    problem: FourStepProblem, block: Block, end: End, occupancy: Occupancy
) -> Iterator[Estimate]:
    profile, sign, other = problem.profile(block.units), end.sign, block.end(-end.sign)
    limit = other.ready if other else problem.scenario.end
    for track in problem.parking:
        if track == end.track:
            yield Estimate(track, None, False, 0, 0, 0)
            continue
        # A block that cannot stand there for all that time is not worth a search.
        until = block.target.time if block.target else limit
        barred = problem.traffic.bars_standing(track, block.source.time, until)
        if barred or profile.length > problem.room[track]:
            continue
        for side, turned in product(SIDES, problem.graph.orientations):
            request = RouteRequest(
                sign, profile, end.track, end.side, end.ready, track, limit, side, turned,
                preferred=preferred_delay(problem, end),
            )  # fmt: skip
            if found := find_route(problem, request, occupancy):
                first = found.drives[0]
                clear = first.end - end.ready if sign == IN else end.ready - first.start
                over = tuple(t for hop in found.hops for t in hop.over if t in problem.parking)
                seconds = abs(found.done - end.ready)
                yield Estimate(track, side, turned, found.cost, seconds, clear, over)
