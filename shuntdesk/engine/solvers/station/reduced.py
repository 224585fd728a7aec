"""The yards alone, as a problem of their own, for those who go on in HIP.

Each way into a yard gets an artificial track, on which the routed trains now arrive and depart.
What they do outside the yards becomes fixed traffic, and the departures name their units.
"""

from collections.abc import Sequence
from itertools import count

from shuntdesk.engine.solvers.station.outcome import Crossing, StationRouting
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Departure, Scenario, Slot, ThroughTrain
from shuntdesk.model.yard import Part, Yard


def reduced_problem(
    yard: Yard, scenario: Scenario, routing: StationRouting
) -> tuple[Yard, Scenario]:
    """Trains that turn at a platform or change yards are left as they are, for HIP to plan."""
    crossings = routing.crossings
    yard, borders = _with_borders(yard, scenario, crossings)
    comes = {c.train: c for c in crossings if c.inbound}
    goes = {c.train: c for c in crossings if not c.inbound}
    exits = {
        (action.track, action.end): action.units
        for action in (routing.plan.actions if routing.plan else ())
        if action.kind is ActionKind.EXIT
    }
    arrivals = [
        train.replace(
            units=tuple(scenario.unit[unit] for unit in c.units),
            track=borders[c.outside, c.gateway],
            entry=c.outside,
            time=c.time,
            ready=c.time,
        )
        if (c := comes.get(train.id))
        else train
        for train in scenario.arrivals
    ]
    departures = [
        _named(scenario, train, c.units).replace(
            track=borders[c.outside, c.gateway], exit=c.outside, ready=c.time, time=c.time
        )
        if (c := goes.get(train.id))
        else _named(scenario, train, exits.get((train.track, train.time), ()))
        for train in scenario.departures
    ]
    ids = count(max((train.id for train in scenario.through_trains), default=0) + 1)
    fixed = [
        ThroughTrain(id=next(ids), parts=parts, start=start, end=end)
        for crossing in crossings
        for parts, start, end in crossing.held
    ]
    return yard, scenario.replace(
        arrivals=tuple(arrivals),
        departures=tuple(departures),
        through_trains=(*scenario.through_trains, *fixed),
    )


def _named(scenario: Scenario, train: Departure, units: Sequence[int]) -> Departure:
    slots = tuple(Slot(type=scenario.unit[unit].type, unit=unit) for unit in units)
    return train.replace(slots=slots) if len(slots) == len(train.slots) else train


def _with_borders(
    yard: Yard, scenario: Scenario, crossings: Sequence[Crossing]
) -> tuple[Yard, dict[tuple[int, int], int]]:
    """An artificial track in each joint that trains cross by. It takes no time to pass."""
    parts, borders = dict(yard.part), {}
    longest = max((sum(scenario.type_of(u).length for u in c.units) for c in crossings), default=0)
    for outside, gateway in dict.fromkeys((c.outside, c.gateway) for c in crossings):
        id = borders[outside, gateway] = max(parts) + 1
        ends = (outside, gateway) if outside in parts[gateway].a_side else (gateway, outside)
        name = f"Border {parts[outside].name} to {parts[gateway].name}"
        parts[id] = Part(
            id=id, name=name, a_side=ends[:1], b_side=ends[1:], length=int(longest) + 1
        )
        for part, other in ((outside, gateway), (gateway, outside)):
            parts[part] = parts[part].replace(
                a_side=tuple(id if p == other else p for p in parts[part].a_side),
                b_side=tuple(id if p == other else p for p in parts[part].b_side),
            )
    return yard.replace(parts=tuple(parts.values())), borders
