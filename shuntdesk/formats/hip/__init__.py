"""HIP JSON: all five dialects in, schemaVersion 2, 3 or the legacy solver's out."""

from dataclasses import dataclass
from pathlib import Path

from shuntdesk.formats.hip.export import write_hip, write_plan
from shuntdesk.formats.hip.location import read_location
from shuntdesk.formats.hip.plan import read_plan
from shuntdesk.formats.hip.scenario import read_scenario
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

__all__ = [
    "HipFiles",
    "read_hip",
    "read_location",
    "read_plan",
    "read_scenario",
    "write_hip",
    "write_plan",
]


@dataclass(frozen=True)
class HipFiles:
    yard: Yard
    scenario: Scenario
    plan: Plan | None
    notices: tuple[str, ...]


def read_hip(location: Path, scenario: Path | None = None, plan: Path | None = None) -> HipFiles:
    yard, notices = read_location(location)
    trains, more = read_scenario(scenario, yard) if scenario else (Scenario(), ())
    actions, still_more = read_plan(plan, yard, trains) if plan else (None, ())
    return HipFiles(yard, trains, actions, notices + more + still_more)
