"""When each unit is in which of a station's yards, and by which move it came in."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from shuntdesk.engine.timeline.history import History, ReplayedMove
from shuntdesk.model.station import YardArea


@dataclass(slots=True)
class YardStay:
    """A unit's time in one yard. A stop on a track of no area, such as a neck, does not end it."""

    area: YardArea
    way_in: list[ReplayedMove]  # from the last platform or yard; none if the timetable put it here
    start: int
    end: int | None = None  # None: it stays to the end


def given_yards(history: History) -> tuple[YardArea, ...]:
    """The yards that the planner has set; none where the areas are derived."""
    areas = history.rules.station.areas
    return areas.yards if areas else ()


def drives_by_unit(history: History) -> dict[int, list[ReplayedMove]]:
    drives = defaultdict(list)
    for drive in history.drives:
        for unit in drive.units:
            drives[unit].append(drive)
    return drives


def yard_stays(history: History) -> Iterator[tuple[int, list[YardStay]]]:
    """Each unit, with its stays in the planner's yards in order of time."""
    areas = history.rules.station.areas
    platforms = set(areas.platforms if areas else ())
    area_of = {track: area for area in given_yards(history) for track in area.tracks}
    left = {
        unit: going.action.end for going in history.planned_departures for unit in going.train.units
    }
    drives = drives_by_unit(history)
    for first in (visit for visit in history.visits if visit.arrival):
        for unit in first.units:
            area, way = area_of.get(first.track), list[ReplayedMove]()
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


def gateway_entry(stay: YardStay) -> tuple[ReplayedMove, int | None]:
    """The last move that passes a gateway, and that gateway. Ways in without one count as one."""
    for drive in reversed(stay.way_in):
        for part in drive.course.path[1:]:
            if part in stay.area.gateways:
                return drive, part
    return stay.way_in[-1], None
