"""Readers for the fields that HIP locations, scenarios and plans share."""

import math

from shuntdesk.formats.jsonfile import JsonObject
from shuntdesk.model.base import Interval
from shuntdesk.model.ranges import LONGEST_TIME
from shuntdesk.text import message

VERSION = 3
PART = message("track part")


def keys(names: str) -> frozenset[str]:
    return frozenset(names.split())


def version_of(file: JsonObject) -> int | None:
    version = file.maybe_whole("schemaVersion")
    if version is not None and version > VERSION:
        cause = message(
            "version {version} is newer than this ShuntDesk, which reads up to {newest}",
            version=version,
            newest=VERSION,
        )
        raise file.error(cause, "schemaVersion")
    return version


def task_name(task_type: JsonObject) -> str:
    name = task_type.text(task_type.which("other", "predefined"))
    if not name:
        raise task_type.error(message("names no task: give `other` or `predefined`"))
    return name


def interval(raw: JsonObject) -> Interval:
    """The whole seconds inside it."""
    start = raw.number("start", 0, least=-LONGEST_TIME)
    end = raw.number("end", least=-LONGEST_TIME)
    if end < start:
        raise raw.error(message("ends at {end}, before it starts at {start}", end=end, start=start))
    last = min(math.floor(end), LONGEST_TIME)
    return Interval(start=min(math.ceil(start), last), end=last)
