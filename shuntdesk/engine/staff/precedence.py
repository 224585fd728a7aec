"""The partial order of a plan: how far its activities may slide without a new conflict.

Every train keeps its turn on every part and facility, and its place between the through trains. A
lag is never more than the plan itself leaves, so the plan's own times always fit.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from shuntdesk.engine.routes import Network
from shuntdesk.engine.staff.times import Windows
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.pins import MatchingPin, PlainPin, RoutePin, TimePin, TrackPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Problem

TIMETABLED = {ActionKind.EXIT: 0, ActionKind.ARRIVE: 1}  # their turn within one second
ATTENDED = (ActionKind.SERVICE, ActionKind.COMBINE)  # a driver may change ends meanwhile
ACTIVE = {*TIMETABLED, *ATTENDED, ActionKind.MOVE, ActionKind.REVERSE, ActionKind.SPLIT}


@dataclass(frozen=True, slots=True)
class Activity:
    action: Action
    indices: tuple[int, ...]  # in the plan: a coupling has one for each partner
    units: tuple[int, ...]
    start: int
    seconds: int

    @property
    def end(self) -> int:
        return self.start + self.seconds


def activities_of(plan: Plan) -> list[Activity]:
    """What keeps the trains busy, in the order of time."""
    together = defaultdict(list)
    for index, action in enumerate(plan.actions):
        if action.kind is ActionKind.COMBINE and action.result:
            together[frozenset(action.result[0]), action.start, action.end].append(index)
        elif action.kind in ACTIVE and (action.path or action.kind is not ActionKind.MOVE):
            together[frozenset(), index, index].append(index)
    found = []
    for indices in together.values():
        action = plan.actions[indices[0]]
        units = tuple(unit for index in indices for unit in plan.actions[index].units)
        start = action.end if action.kind is ActionKind.EXIT else action.start
        seconds = 0 if action.kind in TIMETABLED else max(action.end - start, 0)
        found.append(Activity(action, tuple(indices), units, start, seconds))
    return sorted(found, key=lambda a: (a.start, TIMETABLED.get(a.action.kind, 2), a.end))


def fixed_windows(activities: Sequence[Activity]) -> Windows:
    windows = Windows()
    for activity in activities:
        windows.add(activity.start, activity.start)
    return windows


def sliding_windows(
    problem: Problem, activities: Sequence[Activity], pins: Sequence[PlainPin] = ()
) -> Windows:
    order = _Order(problem, activities)
    order.trains_do_one_thing_at_a_time()
    order.drivers_have_time_to_change_ends()
    order.moves_take_turns()
    order.tracks_fill_and_empty_in_order()
    order.fixed_traffic_keeps_its_place()
    order.facilities_keep_their_queues()
    order.pinned_times_stay(pins)
    if problem.now is not None:
        order.the_past_stays(problem.now)
    order.windows.tighten()
    return order.windows


class _Order:
    def __init__(self, problem: Problem, activities: Sequence[Activity]) -> None:
        self.yard, self.scenario, self.rules = problem.yard, problem.scenario, problem.rules
        self.activities, self.windows = activities, Windows()
        self.headways = dict(self.rules.part_headways)
        self.before: list[set[int]] = []  # the previous activities of its units
        self.last: dict[int, int] = {}  # by unit
        self.locks: defaultdict[int, list[int]] = defaultdict(list)  # moves, by part
        for node, activity in enumerate(activities):
            start = activity.start
            if activity.action.kind in TIMETABLED:
                self.windows.add(start, start)
            else:
                latest = self.scenario.end - activity.seconds
                self.windows.add(min(start, self.scenario.start), max(start, latest))
            self.before.append({self.last[unit] for unit in activity.units if unit in self.last})
            self.last.update(dict.fromkeys(activity.units, node))
            for part in dict.fromkeys(activity.action.path):
                self.locks[part].append(node)

    def lag(self, first: int, second: int, seconds: int) -> None:
        given = self.activities[second].start - self.activities[first].start
        self.windows.link(first, second, min(seconds, given))

    def after(self, first: int, second: int, gap: int = 0) -> None:
        self.lag(first, second, self.activities[first].seconds + gap)

    def starts_from(self, node: int, time: int) -> None:
        earliest = self.windows.earliest
        earliest[node] = max(earliest[node], min(time, self.activities[node].start))

    def starts_by(self, node: int, time: int) -> None:
        latest = self.windows.latest
        latest[node] = min(latest[node], max(time, self.activities[node].start))

    def ends_by(self, node: int, time: int) -> None:
        self.starts_by(node, time - self.activities[node].seconds)

    def freeze(self, node: int) -> None:
        self.windows.earliest[node] = self.windows.latest[node] = self.activities[node].start

    def may_wait(self, track: int | None) -> bool:
        return track in self.yard.part and self.yard.part[track].parking_allowed

    def trains_do_one_thing_at_a_time(self) -> None:
        ready = {unit.id: train.ready for train in self.scenario.arrivals for unit in train.units}
        due: dict[tuple[int | None, int], int] = {}
        for train in self.scenario.departures:
            key = train.track, train.time
            due[key] = min(train.ready or train.time, due.get(key, train.time))
        for node, activity in enumerate(self.activities):
            action = activity.action
            if action.kind is ActionKind.ARRIVE:
                continue
            for unit in activity.units:
                self.starts_from(node, ready.get(unit, self.scenario.start))
            for previous in self.before[node]:
                self.after(previous, node)
                if action.kind is ActionKind.EXIT:
                    self.ends_by(previous, due.get((action.track, action.end), action.end))
                if not self.may_wait(action.track):
                    self.lag(node, previous, 0)
            if not self.before[node] and not self.may_wait(action.track):
                self.freeze(node)
        for node in self.last.values():
            action = self.activities[node].action
            if not self.may_wait(action.path[-1] if action.path else action.track):
                self.freeze(node)

    def drivers_have_time_to_change_ends(self) -> None:
        """Where the plan has no Reverse for it, the time that stands for one is kept."""
        network = Network(self.yard)
        gates = {unit.id: train.entry for train in self.scenario.arrivals for unit in train.units}
        facing: list[Side | None] = []
        for node, activity in enumerate(self.activities):
            action, kind = activity.action, activity.action.kind
            sides = {facing[previous] for previous in self.before[node]}
            side = sides.pop() if len(sides) == 1 else None
            path = (action.track, *action.path)
            if action.track is None or any(part not in self.yard.part for part in path):
                side = None
            elif kind is ActionKind.ARRIVE:
                gate = next((gates[unit] for unit in activity.units if unit in gates), None)
                side = None if gate is None else network.side_towards(action.track, gate)
                side = side and opposite(side)
            elif kind is ActionKind.REVERSE:
                side = side and opposite(side)
            elif kind in (ActionKind.MOVE, ActionKind.EXIT):
                goal = action.path[0] if action.path else action.gate
                if side and (goal is None or side != network.side_towards(action.track, goal)):
                    self.keep_spare(node, self.reversal_time(activity.units))
                if action.path:
                    side = network.side_of(action.path[-1], (action.track, *action.path)[-2])
                    side = side and opposite(side)
            facing.append(side)

    def reversal_time(self, units: Sequence[int]) -> int:
        types = [self.scenario.type_of(unit) for unit in units if unit in self.scenario.unit]
        walk = sum(each.carriages * each.reversal_time_per_carriage for each in types)
        return walk + min((each.reversal_time for each in types), default=0)

    def keep_spare(self, node: int, seconds: int) -> None:
        for previous in self.before[node]:
            earlier = self.activities[previous]
            attended = earlier.action.kind in ATTENDED
            missing = seconds - earlier.seconds * attended
            self.after(previous, node, max(missing, 0))
            if earlier.action.kind is ActionKind.ARRIVE:
                self.starts_from(node, self.activities[node].start)
            missing -= self.activities[node].start - earlier.end
            if attended and missing > 0:
                self.keep_spare(previous, missing)

    def moves_take_turns(self) -> None:
        for part, moves in self.locks.items():
            headway = self.headways.get(part, self.rules.headway)
            for place, move in enumerate(moves):
                for previous in reversed(moves[:place]):
                    own = set(self.activities[previous].units) & set(self.activities[move].units)
                    self.after(previous, move, 0 if own else headway)
                    if not own:
                        break

    def tracks_fill_and_empty_in_order(self) -> None:
        events = defaultdict(list)
        for node, activity in enumerate(self.activities):
            action = activity.action
            if action.path or action.kind in TIMETABLED:
                for part in dict.fromkeys((action.track, *action.path)):
                    # Of moves that start together, the one that clears the track goes first.
                    turn = TIMETABLED.get(action.kind, 2 if part == action.track else 3)
                    events[part].append((activity.start, turn, node))
        for part, row in events.items():
            for (*_, first), (*_, second) in pairwise(sorted(row)):
                # Within one second the timetable goes first, so a move must be ahead of it.
                self.lag(first, second, int(self.activities[second].action.kind in TIMETABLED))
            for time, turn, _ in row:
                if turn == TIMETABLED[ActionKind.ARRIVE] and part is not None:
                    earlier = [m for m in self.locks[part] if self.activities[m].start < time]
                    for move in earlier[-1:]:
                        self.ends_by(move, time)

    def fixed_traffic_keeps_its_place(self) -> None:
        holds: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for leg in self.scenario.through_trains:
            for part in leg.parts:
                holds[part].append((leg.start, leg.end))
        for closure in self.scenario.closures:
            holds[closure.part].append((closure.start, closure.end))
        starts = {part: sorted(start for start, _ in row) for part, row in holds.items()}
        ends = {part: sorted(end for _, end in row) for part, row in holds.items()}
        for node, activity in enumerate(self.activities):
            action = activity.action
            if not action.path or action.track is None:
                continue
            for part in (action.track, *action.path):
                if part not in holds:
                    continue
                if part == action.track:  # it stands here until it starts
                    coming = starts[part][bisect_right(starts[part], activity.start - 1) :]
                    self.starts_by(node, min(coming, default=self.scenario.end))
                if part in action.path:
                    headway = self.headways.get(part, self.rules.headway)
                    if gone := bisect_right(ends[part], activity.start):
                        self.starts_from(node, ends[part][gone - 1] + headway)
                    if gone < len(starts[part]):
                        self.ends_by(node, starts[part][gone] - headway)

    def facilities_keep_their_queues(self) -> None:
        places: defaultdict[int, list[int]] = defaultdict(list)  # the latest service in each
        for node, activity in enumerate(self.activities):
            id = activity.action.facility
            if activity.action.kind is not ActionKind.SERVICE or id not in self.yard.facility:
                continue
            facility, taken = self.yard.facility[id], places[id]
            if facility.window:
                self.starts_from(node, facility.window.start)
                self.ends_by(node, facility.window.end)
            if taken and len(taken) >= facility.capacity:
                previous = min(taken, key=lambda other: self.activities[other].end)
                taken.remove(previous)
                self.after(previous, node)
            taken.append(node)

    def the_past_stays(self, now: int) -> None:
        for node, activity in enumerate(self.activities):
            if activity.start < now:
                self.freeze(node)
            else:
                self.starts_from(node, now)

    def pinned_times_stay(self, pins: Sequence[PlainPin]) -> None:
        nodes = defaultdict(list)
        for node, activity in enumerate(self.activities):
            for unit in activity.units:
                nodes[unit].append(node)
        for pin in pins:
            if isinstance(pin, MatchingPin) or pin.start is None:
                continue
            units = pin.units if isinstance(pin, RoutePin | TimePin) else (pin.unit,)
            for node in (node for unit in units for node in nodes[unit]):
                activity = self.activities[node]
                if not isinstance(pin, TrackPin):
                    if activity.start == pin.start:
                        self.freeze(node)
                elif activity.action.path and activity.start < pin.start:
                    self.ends_by(node, pin.start)
                elif activity.action.path and pin.end is not None:
                    self.starts_from(node, pin.end)
