import threading

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair.concession_items import ConcessionItem, in_free_slots, with_concessions
from shuntdesk.engine.repair.concessions import concede
from shuntdesk.engine.solve import solve
from shuntdesk.model.pins import ServicePin
from shuntdesk.model.problem import Limits, Problem, Rules, Status
from shuntdesk.model.rulebook import BanRule, LongestTrainRule, PreparationRule
from shuntdesk.model.scenario import Closure, ThroughTrain
from tests.builders import GATE, MAIN, arrival, departure, fan, scenario, unit
from tests.engine.proofs.nights import YARD, hurried
from tests.engine.proofs.test_promises import NECK, neck_yard


def conceded(night, pins=(), stop=None, yard=YARD, **rules):
    problem = Problem(yard=yard, scenario=night, pins=pins, rules=Rules(**rules))
    result = solve(problem, Limits(seconds=1, first_feasible=True, threads=1))
    assert result.status is not Status.CONFLICT_FREE
    offer = concede(problem, result, 4, stop or threading.Event(), threads=1)
    if offer:
        changed = problem.replace(scenario=offer.scenario, rules=offer.rules)
        assert check_plan(changed, offer.plan).conflicts == ()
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


def test_a_rule_is_waived_for_the_one_train_that_needs_it():
    coming = [arrival(1, 0, unit(1), unit(2)), arrival(2, 900, unit(3))]
    going = [departure(3 + n, 5000 + 900 * n, "S-4") for n in range(3)]
    rules = BanRule(tracks=(12,)), LongestTrainRule(metres=100, note="short neck")
    offer = conceded(scenario(coming, going), yard=fan(400, 400), book=rules)
    assert offer.sentences == (
        "Waive rule 2 for train 1+2: No train of over 100 m is shunted. Note: short neck",
    )
    assert offer.rules.book == (rules[0], rules[1].replace(waived=(1, 2)))


@pytest.mark.parametrize(
    ("cleaning", "start"), [(3540, "Skip clean on unit 1"), (3660, "Waive rule 1 for unit 1")]
)
def test_a_waiver_counts_as_an_hour(cleaning, start):
    night = scenario([arrival(1, 0, unit(1, clean=cleaning))], [departure(2, 9000, "S-4")])
    (sentence,) = conceded(night, book=[BanRule(tracks=(11,))]).sentences
    assert sentence.startswith(start)


def test_one_skipped_service_replaces_two_waivers_of_its_unit():
    coming = [arrival(1, 0, unit(1, clean=300)), arrival(2, 900, unit(2), unit(3))]
    going = [departure(3 + n, 5000 + 900 * n, "S-4") for n in range(3)]
    rules = [BanRule(units=(1,), tracks=(11,), passing=passing) for passing in (False, True)]
    night, book = scenario(coming, going), [*rules, LongestTrainRule(metres=100)]
    offer = conceded(night, yard=fan(400, 400, cleaning=(11,)), book=book)
    assert [(item.kind, item.id) for item in sorted(offer.concessions)] == [
        ("service", 1),
        ("waiver", 3),
    ]


def test_a_short_delay_beats_a_waiver_and_leaves_the_rules_alone():
    offer = conceded(hurried(leaves=2400), book=[PreparationRule(seconds=600)])
    assert offer.sentences == ("Delay departure 2 by 5 min, from 00:40 to 00:45.",)
    assert offer.rules == Rules(book=[PreparationRule(seconds=600)])


def test_a_waiver_and_a_delay_together():
    pins = (ServicePin(unit=1, task="clean", track=11),)
    offer = conceded(hurried(), pins, book=[BanRule(tracks=(11,))])
    assert [item.kind for item in sorted(offer.concessions)] == ["departure", "waiver"]


def test_a_rule_that_is_written_short_is_waived_in_one_book():
    coming, going = [arrival(1, 0, unit(1), unit(2))], []
    offer = conceded(scenario(coming, going), yard=neck_yard(200), no_getting_off=(NECK,))
    assert offer.rules.no_getting_off == ()
    assert [(rule.kind, rule.waived) for rule in offer.rules.book] == [("no-getting-off", (1, 2))]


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
