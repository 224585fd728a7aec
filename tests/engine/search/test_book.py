"""The search keeps each kind of rule, or pays for it if it is a preference."""

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solvers.search.kernel import core
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.practice import Preset
from shuntdesk.model.problem import Limits, Problem, Rules
from shuntdesk.model.scenario import Task, Unit
from shuntdesk.model.yard import Facility
from tests.books import with_book
from tests.builders import arrival, departure, fan, scenario, unit
from tests.engine.search import test_changes as by_hand
from tests.engine.search.nights import END, driver, station

ITERATIONS = 6000
HOUR = 3600


def serviced(id, type, *tasks):
    return Unit(id=id, type=type, tasks=tuple(Task(name=name, duration=900) for name in tasks))


def busy_night():
    """Five units that are split, coupled, cleaned on 12 or 13 and inspected on 11 or 14."""
    facilities = (
        Facility(id=90, name="Cleaning", tracks=(12, 13), tasks=("clean",), capacity=3),
        Facility(id=91, name="Pit", tracks=(11, 14), tasks=("inspect",), capacity=3),
    )
    arrivals = [
        arrival(1, 600, serviced(1, "S-4", "clean", "inspect"), serviced(2, "S-6", "clean")),
        arrival(2, 1200, serviced(3, "V-4", "clean")),
        arrival(3, 1800, serviced(4, "S-4", "clean", "inspect")),
        arrival(4, 2400, serviced(5, "V-4")),
    ]
    leaving = [("S-6",), ("S-4", "S-4"), ("V-4",), ("V-4",)]
    departures = [departure(10 + n, 16_000 + 900 * n, *names) for n, names in enumerate(leaving)]
    rest = {"break_windows": (Interval(start=2000, end=6000),), "break_place": 15}
    workers = (
        driver(1, name="Ann", **rest),
        driver(2, name="Bob", **rest),
        driver(3, name="Cas", skills=("fitter",), **rest).replace(drives=False),
    )
    return Problem(
        yard=station().replace(facilities=facilities),
        scenario=scenario(arrivals, departures, END, workers=workers),
    )


def searched(problem, seed=0, iterations=ITERATIONS, first_feasible=False):
    search = LocalSearch(problem)
    limits = Limits(seed=seed, threads=1, iterations=iterations, first_feasible=first_feasible)
    search.anneal(limits, TimeBudget())
    return search.incumbent.score, next(search.plans())


def actions(plan, kind):
    return [action for action in plan.actions if action.kind is kind]


NIGHT = busy_night()
PREPARED = book.PreparationRule(seconds=1200)
BOOKS = {
    "ban": [book.BanRule(types=("V",), tracks=(1, 11, 12, 15), spares_last_move=True)],
    "ban of a unit": [book.BanRule(units=(1, 2), tracks=(13, 14))],
    "passing ban": [book.BanRule(tracks=(2, 13), passing=True)],
    "park-on": [book.ParkOnRule(types=("S",), tracks=(15, 14))],
    "longest-stay": [book.LongestStayRule(tracks=(1, 12, 13), seconds=1500)],
    "no-turn": [book.NoTurnRule(tracks=(11, 12, 13))],
    "no-getting-off": [book.NoGettingOffRule(tracks=(1, 11, 12, 14, 15))],
    "one-way": [book.OneWayRule(tracks=(12, 13), enter="A")],
    "side": [book.SideRule(tracks=(12, 13), side="B")],
    "no-route": [book.NoRouteRule(parts=(21, 22, 12))],
    "ranked-routes": [
        book.RankedRoutesRule(origin=1, destination=t, routes=((25,),)) for t in (11, 12)
    ],
    "clearance": [book.ClearanceRule(between=100, ends=40)],
    "one-type": [book.OneTypeRule(by="type")],
    "same-facing": [book.SameFacingRule()],
    "longest-train": [book.LongestTrainRule(carriages=6)],
    "headway": [book.HeadwayRule(same=30, opposite=400)],
    "headway by part": [book.HeadwayRule(same=400, by_part=True)],
    "follow-up": [book.FollowUpRule(tracks=(21, 22, 23), seconds=500)],
    "quiet": [book.QuietRule(tracks=(12, 13), since=0, until=HOUR)],
    "moves-at-once": [book.MovesAtOnceRule(most=1)],
    "driving": [book.DrivingRule(kmh=7, start=45, switch=10)],
    "speed": [book.DrivingRule(kmh=40), book.SpeedRule(tracks=(12, 13), kmh=3)],
    "type-speed": [book.TypeSpeedRule(types=("V",), start=70)],
    "task-order": [book.TaskOrderRule(tasks=("inspect", "clean"))],
    "the other task-order": [book.TaskOrderRule(tasks=("clean", "inspect"))],
    "one-at-a-time": [book.OneAtATimeRule(tasks=("clean", "inspect"))],
    "preparation": [book.PreparationRule(seconds=9000)],
    "driver": [book.DriverRule(actions=("reverse", "split", "combine"))],
    "skill": [
        PREPARED,
        book.SkillRule(actions=("split", "combine", "preparation"), skill="fitter"),
    ],
    "knowledge": [book.KnowledgeRule(workers=("Ann",), types=("V",))],
    "breaks": [book.BreaksRule()],
}


@pytest.fixture(scope="module")
def plans_without_a_book():
    return [searched(NIGHT, seed, 3000, seed % 2 == 0)[1] for seed in range(12)]


@pytest.mark.parametrize("name", BOOKS)
def test_a_rule_that_plans_break_without_it_is_kept(name, plans_without_a_book):
    problem = with_book(NIGHT, BOOKS[name])
    broken = (c.rule for plan in plans_without_a_book for c in check_plan(problem, plan).conflicts)
    assert any(rule in BOOKS[name] for rule in broken)
    for seed in range(2):
        score, plan = searched(problem, seed, 60_000, first_feasible=True)
        assert score.conflicts == 0
        assert check_plan(problem, plan).conflicts == ()


def test_the_kinds_above_are_all_that_bear_on_a_plan():
    tried = {rule.kind for rules in BOOKS.values() for rule in rules}
    assert tried == book.RULE_KINDS.keys() - {"standard-task"}


def two_singles(*rules, yard=None, due=9000):
    """Units 1 and 2, of which the second is quicker to leave."""
    arrivals = [arrival(1, 100, unit(1)), arrival(2, 1100, unit(2, "V-4"))]
    departures = [departure(3, due + 1000, "S-4"), departure(4, due, "V-4")]
    trains = scenario(arrivals, departures)
    return Problem(yard=yard or fan(400, 400, 400), scenario=trains, rules=Rules(book=rules))


def parked_on(problem):
    score, plan = searched(problem)
    assert score.conflicts == 0
    assert check_plan(problem, plan).conflicts == ()
    return {(move.units, move.path[-1]) for move in actions(plan, ActionKind.MOVE)} - {
        ((1,), 1),
        ((2,), 1),
    }


@pytest.mark.parametrize(
    "rule",
    [
        book.BanRule(tracks=(11, 12, 13)),
        book.LongestStayRule(tracks=(11, 12, 13), seconds=600),
        book.NoTurnRule(tracks=(11, 12, 13)),
        book.NoRouteRule(parts=(21,)),
        book.LongestTrainRule(metres=50),
        book.QuietRule(since=0, until=HOUR),
        book.PreparationRule(seconds=15_000),
    ],
    ids=lambda rule: rule.kind,
)
def test_a_rule_that_no_plan_keeps_binds_only_the_units_that_it_is_not_waived_for(rule):
    assert len(parked_on(two_singles(rule.replace(waived=(1, 2))))) == 2
    problem = two_singles(rule.replace(waived=(1,)))
    score, plan = searched(problem)
    assert score.conflicts > 0
    assert check_plan(problem, plan).conflicts


def test_a_longest_stay_lets_a_train_wait_that_long_on_a_track_without_parking():
    trains = scenario([arrival(1, 100, unit(1))], [departure(2, 1300, "S-4")])
    for seconds, moves in ((1200, 0), (1199, 2)):
        rules = Rules(book=(book.LongestStayRule(tracks=(1,), seconds=seconds),))
        problem = Problem(yard=fan(400), scenario=trains, rules=rules)
        score, plan = searched(problem)
        assert (score.conflicts, score.moves) == (0, moves)
        assert check_plan(problem, plan).conflicts == ()


@pytest.mark.parametrize(("due", "conflicts"), [(1120, 0), (1119, 1)])
def test_a_preparation_needs_no_second_more_than_the_rule_asks(due, conflicts):
    """Two moves of 120 s, a reversal of 120 s and the spell of 660 s, from 100 s on."""
    trains = scenario([arrival(1, 100, unit(1))], [departure(2, due, "S-4")])
    rules = Rules(book=(book.PreparationRule(seconds=660),))
    problem = Problem(yard=fan(400), scenario=trains, rules=rules)
    score, plan = searched(problem)
    assert score.conflicts == len(check_plan(problem, plan).conflicts) == conflicts


def test_a_split_waits_for_a_train_that_would_not_fit_beside_its_pieces():
    """Two trains and a gap fill the track; a split would make that three trains and two gaps."""
    arrivals = [arrival(1, 100, unit(1), unit(2)), arrival(2, 3000, unit(3, "V-4"))]
    leaving = [departure(10 + n, 9000 + 900 * n, t) for n, t in enumerate(("V-4", "S-4", "S-4"))]
    rules = Rules(book=(book.ClearanceRule(between=10),))
    problem = Problem(yard=fan(260), scenario=scenario(arrivals, leaving), rules=rules)
    score, plan = searched(problem)
    assert score.conflicts == 0
    assert check_plan(problem, plan).conflicts == ()
    assert [split.start > 3000 for split in actions(plan, ActionKind.SPLIT)] == [True]


@pytest.mark.parametrize(
    "rule",
    [
        book.BanRule(tracks=(11, 12)),
        book.ParkOnRule(tracks=(13,)),
        book.LongestStayRule(tracks=(11, 12), seconds=600),
        book.NoTurnRule(tracks=(11, 12)),
        book.OneWayRule(tracks=(11, 12), enter="A"),
        book.ClearanceRule(tracks=(11, 12), ends=190),
    ],
    ids=lambda rule: rule.kind,
)
def test_a_preference_is_kept_only_if_that_is_worth_the_detour(rule):
    assert parked_on(two_singles(rule.replace(cost=1))) == {((1,), 13), ((2,), 13)}
    cheap = two_singles(rule.replace(cost=1e-6)).replace(weights=Preset.FEWEST_MOVES.weights)
    assert parked_on(cheap) == {((1,), 11), ((2,), 11)}


def test_a_preference_keeps_types_apart():
    tracks = {track for _, track in parked_on(two_singles(book.OneTypeRule(cost=1)))}
    assert len(tracks) == 2


def test_no_preference_is_so_dear_that_a_conflict_is_better():
    problem = with_book(NIGHT, [book.BanRule(tracks=(12, 13), cost=1_000_000)])
    score, plan = searched(problem, iterations=60_000, first_feasible=True)
    verdict = check_plan(problem, plan)
    assert (score.conflicts, verdict.conflicts) == (0, ())
    assert verdict.unmet


def mended_by_a_remedy(problem, steps, kind):
    found = by_hand.remedies(problem, steps, kind)
    distinct = {repr(each): each for each in found}.values()
    return by_hand.outlines(each for each in distinct if by_hand.is_mended(problem, each))


def test_the_remedy_for_too_long_a_stay_moves_the_train_on_or_parks_it_elsewhere():
    problem = with_book(by_hand.TWO_TYPES, [book.LongestStayRule(tracks=(11,), seconds=600)])
    first, *rest = by_hand.APART
    moved_on = [first, by_hand.move([0], by_hand.FAR), *rest]
    elsewhere = [by_hand.arrive(0, [0], by_hand.FAR), *rest]
    mended = mended_by_a_remedy(problem, by_hand.APART, core.OVERSTAY)
    assert mended >= by_hand.outlines([moved_on, elsewhere])
    assert by_hand.outline(moved_on) in mended_by_a_remedy(problem, by_hand.REPARKED, core.OVERSTAY)


def test_the_remedy_for_too_long_a_stay_may_also_have_the_train_come_later():
    problem = with_book(by_hand.TWO_TYPES, [book.LongestStayRule(tracks=(13,), seconds=600)])
    found = by_hand.remedies(problem, by_hand.REPARKED, core.OVERSTAY)
    put_off = next(steps for steps in found if any(step.want > 0 for step in steps))
    assert by_hand.outline(put_off) == by_hand.outline(by_hand.REPARKED)
    assert by_hand.is_mended(problem, put_off)


def test_the_remedy_for_too_short_a_preparation_drops_the_move_that_cuts_the_spell():
    problem = with_book(by_hand.TWO_TYPES, [book.PreparationRule(seconds=8000)])
    mended = mended_by_a_remedy(problem, by_hand.REPARKED, core.UNPREPARED)
    assert by_hand.outline(by_hand.APART) in mended


def test_the_remedy_for_a_coupling_that_waits_for_its_driver_makes_it_a_step_of_its_own():
    problem = by_hand.problem([["S-4"], ["S-4"], ["V-4"]], [["V-4"], ["S-4", "S-4"]])
    departures = [
        d.replace(time=9000 + 500 * n, ready=9000 + 500 * n)
        for n, d in enumerate(problem.scenario.departures)
    ]
    trains = problem.scenario.replace(workers=(driver(1, break_windows=()),), departures=departures)
    problem = with_book(problem.replace(scenario=trains), [book.DriverRule(actions=("combine",))])
    near, middle = by_hand.NEAR, by_hand.MIDDLE
    coming = [by_hand.arrive(n, [n], track) for n, track in enumerate((near, near, middle))]
    going = [by_hand.depart(3, [2]), by_hand.depart(4, [0, 1])]
    coupled_early = [*coming, by_hand.move([0, 1], core.NONE), *going]
    assert by_hand.outline(coupled_early) in mended_by_a_remedy(problem, coming + going, core.LATE)
