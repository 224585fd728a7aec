"""Presets, weights, the scorecard and alternatives on the command line."""

import pytest

from shuntdesk.cli import main
from tests.cli.test_commands import NIGHT, plan, run  # noqa: F401

# ruff: noqa: F811
STEPS = ("--iterations", 15_000, "--threads", 1)


def test_solve_and_check_give_the_same_scorecard(run, tmp_path):
    code, solved = run("solve", *NIGHT, "-o", tmp_path / "plan.json", *STEPS)
    _, checked = run("check", *NIGHT, tmp_path / "plan.json")
    card = checked["scorecard"]
    assert code == 0 and solved["scorecard"]["score"] == pytest.approx(card["score"], abs=0.5)
    assert card["moves_lower_bound"] <= card["moves"] == len(card["terms"]["move"]["items"])
    assert card["score"] == pytest.approx(sum(t["cost"] for t in card["terms"].values()), abs=0.01)


def test_a_first_plan_is_scored_only_on_request(run, tmp_path):
    first = ("solve", *NIGHT, "-o", tmp_path / "plan.json", "--first-feasible")
    assert ["scorecard" in run(*first, *more)[1] for more in ((), ["--scorecard"])] == [False, True]


def test_a_weight_overrides_the_preset(run, plan):
    _, report = run("check", *NIGHT, plan, "--preset", "fewest-moves", "--weight", "move=10")
    terms = report["scorecard"]["terms"]
    assert (terms["move"]["cost"], terms["risk"]["cost"]) == (10 * report["moves"], 0)


@pytest.mark.parametrize("weight", ["moves=1", "move", "move=-1", "move=nan", "move=1e99"])
def test_a_bad_weight_is_refused(run, plan, weight):
    code, report = run("check", *NIGHT, plan, "--weight", weight)
    assert code == 2 and "--weight" in report["error"]


def test_the_scorecard_is_printed_only_when_asked_for(plan, capsys):
    for flags in ((), ("--scorecard",)):
        assert main(["check", *map(str, NIGHT), str(plan), *flags]) == 0
        assert ("Risk of a late departure" in capsys.readouterr().out) == bool(flags)


def test_alternatives_are_written_beside_the_plan(run, tmp_path):
    output = tmp_path / "night.json"
    code, report = run("solve", *NIGHT, "-o", output, *STEPS, "--alternatives")
    found = report["alternatives"]
    assert code == 0 and len(found) == 3 and found[1]["file"] == str(tmp_path / "night-safest.json")
    assert [run("check", *NIGHT, each["file"])[0] for each in found] == [0, 0, 0]
    assert report["scorecard"]["score"] == min(each["scorecard"]["score"] for each in found)
    assert run("solve", *NIGHT, "-o", output, "--alternatives", "--first-feasible")[0] == 2
