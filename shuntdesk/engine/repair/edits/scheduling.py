"""Gives a draft's actions the times at which their trains can do them.

A train keeps its actions as they are up to the first one that the edit touched. From there on it
gets the reversals that it needs, and whatever it is not ready for begins later. The replay says
where each train is, which way it faces and when it is free.
"""

from dataclasses import dataclass, field

from shuntdesk.engine.operations import Operations
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.engine.timeline.replay import PlanReplay
from shuntdesk.model.base import Side
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.scenario import Departure


@dataclass(slots=True, eq=False)
class DraftAction:
    """An action whose time is still open."""

    action: Action
    start: int  # the earliest that is wished for
    touched: bool = False
    dropped: bool = False  # it only marks the train as changed
    partners: list[Action] = field(default_factory=list)  # a coupling's other parents
    departure: Departure | None = None


@dataclass(slots=True)
class Scheduled:
    actions: list[Action] = field(default_factory=list)
    idling: list[Action] = field(default_factory=list)  # the Waits and StandOuts that go with them
    changed: set[int] = field(default_factory=set)  # units
    cannot_turn: list[TrackVisit] = field(default_factory=list)  # they have to, where no train may


def schedule(operations: Operations, items: list[DraftAction], units: set[int]) -> Scheduled:
    """`items` are all the actions of these units."""
    scheduler = _Scheduler(operations)
    for item in items:
        scheduler.add(item)
    scheduler.stand_until_the_end(units)
    return scheduler.done


class _Scheduler:
    def __init__(self, operations: Operations) -> None:
        self.operations, self.done = operations, Scheduled()
        self.replay = PlanReplay(operations.yard, operations.scenario)
        self.last_start: dict[int, int] = {}  # of each unit's latest action

    def add(self, item: DraftAction) -> None:
        actions, changed = [*item.partners, item.action], self.done.changed
        units = [unit for action in actions for unit in action.units]
        may_change = item.touched or not changed.isdisjoint(units)
        if may_change:
            changed.update(units)
        if item.dropped:
            return
        if item.action.kind is ActionKind.ARRIVE:
            self.perform(item.action)
            train = self.train(item.action)
            self.wait(train, item.action.start, train.free)
        elif item.action.kind is ActionKind.EXIT:
            self.leave(item, may_change)
        else:
            for action in self.retimed(item, actions) if may_change else actions:
                self.begin(action)

    def train(self, action: Action) -> TrackVisit:
        return self.replay.holder[action.units[0]]

    def perform(self, action: Action) -> None:
        self.replay.perform(len(self.done.actions), action)
        self.done.actions.append(action)

    def wait(self, train: TrackVisit, start: int, end: int) -> None:
        if start < end:
            self.done.idling.append(_on_its_track(ActionKind.WAIT, train, start, end))

    def begin(self, action: Action) -> None:
        train = self.train(action)
        self.wait(train, train.free, action.start)
        self.last_start.update(dict.fromkeys(action.units, action.start))
        self.perform(action)

    def retimed(self, item: DraftAction, actions: list[Action]) -> list[Action]:
        """The item's actions where their trains now are, as soon as all are ready for them."""
        start = max(item.start, *(self.train(action).free for action in actions))
        if item.action.kind is ActionKind.MOVE:
            train = self.train(item.action)
            side = self.operations.graph.side_of(train.track, item.action.path[0])
            start = self.turn(train, side, item.start, item.start, explicit=item.touched)
        return [self.placed(action, start) for action in actions]

    def placed(self, action: Action, start: int) -> Action:
        track = self.train(action).track
        if action.kind is ActionKind.SERVICE and track != action.track:
            facilities = self.operations.yard.facilities
            able = [f.id for f in facilities if action.task in f.tasks and track in f.tracks]
            if action.facility not in able:
                action = action.replace(facility=next(iter(able), None))
        if (start, track) == (action.start, action.track):
            return action
        return action.replace(start=start, end=start + action.end - action.start, track=track)

    def turn(
        self, train: TrackVisit, side: Side | None, wish: int, ready: int, explicit: bool
    ) -> int:
        """Makes it face the side. Gives when it can leave; it should be idle from `ready` on."""
        leaves = max(wish, train.free)
        if side is None or train.facing in (None, side):
            return leaves
        needed = self.operations.fleet.consist(train.units).reversal_time
        if not self.operations.permissions.may_turn(train.track):
            self.done.cannot_turn.append(train)
            return leaves
        if not needed:
            return leaves
        rested = train.rested + leaves - train.free >= needed
        if rested and (not explicit or ready - train.free < needed):
            return leaves
        if train.rested and ready - train.free < needed:
            return train.free + needed - train.rested
        start = max(train.free, ready - needed)
        self.begin(_on_its_track(ActionKind.REVERSE, train, start, start + needed))
        return max(wish, train.free)

    def leave(self, item: DraftAction, may_change: bool) -> None:
        action, due = item.action, item.departure
        if due is None:  # an old plan's way to say that the train stays
            if not may_change:
                self.done.actions.append(action)
            return
        train = self.train(action)
        if may_change:
            side = self.operations.graph.side_towards(due.track, due.exit)
            ready = min(due.ready or due.time, due.time)
            time = self.turn(train, side, due.time, ready, explicit=True)
            # A train leaves before anything else begins in that second.
            time = max(time, self.last_start.get(action.units[0], time - 1) + 1)
            action = action if time == action.end else action.replace(start=time, end=time)
        self.wait(train, train.free, action.start)
        self.perform(action)

    def stand_until_the_end(self, units: set[int]) -> None:
        holder = self.replay.holder
        for train in dict.fromkeys(train for unit, train in holder.items() if unit in units):
            end = max(self.operations.scenario.end, train.free)
            self.wait(train, train.free, end)
            self.done.idling.append(_on_its_track(ActionKind.STAND_OUT, train, end, end))


def _on_its_track(kind: ActionKind, train: TrackVisit, start: int, end: int) -> Action:
    return Action(kind=kind, start=start, end=end, units=train.units, track=train.track)
