"""Runs a build of the public HIP (robust-rail-solver, branch dev) and reads what it says."""

import json
import re
import subprocess
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import Instance, shuntdesk
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.errors import InputError
from shuntdesk.model.plan import ActionKind

# Its routing tables and its tabu search come before the part that heeds the time limit.
GRACE_SECONDS = 60
COST = re.compile(r"Cost = .*\| (.*)")
FINISHED = re.compile(r"Finished after ([\d,]+\.\d+) seconds")
FAULTS = ("cr", "dd", "da", "tlv", "cd")


@dataclass(frozen=True)
class HipRun:
    verdict: str  # "solved", or why not
    search_seconds: float | None = None  # until its first conflict-free plan
    routes: int | None = None  # its own count of moves, in which a reversal starts no new one
    moves: int | None = None  # counted as ours are


def can_read(instance: Instance) -> bool:
    scenario = instance.problem().scenario
    return not (scenario.through_trains or scenario.workers or scenario.closures)


def run_hip(program: Path, instance: Instance, seconds: int, folder: Path) -> HipRun:
    """`program` is the executable, or the .dll for the `dotnet` on the path."""
    export = ("convert", instance.location, instance.scenario, "-o", folder)
    if shuntdesk(*export, "--dialect", "legacy-solver").exit_code:
        return HipRun("not exported")
    (folder / "config.yaml").write_text(_configuration(seconds), encoding="utf-8")
    command = ["dotnet"] * (program.suffix == ".dll") + [str(program), "--config=config.yaml"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, cwd=folder, text=True, errors="replace", **pipes) as process:
        watchdog = threading.Timer(seconds + GRACE_SECONDS, process.kill)
        watchdog.start()
        try:
            lines = [(time.perf_counter(), line) for line in process.stdout]
        finally:
            overran = watchdog.finished.is_set()
            watchdog.cancel()
    if found := first_plan(lines):
        return HipRun("solved", *found, _moves(folder))
    return HipRun("crashed" if process.returncode and not overran else "unsolved")


def _configuration(seconds: int) -> str:
    """The settings that HIP ships with, but for the time limit, and without its evaluator."""
    tabu = {"Iterations": 40, "IterationsUntilReset": 100, "TabuListLength": 16, "Bias": 0.5}
    annealing = {"MaxDuration": seconds, "StopWhenFeasible": True, "IterationsUntilReset": 150_000}
    annealing |= {"T": 15, "A": 0.97, "Q": 2000, "Reset": 2000, "Bias": 0.2}
    paths = {f"{name}Path": f"./{name.lower()}.json" for name in ("Location", "Scenario", "Plan")}
    settings = {"Mode": "Standard", "TabuSearch": tabu, "SimulatedAnnealing": annealing}
    return json.dumps(paths | settings)  # JSON is YAML too


def first_plan(lines: list[tuple[float, str]]) -> tuple[float, int] | None:
    """Seconds of search to its first conflict-free plan, and the routes in its last.

    It reports the time of each of its two searches as that ends, which dates the first one's start.
    """
    ends = [(at, found[1]) for at, line in lines if (found := FINISHED.match(line))]
    plans = []
    for at, line in lines:
        if found := COST.match(line):
            counts = dict(re.findall(r"(\w+)=(\d+)", found[1]))
            if not any(int(counts[fault]) for fault in FAULTS):
                plans.append((at, int(counts["sm"])))
    if not (plans and ends):
        return None
    began = ends[0][0] - float(ends[0][1].replace(",", ""))
    return max(plans[0][0] - began, 0.0), plans[-1][1]


def _moves(folder: Path) -> int | None:
    try:
        files = read_hip(*(folder / f"{name}.json" for name in ("location", "scenario", "plan")))
    except InputError:
        return None
    paths = [(a.track, *a.path) for a in files.plan.actions if a.kind is ActionKind.MOVE and a.path]
    turns = sum(one == other for path in paths for one, other in zip(path, path[2:], strict=False))
    return len(paths) + turns
