"""How long the pack for a station's day takes, from the command's start to its exit.

python -m benchmarks.pack [--runs 3] [--family eindhoven-day]
"""

import argparse
import statistics
import tempfile
from pathlib import Path

from benchmarks.common import family, print_table, require_shared, shuntdesk


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--family", default="eindhoven-day", help="one with a witness plan")
    options = parser.parse_args()
    require_shared()
    day = next(each for each in family(options.family) if each.witness.exists())
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for formats in (("pdf",), ("xlsx",), ("pdf", "xlsx")):
            files = [Path(folder, f"pack.{suffix}") for suffix in formats]
            outputs = [word for path in files for word in ("-o", path)]
            command = ("pack", day.location, day.scenario, day.witness, "--headway", 120, *outputs)
            runs = [shuntdesk(*command) for _ in range(options.runs)]
            assert all(run.exit_code == 0 for run in runs), runs[0].report
            seconds = statistics.median(run.seconds for run in runs)
            kilobytes = sum(path.stat().st_size for path in files) // 1000
            rows.append((day.name, " and ".join(formats), f"{seconds:.1f}", kilobytes))
    print_table(("Day", "Files", "Seconds", "kB"), rows)


if __name__ == "__main__":
    main()
