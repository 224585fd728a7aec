"""A list of one night keeps the ids that it has as a plain table, which plans for it refer to."""

from collections.abc import Hashable

from shuntdesk.model.scenario import Arrival, Departure, Scenario


def with_ids_of(plain: Scenario, listed: Scenario) -> Scenario:
    """`listed` as it is, unless the two have the same trains."""
    coming = {_key(train): train for train in plain.incoming}
    going = {_key(train): train for train in plain.outgoing}
    for known, trains in ((coming, listed.incoming), (going, listed.outgoing)):
        if len(known) != len(trains) or known.keys() != set(map(_key, trains)):
            return listed
    ids = {
        unit.id: other.id
        for train in listed.incoming
        for unit, other in zip(train.units, coming[_key(train)].units, strict=True)
    }

    def arrival(train: Arrival) -> Arrival:
        units = [unit.replace(id=ids[unit.id]) for unit in train.units]
        return train.replace(id=coming[_key(train)].id, units=units)

    def departure(train: Departure) -> Departure:
        slots = [s if s.unit is None else s.replace(unit=ids[s.unit]) for s in train.slots]
        return train.replace(id=going[_key(train)].id, slots=slots)

    return listed.replace(
        arrivals=tuple(map(arrival, listed.arrivals)),
        standing_at_start=tuple(map(arrival, listed.standing_at_start)),
        departures=tuple(map(departure, listed.departures)),
        standing_at_end=tuple(map(departure, listed.standing_at_end)),
    )


def _key(train: Arrival | Departure) -> Hashable:
    members = train.units if isinstance(train, Arrival) else train.slots
    return train.time, train.track, tuple(member.type for member in members)
