"""The roster when the period moves or grows."""

import datetime as dt
from collections.abc import Iterator
from itertools import count

from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.pattern.shifting import counted_from
from shuntdesk.model.base import Interval
from shuntdesk.model.clock import PeriodClock
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.text import DAY, message

WEEK = 7 * DAY


def with_roster_of(
    project: Project, scenario: Scenario, date: dt.date | None
) -> tuple[Scenario, str]:
    """New trains, counted from `date`, with the project's people; and what to say of that.

    A shift keeps its date. A new day gets the shifts of its weekday in the nearest week, or all
    of them if the roster was for one night.
    """
    if scenario.workers and scenario.workers != project.scenario.workers:
        return scenario, ""
    old = counted_from(project, date).scenario
    nights = Nights.of(old).count
    if date is None or (date == project.date and Nights.of(scenario).count <= nights):
        return scenario.replace(workers=old.workers), ""
    clock, cycle = PeriodClock(date, project.time_zone), DAY if nights == 1 else WEEK
    workers = [_repeated(worker, old, scenario, clock, cycle) for worker in old.workers]
    is_longer = any(
        set(now.shifts) - set(was.shifts) for was, now in zip(old.workers, workers, strict=True)
    )
    news = message("The roster is repeated on the new days. Check it under Set up › Roster.")
    return scenario.replace(workers=workers), news if is_longer else ""


def _repeated(
    worker: Worker, old: Scenario, new: Scenario, clock: PeriodClock, cycle: int
) -> Worker:
    def later(span: Interval, seconds: int) -> Interval:
        start, end = (clock.seconds(clock.reading(t) + seconds) for t in (span.start, span.end))
        return Interval(start=start, end=end)

    def steps(shift: Interval) -> Iterator[int]:
        """The last cycle is repeated after the old period, and the first before it."""
        start, end = clock.reading(shift.start), clock.reading(shift.end)
        for step in count(cycle, cycle) if start + cycle >= clock.reading(old.end) else ():
            if start + step >= clock.reading(new.end):
                break
            yield step
        for step in count(-cycle, -cycle) if end - cycle <= clock.reading(old.start) else ():
            if end + step <= clock.reading(new.start):
                break
            yield step

    shifts, windows = list(worker.shifts), list(worker.break_windows)
    for shift in worker.shifts:
        for step in steps(shift):
            again = later(shift, step)
            if _overlap(again, new) and not any(_overlap(again, other) for other in shifts):
                shifts.append(again)
                windows += [later(w, step) for w in worker.break_windows if _overlap(w, shift)]
    shifts = sorted((s for s in shifts if _overlap(s, new)), key=lambda span: span.start)
    windows = [w for w in windows if any(_overlap(w, shift) for shift in shifts)]
    return worker.replace(shifts=shifts, break_windows=sorted(windows, key=lambda w: w.start))


def _overlap(one: Interval, other: Interval | Scenario) -> bool:
    return one.start < other.end and other.start < one.end
