"""Reads the times, durations and numbers that a planner types into a form. Raises EditRefused."""

from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.formats.tables.timetable import spelling
from shuntdesk.model.project import Project
from shuntdesk.text import DAY, message


def _timestamp(text: str) -> spelling.Timestamp:
    try:
        # In a field for a time of day, 2350 and 23.50 can mean only one thing.
        return spelling.TimeParser(["0000"] if text.isdigit() else ["23.50"]).read(text)
    except ValueError as error:
        raise EditRefused(message("{error}.", error=str(error))) from None


def read_time_of_day(text: str) -> int:
    """Seconds after midnight, on any day."""
    stamp = _timestamp(text)
    if stamp.dates:
        raise EditRefused(message("Leave the date out: this holds every day."))
    return stamp.seconds


def read_number(text: str, *, whole: bool = False) -> float:
    """A comma is a decimal comma."""
    try:
        return int(text) if whole else float(text.replace(",", "."))
    except ValueError:
        complaint = (
            message('"{text}" is no whole number.', text=text)
            if whole
            else message('"{text}" is no number.', text=text)
        )
        raise EditRefused(complaint) from None


def read_time(
    project: Project, text: str, after: int | None = None, near: int | None = None
) -> int:
    """A time without a day is its first in the period, or after `after`; else the nearest.

    In a period of several days it is the one nearest to `near`.
    """
    clock, scenario = WallClock(project), project.scenario
    stamp = _timestamp(text)
    if stamp.dates:
        raise EditRefused(message("Leave the date out, and write 06:10+1 for the next day."))
    wall = stamp.seconds
    if not stamp.has_day:
        start, end = (round(clock.wall(t)) for t in (scenario.start, scenario.end))
        first = start if after is None else round(clock.wall(after)) + 1
        if after is None and near is not None and end - start > DAY:
            first = max(start, round(clock.wall(near)) - DAY // 2)
        wall = first + (wall - first) % DAY
        if after is None and wall >= DAY and wall - end > start - (wall - DAY):
            wall -= DAY
    for time in (wall, wall - 3600, wall + 3600, wall - 1800, wall + 1800):
        if clock.wall(time) == wall:
            return time
    raise EditRefused(message("There is no {text} that night: the clocks go forward.", text=text))


def read_duration(text: str, *, signed: bool = False) -> int | None:
    """A bare number is minutes. Empty is None."""
    sign = -1 if signed and text.startswith(("-", "−")) else 1
    try:
        return sign * spelling.duration(text.lstrip("+-− ") if signed else text) if text else None
    except ValueError as error:
        raise EditRefused(message("{error}.", error=str(error))) from None
