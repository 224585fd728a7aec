from random import Random

import pytest

from shuntdesk.engine.checker import check
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.pins import describe, pin_conflicts, still_applying
from shuntdesk.model.pins import KeepPin, MatchingPin, RoutePin, ServicePin, TimePin, TrackPin
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Closure
from tests.builders import GATE
from tests.engine.plans import PATHS, busy_night, kinds, two_trains, with_part
from tests.engine.public import OLD_VALID_PLAN, public
from tests.odd_yards import FEATURES, odd_night
from tests.shared import needs_shared

NIGHT = busy_night()


@pytest.mark.parametrize(
    ("holds", "broken"),
    [
        (MatchingPin(unit=3, train=201), {"train": 202}),
        (MatchingPin(unit=3, train=202, forbid=True), {"train": 201}),
        (TrackPin(unit=4, track=12), {"track": 13}),
        (
            TrackPin(unit=2, track=11, start=750, end=7050),
            {"end": 7051},
        ),  # across a split and a coupling
        (TrackPin(unit=1, track=GATE, forbid=True), {"track": 11}),
        (RoutePin(units=(2, 1), path=PATHS[11], start=600), {"units": (1,)}),
        (RoutePin(units=(3,), path=PATHS[11]), {"path": PATHS[12]}),
        (TimePin(units=(3,), start=2400), {"start": 2401}),
        (ServicePin(unit=1, task="clean", track=11, start=900), {"start": 960}),
        (ServicePin(unit=1, task="clean", track=11), {"track": 13}),
    ],
)
def test_the_checker_holds_a_plan_to_its_pins(holds, broken):
    assert kinds(*NIGHT, Rules(), [holds]) == []
    assert kinds(*NIGHT, Rules(), [holds.replace(**broken)]) == ["pin"]


def test_keeping_a_unit_fills_all_its_time():
    assert expand([KeepPin(units=(1,))], *NIGHT) == (
        MatchingPin(unit=1, train=202),
        RoutePin(units=(1, 2), path=PATHS[11], start=600),
        RoutePin(units=(1,), path=PATHS[11][::-1], start=8850),
        TrackPin(unit=1, track=11, start=750, end=8850),
        ServicePin(unit=1, task="clean", track=11, start=900),
    )


def test_keeping_the_past_pins_a_stay_up_to_that_time():
    assert expand([KeepPin(before=900)], *NIGHT) == (
        RoutePin(units=(1, 2), path=PATHS[11], start=600),
        TrackPin(unit=1, track=11, start=750, end=900),
        TrackPin(unit=2, track=11, start=750, end=900),
    )
    assert expand([KeepPin()], *NIGHT[:2], None) == ()


def stand(unit, track, start, end):
    return TrackPin(unit=unit, track=track, start=start, end=end)


@pytest.mark.parametrize(
    ("pins", "words"),
    [
        ([MatchingPin(unit=2, train=202)], "it is of type S-6"),
        ([MatchingPin(unit=9, train=202)], "unit 9 is not in the scenario"),
        ([TrackPin(unit=1, track=21)], "no train can stop on switch W21"),
        ([stand(3, 12, 2400, 3000)], "cannot be there before 00:42"),
        ([TimePin(units=(3,), start=2000)], "not free until 00:40"),
        ([RoutePin(units=(3,), path=(11, 21, 22, 12))], "cannot be driven at switch W21"),
        ([ServicePin(unit=1, task="clean", track=12)], "no facility does that on track T12"),
        ([MatchingPin(unit=1, train=201), MatchingPin(unit=1, train=202)], "only one train"),
        ([MatchingPin(unit=1, train=202), MatchingPin(unit=3, train=202)], "room for 1 S-4 unit"),
        ([MatchingPin(unit=1, train=202), MatchingPin(unit=1, train=202, forbid=True)], "forbids"),
        ([MatchingPin(unit=1, train=201), stand(1, 11, 7000, 7300)], "due at 02:00"),
        (
            [TrackPin(unit=1, track=11), TrackPin(unit=1, track=11, forbid=True)],
            "forbids the track",
        ),
        ([stand(1, 11, 1000, 2000), stand(1, 12, 1500, 2500)], "two tracks at once"),
        ([stand(1, 11, 1000, 2000), TimePin(units=(1, 2), start=1500)], "stand and move at once"),
        (
            [RoutePin(units=(u,), path=PATHS[t], start=4000) for u, t in ((1, 11), (3, 12))],
            "need switch W21",
        ),
        ([stand(u, 12, 4000, 5000) for u in (1, 2, 3)], "240 m of train on the 200 m"),
        ([KeepPin(units=(4,)), stand(4, 13, 5000, 6000)], "“Keep unit 4 as planned”"),
    ],
)
def test_clashes_are_named(pins, words):
    (clash,) = pin_conflicts(pins, *NIGHT)
    assert clash.kind == "pin"
    assert words in clash.message
    assert ("Unpin one of these two" in clash.message) == (len(pins) == 2)
    assert all(describe(pin, *NIGHT[:2]) in clash.message for pin in pins)


def test_a_kept_train_that_a_new_closure_hits_is_named_once():
    yard, trains, plan = NIGHT
    closed = trains.replace(closures=[Closure(part=11, start=0, end=9000)])
    (clash,) = pin_conflicts([KeepPin(units=(1, 2))], yard, closed, plan)
    assert "track T11 is closed 00:00–02:30" in clash.message
    assert (
        "no overhead line"
        in pin_conflicts(
            [TrackPin(unit=1, track=13)], with_part(yard, 13, electrified=False), trains, None
        )[0].message
    )


def loosened(pin, random):
    if isinstance(pin, RoutePin):
        return random.choice([pin.replace(start=None), TimePin(units=pin.units, start=pin.start)])
    if isinstance(pin, TrackPin):
        return random.choice([pin.replace(start=None, end=None), pin.replace(start=pin.end)])
    return pin.replace(start=None) if isinstance(pin, ServicePin) else pin


@needs_shared
@pytest.mark.parametrize("name", ["night-20-1", "heerlen-day-1", OLD_VALID_PLAN])
def test_pins_that_a_public_plan_meets_are_accepted(name):
    rules = Rules(headway=120 if "heerlen" in name else 0)
    assert_its_pins_are_accepted(public(name), rules, Random(name))


@pytest.mark.parametrize("seed", range(3 * len(FEATURES)))
def test_pins_that_a_plan_on_an_odd_yard_meets_are_accepted(seed):
    night = odd_night(seed, headway=45 * (seed % 2), slack=(0, 0, 600)[seed % 3])
    problem = night.problem
    rules = problem.rules.replace(release_by_part=seed % 4 == 0)
    case = problem.yard, problem.scenario, night.witness
    assert_its_pins_are_accepted(case, rules, Random(seed), most_bans=15)


def assert_its_pins_are_accepted(case, rules, random, most_bans=60):
    yard, trains, _ = case
    pins = list(expand([KeepPin()], *case))
    pins += [loosened(pin, random) for pin in pins]
    bans = [
        TrackPin(unit=u, track=p.id, forbid=True)
        for u in trains.unit
        for p in yard.parts
        if p.reversal_allowed
    ]
    bans += [
        MatchingPin(unit=u, train=t.id, forbid=True) for u in trains.unit for t in trains.outgoing
    ]
    pins += [
        ban for ban in random.sample(bans, most_bans) if not check(*case, rules, [ban]).conflicts
    ]
    assert check(*case, rules, pins).conflicts == ()
    assert pin_conflicts(pins, *case, rules) == ()


def test_pins_outlive_an_import_while_what_they_name_exists():
    yard, trains, _ = two_trains()
    fewer = trains.replace(arrivals=trains.arrivals[:1], departures=trains.departures[:1])
    stay = [MatchingPin(unit=1, train=201), KeepPin(before=60), TimePin(units=(1,), start=5)]
    go = [
        MatchingPin(unit=1, train=202),
        TrackPin(unit=2, track=11),
        TrackPin(unit=1, track=77),
        ServicePin(unit=1, task="clean", track=11),
        KeepPin(units=(2,)),
    ]
    pins = [*stay, *go, KeepPin(units=(1, 2), note="as agreed")]
    assert still_applying(pins, yard, fewer) == (*stay, KeepPin(units=(1,), note="as agreed"))
