"""The bundled example, and small ways to write variations of it."""

import json
from pathlib import Path

from shuntdesk.formats.hip import read_hip

EXAMPLE = Path(__file__).resolve().parents[2] / "resources" / "example"
LOCATION, SCENARIO = EXAMPLE / "location.json", EXAMPLE / "scenario.json"
TIMETABLE, RULES = EXAMPLE / "timetable.csv", EXAMPLE / "rules.json"


def example():
    return read_hip(LOCATION, SCENARIO)


def load(path):
    return json.loads(path.read_text(encoding="utf-8"))


def save(path, value):
    path.write_text(json.dumps(value), encoding="utf-8")
    return path


def at(hours, minutes=0):
    return hours * 3600 + minutes * 60
