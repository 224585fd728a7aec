"""What each reader is told."""

import datetime
import re

import pytest

from shuntdesk.desk.pack.assembly import Pack, PackContents
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.staff.duties import handling_left_over
from shuntdesk.engine.staffing import staff
from shuntdesk.formats.paper.sheets import RowStyle
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import Interval
from shuntdesk.model.paper import PaperSettings, SheetKind
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.scenario import ThroughTrain, Worker
from shuntdesk.model.yard import Walk
from tests import weeks
from tests.builders import GATE
from tests.desk.nights import small_night
from tests.pack.projects import (
    ANN,
    BOB,
    BRIEF,
    busy,
    issued,
    project_of,
    rows_of,
    sheets_of,
    texts_of,
)


def line(sheet, what, units=None):
    [found] = [r for r in rows_of(sheet) if r["what"] == what and units in (None, r.get("units"))]
    return found


def test_a_driver_is_told_of_the_coupling_the_trains_the_cab_and_where_to_stop():
    ann = sheets_of(busy(ANN))["Ann"]
    assert line(ann, "Split")["remarks"] == "Split into 2 and 1."
    assert line(ann, "Couple")["remarks"] == "Couple 3 and 2."
    assert line(ann, "Drive", "3") == {
        "start": "00:40", "end": "00:42", "what": "Drive", "units": "3", "from": "Gate",
        "to": "T11", "cab": "3, B end (W21)", "route": "over W21", "stop": "Up to 2, to couple",
        "came": "102 at 00:40", "leaves": "201 at 02:00",
    }  # fmt: skip
    away = line(ann, "Drive", "3 + 2")
    assert (away["cab"], away["came"]) == ("3, A end (W21)", "3: 102 at 00:40\n2: 101 at 00:10")
    assert line(ann, "Drive", "4")["stop"] == "At the B end (B42)"


def test_a_brake_test_is_on_the_sheet_though_the_plan_names_nobody():
    ann = sheets_of(busy(ANN, book=[book.PreparationRule(seconds=600)]))["Ann"]
    assert [row["units"] for row in rows_of(ann) if row["what"] == "Brake test"] == ["2 + 3", "1"]


def test_a_break_leaves_time_to_change_ends_and_to_board():
    """The last trip is at 8850, after a reversal from 8730."""
    window = Interval(start=7500, end=10_000)
    ann = ANN.replace(break_windows=(window,), break_duration=900)
    rows = rows_of(sheets_of(busy(ann))["Ann"])
    at = next(n for n, row in enumerate(rows) if row["what"] == "Break")
    assert [(row["what"], row["start"]) for row in rows[at : at + 3]] == [
        ("Break", "02:07"),
        ("Change ends", "02:25"),
        ("Drive", "02:27"),
    ]
    assert rows[at]["end"] == "02:22"


def hurried():
    """Ann, the only driver, walks up to track 11 just as the last train is to set off."""
    project = busy(ANN)
    walks = [Walk(origin=GATE, destination=11, seconds=1600)]
    actions = [a for a in project.plan.actions if 3 not in a.units or a.start > 4000 or not a.path]
    yard = project.yard.replace(walks=walks)
    return project.replace(yard=yard, plan=project.plan.replace(actions=actions))


def test_a_change_of_ends_that_nobody_has_time_for_is_said_twice_and_never_dropped():
    pack = Pack(hurried())
    sheets = {sheet.name: sheet for sheet in pack.sheets().sheets}
    warning = line(sheets["Ann"], "Drive", "1")["warning"]
    assert warning.endswith("Nobody is rostered to change ends before this, 02:25–02:28.")
    assert line(sheets["Work without a driver"], "Change ends", "1")["start"] == "02:25"
    assert "No driver has time" in pack.notices()[0]


def test_staffing_finds_a_driver_for_a_reversal_though_no_rule_asks():
    night = small_night()
    walks = [Walk(origin=GATE, destination=track, seconds=780) for track in (11, 12, 13)]
    yard, trains = night.yard.replace(walks=walks), night.scenario.replace(workers=(ANN, BOB))
    problem = night.replace(yard=yard, scenario=trains).problem
    found = staff(problem, limits=BRIEF)
    assert found.conflicts == ()
    assert handling_left_over(yard, trains, found.plan, problem.rules) == 0
    alone = [a.replace(staff=(ANN.id,) * bool(a.path)) for a in night.plan.actions]
    assert handling_left_over(yard, trains, Plan(actions=alone), problem.rules) == 2


def test_a_cleaner_is_sent_to_the_one_unit_that_needs_it():
    project = busy(ANN, Worker(id=5, name="Cleo", skills=("mop",), shifts=ANN.shifts))
    actions = [a.replace(staff=(5,)) if a.task else a for a in project.plan.actions]
    sheets = sheets_of(project.replace(plan=Plan(actions=actions)))
    # It is there at 750 and is split at 1800.
    assert rows_of(sheets["Cleo"]) == [
        {
            "start": "00:15", "end": "00:25", "what": "clean", "units": "1", "type": "S-4",
            "from": "T11", "stop": "Unit 2 of 2 from the A end (W21)", "there": "00:13",
            "due": "00:30", "leaves": "202 at 02:30",
        }
    ]  # fmt: skip
    assert rows_of(sheets["Cleaning"])[0]["who"] == "Cleo"


def test_the_signaller_has_switches_occupied_tracks_and_through_trains():
    project = busy()
    passing = [
        ThroughTrain(id=n, name=name, parts=(GATE,), start=start, end=start + 50)
        for n, (name, start) in enumerate((("IC 1", 2000), ("IC 2", 2200), ("IC 3", 2730)))
    ]
    scenario = project.scenario.replace(through_trains=passing)
    moves = rows_of(sheets_of(project.replace(scenario=scenario))["Signaller"])
    assert moves[1] == {
        "start": "00:40", "end": "00:43", "units": "3", "from": "Gate", "to": "T11",
        "direction": "out B, in A", "switches": "W21→T11", "before": "IC 2, clear 00:38",
        "after": "IC 3, due 00:45", "warning": "Occupied: T11 holds 2 and 1. 60 m will be left.",
    }  # fmt: skip
    assert moves[2]["switches"] == "W21→W22, W22→T12" and "warning" not in moves[2]


def test_the_shift_leader_has_the_yard_at_chosen_times_the_trains_and_the_handover():
    project = busy(book=[book.ClearanceRule(between=5, ends=2)])
    first, *others = project.scenario.arrivals
    arrivals = (first.replace(remarks="Door fault"), *others)
    project = project.replace(scenario=project.scenario.replace(arrivals=arrivals))
    sheet = sheets_of(project, settings=PaperSettings(yard_times=(660, 3600)))["Stabling sheet"]
    yard = {row["track"]: row for row in rows_of(sheet)}
    assert (yard["T11"]["units 1"], yard["T11"]["left 1"]) == ("3 | 2 | 1", "46")
    assert yard["Moving"]["units 0"] == "1 + 2, from Gate to T11"
    came = rows_of(sheet, 1)[0]
    assert (came["train"], came["tasks"], came["remarks"]) == ("101", "1: clean", "Door fault")
    went = rows_of(sheet, 2)[0]
    assert (went["units"], went["stands"], went["sets off"]) == ("3 + 2", "T11", "01:57")
    assert [(row["track"], row["units"]) for row in rows_of(sheet, 3)] == [("T12", "4")]


def test_the_manager_has_the_peak_the_facilities_and_the_staff():
    summary = sheets_of(busy(ANN))["Summary"]
    assert {"term": "Moves", "amount": "5"} in rows_of(summary)
    assert rows_of(summary, 2)[0] == {
        "yard": "All parking tracks", "time": "00:53", "units": "4", "metres": "310",
        "room": "800", "share": "39%",
    }  # fmt: skip
    assert rows_of(summary, 3)[0]["time"] == "10 min" and rows_of(summary, 4)[0]["name"] == "Ann"


def test_every_sheet_says_if_the_plan_is_a_draft_or_has_conflicts_or_waivers():
    waived = book.LongestTrainRule(metres=100, waived=(1, 2), note="Agreed")
    project = busy(ANN, book=[waived, book.BanRule(tracks=(12,))])
    project = project.replace(yard=project.yard.replace(credit="© Surveyors"))
    sheets = sheets_of(project)
    [stamp] = {sheet.stamp for sheet in sheets.values()}
    assert re.fullmatch(r"DRAFT: not issued · \d conflicts? · 1 rule waived", stamp.warning)
    assert (stamp.yard, stamp.credit) == ("Test yard", "© Surveyors")
    assert rows_of(sheets["Conflicts and waivers"], 1)[0]["note"] == "Agreed"
    sound = issued(small_night().replace(date=datetime.date(2026, 5, 4)), 3)
    [stamp] = {sheet.stamp for sheet in sheets_of(sound).values()}
    assert (stamp.date, stamp.revision, stamp.warning) == ("Mon 4 May 2026", "Revision 3", "")
    assert stamp.validity == "Valid from Mon 4 May 00:00 to Mon 4 May 03:36"


@pytest.mark.parametrize(
    ("date", "shift"), [(datetime.date(2026, 3, 29), 60), (datetime.date(2026, 10, 25), -60)]
)
def test_every_time_follows_a_clock_change_and_is_a_whole_minute(date, shift):
    """The same night with and without a zone: each time after the change is an hour apart."""
    night = small_night()
    night = night.replace(
        date=date,
        scenario=night.scenario.replace(
            workers=(ANN.replace(shifts=(Interval(start=0, end=11_520),)),)
        ),
        plan=Plan(actions=[a.replace(staff=(1,) * bool(a.path)) for a in night.plan.actions]),
    )
    change = 120 if shift > 0 else 180

    def minutes(project):
        text = "\n".join(text for sheet in sheets_of(project).values() for text in texts_of(sheet))
        assert not re.search(r"\d:\d\d:\d", text) and "Conflict: Ann is needed" in text
        return text, [60 * int(h) + int(m) for h, m in re.findall(r"(\d\d):(\d\d)", text)]

    (_, plain), (text, zoned) = map(minutes, (night, night.replace(time_zone="Europe/Amsterdam")))
    assert zoned == [time + shift * (time >= change) for time in plain] != plain
    assert ("02:46 (summer time)" in text and "02:03 (winter time)" in text) == (shift < 0)


def test_paper_has_its_own_language():
    project = busy(book=[book.BanRule(tracks=(11, 12))])
    pack = Pack(project.replace(date=datetime.date(2026, 5, 4))).sheets(
        PaperSettings(language="nl")
    )
    stamp = pack.sheets[0].stamp
    assert pack.language == "nl" and "mei" in stamp.date and "conflicten" in stamp.warning


def test_an_amendment_names_who_stands_in_and_what_was():
    before = issued(busy(ANN, BOB), 1)

    def changed(action):
        if action.units == (4,) and action.path:
            return action.replace(staff=(BOB.id,))
        return action.replace(start=1000, end=1600) if action.task else action

    after = issued(before.replace(plan=Plan(actions=list(map(changed, before.plan.actions)))), 2)
    sheets = sheets_of(after, before, contents=PackContents(changed_only=True))
    assert list(sheets) == ["Amendment", "Signaller", "Ann", "Bob", "Cleaning", "Diagram"]
    assert sheets["Bob"].stamp.revision == "Revision 2, in place of Revision 1"
    for name, style in (("Ann", RowStyle.DROPPED), ("Bob", RowStyle.CHANGED)):
        [table] = sheets[name].tables
        marked = [(row.style, row.cells[-1]) for row in table.rows if row.cells[-1]]
        assert marked == [(style, "Bob in place of Ann")]
    assert rows_of(sheets["Cleaning"])[0]["change"] == "Start: was 00:15; End: was 00:25"
    assert list(sheets_of(before, before, contents=PackContents(changed_only=True))) == [
        "Shunting plan"
    ]


def test_someone_who_is_taken_off_the_roster_is_told_so():
    before = busy(ANN)
    sheets = sheets_of(busy(BOB), before, contents=PackContents(duties_only=True))
    assert {row["change"] for row in rows_of(sheets["Ann"])} == {"Bob in place of Ann"}
    assert {row.style for row in sheets["Ann"].tables[0].rows} == {RowStyle.DROPPED}


def test_the_chosen_nights_of_a_week_each_get_their_sheets():
    problem = weeks.problem_of(weeks.nights(3))
    project = project_of(problem, solve(problem, weeks.QUICK).plan, date=datetime.date(2027, 1, 4))
    signaller = PaperSettings(sheets=(SheetKind.SIGNALLER,))
    sheets = sheets_of(project, settings=signaller)
    assert sum(len(rows_of(sheet)) for sheet in sheets.values()) == project.plan.moves
    chosen = sheets_of(project, settings=signaller, contents=PackContents(nights=[1]))
    assert chosen == {"Tue 5 Jan Signaller": sheets["Tue 5 Jan Signaller"]}
    assert chosen["Tue 5 Jan Signaller"].stamp.date == "Tue 5 Jan 2027"


@pytest.mark.parametrize("lost", ["yard", "scenario", "arrivals", "splits"])
def test_a_broken_plan_is_still_printed_whole(lost):
    project = busy(ANN)
    if lost == "arrivals":
        project = project.replace(scenario=project.scenario.replace(arrivals=()))
    elif lost == "splits":
        kept = [action for action in project.plan.actions if action.kind is not ActionKind.SPLIT]
        project = project.replace(plan=Plan(actions=kept))
    else:
        project = project.replace(**{lost: type(getattr(project, lost))()})
    sheets = sheets_of(project, busy(ANN))
    assert "conflict" in sheets["Summary"].stamp.warning
    assert len(rows_of(sheets["Signaller"])) >= project.plan.moves
