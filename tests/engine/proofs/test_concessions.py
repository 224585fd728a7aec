import threading

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair.concession_items import ConcessionItem, in_free_slots, with_concessions
from shuntdesk.engine.repair.concessions import concede
from shuntdesk.engine.solve import solve
from shuntdesk.model.pins import ServicePin
from shuntdesk.model.problem import Limits, Problem, Status
from shuntdesk.model.scenario import Closure, ThroughTrain
from tests.builders import GATE, MAIN, arrival, departure, scenario, unit
from tests.engine.proofs.nights import YARD, hurried


def conceded(night, pins=(), stop=None):
    problem = Problem(yard=YARD, scenario=night, pins=pins)
    result = solve(problem, Limits(seconds=1, first_feasible=True, threads=1))
    assert result.status is not Status.CONFLICT_FREE
    offer = concede(problem, result, 4, stop or threading.Event(), threads=1)
    if offer:
        assert check_plan(problem.replace(scenario=offer.scenario), offer.plan).conflicts == ()
    return offer


def test_a_short_delay_beats_a_skipped_service():
    offer = conceded(hurried())
    assert offer.sentences == ("Delay departure 2 by 5 min, from 00:30 to 00:35.",)
    assert offer.scenario.departures[0].time == 2100


def two_trains_that_wait_for_one_service(**fields):
    coming = [arrival(1, 0, unit(1, clean=3000)), arrival(2, 300, unit(2, "S-6", clean=300))]
    return scenario(coming, [departure(3, 1200, "S-4"), departure(4, 1500, "S-6")], **fields)


def test_only_the_service_that_is_in_the_way_is_skipped():
    # Works close the gateway after the last train, so that no delay can help.
    works = [Closure(part=GATE, start=1600, end=10**6)]
    offer = conceded(two_trains_that_wait_for_one_service(closures=works))
    assert offer.sentences == ("Skip clean on unit 1 (50 min).",)
    assert [each.tasks[0].optional for each in offer.scenario.unit.values()] == [True, False]


def test_a_pinned_service_is_not_skipped():
    pins = (ServicePin(unit=1, task="clean", track=11),)
    offer = conceded(two_trains_that_wait_for_one_service(), pins=pins)
    assert ConcessionItem("service", 1, "clean") not in offer.concessions
    assert offer.concessions[ConcessionItem("departure", 3)] >= 2100


def test_an_arrival_waits_for_the_end_of_the_works():
    works = [Closure(part=GATE, start=0, end=1200)]
    offer = conceded(scenario([arrival(1, 600, unit(1), ready=660)], closures=works))
    assert offer.concessions == {ConcessionItem("arrival", 1): 600}


def test_a_delay_past_the_end_prolongs_the_plan():
    offer = conceded(hurried(end=1800))
    assert offer.sentences[-1] == "The plan then ends at 00:35, not 00:30."


def test_nothing_helps_a_train_that_is_too_long():
    assert conceded(hurried("V-4")) is None


def test_stop_before_any_plan_gives_none():
    stop = threading.Event()
    stop.set()
    assert conceded(hurried(), stop=stop) is None


@pytest.mark.parametrize(("asked", "given"), [(60, 60), (240, 540)])
def test_a_delayed_train_takes_its_way_out_along_to_a_free_slot(asked, given):
    own = ThroughTrain(id=1, parts=(MAIN,), start=1000, end=1100)
    other = ThroughTrain(id=2, parts=(MAIN,), start=1300, end=1500)
    night = scenario([], [departure(5, 1000, "S-4")], through_trains=[own, other])
    concessions = in_free_slots(
        Problem(yard=YARD, scenario=night), {ConcessionItem("departure", 5): asked}, TimeBudget()
    )
    assert [leg.start for leg in with_concessions(night, concessions).through_trains] == [
        1000 + given,
        1300,
    ]
