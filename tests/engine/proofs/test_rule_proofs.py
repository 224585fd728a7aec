"""What the rule book makes impossible, each at its edge, and the rules that a reason cites."""

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.engine.diagnosis.proofs import prove_impossible
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import RoutePin, ServicePin, StaffPin, TimePin, TrackPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Task, Worker
from shuntdesk.model.yard import Facility
from tests.builders import GATE, MAIN, arrival, departure, fan, scenario, unit
from tests.engine.plans import act, clean, couple, move, plan_of, with_part
from tests.engine.proofs.nights import YARD as SMALL
from tests.engine.proofs.nights import hurried
from tests.engine.proofs.test_promises import NECK, SIDING, neck_yard

YARD = fan(400, 400, cleaning=(11,))  # 150 s from the gateway to either track
NO_STAYING = with_part(YARD, GATE, saw_allowed=False)
IN, OUT = arrival(101, 600, unit(1)), departure(201, 9000, "S-4")
DIRTY = arrival(101, 600, unit(1, clean=300))
PAIR_IN, PAIR_OUT = arrival(101, 600, unit(1), unit(2)), departure(201, 9000, "S-4", "S-4")
SINGLES_IN = [IN, arrival(102, 3000, unit(2))]
SINGLES_OUT = [OUT, departure(202, 12_000, "S-4")]
IDLE = (  # no reason below needs one of these
    book.BanRule(types=("V",), tracks=(12,)),
    book.HeadwayRule(same=0),
    book.TaskOrderRule(tasks=("paint", "dry")),
)


def night(rules, *trains, yard=YARD, **fields):
    return Problem(yard=yard, scenario=scenario(*trains, **fields), rules=Rules(book=rules))


def reasons(problem):
    return prove_impossible(problem, TimeBudget())


def driver(id=1):
    return Worker(id=id, name=f"Ann {id}", drives=True, shifts=(Interval(start=0, end=20_000),))


def with_tasks(id, *names):
    return unit(id).replace(tasks=[Task(name=name, duration=600) for name in names])


def two_facilities(first=None, second=None):
    wash = Facility(id=90, name="Wash", tracks=(11,), tasks=("wash",), window=first)
    dry = Facility(id=91, name="Dryer", tracks=(11,), tasks=("dry",), window=second)
    return YARD.replace(facilities=(wash, dry))


def one_at_a_time(spare):
    yard = fan(400, 400, cleaning=(11,))
    yard = yard.replace(facilities=[yard.facilities[0].replace(capacity=2)])
    coming = [arrival(101, 0, unit(1, clean=3000), unit(2, clean=3000))]
    going = [departure(201, 6299 + spare, "S-4", "S-4")]
    return night([book.OneAtATimeRule(tasks=("clean",))], coming, going, yard=yard)


def room(*rules):
    """Three units of 70 m, on a gateway and tracks of which each holds one."""
    coming = [arrival(100 + n, 1000 * n, unit(n)) for n in (1, 2, 3)]
    return night(rules, coming, yard=fan(100, 100, gate=100))


# With a spare of 0 the night is impossible, and with 1 no proof holds.
CASES = {
    "bans leave no way in": (
        lambda spare: night([book.BanRule(tracks=(11, 12)[spare:])], [IN], yard=NO_STAYING),
        "It may not stop on track T11 or track T12.",
    ),
    "a ban on passing": (
        lambda spare: night([book.BanRule(tracks=(21,), passing=not spare)], [IN], yard=NO_STAYING),
        "has no route from there",
    ),
    "a ban on the way out": (
        lambda spare: night(
            [book.BanRule(tracks=(GATE,), spares_last_move=spare)], [IN], [OUT], yard=NO_STAYING
        ),
        "Departure 201",
    ),
    "one way in and none out": (
        lambda spare: night(
            [book.OneWayRule(tracks=(11, 12)[spare:], enter="A")],
            [],
            [OUT],
            standing_at_start=[arrival(101, 0, unit(1), track=11)],
        ),
        "Departure 201 at 02:30 cannot be formed",
    ),
    "a barred route": (
        lambda spare: night(
            [book.NoRouteRule(parts=(GATE, 21, 11 + spare))], [DIRTY], yard=NO_STAYING
        ),
        "needs a clean service, but has no route to track T11",
    ),
    "no turn on the neck": (
        lambda spare: night(
            [book.NoTurnRule(tracks=(NECK,), waived=(1,) * spare)], [DIRTY], yard=neck_yard(200)
        ),
        "has no route to track T6",
    ),
    "a stay too short to reverse in": (
        lambda spare: night(
            [book.LongestStayRule(tracks=(NECK,), seconds=119 + spare)],
            [DIRTY],
            yard=neck_yard(200),
        ),
        "has no route to track T6",
    ),
    "a facility on a banned track": (
        lambda spare: night([book.BanRule(units=(1 + spare,), tracks=(11,))], [DIRTY]),
        "Unit 1 needs a clean service, but it may not stop on track T11.",
    ),
    "an arrival in the quiet hours": (
        lambda spare: night([book.QuietRule(since=0, until=601 - spare)], [IN], yard=NO_STAYING),
        "may not park on track Gate, but the quiet hours keep it there until 00:10:01.",
    ),
    "quiet hours on the only switch": (
        lambda spare: night(
            [book.QuietRule(tracks=(21,), since=0, until=601 - spare)], [IN], yard=NO_STAYING
        ),
        "the quiet hours keep it there",
    ),
    "a departure in the quiet hours": (
        lambda spare: night(
            [book.QuietRule(since=8999 + spare, until=9500)], [IN], [OUT], yard=NO_STAYING
        ),
        "because of the quiet hours it must be brought there by 02:29:59.",
    ),
    "a gateway that fills up in the quiet hours": (
        lambda spare: night(
            [book.QuietRule(since=0, until=4000)], SINGLES_IN, yard=fan(400, gate=139 + spare)
        ),
        "it would have to hold 140 m, but it has 139 m.",
    ),
    "a service after the quiet hours": (
        lambda spare: night(
            [book.QuietRule(tracks=(11,), since=0, until=8401 - spare)], [DIRTY], [OUT]
        ),
        "The earliest for unit 1 is 02:30:01.",
    ),
    "preparation": (
        lambda spare: Problem(
            yard=SMALL,
            scenario=hurried(leaves=2699 + spare),
            rules=Rules(book=[book.PreparationRule(seconds=600)]),
        ),
        "with driving, required tasks and preparation none can be ready.",
    ),
    "an arrival's dwell": (
        lambda spare: night(
            [book.LongestStayRule(tracks=(GATE,), seconds=299 + spare)], [IN.replace(ready=900)]
        ),
        "The timetable has arrival 101 on track Gate for 5 min from 00:10",
    ),
    "a departure's dwell": (
        lambda spare: night(
            [book.LongestStayRule(tracks=(GATE,), seconds=299 + spare)],
            [IN],
            [OUT.replace(ready=8700)],
        ),
        "but it may stay there for only 4 min 59 s.",
    ),
    "a stay limit with nowhere to go": (
        lambda spare: night(
            [book.LongestStayRule(tracks=(GATE,), seconds=19_399 + spare)], [IN], yard=fan(60)
        ),
        "may stay on track Gate for only",
    ),
    "room under a ban": (
        lambda spare: room(book.BanRule(types=("SV"[spare],), tracks=(12,))),
        "there is 210 m of S-4 on the yard, but they can get only to track Gate and track T11",
    ),
    "room under a clearance": (
        lambda spare: room(book.ClearanceRule(tracks=(12,), ends=15.5 - spare / 2)),
        "At 00:50 there",
    ),
    "two arrivals that need room between them": (
        lambda spare: night(
            [book.ClearanceRule(between=261 - spare)],
            [arrival(101, 600, unit(1), track=11, ready=900), arrival(102, 700, unit(2), track=11)],
        ),
        "must all be on track T11",
    ),
    "an arrival too long to shunt": (
        lambda spare: night([book.LongestTrainRule(metres=139 + spare)], [PAIR_IN], SINGLES_OUT),
        "can neither be split on track Gate nor move from there",
    ),
    "a departure too long to shunt": (
        lambda spare: night([book.LongestTrainRule(carriages=7 + spare)], SINGLES_IN, [PAIR_OUT]),
        "It is longer than may be shunted.",
    ),
    "no driver knows the type": (
        lambda spare: night(
            [book.KnowledgeRule(workers=("Ann 1",), types=("V",))],
            [DIRTY],
            workers=[driver(), driver(2)][: 1 + spare],
        ),
        "no driver may take it to track T11",
    ),
    "an order that the opening hours defeat": (
        lambda spare: night(
            [book.TaskOrderRule(tasks=("wash", "dry"))],
            [arrival(101, 0, with_tasks(1, "wash", "dry"))],
            yard=two_facilities(
                Interval(start=2000, end=9000), Interval(start=0, end=3199 + spare)
            ),
        ),
        "In no order",
    ),
    "one at a time": (
        one_at_a_time,
        "Taking 1 train at a time",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_each_proof_holds_up_to_its_edge_and_cites_its_rule(name):
    build, words = CASES[name]
    assert reasons(build(1)) == ()
    problem = build(0)
    (rule,) = problem.rules.book
    rule = rule.replace(note="as {agreed}")
    found = reasons(problem.replace(rules=Rules(book=(*IDLE[:2], rule, IDLE[2]))))
    assert found
    assert any(words in reason.message for reason in found), found
    for reason in found:
        assert reason.rule == rule
        assert reason.message.count("Rule ") == 1
        assert "Rule 3: " in reason.message
        assert reason.message.endswith("Note: as {agreed}")


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("change", [{"cost": 5}, {"enabled": False}])
def test_a_preference_or_a_rule_that_is_off_proves_nothing(name, change):
    problem = CASES[name][0](0)
    lenient = Rules(book=[rule.replace(**change) for rule in problem.rules.book])
    assert reasons(problem.replace(rules=lenient)) == reasons(problem.replace(rules=Rules()))


def cited(problem):
    """For each reason, the numbers of the rules in it."""
    numbers = range(1, len(problem.rules.book) + 1)
    return [[n for n in numbers if f"Rule {n}:" in reason.message] for reason in reasons(problem)]


def test_rules_that_do_it_only_together_are_cited_together():
    bans = [book.BanRule(tracks=(track,)) for track in (11, 12)]
    problem = night([bans[0], *IDLE * 20, bans[1]], [IN], yard=NO_STAYING)
    assert cited(problem) == [[1, 62]]
    assert "This follows from 2 rules together." in reasons(problem)[0].message


def test_each_reason_cites_its_own_rule():
    rules = [book.BanRule(units=(unit,), tracks=(11,)) for unit in (2, 1)]
    assert cited(night(rules, [DIRTY, arrival(102, 3000, unit(2, clean=60))])) == [[2], [1]]


def test_orders_that_contradict_each_other():
    rules = [book.TaskOrderRule(tasks=tasks) for tasks in (("wash", "dry"), ("dry", "wash"))]
    coming = [
        arrival(101, 0, with_tasks(1, "wash", "dry")),
        arrival(102, 900, with_tasks(2, "dry")),
    ]
    assert cited(night(rules, coming, yard=two_facilities())) == [[1, 2]]


def test_no_rule_is_cited_for_a_night_that_is_impossible_without_any():
    problem = Problem(
        yard=SMALL, scenario=hurried(), rules=Rules(book=[book.PreparationRule(seconds=60)])
    )
    assert cited(problem) == [[]]
    assert reasons(problem)[0].rule is None


def test_a_rule_is_not_cleared_because_the_night_is_harder_without_a_driving_rule():
    quick = book.DrivingRule(kmh=90)  # 10 s in and out, where the formula has 150 s
    problem = Problem(yard=SMALL, scenario=hurried(leaves=1900), rules=Rules(book=[quick]))
    assert cited(problem) == []
    assert cited(problem.replace(rules=Rules())) == [[]]
    rules = Rules(book=[quick, book.PreparationRule(seconds=600)])
    assert cited(problem.replace(rules=rules)) == [[2]]
    assert cited(problem.replace(rules=Rules(book=[book.DrivingRule(kmh=5)]))) == [[]]
    slow = problem.replace(
        scenario=hurried(leaves=2100), rules=Rules(book=[book.DrivingRule(kmh=5)])
    )
    assert cited(slow) == [[1]]


def test_a_rule_that_is_written_short_is_cited_without_a_number():
    problem = night([], [PAIR_IN], SINGLES_OUT, yard=neck_yard(200))
    (reason, *_) = reasons(problem.replace(rules=Rules(no_getting_off=(NECK,))))
    assert reason.rule == book.NoGettingOffRule(tracks=(NECK,))
    assert reason.message.endswith("so coupled units do not reverse there.")


def test_out_of_time_the_reason_stands_and_cites_nothing():
    problem = CASES["a facility on a banned track"][0](0)
    (reason,) = why_impossible(problem.yard, problem.scenario, problem.rules, TimeBudget(0))
    assert reason.rule is None
    assert reason.message.endswith("it may not stop on track T11.")


ARRIVES = act(ActionKind.ARRIVE, 600, 0, 1, GATE, gate=MAIN)
# Each with a plan that shows it.
ALLOWED = {
    "a turn while it waits on a no-turn track": (
        night(
            [book.NoTurnRule(), book.LongestStayRule(tracks=(NECK,), seconds=120)], [DIRTY],
            yard=neck_yard(200),
        ),
        [
            ARRIVES, move(600, 150, 1, (GATE, 3, NECK)), move(870, 150, 1, (NECK, 3, SIDING)),
            clean(1020, 300, 1, SIDING),
        ],
    ),
    "waiting out the quiet hours under a longest stay": (
        night(
            [book.QuietRule(since=0, until=900), book.LongestStayRule(tracks=(GATE,), seconds=300)],
            [IN], yard=NO_STAYING,
        ),
        [ARRIVES, move(900, 150, 1, (GATE, 21, 11))],
    ),
    "reversing to and fro until the quiet hours end": (
        night([book.QuietRule(since=0, until=1080)], [IN]),
        [
            ARRIVES, *(act(ActionKind.REVERSE, 600 + 120 * n, 120, 1, GATE) for n in range(4)),
            move(1080, 150, 1, (GATE, 21, 11)),
        ],
    ),
    "more than the clearance allows, from the start to the end": (
        night(
            [book.ClearanceRule(ends=150, between=100)],
            standing_at_start=[arrival(100 + n, 0, unit(n), track=11) for n in (1, 2)],
            standing_at_end=[departure(201, 20_000, "S-4", "S-4", track=11)],
        ),
        couple(0, 11, (1,), (2,)),
    ),
    "a banned track that the timetable puts it on": (
        night([book.BanRule()], standing_at_start=[arrival(101, 0, unit(1, clean=300), track=11)]),
        [clean(0, 300, 1, 11)],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", ALLOWED)
def test_what_the_checker_allows_is_not_refused(name):
    problem, actions = ALLOWED[name]
    assert check_plan(problem, plan_of(actions)).conflicts == ()
    assert reasons(problem) == ()


def test_where_every_turn_is_a_reverse_waiting_turns_no_train():
    problem, _ = ALLOWED["a turn while it waits on a no-turn track"]
    rules = Rules(book=[*problem.rules.book, book.DriverRule(actions=("reverse",))])
    assert {tuple(numbers) for numbers in cited(problem.replace(rules=rules))} == {(1, 3)}


TO_11, TO_12 = (GATE, 21, 11), (GATE, 21, 12)
PINS = {
    "may not stop on track T12": (book.BanRule(tracks=(12,)), [TrackPin(unit=1, track=12)]),
    "may not take that route": (
        book.NoRouteRule(parts=(21, 12)),
        [RoutePin(units=(1,), path=TO_12)],
    ),
    "track T12 has its quiet hours then": (
        book.QuietRule(tracks=(12,), since=749, until=900),
        [RoutePin(units=(1,), path=TO_12, start=600)],
    ),
    "all tracks have their quiet hours": (
        book.QuietRule(since=5000, until=6000),
        [TimePin(units=(1,), start=5500)],
    ),
    "it may stay on track T12 for 10 min": (
        book.LongestStayRule(tracks=(12,), seconds=600),
        [TrackPin(unit=1, track=12, start=5000, end=5601)],
    ),
    "longer than may be shunted": (
        book.LongestTrainRule(metres=100),
        [TimePin(units=(1, 2), start=5000)],
    ),
    "Ann 1 may not drive that type": (
        book.KnowledgeRule(workers=("Ann 1",), types=("V",)),
        [StaffPin(worker=1, unit=1, start=600)],
    ),
    "wash comes before dry": (
        book.TaskOrderRule(tasks=("wash", "dry")),
        [
            ServicePin(unit=1, task=task, track=11, start=at)
            for task, at in (("dry", 4000), ("wash", 6000))
        ],
    ),
    "has wash done on one train at a time": (
        book.OneAtATimeRule(tasks=("wash",)),
        [ServicePin(unit=unit, task="wash", track=11, start=5000 + unit) for unit in (1, 2)],
    ),
    "they make 2 moves at once": (
        book.MovesAtOnceRule(most=1),
        [TimePin(units=(unit,), start=5000 + unit) for unit in (1, 2)],
    ),
    "takes one kind of unit at a time": (
        book.OneTypeRule(),
        [TrackPin(unit=unit, track=12, start=6000, end=7000) for unit in (1, 3)],
    ),
}


@pytest.mark.parametrize("words", PINS)
def test_pins_that_break_a_rule(words):
    rule, pins = PINS[words]
    yard = two_facilities()
    yard = yard.replace(facilities=[each.replace(capacity=2) for each in yard.facilities])
    coming = [arrival(100 + n, 600 * n, with_tasks(n, "wash", "dry")) for n in (1, 2)]
    trains = scenario([*coming, arrival(103, 2000, unit(3, "V-4"))], workers=[driver(), driver(2)])
    assert pin_conflicts(pins, yard, trains, None, Rules(book=[rule.replace(cost=1)])) == ()
    (conflict,) = pin_conflicts(pins, yard, trains, None, Rules(book=[IDLE[1], rule]))
    assert words in conflict.message
    assert "Rule 2: " in conflict.message
    assert conflict.rule == rule
