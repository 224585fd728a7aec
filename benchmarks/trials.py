"""One run of `shuntdesk solve`, with the referee's word on its plan."""

from dataclasses import dataclass
from pathlib import Path

from benchmarks.common import Instance, referee, shuntdesk
from shuntdesk.engine.solve import solve
from shuntdesk.formats.hip import write_hip
from shuntdesk.model.problem import Limits, Progress

SOLVED, PROVED, UNSOLVED = "solved", "proved impossible", "unsolved"
STEPS_A_UNIT = 1000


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


def step_microseconds(instance: Instance) -> float:
    """On one thread, between the search's first report and its last, so without its start-up.

    Steps get cheaper as conflicts go, so each instance gets as many for each of its units.
    """
    reports: list[Progress] = []
    problem = instance.problem()
    steps = STEPS_A_UNIT * len(problem.scenario.unit)
    limits = Limits(seconds=None, iterations=steps, first_feasible=True, threads=1)
    solve(problem, limits.replace(routing_first=False), reports.append)
    first, last = reports[0], reports[-1]
    return 1e6 * (last.seconds - first.seconds) / max(last.iterations - first.iterations, 1)
