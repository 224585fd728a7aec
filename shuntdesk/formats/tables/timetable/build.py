"""A table's rows as a scenario."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from shuntdesk.formats.names import plain
from shuntdesk.formats.numbering import number
from shuntdesk.formats.tables.timetable.columns import Column, RowKind
from shuntdesk.formats.tables.timetable.fleet import TableFleet, TrainMember
from shuntdesk.formats.tables.timetable.nights import NightNumbering
from shuntdesk.formats.tables.timetable.places import TrackLookup
from shuntdesk.formats.tables.timetable.rows import CellError, ImportReport, TableRow, in_column
from shuntdesk.formats.tables.timetable.schedule import Wall, schedule
from shuntdesk.formats.tables.timetable.spelling import duration
from shuntdesk.formats.validation import explain, period_too_long
from shuntdesk.model.base import Value
from shuntdesk.model.ranges import MOST_COUPLED
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import (
    Arrival,
    Closure,
    Dated,
    Departure,
    Scenario,
    Slot,
    ThroughTrain,
    Unit,
)
from shuntdesk.model.yard import Yard
from shuntdesk.text import DAY, clock_text, joined, message

INCOMING, OUTGOING = (RowKind.ARRIVAL, RowKind.AT_START), (RowKind.DEPARTURE, RowKind.AT_END)
FIELDS = {
    RowKind.ARRIVAL: "arrivals",
    RowKind.DEPARTURE: "departures",
    RowKind.AT_START: "standing_at_start",
    RowKind.AT_END: "standing_at_end",
    RowKind.THROUGH: "through_trains",
    RowKind.CLOSURE: "closures",
}


@dataclass
class TrainRow:
    """A row that has been read, before it has its ids."""

    row: TableRow
    label: str
    members: list[TrainMember]
    track: int
    gate: int
    time: int
    ready: int
    position: int | None
    remarks: dict[int, str]  # by the place of their unit

    @property
    def remark(self) -> str:
        return "; ".join(dict.fromkeys(filter(None, self.remarks.values())))


def build(
    rows: list[TableRow],
    yard: Yard,
    base: Scenario | None,
    report: ImportReport,
    keep: bool = True,
    wall: Wall = float,
    standards: Sequence[StandardTaskRule] = (),
) -> Scenario | None:
    """None if the report has faults. `keep` keeps what the base has and the table does not."""
    if not rows:
        if not report.faults:
            report.fault(message("the table has no rows of trains"))
        return None
    try:
        builder = _ScenarioBuilder(rows, yard, base or Scenario(), report, keep, wall, standards)
        scenario = builder.scenario()
        if cause := period_too_long(scenario):
            report.fault(cause)
        if report.faults:
            return None
        evening_before = scenario.start < min(0, builder.base.start)
        return _shifted_by_a_day(scenario) if evening_before else scenario
    except ValidationError as error:
        report.fault(joined(explain(error), ": "))
        return None


def _shifted_by_a_day(value: Any) -> Any:
    """The scenario's clock begins on the day of its first train."""
    if isinstance(value, tuple):
        return tuple(map(_shifted_by_a_day, value))
    if not isinstance(value, Value):
        return value
    times = ("start", "end", "time", "ready")
    return value.replace(
        **{k: v + DAY if k in times else _shifted_by_a_day(v) for k, v in _own(value)}
    )


def _own(value: Value) -> Iterator[tuple[str, Any]]:
    return ((name, getattr(value, name)) for name in type(value).model_fields)


class _ScenarioBuilder:
    def __init__(
        self,
        rows: list[TableRow],
        yard: Yard,
        base: Scenario,
        report: ImportReport,
        keep: bool,
        wall: Wall,
        standards: Sequence[StandardTaskRule],
    ) -> None:
        self.rows, self.base, self.report = rows, base, report
        emptied = {FIELDS[row.event]: () for row in rows if row.event in FIELDS}
        self.keep, self.kept = keep, base.replace(**emptied) if keep else Scenario()
        self.fleet, self.places = (
            TableFleet(rows, yard, base, report, standards),
            TrackLookup(yard, base, report),
        )
        self.members: dict[TableRow, list[TrainMember]] = {}
        for row in self._rows(*INCOMING, *OUTGOING):
            with report.about(row):
                self.members[row] = self.fleet.members(row)
        sizes = {row: len(members) for row, members in self.members.items()}
        self.schedule = schedule(rows, sizes, base if keep else Scenario(), report, wall)
        self.visits: dict[str, list[tuple[int, Unit]]] = defaultdict(list)  # with when they come
        for train in self.kept.incoming:
            for unit in train.units:
                self.visits[plain(unit.label)].append((train.time, unit))
        self.coming = self._trains(INCOMING)
        self.going = self._trains(OUTGOING)
        self.nights = NightNumbering(
            base,
            [(train.label, train.time) for train in self.coming],
            [(train.label, train.time) for train in self.going],
            [(m.label, train.time) for train in self.coming for m in train.members if m.label],
        )

    def scenario(self) -> Scenario:
        start, end, kept = self.schedule.start, self.schedule.end, self.kept
        fields: dict[str, list[Any]] = {name: [] for name in FIELDS.values()}
        for event, value in (*self._incoming(), *self._outgoing(), *self._fixed()):
            fields[FIELDS[event]].append(value)
        fields["arrivals"] += kept.arrivals
        fields["departures"] += map(self._without_lost_units, kept.departures)
        fields["standing_at_start"] += (
            train.replace(time=start, ready=start) for train in kept.standing_at_start
        )
        fields["standing_at_end"] += (
            self._without_lost_units(t).replace(time=end, ready=end) for t in kept.standing_at_end
        )
        fields["through_trains"] += kept.through_trains
        fields["closures"] += kept.closures
        names = [*FIELDS.values(), "workers"]
        if stay := [f"{n.replace('_', ' ')} ({len(v)})" for n in names if (v := getattr(kept, n))]:
            self.report.notice(
                message("not in the table, and kept as before: {names}.", names=joined(stay, ", "))
            )
        return kept.replace(start=start, end=end, unit_types=[*self.fleet.types.values()], **fields)

    def _rows(self, *events: RowKind) -> list[TableRow]:
        return [row for row in self.rows if row.event in events]

    def _trains(self, events: tuple[RowKind, RowKind]) -> list[TrainRow]:
        trains: dict[tuple[RowKind, str, int], TrainRow] = {}
        for row in self._rows(*events):
            with self.report.about(row):
                if train := self._train(row):
                    label = plain(train.label) if row[Column.TRAIN] else f"row {row.number}"
                    first = trains.setdefault((row.event, label, train.time), train)
                    if first is not train:
                        self._join(first, train)
                    if len(first.members) > MOST_COUPLED:
                        raise CellError(
                            Column.TYPES,
                            message("a train has at most {most} units", most=MOST_COUPLED),
                        )
        return sorted(trains.values(), key=lambda t: (t.row.event is not events[0], t.time))

    def _train(self, row: TableRow) -> TrainRow | None:
        position = None
        if row.event in (RowKind.AT_START, RowKind.AT_END):
            anywhere = _ends_anywhere(row)
            track, gate = self.places.anywhere() if anywhere else self.places.of_standing(row)
            time = ready = (
                self.schedule.start if row.event is RowKind.AT_START else self.schedule.end
            )
            position = position_in(row, Column.POSITION)
            label = f"standing {row[Column.UNITS] or row[Column.TRACK]}".strip()
        else:
            track, gate = self.places.of_train(row)
            with in_column(Column.DWELL):
                dwell = duration(row[Column.DWELL] or "0")
            if row not in self.schedule.time:
                return None
            time = self.schedule.time[row]
            ready = time + dwell if row.event is RowKind.ARRIVAL else time - dwell
            ready, label = self.schedule.other.get(row, ready), f"{row.event} {clock_text(time)}"
        if row not in self.members:
            return None
        label = row[Column.TRAIN] or label
        members = list(self.members[row])
        remarks = dict.fromkeys(range(len(members)), row[Column.REMARKS])
        return TrainRow(row, label, members, track, gate, time, ready, position, remarks)

    def _join(self, first: TrainRow, again: TrainRow) -> None:
        """A table may have a row for each unit. Without unit numbers, it is a row typed twice."""
        labels = [plain(member.label) for member in first.members + again.members]
        if not all(labels) or len(set(labels)) < len(labels) or first.track != again.track:
            cause = message(
                "row {row} has train {first} at this time too",
                row=first.row.number,
                first=first.label,
            )
            raise CellError(Column.TRAIN, cause)
        first.remarks |= {len(first.members) + n: text for n, text in again.remarks.items()}
        first.members += again.members
        self.report.notice(
            message("rows with the same train and time are one train, its head first.")
        )

    def _incoming(self) -> Iterator[tuple[RowKind, Arrival]]:
        trains, kept = self.coming, self.kept
        numbers = self.nights.of_trains(
            [(train.label, train.time) for train in trains], kept.incoming, self.base.incoming
        )
        visits = [
            (member.label or f"{numbered.label}/{n}", train.time, numbered.label)
            for train, numbered in zip(trains, numbers, strict=True)
            for n, member in enumerate(train.members, start=1)
        ]
        named = iter(zip(visits, self.nights.of_units(visits, kept), strict=True))
        standing = Counter[int]()
        for train, numbered in zip(trains, numbers, strict=True):
            members, position = [(member, *next(named)) for member in train.members], train.position
            if train.row.event is RowKind.AT_START:
                position = standing[train.track] if position is None else position
                standing[train.track] += 1
            with self.report.about(train.row):
                units = [
                    self._unit(member, visit[0], own.replace(remarks=train.remarks[n]), train.time)
                    for n, (member, visit, own) in enumerate(members)
                ]
                yield (
                    train.row.event,
                    Arrival(
                        **dict(numbered.replace(remarks=train.remark)),
                        units=tuple(units),
                        track=train.track,
                        entry=train.gate,
                        time=train.time,
                        ready=train.ready,
                        standing_index=position,
                    ),
                )

    def _unit(self, member: TrainMember, label: str, numbered: Dated, time: int) -> Unit:
        visits = self.visits[plain(label)]
        other = min(visits, key=lambda visit: abs(visit[0] - time), default=None)
        if other and not self._may_leave(other[1], *sorted((other[0], time))):
            cause = message(
                "unit {label} is in another train too, and does not leave in between", label=label
            )
            raise CellError(Column.UNITS, cause)
        before = self.base.unit.get(numbered.id)
        known = before or (other[1] if other else None)
        unit_type = member.type or (known.type if known else "")
        if not unit_type:
            raise CellError(Column.TYPES, message("unit {label} needs its type", label=label))
        tasks = member.tasks
        if tasks is None:
            tasks = before.tasks if before and self.keep else ()
        visits.append((time, Unit(**dict(numbered), type=unit_type, tasks=tasks)))
        return visits[-1][1]

    def _may_leave(self, unit: Unit, after: int, before: int) -> bool:
        wanted = {(plain(unit.label), ""), (plain(unit.label), unit.type), ("", unit.type)}
        return any(after <= train.time <= before for train in self.kept.departures) or any(
            (plain(member.label), member.type) in wanted
            for train in self.going
            if after <= train.time <= before and after < before
            for member in train.members
        )

    def _outgoing(self) -> Iterator[tuple[RowKind, Departure]]:
        complete = not self.report.faults  # or a unit may be missing because its row is wrong
        trains = self.going
        numbers = self.nights.of_trains(
            [(train.label, train.time) for train in trains], self.kept.outgoing, self.base.outgoing
        )
        asked: dict[int, TableRow] = {}
        for train, numbered in zip(trains, numbers, strict=True):
            labels = [plain(member.label) for member in train.members if member.label]
            if not complete and not all(self.visits[label] for label in labels):
                continue
            with self.report.about(train.row):
                slots = [self._slot(member, train.time) for member in train.members]
                for member, slot in zip(train.members, slots, strict=True):
                    if slot.unit in asked:
                        cause = message(
                            "row {row} asks for unit {label} too",
                            row=asked[slot.unit].number,
                            label=member.label,
                        )
                        raise CellError(Column.UNITS, cause)
                    if slot.unit is not None:
                        asked[slot.unit] = train.row
                yield (
                    train.row.event,
                    Departure(
                        **dict(numbered.replace(remarks=train.remark)),
                        slots=tuple(slots),
                        track=train.track,
                        exit=train.gate,
                        ready=train.ready,
                        time=train.time,
                        standing_index=train.position,
                        any_track=_ends_anywhere(train.row),
                    ),
                )

    def _slot(self, member: TrainMember, time: int) -> Slot:
        if not member.label:
            return Slot(type=member.type)
        visits = sorted(self.visits[plain(member.label)], key=lambda visit: visit[0])
        if not visits:
            raise CellError(
                Column.UNITS,
                message("no unit {member} arrives or stands on the yard", member=member.label),
            )
        unit = next((unit for came, unit in reversed(visits) if came < time), visits[0][1])
        if member.type not in ("", unit.type):
            raise CellError(
                Column.TYPES,
                message(
                    "unit {unit} is a {type}, not {wanted}",
                    unit=unit.label,
                    type=unit.type,
                    wanted=member.type,
                ),
            )
        return Slot(type=unit.type, unit=unit.id)

    def _without_lost_units(self, train: Departure) -> Departure:
        present = {(None, slot.type) for slot in train.slots}
        here = present | {(unit.id, unit.type) for own in self.visits.values() for _, unit in own}
        slots = tuple(s if (s.unit, s.type) in here else Slot(type=s.type) for s in train.slots)
        if slots != train.slots:
            self.report.notice(
                message(
                    "train {train} asked for a unit that is gone: any will do.", train=train.label
                )
            )
        return train.replace(slots=slots)

    def _fixed(self) -> Iterator[tuple[RowKind, ThroughTrain | Closure]]:
        rows = [
            row for row in self._rows(RowKind.THROUGH, RowKind.CLOSURE) if row in self.schedule.time
        ]
        rows.sort(key=self.schedule.time.__getitem__)
        labels = {
            row: row[Column.TRAIN] or f"through {clock_text(self.schedule.time[row])}"
            for row in rows
            if row.event is RowKind.THROUGH
        }
        distinct = list(dict.fromkeys(labels.values()))  # the legs of one train share its name
        numbers = dict(zip(distinct, number(distinct, self.base.through_trains), strict=True))
        for row in rows:
            start, end = self.schedule.time[row], self.schedule.other[row]
            with self.report.about(row):
                if row.event is RowKind.THROUGH:
                    numbered, parts = dict(numbers[labels[row]]), self.places.way(row)
                    yield row.event, ThroughTrain(**numbered, parts=parts, start=start, end=end)
                else:
                    for part in self.places.parts(row):
                        yield row.event, Closure(part=part, start=start, end=end)


def _ends_anywhere(row: TableRow) -> bool:
    return row.event is RowKind.AT_END and plain(row[Column.TRACK]) in ("", "any", "*")


def position_in(row: TableRow, column: Column) -> int | None:
    text = row[column]
    if text and not re.fullmatch(r"0*[1-9][0-9]{0,3}([.,]0+)?", text):
        raise CellError(
            column,
            message('"{text}" is no position: count from 1 at the A end', text=text),
        )
    return int(re.split("[.,]", text)[0]) - 1 if text else None
