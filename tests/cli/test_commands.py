import json
import os
import signal
import subprocess
import sys

import pytest

from shuntdesk.cli import main
from shuntdesk.engine import solve as engine
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.problem import Result, Status
from tests.formats.samples import LOCATION, SCENARIO, TIMETABLE, example, load, save
from tests.shared import SHARED, needs_shared, referee

NIGHT = (LOCATION, SCENARIO)
QUICK = ("--first-feasible", "--threads", 1)


@pytest.fixture
def run(capsys):
    def run_as_json(*arguments):
        code = main([*map(str, arguments), "--json"])
        report = json.loads(capsys.readouterr().out)
        assert {"status", "seconds", "conflicts"} <= report.keys()
        return code, report

    return run_as_json


@pytest.fixture(scope="module")
def plan(tmp_path_factory):
    path = tmp_path_factory.mktemp("solved") / "plan.json"
    assert main(list(map(str, ("solve", LOCATION, TIMETABLE, "-o", path, *QUICK)))) == 0
    return path


def program(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", "shuntdesk", *map(str, arguments)], **options)


@needs_shared
def test_a_table_is_solved_as_its_scenario(plan):
    assert referee(*NIGHT, plan) == []
    assert load(plan)["feasibility"] == "Feasible"


def test_check_in_words(plan, capsys):
    assert main(["check", *map(str, NIGHT), str(plan)]) == 0
    assert capsys.readouterr().out.startswith("Conflict-free: ")


def test_a_plans_own_word_is_not_trusted(run, plan, tmp_path):
    claims = load(plan) | {"actions": load(plan)["actions"][:-5]}
    files = (*NIGHT, save(tmp_path / "claims.json", claims))
    code, report = run("check", *files)
    assert (code, report["status"]) == (1, "conflicts")
    assert all(conflict["kind"] and conflict["message"] for conflict in report["conflicts"])
    assert run("convert", *files, "-o", tmp_path / "out")[0] == 1
    assert load(tmp_path / "out" / "plan.json")["feasibility"] == "Infeasible"


@pytest.mark.parametrize("rule", [("--headway", 3000), ("--part-headway", "w2=3000")])
def test_rules_reach_the_checker(run, plan, rule):
    assert run("check", *NIGHT, *rule, plan)[0] == 1


def test_convert_a_table(run, tmp_path):
    assert run("convert", LOCATION, TIMETABLE, "-o", tmp_path / "new" / "night")[0] == 0
    folder = tmp_path / "new" / "night"
    assert read_hip(folder / "location.json", folder / "scenario.json") == example()


@needs_shared
def test_convert_makes_an_old_plan_explicit(run, tmp_path):
    folder = SHARED / "hip/kleine-binckhorst/legacy-solver"
    old = [
        folder / f
        for f in ("location.json", "scenarios/8t-example2.json", "plans/8t-example2.json")
    ]
    assert run("convert", *old, "-o", tmp_path)[0] == 0
    assert referee(*(tmp_path / f"{kind}.json" for kind in ("location", "scenario", "plan"))) == []
    assert '"Reverse"' in (tmp_path / "plan.json").read_text()


def test_render_needs_no_display(plan, tmp_path):
    bare = {k: v for k, v in os.environ.items() if k not in ("DISPLAY", "QT_QPA_PLATFORM")}
    assert program("render", *NIGHT, plan, "-o", tmp_path / "night.png", env=bare).wait() == 0
    assert (tmp_path / "night.png").read_bytes().startswith(b"\x89PNG")


def test_the_impossible_is_refused_with_numbers(run, tmp_path):
    night = load(SCENARIO)
    night["trainUnitTypes"][0]["length"] = 999
    files = (LOCATION, save(tmp_path / "long.json", night))
    for command in (("check", *files), ("solve", *files, "-o", tmp_path / "plan.json")):
        code, report = run(*command)
        assert (code, report["status"]) == (3, "impossible")
        assert any("280" in conflict["message"] for conflict in report["conflicts"])
    assert not (tmp_path / "plan.json").exists()
    assert run("check", *NIGHT)[1]["status"] == "valid"


def test_pins_and_a_start(run, plan, tmp_path):
    def solve(*pins, start=("--start", plan)):
        path = save(tmp_path / "pins.json", {"pins": pins})
        return run("solve", *NIGHT, "-o", tmp_path / "new.json", "--pins", path, *start, *QUICK)

    assert solve({"kind": "keep"})[0] == 0
    assert load(tmp_path / "new.json") == load(plan)
    assert "--start" in solve({"kind": "keep"}, start=())[1]["error"]
    code, report = solve(*({"kind": "matching", "unit": 3101, "train": t} for t in (506, 714)))
    assert (code, report["conflicts"][0]["kind"]) == (3, "pin")


def test_the_same_seed_gives_the_same_file(run, tmp_path):
    for name in "ab":
        run(
            "solve",
            *NIGHT,
            "-o",
            tmp_path / name,
            "--iterations",
            2000,
            "--threads",
            1,
            "--seed",
            4,
        )
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


@pytest.fixture
def asked(monkeypatch):
    """What reaches the solver."""
    calls = []

    def solve(problem, limits, progress, stop):
        calls.append((problem, limits))
        return Result(status=Status.IMPOSSIBLE, plan=None)

    monkeypatch.setattr(engine, "solve", solve)
    return calls


@pytest.mark.parametrize(
    ("flags", "seconds"),
    [
        ("", 10),
        ("--first-feasible", 300),
        ("--iterations 5", None),
        ("--iterations 5 --first-feasible", None),
        ("--iterations 5 --time-limit 0.5", 0.5),
    ],
)
def test_time_limits(run, asked, monkeypatch, tmp_path, flags, seconds):
    monkeypatch.setattr("shuntdesk.cli.console.Console.less_start_up", lambda _, limit: limit)
    run("solve", *NIGHT, "-o", tmp_path / "plan.json", *flags.split())
    assert asked[0][1].seconds == seconds


def test_rules_reach_the_solver(run, asked, tmp_path):
    flags = "--no-getting-off shed,Gateway --release-by-part --part-headway W1=90 --headway 30"
    run("solve", *NIGHT, "-o", tmp_path / "plan.json", *flags.split())
    problem = asked[0][0]
    rules, part = problem.rules, problem.yard.part
    assert [part[track].name for track in rules.no_getting_off] == ["Shed", "Gateway"]
    assert [(part[id].name, gap) for id, gap in rules.part_headways] == [("W1", 90)]
    assert (rules.headway, rules.release_by_part) == (30, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("solve L S -o TMP/nowhere/plan.json", "folder does not exist"),
        ("solve L S -o TMP", "is a folder"),
        ("solve L TMP/copy.json -o TMP/copy.json", "would be overwritten"),
        ("solve S L -o TMP/plan.json", "swapped"),
        ("solve L S", "-o/--output"),
        ("solve L S -o TMP/plan.json --time-limit nan", "seconds above 0"),
        ("solve L S -o TMP/plan.json --threads 0", "whole number"),
        ("check L TMP/gone.json", "no such file"),
        ("check L S --no-getting-off Shad", "did you mean Shed"),
        ("check L S --part-headway 90", "as in W1=180"),
        ("render L S S -o TMP/night.gif", ".png, .svg, .pdf"),
    ],
)
def test_bad_input_is_found_before_any_search(run, asked, tmp_path, words, message):
    save(tmp_path / "copy.json", load(SCENARIO))
    paths = {"L": LOCATION, "S": SCENARIO}
    code, report = run(*(paths.get(w, w.replace("TMP", str(tmp_path))) for w in words.split()))
    assert (code, report["status"], asked) == (2, "bad-input", [])
    assert message in report["error"]


def test_the_window_gets_its_files(monkeypatch, capsys):
    opened = []
    monkeypatch.setattr("shuntdesk.cli.window.run", lambda files, _: opened.append(files) or 0)
    assert (main([]), main(list(map(str, NIGHT))), main(["slove"])) == (0, 0, 2)
    assert opened == [[], list(NIGHT)]
    assert "did you mean `shuntdesk solve`" in capsys.readouterr().err


def test_a_fault_of_our_own_is_no_traceback(run, monkeypatch, tmp_path):
    monkeypatch.delenv("SHUNTDESK_DEBUG", raising=False)
    monkeypatch.setattr(engine, "solve", lambda *_: 1 / 0)
    code, report = run("solve", *NIGHT, "-o", tmp_path / "plan.json")
    assert code == 70 and "ZeroDivisionError" in report["error"]


@pytest.mark.skipif(os.name != "posix", reason="sends a POSIX signal")
def test_ctrl_c_writes_the_best_plan(run, tmp_path):
    path, pipes = tmp_path / "plan.json", {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with program(
        "solve", *NIGHT, "-o", path, "--time-limit", 600, "--threads", 1, **pipes
    ) as solver:
        try:
            assert b"moves" in solver.stderr.readline()
            solver.send_signal(signal.SIGINT)
            _, errors = solver.communicate(timeout=30)
        finally:
            solver.kill()
    assert b"Traceback" not in errors
    assert solver.returncode == run("check", *NIGHT, path)[0] < 2


@pytest.mark.parametrize("arguments", [("--help",), ("check", *NIGHT)], ids=["help", "check"])
def test_a_closed_pipe_is_no_error(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with program(*arguments, stdout=writer, stderr=subprocess.PIPE) as process:
        os.close(writer)
        assert (process.stderr.read(), process.wait()) == (b"", 0)


def test_a_name_that_the_terminal_cannot_show(tmp_path):
    table = tmp_path / "night.csv"
    table.write_text("Event,Time,Types\nin,22:00,Möwe-4", encoding="utf-8")
    plain = os.environ | {"PYTHONIOENCODING": "ascii"}
    with program("check", LOCATION, table, env=plain, stderr=subprocess.PIPE) as process:
        assert b"M\\xf6we-4" in process.stderr.read()
    assert process.returncode == 2


def test_solve_loads_no_window_libraries():
    code = "import sys, shuntdesk.cli, shuntdesk.cli.solve; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"PySide6", "pyqtgraph", "openpyxl"} & set(loaded)


def test_solving_hip_files_loads_neither_stabling_lists_nor_locale_data():
    code = "import sys, shuntdesk.cli.solve; shuntdesk.desk.counts.moves(1200); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"babel", "shuntdesk.model.stabling"} & set(loaded)
