"""The infrastructure of railML 3: net elements, how their ends relate, and what is on them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from networkx.utils import UnionFind

from shuntdesk.formats.tracks.network import Fitting, Passage, TrackNetwork
from shuntdesk.formats.tracks.railml import TRACK_USES, RailmlLine, credit_in, put_on_map
from shuntdesk.formats.tracks.xml_file import number_in_attribute
from shuntdesk.model.yard import MapPoint
from shuntdesk.text import message

_End = tuple[str, int]  # a net element, and 0 or 1
_HEADINGS = {"normal": 1, "reverse": -1}
_UNKNOWN_LENGTH = 100.0  # metres


def railml3_network(root: Element, file: str) -> TrackNetwork:
    return _Railml3Reader(root, file).read()


def _name(element: Element) -> str:
    return next((each.get("name", "") for each in element.iterfind("name")), "")


class _Railml3Reader:
    def __init__(self, root: Element, file: str) -> None:
        self._root, self._file = root, file
        self._network = TrackNetwork(file, credit=credit_in(root))
        # Those that hold others describe the same tracks again, as stations and lines.
        self._elements = {
            each.get("id", ""): each
            for each in root.iterfind(".//netElements/netElement")
            if each.find("*/elementPart") is None
        }
        if micro := root.findall(".//level[@descriptionLevel='Micro']/networkResource"):
            wanted = {each.get("ref") for each in micro}
            self._elements = {id: each for id, each in self._elements.items() if id in wanted}
        self._relations = {
            each.get("id") or str(number): (each, ends)
            for number, each in enumerate(root.iter("netRelation"))
            if len(ends := list(self._ends_of(each))) == 2
        }
        self._lines: dict[str, RailmlLine] = {}
        self._fittings: dict[str, tuple[Fitting, str]] = {}

    def read(self) -> TrackNetwork:
        network, node_of = self._network, self._nodes()
        for id, element in self._elements.items():
            length = self._length(element)
            self._lines[id] = RailmlLine(id, length, node_of[id, 0], node_of[id, 1])
        self._place()
        self._describe_stretches()
        self._describe_spots()
        segment_at: dict[_End, int] = {}
        for id, line in self._lines.items():
            segments = line.cut(network)
            segment_at[id, 0], segment_at[id, 1] = segments[0], segments[-1]
        passages: dict[str, set[Passage]] = defaultdict(set)
        for id, (relation, ends) in self._relations.items():
            found, navigability = passages[node_of[ends[0]]], relation.get("navigability", "Both")
            if navigability != "None":
                found.add(frozenset(segment_at[end] for end in ends))
            if navigability in ("AB", "BA"):
                text = message(
                    "Relation {id} is one-way in the file. It is taken as two-way: add a rule.",
                    id=id,
                )
                network.doubt(text, network.nodes[node_of[ends[0]]].point)
        for key, legs in network.legs().items():
            network.nodes[key].passages = frozenset(passages.get(key, {frozenset(legs)}))
        for key, (fitting, name) in self._fittings.items():
            network.nodes[key].fitting, network.nodes[key].name = fitting, name
        return network

    def _number(self, element: Element, attribute: str) -> float | None:
        return number_in_attribute(element, attribute, self._file)

    def _ends_of(self, relation: Element) -> Iterator[_End]:
        for letter in "AB":
            for each in relation.findall(f"element{letter}")[:1]:
                if (ref := each.get("ref", "")) in self._elements:
                    yield ref, int(bool(self._number(relation, f"positionOn{letter}")))

    def _nodes(self) -> dict[_End, str]:
        """Ends that are related meet in one node, and so do the two ways over a crossing."""
        every = [(id, end) for id in self._elements for end in (0, 1)]
        groups = UnionFind(every)
        for _, ends in self._relations.values():
            groups.union(*ends)
        for crossing in self._root.iterfind(".//crossings/crossing"):
            refs = (each.get("netRelationRef") for each in crossing.iterfind("straightBranch"))
            groups.union(*(self._relations[ref][1][0] for ref in refs if ref in self._relations))
        return {end: "{}:{}".format(*min(group)) for group in groups.to_sets() for end in group}

    def _length(self, element: Element) -> float:
        if (length := self._number(element, "length")) is not None and length >= 0:
            return length
        for system in element.iterfind("associatedPositioningSystem"):
            measures = [self._number(e, "measure") or 0 for e in system.iter("linearCoordinate")]
            if len(measures) > 1:
                return max(measures) - min(measures)
        text = message(
            "Net element {id} has no length, and is taken as {metres:number} m.",
            id=element.get("id"),
            metres=_UNKNOWN_LENGTH,
        )
        self._network.doubt(text)
        return _UNKNOWN_LENGTH

    # Coordinates

    def _point(self, element: Element) -> MapPoint:
        return self._number(element, "x") or 0.0, self._number(element, "y") or 0.0

    def _place(self) -> None:
        """Real coordinates if there are any; else those of the file's first diagram."""
        drawn = self._root.find(".//infrastructureVisualization")
        if any(each.find(".//geometricCoordinate") is not None for each in self._elements.values()):
            drawn = None
        projected = {
            each.get("refersToElement"): [self._point(at) for at in each.iterfind("coordinate")]
            for each in (() if drawn is None else drawn)
        }
        for id, line in self._lines.items():
            for each in self._elements[id].iter("intrinsicCoordinate"):
                at = (self._number(each, "intrinsicCoord") or 0) * line.length
                real = [self._point(point) for point in each.iterfind("geometricCoordinate")]
                line.coordinates += [(at, p) for p in projected.get(each.get("id", ""), real)[:1]]
            if not line.coordinates and len(points := projected.get(id, [])) > 1:
                step = line.length / (len(points) - 1)
                line.coordinates = [(n * step, point) for n, point in enumerate(points)]
        if drawn is not None and not self._y_points_up():
            for line in self._lines.values():
                line.coordinates = [(at, (x, -y)) for at, (x, y) in line.coordinates]
        put_on_map(self._network, self._lines.values(), drawn=drawn is not None)

    def _y_points_up(self) -> bool:
        """A screen's points down, but not every diagram's: its left branches must lie left."""
        votes = 0.0
        for switch in self._root.iter("switchIS"):
            refs = (switch.find(f"{hand}Branch") for hand in ("left", "right"))
            found = (
                self._relations.get(e.get("netRelationRef", "")) for e in refs if e is not None
            )
            ends = [set(relation[1]) for relation in found if relation]
            if len(ends) == 2 and len(ends[0] - ends[1]) == len(ends[1] - ends[0]) == 1:
                left, right = (self._heading(*(a - b).pop()) for a, b in (ends, ends[::-1]))
                cross = right[0] * left[1] - right[1] * left[0]
                votes += math.copysign(1, cross) if cross else 0
        return votes > 0

    def _heading(self, id: str, end: int) -> MapPoint:
        points = [point for _, point in sorted(self._lines[id].coordinates, reverse=bool(end))]
        return (points[1][0] - points[0][0], points[1][1] - points[0][1]) if points[1:] else (0, 0)

    # What is on the net elements

    def _things(self, path: str) -> Iterator[Element]:
        return self._root.iterfind(f".//functionalInfrastructure/{path}")

    def _position(self, element: Element, line: RailmlLine, suffix: str = "") -> float | None:
        if (position := self._number(element, f"pos{suffix}")) is not None:
            return position
        share = self._number(element, f"intrinsicCoord{suffix}")
        return None if share is None else share * line.length

    def _spread(self, thing: Element, fact: str, value: object) -> None:
        for each in thing.iterfind("*/associatedNetElement"):
            if line := self._lines.get(each.get("netElementRef", "")):
                start, end = (self._position(each, line, suffix) for suffix in ("Begin", "End"))
                line.describe(fact, value, start or 0, math.inf if end is None else end)

    def _describe_stretches(self) -> None:
        for track in self._things("tracks/track"):
            self._spread(track, "name", _name(track))
            if use := TRACK_USES.get(track.get("type", "")):
                self._spread(track, "use", use)
        for section in self._things("*/electrificationSection"):
            self._spread(section, "wired", section.get("contactLineType") != "none")
        speeds = [(self._number(e, "maxSpeed") or 0, e) for e in self._things("speeds/*")]
        for kmh, section in sorted(speeds, key=lambda pair: -pair[0]):
            self._spread(section, "kmh", kmh)
        for platform in (*self._things("platforms/*"), *self._things("platformEdges/*")):
            self._spread(platform, "platform", math.inf)

    def _spots(self, path: str) -> Iterator[tuple[Element, RailmlLine, float, int]]:
        for thing in self._things(path):
            for spot in thing.findall("spotLocation")[:1]:
                line = self._lines.get(spot.get("netElementRef", ""))
                if line and (at := self._position(spot, line)) is not None:
                    yield thing, line, at, _HEADINGS.get(spot.get("applicationDirection", ""), 0)

    def _describe_spots(self) -> None:
        for signal, line, at, heading in self._spots("*/signalIS"):
            if signal.find("isTrainMovementSignal") is not None:
                line.marks.append((at, heading, True))
        for _, line, at, _ in self._spots("*/trainDetectionElement[@type='clearancePoint']"):
            line.marks.append((at, 0, False))
        for fitting, path in (
            (Fitting.OPEN_END, "borders/border[@isOpenEnd='true']"),
            (Fitting.BUFFER_STOP, "bufferStops/bufferStop"),
            (Fitting.CROSSING, "crossings/crossing"),
            (Fitting.SWITCH, "switchesIS/switchIS"),
        ):
            for thing, line, at, _ in self._spots(path):
                node = line.start if at < line.length / 2 else line.end
                if fitting is Fitting.BUFFER_STOP and 0 < at < line.length:
                    line.inner.append((at, node := f"{line.id}:stop@{at}"))
                if node not in self._fittings or "belongsToParent" not in thing.attrib:
                    self._fittings[node] = fitting, _name(thing)
        for point, line, at, _ in self._spots("*/operationalPoint"):
            if where := line.point_at(at):
                self._network.places.append((_name(point), where))
