"""An arrival that cannot clear its track in time: each edge has a plan on its other side."""

import random

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.engine.diagnosis.refusals.clearing import arrivals_cannot_clear_their_track
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.rulebook import LongestStayRule
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.yard import Yard
from tests.builders import arrival, bumper, departure, scenario, switch, track, unit
from tests.engine.proofs.test_soundness import searched

WEST, EAST, PLATFORM, WEST_SWITCH, EAST_SWITCH, EAST_LEAD = 0, 9, 1, 21, 22, 23


def station(length=200):
    """A platform between two lines, with a siding beside each of them."""
    return Yard(
        parts=(
            bumper(WEST, b_side=(WEST_SWITCH,)),
            bumper(41, b_side=(11,)),
            track(11, 500, (41,), (WEST_SWITCH,)),
            switch(WEST_SWITCH, (WEST, 11), (PLATFORM,)),
            track(PLATFORM, length, (WEST_SWITCH,), (EAST_LEAD,)),
            track(EAST_LEAD, 0, (PLATFORM,), (EAST_SWITCH,), parking_allowed=False),
            switch(EAST_SWITCH, (EAST_LEAD,), (EAST, 12)),
            track(12, 500, (EAST_SWITCH,), (42,)),
            bumper(42, a_side=(12,)),
            bumper(EAST, a_side=(EAST_SWITCH,)),
        )
    )


def from_the_west(id, time, *units, **fields):
    return arrival(id, time, *units, track=PLATFORM, entry=WEST, **fields)


def east_is_taken(until):
    return ThroughTrain(id=1, parts=(EAST_SWITCH, EAST), start=500, end=until)


def followed_at(time, *types, east_free=5000, length=200, headway=0):
    """The first train comes at 1000 and faces east. The second fills the platform."""
    first = from_the_west(1, 1000, *(unit(n, type) for n, type in enumerate(types or ["V-4"], 10)))
    second = from_the_west(2, time, unit(2, "S-6"), unit(3, "S-4"))
    trains = scenario([first, second], through_trains=[east_is_taken(east_free)])
    return Problem(yard=station(length), scenario=trains, rules=Rules(headway=headway))


def taken_at(time, by):
    first = from_the_west(1, 1000, unit(1))
    fixed = {"through_trains": [east_is_taken(5000)]}
    if by == "closure":
        fixed["closures"] = [Closure(part=PLATFORM, start=time, end=3000)]
    else:
        fixed["through_trains"] += [ThroughTrain(id=7, parts=(PLATFORM,), start=time, end=3000)]
    return Problem(yard=station(), scenario=scenario([first], **fixed))


def limited_to(seconds, east_free=5000, **rule):
    trains = scenario([from_the_west(1, 1000, unit(1))], through_trains=[east_is_taken(east_free)])
    limit = LongestStayRule(tracks=(PLATFORM,), seconds=seconds, **rule)
    return Problem(yard=station(), scenario=trains, rules=Rules(book=(limit,)))


def reasons(problem):
    found = why_impossible(problem.yard, problem.scenario, problem.rules)
    return " ".join(reason.message for reason in found)


def reversal_time(problem):
    compiled = CompiledProblem(problem.yard, problem.scenario, problem.rules, TimeBudget())
    return compiled.supplies[0].consist.reversal_time


TURNED = 1000 + reversal_time(followed_at(2000))


@pytest.mark.parametrize(
    ("problem", "solvable", "words"),
    [
        (followed_at(TURNED), followed_at(TURNED + 1), "must change ends, which takes until"),
        (
            followed_at(1050, east_free=1050),
            followed_at(1050, east_free=1049),
            "no way off by the B end until 00:17:30",
        ),
        (
            followed_at(1060, east_free=1000, headway=60),
            followed_at(1060, east_free=1000, headway=59),
            "no way off by the B end until 00:17:40",
        ),
        (
            followed_at(1050, length=279),
            followed_at(1050, length=280),
            "arrival 2 comes at 00:17:30 and does not fit beside it",
        ),
        (taken_at(1119, "closure"), taken_at(1120, "closure"), "it closes at 00:18:39"),
        (taken_at(1119, "train"), taken_at(1120, "train"), "through train 7 takes it at 00:18:39"),
        (limited_to(119), limited_to(120), "it may stay only until 00:18:39"),
        (limited_to(50, 1051), limited_to(50, 1050), "no way off by the B end until 00:17:31"),
        (limited_to(50), limited_to(50, waived=(1,)), "Rule 1"),
        (limited_to(50), limited_to(50, cost=1), "Rule 1"),
    ],
)
def test_the_proof_holds_up_to_its_edge(problem, solvable, words):
    assert "Arrival 1 at 00:16:40 cannot clear track T1 in time" in reasons(problem)
    assert words in reasons(problem)
    assert not reasons(solvable)
    assert searched(solvable)


def test_a_departure_may_take_the_train_away():
    problem = followed_at(1100)
    assert reasons(problem)
    leaving = departure(5, 1050, "V-4", track=PLATFORM, exit=EAST)
    problem = problem.replace(scenario=problem.scenario.replace(departures=[leaving]))
    assert not reasons(problem)
    assert searched(problem)


def with_reversal_time(problem, seconds, per_carriage=0):
    slow = {"reversal_time": seconds, "reversal_time_per_carriage": per_carriage}
    types = [each.replace(**slow) for each in problem.scenario.unit_types]
    return problem.replace(scenario=problem.scenario.replace(unit_types=types))


def test_one_unit_may_be_split_off_and_change_ends_sooner_than_the_whole_train():
    def night(time):
        return with_reversal_time(followed_at(time, "S-4", "S-4"), 0, per_carriage=100)

    assert "which takes until 00:25:20" in reasons(night(1520))  # 120 s to split, 400 s to walk
    assert not reasons(night(1521))


def test_coupling_to_a_train_that_faces_the_other_way_saves_the_reversal():
    def night(length):
        return with_reversal_time(followed_at(1300, length=length), 900)

    assert reasons(night(179))
    assert not reasons(night(180))  # there is room for the shortest unit beside it


def test_no_night_that_the_search_solves_is_refused():
    draw, refused = random.Random(1), 0
    for _ in range(60):
        types = draw.choice((["V-4"], ["S-4", "S-4"], ["S-6"]))
        problem = followed_at(
            1000 + 30 * draw.randrange(1, 16),
            *types,
            east_free=900 + 30 * draw.randrange(20),
            length=draw.choice((175, 200, 260)),
            headway=draw.choice((0, 60)),
        )
        problem = with_reversal_time(problem, draw.choice((60, 240)), draw.choice((0, 30)))
        compiled = CompiledProblem(problem.yard, problem.scenario, problem.rules, TimeBudget())
        if any(arrivals_cannot_clear_their_track(compiled)):
            refused += 1
            assert not searched(problem)
    assert 10 < refused < 50
