import pytest

from shuntdesk.engine.diagnosis.unreachable import unreachable_tracks
from shuntdesk.model.rulebook import BanRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from tests.builders import bumper, scenario, switch, track

# Trains come in over 1, and reach 3 only by reversing on 2.
SWITCHBACK = (
    bumper(0, b_side=(1,)).replace(main_line=True),
    track(1, 200, (0,), (10,)),
    switch(10, (1, 3), (2,)),
    track(2, 200, (10,), (20,)),
    bumper(20, a_side=(2,)),
    track(3, 200, (30,), (10,)),
    bumper(30, b_side=(3,)),
)
NO_STOP = {"parking_allowed": False, "saw_allowed": False}


def reasons(changes, trains=None, book=(), more=()):
    parts = [part.replace(**changes.get(part.id, {})) for part in SWITCHBACK]
    found = unreachable_tracks(Yard(parts=(*parts, *more)), trains or scenario(), Rules(book=book))
    return {each.part: each.message for each in found}


def test_a_sound_yard_has_none():
    assert reasons({}) == reasons({2: {"length": 70}}) == {}


@pytest.mark.parametrize(
    ("change", "why"),
    [
        (NO_STOP, "must reverse, as on T2 (200 m), where they may not"),
        ({"length": 69}, "reverse on T2, and its 69 m are too short"),
        ({"electrified": False}, "pass T2, which has no overhead line"),
    ],
)
def test_it_names_what_is_in_the_way(change, why):
    assert why in reasons({2: change})[3]


def test_one_diesel_type_is_enough():
    trains = scenario()
    diesel = trains.unit_types[2].replace(needs_electricity=False)
    trains = trains.replace(unit_types=(trains.unit_types[0], diesel))
    assert reasons({2: {"electrified": False}}, trains) == {}


def test_without_types_a_wired_track_wants_a_wired_way():
    assert list(reasons({2: {"electrified": False}}, Scenario())) == [3]


def test_a_rule_and_a_missing_joint():
    assert "rule keeps trains from T2" in reasons({}, book=(BanRule(tracks=(2,)),))[3]
    assert reasons({}, book=(BanRule(tracks=(2,), types=("S-4",)),)) == {}
    assert "not joined" in reasons({}, more=[track(9, 100, (), ())])[9]
    assert reasons({0: {"main_line": False}}, more=[track(9, 100, (), ())]) == {}
