"""The search on yard nights, alone and beside HIP: `python -m benchmarks.compare`.

It runs the command line as users do, one run at a time, and the referee judges every plan. It
prints Markdown tables, and exits with 1 if a verdict is wrong.
"""

import argparse
import math
import platform
import re
import shutil
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks import nights
from benchmarks.common import THESIS_YARD, Instance, family, print_table, public, require_shared
from benchmarks.hip import HipRun, can_read, run_hip
from benchmarks.plot import plot
from benchmarks.trials import UNSOLVED, Trial, trial
from shuntdesk.engine.backend import cores

FAMILIES = (
    *(f"night-{units}" for units in range(8, 33, 4)),
    *(f"parking-{units}" for units in (28, 32, 36)),
)
PUBLIC = (
    ("v2", "6t-example3"),
    ("v2", "7t-example1"),
    ("v2", "length-s02"),
    ("v3", "length-s04"),
    ("v1", "8t-example2"),
    ("v1", "30t-test"),
    ("legacy-solver-2024", "18-arrivals"),
)
FEWEST_MOVES = ("--preset", "fewest-moves")  # which is all that these comparisons count
POLISH_SECONDS = (10, 20)
HIP_FAMILIES = ("night-16", "night-20")
LONGEST_POLISH_BESIDE_HIP = 10
PARTS = ("families", "public", "polish", "hip")


class Comparison:
    def __init__(self, options: argparse.Namespace, folder: Path) -> None:
        self.options, self.folder = options, folder
        self.wrong_verdict = False
        self.series = defaultdict(lambda: defaultdict(list))

    def instances(self, name: str) -> list[Instance]:
        seeds, on_thesis_yard = self.options.fresh, self.options.thesis_yard
        if seeds:
            location = THESIS_YARD if on_thesis_yard else nights.LOCATION
            return nights.fresh(name, seeds, self.folder, location)[: self.options.first]
        found = family(name)[: self.options.first]
        return [replace(each, location=THESIS_YARD) for each in found] if on_thesis_yard else found

    def trial(self, instance: Instance, seconds: float, *flags: object, threads: int = 0) -> Trial:
        if threads := threads or self.options.threads:
            flags += ("--threads", threads)
        done = trial(
            instance, self.folder, "--time-limit", seconds, "--seed", self.options.seed, *flags
        )
        print(f"{instance.name}: {done.verdict}, {done.seconds:.2f} s", file=sys.stderr)
        self.wrong_verdict |= done.wrong
        return done

    def families(self) -> None:
        header = ("Family", "Solved", "Proved impossible", "Median s", "Slowest s", "MB")
        print_table((*header, "Moves a unit"), map(self._family, self.options.families or FAMILIES))

    def _family(self, name: str) -> Sequence[object]:
        limit = self.options.time_limit
        trials = [self.trial(each, limit, "--first-feasible") for each in self.instances(name)]
        for done in trials:
            self._record(f"ShuntDesk, {_kind(name)}", name, done.units, done.search_seconds)
        solved, seconds = [t for t in trials if t.solved], [t.seconds for t in trials]
        wrong = "".join(f" ({t.name}: {t.verdict})" for t in trials if t.wrong)
        return (
            name,
            f"{len(solved)} of {len(trials)}{wrong}",
            sum(t.proved for t in trials),
            f"{statistics.median(seconds):.2f}",
            f"{max(seconds):.2f}",
            f"{max(t.megabytes for t in trials):.0f}",
            _shown(_moves_a_unit(solved), ".2f"),
        )

    def public(self) -> None:
        def row(dialect: str, name: str) -> Sequence[object]:
            done = self.trial(public(dialect, name), self.options.time_limit, "--first-feasible")
            figures = (f"{done.seconds:.2f}", f"{done.megabytes:.0f}", _shown(done.moves))
            return done.name, done.verdict, *figures

        header = "Public scenario", "Result", "Seconds", "MB", "Moves"
        print_table(header, (row(*scenario) for scenario in PUBLIC))

    def polish(self) -> None:
        def row(seconds: int) -> Sequence[object]:
            trials = [
                self.trial(each, seconds, *FEWEST_MOVES) for each in self.instances("night-16")
            ]
            solved = [done for done in trials if done.solved]
            moves = _shown(_moves_a_unit(solved), ".2f")
            return f"{seconds} s", f"{len(solved)} of {len(trials)}", moves

        print_table(("night-16, polished for", "Solved", "Moves a unit"), map(row, POLISH_SECONDS))

    def hip(self) -> None:
        """Each gets one thread. For the moves, we then get as long as HIP took, or less."""
        cap, pairs = self.options.hip_limit, []

        def rows() -> Iterator[Sequence[object]]:
            for name in self.options.families or HIP_FAMILIES:
                for instance in filter(can_read, self.instances(name)):
                    theirs = run_hip(
                        self.options.hip, instance, cap, self.folder / "hip" / instance.name
                    )
                    ours = polished = self.trial(instance, cap, "--first-feasible", threads=1)
                    if theirs.search_seconds and ours.solved:
                        seconds = min(theirs.search_seconds, LONGEST_POLISH_BESIDE_HIP)
                        polished = self.trial(instance, seconds, *FEWEST_MOVES, threads=1)
                    pairs.append((theirs, ours, polished))
                    for who, run in (("HIP", theirs), ("ShuntDesk on one thread", ours)):
                        self._record(f"{who}, {_kind(name)}", name, ours.units, run.search_seconds)
                    yield (
                        instance.name,
                        _shown(theirs.search_seconds, ".1f", theirs.verdict),
                        _shown(ours.search_seconds, ".3f", ours.verdict),
                        _shown(theirs.routes),
                        _shown(theirs.moves),
                        _shown(ours.moves),
                        _shown(polished.moves if polished is not ours else None),
                    )

        moves = ("HIP's routes", "HIP's moves", "Our first moves", "Our moves in HIP's time")
        print_table(("Instance", "HIP's search s", "Our search s", *moves), rows())
        print_table(("Beside HIP", "Measured"), self._against(pairs, cap))

    def _against(
        self, pairs: list[tuple[HipRun, Trial, Trial]], cap: float
    ) -> Iterator[Sequence[object]]:
        families = defaultdict(list)
        for run, ours, _ in pairs:
            families[_kind(ours.name)].append((run, ours))
        for name, runs in families.items():
            if ratios := times_sooner(runs, cap):
                ratio, cut = statistics.median(ratios), any(r.verdict == UNSOLVED for r, _ in runs)
                sooner = f"{'at least ' * cut}{ratio:.0f} times sooner"
                yield f"Median on {name}", sooner
        theirs = [pair for pair in pairs if pair[0].search_seconds is not None]
        yield "HIP solves", f"{len(theirs)} of {len(pairs)}"
        if not theirs:
            return
        also = sum(ours.solved for _, ours, _ in theirs)
        yield "Of those, we solve", also
        fewer = sum(ours.solved and ours.moves < (run.moves or 0) for run, _, ours in theirs)
        yield "With fewer moves", fewer

    def _record(self, line: str, name: str, units: int, seconds: float | None) -> None:
        if _kind(name) in ("night", "parking"):
            self.series[line][units].append(seconds)


def times_sooner(runs: Iterable[tuple[HipRun, Trial]], cap: float) -> list[float]:
    """A run of HIP that was cut off counts as its limit, which it would have exceeded.

    One that crashed says nothing about speed.
    """
    return [
        (cap if run.search_seconds is None else run.search_seconds)
        / (ours.search_seconds or math.inf)
        for run, ours in runs
        if run.search_seconds is not None or run.verdict == UNSOLVED
    ]


def _kind(name: str) -> str:
    return re.sub(r"-\d+$", "", name)


def _moves_a_unit(trials: Iterable[Trial]) -> float | None:
    shares = [done.moves / done.units for done in trials]
    return statistics.mean(shares) if shares else None


def _shown(value: float | None, form: str = "", otherwise: str = "–") -> str:
    return otherwise if value is None else format(value, form)


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    about = "such as night-20 (default: all; beside HIP, night-16 and night-20)"
    add("families", nargs="*", metavar="FAMILY", help=about)
    about = "the tables to make (default: all; with FAMILY, only families and hip)"
    add("--only", nargs="+", choices=PARTS, help=about)
    about = "draw fresh nights with these seeds, in place of the bench's files"
    add("--fresh", type=nights.seed_range, metavar="FIRST:END", help=about)
    about = "Kleine Binckhorst as the thesis has it, to compare with its results"
    add("--thesis-yard", action="store_true", help=about)
    add("--first", type=int, metavar="N", help="only the first N instances of each family")
    add("--time-limit", type=float, default=60, metavar="S", help="for each run (default 60)")
    add("--threads", type=int, metavar="N", help="(default: all cores; beside HIP, always 1)")
    add("--seed", type=int, default=0, metavar="N", help="the search's")
    add("--hip", type=Path, metavar="PATH", help="HIP's executable, or its .dll for dotnet")
    add("--hip-limit", type=int, default=300, metavar="S", help="for each run (default 300)")
    add(
        "--plot",
        type=Path,
        metavar="FILE",
        default="build/compare.svg",
        help="(default build/compare.svg)",
    )
    options = parser.parse_args()
    require_shared()
    if options.first is not None and options.first < 1:
        parser.error("--first needs 1 or more")
    for name in options.families:
        if not (nights.can_draw(name) if options.fresh else family(name)):
            parser.error(f"there is no family {name}{' to draw' * bool(options.fresh)}")
        if options.thesis_yard and not nights.can_draw(name):
            parser.error(f"--thesis-yard is for night-N and parking-N, not for {name}")
    if options.hip:
        options.hip = options.hip.resolve()
        runner = "dotnet" if options.hip.suffix == ".dll" else options.hip
        if not (options.hip.is_file() and shutil.which(runner)):
            parser.error(f"cannot run {options.hip}: give an executable, or a .dll with dotnet")
    elif "hip" in (options.only or ()):
        parser.error("--only hip needs --hip PATH")
    return options


def main() -> int:
    options = read_options()
    parts = options.only or (("families", "hip") if options.families else PARTS)
    nights_used = "fresh nights" if options.fresh else "the bench's files"
    yard = ", on the thesis's yard" * options.thesis_yard
    print(f"{platform.machine()}, {cores()} cores, {nights_used}{yard}.\n")
    with tempfile.TemporaryDirectory() as folder:
        comparison = Comparison(options, Path(folder))
        for part in parts:
            if part != "hip" or options.hip:
                getattr(comparison, part)()
    if comparison.series:
        options.plot.parent.mkdir(parents=True, exist_ok=True)
        options.plot.write_text(plot(comparison.series), encoding="utf-8")
        print(f"The plot is in {options.plot}.")
    return int(comparison.wrong_verdict)


if __name__ == "__main__":
    sys.exit(main())
