"""The infrastructure of railML 2: tracks, with switches and crossings at positions along them."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import product
from xml.etree.ElementTree import Element

from shuntdesk.formats.tracks.network import Fitting, TrackNetwork, TrackSegment, TrackUse
from shuntdesk.formats.tracks.railml import TRACK_USES, RailmlLine, credit_in, put_on_map
from shuntdesk.formats.tracks.xml_file import number_in_attribute, number_in_text
from shuntdesk.model.errors import InputError
from shuntdesk.model.yard import MapPoint
from shuntdesk.text import message

_CROSSINGS = {
    "simpleSwitchCrossing": Fitting.SINGLE_SLIP,
    "doubleSwitchCrossing": Fitting.DOUBLE_SLIP,
}
_HEADINGS = {"up": 1, "down": -1}
_STOP_SIGNALS = ("main", "combined", "shunting")


@dataclass(frozen=True)
class _Connection:
    node: str
    element: Element
    track: str  # its name


def railml2_network(root: Element, file: str) -> TrackNetwork:
    return _Railml2Reader(root, file).read()


class _Railml2Reader:
    def __init__(self, root: Element, file: str) -> None:
        self._root, self._file = root, file
        self._network = TrackNetwork(file, credit=credit_in(root))
        self._connections: dict[str, _Connection] = {}
        self._junctions: dict[str, Element] = {}
        self._ends: dict[str, Element] = {}
        self._attributes = {each.get("id"): each for each in root.iter("infraAttributes")}
        self._drawn = {
            each.get("ref"): (self._number(at, "x"), -self._number(at, "y"))
            for each in root.iter("trackElementVis")
            for at in each.iterfind("position")
        }
        if any(True for each in root.iter("trackBegin") for _ in each.iter("geoCoord")):
            self._drawn = {}

    def read(self) -> TrackNetwork:
        network, tracks = self._network, self._root.findall(".//tracks/track")
        typed = any(TRACK_USES.get(each.get("type", "")) is TrackUse.SIDING for each in tracks)
        lines = [self._line(track, number, typed) for number, track in enumerate(tracks)]
        put_on_map(network, lines, drawn=bool(self._drawn))
        for line in lines:
            line.cut(network)
        for key, end in self._ends.items():
            if end.find("bufferStop") is not None:
                network.nodes[key].fitting = Fitting.BUFFER_STOP
            elif end.find("openEnd") is not None or end.find("macroscopicNode") is not None:
                network.nodes[key].fitting = Fitting.OPEN_END
        own, branches = network.legs(), self._connect()
        for key, junction in self._junctions.items():
            self._describe_junction(key, junction, own[key], branches[key])
        for key, legs in network.legs().items():
            if key not in self._junctions and len(legs) == 2:
                network.nodes[key].passages = frozenset({frozenset(legs)})
        return network

    def _number(self, element: Element, attribute: str) -> float:
        return number_in_attribute(element, attribute, self._file) or 0.0

    def _line(self, track: Element, number: int, typed: bool) -> RailmlLine:
        """Unless the file is `typed`, its types tell no siding from a running line."""
        id = track.get("id") or str(number)
        name = track.get("name") or track.get("code") or id
        begin, end = (track.find(f"trackTopology/track{tag}") for tag in ("Begin", "End"))
        if begin is None or end is None or "pos" not in end.attrib:
            cause = message("it needs a trackBegin and a trackEnd, each with its pos")
            raise InputError(self._file, message("track {name}", name=name), cause)
        zero = self._number(begin, "pos")
        if (length := self._number(end, "pos") - zero) < 0:
            cause = message("its trackEnd lies before its trackBegin")
            raise InputError(self._file, message("track {name}", name=name), cause)
        if f"{id}:begin" in self._ends:
            cause = message("id {id} is used twice", id=id)
            raise InputError(self._file, message("track {name}", name=name), cause)
        line = RailmlLine(id, length, f"{id}:begin", f"{id}:end")
        self._ends |= {line.start: begin, line.end: end}
        joints = {line.start: begin, line.end: end}
        for index, junction in enumerate(track.iterfind("trackTopology/connections/*")):
            if junction.tag in ("switch", "crossing"):
                key = junction.get("id") or ""
                key = key if key and key not in self._junctions else f"{id}:{index}"
                joints[key] = self._junctions[key] = junction
                line.inner.append((self._number(junction, "pos") - zero, key))
        for key, joint in joints.items():
            for each in joint.iterfind("connection"):
                self._connections[each.get("id", "")] = _Connection(key, each, name)
        line.describe("name", name)
        runs_on = any(each.find("openEnd") is not None for each in (begin, end))
        guess = TrackUse.MAIN if runs_on else TrackUse.UNKNOWN
        line.describe("use", TRACK_USES.get(track.get("type", ""), guess) if typed else guess)
        self._describe_track(line, track, zero)
        return line

    def _describe_track(self, line: RailmlLine, track: Element, zero: float) -> None:
        for group in track.iter("infraAttrGroupRef"):
            if (attributes := self._attributes.get(group.get("ref"))) is not None:
                for each in attributes.iter("electrification"):
                    line.describe("wired", each.get("type") != "none")
                if speeds := [self._number(each, "vMax") for each in attributes.iter("speed")]:
                    line.describe("kmh", min(speeds))
        placed = [(self._number(e, "pos") - zero, e) for e in track.iter() if "pos" in e.attrib]
        for at, each in sorted(placed, key=lambda pair: pair[0]):
            heading = _HEADINGS.get(each.get("dir", ""), 0)
            if (point := self._point(each)) and 0 <= at <= line.length:
                line.coordinates.append((at, point))
            if each.tag == "electrificationChange":
                line.describe("wired", each.get("type") != "none", at)
            elif each.tag == "speedChange" and heading >= 0 and each.get("vMax") != "end":
                line.describe("kmh", self._number(each, "vMax"), at)
            elif each.tag == "platformEdge":
                reach = (self._number(each, "length") or math.inf) * (heading or 1)
                line.describe("platform", math.inf, at, at + reach)
            elif each.tag == "signal" and each.get("type") in _STOP_SIGNALS:
                line.marks.append((at, heading, True))

    def _point(self, element: Element) -> MapPoint | None:
        if self._drawn:
            return self._drawn.get(element.get("id"))
        for each in element.iterfind("geoCoord"):
            if len(texts := each.get("coord", "").split()) >= 2:
                x, y = (number_in_text(text, element, self._file) for text in texts[:2])
                return (x, y) if x or y else None
        return None

    def _connect(self) -> dict[str, list[tuple[int, Element]]]:
        """Joins the tracks by segments of no length. Returns those at each node."""
        network, done = self._network, set[str]()
        branches: dict[str, list[tuple[int, Element]]] = defaultdict(list)
        for id, here in self._connections.items():
            ref = here.element.get("ref", "")
            there = self._connections.get(ref)
            if there is None or there.node == here.node:
                text = message(
                    "Track {track} is connected to {ref}, which the file lacks.",
                    track=here.track,
                    ref=ref,
                )
                network.doubt(text, network.nodes[here.node].point)
            elif not done & {id, ref}:
                done |= {id, ref}
                link = network.add(TrackSegment(here.node, there.node, 0.0, id))
                for each in (here, there):
                    branches[each.node].append((link, each.element))
        return branches

    def _describe_junction(
        self, key: str, junction: Element, own: list[int], branches: list[tuple[int, Element]]
    ) -> None:
        """`own` are the segments of its track before and after it."""
        network, node = self._network, self._network.nodes[key]
        node.name = junction.get("name") or junction.get("code") or ""
        down, up = [own[0]], [own[1]]
        for link, connection in branches:
            orientation = connection.get("orientation")
            if orientation not in ("incoming", "outgoing") and junction.tag == "switch":
                orientation = "incoming" if junction.get("dir") == "down" else "outgoing"
                text = message(
                    "The file does not say which way switch {name} faces.", name=node.name or key
                )
                network.doubt(text, node.point)
            is_first_of_crossing = orientation != "outgoing" and len(down) == 1
            (down if orientation == "incoming" or is_first_of_crossing else up).append(link)
        passages = list(product(down, up))
        node.fitting = Fitting.SWITCH
        if junction.tag == "crossing":
            node.fitting = _CROSSINGS.get(junction.get("type", ""), Fitting.CROSSING)
            if node.fitting is Fitting.CROSSING:
                passages = list(zip(down, up, strict=False))
            elif node.fitting is Fitting.SINGLE_SLIP and len(down) == len(up) == 2:
                passages.remove((down[1], up[0]))
                text = message(
                    "The file does not say on which side single slip {name} has its curve.",
                    name=node.name or key,
                )
                network.doubt(text, node.point)
        node.passages = frozenset(map(frozenset, passages))
