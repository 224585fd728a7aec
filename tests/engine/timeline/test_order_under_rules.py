"""What each rule of the book adds to a plan's partial order, and so to its simulation."""

from itertools import product

import pytest

from shuntdesk.engine.analysis.robustness.assessment import assess, what_if
from shuntdesk.engine.analysis.robustness.derive import partial_order
from shuntdesk.engine.analysis.robustness.measures import measure
from shuntdesk.engine.analysis.robustness.simulation import simulate
from shuntdesk.engine.analysis.robustness.slack import earliest_starts, slacks
from shuntdesk.engine.checker import check
from shuntdesk.engine.timeline.order import ActivityKind, MaximumLag, WaitReason
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Rules, Uncertainty
from shuntdesk.model.scenario import ThroughTrain, Worker
from shuntdesk.model.yard import Walk, Yard
from tests.books import book_kept_by, with_book
from tests.builders import GATE, arrival, departure, fan, scenario, track, unit
from tests.engine.plans import act, clean, comes, couple, goes, move, plan_of, split, with_part
from tests.odd_yards import odd_night

YARD = fan(300, 300, 300, cleaning=(11,))
UNDISTURBED = Uncertainty(arrival=0, spread=0)
DAY = (Interval(start=0, end=20_000),)


def order_under(rules, trains, plan, yard=YARD):
    rules = Rules(book=rules)
    assert check(yard, trains, plan, rules).conflicts == ()
    return partial_order(yard, trains, plan, rules)


def starts_of(kind, order, late={}):  # noqa: B006
    starts = earliest_starts(order, late)
    return [starts[n] for n in order.of_kind(kind)]


def two_lines():
    """Tracks 1 - 2 - 3 in a row, and 4 - 5 apart from them."""
    rows = (1, (), (2,)), (2, (1,), (3,)), (3, (2,), ()), (4, (), (5,)), (5, (4,), ())
    return Yard(parts=tuple(track(id, 200, a, b) for id, a, b in rows))


def standing(*trains):
    """Each is a track with the units of one train; those of a track from its A side."""
    rows = enumerate(trains)
    return scenario(
        standing_at_start=[
            arrival(100 + n, 0, *units, track=at, entry=at) for n, (at, *units) in rows
        ]
    )


def test_a_move_takes_the_time_of_its_own_units():
    trains = scenario([arrival(101, 600, unit(1, "V-4"))])
    arrive, drive = comes(600, 1, 11)
    plan = plan_of(arrive, drive.replace(end=800))
    order = order_under([book.TypeSpeedRule(types=("V",), start=50)], trains, plan)
    assert order.activities[-1].seconds == 200


def test_a_headway_holds_across_a_train_from_which_none_is_needed():
    passing = ThroughTrain(id=7, parts=(21,), start=800, end=810)
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 2000, unit(2))], through_trains=(passing,)
    )
    rule = book.HeadwayRule(same=1000, tracks=(21,), against="shunting")
    order = order_under([rule], trains, plan_of(comes(600, 1, 11), comes(2000, 2, 12)))
    assert starts_of(ActivityKind.MOVE, order, {101: 500}) == [1100, 1250 + 1000]


def test_a_headway_by_part_counts_from_passing_to_reaching():
    # The first is past switch 21 a minute before its end, and the second gets there in a minute.
    trains = scenario([arrival(101, 600, unit(1)), arrival(102, 930, unit(2))])
    rule = book.HeadwayRule(same=300, tracks=(21,), by_part=True)
    order = order_under([rule], trains, plan_of(comes(600, 1, 11), comes(930, 2, 12)))
    assert starts_of(ActivityKind.MOVE, order) == [600, 930]
    assert starts_of(ActivityKind.MOVE, order, {101: 10}) == [610, 940]


def before_the_quiet_hours():
    """The move in has 120 s to spare before 870, and would then be too late for its departure."""
    trains = scenario([arrival(101, 600, unit(1))], [departure(201, 5000, "S-4")])
    rule = book.QuietRule(tracks=(11,), since=870, until=4800)
    return order_under([rule], trains, plan_of(comes(600, 1, 11), goes(5000, 1, 11)))


def test_a_late_move_waits_out_the_quiet_hours():
    order = before_the_quiet_hours()
    assert starts_of(ActivityKind.MOVE, order, {101: 120}) == [720, 4800]
    assert starts_of(ActivityKind.MOVE, order, {101: 121}) == [4800, 4800 + 150 + 120]
    within, beyond = (what_if(order, UNDISTURBED, 101, seconds) for seconds in (120, 121))
    assert (within.absorbed, within.delay_probability, beyond.delay_probability) == (120, 0, 1)


def test_the_risk_and_the_measures_see_the_quiet_hours():
    order, uncertainty = before_the_quiet_hours(), Uncertainty(spread=0)
    (risk,) = assess(order, uncertainty, 100_000).risks
    assert risk.probability == pytest.approx(0.3, abs=0.01)  # 120 to 300 s late
    assert risk.margin == 120
    assert [link.reason for link in risk.chain[:2]] == [None, WaitReason.QUIET_HOURS]
    values = measure(order, uncertainty)
    on_time = 0.7558  # 120 s are 0.69 standard deviations
    assert [values["RM8"], values["RM9"]] == pytest.approx([on_time, on_time], abs=1e-4)
    assert values["RM6"] == pytest.approx(values["RM7"])


def test_a_stay_has_a_most_time_that_its_services_do_not_count_in():
    trains = scenario([arrival(101, 600, unit(1, clean=500))], [departure(201, 2000, "S-4")])
    plan = plan_of(comes(600, 1, 11), clean(800, 500, 1, 11), goes(2000, 1, 11))
    order = order_under([book.LongestStayRule(tracks=(11,), seconds=700)], trains, plan)
    assert MaximumLag(*order.of_kind(ActivityKind.MOVE), 700 + 500) in order.maximum_lags


def test_a_longest_stay_allows_waiting_on_the_gateway():
    trains = scenario([arrival(101, 500, unit(1))])
    arrive, drive = comes(600, 1, 11)
    plan = plan_of(arrive.replace(start=500, end=500), drive)
    order = order_under([book.LongestStayRule(tracks=(GATE,), seconds=400)], trains, plan)
    assert order.maximum_lags == (MaximumLag(0, 1, 400),)


@pytest.mark.parametrize(
    "rule", [book.ClearanceRule(between=30), book.OneTypeRule(), book.MovesAtOnceRule(most=1)]
)
def test_a_train_comes_in_when_the_other_has_left(rule):
    # Both would fit on track 2, where the first is held up by a slow reversal.
    trains = standing((2, unit(1)), (1, unit(2, "V-4")))
    plan = plan_of(
        act(ActionKind.REVERSE, 0, 120, 1, 2), move(200, 120, 1, (2, 3)), move(400, 120, 2, (1, 2))
    )
    second = [
        starts_of(ActivityKind.MOVE, order_under(rules, trains, plan, two_lines()))[1]
        for rules in ([], [rule])
    ]
    assert second == [0, 240 if rule.kind == "moves-at-once" else 120]


def test_a_train_that_only_just_fits_comes_after_a_coupling_and_before_a_split():
    trains = standing((2, unit(1)), (2, unit(2)), (1, unit(3)))
    plan = plan_of(couple(100, 2, (1,), (2,)), move(400, 120, 3, (1, 2)), split(900, 2, (1,), (2,)))
    yard = with_part(two_lines(), 2, length=220)
    waits = [
        [[arc.before for arc in each.arcs] for each in order.activities]
        for gap in (5, 10)
        for order in [order_under([book.ClearanceRule(between=gap)], trains, plan, yard)]
    ]
    assert waits == [[[], [], [0]], [[], [0], [1, 0]]]


def test_a_track_has_a_task_done_on_one_train_at_a_time():
    yard = YARD.replace(facilities=[each.replace(capacity=2) for each in YARD.facilities])
    trains = standing((11, unit(1, clean=500)), (11, unit(2, clean=500)))
    plan = plan_of(clean(100, 500, 1, 11), clean(900, 500, 2, 11))
    for rules, second in (([], 0), ([book.OneAtATimeRule(tasks=("clean",))], 500)):
        assert starts_of(ActivityKind.SERVICE, order_under(rules, trains, plan, yard)) == [
            0,
            second,
        ]


def test_a_late_train_is_still_prepared():
    trains = scenario([arrival(101, 600, unit(1))], [departure(201, 2000, "S-4")])
    plan = plan_of(comes(600, 1, 11), goes(2000, 1, 11))
    order = order_under([book.PreparationRule(seconds=900)], trains, plan)
    assert slacks(order).total(0) == 2000 - 600 - (150 + 900 + 120 + 150)
    (risk,) = assess(order, Uncertainty()).risks
    assert ActivityKind.PREPARATION in {link.activity.kind for link in risk.chain}


def test_a_preparation_waits_for_its_staff_and_a_break_for_the_walks():
    fitter = Worker(
        id=9, skills=("brakes",), shifts=DAY, break_place=13, break_duration=600,
        break_windows=(Interval(start=1000, end=3000),),
    )  # fmt: skip
    yard = YARD.replace(walks=[Walk(origin=13, destination=11, seconds=250)])
    trains = scenario([arrival(101, 600, unit(1))], [departure(201, 5000, "S-4")], workers=[fitter])
    wait = act(ActionKind.WAIT, 3000, 900, 1, 11, staff=(9,))
    plan = plan_of(comes(600, 1, 11), wait, goes(5000, 1, 11))
    rules = [
        book.PreparationRule(seconds=900),
        book.SkillRule(actions=("preparation",), skill="brakes"),
    ]
    for more, start in (([], 1600), ([book.BreaksRule()], 1850)):
        order = order_under(rules + more, trains, plan, yard)
        assert starts_of(ActivityKind.PREPARATION, order) == [start]


@pytest.mark.parametrize(("seed", "share"), list(product(range(20), (0.3, 1))))
def test_undisturbed_a_plan_that_only_just_keeps_a_book_runs_on_time(seed, share):
    drawn = odd_night(seed)
    plan, rules = drawn.witness, drawn.problem.rules.replace(release_by_part=seed % 4 == 0)
    problem = drawn.problem.replace(rules=rules)
    problem = with_book(problem, book_kept_by(problem, plan, seed, share=share, waivers=True))
    order = partial_order(problem.yard, problem.scenario, plan, problem.rules)
    starts = earliest_starts(order)
    assert all(
        start <= each.start + 1e-6 for start, each in zip(starts, order.activities, strict=True)
    )
    run = simulate(order, UNDISTURBED, 1)
    assert (run.delay_probability, run.through_train_probability) == (0, 0)
