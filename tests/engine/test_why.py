"""Each kind of reason, held against the checker on a plan that the test changes by itself."""

import random
from itertools import product
from pathlib import Path

import pytest

from shuntdesk import InputError, Limits, read_hip, read_rules, scorecard, solve
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis import why
from shuntdesk.engine.diagnosis.why.inquiry import inquiry_of
from shuntdesk.engine.diagnosis.why.room import LateArrival
from shuntdesk.engine.repair.replanning.disruptions import delayed
from shuntdesk.model.answer import Finding
from shuntdesk.model.answer import ReasonKind as Kind
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import KeepPin, MatchingPin, TrackPin
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Problem, Result, Rules, Status
from shuntdesk.model.rulebook import (
    BanRule,
    MovesAtOnceRule,
    OneAtATimeRule,
    PreparationRule,
    QuietRule,
)
from shuntdesk.model.scenario import Closure, Slot, ThroughTrain, Worker
from shuntdesk.model.station import Areas, Station, YardArea
from tests.builders import GATE, arrival, bumper, departure, fan, scenario, track, unit
from tests.desk.nights import parked
from tests.engine.plans import clean, comes, couple, goes, move, plan_of, split, two_trains
from tests.odd_yards.nights import odd_night

EXAMPLE = Path(__file__).parents[2] / "resources" / "example"


def case(yard, trains, plan, **fields):
    problem = Problem(yard=yard, scenario=trains, **fields)
    assert [c.message for c in check_plan(problem, plan).conflicts] == []
    return problem, plan


def conflicts(problem, plan):
    return check_plan(problem, plan).conflicts


def reason(answer, kind):
    found = [each for each in answer.reasons if each.kind is kind]
    assert found, answer.reasons
    return found[0]


def stay_on(problem, plan, id, track):
    return next(s for s in check_plan(problem, plan).stays if id in s.units and s.track == track)


def shifted(plan, start, to):
    """What began at `start` begins at `to`."""
    own = [a for a in plan.actions if a.start == start and a.gate is None]
    assert own
    moved = [a.replace(start=to, end=to + a.end - start) for a in own]
    return Plan(actions=(*(a for a in plan.actions if a not in own), *moved))


def two_cleanings(second_at=3000, facility=None, staff=(), **fields):
    """Unit 1 is cleaned on 11 from 800 to 2600, and unit 2, there from 1380, on 12."""
    yard = fan(200, 200, 200, cleaning=(11, 12))
    yard = yard.replace(facilities=[yard.facilities[0].replace(**facility or {})])
    trains = scenario(
        [arrival(101, 600, unit(1, clean=1800)), arrival(102, 1200, unit(2, clean=600))],
        [departure(201, 9000, "S-4"), departure(202, 10_000, "S-4")],
        workers=fields.pop("workers", ()),
    )
    plan = plan_of(
        comes(600, 1, 11), clean(800, 1800, 1, 11, staff=staff[:1]), goes(9000, 1, 11),
        comes(1200, 2, 12), clean(second_at, 600, 2, 12, staff=staff[1:]), goes(10_000, 2, 12),
    )  # fmt: skip
    return case(yard, trains, plan, **fields)


def reparking(at, *more, first_track=13, leaves=15_000, trains=(), **fields):
    """Unit 1 stands on 11 from 750, and goes by the gateway to 12 at `at`. Unit 2 comes at 3000."""
    night = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 3000, unit(2))],
        [departure(201, leaves, "S-4"), departure(202, 7000, "S-4")],
        **dict(trains),
    )
    plan = plan_of(
        comes(600, 1, 11), move(at, 150, 1, (11, 21, GATE)), act_reverse(at + 150),
        move(at + 270, 180, 1, (GATE, 21, 22, 12)), goes(leaves, 1, 12),
        comes(3000, 2, first_track), goes(7000, 2, first_track), *more,
    )  # fmt: skip
    return case(fan(100, 100, 100), night, plan, **fields)


def act_reverse(start):
    return move(start, 120, 1, (GATE,)).replace(kind=ActionKind.REVERSE)


def sooner_trip(plan, at, by):
    for start in (at, at + 150, at + 270):
        plan = shifted(plan, start, start - by)
    return plan


def at_a_station(**fields):
    yard = YardArea(name="North", tracks=(11, 12, 13), **fields)
    return Rules(station=Station(areas=Areas(platforms=(GATE,), yards=(yard,))))


CLOSED = {"closures": [Closure(part=12, start=0, end=3200)]}  # or it could go long before
ONE_AT_A_TIME = OneAtATimeRule(tasks=("clean",))
QUIET = QuietRule(tracks=(11,), since=800, until=5000, note="neighbours")
CLEANER = Worker(id=7, name="Ada", shifts=(Interval(start=0, end=20_000),))
LATE_CLEANER = Worker(id=8, name="Bo", shifts=(Interval(start=2600, end=20_000),))


@pytest.mark.parametrize(
    ("fields", "kind", "units", "found"),
    [
        ({}, Kind.FACILITY, (1,), "facility"),
        (
            {"facility": {"capacity": 2}, "workers": [CLEANER], "staff": (7, 7)},
            Kind.STAFF,
            (1,),
            "staff",
        ),
        (
            {"facility": {"capacity": 2}, "workers": [CLEANER, LATE_CLEANER], "staff": (7, 8)},
            Kind.STAFF,
            (),
            "staff",
        ),
    ],
)
def test_a_service_waits_exactly_as_long_as_the_checker_wants(fields, kind, units, found):
    at = 2810 if fields.get("staff") == (7, 7) else 2600  # Ada has 210 s to walk
    problem, plan = two_cleanings(at, **fields)
    held = reason(why.why_wait(problem, plan, stay_on(problem, plan, 2, 12), 2000), kind)
    assert (held.time, held.units) == (at, units)
    assert {c.kind for c in conflicts(problem, shifted(plan, at, held.time - 1))} == {found}


def test_a_service_waits_for_its_facility_to_open():
    problem, plan = two_cleanings()
    later = problem.yard.facilities[0].replace(window=Interval(start=4000, end=9000))
    problem, plan = case(
        problem.yard.replace(facilities=[later]),
        problem.scenario,
        shifted(shifted(plan, 3000, 6000), 800, 4000),
    )
    held = reason(why.why_wait(problem, plan, stay_on(problem, plan, 1, 11), 900), Kind.FACILITY)
    assert held.time == 4000 and "opens" in held.text
    assert conflicts(problem, shifted(plan, 4000, 3999))


def test_a_task_that_is_done_on_one_train_at_a_time_cites_its_rule():
    yard = fan(400, 200, 200, cleaning=(11,))
    yard = yard.replace(facilities=[yard.facilities[0].replace(capacity=2)])
    trains = two_cleanings()[0].scenario
    plan = plan_of(
        comes(600, 1, 11), clean(800, 1800, 1, 11), goes(10_000, 1, 11),
        comes(1200, 2, 11), clean(2600, 600, 2, 11), goes(9000, 2, 11),
    )  # fmt: skip
    problem, plan = case(yard, trains, plan, rules=Rules(book=(ONE_AT_A_TIME,)))
    answer = why.why_wait(problem, plan, stay_on(problem, plan, 2, 11), 2000)
    [conflict] = conflicts(problem, shifted(plan, 2600, reason(answer, Kind.FACILITY).time - 1))
    assert answer.rules == (conflict.rule,) == (ONE_AT_A_TIME,) and answer.units == (2, 1)


@pytest.mark.parametrize(
    ("at", "fields", "kind", "rule"),
    [
        (5000, {"rules": Rules(book=(QUIET,))}, Kind.RULE, QUIET),
        (
            3910,
            {"rules": at_a_station(follow_up=1000), "trains": CLOSED},
            Kind.RULE,
            None,
        ),
        (
            4350,
            {"rules": at_a_station(minimum_time=3600), "leaves": 6000, "trains": CLOSED},
            Kind.RULE,
            None,
        ),
        (5000, {"trains": {"closures": [Closure(part=12, start=0, end=5270)]}}, Kind.TRACK, None),
        (
            2000,
            {"trains": {"through_trains": [ThroughTrain(id=9, parts=(21,), start=800, end=2000)]}},
            Kind.ROUTE,
            None,
        ),
        (
            2060,
            {
                "trains": {
                    "through_trains": [ThroughTrain(id=9, parts=(21,), start=900, end=2000)]
                },
                "rules": Rules(headway=60),
            },
            Kind.ROUTE,
            None,
        ),
    ],
)
def test_a_trip_waits_exactly_as_long_as_the_checker_wants(at, fields, kind, rule):
    problem, plan = reparking(at, **fields)
    held = reason(why.why_wait(problem, plan, stay_on(problem, plan, 1, 11)), kind)
    assert (held.time, held.rule) == (at, rule)
    found = conflicts(problem, sooner_trip(plan, at, 1))
    assert found and (rule is None or found[0].rule == rule)


def test_a_trip_waits_while_too_many_moves_are_under_way():
    rule, (problem, plan) = MovesAtOnceRule(most=1), reparking(5000)
    apart = bumper(60, b_side=(61,)), track(61, 200, (60,), (62,)), track(62, 200, (61,), (63,))
    yard = problem.yard.replace(parts=(*problem.yard.parts, *apart, bumper(63, a_side=(62,))))
    standing = arrival(103, 0, unit(3), track=61, entry=60)
    trains = problem.scenario.replace(
        standing_at_start=[standing],
        standing_at_end=[departure(203, 20_000, "S-4", track=62, exit=63)],
    )
    plan = plan_of(plan.actions, move(4880, 120, 3, (61, 62)))
    problem, plan = case(yard, trains, plan, rules=Rules(book=(rule,)))
    stay = stay_on(problem, plan, 1, 11)
    assert reason(why.why_wait(problem, plan, stay), Kind.FREE)  # it could have gone before

    quiet = QUIET.replace(until=4900)
    problem = problem.replace(rules=Rules(book=(rule, quiet)))
    held = reason(why.why_wait(problem, plan, stay), Kind.RULE)
    [conflict] = conflicts(problem, sooner_trip(plan, 5000, 1))
    assert (held.time, held.units, held.rule) == (5000, (3,), conflict.rule)


def test_a_train_that_is_shut_in_names_the_one_in_front():
    problem, _ = reparking(5000)
    yard, trains = fan(300, 150, 150), problem.scenario
    trains = trains.replace(arrivals=[trains.arrivals[0], arrival(102, 800, unit(2))])
    plan = plan_of(
        comes(600, 1, 11), comes(800, 2, 11), goes(7000, 2, 11),
        move(7000, 150, 1, (11, 21, GATE)), act_reverse(7150),
        move(7270, 180, 1, (GATE, 21, 22, 12)), goes(15_000, 1, 12),
    )  # fmt: skip
    problem, plan = case(yard, trains, plan)
    held = reason(why.why_wait(problem, plan, stay_on(problem, plan, 1, 11)), Kind.TRACK)
    assert (held.units, held.time, held.track) == ((2,), 6850, 11) and "shut in" in held.text
    assert conflicts(problem, sooner_trip(plan, 7000, 2000))[0].trains == ((1,), (2,))


def test_a_wait_for_nothing_and_a_needless_stay_are_called_that():
    problem, plan = reparking(5000, rules=Rules(book=(MovesAtOnceRule(most=1),)))
    free = reason(why.why_wait(problem, plan, stay_on(problem, plan, 1, 11)), Kind.FREE)
    assert not conflicts(problem, sooner_trip(plan, 5000, 5000 - free.time - 120))

    answer = why.why_stay(problem, plan, stay_on(problem, plan, 1, 12))
    assert reason(answer, Kind.PARKING) and reason(answer, Kind.FREE)
    assert not conflicts(problem, answer.proposal) and answer.proposal.moves == plan.moves - 2

    turn = next(s for s in check_plan(problem, plan).stays if (s.track, s.start) == (GATE, 5150))
    assert reason(why.why_stay(problem, plan, turn), Kind.REVERSAL).track == GATE


def test_a_reparking_that_makes_room_names_the_train_that_needs_it():
    problem, plan = reparking(1500, first_track=11)
    run = next(run for run in check_plan(problem, plan).runs if run.start == 1500)
    answer = why.why_move(problem, plan, run)
    left = plan_of(comes(600, 1, 11), goes(15_000, 1, 11), comes(3000, 2, 11), goes(7000, 2, 11))
    assert reason(answer, Kind.CONFLICT).conflict in conflicts(problem, left)
    assert set(answer.units) == {1, 2} and answer.proposal is None


def test_a_service_a_departure_and_a_preparation_are_those_of_the_plan():
    rule, pin = PreparationRule(seconds=600), TrackPin(unit=1, track=11, note="by order")
    problem, plan = two_cleanings(rules=Rules(book=(rule,)), pins=(pin,))
    answer = why.why_stay(problem, plan, stay_on(problem, plan, 1, 11))
    assert reason(answer, Kind.PIN).pin == pin and "by order" in answer.text
    assert (
        "came in as 101 at 00:10. It leaves as 201 at 02:30." in reason(answer, Kind.WORKING).text
    )
    without = Plan(
        actions=[a for a in plan.actions if a.start != reason(answer, Kind.SERVICE).time]
    )
    assert [c.kind for c in conflicts(problem, without)] == ["service"]
    assert reason(answer, Kind.DEPARTURE).time == 9000
    assert [c.kind for c in conflicts(problem, shifted(plan, 8850, 8000))] == ["parking"]
    [hurried] = conflicts(problem, shifted(shifted(plan, 800, 6600), 3000, 2000))
    assert reason(answer, Kind.PREPARATION).rule == hurried.rule == rule
    assert "track T12" in reason(answer, Kind.CHOICE).text


def test_a_coupling_waits_for_its_partner_and_a_split_is_for_two_departures():
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 3000, unit(2))],
        [departure(201, 9000, "S-4", "S-4")],
    )
    plan = plan_of(
        comes(600, 1, 11), comes(3000, 2, 11), couple(3150, 11, (2,), (1,)), goes(9000, (2, 1), 11)
    )
    problem, plan = case(fan(300, 200, 200), trains, plan)
    answer = why.why_stay(problem, plan, stay_on(problem, plan, 1, 11))
    assert "to form departure 201" in reason(answer, Kind.COUPLING).text
    partner = reason(answer, Kind.PARTNER)
    assert partner.units == (2,) and conflicts(problem, shifted(plan, 3150, partner.time - 1))

    trains = scenario(
        [arrival(101, 600, unit(1), unit(2))],
        [departure(201, 5000, "S-4"), departure(202, 9000, "S-4")],
    )
    plan = plan_of(
        comes(600, (1, 2), 11), split(750, 11, (2,), (1,)), goes(5000, 2, 11), goes(9000, 1, 11)
    )
    problem, plan = case(fan(300, 200, 200), trains, plan)
    answer = why.why_stay(problem, plan, stay_on(problem, plan, 1, 11))
    assert "do not all leave in one train" in reason(answer, Kind.SPLIT).text
    assert len(check_plan(problem, plan).matches) == 2
    assert reason(why.why_wait(problem, plan, stay_on(problem, plan, 1, 11)), Kind.READY)


def test_a_matching_is_free_unless_the_timetable_names_the_unit():
    yard, trains, plan = two_trains()
    swapped = plan_of(comes(600, 1, 11), comes(1200, 2, 12), goes(5400, 1, 11), goes(3600, 2, 12))
    problem, _ = case(yard, trains, swapped)
    assert reason(why.why_matching(problem, plan, 1), Kind.FREE).units == (2,)
    answer = why.why_not_departure(problem, plan, 1, 202)
    assert answer.finding is Finding.POSSIBLE
    assert not conflicts(problem.replace(pins=[MatchingPin(unit=1, train=202)]), answer.proposal)

    named = trains.departures[0].replace(slots=[Slot(type="S-4", unit=1)])
    problem, _ = case(yard, trains.replace(departures=[named, trains.departures[1]]), plan)
    assert "names this very unit" in reason(why.why_matching(problem, plan, 1), Kind.TIMETABLE).text
    assert conflicts(problem, swapped)
    for id, train in ((1, 202), (2, 201)):
        assert why.why_not_departure(problem, plan, id, train).finding is Finding.FORBIDDEN


def test_a_rule_or_a_pin_that_forbids_a_track_is_the_one_that_the_checker_cites():
    ban, pin = BanRule(tracks=(13,), note="tight curve"), TrackPin(unit=2, track=12)
    for fields in ({"rules": Rules(book=(ban,))}, {"pins": (pin.replace(start=2000, end=5000),)}):
        problem, plan = case(*two_trains(), **fields)
        answer = why.why_not_track(problem, plan, stay_on(problem, plan, 2, 12), 13)
        [conflict] = conflicts(problem, two_trains(13)[2])
        assert (answer.finding, answer.proposal) == (Finding.FORBIDDEN, None)
        assert (answer.reasons[0].rule, answer.reasons[0].pin) == (conflict.rule, conflict.pin)


def test_a_train_in_the_way_is_named_and_the_repair_is_sound_and_rightly_priced():
    problem, plan = case(*two_trains())
    answer = why.why_not_track(problem, plan, stay_on(problem, plan, 2, 12), 11, seconds=5)
    assert answer.finding is Finding.REPAIRED
    assert reason(answer, Kind.CONFLICT).conflict in conflicts(problem, two_trains(11)[2])
    verdict = check_plan(problem, answer.proposal)
    assert not verdict.conflicts and parked(verdict, 2).track == 11
    assert reason(answer, Kind.REPAIR).units == (1,) and reason(answer, Kind.SCORE)
    scores = [scorecard(problem, each).score for each in (plan, answer.proposal)]
    assert answer.cost == pytest.approx(scores[1] - scores[0])


def test_a_search_that_fails_is_no_proof(monkeypatch):
    problem, plan = case(*two_trains())
    monkeypatch.setattr(
        "shuntdesk.engine.solve.solve",
        lambda asked, *_, **__: Result(status=Status.CONFLICTS, plan=asked.start),
    )
    answer = why.why_not_track(problem, plan, stay_on(problem, plan, 2, 12), 11)
    assert (answer.finding, answer.proposal) == (Finding.NOT_FOUND, None)
    assert "There may still be one" in reason(answer, Kind.NOT_FOUND).text


def test_another_time_keeps_the_past_and_what_is_kept():
    problem, plan = reparking(5000)
    run = next(run for run in check_plan(problem, plan).runs if run.start == 5000)
    answer = why.why_not_time(problem, plan, run, 4200)
    assert answer.finding is Finding.POSSIBLE
    assert 4200 in {each.start for each in check_plan(problem, answer.proposal).runs}
    assert why.why_not_time(problem, plan, run, 5000).finding is Finding.ALREADY
    for fields in ({"now": 4500}, {"now": 6000}, {"pins": (KeepPin(units=(1,)),)}):
        answer = why.why_not_time(problem.replace(start=plan, **fields), plan, run, 4200)
        assert (answer.finding, answer.proposal) == (Finding.FORBIDDEN, None), answer.text


def test_a_proof_is_given_without_advice_about_pins_that_nobody_made():
    through = ThroughTrain(id=9, parts=(21,), start=4000, end=4500)
    problem, plan = reparking(5000, trains={"through_trains": [through]})
    run = next(run for run in check_plan(problem, plan).runs if run.start == 5000)
    answer = why.why_not_time(problem, plan, run, 4200, seconds=0.5)
    assert reason(answer, Kind.CONFLICT).conflict in conflicts(
        problem, sooner_trip(plan, 5000, 800)
    )
    assert answer.proposal is None and "npin" not in answer.text

    problem, plan = two_cleanings()
    hurried = problem.scenario.replace(
        departures=[departure(203, 1500, "S-4"), *problem.scenario.departures[1:]]
    )
    answer = why.why_not_departure(problem.replace(scenario=hurried), plan, 2, 203, seconds=0.5)
    assert answer.proposal is None and "npin" not in answer.text


def test_the_room_ends_where_the_checker_finds_the_first_conflict():
    problem, plan = case(*two_trains())
    answer = why.how_much_room(problem, plan, 101)
    assert answer.room == 1200 - 600 - 150 and set(answer.units) == {1, 2}
    for delay in (answer.room, answer.room + 1):
        late = problem.replace(
            scenario=delayed(problem.scenario, problem.scenario.arrivals[0], delay)
        )
        run = plan_of(comes(600 + delay, 1, 11), *plan.actions[2:])
        assert bool(conflicts(late, run)) == (delay > answer.room)

    # Unit 1's cleaning holds up unit 2's, which has to be done by 9820.
    problem, plan = two_cleanings()
    trains = problem.scenario
    problem = problem.replace(
        scenario=trains.replace(
            arrivals=[
                arrival(101, 1200, unit(1, clean=1800)),
                arrival(102, 600, unit(2, clean=600)),
            ]
        )
    )
    plan = plan_of(
        comes(1200, 1, 11), clean(1350, 1800, 1, 11), goes(10_000, 1, 11),
        comes(600, 2, 12), clean(3150, 600, 2, 12), goes(9000, 2, 12),
    )  # fmt: skip
    answer = why.how_much_room(problem, plan, 101)
    assert answer.room == 9000 - 180 - 3750
    late = reason(answer, Kind.CONFLICT).conflict
    assert (late.kind, late.trains) == ("departure-delay", ((2,),))
    assert 2 in reason(answer, Kind.HELD).units


@pytest.mark.parametrize("seed", range(4))
def test_what_another_conflict_free_plan_does_is_never_called_forbidden(seed):
    night = odd_night(seed, fill=0.4)
    problem, plan = night.problem, night.witness
    other = solve(problem, Limits(seconds=60, first_feasible=True, threads=1)).plan
    ours, theirs = check_plan(problem, plan), check_plan(problem, other)
    assert not theirs.conflicts
    asked = [(why.why_not_departure, id, m.train) for m in theirs.matches for id in m.units]
    asked += [
        (why.why_not_time, run, like.start)
        for run, like in product(ours.runs, theirs.runs)
        if (set(run.units), run.path[0]) == (set(like.units), like.path[0])
    ]
    asked += [
        (why.why_not_track, stay, like.track)
        for stay, like in product(ours.stays, theirs.stays)
        if set(stay.units) == set(like.units) and like.start <= stay.start < stay.end <= like.end
        if stay.move_in is not None and stay.move_out is not None
    ]
    for ask, *arguments in asked:
        answer = ask(problem, plan, *arguments, seconds=0.05)
        assert answer.finding is not Finding.FORBIDDEN, answer.text
        assert not (answer.proposal and conflicts(problem, answer.proposal))


def test_what_is_not_in_the_plan_is_refused():
    problem, plan = case(*two_trains())
    other = stay_on(problem, two_trains(13)[2], 2, 13)
    for ask, arguments in (
        (why.why_stay, [other]),
        (why.why_matching, [9]),
        (why.why_not_departure, [1, 9]),
        (why.how_much_room, [9]),
    ):
        with pytest.raises(InputError):
            ask(problem, plan, *arguments)


@pytest.fixture(scope="module")
def example():
    files = read_hip(EXAMPLE / "location.json", EXAMPLE / "scenario.json")
    rules = read_rules(EXAMPLE / "rules.json", files.yard, files.scenario).rules
    problem = Problem(yard=files.yard, scenario=files.scenario, rules=rules)
    return problem, solve(problem, Limits(seconds=60, first_feasible=True, threads=1)).plan


def test_under_a_rule_book_every_delay_within_the_room_is_conflict_free(example):
    problem, plan = example
    chance = random.Random(0)
    for train in problem.scenario.arrivals:
        answer = why.how_much_room(problem, plan, train.id)
        late = LateArrival(inquiry_of(problem, plan), train)
        for delay in (answer.room, chance.randint(0, answer.room)):
            night = problem.replace(scenario=delayed(problem.scenario, train, delay))
            assert not conflicts(night, late.plan(delay))


@pytest.mark.parametrize("dropped", [0, 6])
def test_everything_gets_an_answer_even_in_a_broken_plan(example, dropped):
    problem, plan = example
    gone = random.Random(dropped).sample(plan.actions, dropped)
    plan = Plan(actions=[action for action in plan.actions if action not in gone])
    verdict = check_plan(problem, plan)
    answers = [ask(problem, plan, s) for s in verdict.stays for ask in (why.why_stay, why.why_wait)]
    answers += [why.why_move(problem, plan, run) for run in verdict.runs]
    answers += [why.why_matching(problem, plan, id) for id in problem.scenario.unit]
    for answer in answers:
        assert len(answer.reasons) > 1 and set(answer.units) <= problem.scenario.unit.keys()
        if answer.proposal:
            assert len(conflicts(problem, answer.proposal)) <= len(verdict.conflicts)
