"""The time to a first plan under the benchmark's rule books, judged by the outside rule book judge.

Usage: python -m benchmarks.rulebook [--seeds N] [--seconds S] [FAMILY ...]
"""

import argparse
import statistics
import tempfile
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from benchmarks.common import family, print_table, require_shared, rule_judge, shuntdesk

BOOKS = {
    "night-12": "rules.json",
    "night-16": "rules.json",
    "night-20": "rules.json",
    "staffed-14": "rules-crew.json",
    "crewed-12": "rules-crew.json",
    "eindhoven-day": "rules.json",
    "zwolle-day": "rules.json",
}


def row(name: str, seeds: int, seconds: float, plan: Path) -> Sequence[object]:
    times, solved, impossible, differs = [], 0, 0, 0
    for instance, seed in product(family(name), range(seeds)):
        files, book = (
            (instance.location, instance.scenario),
            instance.location.with_name(BOOKS[name]),
        )
        limits = "--first-feasible", "--time-limit", seconds, "--seed", seed
        run = shuntdesk("solve", *files, "-o", plan, "--rules", book, *limits)
        times.append(run.seconds)
        impossible += run.exit_code == 3
        if run.exit_code in (0, 1):
            is_clean = rule_judge(*files, plan, book)[0] == 0
            solved += is_clean
            differs += is_clean != (run.exit_code == 0)
    timing = f"{statistics.median(times):.1f}", f"{max(times):.1f}"
    return name, f"`{BOOKS[name]}`", f"{solved} of {len(times)}", impossible, differs, *timing


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("families", nargs="*", metavar="FAMILY", default=list(BOOKS))
    parser.add_argument("--seeds", type=int, default=3, help="runs for each instance")
    parser.add_argument("--seconds", type=float, default=60, help="for each run")
    options = parser.parse_args()
    if unknown := set(options.families) - BOOKS.keys():
        parser.error(f"{min(unknown)} is not one of {', '.join(BOOKS)}")
    require_shared()
    header = (
        "Family",
        "Book",
        "Solved",
        "Proved impossible",
        "Judge differs",
        "Median s",
        "Slowest s",
    )
    with tempfile.TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.json"
        rows = (row(name, options.seeds, options.seconds, plan) for name in options.families)
        print_table(header, rows)


if __name__ == "__main__":
    main()
