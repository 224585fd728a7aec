"""OpenStreetMap's XML and PBF files, read by osmium."""

import re
from collections.abc import Iterator
from typing import Any, Literal

import osmium
from osmium.filter import IdFilter, KeyFilter, TagFilter
from osmium.osm import NODE, RELATION, WAY

from shuntdesk.formats.tracks.osm import OsmData, OsmWay
from shuntdesk.formats.tracks.xml_file import ENTITIES_REFUSED
from shuntdesk.model.errors import InputError
from shuntdesk.text import message

# An editor keeps what was deleted in the file, with this mark.
_DELETED = re.compile(rb"<(n|w)(?:ode|ay) id=.(-?[0-9]+)[^<>]{0,300} action=.delete")
# Overpass's `out geom` puts the coordinates in the ways, and leaves the nodes out.
_LOCATED_IN_WAY = re.compile(rb"<nd [^<>]{0,60}lat=")
_LARGEST_WAY_ID = 2**33  # an IdFilter takes memory in proportion to its ids


def read_osm(content: bytes, file: str, encoding: Literal["osm", "pbf"]) -> OsmData:
    try:
        return _OsmReader(content, file, encoding).read()
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        cause = message("the file is cut off or damaged ({reason})", reason=str(error)[:200])
        raise InputError(
            file, "", ENTITIES_REFUSED if "entities" in str(error) else cause
        ) from None


class _OsmReader:
    """Nodes, ways and relations take a pass each, since Overpass writes them in any order."""

    def __init__(self, content: bytes, file: str, encoding: str) -> None:
        self._buffer, self._data = osmium.io.FileBuffer(content, encoding), OsmData(file)
        self._deleted = set(_DELETED.findall(content)) if b" action=" in content else set()
        self._locations = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        self._locations.ignore_errors()
        self._locators = () if _LOCATED_IN_WAY.search(content) else (self._locations,)

    def read(self) -> OsmData:
        data = self._data
        for node in self._objects(NODE, self._locations, KeyFilter("railway")):
            data.count(1)
            if (b"n", b"%d" % node.id) not in self._deleted:
                data.node_tags[str(node.id)] = dict(node.tags)
                self._locate(node.id, node.location)
        for way in self._objects(WAY, KeyFilter("railway"), *self._locators):
            self._take(way, dict(way.tags))
        if outlines := self._platform_outlines():
            for way in self._objects(WAY, IdFilter(outlines), *self._locators):
                self._take(way, outlines[way.id])
        if any(node[0] == "-" for way in data.ways for node in way.nodes):
            for node in self._objects(NODE):  # osmium keeps no place for a node not yet uploaded
                if node.id < 0:
                    data.count(1)
                    self._locate(node.id, node.location)
        return data

    def _objects(self, kinds: Any, *filters: Any) -> Iterator[Any]:
        processor = osmium.FileProcessor(self._buffer, kinds)
        for each in filters:
            processor.with_filter(each)
        return iter(processor)

    def _locate(self, node: int, location: Any) -> None:
        if location.valid():
            self._data.degrees[str(node)] = location.lon, location.lat

    def _take(self, way: Any, tags: dict[str, str]) -> None:
        if (b"w", b"%d" % way.id) not in self._deleted:
            nodes = []
            for node in way.nodes:
                nodes.append(str(ref := node.ref))
                self._locate(ref, node.location)
            self._data.add_way(OsmWay(str(way.id), nodes, tags))

    def _platform_outlines(self) -> dict[int, dict[str, str]]:
        """A platform with stairs through it is a relation, whose ways have no tags."""
        return {
            member.ref: {**dict(relation.tags), "area": "yes"}
            for relation in self._objects(RELATION, TagFilter(("railway", "platform")))
            for member in relation.members
            if member.type == "w" and member.role == "outer" and 0 < member.ref < _LARGEST_WAY_ID
        }
