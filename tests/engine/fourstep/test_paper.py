"""The examples of Lentink et al. (2003), rebuilt from their prose."""

from dataclasses import replace

import pytest

from shuntdesk.engine.solvers.fourstep.astar import RouteRequest, find_route
from shuntdesk.engine.solvers.fourstep.matching import parts
from shuntdesk.engine.solvers.fourstep.occupancy import Occupancy
from shuntdesk.engine.solvers.fourstep.problem import FourStepProblem
from shuntdesk.engine.solvers.fourstep.steps import BlockRoute
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Closure
from shuntdesk.model.yard import Part, PartKind, Yard
from tests.builders import arrival, departure, fan, scenario, switch, track, unit
from tests.engine.fourstep.cases import PLATFORM, station, steps_for

ONE_UNIT = scenario(standing_at_start=(arrival(100, 0, unit(1), track=31),))


def stops(drives):
    return [drives[0].leg.origin, *(drive.leg.destination for drive in drives)]


def test_figure_5_three_units_have_six_parts_and_the_path_0_2_3_makes_two_blocks():
    trains = scenario(
        [arrival(100, 1000, unit(3, "S-6"), unit(2), unit(1))],
        [departure(200, 9000, "S-4", "S-4"), departure(201, 12_000, "S-6")],
    )
    steps = steps_for(fan(300, 300), trains)
    blocks = steps.matching.blocks
    assert parts(blocks[0].source) == [(0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]
    assert [(b.units, b.target.train) for b in blocks] == [((1, 2), 200), ((3,), 201)]
    assert steps.result.conflicts == ()


def ladder(**controls):
    """Tracks 1a to 3a are 11, 21 and 31; 1b to 3b, where trains may reverse, 12, 22 and 32."""
    no_reversing = {"parking_allowed": False, "saw_allowed": False}
    slip = Part(id=101, name="101", kind=PartKind.ENGLISH_SWITCH, a_side=(11, 5), b_side=(12, 6))
    yard = Yard(
        parts=(
            track(11, 200, (), (101,), **no_reversing),
            track(21, 200, (), (5,), **no_reversing),
            track(31, 200, (), (7,), **no_reversing),
            slip,
            switch(5, (21,), (101, 7)),
            switch(7, (5, 31), (8,)),
            switch(8, (7,), (6, 32)),
            switch(6, (101, 8), (22,)),
            track(12, 200, (101,), ()),
            track(22, 200, (6,), ()),
            track(32, 200, (8,), ()),
        )
    )
    ends = tuple(departure(200 + n, 0, track=n) for n in (11, 21))
    problem = Problem(yard=yard, scenario=ONE_UNIT.replace(standing_at_end=ends))
    compiled = FourStepProblem(problem, Controls(**controls))
    return compiled, Occupancy(compiled.traffic, compiled.room)


def request(compiled, origin, goal):
    return RouteRequest(1, compiled.profile((1,)), origin, None, 0, goal, 9000)


def test_figure_6_from_3a_to_2a_a_train_reverses_on_2b_or_3b():
    compiled, occupancy = ladder()
    there = request(compiled, 31, 21)
    assert stops(find_route(compiled, there, occupancy).drives) == [31, 32, 21]
    without_3b = replace(there, profile=replace(there.profile, stopovers=frozenset({12, 22})))
    assert stops(find_route(compiled, without_3b, occupancy).drives) == [31, 22, 21]


@pytest.mark.parametrize(
    "limit", [{"most_reversals": 0}, {"most_cost": 600}, {"most_iterations": 1}]
)
def test_figure_10_each_stop_criterion_ends_the_search(limit):
    # The route costs 180 + 240 + 210.
    compiled, occupancy = ladder(**limit)
    assert find_route(compiled, request(compiled, 31, 21), occupancy) is None


def test_figures_7_and_8_routes_that_share_only_a_switch_conflict():
    compiled, occupancy = ladder()
    first = find_route(compiled, request(compiled, 11, 22), occupancy)
    crossing = request(compiled, 21, 12)
    assert find_route(compiled, crossing, occupancy).drives[0].start == 0
    occupancy.routes.append(BlockRoute((0,), (2,), 1, first.drives, first.cost, first.cost, True))
    assert find_route(compiled, replace(crossing, limit=400), occupancy) is None
    later = find_route(compiled, replace(crossing, ready=first.done), occupancy)
    assert stops(later.drives) == [21, 12]


def two_for_one_platform():
    """Unit 2 must end on the right of the platform, and its route is planned first."""
    return scenario(
        departures=[
            departure(201, 5000, "S-4", track=PLATFORM),
            departure(202, 5100, "V-4", track=PLATFORM),
        ],
        standing_at_start=(
            arrival(101, 0, unit(1), track=11),
            arrival(102, 0, unit(2, "V-4"), track=12),
        ),
        # Unit 2 prefers to drive from 2920 to 3100, and nothing can come from the right before it.
        closures=(Closure(part=5, start=0, end=2920),),
    )


@pytest.mark.parametrize(("rounds", "way"), [(0, [11, 1, PLATFORM]), (1, [11, PLATFORM])])
def test_figures_12_and_13_two_opt_spares_the_way_round(rounds, way):
    steps = steps_for(
        station(), two_for_one_platform(), before_departure=2000, two_opt_rounds=rounds
    )
    routes = {route.units: stops(route.drives) for route in steps.routing.routes}
    assert routes == {(1,): way, (2,): [12, PLATFORM]}
    assert steps.result.conflicts == ()
    assert (steps.routing.gap < steps.routing.first_gap) == bool(rounds)


def test_the_penalty_on_simultaneous_routes_leaves_ten_minutes_to_walk():
    trains = two_for_one_platform().replace(closures=())
    assert steps_for(station(), trains, simultaneous=0).routing.simultaneous == 1
    routing = steps_for(station(), trains, simultaneous=500).routing
    first, second = routing.routes
    assert routing.simultaneous == 0
    assert 600 <= second.start - first.end < 660


def test_blocks_of_one_departure_park_side_by_side_unless_types_are_to_be_kept_apart():
    trains = scenario(
        [arrival(100, 1000, unit(1)), arrival(101, 2000, unit(2, "S-6"))],
        [departure(200, 9000, "S-6", "S-4")],
    )
    together = steps_for(fan(200, 200), trains)
    assert (together.parking.broken_departures, together.parking.mixed_tracks) == (0, 1)
    assert together.result.plan.moves == 3
    apart = steps_for(fan(200, 200), trains, mixed_track=5000)
    assert (apart.parking.broken_departures, apart.parking.mixed_tracks) == (1, 0)
    assert together.result.conflicts == apart.result.conflicts == ()


def test_on_a_friday_more_arrives_than_leaves_and_the_yard_is_not_empty_at_the_start():
    trains = scenario(
        [arrival(100, 3000, unit(2)), arrival(101, 4000, unit(3, "V-4"))],
        [departure(200, 2000, "S-4")],
        standing_at_start=(arrival(99, 0, unit(1), track=11),),
    )
    steps = steps_for(fan(200, 200), trains)
    leaves = {b.units: b.target and b.target.train for b in steps.matching.blocks}
    assert leaves == {(1,): 200, (2,): None, (3,): None}
    assert (steps.result.plan.moves, steps.result.conflicts) == (3, ())
