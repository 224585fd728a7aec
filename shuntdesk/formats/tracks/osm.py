"""What OpenStreetMap's tags mean, from whichever kind of file its nodes and ways came."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from shuntdesk.formats.limits import MOST_TRACK_POINTS
from shuntdesk.formats.tracks.network import (
    Fitting,
    LeftOut,
    Projection,
    StopMark,
    TrackNetwork,
    TrackNode,
    TrackSegment,
    TrackUse,
    between,
    box_around,
    ground_distance,
)
from shuntdesk.formats.tracks.platforms import PlatformLine, mark_platforms
from shuntdesk.model.errors import InputError
from shuntdesk.model.yard import MapPoint
from shuntdesk.text import message

Tags = Mapping[str, str]

OSM_CREDIT = "© OpenStreetMap contributors, ODbL (openstreetmap.org/copyright)"
RAILS = ("rail", "narrow_gauge")
LIGHT_RAILS = ("light_rail", "subway")
TURNTABLES = ("turntable", "traverser")
_OTHER_LINES = (
    *("tram", "monorail", "funicular", "miniature", "preserved", *TURNTABLES),
    *("abandoned", "disused", "razed", "dismantled", "construction", "proposed"),
)
_SERVICES = ("wash", "workshop", "fuel")
_STOP_SIGNALS = tuple(
    f"railway:signal:{kind}" for kind in ("main", "combined", "minor", "shunting")
)
_SLIPS = {"single_slip": Fitting.SINGLE_SLIP, "double_slip": Fitting.DOUBLE_SLIP}
_FITTINGS = {
    "switch": Fitting.SWITCH,
    "railway_crossing": Fitting.CROSSING,
    "buffer_stop": Fitting.BUFFER_STOP,
    "turntable": Fitting.TURNTABLE,
}
_USES = {
    **dict.fromkeys(("yard", "siding", "spur"), TrackUse.SIDING),
    "crossover": TrackUse.CROSSOVER,
}
_KMH_PER_MPH = 1.609344


@dataclass
class OsmWay:
    id: str
    nodes: list[str]
    tags: Tags


@dataclass
class OsmData:
    file: str
    degrees: dict[str, MapPoint] = field(default_factory=dict)  # of each node
    node_tags: dict[str, Tags] = field(default_factory=dict)
    ways: list[OsmWay] = field(default_factory=list)
    credit: str = OSM_CREDIT
    _points: int = 0

    def add_way(self, way: OsmWay) -> None:
        self.count(len(way.nodes))
        self.ways.append(way)

    def count(self, points: int) -> None:
        self._points += points
        if self._points > MOST_TRACK_POINTS:
            raise too_many_points(self.file)


def too_many_points(file: str) -> InputError:
    cause = message(
        "its railways have over {most:number} points, the most for track data. Export a smaller "
        "area",
        most=MOST_TRACK_POINTS,
    )
    return InputError(file, "", cause)


def osm_network(data: OsmData) -> TrackNetwork:
    network = TrackNetwork(data.file, surveyed=True, credit=data.credit)
    if not data.degrees:
        return network
    network.projection = projection = Projection(
        between(*box_around(list(data.degrees.values())), 0.5)
    )
    points = {node: projection.to_map(degrees) for node, degrees in data.degrees.items()}
    platforms, taken, turntables = [], set[frozenset[str]](), set[str]()
    for way in data.ways:
        kind = way.tags.get("railway", "")
        line = [points[node] for node in way.nodes if node in points]
        if not line:
            continue
        if kind in RAILS + LIGHT_RAILS:
            _add_way(network, data, way, points, taken)
        elif kind in _OTHER_LINES:
            network.left_out.append(LeftOut(kind, line))
            turntables.update(way.nodes if kind in TURNTABLES else ())
        elif kind in ("platform", "platform_edge") and _serves_trains(way.tags):
            is_edge = kind == "platform_edge" or "area" in way.tags or line[0] == line[-1]
            platforms.append(PlatformLine(line, is_edge))
        else:
            _note_place(network, way.tags, between(*box_around(line), 0.5))
    for node in turntables & network.nodes.keys():
        if network.nodes[node].fitting is Fitting.NONE:
            network.nodes[node].fitting = Fitting.TURNTABLE
    for node, tags in data.node_tags.items():
        if node in points:
            _note_place(network, tags, points[node])
    mark_platforms(network, platforms)
    return network


def _add_way(
    network: TrackNetwork,
    data: OsmData,
    way: OsmWay,
    points: dict[str, MapPoint],
    taken: set[frozenset[str]],
) -> None:
    """`taken` holds the pairs of nodes that are joined already."""
    tags = way.tags
    name, use, wired, kmh = _track_name(tags), _use(tags), _wired(tags), _speed(tags)
    doubled, level = None, _level(tags)
    for start, end in pairwise(way.nodes):
        known = [node for node in (start, end) if node in points]
        for node in known:
            if node not in network.nodes:
                network.nodes[node] = _node(points[node], data.node_tags.get(node, {}))
        if len(known) == 1 and network.nodes[known[0]].fitting is Fitting.NONE:
            network.nodes[known[0]].fitting = Fitting.OPEN_END  # the extract was cut here
        if len(known) < 2 or start == end:
            continue
        if (pair := frozenset(known)) in taken:
            doubled = points[start]
            continue
        taken.add(pair)
        length = ground_distance(data.degrees[start], data.degrees[end])
        segment = TrackSegment(start, end, length, way.id, name, use, wired, kmh, level=level)
        segment.light_rail = tags["railway"] in LIGHT_RAILS
        for node in known:
            if node_tags := data.node_tags.get(node):
                _apply_node_tags(segment, node_tags, at_end=node == end)
        network.add(segment)
    if doubled:
        text = message("Way {id} lies on top of another, and is taken once.", id=way.id)
        network.doubt(text, doubled)


def _node(point: MapPoint, tags: Tags) -> TrackNode:
    fitting = _FITTINGS.get(tags.get("railway", ""), Fitting.NONE)
    if fitting in (Fitting.SWITCH, Fitting.CROSSING):
        fitting = _SLIPS.get(tags.get("railway:switch", ""), fitting)
    return TrackNode(point, tags.get("ref", "") if fitting is not Fitting.NONE else "", fitting)


def _apply_node_tags(segment: TrackSegment, tags: Tags, *, at_end: bool) -> None:
    if any(tags.get(key, "no") != "no" for key in _STOP_SIGNALS):
        heading = {"forward": 1, "backward": -1}.get(tags.get("railway:signal:direction", ""), 0)
        segment.marks += (StopMark(at_end, heading),)
    if tags.get("railway") == "stop" and _serves_trains(tags):
        segment.platform = float("inf")  # passengers board here, whether or not one is drawn
        segment.name = segment.name or tags.get("local_ref", "")


def _note_place(network: TrackNetwork, tags: Tags, point: MapPoint) -> None:
    kind = tags.get("railway", "")
    if kind in ("station", "halt", "yard") and tags.get("name") and _serves_trains(tags):
        network.places.append((tags["name"], point))
    elif kind in _SERVICES:
        text = message(
            "The file has a facility here ({kind}). Add it to its tracks if trains use it.",
            kind=kind,
        )
        network.doubt(text, point)


def _serves_trains(tags: Tags) -> bool:
    others = any(tags.get(mode) == "yes" for mode in ("tram", "subway", "bus", "monorail"))
    return tags.get("train") == "yes" or not (others or tags.get("station") == "miniature")


def _track_name(tags: Tags) -> str:
    """On a running line, `ref` is the line's number and not the track's."""
    own_ref = tags.get("ref", "") if "service" in tags and len(tags.get("ref", "")) < 4 else ""
    return tags.get("railway:track_ref") or own_ref


def _level(tags: Tags) -> str:
    given = (key for key in ("layer", "bridge", "tunnel") if tags.get(key, "no") not in ("no", "0"))
    return next((f"{key}={tags[key]}" for key in given), "")


def _use(tags: Tags) -> TrackUse:
    if "service" in tags:
        return _USES.get(tags["service"], TrackUse.UNKNOWN)
    return TrackUse.MAIN if tags.get("usage") in ("main", "branch") else TrackUse.UNKNOWN


def _wired(tags: Tags) -> bool | None:
    if "electrified" in tags:
        return tags["electrified"] != "no"
    return True if tags.get("voltage", "0") != "0" else None


def _speed(tags: Tags) -> float | None:
    """The lowest that is given for either direction."""
    speeds = [
        float(number) * (_KMH_PER_MPH if mph else 1)
        for key in ("maxspeed", "maxspeed:forward", "maxspeed:backward")
        for number, mph in re.findall(r"([0-9]+(?:\.[0-9]+)?) *(mph)?", tags.get(key, ""))
    ]
    return min(speeds, default=None)
