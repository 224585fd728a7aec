"""Each step against the plainest way to get its answer."""

import math
from functools import cache
from itertools import permutations, product
from random import Random

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.solvers.fourstep.astar import RouteRequest, find_route
from shuntdesk.engine.solvers.fourstep.blocks import Block
from shuntdesk.engine.solvers.fourstep.columns import assign
from shuntdesk.engine.solvers.fourstep.matching import CandidateBlocks, match
from shuntdesk.engine.solvers.fourstep.occupancy import Occupancy, rank
from shuntdesk.engine.solvers.fourstep.pricing import ParkingOption, Siding, price
from shuntdesk.engine.solvers.fourstep.problem import FourStepProblem
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import ThroughTrain
from tests.builders import arrival, fan, scenario, unit
from tests.clocks import StopAfter
from tests.engine.fourstep.cases import random_night, station


def matchings(compiled):
    """Every way to give each slot a unit, with the units that stay neighbours as blocks."""
    slots = [(end, at) for end in compiled.targets for at in range(len(end.types))]
    units = compiled.scenario.unit
    for given in permutations(units, len(slots)):
        place = dict(zip(given, slots, strict=True))
        if any(units[u].type != end.types[at] for u, (end, at) in place.items()):
            continue
        blocks = []
        for source in compiled.sources:
            for n, id in enumerate(source.units):
                target, at = place.get(id, (None, 0))
                last = blocks[-1] if n else None
                if (
                    last
                    and last.target == target
                    and (not target or last.target_at + len(last.units) == at)
                ):
                    blocks[-1] = Block(
                        (*last.units, id), source, last.source_at, target, last.target_at
                    )
                else:
                    blocks.append(Block((id,), source, n, target, at))
        yield blocks


@pytest.mark.parametrize("seed", range(25))
def test_the_matching_is_the_cheapest(seed):
    trains = random_night(Random(seed), 6)
    compiled = FourStepProblem(Problem(yard=fan(400, 400), scenario=trains), Controls(short_turn=0))
    cost = CandidateBlocks(compiled).cost
    best = min(sum(map(cost, blocks)) for blocks in matchings(compiled))
    found = match(compiled, TimeBudget())
    assert found.cost == found.bound == best
    assert sorted(u for block in found.blocks for u in block.units) == sorted(trains.unit)


def random_sidings(random, blocks, tracks):
    """Dead ends and free tracks; some blocks stand there at the start, or until the end."""
    times = random.sample(range(1, 100), 2 * blocks)
    times = sorted(times) if random.random() < 0.5 else times
    comes, goes = times[:blocks], random.sample(times[blocks:], blocks)
    stays = [sorted(pair) for pair in zip(comes, goes, strict=True)]
    lengths = [random.choice((70_000, 101_000, 162_000)) for _ in stays]
    types = [random.choice(("S", "V", None)) for _ in stays]
    first, last = random.random() < 0.4, random.random() < 0.4
    sidings, sides = [], {}
    for track in range(tracks):
        options, open_ends = [], random.choice(("A", "B", "AB"))
        for n, (since, until) in enumerate(stays):
            since, until = (0 if first and n == 0 else since), (200 if last and n == 1 else until)
            ways_in = open_ends if since else [None] * (track == 0)
            for enter, leave in product(ways_in, open_ends if until < 200 else [None]):
                meets = n in (2, 3) and stays[5 - n][0] < until and since < stays[5 - n][1]
                joints = frozenset([leave] * meets)  # as if blocks 2 and 3 left in one train
                came, went = rank(1, enter, since), rank(-1, leave, until)
                cost = random.randrange(30, 200)
                option = ParkingOption(
                    n, since, until, came, went, lengths[n], cost, types[n], joints=joints
                )
                sides[option] = enter, leave
                options.append(option)
        room, mixed = random.choice((171_000, 240_000, 400_000)), random.choice((0, 60))
        sidings.append(Siding(track, room, options, mixed, kept=40))
    return sidings, sides


def drives_well(options, room, sides):
    """Pushes the blocks onto the track and pulls them off, one at a time."""
    row = []
    events = [(o.since, True, o) for o in options] + [(o.until, False, o) for o in options]
    for _, comes, option in sorted(events, key=lambda event: event[0]):
        enter, leave = sides[option]
        if comes:
            row.insert(0 if enter == "A" else len(row), option)
        elif leave and row.pop(0 if leave == "A" else -1) is not option:
            return False
        if sum(o.length for o in row) > room:
            return False
    return True


def assignments(siding, blocks, sides):
    choices = [[None, *(o for o in siding.options if o.block == n)] for n in range(blocks)]
    picks = ([option for option in pick if option] for pick in product(*choices))
    return [pick for pick in picks if drives_well(pick, siding.room, sides)]


@pytest.mark.parametrize("seed", range(40))
def test_pricing_finds_the_best_assignment_and_a_narrow_one_still_bounds_it(seed):
    random = Random(seed)
    (siding,), sides = random_sidings(random, 6, 1)
    duals = [random.uniform(0, 400) for _ in range(6)]
    every = assignments(siding, 6, sides)
    best = max(sum(duals[o.block] for o in pick) - siding.cost(pick) for pick in every)
    exact = price(siding, duals, 0, 10_000)
    assert exact.complete
    assert exact.ceiling == pytest.approx(best)
    assert price(siding, duals, 0, 1).ceiling >= best - 1e-6
    assert len(price(siding, duals, -1e9, 10**6, every=True).columns) == len(every) - 1


@pytest.mark.parametrize("seed", range(40))
def test_column_generation_reaches_the_optimum_from_a_bound_below_it(seed):
    sidings, sides = random_sidings(Random(seed), 5, 3)
    least = {frozenset(): 0}  # by the blocks parked so far
    for siding in sidings:
        for before, pick in product(list(least.items()), assignments(siding, 5, sides)):
            blocks = frozenset(option.block for option in pick)
            if blocks.isdisjoint(before[0]):
                both, cost = before[0] | blocks, before[1] + siding.cost(pick)
                least[both] = min(least.get(both, math.inf), cost)
    optimum = min(cost + 500 * (5 - len(blocks)) for blocks, cost in least.items())
    found = assign(sidings, [500] * 5, TimeBudget())
    assert found.converged
    assert found.bound <= found.cost == optimum
    for column in found.chosen:
        assert drives_well(column.options, sidings[column.siding].room, sides)
    hurried = assign(sidings, [500] * 5, TimeBudget(0))
    assert hurried.bound <= optimum <= hurried.cost


@pytest.mark.parametrize("patience", range(0, 60, 3))
def test_column_generation_may_be_stopped_at_any_moment(patience, capfd):
    sidings, _ = random_sidings(Random(7), 8, 3)
    optimum = assign(sidings, [500] * 8, TimeBudget()).cost
    found = assign(sidings, [500] * 8, TimeBudget(stop=StopAfter(patience)))
    assert found.bound <= optimum <= found.cost
    assert capfd.readouterr().err == ""  # GLOP complains if a stale solution is read


def time_expanded(problem, controls, request):
    """Tries every move and every wait of 30 s, with time running forwards."""
    network, parts, gap = (
        operations_of(problem).route_finder(),
        problem.yard.part,
        problem.rules.headway,
    )
    turn, inbound = request.profile.reversal_time, request.sign > 0
    first, last = (request.origin, request.goal)[:: request.sign]
    opens, closes = sorted((request.ready, request.limit))

    def held(places, start, end, gap=0):
        trains = (t for t in problem.scenario.through_trains if set(places) & set(t.parts))
        return any(t.start - gap < end and start < t.end + gap for t in trains)

    def at_train(side, seconds, start, end):
        """The cost of standing on the timetabled track for that long."""
        idle = seconds - turn * (side == request.behind)
        if idle < 0 or (idle and not parts[request.origin].parking_allowed):
            return math.inf
        if held([request.origin], start, end):
            return math.inf
        return controls.reversal * (side == request.behind) + controls.deviation * idle / 60

    @cache
    def drive(track, side, time, reversals):
        costs = [math.inf]
        for leg in network.legs_from(track):
            end, to = time + leg.seconds, leg.destination
            if leg.leave != side or end > closes or held(leg.path[1:], time, end, gap):
                continue
            over = sum(parts[part].parking_allowed for part in leg.path[1:-1])
            cost = leg.seconds + controls.passing * over
            if to == last:
                costs.append(
                    cost + (0 if inbound else at_train(leg.enter, closes - end, end, closes))
                )
            waits = range(0, closes - end if parts[to].parking_allowed else 1, 30)
            for wait in waits if reversals else ():
                if not held([to], end, end + turn + wait):
                    rest = drive(to, leg.enter, end + turn + wait, reversals - 1)
                    costs.append(cost + controls.reversal + controls.deviation * wait / 60 + rest)
        return min(costs)

    return min(
        (at_train(side, time - opens, opens, time) if inbound else 0)
        + drive(first, side, time, controls.most_reversals)
        for side in "AB"
        for time in range(opens, closes, 30)
    )


@pytest.mark.parametrize("seed", range(60))
def test_a_star_agrees_with_a_time_expanded_search(seed):
    random, yard = Random(seed), station()
    starts = (30 * random.randrange(60) for _ in range(5))
    passing = tuple(
        ThroughTrain(id=n, parts=(random.choice(yard.parts).id,), start=t, end=t + 30 * (n + 3))
        for n, t in enumerate(starts)
    )
    trains = scenario(through_trains=passing, standing_at_start=(arrival(9, 0, unit(1), track=11),))
    problem = Problem(yard=yard, scenario=trains, rules=Rules(headway=random.choice((0, 60))))
    controls = Controls(time_step=30, most_reversals=2, passing=100, deviation=40)
    compiled, sign = FourStepProblem(problem, controls), random.choice((1, -1))
    (origin, goal), (ready, limit) = random.sample((1, 3, 11, 12), 2), (0, 1800)[::sign]
    behind = random.choice(("A", "B", None))
    request = RouteRequest(sign, compiled.profile((1,)), origin, behind, ready, goal, limit)
    found = find_route(compiled, request, Occupancy(compiled.traffic, compiled.room))
    assert (found.cost if found else math.inf) == time_expanded(problem, controls, request)
