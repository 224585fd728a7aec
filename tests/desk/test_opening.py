from itertools import permutations

import pytest

from shuntdesk.desk.opening import Opener, example
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import TrackPin
from tests.desk.nights import small_night


@pytest.fixture
def files(tmp_path):
    """Location, scenario and plan, under names that give nothing away."""
    night = small_night()
    write_hip(tmp_path, night.yard, night.scenario, night.plan)
    names = {"location": "c", "scenario": "a", "plan": "b"}
    return [(tmp_path / f"{old}.json").rename(tmp_path / f"{n}.json") for old, n in names.items()]


@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_any_order_gives_the_same_project(files, order):
    wanted, paths = read_hip(*files), [files[n] for n in order]
    opener, one_by_one = Opener(), example()
    for path in paths:
        one_by_one = opener.open([path], one_by_one).project
    for project in (one_by_one, Opener().open(paths, example()).project):
        assert (project.yard, project.scenario) == (wanted.yard, wanted.scenario)
        assert project.plan == wanted.plan


def test_a_scenario_finds_the_location_above_it(files, tmp_path):
    location = files[0].rename(tmp_path / "location.json")
    (tmp_path / "scenarios").mkdir()
    opened = Opener().open([files[1].rename(tmp_path / "scenarios" / "a.json")], example())
    assert (opened.fresh, opened.location) == (True, location)
    assert len(opened.project.scenario.unit) == 3


def test_pins_follow_a_scenario_that_is_opened_again_but_not_another_one(files, tmp_path):
    pinned = Opener().open(files, example()).project.replace(pins=(TrackPin(unit=1, track=11),))
    again = Opener().open([files[1]], pinned)
    other = Opener().open([files[1].rename(tmp_path / "tuesday.json")], pinned)
    assert (again.fresh, again.project.pins) == (False, pinned.pins)
    assert (other.fresh, other.project.pins, other.project.yard) == (True, (), pinned.yard)


def test_two_of_a_kind_are_refused(files, tmp_path):
    (tmp_path / "d.json").write_bytes(files[1].read_bytes())
    with pytest.raises(InputError, match=r"a scenario, and so is a\.json"):
        Opener().open([*files, tmp_path / "d.json"], example())
