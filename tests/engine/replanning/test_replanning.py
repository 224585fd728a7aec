from collections import Counter
from random import Random

import pytest

from shuntdesk.api.jobs import add_arrival
from shuntdesk.engine.checker import check
from shuntdesk.engine.operations.timetable import own_legs
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.replanning import disruptions
from shuntdesk.engine.repair.replanning.changes import difference
from shuntdesk.engine.repair.replanning.offers import SlotFinder
from shuntdesk.engine.repair.replanning.remainder import Remainder
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.playing_order import PASSIVE
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import RoutePin, TrackPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Limits, Problem, Rules
from shuntdesk.model.scenario import Closure, ThroughTrain, Worker
from tests.builders import TYPES, arrival, departure, fan, scenario, unit
from tests.engine.plans import PATHS, clean, comes, goes, plan_of
from tests.engine.search.nights import night
from tests.shared import SHARED, needs_shared

YARD = fan(200, 200, 200, cleaning=(11, 12))
QUICK = Limits(seconds=None, iterations=8000, threads=1)
TRAINS = scenario(
    [arrival(101, 600, unit(1, clean=1000)), arrival(102, 1200, unit(2, clean=1000))],
    [departure(201, 8000, "S-4"), departure(202, 9000, "S-4")],
)
PLAN = plan_of(
    comes(600, 1, 11), clean(750, 1000, 1, 11), comes(1200, 2, 12), clean(1750, 1000, 2, 12),
    goes(8000, 1, 11), goes(9000, 2, 12),
)  # fmt: skip
MATCHES = check(YARD, TRAINS, PLAN).matches


def history(plan, now):
    return Counter(a for a in plan.actions if a.start < now and a.kind not in PASSIVE)


def repaired(trains, now, yard=YARD, plan=PLAN, **more):
    result = solve(Problem(yard=yard, scenario=trains, start=plan, now=now, **more), QUICK)
    assert result.conflicts == ()
    return result.plan


def starts(plan, kind, id):
    return [a.start for a in plan.actions if a.kind is kind and id in a.units]


def test_a_late_arrival_changes_its_own_train_alone():
    late = disruptions.delayed(TRAINS, TRAINS.arrivals[1], 1200)
    plan = repaired(late, 1000)
    found = difference(YARD, late, PLAN, plan, 1000)
    assert history(plan, 1000) == history(PLAN, 1000)
    assert [name for name, _ in found.by_train] == ["2"]
    assert (found.moves, found.moves_kept) == (3, 2)


@pytest.mark.parametrize("announced", [True, False])
def test_an_extra_train_is_parked_and_moves_no_other(announced):
    train = arrival(103, 3000, unit(3))
    more = TRAINS.replace(arrivals=(*TRAINS.arrivals, train))
    if announced:
        more = add_arrival(Problem(yard=YARD, scenario=TRAINS), train).scenario
        assert [slot.type for each in more.standing_at_end for slot in each.slots] == ["S-4"]
    found = difference(YARD, more, PLAN, repaired(more, 2500), 2500)
    assert [name for name, _ in found.by_train] == ["3"]
    assert found.moves == found.moves_kept == 2


def test_an_extra_train_gets_an_approach_and_new_ids():
    leg = ThroughTrain(id=7, parts=(0,), start=540, end=600)
    problem = Problem(yard=YARD, scenario=TRAINS.replace(through_trains=(leg,)))
    train = arrival(103, 3000, unit(3))
    own = own_legs(add_arrival(problem, train).scenario)[train]
    assert (own.id, own.start, own.end) == (8, 2940, 3000)
    for bad in (arrival(101, 9, unit(3)), arrival(5, 9, unit(1)), arrival(5, 9, unit(3, "X-1"))):
        with pytest.raises(ValueError, match="There is"):
            add_arrival(problem, bad)


def test_what_was_planned_for_an_overdue_train_has_not_happened():
    plan = repaired(disruptions.delayed(TRAINS, TRAINS.arrivals[1], 1200), 2000)
    assert history(plan, 2000) == history(PLAN, 1000)


def test_a_service_under_way_keeps_its_place_at_the_facility():
    unplanned = plan_of([a for a in PLAN.actions if (a.task, a.units) != ("clean", (2,))])
    assert starts(repaired(TRAINS, 1400, plan=unplanned), ActionKind.SERVICE, 2)[0] >= 1750


def test_nothing_new_begins_before_now_even_to_mend_a_conflict():
    closed = TRAINS.replace(closures=(Closure(part=11, start=3000, end=20_000),))
    assert min(starts(repaired(closed, 2800), ActionKind.MOVE, 1)[1:]) >= 2800
    # Changing ends takes 120 s, which this leaves no time for.
    result = solve(Problem(yard=YARD, scenario=closed, start=PLAN, now=2950), QUICK)
    assert [conflict.kind for conflict in result.conflicts] == ["closure"]
    assert history(result.plan, 2950) == history(PLAN, 2950)


def test_a_move_under_way_keeps_its_route():
    early = disruptions.delayed(TRAINS, TRAINS.arrivals[1], -500)  # at 700
    result = solve(Problem(yard=YARD, scenario=early, start=PLAN, now=650), QUICK)
    search = Remainder(Problem(yard=YARD, scenario=early, start=PLAN), 650, (), MATCHES)
    assert search.situation.locks[21] == (750, 1)
    assert result.conflicts
    assert history(result.plan, 650) == history(PLAN, 650)


def test_pins_that_history_has_met_ask_for_nothing_more():
    pins = (RoutePin(units=(1,), path=PATHS[11]), TrackPin(unit=1, track=11, start=800, end=5000))
    plan = repaired(disruptions.delayed(TRAINS, TRAINS.arrivals[1], 1200), 1000, pins=pins)
    assert starts(plan, ActionKind.MOVE, 1) == [600, 7850]


def test_a_cancelled_arrival_takes_the_departure_that_it_was_for():
    trains, news = disruptions.cancelled(YARD, TRAINS, TRAINS.arrivals[0], MATCHES, 100)
    assert news == ("Departure 201 is cancelled.",)
    assert repaired(trains, 100).moves == 2


def test_the_units_of_a_cancelled_departure_stay():
    trains, news = disruptions.cancelled(YARD, TRAINS, TRAINS.departures[1], MATCHES, 7000)
    assert news == ("Left over, to stay on the yard: S-4.",)
    assert starts(repaired(trains, 7000), ActionKind.EXIT, 2) == []


def test_another_unit_of_the_family_takes_the_place_of_the_one_that_did_not_come():
    old = TRAINS.arrivals[1]
    other = disruptions.rescheduled(TRAINS, old, old.replace(units=(unit(3, "S-6"),)))
    trains, news = disruptions.balanced(YARD, TRAINS, other, MATCHES, 1000)
    assert news == ("Departure 202 gets S-6 instead of S-4.",)
    assert starts(repaired(trains, 1000), ActionKind.EXIT, 3) == [9000]


def test_a_held_unit_is_replaced_by_a_spare_one_if_there_is_any():
    spare, _ = disruptions.cancelled(YARD, TRAINS, TRAINS.departures[1], MATCHES, 0)
    trains, news = disruptions.with_unit_held(YARD, spare, 1, MATCHES, 3000)
    assert news == ()
    assert starts(repaired(trains, 3000), ActionKind.EXIT, 2) == [8000]
    _, news = disruptions.with_unit_held(YARD, TRAINS, 1, MATCHES, 3000)
    assert news == ("Departure 201 is cancelled.",)
    with pytest.raises(EditRefused, match="already left"):
        disruptions.with_unit_held(YARD, TRAINS, 1, MATCHES, 8500)


def test_a_failed_facility_finishes_its_service_and_comes_back():
    yard = disruptions.with_facility_out(YARD, TRAINS, PLAN, 90, 1000, 5000)
    plan = repaired(TRAINS, 1000, yard)
    assert [starts(plan, ActionKind.SERVICE, id) for id in (1, 2)] == [[750], [5000]]


def test_only_the_people_whose_duties_change_are_listed():
    day = (Interval(start=0, end=20_000),)
    crewed = TRAINS.replace(workers=[Worker(id=id, drives=True, shifts=day) for id in (8, 9)])
    before = plan_of([a.replace(staff=(7 + a.units[0],)) if a.path else a for a in PLAN.actions])
    late = disruptions.delayed(crewed, crewed.arrivals[1], 1200)
    ((worker, changes),) = difference(
        YARD, late, before, repaired(late, 1000, plan=before), 1000
    ).by_worker
    assert worker.id == 9
    assert [change.message.split(":")[0] for change in changes] == ["No longer", "New"]


def test_a_slot_just_behind_another_arrival_is_not_free():
    dispatcher = SlotFinder(YARD, TRAINS, Rules(), TRAINS.arrivals[0])
    assert "no way off" in dispatcher.why_not(720)  # the other train holds the switch for 150 s
    assert dispatcher.why_not(600) == "track Gate is taken by arrival 102"
    assert [offer.train.time for offer in dispatcher.offers(600)] == [1380]


def test_the_slowest_unit_decides_whether_a_train_gets_off_its_platform_in_time():
    # It must reverse to leave the dead end, which a through train takes at 1300.
    train = arrival(101, 600, unit(1), unit(2, "S-6"), track=12)
    passing = ThroughTrain(id=1, parts=(12,), start=1300, end=9000)

    def why_not(reversal_time):
        types = (TYPES[0], TYPES[1].replace(reversal_time=reversal_time))
        trains = scenario([train], through_trains=[passing], unit_types=types)
        return SlotFinder(YARD, trains, Rules(), train).why_not(300)

    assert why_not(400) == ""
    assert why_not(401) == "the other traffic leaves it no way off track T12"


def test_a_slot_is_not_free_while_the_train_before_it_must_still_change_ends():
    # The first train sets off at 2120, after its reversal. One that comes then is there first.
    first, late = arrival(101, 2000, unit(1), track=12), arrival(102, 600, unit(2), track=12)
    dispatcher = SlotFinder(YARD, scenario([late, first]), Rules(), late)
    assert dispatcher.why_not(1520) == "arrival 101 could not clear track T12 for it"
    assert dispatcher.why_not(1521) == ""


def test_a_slot_is_not_free_if_the_next_departure_cannot_be_brought_in():
    # Behind it, the departure must come onto the dead end and reverse there, in 120 s.
    late = departure(201, 3000, "S-4", track=12)
    trains = scenario([], [late, departure(202, 9000, "S-4", track=12)])
    dispatcher = SlotFinder(YARD, trains, Rules(), late)
    assert dispatcher.why_not(5900) == "departure 202 could not be brought to track T12"
    assert dispatcher.why_not(5600) == ""


def test_a_slot_is_not_free_if_the_train_and_the_next_cannot_both_change_ends():
    # It needs the track for 120 s, and the departure for 150 s of driving and 120 s more.
    late = arrival(101, 600, unit(1), track=11)
    dispatcher = SlotFinder(
        YARD, scenario([late], [departure(201, 3000, "S-4", track=11)]), Rules(), late
    )
    assert dispatcher.why_not(2011) == "departure 201 could not be brought to track T11"
    assert dispatcher.why_not(2010) == ""


@pytest.mark.parametrize("seed", range(16))
def test_with_nothing_wrong_the_plan_goes_on_as_it_was_from_any_moment(seed):
    problem = night(seed)
    yard, trains, plan = problem.yard, problem.scenario, solve(problem, QUICK).plan
    plan = make_explicit(yard, trains, plan)
    verdict, random = check(yard, trains, plan, problem.rules), Random(seed)
    for action in random.sample(plan.actions, 4):
        now = random.choice((action.start, action.start + 1, action.end))
        rest = Remainder(problem.replace(start=plan), now, (), verdict.matches)
        search = LocalSearch(rest.problem, rest.pins, rest.matches, rest.situation)
        again = rest.completed(search.plan_of(search.first))
        assert history(again, now) == history(plan, now)
        if not verdict.conflicts:
            assert check(yard, trains, again, problem.rules).conflicts == ()
            assert difference(yard, trains, plan, again, now).by_train == ()


@needs_shared
def test_at_a_station_the_approach_moves_and_a_taken_platform_gets_alternatives():
    folder = SHARED / "bench" / "twin-yards"
    files = read_hip(
        *(folder / f"{n}.json" for n in ("location", "hub-day-1", "hub-day-1.witness"))
    )
    yard, trains = files.yard, files.scenario
    assert len(own_legs(trains)) == len(trains.arrivals) + len(trains.departures)
    train = trains.arrivals[40]
    dispatcher = SlotFinder(yard, trains, Rules(), train)
    assert dispatcher.why_not(0) == ""
    delay = next(
        delay
        for delay in range(60, 7200, 60)
        if "is taken" in dispatcher.why_not(delay)
        and dispatcher.offers(delay)[0].train.track != train.track
    )
    elsewhere, *_, afterwards = offers = dispatcher.offers(delay)
    assert elsewhere.train.time == train.time + delay < afterwards.train.time
    assert afterwards.train.track == train.track
    for offer in offers:
        assert own_legs(offer.scenario)[offer.train].end == offer.train.time
        assert len(offer.scenario.through_trains) == len(trains.through_trains)
    now, limits = train.time - 600, QUICK.replace(iterations=60_000, first_feasible=True)
    result = solve(
        Problem(yard=yard, scenario=elsewhere.scenario, start=files.plan, now=now), limits
    )
    assert result.conflicts == ()
