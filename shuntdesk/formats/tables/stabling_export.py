"""A stabling list as a table with a row for each unit, which reads back as the same list."""

import datetime as dt
from collections.abc import Iterable, Sequence
from itertools import groupby
from pathlib import Path

from shuntdesk.formats.names import Names
from shuntdesk.formats.stock import standard_type
from shuntdesk.formats.tables.spreadsheet import Worksheet, write_sheets
from shuntdesk.formats.tables.timetable.columns import Column, RowKind, heading
from shuntdesk.formats.tables.timetable.days import weekdays_text
from shuntdesk.formats.tables.timetable.fleet import TYPE_TIMES
from shuntdesk.formats.tables.timetable.list_rows import UNSAID, in_order
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.rulebook.standard_tasks import standard_task
from shuntdesk.model.scenario import TRAFFIC_DAY_STARTS, Task, UnitType
from shuntdesk.model.stabling import (
    ListedClosure,
    ListedTrain,
    ListedUnit,
    RunningDays,
    StablingList,
)
from shuntdesk.model.yard import Yard
from shuntdesk.text import DAY, clock_text

Cells = dict[str, str]  # by heading
C = Column
BEFORE_TASKS = (C.EVENT, C.TRAIN_IN, C.ARRIVAL, C.TYPES, C.UNITS)
AFTER_TASKS = (
    *(C.TASKS, C.TRAIN_OUT, C.DEPARTURE, C.DAYS, C.VALID_FROM, C.VALID_UNTIL, C.NOT_ON, C.ALSO_ON),
    *(C.REMARKS, C.FREE, C.STANDS_ON, C.TRACK, C.VIA, C.DWELL, C.POSITION),
    *(C.TRACK_OUT, C.VIA_OUT, C.DWELL_OUT, C.POSITION_OUT, C.LENGTH, *TYPE_TIMES, C.ELECTRIC),
)
ALWAYS = {C.TRAIN_IN, C.ARRIVAL, C.TYPES, C.UNITS, C.TRAIN_OUT, C.DEPARTURE, C.DAYS, C.REMARKS}


def write_list(
    path: Path, stabling: StablingList, yard: Yard, standards: Sequence[StandardTaskRule] = ()
) -> None:
    """As CSV or XLSX. A task that takes its standard time is written as a tick."""
    writer = _ListWriter(stabling, yard, standards)
    rows = writer.rows()
    used = {title for row in rows for title, text in row.items() if text} | ALWAYS
    titles = [str(t) for t in (*BEFORE_TASKS, *writer.task_columns, *AFTER_TASKS) if t in used]
    cells = [[row.get(title, "") for title in titles] for row in rows]
    write_sheets(path, [Worksheet("Stabling list", titles, cells)])


class _ListWriter:
    def __init__(
        self, stabling: StablingList, yard: Yard, standards: Sequence[StandardTaskRule]
    ) -> None:
        self.list, self.yard, self.standards = stabling, yard, standards
        self.parts, self.tracks = Names.of_parts(yard), Names.of_tracks(yard)
        self.types = {each.name: each for each in stabling.unit_types}
        offered = [task for facility in yard.facilities for task in facility.tasks]
        self.task_columns = [task for task in dict.fromkeys(offered) if not heading(task)]

    def rows(self) -> list[Cells]:
        units = self.list.units
        rows = [self._unit(unit) for unit in units]
        for side, column in (("arrival", C.POSITION), ("departure", C.POSITION_OUT)):
            unsaid = in_order([_without_position(unit, side) for unit in units], self.yard)
            if any(a != b for a, b in zip(units, unsaid, strict=True)):
                for row, unit in zip(rows, units, strict=True):
                    if train := getattr(unit, side):
                        row[column] = str(train.position + 1)
        rows += (self._span(RowKind.CLOSURE, each, " + ") for each in self.list.closures)
        rows += (
            self._span(RowKind.THROUGH, leg, " > ") | {C.TRAIN_IN: leg.number}
            for leg in self.list.through_trains
        )
        used = {unit.type for unit in units}
        own = (t for t in self.list.unit_types if t.name in used and t != standard_type(t.name))
        return rows + list(map(_unit_type, own))

    def _unit(self, unit: ListedUnit) -> Cells:
        come, go = unit.arrival, unit.departure
        row: Cells = {C.TYPES: unit.type, C.UNITS: unit.name, C.REMARKS: unit.remarks}
        row |= self._tasks(unit)
        stands_on = "" if unit.stands_on is None else self.tracks.written(unit.stands_on)
        if not (first := come or go):
            return row | {C.EVENT: RowKind.AT_START, C.TRACK: stands_on}
        row |= _days(unit.days) | dict(
            zip((C.TRACK, C.VIA, C.DWELL), self._way(first), strict=True)
        )
        row[C.STANDS_ON], row[C.FREE] = stands_on, "x" * (unit.free or not self.list.paired)
        if come:
            row |= {C.TRAIN_IN: come.number, C.ARRIVAL: _start(come.time)}
        if go:
            row[C.TRAIN_OUT] = go.number
            row[C.DEPARTURE] = _end(come.time, go.time) if come else _start(go.time)
        if come and go and self._way(come) != self._way(go):
            track, via, dwell = self._way(go)
            row |= {C.TRACK_OUT: track, C.VIA_OUT: via, C.DWELL_OUT: dwell or "0"}
        return row

    def _way(self, train: ListedTrain) -> tuple[str, str, str]:
        dwell = _duration(train.dwell) if train.dwell else ""
        return self.tracks.written(train.track), self.parts.written(train.gate), dwell

    def _tasks(self, unit: ListedUnit) -> Cells:
        names = [task.name for task in unit.tasks]
        if len(set(names)) < len(names) or not set(names) <= set(self.task_columns):
            texts = (f"{t.name} {_duration(t.duration)}{_optional(t)}" for t in unit.tasks)
            return {C.TASKS: " & ".join(texts)}
        cells = {}
        for task in unit.tasks:
            rule = standard_task(self.standards, task.name, self.types[unit.type])
            is_standard = not task.duration or (rule and rule.seconds == task.duration)
            cells[task.name] = ("x" if is_standard else _duration(task.duration)) + _optional(task)
        return cells

    def _span(self, kind: RowKind, span: ListedClosure, between: str) -> Cells:
        start = clock_text(span.start) if kind is RowKind.CLOSURE else _start(span.start)
        return _days(span.days) | {
            C.EVENT: kind,
            C.ARRIVAL: start,
            C.DEPARTURE: _end(span.start, span.end),
            C.TRACK: between.join(map(self.parts.written, span.parts)),
        }


def _without_position(unit: ListedUnit, side: str) -> ListedUnit:
    train = getattr(unit, side)
    return unit.replace(**{side: train.replace(position=UNSAID)}) if train else unit


def _start(time: int) -> str:
    """With its day where that could be read in two ways."""
    return clock_text(time) + "+0" * (time < TRAFFIC_DAY_STARTS)


def _end(start: int, time: int) -> str:
    return clock_text(time % DAY if time - start < DAY else time)


def _duration(seconds: int) -> str:
    return f"{seconds} s" if seconds % 60 else f"{seconds // 60} min"


def _optional(task: Task) -> str:
    return " (optional)" * task.optional


def _days(days: RunningDays) -> Cells:
    return {
        C.DAYS: weekdays_text(days.weekdays) or ("" if days.also_on else "0000000"),
        C.VALID_FROM: str(days.valid_from or ""),
        C.VALID_UNTIL: str(days.valid_until or ""),
        C.NOT_ON: _dates(days.not_on),
        C.ALSO_ON: _dates(days.also_on),
    }


def _dates(dates: Iterable[dt.date]) -> str:
    numbered = enumerate(sorted(dates))
    runs = ([d for _, d in run] for _, run in groupby(numbered, lambda e: e[1].toordinal() - e[0]))
    return ", ".join(f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs)


def _unit_type(unit_type: UnitType) -> Cells:
    row: Cells = {C.EVENT: RowKind.TYPE, C.TYPES: unit_type.name}
    row[C.LENGTH] = f"{unit_type.length:.10g}"
    row[C.ELECTRIC] = "yes" if unit_type.needs_electricity else "no"
    return row | {c: _duration(getattr(unit_type, field)) for c, field in TYPE_TIMES.items()}
