"""Unit diagrams: a 579-trip network, the kinds of cut, public feeds, and Caltrain's week in a yard.

Usage: python -m benchmarks.circulation [--network] [--cuts] [--feeds] [--subway] [--caltrain]
With none of these it runs all.
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path

from benchmarks.common import SHARED, Run, print_table, referee, require_shared, shuntdesk
from benchmarks.subway import write_subway

NETWORK, GTFS = SHARED / "bench" / "network", SHARED / "gtfs"
FEEDS = {"BART": "bart-2018.zip", "Washington": "washington-2026.zip", "São Paulo": "sao-paulo.zip"}
FIGURES = ("trips", "units", "bound", "km", "couplings", "shunts", "rounds", "cuts")
HEADER = ("Run", "Replay", *(name.capitalize() for name in FIGURES), "Seconds", "MB")
PARTS = ("network", "cuts", "feeds", "subway", "caltrain")


def cells(name: str, run: Run) -> Sequence[object]:
    verdict = "workable" if run.exit_code == 0 else run.report.get("status")
    figures = (run.report.get(key) for key in FIGURES)
    return name, verdict, *figures, f"{run.seconds:.1f}", f"{run.megabytes:.0f}"


def rows(folder: Path, parts: set[str]) -> Iterator[Sequence[object]]:
    runs: list[tuple[str, Path, tuple[str, ...]]] = []
    for kind in ["both"] * ("network" in parts) + ["arc", "flow"] * ("cuts" in parts):
        runs.append((f"Several types, `--cuts {kind}`", NETWORK, ("--cuts", kind)))
    for name, file in FEEDS.items() if "feeds" in parts else ():
        runs.append((name, GTFS / file, ()))
        runs.append((f"{name}, cyclic with empty runs", GTFS / file, ("--balance", "--empty-runs")))
    for codes in (False, True) if "subway" in parts else ():
        feed = write_subway(folder / f"subway-{codes}", platform_codes=codes)
        runs.append(("Invented subway" + ", with platform codes" * codes, feed, ()))
    for n, (name, source, flags) in enumerate(runs):
        yield cells(name, shuntdesk("units", source, "-o", folder / str(n), *flags))


def caltrain(folder: Path) -> None:
    yard = resources.files("shuntdesk.resources") / "example" / "location.json"
    station = "San Francisco Caltrain"
    flags = "--from", "2017-07-24", "--days", 7, "--balance", "--station", station, "--yard", yard
    run = shuntdesk("units", GTFS / "caltrain-2017", "-o", folder, *flags)
    print_table(HEADER, [cells("Caltrain's cyclic week, with its yard", run)])
    found = run.report["yard"]
    files = (folder / f"yard/{name}.json" for name in ("location", "scenario", "plan"))
    row = station, found["nights"], found["rounds"], found["status"], *referee(*files)
    header = "On the example yard", "Nights", "Rounds", "Checker", "Referee's conflicts", "Moves"
    print_table(header, [row])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for part in PARTS:
        parser.add_argument(f"--{part}", action="store_true")
    asked = vars(parser.parse_args())
    parts = {part for part, wanted in asked.items() if wanted} or set(asked)
    require_shared()
    with tempfile.TemporaryDirectory() as name:
        if parts - {"caltrain"}:
            print_table(HEADER, rows(Path(name), parts))
        if "caltrain" in parts:
            caltrain(Path(name, "caltrain"))


if __name__ == "__main__":
    main()
