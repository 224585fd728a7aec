"""The yard's tracks as a table, to correct in a spreadsheet and read again."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path
from typing import Any

from shuntdesk.formats.names import Names, plain
from shuntdesk.formats.stock import type_key
from shuntdesk.formats.tables.spreadsheet import Cell, Worksheet
from shuntdesk.formats.tables.timetable.grid import Grid, read_grids, row_place
from shuntdesk.formats.tables.timetable.spelling import NUMBER, yes_or_no
from shuntdesk.model.errors import InputError
from shuntdesk.model.ranges import LONGEST_LENGTH
from shuntdesk.model.yard import Part, PartKind, Yard
from shuntdesk.text import english, joined, listed, message, using_language
from shuntdesk.text.catalogue import ENGLISH

_MOST_ERRORS = 10
_FACILITY_SEPARATOR = " + "


class TrackColumn(StrEnum):
    """Its value is the field of `Part`, but for the facility."""

    NAME = "name"
    LENGTH = "length"
    ESTIMATED = "length_estimated"
    PARKING = "parking_allowed"
    REVERSING = "saw_allowed"
    WIRED = "electrified"
    PLATFORM = "platform"
    FACILITY = "facility"
    SPEED = "kmh"
    ID = "id"


FLAG_COLUMNS = tuple(TrackColumn)[2:7]
HEADINGS = {
    TrackColumn.NAME: message("Track"),
    TrackColumn.LENGTH: message("Usable length"),
    TrackColumn.ESTIMATED: message("Estimated"),
    TrackColumn.PARKING: message("Parking"),
    TrackColumn.REVERSING: message("Reversing"),
    TrackColumn.WIRED: message("Overhead line"),
    TrackColumn.PLATFORM: message("Platform"),
    TrackColumn.FACILITY: message("Facility"),
    TrackColumn.SPEED: message("Speed"),
    TrackColumn.ID: message("Id"),
}
_SPELLINGS = {
    TrackColumn.NAME: "track name trackname tracknumber spoor spoornummer naam gleis",
    TrackColumn.LENGTH: "usablelength length nuttigelengte bruikbarelengte lengte nutzlänge länge",
    TrackColumn.ESTIMATED: "estimated geschat geschätzt",
    TrackColumn.PARKING: "parking parkingallowed stabling opstellen parkeren abstellen",
    TrackColumn.REVERSING: "reversing kopmaken keren wenden",
    TrackColumn.WIRED: "overheadline electrified wired bovenleiding oberleitung",
    TrackColumn.PLATFORM: "platform perron bahnsteig",
    TrackColumn.FACILITY: "facility facilities voorziening faciliteit anlage",
    TrackColumn.SPEED: "speed kmh snelheid geschwindigkeit",
    TrackColumn.ID: "id",
}
_COLUMN_OF = {word: column for column, words in _SPELLINGS.items() for word in words.split()}

TrackChanges = dict[int, dict[TrackColumn, Any]]  # a facility's value is a tuple of names


@dataclass
class TrackTable:
    changes: TrackChanges = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)


def facilities_text(yard: Yard, track: int) -> str:
    return _FACILITY_SEPARATOR.join(each.name for each in yard.facilities if track in each.tracks)


def track_cell(yard: Yard, part: Part, column: TrackColumn) -> Cell:
    if column is TrackColumn.FACILITY:
        return facilities_text(yard, part.id)
    value = part.reversal_allowed if column is TrackColumn.REVERSING else getattr(part, column)
    if isinstance(value, bool):
        return message("yes") if value else message("no")
    return "" if value is None else value


def track_sheet(yard: Yard, tracks: Iterable[Part]) -> Worksheet:
    """In English, so that it reads back whatever the language."""
    with using_language(ENGLISH):
        rows = [[track_cell(yard, part, column) for column in TrackColumn] for part in tracks]
    return Worksheet("Tracks", list(map(english, HEADINGS.values())), rows)


def read_track_table(path: Path, yard: Yard) -> TrackTable:
    """Tracks, columns and cells that the table leaves out stay as they are."""
    for grid in read_grids(path):
        if (table := track_table_in(grid, yard, str(path))) is not None:
            return table
    cause = message(
        "no row has the headings of a table of tracks, such as {headings}",
        headings=listed(list(HEADINGS.values())[:2]),
    )
    raise InputError(str(path), "", cause)


def track_table_in(grid: Grid, yard: Yard, file: str) -> TrackTable | None:
    """None if it has no headings."""
    for number, row in enumerate(grid.rows[:50], start=1):
        columns = [_column(cell) for cell in row]
        known = [column for column in columns if column]
        if len(known) > 1 and {TrackColumn.NAME, TrackColumn.ID} & {*known}:
            if twice := next((each for each in known if known.count(each) > 1), None):
                cause = message("two columns mean {heading}", heading=HEADINGS[twice])
                raise InputError(file, row_place(number, grid.sheet), cause)
            table = _read_rows(grid, number, columns, yard, file)
            if unused := [
                cell for cell, each in zip(row, columns, strict=True) if cell and not each
            ]:
                table.notices.append(message("Columns not used: {names}.", names=listed(unused)))
            return table
    return None


def _column(heading: str) -> TrackColumn | None:
    key = type_key(re.sub(r"\((m|km/h)\)|\[(m|km/h)\]", "", heading))
    shown = {type_key(text): column for column, text in HEADINGS.items()}
    return shown.get(key) or _COLUMN_OF.get(key) if key else None


def _read_rows(
    grid: Grid, headings: int, columns: Sequence[TrackColumn | None], yard: Yard, file: str
) -> TrackTable:
    table, names, errors = TrackTable(), Names.of_tracks(yard), list[tuple[str, str]]()
    for number, row in enumerate(grid.rows[headings:], start=headings + 1):
        padded = [*row, *[""] * len(columns)]
        cells = {column: cell for column, cell in zip(columns, padded, strict=False) if column}
        if not any(cells.values()) or row == grid.rows[headings - 1]:
            continue
        if _is_no_track(cells, names):
            place = row_place(number, grid.sheet)
            table.notices.append(message("Left out {place}, which names no track.", place=place))
            continue
        try:
            if any(row[len(columns) :]):
                raise ValueError(message("it has more cells than there are headings"))
            part = _track_of(cells, yard, names)
            values = dict(_values(cells, yard, part))
            if table.changes.setdefault(part.id, values) != values:
                raise ValueError(message("track {name} has two rows that differ", name=part.name))
        except ValueError as error:
            errors.append((row_place(number, grid.sheet), error.args[0]))
            if len(errors) == _MOST_ERRORS:
                break
    if errors:
        (place, cause), more = errors[0], (joined(each, ": ") for each in errors[1:])
        raise InputError(file, place, joined((cause, *more), "\n"))
    return table


def _is_no_track(cells: dict[TrackColumn, str], names: Names) -> bool:
    """A total, or the columns' units."""
    name = cells.get(TrackColumn.NAME, "")
    if cells.get(TrackColumn.ID) or (name and names.named(name)):
        return False
    units = {type_key(cell) for cell in cells.values()} <= {"", "m", "kmh"}
    return units or type_key(name) in ("total", "totaal", "summe", "sum")


def _track_of(cells: dict[TrackColumn, str], yard: Yard, names: Names) -> Part:
    """By its id if the row has one, so that a name can be changed."""
    name = cells.get(TrackColumn.NAME, "")
    if id := re.fullmatch(r"#?(-?[0-9]{1,19})(?:[.,]0+)?", cells.get(TrackColumn.ID, "")):
        part = yard.part.get(int(id[1]))
        if part is None or part.kind is not PartKind.TRACK:
            raise ValueError(message("no track has id {id}", id=id[1]))
        return part
    if not name:
        raise ValueError(message("this row needs its track"))
    alike = [id for id, label in names.labels.items() if _is_respelt(name, label)]
    return yard.part[alike[0] if len(alike) == 1 and not names.named(name) else names.find(name)]


def _is_respelt(text: str, name: str) -> bool:
    """A spreadsheet makes `2` of `02`."""
    return text.isdigit() and text == name.lstrip("0")


def _values(
    cells: dict[TrackColumn, str], yard: Yard, part: Part
) -> Iterator[tuple[TrackColumn, Any]]:
    for column, text in cells.items():
        if column is TrackColumn.NAME:
            same = plain(text) == plain(part.name) or _is_respelt(text, part.name)
            if same or text.startswith("#"):
                continue
        if column is not TrackColumn.ID and (text or column is TrackColumn.FACILITY):
            try:
                yield column, cell_value(yard, part, column, text)
            except ValueError as error:
                raise ValueError(joined((HEADINGS[column], error.args[0]), ": ")) from None


def cell_value(yard: Yard, part: Part, column: TrackColumn, text: str) -> Any:
    """What is typed or pasted in a track's cell. Raises ValueError with a message."""
    text = text.strip()
    if column in FLAG_COLUMNS:
        return yes_or_no(text)
    if column is TrackColumn.LENGTH:
        return _amount(text, "m|metres?|meters?", part.length, LONGEST_LENGTH)
    if column is TrackColumn.SPEED:
        return _amount(text or "0", "km/[hu]", part.kmh, 1000) or None
    if column is TrackColumn.FACILITY:
        is_one = any(plain(each.name) == plain(text) for each in yard.facilities)
        names = [text] if is_one else re.split(r" \+ |[;,]", text)
        return tuple(name for name in map(str.strip, names) if name.strip("-–"))
    if not text:
        raise ValueError(message("a track needs a name"))
    return text


def _amount(text: str, units: str, current: float | None, most: int) -> float:
    bare = re.sub(rf"[ '’]|(?:{units})$", "", text.casefold())
    if grouped := re.fullmatch(r"(\d{1,2})(?:,(\d{3})\.|\.(\d{3}),)(\d+)", bare):
        bare = f"{grouped[1]}{grouped[2] or grouped[3]}.{grouped[4]}"
    if not re.fullmatch(NUMBER, bare) or (number := float(bare.replace(",", "."))) > most:
        raise ValueError(
            message('"{text}" is no number from 0 to {most:number}', text=text[:40], most=most)
        )
    if current is not None and abs(number - current) < 1e-6:
        return current
    if re.fullmatch(r"[1-9][.,]\d{3}", bare):
        raise ValueError(
            message('"{text}" is ambiguous: write it without a thousands separator', text=text)
        )
    return number
