"""Running days and dates as planners write them, in English, Dutch and German."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from shuntdesk.formats.tables.timetable.spelling import DateReadings, date_readings
from shuntdesk.model.ranges import FIRST_DATE, LAST_DATE, MOST_DAYS
from shuntdesk.model.stabling import EVERY_DAY, RunningDays
from shuntdesk.text import message
from shuntdesk.text.catalogue import locale

_NAMES = (
    "mon monday mondays mo ma maandag maandagen montag montags",
    "tue tuesday tuesdays tues tu di dinsdag dinsdagen dienstag dienstags",
    "wed wednesday wednesdays weds we wo woe woensdag woensdagen mi mittwoch mittwochs",
    "thu thursday thursdays thur thurs th do donderdag donderdagen donnerstag donnerstags",
    "fri friday fridays fr vr vrij vrijdag vrijdagen freitag freitags",
    "sat saturday saturdays sa za zat zaterdag zaterdagen samstag samstags sonnabend",
    "sun sunday sundays su zo zon zondag zondagen so sonntag sonntags",
)
WEEKDAYS = {name: day for day, names in enumerate(_NAMES) for name in names.split()}
_GROUPS = {
    **dict.fromkeys(("daily", "day", "days", "all", "everyday", "night", "nightly"), EVERY_DAY),
    **dict.fromkeys(("dagelijks", "dag", "dagen", "täglich", "taeglich", "tgl"), EVERY_DAY),
    **dict.fromkeys(("tag", "tage"), EVERY_DAY),
    **dict.fromkeys(("weekday", "weekdays", "werkdag", "werkdagen", "wochentags"), EVERY_DAY[:5]),
    **dict.fromkeys(("weekend", "weekends", "weekeinde", "wochenende"), EVERY_DAY[5:]),
}
_TO = r"[-–—−]|\.\.+|\b(?:t/m|tm|tot en met|to|until|through|thru|bis)\b"
_AND = r"[,;&+]|\b(?:and|en|und)\b"
_FILLER = r"\b(?:every|each|on|only|elke|iedere|alle|op|alleen|jeden|am|nur)\b"
_EXCEPT = r"\b(?:except|excl|not|behalve|niet|ausser|nicht)\b"  # `casefold` makes ss of ß
_INITIALS = ("m", "td", "wm", "td", "fv", "sz", "szu")
_OFF = "-–—._0·"
_DATE = re.compile(
    r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](?:\d{4}|\d\d)"
    r"|\d\d?\.?[ -]?[^\W\d]{3,9}\.?[ -]?(?:\d{4}|\d\d)|[^\W\d]{3,9}\.? \d\d?,? \d{4}|\d{8}|\d{5})"
    r"(?!\d)(?:[ t]0?0:00(?::00)?)?"
)


def weekdays(text: str) -> tuple[int, ...]:
    """`Mon-Fri`, `ma t/m vr`, `Sa+So`, `daily except Sun`, `12345--`, `1111100`, `1-5`."""
    wanted, *unwanted = re.split(_EXCEPT, text.casefold(), maxsplit=1)
    days = _listed(wanted, text) if wanted.strip() or not unwanted else set(EVERY_DAY)
    return tuple(sorted(days - (_listed(unwanted[0], text) if unwanted else set())))


def names_days(title: str) -> bool:
    """Whether a sheet's name, or a line of its own, gives the running days of the rows in it."""
    try:
        in_words = any(
            word in WEEKDAYS or word in _GROUPS for word in re.findall(r"\w+", title.casefold())
        )
        return in_words and bool(weekdays(title.strip(":")))
    except ValueError:
        return False


def shown_weekdays(days: Sequence[int]) -> str:
    """For a field to type in: in the language in force, if `weekdays` can read that back."""
    names = locale().days["format"]["abbreviated"]
    with suppress(ValueError):
        if weekdays(text := _weekdays_text(days, message("daily"), names)) == tuple(sorted(days)):
            return text
    return weekdays_text(days)


def weekdays_text(days: Sequence[int]) -> str:
    """For a file, as `weekdays` reads it: `daily`, `Mon-Fri`, `Sat Sun`."""
    return _weekdays_text(days, "daily", {day: _NAMES[day][:3].title() for day in EVERY_DAY})


def _weekdays_text(days: Sequence[int], daily: str, names: Mapping[int, str]) -> str:
    if len(days) == len(EVERY_DAY):
        return daily
    runs: list[list[str]] = []
    for day in sorted(days):
        if day - 1 not in days:
            runs.append([])
        runs[-1].append(names[day])
    return " ".join(f"{run[0]}-{run[-1]}" if len(run) > 2 else " ".join(run) for run in runs)


def _listed(words: str, text: str) -> set[int]:
    words = words.strip(" ,()")
    if (marked := _mask(words.replace(" ", ""))) is not None:
        return marked
    if pair := re.fullmatch(r"(\w+) ?/ ?(\w+)", words):
        first, second = (WEEKDAYS.get(name, -9) for name in pair.groups())
        if (first + 1) % 7 == second and first != 5:
            cause = message(
                '"{text}" may be one night or two days: write the day on which the night begins, '
                "or a comma between two days",
                text=text,
            )
            raise ValueError(cause)
    spaced = re.sub(rf"{_FILLER}|{_AND}|[./]", " ", re.sub(_TO, "-", words))
    days: set[int] = set()
    items = re.sub(r" *- *", "-", spaced).split()
    for item in items or [""]:
        ends = [_day(end) for end in item.split("-")]
        if item in _GROUPS and (len(items) == 1 or _GROUPS[item] != EVERY_DAY):
            days |= set(_GROUPS[item])
        elif re.fullmatch("(?=.)1?2?3?4?5?6?7?", item):
            days |= {int(digit) - 1 for digit in item}
        elif min(ends) < 0:
            cause = message(
                '"{text}" names no running days: write Mon-Fri, Sat Sun, daily or 12345--',
                text=text,
            )
            raise ValueError(cause)
        elif len(ends) == 2:
            days |= {(ends[0] + n) % 7 for n in range((ends[1] - ends[0]) % 7 + 1)}
        else:  # `ma-wo-vr` is a list
            days |= set(ends)
    return days


def _day(word: str) -> int:
    return int(word) - 1 if re.fullmatch("[1-7]", word) else WEEKDAYS.get(word, -1)


def _mask(text: str) -> set[int] | None:
    """Seven places from Monday: its number, its initial, 1 or x where it runs."""
    if len(text) != len(EVERY_DAY):
        return None
    days = {day for day, mark in enumerate(text) if mark not in _OFF}
    for marks in ("1234567", _INITIALS, "1111111", "xxxxxxx"):
        if all(text[day] in marks[day] for day in days):
            return days
    return None


class DateParser:
    """Reads a table's dates. Whether 01/02/2027 has its day first shows only from all of them."""

    def __init__(self, texts: Iterable[str]) -> None:
        self._orders = {0, 1}
        for found in (found for text in set(texts) for found in _DATE.findall(text.casefold())):
            try:
                readings = date_readings(found) or ()
            except ValueError:
                continue  # said where its cell is read
            self._orders &= {order for order, date in enumerate(readings) if date}

    def choose(self, readings: DateReadings, text: str) -> dt.date:
        # Only slashes are written month first.
        orders = self._orders if "/" in text or len(self._orders) == 1 else {0}
        dates = {date for order in orders or (0, 1) if (date := readings[order])}
        if len(dates) != 1:
            cause = message(
                '"{text}" may have its day or its month first: write it as 2027-03-28', text=text
            )
            raise ValueError(cause)
        if not FIRST_DATE <= (date := dates.pop()) <= LAST_DATE:
            raise ValueError(_no_date(text))
        return date

    def one(self, text: str) -> dt.date:
        if (readings := date_readings(text)) is None:
            raise ValueError(_no_date(text))
        return self.choose(readings, text)

    def spans(self, text: str) -> list[tuple[dt.date, dt.date]]:
        """The first and last day of each of `2027-01-06, 2027-02-01 to 2027-02-05`."""
        text = text.casefold()
        gaps = _DATE.split(text)
        spans: list[tuple[dt.date, dt.date]] = []
        for found, gap in zip([*_DATE.findall(text), ""], gaps, strict=True):
            gap = " ".join(word for word in gap.split() if word.strip(".,") not in WEEKDAYS)
            if spans and found and re.fullmatch(_TO, gap):
                spans[-1] = (spans[-1][0], self.one(found))
                if spans[-1][1] < spans[-1][0]:
                    raise ValueError(message('"{text}" ends before it begins', text=text))
            elif re.sub(rf"{_AND}|{_FILLER}|\b(from|van|vom)\b|[\s()]", "", gap) or len(gaps) < 2:
                raise ValueError(_no_date(text))
            elif found:
                spans.append((self.one(found),) * 2)
        return spans

    def many(self, text: str) -> tuple[dt.date, ...]:
        spans = self.spans(text) if text else []
        if sum((last - first).days for first, last in spans) > 2 * MOST_DAYS:
            raise ValueError(message('"{text}" spans more than two years', text=text))
        days = (a + dt.timedelta(n) for a, b in spans for n in range((b - a).days + 1))
        return tuple(sorted(set(days)))

    def running_days(self, text: str) -> RunningDays:
        """A Days cell: weekdays or dates, either perhaps with exceptions."""
        wanted, *unwanted = re.split(_EXCEPT, text.casefold(), maxsplit=1)
        not_on: tuple[dt.date, ...] = ()
        if unwanted and _has_date(unwanted[0]):
            not_on, text = self.many(unwanted[0]), wanted.strip(" ,(") or "daily"
        if _has_date(text):
            return RunningDays(weekdays=(), also_on=self.many(text), not_on=not_on)
        return RunningDays(weekdays=weekdays(text), not_on=not_on)


def _has_date(text: str) -> bool:
    """`12345` and `1.3.5` are weekdays."""
    return any(not found.isdigit() for found in _DATE.findall(text.casefold()))


def _no_date(text: str) -> str:
    return message('"{text}" is no date: write it as 2026-03-28', text=text)
