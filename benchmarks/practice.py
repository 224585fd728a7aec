"""Good practice: what a plain `solve` leaves for a planner to dislike, and for how many moves.

    python -m benchmarks.practice [nights] [stations] [small] [--only N]

The plans are made by the command line, and judged by ../shared/practice.py and the referee.
"""

import json
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from benchmarks.common import (
    SHARED,
    Instance,
    family,
    print_table,
    referee,
    require_shared,
    shuntdesk,
)
from shuntdesk.model.practice import Preset

FLAWS = ("stabled", "last_minute", "recoupled", "off_minute")
HEADER = ("Preset", "Conflicts", "Moves", "A unit", "Bound", *FLAWS, "Risk", "Score", "Seconds")
# The family, the seconds and the headway of each part.
PARTS = {
    "nights": ("night-16", 10, 0),
    "stations": ("eindhoven-day", 30, 120),
    "small": ("night-8", 10, 0),
}


@dataclass(frozen=True)
class JudgedRun:
    conflicts: int
    moves: int
    units: int
    bound: int
    flaws: tuple[int, ...]
    risk: float
    score: float  # by the weights of good practice
    seconds: float


def judged_run(instance: Instance, preset: Preset, seconds: int, headway: int) -> JudgedRun:
    files, rules = (instance.location, instance.scenario), ("--headway", headway)
    with TemporaryDirectory() as folder:
        plan = Path(folder) / "plan.json"
        limit = ("--time-limit", seconds)
        run = shuntdesk("solve", *files, "-o", plan, "--preset", preset, *limit, *rules)
        conflicts, moves = referee(*files, plan, headway)
        judge = [sys.executable, SHARED / "practice.py", *files, plan]
        counted = json.loads(subprocess.run(judge, capture_output=True, check=True).stdout)
        card = shuntdesk("check", *files, plan, *rules).report["scorecard"]
        risk = shuntdesk("robustness", *files, plan, *rules).report["delay_probability"]
    units, flaws = len(instance.problem().scenario.unit), tuple(counted[kind] for kind in FLAWS)
    bound = card["moves_lower_bound"]
    return JudgedRun(conflicts, moves, units, bound, flaws, risk, card["score"], run.seconds)


def cells(runs: Sequence[JudgedRun]) -> list[object]:
    """Counts are added up, and the rest are means."""
    moves = sum(run.moves for run in runs)
    return [
        sum(run.conflicts for run in runs),
        moves,
        f"{moves / sum(run.units for run in runs):.2f}",
        sum(run.bound for run in runs),
        *map(sum, zip(*(run.flaws for run in runs), strict=True)),
        f"{mean(run.risk for run in runs):.2%}",
        f"{mean(run.score for run in runs):.1f}",
        f"{mean(run.seconds for run in runs):.1f}",
    ]


def rows(instances: Sequence[Instance], seconds: int, headway: int) -> Iterator[list[object]]:
    for preset in (Preset.GOOD_PRACTICE, Preset.FEWEST_MOVES):
        runs = []
        for instance in instances:
            runs.append(judged_run(instance, preset, seconds, headway))
            yield [instance.name, preset, *cells(runs[-1:])]
        if len(runs) > 1:
            yield ["all", preset, *cells(runs)]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--only", type=int, action="append", metavar="N", help="this instance")
    options = parser.parse_args()
    if not set(options.parts) <= PARTS.keys():
        parser.error(f"the parts are {', '.join(PARTS)}")
    require_shared()
    for part in options.parts or PARTS:
        name, seconds, headway = PARTS[part]
        chosen = [one for n, one in enumerate(family(name), 1) if n in (options.only or [n])]
        print_table((f"{name}, {seconds} s", *HEADER), rows(chosen, seconds, headway))


if __name__ == "__main__":
    main()
