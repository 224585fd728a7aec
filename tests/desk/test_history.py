"""Once there is a now, edits and suggestions leave the past alone."""

import pytest

from shuntdesk.desk import editing
from shuntdesk.desk.document import Desk, judge, judge_variant
from shuntdesk.engine.checker import check
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair import suggest as suggesting
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.problem import Problem
from tests.desk.nights import parked, small_night
from tests.engine.plans import two_trains


@pytest.mark.parametrize(("now", "track"), [(None, 14), (2000, 14), (2001, 12)])
def test_a_stay_moves_only_until_its_move_has_begun(now, track):
    desk = Desk(small_night().replace(now=now))  # unit 2 sets off for track 12 at 2000
    editing.apply(desk, "Move", edits.move_stay, parked(desk.verdict, 2), 14)
    assert parked(desk.verdict, 2).track == track
    assert ("before now" in desk.notice) == (track == 12)


@pytest.mark.parametrize(("time", "done"), [(4000, False), (6000, True)])
def test_a_standing_train_is_parked_anew_only_after_now(time, done):
    desk = Desk(small_night().replace(now=5000))
    editing.apply(desk, "Re-park", edits.add_reparking, parked(desk.verdict, 2), 14, time)
    assert (desk.project.plan.moves > 6) == done


def test_suggestions_keep_the_moves_that_have_begun(monkeypatch):
    monkeypatch.setattr(suggesting, "EDITING_SECONDS", 60)
    yard, trains, plan = two_trains(second_track=11)
    now = max(train.time for train in trains.arrivals) + 1

    def past(plan):
        moves = (a for a in plan.actions if a.kind is ActionKind.MOVE and a.start < now)
        return {(move.units, move.start, move.path) for move in moves}

    def kept(now):
        problem = Problem(yard=yard, scenario=trains, start=plan, now=now)
        found = suggesting.suggest(problem, check(yard, trains, plan).conflicts[0])
        return {past(suggestion.plan) == past(plan) for suggestion in found}

    assert False in kept(None)
    assert kept(now) == {True}


def test_a_proposal_must_share_the_past_and_a_variant_need_not():
    desk = Desk(small_night())
    other = editing.tried(desk, edits.move_stay, parked(desk.verdict, 2), 14)
    desk.change("Set now", now=5000)
    assert [each.kind for each in judge(desk.project, other).conflicts] == [ConflictKind.PIN]
    assert judge_variant(desk.project, other).conflicts == ()
