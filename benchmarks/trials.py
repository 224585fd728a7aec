"""One run of `shuntdesk solve`, with the referee's word on its plan."""

from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import Instance, referee, shuntdesk
from shuntdesk.formats.hip import write_hip

SOLVED, PROVED, UNSOLVED = "solved", "proved impossible", "unsolved"


@dataclass(frozen=True)
class Trial:
    name: str
    units: int
    verdict: str
    seconds: float  # from the command's start to its exit
    megabytes: float
    search_seconds: float | None = None  # until the first conflict-free plan
    moves: int | None = None

    @property
    def solved(self) -> bool:
        return self.verdict == SOLVED

    @property
    def proved(self) -> bool:
        return self.verdict == PROVED

    @property
    def wrong(self) -> bool:
        return self.verdict not in (SOLVED, PROVED, UNSOLVED)


def trial(instance: Instance, folder: Path, *flags: object) -> Trial:
    problem, plan = instance.problem(), folder / "plan.json"
    run = shuntdesk("solve", instance.location, instance.scenario, "-o", plan, *flags)
    verdict = {0: SOLVED, 1: UNSOLVED, 3: PROVED}.get(run.exit_code, f"exit {run.exit_code}")
    search_seconds = moves = None
    if verdict == SOLVED:
        files = instance.location, instance.scenario
        if b'"schemaVersion"' not in instance.scenario.read_bytes():  # too old for the referee
            write_hip(folder, problem.yard, problem.scenario, None)
            files = folder / "location.json", folder / "scenario.json"
        conflicts, counted = referee(*files, plan)
        if conflicts:
            verdict = f"the referee finds {conflicts} conflicts"
        else:
            search_seconds, moves = run.report["first_feasible_seconds"], counted
    elif verdict == PROVED and instance.witness.exists():
        verdict = "called impossible, but it has a witness"
    units = len(problem.scenario.unit)
    return Trial(instance.name, units, verdict, run.seconds, run.megabytes, search_seconds, moves)
