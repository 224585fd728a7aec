"""Records seeded plans and the cost of a search step, to compare one version with another.

    python -m benchmarks.regression --record before.json
    python -m benchmarks.regression --against before.json [CASE ...]

Each case runs on one thread for a fixed number of steps, so its plan depends on the code alone.
Only the public interface is used, so this file also runs against an earlier release.
"""

import argparse
import hashlib
import json
import sys
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import shuntdesk
from benchmarks.common import SHARED, print_table, require_shared


@dataclass(frozen=True)
class Case:
    yard: str  # a folder of the bench
    steps: int
    headway: int = 0


@dataclass(frozen=True)
class Record:
    digest: str
    moves: int
    conflicts: int
    steps: int
    setup_seconds: float  # CPU time of a run without steps: tables, first plan and verdict
    step_microseconds: float  # CPU time


CASES = {
    "night-16-1": Case("kleine-binckhorst", 240_000),
    "night-24-1": Case("kleine-binckhorst", 240_000),
    "night-20-2": Case("kleine-binckhorst", 240_000, headway=60),
    "staffed-14-1": Case("kleine-binckhorst", 160_000),
    "crewed-12-1": Case("kleine-binckhorst", 160_000),
    "heerlen-day-1": Case("heerlen", 120_000, headway=120),
    "hub-day-1": Case("twin-yards", 100_000, headway=120),
}


def digest(result: shuntdesk.Result) -> str:
    """Fields at their default are left out, so that a new field changes no digest."""
    plan = result.plan and result.plan.model_dump(mode="json", exclude_defaults=True)
    return hashlib.sha256(json.dumps(plan, sort_keys=True).encode()).hexdigest()[:12]


def timed_solve(name: str, steps: int) -> tuple[shuntdesk.Result, float]:
    case = CASES[name]
    folder = SHARED / "bench" / case.yard
    files = shuntdesk.read_hip(folder / "location.json", folder / f"{name}.json")
    rules = shuntdesk.Rules(headway=case.headway)
    problem = shuntdesk.Problem(yard=files.yard, scenario=files.scenario, rules=rules)
    # CP routing stops by the clock, and would make the plan depend on the machine.
    limits = shuntdesk.Limits(seconds=None, iterations=steps, threads=1, routing_first=False)
    began = time.process_time()
    result = shuntdesk.solve(problem, limits)
    return result, time.process_time() - began


def measure(name: str) -> Record:
    # The first run pays for imports and caches, which the other two would not share evenly.
    timed_solve(name, 0)
    _, setup = timed_solve(name, 0)
    result, total = timed_solve(name, CASES[name].steps)
    return Record(
        digest=digest(result),
        moves=result.plan.moves if result.plan else 0,
        conflicts=len(result.conflicts),
        steps=result.iterations,
        setup_seconds=round(setup, 3),
        step_microseconds=round(1e6 * (total - setup) / max(result.iterations, 1), 1),
    )


def row(name: str, now: Record, before: Record | None) -> list[object]:
    fields = "moves", "conflicts", "setup_seconds", "step_microseconds"
    if before is None:
        return [name, now.digest, *(getattr(now, field) for field in fields)]
    figures = (f"{getattr(before, field)} → {getattr(now, field)}" for field in fields)
    return [name, "same" if now.digest == before.digest else "DIFFERENT", *figures]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("cases", nargs="*", metavar="CASE", help=f"any of {', '.join(CASES)} (default: all)")
    add("--record", type=Path, metavar="FILE", help="write this run's record")
    add("--against", type=Path, metavar="FILE", help="exit with 1 if a plan differs from FILE's")
    options = parser.parse_args()
    if unknown := set(options.cases) - set(CASES):
        parser.error(f"there is no case {min(unknown)}")
    require_shared()
    try:
        saved = json.loads(options.against.read_bytes()) if options.against else {}
        earlier = {name: Record(**fields) for name, fields in saved.items()}
    except (OSError, ValueError, TypeError, AttributeError) as error:
        parser.error(f"{options.against} is no record: {error}")
    records = {name: measure(name) for name in options.cases or CASES}
    header = "Case", "Plan", "Moves", "Conflicts", "Setup, CPU s", "Step, CPU µs"
    print_table(header, (row(name, now, earlier.get(name)) for name, now in records.items()))
    if options.record:
        fields = {name: asdict(record) for name, record in records.items()}
        options.record.write_text(json.dumps(fields, indent=1), encoding="utf-8")
    sys.exit(any(records[name].digest != earlier[name].digest for name in records.keys() & earlier))


if __name__ == "__main__":
    main()
