"""Tells the kind of a file of track data from how it begins."""

import re
from typing import Literal

TrackFormat = Literal["pbf", "osm", "json", "xml"]

_TRACK_DATA = re.compile(
    rb'<(\w+:)?(railml|infrastructure)[\s>]|"FeatureCollection"|"osm3s"', re.IGNORECASE
)


def _text(head: bytes) -> bytes:
    """Its ASCII, in whichever Unicode encoding."""
    return head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def format_of(head: bytes) -> TrackFormat | None:
    if b"OSMHeader" in head[:32]:
        return "pbf"
    if (text := _text(head)).startswith((b"{", b"[")):
        return "json"
    if text.startswith(b"<"):
        return "osm" if re.search(rb"<osm[\s>]", text) else "xml"
    return None


def is_track_data(head: bytes) -> bool:
    """Whether a file that is opened with no word of its kind is surely such data."""
    found = format_of(head)
    return found in ("pbf", "osm") or bool(found and _TRACK_DATA.search(_text(head)))
