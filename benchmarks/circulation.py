"""Unit diagrams: the 579-trip network, the kinds of cut, and Caltrain from feed to yard.

Usage: python -m benchmarks.circulation [--network] [--cuts] [--caltrain]   (none: all three)
"""

import argparse
import tempfile
from collections.abc import Iterator, Sequence
from importlib import resources
from pathlib import Path

from benchmarks.common import SHARED, Run, print_table, referee, require_shared, shuntdesk

NETWORK, CALTRAIN = SHARED / "bench" / "network", SHARED / "gtfs" / "caltrain-2017"
FIGURES = ("units", "bound", "km", "couplings", "shunts", "rounds", "cuts")
HEADER = ("Run", "Replay", *(name.capitalize() for name in FIGURES), "Seconds", "MB")


def cells(name: str, run: Run) -> Sequence[object]:
    verdict = "workable" if run.exit_code == 0 else run.report.get("status")
    figures = (run.report.get(key) for key in FIGURES)
    return name, verdict, *figures, f"{run.seconds:.1f}", f"{run.megabytes:.0f}"


def network(folder: Path, kinds: Sequence[str]) -> Iterator[Sequence[object]]:
    for kind in kinds:
        run = shuntdesk("units", NETWORK, "-o", folder / kind, "--cuts", kind)
        yield cells(f"579 trips, `--cuts {kind}`", run)


def caltrain(folder: Path) -> None:
    yard = resources.files("shuntdesk.resources") / "example" / "location.json"
    station = "San Francisco Caltrain"
    flags = "--date", "2017-07-25", "--station", station, "--yard", yard
    run = shuntdesk("units", CALTRAIN, "-o", folder, *flags)
    print_table(HEADER, [cells("Caltrain, 2017-07-25", run)])
    location, scenario, plan = (folder / f"yard/{n}.json" for n in ("location", "scenario", "plan"))
    solved = shuntdesk("solve", location, scenario, "-o", plan, "--time-limit", 3)
    row = station, solved.report["status"], *referee(location, scenario, plan)
    print_table(("Night on the example yard", "Checker", "Referee's conflicts", "Moves"), [row])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for part in ("network", "cuts", "caltrain"):
        parser.add_argument(f"--{part}", action="store_true")
    asked = vars(parser.parse_args())
    parts = {part for part, wanted in asked.items() if wanted} or set(asked)
    require_shared()
    with tempfile.TemporaryDirectory() as name:
        if kinds := ["both"] * ("network" in parts) + ["arc", "flow"] * ("cuts" in parts):
            print_table(HEADER, network(Path(name), kinds))
        if "caltrain" in parts:
            caltrain(Path(name, "caltrain"))


if __name__ == "__main__":
    main()
