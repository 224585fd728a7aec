"""Turns a draft's wishes into actions that each train can do, one after the other.

A train keeps its actions as they are up to the first one that the edit touched. From there on it
gets the reversals that it needs, and whatever it is not ready for begins later.
"""

from dataclasses import dataclass, field

from shuntdesk.engine.rules.history import History
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.scenario import Arrival, Departure


@dataclass(slots=True, eq=False)
class DraftAction:
    action: Action
    start: int  # the earliest that is wished for
    touched: bool = False
    dropped: bool = False  # it only marks the train as changed
    partners: list[Action] = field(default_factory=list)  # a coupling's other parents
    arrival: Arrival | None = None
    departure: Departure | None = None


@dataclass(slots=True)
class Scheduled:
    actions: list[Action] = field(default_factory=list)
    idling: list[Action] = field(default_factory=list)  # the Waits and StandOuts that go with them
    changed: set[int] = field(default_factory=set)


@dataclass(slots=True)
class _Train:
    units: tuple[int, ...]
    track: int
    facing: Side | None
    free: int
    rested: int = 0  # seconds before `free` that count towards changing ends
    begun: int | None = None  # its latest action's start


def schedule(history: History, items: list[DraftAction], units: set[int]) -> Scheduled:
    scheduler = _Scheduler(history, units)
    for item in items:
        scheduler.do(item)
    return scheduler.finish()


class _Scheduler:
    def __init__(self, history: History, units: set[int]) -> None:
        self.history, self.done = history, Scheduled()
        self.trains: dict[frozenset[int], _Train] = {}
        for standing in history.scenario.standing_at_start:
            members = tuple(unit.id for unit in standing.units)
            if units.intersection(members):
                self.put(_Train(members, standing.track, None, history.scenario.start))

    def put(self, train: _Train) -> None:
        self.trains[frozenset(train.units)] = train

    def do(self, item: DraftAction) -> None:
        action, changed = item.action, self.done.changed
        units = [unit for each in (action, *item.partners) for unit in each.units]
        if item.touched:
            changed.update(units)
        live = not changed.isdisjoint(units)
        if item.dropped:
            return
        if action.kind is ActionKind.ARRIVE:
            self.arrive(item)
        elif action.kind is ActionKind.EXIT:
            self.exit(item, live)
        elif action.kind is ActionKind.COMBINE:
            self.combine(item, live)
        else:
            self.act(item, live)

    def arrive(self, item: DraftAction) -> None:
        action, due = item.action, item.arrival
        self.done.actions.append(action)
        if due:
            side = self.history.layout.side_towards(due.track, due.entry)
            free = max(action.start, due.ready)
            self.wait(_Train(action.units, due.track, None, action.start), free)
            self.put(_Train(action.units, due.track, side and opposite(side), free))

    def wait(self, train: _Train, until: int) -> None:
        if until > train.free:
            self.done.idling.append(_plain(ActionKind.WAIT, train, train.free, until))

    def record(self, train: _Train, action: Action, start: int, live: bool) -> int:
        """Books the action, and gives the seconds that the train had rested before it."""
        if live and (start, train.track) != (action.start, action.track):
            end = start + action.end - action.start
            action = action.replace(start=start, end=end, track=train.track)
        self.wait(train, action.start)
        self.done.actions.append(action)
        rested = train.rested + action.start - train.free
        train.free, train.rested, train.begun = action.end, 0, action.start
        return rested

    def turn(self, train: _Train, side: Side | None, wish: int, ready: int, explicit: bool) -> int:
        """Makes it face the side. Gives when it can leave; it should be idle from `ready` on."""
        leaves = max(wish, train.free)
        if side is None or train.facing in (None, side):
            return leaves
        needed = self.history.fleet.reversal_time(train.units)
        if not needed or train.track not in self.history.layout.turning:
            return leaves
        rested = train.rested + leaves - train.free >= needed
        if rested and (not explicit or ready - train.free < needed):
            return leaves
        if train.rested and ready - train.free < needed:
            return train.free + needed - train.rested
        start = max(train.free, ready - needed)
        self.record(train, _plain(ActionKind.REVERSE, train, start, start + needed), start, False)
        return max(wish, train.free)

    def act(self, item: DraftAction, live: bool) -> None:
        action = item.action
        train, start = self.trains[frozenset(action.units)], item.start
        if action.kind is ActionKind.MOVE:
            course = self.history.layout.course((train.track, *action.path))
            start = self.turn(train, course.leave, start, start, item.touched) if live else start
            self.record(train, action, start, live)
            train.track, train.facing = action.path[-1], course.enter and opposite(course.enter)
            return
        if action.kind is ActionKind.SERVICE and live and train.track != action.track:
            action = action.replace(facility=self.facility(action, train.track))
        rested = self.record(train, action, max(start, train.free), live)
        if action.kind is ActionKind.SERVICE:
            train.rested = rested + action.end - action.start
        elif action.kind is ActionKind.REVERSE:
            train.facing = train.facing and opposite(train.facing)
        else:
            del self.trains[frozenset(action.units)]
            for named in action.result:
                if piece := tuple(unit for unit in named if unit in train.units):
                    self.put(_Train(piece, train.track, train.facing, train.free, 0, train.begun))

    def facility(self, service: Action, track: int) -> int | None:
        facilities = self.history.yard.facilities
        able = [f.id for f in facilities if service.task in f.tasks and track in f.tracks]
        return service.facility if service.facility in able else next(iter(able), None)

    def combine(self, item: DraftAction, live: bool) -> None:
        actions = [*item.partners, item.action]
        parents = [self.trains.pop(frozenset(action.units)) for action in actions]
        start = max(item.start, *(parent.free for parent in parents))
        rested = min(self.record(p, a, start, live) for p, a in zip(parents, actions, strict=True))
        last, facings = parents[-1], {parent.facing for parent in parents}
        facing = last.facing if len(facings) == 1 else None
        rested += item.action.end - item.action.start
        units = item.action.result[0]
        if live:
            self.done.changed.update(units)
        self.put(_Train(units, last.track, facing, last.free, rested, last.begun))

    def exit(self, item: DraftAction, live: bool) -> None:
        action, due = item.action, item.departure
        if due is None:  # an old plan's way to say that the train stays
            if not live:
                self.done.actions.append(action)
            return
        train = self.trains.pop(frozenset(action.units))
        if live:
            side = self.history.layout.side_towards(due.track, due.exit)
            ready = min(due.ready or due.time, due.time)
            time = self.turn(train, side, due.time, ready, explicit=True)
            # A train leaves before anything else begins in that second.
            time = time if train.begun is None else max(time, train.begun + 1)
            action = action if time == action.end else action.replace(start=time, end=time)
        self.wait(train, action.start)
        self.done.actions.append(action)

    def finish(self) -> Scheduled:
        for train in self.trains.values():
            end = max(self.history.scenario.end, train.free)
            self.wait(train, end)
            self.done.idling.append(_plain(ActionKind.STAND_OUT, train, end, end))
        return self.done


def _plain(kind: ActionKind, train: _Train, start: int, end: int) -> Action:
    return Action(kind=kind, start=start, end=end, units=train.units, track=train.track)
