"""The part of the replay that runs balanced diagrams into their own next day."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from shuntdesk.model.circulation import Blockage, BlockageKind, Circulation, Schedule
from shuntdesk.model.network import hhmm
from shuntdesk.text import message, plural

# When a unit leaves or reaches a place: the time, whether it leaves, the station, and the
# platform ("" for the sidings).
_Passage = tuple[int, bool, str, str]


def next_day_blockages(work: Circulation, schedule: Schedule) -> Iterator[Blockage]:
    passages: dict[str, list[_Passage]] = {unit.name: [] for unit in schedule.units}
    for trip in work.network.trips:
        for unit in schedule.units_of[trip.name]:
            passages[unit].append((trip.departure, True, trip.origin, trip.origin_platform))
            passages[unit].append(
                (trip.arrival, False, trip.destination, trip.destination_platform)
            )
    for shunt in schedule.shunts:
        here, there = (
            berth.platform if berth else "" for berth in (shunt.origin, shunt.destination)
        )
        for unit in shunt.units:
            passages[unit].append((shunt.start, True, shunt.station, here))
            passages[unit].append((shunt.end, False, shunt.station, there))
    for run in schedule.empty_runs:
        for unit in run.units:
            passages[unit] += (
                (run.start, True, run.origin, ""),
                (run.end, False, run.destination, ""),
            )
    for each in passages.values():
        each.sort()
    yield from _shared_platforms(work, passages)
    yield from _missing_units(work, schedule, passages)


def _shared_platforms(work: Circulation, passages: dict[str, list[_Passage]]) -> Iterator[Blockage]:
    """Units of two days never stand on one platform together, as their order is not planned."""
    minutes: dict[tuple[str, str, int], int] = {}
    clashes: dict[tuple[str, str], int] = {}
    for each in passages.values():
        for (came, _, station, platform), (goes, *_) in zip(each[1::2], each[2::2], strict=False):
            for minute in range(came, goes) if platform else ():
                other = minutes.setdefault((station, platform, minute % work.period), minute)
                if other != minute:
                    clashes.setdefault((station, platform), max(other, minute))
    for (station, platform), time in clashes.items():
        text = message(
            "{station} platform {platform}, {time}: the next day's trains need it already.",
            station=station,
            platform=platform,
            time=hhmm(time),
        )
        yield Blockage(
            kind=BlockageKind.CROSSING, message=text, time=time, station=station, platform=platform
        )


def _missing_units(
    work: Circulation, schedule: Schedule, passages: dict[str, list[_Passage]]
) -> Iterator[Blockage]:
    """Day after day, the sidings must hold the units that leave them. Those without a diagram
    make up for any that are not back in time."""
    rest = max(0, work.rules.turnaround - 2 * work.rules.dwell)
    changes: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    morning: Counter[tuple[str, str]] = Counter()
    idle: Counter[str] = Counter()
    for unit, each in passages.items():
        type = schedule.type_of[unit]
        if not each:
            idle[type] += 1
            continue
        morning[each[0][2], type] += 1
        for n, (time, leaves, station, platform) in enumerate(each):
            if not platform:
                rested = time + rest * bool(not leaves and n and each[n - 1][3])
                ready = min(rested, each[n + 1][0]) if n + 1 < len(each) else rested
                changes[station, type].append((ready, -1 if leaves else 1))
    for (station, type), day in changes.items():
        last = max(day)[0]
        repeated = [(t, -n) for time, n in day for t in range(time, last + 1, work.period)]
        level, lowest, when = morning[station, type], 0, 0
        for time, leaving in sorted(repeated):
            if (level := level - leaving) < lowest:
                lowest, when = level, time
        idle[type] += lowest
        if lowest < 0 > idle[type]:
            text = plural(
                "{station}, {time}: the next day's trips need {n} more unit of {type} than is "
                "back.",
                "{station}, {time}: the next day's trips need {n} more units of {type} than are "
                "back.",
                -idle.pop(type),
                station=station,
                time=hhmm(when),
                type=type,
            )
            yield Blockage(kind=BlockageKind.FLEET, message=text, time=when, station=station)
