"""Imports every file of track data, then plans a night at Köln-Deutzerfeld as a planner would.

python -m benchmarks.yard_import [--units 40] [--seeds 3] [--time-limit 60] [--only files|night]
"""

import argparse
import json
import random
import tempfile
from collections.abc import Iterator
from pathlib import Path

import jsonschema

from benchmarks.common import SHARED, print_table, referee, require_shared, shuntdesk
from shuntdesk.desk.document import Desk
from shuntdesk.desk.track_edits import change_tracks
from shuntdesk.formats.hip import read_location
from shuntdesk.formats.hip.export import write_location
from shuntdesk.formats.tables.track_table import read_track_table
from shuntdesk.model.project import Project
from shuntdesk.text import clock_text

# The switches and slips that each file declares. Cologne has 652 more, off its railways in use.
SWITCHES = {
    "osm-koeln-deutzerfeld.osm": 199,
    "osm-koeln-hbf-betriebsbahnhof.osm.pbf": 214,
    "osm-cologne-whole.osm.pbf": 3005,
    "overpass-ventimiglia-albenga.geojson": 39,
    "railml2-arna.xml": 18,
    "railml24-weert.xml": 33,
    "railml32-advanced-example.xml": 21,
}
CORRECTIONS = "Track;Usable length;Facility\n44;450;Cleaning\n43;;Cleaning\n45;;Cleaning\n"
PLATFORMS = ("1", "2", "4", "5", "7")
TYPES = ("SLT-4", "SLT-6", "VIRM-4")


def files(folder: Path) -> Iterator[tuple[object, ...]]:
    schema = json.loads((SHARED / "hip/schemas/location.schema.json").read_text("utf-8"))
    for name, declared in SWITCHES.items():
        location = folder / f"{name}.json"
        run = shuntdesk("import", SHARED / "tracks" / name, "-o", location)
        report = run.report
        valid = jsonschema.Draft202012Validator(schema).is_valid(json.loads(location.read_bytes()))
        switches = report["switches"] + report["singleSlips"] + report["doubleSlips"]
        found = f"{switches} of {declared}"
        yield (
            name,
            f"{run.seconds:.1f}",
            found,
            report["parkingMetres"],
            len(report["doubts"]),
            valid,
        )


def night_table(units: int, chance: random.Random) -> str:
    """Trains of one or two units, in from 20:00 to 01:00 and out from 04:30 to 08:30."""
    trains = []
    while (left := units - sum(map(len, trains))) > 0:
        trains.append([chance.choice(TYPES)] * min(chance.choice((1, 1, 2)), left))
    rows = ["Event;Train;Time;Dwell;Track;Via;Types;Tasks"]
    for event, first, hours in (("arrival", 20, 5), ("departure", 28.5, 4)):
        for n, types in enumerate(chance.sample(trains, len(trains))):
            minute = round(60 * (first + hours * (n + chance.random() / 3) / len(trains)))
            cleaned = event == "arrival" and n % 3 == 0
            tasks = " + ".join(["Cleaning 15 min"] * len(types)) if cleaned else ""
            track, consist = chance.choice(PLATFORMS), " + ".join(types)
            time, number = clock_text(60 * minute), int(1000 * first) + n
            rows.append(f"{event};{number};{time};2 min;{track};A;{consist};{tasks}")
    return "\n".join(rows)


def night(folder: Path, units: int, seed: int, limit: float) -> tuple[object, ...]:
    """Import, correct a length, read a table of trains, optimise, export, and ask the referee."""
    location, table, plan = (folder / name for name in ("koeln.json", "night.csv", "plan.json"))
    shuntdesk("import", SHARED / "tracks/osm-koeln-deutzerfeld.osm", "-o", location, "--afresh")
    desk = Desk(Project(yard=read_location(location)[0]))
    table.write_text(CORRECTIONS, encoding="utf-8")
    change_tracks(desk, "", read_track_table(table, desk.yard).changes)
    write_location(location, desk.yard)
    table.write_text(night_table(units, random.Random(seed)), encoding="utf-8")
    search = ("--first-feasible", "--time-limit", limit, "--seed", seed)
    run = shuntdesk("solve", location, table, "-o", plan, *search)
    if run.exit_code > 1:
        return seed, units, f"{run.seconds:.1f}", run.report.get("error", run.report), "", ""
    shuntdesk("convert", location, table, plan, "-o", folder / "export")
    exported = (folder / f"export/{name}.json" for name in ("location", "scenario", "plan"))
    return seed, units, f"{run.seconds:.1f}", run.report["status"], *referee(*exported)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--units", type=int, default=40)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--only", choices=("files", "night"))
    options = parser.parse_args()
    require_shared()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if options.only != "night":
            header = ("File", "Seconds", "Switches", "Metres to park on", "Doubts", "HIP's schema")
            print_table(header, files(folder))
        if options.only != "files":
            header = ("Seed", "Units", "Seconds", "Verdict", "Referee's conflicts", "Moves")
            seeds = range(1, options.seeds + 1)
            print_table(
                header, (night(folder, options.units, s, options.time_limit) for s in seeds)
            )


if __name__ == "__main__":
    main()
