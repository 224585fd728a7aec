"""Trains seen from the A side of their track, and the blocks that go from one to another."""

from dataclasses import dataclass

from shuntdesk.engine.operations import TrackGraph
from shuntdesk.model.base import Side
from shuntdesk.model.scenario import Arrival, Departure, Scenario

IN, OUT = 1, -1


@dataclass(frozen=True, slots=True)
class OrientedTrain:
    """An incoming or an outgoing train, with its units listed from the A side."""

    sign: int
    train: int
    track: int
    gate: int | None  # None: it stands on the yard at the start or the end
    side: Side | None  # towards the gate
    time: int
    ready: int  # the yard may move it from, or must have it there by
    types: tuple[str, ...]
    units: tuple[int | None, ...]
    place: int = 0  # among the standing trains, from the A side; or in the timetable
    anywhere: bool = False

    @property
    def standing(self) -> bool:
        return self.gate is None


@dataclass(frozen=True, slots=True)
class Block:
    """Units that stay coupled from their incoming train to their outgoing one."""

    units: tuple[int, ...]  # as in `source`
    source: OrientedTrain
    source_at: int  # the place of its first unit in that train
    target: OrientedTrain | None  # None: no outgoing train takes it
    target_at: int = 0
    turned: bool | None = None  # it must end up the other way round; None: either way will do

    def end(self, sign: int) -> OrientedTrain | None:
        """The train that it comes from, or that it must be brought to."""
        if sign == IN:
            return self.source
        target = self.target
        free = target is None or (target.anywhere and len(target.types) == len(self.units))
        return None if free else target

    def at(self, sign: int) -> int:
        return self.source_at if sign == IN else self.target_at

    def follows(self, other: "Block", sign: int) -> bool:
        """Whether it is the other's neighbour on the B side, in their train."""
        end = self.end(sign)
        adjoins = other.at(sign) + len(other.units) == self.at(sign)
        return adjoins and end is not None and end == other.end(sign)


def ends_of(
    scenario: Scenario, graph: TrackGraph
) -> tuple[list[OrientedTrain], list[OrientedTrain]]:
    """The incoming and the outgoing trains."""

    def incoming(train: Arrival, place: int, *, standing: bool) -> OrientedTrain:
        gate = None if standing else train.entry
        side = None if gate is None else graph.side_towards(train.track, gate)
        row = train.units[::-1] if side == "A" else train.units
        time = scenario.start if standing else train.time
        ready = time if standing else max(time, train.ready)
        types, units = tuple(u.type for u in row), tuple(u.id for u in row)
        return OrientedTrain(
            IN, train.id, train.track, gate, side, time, ready, types, units, place
        )

    def outgoing(train: Departure, place: int, *, standing: bool) -> OrientedTrain:
        gate = None if standing else train.exit
        side = None if gate is None else graph.side_towards(train.track, gate)
        row = train.slots[::-1] if side == "B" else train.slots
        time = scenario.end if standing else train.time
        ready = time if standing else min(time, train.ready or time)
        types, units = tuple(s.type for s in row), tuple(s.unit for s in row)
        where = (train.track, gate, side)
        return OrientedTrain(
            OUT, train.id, *where, time, ready, types, units, place, train.any_track
        )

    first = sorted(scenario.standing_at_start, key=lambda train: train.standing_index or 0)
    last = sorted(scenario.standing_at_end, key=lambda train: train.standing_index or 0)
    sources = [incoming(train, n, standing=True) for n, train in enumerate(first)]
    sources += [incoming(train, n, standing=False) for n, train in enumerate(scenario.arrivals)]
    targets = [outgoing(train, n, standing=False) for n, train in enumerate(scenario.departures)]
    targets += [outgoing(train, n, standing=True) for n, train in enumerate(last)]
    return [end for end in sources if end.types], [end for end in targets if end.types]
