"""A period that ends as it began, so that its plan can be worked week after week."""

from collections import Counter

from shuntdesk.model.errors import InputError
from shuntdesk.model.scenario import Departure, Scenario, Slot, Unit
from shuntdesk.text import listed, message


def cyclic(scenario: Scenario) -> Scenario:
    """The same trains, with those that stand at the start wanted in the same places at the end.

    Raises `InputError` if the arrivals and departures do not balance.
    """
    gained = Counter(unit.type for train in scenario.arrivals for unit in train.units)
    gained.subtract(slot.type for train in scenario.departures for slot in train.slots)
    if uneven := [message("{type} {n:+}", type=t, n=n) for t, n in sorted(gained.items()) if n]:
        cause = message(
            "the period cannot end as it began, since the yard gains or loses units: {types}",
            types=listed(uneven),
        )
        raise InputError("", "", cause)
    leaves_in = {slot.unit: t.label for t in scenario.departures for slot in t.slots}
    staying = [
        (t.label, s) for t in scenario.standing_at_end for s in t.slots if s.unit is not None
    ]

    def successor(unit: Unit) -> Slot:
        """The unit that is to leave in the same train a period later, if the timetable says."""
        wanted = leaves_in.get(unit.id), unit.type
        found = next((each for each in staying if (each[0], each[1].type) == wanted), None)
        if found is None:
            return Slot(type=unit.type)
        staying.remove(found)
        return found[1]

    first_id = max((train.id for train in scenario.departures), default=0) + 1
    trains = sorted(scenario.standing_at_start, key=lambda t: (t.track, t.standing_index or 0))
    ending = [
        Departure(
            id=first_id + n, name=train.label, slots=tuple(map(successor, train.units)),
            track=train.track, exit=train.entry, ready=scenario.end, time=scenario.end,
            standing_index=sum(other.track == train.track for other in trains[:n]),
        )
        for n, train in enumerate(trains)
    ]  # fmt: skip
    return scenario.replace(standing_at_end=ending)


def is_cyclic(scenario: Scenario) -> bool:
    """Whether trains stand at the start, and their types are wanted in their places at the end."""
    begins = [
        (train.track, [unit.type for unit in train.units])
        for train in sorted(
            scenario.standing_at_start, key=lambda t: (t.track, t.standing_index or 0)
        )
    ]
    ends = [
        (None if train.any_track else train.track, [slot.type for slot in train.slots])
        for train in sorted(
            scenario.standing_at_end, key=lambda t: (t.track, t.standing_index or 0)
        )
    ]
    return bool(begins) and begins == ends
