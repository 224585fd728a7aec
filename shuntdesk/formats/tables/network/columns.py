"""The four tables' columns, and their cells as text. A bad cell raises ValueError."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from shuntdesk.formats.tables.timetable.spelling import TimeParser, duration
from shuntdesk.formats.validation import explain
from shuntdesk.model.base import Value
from shuntdesk.model.network import NetworkFaultError, Platform, Stock, Terminal, Trip, hhmm
from shuntdesk.text import message

TIMES = ("departure", "arrival")
DAY = 1440


@dataclass(frozen=True)
class NetworkTable:
    field: str  # of Network
    name: str  # of the file or the sheet
    row: type[Value]
    headings: Mapping[str, str]  # for each field of a row

    def required(self, field: str) -> bool:
        return self.row.model_fields[field].is_required()


def _table(field: str, name: str, row: type[Value], /, **headings: str) -> NetworkTable:
    return NetworkTable(
        field, name, row, {each: headings.get(each, each) for each in row.model_fields}
    )


TABLES = (
    _table("trips", "trips", Trip, name="trip"),
    _table("fleet", "unit-types", Stock, name="type", length="length_m"),
    _table("platforms", "platforms", Platform, name="platform", length="length_m"),
    _table("stations", "stations", Terminal, name="station", siding_length="siding_length_m"),
)


def cell_of(row: Value, field: str) -> str | int | float:
    value: str | int | float = getattr(row, field)
    return hhmm(int(value)) if field in TIMES else value


def read_cell(table: NetworkTable, field: str, text: str, clock: TimeParser | None = None) -> Any:
    if not text:
        if table.required(field):
            raise ValueError(message("this cell must not be empty"))
        return table.row.model_fields[field].default
    if field in TIMES:
        return _time(text, clock or TimeParser([text]), up=field == "arrival")
    if field.endswith("_minutes"):
        return -(-duration(text, short=True) // 60)
    if field in ("leaves_by", "enters_by", "open_ends"):
        return "".join(sorted(re.sub(r"[\s,/+&]", "", text.upper())))
    if field.endswith("platform") or (table.row is Platform and field == "name"):
        return re.sub(r"^(\d+)[.,]0$", r"\1", text)  # as a data frame saves platform 1
    readers: dict[object, Callable[[str], object]] = {int: _whole, float: _number}
    return readers.get(table.row.model_fields[field].annotation, str)(text)


def first_error(error: ValidationError) -> NetworkFaultError:
    """The first thing that the model refused, with its field."""
    fault = error.errors()[0]
    if isinstance(cause := fault.get("ctx", {}).get("error"), NetworkFaultError):
        return cause
    return NetworkFaultError("", 0, str(fault["loc"][-1]), explain(error)[1])


def _time(text: str, clock: TimeParser, *, up: bool) -> int:
    """Seconds are rounded so that a trip never gets shorter."""
    stamp = clock.read(text)
    if stamp.dates or stamp.zone is not None:
        raise ValueError(
            message('"{text}": write the time alone, and 25:10 for one after midnight', text=text)
        )
    return (stamp.seconds + 59 * up) // 60


def _number(text: str) -> float:
    bare = re.sub(r"(?i)[ '’]|k?m$", "", text)
    if grouped := re.fullmatch(r"[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})*((?!\1)[.,]\d+)?", bare):
        if not grouped[2] and bare.count(grouped[1]) == 1:
            plain = bare.replace(grouped[1], "")
            short = f"{float(bare.replace(',', '.')):.2f}"
            raise ValueError(
                message(
                    '"{text}" is ambiguous: write {plain} or {short}',
                    text=text,
                    plain=plain,
                    short=short,
                )
            )
        bare = bare.replace(grouped[1], "")
    if not re.fullmatch(r"\+?(\d{1,12}([.,]\d*)?|[.,]\d+)([eE][+-]?\d\d?)?", bare):
        raise ValueError(message('"{text}" is no number of 0 or more', text=text))
    return float(bare.replace(",", "."))


def _whole(text: str) -> int:
    if re.fullmatch(r"[1-9]\d{0,2}[.,](?!000)\d{3}", text):  # no count has a fraction
        return int(re.sub("[.,]", "", text))
    if (number := _number(text)) != int(number):
        raise ValueError(message('"{text}" is no whole number', text=text))
    return int(number)
