"""Edits under the rule book. In the fan, a move takes 150 s to track 11 and 180 s to the others."""

from contextlib import suppress
from random import Random

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair import edits
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import ThroughTrain, Worker
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import Facility
from tests.books import any_book, book_kept_by, with_book
from tests.builders import GATE, arrival, departure, fan, scenario, track, unit
from tests.engine.edits.test_rules import kinds, starts, stay_of
from tests.engine.fourstep.cases import PLATFORM, station
from tests.engine.plans import act, busy_night, clean, comes, goes, move, plan_of, two_trains
from tests.odd_yards import odd_night

YARD, TRAINS, PLAN = two_trains()
SHIFT = (Interval(start=0, end=20_000),)


def under(*rules, yard=YARD, trains=TRAINS):
    return Problem(yard=yard, scenario=trains, rules=Rules(book=rules))


def moved(problem, plan, unit, origin, to):
    return edits.move_stay(problem, plan, stay_of(problem, plan, unit, origin), to)


def fit(problem, plan, unit, on):
    return edits.fit(problem, plan, stay_of(problem, plan, unit, on))


def at_the_station(*rules, **more):
    """Unit 1 comes to the platform at 1000, is on track 11 from 1600, and leaves at 9000."""
    trains = scenario(
        [arrival(101, 1000, unit(1), track=PLATFORM)],
        [departure(201, 9000, "S-4", track=PLATFORM)],
        **more,
    )
    way = (PLATFORM, 5, 6, 7, 11)
    plan = plan_of(
        act(ActionKind.ARRIVE, 1000, 0, 1, PLATFORM, gate=0),
        move(1420, 180, 1, way),
        move(8820, 180, 1, way[::-1]),
        act(ActionKind.EXIT, 9000, 0, 1, PLATFORM, gate=0),
    )
    return under(*rules, yard=station(), trains=trains), plan


def test_a_new_move_takes_its_own_trains_time():
    problem = under(book.TypeSpeedRule(types=("S-4",), start=45))
    plan = moved(problem, PLAN, 2, 12, 13)
    moves = [(a.start, a.end) for a in plan.actions if a.path and 2 in a.units]
    assert moves == [(1200, 1200 + 225), (5400 - 225, 5400)]


def test_a_trip_waits_out_the_quiet_hours_and_another_comes_before_them():
    quiet = (
        book.QuietRule(tracks=(12,), since=1200, until=4000),
        book.QuietRule(tracks=(12,), since=8000, until=9000),
    )
    problem, before = at_the_station(*quiet)
    assert fit(problem, before, 1, 11)[12] == ""
    plan = moved(problem, before, 1, 11, 12)
    assert (starts(plan, 1), kinds(problem, plan)) == ([4000, 8000 - 180], [])


def test_a_train_does_not_wait_for_quiet_hours_that_would_make_it_late():
    problem, before = at_the_station(book.QuietRule(tracks=(12,), since=1200, until=8800))
    assert fit(problem, before, 1, 11)[12].startswith("Quiet hours at 00:23:40. Rule 1")
    plan = moved(problem, before, 1, 11, 12)
    assert (starts(plan, 1)[0], starts(plan, 1, ActionKind.EXIT)) == (1420, [9000])


@pytest.mark.parametrize(("parts", "start"), [((6, 7), 1400 + 60), ((7, 6), 1400 + 400)])
def test_the_headway_depends_on_the_through_trains_direction(parts, start):
    passing = ThroughTrain(id=1, parts=parts, start=1300, end=1400)
    rule = book.HeadwayRule(same=60, opposite=400)
    problem, before = at_the_station(rule, through_trains=(passing,))
    plan = moved(problem, before, 1, 11, 12)
    assert (starts(plan, 1)[0], kinds(problem, plan)) == (start, [])


def test_a_reparking_waits_until_fewer_trains_move():
    yard = YARD.replace(parts=(*YARD.parts, track(61, 99, (), (62,)), track(62, 99, (61,), ())))
    trains = TRAINS.replace(standing_at_start=[arrival(100, 0, unit(9), track=61)])
    problem = under(book.MovesAtOnceRule(most=1), yard=yard, trains=trains)
    plan = edits.add_reparking(problem, PLAN, stay_of(problem, PLAN, 9, 61), 62, 1250)
    assert starts(plan, 9) == [1200 + 180]


def test_a_reparking_waits_for_the_preparation_and_no_reversal_cuts_that_short():
    problem = under(book.PreparationRule(seconds=2500))
    plan = edits.add_reparking(problem, PLAN, stay_of(problem, PLAN, 2, 12), 13, 3700)
    assert (starts(plan, 2)[1], kinds(problem, plan)) == (1380 + 2500, [])


def test_a_unit_has_its_minimum_time_in_a_yard_before_it_is_reparked():
    yards = YardArea(name="N", tracks=(12,), minimum_time=2500), YardArea(name="S", tracks=(13,))
    rules = Rules(station=Station(areas=Areas(yards=yards)))
    problem = Problem(yard=YARD, scenario=TRAINS, rules=rules)
    plan = edits.add_reparking(problem, PLAN, stay_of(problem, PLAN, 2, 12), 13, 2000)
    assert (starts(plan, 2)[1], kinds(problem, plan)) == (1380 + 2500, [])


def dirty_trains(*rules):
    """Unit 1 is cleaned on track 11 until 1750, and unit 2 on track 12. Unit 2 leaves first."""
    depot = Facility(id=90, name="Depot", tracks=(11, 12), tasks=("clean",), capacity=2)
    trains = scenario(
        [arrival(101, 600, unit(1, clean=1000)), arrival(102, 1200, unit(2, clean=1000))],
        [departure(201, 8000, "S-4"), departure(202, 9000, "S-4")],
    )
    plan = plan_of(
        comes(600, 1, 11), clean(750, 1000, 1, 11), comes(1200, 2, 12), clean(1380, 1000, 2, 12),
        goes(8000, 2, 12), goes(9000, 1, 11),
    )  # fmt: skip
    return under(*rules, yard=YARD.replace(facilities=(depot,)), trains=trains), plan


def test_a_service_waits_its_turn_on_the_new_track():
    problem, before = dirty_trains(book.OneAtATimeRule(tasks=("clean",)))
    plan = moved(problem, before, 2, 12, 11)
    assert (starts(plan, 2, ActionKind.SERVICE), kinds(problem, plan)) == ([1750], [])


def test_a_train_may_wait_on_a_gateway_that_has_a_longest_stay():
    quiet = book.QuietRule(tracks=(13,), since=1000, until=1500)
    assert fit(under(quiet), PLAN, 2, 12)[13].startswith("Quiet hours")
    problem = under(quiet, book.LongestStayRule(tracks=(GATE,), seconds=300))
    assert fit(problem, PLAN, 2, 12)[13] == ""
    plan = moved(problem, PLAN, 2, 12, 13)
    assert (starts(plan, 2)[0], kinds(problem, plan)) == (1500, [])


def test_every_turn_is_a_reverse_with_the_moves_driver():
    trains = TRAINS.replace(workers=[Worker(id=7, drives=True, shifts=SHIFT)])
    problem = under(book.DriverRule(actions=("reverse",)), trains=trains)
    before = PLAN.replace(actions=[a.replace(staff=(7,)) if a.path else a for a in PLAN.actions])
    plan = moved(problem, before, 2, 12, 13)
    turns = [(a.start, a.end, a.staff) for a in plan.actions if a.kind is ActionKind.REVERSE]
    assert turns == [(5220 - 120, 5220, (7,))]


def test_on_a_no_turn_track_a_train_turns_while_it_stands_if_it_may():
    rule = book.NoTurnRule(tracks=(13,), note="no walkway")
    plan = moved(under(rule), PLAN, 2, 12, 13)
    assert (starts(plan, 2, ActionKind.REVERSE), kinds(under(rule), plan)) == ([], [])
    strict = under(rule, book.DriverRule(actions=("reverse",)))
    assert fit(strict, PLAN, 2, 12)[13].startswith("No reversing. Rule 1")
    with pytest.raises(edits.EditRefused, match=r"Rule 1.*no walkway"):
        moved(strict, PLAN, 2, 12, 13)


def test_staff_stay_on_splits_couplings_and_preparations():
    yard, trains, before = busy_night()
    trains = trains.replace(workers=[Worker(id=7, skills=("shunter",), shifts=SHIFT)])
    skill = book.SkillRule(actions=("split", "combine", "preparation"), skill="shunter")
    problem = under(book.PreparationRule(seconds=600), skill, yard=yard, trains=trains)
    before = plan_of(
        [a.replace(staff=(7,)) if a.result and 2 in a.units else a for a in before.actions],
        act(ActionKind.WAIT, 6450, 600, (3, 2), 11, staff=(7,)),
        act(ActionKind.WAIT, 2000, 600, 1, 11, staff=(7,)),
    )
    assert kinds(problem, before) == []
    plan = moved(problem, before, 3, 11, 13)
    waits = [(a.start, a.track) for a in plan.actions if a.kind is ActionKind.WAIT and a.staff]
    # It leaves 30 s sooner from there, and is reversed in the 120 s before.
    assert (waits, kinds(problem, plan)) == ([(2000, 13), (7020 - 120 - 600, 13)], [])


def test_a_route_is_chosen_by_its_preferences_and_a_barred_one_is_refused():
    trains = scenario([arrival(101, 600, unit(1))])
    before = plan_of(
        act(ActionKind.ARRIVE, 600, 0, 1, GATE, gate=0), move(600, 210, 1, (1, 2, 4, 6, 7, 11))
    )

    def path(*rules):
        plan = moved(under(*rules, yard=station(), trains=trains), before, 1, 11, 12)
        return next(a.path for a in plan.actions if a.path)

    assert 4 in path()
    assert PLATFORM in path(book.NoRouteRule(parts=(2, 4, 6), cost=1))
    assert PLATFORM in path(book.OneWayRule(tracks=(4,), enter="B"))
    problem = under(book.BanRule(tracks=(PLATFORM,), passing=True), yard=station(), trains=trains)
    (run,) = check_plan(problem, before).runs
    with pytest.raises(edits.EditRefused, match=r"bar that route\. Rule 1"):
        edits.choose_route(problem, before, run, (1, 2, PLATFORM, 5, 6, 7, 11))


@pytest.mark.parametrize(
    ("rule", "to", "why"),
    [
        (book.BanRule(types=("S",), tracks=(13,)), 13, "Not for this type"),
        (book.NoRouteRule(parts=(22, 13)), 13, "No route from track Gate"),
        (book.OneWayRule(tracks=(13,), enter="A"), 13, "No route on to track Gate"),
        # 70 + 70 + 61 m on 200 m
        (book.ClearanceRule(between=61), 11, "Too little clearance at 00:20"),
        # From 1200 + 180 to 5400 - 180
        (book.LongestStayRule(tracks=(13,), seconds=3839), 13, "It would stand here for 1 h 4 min"),
        (book.ParkOnRule(tracks=(11, 12)), 13, "It would stand here for 1 h 4 min"),
        (book.QuietRule(tracks=(13,), since=5300, until=6000), 13, "Quiet hours at 01:27"),
    ],
)
def test_fit_names_the_rule_and_gives_its_note(rule, to, why):
    problem = under(book.MovesAtOnceRule(most=3), rule.replace(note="by order"))
    said = fit(problem, PLAN, 2, 12)[to]
    assert said.startswith(f"{why}. Rule 2: ")
    assert said.endswith("Note: by order")
    assert fit(under(rule.replace(cost=1)), PLAN, 2, 12)[to] == ""


def test_no_route_reverses_where_a_train_may_not_stand_for_that_long():
    problem, before = under(book.LongestStayRule(tracks=(GATE,), seconds=119)), PLAN
    before = edits.add_reparking(under(), before, stay_of(problem, before, 2, 12), 13, 2000)
    assert fit(problem, before, 2, 13)[11].startswith("No route from track T12. Rule 1")


def test_what_just_keeps_a_rule_fits():
    rules = book.ClearanceRule(between=60), book.LongestStayRule(tracks=(13,), seconds=3840)
    waived = book.BanRule(tracks=(13,), waived=(2,))
    assert fit(under(*rules, waived), PLAN, 2, 12) == {GATE: "No parking", 11: "", 12: "", 13: ""}


def test_fit_keeps_one_type_to_a_track():
    trains = scenario([arrival(101, 600, unit(1)), arrival(102, 1200, unit(2, "V-4"))])
    problem = under(book.OneTypeRule(), yard=fan(300, 300, 300), trains=trains)
    plan = plan_of(comes(600, 1, 11), comes(1200, 2, 12))
    assert fit(problem, plan, 1, 11)[12].startswith("Beside another type at 00:20. Rule 1")
    assert fit(problem, plan, 1, 11)[13] == ""


@pytest.mark.parametrize("rule", [book.BanRule(tracks=(13,)), book.NoRouteRule(parts=(22, 13))])
def test_a_refusal_names_the_rule(rule):
    with pytest.raises(edits.EditRefused, match=r"Rule 1: .* Note: weak bridge"):
        moved(under(rule.replace(note="weak bridge")), PLAN, 2, 12, 13)


PATH_KINDS = {"ban", "one-way", "side", "no-route", "ranked-routes", "no-turn", "driving", "speed"}


@pytest.mark.parametrize("seed", range(12))
def test_a_stay_that_is_said_to_fit_keeps_the_rules_on_tracks_and_routes(seed):
    night = odd_night(seed, fill=0.3)
    rules = book_kept_by(night.problem, night.witness, seed, share=0.3, waivers=True)
    problem, random = with_book(night.problem, rules), Random(seed)
    stays = check_plan(problem, night.witness).stays
    for stay in random.sample(stays, min(len(stays), 6)):
        for to in [to for to, why in edits.fit(problem, night.witness, stay).items() if not why][
            :4
        ]:
            with suppress(edits.EditRefused):
                plan = edits.move_stay(problem, night.witness, stay, to)
                found = check_plan(problem, plan).conflicts
                kept = {*PATH_KINDS, "type-speed", "longest-train", "task-order"}
                assert [c.message for c in found if c.rule and c.rule.kind in kept] == []
                assert "broken" not in {c.kind for c in found}


@pytest.mark.parametrize("seed", range(12))
def test_under_any_book_edits_leave_a_plan_that_can_be_carried_out(seed):
    night, random = odd_night(seed, fill=0.3), Random(seed)
    rules = any_book(night.problem, seed, size=10, waivers=True, preferences=True)
    problem, plan, made = with_book(night.problem, rules), night.witness, 0
    tracks = [part.id for part in problem.yard.parts if part.parking_allowed]
    for _ in range(25):
        stay, to = random.choice(check_plan(problem, plan).stays), random.choice(tracks)
        edits.fit(problem, plan, stay)
        edit, *arguments = random.choice(
            [
                (edits.move_stay, stay, to),
                (edits.shift_stay, stay, stay.start + 60, stay.end + 600),
                (edits.add_reparking, stay, to, random.randint(stay.start, stay.end)),
                (edits.remove_reparking, stay),
                (edits.swap_units, stay.units[0], random.choice(list(problem.scenario.unit))),
            ]
        )
        with suppress(edits.EditRefused):
            plan, made = edit(problem, plan, *arguments), made + 1
        assert [c.message for c in check_plan(problem, plan).conflicts if c.kind == "broken"] == []
    assert made
