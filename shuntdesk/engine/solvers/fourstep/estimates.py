"""Step 2: the least that it costs to take each block to each track, and from there to its train."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import product

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.fourstep.astar import RouteRequest, find_route
from shuntdesk.engine.solvers.fourstep.blocks import IN, OUT, Block, OrientedTrain
from shuntdesk.engine.solvers.fourstep.occupancy import Occupancy
from shuntdesk.engine.solvers.fourstep.problem import FourStepProblem
from shuntdesk.engine.solvers.fourstep.steps import Estimates, RouteEstimate
from shuntdesk.model.base import SIDES
from shuntdesk.text import DAY


def estimate(problem: FourStepProblem, blocks: Sequence[Block], budget: TimeBudget) -> Estimates:
    """Once the time is up, fixed traffic is left out: a weaker bound, and a quick one."""
    occupied, empty = Occupancy(problem.traffic, problem.room), Occupancy(None, problem.room)

    def among_traffic(request: RouteRequest) -> RouteEstimate | None:
        return _estimate(problem, request, occupied)

    @cache
    def at_any_time(request: RouteRequest) -> RouteEstimate | None:
        return _estimate(problem, request, empty)

    def without_traffic(request: RouteRequest) -> RouteEstimate | None:
        """Time then makes no difference, so many blocks share one search."""
        return at_any_time(replace(request, ready=0, limit=request.sign * DAY))

    routes = {}
    for n, block in enumerate(problem.cutoff.checked(blocks)):
        for sign in (IN, OUT):
            if end := block.end(sign):
                search = without_traffic if budget.spent else among_traffic
                routes[n, sign] = tuple(_ways(problem, block, end, search))
    return Estimates(routes)


def preferred_delay(problem: FourStepProblem, end: OrientedTrain) -> int:
    controls = problem.controls
    if end.standing:
        return 0
    return controls.after_arrival if end.sign == IN else controls.before_departure


def _ways(
    problem: FourStepProblem,
    block: Block,
    end: OrientedTrain,
    search: Callable[[RouteRequest], RouteEstimate | None],
) -> Iterator[RouteEstimate]:
    profile, sign, other = problem.profile(block.units), end.sign, block.end(-end.sign)
    limit = other.ready if other else problem.scenario.end
    for track in problem.parking:
        if track == end.track:
            yield RouteEstimate(track, None, False, 0, 0, 0)
            continue
        # A block that cannot stand there for all that time is not worth a search.
        until = block.target.time if block.target else limit
        barred = problem.traffic.bars_standing(track, block.source.time, until)
        if barred or not problem.room.fits(track, [profile.length]):
            continue
        for side, turned in product(SIDES, problem.graph.orientations):
            request = RouteRequest(
                sign, profile, end.track, end.side, end.ready, track, limit, side, turned,
                preferred=preferred_delay(problem, end), stood=abs(end.ready - end.time),
            )  # fmt: skip
            if (found := search(request)) and found.seconds <= sign * (limit - end.ready):
                yield found


def _estimate(
    problem: FourStepProblem, request: RouteRequest, occupancy: Occupancy
) -> RouteEstimate | None:
    found, ready = find_route(problem, request, occupancy), request.ready
    if found is None:
        return None
    first = found.drives[0]
    clear = first.end - ready if request.sign == IN else ready - first.start
    over = tuple(track for hop in found.hops for track in hop.over if track in problem.parking)
    seconds = abs(found.done - ready)
    return RouteEstimate(request.goal, request.side, found.turned, found.cost, seconds, clear, over)
