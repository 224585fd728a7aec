"""Each person's day, as the plan has it: driving, riding, walking, work and breaks."""

import math
from bisect import bisect, insort
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import chain, pairwise

from shuntdesk.engine.operations import Fleet, WorkRules
from shuntdesk.engine.operations.compiled import NO_RULES
from shuntdesk.engine.operations.hardening import PEOPLE_KINDS, hardened, preferences_of
from shuntdesk.engine.solvers.staff.needs import HANDLINGS, driver_of, unattended_handling
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.model.yard import Yard

Walks = Mapping[tuple[int, int], float]
_NEAR = 2 * 3600  # seconds; a driver with no task this near is not called out for one
BOARDING = 180  # seconds left between a break and the next task, where there is room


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
    yard: Yard,
    scenario: Scenario,
    plan: Plan | None,
    rules: Rules = NO_RULES,
    preparations: Collection[int] = (),
) -> dict[int, tuple[DutyItem, ...]]:
    """By worker, in the order of time. Items overlap only where the plan asks too much.

    A reversal, split or coupling for which the plan names nobody goes to a driver of that train
    who has time for it, or else to another who is at work and has. So do the Waits in
    `preparations`. Breaks and walks come round all of it.
    """
    if not scenario.workers:
        return {}
    plan, walks = plan or Plan(), walking_times(yard)
    wanted = WorkRules(scenario, hardened(rules, preferences_of(rules, PEOPLE_KINDS)))
    jobs = defaultdict[int, list[DutyItem]](list)
    for index, action in sorted(enumerate(plan.actions), key=lambda e: (e[1].start, e[1].end)):
        to = action.path[-1] if action.path else action.track
        doing = DutyItemKind.DRIVE if action.path else STANDING_WORK.get(action.kind)
        if doing is None or (
            doing is DutyItemKind.PREPARE and not wanted.skills_for("preparation")
        ):
            continue
        item = DutyItem(doing, action.start, action.end, action.track, to, index)
        driver = driver_of(scenario, action) if action.path else None
        for id in dict.fromkeys(action.staff):
            aboard = DutyItemKind.DRIVE if id == driver else DutyItemKind.RIDE
            jobs[id].append(replace(item, doing=aboard) if action.path else item)
    workers, fleet = {worker.id: worker for worker in scenario.workers}, Fleet(scenario)
    for index, drivers in unattended_handling(scenario, plan, preparations):
        action = plan.actions[index]
        if wanted.skills_for(HANDLINGS[action.kind]):
            continue  # the rule book wants someone named, so it is a gap in the plan
        doing = STANDING_WORK[action.kind]
        item = DutyItem(doing, action.start, action.end, action.track, action.track, index)
        known = [unit for unit in action.units if unit in scenario.unit]
        others = (
            worker.id
            for worker in scenario.workers
            if worker.drives and wanted.knows(worker, fleet.consist(known))
            if any(abs(job.start - item.start) < _NEAR for job in jobs[worker.id])
        )
        for worker in (workers[id] for id in chain(drivers, others)):
            if _has_time(worker, jobs[worker.id], item, walks, wanted.break_place(worker)):
                insort(jobs[worker.id], item, key=_times)
                break
    return {
        id: tuple(sorted(_day(worker, jobs[id], walks, wanted.break_place(worker)), key=_times))
        for id, worker in workers.items()
    }


def handling_left_over(yard: Yard, scenario: Scenario, plan: Plan, rules: Rules) -> int:
    """How many reversals, splits and couplings no driver has time for; 0 if there is no driver."""
    if not any(worker.drives for worker in scenario.workers):
        return 0
    done = {item.action for day in duties_of(yard, scenario, plan, rules).values() for item in day}
    return sum(index not in done for index, _ in unattended_handling(scenario, plan))


def _times(item: DutyItem) -> tuple[int, int]:
    return item.start, item.end


def _has_time(
    worker: Worker, work: list[DutyItem], item: DutyItem, walks: Walks, break_place: int | None
) -> bool:
    """Whether the item fits in a shift, with its walks, and takes nothing from a break."""
    start = item.start - _walk(walks, worker.start_place, item.origin)
    end = item.end + _walk(walks, item.destination, worker.end_place)
    shift = next((each for each in worker.shifts if each.start <= start and end <= each.end), None)
    if shift is None:
        return False
    own = [each for each in work if shift.start <= each.start <= shift.end]
    at = bisect(own, _times(item), key=_times)
    with_it = [*own[:at], item, *own[at:]]
    for one, other in pairwise(with_it[max(at - 1, 0) : at + 2]):
        if one.end + _walk(walks, one.destination, other.origin) > other.start:
            return False
    windows = [w for w in worker.break_windows if w.start < shift.end and shift.start < w.end]
    on_shift = worker.replace(shifts=(shift,), break_windows=tuple(windows))

    def rest(items: list[DutyItem]) -> tuple[int, int]:
        day = _day(on_shift, items, walks, break_place) if windows else ()
        breaks = [each for each in day if each.doing is DutyItemKind.BREAK]
        in_place = sum(break_place in (None, each.origin) for each in breaks)
        return sum(each.end - each.start for each in breaks), in_place

    return all(new >= old for new, old in zip(rest(with_it), rest(own), strict=True))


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
            preferred = max(middle, gap.start + there)
            start = _break_start(preferred, soonest, last, gap, back + least)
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


def _break_start(preferred: int, soonest: int, last: int, gap: _IdleTime, needed: int) -> int:
    """On a whole minute and well before the next task, as far as `soonest` and `last` allow."""
    start = min(max(preferred, soonest + 59), last, gap.end - needed - BOARDING * gap.before_work)
    on_the_minute = max(start // 60 * 60, (soonest + 59) // 60 * 60)
    return on_the_minute if on_the_minute <= min(last, gap.end - needed) else soonest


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
    """Where the least of it goes on walking, no task follows at once, and mid-window is nearest."""
    middle, choices = (window.start + window.end - least) // 120 * 60, []
    for number, gap in enumerate(gaps):
        soonest, last = max(gap.start, window.start), min(gap.end, window.end) - least
        if soonest <= last and gap.rest is None:
            if gap.early:
                after_walk = min(max(soonest, gap.start + gap.walk), last)
                start = _break_start(middle, after_walk, last, gap, least)
            else:
                start = _break_start(middle, soonest, last, gap, gap.walk + least)
            lost = max(least + gap.walk - (gap.end - gap.start), 0)
            rushed = gap.before_work and start + least + BOARDING > gap.end
            choices.append((lost, rushed, abs(start - middle), start, number))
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
