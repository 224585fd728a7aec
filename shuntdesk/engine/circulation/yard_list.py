"""The hand-over: a station's visits to its sidings as a stabling list with running days."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import count

from shuntdesk.engine.circulation.yard_visits import YardTrain, YardVisit, YardVisits
from shuntdesk.model.circulation import Circulation, Schedule
from shuntdesk.model.errors import InputError
from shuntdesk.model.network import Network, Stock
from shuntdesk.model.ranges import FIRST_DATE, LAST_DATE
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.rulebook.standard_tasks import standard_task
from shuntdesk.model.scenario import TRAFFIC_DAY_STARTS, Task, UnitType
from shuntdesk.model.stabling import ListedTrain, ListedUnit, RunningDays, StablingList
from shuntdesk.model.yard_link import YardLink
from shuntdesk.text import DAY, Message, joined, listed, message, plural

CARRIAGE = 23  # metres
NIGHT = 3 * 3600  # a unit that is there at this time of day gets its tasks
TO_AND_FROM_A_TASK = 900  # seconds
EVENING_BEFORE = -3600  # when a unit that is there from the start is taken to have come


def unknown_station(network: Network, station: str) -> Message:
    known = ", ".join(network.station)
    return message("there is no station {station}: {known}", station=station, known=known)


def stabling_list(
    work: Circulation,
    schedule: Schedule,
    following: tuple[Network, Schedule] | None,
    link: YardLink,
) -> tuple[StablingList, list[str]]:
    """`following` is the next date's network with its diagrams. Without it these begin again."""
    if link.station not in work.network.station:
        raise InputError("", "", unknown_station(work.network, link.station))
    found = YardVisits(work, schedule, following or (work.network, schedule), link.station)
    if not found.visits:
        raise InputError(
            "", "", message("no unit spends the night at {station}", station=link.station)
        )
    first = work.first_date or link.first_date
    if not FIRST_DATE < first < LAST_DATE - dt.timedelta(2 * work.days + 14):
        raise InputError("", "", message("a yard cannot be planned for {date}", date=first))
    writer = _RowWriter(found, link, first, work)
    stabling = StablingList(
        first=first,
        days=work.days,
        night_starts=found.night_starts,
        unit_types=tuple(writer.types.values()),
        units=tuple(writer.rows()),
    )
    return stabling, [*writer.notices(), *found.notices]


class _RowWriter:
    def __init__(
        self, found: YardVisits, link: YardLink, first: dt.date, work: Circulation
    ) -> None:
        self._found, self._link, self._first = found, link, first
        self._named = work.days == 1  # on another night, another unit takes the same train
        used = {visit.stock for visit in found.visits}
        types = yard_types({*work.network.fleet, *used}, link.unit_types)
        self.types = {name: types[name] for name in sorted(stock.name for stock in used)}
        self._tasks = {name: _standard_tasks(link, each) for name, each in self.types.items()}
        self._without_tasks = 0

    def rows(self) -> list[ListedUnit]:
        days: dict[ListedUnit, set[int]] = defaultdict(set)
        standing = count(EVENING_BEFORE, -60)
        for visit in self._found.visits:
            come = visit.train_in or YardTrain(visit.unit, next(standing), (visit.unit,))
            for day, row in self._rows_of(visit, come):
                days[row].add(day)
        rows = [row.replace(days=self._running_days(row, own)) for row, own in days.items()]
        return sorted(rows, key=lambda row: (not row.arrival, _time(row)))

    def _rows_of(self, visit: YardVisit, come: YardTrain) -> Iterator[tuple[int, ListedUnit]]:
        """A row for its train in and one for its train out, so that any unit of the type may take
        that; one row for both if the unit is bound."""
        row = ListedUnit(type=self.types[visit.stock.name].name)
        day = (come.time - TRAFFIC_DAY_STARTS) // DAY
        arriving = row.replace(
            name=visit.unit if self._named and visit.train_in else "",
            tasks=self._tasks_of(visit),
            arrival=self._listed(come, visit.unit, day),
        )
        if (go := visit.train_out) and visit.bound:
            arriving = arriving.replace(departure=self._listed(go, visit.leaves_as, day))
        elif go and go.time < self._found.end:
            out = (go.time - TRAFFIC_DAY_STARTS) // DAY
            yield out, row.replace(departure=self._listed(go, visit.leaves_as, out))
        yield day, arriving

    def _listed(self, train: YardTrain, unit: str, day: int) -> ListedTrain:
        return ListedTrain(
            number=train.number,
            time=train.time - day * DAY,
            track=self._link.track,
            gate=self._link.gate,
            position=train.units.index(unit),
        )

    def _tasks_of(self, visit: YardVisit) -> tuple[Task, ...]:
        tasks, end = self._tasks[visit.stock.name], self._found.end
        if not visit.train_in:
            return ()
        come, go = visit.train_in.time, min(visit.train_out.time if visit.train_out else end, end)
        if (come - NIGHT) // DAY == (go - NIGHT) // DAY:
            return ()
        if sum(task.duration + TO_AND_FROM_A_TASK for task in tasks) > go - come:
            self._without_tasks += 1
            return ()
        return tasks

    def _running_days(self, row: ListedUnit, days: set[int]) -> RunningDays:
        """The weekdays on which it mostly runs in the period, and the exceptions."""
        found, time = self._found, _time(row)
        within = range(-((time - found.start) // DAY), -((time - found.end) // DAY))
        possible = [self._first + dt.timedelta(day) for day in within]
        dates = {self._first + dt.timedelta(day) for day in days}
        runs: dict[int, list[bool]] = defaultdict(list)
        for date in possible:
            runs[date.weekday()].append(date in dates)
        weekdays = tuple(sorted(day for day, own in runs.items() if 2 * sum(own) >= len(own)))
        usual = RunningDays(weekdays=weekdays, valid_from=possible[0], valid_until=possible[-1])
        return usual.replace(
            also_on=sorted(date for date in dates if not usual.includes(date)),
            not_on=[date for date in possible if usual.includes(date) and date not in dates],
        )

    def notices(self) -> Iterator[str]:
        new = {name: each for name, each in self.types.items() if each not in self._link.unit_types}
        if new:
            names = (
                message("{old} is {new}", old=name, new=each.name) for name, each in new.items()
            )
            yield message(
                "In the yard, {renamed}. Coupling, splitting and reversing times are assumed.",
                renamed=joined(names, ", "),
            )
        if tasks := dict.fromkeys(task.name for each in self._tasks.values() for task in each):
            yield message(
                "Units that stay the night get the standard tasks: {tasks}.", tasks=listed(tasks)
            )
        else:
            yield message("No unit has tasks: the rule book has no standard task for these types.")
        if self._without_tasks:
            yield plural(
                "{n} unit stays too short a time for its tasks, and has none.",
                "{n} units stay too short a time for their tasks, and have none.",
                self._without_tasks,
            )
        visits = self._found.visits
        before, after = (
            sum(v.spans(t) for v in visits) for t in (self._found.start, self._found.end)
        )
        if before or after:
            yield message(
                "Units that stand in the yard already: {before}; that stay there: {after}.",
                before=before,
                after=after,
            )


def _time(row: ListedUnit) -> int:
    train = row.arrival or row.departure
    return train.time if train else 0


def _standard_tasks(link: YardLink, unit_type: UnitType) -> tuple[Task, ...]:
    """Those that the yard has a facility for."""
    standards = link.rules.of(StandardTaskRule)
    offered = {task for facility in link.yard.facilities for task in facility.tasks}
    names = dict.fromkeys(rule.task for rule in standards if rule.task in offered)
    rules = (standard_task(standards, name, unit_type) for name in names)
    return tuple(Task(name=r.task, duration=r.seconds, skills=r.skills) for r in rules if r)


def yard_types(stocks: Collection[Stock], known: Sequence[UnitType]) -> dict[str, UnitType]:
    """The yard's own type of that name, if it has one. HIP tells a family's types apart by their
    carriages, so these must differ."""
    own = {each.name: each for each in known}
    types = {stock.name: own[stock.name] for stock in stocks if stock.name in own}
    for stock in sorted(stocks, key=lambda stock: (stock.length, stock.name)):
        taken = [each.carriages + 1 for each in types.values() if each.family == stock.family]
        new = UnitType(
            family=stock.family,
            carriages=max(1, round(stock.length / CARRIAGE), *taken),
            length=stock.length,
            combine_time=180,
            split_time=120,
            reversal_time=120,
        )
        types.setdefault(stock.name, new)
    return dict(sorted(types.items()))
