"""Blocking times, headways and gaps along a route, held against the checker."""

import random

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.blocking import blocking_times, headway_gaps
from shuntdesk.engine.repair.edits.gaps import traffic_gaps
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.problem import Rules
from shuntdesk.model.rulebook import HeadwayRule
from shuntdesk.model.scenario import Closure, ThroughTrain
from tests.builders import GATE
from tests.desk.nights import small_night

MEETINGS = {ConflictKind.CROSSING, ConflictKind.THROUGH_TRAIN, ConflictKind.CLOSURE}


def with_room_to_wait(yard):
    """Trains may stand on the gate, so their moves can be put off."""
    return yard.replace(
        parts=[p.replace(parking_allowed=True) if p.id == GATE else p for p in yard.parts]
    )


def night(rules, *legs, closures=()):
    project = small_night()
    through = [
        ThroughTrain(id=900 + n, start=a, end=b, parts=p) for n, (a, b, p) in enumerate(legs)
    ]
    trains = project.scenario.replace(through_trains=through, closures=closures)
    return project.problem.replace(
        yard=with_room_to_wait(project.yard), scenario=trains, rules=rules
    ), project.plan


def move_in(verdict, unit):
    return next(run for run in verdict.runs if run.units == (unit,))


def test_a_move_waits_for_a_through_train_and_its_headway():
    rules = Rules(book=(HeadwayRule(same=60, opposite=90),))
    problem, plan = night(rules, (2400, 2500, (23, 22, 21)))
    verdict = check_plan(problem, plan)
    run = move_in(verdict, 2)  # 2000 to 2180, against the through train's direction
    held = blocking_times(operations_of(problem), verdict, run.path, 1900, 2600)
    assert [(each.start, each.end) for each in held[22]] == [(2000, 2180), (2400, 2500)]
    [gap] = headway_gaps(operations_of(problem), held[22])
    assert (gap.since, gap.until, gap.required, gap.spare) == (2180, 2400, 90, 130)
    first, second, *_ = traffic_gaps(problem, plan, run)
    [through] = problem.scenario.through_trains
    assert first == (2000, 2130, None, through)
    # Unit 3 comes in at 3000, the same way.
    assert second == (2590, 3000 - 60 - 180, through, move_in(verdict, 3))


def test_a_part_comes_free_as_the_train_passes_if_the_rules_say_so():
    problem, plan = night(Rules(release_by_part=True))
    verdict = check_plan(problem, plan)
    run = move_in(verdict, 2)
    held = blocking_times(operations_of(problem), verdict, run.path[1:], 2000, 2100)
    assert [on_part[0].end for on_part in held.values()] == [2090, 2120, 2180]


@pytest.mark.parametrize("seed", range(12))
def test_a_start_is_in_a_gap_exactly_when_the_checker_finds_no_meeting(seed):
    draw = random.Random(seed)
    headway = HeadwayRule(
        same=draw.choice([0, 45, 120]), opposite=draw.choice([None, 150]), by_part=seed % 3 == 0
    )
    ways, times = [(21, 22, 23), (23, 22, 21), (22,), (22, 23, 14)], range(3700, 9000)
    legs = [(t, t + draw.randrange(30, 200), draw.choice(ways)) for t in draw.sample(times, 4)]
    closed = [Closure(part=22, start=(t := draw.choice(times)), end=t + 300)]
    rules = Rules(book=(headway,), release_by_part=seed % 2 == 0)
    problem, plan = night(rules, *legs, closures=closed)
    run = move_in(check_plan(problem, plan), 3)
    gaps = traffic_gaps(problem, plan, run)
    edges = {time for gap in gaps for time in (gap.first - 1, gap.first, gap.last, gap.last + 1)}
    assert len(gaps) > 1
    for start in (time for time in edges if run.start <= time < 9200):
        verdict = check_plan(problem, edits.shift_move(problem, plan, run, start - run.start))
        assert move_in(verdict, 3).start == start
        meets = any(each.kind in MEETINGS for each in verdict.conflicts)
        assert meets != any(gap.first <= start <= gap.last for gap in gaps), start
        held = blocking_times(operations_of(problem), verdict, run.path, 0, 9900).values()
        spare = [gap.spare for on in held for gap in headway_gaps(operations_of(problem), on)]
        assert meets == (min(spare) < 0), start
