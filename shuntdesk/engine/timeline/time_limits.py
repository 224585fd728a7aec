"""Rules that limit the time between activities which need not share a resource.

Each adds its limits to an order that already has all its activities. A new one joins `RULES`.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

from shuntdesk.engine.operations import FORBIDDEN, Operations
from shuntdesk.engine.timeline.builder import OrderBuilder
from shuntdesk.engine.timeline.history import History
from shuntdesk.engine.timeline.order import ActivityKind, Precedence, WaitReason
from shuntdesk.engine.timeline.unit_stays import unit_stays
from shuntdesk.engine.timeline.yard_stays import gateway_entry, yard_stays
from shuntdesk.model.station import YardArea


def last_wait_is_allowed(order: OrderBuilder, history: History, operations: Operations) -> None:
    """A train that ends the plan where it may not wait must not be done too soon."""
    last = {unit: index for index, each in enumerate(order.activities) for unit in each.units}
    for train in history.remaining:
        if operations.permissions.longest_wait(train.track) == 0:
            for index in {last[unit] for unit in train.units if unit in last}:
                activity = order.activities[index]
                start = operations.scenario.end - (activity.end - activity.start)
                order.within(index, start=min(start, activity.start))


def longest_stays(
    order: OrderBuilder, history: History, operations: Operations, with_preferences: bool
) -> None:
    """From the move or arrival that begins a unit's stay to the move or departure that ends it."""
    permissions, scenario = operations.permissions, operations.scenario
    if not operations.rules.book:
        return
    comings = {unit: each.index for each in history.planned_arrivals for unit in each.train.units}
    goings = {unit: each.index for each in history.planned_departures for unit in each.train.units}
    for unit, stays in unit_stays(history).items():
        ends = [comings.get(unit), *(stay.move_in for stay in stays[1:]), goings.get(unit)]
        nodes = [None if action is None else order.of_action.get(action) for action in ends]
        for stay, (first, second) in zip(stays, pairwise(nodes), strict=True):
            for limit in permissions.stay_limits(stay.track, operations.fleet.consist([unit])):
                spared = limit.spares_timetabled and (stay.timetabled or stay.move_in is None)
                if spared or not (with_preferences or limit.restriction.price == FORBIDDEN):
                    continue
                seconds = limit.seconds + stay.served
                if first is not None and second is not None:
                    order.at_most(first, second, seconds)
                elif second is not None:
                    leaving = order.activities[second]
                    order.within(second, end=stay.start + seconds + leaving.end - leaving.start)
                elif first is not None and order.activities[first].kind is ActivityKind.MOVE:
                    coming = order.activities[first]
                    start = scenario.end - seconds - (coming.end - coming.start)
                    order.within(first, start=min(start, coming.start))


def quiet_hours(order: OrderBuilder, history: History, operations: Operations) -> None:
    for drive in history.drives:
        consist = operations.fleet.consist(drive.units)
        hours = operations.reservations.quiet_hours(drive.course.path)
        if blocks := {block for each, scope in hours if scope.covers(consist) for block in each}:
            order.outside(order.of_action[drive.step.index], sorted(blocks))


def follow_up_times(order: OrderBuilder, history: History, operations: Operations) -> None:
    """From the end of one move into a yard to the start of the next by the same gateway."""
    entries = defaultdict[tuple[YardArea, int | None], set[int]](set)
    for _, stays in yard_stays(history) if operations.rules.station.areas else ():
        for stay in stays:
            if stay.way_in and stay.area.follow_up:
                drive, gateway = gateway_entry(stay)
                entries[stay.area, gateway].add(order.of_action[drive.step.index])
    for (area, _), moves in entries.items():
        for first, second in pairwise(sorted(moves)):
            if set(order.activities[first].units).isdisjoint(order.activities[second].units):
                order.at_least(second, Precedence(first, WaitReason.FOLLOW_UP, lag=area.follow_up))


def times_in_the_yard(order: OrderBuilder, history: History, operations: Operations) -> None:
    """Of an arriving and departing unit's stays in yards, the amplest keeps its minimum time."""
    if not operations.rules.station.areas:
        return
    timetabled = {unit for coming in history.planned_arrivals for unit in coming.train.units}
    timetabled &= {unit for going in history.planned_departures for unit in going.train.units}
    leaving = {
        (unit, activity.start): index
        for index, activity in reversed(list(enumerate(order.activities)))
        if activity.kind in (ActivityKind.MOVE, ActivityKind.DEPARTURE)
        for unit in activity.units
    }
    # The checker sums these too. It must not share the sum, or it could not catch a mistake here.
    tasks = defaultdict(list)
    for job in history.jobs:
        for unit, task in job.tasks:
            tasks[unit].append((job.step.action.start, 0 if task.optional else task.duration))
    for unit, stays in yard_stays(history):
        choices = []
        for stay in stays if unit in timetabled else ():
            if stay.way_in and stay.end is not None and (unit, stay.end) in leaving:
                work = sum(time for start, time in tasks[unit] if stay.start <= start < stay.end)
                needed = stay.area.required_time and stay.area.required_time + work
                entry = order.of_action[stay.way_in[-1].step.index]
                spare = stay.end - stay.start - needed
                choices.append((spare, entry, leaving[unit, stay.end], needed))
        if choices:
            _, entry, exit, needed = max(choices)
            order.at_least(exit, Precedence(entry, WaitReason.YARD_TIME, lag=needed))


RULES: tuple[Callable[[OrderBuilder, History, Operations], None], ...] = (
    last_wait_is_allowed,
    quiet_hours,
    follow_up_times,
    times_in_the_yard,
)
