"""What the benchmarks share: the instances, the command line as users run it, and the referee."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shuntdesk.formats.hip import read_hip
from shuntdesk.model.problem import Problem, Rules

SHARED = Path(__file__).resolve().parents[2] / "shared"
# Kleine Binckhorst as Van den Broek's thesis has it. Whatever is compared with that runs here.
THESIS_YARD = SHARED / "bench" / "kleine-binckhorst" / "location-thesis.json"


@dataclass(frozen=True)
class Instance:
    name: str
    location: Path
    scenario: Path

    @property
    def witness(self) -> Path:
        return self.scenario.with_suffix(".witness.json")

    def problem(self, headway: int = 0) -> Problem:
        files = read_hip(self.location, self.scenario)
        return Problem(yard=files.yard, scenario=files.scenario, rules=Rules(headway=headway))


@dataclass(frozen=True)
class Run:
    exit_code: int
    seconds: float  # from the command's start to its exit
    megabytes: float  # at most
    report: dict[str, Any]
    cpu_seconds: float = 0  # of all its threads


def require_shared() -> None:
    if not SHARED.is_dir():
        print("Skipped: the benchmark files are not in ../shared.")
        sys.exit(0)


def family(name: str) -> list[Instance]:
    """`night-16` gives night-16-1 to night-16-5."""
    paths = sorted(SHARED.glob(f"bench/*/{name}-[0-9].json"))
    return [Instance(path.stem, path.with_name("location.json"), path) for path in paths]


def public(dialect: str, name: str) -> Instance:
    folder = SHARED / "hip" / "kleine-binckhorst" / dialect
    return Instance(
        f"{dialect} {name}", folder / "location.json", folder / f"scenarios/{name}.json"
    )


def shuntdesk(*arguments: object) -> Run:
    command = [sys.executable, "-m", "shuntdesk", *map(str, arguments), "--json"]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - began
    report, cpu_seconds = json.loads(output or "{}"), usage.ru_utime + usage.ru_stime
    return Run(process.returncode, seconds, usage.ru_maxrss / 1024, report, cpu_seconds)


def referee(location: Path, scenario: Path, plan: Path, headway: int = 0) -> tuple[int, int]:
    """The conflicts and the moves that the referee counts."""
    return _judged("referee.py", location, scenario, plan, headway)


def rule_judge(location: Path, scenario: Path, plan: Path, book: Path) -> tuple[int, int]:
    """The same, under a rule book."""
    return _judged("rulebook.py", location, scenario, plan, book)


def _judged(judge: str, *arguments: object) -> tuple[int, int]:
    command = [sys.executable, SHARED / judge, *arguments]
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    conflicts, _, moves, _ = done.stdout.splitlines()[-1].split()
    return int(conflicts), int(moves)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, each row as soon as it is there."""
    for row in (header, ["---"] * len(header)):
        print(f"| {' | '.join(row)} |")
    for cells in rows:
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
    print()
