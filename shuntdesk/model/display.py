"""How the planner has arranged the diagram and the track plan. It changes no plan or verdict."""

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.model.ranges import MOST_PARTS, Id

RUNNING_LINES, HIDDEN_ROWS = "running-lines", "hidden"  # keys of groups that every diagram may have


class RowGroup(Value):
    """Rows of the diagram under one heading, from the top down."""

    name: str
    tracks: tuple[Id, ...] = Field(default=(), max_length=MOST_PARTS)


class RowLayout(Value):
    groups: tuple[RowGroup, ...] = Field(default=(), max_length=MOST_PARTS)  # none: automatic
    folded: tuple[str, ...] = (RUNNING_LINES, HIDDEN_ROWS)  # keys of groups
    hidden: tuple[Id, ...] = Field(default=(), max_length=MOST_PARTS)
    name_filter: str = ""  # beginnings of the names of tracks or groups, with commas between
    hide_empty: bool | None = None  # None: where they would fill the window


class NamedView(Value):
    """A stretch of the track plan. Its parts say where, on the map and on the schematic."""

    name: str
    parts: tuple[Id, ...] = Field(max_length=MOST_PARTS)


class Display(Value):
    rows: RowLayout = RowLayout()
    views: tuple[NamedView, ...] = Field(default=(), max_length=MOST_PARTS)
    as_map: bool = False
