"""One stretch with the trains that stand on the yard as it begins, described without ids or dates.

Two nights are alike if these descriptions, their signatures, are equal.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

from shuntdesk.engine.pattern.period import HOUR, Period, Stretch
from shuntdesk.model.pins import KeepPin, MatchingPin, Pin
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Slot, Unit, Worker
from shuntdesk.text import DAY

# What tells one unit that stays over from another: its type, and when and where it is booked.
Role = tuple[str, int, int]
# The trains that stay over, each track from its A side.
Stabling = tuple[tuple[int, tuple[Role, ...]], ...]
_ANY_TIME = -(2**40)


class TimedTrain(NamedTuple):
    """When and with what a train comes or goes."""

    arrives: bool
    time: int  # from the stretch's origin
    types: tuple[str, ...]


class Night:
    """`standing` is on the yard as the stretch begins."""

    def __init__(self, period: Period, stretch: Stretch, standing: Sequence[Arrival] = ()) -> None:
        self.period, self.stretch = period, stretch
        self.standing = tuple(sorted(standing, key=lambda t: (t.track, t.standing_index or 0)))
        self.units = {u.id: u for train in (*self.standing, *stretch.arrivals) for u in train.units}

    # Signatures

    @cached_property
    def trains(self) -> Counter[TimedTrain]:
        stretch, origin = self.stretch, self.stretch.origin
        coming = (
            TimedTrain(True, train.time - origin, tuple(unit.type for unit in train.units))
            for train in stretch.arrivals
        )
        going = (TimedTrain(False, t.time - origin, _types(t)) for t in stretch.departures)
        return Counter([*coming, *going])

    @cached_property
    def timetable(self) -> Hashable:
        """The trains, works, shifts and pins. What stands on the yard is no part of it."""
        stretch, origin = self.stretch, self.stretch.origin
        arriving = {unit.id for train in stretch.arrivals for unit in train.units}
        pins = self.period.pins_in(stretch, arriving)
        return (
            len(stretch.nights),
            tuple(
                (t.time - origin, t.ready - t.time, t.track, t.entry, *map(self._unit, t.units))
                for t in stretch.arrivals
            ),
            tuple(
                (t.time - origin, (t.ready or t.time) - t.time, t.track, t.exit, _types(t))
                for t in stretch.departures
            ),
            frozenset((t.parts, *self._span(t.start, t.end)) for t in stretch.through_trains),
            frozenset((c.part, *self._span(c.start, c.end)) for c in stretch.closures),
            frozenset(Counter(self.duties.values()).items()),
            frozenset(self._pin(pin) for pin in pins if not isinstance(pin, KeepPin)),
        )

    @cached_property
    def circumstances(self) -> Hashable:
        """All else that decides whether a like night's plan serves for this one."""
        stretch, problem = self.stretch, self.period.problem
        return (
            stretch.origin % DAY,
            *map(problem.rules.clock_ahead, (stretch.start, stretch.end)),  # for the quiet hours
            self.stabling,
            tuple(self._unit(unit) for train in self.standing for unit in train.units),
            frozenset((self.places[u.id], self._role(u, stretch.origin)) for u in self.booked),
            frozenset(map(self._pin, self.period.pins_in(stretch, self.units))),
            problem.scenario.standing_at_end if self.period.is_last(stretch) else (),
            self.now,
        )

    @cached_property
    def places(self) -> dict[int, Hashable]:
        """Each unit's place in the timetable, or on the yard, which it has in a like night too."""
        origin = self.stretch.origin
        trains = [
            (train, ("stands", track, n))
            for track, row in groupby(self.standing, key=lambda train: train.track)
            for n, train in enumerate(row)
        ]
        coming = [(t, (t.time - origin, t.track)) for t in self.stretch.arrivals]
        return {u.id: (key, n) for t, key in (*trains, *coming) for n, u in enumerate(t.units)}

    @cached_property
    def duties(self) -> dict[int, Hashable]:
        """What each person who is on duty can do, and when."""
        return {w.id: self._duty(w) for w in self.stretch.workers if w.shifts}

    def moves_of(self, actions: Iterable[Action]) -> frozenset[Hashable]:
        """A signature of a plan for this night. Waits and reversals follow from the rest."""
        origin, places = self.stretch.origin, self.places
        return frozenset(
            (
                (a.kind, a.start - origin, a.end - origin, a.track, a.path, a.task),
                frozenset(map(places.get, a.units)),
                tuple(map(self.duties.get, a.staff)),
            )
            for a in actions
            if a.staff or a.kind not in (ActionKind.WAIT, ActionKind.REVERSE)
        )

    def _span(self, start: int, end: int) -> tuple[int, int]:
        origin = self.stretch.origin
        return max(start - origin, 0), min(end - origin, len(self.stretch.nights) * DAY)

    def _unit(self, unit: Unit) -> Hashable:
        booking = self.period.bookings.get(unit.id)
        leaves = None
        if booking and booking.place >= 0 and booking.time < self.stretch.end:
            leaves = booking.time - self.stretch.origin, booking.place
        return unit.type, frozenset(unit.tasks), leaves, self.period.rules_naming(unit.id)

    def _duty(self, worker: Worker) -> Hashable:
        times = (
            tuple(self._span(span.start, span.end) for span in spans)
            for spans in (worker.shifts, worker.break_windows)
        )
        places = worker.start_place, worker.end_place, worker.break_place
        can = worker.drives, frozenset(worker.skills), self.period.rules_naming(worker.label)
        return *can, *times, worker.break_duration, places

    def _pin(self, pin: Pin) -> Hashable:
        origin, found = self.stretch.origin, list[Any]()
        for name, value in pin:
            if name == "unit":
                value = self.places.get(value)
            elif name == "units":
                value = frozenset(map(self.places.get, value))
            elif name == "train":
                due = (t for t in self.stretch.departures if t.id == value)
                value = next(((t.time - origin, t.track) for t in due), value)
            elif name in ("start", "end", "before") and value is not None:
                value -= origin
            found += [value] * (name != "note")
        return tuple(found)

    # Units that stay over

    def _role(self, unit: Unit, origin: int) -> Role:
        booking = self.period.bookings.get(unit.id)
        if booking is None or booking.time < origin:
            return unit.type, _ANY_TIME, -1
        if booking.time >= self.period.nights.end:  # it is only to be there when the period ends
            return unit.type, -_ANY_TIME, -1
        # Without its hour, which is one off in a night when the clocks change.
        nights = round((self.period.at(booking.time).origin - origin) / DAY)
        return unit.type, nights * DAY + booking.time % HOUR, booking.place

    def stabling_of(self, standing: Iterable[Arrival], origin: int) -> Stabling:
        trains = sorted(standing, key=lambda train: (train.track, train.standing_index or 0))
        return tuple((t.track, tuple(self._role(u, origin) for u in t.units)) for t in trains)

    @cached_property
    def stabling(self) -> Stabling:
        return self.stabling_of(self.standing, self.stretch.origin)

    @cached_property
    def booked(self) -> list[Unit]:
        """The units that are needed after this night, so that none of its trains may take them."""
        bookings, end = self.period.bookings, self.stretch.end
        return [u for u in self.units.values() if u.id in bookings and bookings[u.id].time >= end]

    @cached_property
    def stock_left(self) -> tuple[Role, ...]:
        """The units that stay over to the next night, as `stock_of` has them."""
        origin = self.period.next_origin(self.stretch)
        free = self.stretch.stock_after - Counter(unit.type for unit in self.booked)
        roles = [self._role(unit, origin) for unit in self.booked]
        return tuple(sorted(roles + [(type, _ANY_TIME, -1) for type in free.elements()]))

    # The night as a problem

    @property
    def now(self) -> int | None:
        now = self.period.problem.now
        return now if now is not None and self.stretch.start < now < self.stretch.end else None

    @cached_property
    def scenario(self) -> Scenario:
        stretch, whole = self.stretch, self.period.problem.scenario
        return Scenario(
            start=stretch.start,
            end=stretch.end,
            unit_types=whole.unit_types,
            arrivals=tuple(stretch.arrivals),
            departures=tuple(stretch.departures),
            standing_at_start=self.standing,
            standing_at_end=whole.standing_at_end if self.period.is_last(stretch) else (),
            through_trains=tuple(stretch.through_trains),
            closures=tuple(stretch.closures),
            workers=tuple(stretch.workers),
        )

    def problem(
        self, span: tuple[int, int] | None = None, ending: Stabling | None = None
    ) -> Problem:
        """To be planned within `span`, and to leave the trains that stay over as in `ending`."""
        start, end = span or (self.stretch.start, self.stretch.end)
        staying = self.scenario.standing_at_end or self._standing_as(ending or ())
        scenario = self.scenario.replace(
            start=start,
            end=end,
            standing_at_start=[train.replace(time=start, ready=start) for train in self.standing],
            standing_at_end=[train.replace(time=end, ready=end) for train in staying],
        )
        pins = self.period.pins_in(self.stretch, self.units)
        pins += (
            MatchingPin(unit=unit.id, train=train.id, forbid=True)
            for unit in self.booked
            for train in self.stretch.departures
            if any(slot.type == unit.type and slot.unit is None for slot in train.slots)
        )
        whole = self.period.problem
        return whole.replace(scenario=scenario, pins=tuple(pins), start=None, now=self.now)

    def _standing_as(self, ending: Stabling) -> list[Departure]:
        origin, end = self.period.next_origin(self.stretch), self.stretch.end
        booked = [(self._role(unit, origin), unit.id) for unit in self.booked]
        first_id = max((train.id for train in self.stretch.departures), default=0) + 1

        def slot(role: Role) -> Slot:
            found = next((each for each in booked if each[0] == role), None)
            if found:
                booked.remove(found)
            return Slot(type=role[0], unit=found[1] if found else None)

        return [
            Departure(
                id=first_id + n, slots=tuple(map(slot, roles)), track=track, exit=track,
                ready=end, time=end, standing_index=n,
            )
            for n, (track, roles) in enumerate(ending)
        ]  # fmt: skip


def _types(train: Departure) -> tuple[str, ...]:
    return tuple(slot.type for slot in train.slots)


def stock_of(stabling: Stabling) -> tuple[Role, ...]:
    return tuple(sorted(role for _, roles in stabling for role in roles))
