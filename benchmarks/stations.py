"""Whole stations: CP routing alone, the time to a first plan, and the search by how it starts.

python -m benchmarks.stations [routing] [solving] [starts] [--family NAME] [--seeds N] [--limit S]
"""

import argparse
import itertools
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import Instance, family, print_table, referee, require_shared, shuntdesk
from shuntdesk.engine.solve import solve
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import write_plan
from shuntdesk.model.problem import Limits
from shuntdesk.model.station import Objective, Station

HEADWAY = 120
TIME_LIMITS = {"heerlen-day": 15, "hub-day": 30, "hub-weekend": 180}
PARTS = ("routing", "solving", "starts")


def routing(families: list[str], plan: Path) -> Iterator[list[object]]:
    """The referee cannot play a plan with the yards left open, so our checker judges the rest."""
    for name in families:
        for instance in family(name):
            files = instance.location, instance.scenario
            run = shuntdesk("route", *files, "-o", plan, "--headway", HEADWAY)
            report = run.report
            yield [
                instance.name,
                report.get("status"),
                report.get("moves"),
                " : ".join(str(use["units"]) for use in report.get("yards", ())),
                report.get("matchings"),
                f"{run.seconds:.1f}",
            ]


def solving(families: list[str], seeds: int, plan: Path) -> Iterator[list[object]]:
    for name in families:
        for instance, seed in itertools.product(family(name), range(seeds)):
            files, limit = (instance.location, instance.scenario), TIME_LIMITS[name]
            flags = "--first-feasible", "--headway", HEADWAY, "--time-limit", limit
            plan.unlink(missing_ok=True)
            run = shuntdesk("solve", *files, "-o", plan, "--seed", seed, *flags)
            conflicts, moves = referee(*files, plan, HEADWAY) if plan.exists() else ("no plan", "")
            yield [
                instance.name,
                seed,
                conflicts,
                moves,
                f"{run.seconds:.1f}",
                round(run.megabytes),
            ]


def one_start(
    instance: Instance, objective: Objective | None, seed: int, limit: float, plan: Path
) -> tuple[int, int, float]:
    problem = instance.problem(HEADWAY)
    if objective:
        problem = problem.replace(rules=problem.rules.replace(station=Station(objective=objective)))
    limits = Limits(seconds=limit, first_feasible=True, seed=seed, routing_first=bool(objective))
    result, yard, scenario = solve(problem, limits), problem.yard, problem.scenario
    assert result.plan
    write_plan(plan, yard, scenario, make_explicit(yard, scenario, result.plan))
    return *referee(instance.location, instance.scenario, plan, HEADWAY), result.seconds


def starts(families: list[str], options: argparse.Namespace, plan: Path) -> Iterator[list[object]]:
    for name in families:
        instances = family(name)[: options.instances]
        for objective in (None, *Objective):
            runs = [
                one_start(instance, objective, seed, options.limit, plan)
                for instance in instances
                for seed in range(options.seeds)
            ]
            conflicts, moves, seconds = map(statistics.median, zip(*runs, strict=True))
            solved = f"{sum(run[0] == 0 for run in runs)} of {len(runs)}"
            start = f"CP, {objective}" if objective else "no CP"
            yield [name, start, solved, f"{seconds:.1f}", f"{conflicts:g}", f"{moves:g}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    about = "repeat it for more (default: all, and hub-day for starts)"
    add("--family", action="append", choices=list(TIME_LIMITS), help=about)
    add("--instances", type=int, default=1, help="of each family, for starts (default 1)")
    add("--seeds", type=int, default=1, help="for solving and starts (default 1)")
    add("--limit", type=float, default=15, help="seconds for each run of starts (default 15)")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    require_shared()
    parts, families = options.parts or PARTS, options.family or list(TIME_LIMITS)
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.json")
        if "routing" in parts:
            header = ["Scenario", "Status", "Moves", "Units by yard", "Matchings", "Seconds"]
            print_table(header, routing(families, plan))
        if "solving" in parts:
            header = ["Scenario", "Seed", "Conflicts", "Moves", "Seconds", "MB"]
            print_table(header, solving(families, options.seeds, plan))
        if "starts" in parts:
            header = [
                "Family",
                "Start",
                "Solved",
                "Median seconds",
                "Median conflicts",
                "Median moves",
            ]
            print_table(header, starts(options.family or ["hub-day"], options, plan))


if __name__ == "__main__":
    main()
