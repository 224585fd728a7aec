"""The four steps under the rule book."""

from random import Random

import pytest

from shuntdesk.engine.solvers.fourstep.graph import POINTS_A_MOVE
from shuntdesk.engine.solvers.fourstep.planner import plan_in_four_steps
from shuntdesk.model import rulebook as book
from shuntdesk.model.fourstep import Controls, TrackRule
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Rules
from shuntdesk.model.project import Settings
from shuntdesk.model.scenario import ThroughTrain
from tests.books import book_kept_by, with_book
from tests.builders import arrival, departure, fan, scenario, track, unit
from tests.engine.fourstep.cases import PLATFORM, random_night, station
from tests.engine.fourstep.test_planner import NIGHT, YARD, tracks
from tests.odd_yards import odd_night

NO_LIMIT = Limits(seconds=None)
LONE = scenario([arrival(101, 600, unit(1))], [departure(201, 9000, "S-4")])


def steps_under(*rules, yard=YARD, trains=NIGHT, **controls):
    problem = Problem(yard=yard, scenario=trains, rules=Rules(book=rules))
    steps = plan_in_four_steps(problem, NO_LIMIT, controls=Controls(**controls))
    assert [conflict.message for conflict in steps.result.conflicts] == []
    return steps


def moves(steps):
    return [(a.start, a.end) for a in steps.result.plan.actions if a.path]


def at_the_station(*rules, **more):
    """Unit 1 comes to the platform at 1000, and is to end on track 11, 180 s away."""
    trains = scenario(
        [arrival(101, 1000, unit(1), track=PLATFORM)],
        standing_at_end=[departure(201, 20_000, "S-4", track=11)],
        **more,
    )
    return steps_under(*rules, yard=station(), trains=trains, track_penalties=((PLATFORM, 9000),))


def test_a_slow_type_takes_longer():
    steps = steps_under(book.TypeSpeedRule(start=45), trains=LONE)
    assert moves(steps) == [(600, 600 + 195), (9000 - 195, 9000)]


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (book.BanRule(tracks=(11, 12)), 13),
        (book.BanRule(tracks=(11, 12), waived=(1,)), 11),
        (book.ParkOnRule(tracks=(12,)), 12),
        (book.ClearanceRule(tracks=(11, 13), ends=200), 12),
        # It stands on track 11 from 750 to 8850.
        (book.LongestStayRule(tracks=(11, 12), seconds=8000), 13),
        (book.LongestStayRule(tracks=(11, 12), seconds=8100), 11),
        (book.QuietRule(tracks=(11, 12), since=8900, until=10_000), 13),
        (book.QuietRule(tracks=(11, 12), since=8900, until=10_000, waived=(1,)), 11),
        (book.NoRouteRule(parts=(21, 11)), 12),
    ],
)
def test_a_rule_decides_the_track(rule, expected):
    assert tracks(steps_under(rule, trains=LONE, track_penalties=((13, 1),))) == {(1,): expected}


@pytest.mark.parametrize(("cost", "expected"), [(0.1, 11), (0.2, 12)])
@pytest.mark.parametrize(
    "rule",
    [
        book.BanRule(tracks=(11,)),
        book.ParkOnRule(tracks=(11,), avoid=True),
        book.ClearanceRule(tracks=(11,), ends=200),
        book.OneWayRule(tracks=(11,), enter="A"),
    ],
)
def test_a_preference_is_weighed_against_the_60_seconds_more_to_the_next_track(
    rule, cost, expected
):
    steps = steps_under(rule.replace(cost=cost), trains=LONE, track_penalties=((13, 1),))
    assert tracks(steps) == {(1,): expected}
    assert steps.parking.cost == min(300 + cost * POINTS_A_MOVE, 360)


def nested(*types):
    """The second comes after the first and leaves before it, so one dead end takes both."""
    return scenario(
        [arrival(101, 600, unit(1, types[0])), arrival(102, 1200, unit(2, types[1]))],
        [departure(201, 8000, types[1]), departure(202, 9000, types[0])],
    )


@pytest.mark.parametrize(
    ("rule", "count"),
    [
        (book.OneTypeRule(), 1),
        (book.OneTypeRule(by="type"), 2),
        (book.OneTypeRule(by="type", cost=1), 2),
        (book.ClearanceRule(between=30), 1),  # 70 + 30 + 100 m on 200 m
        (book.ClearanceRule(between=31), 2),
        (book.ClearanceRule(between=31, cost=1), 2),
    ],
)
def test_two_trains_share_a_track_only_where_the_rules_let_them(rule, count):
    steps = steps_under(rule, yard=fan(200, 200, 200), trains=nested("S-4", "S-6"))
    assert len(set(tracks(steps).values())) == count


def test_one_type_lets_another_have_the_track_afterwards():
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 5000, unit(2, "V-4"))],
        [departure(201, 4000, "S-4"), departure(202, 9000, "V-4")],
    )
    steps = steps_under(book.OneTypeRule(), yard=fan(300), trains=trains)
    assert steps.parking.unparked == ()


def test_a_route_waits_out_quiet_hours_that_are_longer_than_its_window():
    assert moves(at_the_station(book.QuietRule(since=900, until=10_000))) == [(10_000, 10_180)]


@pytest.mark.parametrize(("parts", "start"), [((6, 7), 1000 + 60), ((7, 6), 1000 + 420)])
def test_the_headway_depends_on_the_direction(parts, start):
    passing = ThroughTrain(id=1, parts=parts, start=900, end=1000)
    steps = at_the_station(book.HeadwayRule(same=60, opposite=420), through_trains=(passing,))
    assert moves(steps) == [(start, start + 180)]


def test_no_more_moves_run_at_once_than_the_rule_allows():
    apart = [track(n, 99, (), (n + 1,)) for n in (1, 3)] + [
        track(n, 99, (n - 1,), ()) for n in (2, 4)
    ]
    trains = scenario(
        standing_at_start=[
            arrival(100, 0, unit(1), track=1),
            arrival(101, 0, unit(2, "S-4"), track=3),
        ],
        standing_at_end=[departure(200 + n, 20_000, "S-4", track=n) for n in (2, 4)],
    )
    where = {"yard": YARD.replace(parts=apart), "trains": trains, "simultaneous": 0}
    (_, first_ends), (second, _) = moves(steps_under(book.MovesAtOnceRule(most=1), **where))
    assert second >= first_ends
    (_, first_ends), (second, _) = moves(steps_under(**where))
    assert second < first_ends


def test_a_train_is_prepared_between_its_coupling_and_its_route_out():
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 1200, unit(2))],
        [departure(201, 9000, "S-4", "S-4")],
    )
    plan = steps_under(book.PreparationRule(seconds=900), trains=trains).result.plan
    assert {a.end for a in plan.actions if a.kind is ActionKind.COMBINE} == {9000 - 150 - 900}


def test_a_train_turns_without_a_reverse_on_a_no_turn_track():
    assert steps_under(book.NoTurnRule(), trains=LONE).result.plan.reversals == 0
    rules = book.NoTurnRule(tracks=(11, 12)), book.DriverRule(actions=("reverse",))
    assert tracks(steps_under(*rules, trains=LONE)) == {(1,): 13}


@pytest.mark.parametrize("seed", range(8))
def test_a_track_rule_in_the_book_gives_the_parking_that_it_gave_as_a_control(seed):
    random = Random(seed)
    yard, trains = fan(400, 400, 400, 400, 400), random_night(random, 5)
    rule = TrackRule(type="S-4", tracks=random.sample(range(11, 16), 2), forbid=seed % 2 == 0)
    old = Settings(four_step=Controls(track_rules=(rule,)))
    before, after = (
        plan_in_four_steps(
            Problem(yard=yard, scenario=trains, rules=each.rules), NO_LIMIT, controls=each.four_step
        ).parking
        for each in (old, old.with_one_book())
    )
    assert before.unparked == ()
    assert (after.berths, after.cost) == (before.berths, before.cost)


def test_a_strong_preference_gives_way_where_a_block_would_be_left_over():
    rule = book.ParkOnRule(tracks=(11,), cost=20)
    steps = steps_under(rule, yard=fan(100, 100), trains=nested("S-4", "S-6"))
    assert (sorted(tracks(steps).values()), steps.parking.unparked) == ([11, 12], ())


# What the steps leave to the search: tasks, staff, and where one parking is not enough for it.
LEFT_OPEN = {"task-order", "one-at-a-time", "driver", "skill", "knowledge", "breaks", "preparation"}


def test_steps_that_all_succeed_keep_a_book_that_some_plan_keeps():
    whole = 0
    for seed in range(16):
        night = odd_night(seed, fill=0.2)
        drawn = {"share": 0.2, "waivers": True, "preferences": True}
        problem = with_book(
            night.problem, book_kept_by(night.problem, night.witness, seed, **drawn)
        )
        steps = plan_in_four_steps(problem, NO_LIMIT, controls=Controls(two_opt_rounds=0))
        if not (steps.parking.unparked or steps.routing.missing):
            broken = [c for c in steps.result.conflicts if c.rule and c.rule.kind not in LEFT_OPEN]
            assert [conflict.message for conflict in broken] == [], seed
            whole += 1
    assert whole
