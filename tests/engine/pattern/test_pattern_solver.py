import datetime
import threading

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.pattern.likeness import like_nights
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.solve import solve
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import KeepPin, MatchingPin, TrackPin
from shuntdesk.model.problem import Limits, Status
from shuntdesk.model.rulebook import BanRule, DriverRule, LongestStayRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Closure, Slot, Worker
from shuntdesk.model.stabling.expansion import expand
from shuntdesk.text import DAY
from tests.builders import arrival, departure, scenario, unit
from tests.weeks import (
    HOUR,
    QUICK,
    YARD,
    delayed,
    listed,
    moves_in,
    nights,
    problem_of,
    stabling_list,
    without,
    work_in,
)


def solved(problem, limits=QUICK):
    result = solve(problem, limits)
    assert result.status is Status.CONFLICT_FREE, result.conflicts
    assert check_plan(problem, result.plan).conflicts == ()
    return result.plan


def alike(plan, *some):
    return moves_in(plan, some[0]) and all(
        moves_in(plan, n) == moves_in(plan, some[0]) for n in some
    )


@pytest.fixture(scope="module")
def week():
    problem = problem_of(nights(5))
    return problem.replace(start=solved(problem))


def test_a_period_is_cut_where_the_yard_is_emptiest():
    cut = Nights.of(nights(3))
    assert (cut.count, cut.span(0), cut.day(2)) == (3, (18 * HOUR, 36 * HOUR), 2)
    assert Nights.of(nights(1)).count == 1
    by_day = scenario(
        [arrival(n, n * DAY + 9 * HOUR, unit(n)) for n in range(3)],
        [departure(n, n * DAY + 16 * HOUR, "S-4") for n in range(3)],
        end=3 * DAY,
    )
    cut = Nights.of(by_day)
    assert cut.count == 3 and [cut.at(t.time) for t in by_day.departures] == [0, 1, 2]
    assert [cut.at(train.time) for train in by_day.arrivals] == [0, 1, 2]


def test_like_nights_get_one_plan(week):
    assert alike(week.start, 0, 1, 2, 3, 4)


@pytest.mark.parametrize("late", [0, 2, 4])
def test_a_late_train_is_an_exception_that_stays_close(late):
    problem = problem_of(delayed(nights(5), 100 * late + 3, 1200))
    usual = [night for night in range(5) if night != late]
    pattern, exception = like_nights(problem)
    assert (pattern.nights, exception.nights, exception.exception_to) == (usual, [late], pattern)
    plan = solved(problem)
    assert alike(plan, *usual)
    assert 1 <= len(moves_in(plan, late) - moves_in(plan, usual[0])) <= 3


def test_nights_after_the_clocks_change_are_alike():
    trains = nights(4)

    def earlier(train):
        shift = HOUR * (train.id > 200)
        return train.replace(time=train.time - shift, ready=train.ready - shift)

    trains = trains.replace(
        arrivals=list(map(earlier, trains.arrivals)),
        departures=list(map(earlier, trains.departures)),
    )
    plan = solved(problem_of(trains))
    assert {(time + HOUR, *rest) for time, *rest in moves_in(plan, 3)} == moves_in(plan, 0)


def test_a_unit_that_stays_over_every_night_is_stabled_alike():
    """Other trains run on some days only, and the clocks change in the sixth night."""
    units = [listed("101", "S-4", 19, 54), listed("102", "V-4", 21, 29, weekdays=(2,))]
    stabling = stabling_list(first=datetime.date(2027, 3, 22), days=9, units=units)
    plan = solved(problem_of(expand(stabling, YARD, time_zone="Europe/Amsterdam").scenario))
    assert alike(plan, 0, 1, 3, 4)


def test_a_spare_unit_ends_each_night_where_it_began():
    spare = arrival(99, 18 * HOUR, unit(9), track=11, entry=21, standing_index=0)
    assert alike(solved(problem_of(nights(4, standing_at_start=[spare]))), 0, 1, 2, 3)


def test_units_that_stay_over_the_weekend_carry_across():
    weekends = [100 * night + n for night in (1, 5) for n in (2, 4)]
    trains = without(nights(8), [n + 100 for n in (101, 103, 104, 501, 503, 504)], weekends)
    plan = solved(problem_of(trains))
    assert alike(plan, 0, 3, 4, 7) and alike(plan, 1, 5) and alike(plan, 2, 6)


def test_a_unit_that_a_later_train_names_is_kept_for_it():
    trains = without(nights(4), arrivals=[201], departures=[101])
    named = [
        train.replace(slots=[Slot(type="S-4", unit=1040)]) if train.id == 201 else train
        for train in trains.departures
    ]
    solved(problem_of(trains.replace(departures=named)))
    solved(problem_of(trains, pins=[MatchingPin(unit=1010, train=204)]))


def test_pins_rules_and_works_of_one_night_make_only_that_an_exception():
    works = Closure(part=11, start=3 * DAY + 18 * HOUR, end=3 * DAY + 32 * HOUR)
    problem = problem_of(
        nights(6, closures=[works]),
        pins=[TrackPin(unit=1030, track=13)],
        rules=Rules(book=[BanRule(units=(2030,), tracks=(11, 12))]),
    )
    assert [group.nights for group in like_nights(problem)] == [[0, 4, 5], [2], [1], [3]]
    assert alike(solved(problem), 0, 4, 5)


def test_another_person_with_the_same_shift_takes_the_same_duty():
    def shifts(*days):
        return [Interval(start=n * DAY + 18 * HOUR, end=n * DAY + 32 * HOUR) for n in days]

    crew = [
        Worker(id=1, drives=True, shifts=shifts(0, 1)),
        Worker(id=2, drives=True, shifts=shifts(2)),
    ]
    plan = solved(problem_of(nights(3, workers=crew)))
    assert alike(plan, 0, 1, 2) and {a.staff for a in work_in(plan, 2) if a.path} == {(2,)}


def test_rules_that_reach_from_one_night_into_the_next_are_kept():
    trains = without(nights(4), arrivals=[203], departures=[102])
    solved(problem_of(trains, rules=Rules(book=[LongestStayRule(seconds=20 * HOUR)])))
    driver = Worker(id=1, drives=True, shifts=[Interval(start=0, end=5 * DAY)])
    turning = Rules(book=[DriverRule(actions=("reverse",))])
    solved(problem_of(trains.replace(workers=[driver]), rules=turning))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(0, 4), st.sampled_from(["late", "cancelled", "closed"]), st.integers(1, 4))
def test_a_change_on_one_date_leaves_the_other_nights_as_they_were(week, night, change, n):
    trains, evening = week.scenario, night * DAY + 18 * HOUR
    if change == "late":
        trains = delayed(trains, 100 * night + n, 300 * n)
    elif change == "cancelled":
        trains = without(trains, [100 * night + 3], [100 * night + 2])
    else:
        closure = Closure(part=10 + min(n, 3), start=evening, end=evening + 14 * HOUR)
        trains = trains.replace(closures=[closure])
    plan = solved(week.replace(scenario=trains))
    for other in set(range(5)) - {night}:
        assert work_in(plan, other) == work_in(week.start, other)


def test_a_cancelled_departure_leaves_a_unit_for_the_rest_of_the_week(week):
    plan = solved(week.replace(scenario=without(week.scenario, departures=[102])))
    assert work_in(plan, 0) == work_in(week.start, 0) and alike(plan, 3, 4)


def test_a_night_that_is_cancelled_altogether_loses_its_plan(week):
    trains = [101, 102, 103, 104]
    plan = solved(week.replace(scenario=without(week.scenario, trains, trains)))
    assert not work_in(plan, 1) and alike(plan, 0, 2, 3, 4)


def test_added_nights_get_the_pattern(week):
    assert alike(solved(week.replace(scenario=nights(7))), 0, 5, 6)


def test_the_past_and_what_is_kept_stay(week):
    late = week.replace(scenario=delayed(week.scenario, 204, 900))
    plan = solved(late.replace(now=2 * DAY + 23 * HOUR))
    assert work_in(plan, 1) == work_in(week.start, 1)
    others = [id for id in week.scenario.unit if id // 1000 != 2 or id == 2030]
    solved(late.replace(pins=[KeepPin(units=others)]))


def test_one_impossible_night_is_refused_with_its_reason():
    works = Closure(part=14, start=2 * DAY + 12 * HOUR, end=3 * DAY + 12 * HOUR)
    result = solve(problem_of(nights(4, closures=[works])), QUICK)
    assert result.status is Status.IMPOSSIBLE and "clean" in result.conflicts[0].message
    short = solve(problem_of(without(nights(4), arrivals=[103])), QUICK)
    assert short.status is Status.IMPOSSIBLE


def test_stop_still_gives_a_plan_for_every_night():
    stop, problem = threading.Event(), problem_of(delayed(nights(5), 203, 600))

    def watch(progress):
        if not progress.conflicts:
            stop.set()

    result = solve(problem, Limits(seconds=60, threads=1), watch, stop)
    assert result.seconds < 30 and all(moves_in(result.plan, night) for night in range(5))
    assert result.conflicts == check_plan(problem, result.plan).conflicts
