import json
from argparse import Namespace

import pytest

import shuntdesk
from shuntdesk.cli import COMMANDS, four_step, main
from shuntdesk.model.fourstep import Controls, TrackRule
from tests.formats.samples import LOCATION, RULES, SCENARIO, example, load, save
from tests.shared import judge, needs_shared

NIGHT = (LOCATION, SCENARIO)
QUICK = ("--first-feasible", "--threads", 1, "--iterations", 2_000_000)


@pytest.fixture
def run(capsys):
    def run_as_json(*arguments):
        code = main([*map(str, arguments), "--json"])
        return code, json.loads(capsys.readouterr().out)

    return run_as_json


@pytest.fixture
def book(tmp_path):
    return lambda *rules: save(tmp_path / "book.json", {"shuntdeskRules": 1, "rules": rules})


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    path = tmp_path_factory.mktemp("solved") / "plan.json"
    assert main(list(map(str, ("solve", *NIGHT, "-o", path, *QUICK)))) == 0
    return path


@pytest.mark.parametrize("command", COMMANDS)
def test_it_is_wherever_the_headway_is(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    text = capsys.readouterr().out
    # `units` takes a book for the yard that it hands over to, and no other rules.
    assert ("--rules FILE" in text) == ("--headway S" in text or command == "units")


@pytest.mark.parametrize("words", [("check", *NIGHT), ("units", "network", "-o", "diagrams")])
def test_a_second_book_is_refused_and_not_put_in_the_place_of_the_first(book, capsys, words):
    code = main(list(map(str, (*words, "--rules", RULES, "--rules", book()))))
    assert code == 2 and "give one rule book" in capsys.readouterr().err


def test_a_conflict_names_its_rule(run, book, plan):
    rules = book({"kind": "off", "rule": {"kind": "ban"}}, {"kind": "no-turn", "note": "why"})
    code, report = run("check", *NIGHT, plan, "--rules", rules, "--headway", 3000)
    cited = {
        tuple(c["rule"][key] for key in ("number", "kind", "note")) for c in report["conflicts"]
    }
    assert (code, cited) == (1, {(2, "no-turn", "why"), (None, "headway", "")})
    released = {"kind", "message", "time", "end", "place", "place_name", "trains", "worker", "pin"}
    assert released < report["conflicts"][0].keys()


def test_unmet_preferences_and_waivers_are_no_conflicts(run, book, plan, capsys):
    units = [unit.label for unit in example().scenario.unit.values()]
    rules = book({"kind": "no-turn", "cost": 1.5}, {"kind": "ban", "waived": units})
    code, report = run("check", *NIGHT, plan, "--rules", rules)
    assert code == 0
    assert [(u["rule"]["number"], u["cost"]) for u in report["unmet"]] == [(1, 1.5)] * report[
        "reversals"
    ]
    assert report["unmet_cost"] == 1.5 * report["reversals"] > 0
    [waiver] = report["waivers"]
    assert (waiver["rule"]["number"], waiver["units"]) == (2, list(map(int, units)))
    main(list(map(str, ("check", *NIGHT, plan, "--rules", rules))))
    text = capsys.readouterr().out
    assert waiver["message"] in text and text.count("costs 1.5") == report["reversals"]


def test_the_book_is_not_overwritten(run, book, plan, tmp_path):
    rules = book()
    code, report = run("solve", *NIGHT, "--rules", rules, "-o", rules)
    assert code == 2 and "would be overwritten" in report["error"]
    rules = rules.rename(tmp_path / "scenario.json")
    assert run("convert", *NIGHT, "--rules", rules, "-o", tmp_path)[0] == 2
    assert load(rules)["rules"] == []


def test_a_table_takes_the_standard_tasks_and_the_book_its_types(run, book, tmp_path):
    table = tmp_path / "night.csv"
    table.write_text(
        "Arrival,Departure,Types,Length,Track,Via,Washing\n22:00,06:00,Stork-2,40,Gateway,Westhaven,x\n"
    )
    standard = {"kind": "standard-task", "task": "washing", "seconds": 77, "skills": ["washer"]}
    rules = book(
        standard | {"types": ["stork"]}, {"kind": "ban", "types": ["stork"], "tracks": [6]}
    )
    code, report = run("convert", LOCATION, table, "--rules", rules, "-o", tmp_path / "out")
    [task] = load(tmp_path / "out/scenario.json")["in"][0]["members"][0]["tasks"]
    assert (code, task["duration"], task["requiredSkills"]) == (0, 77, ["washer"])
    assert report["notices"][-1].splitlines()[1:] == ["  Rule 2: Stork may not stand on 6."]
    rules = book(standard, {"kind": "ban", "types": ["Storck"]})
    assert "did you mean Stork" in run("check", LOCATION, table, "--rules", rules)[1]["error"]


def test_an_export_fills_in_the_standard_tasks_and_names_the_other_rules(tmp_path):
    given = example()
    rules = shuntdesk.read_rules(RULES, given.yard, given.scenario).rules.replace(headway=30)
    problem = shuntdesk.Problem(yard=given.yard, scenario=given.scenario, rules=rules)
    [notice] = shuntdesk.write_hip(tmp_path, problem)
    *numbered, short = notice.splitlines()[1:]
    assert [line.split(":")[0] for line in numbered] == [f"  Rule {n}" for n in range(1, 9)]
    assert "30 s" in short
    night = shuntdesk.read_hip(tmp_path / "location.json", tmp_path / "scenario.json").scenario
    assert night.unit[3101].tasks[0].skills == ("cleaner",)
    assert shuntdesk.write_hip(tmp_path, problem.replace(rules=shuntdesk.Rules())) == ()


def test_a_tick_gives_the_cleaner_of_a_roster_work(run, book, tmp_path):
    table, roster, plan = (tmp_path / name for name in ("night.csv", "roster.csv", "plan.json"))
    table.write_text(
        "Arrival,Departure,Types,Track,Via,Cleaning\n22:00,06:00,SLT-4,Gateway,Westhaven,x\n"
    )
    roster.write_text("Name,Role,Start,End\nAnn Lee,driver,21:00,07:00\nBob,cleaner,21:00,07:00\n")
    standard = {"kind": "standard-task", "task": "Cleaning", "seconds": 600, "skills": ["Cleaner"]}
    rules = book(standard, {"kind": "knowledge", "workers": ["ann lee"], "types": ["SLT"]})
    night = (LOCATION, table, "--rules", rules)
    assert run("solve", *night, "-o", plan, *QUICK)[0] == 0
    code, report = run("staff", *night, plan, "--roster", roster, "-o", plan)
    assert code == 0 and not any("do not include" in notice for notice in report["notices"])
    [service] = (a for a in load(plan)["actions"] if a["taskType"] == {"other": "Cleaning"})
    assert [r["kind"] for r in service["resources"]].count("staff") == 1


def test_the_four_steps_keep_track_rules_that_were_moved_into_the_book(tmp_path):
    given, found = example(), []
    settings = shuntdesk.Settings(
        four_step=Controls(track_rules=[TrackRule(tracks=(1, 2, 6), type="Otter-6", forbid=True)])
    )
    for each in (settings, settings.with_one_book(), shuntdesk.Settings()):
        project = shuntdesk.Project(yard=given.yard, scenario=given.scenario, settings=each)
        shuntdesk.write_project(tmp_path / "night", project)
        options = Namespace(controls=tmp_path / "night", location=LOCATION)
        found.append(four_step._controls(project.problem.replace(rules=shuntdesk.Rules()), options))
    assert [len(controls.track_rules) for controls in found] == [1, 1, 0]
    assert found[1].track_rules == (TrackRule(tracks=(1, 2, 6), units=(7601, 7602), forbid=True),)


@needs_shared
def test_the_example_is_solved_under_its_book(run, tmp_path):
    code, report = run("solve", *NIGHT, "--rules", RULES, "-o", tmp_path / "plan.json", *QUICK)
    assert (code, judge(*NIGHT, tmp_path / "plan.json", RULES)) == (0, [])
    assert any("Rule 1: Otter may not stand on 6." in notice for notice in report["notices"])
