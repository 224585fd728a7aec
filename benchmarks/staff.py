"""People in the plan: nights with a roster, the fewest shifts, and the methods side by side.

    python -m benchmarks.staff [staffed-14] [staffed-18] [crewed-12] [fewest] [methods]

With no names it runs all five.
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from benchmarks.common import Instance, family, print_table, referee, require_shared, shuntdesk
from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.solvers.staff.activities import activities_of
from shuntdesk.engine.solvers.staff.branch_price import branch_and_price
from shuntdesk.engine.solvers.staff.exact import solve_exactly
from shuntdesk.engine.solvers.staff.from_plan import staff_problem
from shuntdesk.engine.solvers.staff.list_scheduling import list_schedule
from shuntdesk.engine.solvers.staff.options import ShiftPattern, StaffOptions
from shuntdesk.engine.solvers.staff.planning import StaffPlanner
from shuntdesk.engine.solvers.staff.problem import ExactResult, StaffProblem
from shuntdesk.engine.solvers.staff.to_plan import hired, staffed_plan
from shuntdesk.engine.timeline.derivation import derive_order
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import read_hip, write_hip

NIGHTS = {"staffed-14": 10, "staffed-18": 60, "crewed-12": 30}  # time limits
PARTS = (*NIGHTS, "fewest", "methods")
CONTINUOUS = ShiftPattern(seconds=7 * 86_400, break_seconds=0)


def nights(name: str, folder: Path) -> Iterator[tuple[object, ...]]:
    limit = NIGHTS[name]
    for night in family(name):
        plan = folder / f"{night.name}.json"
        files = night.location, night.scenario
        run = shuntdesk("solve", *files, "-o", plan, "--first-feasible", "--time-limit", limit)
        conflicts, moves = referee(*files, plan) if plan.exists() else ("–", "–")
        yield night.name, run.report.get("status"), f"{run.seconds:.1f}", moves, conflicts


def fewest(folder: Path) -> Iterator[tuple[object, ...]]:
    day, plan = family("hub-day")[0], folder / "fewest.json"
    for options, headway in (([], 0), (["--headway", 120], 120), (["--keep-times"], 120)):
        files = day.location, day.scenario, day.witness
        run = shuntdesk("staff", *files, "-o", plan, "--fewest", *options)
        conflicts, _ = referee(day.location, run.report["scenario"], plan, headway)
        figures = (run.report[key] for key in ("drivers", "bound", "gap", "moved"))
        yield " ".join(map(str, options)) or "none", *figures, f"{run.seconds:.1f}", conflicts


def by_search(work: StaffProblem, budget: TimeBudget) -> ExactResult:
    planner = StaffPlanner(
        work, list_schedule(work), StaffOptions(fewest=True), 0, 2, lambda *_: None
    )
    planner.reduce(budget)
    return ExactResult(planner.roster, planner.bound or 0)


def methods(instance: Instance, seconds: float, folder: Path) -> Iterator[tuple[object, ...]]:
    """All on the paper's terms, with no passengers, and from the roster of list scheduling."""
    files, problem = (
        read_hip(instance.location, instance.scenario, instance.witness),
        instance.problem(),
    )
    assert files.plan
    plan = make_explicit(files.yard, files.scenario, files.plan)
    activities = activities_of(plan)
    order = derive_order(operations_of(problem), plan, with_staff=False)
    for name, shift, riding, run in (
        (
            "list scheduling",
            ShiftPattern(),
            False,
            lambda work, _: ExactResult(list_schedule(work)),
        ),
        ("search and bound (`auto`)", ShiftPattern(), False, by_search),
        ("model 6.5", ShiftPattern(), False, lambda *task: exactly(*task, strengthened=False)),
        ("model 6.5'", ShiftPattern(), False, exactly),
        (
            "branch-and-price",
            ShiftPattern(),
            False,
            lambda w, d: branch_and_price(w, d, list_schedule(w)),
        ),
        ("model 6.1: no shifts", CONTINUOUS, False, exactly),
        ("model 6.4: no shifts, passengers", CONTINUOUS, True, exactly),
    ):
        work = staff_problem(
            problem,
            plan,
            activities,
            (),
            StaffOptions(fewest=True, riding=riding, shift=shift),
            order,
        )
        first = list_schedule(work)
        work = replace(work, posts=work.posts[: work.drivers(first)])
        began = time.perf_counter()
        answer = run(work, TimeBudget(seconds))
        took, roster = time.perf_counter() - began, answer.roster or first
        new = hired(work, roster, files.scenario, shift)
        scenario = files.scenario.replace(workers=tuple(new.values()))
        write_hip(folder, files.yard, scenario, staffed_plan(plan, activities, work, roster, new))
        conflicts, moves = referee(
            instance.location, folder / "scenario.json", folder / "plan.json"
        )
        yield instance.name, moves, name, len(new), answer.bound or "–", f"{took:.1f}", conflicts


def exactly(work: StaffProblem, budget: TimeBudget, strengthened: bool = True) -> ExactResult:
    hint = list_schedule(work)
    return solve_exactly(work, budget, hint=hint, strengthened=strengthened, threads=2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--seconds", type=float, default=8, help="for each of the methods")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    require_shared()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in options.parts or PARTS:
            if part in NIGHTS:
                print_table(
                    ("Night", "Status", "Seconds", "Moves", "Conflicts"), nights(part, folder)
                )
            elif part == "fewest":
                figures = "Shifts", "Bound", "Gap", "Actions moved", "Seconds", "Conflicts"
                print_table(("`hub-day-1`, options", *figures), fewest(folder))
            else:
                plans = family("night-20")[0], family("hub-day")[0]
                rows = (row for plan in plans for row in methods(plan, options.seconds, folder))
                print_table(
                    ("Plan", "Moves", "Method", "Drivers", "Bound", "Seconds", "Conflicts"), rows
                )


if __name__ == "__main__":
    main()
