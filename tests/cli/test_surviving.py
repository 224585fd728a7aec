"""The commands `robustness`, `replan` and `capacity`, and `solve --robust`."""

import socket

import pytest

from shuntdesk.cli import main
from shuntdesk.engine.analysis.capacity import running
from shuntdesk.engine.checker import check
from shuntdesk.engine.repair.replanning import disruptions
from shuntdesk.formats.hip import read_hip, write_hip
from tests.cli.test_commands import NIGHT, plan, run  # noqa: F401
from tests.shared import needs_shared, referee

# ruff: noqa: F811
STEPS = ("--iterations", 30_000, "--threads", 1)


def test_robustness_in_json_and_in_words(run, plan, capsys):
    train = read_hip(*NIGHT).scenario.arrivals[-1]
    code, report = run("robustness", *NIGHT, plan, "--samples", 500, "--late", f"{train.label}=900")
    assert (code, report["samples"], len(report["measures"])) == (0, 500, 9)
    assert report["delay_probability"] >= max(d["probability"] for d in report["departures"])
    assert report["what_if"][0]["delay_probability"] == 1
    _, calm = run("robustness", *NIGHT, plan, "--arrival-spread", 0, "--duration-spread", 0)
    assert calm["delay_probability"] == 0
    assert main(["robustness", *map(str, NIGHT), str(plan)]) == 0
    assert "The critical chain" in capsys.readouterr().out


def test_robustness_tries_changed_arrivals_only_when_asked(run, plan):
    _, usual = run("robustness", *NIGHT, plan, "--samples", 500)
    flags = "--other-order", 20, "--other-units", 10
    _, report = run("robustness", *NIGHT, plan, "--samples", 500, *flags)
    assert report.keys() - usual.keys() == {"replan_probability", "arrival_changes"}
    assert report["delay_probability"] == usual["delay_probability"]
    failing = [each["probability"] for each in report["arrival_changes"] if not each["holds"]]
    assert max(failing) <= report["replan_probability"] + 1e-9 <= sum(failing) + 2e-9


def test_solve_robust_lowers_the_risk(run, tmp_path):
    risks, wide = [], ("--duration-spread", 40)
    for flags in (("--first-feasible",), ("--robust", *wide)):
        assert run("solve", *NIGHT, "-o", tmp_path / "plan.json", *STEPS, *flags)[0] == 0
        risks.append(
            run("robustness", *NIGHT, tmp_path / "plan.json", *wide)[1]["delay_probability"]
        )
    assert risks[1] < risks[0]


@needs_shared
def test_replan_reads_a_plan_whose_train_was_cancelled(run, plan, tmp_path):
    files = read_hip(*NIGHT, plan)
    train = max(files.scenario.arrivals, key=lambda train: train.time)
    matches, now = check(files.yard, files.scenario, files.plan).matches, train.time - 60
    changed, _ = disruptions.cancelled(files.yard, files.scenario, train, matches, now)
    write_hip(tmp_path, files.yard, changed, None)
    night, new = (tmp_path / "location.json", tmp_path / "scenario.json"), tmp_path / "new.json"
    clock = f"{now // 3600 % 24:02}:{now // 60 % 60:02}"
    code, report = run("replan", *night, plan, "--now", clock, "-o", new, *STEPS)
    assert (code, report["now"]) == (0, now)
    assert any("no longer has unit" in notice for notice in report["notices"])
    assert 0 < report["moves_kept"] < report["moves_ahead"]
    assert report["by_train"]
    assert referee(*night, new) == []


def test_capacity_resumes_from_its_file(run, tmp_path):
    track = next(part.name for part in read_hip(*NIGHT).yard.parts if part.parking_allowed)
    study = ("capacity", *NIGHT, "--units", "2:5", "--extra-track", track, *STEPS)
    code, first = run(*study, "--nights", 1, "-o", tmp_path / "study.json")
    assert (code, first["nights"]) == (0, 6)
    assert [size["units"] for size in first["variants"][1]["sizes"]] == [2, 4, 5]
    _, more = run(*study, "--nights", 2, "-o", tmp_path / "study.json")
    assert "holds 6 of this study's 12 nights" in more["notices"][-1]
    assert more["variants"] == run(*study, "--nights", 2)[1]["variants"]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("robustness PLAN --late nobody=5", 'no arrival "nobody"'),
        ("robustness PLAN --samples 0", "--samples"),
        ("solve -o OUT --robust --first-feasible", "leave out --first-feasible"),
        ("solve -o OUT --arrival-spread 3", "need --robust"),
        ("replan PLAN -o OUT --now soon", "--now"),
        ("replan PLAN -o OUT --now 02:00+9", "outside the scenario"),
        ("capacity --units 30:10", "expected sizes"),
        ("capacity --units 4 --extra-place nowhere", 'no facility "nowhere"'),
        ("capacity --units 4 -o PLAN", "not the file of a capacity study"),
    ],
)
def test_bad_input(run, plan, tmp_path, words, message):
    command, *rest = ({"PLAN": plan, "OUT": tmp_path / "out"}.get(w, w) for w in words.split())
    before = plan.read_bytes()
    code, report = run(command, *NIGHT, *rest)
    assert code == 2
    assert message in report["error"]
    assert plan.read_bytes() == before


def test_a_scheduler_that_does_not_answer(run, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(running, "CONNECT_SECONDS", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        code, report = run("capacity", *NIGHT, "--units", 4, "--scheduler", address)
    assert code == 2
    assert "no Dask scheduler answers" in report["error"]
