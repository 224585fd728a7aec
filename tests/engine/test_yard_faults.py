import pytest

from shuntdesk.desk.opening import example
from shuntdesk.engine.diagnosis.yard_defects import yard_defects
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.scenario import Scenario
from tests.builders import GATE, arrival, fan, scenario, unit
from tests.shared import SHARED, needs_shared


def test_the_example_is_complete():
    assert yard_defects(example().yard, example().scenario) == ()


@needs_shared
@pytest.mark.parametrize("name", ["kleine-binckhorst", "heerlen", "twin-yards"])
def test_real_yards_are_complete(name):
    assert yard_defects(read_hip(SHARED / "bench" / name / "location.json").yard, Scenario()) == ()


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({12: {"b_side": ()}, 42: {"a_side": ()}}, [(12, "open at its B"), (42, "exactly one")]),
        ({12: {"b_side": (99,)}}, [(12, "part 99, which does not"), (42, "not the other way")]),
        ({21: {"kind": "EnglishSwitch"}}, [(21, "two lines on each side. It has 1 and 2")]),
        ({21: {"kind": "RailRoad"}}, [(21, "forks at its B end")]),
        ({12: {"length": 0}}, [(12, "no length")]),
        ({12: {"name": "t11"}}, [(11, "More than one track is called T11")]),
        (
            {11: {"parking_allowed": False, "saw_allowed": False}},
            [(11, "Cleaning has no track where")],
        ),
        (
            {0: {"b_side": ()}, GATE: {"a_side": ()}},
            [(0, "exactly one"), (GATE, "open at its A"), (GATE, "cut off from B0, which train 7")],
        ),
        (
            {12: {"a_side": ()}, 21: {"b_side": (11,)}},
            [(21, "It has 1 and 1"), (12, "open at its A"), (12, "not joined to the rest")],
        ),
    ],
)
def test_each_fault_is_named_at_its_part(changes, expected):
    yard = fan(100, 200, cleaning=(11,))
    yard = yard.replace(parts=[part.replace(**changes.get(part.id, {})) for part in yard.parts])
    faults = yard_defects(yard, scenario([arrival(7, 0, unit(1, clean=60))]))
    assert [fault.part for fault in faults] == [part for part, _ in expected]
    assert all(words in fault.message for fault, (_, words) in zip(faults, expected, strict=True))


def test_a_task_that_no_facility_offers():
    [fault] = yard_defects(fan(100), scenario([arrival(7, 0, unit(1, clean=60))]))
    assert fault.message.startswith("No facility offers clean")
