"""Ids for the trains and units of a plain table, in which a name may come back every night."""

from collections.abc import Sequence

from shuntdesk.formats.names import plain
from shuntdesk.formats.numbering import number, number_by_night, without_night
from shuntdesk.model.dated_ids import Identity
from shuntdesk.model.scenario import Arrival, Dated, Departure, Numbered, Scenario
from shuntdesk.model.stabling.nights import quietest_time
from shuntdesk.text import DAY

Timed = Sequence[tuple[str, int]]  # labels, each with its time


class NightNumbering:
    def __init__(self, base: Scenario, incoming: Timed, outgoing: Timed, units: Timed) -> None:
        self._base = base
        trains: Sequence[Arrival | Departure] = (*base.arrivals, *base.departures)
        times = [time for _, time in (*incoming, *outgoing)] + [train.time for train in trains]
        self._start = quietest_time(times)
        if min(times, default=DAY) < self._start:
            self._start -= DAY
        self._several = (
            any(train.night is not None for train in trains)
            or any(self._comes_back(each) for each in (incoming, outgoing))
            or len({plain(label) for label, _ in units}) < len(units)
        )

    def _night(self, time: int) -> int:
        return max(0, (time - self._start) // DAY)

    def _comes_back(self, things: Timed) -> bool:
        on_nights = {(plain(label), self._night(time)) for label, time in things}
        return len(on_nights) > len({label for label, _ in on_nights})

    def of_trains(
        self,
        trains: Timed,
        kept: Sequence[Arrival | Departure],
        earlier: Sequence[Arrival | Departure],
    ) -> list[Dated]:
        return self._numbers(
            [(label, time, str(time)) for label, time in trains],
            [(train, train.time, str(train.time)) for train in earlier],
            kept,
        )

    def of_units(self, units: Sequence[tuple[str, int, str]], kept: Scenario) -> list[Dated]:
        """Each has its label, and the time and label of its train in."""
        earlier = [
            (unit, train.time, without_night(train.label))
            for train in self._base.incoming
            for unit in train.units
        ]
        return self._numbers(units, earlier, [*kept.unit.values()])

    def _numbers(
        self,
        things: Sequence[tuple[str, int, str]],
        earlier: Sequence[tuple[Numbered, int, str]],
        kept: Sequence[Numbered],
    ) -> list[Dated]:
        """What is kept goes first, so that a newcomer of the same name gets another id."""
        spelling = {plain(thing.label): thing.label for thing, _, _ in earlier}
        labels = [spelling.get(plain(label), label) for label, _, _ in things]
        if not self._several:
            found = number([t.label for t in kept] + labels, (t for t, _, _ in earlier))
            return [Dated(**dict(each)) for each in found[len(kept) :]]
        staying = {thing.id for thing in kept}
        had: dict[Identity, int] = {}
        for thing, time, detail in earlier:
            name = f"\0{thing.id}" if thing.id in staying else without_night(thing.label)
            had[Identity(name, self._night(time), detail)] = thing.id
        identities = [
            Identity(label, self._night(time), detail)
            for label, (_, time, detail) in zip(labels, things, strict=True)
        ]
        return [
            Dated(**dict(each), night=identity.day)
            for each, identity in zip(number_by_night(identities, had), identities, strict=True)
        ]
