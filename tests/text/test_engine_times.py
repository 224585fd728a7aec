"""The engine's messages keep their times as data, so the window can put them on its clock."""

import random
import re

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis.pins import describe
from shuntdesk.engine.repair.difference import compare
from shuntdesk.model.pins import KeepPin, RoutePin, TimePin, TrackPin
from shuntdesk.model.scenario import Closure
from shuntdesk.text import render
from tests.odd_yards import odd_night


@pytest.mark.parametrize("seed", range(6))
def test_no_time_is_written_into_a_conflict_a_change_or_a_pin(seed):
    night, rng = odd_night(seed), random.Random(seed)
    yard, scenario, plan = night.problem.yard, night.problem.scenario, night.witness
    move = next(action for action in plan.actions if action.path)
    pins = (
        KeepPin(before=scenario.end),
        TimePin(units=move.units, start=move.start + 60),
        RoutePin(units=move.units, path=move.path, start=move.start),
        TrackPin(unit=move.units[0], track=move.path[-1], start=move.end, end=scenario.end),
    )
    closure = Closure(part=move.path[-1], start=move.start, end=scenario.end)
    problem = night.problem.replace(
        scenario=scenario.replace(closures=[closure]), pins=pins, start=plan, now=scenario.end
    )
    shifts = (rng.choice((0, 0, 0, -900, 900)) for _ in plan.actions)
    actions = zip(plan.actions, shifts, strict=True)
    broken = plan.replace(actions=[a.replace(start=a.start + s, end=a.end + s) for a, s in actions])

    texts = [each.message for each in check_plan(problem, broken).conflicts]
    texts += [each.message for each in compare(yard, scenario, plan, broken)]
    texts += [describe(pin, yard, scenario) for pin in pins]
    shown = [render(text, lambda _: "<time>") for text in texts]
    assert sum("<time>" in text for text in shown) > 10
    assert [text for text in shown if re.search(r"\d\d:\d\d", text)] == []
