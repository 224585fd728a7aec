"""The four tables' columns, and their cells as text. A bad cell raises ValueError."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from shuntdesk.formats.tables.timetable.days import weekdays, weekdays_text
from shuntdesk.formats.tables.timetable.spelling import TimeParser, duration, yes_or_no
from shuntdesk.formats.validation import explain
from shuntdesk.model.base import Value
from shuntdesk.model.network import (
    NetworkFaultError,
    Platform,
    PlatformSource,
    Stock,
    Terminal,
    Trip,
    hhmm,
)
from shuntdesk.text import listed, message

TIMES = ("departure", "arrival")
SECONDS = {"departure": "leaves_later", "arrival": "arrives_sooner"}  # written with their time
LISTS = ("types", "next_trips", "no_shunt_to")
AS_NEEDED = ("available", "length", "siding_length")  # if the model lets them be empty


@dataclass(frozen=True)
class NetworkTable:
    field: str  # of Network
    name: str  # of the file or the sheet
    row: type[Value]
    headings: Mapping[str, str]  # for each field of a row

    @property
    def title(self) -> str:
        return {
            "trips": message("Trips"),
            "fleet": message("Unit types"),
            "platforms": message("Platforms"),
            "stations": message("Stations"),
        }[self.field]

    def required(self, field: str) -> bool:
        return self.row.model_fields[field].is_required()


def _table(field: str, name: str, row: type[Value], /, **headings: str) -> NetworkTable:
    shown = [each for each in row.model_fields if each not in SECONDS.values()]
    return NetworkTable(field, name, row, {each: headings.get(each, each) for each in shown})


TABLES = (
    _table("trips", "trips", Trip, name="trip"),
    _table("fleet", "unit-types", Stock, name="type", length="length_m"),
    _table("platforms", "platforms", Platform, name="platform", length="length_m"),
    _table("stations", "stations", Terminal, name="station", siding_length="siding_length_m"),
)


def cell_of(row: Value, field: str) -> str | int | float:
    value = getattr(row, field)
    if field in TIMES:
        odd = getattr(row, SECONDS[field]) * (1 if field == "departure" else -1)
        minutes, seconds = divmod(60 * value + odd, 60)
        return hhmm(minutes) + f":{seconds:02}" * bool(seconds)
    if field in LISTS:
        return " | ".join(value)
    if field == "days":
        return weekdays_text(value) if value else ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    cell: str | int | float = "" if value is None else value
    return cell


def read_cell(
    table: NetworkTable, field: str, text: str, clock: TimeParser | None = None
) -> dict[str, Any]:
    """The fields of a row that a cell gives: a time has its seconds too."""
    if text and field in TIMES:
        seconds = _time(text, clock or TimeParser([text]))
        # Whole minutes are rounded so that a trip never gets shorter.
        minutes = (seconds + 59 * (field == "arrival")) // 60
        return {field: minutes, SECONDS[field]: abs(seconds - 60 * minutes)}
    return {field: _value(table, field, text)}


def _value(table: NetworkTable, field: str, text: str) -> Any:
    if not text:
        if field in AS_NEEDED and (table.row, field) != (Stock, "length"):
            return None
        if table.required(field):
            raise ValueError(message("this cell must not be empty"))
        return table.row.model_fields[field].default
    if field in LISTS:
        return tuple(dict.fromkeys(filter(None, map(str.strip, text.split("|")))))
    if field == "days":
        if not (days := weekdays(text)):
            raise ValueError(message('"{text}" leaves no day to run on', text=text))
        return days
    if field == "source":
        if text.casefold() not in tuple(PlatformSource):
            wanted = listed(map(str, PlatformSource), "or")
            raise ValueError(message('"{text}" is not {wanted}', text=text, wanted=wanted))
        return PlatformSource(text.casefold())
    if field.endswith("_minutes"):
        return -(-duration(text, short=True) // 60)
    if field in ("leaves_by", "enters_by", "open_ends"):
        return "".join(sorted(re.sub(r"[\s,/+&]", "", text.upper())))
    if field.endswith("platform") or (table.row is Platform and field == "name"):
        return re.sub(r"^(\d+)[.,]0$", r"\1", text)  # as a data frame saves platform 1
    readers: dict[object, Callable[[str], object]] = {bool: yes_or_no}
    readers |= {int: _whole, int | None: _whole, float: _number, float | None: _number}
    return readers.get(table.row.model_fields[field].annotation, str)(text)


def first_error(error: ValidationError) -> NetworkFaultError:
    """The first thing that the model refused, with its field."""
    fault = error.errors()[0]
    if isinstance(cause := fault.get("ctx", {}).get("error"), NetworkFaultError):
        return cause
    return NetworkFaultError("", 0, str(fault["loc"][-1]), explain(error)[1])


def _time(text: str, clock: TimeParser) -> int:
    stamp = clock.read(text)
    if stamp.dates or stamp.zone is not None:
        raise ValueError(
            message('"{text}": write the time alone, and 25:10 for one after midnight', text=text)
        )
    return stamp.seconds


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
