"""Tables in, and HIP files out."""

import datetime
from pathlib import Path
from typing import NamedTuple

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats import hip
from shuntdesk.formats.tables.roster import read_roster as read_workers
from shuntdesk.formats.tables.timetable import read_timetable
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.model.yard import Yard


class ScenarioTable(NamedTuple):
    scenario: Scenario
    notices: tuple[str, ...]


class RosterTable(NamedTuple):
    workers: tuple[Worker, ...]
    notices: tuple[str, ...]


def read_table(path: Path, yard: Yard, *, base: Scenario | None = None) -> ScenarioTable:
    """A CSV or XLSX table of trains.

    With a `base`, trains and units keep their ids, and what the table has no rows for is kept.
    """
    return ScenarioTable(*read_timetable(path, yard, base))


def read_roster(
    path: Path, yard: Yard, scenario: Scenario, *, date: datetime.date | None = None
) -> RosterTable:
    """A CSV or XLSX table of shifts. `date` is the scenario's first day, for rows with a date."""
    return RosterTable(*read_workers(path, yard, scenario, date))


def write_hip(folder: Path, problem: Problem, plan: Plan | None = None) -> tuple[str, ...]:
    """Writes location, scenario and plan as schemaVersion 3, and says what that could not hold."""
    yard, scenario = problem.yard, problem.scenario
    if plan is None:
        return hip.write_hip(Path(folder), yard, scenario, None)
    plan = make_explicit(yard, scenario, plan)
    verdict = check_plan(problem, plan)
    return hip.write_hip(
        Path(folder),
        yard,
        scenario,
        plan,
        conflict_free=not verdict.conflicts,
        matches=verdict.matches,
    )
