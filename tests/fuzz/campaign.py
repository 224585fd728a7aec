"""Damaged files through each reader, and what it accepts through check, convert and a solve.

The tests run the first seeds. For more: `python -m tests.fuzz.campaign 100 2000 [FILE ...]`.
"""

import contextlib
import csv
import faulthandler
import io
import json
import os
import random
import shutil
import sys
import tempfile
import traceback
import zipfile
from collections import Counter
from pathlib import Path
from unittest import mock

import openpyxl

from shuntdesk.cli import main
from shuntdesk.desk.document import Desk
from shuntdesk.desk.jobs import ReoptimiseJob
from shuntdesk.engine.solve import solve
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import read_hip, write_hip
from shuntdesk.formats.project import read_project, write_project
from shuntdesk.formats.project.pins import read_pins
from shuntdesk.formats.tables.roster import read_roster
from shuntdesk.model.errors import InputError
from shuntdesk.model.hip import HipOptions
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.project import Project
from tests.formats.samples import EXAMPLE, RULES, TIMETABLE, example
from tests.fuzz.damage import damaged

STEPS, BAD_INPUT = 300, 2
PINS = [
    {"kind": "matching", "unit": "3104", "train": "506", "note": "due at the works"},
    {"kind": "track", "unit": "7601", "track": "6", "forbid": True},
    {"kind": "track", "unit": "7402", "track": "1", "start": "03:00", "end": 100_800},
    {"kind": "route", "train": "2041", "path": ["Gateway", "3"]},
    {"kind": "time", "units": [7401], "start": 80_000},
    {"kind": "service", "unit": "4102", "task": "Cleaning", "track": "4", "start": 90_000},
    {"kind": "keep", "units": ["7401"], "before": 72_000},
]
STATION = {
    "platforms": ["Gateway"],
    "yards": [{"name": "Y", "tracks": ["1", "2", "3"], "capacity": 900, "minimum_time": 600}],
    "objective": "hourly",
    "slack_cap": 1800,
}
ROSTER = """Name,Role,Start,End,Break,Break window,Starts at
Ann,driver,20:00,08:00,30,01:00 – 03:00,1
Bob,driver,20:00,08:00,45,00:00 – 04:00,4
Cas,driver,21:00,07:00,none,,3
"""
FEED = {
    "routes.txt": "route_id,route_type\nR,2\n",
    "trips.txt": "route_id,service_id,trip_id\nR,S,1\nR,S,2\n",
    "stops.txt": "stop_id,stop_name,stop_lat,stop_lon\nE,East,52,5\nW,West,52,4\n",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\n"
    "1,8:00:00,8:00:00,E,1\n1,9:00:00,9:00:00,W,2\n2,9:30:00,9:30:00,W,1\n2,10:30:00,,E,2\n",
    "calendar_dates.txt": "service_id,date,exception_type\nS,20260328,1\n",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs\n1,8:00:00,9:00:00,1800\n",
}
FILES = (
    *("location.json", "scenario.json", "legacy/scenario.json", "crewed/scenario.json"),
    *("plan.json", "pins.json", "station.json", "rules.json", "night.shuntdesk", "roster.csv"),
    *("timetable.csv", "timetable.xlsx", "feed.zip"),
    *(f"network/{name}.csv" for name in ("trips", "unit-types", "platforms", "stations")),
)


def write_samples(folder):
    yard, scenario = example().yard, example().scenario
    plan = solve(Problem(yard=yard, scenario=scenario), Limits(iterations=3000, threads=1)).plan
    write_hip(folder, yard, scenario, make_explicit(yard, scenario, plan))
    write_hip(folder / "legacy", yard, scenario, None, options=HipOptions(dialect="legacy-solver"))
    (folder / "roster.csv").write_text(ROSTER, encoding="utf-8")
    crewed = scenario.replace(workers=read_roster(folder / "roster.csv", yard, scenario)[0])
    write_hip(folder / "crewed", yard, crewed, None)
    (folder / "pins.json").write_text(json.dumps({"pins": PINS}))
    (folder / "station.json").write_text(json.dumps(STATION))
    pins = read_pins(folder / "pins.json", yard, scenario)
    project = Project(yard=yard, scenario=crewed, plan=plan, pins=pins)
    write_project(folder / "night.shuntdesk", project)
    shutil.copy(TIMETABLE, folder)
    shutil.copy(RULES, folder)
    book = openpyxl.Workbook()
    for row in csv.reader(TIMETABLE.read_text(encoding="utf-8").splitlines()):
        book.active.append(row)
    book.save(folder / "timetable.xlsx")
    shutil.copytree(EXAMPLE.parent / "network", folder / "network")
    trips = folder / "network" / "trips.csv"
    trips.write_text("\n".join(trips.read_text().splitlines()[:9]))
    with zipfile.ZipFile(folder / "feed.zip", "w") as feed:
        for name, text in FEED.items():
            feed.writestr(name, text)


def is_accepted(folder, name, seed):
    """Whether the damaged file was read. Anything but a result or an InputError is raised."""
    path = folder / name
    sound = path.read_bytes()
    path.write_bytes(damaged(sound, path.suffix, random.Random(f"{name} {seed}")))
    try:
        return put_to_work(folder, name)
    finally:
        path.write_bytes(sound)


def put_to_work(folder, name):
    path, out = folder / name, folder / "out"
    if name.startswith(("network", "feed")):
        source = path.parent if name.startswith("network") else path
        return _runs("units", source, "-o", out, "--time-limit", 0.3)
    if path.suffix == ".shuntdesk" or name == "roster.csv":
        return _on_the_desk(folder, path)
    trains = path if path.stem in ("scenario", "timetable") else folder / "scenario.json"
    night, plan = (folder / "location.json", trains), folder / "plan.json"
    search = ("-o", folder / "solved.json", "--iterations", STEPS, "--threads", 1)
    if name == "pins.json":
        return _runs("solve", *night, *search, "--pins", path, "--start", plan)
    if name == "rules.json":
        return _runs("check", *night, plan, "--rules", path) and _runs(
            "solve", *night, *search, "--rules", path
        )
    if name == "station.json":
        return _runs("solve", *night, *search, "--station", path)
    if not _runs("check", *night, *[plan] * (path == plan)):
        return False
    if _runs("convert", *night, plan, "-o", out) or _runs("convert", *night, "-o", out):
        read_hip(out / "location.json", out / "scenario.json")  # what we write, we read
    _runs("convert", *night, "-o", out, "--dialect", "legacy-solver")
    _runs("solve", *night, *search, "--start", plan)
    if path != plan and _runs("solve", *night, *search):
        assert not search[1].exists() or _runs("check", *night, search[1]), "its own plan"
    return True


def _runs(*arguments):
    """As a terminal would have it: text that cannot be encoded fails."""
    screen = io.TextIOWrapper(io.BytesIO(), encoding="utf-8")
    if arguments[0] == "solve":
        arguments[arguments.index("-o") + 1].unlink(missing_ok=True)
    with (
        mock.patch.dict(os.environ, SHUNTDESK_DEBUG="1"),
        contextlib.redirect_stdout(screen),
        contextlib.redirect_stderr(screen),
    ):
        code = main(list(map(str, arguments)))
    assert code in (0, 1, 2, 3)
    return code != BAD_INPUT


def _on_the_desk(folder, path):
    try:
        project = read_project(folder / "night.shuntdesk")
        if path.suffix == ".csv":
            workers, _ = read_roster(path, project.yard, project.scenario)
            project = project.replace(scenario=project.scenario.replace(workers=workers), pins=())
    except InputError:
        return False
    write_project(folder / "again.shuntdesk", project)
    assert read_project(folder / "again.shuntdesk") == project
    desk, yard, scenario = Desk(project), project.yard, project.scenario
    assert all(conflict.message for conflict in desk.verdict.conflicts + desk.pin_conflicts)
    with contextlib.suppress(InputError):
        plan = project.plan and make_explicit(yard, scenario, project.plan)
        write_hip(folder / "out", yard, scenario, plan, verdict=desk.verdict)
    for pins in dict.fromkeys((project.pins, ())):
        with contextlib.suppress(InputError):
            problem = ReoptimiseJob(project.replace(pins=pins)).problem()
            solve(problem, Limits(iterations=STEPS, seconds=None, threads=1))
    return True


def campaign(seeds, names):
    counts = Counter()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_samples(folder)
        for seed in seeds:
            for name in names:
                print(f"{name} {seed}".ljust(40), end="\r", file=sys.stderr)  # in case it crashes
                faulthandler.dump_traceback_later(30, exit=True)
                try:
                    counts["accepted" if is_accepted(folder, name, seed) else "refused"] += 1
                except Exception:
                    counts["failed"] += 1
                    print(f"{name} {seed}\n{traceback.format_exc(-2)}", flush=True)
    print(dict(counts))
    return counts["failed"]


if __name__ == "__main__":
    faulthandler.enable()
    sys.exit(bool(campaign(range(*map(int, sys.argv[1:3])), sys.argv[3:] or FILES)))
