"""A scenario's trains as a stabling list again: what was changed on a date becomes an exception."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from shuntdesk.model.clock import PeriodClock
from shuntdesk.model.ranges import MOST_DAYS
from shuntdesk.model.scenario import Arrival, Departure, Scenario
from shuntdesk.model.stabling import (
    EVERY_DAY,
    ListedClosure,
    ListedThroughTrain,
    ListedTrain,
    ListedUnit,
    RunningDays,
    StablingList,
)
from shuntdesk.model.stabling.expansion import Origin, expand_with_origins, unnumbered
from shuntdesk.model.stabling.nights import quietest_time
from shuntdesk.model.stabling.visits import Call, running
from shuntdesk.model.yard import Yard
from shuntdesk.text import DAY

Row = TypeVar("Row", ListedUnit, ListedClosure, ListedThroughTrain)
Timed = tuple[ListedTrain, int]  # with its reading, from the first day's midnight


def empty_list(scenario: Scenario, first: dt.date) -> StablingList:
    """One with the nights of a scenario that came from no list."""
    trains: Sequence[Arrival | Departure] = (*scenario.arrivals, *scenario.departures)
    times = [train.time for train in trains] or [scenario.start]
    starts = max(0, min(quietest_time(times), min(times)))
    days = min((max(times) - starts) // DAY + 1, MOST_DAYS)
    return StablingList(first=first, days=max(days, 1), night_starts=starts)


def fold(
    stabling: StablingList,
    scenario: Scenario,
    yard: Yard,
    *,
    time_zone: str = "",
    every_day: bool = False,
) -> StablingList:
    """The list that gives these trains in its period, and is as before outside it.

    With `every_day`, a change holds for every day of its row, and what is new runs daily.
    """
    folder = _Folder(stabling, scenario, yard, time_zone, every_day)
    return stabling.replace(
        unit_types=scenario.unit_types,
        units=folder.units(),
        closures=folder.closures(),
        through_trains=folder.through_trains(),
    )


def list_of(
    scenario: Scenario, yard: Yard, first: dt.date | None, time_zone: str = ""
) -> StablingList:
    """For trains that came from no list. One night without a date is a daily pattern."""
    empty = empty_list(scenario, first or dt.date.today())
    daily = not first and empty.days == 1
    return fold(empty, scenario, yard, time_zone=time_zone, every_day=daily)


def running_days(dates: Iterable[dt.date]) -> RunningDays:
    """Just these dates: by their weekdays, unless naming them is shorter."""
    on = set(dates)
    first, last = min(on), max(on)
    span = [first + dt.timedelta(n) for n in range((last - first).days + 1)]
    votes = Counter[int]()
    for date in span:
        votes[date.weekday()] += 1 if date in on else -1
    weekdays = tuple(day for day in EVERY_DAY if votes[day] > 0)
    also_on = tuple(date for date in sorted(on) if date.weekday() not in weekdays)
    not_on = tuple(date for date in span if date.weekday() in weekdays and date not in on)
    if len(on) <= 2 + len(also_on) + len(not_on):
        return RunningDays(weekdays=(), also_on=tuple(sorted(on)))
    return RunningDays(
        weekdays=weekdays, valid_from=first, valid_until=last, also_on=also_on, not_on=not_on
    )


def without_dates(days: RunningDays, dates: Iterable[dt.date]) -> RunningDays | None:
    """None if no day is left."""
    gone = set(dates)
    regular = days.replace(also_on=())
    also_on = tuple(date for date in days.also_on if date not in gone)
    not_on = tuple(sorted({*days.not_on, *filter(regular.includes, gone)}))
    return days.replace(also_on=also_on, not_on=not_on) if days.weekdays or also_on else None


class _Folder:
    def __init__(
        self, stabling: StablingList, scenario: Scenario, yard: Yard, zone: str, every_day: bool
    ) -> None:
        self.list, self.scenario, self.every_day = stabling, scenario, every_day
        self.clock = PeriodClock(stabling.first, zone)
        self.expected, self.origins = expand_with_origins(stabling, yard, scenario, zone)
        self.train_in = scenario.train_in
        self.arriving = {train.id for train in scenario.arrivals}
        self.was_out = {train.id: train for train in self.expected.departures}
        self.leaving = {train.id: train for train in scenario.departures}

    def units(self) -> list[ListedUnit]:
        was_in = {u.id: train for train in self.expected.arrivals for u in train.units}
        dropped: dict[int, set[int]] = defaultdict(set)  # days, by the `id()` of their row
        added: list[tuple[ListedUnit, int, RunningDays | None]] = []
        new_units = dict.fromkeys(self.train_in)
        new_slots = dict.fromkeys(
            (train.id, n) for train in self.scenario.departures for n in range(len(train.slots))
        )
        for origin in self.origins:
            visit, unit = origin.visit, origin.unit
            if unit in was_in:
                same_in = was_in[unit] == self.train_in.get(unit)
            else:
                same_in = unit is None or unit in self.train_in
            same_out = self.was_out.get(origin.train_out) == self.leaving.get(origin.train_out)
            calls = [(visit.arrival, same_in), (visit.departure, same_out)]
            is_pair = bool(visit.arrival and visit.arrival.unit.departure)
            if is_pair and not (same_in and same_out) and visit.arrival:
                dropped[id(visit.arrival.unit)].add(visit.arrival.day)
                if not (again := self._pair_again(origin, same_in, same_out)):
                    added += self._what_is_left(origin, same_in, same_out)
                else:
                    added.append(again)
                    same_in = same_out = True
            elif not is_pair:
                for call in (call for call, same in calls if call and not same):
                    dropped[id(call.unit)].add(call.day)
            if same_in and unit is not None:
                new_units.pop(unit, None)
            if same_out:
                new_slots.pop((origin.train_out, origin.slot), None)
        added += self._new_rows(new_units, new_slots)
        return self._merged(self.list.units, dropped, added)

    def _pair_again(
        self, origin: Origin, same_in: bool, same_out: bool
    ) -> tuple[ListedUnit, int, RunningDays] | None:
        """The changed row, if the unit still comes and its place in the train out is still its."""
        come, go, unit = origin.visit.arrival, origin.visit.departure, origin.unit
        train = self.leaving.get(origin.train_out)
        if not come or not go or unit not in self.train_in or not (same_out or train):
            return None
        free = come.unit.free
        if train and not same_out:
            slot = train.slots[origin.slot] if origin.slot < len(train.slots) else None
            if not slot or slot.unit not in (None, unit):
                return None
            if slot.type != self.scenario.unit[unit].type:
                return None
            free = slot.unit is None and (free or self.list.paired)
        arrival = _as_listed(come) if same_in else self._arrival(unit)
        departure = self._departure(train, origin.slot) if train and not same_out else None
        row = come.unit if same_in else self._unit(unit).replace(stands_on=come.unit.stands_on)
        departure = departure or _as_listed(go)
        if train and train.remarks != self.was_out.get(train.id, train).remarks:
            row = row.replace(remarks=train.remarks)
        row, day = self._row(row.replace(free=free), arrival, departure, come.day)
        return row, day, come.unit.days

    def _what_is_left(
        self, origin: Origin, same_in: bool, same_out: bool
    ) -> Iterator[tuple[ListedUnit, int, RunningDays]]:
        """The unchanged half of a pair that has come apart."""
        come, go = origin.visit.arrival, origin.visit.departure
        if come and same_in:
            yield *self._row(come.unit, _as_listed(come), None, come.day), come.unit.days
        if go and same_out and origin.train_out in self.leaving:
            row = ListedUnit(type=go.unit.type, remarks=go.unit.remarks)
            yield *self._row(row, None, _as_listed(go), go.day), go.unit.days

    def _new_rows(
        self, units: dict[int, None], slots: Iterable[tuple[int, int]]
    ) -> Iterator[tuple[ListedUnit, int, None]]:
        paired = []
        for train, n in ((self.leaving[id], n) for id, n in slots):
            unit, departure = train.slots[n].unit, self._departure(train, n)
            if unit in units and self.train_in[unit].id in self.arriving:
                del units[unit]
                paired.append(self._row(self._unit(unit), self._arrival(unit), departure))
                continue
            name = self.scenario.unit[unit].label if unit in self.scenario.unit else ""
            row = ListedUnit(name=name, type=train.slots[n].type, remarks=train.remarks)
            paired.append(self._row(row, None, departure))
        for unit in units:
            if (incoming := self.train_in[unit]).id in self.arriving:
                yield *self._row(self._unit(unit), self._arrival(unit), None), None
            else:
                yield self._unit(unit).replace(stands_on=incoming.track), 0, None
        yield from ((row, day, None) for row, day in paired)

    def _unit(self, id: int) -> ListedUnit:
        unit, train = self.scenario.unit[id], self.train_in[id]
        name = "" if unit.label.startswith(f"{train.label}/") else unit.label
        own = any(each.remarks for each in train.units)
        remarks = unit.remarks if own else train.remarks
        return ListedUnit(name=name, type=unit.type, tasks=unit.tasks, remarks=remarks)

    def _arrival(self, unit: int) -> Timed:
        train = self.train_in[unit]
        position = [each.id for each in train.units].index(unit)
        return self._train(train, train.entry, position)

    def _departure(self, train: Departure, slot: int) -> Timed:
        return self._train(train, train.exit, slot)

    def _train(self, train: Arrival | Departure, gate: int, position: int) -> Timed:
        reading, arrives = self.clock.reading(train.time), isinstance(train, Arrival)
        made_up = train.label.partition("+")[0] == unnumbered(arrives, reading)
        listed = ListedTrain(
            number="" if made_up else train.label,
            time=0,
            track=train.track,
            gate=gate,
            dwell=abs(train.ready - train.time),
            position=position,
        )
        return listed, reading

    def _row(
        self, row: ListedUnit, come: Timed | None, go: Timed | None, day: int | None = None
    ) -> tuple[ListedUnit, int]:
        """The row with these trains, and its running day: `day`, if they do not run before it."""
        first = min(each[1] for each in (come, go) if each)
        if day is None or first < day * DAY:
            day = min(self.list.night_of(first), first // DAY)
        arrival, departure = (
            each and each[0].replace(time=each[1] - day * DAY) for each in (come, go)
        )
        return row.replace(arrival=arrival, departure=departure, days=RunningDays()), day

    def _merged(
        self,
        rows: Sequence[Row],
        dropped: dict[int, set[int]],
        added: Sequence[tuple[Row, int, RunningDays | None]],
    ) -> list[Row]:
        """`added` has each new row's day, and the running days of the row that it replaces."""
        merged: list[Row] = []
        for row in rows:
            if id(row) not in dropped:
                merged.append(row)
                continue
            days = without_dates(row.days, map(self.list.date_of, dropped[id(row)]))
            if days and not self.every_day and not _is_spare(row):
                merged.append(row.replace(days=days))
        if self.every_day:
            most = Counter[Row]()  # rows alike on one day are several units, and else one
            for (row, _, days), count in Counter(added).items():
                daily = row.replace(days=days or RunningDays())
                most[daily] = max(most[daily], count)
            return merged + list(most.elements())
        dates: dict[tuple[Row, int], list[dt.date]] = defaultdict(list)
        twins = Counter[tuple[Row, int]]()
        for row, day, _ in added:
            twins[row, day] += 1
            dates[row, twins[row, day]].append(self.list.date_of(day))
        return merged + [
            row if _is_spare(row) else row.replace(days=running_days(own))
            for (row, _), own in dates.items()
        ]

    def closures(self) -> list[ListedClosure]:
        actual = [((each.part,), each.start, each.end, "") for each in self.scenario.closures]
        by_part = [row.replace(parts=(p,)) for row in self.list.closures for p in row.parts]
        folded = self._spans(by_part, actual, ListedClosure(parts=(), start=0, end=0))
        return list(self.list.closures) if folded == by_part else folded

    def through_trains(self) -> list[ListedThroughTrain]:
        actual = [(t.parts, t.start, t.end, t.label) for t in self.scenario.through_trains]
        blank = ListedThroughTrain(parts=(), start=0, end=0)
        return self._spans(self.list.through_trains, actual, blank)

    def _spans(
        self,
        rows: Sequence[Row],
        actual: Sequence[tuple[tuple[int, ...], int, int, str]],
        blank: Row,
    ) -> list[Row]:
        names = {span[:3]: span[3] for span in actual}
        left = Counter(span[:3] for span in actual)
        dropped: dict[int, set[int]] = defaultdict(set)
        for row in rows:
            assert isinstance(row, ListedClosure)
            for day in running(self.list, row.days, row.end):
                start, end = (self.clock.seconds(day * DAY + t) for t in (row.start, row.end))
                if left[row.parts, start, end]:
                    left[row.parts, start, end] -= 1
                elif start < self.expected.end and self.expected.start < end:
                    dropped[id(row)].add(day)
        added: list[tuple[Row, int, RunningDays | None]] = []
        for parts, start, end in left.elements():
            day, time = divmod(self.clock.reading(start), DAY)
            row = blank.replace(parts=parts, start=time, end=self.clock.reading(end) - day * DAY)
            if name := names[parts, start, end]:
                row = row.replace(number=name)
            added.append((row, day, None))
        return self._merged(rows, dropped, added)


def _as_listed(call: Call) -> Timed:
    return call.train, call.reading


def _is_spare(row: ListedUnit | ListedClosure) -> bool:
    return isinstance(row, ListedUnit) and not row.arrival and not row.departure
