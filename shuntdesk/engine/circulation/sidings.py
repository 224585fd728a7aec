"""What a schedule leaves in each station's sidings, and so what the station needs."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

from shuntdesk.engine.circulation.diagrams import Move, diagrams
from shuntdesk.model.circulation import (
    Circulation,
    EmptyRun,
    FleetUnit,
    Schedule,
    Shunt,
    StationNeed,
)
from shuntdesk.model.network import Network, Trip


@dataclass(frozen=True)
class SidingStay:
    """Without `comes` the unit is there from the start, and without `goes` to the end."""

    unit: str
    station: str
    comes: Shunt | EmptyRun | None
    goes: Shunt | EmptyRun | None
    trip_before: Trip | None
    trip_after: Trip | None


def siding_stays(network: Network, schedule: Schedule) -> Iterator[SidingStay]:
    for unit, moves in diagrams(network, schedule).items():
        ends: list[Move | None] = [None, *moves, None]
        for n, (comes, goes) in enumerate(pairwise(ends) if moves else ()):
            if isinstance(comes, Trip) or isinstance(goes, Trip):
                continue
            if isinstance(comes, EmptyRun):
                station = comes.destination
            elif isinstance(goes, EmptyRun):
                station = goes.origin
            elif (shunt := comes or goes) and not (comes and comes.destination):
                station = shunt.station
            else:
                continue
            before = next((move for move in reversed(moves[:n]) if isinstance(move, Trip)), None)
            after = next((move for move in moves[n:] if isinstance(move, Trip)), None)
            yield SidingStay(unit, station, comes, goes, before, after)


def metres_stabled(
    network: Network, schedule: Schedule, stays: Sequence[SidingStay]
) -> list[tuple[int, float]]:
    """The metres that these stays take from each minute on, beginning before the first move."""
    changes: list[tuple[int, float]] = []
    first = min((move.start for s in stays for move in (s.comes, s.goes) if move), default=0)
    for stay in stays:
        length = network.stock[schedule.type_of[stay.unit]].length
        changes.append((stay.comes.end if stay.comes else first, length))
        if stay.goes:
            changes.append((stay.goes.start, -length))
    changes.sort(key=lambda change: (change[0], -change[1]))
    totals = accumulate(metres for _, metres in changes)
    return [(time, round(total, 3)) for (time, _), total in zip(changes, totals, strict=True)]


def station_needs(network: Network, schedule: Schedule) -> list[StationNeed]:
    stays: dict[str, list[SidingStay]] = defaultdict(list)
    for stay in siding_stays(network, schedule):
        stays[stay.station].append(stay)
    platforms, needs = _metres_at_platforms(network, schedule), []
    for station in network.station:
        levels = metres_stabled(network, schedule, stays[station])
        time, metres = max(levels, key=lambda level: level[1], default=(None, 0))
        needs.append(
            StationNeed(
                station=station,
                platforms=len(platforms[station]),
                platform_length=round(max(platforms[station], default=0), 3),
                siding_length=metres,
                fullest_at=time,
                units_at_start=sum(not stay.comes for stay in stays[station]),
                units_at_end=sum(not stay.goes for stay in stays[station]),
            )
        )
    return needs


def _metres_at_platforms(network: Network, schedule: Schedule) -> dict[str, list[float]]:
    """For each station, the most that stands on each of its platforms."""
    length = {unit.name: network.stock[unit.type].length for unit in schedule.units}
    changes: dict[tuple[str, str], list[tuple[int, float]]] = defaultdict(list)
    for trip in network.trips:
        metres = sum(length[unit] for unit in schedule.units_of[trip.name])
        changes[trip.origin, trip.origin_platform].append((trip.departure, -metres))
        changes[trip.destination, trip.destination_platform].append((trip.arrival, metres))
    for shunt in schedule.shunts:
        metres = sum(length[unit] for unit in shunt.units)
        if shunt.origin:
            changes[shunt.station, shunt.origin.platform].append((shunt.start, -metres))
        if shunt.destination:
            changes[shunt.station, shunt.destination.platform].append((shunt.end, metres))
    most = defaultdict(list)
    for (station, _), each in changes.items():
        most[station].append(max(accumulate(metres for _, metres in sorted(each))))
    return most


def with_relief_units(work: Circulation, schedule: Schedule) -> Schedule:
    """Adds a unit for each that balanced diagrams need before it is back. It takes over a diagram
    that rests in those sidings; failing one, it has none."""
    rest = max(work.rules.turnaround - 2 * work.rules.dwell, 0)
    stock: dict[tuple[str, str], list[SidingStay]] = defaultdict(list)
    for stay in siding_stays(work.network, schedule):
        stock[stay.station, schedule.type_of[stay.unit]].append(stay)
    numbers = Counter(schedule.type_of.values())
    for (station, type), stays in stock.items():
        changes = [(stay.goes.start, -1) for stay in stays if stay.goes]
        for stay in stays:
            if stay.comes:
                ready = stay.comes.end + rest * isinstance(stay.comes, Shunt)
                changes.append((min(ready, stay.goes.start) if stay.goes else ready, 1))
        end = max(changes)[0] + 1
        days = [(t, n) for time, n in changes for t in range(time, end, work.period)]
        days.sort(key=lambda change: (change[0], -change[1]))
        lowest = min(accumulate((n for _, n in days), initial=sum(not s.comes for s in stays)))
        for _ in range(-lowest):
            numbers[type] += 1
            relief = FleetUnit(name=f"{type}-{numbers[type]:02}", type=type)
            schedule = _relieved(work, schedule, relief, station)
    return schedule


def _relieved(work: Circulation, schedule: Schedule, relief: FleetUnit, station: str) -> Schedule:
    """At the longest rest that no required connection spans."""
    rests = [
        (stay.goes.start - stay.comes.end, stay.goes.start, stay.unit)
        for stay in siding_stays(work.network, schedule)
        if stay.comes and stay.goes and stay.trip_before and stay.trip_after
        if (stay.station, schedule.type_of[stay.unit]) == (station, relief.type)
        if (stay.trip_before.name, stay.trip_after.name) not in work.required
    ]
    _, time, unit = max(rests, default=(0, 0, ""))

    def taken_over(move: Any, start: int) -> Any:
        if start < time or unit not in move.units:
            return move
        return move.replace(units=tuple(relief.name if u == unit else u for u in move.units))

    trip = work.network.trip
    return Schedule(
        units=(*schedule.units, relief),
        formations=tuple(taken_over(f, trip[f.trip].departure) for f in schedule.formations),
        shunts=tuple(taken_over(shunt, shunt.start) for shunt in schedule.shunts),
        empty_runs=tuple(taken_over(run, run.start) for run in schedule.empty_runs),
    )
