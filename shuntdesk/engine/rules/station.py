"""The rules that a planner has given a station's yards. Derived areas carry none."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from shuntdesk.engine.rules.history import Drive, History
from shuntdesk.engine.rules.words import listed
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.station import YardArea

KIND = ConflictKind.PARKING


@dataclass(slots=True)
class YardStay:
    """A unit's time in one yard. A stop on a track of no area, such as a neck, does not end it."""

    area: YardArea
    way_in: list[Drive]  # from the last platform or yard; none if the timetable put it here
    start: int
    end: int | None = None  # None: it stays to the end


def _yards(history: History) -> tuple[YardArea, ...]:
    areas = history.rules.station.areas
    return areas.yards if areas else ()


def _drives_by_unit(history: History) -> dict[int, list[Drive]]:
    drives = defaultdict(list)
    for drive in history.drives:
        for unit in drive.units:
            drives[unit].append(drive)
    return drives


def _yard_stays(history: History) -> Iterator[tuple[int, list[YardStay]]]:
    areas = history.rules.station.areas
    platforms = set(areas.platforms if areas else ())
    area_of = {track: area for area in _yards(history) for track in area.tracks}
    left = {unit: going.action.end for going in history.goings for unit in going.train.units}
    drives = _drives_by_unit(history)
    for first in (visit for visit in history.visits if visit.arrival):
        for unit in first.units:
            area, way = area_of.get(first.track), list[Drive]()
            stays = [YardStay(area, [], first.start)] if area else []
            for drive in drives.get(unit, ()):
                if stays and stays[-1].end is None:
                    stays[-1].end = drive.step.action.start
                way.append(drive)
                reached = area_of.get(drive.to.track)
                if reached and reached is area:
                    stays[-1].end = None
                elif reached:
                    stays.append(YardStay(reached, way, drive.to.start))
                if reached or drive.to.track in platforms:
                    area, way = reached, []
            if stays and stays[-1].end is None:
                stays[-1].end = left.get(unit)
            yield unit, stays


def tied_types_keep_to_their_yards(history: History) -> Iterator[Conflict]:
    """No move of a tied unit ends in another yard, but for the one to its timetabled track."""
    yards, words = _yards(history), history.words
    tied = {name for area in yards for name in area.types}
    if not tied:
        return
    trains = {train.id: train for train in history.scenario.outgoing if not train.any_track}
    due = {
        u: trains[m.train].track for m in history.matches() if m.train in trains for u in m.units
    }
    for unit, drives in _drives_by_unit(history).items():
        if (name := history.scenario.unit[unit].type) not in tied:
            continue
        barred = {track: a for a in yards if name not in a.types for track in a.tracks}
        stops = [drive.to for drive in drives]
        if stops[-1].track == due.get(unit):
            stops.pop()
        reported = None
        for stop in stops:
            if (area := barred.get(stop.track)) and area is not reported:
                reported = area
                own = listed((a.name for a in yards if name in a.types), "or")
                text = (
                    f"{words.units([unit])} stops on {words.part(stop.track)} in yard {area.name} "
                    f"at {clock_text(stop.start)}, but {name} is tied to yard {own}."
                )
                yield history.conflict(KIND, stop.start, stop.track, text, (unit,), end=stop.end)


def trains_follow_each_other_through_a_gateway(history: History) -> Iterator[Conflict]:
    """The follow-up time runs from the end of one move in by a gateway to the start of the next."""
    if not any(area.follow_up for area in _yards(history)):
        return
    words = history.words
    entries: defaultdict[tuple[YardArea, int | None], set[Drive]] = defaultdict(set)
    for _, stays in _yard_stays(history):
        for stay in stays:
            if stay.way_in and stay.area.follow_up:
                drive, gateway = _entry(stay)
                entries[stay.area, gateway].add(drive)
    for (area, gateway), drives in entries.items():
        in_order = sorted(drives, key=lambda drive: (drive.step.action.start, drive.step.index))
        for first, second in pairwise(in_order):
            start, end = second.step.action.start, first.step.action.end
            if start < end + area.follow_up and set(first.units).isdisjoint(second.units):
                text = (
                    f"{words.units(second.units)} sets off into yard {area.name} at "
                    f"{clock_text(start)}, {duration_text(end + area.follow_up - start)} too soon "
                    f"after {words.units(first.units)}: the follow-up time is "
                    f"{duration_text(area.follow_up)}."
                )
                place = second.to.track if gateway is None else gateway
                yield history.conflict(
                    KIND, start, place, text, second.units, first.units, end=end + area.follow_up
                )


def _entry(stay: YardStay) -> tuple[Drive, int | None]:
    """The last move that passes a gateway, and that gateway. Ways in without one count as one."""
    for drive in reversed(stay.way_in):
        for part in drive.course.path[1:]:
            if part in stay.area.gateways:
                return drive, part
    return stay.way_in[-1], None


def units_stay_long_enough_in_the_yard(history: History) -> Iterator[Conflict]:
    """A unit that arrives, stops in a yard and departs has the minimum time there, besides tasks.

    Where it stops in several yards, one such stay will do: the others are on its way.
    """
    if not any(area.required_time for area in _yards(history)):
        return
    words = history.words
    arrived = {unit for coming in history.comings for unit in coming.train.units}
    departed = {unit for going in history.goings for unit in going.train.units}
    tasks = defaultdict(list)
    for job in history.jobs:
        for unit, task in job.tasks:
            tasks[unit].append((job.step.action.start, 0 if task.optional else task.duration))
    for unit, stays in _yard_stays(history):
        shortfalls = []
        for stay in stays:
            if stay.way_in and stay.end is not None and unit in arrived and unit in departed:
                work = sum(time for start, time in tasks[unit] if stay.start <= start < stay.end)
                needed = stay.area.required_time and stay.area.required_time + work
                shortfalls.append((needed - max(stay.end - stay.start, 0), needed, stay))
        if not shortfalls:
            continue
        short, needed, stay = min(shortfalls, key=lambda each: each[0])
        if short > 0:
            text = (
                f"{words.units([unit])} is in yard {stay.area.name} for "
                f"{duration_text(needed - short)} from {clock_text(stay.start)}, but the minimum "
                f"time and its tasks there come to {duration_text(needed)}."
            )
            track = stay.way_in[-1].to.track
            yield history.conflict(KIND, stay.start, track, text, (unit,), end=stay.end)
