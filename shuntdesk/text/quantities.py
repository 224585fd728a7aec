"""Times, durations, lengths, numbers and dates as text."""

import datetime as dt
from functools import lru_cache

from shuntdesk.text.catalogue import ENGLISH, language, locale, translate

DAY = 86_400


def clock_text(seconds: float) -> str:
    """`23:50`, `00:10+1` on the next day, and `06:00:30` only where seconds matter."""
    day, rest = divmod(round(seconds), DAY)
    text = f"{rest // 3600:02}:{rest // 60 % 60:02}"
    if rest % 60:
        text += f":{rest % 60:02}"
    return f"{text}{day:+}" if day else text


def duration_text(seconds: float) -> str:
    """`45 s`, `3 min 30 s`, `1 h 5 min`."""
    hours, rest = divmod(round(seconds), 3600)
    amounts = ((hours, translate("h")), (rest // 60, "min"), (rest % 60, "s"))
    return " ".join(f"{amount} {unit}" for amount, unit in amounts if amount) or "0 s"


def metres_text(millimetres: float) -> str:
    """`108.56 m`."""
    return decimal_text(millimetres / 1000, ".3f").rstrip("0").rstrip(".,") + " m"


def decimal_text(number: float, spec: str) -> str:
    """The number in one of Python's formats, such as `.1f`, with the language's decimal mark."""
    if language() == ENGLISH:
        return format(number, spec)
    from babel.numbers import get_decimal_symbol, get_group_symbol

    marks = {".": get_decimal_symbol(locale()), ",": get_group_symbol(locale())}
    return format(number, spec).translate(str.maketrans(marks))


def number_text(number: float) -> str:
    """`12,500`, with three decimals at most."""
    if language() == ENGLISH and isinstance(number, int):
        return f"{number:,}"  # a command that only counts need not load Babel's tables
    return _number_text(number, language())


@lru_cache(maxsize=1024)
def _number_text(number: float, _language: str) -> str:
    from babel.numbers import format_decimal

    return format_decimal(number, locale=locale())


def date_text(date: dt.date, pattern: str = "EEE d MMM y") -> str:
    """`Sat 28 Mar 2026`, or as another CLDR pattern has it."""
    from babel.dates import format_date

    return format_date(date, pattern, locale=locale())
