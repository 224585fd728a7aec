"""A feed's stops, gathered into stations by parent, position and name together."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from shuntdesk.formats.gtfs.feed import Feed, FeedDefects, FeedIds, FeedRecord
from shuntdesk.model.errors import InputError
from shuntdesk.text import message

EARTH_KM = 6371
# Kilometres within which stops of one name are one station, and two declared stations are too.
SAME_STATION, SAME_DECLARED_STATION = 1.0, 0.1
FAR_FROM_PARENT = 5.0
TOP_SPEED, DETOUR = 500, 30  # km/h and km: a stop beyond these cannot be where the feed says
_DIRECTIONS = r"[nsew]b|(?:north|south|east|west|in|out) ?bound"
_PLATFORM_IN_NAME = re.compile(
    r"[\s,(\-–]+(?:(?:platform|plat\.|track|gleis|gl\.|spoor|perron|voie|quai|binario|v[ií]a|spår)"
    rf"\s*(\d\w{{0,3}}|[a-z]\d{{0,2}})|{_DIRECTIONS})\)?$",
    re.IGNORECASE,
)

Position = tuple[float, float]  # latitude and longitude, in radians


@dataclass(eq=False)
class FeedStop:
    record: FeedRecord
    name: str
    platform: str  # empty if the feed names none
    at: Position | None = None
    station: str = ""  # given by `gather`


def step(here: Position | None, there: Position | None) -> complex:
    """In kilometres, east and north."""
    if not here or not there:
        return 0j
    east = math.remainder(there[1] - here[1], math.tau) * math.cos((here[0] + there[0]) / 2)
    return EARTH_KM * complex(east, there[0] - here[0])


class FeedStops:
    """Only the stops that trains call at are looked into, so only their defects are reported."""

    def __init__(self, feed: Feed, defects: FeedDefects) -> None:
        self._defects = defects
        self._records: dict[str, FeedRecord] = {}
        self._repeats: dict[str, FeedRecord] = {}
        for record in feed.records("stops.txt", "stop_id"):
            first = self._records.setdefault(record.id("stop_id"), record)
            if first.cells != record.cells:
                self._repeats[record.id("stop_id")] = record
        self._ids = FeedIds(self._records)
        self._stops: dict[str, FeedStop] = {}

    def find(self, reference: str) -> FeedStop | None:
        if not (id := self._ids[reference]):
            return None
        if id not in self._stops:
            self._stops[id] = self._read(id, self._records[id])
        return self._stops[id]

    def _read(self, id: str, record: FeedRecord) -> FeedStop:
        if repeat := self._repeats.get(id):
            error = repeat.error("stop_id", message("{row} is listed twice", row=id))
            self._defects.note(error, message("The first is used."))
        name, code = record["stop_name"] or id, record["platform_code"]
        if suffix := _PLATFORM_IN_NAME.search(name[-60:]):
            name, code = name[: -len(suffix[0])] or name, code or suffix[1] or ""
        stop = FeedStop(record, name, "" if re.fullmatch(f"(?i){_DIRECTIONS}", code) else code)
        try:
            record.check_cells()
        except InputError as error:
            self._defects.note(error, message("Only the stop's name is used."))
            return FeedStop(FeedRecord(record.file, record.line, {"stop_id": 0}, [id]), name, "")
        try:
            stop.at = _position(record)
        except InputError as error:
            self._defects.note(error, message("Its position is not used."))
        return stop

    def doubt_positions(self, ways: Iterable[tuple[Sequence[FeedStop], int]]) -> None:
        """Forgets the position of a stop that no train could reach in its trip's seconds."""
        reached: set[FeedStop] = set()
        doubted: dict[FeedStop, None] = {}
        for stops, seconds in ways:
            for pair in pairwise(stop for stop in stops if stop.at):
                if abs(step(pair[0].at, pair[1].at)) > DETOUR + TOP_SPEED * seconds / 3600:
                    doubted |= dict.fromkeys(pair)
                elif pair[0] is not pair[1]:
                    reached.update(pair)
        for stop in doubted:
            if stop not in reached:
                cause = message("no train could get to or from {stop} in time", stop=stop.name)
                remedy = message("Its position is not used.")
                self._defects.note(stop.record.error("stop_lat", cause), remedy)
                stop.at = None

    def gather(self, stops: Collection[FeedStop]) -> None:
        """Names each stop's station."""
        heads = {stop: self._head(stop) for stop in stops}
        namesakes: dict[str, list[FeedStop]] = defaultdict(list)
        declared = {head for stop, head in heads.items() if head is not stop}
        for head in dict.fromkeys(heads.values()):
            namesakes[head.name.casefold()].append(head)
        taken: Counter[str] = Counter()
        for alike in namesakes.values():
            stations = _stations(alike, declared)
            for members in stations:
                name = members[0].name
                if len(stations) > 1:
                    name = f"{name} ({members[0].record.id('stop_id')})"
                taken[name] += 1
                for head in members:
                    head.station = name + "'" * (taken[name] - 1)
        for stop, head in heads.items():
            stop.station, stop.at = head.station, stop.at or head.at

    def _head(self, stop: FeedStop) -> FeedStop:
        """Its parent station, or itself. A boarding area's parent is a platform."""
        head = stop
        for _ in range(2):
            if not (reference := head.record.id("parent_station")):
                break
            if not (parent := self.find(reference)):
                cause = message("there is no stop {parent_station}", parent_station=reference)
            elif abs(step(head.at, parent.at)) > FAR_FROM_PARENT and head.name != parent.name:
                cause = message("{stop} lies far from {parent}", stop=head.name, parent=parent.name)
            else:
                stop.platform = stop.platform or parent.platform
                head = parent
                continue
            remedy = message("Its station goes by its name and position.")
            self._defects.note(head.record.error("parent_station", cause), remedy)
            break
        return head


def _stations(alike: list[FeedStop], declared: Collection[FeedStop]) -> list[list[FeedStop]]:
    """Stops and declared stations of one name, by how near they lie."""

    def belongs(head: FeedStop, first: FeedStop, only: bool) -> bool:
        both = head in declared and first in declared
        if not head.at or not first.at:
            return not both and (only or not first.at)
        return abs(step(head.at, first.at)) <= (SAME_DECLARED_STATION if both else SAME_STATION)

    stations: list[list[FeedStop]] = []
    for head in sorted(alike, key=lambda head: (not head.at, head not in declared)):
        near = [each for each in stations if belongs(head, each[0], len(stations) == 1)]
        if near:
            min(near, key=lambda each: abs(step(head.at, each[0].at))).append(head)
        else:
            stations.append([head])
    return stations


def _position(record: FeedRecord) -> Position | None:
    if not record["stop_lat"] and not record["stop_lon"]:
        return None
    degrees = message("in degrees")
    lat = record.read("stop_lat", lambda text: _radians(text, 90), degrees)
    lon = record.read("stop_lon", lambda text: _radians(text, 180), degrees)
    if max(abs(lat), abs(lon)) < math.radians(0.01):
        name = record["stop_name"] or record["stop_id"]
        raise record.error("stop_lat", message("{stop} lies at 0, 0", stop=name))
    return lat, lon


def _radians(text: str, most: int) -> float:
    if not abs(degrees := float(text.replace(",", ".").replace("−", "-"))) <= most:
        raise ValueError
    return math.radians(degrees)
