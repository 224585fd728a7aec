"""A stabling list's nights as a scenario of dated trains."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from shuntdesk.model.clock import PeriodClock
from shuntdesk.model.dated_ids import Identity, dated_ids
from shuntdesk.model.scenario import (
    Arrival,
    Closure,
    Departure,
    Scenario,
    Slot,
    ThroughTrain,
    Unit,
)
from shuntdesk.model.stabling import ListedClosure, StablingList
from shuntdesk.model.stabling.visits import Call, Visit, running, visits
from shuntdesk.model.yard import Part, PartKind, Yard
from shuntdesk.text import DAY, clock_text, message

HOUR = 3600
Members = list[tuple[Call, Visit]]  # of one train, head first


class Origin(NamedTuple):
    """What a visit has become in the scenario."""

    visit: Visit
    unit: int | None
    train_out: int
    slot: int


class Expansion(NamedTuple):
    scenario: Scenario  # its second 0 is the midnight that begins the list's `first` day
    notices: tuple[str, ...]


def expand(
    stabling: StablingList, yard: Yard, *, earlier: Scenario | None = None, time_zone: str = ""
) -> Expansion:
    """Ids follow from names and dates. An `earlier` scenario's are kept, and so is its staff."""
    expander = _Expander(stabling, yard, earlier or Scenario(), time_zone)
    return Expansion(expander.scenario(), tuple(dict.fromkeys(expander.notices)))


def expand_with_origins(
    stabling: StablingList, yard: Yard, earlier: Scenario, time_zone: str
) -> tuple[Scenario, list[Origin]]:
    expander = _Expander(stabling, yard, earlier, time_zone)
    return expander.scenario(), expander.origins


def unnumbered(arrives: bool, reading: int) -> str:
    """The name of a train without a number."""
    return f"{'arrival' if arrives else 'departure'} {clock_text(reading % DAY)}"


class _Expander:
    def __init__(self, stabling: StablingList, yard: Yard, earlier: Scenario, zone: str) -> None:
        self.list, self.yard, self.earlier = stabling, yard, earlier
        self.seconds = PeriodClock(stabling.first, zone).seconds
        self.notices: list[str] = []
        self.visits = visits(stabling)
        self.start, self.end = self._period()
        self.units: dict[int, Unit] = {}  # by the `id()` of their visit
        self.origins: list[Origin] = []

    def scenario(self) -> Scenario:
        arrivals, standing = self._incoming()
        departures, staying = self._outgoing()
        return Scenario(
            start=self.start,
            end=self.end,
            unit_types=self.list.unit_types,
            arrivals=tuple(arrivals),
            standing_at_start=tuple(standing),
            departures=tuple(departures),
            standing_at_end=tuple(staying),
            workers=self.earlier.workers,
            through_trains=tuple(self._through_trains()),
            closures=tuple(
                Closure(part=part, start=start, end=end)
                for works in self.list.closures
                for _, start, end in self._spans(works)
                for part in works.parts
            ),
        )

    def _period(self) -> tuple[int, int]:
        """Whole hours that leave at least half an hour round the trains."""
        start = self.list.night_starts
        end = start + self.list.days * DAY
        calls = (call for v in self.visits for call in (v.arrival, v.departure) if call)
        if inside := [call for call in calls if start <= call.reading < end]:
            first = min(call.reading - call.train.dwell for call in inside)
            last = max(call.reading + call.train.dwell for call in inside)
            start = max(0, (first - HOUR // 2) // HOUR * HOUR)
            end = -((-last - HOUR // 2) // HOUR) * HOUR
        return self.seconds(start), self.seconds(end)

    def _trains(self, arriving: bool) -> list[tuple[Identity, Members]]:
        trains: dict[tuple[int, str, int], Members] = {}
        for visit in self.visits:
            if call := visit.arrival if arriving else visit.departure:
                name = call.train.number or unnumbered(arriving, call.reading)
                trains.setdefault((call.reading, name, call.train.track), []).append((call, visit))
        return [
            (
                Identity(name, self._day(reading), str(self.seconds(reading) % DAY)),
                sorted(trains[reading, name, track], key=lambda member: member[0].train.position),
            )
            for reading, name, track in sorted(trains)
        ]

    def _day(self, reading: int) -> int:
        return self.list.traffic_date(reading).toordinal()

    def _fields(self, train: Identity, id: int, reading: int, remarks: str) -> dict[str, Any]:
        night = min(max(self.list.night_of(reading), 0), self.list.days - 1)
        return {
            "id": id,
            "name": train.name,
            "date": dt.date.fromordinal(train.day),
            "night": night,
            "remarks": remarks,
        }

    def _incoming(self) -> tuple[list[Arrival], list[Arrival]]:
        trains = self._trains(arriving=True)
        self._make_units(trains)
        ids = dated_ids([train for train, _ in trains], _identities(self.earlier.incoming))
        arrivals: list[Arrival] = []
        standing: list[Arrival] = []
        for (train, members), number in zip(trains, ids, strict=True):
            head = members[0][0]
            fields = self._fields(train, number, head.reading, _remarks(members))
            fields["units"] = tuple(self.units[id(visit)] for _, visit in members)
            if self.list.night_of(head.reading) >= 0:
                time = self.seconds(head.reading)
                fields |= {"track": head.train.track, "entry": head.train.gate}
                arrivals.append(Arrival(**fields, time=time, ready=time + head.train.dwell))
            else:
                if head.unit.arrival:  # it has had its services
                    fields["units"] = tuple(unit.replace(tasks=()) for unit in fields["units"])
                fields |= self._standing_place(fields["units"], head, standing)
                standing.append(Arrival(**fields, time=self.start, ready=self.start))
        return arrivals, standing

    def _make_units(self, trains: list[tuple[Identity, Members]]) -> None:
        named = [
            (Identity(call.unit.name or f"{train.name}/{n}", train.day, train.name), call, visit)
            for train, members in trains
            for n, (call, visit) in enumerate(members, start=1)
        ]
        earlier = {
            Identity(unit.label, unit.date.toordinal(), train.label): unit.id
            for train in self.earlier.incoming
            for unit in train.units
            if unit.date
        }
        ids = dated_ids([identity for identity, _, _ in named], earlier)
        for (identity, call, visit), number in zip(named, ids, strict=True):
            fields = self._fields(identity, number, call.reading, call.unit.remarks)
            self.units[id(visit)] = Unit(**fields, type=call.unit.type, tasks=call.unit.tasks)

    def _standing_place(
        self, units: Sequence[Unit], head: Call, others: Sequence[Arrival]
    ) -> dict[str, int]:
        """Its listed track, or where it stood before; failing both, the one with the most room."""
        before = (t.track for t in self.earlier.standing_at_start if t.units[0].id == units[0].id)
        given = next(before, None) if head.unit.stands_on is None else head.unit.stands_on
        track = self.yard.part.get(given) if given is not None else None
        if track is None:
            lengths = {each.name: each.length for each in self.list.unit_types}
            used = {train.track: 0.0 for train in others}
            for train in others:
                used[train.track] += sum(lengths.get(unit.type, 0) for unit in train.units)
            track = max(self._sidings(head), key=lambda part: part.length - used.get(part.id, 0))
            self.notices.append(
                message(
                    "{unit} is on the yard when the period begins, and is taken to stand on "
                    "{track}. A column Stands on names another track.",
                    unit=units[0].label,
                    track=track.name,
                )
            )
        index = Counter(train.track for train in others)[track.id]
        return {"track": track.id, "entry": _neighbour(track), "standing_index": index}

    def _sidings(self, call: Call) -> list[Part]:
        tracks = [p for p in self.yard.parts if p.kind is PartKind.TRACK and p.parking_allowed]
        own = self.yard.part.get(call.train.track)
        return [p for p in tracks if p.electrified] or tracks or [own or self.yard.parts[0]]

    def _outgoing(self) -> tuple[list[Departure], list[Departure]]:
        trains = self._trains(arriving=False)
        for visit in self.visits:
            if visit.arrival and not visit.departure:  # no train takes it away
                unit = self.units[id(visit)]
                day = self._day(visit.arrival.reading)
                trains.append(
                    (Identity(f"standing {unit.label}", day, ""), [(visit.arrival, visit)])
                )
        ids = dated_ids([train for train, _ in trains], _identities(self.earlier.outgoing))
        departures: list[Departure] = []
        staying: list[Departure] = []
        for (train, members), number in zip(trains, ids, strict=True):
            head, visit = members[0]
            fields = self._fields(train, number, head.reading, _remarks(members))
            fields["slots"] = tuple(
                Slot(type=call.unit.type, unit=self.units[id(visit)].id if visit.bound else None)
                for call, visit in members
            )
            for slot, (_, each) in enumerate(members):
                own = self.units[id(each)].id if each.arrival else None
                self.origins.append(Origin(each, own, number, slot))
            if visit.departure and self.list.night_of(head.reading) < self.list.days:
                time = self.seconds(head.reading)
                fields |= {"track": head.train.track, "exit": head.train.gate}
                departures.append(Departure(**fields, time=time, ready=time - head.train.dwell))
            else:
                track = max(self._sidings(head), key=lambda part: part.length)
                fields |= {"track": track.id, "exit": _neighbour(track), "any_track": True}
                fields["night"] = self.list.days - 1
                staying.append(Departure(**fields, time=self.end, ready=self.end))
        return departures, staying

    def _spans(self, works: ListedClosure) -> Iterator[tuple[int, int, int]]:
        """The day, start and end of each time that it falls in the period."""
        for day in running(self.list, works.days, works.end):
            start, end = (self.seconds(day * DAY + time) for time in (works.start, works.end))
            if start < self.end and self.start < end:
                yield day, start, end

    def _through_trains(self) -> list[ThroughTrain]:
        legs = [
            (Identity(name, self.list.date_of(day).toordinal(), ""), leg, start, end)
            for leg in self.list.through_trains
            for name in [leg.number or f"through {clock_text(leg.start % DAY)}"]
            for day, start, end in self._spans(leg)
        ]
        trains = list(dict.fromkeys(train for train, *_ in legs))  # its legs share an id
        ids = dict(zip(trains, dated_ids(trains, {}), strict=True))
        return [
            ThroughTrain(id=ids[train], name=train.name, parts=leg.parts, start=start, end=end)
            for train, leg, start, end in sorted(legs, key=lambda each: each[2])
        ]


def _identities(trains: Iterable[Arrival | Departure]) -> dict[Identity, int]:
    return {
        Identity(t.label, t.date.toordinal(), str(t.time % DAY)): t.id for t in trains if t.date
    }


def _remarks(members: Members) -> str:
    """A remark that only some of a train's units have says which."""
    units = [call.unit for call, _ in members]
    if len({unit.remarks for unit in units}) == 1:
        return units[0].remarks
    texts = (f"{u.name}: {u.remarks}" if u.name else u.remarks for u in units if u.remarks)
    return "; ".join(dict.fromkeys(texts))


def _neighbour(track: Part) -> int:
    return next(iter(track.a_side + track.b_side), track.id)
