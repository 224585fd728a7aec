"""How far each unit on the yard has come with its stay, its preparation and its minimum time."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from shuntdesk.engine.operations import Operations
from shuntdesk.engine.timeline.history import History, TrackVisit
from shuntdesk.engine.timeline.unit_stays import unit_stays
from shuntdesk.engine.timeline.yard_stays import YardStay, given_yards, yard_stays
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.situation import UnitProgress


def is_attended(action: Action) -> bool:
    """Whether it is a Wait in which somebody prepares the train."""
    return action.kind is ActionKind.WAIT and bool(action.staff)


def preparations_under_way(
    operations: Operations, history: History, planned: Sequence[Action], now: int
) -> dict[Action, Action]:
    """The attended Waits that have begun, each with the part of it that is to be finished."""
    trains = {frozenset(visit.units): visit for visit in history.remaining}
    found = {}
    for wait in filter(is_attended, planned):
        train = trains.get(frozenset(wait.units))
        if train and train.track == wait.track and train.free <= wait.start < now <= wait.end:
            needed = operations.work.preparation_time(operations.fleet.consist(wait.units))
            found[wait] = wait.replace(end=min(wait.end, max(now, wait.start + needed)))
    return found


def unit_progress(
    operations: Operations,
    history: History,
    free: Mapping[TrackVisit, int],
    attended: Sequence[Action],
) -> Iterator[tuple[int, UnitProgress]]:
    """`history` is that of the past, and `free` says from when each train can do something new."""
    parking, stays = operations.permissions.parking, unit_stays(history)
    longest, worked = defaultdict[int, int](int), dict[int, int]()
    for step in history.steps:
        only_drives = step.action.kind in (ActionKind.MOVE, ActionKind.REVERSE)
        for unit in step.train.units:
            if not only_drives:
                longest[unit], worked[unit] = 0, step.action.end
            elif step.train.track in parking:
                longest[unit] = max(longest[unit], step.action.start - step.free)
    needs_somebody = bool(operations.work.skills_for("preparation"))
    if needs_somebody:
        longest.clear()
        for wait in (each for each in attended if each.track in parking):
            for unit in (unit for unit in wait.units if worked.get(unit, 0) <= wait.start):
                longest[unit] = max(longest[unit], wait.end - wait.start)
    for train, since in free.items():
        idle = since - train.free if train.track in parking and not needs_somebody else 0
        for unit in train.units:
            stay = stays[unit][-1]
            stood, moved = since - stay.start - stay.served, stay.move_in is not None
            yield unit, UnitProgress(stood, moved, max(longest[unit], idle), idle)


def minimum_times_owed(history: History) -> Iterator[tuple[int, int | None]]:
    """The arrived units that no stay in a yard has served yet, and when the present one will."""
    if not any(area.required_time for area in given_yards(history)):
        return
    arrived = {unit for coming in history.planned_arrivals for unit in coming.train.units}
    here = arrived.intersection(unit for visit in history.remaining for unit in visit.units)
    work = defaultdict[int, list[tuple[int, int]]](list)
    for job in history.jobs:
        for unit, task in job.tasks:
            work[unit].append((job.step.action.start, 0 if task.optional else task.duration))

    def due(unit: int, stay: YardStay) -> int:
        if not stay.area.required_time:
            return stay.start
        since = (each for each in work[unit] if each[0] >= stay.start)
        tasks = sum(seconds for start, seconds in since if stay.end is None or start < stay.end)
        return stay.start + stay.area.required_time + tasks

    for unit, stays in yard_stays(history):
        driven = [stay for stay in stays if stay.way_in]
        if unit in here and all(s.end is None or s.end < due(unit, s) for s in driven):
            yield unit, due(unit, driven[-1]) if driven and driven[-1].end is None else None
