"""How long the rules want an edited train to wait before its next move or service.

It waits only where it may, and never so long that a departure is delayed. Otherwise the action
keeps its time, and the checker shows the rule that it breaks.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from shuntdesk.engine.operations import Leg
from shuntdesk.engine.operations.station_yards import StationYards
from shuntdesk.engine.operations.timetable import dwell
from shuntdesk.engine.repair.edits.draft_action import DraftAction
from shuntdesk.engine.repair.edits.traffic import OtherTraffic
from shuntdesk.engine.repair.edits.trips import Itineraries
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.model.base import Side
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.timeline import Run

DRIVING = (ActionKind.MOVE, ActionKind.REVERSE)


@dataclass(slots=True)
class _UnitClock:
    """What a unit's actions so far mean for its next ones."""

    on_track: int  # since when it has stood there, plus the time of its services
    moved: bool = False
    yard: int | None = None
    may_leave_yard: int = 0
    spells: list[Action] = field(default_factory=list)  # its Waits since its last work


class WaitingTimes:
    """For a draft's `items`: all the actions of `units`. It is told of each once that is set."""

    def __init__(
        self, itineraries: Itineraries, items: Sequence[DraftAction], units: set[int]
    ) -> None:
        self._itineraries, self._operations = itineraries, itineraries.operations
        self._items, self._units = [item for item in items if not item.dropped], units
        rules, start = self._operations.rules, self._operations.scenario.start
        self._has_rules, self._yards = (
            bool(rules.entries or rules.station.areas),
            StationYards(rules),
        )
        self._clocks = defaultdict[int, _UnitClock](lambda: _UnitClock(start))
        self._done: list[Action] = []

    def note(self, action: Action) -> None:
        self._done.append(action)
        for clock in (self._clocks[unit] for unit in action.units):
            if action.kind is ActionKind.ARRIVE:
                clock.on_track = action.start
            elif action.kind is ActionKind.WAIT:
                clock.spells.append(action)
            elif action.path:
                track = action.path[-1]
                clock.on_track, clock.moved = action.end, True
                if track in self._yards.platforms:
                    clock.yard = None
                elif self._yards.yard_of.get(track, clock.yard) != clock.yard:
                    clock.yard = self._yards.yard_of[track]
                    clock.may_leave_yard = action.end + self._yards.minimum_time(track)
            elif action.kind not in DRIVING:
                clock.spells.clear()
                if action.kind is ActionKind.SERVICE:
                    clock.on_track += action.end - action.start
                    clock.may_leave_yard += action.end - action.start

    def spells(self, train: TrackVisit) -> list[Action]:
        """Its Waits on parking tracks since its last service, split or coupling."""
        parking = self._operations.permissions.parking
        return [wait for wait in self._clocks[train.units[0]].spells if wait.track in parking]

    def preparation_due(self, item: DraftAction, train: TrackVisit) -> int:
        """The seconds that it must stand idle before the item, having no other time for that."""
        needed = self._operations.work.preparation_time(self._itineraries.consist(train.units))
        parks = self._operations.permissions.may_park
        if not needed or not parks(train.track):
            return 0
        *between, last = rest = self._from(item)
        if not last.departure or any(each.action.kind not in DRIVING for each in between):
            return 0
        idle, track = [wait.end - wait.start for wait in self.spells(train)], train.track
        free = max(item.start, train.free)
        for each in rest:
            idle.append((each.start - free) * parks(track))
            free = max(free, each.start) + each.seconds
            track = each.action.path[-1] if each.action.path else track
        return needed if max(idle) < needed else 0

    def for_move(self, item: DraftAction, train: TrackVisit, start: int, turn: int) -> int:
        """When the move begins, if it could at `start`. Changing ends takes `turn` before it."""
        if not self._has_rules or (latest := self._latest_start(item, train)) <= start:
            return start
        legs, wish = self._trip(item), start
        if needed := self.preparation_due(item, train):
            turn *= self._operations.work.turns_need_a_reverse
            wanted = [train.free + needed + turn]
        else:
            wanted = []
        yard = self._yards.yard_of.get(train.track)
        leaves = legs and self._yards.yard_of.get(legs[-1][0].destination) != yard
        if leaves and self._yards.minimum_time(train.track) and self._from(item)[-1].departure:
            clocks = (self._clocks[unit] for unit in train.units)
            wanted += [clock.may_leave_yard for clock in clocks if clock.yard == yard]
        start = max([start, *(time for time in wanted if time <= latest)])
        if legs:
            consist, end = self._itineraries.consist(train.units), latest + legs[-1][2]
            traffic = OtherTraffic(self._operations, self._runs(train), consist, start, end)
            timed = [(leg, start + first, start + last) for leg, first, last in legs]
            start += traffic.shift(timed, latest - start)
        return start if self._operations.reservations.may_stand(train.track, wish, start) else wish

    def for_service(self, item: DraftAction, train: TrackVisit, start: int) -> int:
        """When the service begins, on a track that has its task done on one train at a time."""
        task, time = item.action.task, start
        if not self._operations.work.is_one_at_a_time(train.track, task):
            return start
        others = (a for a in self._others(train) if (a.track, a.task) == (train.track, task))
        for other in sorted(others, key=lambda action: action.start):
            if other.start < time + item.seconds and time < other.end:
                time = other.end
        return time if time <= self._latest_start(item, train) else start

    def _others(self, train: TrackVisit) -> list[Action]:
        """What the other trains do: those of the draft as far as that is known by now."""
        planned = self._itineraries.history.plan.actions
        return [*(a for a in planned if self._units.isdisjoint(a.units)), *self._drafted(train)]

    def _drafted(self, train: TrackVisit) -> list[Action]:
        done = set(self._done)
        last = {unit: action.end for action in self._done for unit in action.units}
        to_come = (
            item.action
            for item in self._items
            if not item.touched
            and item.action not in done
            and all(last.get(unit, item.start) <= item.start for unit in item.units)
        )
        return [a for a in (*self._done, *to_come) if set(train.units).isdisjoint(a.units)]

    def _runs(self, train: TrackVisit) -> list[Run]:
        return [run for run in self._itineraries.runs if self._units.isdisjoint(run.units)] + [
            Run(a.units, (a.track, *a.path), a.start, a.end, -n)
            for n, a in enumerate(self._drafted(train), start=1)
            if a.path and a.track is not None
        ]

    def _from(self, item: DraftAction) -> list[DraftAction]:
        """The item, and the later ones of its units."""
        units = item.units
        return [each for each in self._items[self._items.index(item) :] if units & each.units]

    def _trip(self, item: DraftAction) -> list[tuple[Leg, int, int]]:
        """The move and those that follow it at once, with their times from its start."""
        legs: list[tuple[Leg, int, int]] = []
        turn = self._itineraries.consist(item.action.units).reversal_time
        for each in self._from(item):
            if each.action.kind is ActionKind.REVERSE:
                continue
            if not (leg := self._leg(each.action)):
                break
            start = legs[-1][2] + turn * (legs[-1][0].enter == leg.leave) if legs else 0
            if each.start > item.start + start and self._itineraries.may_wait(leg.origin):
                break
            legs.append((leg, start, start + each.seconds))
        return legs

    def _leg(self, action: Action) -> Leg | None:
        if action.track is None or not action.path:
            return None
        return self._operations.driving.leg((action.track, *action.path))

    def _latest_start(self, item: DraftAction, train: TrackVisit) -> int:
        if not self._itineraries.may_wait(train.track):
            return train.free
        latest = self._deadlines[item]
        for unit in train.units:
            clock, consist = self._clocks[unit], self._itineraries.consist([unit])
            permissions = self._operations.permissions
            limit = permissions.longest_stay(train.track, consist, timetabled=not clock.moved)
            latest = min(latest, clock.on_track + (math.inf if limit is None else limit))
        return int(latest)

    @cached_property
    def _deadlines(self) -> dict[DraftAction, float]:
        """The latest start of each item that leaves time for all that follows it."""
        graph, entered, turns = self._operations.graph, dict[int, Side | None](), {}
        for item in self._items:
            units, leg, due = item.action.units, self._leg(item.action), item.departure
            leave = leg.leave if leg else due and graph.side_towards(due.track, due.exit)
            must_turn = bool(leave and units) and entered.get(units[0]) == leave
            turns[item] = self._itineraries.consist(units).reversal_time * must_turn
            if leg or item.action.kind is ActionKind.REVERSE:
                entered.update(dict.fromkeys(units, leg.enter if leg else None))
        deadlines, by_unit = dict[DraftAction, float](), dict[int, float]()
        end = self._operations.scenario.end
        for item in reversed(self._items):
            until = min((by_unit.get(unit, end) for unit in item.units), default=end)
            deadlines[item] = dwell(item.departure)[0] if item.departure else until - item.seconds
            by_unit.update(dict.fromkeys(item.units, deadlines[item] - turns[item]))
        return deadlines
