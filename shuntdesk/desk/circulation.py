"""A planner's commands on the unit diagrams. Each is one step to undo."""

import threading
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from shuntdesk.desk.document import Desk
from shuntdesk.desk.worker import Report
from shuntdesk.formats.tables.network.columns import NetworkTable, first_error, read_cell
from shuntdesk.model.circulation import Circulation, ConnectionPin, UnitResult
from shuntdesk.text import message


@dataclass(frozen=True)
class ScheduleUnitsJob:
    work: Circulation

    def __call__(self, report: Report, stop: threading.Event) -> UnitResult:
        from shuntdesk.engine.circulation.solve import schedule_units

        return schedule_units(self.work, progress=report, stop=stop)


def circulation_of(desk: Desk) -> Circulation:
    return desk.project.circulation or Circulation()


def revise(desk: Desk, label: str, **parts: Any) -> None:
    """Changes the circulation. Its schedule is kept, and a bound that may no longer hold is not."""
    work = circulation_of(desk)
    changed = {name for name, value in parts.items() if getattr(work, name) != value}
    stale = {"bound": None} if changed & {"network", "rules", "pins"} else {}
    desk.change(label, circulation=work.replace(**(stale | parts)))


def same_problem(one: Circulation, other: Circulation) -> bool:
    return (one.network, one.rules, one.pins) == (other.network, other.rules, other.pins)


def pin(desk: Desk, new: ConnectionPin) -> None:
    """Adds the pin, in the place of any other on the same connection."""
    pair = (new.arrival, new.departure)
    pins = tuple(p for p in circulation_of(desk).pins if (p.arrival, p.departure) != pair)
    revise(desk, f"{'Forbid' if new.forbid else 'Pin'} {pair[0]} → {pair[1]}", pins=(*pins, new))


def unpin(desk: Desk, old: ConnectionPin) -> None:
    revise(desk, "Unpin", pins=tuple(p for p in circulation_of(desk).pins if p != old))


def edit_cell(desk: Desk, table: NetworkTable, index: int, field: str, text: str) -> bool:
    rows = list(getattr(circulation_of(desk).network, table.field))
    try:
        rows[index] = rows[index].replace(**{field: read_cell(table, field, text.strip())})
    except ValueError as error:
        return _refuse(desk, error)
    return _set_rows(desk, f"Edit {table.name}", table, rows)


def copy_row(desk: Desk, table: NetworkTable, index: int) -> bool:
    rows = list(getattr(circulation_of(desk).network, table.field))
    names, name = {row.name for row in rows}, rows[index].name
    while name in names:
        name += "'"
    rows.insert(index + 1, rows[index].replace(name=name))
    return _set_rows(desk, f"Add to {table.name}", table, rows)


def delete_rows(desk: Desk, table: NetworkTable, indices: set[int]) -> bool:
    rows = getattr(circulation_of(desk).network, table.field)
    kept = [row for n, row in enumerate(rows) if n not in indices]
    return _set_rows(desk, f"Delete from {table.name}", table, kept)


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
