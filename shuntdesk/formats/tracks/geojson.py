"""Track data as JSON: Overpass's GeoJSON and its own JSON, and ProRail's track branches."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

import numpy as np

from shuntdesk.formats.tracks.geometry import crossings
from shuntdesk.formats.tracks.network import between, ground_distance
from shuntdesk.formats.tracks.osm import OsmData, OsmWay
from shuntdesk.model.errors import InputError
from shuntdesk.model.yard import MapPoint
from shuntdesk.text import message

_LINES_AT_DEPTH = {"LineString": 0, "MultiLineString": 1, "Polygon": 1, "MultiPolygon": 2}
_PRORAIL_ID = "SPOORTAK_IDENTIFICATIE"
_SLIP_REACH = 5  # metres between the middles of a slip and of its curve


def read_json_tracks(raw: Any, file: str) -> OsmData:
    data, is_object = OsmData(file), isinstance(raw, dict)
    key = "elements" if is_object and "elements" in raw else "features"
    if not (is_object and isinstance(raw.get(key), list)):
        cause = message("this JSON is no GeoJSON feature collection, and no answer from Overpass")
        raise InputError(file, "", cause)
    prorail = _ProRailBranches(data)
    for number, item in enumerate(raw[key]):
        try:
            if key == "elements":
                _add_element(data, item)
            elif _PRORAIL_ID in (item.get("properties") or {}):
                prorail.add(item)
            else:
                _add_feature(data, item, number)
        except _NotDegrees as error:
            raise InputError(file, f"{key}[{number}]", error.args[0]) from None
        except (AttributeError, LookupError, TypeError, ValueError, OverflowError):
            cause = message("this entry lacks its coordinates, or is damaged")
            raise InputError(file, f"{key}[{number}]", cause) from None
    prorail.mark_slips()
    prorail.join_crossings()
    return data


class _NotDegrees(Exception):
    pass


def _degrees(position: Any) -> MapPoint:
    longitude, latitude = float(position[0]), float(position[1])
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        cause = message(
            "{x}, {y} is no longitude and latitude. Export the file in WGS 84 (EPSG:4326)",
            x=longitude,
            y=latitude,
        )
        raise _NotDegrees(cause)
    return longitude, latitude


def _node_at(data: OsmData, position: Any) -> str:
    """GeoJSON has no node ids: lines meet where their coordinates are equal."""
    degrees = _degrees(position)
    data.degrees[node := "{:.7f},{:.7f}".format(*degrees)] = degrees
    return node


def _tags(raw: dict[str, Any]) -> dict[str, str]:
    return {key: str(value) for key, value in raw.items() if value not in (None, "")}


def _lines(coordinates: Any, depth: int) -> Iterator[Any]:
    if depth:
        for inner in coordinates:
            yield from _lines(inner, depth - 1)
    else:
        yield coordinates


def _add_feature(data: OsmData, feature: dict[str, Any], number: int) -> None:
    properties, geometry = feature.get("properties") or {}, feature.get("geometry")
    nested = properties.get("tags")
    tags = _tags(nested if isinstance(nested, dict) else properties)
    if "railway" not in tags or not geometry:
        return
    if geometry["type"] == "Point":
        data.count(1)
        data.node_tags[_node_at(data, geometry["coordinates"])] = tags
    elif geometry["type"] in _LINES_AT_DEPTH:
        id = str(feature.get("id") or tags.get("@id") or number).removeprefix("way/")
        for line in _lines(geometry["coordinates"], _LINES_AT_DEPTH[geometry["type"]]):
            data.add_way(OsmWay(id, [_node_at(data, position) for position in line], tags))


def _add_element(data: OsmData, element: dict[str, Any]) -> None:
    id, tags = str(element["id"]), _tags(element.get("tags", {}))
    if element["type"] == "node":
        data.degrees[id] = _degrees((element["lon"], element["lat"]))
        if "railway" in tags:
            data.count(1)
            data.node_tags[id] = tags
    elif element["type"] == "way" and "railway" in tags:
        nodes = list(map(str, element["nodes"]))
        for node, at in zip(nodes, element.get("geometry", ()), strict=False):
            if at:
                data.degrees[node] = _degrees((at["lon"], at["lat"]))
        data.add_way(OsmWay(id, nodes, tags))


class _ProRailBranches:
    """Gives ProRail's branches, which run from switch to switch, OpenStreetMap's tags."""

    def __init__(self, data: OsmData) -> None:
        self._data = data
        self._curves: list[MapPoint] = []
        self._over_crossing = defaultdict[str, list[list[str]]](list)  # branches' nodes, by name

    def add(self, feature: dict[str, Any]) -> None:
        data, facts = self._data, feature["properties"]
        line, data.credit = feature["geometry"]["coordinates"], "ProRail"
        if facts.get("KANTCODE_BEGIN") == "L+R":  # a slip's curve, beside its two straight ways
            self._curves.append(between(_degrees(line[0]), _degrees(line[-1]), 0.5))
            return
        nodes = [_node_at(data, position) for position in line]
        names = [
            str(each["OBJECT_NAAM"])
            for each in facts.get("NAMEN", ())
            if each.get("OBJECT_TYPE") == "S" and str(each["OBJECT_NAAM"]).isalnum()
        ]
        tags = {"railway": "rail", "railway:track_ref": names[0] if names else ""}
        data.add_way(OsmWay(str(facts[_PRORAIL_ID]), nodes, tags))
        for each in facts.get("NAMEN", ()):
            if each.get("OBJECT_TYPE") == "K":
                self._over_crossing[str(each["OBJECT_NAAM"])].append(nodes)
        for node, key in ((nodes[0], "NR_BEGIN"), (nodes[-1], "NR_EIND")):
            ref = str(facts.get(key) or "")
            kind = "buffer_stop" if ref.startswith("SJ") else "switch"
            data.node_tags[node] = {"railway": kind, "ref": ref}

    def join_crossings(self) -> None:
        """A plain crossing ends no branch: the two that run over it only bear its name."""
        data = self._data
        for name, branches in self._over_crossing.items():
            pieces = [(nodes, pair) for nodes in branches for pair in pairwise(nodes)]
            ends = [(*data.degrees[start], *data.degrees[end]) for _, (start, end) in pieces]
            for one, other, point in islice(crossings(np.array(ends)), 1):
                node = _node_at(data, point)
                data.node_tags[node] = {"railway": "railway_crossing", "ref": name}
                for nodes, (start, _) in (pieces[one], pieces[other]):
                    if node not in nodes:
                        nodes.insert(nodes.index(start) + 1, node)

    def mark_slips(self) -> None:
        """Four branches meet at a crossing. With one curve beside it or two, it is a slip."""
        data = self._data
        if data.credit != "ProRail":
            return
        legs = Counter(way.nodes[end] for way in data.ways for end in (0, -1))
        for node, tags in data.node_tags.items():
            if legs[node] == 1 and tags["railway"] == "switch":  # the edge of the file
                data.node_tags[node] = {}
            elif legs[node] == 4:
                at = data.degrees[node]
                curves = sum(ground_distance(at, each) < _SLIP_REACH for each in self._curves)
                slip = ("", "single_slip", "double_slip")[min(curves, 2)]
                data.node_tags[node] = {
                    **tags,
                    "railway": "railway_crossing",
                    "railway:switch": slip,
                }
