"""A station's first solution, from trains that are placed one by one."""

from dataclasses import replace

import pytest

from benchmarks import station_days
from shuntdesk.engine import solve as solving
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solvers.search.construction import Construction, placed_steps
from shuntdesk.engine.solvers.search.kernel.core import RouteCache, TrainPlacement
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.engine.solvers.search.steps import NONE, SearchStep, StepKind
from shuntdesk.engine.solvers.search.tuning import PLACING
from shuntdesk.model.pins import MatchingPin, TimePin
from shuntdesk.model.problem import Limits, Problem, Rules, Status
from shuntdesk.model.rulebook import HeadwayRule, MovesAtOnceRule, OneAtATimeRule
from tests.builders import unit
from tests.station.stations import P2, comes, dirty, goes, junction, moves, passing, station

YARD = station_days.invented_station()
BOOK = station_days.rule_book(YARD)
BOOKS = {
    "none": Rules(),
    "usual": BOOK,
    "by part": Rules(release_by_part=True, book=(HeadwayRule(same=60, opposite=90, by_part=True),)),
    "in turn": Rules(book=(MovesAtOnceRule(most=2), OneAtATimeRule(tasks=("Monteur",)))),
}


def placed(problem, seed=0, searches=3000):
    search = LocalSearch(problem)
    last = (step for step in search.first if step.kind in (StepKind.DEPART, StepKind.SETTLE))
    matching = {step.train: step.units for step in last}
    placement = TrainPlacement(RouteCache(search.tables), matching, PLACING, seed)
    placement.run(searches, 0)
    return search, placement


def plan_of(search, placement):
    return search.plan_of(placed_steps(search.flat, placement))


def evening(seed):
    """The trains of a drawn day that come by 22:00, and the first that leave."""
    day = station_days.draw(YARD, 1, seed)
    arrivals = tuple(train for train in day.arrivals if train.time < 22 * 3600)
    departures = tuple(train for train in day.departures if train.time < 25 * 3600)
    return day.replace(arrivals=arrivals, departures=departures)


@pytest.mark.parametrize(("seed", "book"), list(enumerate(BOOKS)))
def test_once_all_are_placed_the_checker_finds_nothing(seed, book):
    problem = Problem(yard=YARD, scenario=evening(seed), rules=BOOKS[book])
    search, placement = placed(problem, seed)
    assert placement.waiting_count == 0
    assert check_plan(problem, plan_of(search, placement)).conflicts == ()


def test_loosening_joins_steps_and_adds_no_conflict():
    problem = Problem(yard=YARD, scenario=evening(7), rules=BOOK)
    search, placement = placed(problem)
    timed, annealer = placed_steps(search.flat, placement), search.annealer(0)
    annealer.load(timed)
    annealer.tune(search.finding)
    annealer.loosen()
    annealer.reset_best()
    loose = [SearchStep(*row) for row in annealer.best_steps()]
    assert len(loose) < 0.7 * len(timed)
    assert check_plan(problem, search.plan_of(loose)).conflicts == ()
    annealer.run_checked(100)


def test_a_move_waits_for_the_gap_and_its_headway():
    traffic = passing(1, 0, 500, 21)
    trains = [comes(1, 0, dirty(1))], [goes(1, 3000, "S-4")]
    problem = station(*trains, traffic, end=4000, rules={"headway": 30})
    assert moves(plan_of(*placed(problem)))[0][0] == 530


def test_trains_are_split_and_coupled_in_the_order_that_a_departure_asks():
    arrivals = [
        comes(1, 0, unit(1, "S-4"), unit(2, "S-4")),
        comes(2, 900, unit(3, "S-6"), track=P2),
    ]
    departures = [goes(1, 6000, "S-6", "S-4"), goes(2, 8000, "S-4", track=P2)]
    problem = station(arrivals, departures, passing(1, 200, 400, 24), end=9000)
    search, placement = placed(problem)
    assert placement.waiting_count == 0
    assert check_plan(problem, plan_of(search, placement)).conflicts == ()


def test_a_pinned_matching_is_kept():
    arrivals = [comes(1, 0, dirty(1)), comes(2, 900, dirty(2), track=P2)]
    departures = [goes(1, 6000, "S-4"), goes(2, 8000, "S-4", track=P2)]
    problem = station(arrivals, departures, passing(1, 200, 400, 24), end=9000)
    for train in (1, 2):
        pinned = problem.replace(pins=(MatchingPin(unit=1, train=train),))
        result = solving.solve(pinned, Limits(first_feasible=True, iterations=1, threads=1))
        assert result.status is Status.CONFLICT_FREE


def test_a_portion_with_no_itinerary_still_comes_and_goes():
    trains = [comes(1, 0, dirty(1))], [goes(1, 3000, "S-4")]
    problem = station(*trains, passing(1, 200, 400, 24), yard=junction(cleaning=()), end=4000)
    search = LocalSearch(problem)
    tuning = replace(PLACING, searches=5)
    attempt = Construction(search.flat, [*search.first], 50, RouteCache(search.tables), 0, tuning)
    slices = attempt.attempt()
    with pytest.raises(StopIteration) as done:
        while True:
            next(slices)
    conflicts = check_plan(problem, search.plan_of(done.value.value)).conflicts
    assert [conflict.kind for conflict in conflicts] == ["service"]


def test_only_a_station_with_no_timed_pins_is_constructed():
    trains = [comes(1, 0, dirty(1))], [goes(1, 3000, "S-4")]
    problem = station(*trains, passing(1, 200, 400, 24), end=4000)
    assert LocalSearch(problem).constructs
    assert not LocalSearch(problem, [TimePin(units=(1,), start=100)]).constructs
    assert not LocalSearch(station(*trains, end=4000)).constructs


def test_a_seed_gives_the_same_plan():
    problem = Problem(yard=YARD, scenario=evening(3), rules=BOOK)
    limits = Limits(seconds=None, iterations=500, first_feasible=True, threads=1, seed=4)
    assert solving.solve(problem, limits).plan == solving.solve(problem, limits).plan


@pytest.mark.parametrize("seed", range(4))
def test_a_unit_is_seated_in_a_train_that_its_yard_has_a_gap_to(seed):
    """Unit 1 can only go to the near yard, and the first departure only come from the far one."""
    arrivals = [comes(1, 0, unit(1)), comes(2, 6000, unit(2))]
    departures = [goes(1, 20_000, "S-4"), goes(2, 26_000, "S-4")]
    shut = [(0, 29), (6000, 27), (16_000, 27), (22_000, 29), (0, P2)]
    traffic = [passing(n, start, start + 4000, part) for n, (start, part) in enumerate(shut)]
    search, placement = placed(station(arrivals, departures, *traffic, end=30_000), seed, 0)
    flat = search.flat
    seated = {flat.trains[t]["time"]: units for t, units in placement.matching().items()}
    assert seated == {20_000: [1], 26_000: [0]}


def test_like_units_that_come_and_go_together_stay_one_portion():
    trains = [comes(1, 0, unit(1), unit(2), unit(3))], [goes(1, 6000, *["S-4"] * 3)]
    search = LocalSearch(station(*trains, passing(1, 200, 400, 24), end=9000))
    shuffled = {1: [0, 2, 1]}
    assert TrainPlacement(RouteCache(search.tables), shuffled, PLACING, 0).waiting_count == 1


def test_those_that_were_forced_in_leave_nothing_behind():
    problem = Problem(yard=YARD, scenario=evening(5), rules=BOOK)
    search, placement = placed(problem, searches=8)
    waiting, legs = placement.waiting_count, placement.legs()
    while placement.waiting_count:
        placement.force_next()
    assert len(placement.legs()) > len(legs)
    placement.take_back_forced()
    assert (placement.waiting_count, placement.legs()) == (waiting, legs)
    placement.run(3000, 0)
    assert check_plan(problem, plan_of(search, placement)).conflicts == ()


def test_a_placed_leg_that_is_too_early_makes_no_other_late():
    problem = Problem(yard=YARD, scenario=evening(7), rules=BOOK)
    search, placement = placed(problem)
    steps, annealer = placed_steps(search.flat, placement), search.annealer(0)
    at = next(at for at, step in enumerate(steps) if step.leg != NONE and step.want > 3600)
    steps[at] = steps[at]._replace(want=steps[at].want - 1)
    annealer.load(steps)
    assert [position for _, position, _ in annealer.present_conflicts()] == [at]
