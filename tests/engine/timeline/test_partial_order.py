"""The times and waits in a plan's partial order, on yards small enough to work out by hand."""

import pytest

from shuntdesk.engine.analysis.robustness.slack import earliest_starts
from shuntdesk.engine.checker import check
from shuntdesk.engine.operations import operations_for
from shuntdesk.engine.timeline.derivation import derive_order
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.order import ActivityKind, MaximumLag, WaitReason
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Closure, Worker
from shuntdesk.model.yard import Yard
from tests.builders import GATE, TYPES, arrival, departure, fan, scenario, track, unit
from tests.engine.plans import PATHS, act, comes, couple, goes, move, plan_of, split, with_part

YARD = fan(300, 300, 300)


def order_of(trains, plan, rules=Rules(), yard=YARD, **options):  # noqa: B008
    assert check(yard, trains, plan, rules).conflicts == ()
    plan = make_explicit(yard, trains, plan)
    return derive_order(operations_for(yard, trains, rules), plan, **options)


@pytest.mark.parametrize("slow", [0, 1])
def test_the_slowest_unit_sets_the_time_to_reverse_split_and_couple(slow):
    types = list(TYPES)
    types[slow] = types[slow].replace(reversal_time=400, split_time=500, combine_time=600)
    trains = scenario([arrival(101, 600, unit(1), unit(2, "S-6"))]).replace(unit_types=types)
    plan = plan_of(
        comes(600, (1, 2), 11),
        act(ActionKind.REVERSE, 1000, 400, (1, 2), 11),
        split(2000, 11, (1,), (2,), seconds=500),
        couple(3000, 11, (1,), (2,), seconds=600),
    )
    seconds = [each.seconds for each in order_of(trains, plan).activities]
    assert seconds == [0, 150, 400, 500, 600]


def test_a_closure_waits_for_a_train_that_stands_for_no_time():
    closure = Closure(part=GATE, start=700, end=900)
    trains = scenario([arrival(101, 600, unit(1))], closures=(closure,))
    order = order_of(trains, plan_of(comes(600, 1, 11)))
    assert earliest_starts(order) == [600, 600, 700]
    assert earliest_starts(order, {101: 150}) == [750, 750, 750]


def test_a_train_may_not_wait_on_the_gateway_for_longer_than_its_passengers_take():
    trains = scenario([arrival(101, 540, unit(1), ready=600)], [departure(201, 5000, "S-4")])
    arrive, drive = comes(600, 1, 11)
    order = order_of(trains, plan_of(arrive.replace(start=540, end=540), drive, goes(5000, 1, 11)))
    assert order.maximum_lags == (MaximumLag(0, 1, 60), MaximumLag(3, 4, 0))


def test_a_headway_holds_across_the_move_of_a_train_that_had_both_units():
    # Unit 1 comes over switch 21, goes back over it with unit 2, and unit 2 returns alone.
    yard = with_part(YARD, GATE, parking_allowed=True)
    standing = arrival(102, 0, unit(2), track=11)
    trains = scenario([arrival(101, 600, unit(1))], standing_at_start=(standing,))
    plan = plan_of(
        comes(600, 1, 11),
        couple(1000, 11, (1,), (2,)),
        move(2000, 150, (1, 2), PATHS[11][::-1]),
        split(3000, GATE, (1,), (2,)),
        move(9000, 180, 2, PATHS[12]),
    )
    order = order_of(trains, plan, Rules(headway=5000), yard)
    assert earliest_starts(order)[-1] == 750 + 5000


def test_a_train_that_runs_round_a_loop_to_its_own_track_does_not_wait_for_itself():
    oval = Yard(
        parts=(track(1, 100, (3,), (2,)), track(2, 100, (1,), (3,)), track(3, 100, (2,), (1,)))
    )
    trains = scenario(standing_at_start=(arrival(101, 0, unit(1), track=1, entry=3),))
    order = order_of(trains, plan_of(move(100, 240, 1, (1, 2, 3, 1))), yard=oval)
    assert [each.arcs for each in order.activities] == [()]


def test_without_staff_nothing_waits_for_a_worker():
    shifts, rest = (Interval(start=0, end=20_000),), (Interval(start=1000, end=4000),)
    driver = Worker(id=9, drives=True, shifts=shifts, break_windows=rest, break_duration=600)
    trains = scenario(
        [arrival(101, 600, unit(1))], [departure(201, 5000, "S-4")], workers=(driver,)
    )
    plan = plan_of(comes(600, 1, 11, staff=(9,)), goes(5000, 1, 11, staff=(9,)))
    for with_staff in (True, False):
        order = order_of(trains, plan, with_staff=with_staff)
        reasons = {arc.reason for each in order.activities for arc in each.arcs}
        assert (WaitReason.WORKER in reasons) == with_staff
        assert len(order.of_kind(ActivityKind.BREAK)) == with_staff
