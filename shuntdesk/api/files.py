"""Tables in, and HIP files out."""

import datetime
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from shuntdesk.desk.hip_export import export_hip, export_plan
from shuntdesk.formats.tables.roster import read_roster as read_workers
from shuntdesk.formats.tables.stabling_export import write_list
from shuntdesk.formats.tables.timetable import import_table
from shuntdesk.formats.tables.timetable.importing import ImportTarget, ListOptions
from shuntdesk.model.hip import HipDialect, HipOptions
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.model.stabling.folding import list_of
from shuntdesk.model.yard import Yard


class ScenarioTable(NamedTuple):
    scenario: Scenario
    notices: tuple[str, ...]


class RosterTable(NamedTuple):
    workers: tuple[Worker, ...]
    notices: tuple[str, ...]


def read_table(
    path: Path,
    yard: Yard,
    *,
    base: Scenario | None = None,
    rules: Rules | None = None,
    first: datetime.date | None = None,
    days: int | None = None,
    free_pairing: bool = False,
    calendar_days: bool = False,
    answers: Mapping[str, str] | None = None,
) -> ScenarioTable:
    """A CSV or XLSX table of trains.

    With a `base`, trains and units keep their ids, and what the table has no rows for is kept.
    The standard tasks of `rules` give a task its time and its skills. A stabling list is read
    for `days` nights from `first`; `answers` settle what it leaves open, such as
    `{"Wassen": "Wasmachine"}`.
    """
    target = ImportTarget(yard, base or Scenario(), rules.of(StandardTaskRule) if rules else ())
    options = ListOptions(first, days, free_pairing, calendar_days)
    found, notices = import_table(path, target, options, answers)
    return ScenarioTable(found.scenario, notices)


def write_table(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    *,
    first: datetime.date | None = None,
    rules: Rules | None = None,
) -> None:
    """The trains as a stabling list in CSV or XLSX. Undated ones begin on `first`, or run daily."""
    stabling = list_of(scenario, yard, first or scenario.first_date)
    write_list(path, stabling, yard, rules.of(StandardTaskRule) if rules else ())


def read_roster(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    *,
    date: datetime.date | None = None,
    rules: Rules | None = None,
) -> RosterTable:
    """A CSV or XLSX table of shifts. `date` is the scenario's first day, for rows with a date.

    A role counts as a skill if a task or one of the `rules` needs that skill.
    """
    return RosterTable(
        *read_workers(path, yard, scenario, date or scenario.first_date, rules=rules)
    )


def write_hip(
    folder: Path,
    problem: Problem,
    plan: Plan | None = None,
    *,
    dialect: HipDialect = "v3",
    staff: bool = True,
) -> tuple[str, ...]:
    """Writes location, scenario and plan as HIP JSON, and says what that could not hold."""
    return export_hip(Path(folder), problem, plan, HipOptions(dialect=dialect, staff=staff)).notices


def write_plan(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    *,
    conflict_free: bool | None = None,
    dialect: HipDialect = "v3",
    staff: bool = True,
) -> None:
    """The plan must be explicit; `conflict_free` is the checker's word, if it was asked."""
    options = HipOptions(dialect=dialect, staff=staff)
    export_plan(path, yard, scenario, plan, options, conflict_free=conflict_free)
