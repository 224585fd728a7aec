"""Gives a draft's actions the times at which their trains can do them.

A train keeps its actions as they are up to the first one that the edit touched. From there on it
gets the reversals that it needs, and whatever it is not ready for, or the rules want it to wait
with, begins later. The replay says where each train is, which way it faces and when it is free.
"""

from dataclasses import dataclass, field

from shuntdesk.engine.repair.edits.draft_action import DraftAction
from shuntdesk.engine.repair.edits.trips import Itineraries
from shuntdesk.engine.repair.edits.waiting import WaitingTimes
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.engine.timeline.replay import PlanReplay
from shuntdesk.model.base import Side
from shuntdesk.model.plan import Action, ActionKind


@dataclass(slots=True)
class Scheduled:
    actions: list[Action] = field(default_factory=list)
    idling: list[Action] = field(default_factory=list)  # the Waits and StandOuts that go with them
    changed: set[int] = field(default_factory=set)  # units
    cannot_turn: list[TrackVisit] = field(default_factory=list)  # they have to, where no train may


def schedule(itineraries: Itineraries, items: list[DraftAction], units: set[int]) -> Scheduled:
    """`items` are all the actions of these units."""
    scheduler = _Scheduler(itineraries, WaitingTimes(itineraries, items, units))
    for item in items:
        scheduler.add(item)
    scheduler.stand_until_the_end(units)
    return scheduler.done


class _Scheduler:
    def __init__(self, itineraries: Itineraries, waiting: WaitingTimes) -> None:
        self.itineraries, self.waiting, self.done = itineraries, waiting, Scheduled()
        self.operations = operations = itineraries.operations
        self.needs_reverse = operations.work.turns_need_a_reverse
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
        self.waiting.note(action)
        self.replay.perform(len(self.done.actions), action)
        self.done.actions.append(action)

    def wait(self, train: TrackVisit, start: int, end: int) -> None:
        if start < end:
            self.done.idling.append(_on_its_track(ActionKind.WAIT, train, start, end))
            if start >= train.free:
                self.waiting.note(self.done.idling[-1])

    def begin(self, action: Action) -> None:
        train = self.train(action)
        self.wait(train, train.free, action.start)
        self.last_start.update(dict.fromkeys(action.units, action.start))
        self.perform(action)

    def retimed(self, item: DraftAction, actions: list[Action]) -> list[Action]:
        """The item's actions where their trains now are, as soon as all are ready for them."""
        start = max(item.start, *(self.train(action).free for action in actions))
        train, action = self.train(item.action), item.action
        if action.kind is ActionKind.MOVE:
            side = self.operations.graph.side_of(train.track, action.path[0])
            ready, turn = item.start, self.turn_time(train, side)
            start = max(start, train.free + turn)
            if start != item.start or (item.touched and not item.exact):
                allowed = self.waiting.for_move(item, train, start, turn)
                ready = allowed if allowed > start else ready
            start = self.turn(item, side, ready, ready, explicit=item.touched)
        elif action.kind is ActionKind.SERVICE and (item.touched or start != action.start):
            start = self.waiting.for_service(item, train, start)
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

    def turn_time(self, train: TrackVisit, side: Side | None) -> int:
        """How long it must still stand before it can leave by the side."""
        if side is None or train.facing in (None, side):
            return 0
        needed = self.itineraries.consist(train.units).reversal_time
        return needed if self.needs_reverse else max(needed - train.rested, 0)

    def turn(
        self, item: DraftAction, side: Side | None, wish: int, ready: int, explicit: bool
    ) -> int:
        """Makes it face the side. Gives when it can leave; it should be idle from `ready` on."""
        train, itineraries = self.train(item.action), self.itineraries
        leaves = max(wish, train.free)
        if side is None or train.facing in (None, side):
            return leaves
        consist = itineraries.consist(train.units)
        needed, standing = consist.reversal_time, train.free + self.turn_time(train, side)
        if not itineraries.may_reverse(train.track, train.units):
            if itineraries.turns_by_standing(train.track, train.units):
                return max(leaves, standing)
            self.done.cannot_turn.append(train)
            return leaves
        if not self.needs_reverse:
            # A Reverse is left out where it would cut the preparation short, or have a price.
            has_room = ready - train.free >= needed + self.waiting.preparation_due(item, train)
            is_priced = self.operations.permissions.turn_price(train.track, consist) > 0
            is_priced &= itineraries.turns_by_standing(train.track, train.units)
            if not needed or (leaves >= standing and (is_priced or not (explicit and has_room))):
                return leaves
            if train.rested and ready - train.free < needed:
                return standing
        start = max(train.free, ready - needed)
        reverse = _on_its_track(ActionKind.REVERSE, train, start, start + needed)
        if self.operations.work.skills_for("reverse"):
            reverse = reverse.replace(staff=self.driver_for(item, train))
        self.begin(reverse)
        return max(wish, train.free)

    def driver_for(self, item: DraftAction, train: TrackVisit) -> tuple[int, ...]:
        """For a reversal: whoever drives the train away or, before a departure, has brought it."""
        came = self.done.actions[train.move_in].staff if train.move_in is not None else ()
        drivers = {worker.id for worker in self.operations.scenario.workers if worker.drives}
        return tuple(id for id in (*item.action.staff, *came) if id in drivers)[:1]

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
            time = self.turn(item, side, due.time, ready, explicit=True)
            # A train leaves before anything else begins in that second.
            time = max(time, self.last_start.get(action.units[0], time - 1) + 1)
            action = action if time == action.end else action.replace(start=time, end=time)
        self.wait(train, train.free, action.start)
        if item.preparation:
            self.attend(train, item.preparation)
        self.perform(action)

    def attend(self, train: TrackVisit, planned: Action) -> None:
        """Gives the preparation's staff the time in an idle spell that is nearest to their own."""
        seconds = planned.end - planned.start

        def within(spell: Action) -> Action:
            start = max(spell.start, min(planned.start, spell.end - seconds))
            end = min(start + seconds, spell.end)
            return spell.replace(start=start, end=end, staff=planned.staff)

        def distance(spell: Action) -> tuple[int, int]:
            wait = within(spell)
            return wait.start - wait.end, abs(wait.start - planned.start)

        if spell := min(self.waiting.spells(train), key=distance, default=None):
            wait, at = within(spell), self.done.idling.index(spell)
            pieces = spell.replace(end=wait.start), wait, spell.replace(start=wait.end)
            self.done.idling[at : at + 1] = [each for each in pieces if each.start < each.end]

    def stand_until_the_end(self, units: set[int]) -> None:
        holder = self.replay.holder
        for train in dict.fromkeys(train for unit, train in holder.items() if unit in units):
            end = max(self.operations.scenario.end, train.free)
            self.wait(train, train.free, end)
            self.done.idling.append(_on_its_track(ActionKind.STAND_OUT, train, end, end))


def _on_its_track(kind: ActionKind, train: TrackVisit, start: int, end: int) -> Action:
    return Action(kind=kind, start=start, end=end, units=train.units, track=train.track)
