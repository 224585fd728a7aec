"""What must agree between the rows of a stabling list, on the days that are planned."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from shuntdesk.formats.tables.timetable.columns import Column
from shuntdesk.formats.tables.timetable.rows import ImportReport, TableRow
from shuntdesk.model.stabling import StablingList
from shuntdesk.model.stabling.visits import Call, Visit, visits
from shuntdesk.text import clock_text, message


def check_rows(stabling: StablingList, sources: Sequence[TableRow], report: ImportReport) -> None:
    """`sources` has the row of each of the list's units."""
    checks = _RowChecks(stabling, sources, report)
    checks.types()
    found = visits(stabling)
    checks.units(found)
    checks.trains(
        [visit.arrival for visit in found if visit.arrival and visit.arrival.unit.arrival]
    )
    checks.trains([visit.departure for visit in found if visit.departure])


class _RowChecks:
    def __init__(
        self, stabling: StablingList, sources: Sequence[TableRow], report: ImportReport
    ) -> None:
        self.list, self.report = stabling, report
        self.rows = {id(unit): row for unit, row in zip(stabling.units, sources, strict=True)}
        self.told: set[tuple[TableRow, Column]] = set()

    def _fault(self, unit: object, column: Column, cause: str) -> None:
        """Once for a row, though it recurs on each of its days."""
        if (row := self.rows[id(unit)], column) not in self.told:
            self.told.add((row, column))
            self.report.fault(cause, row.number, column, row.sheet)

    def types(self) -> None:
        types: dict[str, str] = {}
        for unit in (unit for unit in self.list.units if unit.name):
            if types.setdefault(unit.name, unit.type) != unit.type:
                cause = message(
                    "unit {unit} is a {type}, not {wanted}",
                    unit=unit.name,
                    type=types[unit.name],
                    wanted=unit.type,
                )
                self._fault(unit, Column.TYPES, cause)

    def units(self, found: Sequence[Visit]) -> None:
        stays: dict[str, list[tuple[Call, Call | None]]] = defaultdict(list)
        for visit in found:
            if visit.arrival and visit.arrival.unit.name:
                stays[visit.arrival.unit.name].append((visit.arrival, visit.departure))
            elif not visit.arrival and (call := visit.departure) and call.unit.name:
                cause = message(
                    "unit {unit} is not on the yard on {date:date}, when this train leaves",
                    unit=call.unit.name,
                    date=self.list.traffic_date(call.reading),
                )
                self._fault(call.unit, Column.UNITS, cause)
        for name, own in stays.items():
            own.sort(key=lambda stay: stay[0].reading)
            for (before, leaves), (come, _) in pairwise(own):
                # Without a train out of its own, it may have left in any train of its type.
                until = leaves if leaves and leaves.unit.name else None
                if come.reading <= (until or before).reading:
                    cause = message(
                        "unit {unit} is still on the yard from row {row} when it comes on "
                        "{date:date}: if this row replaces that one, put the date under its Not on",
                        unit=name,
                        row=self.rows[id(before.unit)].number,
                        date=self.list.date_of(come.day),
                    )
                    self._fault(come.unit, Column.UNITS, cause)

    def trains(self, calls: Sequence[Call]) -> None:
        first: dict[tuple[str, object], Call] = {}
        for call in (call for call in calls if call.train.number):
            train, row = call.train, self.rows[id(call.unit)]
            other = first.setdefault((train.number, self.list.traffic_date(call.reading)), call)
            other_row = self.rows[id(other.unit)].number
            if other.reading != call.reading:
                text = message(
                    "train {train} has two times on one day, {first} in row {row} and {second} in "
                    "row {other}, and is read as two trains.",
                    train=train.number,
                    first=clock_text(other.train.time),
                    row=other_row,
                    second=clock_text(train.time),
                    other=row.number,
                )
                self.report.notice(text)
            elif (other.train.track, other.train.gate) != (train.track, train.gate):
                cause = message(
                    "row {row} has train {train} on another track or by another way",
                    row=other_row,
                    train=train.number,
                )
                self._fault(call.unit, Column.TRACK, cause)
            elif other.unit is not call.unit and other_row != row.number:
                self.report.notice(
                    message("rows with the same train and time are one train, its head first.")
                )
