import pytest

from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Closure, Slot, ThroughTrain
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.engine.plans import act, clean, comes, goes, kinds, plan_of, with_part
from tests.engine.public import public
from tests.shared import SHARED, needs_shared

YARD = fan(200, 200, 200, cleaning=(11,))
IN, OUT = arrival(101, 600, unit(1)), departure(201, 3600, "S-4")
DIRTY = arrival(101, 600, unit(1, clean=600))
SHORT_HOURS = YARD.replace(
    facilities=[YARD.facilities[0].replace(window=Interval(start=0, end=900))]
)
ONE_WAY = with_part(with_part(YARD, GATE, saw_allowed=False), 21, b_side=())


def standing(*ids, track=11):
    return [arrival(100 + id, 0, unit(id), track=track) for id in ids]


@pytest.mark.parametrize(
    ("yard", "trains", "words"),
    [
        (fan(200, gate=69.5), scenario([IN]), "is 70 m long, but track Gate has only 69.5 m"),
        (
            fan(200, gate=139),
            scenario(
                departures=[departure(201, 900, "S-4", "S-4")], standing_at_start=standing(1, 2)
            ),
            "Departure 201 at 00:15 is 140 m long",
        ),
        (YARD, scenario(standing_at_start=standing(1, 2, 3)), "210 m of train on 200 m of track"),
        (fan(200, gate=100), scenario([IN, arrival(102, 600, unit(2))]), "140 m of train on 100 m"),
        (
            fan(100, gate=100),
            scenario([arrival(n, 600 * n, unit(n)) for n in (1, 2, 3)]),
            "At 00:30 there is 210 m of train on the yard, but all its tracks together hold 200 m",
        ),
        (
            fan(130, gate=130),
            scenario([arrival(n, 600 * n, unit(n)) for n in (1, 2, 3)]),
            "3 units on the yard, but all its tracks together hold 2",
        ),
        (
            YARD,
            scenario([IN], [OUT, departure(202, 4000, "S-4")]),
            "need 2 S-4 units, but the incoming trains bring 1",
        ),
        (YARD, scenario([IN], [departure(201, 600, "S-4")]), "1 S-4 unit, but none can be there"),
        (
            YARD,
            scenario([IN], [OUT.replace(slots=[Slot(type="S-4", unit=9)])]),
            "asks for unit 9, but no incoming train has it",
        ),
        (
            YARD,
            scenario([IN, arrival(102, 900, unit(2, "V-4"))], [departure(201, 3600, "S-4", "V-4")]),
            "mixes S and V",
        ),
        (
            YARD,
            scenario([IN], [OUT], closures=[Closure(part=GATE, start=3500, end=3600)]),
            "at 01:00, but it is closed",
        ),
        (
            YARD,
            scenario(
                [IN.replace(ready=700)],
                through_trains=[ThroughTrain(id=5, parts=[GATE], start=699, end=800)],
            ),
            "through train 5 holds it",
        ),
        (
            with_part(YARD, GATE, electrified=False),
            scenario([], [OUT], standing_at_start=standing(1)),
            "unit 1 has no route under an overhead line to track Gate",
        ),
        (
            with_part(ONE_WAY, GATE, saw_allowed=True, b_side=()),
            scenario([], [OUT], standing_at_start=standing(1)),
            "no route to track Gate and on towards line end B0",
        ),
        (ONE_WAY, scenario([IN], [OUT]), "may not park on track Gate, and has no route"),
        (ONE_WAY, scenario([IN]), "may not park on track Gate, and has no route"),
        (fan(200), scenario([DIRTY]), "no facility offers it"),
        (
            with_part(YARD, 11, electrified=False),
            scenario([DIRTY]),
            "no route under an overhead line to track T11",
        ),
        (with_part(YARD, 11, length=60), scenario([DIRTY]), "the longest track for that has 60 m"),
        (SHORT_HOURS, scenario([DIRTY]), "no facility is open for more than 5 min"),
        (YARD, scenario([DIRTY], [departure(201, 1199, "S-4")]), "has 10 min of required tasks"),
        (
            YARD,
            scenario([DIRTY, arrival(102, 700, unit(2, clean=600))], end=1700),
            "take 20 min in all",
        ),
        (YARD, scenario([IN], end=500), "after the end of the plan"),
        (YARD, scenario([IN.replace(track=77)]), "uses a removed track"),
        (YARD, scenario([IN, IN.replace(id=102, time=900)]), "in arrival 101 and in arrival 102"),
        (YARD, scenario([arrival(101, 600, unit(1), unit(1))]), "unit id 1 is used twice"),
    ],
)
def test_impossible_scenarios_are_refused_with_their_numbers(yard, trains, words):
    (reason,) = why_impossible(yard, trains)
    assert words in reason.message


ARRIVE, LEAVE = comes(600, 1, 11)[0], goes(720, 1, 11)[1]
MIXED = arrival(101, 600, unit(1), unit(2, "V-4"))


@pytest.mark.parametrize(
    ("yard", "trains", "plan"),
    [
        (YARD, scenario(), plan_of()),
        (fan(70, 200, 200, gate=70), scenario([IN]), plan_of(comes(600, 1, 11))),
        # It leaves from its arrival track, which leads nowhere.
        (
            with_part(YARD, 21, b_side=()),
            scenario([IN], [departure(201, 720, "S-4", ready=600)]),
            plan_of(ARRIVE, LEAVE),
        ),
        # It keeps busy until the end on a track without parking.
        (
            fan(10),
            scenario([IN], end=720),
            plan_of(ARRIVE, act(ActionKind.REVERSE, 600, 120, 1, GATE)),
        ),
        (
            YARD,
            scenario([MIXED], [departure(201, 3600, "V-4", "S-4")]),
            plan_of(comes(600, (1, 2), 11), goes(3600, (2, 1), 11)),
        ),
        # It is served where it stands, walled in, and never moves.
        (
            with_part(YARD, 11, a_side=()),
            scenario(standing_at_start=[DIRTY.replace(track=11)], end=600),
            plan_of(clean(0, 600, 1, 11)),
        ),
        # It moves on in the second in which the works begin.
        (
            YARD,
            scenario([IN], closures=[Closure(part=GATE, start=600, end=9000)]),
            plan_of(comes(600, 1, 11)),
        ),
    ],
)
def test_odd_scenarios_that_have_a_plan_are_not_refused(yard, trains, plan):
    assert kinds(yard, trains, plan) == []
    assert why_impossible(yard, trains) == ()


@needs_shared
@pytest.mark.parametrize("name", ["10t-distribution1", "10t-distribution2", "48t-larger"])
def test_public_trains_longer_than_the_gateway(name):
    yard, trains, _ = public(f"kleine-binckhorst/v1/{name}")
    assert "track 906a has only 255 m" in why_impossible(yard, trains)[0].message


@needs_shared
def test_no_benchmark_is_refused():
    paths = list(SHARED.glob("bench/*/*-[12].json"))
    assert len(paths) > 20
    for path in paths:
        read = read_hip(path.with_name("location.json"), path)
        assert why_impossible(read.yard, read.scenario) == (), path
