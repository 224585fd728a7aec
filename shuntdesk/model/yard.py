"""The tracks and facilities: HIP's location."""

from enum import StrEnum
from functools import cached_property
from typing import Annotated

from pydantic import Field

from shuntdesk.model.base import Interval, Side, Value, opposite
from shuntdesk.model.ranges import (
    LONGEST_DURATION,
    MOST_FACILITIES,
    MOST_NEIGHBOURS,
    MOST_PARTS,
    Count,
    Duration,
    Id,
    Length,
)
from shuntdesk.text import Text

MAIN_LINE_NAME = "Main line"  # HIP tells it from a buffer stop by nothing but a name


class PartKind(StrEnum):
    TRACK = "RailRoad"
    SWITCH = "Switch"
    ENGLISH_SWITCH = "EnglishSwitch"
    HALF_ENGLISH_SWITCH = "HalfEnglishSwitch"
    INTERSECTION = "Intersection"
    BUMPER = "Bumper"
    BUILDING = "Building"


# Where not every way over a part exists, those that do: (index on its A side, index on its B side).
_WAYS = {
    PartKind.INTERSECTION: {(0, 1), (1, 0)},
    PartKind.HALF_ENGLISH_SWITCH: {(0, 0), (0, 1), (1, 1)},
}


class Part(Value):
    id: Id
    name: str
    kind: PartKind = PartKind.TRACK
    a_side: tuple[Id, ...] = Field(default=(), max_length=MOST_NEIGHBOURS)
    b_side: tuple[Id, ...] = Field(default=(), max_length=MOST_NEIGHBOURS)
    length: Length = 0.0  # metres
    parking_allowed: bool = False
    saw_allowed: bool = False
    electrified: bool = True
    platform: bool = False
    length_estimated: bool = False  # worked out from a map, and not yet confirmed by the planner
    main_line: bool = False  # a running line, or a bumper that stands for one
    kmh: float | None = Field(default=None, gt=0, le=1000)  # its imported speed; only rules bind

    @property
    def reversal_allowed(self) -> bool:
        return self.parking_allowed or self.saw_allowed

    @property
    def is_way_in(self) -> bool:
        """Whether it is a bumper that stands for the main line, as far as the yard alone says."""
        named = self.name.startswith(MAIN_LINE_NAME)
        return self.kind is PartKind.BUMPER and (self.main_line or named)

    def neighbours(self, side: Side) -> tuple[int, ...]:
        return self.a_side if side == "A" else self.b_side

    def side_of(self, neighbour: int) -> Side | None:
        """The side that lists the neighbour; A if both do."""
        return "A" if neighbour in self.a_side else "B" if neighbour in self.b_side else None

    def onward(self, before: int, side: Side | None = None) -> tuple[int, ...]:
        """The neighbours that a train from `before` can drive on to, without reversing.

        `side` is the one that it enters by, which matters only where both sides join `before`.
        """
        side = side or self.side_of(before)
        if side is None or before not in self.neighbours(side):
            return ()
        ahead = self.neighbours(opposite(side))
        if self.kind not in _WAYS:
            return ahead
        entry, ways = self.neighbours(side).index(before), _WAYS[self.kind]
        return tuple(
            part
            for exit, part in enumerate(ahead)
            if ((entry, exit) if side == "A" else (exit, entry)) in ways
        )


class Facility(Value):
    id: Id
    name: str
    tracks: tuple[Id, ...] = ()
    tasks: tuple[str, ...] = ()
    capacity: Count = 1  # trains at once, on one track or several
    window: Interval | None = None  # None: always open


class Walk(Value):
    origin: Id
    destination: Id
    seconds: float = Field(ge=0, le=LONGEST_DURATION)


class DrivingTimes(Value):
    """A move takes `constant` + `per_track` × tracks + `per_switch` × switches."""

    constant: Duration = 0
    per_track: Duration = 60
    per_switch: Duration = 30


Metres = Annotated[float, Field(ge=-1e8, le=1e8)]
MapPoint = tuple[Metres, Metres]  # east and north of a point near the yard


class PartGeometry(Value):
    """Where a part really lies: a track's line from its A end to its B end, or else one point.

    A track's line runs from switch to switch, so it is longer than the usable length.
    """

    part: Id
    points: tuple[MapPoint, ...] = Field(min_length=1)


class Doubt(Value):
    """Something that an import guessed or left out, for the planner to look at."""

    text: Text
    part: Id | None = None
    point: MapPoint | None = None


class YardSource(Value):
    """What the latest import gave. A newer file is compared with this to find the corrections."""

    file: str = ""  # its name
    origin: MapPoint | None = None  # longitude and latitude of the map's (0, 0)
    area: tuple[MapPoint, MapPoint] | None = None  # its south-west and north-east corners
    light_rail: bool = False
    parts: tuple[Part, ...] = Field(default=(), max_length=MOST_PARTS)
    keys: tuple[tuple[Id, str], ...] = ()  # the file's own ids of switches and ends
    doubts: tuple[Doubt, ...] = ()  # those that the planner has not yet ticked off


class Yard(Value):
    parts: tuple[Part, ...] = Field(default=(), max_length=MOST_PARTS)
    facilities: tuple[Facility, ...] = Field(default=(), max_length=MOST_FACILITIES)
    driving: DrivingTimes = DrivingTimes()
    walks: tuple[Walk, ...] = ()
    task_types: tuple[str, ...] = ()
    # Of an imported yard. Parts that were drawn afterwards have none.
    geometry: tuple[PartGeometry, ...] = Field(default=(), max_length=MOST_PARTS)
    credit: str = ""  # whose data the yard was made from, to show on maps and on paper
    source: YardSource | None = None

    @cached_property
    def part(self) -> dict[int, Part]:
        return {part.id: part for part in self.parts}

    @cached_property
    def facility(self) -> dict[int, Facility]:
        return {facility.id: facility for facility in self.facilities}

    @cached_property
    def map_points(self) -> dict[int, tuple[MapPoint, ...]]:
        return {each.part: each.points for each in self.geometry if each.part in self.part}
