"""The rules that a planner has given a station's yards. Derived areas carry none."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from shuntdesk.engine.timeline.history import History, ReplayedMove
from shuntdesk.engine.timeline.yard_stays import gateway_entry, given_yards, yard_stays
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.station import YardArea
from shuntdesk.text import message

KIND = ConflictKind.STATION


def trains_follow_each_other_through_a_gateway(history: History) -> Iterator[Conflict]:
    """The follow-up time runs from the end of one move in by a gateway to the start of the next."""
    if not any(area.follow_up for area in given_yards(history)):
        return
    words = history.words
    entries: defaultdict[tuple[YardArea, int | None], set[ReplayedMove]] = defaultdict(set)
    for _, stays in yard_stays(history):
        for stay in stays:
            if stay.way_in and stay.area.follow_up:
                drive, gateway = gateway_entry(stay)
                entries[stay.area, gateway].add(drive)
    for (area, gateway), drives in entries.items():
        in_order = sorted(drives, key=lambda drive: (drive.step.action.start, drive.step.index))
        for first, second in pairwise(in_order):
            start, end = second.step.action.start, first.step.action.end
            if start < end + area.follow_up and set(first.units).isdisjoint(second.units):
                text = message(
                    "{train:capital} sets off into yard {yard} at {start:clock}, {early:duration} "
                    "too soon after {other}: the follow-up time is {follow_up:duration}.",
                    train=words.units(second.units),
                    yard=area.name,
                    start=start,
                    early=end + area.follow_up - start,
                    other=words.units(first.units),
                    follow_up=area.follow_up,
                )
                place = second.to.track if gateway is None else gateway
                yield history.conflict(
                    KIND, start, place, text, second.units, first.units, end=end + area.follow_up
                )


def units_stay_long_enough_in_the_yard(history: History) -> Iterator[Conflict]:
    """A unit that arrives, stops in a yard and departs has the minimum time there, besides tasks.

    Where it stops in several yards, one such stay will do: the others are on its way.
    """
    if not any(area.required_time for area in given_yards(history)):
        return
    words = history.words
    arrived = {unit for coming in history.planned_arrivals for unit in coming.train.units}
    departed = {unit for going in history.planned_departures for unit in going.train.units}
    tasks = defaultdict(list)
    for job in history.jobs:
        for unit, task in job.tasks:
            tasks[unit].append((job.step.action.start, 0 if task.optional else task.duration))
    for unit, stays in yard_stays(history):
        shortfalls = []
        for stay in stays:
            if stay.way_in and stay.end is not None and unit in arrived and unit in departed:
                work = sum(time for start, time in tasks[unit] if stay.start <= start < stay.end)
                needed = stay.area.required_time and stay.area.required_time + work
                shortfalls.append((needed - max(stay.end - stay.start, 0), needed, stay))
        if not shortfalls:
            continue
        short, needed, stay = min(shortfalls, key=lambda each: each[0])
        if short > 0:
            text = message(
                "{unit:capital} is in yard {yard} for {given:duration} from {start:clock}, "
                "but needs {needed:duration} there: the minimum time and any tasks.",
                unit=words.units([unit]),
                yard=stay.area.name,
                given=needed - short,
                start=stay.start,
                needed=needed,
            )
            track = stay.way_in[-1].to.track
            yield history.conflict(KIND, stay.start, track, text, (unit,), end=stay.end)
