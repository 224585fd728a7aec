import json
import random
import shutil

import pytest

from shuntdesk.desk import editing, staffing, variants
from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.opening import Opener, example
from shuntdesk.desk.rules import commands
from shuntdesk.desk.rules.drafts import built, draft_of, drafts_for, extended, new_draft
from shuntdesk.desk.rules.fields import PLACES, form_fields, named_by
from shuntdesk.desk.rules.following import after_type_change, carried_by_name, with_book
from shuntdesk.desk.rules.kinds import KINDS, field_label
from shuntdesk.desk.rules.standing import RuleRemarks, breaches_by_rule
from shuntdesk.desk.scenario_edits import with_train
from shuntdesk.desk.yard_draft import YardDraft, free_id, set_facilities
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.formats.hip import write_hip
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.formats.project.rulebook import write_rules
from shuntdesk.model import rulebook as book
from shuntdesk.model.errors import InputError
from shuntdesk.model.fourstep import Controls, TrackRule
from shuntdesk.model.project import Project, Settings, Variant
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Task, Worker
from shuntdesk.model.yard import PartKind
from tests.books import any_book
from tests.builders import TYPES, arrival, fan, scenario, unit
from tests.desk.nights import small_night

BAN = book.BanRule(types=("V",), tracks=(13,), note="tight curve")
STAY = book.LongestStayRule(tracks=(11, 12), seconds=600, cost=2)


def ruled(*rules, **parts):
    project = small_night().replace(**parts)
    return project.replace(settings=with_book(project.settings, rules))


def edit_yard(desk, change):
    draft = YardDraft(desk.project, Drawing(desk.yard, desk.project.drawing))
    result = change(draft)
    draft.commit(desk, "Edit")
    return result


def test_rules_written_short_are_in_the_book_however_they_reach_the_desk():
    settings = Settings(
        rules=Rules(headway=900, no_getting_off=(11,)),
        four_step=Controls(track_rules=(TrackRule(tracks=(12,), type="S-4"),)),
    )
    opened, changed = Desk(small_night().replace(settings=settings)), Desk(small_night())
    changed.change("Settings", settings=settings)
    assert not opened.modified
    for desk in (opened, changed):
        assert [rule.kind for rule in desk.book] == ["headway", "no-getting-off", "park-on"]
        assert desk.project.settings.rules == Rules(book=desk.book)
        found = breaches_by_rule(desk.verdict)
        assert len(found[desk.book[0]].conflicts) == len(desk.verdict.conflicts) > 0


@pytest.mark.parametrize(
    ("command", "arguments", "after"),
    [
        (commands.add, (BAN,), (BAN, STAY.replace(waived=(1, 2)), BAN)),
        (commands.change, (1, STAY), (BAN, STAY)),
        (commands.duplicate, (0,), (BAN, BAN, STAY.replace(waived=(1, 2)))),
        (commands.remove, (1,), (BAN,)),
        (commands.move, (0, 1), (STAY.replace(waived=(1, 2)), BAN)),
        (commands.switch, (0,), (BAN.replace(enabled=False), STAY.replace(waived=(1, 2)))),
        (commands.withdraw_waiver, (1, [1]), (BAN, STAY.replace(waived=(2,)))),
    ],
)
def test_each_command_is_one_step_to_undo(command, arguments, after):
    desk = Desk(ruled(BAN, STAY.replace(waived=(1, 2))))
    before = desk.project
    command(desk, *arguments)
    assert desk.book == after
    desk.undo()
    assert desk.project is before


def test_a_proposal_is_not_lost_to_a_change_of_rules():
    desk = Desk(ruled(BAN))
    desk.propose("Repair", desk.project.plan)
    with pytest.raises(EditRefused, match="proposal"):
        commands.remove(desk, 0)
    assert desk.proposal and desk.book == (BAN,)


def test_breaches_are_counted_by_rule_and_twins_do_not_double_them():
    found = breaches_by_rule(Desk(ruled(BAN, STAY, BAN)).verdict)
    assert (found[BAN].text, found[STAY].text) == ("1 conflict", "Unmet 2 times")


def test_every_kind_has_words_and_defaults_that_leave_open_only_what_must_be_picked():
    assert KINDS.keys() == book.RULE_KINDS.keys()
    for kind in KINDS:
        fields = form_fields(kind)
        assert all(field_label(kind, name) for name in fields if name != "enabled")
        rule, faults = built(new_draft(kind), small_night().yard)
        assert rule or faults
        assert all(fields[name].refers for name in faults), kind


def test_a_track_is_offered_only_the_rules_that_fit_it():
    project = small_night()
    kinds = {id: {d.kind for d in drafts_for(project, p)} for id, p in project.yard.part.items()}
    assert {"ban", "clearance", "no-turn"} <= kinds[11] and not {"one-way", "side"} & kinds[11]
    assert {"one-way", "no-route", "quiet"} <= kinds[21] and "longest-stay" not in kinds[21]
    assert kinds[41] == set()
    ban = drafts_for(project, project.yard.part[11], [3])[0]
    assert built(ban, project.yard) == (book.BanRule(types=("V",), tracks=(11,)), {})


def test_a_route_is_filled_in_as_a_train_would_drive_it():
    yard = small_night().yard
    assert extended(yard, (1,), 13) == (1, 21, 22, 23, 13)
    assert extended(yard, (22, 12), 1) == (12, 22, 21, 1)
    assert extended(yard, (11,), 12) == (11, 12)  # only by reversing
    assert built(new_draft("no-route", parts=(11, 12)), yard)[1] == {
        "parts": "T11 is not joined to T12."
    }


def test_a_deleted_track_leaves_its_rules_narrower_and_never_wider(tmp_path):
    desk = Desk(
        ruled(
            book.BanRule(tracks=(14,)),
            book.QuietRule(tracks=(13, 14), since=0, until=60),
            book.ParkOnRule(tracks=(14,)),
            book.NoRouteRule(parts=(23, 14)),
            book.RankedRoutesRule(origin=1, destination=13, routes=((14,), (22,))),
        )
    )
    edit_yard(desk, lambda draft: draft.delete([14, 44]))
    assert desk.book == (
        book.BanRule(tracks=()),
        book.QuietRule(tracks=(13,), since=0, until=60),
        book.ParkOnRule(tracks=(), enabled=False),
        book.RankedRoutesRule(origin=1, destination=13, routes=((22,),)),
    )
    assert "Rule 1 has no track left" in desk.notice and not desk.verdict.conflicts
    assert list(RuleRemarks(desk.project).on(desk.book[0])) == ["It has no track left."]
    new = edit_yard(desk, lambda draft: draft.add(PartKind.TRACK, "", (0, 300), (90, 300)))
    assert new not in named_by(desk.book, *PLACES)
    write_project(tmp_path / "p.shuntdesk", desk.project)
    assert read_project(tmp_path / "p.shuntdesk") == desk.project


def test_a_rule_follows_a_renamed_track():
    desk = Desk(ruled(BAN))
    edit_yard(desk, lambda draft: draft.describe(13, name="Curve"))
    assert desk.book == (BAN,) and "V may not stand on Curve" in desk.verdict.conflicts[0].message


@pytest.mark.parametrize(
    ("rule", "remark"),
    [
        (book.OneWayRule(tracks=(21, 12), enter="A"), "a dead end such as T12"),
        (book.SpeedRule(kmh=10), "without a rule for driving time"),
        (book.DriverRule(actions=("split",)), "the roster has no driver"),
        (book.SkillRule(actions=("split",), skill="shunter"), "nobody on the roster"),
        (book.BanRule(types=("ICE", "S"), units=(77,)), "has no ICE or 77"),
    ],
)
def test_a_rule_that_cannot_do_what_it_says_is_marked(rule, remark):
    (text,) = RuleRemarks(ruled(rule)).on(rule)
    assert remark in text


def test_a_new_part_never_gets_an_id_that_the_settings_still_name():
    assert free_id(ruled(book.BanRule(tracks=(500,)))) == 501
    penalty = Settings(four_step=Controls(track_penalties=((600, 1),)))
    assert free_id(small_night().replace(settings=penalty)) == 601


def test_a_barred_route_stays_barred_when_a_switch_is_put_into_it():
    desk = Desk(ruled(book.NoRouteRule(parts=(22, 23, 14))))

    def insert(draft):
        switch = draft.add(PartKind.SWITCH, "W", (0, 0))
        draft.insert(switch, ((22, "B"), (23, "A")))
        return switch

    switch = edit_yard(desk, insert)
    assert desk.book[0].parts == (22, switch, 23, 14)


@pytest.mark.parametrize(
    ("old", "change", "named", "after"),
    [
        (0, {"carriages": 3}, ("S-4", "V"), ("S-3", "V")),
        (2, {"family": "W"}, ("V", "V-4", "S"), ("W", "W-4", "S")),
        (0, {"family": "N"}, ("S",), ("S", "N")),
        (0, {"family": "V", "carriages": 5}, ("S",), ("S", "V-5")),
    ],
)
def test_rules_cover_the_same_units_after_a_type_is_renamed(old, change, named, after):
    settings = after_type_change(
        ruled(book.BanRule(types=named)), TYPES[old], TYPES[old].replace(**change)
    )
    assert settings.rules.book[0].types == after


def test_rules_follow_a_renamed_task_and_a_renamed_worker():
    ann, bob = Worker(id=1, name="Ann", drives=True), Worker(id=2, name="Bob")
    rules = (
        book.StandardTaskRule(task="clean", seconds=600),
        book.TaskOrderRule(tasks=("wash", "clean")),
        book.KnowledgeRule(workers=("Ann", "Bob"), types=("S",)),
    )
    trains = small_night().scenario.replace(workers=(ann, bob))
    desk = Desk(ruled(*rules, yard=fan(250, 250, 250, 100, cleaning=(13,)), scenario=trains))
    (facility,) = desk.yard.facilities
    set_facilities(desk, "Rename", facility, facility.replace(tasks=("sweep",)))
    assert (desk.book[0].task, desk.book[1].tasks) == ("sweep", ("wash", "sweep"))
    roster = (ann.replace(id=7, name="Anne"), Worker(id=8, name="Cy", skills=("sweep",)))
    staffing.adopt(desk, "Roster", staffing.with_roster(desk.project, roster))
    assert desk.book[2].workers == ("Anne", "Bob")  # Cy has another duty, so is someone else
    assert list(RuleRemarks(desk.project).on(desk.book[2])) == ["This project has no Bob."]


def test_the_next_day_has_the_book_with_waivers_only_for_the_units_that_stay():
    night = small_night()
    actions = [a for a in night.plan.actions if a.units != (3,) or a.start < 5000]
    plan = night.plan.replace(actions=actions)
    trains = night.scenario.replace(departures=night.scenario.departures[:2])
    of_one = book.BanRule(units=(1,), tracks=(14,))
    project = ruled(BAN.replace(waived=(1, 3)), of_one, plan=plan, scenario=trains)
    tomorrow, _ = variants.following_day(project, Variant(name="Issued", plan=plan))
    assert tomorrow.settings.rules.book == (BAN.replace(waived=(3,)), of_one)


def test_a_new_timetable_keeps_the_book_and_no_rule_jumps_to_another_unit():
    before = scenario([arrival(1, 0, unit(1).replace(name="a1"), unit(2).replace(name="b2"))])
    after = scenario([arrival(1, 0, unit(1).replace(name="c1"), unit(9).replace(name="b2"))])
    rules = BAN.replace(waived=(1, 2)), book.BanRule(units=(1,)), book.BanRule(units=(2,))
    desk = Desk(ruled(*rules, scenario=before, plan=None))
    news = editing.import_trains(desk, after)
    assert desk.book == (BAN.replace(waived=(9,)), book.BanRule(units=(9,)))
    assert "Took out a rule that cannot apply now: Unit a1 may not stand" in news


def test_a_book_that_came_before_the_trains_takes_their_spelling():
    night = small_night()
    desk = Desk(Project(yard=night.yard))
    commands.add(desk, BAN.replace(types=("v", "s-4", "ICE")))
    editing.import_trains(desk, night.scenario)
    assert desk.book[0].types == ("V", "S-4", "ICE")


def test_a_cancelled_train_takes_its_waiver_with_it():
    desk = Desk(ruled(BAN.replace(waived=(1, 3))))
    trains = with_train(desk.scenario, "arrivals", desk.scenario.arrivals[2])
    commit(desk, "Cancel", scenario=trains)
    assert desk.book == (BAN.replace(waived=(1,)),)


def test_standard_tasks_stay_out_of_the_planner_s_own_scenario():
    dirty = unit(1).replace(tasks=(Task(name="clean", duration=0),))
    desk = Desk(ruled(scenario=scenario([arrival(1, 0, dirty)]), plan=None))
    commands.add(desk, book.StandardTaskRule(task="clean", seconds=600))
    assert desk.scenario.unit[1].tasks[0].duration == 0
    assert desk.project.problem.scenario.unit[1].tasks[0].duration == 600


def renumbered(yard, ids):
    def part(old):
        sides = {side: [ids[n] for n in getattr(old, side)] for side in ("a_side", "b_side")}
        return old.replace(id=ids[old.id], **sides)

    return yard.replace(parts=[part(each) for each in yard.parts])


@pytest.mark.parametrize("seed", range(5))
def test_a_book_carried_to_other_ids_and_back_is_the_same(seed):
    project = ruled(*any_book(small_night().problem, seed, size=27))
    ids = list(project.yard.part)
    other = renumbered(
        project.yard, dict(zip(ids, random.Random(seed).sample(ids, len(ids)), strict=True))
    )
    there, news = carried_by_name(project, other)
    assert not news and there != project.settings
    assert carried_by_name(Project(yard=other, settings=there), project.yard) == (
        project.settings,
        [],
    )
    for rule in project.settings.rules.book:
        assert built(draft_of(rule), project.yard)[0] == rule


def files_of(folder, yard):
    folder.mkdir()
    write_hip(folder, yard, small_night().scenario, None)
    return folder / "location.json", folder / "scenario.json"


def test_a_new_issue_of_the_location_gets_the_book_and_another_yard_is_told(tmp_path):
    project = ruled(BAN, book.NoTurnRule(tracks=(14,)))
    shorter = fan(250, 250, 250)
    ids = {id: id + 100 * (id == 13) for id in shorter.part}
    opened = Opener().open(files_of(tmp_path / "new", renumbered(shorter, ids)), project)
    assert opened.project.settings.rules.book == (
        BAN.replace(tracks=(113,)),
        book.NoTurnRule(tracks=()),
    )
    assert not opened.saved and "The rules name T14, which the location lacks." in opened.notices

    strange = shorter.replace(parts=[p.replace(name=f"x{p.id}") for p in shorter.parts])
    opened = Opener().open(files_of(tmp_path / "other", strange), project)
    assert opened.project.settings.rules.book == ()
    assert any("2 rules of Small are not carried over" in notice for notice in opened.notices)


def test_a_book_finds_its_yard_when_the_window_has_only_the_example(tmp_path):
    night = small_night()
    location, trains = files_of(tmp_path / "yard", night.yard)
    write_rules(file := tmp_path / "book.json", Rules(book=(BAN,)), night.yard, night.scenario)
    beside = Opener().open([shutil.copy(file, location.with_name("rules.json"))], example())
    assert (beside.location, beside.project.settings.rules.book) == (location, (BAN,))

    opener = Opener()
    with pytest.raises(InputError, match=r"(?s)rule 1.*for another location"):
        opener.open([file], example())
    assert opener.open([trains], example()).project.settings.rules.book == (BAN,)

    own = example().settings.rules
    write_rules(file := location.with_name("own.json"), own, example().yard)
    onto = Opener().open([file], example())
    assert (onto.project, onto.book) == (example(), own.book)


def test_a_book_opens_with_its_files_or_before_them_or_alone(tmp_path):
    night = small_night()
    location, trains = files_of(tmp_path / "yard", night.yard)
    write_rules(file := tmp_path / "book.json", Rules(book=(BAN,)), night.yard, night.scenario)
    together = Opener().open([file, location, trains], ruled(STAY))
    assert together.project.settings.rules.book == (BAN,) and together.book is None

    opener = Opener()
    assert "Open its location" in opener.open([file], Project()).notices[0]
    assert opener.open([location], Project()).project.settings.rules.book == (BAN,)

    beside = Opener().open([shutil.copy(file, location.with_name("rules.json"))], Project())
    assert (beside.location, beside.project.settings.rules.book) == (location, (BAN,))

    onto = Opener().open([file], ruled(STAY))
    assert (onto.project.settings.rules.book, onto.book) == ((STAY,), (BAN,))

    file.write_text(json.dumps({"shuntdeskRules": 1, "rules": [{"kind": "ban", "tracks": ["T1"]}]}))
    with pytest.raises(InputError, match=r"rule 1.*T1"):
        Opener().open([file], night)
