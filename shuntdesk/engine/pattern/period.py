"""A problem of several nights, cut into stretches that can be planned one after the other."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import KeepPin, MatchingPin, Pin, RoutePin, ServicePin, TimePin, TrackPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Closure, Departure, ThroughTrain, Worker
from shuntdesk.text import DAY

HOUR = 3600
# Seconds that a night needs after its last arrival and before its first departure, and that a unit
# needs for each task beyond the task itself.
SHUNTING_SECONDS, TASK_SECONDS = 900, 600
IDLE_KINDS = frozenset({ActionKind.WAIT, ActionKind.STAND_IN, ActionKind.STAND_OUT})


@dataclass(eq=False)
class Stretch:
    """The timetable of one night, or of a few between which the yard does not come to rest."""

    index: int
    nights: range
    start: int
    end: int
    origin: int  # like nights have their trains equally long after this
    arrivals: list[Arrival] = field(default_factory=list)
    departures: list[Departure] = field(default_factory=list)
    through_trains: list[ThroughTrain] = field(default_factory=list)
    closures: list[Closure] = field(default_factory=list)
    workers: list[Worker] = field(default_factory=list)  # all of them, with their shifts in it
    stock_before: Counter[str] = field(default_factory=Counter)  # units on the yard, by type
    stock_after: Counter[str] = field(default_factory=Counter)


class Booking(NamedTuple):
    """A unit is needed then: for a place in a train that names it, or for a pin."""

    time: int
    place: int = -1


class Period:
    """The cuts suit the `plans` too: none of their work spans a cut or waits for one.

    The nights in `joined` are not cut from the one before them.
    """

    def __init__(self, problem: Problem, *plans: Plan | None, joined: Collection[int] = ()) -> None:
        self.problem, scenario = problem, problem.scenario
        self.nights = nights = Nights.of(scenario)
        self._arrives = {unit.id: t.time for t in scenario.arrivals for unit in t.units}
        self.bookings = self._bookings()
        uncut = {*joined, *self._busy_boundaries([a for p in plans if p for a in p.actions])}
        firsts = [night for night in range(nights.count) if night == 0 or night not in uncut]
        self.stretches = [
            Stretch(
                index, range(first, after), nights.span(first)[0], nights.span(after - 1)[1],
                nights.origin + first * DAY,
            )
            for index, (first, after) in enumerate(
                zip(firsts, [*firsts[1:], nights.count], strict=True)
            )
        ]  # fmt: skip
        self._of_night = [stretch for stretch in self.stretches for _ in stretch.nights]
        self._share_out()
        self._count_stock()
        self._follow_clock_changes()

    def at(self, time: float) -> Stretch:
        return self._of_night[self.nights.at(time)]

    def of_night(self, night: int) -> Stretch:
        return self._of_night[night]

    def is_last(self, stretch: Stretch) -> bool:
        return stretch is self.stretches[-1]

    def next_origin(self, stretch: Stretch) -> int:
        if self.is_last(stretch):
            return stretch.origin + len(stretch.nights) * DAY
        return self.stretches[stretch.index + 1].origin

    @property
    def has_enough_units(self) -> bool:
        return all(min(each.stock_after.values(), default=0) >= 0 for each in self.stretches)

    @property
    def has_known_pins(self) -> bool:
        pins, units = self.problem.pins, self.problem.scenario.unit
        trains = (pin.train for pin in pins if isinstance(pin, MatchingPin))
        named = (unit for unit in self._pins if unit is not None)
        return all(train in self._leaves for train in trains) and all(u in units for u in named)

    def rules_naming(self, who: int | str) -> frozenset[tuple[int, str]]:
        """The rules that single out a unit, by its id, or a person, by their name."""
        return frozenset(self._named.get(who, ()))

    @cached_property
    def _named(self) -> dict[int | str, list[tuple[int, str]]]:
        found = defaultdict(list)
        for n, rule in enumerate(self.problem.rules.entries):
            for name in ("units", "waived", "workers"):
                for who in getattr(rule, name, ()):
                    found[who].append((n, name))
        return found

    def pins_in(self, stretch: Stretch, units: Collection[int]) -> list[Pin]:
        """What the pins ask of those units in that stretch."""
        pins = dict.fromkeys(pin for unit in (None, *units) for pin in self._pins.get(unit, ()))
        return [own for pin in pins if (own := self._within(pin, stretch, units))]

    def _within(self, pin: Pin, stretch: Stretch, units: Collection[int]) -> Pin | None:
        if isinstance(pin, KeepPin):
            if pin.before is not None and pin.before <= stretch.start:
                return None
            before = None if pin.before is None or pin.before > stretch.end else pin.before
            return pin.replace(units=tuple(u for u in pin.units if u in units), before=before)
        if not all(unit in units for unit in _units_of(pin)):
            return None
        if isinstance(pin, TrackPin) and pin.start is not None and pin.end is not None:
            if not self.at(pin.start).index <= stretch.index <= self.at(pin.end - 1).index:
                return None
            return pin.replace(start=max(pin.start, stretch.start), end=min(pin.end, stretch.end))
        time = self._time_of(pin)
        return pin if time is None or self.at(time) is stretch else None

    def _time_of(self, pin: Pin) -> int | None:
        """When the pin is settled. None: it holds for as long as its units are on the yard."""
        if isinstance(pin, KeepPin) or (isinstance(pin, TrackPin) and pin.forbid):
            return None
        if isinstance(pin, MatchingPin):
            return self._leaves.get(pin.train, self.nights.start)
        if isinstance(pin, TrackPin) and pin.end is not None:
            return pin.end - 1
        if pin.start is not None:
            return pin.start
        if pin.kind == "staff" and not pin.task:
            return None
        return max(self._arrives.get(unit, self.nights.start) for unit in _units_of(pin))

    @cached_property
    def _leaves(self) -> dict[int, int]:
        scenario = self.problem.scenario
        staying = {train.id: scenario.end for train in scenario.standing_at_end}
        return staying | {train.id: train.time for train in scenario.departures}

    @cached_property
    def _pins(self) -> dict[int | None, list[Pin]]:
        found: defaultdict[int | None, list[Pin]] = defaultdict(list)
        for pin in self.problem.pins:
            for unit in _units_of(pin) or (None,):
                found[unit].append(pin)
        return found

    def _bookings(self) -> dict[int, Booking]:
        found: dict[int, Booking] = {}
        for pin in self.problem.pins:
            time = self._time_of(pin)
            if time is not None and not (isinstance(pin, MatchingPin) and pin.forbid):
                for unit in _units_of(pin):
                    found[unit] = max(Booking(time), found.get(unit, Booking(time)))
        for train in self.problem.scenario.outgoing:
            for place, slot in enumerate(train.slots):
                if slot.unit is not None:
                    found[slot.unit] = Booking(self._leaves[train.id], place)
        return found

    def _busy_boundaries(self, actions: Sequence[Action]) -> Iterator[int]:
        """The nights at whose beginning work may be going on, or be left for later."""
        for start, end in self._busy_spells(actions):
            yield from range(self.nights.at(start) + 1, self.nights.at(end) + 1)

    def _busy_spells(self, actions: Sequence[Action]) -> Iterator[tuple[int, int]]:
        scenario, first = self.problem.scenario, self.nights.start
        for train in scenario.incoming:
            tasks = (task for unit in train.units for task in unit.tasks if not task.optional)
            work = sum(task.duration + TASK_SECONDS for task in tasks) // len(train.units or (0,))
            if work or train.time > first:
                yield train.time, max(train.ready, train.time) + SHUNTING_SECONDS + work
        for going in scenario.departures:
            yield min(going.ready or going.time, going.time) - SHUNTING_SECONDS, going.time
        for pin in self.problem.pins:
            if isinstance(pin, ServicePin) and pin.start is not None:
                yield self._arrives.get(pin.unit, first), pin.start
        for action in actions:
            if action.kind is ActionKind.SERVICE:
                waiting = (u for u in action.units if _has_task(self.problem, u, action.task))
                since = min((self._arrives.get(u, first) for u in waiting), default=action.start)
                yield min(since, action.start), action.end
            elif action.staff or action.kind not in IDLE_KINDS | {ActionKind.REVERSE}:
                yield action.start, action.end

    def _share_out(self) -> None:
        scenario = self.problem.scenario
        for arrival in sorted(scenario.arrivals, key=lambda train: (train.time, train.track)):
            self.at(arrival.time).arrivals.append(arrival)
        for departure in sorted(scenario.departures, key=lambda train: (train.time, train.track)):
            self.at(departure.time).departures.append(departure)
        for leg in scenario.through_trains:
            for stretch in self._overlapped(leg.start, leg.end):
                stretch.through_trains.append(leg)
        for closure in scenario.closures:
            for stretch in self._overlapped(closure.start, closure.end):
                stretch.closures.append(closure)
        for worker in scenario.workers:
            shifts = self._by_stretch(worker.shifts)
            windows = self._by_stretch(worker.break_windows)
            off = worker.replace(shifts=(), break_windows=())
            for stretch in self.stretches:
                own = {"shifts": shifts[stretch], "break_windows": windows[stretch]}
                stretch.workers.append(worker.replace(**own) if any(own.values()) else off)

    def _overlapped(self, start: int, end: int) -> Sequence[Stretch]:
        return self.stretches[self.at(start).index : self.at(max(start, end - 1)).index + 1]

    def _by_stretch(self, spans: Iterable[Interval]) -> defaultdict[Stretch, list[Interval]]:
        found = defaultdict(list)
        for span in spans:
            for stretch in self._overlapped(span.start, span.end):
                found[stretch].append(span)
        return found

    def _count_stock(self) -> None:
        stock = Counter(u.type for t in self.problem.scenario.standing_at_start for u in t.units)
        for stretch in self.stretches:
            stretch.stock_before = +stock
            stock.update(unit.type for train in stretch.arrivals for unit in train.units)
            stock.subtract(slot.type for train in stretch.departures for slot in train.slots)
            stretch.stock_after = Counter({type: n for type, n in stock.items() if n})

    def _follow_clock_changes(self) -> None:
        """Once summer time begins or ends, the same timetable is an hour off in real seconds."""
        seen, offset = set[int](), 0
        for stretch in self.stretches:
            trains: list[Arrival | Departure] = [*stretch.arrivals, *stretch.departures]
            times = [train.time - stretch.origin for train in trains]
            known = {
                each: sum(time - each in seen for time in times)
                for each in (offset, 0, HOUR, -HOUR)
            }
            best = max(known, key=known.__getitem__)
            if 2 * known[best] > len(times):
                offset = best
            stretch.origin += offset
            seen.update(time - offset for time in times)


def _has_task(problem: Problem, unit: int, task: str) -> bool:
    known = problem.scenario.unit.get(unit)
    return known is not None and any(each.name == task for each in known.tasks)


def _units_of(pin: Pin) -> tuple[int, ...]:
    return pin.units if isinstance(pin, KeepPin | RoutePin | TimePin) else (pin.unit,)
