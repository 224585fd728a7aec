"""Each rule on a tiny yard: its conflict is found once, and the case just inside it passes."""

import pytest

from shuntdesk.engine.checker import check
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Closure, Task, ThroughTrain, Worker
from shuntdesk.model.timeline import Match
from shuntdesk.model.yard import Walk
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.engine.plans import (
    PATHS,
    act,
    busy_night,
    clean,
    comes,
    couple,
    goes,
    kinds,
    move,
    plan_of,
    split,
    two_trains,
    with_part,
)

YARD = fan(200, 200, 200, cleaning=(11, 12))
ONE = scenario([arrival(101, 600, unit(1))], [departure(201, 3600, "S-4")])
THERE_AND_BACK = plan_of(comes(600, 1, 11), goes(3600, 1, 11))


def only(*case):
    (conflict,) = check(*case).conflicts
    return conflict


def test_the_verdict_says_where_trains_stand_and_what_they_leave_in():
    verdict = check(*busy_night())
    assert verdict.conflicts == ()
    assert verdict.matches == (Match(201, (3, 2), 7200), Match(202, (1,), 9000))
    assert [(s.units, s.start, s.end) for s in verdict.stays if s.track == 11] == [
        ((2, 1), 750, 1920),
        ((2,), 1920, 4180),
        ((1,), 1920, 8850),
        ((3,), 2550, 4180),
        ((3, 2), 4180, 7050),
    ]
    at_3000 = [s for s in verdict.stays if s.track == 11 and s.start <= 3000 < s.end]
    assert [s.units for s in sorted(at_3000, key=lambda s: s.rank)] == [(3,), (2,), (1,)]
    assert [(run.units, run.path) for run in verdict.runs][-2] == ((3, 2), (11, 21, GATE))


def test_a_train_that_is_walled_in():
    conflict = only(*two_trains(second_track=11))
    assert (conflict.kind, conflict.time, conflict.place) == ("crossing", 3450, 11)
    assert conflict.trains == ((1,), (2,))
    assert conflict.message == (
        "Unit 1 cannot leave track T11 by its A end at 00:57:30: unit 2 stands in the way."
    )


@pytest.mark.parametrize(
    ("gap", "rules", "found"),
    [
        (0, Rules(), 0),
        (-1, Rules(), 1),
        (120, Rules(headway=120), 0),
        (119, Rules(headway=120), 1),
        (119, Rules(part_headways=((21, 120),)), 1),
        (0, Rules(headway=120, part_headways=((21, 0),)), 0),
    ],
)
def test_moves_keep_their_headway(gap, rules, found):
    second = 750 + gap  # the first move holds switch 21 from 600 to 750
    trains = scenario([arrival(101, 600, unit(1)), arrival(102, second, unit(2))])
    plan = plan_of(comes(600, 1, 11), comes(second, 2, 12))
    assert kinds(YARD, trains, plan, rules) == ["crossing"] * found


@pytest.mark.parametrize(("time", "found"), [(690, 0), (689, 1)])
def test_a_move_may_free_each_part_once_it_is_past(time, found):
    # 600–780 to track 12: switch 21 is free 30 + 60 s before the end, for switch 22 and the track.
    rules, first = Rules(release_by_part=True), comes(600, 1, 12)
    two = scenario([arrival(101, 600, unit(1)), arrival(102, time, unit(2))])
    plan = plan_of(first, comes(time, 2, 11))
    assert kinds(YARD, two, plan, rules) == ["crossing"] * found
    assert kinds(YARD, two, plan) == ["crossing"]
    pins = expand([KeepPin()], YARD, two, plan)
    assert len(pin_conflicts(pins, YARD, two, None, rules)) == found
    leg = ThroughTrain(id=5, parts=(21,), start=time + 10, end=900)
    one = two.replace(arrivals=two.arrivals[:1], through_trains=[leg])
    assert kinds(YARD, one, plan_of(first), rules.replace(headway=10)) == ["through-train"] * found


@pytest.mark.parametrize(("time", "found"), [(150, 0), (149, 1)])
def test_a_train_may_arrive_on_a_track_that_a_move_has_freed(time, found):
    yard = with_part(YARD, 0, kind="RailRoad", length=100, parking_allowed=True)
    trains = scenario(
        [arrival(102, time, unit(2), ready=900)],
        standing_at_start=[arrival(101, 0, unit(1), track=11)],
        end=900,
    )
    plan = plan_of(move(0, 210, 1, (11, 21, GATE, 0)), act(ActionKind.ARRIVE, time, 0, 2, GATE))
    assert kinds(yard, trains, plan, Rules(release_by_part=True)) == ["crossing"] * found


def test_an_arrival_on_a_track_that_a_move_holds():
    trains = ONE.replace(arrivals=[*ONE.arrivals, arrival(102, 3500, unit(2), ready=3700)])
    plan = plan_of(
        THERE_AND_BACK.actions,
        act(ActionKind.ARRIVE, 3500, 0, 2, GATE),
        move(3700, 180, 2, PATHS[12]),
    )
    assert (
        "arrives on track Gate at 00:58:20, while unit 1"
        in check(YARD, trains, plan).conflicts[0].message
    )


@pytest.mark.parametrize(("length", "found"), [(140, 0), (139.999, 1)])
def test_trains_may_fill_a_track_exactly(length, found):
    trains = scenario([arrival(101, 600, unit(1)), arrival(102, 1200, unit(2))])
    plan = plan_of(comes(600, 1, 11), comes(1200, 2, 11))
    assert kinds(fan(length, 200, 200), trains, plan) == ["track-length"] * found


def test_an_overfull_track_at_the_start_is_one_fault():
    standing = [arrival(100 + n, 0, unit(n), track=11) for n in range(1, 6)]
    conflict = only(YARD, scenario(standing_at_start=standing), plan_of())
    assert "350 m of 200 m, 150 m too much" in conflict.message


def test_late_trains():
    late_in = only(YARD, ONE, plan_of(comes(720, 1, 11), goes(3600, 1, 11)))
    late_out = only(YARD, ONE, plan_of(comes(600, 1, 11), goes(3900, 1, 11)))
    assert (late_in.kind, late_in.time, late_in.end) == ("arrival-delay", 600, 720)
    assert (
        late_out.message
        == "Departure 201 (1) leaves track Gate at 01:05, 5 min late; it is due at 01:00."
    )


def test_a_late_train_does_not_take_the_place_of_a_punctual_one():
    yard, trains, _ = two_trains()
    plan = plan_of(comes(600, 1, 11), comes(1200, 2, 12), goes(5000, 1, 11), goes(5400, 2, 12))
    assert "Departure 201" in only(yard, trains, plan).message


def test_late_trains_are_told_apart_by_their_units():
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 1200, unit(2, "S-6"))],
        [departure(201, 3600, "S-4"), departure(202, 4000, "S-6")],
    )
    plan = plan_of(comes(600, 1, 11), comes(1200, 2, 12), goes(4100, 1, 11), goes(4400, 2, 12))
    assert kinds(YARD, trains, plan) == ["departure-delay"] * 2


def test_trains_left_out_of_the_plan():
    assert kinds(YARD, ONE, plan_of()) == ["arrival-delay", "departure-delay"]
    assert kinds(YARD, scenario(), plan_of()) == []


def test_the_mirrored_order_is_not_accepted():
    trains = scenario(
        [arrival(101, 600, unit(1), unit(2, "S-6"))], [departure(201, 3600, "S-4", "S-6")]
    )
    conflict = only(YARD, trains, plan_of(comes(600, (1, 2), 11), goes(3600, (2, 1), 11)))
    assert conflict.kind == "composition"
    assert conflict.message.endswith("gets S-6 + S-4 (2+1): the mirrored order.")


def test_couplings_need_one_family_neighbours_and_one_time():
    standing = [
        arrival(100 + n, 0, unit(n, type), track=11)
        for n, type in enumerate(["S-4", "S-4", "V-4"], 1)
    ]
    case = fan(300, 200), scenario(standing_at_start=standing)
    assert kinds(*case, plan_of(couple(60, 11, (1,), (2,)))) == []
    assert kinds(*case, plan_of(couple(60, 11, (2,), (3,)))) == ["composition"]
    assert kinds(*case, plan_of(couple(60, 11, (1,), (3,)))) == ["composition", "crossing"]
    assert kinds(*case, plan_of(couple(60, 11, (1,), (2,), seconds=179))) == ["timing"]
    first, second = couple(60, 11, (1,), (2,))
    assert kinds(*case, plan_of(first, second.replace(start=70, end=250))) == ["timing"]
    assert "unit 2 does not take part" in only(*case, plan_of(first)).message


def test_a_split_parts_only_neighbours():
    trains = scenario(standing_at_start=[arrival(101, 0, unit(1), unit(2), unit(3), track=11)])
    assert kinds(fan(300, 200), trains, plan_of(split(0, 11, (1,), (2, 3)))) == []
    assert kinds(fan(300, 200), trains, plan_of(split(0, 11, (2,), (1, 3)))) == ["composition"]


@pytest.mark.parametrize(
    ("service", "words"),
    [
        ([clean(800, 600, 1, 11)], None),
        ([], "without its clean service of 10 min"),
        ([clean(800, 540, 1, 11)], "needs 10 min, but is given 9 min"),
        ([clean(800, 600, 1, 11, facility=None)], "does not name the facility"),
        ([clean(1500, 600, 1, 11)], "Cleaning is open only 00:00–00:30"),
    ],
)
def test_services(service, words):
    yard = YARD.replace(facilities=[YARD.facilities[0].replace(window=Interval(start=0, end=1800))])
    trains = ONE.replace(arrivals=[arrival(101, 600, unit(1, clean=600))])
    found = check(yard, trains, plan_of(THERE_AND_BACK.actions, service)).conflicts
    assert [(c.kind, words in c.message) for c in found] == ([("service", True)] if words else [])


@pytest.mark.parametrize(("second", "found"), [(1600, 0), (1599, 1)])
def test_a_facility_takes_one_train_on_all_its_tracks(second, found):
    _, trains, plan = two_trains()
    plan = plan_of(plan.actions, clean(1000, 600, 1, 11), clean(second, 600, 2, 12))
    assert kinds(YARD, trains, plan) == ["facility"] * found


def test_driving_onto_a_closed_track_and_standing_there_is_one_fault():
    trains = ONE.replace(closures=[Closure(part=11, start=0, end=3000)])
    assert kinds(YARD, trains, THERE_AND_BACK) == ["closure"]
    assert (
        kinds(YARD, ONE.replace(closures=[Closure(part=11, start=3450, end=4000)]), THERE_AND_BACK)
        == []
    )


def test_the_legs_of_one_through_train_are_one_fault():
    legs = [
        ThroughTrain(id=n, parts=(11,), start=t, end=t + 60)
        for n, t in enumerate([1000, 1060, 1120, 2000])
    ]
    found = check(YARD, ONE.replace(through_trains=legs), THERE_AND_BACK).conflicts
    assert [(c.kind, c.time) for c in found] == [("through-train", 1000), ("through-train", 2000)]


def test_electric_trains_need_the_wire():
    assert kinds(with_part(YARD, 11, electrified=False), ONE, THERE_AND_BACK) == ["electrification"]


def test_waiting_on_the_gateway():
    arrive, drive = comes(600, 1, 11)
    plan = plan_of(arrive, drive.replace(start=660, end=810), goes(3600, 1, 11))
    assert "waits 1 min on track Gate from 00:10" in only(YARD, ONE, plan).message
    assert kinds(YARD, ONE.replace(arrivals=[arrival(101, 600, unit(1), ready=660)]), plan) == []
    assert kinds(YARD, ONE.replace(arrivals=[arrival(101, 600, unit(1), ready=661)]), plan) == [
        "timing"
    ]


@pytest.mark.parametrize(("extra", "found"), [(60, 0), (61, 1)])
def test_a_slow_move_is_parking(extra, found):
    drive, leave = goes(3600, 1, 11)
    plan = plan_of(comes(600, 1, 11), drive.replace(start=drive.start - extra), leave)
    assert kinds(YARD, ONE, plan) == ["parking"] * found


@pytest.mark.parametrize(("leaves", "found"), [(1020, 0), (1019, 1)])
def test_standing_as_long_as_a_reversal_takes_stands_for_one(leaves, found):
    # 600 + 150 in + 120 to change ends + 150 out = 1020
    trains = ONE.replace(departures=[departure(201, leaves, "S-4")])
    assert (
        kinds(YARD, trains, plan_of(comes(600, 1, 11), goes(leaves, 1, 11))) == ["reversal"] * found
    )


def test_only_the_driver_of_coupled_units_gets_off():
    rules = Rules(no_getting_off=(11,))
    pair = scenario([arrival(101, 600, unit(1), unit(2))], [departure(201, 3600, "S-4", "S-4")])
    plan = plan_of(comes(600, (1, 2), 11), goes(3600, (2, 1), 11))
    turn = act(ActionKind.REVERSE, 1000, 120, (1, 2), 11)
    assert kinds(YARD, ONE, THERE_AND_BACK, rules) == []
    assert kinds(YARD, pair, plan, rules) == ["getting-off"]
    assert kinds(YARD, pair, plan_of(plan.actions, turn), rules) == ["getting-off"]


def test_a_hidden_reversal_needs_room_too():
    trains = scenario(standing_at_start=[arrival(101, 0, unit(1), track=11)])
    plan = plan_of(move(0, 450, 1, (11, 21, GATE, 21, 22, 12)), folded_reversals=True)
    assert kinds(fan(200, 200, 200, gate=70), trains, plan) == []
    assert kinds(fan(200, 200, 200, gate=69), trains, plan) == ["track-length"]
    assert kinds(YARD, trains, plan.replace(folded_reversals=False)) == ["broken"]


def test_the_yard_at_the_end():
    trains = scenario([arrival(101, 600, unit(1)), arrival(102, 1200, unit(2, "S-6"))])
    plan = plan_of(comes(600, 1, 11), comes(1200, 2, 11))

    def wanting(*types, **fields):
        wishes = [
            departure(n, 0, type, **({"track": 11, "standing_index": n} | fields))
            for n, type in enumerate(types)
        ]
        return kinds(YARD, trains.replace(standing_at_end=wishes), plan)

    assert wanting("S-6", "S-4") == []
    assert wanting("S-4", "S-6") == ["standing"]
    assert wanting("S-4", track=12) == ["standing"]
    assert wanting("S-4", track=12, any_track=True) == []
    assert kinds(YARD, trains.replace(end=1349), plan) == ["timing"]


@pytest.mark.parametrize(
    ("driver", "words"),
    [
        ({}, None),
        ({"shifts": [Interval(start=0, end=3599)]}, "but works 00:00–00:59:59"),
        ({"start_place": 13}, "is needed 23:53:20-1–00:12:30, walks included"),
        ({"break_windows": [Interval(start=0, end=1500)], "break_duration": 750}, None),
        (
            {"break_windows": [Interval(start=0, end=1500)], "break_duration": 751},
            "12 min 30 s at most",
        ),
    ],
)
def test_drivers_keep_their_hours(driver, words):
    yard = YARD.replace(walks=[Walk(origin=GATE, destination=13, seconds=1000)])
    worker = Worker(**({"id": 7, "drives": True, "shifts": [Interval(start=0, end=3600)]} | driver))
    plan = plan_of(comes(600, 1, 11, staff=(7,)), goes(3600, 1, 11, staff=(7,)))
    found = check(yard, ONE.replace(workers=[worker]), plan).conflicts
    assert [(c.kind, words in c.message) for c in found] == ([("staff", True)] if words else [])


def test_staff_have_the_skills_and_the_time_to_walk():
    yard = YARD.replace(walks=[Walk(origin=11, destination=GATE, seconds=451)])
    _, trains, _ = two_trains()
    trains = trains.replace(
        departures=[], workers=[Worker(id=7, drives=True, shifts=[Interval(start=0, end=9000)])]
    )
    first = comes(600, 1, 11, staff=(7,))
    assert (
        "needs 1 driver, but has none"
        in only(yard, trains, plan_of(first, comes(1200, 2, 12))).message
    )
    assert (
        "1 s too late" in only(yard, trains, plan_of(first, comes(1200, 2, 12, staff=(7,)))).message
    )
    task = Task(name="clean", duration=60, skills=("mop",))
    dirty = ONE.replace(arrivals=[arrival(101, 600, unit(1).replace(tasks=[task]))])
    plan = plan_of(THERE_AND_BACK.actions, clean(800, 60, 1, 11))
    assert kinds(yard, dirty.replace(workers=[Worker(id=8)]), plan) == []
    assert kinds(yard, dirty.replace(workers=[Worker(id=8, skills=["mop"])]), plan) == ["staff"]


def test_two_departures_in_one_second_leave_in_the_order_listed():
    standing = [arrival(101, 0, unit(1), track=GATE), arrival(102, 0, unit(2, "S-6"), track=GATE)]
    leaving = [departure(201, 60, "S-4"), departure(202, 60, "S-6")]
    case = (
        with_part(YARD, GATE, parking_allowed=True),
        scenario([], leaving, standing_at_start=standing),
    )
    exits = [act(ActionKind.EXIT, 60, 0, id, GATE) for id in (1, 2)]
    assert kinds(*case, plan_of(exits)) == []
    assert "crossing" in kinds(*case, plan_of(exits[::-1]))


@pytest.mark.parametrize("night", [busy_night(), two_trains(second_track=11)])
def test_swapping_a_and_b_throughout_changes_nothing(night):
    yard, trains, plan = night
    mirrored = yard.replace(parts=[p.replace(a_side=p.b_side, b_side=p.a_side) for p in yard.parts])
    assert kinds(mirrored, trains, plan) == kinds(*night)
    assert check(mirrored, trains, plan).matches == check(*night).matches
