"""The public names, as a script uses them."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

import shuntdesk
from shuntdesk import Interval, Limits, Problem, Status, Uncertainty, Worker
from tests.builders import arrival, departure, fan, scenario, unit
from tests.formats.samples import load

PAGE = (Path(__file__).parents[2] / "docs/python.md").read_text("utf-8")
QUICK = Limits(seconds=None, iterations=200_000, first_feasible=True, threads=1)
PROBLEM = Problem(
    yard=fan(200, 200), scenario=scenario([arrival(1, 600, unit(7))], [departure(2, 3000, "S-4")])
)


@pytest.fixture(scope="module")
def plan():
    return shuntdesk.solve(PROBLEM, QUICK).plan


def run(code, folder):
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert not done.returncode, done.stderr
    return done.stdout


def test_importing_the_package_loads_nothing_else(tmp_path):
    modules = run("import shuntdesk, sys; print(*sys.modules)", tmp_path).split()
    assert [name for name in modules if name.startswith(("shuntdesk.", "pydantic"))] == []


def test_the_examples_run_and_no_name_loads_qt(tmp_path):
    code = "\n".join(re.findall(r"```python\n(.*?)```", PAGE, re.S))
    code += "from shuntdesk import *\nimport sys\nassert 'PySide6' not in sys.modules"
    assert "Train 2 leaves late in" in run(code, tmp_path)
    assert shuntdesk.read_project(tmp_path / "night.shuntdesk").scenario.arrivals[0].time == 1800


def test_every_name_is_documented_and_known_to_type_checkers():
    tree = ast.parse(Path(shuntdesk.__file__).read_text("utf-8"))
    [block] = (node for node in tree.body if isinstance(node, ast.If))
    declared = {name.name: line.module for line in block.body for name in line.names}
    assert declared == shuntdesk._HOMES
    assert sorted(declared) == sorted(shuntdesk.__all__)
    assert [name for name in declared if not re.search(rf"`{name}[`(]", PAGE)] == []


def test_tables(tmp_path):
    (tmp_path / "a.csv").write_text("Event,Train,Time,Types\narrival,1,00:20,S-4\n")
    night, notices = shuntdesk.read_table(tmp_path / "a.csv", PROBLEM.yard, base=PROBLEM.scenario)
    assert [train.time for train in (*night.arrivals, *night.departures)] == [1200, 3000]
    assert any("kept as before" in notice for notice in notices)
    (tmp_path / "b.csv").write_text("Name,Role,Start,End\nAnn,driver,00:00,02:00\n")
    [ann] = shuntdesk.read_roster(tmp_path / "b.csv", PROBLEM.yard, night).workers
    assert (ann.name, ann.drives, ann.shifts) == ("Ann", True, (Interval(start=0, end=7200),))


@pytest.mark.parametrize("forbidden", [(), (11, 12)])
def test_an_export_has_the_verdict_on_the_whole_problem(tmp_path, plan, forbidden):
    pins = [shuntdesk.TrackPin(unit=7, track=track, forbid=True) for track in forbidden]
    shuntdesk.write_hip(tmp_path, PROBLEM.replace(pins=pins), plan)
    read = shuntdesk.read_hip(*(tmp_path / f"{n}.json" for n in ("location", "scenario", "plan")))
    assert (read.yard, read.plan.moves) == (PROBLEM.yard, plan.moves)
    assert load(tmp_path / "plan.json")["feasibility"] == ("Infeasible" if pins else "Feasible")


def test_staff_gives_every_move_the_driver(plan):
    driver = Worker(id=5, drives=True, shifts=[Interval(start=0, end=20_000)])
    problem = PROBLEM.replace(scenario=PROBLEM.scenario.replace(workers=[driver]))
    staffed = shuntdesk.staff(problem, plan, QUICK, keep_times=True)
    moves = [action for action in staffed.plan.actions if action.path]
    assert {move.staff for move in moves} == {(5,)}
    assert [move.start for move in moves] == [a.start for a in plan.actions if a.path]
    assert (staffed.drivers, staffed.conflicts) == (1, ())


def test_simulate_follows_the_uncertainty(plan):
    certain = shuntdesk.simulate(PROBLEM, plan, Uncertainty(arrival=0, spread=0), samples=100)
    assert (certain.samples, certain.delay_probability) == (100, 0)
    # Up to a day early or late, with 2,400 s to its departure: late on nearly half the nights.
    wild = shuntdesk.simulate(PROBLEM.replace(robust=Uncertainty(arrival=86_400, spread=0)), plan)
    [risk] = wild.departures
    assert (risk.train, risk.probability) == (2, pytest.approx(0.49, abs=0.02))
    with pytest.raises(ValueError, match="at least 1"):
        shuntdesk.simulate(PROBLEM, plan, samples=0)


def test_replan_keeps_the_past(plan):
    later = PROBLEM.scenario.replace(departures=[departure(2, 5000, "S-4")])
    result = shuntdesk.replan(PROBLEM.replace(scenario=later), plan, 601, QUICK)
    first = next(action for action in plan.actions if action.path)
    assert result.status is Status.CONFLICT_FREE
    assert first in result.plan.actions and result.changes
    assert result.moves_kept < result.moves_ahead == plan.moves - 1
    with pytest.raises(ValueError, match="outside the scenario"):
        shuntdesk.replan(PROBLEM, plan, 10**6)
