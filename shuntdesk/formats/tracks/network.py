"""A file's tracks as nodes and the straight segments between them, whatever its format."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from enum import Enum, auto

from shuntdesk.model.yard import Doubt, MapPoint

Box = tuple[MapPoint, MapPoint]  # its south-west and north-east corners
Passage = frozenset[int]  # two segments that a train can run over in a row


class Fitting(Enum):
    """What the file says that a node is."""

    NONE = auto()
    SWITCH = auto()
    SINGLE_SLIP = auto()
    DOUBLE_SLIP = auto()
    CROSSING = auto()
    BUFFER_STOP = auto()
    OPEN_END = auto()  # the line goes on beyond the file or the area
    TURNTABLE = auto()  # or a traverser


SWITCH_FITTINGS = (Fitting.SWITCH, Fitting.SINGLE_SLIP, Fitting.DOUBLE_SLIP)


class TrackUse(Enum):
    MAIN = auto()
    SIDING = auto()
    CROSSOVER = auto()
    UNKNOWN = auto()


@dataclass(slots=True)
class TrackNode:
    point: MapPoint | None = None
    name: str = ""
    fitting: Fitting = Fitting.NONE
    passages: frozenset[Passage] | None = None  # None: the angles must tell


@dataclass(frozen=True, slots=True)
class StopMark:
    """A signal or a clearance point, which a standing train must keep within."""

    at_end: bool  # of its segment; else at the start
    heading: int  # 1: for trains from the segment's start to its end; -1: the other way; 0: both
    is_signal: bool = True


@dataclass(slots=True)
class TrackSegment:
    start: str
    end: str
    length: float  # metres
    way: str  # the file's id of the line that it is a piece of
    name: str = ""
    use: TrackUse = TrackUse.UNKNOWN
    wired: bool | None = None  # None: the file does not say
    kmh: float | None = None
    platform: float = 0.0  # metres of it that lie along one
    light_rail: bool = False
    marks: tuple[StopMark, ...] = ()
    level: str = ""  # the same for those that cannot pass over each other; empty on the ground

    def beyond(self, node: str) -> str:
        return self.end if node == self.start else self.start


@dataclass(frozen=True)
class Projection:
    """Degrees as metres east and north of an origin. A box in degrees is a box on the map."""

    origin: MapPoint  # longitude, latitude

    def to_map(self, degrees: MapPoint) -> MapPoint:
        east, north = metres_per_degree(self.origin[1])
        return (degrees[0] - self.origin[0]) * east, (degrees[1] - self.origin[1]) * north

    def to_degrees(self, point: MapPoint) -> MapPoint:
        east, north = metres_per_degree(self.origin[1])
        return self.origin[0] + point[0] / east, self.origin[1] + point[1] / north


def metres_per_degree(latitude: float) -> tuple[float, float]:
    """Of longitude and of latitude, on the WGS 84 ellipsoid."""
    angle = math.radians(latitude)
    east = 111_412.84 * math.cos(angle) - 93.5 * math.cos(3 * angle)
    return max(east, 1.0), 111_132.92 - 559.82 * math.cos(2 * angle)


def ground_distance(one: MapPoint, other: MapPoint) -> float:
    """Metres between two nearby places that are given in degrees."""
    east, north = metres_per_degree((one[1] + other[1]) / 2)
    return math.hypot((one[0] - other[0]) * east, (one[1] - other[1]) * north)


def between(one: MapPoint, other: MapPoint, share: float) -> MapPoint:
    return one[0] + (other[0] - one[0]) * share, one[1] + (other[1] - one[1]) * share


def is_inside(point: MapPoint, box: Box) -> bool:
    return box[0][0] <= point[0] <= box[1][0] and box[0][1] <= point[1] <= box[1][1]


def box_around(points: list[MapPoint]) -> Box:
    xs, ys = zip(*points, strict=True)
    return (min(xs), min(ys)), (max(xs), max(ys))


@dataclass
class LeftOut:
    """A line of a kind that is not imported, such as a tramway."""

    kind: str  # the file's word for it
    points: list[MapPoint]


@dataclass
class TrackNetwork:
    file: str
    nodes: dict[str, TrackNode] = field(default_factory=dict)
    segments: dict[int, TrackSegment] = field(default_factory=dict)
    projection: Projection | None = None  # None: its coordinates, if any, are not in degrees
    surveyed: bool = False  # whether they are exact enough to measure the room between tracks
    credit: str = ""
    left_out: list[LeftOut] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    places: list[tuple[str, MapPoint]] = field(default_factory=list)  # stations, to name on a map

    def add(self, segment: TrackSegment) -> int:
        self.segments[number := len(self.segments)] = segment
        return number

    def legs(self) -> dict[str, list[int]]:
        """The segments that meet at each node."""
        found: dict[str, list[int]] = defaultdict(list)
        for number, segment in self.segments.items():
            found[segment.start].append(number)
            found[segment.end].append(number)
        return found

    @property
    def has_map(self) -> bool:
        return all(node.point for node in self.nodes.values())

    def doubt(self, text: str, point: MapPoint | None = None) -> None:
        self.doubts.append(Doubt(text=text, point=point))
