"""Solvable nights on odd yards: how many `solve` solves, and whether the referee agrees."""

import argparse
import statistics
import sys
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.common import print_table, referee, require_shared, shuntdesk
from tests.odd_yards import FEATURES, odd_night

CONFLICT_FREE, CONFLICTS, IMPOSSIBLE = 0, 1, 3  # exit codes


@dataclass(frozen=True)
class NightOutcome:
    seed: int
    features: tuple[str, ...]
    exit_code: int
    seconds: float
    agrees: bool  # with the referee, on the witness and on the plan that was found

    @property
    def solved(self) -> bool:
        return self.exit_code == CONFLICT_FREE and self.agrees


def solve_night(seed: int, options: argparse.Namespace) -> NightOutcome:
    night = odd_night(seed, options.fill, headway=options.headway)
    rules = "--headway", options.headway
    with TemporaryDirectory() as folder:
        location, scenario, witness = night.write(Path(folder))
        plan = Path(folder, "found.json")
        run = shuntdesk(
            "solve", location, scenario, "-o", plan, "--first-feasible", *rules,
            "--time-limit", options.seconds, "--threads", options.threads,
        )  # fmt: skip
        checked = shuntdesk("check", location, scenario, witness, *rules)
        # The witness shows that there is a plan, so "impossible" disagrees with the referee.
        agrees = run.exit_code in (CONFLICT_FREE, CONFLICTS)
        for path, code in ((witness, checked.exit_code), (plan, run.exit_code)) if agrees else ():
            conflicts, _ = referee(location, scenario, path, options.headway)
            agrees = agrees and code == (CONFLICTS if conflicts else CONFLICT_FREE)
    return NightOutcome(seed, night.features, run.exit_code, run.seconds, agrees)


def summary(name: str, outcomes: list[NightOutcome]) -> tuple[object, ...]:
    seconds = [outcome.seconds for outcome in outcomes]
    return (
        name,
        len(outcomes),
        sum(outcome.solved for outcome in outcomes),
        sum(outcome.exit_code == IMPOSSIBLE for outcome in outcomes),
        sum(not outcome.agrees for outcome in outcomes),
        f"{statistics.median(seconds):.1f} s",
        f"{max(seconds):.1f} s",
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nights", type=int, default=10 * len(FEATURES))
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--fill", type=float, default=0.7, help="of the parking length")
    parser.add_argument("--headway", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=10, help="for each night")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    require_shared()
    seeds = range(options.first_seed, options.first_seed + options.nights)
    outcomes = [solve_night(seed, options) for seed in seeds]
    groups = {name: [each for each in outcomes if name in each.features] for name in FEATURES}
    print_table(
        (
            "Yards with",
            "Nights",
            "Solved",
            "Called impossible",
            "Referee differs",
            "Median",
            "Slowest",
        ),
        (summary(name, group) for name, group in (groups | {"all": outcomes}).items() if group),
    )
    if failed := [outcome.seed for outcome in outcomes if not outcome.solved]:
        sys.exit(f"Not solved, by seed: {', '.join(map(str, failed))}")


if __name__ == "__main__":
    main()
