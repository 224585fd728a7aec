"""A planner's commands on the unit diagrams. Each is one step to undo."""

import datetime as dt
import threading
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from shuntdesk.desk.document import Desk
from shuntdesk.desk.worker import Report
from shuntdesk.formats.gtfs.platforming import fit_platforms
from shuntdesk.formats.tables.network.columns import NetworkTable, first_error, read_cell
from shuntdesk.model.circulation import (
    Circulation,
    ConnectionPin,
    UnitResult,
    UnitRules,
    UnitStatus,
)
from shuntdesk.model.errors import InputError
from shuntdesk.model.yard_link import YardLink, YardOutcome
from shuntdesk.text import message


@dataclass(frozen=True)
class ScheduleUnitsJob:
    work: Circulation

    def __call__(self, report: Report, stop: threading.Event) -> UnitResult:
        from shuntdesk.engine.circulation.solve import schedule_units

        return schedule_units(self.work, progress=report, stop=stop)


@dataclass(frozen=True)
class HandOverJob:
    """For workable diagrams."""

    work: Circulation
    link: YardLink

    def __call__(self, report: Report, stop: threading.Event) -> YardOutcome | InputError:
        from shuntdesk.engine.circulation.yard_rounds import plan_with_yard

        work = self.work
        diagrams = UnitResult(status=UnitStatus.WORKABLE, schedule=work.schedule, bound=work.bound)
        try:
            return plan_with_yard(work, diagrams, self.link, progress=report, stop=stop)
        except InputError as error:  # for the window to word as the planner's, not as a crash
            return error


def yard_link(desk: Desk, station: str, gateway: tuple[int, int], rounds: int) -> YardLink:
    project = desk.project
    return YardLink(
        station=station,
        yard=project.yard,
        track=gateway[0],
        gate=gateway[1],
        rules=project.settings.rules,
        weights=project.settings.weights,
        unit_types=project.scenario.unit_types,
        first_date=project.date or dt.date.today(),
        time_zone=project.time_zone,
        rounds=rounds,
    )


def take_hand_over(desk: Desk, link: YardLink, outcome: YardOutcome) -> None:
    """The diagrams, their limit, the yard's list, its trains and its plan, as one step."""
    kept = outcome.kept
    assert kept.stabling and kept.scenario
    work = kept.work.replace(schedule=kept.diagrams.schedule, bound=kept.diagrams.bound)
    desk.change(
        message("Hand over {station}", station=link.station),
        circulation=work,
        stabling=kept.stabling,
        date=kept.stabling.first,
        scenario=kept.scenario,
        plan=kept.yard_result and kept.yard_result.plan,
        pins=(),
        now=None,
    )


def circulation_of(desk: Desk) -> Circulation:
    return desk.project.circulation or Circulation()


def revise(desk: Desk, label: str, **parts: Any) -> None:
    """Changes the circulation. Its schedule is kept, and a bound that may no longer hold is not."""
    work = circulation_of(desk)
    changed = {name for name, value in parts.items() if getattr(work, name) != value}
    stale = {"bound": None} if changed & {"network", "rules", "pins"} else {}
    desk.change(label, circulation=work.replace(**(stale | parts)))


def set_rules(desk: Desk, rules: UnitRules, time_limit: float) -> list[str]:
    """Assumed platforms follow the rules. Gives the notices about that."""
    work, notices = circulation_of(desk), list[str]()
    if rules != work.rules:
        work, notices = fit_platforms(work.replace(rules=rules), afresh=True)
    label = message("Rules for units")
    revise(desk, label, network=work.network, rules=rules, time_limit=time_limit)
    return notices


def clear_platforms(desk: Desk) -> list[str]:
    """Before a search: no platform that the planner did not choose may stand in an edit's way."""
    work, notices = fit_platforms(circulation_of(desk), afresh=False)
    if work.network != circulation_of(desk).network:
        revise(desk, message("Assume other platforms"), network=work.network)
    return notices


def same_problem(one: Circulation, other: Circulation) -> bool:
    return (one.network, one.rules, one.pins) == (other.network, other.rules, other.pins)


def pin(desk: Desk, new: ConnectionPin) -> None:
    """Adds the pin, in the place of any other on the same connection."""
    pair = (new.arrival, new.departure)
    pins = tuple(p for p in circulation_of(desk).pins if (p.arrival, p.departure) != pair)
    trips = {"arrival": new.arrival, "departure": new.departure}
    label = (
        message("Forbid {arrival} → {departure}", **trips)
        if new.forbid
        else message("Pin {arrival} → {departure}", **trips)
    )
    revise(desk, label, pins=(*pins, new))


def unpin(desk: Desk, old: ConnectionPin) -> None:
    revise(desk, message("Unpin"), pins=tuple(p for p in circulation_of(desk).pins if p != old))


def edit_cell(desk: Desk, table: NetworkTable, index: int, field: str, text: str) -> bool:
    rows = list(getattr(circulation_of(desk).network, table.field))
    try:
        rows[index] = rows[index].replace(**read_cell(table, field, text.strip()))
    except ValueError as error:
        return _refuse(desk, error)
    return _set_rows(desk, message("Edit {table}", table=table.title), table, rows)


def copy_row(desk: Desk, table: NetworkTable, index: int) -> bool:
    rows = list(getattr(circulation_of(desk).network, table.field))
    names, name = {row.name for row in rows}, rows[index].name
    while name in names:
        name += "'"
    rows.insert(index + 1, rows[index].replace(name=name))
    return _set_rows(desk, message("Add to {table}", table=table.title), table, rows)


def delete_rows(desk: Desk, table: NetworkTable, indices: set[int]) -> bool:
    rows = getattr(circulation_of(desk).network, table.field)
    kept = [row for n, row in enumerate(rows) if n not in indices]
    if table.field == "trips":
        names = {trip.name for trip in kept}
        kept = [
            t.replace(next_trips=[n for n in t.next_trips if n in names]) if t.next_trips else t
            for t in kept
        ]
    return _set_rows(desk, message("Delete from {table}", table=table.title), table, kept)


def _set_rows(desk: Desk, label: str, table: NetworkTable, rows: list[Any]) -> bool:
    work = circulation_of(desk)
    try:
        network = work.network.replace(**{table.field: tuple(rows)})
    except ValueError as error:
        return _refuse(desk, error)
    pins = tuple(p for p in work.pins if {p.arrival, p.departure} <= network.trip.keys())
    revise(desk, label, network=network, pins=pins)
    if pins != work.pins:
        desk.say(message("The pins on trips that are gone were removed too."))
    return True


def _refuse(desk: Desk, error: ValueError) -> bool:
    cause = first_error(error) if isinstance(error, ValidationError) else str(error)
    desk.say(message("Not changed: {cause}.", cause=cause))
    return False
