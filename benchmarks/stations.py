"""Whole stations: CP routing alone, the timed targets, and the search by how it starts.

python -m benchmarks.stations [routing] [targets] [starts] [--family NAME] [--seeds N] [--limit S]
"""

import argparse
import itertools
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import Instance, family, print_table, referee, require_shared, shuntdesk
from shuntdesk.engine.explicit import make_explicit
from shuntdesk.engine.solve import solve
from shuntdesk.formats.hip import write_plan
from shuntdesk.model.problem import Limits
from shuntdesk.model.station import Objective, Station

HEADWAY = 120
ROUTING_TARGETS = {"hub-day": 5}
TARGETS = {"heerlen-day": 15, "hub-day": 30, "hub-weekend": 180}
MEGABYTES = 2048
PARTS = ("routing", "targets", "starts")


def verdict(met: bool) -> str:
    return "met" if met else "MISSED"


def routing(families: list[str], plan: Path) -> Iterator[list[object]]:
    """The referee cannot play a plan with the yards left open, so our checker judges the rest."""
    for name in families:
        for instance in family(name):
            files = instance.location, instance.scenario
            run = shuntdesk("route", *files, "-o", plan, "--headway", HEADWAY)
            report, target = run.report, ROUTING_TARGETS.get(name)
            met = run.exit_code == 0 and target and run.seconds <= target
            yield [
                instance.name,
                report.get("status"),
                report.get("moves"),
                " : ".join(str(use["units"]) for use in report.get("yards", ())),
                report.get("matchings"),
                f"{run.seconds:.1f}",
                f"{target} s, {verdict(bool(met))}" if target else "",
            ]


def targets(families: list[str], seeds: int, plan: Path) -> Iterator[list[object]]:
    for name in families:
        for instance, seed in itertools.product(family(name), range(seeds)):
            files, target = (instance.location, instance.scenario), TARGETS[name]
            flags = "--first-feasible", "--headway", HEADWAY, "--time-limit", target
            plan.unlink(missing_ok=True)
            run = shuntdesk("solve", *files, "-o", plan, "--seed", seed, *flags)
            faults, moves = referee(*files, plan, HEADWAY) if plan.exists() else ("no plan", "")
            met = faults == 0 and run.seconds <= target and run.megabytes < MEGABYTES
            figures = f"{run.seconds:.1f}", round(run.megabytes), f"{target} s, {verdict(met)}"
            yield [instance.name, seed, faults, moves, *figures]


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
            faults, moves, seconds = map(statistics.median, zip(*runs, strict=True))
            solved = f"{sum(run[0] == 0 for run in runs)} of {len(runs)}"
            start = f"CP, {objective}" if objective else "no CP"
            yield [name, start, solved, f"{seconds:.1f}", f"{faults:g}", f"{moves:g}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    about = "repeat it for more (default: all, and hub-day for starts)"
    add("--family", action="append", choices=list(TARGETS), help=about)
    add("--instances", type=int, default=1, help="of each family, for starts (default 1)")
    add("--seeds", type=int, default=1, help="for targets and starts (default 1)")
    add("--limit", type=float, default=15, help="seconds for each run of starts (default 15)")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    require_shared()
    parts, families = options.parts or PARTS, options.family or list(TARGETS)
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder, "plan.json")
        if "routing" in parts:
            header = [
                "Scenario",
                "Status",
                "Moves",
                "Units by yard",
                "Matchings",
                "Seconds",
                "Target",
            ]
            print_table(header, routing(families, plan))
        if "targets" in parts:
            header = ["Scenario", "Seed", "Faults", "Moves", "Seconds", "MB", "Target"]
            print_table(header, targets(families, options.seeds, plan))
        if "starts" in parts:
            header = [
                "Family",
                "Start",
                "Solved",
                "Median seconds",
                "Median faults",
                "Median moves",
            ]
            print_table(header, starts(options.family or ["hub-day"], options, plan))


if __name__ == "__main__":
    main()
