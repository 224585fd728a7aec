"""Whole stations: the time to a first plan, CP routing alone, and the search by how it starts.

python -m benchmarks.stations [drawn] [solving] [routing] [starts] [--family NAME] [--seeds N]

`drawn` needs nothing but the checkout: it draws days and weeks at an invented station.
"""

import argparse
import itertools
import statistics
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from benchmarks import station_days
from benchmarks.common import (
    SHARED,
    Instance,
    Run,
    family,
    print_table,
    referee,
    require_shared,
    rule_judge,
    shuntdesk,
)
from shuntdesk.engine.solve import solve
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import write_plan
from shuntdesk.model.problem import Limits
from shuntdesk.model.station import Objective, Station

HEADWAY = 120
TIME_LIMITS = {
    "eindhoven-day": 30,
    "zwolle-day": 30,
    "heerlen-day": 15,
    "hub-day": 30,
    "eindhoven-weekend": 120,
    "hub-weekend": 180,
}
DRAWN = {"a day": (1, 30), "a week": (7, 300)}  # the days, and the time limit
PARTS = ("drawn", "solving", "routing", "starts")
TIMING = ["Solved", "Median s", "Worst s", "Median CPU s", "MB, at most", "Median moves"]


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


def first_plan(instance: Instance, seed: int, limit: float, plan: Path) -> tuple[bool, Run]:
    """Under the book beside it, or else the headway; by the outside judges where they are."""
    files, book = (instance.location, instance.scenario), instance.location.with_name("rules.json")
    rules = ("--rules", book) if book.exists() else ("--headway", HEADWAY)
    plan.unlink(missing_ok=True)
    flags = "--first-feasible", "--time-limit", limit, "--seed", seed
    run = shuntdesk("solve", *files, "-o", plan, *rules, *flags)
    if run.exit_code or not SHARED.is_dir():
        return run.exit_code == 0, run
    conflicts, _ = (
        rule_judge(*files, plan, book) if book.exists() else referee(*files, plan, HEADWAY)
    )
    return conflicts == 0, run


def timing(outcomes: Iterable[tuple[bool, Run]]) -> list[object]:
    """The columns of `TIMING`. A run that is not solved counts with the time that it took."""
    solved, runs = zip(*outcomes, strict=True)
    seconds = [run.seconds for run in runs]
    return [
        f"{sum(solved)} of {len(runs)}",
        f"{statistics.median(seconds):.1f}",
        f"{max(seconds):.1f}",
        f"{statistics.median(run.cpu_seconds for run in runs):.1f}",
        round(max(run.megabytes for run in runs)),
        round(statistics.median(run.report.get("moves", 0) for run in runs)),
    ]


def solving(families: list[str], seeds: Sequence[int], plan: Path) -> Iterator[list[object]]:
    for name in families:
        runs = itertools.product(family(name), seeds)
        yield [name, *timing(first_plan(*run, TIME_LIMITS[name], plan) for run in runs)]


def drawn(seeds: Sequence[int], plan: Path) -> Iterator[list[object]]:
    """Each seed draws a period of its own."""
    yard = station_days.invented_station()
    for name, (days, limit) in DRAWN.items():
        runs = zip(station_days.write(yard, days, seeds, plan.parent), seeds, strict=True)
        yield [name, *timing(first_plan(*run, limit, plan) for run in runs)]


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
            start = f"CP, {objective}" if objective else "placement"
            yield [name, start, solved, f"{seconds:.1f}", f"{conflicts:g}", f"{moves:g}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    about = "repeat it for more (default: all, and hub-day for starts)"
    add("--family", action="append", choices=list(TIME_LIMITS), help=about)
    add("--instances", type=int, default=1, help="of each family, for starts (default 1)")
    add("--seeds", type=int, default=5, help="runs for each scenario (default 5)")
    add("--limit", type=float, default=15, help="seconds for each run of starts (default 15)")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    parts, families = options.parts or PARTS, options.family or list(TIME_LIMITS)
    with tempfile.TemporaryDirectory() as folder:
        plan, seeds = Path(folder, "plan.json"), range(options.seeds)
        if "drawn" in parts:
            print_table(["Drawn", *TIMING], drawn(seeds, plan))
        if set(parts) != {"drawn"}:
            require_shared()
        if "solving" in parts:
            print_table(["Family", *TIMING], solving(families, seeds, plan))
        if "routing" in parts:
            header = ["Scenario", "Status", "Moves", "Units by yard", "Matchings", "Seconds"]
            print_table(header, routing(families, plan))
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
