from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shuntdesk.engine.checker import check
from shuntdesk.engine.repair import edits
from shuntdesk.formats.hip import write_hip
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Closure
from shuntdesk.model.yard import Yard
from tests.builders import GATE, arrival, bumper, scenario, switch, track, unit
from tests.engine.edits.chance import edited, judged, random_edit
from tests.engine.plans import act, busy_night, kinds, move, plan_of, two_trains, with_part
from tests.engine.public import OLD_VALID_PLAN, public
from tests.shared import needs_shared, referee


def stay_of(case, units, on):
    return next(s for s in case[3].stays if (set(s.units), s.track) == (set(units), on))


def stops(case, plan, id):
    stays = check(*case[:2], plan).stays
    return [(s.track, s.start, s.end) for s in stays if id in s.units and s.track != GATE]


def test_moving_a_stay_keeps_the_arrival_and_the_departure():
    case = judged(*two_trains(second_track=11))
    plan = edits.move_stay(*edited(case), stay_of(case, [2], 11), 13)
    assert kinds(*case[:2], plan) == []
    assert stops(case, plan, 2) == [(13, 1200 + 180, 5400 - 180)]
    assert [a for a in plan.actions if a.units == (1,)] == [
        a for a in case[2].actions if a.units == (1,)
    ]


def test_a_stay_takes_its_splits_couplings_and_services_along():
    case = judged(*busy_night())
    plan = edits.move_stay(*edited(case), stay_of(case, [3], 11), 13)
    assert kinds(*case[:2], plan) == []
    assert {a.track for a in plan.actions if a.kind in ("Split", "Combine", "Service")} == {13}


def test_a_service_moved_off_its_facility_is_a_conflict_until_it_is_moved_back():
    yard, trains, plan = busy_night()
    case = judged(
        with_part(yard, 13, length=300).replace(
            facilities=[yard.facilities[0].replace(tracks=[11])]
        ),
        trains,
        plan,
    )
    away = judged(*case[:2], edits.move_stay(*edited(case), stay_of(case, [3], 11), 13))
    assert [c.kind for c in away[3].conflicts] == ["service"]
    assert kinds(*case[:2], edits.move_stay(*edited(away), stay_of(away, [3], 13), 11)) == []


def test_waits_follow_an_edit():
    yard, trains, plan = two_trains()
    case = judged(yard, trains, plan_of(plan.actions, act(ActionKind.WAIT, 750, 2700, 1, 11)))
    plan = edits.move_stay(*edited(case), stay_of(case, [1], 11), 13)
    assert [(str(a.kind), a.start, a.end) for a in plan.actions if a.track == 13] == [
        ("Wait", 780, 3300), ("Reverse", 3300, 3420), ("Move", 3420, 3600),
    ]  # fmt: skip


def test_leaving_later_delays_the_departure_and_leaving_on_time_again_mends_it():
    case = judged(*two_trains())
    late = judged(*case[:2], edits.shift_stay(*edited(case), stay_of(case, [1], 11), 750, 3750))
    assert [(c.kind, c.end) for c in late[3].conflicts] == [("departure-delay", 3900)]
    assert (
        kinds(*case[:2], edits.shift_stay(*edited(late), stay_of(late, [1], 11), 750, 3450)) == []
    )


def test_an_earlier_split_pulls_the_service_forward_as_far_as_it_can():
    case = judged(*busy_night())
    plan = edits.shift_stay(*edited(case), stay_of(case, [1, 2], 11), 750, 1000)
    assert [a.start for a in plan.actions if a.kind in ("Service", "Split")] == [750, 1350]
    assert kinds(*case[:2], plan) == []


def test_a_reparking_is_added_and_removed():
    case = judged(*two_trains(second_track=11))
    plan = edits.add_reparking(*edited(case), stay_of(case, [2], 11), 12, 2000)
    # 150 to the gateway, 120 to reverse, 180 on
    assert stops(case, plan, 2) == [(11, 1350, 2000), (12, 2450, 5220)]
    assert kinds(*case[:2], plan) == []
    moved = judged(*case[:2], plan)
    assert stops(case, edits.remove_reparking(*edited(moved), stay_of(moved, [2], 12)), 2) == [
        (11, 1350, 5250)
    ]
    assert stops(case, edits.remove_reparking(*edited(moved), stay_of(moved, [2], 11)), 2) == [
        (12, 1380, 5220)
    ]


def test_a_reparked_train_comes_back_for_its_coupling():
    case = judged(*busy_night())
    plan = edits.add_reparking(*edited(case), stay_of(case, [3], 11), 13, 2550)
    assert [stop[0] for stop in stops(case, plan, 3)] == [11, 13, 11, 11]


@pytest.mark.parametrize(
    ("night", "pair", "after"),
    [(two_trains(11), (1, 2), [(2,), (1,)]), (busy_night(), (3, 4), [(4, 2), (1,)])],
)
def test_swapping_two_units(night, pair, after):
    verdict = check(*night[:2], edits.swap_units(*edited(night), *pair))
    assert [match.units for match in verdict.matches] == after
    assert not {c.kind for c in verdict.conflicts} - {"crossing", "track-length"}


def test_choosing_the_other_side_of_a_loop():
    parts = [
        bumper(0, b_side=(1,)), track(1, 200, (0,), (2,)), switch(2, (1,), (3, 4)),
        track(3, 200, (2,), (5,)), track(4, 200, (2,), (5,)), switch(5, (3, 4), (6,)),
        track(6, 200, (5,), (7,)), bumper(7, a_side=(6,)),
    ]  # fmt: skip
    trains = scenario(
        standing_at_start=[arrival(101, 0, unit(1), track=1), arrival(102, 0, unit(2), track=3)]
    )
    case = judged(Yard(parts=parts), trains, plan_of(move(60, 240, 1, (1, 2, 3, 5, 6))))
    (run,) = case[3].runs
    assert [c.kind for c in case[3].conflicts] == ["crossing"]
    assert edits.route_choices(*edited(case), run) == ((1, 2, 3, 5, 6), (1, 2, 4, 5, 6))
    assert kinds(*case[:2], edits.choose_route(*edited(case), run, (1, 2, 4, 5, 6))) == []
    with pytest.raises(edits.EditRefused, match="no route from track T1 to track T6"):
        edits.choose_route(*edited(case), run, (1, 2, 4))


def test_refusals_say_why():
    case = judged(*busy_night())
    at_gate = stay_of(case, [4], GATE)
    for edit, arguments, words in [
        (edits.move_stay, (at_gate, 13), "The timetable has unit 4 begin on track Gate"),
        (edits.move_stay, (stay_of(case, [4], 12), 21), "No train can stop on switch W21"),
        (edits.shift_stay, (at_gate, 2000, 3000), "The timetable fixes that time"),
        (edits.remove_reparking, (stay_of(case, [1, 2], 11),), "is served on track T11"),
        (edits.swap_units, (1, 2), "different types, S-4 and S-6"),
    ]:
        with pytest.raises(edits.EditRefused, match=words):
            edit(*edited(case), *arguments)


def test_fit_says_why_not():
    yard, trains, plan = busy_night()

    def fit(units, on, yard=yard, trains=trains):
        case = judged(yard, trains, plan)
        return edits.fit(*edited(case), stay_of(case, units, on))

    assert fit([3], 11) == {GATE: "No parking", 11: "", 12: "No clean here", 13: ""}
    assert fit([4], 12)[11] == "Full at 00:53: 10 m too much"
    assert fit([4], 12, with_part(yard, 13, length=60))[13] == "Too short: 60 m for 70 m"
    assert fit([4], 12, with_part(yard, 13, electrified=False))[13] == "No overhead line"
    assert fit([4], 12, with_part(yard, 22, b_side=(12,)))[13] == "No route from track Gate"
    closed = trains.replace(closures=[Closure(part=13, start=0, end=3600)])
    assert fit([4], 12, trains=closed)[13] == "Closed 00:00–01:00"


def assert_playable_after_edits(case, random, count):
    for _ in range(count):
        case = random_edit(case, random)
        faults = [c for c in case[3].conflicts if c.kind in ("broken", "timing", "reversal")]
        assert [c for c in faults if "past the end" not in c.message] == []
        assert not any(
            "has no train" in c.message or "without its" in c.message for c in case[3].conflicts
        )
    return case


@given(st.integers(), st.booleans())
def test_no_edits_break_a_small_plan(seed, instant):
    yard, trains, plan = busy_night()
    if instant:
        times = {"reversal_time": 0, "split_time": 0, "combine_time": 0}
        trains = trains.replace(unit_types=[type.replace(**times) for type in trains.unit_types])
    assert_playable_after_edits(judged(yard, trains, plan), Random(seed), 8)


@needs_shared
@pytest.mark.parametrize("name", ["night-20-1", "heerlen-day-1", OLD_VALID_PLAN])
def test_no_edits_break_a_public_plan(name, tmp_path):
    for seed in range(8):
        yard, trains, plan, verdict = assert_playable_after_edits(
            judged(*public(name)), Random(seed), 10
        )
    write_hip(tmp_path, yard, trains, plan, verdict=verdict)
    faults = referee(*(tmp_path / f"{kind}.json" for kind in ("location", "scenario", "plan")))
    assert bool(faults) == bool(verdict.conflicts)
