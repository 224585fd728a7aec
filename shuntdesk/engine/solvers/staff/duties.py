"""Each person's day, as the plan has it: driving, riding, walking, work and breaks."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

from shuntdesk.engine.operations import WorkRules
from shuntdesk.engine.operations.compiled import NO_RULES
from shuntdesk.engine.operations.hardening import PEOPLE_KINDS, hardened, preferences_of
from shuntdesk.engine.solvers.staff.needs import driver_of
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.model.yard import Yard

Walks = Mapping[tuple[int, int], float]


class DutyItemKind(StrEnum):
    DRIVE = "Drive"
    RIDE = "Ride along"
    TURN = "Change ends"
    WORK = "Work"
    SPLIT = "Split"
    COUPLE = "Couple"
    PREPARE = "Prepare"
    WALK = "Walk"
    BREAK = "Break"


STANDING_WORK = {
    ActionKind.SERVICE: DutyItemKind.WORK,
    ActionKind.REVERSE: DutyItemKind.TURN,
    ActionKind.SPLIT: DutyItemKind.SPLIT,
    ActionKind.COMBINE: DutyItemKind.COUPLE,
    ActionKind.WAIT: DutyItemKind.PREPARE,
}


@dataclass(frozen=True, slots=True)
class DutyItem:
    doing: DutyItemKind
    start: int
    end: int
    origin: int | None
    destination: int | None
    action: int | None = None  # an index into the plan's actions
    lost: int = 0  # of a break: the seconds of it that go on walking


def duties_of(
    yard: Yard, scenario: Scenario, plan: Plan | None, rules: Rules = NO_RULES
) -> dict[int, tuple[DutyItem, ...]]:
    """By worker, in the order of time. Stints overlap only where the plan asks too much."""
    if not scenario.workers:
        return {}
    wanted = WorkRules(scenario, hardened(rules, preferences_of(rules, PEOPLE_KINDS)))
    jobs = defaultdict(list)
    turns = {}  # by train and end
    for index, action in enumerate(plan.actions if plan else ()):
        to = action.path[-1] if action.path else action.track
        doing = DutyItemKind.DRIVE if action.path else STANDING_WORK.get(action.kind)
        if doing is None or (
            doing is DutyItemKind.PREPARE and not wanted.skills_for("preparation")
        ):
            continue
        stint = DutyItem(doing, action.start, action.end, action.track, to, index)
        if doing is DutyItemKind.TURN and not action.staff:
            turns[frozenset(action.units), action.end] = stint
        driver = driver_of(scenario, action) if action.path else None
        for id in dict.fromkeys(action.staff):
            aboard = DutyItemKind.DRIVE if id == driver else DutyItemKind.RIDE
            jobs[id].append(replace(stint, doing=aboard) if action.path else stint)
    duties = {}
    for worker in scenario.workers:
        work = sorted(jobs[worker.id], key=lambda stint: (stint.start, stint.end))
        items = _day(worker, work, walking_times(yard), wanted.break_place(worker))
        day = sorted(items, key=lambda stint: (stint.start, stint.end))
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
    # At a shift's own start or end, a break need not leave time for the walk.
    after_work: bool = True
    before_work: bool = True


def _day(
    worker: Worker, work: Sequence[DutyItem], walks: Walks, break_place: int | None
) -> Iterator[DutyItem]:
    gaps = list(_gaps(worker, work, walks))
    least = worker.break_duration
    for window in worker.break_windows if least else ():
        if rest := _break_at(break_place, gaps, window, least, walks):
            yield rest
        else:
            _keep_a_break(gaps, window, least)
    yield from work
    for gap in gaps:
        yield from _filled(gap)


def _walk(walks: Walks, origin: int | None, destination: int | None) -> int:
    if origin is None or destination is None:
        return 0
    return math.ceil(walks.get((origin, destination), 0))


def _break_at(
    place: int | None, gaps: list[_IdleTime], window: Interval, least: int, walks: Walks
) -> DutyItem | None:
    """A whole break there, with the least walking, if a gap holds one. That gap is cut in two."""
    middle, choices = (window.start + window.end - least) // 120 * 60, []
    for number, gap in enumerate(gaps if place is not None else ()):
        there, back = _walk(walks, gap.origin, place), _walk(walks, place, gap.destination)
        soonest = max(gap.start + there * gap.after_work, window.start)
        last = min(gap.end - back * gap.before_work, window.end) - least
        if soonest <= last and gap.rest is None:
            preferred = min(max(middle, gap.start + there), gap.end - back - least)
            start = min(max(preferred, soonest), last)
            choices.append(
                (there + back - gap.walk, abs(start - middle), start, number, there, back)
            )
    if not choices:
        return None
    _, _, start, number, there, back = min(choices)
    gap, end = gaps[number], start + least
    gaps[number : number + 1] = (
        replace(gap, end=start, destination=place, walk=there, early=False, before_work=True),
        replace(gap, start=end, origin=place, walk=back, early=True, after_work=True),
    )
    return DutyItem(DutyItemKind.BREAK, start, end, place, place)


def _gaps(worker: Worker, work: Sequence[DutyItem], walks: Walks) -> Iterator[_IdleTime]:
    def gap(start: int, end: int, a: int | None, b: int | None, early: bool = True) -> _IdleTime:
        return _IdleTime(start, end, a, b, _walk(walks, a, b), early)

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
        coming = gap(begin, first.start, worker.start_place, first.origin, early=False)
        yield replace(coming, after_work=False)
        for one, other in pairwise(stints):
            yield gap(one.end, other.start, one.destination, other.origin)
        yield replace(gap(last.end, end, last.destination, worker.end_place), before_work=False)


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
