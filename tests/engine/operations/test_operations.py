"""Each fact of `operations/` on a tiny yard, with its arithmetic."""

import random

import pytest

from shuntdesk.engine.operations import Lock, StopBan, operations_for
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Closure, ThroughTrain, UnitType
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import Yard
from tests.builders import GATE, MAIN, arrival, bumper, fan, scenario, switch, track, unit

YARD = fan(200, 200, 200)
TO_SECOND = (GATE, 21, 22, 12)
NIGHT = scenario([arrival(1, 0, unit(1), unit(2, "S-6")), arrival(2, 900, unit(3, "V-4"))])


def balloon():
    """From the gateway over switch 2, round track 3 and track 4, and back over the switch."""
    return Yard(
        parts=(
            bumper(MAIN, b_side=(GATE,)),
            track(GATE, 300, (MAIN,), (2,)),
            switch(2, (GATE,), (3, 4)),
            track(3, 300, (2,), (4,), parking_allowed=False, saw_allowed=False),
            track(4, 300, (3,), (2,), parking_allowed=False, saw_allowed=False),
        )
    )


def switchback(reversals):
    """Siding 11 lies beyond the gateway; each next one is reached by reversing on the last."""
    parts = [bumper(MAIN, b_side=(GATE,)), track(GATE, 300, (MAIN,), (21,))]
    for n in range(1, reversals + 1):
        before = GATE if n == 1 else 19 + n
        after = 21 + n if n < reversals else 11 + n
        parts += [switch(20 + n, (before, after), (10 + n,)), track(10 + n, 300, (20 + n,), ())]
    parts.append(track(11 + reversals, 300, (20 + reversals,), ()))
    return Yard(parts=tuple(parts))


@pytest.mark.parametrize("reversals", [1, 2, 3, 6])
def test_a_route_takes_as_many_reversals_as_it_needs(reversals):
    finder = operations_for(switchback(reversals), NIGHT).route_finder()
    (route,) = finder.routes(GATE, 11 + reversals)
    assert [leg.destination for leg in route] == list(range(11, 12 + reversals))


def test_a_move_counts_both_ends_and_its_switches():
    assert operations_for(YARD, NIGHT).driving.seconds(TO_SECOND) == 2 * 60 + 2 * 30


def test_parts_come_free_behind_the_train_only_if_the_rules_say_so():
    together = operations_for(YARD, NIGHT).driving.locks(TO_SECOND)
    in_turn = operations_for(YARD, NIGHT, Rules(release_by_part=True)).driving.locks(TO_SECOND)
    assert [lock.early for lock in together] == [0, 0, 0]
    assert [lock[:3] for lock in in_turn] == [(21, "A", 90), (22, "A", 60), (12, "A", 0)]


def test_the_slowest_unit_sets_each_time():
    quick = UnitType(family="S", carriages=4, reversal_time=60, split_time=480, combine_time=60)
    slow = quick.replace(
        carriages=6, reversal_time=480, reversal_time_per_carriage=5, split_time=60, combine_time=90
    )
    both = operations_for(YARD, NIGHT.replace(unit_types=(quick, slow))).fleet.consist([1, 2])
    assert (both.reversal_time, both.split_time, both.combine_time) == (480 + 6 * 5, 480, 90)


def test_a_leg_goes_round_a_balloon_either_way_and_holds_its_switch_until_the_second_pass():
    operations = operations_for(balloon(), NIGHT, Rules(release_by_part=True))
    paths = {leg.path for leg in operations.route_finder().legs_from(GATE)}
    assert paths == {(GATE, 2, 3, 4, 2, GATE), (GATE, 2, 4, 3, 2, GATE)}
    assert operations.driving.locks((GATE, 2, 3, 4, 2, GATE))[0] == Lock(2, None, 60, 60, 60)


def test_a_tied_type_and_a_forbidden_track_bar_all_but_the_last_move():
    yards = YardArea(name="a", tracks=(11,), types=("V-4",)), YardArea(name="b", tracks=(12,))
    operations = operations_for(YARD, NIGHT, Rules(station=Station(areas=Areas(yards=yards))))
    free, tied = operations.fleet.consist([1, 2]), operations.fleet.consist([3])
    may = operations.permissions
    assert [may.may_stop(t, tied) for t in (11, 12, 13)] == [True, False, True]
    assert may.may_stop(12, tied, last_move=True) and may.may_stop(12, free)
    pinned = may.with_pins([TrackPin(unit=2, track=12, forbid=True)])
    assert not pinned.may_park(12, free) and may.may_park(12, free)
    assert not may.with_bans([StopBan(frozenset([13]))]).may_stop(13, free, last_move=True)


def test_only_a_single_unit_turns_where_the_driver_may_not_get_off():
    operations = operations_for(YARD, NIGHT, Rules(no_getting_off=(11,)))
    turns = [
        operations.permissions.may_turn(11, operations.fleet.consist(u)) for u in ([1], [1, 2])
    ]
    assert turns == [True, False]


def test_a_train_that_stands_for_no_time_still_meets_a_closure():
    closed = NIGHT.replace(closures=(Closure(part=GATE, start=100, end=200),))
    reservations = operations_for(YARD, closed).reservations
    assert [reservations.may_stand(GATE, t, t) for t in (100, 150, 200)] == [True, False, True]


@pytest.mark.parametrize("seed", range(20))
def test_the_earliest_move_is_the_first_that_keeps_every_headway(seed):
    chance = random.Random(seed)
    starts = [chance.randrange(2000) for _ in range(6)]
    trains = [
        ThroughTrain(id=n, parts=(chance.choice([21, 22, 12]),), start=t, end=t + 40)
        for n, t in enumerate(starts)
    ]
    rules = Rules(headway=30, part_headways=((22, 70),), release_by_part=True)
    reservations = operations_for(YARD, NIGHT.replace(through_trains=trains), rules).reservations
    held, gap = {21: 90, 22: 120, 12: 180}, {21: 30, 22: 70, 12: 30}

    def is_free(start):
        return all(
            start + held[part] + gap[part] <= train.start or train.end + gap[part] <= start
            for train in trains
            for part in train.parts
        )

    for start in range(0, 2000, 97):
        assert reservations.may_move(TO_SECOND, start, start + 180) == is_free(start)
        first = next(filter(is_free, range(start, 9000)))
        assert reservations.earliest_move(TO_SECOND, start, 180) == first


def test_routes_outlast_a_change_of_timetable_but_not_of_rules():
    first, later = operations_for(YARD, NIGHT), NIGHT.replace(end=30_000)
    assert operations_for(YARD, NIGHT) is first
    assert operations_for(YARD, later).route_finder() is first.route_finder()
    assert operations_for(YARD, later, Rules(headway=1)).headways.longest == 1
