"""Parsers for times, dates, durations and lengths. Each raises ValueError with a message."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass

from shuntdesk.model.ranges import LONGEST_DURATION, LONGEST_LENGTH
from shuntdesk.text import DAY, message

CLOCK = re.compile(
    r"(?P<date>.*?)[\s,T]*(?<![\d:.])(?P<h>\d{1,3}) ?[:hu] ?(?P<m>\d\d)"
    r"(?::(?P<s>\d\d)(?:[.,]\d+)?)? ?(?P<half>[ap]\.? ?m\.?)? ?(?:h|uur|uhr)? ?"
    r"(?:(?P<zone>z|utc|[+-]\d\d:?\d\d)|\(?(?:\+ ?(?P<days>\d{1,2})) ?(?:d|days?)?\)?)?",
    re.IGNORECASE,
)
NUMBER = r"\d{1,9}(?:[.,]\d+)?(?:[eE][+-]?0?\d)?"
MONTHS = (
    "jan", "feb", "mar mrt maa mär", "apr", "may mei mai", "jun", "jul", "aug", "sep", "oct okt",
    "nov", "dec dez",
)  # fmt: skip
BLANKS = {"-", "–", "—", "n/a", "na", "none", "null", "nan", "\\n"}
SECONDS = {"s": 1, "m": 60, "h": 3600, "u": 3600}
YES = ("yes", "y", "true", "1", "x", "ja", "j", "waar", "wahr")
NO = ("no", "n", "false", "0", "nee", "nein", "onwaar", "falsch")
TICKS = {*YES, *"v+×✓✔☑✅√✗✘☒"}
UNTICKED = {*NO, *BLANKS, "", "☐"}
SPREADSHEET_EPOCH = dt.date(1899, 12, 30)
LONGEST_TABLE = 14  # days; tells 01/02 from 02/01
DateReadings = tuple[dt.date | None, dt.date | None]  # day first, and month first


@dataclass(frozen=True)
class Timestamp:
    """A time as the table gives it."""

    seconds: int
    has_day: bool = False  # as in 25:30 and 00:10+1
    dates: DateReadings | None = None
    zone: int | None = None  # seconds ahead of UTC


class TimeParser:
    """Reads a table's times. What a bare number means shows only from all of them together."""

    def __init__(self, texts: Iterable[str]) -> None:
        numbers = [text.replace(",", ".") for text in texts if re.fullmatch(NUMBER, text)]
        self._day_fractions = any(re.fullmatch(r"(\d|\d{5})\.\d{4,}", n) for n in numbers)
        self._four_digits = all(re.fullmatch(r"\d\d[0-5]\d", n) for n in numbers) and any(
            n.startswith("0") for n in numbers
        )
        self._dotted = any(re.fullmatch(r"(\d\d|[2-9])\.[0-5]\d", n) for n in numbers)

    def read(self, text: str, date: str = "") -> Timestamp:
        if seconds := re.fullmatch(r"(\d{1,9}) ?(s|secs?|seconds)", text):
            return Timestamp(int(seconds[1]), has_day=True)
        if re.fullmatch(NUMBER, text):
            text = self._number_as_clock(text)
        text = re.sub(r"^(\d{1,2})\.(\d\d)\.(\d\d)$", r"\1:\2:\3", text)
        text = re.sub(
            r"(?i)(?<![\d:.])(\d{1,2})(?:\.(\d\d))? ?(?=[ap]\.?m\.?$)", _on_the_hour, text
        )
        found = CLOCK.fullmatch(text)
        if not found or int(found["m"]) > 59 or int(found["s"] or 0) > 59:
            raise ValueError(message('"{text}" is no time: write 23:50, 00:10 or 25:30', text=text))
        hours, days, date = int(found["h"]), found["days"], found["date"] or date
        if found["half"]:
            if hours > 12:
                raise ValueError(
                    message('"{text}" is no time: with am or pm the hours end at 12', text=text)
                )
            hours = hours % 12 + (12 if found["half"][0] in "pP" else 0)
        if span := re.fullmatch(r"(\d{1,2}) days?", date):
            days, date = span[1], ""
        return Timestamp(
            hours * 3600 + int(found["m"]) * 60 + int(found["s"] or 0) + int(days or 0) * DAY,
            has_day=hours >= 24 or days is not None,
            dates=date_readings(date) if date else None,
            zone=_zone(found["zone"]),
        )

    def _number_as_clock(self, text: str) -> str:
        number = text.replace(",", ".")
        if self._day_fractions and (float(number) < 10 or 20_000 < float(number) < 100_000):
            seconds, date = round(float(number) * DAY), ""
            if seconds > 10 * DAY:
                days, seconds = divmod(seconds, DAY)
                date = f"{SPREADSHEET_EPOCH + dt.timedelta(days)} "
            return f"{date}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
        if self._four_digits:
            return f"{text[:2]}:{text[2:]}"
        if self._dotted and re.fullmatch(r"\d\d?\.\d\d", number):
            return number.replace(".", ":")
        raise ValueError(
            message(
                '"{text}" is ambiguous: hours, minutes or seconds? Write it with a colon, as '
                "in 23:50",
                text=text,
            )
        )


def _on_the_hour(found: re.Match[str]) -> str:
    return f"{found[1]}:{found[2] or '00'} "


def _zone(text: str | None) -> int | None:
    if not text or text[0] not in "+-":
        return 0 if text else None
    return int(f"{text[0]}1") * (int(text[1:3]) * 3600 + int(text[-2:]) * 60)


def date_readings(text: str) -> DateReadings | None:
    """None for the date that a spreadsheet puts before a bare time."""
    bare = re.sub(r"[ T]0?0:00(:00)?$", "", text)
    numbers = re.findall(r"\d+", bare)
    words = [word[:3] for word in re.findall(r"[^\W\d]{3,}", bare.casefold())]
    months = [n for n, names in enumerate(MONTHS, start=1) if set(words) & set(names.split())]
    if len(numbers) == 1 and len(numbers[0]) == 8:
        numbers = [numbers[0][:4], numbers[0][4:6], numbers[0][6:]]
    if len(numbers) == 1 and len(numbers[0]) == 5:
        numbers = str(SPREADSHEET_EPOCH + dt.timedelta(int(numbers[0]))).split("-")
    readings: list[tuple[str, int | str, str]] = []
    if months and len(numbers) == 2:
        day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
        readings = [(year, months[-1], day)] * 2
    elif len(numbers) == 3:
        a, b, c = numbers
        readings = [(a, b, c)] * 2 if len(a) == 4 else [(c, b, a), (c, a, b)]
    if readings and readings[0][0] in ("1899", "1900", "1904"):
        return None
    dates = [_date(*reading) for reading in readings]
    if not any(dates):
        raise ValueError(message('"{text}" is no date: write it as 2026-03-28', text=text))
    return dates[0], dates[1]


def _date(year: str, month: int | str, day: str) -> dt.date | None:
    try:
        return dt.date(int(year) + (2000 if len(year) <= 2 else 0), int(month), int(day))
    except (ValueError, OverflowError):
        return None


_TIME_UNITS = (
    "(s)(?:ecs?|econd(?:s|en?)?)?|(m)(?:ins?|inutes?|inuut|inuten)?|([hu])(?:rs?|ours?|ur|ren)?"
)


def duration(text: str, short: bool = False) -> int:
    """Minutes, unless it says otherwise. In a `short` one, 1:30 could be 90 seconds."""
    if clock := re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?", text):
        if short and not clock[3]:
            raise ValueError(message('"{text}" is ambiguous: write it as 90 s or 2 min', text=text))
        return _checked_duration(
            text, int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)
        )
    amount = rf"({NUMBER}) ?(?:{_TIME_UNITS}|$)\.? ?"
    if not re.fullmatch(f"(?:{amount})+", text.casefold()):
        raise ValueError(message('"{text}" is no duration: write 15 min or 90 s', text=text))
    parts = re.findall(amount, text.casefold())
    return _checked_duration(
        text, round(sum(_number(n) * SECONDS["".join(u) or "m"] for n, *u in parts))
    )


def _checked_duration(text: str, seconds: int) -> int:
    if seconds > LONGEST_DURATION:
        raise ValueError(
            message('"{text}" is longer than {most} days', text=text, most=LONGEST_DURATION // DAY)
        )
    return seconds


def metres(text: str) -> float:
    if not text:
        raise ValueError(message("this unit type needs its length in metres"))
    found = re.fullmatch(rf"({NUMBER}) ?(m|metres?|meters?)?", text.casefold())
    if not found or not 0 < _number(found[1]) <= LONGEST_LENGTH:
        raise ValueError(message('"{text}" is no length: write metres, as in 69.4', text=text))
    return _number(found[1])


def _number(text: str) -> float:
    """Nothing here runs into thousands, so a comma is a decimal comma."""
    return float(text.replace(",", "."))


def mark(text: str) -> str:
    """Without an emoji's selector, and without what a number format adds to 1 and 0."""
    return re.sub(r"\ufe0f|(?<=^[01])[.,]0+$", "", text.strip()).casefold()


def is_ticked(text: str) -> bool:
    if mark(text) not in TICKS | UNTICKED:
        raise ValueError(message('"{text}" is no tick: write x, or leave it empty', text=text))
    return mark(text) in TICKS


def yes_or_no(text: str) -> bool:
    if text.casefold() in (*YES, message("yes")):
        return True
    if text.casefold() in (*NO, message("no")):
        return False
    raise ValueError(message('"{text}" is neither yes nor no', text=text))
