"""Robustness and replanning: the measures, `--robust`, the simulation's speed, and repairs.

python -m benchmarks.robustness [--only measures|robust|speed|replan]
"""

import argparse
import random
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from benchmarks.common import (
    THESIS_YARD,
    Instance,
    family,
    print_table,
    referee,
    require_shared,
    shuntdesk,
)
from shuntdesk.engine.analysis.robustness.derive import partial_order
from shuntdesk.engine.analysis.robustness.measures import MEASURES, measure
from shuntdesk.engine.analysis.robustness.simulation import simulate
from shuntdesk.engine.backend import cores
from shuntdesk.engine.repair.replanning.changes import move_key
from shuntdesk.engine.repair.replanning.disruptions import delayed
from shuntdesk.engine.repair.replanning.offers import SlotFinder
from shuntdesk.engine.solve import solve
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.playing_order import PASSIVE
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Limits, Problem, Uncertainty

# Spearman's coefficient against the share of late nights, at Kleine Binckhorst (thesis, table 4.1).
PUBLISHED = (-0.840, 0.456, -0.955, 0.457, -0.298, -0.964, -0.963, -0.982, -0.981)
DELAYS = (1200, 1140, 1260, 1080, 1320, 1020, 1380)  # about 20 minutes: the first that is free
WARNING = 600  # a delay is known this long before the train was due


def ranks(values: Sequence[float]) -> list[float]:
    """Equal values share the mean of their ranks."""
    return [sum((other < value) + (other == value) / 2 for other in values) for value in values]


def measures(options: argparse.Namespace, _: Path) -> None:
    instance, usual = replace(family("night-20")[0], location=THESIS_YARD), Uncertainty()
    problem = instance.problem()

    def one(seed: int) -> tuple[float, dict[str, float]] | None:
        result = solve(problem, Limits(seconds=5, first_feasible=True, seed=seed, threads=1))
        if result.conflicts or result.plan is None:
            return None
        order = partial_order(problem.yard, problem.scenario, result.plan, problem.rules)
        return simulate(order, usual, 20_000, seed).delay_probability, measure(order, usual)

    with ThreadPoolExecutor(cores()) as pool:
        plans = list(filter(None, pool.map(one, range(options.plans))))
    late = [probability for probability, _ in plans]
    print(f"{len(plans)} plans of {instance.name}, late in {min(late):.1%} to {max(late):.1%}.\n")
    rows = []
    for each, published in zip(MEASURES, PUBLISHED, strict=True):
        own = statistics.correlation(ranks([values[each.name] for _, values in plans]), ranks(late))
        rows.append((each.name, each.meaning, f"{own:+.3f}", f"{published:+.3f}"))
    print_table(("Measure", "Is", "Rank correlation", "Published"), rows)


def robust(options: argparse.Namespace, folder: Path) -> None:
    found: list[list[float]] = []

    def rows() -> Iterator[list[object]]:
        for instance in family("night-16"):
            files, plan = (instance.location, instance.scenario), folder / "plan.json"
            row: list[object] = [instance.name]
            found.append([])
            for flags in (("--preset", "fewest-moves"), ("--robust",)):
                shuntdesk("solve", *files, "-o", plan, "--time-limit", options.seconds, *flags)
                # The search draws no samples, and `solve` only those of seed 0.
                run = shuntdesk("robustness", *files, plan, "--samples", 20_000, "--seed", 77)
                found[-1].append(run.report["delay_probability"])
                conflicts, moves = referee(*files, plan)
                row += [f"{found[-1][-1]:.4f}", moves, conflicts]
            yield row
        plain, robust_mean = map(statistics.mean, zip(*found, strict=True))
        yield ["mean", f"{plain:.4f}", "", "", f"{robust_mean:.4f}", "", ""]

    print_table(
        ("Night", "Late", "Moves", "Conflicts", "With `--robust`", "Moves", "Conflicts"), rows()
    )


def speed(_: argparse.Namespace, __: Path) -> None:
    def row(instance: Instance) -> tuple[object, ...]:
        problem, plan = instance.problem(), plan_in(instance, instance.witness)
        began = time.perf_counter()
        order = partial_order(problem.yard, problem.scenario, plan, problem.rules)
        simulate(order, Uncertainty(), 10_000)
        return instance.name, len(order.activities), f"{time.perf_counter() - began:.2f}"

    instances = (family(name)[0] for name in ("night-20", "hub-day"))
    print_table(("Plan", "Activities", "Seconds for 10,000 nights"), map(row, instances))


def plan_in(instance: Instance, path: Path) -> Plan:
    plan = read_hip(instance.location, instance.scenario, path).plan
    assert plan is not None
    return plan


def late_arrivals(problem: Problem, count: int, seed: int = 0) -> Iterator[tuple[int, Problem]]:
    """Now, and the changed problem, for arrivals in a seeded order that find their slot free."""
    scenario = problem.scenario
    for train in random.Random(seed).sample(scenario.arrivals, len(scenario.arrivals)):
        dispatcher = SlotFinder(problem.yard, scenario, problem.rules, train)
        delay = next((delay for delay in DELAYS if not dispatcher.why_not(delay)), None)
        if delay and count:
            count -= 1
            now = max(train.time - WARNING, scenario.start)
            yield now, problem.replace(scenario=delayed(scenario, train, delay))
        if not count:
            return


def repair(old: Path, now: int, problem: Problem, folder: Path) -> tuple[float, bool, bool, float]:
    """The command's seconds, whether it is clean, whether history is kept, and the moves kept."""
    write_hip(folder, problem.yard, problem.scenario, None)
    changed, new = Instance("", folder / "location.json", folder / "scenario.json"), folder / "new"
    files = changed.location, changed.scenario
    new.unlink(missing_ok=True)
    run = shuntdesk("replan", *files, old, "--now", now, "-o", new)
    if not new.exists():  # it was proved impossible, so there is no plan and no move is kept
        return run.seconds, False, True, 0
    given, after = plan_in(changed, old), plan_in(changed, new)
    # History may stay as it was given, or get the reversals that it left out.
    before = make_explicit(problem.yard, problem.scenario, given)
    *pasts, past_after = (
        Counter(a for a in plan.actions if a.start < now and a.kind not in PASSIVE)
        for plan in (given, before, after)
    )
    due = {(frozenset(u.id for u in t.units), t.time) for t in problem.scenario.arrivals}
    came = {(frozenset(a.units), a.start) for a in before.actions if a.kind is ActionKind.ARRIVE}
    ((late, _),) = due - came
    others = [a for a in before.actions if a.path and a.start >= now and late.isdisjoint(a.units)]
    kept = set(map(move_key, after.actions))
    share = statistics.mean(move_key(a) in kept for a in others) if others else 1
    return run.seconds, referee(*files, new)[0] == 0, past_after in pasts, share


def replan(options: argparse.Namespace, folder: Path) -> None:
    def row(name: str, nights: int, delays: int, *limit: object) -> tuple[object, ...]:
        found = []
        for instance in family(name)[:nights]:
            files, old = (instance.location, instance.scenario), folder / "old.json"
            if instance.witness.exists():
                old = instance.witness
            elif shuntdesk("solve", *files, "-o", old, *limit).exit_code:
                print(f"No conflict-free plan to repair for {instance.name}.")
                continue
            for now, problem in late_arrivals(instance.problem(), delays):
                found.append(repair(old, now, problem, folder / "changed"))
        if not found:
            return name, 0, "", "", "", "", ""
        seconds, clean, history, kept = zip(*found, strict=True)
        return (
            name, len(found), sum(clean), sum(history),
            f"{statistics.median(seconds):.2f} ({max(seconds):.2f})",
            f"{statistics.median(kept):.1%}", f"{min(kept):.1%}",
        )  # fmt: skip

    header = ("Family", "Delays", "Referee-clean", "History kept", "Seconds, median (most)")
    cases = (
        ("night-16", 5, options.delays, "--time-limit", 1),
        ("hub-day", 2, 2 * options.delays, "--first-feasible"),
    )
    print_table((*header, "Other moves kept, median", "Least"), (row(*case) for case in cases))


PARTS = {part.__name__: part for part in (measures, robust, speed, replan)}


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures robustness and replanning.")
    parser.add_argument("--only", choices=PARTS, action="append", help="repeat it for more parts")
    parser.add_argument("--plans", type=int, default=100, help="to correlate over (default 100)")
    parser.add_argument("--seconds", type=float, default=4, help="for `solve` (default 4)")
    parser.add_argument("--delays", type=int, default=4, help="for each night (default 4)")
    options = parser.parse_args()
    require_shared()
    with tempfile.TemporaryDirectory() as folder:
        for name in options.only or PARTS:
            PARTS[name](options, Path(folder))


if __name__ == "__main__":
    main()
