"""Why the model refuses a value, in words for the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from pydantic import ValidationError

from shuntdesk.model.errors import InputError
from shuntdesk.model.ranges import LONGEST_PERIOD
from shuntdesk.model.scenario import Arrival, Departure, Scenario
from shuntdesk.text import DAY, message, plural


def explain(error: ValidationError) -> tuple[str, str]:
    """The place and the cause of its first complaint. The place reads like `parts[3].length`."""
    first = error.errors()[0]
    place = "".join(f"[{at}]" if isinstance(at, int) else f".{at}" for at in first["loc"])
    bounds, value = first.get("ctx", {}), str(first["input"])[:30]
    match first["type"]:
        case "greater_than_equal":
            cause = too_small(value, bounds["ge"])
        case "less_than_equal":
            cause = too_large(value, bounds["le"])
        case "too_long":
            cause = too_many(len(first["input"]), bounds["max_length"])
        case "too_short":
            cause = plural(
                "it needs at least {n} entry",
                "it needs at least {n} different entries",
                bounds["min_length"],
            )
        case "string_too_long":
            cause = message("it is over {most:number} characters long", most=bounds["max_length"])
        case "value_error":
            cause = str(bounds["error"])
        case "greater_than":
            cause = message(
                "{value} is too small: it must be above {least:number}",
                value=value,
                least=bounds["gt"],
            )
        case "literal_error":
            cause = message(
                '"{value}": it must be {choices}', value=value, choices=bounds["expected"]
            )
        case _:
            cause = first["msg"]
    return place.lstrip("."), cause


@contextmanager
def within_ranges(file: str) -> Iterator[None]:
    """For what passes its range only once it is put together, such as types that units describe."""
    try:
        yield
    except ValidationError as error:
        raise InputError(file, *explain(error)) from None


def too_small(value: object, least: float) -> str:
    return message("{value} is too small: the least is {least:number}", value=value, least=least)


def too_large(value: object, most: float) -> str:
    return message("{value} is too large: the most is {most:number}", value=value, most=most)


def too_many(count: int, most: int) -> str:
    return message("it has {n:number} entries, and the most is {most:number}", n=count, most=most)


def period_too_long(scenario: Scenario) -> str:
    """Why its period and its trains span too much time, if they do."""
    trains: tuple[Arrival | Departure, ...] = (*scenario.arrivals, *scenario.departures)
    times = [scenario.start, scenario.end, *(t for x in trains for t in (x.time, x.ready))]
    if max(times) - min(times) <= LONGEST_PERIOD:
        return ""
    return message(
        "the period and the trains run from {first:clock} to {last:clock}, "
        "and the most is {days} days",
        first=min(times),
        last=max(times),
        days=LONGEST_PERIOD // DAY,
    )
