import threading

import pytest

from shuntdesk.engine.checker import check, check_plan
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.repair import suggest as module
from shuntdesk.engine.repair.difference import compare
from shuntdesk.engine.repair.suggest import suggest
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import KeepPin, TrackPin
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.text import message
from tests.builders import arrival, unit
from tests.engine.plans import two_trains

YARD, TRAINS, WALLED_IN = two_trains(second_track=11)


@pytest.fixture(autouse=True)
def time_for_every_edit(monkeypatch):
    monkeypatch.setattr(module, "EDITING_SECONDS", 60)


def suggestions(pins=(), trains=TRAINS, plan=WALLED_IN, stop=None):
    problem = Problem(yard=YARD, scenario=trains, pins=pins, start=plan)
    return suggest(problem, check(YARD, trains, plan).conflicts[0], stop)


def test_fixes_are_distinct_judged_and_ranked():
    found = suggestions()
    assert 3 <= len(found) <= 5
    assert len({each.changes for each in found}) == len(found)
    assert [len(each.changes) for each in found] == sorted(len(each.changes) for each in found)
    assert "Put unit 2 on track T12 instead of track T11" in [each.title for each in found]
    for each in found:
        assert each.conflicts == check(YARD, TRAINS, each.plan).conflicts == ()
        assert each.changes == compare(YARD, TRAINS, WALLED_IN, each.plan)


def test_pins_hold():
    pins = (KeepPin(units=(1,)), TrackPin(unit=2, track=12, forbid=True))
    found, plain = suggestions(pins), expand(pins, YARD, TRAINS, WALLED_IN)
    assert found
    assert all(not check(YARD, TRAINS, each.plan, Rules(), plain).conflicts for each in found)
    assert suggestions((KeepPin(),)) == ()


def test_the_search_plans_a_train_that_no_edit_can():
    trains = TRAINS.replace(arrivals=[*TRAINS.arrivals, arrival(103, 2000, unit(3, "V-4"))])
    best = suggestions(trains=trains, plan=two_trains()[2])[0]
    assert (best.title, best.conflicts) == ("Re-plan unit 3 and keep all others", ())
    assert {change.units for change in best.changes} == {(3,)}


def test_two_broken_pins_of_one_unit_are_told_apart():
    yard, trains, plan = two_trains()
    pins = (TrackPin(unit=2, track=12, forbid=True), TrackPin(unit=2, track=13, forbid=True))
    problem = Problem(yard=yard, scenario=trains, pins=pins, start=plan)
    (conflict,) = check_plan(problem, plan).conflicts
    before, after = (module._identity(conflict.replace(pin=pin)) for pin in pins)
    assert before != after
    found = suggest(problem, conflict)
    assert found
    assert {c.pin for each in found for c in each.conflicts} <= {None}


def test_a_conflict_without_trains_is_known_by_its_arguments_and_not_its_wording():
    def identity(name, **fields):
        text = message("{worker} gets no break.", worker=message("worker {name}", name=name))
        return module._identity(Conflict(kind="staff", message=text, **fields))

    assert identity("Ann", time=0) == identity("Ann", time=60) != identity("Bo", time=0)


def test_stop():
    stop = threading.Event()
    stop.set()
    assert suggestions(stop=stop) == ()
