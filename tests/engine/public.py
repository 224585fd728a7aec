"""The public plans that the referee reads, and the witness plans."""

from functools import cache

from shuntdesk.formats.hip import read_hip
from tests.shared import SHARED

WITNESSES = {
    "night-20-1": "kleine-binckhorst",
    "heerlen-day-1": "heerlen",
    "hub-day-1": "twin-yards",
}
HIP_PLANS = [
    *(f"kleine-binckhorst/v1/{name}" for name in ("6t-example3", "7t-example1", "8t-example2")),
    *(f"kleine-binckhorst/v1/{name}" for name in ("10t-distribution1", "10t-distribution2")),
    *(f"kleine-binckhorst/v1/{name}" for name in ("30t-test", "48t-larger")),
    *(f"kleine-binckhorst/v2/{name}" for name in ("6t-example3", "7t-example1", "length-s02")),
    "kleine-binckhorst/v3/length-s04",
    "simple-service/v1/4t-late",
]
OLD_VALID_PLAN = "kleine-binckhorst/v1/8t-example2"


def files(name):
    """Location, scenario and plan."""
    if name in WITNESSES:
        folder = SHARED / "bench" / WITNESSES[name]
        return folder / "location.json", folder / f"{name}.json", folder / f"{name}.witness.json"
    path = SHARED / "hip" / f"{name}.json"
    folder = path.parent
    return folder / "location.json", folder / "scenarios" / path.name, folder / "plans" / path.name


@cache
def public(name):
    """Yard, scenario and plan."""
    read = read_hip(*files(name))
    return read.yard, read.scenario, read.plan
