"""Each person's day, as the plan has it: driving, riding, walking, work and breaks."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

from shuntdesk.engine.solvers.staff.needs import driver_of
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.model.yard import Yard


class DutyItemKind(StrEnum):
    DRIVE = "Drive"
    RIDE = "Ride along"
    TURN = "Change ends"
    WORK = "Work"
    WALK = "Walk"
    BREAK = "Break"


@dataclass(frozen=True, slots=True)
class DutyItem:
    doing: DutyItemKind
    start: int
    end: int
    origin: int | None
    destination: int | None
    action: int | None = None  # an index into the plan's actions
    lost: int = 0  # of a break: the seconds of it that go on walking


def duties_of(yard: Yard, scenario: Scenario, plan: Plan | None) -> dict[int, tuple[DutyItem, ...]]:
    """By worker, in the order of time. Stints overlap only where the plan asks too much."""
    if not scenario.workers:
        return {}
    jobs = defaultdict(list)
    turns = {}  # by train and end
    for index, action in enumerate(plan.actions if plan else ()):
        to = action.path[-1] if action.path else action.track
        stint = DutyItem(DutyItemKind.WORK, action.start, action.end, action.track, to, index)
        if action.kind is ActionKind.REVERSE:
            stint = replace(stint, doing=DutyItemKind.TURN)
            if not action.staff:
                turns[frozenset(action.units), action.end] = stint
        elif action.kind is not ActionKind.SERVICE and not action.path:
            continue
        driver = driver_of(scenario, action) if action.path else None
        for id in dict.fromkeys(action.staff):
            aboard = DutyItemKind.DRIVE if id == driver else DutyItemKind.RIDE
            jobs[id].append(replace(stint, doing=aboard) if action.path else stint)
    duties = {}
    for worker in scenario.workers:
        work = sorted(jobs[worker.id], key=lambda stint: (stint.start, stint.end))
        day = sorted(_day(worker, work, walking_times(yard)), key=lambda s: (s.start, s.end))
        for drive in (stint for stint in work if stint.doing is DutyItemKind.DRIVE):
            units = frozenset(
                plan.actions[drive.action].units if plan and drive.action is not None else ()
            )
            turn = turns.get((units, drive.start))
            if turn and not any(s.start < turn.end and turn.start < s.end for s in day):
                day.insert(day.index(drive), turn)
        duties[worker.id] = tuple(day)
    return duties


@dataclass(slots=True)
class _IdleTime:
    start: int
    end: int
    origin: int | None
    destination: int | None
    walk: int
    early: bool = True  # they walk at once, and not just in time
    rest: tuple[int, int] | None = None


def _day(
    worker: Worker, work: Sequence[DutyItem], walks: Mapping[tuple[int, int], float]
) -> Iterator[DutyItem]:
    gaps = list(_gaps(worker, work, walks))
    least = worker.break_duration
    for window in worker.break_windows if least else ():
        _keep_a_break(gaps, window, least)
    yield from work
    for gap in gaps:
        yield from _filled(gap)


def _gaps(
    worker: Worker, work: Sequence[DutyItem], walks: Mapping[tuple[int, int], float]
) -> Iterator[_IdleTime]:
    def gap(start: int, end: int, a: int | None, b: int | None, early: bool = True) -> _IdleTime:
        seconds = 0 if a is None or b is None else math.ceil(walks.get((a, b), 0))
        return _IdleTime(start, end, a, b, seconds, early)

    def shift_of(stint: DutyItem) -> Interval | None:
        return min(
            worker.shifts,
            key=lambda shift: max(shift.start - stint.start, stint.end - shift.end, 0),
            default=None,
        )

    shifts = defaultdict(list)
    for stint in work:
        shifts[shift_of(stint)].append(stint)
    for idle in worker.shifts:
        if idle not in shifts:
            yield gap(idle.start, idle.end, None, None)
    for shift, stints in shifts.items():
        first, last = stints[0], stints[-1]
        begin, end = (shift.start, shift.end) if shift else (first.start, last.end)
        yield gap(begin, first.start, worker.start_place, first.origin, early=False)
        for one, other in pairwise(stints):
            yield gap(one.end, other.start, one.destination, other.origin)
        yield gap(last.end, end, last.destination, worker.end_place)


def _keep_a_break(gaps: Sequence[_IdleTime], window: Interval, least: int) -> None:
    """Where the least of it goes on walking, and then nearest to the middle of its window."""
    middle, choices = (window.start + window.end - least) // 120 * 60, []
    for number, gap in enumerate(gaps):
        soonest, last = max(gap.start, window.start), min(gap.end, window.end) - least
        if soonest <= last and gap.rest is None:
            preferred = (
                max(middle, gap.start + gap.walk)
                if gap.early
                else min(middle, gap.end - gap.walk - least)
            )
            start = min(max(preferred, soonest), last)
            lost = max(least + gap.walk - (gap.end - gap.start), 0)
            choices.append((lost, abs(start - middle), start, number))
    if choices:
        *_, start, number = min(choices)
        gaps[number].rest = start, start + least


def _filled(gap: _IdleTime) -> Iterator[DutyItem]:
    def walk(start: int, seconds: int) -> Iterator[DutyItem]:
        if seconds > 0:
            yield DutyItem(DutyItemKind.WALK, start, start + seconds, gap.origin, gap.destination)

    if gap.rest is None:
        yield from walk(gap.start if gap.early else gap.end - gap.walk, gap.walk)
        return
    start, end = gap.rest
    if end + gap.walk <= gap.end and (not gap.early or start < gap.start + gap.walk):
        yield DutyItem(DutyItemKind.BREAK, start, end, gap.origin, gap.origin)
        yield from walk(end if gap.early else gap.end - gap.walk, gap.walk)
        return
    before = min(gap.walk, max(start - gap.start, gap.walk - (gap.end - end)))
    lost = min(max(gap.start + before - start, 0), end - start)
    place = gap.destination if before == gap.walk else None  # else somewhere on the way
    yield from walk(gap.start, before)
    yield DutyItem(DutyItemKind.BREAK, start + lost, end, place, place, lost=lost)
    yield from walk(end, gap.walk - before)
