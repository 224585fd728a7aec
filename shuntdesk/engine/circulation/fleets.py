"""Fleets that share no unit, platform or siding, as separate problems."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterator, Sequence

from shuntdesk.engine.circulation.sizing import renamed
from shuntdesk.model.circulation import Circulation, Schedule
from shuntdesk.model.network import Network, Trip


def separate_fleets(work: Circulation) -> list[Circulation]:
    network = work.network
    leader: dict[Hashable, Hashable] = {}

    def find(thing: Hashable) -> Hashable:
        while (above := leader.setdefault(thing, thing)) != thing:
            leader[thing] = leader[above]
            thing = leader[above]
        return thing

    limited = any(each.siding_length is not None for each in network.stations) or any(
        each.available is not None for each in network.fleet
    )
    for trip in network.trips:
        # To keep within a limit, a unit may run empty over another fleet's lines.
        for thing in _shared(network, trip, limited and work.rules.empty_runs):
            leader[find(trip.name)] = find(thing)
    for pair in [*work.required, *((pin.arrival, pin.departure) for pin in work.pins)]:
        first, second = (name if name in network.trip else network.trips[0].name for name in pair)
        leader[find(first)] = find(second)
    groups = defaultdict(list)
    for trip in network.trips:
        groups[find(trip.name)].append(trip)
    return [work] if len(groups) == 1 else [_part(work, trips) for trips in groups.values()]


def _shared(network: Network, trip: Trip, whole_stations: bool) -> Iterator[Hashable]:
    stocks = [stock for stock in network.fleet if trip.family in ("", stock.family)]
    yield from (("type", stock.name) for stock in stocks if stock.available is not None)
    for station, platform in (
        (trip.origin, trip.origin_platform),
        (trip.destination, trip.destination_platform),
    ):
        yield "platform", station, platform
        yield from (("stock", station, stock.family) for stock in stocks)
        if whole_stations or network.station[station].room < math.inf:
            yield "sidings", station


def _part(work: Circulation, trips: list[Trip]) -> Circulation:
    network, names = work.network, {trip.name for trip in trips}
    stations = {station for trip in trips for station in (trip.origin, trip.destination)}
    families, types = {trip.family for trip in trips}, {t for trip in trips for t in trip.types}
    part = Network(
        trips=tuple(trips),
        fleet=tuple(s for s in network.fleet if families & {"", s.family} or s.name in types),
        platforms=tuple(each for each in network.platforms if each.station in stations),
        stations=tuple(each for each in network.stations if each.name in stations),
    )
    known = network.trip.keys()
    pins = [p for p in work.pins if p.arrival in names or p.arrival not in known]
    return work.replace(network=part, pins=pins, schedule=None, next_day=None)


def merged(schedules: Sequence[Schedule]) -> Schedule:
    """Two fleets may be of one type, so the units are numbered afresh."""
    if len(schedules) == 1:
        return schedules[0]
    parts, numbers = [], Counter[str]()
    for schedule in schedules:
        parts.append(renamed(schedule, schedule.type_of, numbers))
    return Schedule(
        units=tuple(sorted((u for part in parts for u in part.units), key=lambda unit: unit.type)),
        formations=tuple(each for part in parts for each in part.formations),
        shunts=tuple(sorted((s for part in parts for s in part.shunts), key=lambda s: s.start)),
        empty_runs=tuple(sorted((r for p in parts for r in p.empty_runs), key=lambda r: r.start)),
    )
