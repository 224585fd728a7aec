"""Reads track data of any kind, which it tells from the content, and makes a yard of an area."""

import codecs
from pathlib import Path

from shuntdesk.formats.files import read_bytes, read_head
from shuntdesk.formats.jsonfile import load_json
from shuntdesk.formats.limits import LARGEST_RAILML, LARGEST_TRACK_DATA
from shuntdesk.formats.tracks.area import within_area
from shuntdesk.formats.tracks.building import build_yard
from shuntdesk.formats.tracks.geojson import read_json_tracks
from shuntdesk.formats.tracks.kinds import format_of
from shuntdesk.formats.tracks.network import Box, TrackNetwork, box_around
from shuntdesk.formats.tracks.osm import osm_network
from shuntdesk.formats.tracks.osm_files import read_osm
from shuntdesk.formats.tracks.railml2 import railml2_network
from shuntdesk.formats.tracks.xml_file import parse_xml
from shuntdesk.formats.validation import within_ranges
from shuntdesk.model.errors import InputError
from shuntdesk.model.yard import Yard, YardSource
from shuntdesk.text import listed, message

Degrees = tuple[float, float, float, float]  # west, south, east, north

_PACKED = (b"\x1f\x8b", b"BZh", b"PK\x03\x04")
_NO_TRACK_DATA = message("this is not OpenStreetMap (XML, PBF or GeoJSON) and not railML")


def read_tracks(path: Path) -> TrackNetwork:
    """Everything in the file. Raises InputError if that is no railway."""
    with within_ranges(str(path)):
        network = _network_in(Path(path))
    if not network.segments:
        cause = message("there is no railway in this file")
        if kinds := sorted({each.kind for each in network.left_out}):
            cause = message(
                "there is no railway in this file, only lines of the kind {kinds}",
                kinds=listed(kinds),
            )
        raise InputError(str(path), "", cause)
    return network


def _network_in(path: Path) -> TrackNetwork:
    file, head = str(path), read_head(path)
    match format_of(head):
        case "pbf":
            return osm_network(read_osm(read_bytes(path, LARGEST_TRACK_DATA), file, "pbf"))
        case "osm":
            return osm_network(read_osm(_xml(path, LARGEST_TRACK_DATA), file, "osm"))
        case "json":
            return osm_network(read_json_tracks(load_json(path), file))
        case "xml":
            return _railml_network(path)
    if head.startswith(_PACKED):
        raise InputError(file, "", message("this file is packed: unpack it first"))
    raise InputError(file, "", _NO_TRACK_DATA if head.strip() else message("the file is empty"))


def _xml(path: Path, most: int) -> bytes:
    """Some exporters put blanks before the declaration, which XML forbids."""
    return read_bytes(path, most).removeprefix(codecs.BOM_UTF8).lstrip()


def _railml_network(path: Path) -> TrackNetwork:
    root = parse_xml(_xml(path, LARGEST_RAILML), str(path))
    if root.tag.lower() not in ("railml", "infrastructure"):
        raise InputError(str(path), "", _NO_TRACK_DATA)
    if root.find(".//netElement") is not None:
        from shuntdesk.formats.tracks.railml3 import railml3_network  # and networkx

        return railml3_network(root, str(path))
    return railml2_network(root, str(path))


def parse_area(text: str) -> Degrees:
    try:
        west, south, east, north = map(float, text.split(","))
    except ValueError:
        cause = message("an area is four numbers with commas between: WEST,SOUTH,EAST,NORTH")
        raise InputError("", "", cause) from None
    return west, south, east, north


def area_on_map(network: TrackNetwork, degrees: Degrees) -> Box:
    west, south, east, north = degrees
    if not (-180 <= west < east <= 180 and -90 <= south < north <= 90):
        cause = message(
            "an area is WEST,SOUTH,EAST,NORTH in degrees, with west below east and south below "
            "north"
        )
        raise InputError("", "", cause)
    if network.projection is None or not network.has_map:
        cause = message("it has no longitudes and latitudes, so no area can be given in degrees")
        raise InputError(network.file, "", cause)
    return network.projection.to_map((west, south)), network.projection.to_map((east, north))


def area_in_degrees(network: TrackNetwork, area: Box | None = None) -> str:
    """As `--area` takes it; by default that of all the tracks. Empty if it cannot be told."""
    if network.projection is None:
        return ""
    area = area or box_around([node.point for node in network.nodes.values() if node.point])
    return ",".join(f"{n:.5f}" for corner in area for n in network.projection.to_degrees(corner))


def yard_of(whole: TrackNetwork, area: Box | None = None, *, light_rail: bool = False) -> Yard:
    """The yard that the tracks in the area make. Its `source` lists what was guessed."""
    source = YardSource(
        file=Path(whole.file).name,
        origin=whole.projection.origin if whole.projection else None,
        area=area,
        light_rail=light_rail,
    )
    with within_ranges(whole.file):
        yard = build_yard(within_area(whole, area, light_rail=light_rail), source)
    if yard.parts:
        return yard
    if any(each.light_rail for each in within_area(whole, area, light_rail=True).segments.values()):
        cause = message(
            "there is no railway here but light rail or a metro, which is taken only on request "
            "(--light-rail)"
        )
    elif area and whole.projection:
        cause = message(
            "there is no railway in this area. The file's lie within {area} (west, south, east, "
            "north)",
            area=area_in_degrees(whole),
        )
    else:
        cause = message("there is no railway in this area")
    raise InputError(whole.file, "", cause)
