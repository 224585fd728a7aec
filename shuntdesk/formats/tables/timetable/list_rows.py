"""A table's rows as the units, works and through trains of a stabling list."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from shuntdesk.formats.names import plain
from shuntdesk.formats.sides import side_towards
from shuntdesk.formats.tables.timetable.build import position_in
from shuntdesk.formats.tables.timetable.columns import Column, RowKind
from shuntdesk.formats.tables.timetable.fleet import TableFleet, TrainMember
from shuntdesk.formats.tables.timetable.list_times import ListTimes
from shuntdesk.formats.tables.timetable.places import TrackLookup
from shuntdesk.formats.tables.timetable.rows import CellError, ImportReport, TableRow, in_column
from shuntdesk.formats.tables.timetable.spelling import duration, is_ticked
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.stabling import (
    ListedClosure,
    ListedThroughTrain,
    ListedTrain,
    ListedUnit,
    RunningDays,
)
from shuntdesk.model.yard import Yard
from shuntdesk.text import message

WITH_UNITS = (RowKind.ARRIVAL, RowKind.DEPARTURE, RowKind.AT_START)
UNSAID = -1  # a position that the table does not give


class ListRows:
    def __init__(
        self,
        rows: list[TableRow],
        yard: Yard,
        base: Scenario,
        report: ImportReport,
        standards: Sequence[StandardTaskRule],
        calendar_days: bool,
    ) -> None:
        self._report = report
        self.fleet = TableFleet(rows, yard, base, report, standards)
        self._places = TrackLookup(yard, base, report)
        self._times = ListTimes(rows, calendar_days, report)
        self.units: list[ListedUnit] = []
        self.sources: list[TableRow] = []  # of each of the units
        self.closures: list[ListedClosure] = []
        self.through_trains: list[ListedThroughTrain] = []
        going = {row.follows: row for row in rows if row.follows}
        members: dict[TableRow, list[TrainMember]] = {}
        own = [row for row in rows if row.event in WITH_UNITS and not row.follows]
        for row in sorted(own, key=lambda row: not row[Column.TYPES]):
            with report.about(row):
                members[row] = self.fleet.members(row)
                self.fleet.learn_types(members[row])
        for row in (row for row in rows if not row.follows):
            with report.about(row):
                if row.event in WITH_UNITS:
                    units = self._units(row, going.get(row), members.get(row, []))
                    self.units += units
                    self.sources += [row] * len(units)
                elif row.event in (RowKind.CLOSURE, RowKind.THROUGH):
                    self._add_span(row)
                elif row.event is not RowKind.TYPE:
                    text = message(
                        "row {row} is not read: the days that are chosen decide the period, and "
                        "what stands at its end.",
                        row=row.number,
                    )
                    report.notice(text)
        self.units = in_order(self.units, yard)

    def run_daily(self) -> None:
        self.units = [each.replace(days=RunningDays()) for each in self.units]
        self.closures = [each.replace(days=RunningDays()) for each in self.closures]
        self.through_trains = [each.replace(days=RunningDays()) for each in self.through_trains]

    def _units(
        self, row: TableRow, out: TableRow | None, members: list[TrainMember]
    ) -> list[ListedUnit]:
        with in_column(Column.FREE):
            like = ListedUnit(
                type="",
                remarks=row[Column.REMARKS],
                free=is_ticked(row[Column.FREE]),
                stands_on=self._places.siding(row),
            )
        if row.event is RowKind.AT_START:
            like = like.replace(stands_on=like.stands_on or self._places.of_standing(row)[0])
        else:
            start = self._times.start(row, row.time_column)
            side = "arrival" if row.event is RowKind.ARRIVAL else "departure"
            like = like.replace(days=start.days, **{side: self._train(row, start.time)})
            if out:
                time = self._times.end(out, out.time_column, start)
                like = like.replace(departure=self._train(out, time))
        units = []
        for member in members:
            if not (unit_type := member.type or self.fleet.type_of(member.label)):
                cause = message("unit {label} needs its type", label=member.label)
                raise CellError(Column.TYPES, cause)
            units.append(like.replace(name=member.label, type=unit_type, tasks=member.tasks or ()))
        return self._recomposed(units, out) if out and out[Column.TYPES_OUT] and units else units

    def _recomposed(self, units: list[ListedUnit], out: TableRow) -> list[ListedUnit]:
        """The train out has types of its own. It takes those that it can from the train in."""
        wanted = self.fleet.members(replace(out, cells={Column.TYPES: out[Column.TYPES]}))
        left, train = dict(enumerate(member.type for member in wanted)), units[0].departure
        assert train is not None
        if [unit.type for unit in units] == [*left.values()] and len(set(left.values())) == 1:
            return units
        recomposed = []
        for unit in units:
            place = next((n for n, name in left.items() if name == unit.type), None)
            going = None if place is None else train.replace(position=place)
            recomposed.append(unit.replace(departure=going))
            left.pop(-1 if place is None else place, None)
        return recomposed + [
            ListedUnit(type=name, departure=train.replace(position=n), days=units[0].days)
            for n, name in left.items()
        ]

    def _train(self, row: TableRow, time: int) -> ListedTrain:
        track, gate = self._places.of_train(row)
        with in_column(Column.DWELL):
            dwell = duration(row[Column.DWELL] or "0")
        is_out = row.event is RowKind.DEPARTURE and (row.follows or row[Column.POSITION_OUT])
        position = position_in(row, Column.POSITION_OUT if is_out else Column.POSITION)
        return ListedTrain(
            number=row[Column.TRAIN],
            time=time,
            track=track,
            gate=gate,
            dwell=dwell,
            position=UNSAID if position is None else position,
        )

    def _add_span(self, row: TableRow) -> None:
        days, start, end = self._times.span(row)
        if row.event is RowKind.CLOSURE:
            parts = tuple(self._places.parts(row))
            self.closures.append(ListedClosure(parts=parts, start=start, end=end, days=days))
        else:
            way, number = self._places.way(row), row[Column.TRAIN]
            self.through_trains.append(
                ListedThroughTrain(number=number, parts=way, start=start, end=end, days=days)
            )


def in_order(units: Sequence[ListedUnit], yard: Yard) -> list[ListedUnit]:
    """With a position for each that has none: head first as listed, in the train that comes.

    Units that come and go together leave as they stand. So if they go back the way they came, the
    last one in is the first one out.
    """
    units = list(units)
    for side in ("arrival", "departure"):
        trains: dict[tuple[str, int], list[int]] = defaultdict(list)
        for n, unit in enumerate(units):
            if train := getattr(unit, side):
                trains[_key(train)].append(n)
        for members in trains.values():
            if side == "departure":
                members = _as_they_stand(members, units, yard)
            for position, n in enumerate(members):
                if (train := getattr(units[n], side)).position == UNSAID:
                    units[n] = units[n].replace(**{side: train.replace(position=position)})
    return units


def _key(train: ListedTrain) -> tuple[str, int]:
    return plain(train.number), train.time % (24 * 3600)


def _as_they_stand(members: list[int], units: Sequence[ListedUnit], yard: Yard) -> list[int]:
    together: dict[object, list[tuple[int, int]]] = defaultdict(list)
    for n in members:
        come, go = units[n].arrival, units[n].departure
        if come and go and len(members) > 1:
            sides = {side_towards(yard, train.track, train.gate) for train in (come, go)}
            together[_key(come)].append((come.position * (-1 if len(sides) == 1 else 1), n))
        else:
            together[n].append((0, n))
    return [n for group in together.values() for _, n in sorted(group)]
