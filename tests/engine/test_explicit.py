import pytest

from shuntdesk.engine.checker import check
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import write_hip
from shuntdesk.model.plan import ActionKind
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.engine.plans import act, clean, comes, goes, kinds, move, plan_of
from tests.engine.public import HIP_PLANS, OLD_VALID_PLAN, WITNESSES, public
from tests.shared import needs_shared, referee

YARD = fan(200, 200, 200, cleaning=(11,))


def outline(plan):
    return [(str(a.kind), a.start, a.end, a.units) for a in plan.actions]


def test_a_folded_move_becomes_two_moves_and_a_reversal():
    trains = scenario(standing_at_start=[arrival(101, 0, unit(1), unit(2), track=11)])
    # 150 to the gateway, 120 to reverse, 180 on; the 100 s to spare go where it may park.
    old = plan_of(move(0, 550, (2, 1), (11, 21, GATE, 21, 22, 12)), folded_reversals=True)
    new = make_explicit(YARD, trains, old)
    assert outline(new) == [
        ("Move", 0, 150, (1, 2)),
        ("Reverse", 150, 270, (1, 2)),
        ("Move", 270, 550, (2, 1)),
    ]
    assert kinds(YARD, trains, new) == []


def test_a_reversal_takes_the_end_of_a_wait():
    trains = scenario([arrival(101, 600, unit(1), unit(2))], [departure(201, 3600, "S-4", "S-4")])
    plan = plan_of(
        comes(600, (2, 1), 11), act(ActionKind.WAIT, 750, 2700, (2, 1), 11), goes(3600, (1, 2), 11)
    )
    assert outline(make_explicit(YARD, trains, plan))[1:5] == [
        ("Move", 600, 750, (1, 2)),
        ("Wait", 750, 3330, (1, 2)),
        ("Reverse", 3330, 3450, (1, 2)),
        ("Move", 3450, 3600, (2, 1)),
    ]


def test_changing_ends_during_a_service_stays_implicit():
    trains = scenario([arrival(101, 600, unit(1, clean=600))], [departure(201, 1500, "S-4")])
    plan = plan_of(comes(600, 1, 11), clean(750, 600, 1, 11), goes(1500, 1, 11))
    assert make_explicit(YARD, trains, plan) == plan


@needs_shared
@pytest.mark.parametrize("name", [*HIP_PLANS, *WITNESSES])
def test_public_plans_keep_their_faults(name):
    yard, trains, plan = public(name)
    explicit = make_explicit(yard, trains, plan)
    assert sorted(kinds(yard, trains, explicit)) == sorted(kinds(yard, trains, plan))
    assert check(yard, trains, explicit).matches == check(yard, trains, plan).matches
    assert make_explicit(yard, trains, explicit) == explicit


@needs_shared
def test_the_referee_accepts_an_old_plan_made_explicit(tmp_path):
    yard, trains, plan = public(OLD_VALID_PLAN)
    write_hip(
        tmp_path,
        yard,
        trains,
        make_explicit(yard, trains, plan),
        verdict=check(yard, trains, plan),
    )
    assert referee(*(tmp_path / f"{kind}.json" for kind in ("location", "scenario", "plan"))) == []
