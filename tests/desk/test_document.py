import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shuntdesk.desk import editing, variants
from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.pinning import PinIndex, offers
from shuntdesk.engine.repair import edits
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.pins import KeepPin, TrackPin
from tests.desk.nights import parked, small_night


@pytest.fixture
def desk():
    return Desk(small_night())


def test_the_verdict_follows_the_project(desk):
    assert desk.verdict.conflicts == ()
    desk.add_pins(TrackPin(unit=1, track=12))
    assert [conflict.kind for conflict in desk.verdict.conflicts] == [ConflictKind.PIN]
    desk.undo()
    assert desk.verdict.conflicts == ()


@given(st.lists(st.sampled_from(["undo", "redo", "a", "b", "c"]), max_size=25))
def test_history_is_a_list_with_a_cursor(steps):
    desk, names, at = Desk(), [""], 0
    for step in steps:
        if step == "undo":
            desk.undo()
            at = max(at - 1, 0)
        elif step == "redo":
            desk.redo()
            at = min(at + 1, len(names) - 1)
        else:
            desk.change("Rename", name=step)
            if step != names[at]:
                names, at = [*names[: at + 1], step], at + 1
        assert desk.project.name == names[at]
        assert desk.modified == (at > 0)
        assert (desk.redo_label is not None) == (at < len(names) - 1)


def test_one_drag_is_one_step_but_never_swallows_the_saved_state(desk, tmp_path):
    desk.change("Drag", merge="drag", name="a")
    desk.change("Drag", merge="drag", name="b")
    desk.mark_saved(tmp_path / "saved")
    desk.change("Drag", merge="drag", name="c")
    desk.undo()
    assert (desk.project.name, desk.modified) == ("b", False)
    desk.undo()
    assert desk.project.name == "Small"


def test_a_listener_hears_its_topics_once_until_it_stops(desk):
    heard = []
    stop = desk.subscribe(Topic.SHOWN, lambda: heard.append(desk.project.name))
    desk.set_clock(5)
    desk.change("Rename", name="a")
    stop()
    desk.undo()
    assert heard == ["a"]


def test_a_moved_stay_stays_selected(desk):
    desk.select(Selection.of_stay(parked(desk.verdict, 1)))
    editing.apply(desk, "Move", edits.move_stay, desk.selection.stay, 14)
    assert desk.selection == Selection.of_stay(parked(desk.verdict, 1))
    assert desk.selection.track == 14


def test_a_proposal_changes_nothing_until_it_is_accepted(desk):
    before = desk.project
    plan = editing.tried(desk, edits.move_stay, parked(desk.verdict, 1), 14)
    desk.propose("Try", plan)
    assert (desk.project, parked(desk.shown_verdict, 1).track) == (before, 14)
    editing.apply(desk, "Swap", edits.swap_units, 1, 2)
    assert desk.notice == "Accept or reject the proposal first."
    desk.accept()
    assert (desk.project.plan, desk.proposal, desk.undo_label) == (plan, None, "Try")


def test_a_proposal_is_judged_against_what_is_kept(desk):
    desk.add_pins(KeepPin(units=(1,)))
    desk.propose("Try", editing.tried(desk, edits.move_stay, parked(desk.verdict, 1), 14))
    assert {conflict.kind for conflict in desk.shown_verdict.conflicts} == {ConflictKind.PIN}


def test_every_offered_pin_holds_in_its_plan_and_every_ban_breaks_it(desk):
    selections = [Selection.of_stay(parked(desk.verdict, 2)), Selection(track=12)]
    selections += map(Selection.of_run, desk.verdict.runs)
    kinds = set()
    for selection in selections:
        for offer in offers(desk, selection):
            offer.toggle(desk)
            kinds |= {pin.kind for pin in desk.project.pins}
            assert bool(desk.verdict.conflicts) == offer.label.startswith("Forbid"), offer.label
            offer.toggle(desk)
            assert desk.project.pins == ()
    assert kinds == {"track", "time", "route", "matching", "keep"}


def test_a_pin_shows_only_on_what_it_holds(desk):
    pins = PinIndex([KeepPin(before=1500), TrackPin(unit=3, track=13)], desk.scenario)
    marked = [s for s in desk.verdict.stays if pins.on_stay(s.units, s.track, s.start, s.end)]
    assert {(stay.units, stay.track) for stay in marked} == {((1,), 1), ((1,), 11), ((3,), 13)}


def test_importing_again_keeps_the_pins_that_still_apply(desk):
    kept, lost = TrackPin(unit=1, track=11), TrackPin(unit=3, track=13)
    desk.add_pins(kept, lost)
    old = desk.scenario
    fewer = old.replace(arrivals=old.arrivals[:2], departures=old.departures[:2])
    assert editing.import_trains(desk, fewer).endswith("Kept 1 of 2 pins.")
    assert desk.project.pins == (kept,)


def test_revisions_count_up_and_an_issued_variant_stays(desk):
    variants.keep(desk, "Night")
    variants.keep(desk, "Night")
    variants.issue(desk, desk.project.variants[1])
    variants.issue(desk, desk.project.variants[0])
    variants.delete(desk, desk.project.variants[0])
    titles = [variants.title(variant) for variant in desk.project.variants]
    assert titles == ["Night, revision 2", "Night (2), revision 1"]


def test_the_next_day_has_the_yard_and_the_next_date(desk):
    desk.change("Date", date=datetime.date(2026, 2, 28))
    variants.keep(desk, "Night")
    day, _ = variants.following_day(desk.project, desk.project.variants[0])
    assert (day.yard, day.date, day.plan) == (desk.yard, datetime.date(2026, 3, 1), None)
