import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import shuntdesk
from shuntdesk.desk import variants
from shuntdesk.desk.amendment import Section, amendment
from shuntdesk.desk.calendar import Calendar, end_as_begun
from shuntdesk.desk.document import Desk
from shuntdesk.desk.editing import import_trains
from shuntdesk.desk.pack.assembly import Pack, PackContents
from shuntdesk.desk.pack.notices import is_marked
from shuntdesk.desk.revising import RevisedTimetable
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.pattern.timetable_changes import ChangeKind
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.solve import solve
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import TrackPin
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Closure, Worker
from shuntdesk.model.stabling.expansion import expand
from shuntdesk.text import DAY
from tests.desk.nights import parked
from tests.weeks import MONDAY, QUICK, YARD, listed, moves_in, stabling_list, without, work_in


def planned(stabling):
    scenario = expand(stabling, YARD).scenario
    project = Project(yard=YARD, scenario=scenario, stabling=stabling, date=stabling.first)
    return project.replace(plan=solve(project.problem, QUICK).plan)


@pytest.fixture(scope="module")
def fortnight():
    """Each visit of unit 102 is pinned to the track that it has."""
    desk = Desk(planned(stabling_list(days=14)))
    visits = (id for id, unit in desk.scenario.unit.items() if unit.name == "102")
    desk.add_pins(*(TrackPin(unit=id, track=parked(desk.verdict, id).track) for id in visits))
    assert not desk.verdict.conflicts
    return desk.project


def revised(project, stabling):
    scenario = expand(stabling, YARD, earlier=project.scenario).scenario
    return RevisedTimetable(project, scenario, stabling=stabling, date=stabling.first)


def on_one_date(stabling, day, *instead):
    """Unit 101 does not run in that night, and these do."""
    date, (first, *rest) = stabling.date_of(day), stabling.units
    once = first.days.replace(weekdays=(), also_on=(date,))
    first = first.replace(days=first.days.replace(not_on=(date,)))
    return stabling.replace(units=[first, *rest, *(unit.replace(days=once) for unit in instead)])


def repaired(desk):
    desk.change("Repair", plan=solve(desk.project.problem, QUICK).plan)
    assert not desk.verdict.conflicts
    return desk.project.plan


CHANGES = {
    ChangeKind.DROPPED: (),
    ChangeKind.RETIMED: (listed("101", "S-4", 19.5, 31),),
    ChangeKind.RECOMPOSED: (listed("101", "S-6", 19, 31),),
    ChangeKind.ADDED: (listed("101", "S-4", 19, 31), listed("104", "S-4", 20, 30.5)),
}


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 13), st.sampled_from(list(CHANGES)))
def test_a_change_on_one_date_alters_no_other(fortnight, day, kind):
    desk, revision = (
        Desk(fortnight),
        revised(fortnight, on_one_date(fortnight.stabling, day, *CHANGES[kind])),
    )
    assert {(revision.nights.at(c.time), c.kinds) for c in revision.changes} == {(day, (kind,))}
    revision.take(desk)
    assert desk.project.pins == fortnight.pins
    for trains in ("arrivals", "departures"):
        were, are = (getattr(each.scenario, trains) for each in (fortnight, desk))
        assert [t for t in were if t.night != day] == [t for t in are if t.night != day]
    plan = repaired(desk)
    if day % 7 < 4:  # at the weekend, the unit that stays over may have to give way
        others = set(range(14)) - {day}
        assert all(work_in(plan, night) == work_in(fortnight.plan, night) for night in others)


def test_a_rejected_change_leaves_its_train_as_it_was(fortnight):
    stabling = on_one_date(fortnight.stabling, 1)
    desk, revision = Desk(fortnight), revised(fortnight, stabling)
    arrival, departure = revision.changes
    assert arrival.message == "Arrival 5101 of 19:00+1 is dropped."
    assert revision.without([arrival, departure]) == fortnight.scenario
    assert revision.shortage(revision.without([departure])) == "The trains would lack 1 S-4 unit."
    assert revision.take(desk, [arrival]) == "Took over 1 change in 1 night."
    repaired(desk)
    assert [each.old or each.new for each in revised(desk.project, stabling).changes] == [
        arrival.old
    ]


def test_changes_that_move_a_unit_to_another_train_go_together(fortnight):
    moved = listed("101", "S-4", 19, 31)
    moved = moved.replace(arrival=moved.arrival.replace(number="7000"))
    revision = revised(fortnight, on_one_date(fortnight.stabling, 1, moved))
    dropped = [each for each in revision.changes if each.kinds == (ChangeKind.DROPPED,)]
    with pytest.raises(EditRefused, match="go together"):
        revision.without(dropped)


def test_another_unit_of_the_type_takes_over_the_work(fortnight):
    other = listed("101", "S-4", 19, 31).replace(name="909")
    desk, revision = Desk(fortnight), revised(fortnight, on_one_date(fortnight.stabling, 2, other))
    assert "S-4 (unit 909) instead of S-4 (unit 101)" in revision.changes[0].message
    revision.take(desk)
    assert not desk.verdict.conflicts


def test_the_period_moves_on_by_a_week(fortnight):
    desk = Desk(fortnight)
    variants.issue(desk)
    later = fortnight.stabling.replace(first=MONDAY + datetime.timedelta(days=7))
    revision = revised(desk.project, later)
    assert {kind for change in revision.changes for kind in change.kinds} == {ChangeKind.ADDED}
    revision.take(desk)
    plan = repaired(desk)
    assert desk.project.pins[:7] == fortnight.pins[7:]
    assert all(moves_in(plan, night) == moves_in(fortnight.plan, night) for night in range(14))
    assert Calendar(desk.project, plan, desk.verdict).issued >= set(range(6))
    lines = amendment(variants.as_issued(desk.project, desk.project.variants[0]), desk.project)
    assert {line.night for line in lines} <= {None, *range(6, 14)}


def test_the_pack_of_a_period_that_has_moved_on_marks_only_the_new_nights(fortnight):
    shifts = [Interval(start=n * DAY + 18 * 3600, end=n * DAY + 26 * 3600) for n in range(14)]
    trains = fortnight.scenario.replace(workers=[Worker(id=1, shifts=shifts)])
    desk = Desk(fortnight.replace(scenario=trains))
    first = variants.issue(desk)
    variants.keep(desk, "spare")
    later = fortnight.stabling.replace(first=MONDAY + datetime.timedelta(days=7))
    revised(desk.project, later).take(desk)
    assert moves_in(desk.project.variants[1].plan, 0) == moves_in(fortnight.plan, 7)
    assert desk.project.variants[1].plan.actions[0].start < 0
    repaired(desk)
    before = variants.as_issued(desk.project, first)
    assert Section.ROSTER not in {line.section for line in amendment(before, desk.project)}
    sheets = Pack(desk.project, before).sheets(contents=PackContents(nights=(0, 1, 8))).sheets
    assert {sheet.night for sheet in sheets if is_marked(sheet)} == {8}
    assert "in place of Revision 1" in sheets[0].stamp.revision
    variants.work_on(desk, first)
    assert desk.project.plan == desk.project.variants[1].plan


def test_the_roster_and_works_entered_by_hand_outlast_a_new_list(fortnight):
    works = Closure(part=14, start=DAY, end=DAY + 600)
    scenario = fortnight.scenario.replace(closures=[works], workers=[Worker(id=1)])
    revision = revised(fortnight.replace(scenario=scenario), fortnight.stabling)
    rejected = [change for change in revision.changes if not revision.is_advised(change)]
    assert revision.without(rejected) == scenario


@pytest.mark.parametrize("later", [-3, 3, 7, 30])
def test_the_roster_keeps_its_weekdays_when_the_period_moves(later):
    def evenings(days, since, until):
        return [Interval(start=n * DAY + since * 3600, end=n * DAY + until * 3600) for n in days]

    def kim(days):
        shifts, breaks = evenings(days, 20, 28), evenings(days, 22, 26)
        return Worker(id=1, shifts=shifts, break_windows=breaks)

    week = stabling_list()
    trains = expand(week, YARD).scenario.replace(workers=[kim(range(5))])
    project = Project(yard=YARD, scenario=trains, stabling=week, date=MONDAY)
    moved = week.replace(first=MONDAY + datetime.timedelta(later))
    scenario = expand(moved, YARD, earlier=trains).scenario
    for take in (
        revised(project, moved).take,
        lambda desk: import_trains(desk, scenario, stabling=moved, date=moved.first),
    ):
        desk = Desk(project)
        assert "The roster is repeated" in take(desk)
        assert desk.scenario.workers == (kim([n for n in range(7) if (n + later) % 7 < 5]),)


def test_a_unit_that_stays_by_day_adds_no_night_before_the_list_s_first():
    week = stabling_list().replace(
        units=[listed("101", "S-4", 9, 15), listed("101", "S-4", 21, 30)], night_starts=8 * 3600
    )
    nights = Nights.of(expand(week, YARD).scenario)
    assert (nights.day(0), nights.count) == (0, 7)


def test_an_amendment_names_the_unit_that_no_longer_comes(fortnight):
    desk, other = Desk(fortnight), listed("104", "S-4", 19, 31)
    first = fortnight.stabling.units[0]
    other = other.replace(arrival=first.arrival, departure=first.departure)
    revised(fortnight, on_one_date(fortnight.stabling, 2, other)).take(desk)
    lines = [line.message for line in amendment(fortnight, desk.project)]
    assert "Departure 6101 gets 104 instead of 101." in lines


def test_a_week_ends_as_it_began():
    desk = Desk(planned(stabling_list(first=MONDAY + datetime.timedelta(days=5))))
    [resting] = desk.scenario.standing_at_start
    end_as_begun(desk)
    plan = repaired(desk)
    assert [(a.kind, a.track) for a in plan.actions if a.kind.startswith("Stand")] == [
        ("StandIn", resting.track),
        ("StandOut", resting.track),
    ]
    assert revised(desk.project, desk.project.stabling).changes == ()
    with pytest.raises(shuntdesk.InputError, match=r"gains or loses units: S-4 \+1"):
        shuntdesk.cyclic(without(desk.scenario, departures=[desk.scenario.departures[1].id]))
