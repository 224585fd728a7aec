"""The actions of the trains that an edit may touch, open to change."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from shuntdesk.engine.operations import Leg
from shuntdesk.engine.repair.edits.draft_action import DraftAction
from shuntdesk.engine.repair.edits.scheduling import schedule
from shuntdesk.engine.repair.edits.trips import EditRefused, Itineraries, ShuntingTrip
from shuntdesk.engine.timeline.history import ReplayedAction, TrackVisit
from shuntdesk.engine.timeline.playing_order import playing_order
from shuntdesk.model.base import Side
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.text import message

Route = Sequence[Leg]


@dataclass(frozen=True, slots=True)
class TripTiming:
    """When a trip is wished for."""

    time: int
    at_end: bool = False  # the trip ends then, rather than begins


class PlanDraft:
    """The actions of these units, and of all that couple with them, while an edit changes them.

    `items` are in an order in which they can be done. `plan` gives them their final times.
    """

    def __init__(self, itineraries: Itineraries, units: Iterable[int]) -> None:
        self.itineraries, self.history = itineraries, itineraries.history
        history, actions = itineraries.history, itineraries.history.plan.actions
        self.units = coupled_with(itineraries, set(units))
        lost = self.units & history.off_plan
        lost.update(
            unit
            for coupling in history.couplings
            if coupling.whole is None
            for unit in self.units.intersection(coupling.steps[0].train.units)
        )
        if lost:
            raise EditRefused(
                message(
                    "The plan for {unit} is broken. Optimise to mend it, then edit.",
                    unit=history.words.units([min(lost)]),
                )
            )
        own = [i for i, action in enumerate(actions) if not self.units.isdisjoint(action.units)]
        order = [own[at] for at in playing_order([actions[index] for index in own])]
        self.replaced = set(order)
        self.item = {index: DraftAction(actions[index], actions[index].start) for index in order}
        waits = (a for a in actions if a.kind is ActionKind.WAIT and a.staff)
        attended = {frozenset(wait.units): wait for wait in sorted(waits, key=lambda a: a.start)}
        for going in history.planned_departures:
            if going.index in self.item:
                self.item[going.index].departure = going.departure
                self.item[going.index].preparation = attended.get(frozenset(going.train.units))
        # The parents of a coupling begin together, so the last one stands for all.
        partners = set()
        for *others, last in (coupling.steps for coupling in history.couplings):
            for step in others if last.index in self.item else ():
                self.item[last.index].partners.append(step.action)
                self.item[step.index] = self.item[last.index]
                partners.add(step.index)
        self.items = [self.item[index] for index in order if index not in partners]

    def plan(self) -> Plan:
        """The whole plan, with the draft's actions in place of those trains' old ones."""
        done = schedule(self.itineraries, self.items, self.units)
        self._refuse_new_barred_reversals(done.cannot_turn)
        kept = [a for i, a in enumerate(self.history.plan.actions) if i not in self.replaced]
        described = {ActionKind.WAIT, ActionKind.STAND_OUT}
        used = described.intersection(action.kind for action in kept)
        actions = [a for a in kept if a.kind not in used or done.changed.isdisjoint(a.units)]
        actions += done.actions
        actions += [
            a
            for a in done.idling
            if (a.kind in used or a.staff) and not done.changed.isdisjoint(a.units)
        ]
        actions.sort(
            key=lambda action: action.end if action.kind is ActionKind.EXIT else action.start
        )
        return Plan(actions=tuple(actions))

    def _refuse_new_barred_reversals(self, trains: list[TrackVisit]) -> None:
        """One that the plan had already does not stand in the way of other edits."""
        had = {(u, v.track) for v in self.history.visits if v.reverses_implicitly for u in v.units}
        had |= {(u, s.train.track) for s in self.history.reversals for u in s.train.units}
        for train in trains:
            if had.isdisjoint((unit, train.track) for unit in train.units):
                raise self.itineraries.barred_reversal(train)

    def touch(self, step: ReplayedAction, delay: int = 0) -> DraftAction:
        """Marks the action as edited, and wishes it that much later."""
        item = self.item[step.index]
        item.touched = True
        item.start += delay
        return item

    def position(self, index: int | None) -> int:
        """The place in `items` of the plan's action with that index; with None, their end."""
        return len(self.items) if index is None else self.items.index(self.item[index])

    def next_index(self, visit: TrackVisit, time: int) -> int | None:
        """The first action of the stay that begins at or after the time, or else ends the stay."""
        for step in self.itineraries.steps[visit]:
            ends_it = step.action.kind not in (ActionKind.SERVICE, ActionKind.REVERSE)
            if ends_it or (step.action.start >= time and step.action.kind is ActionKind.SERVICE):
                return step.index
        return self.itineraries.going[visit].index if visit in self.itineraries.going else None

    def drop(self, steps: Iterable[ReplayedAction]) -> None:
        gone = {self.item[step.index] for step in steps}
        self.items = [item for item in self.items if item not in gone]

    def drop_reversals(self, visit: TrackVisit) -> None:
        """Scheduling puts one back where it is needed."""
        self.drop(s for s in self.itineraries.steps[visit] if s.action.kind is ActionKind.REVERSE)

    def steps_of(self, trip: ShuntingTrip) -> list[ReplayedAction]:
        turns = [step for drive in trip.drives[:-1] for step in self.itineraries.steps[drive.to]]
        return [trip.drives[0].step, *turns]

    def driving_time(self, units: tuple[int, ...], leg: Leg) -> int:
        consist = self.itineraries.consist(units)
        return self.itineraries.operations.driving.seconds(leg.path, consist)

    def seconds(self, units: tuple[int, ...], route: Route) -> int:
        """The time of the whole route, with its reversals."""
        turns = sum(one.enter == other.leave for one, other in pairwise(route))
        driving = sum(self.driving_time(units, leg) for leg in route)
        return driving + turns * self.itineraries.consist(units).reversal_time

    def moves(
        self, units: tuple[int, ...], route: Route, timing: TripTiming, staff: tuple[int, ...] = ()
    ) -> list[DraftAction]:
        """Each move is wished for at the trip's start, so it follows the one before at once."""
        start = timing.time - (self.seconds(units, route) if timing.at_end else 0)
        items = []
        for leg in route:
            end = start + self.driving_time(units, leg)
            move = Action(
                kind=ActionKind.MOVE, start=start, end=end, units=units,
                track=leg.origin, path=leg.path[1:], staff=staff,
            )  # fmt: skip
            items.append(DraftAction(move, start, touched=True))
        return items

    def reroute(self, trip: ShuntingTrip, route: Route, timing: TripTiming) -> list[DraftAction]:
        """Puts the route in the trip's place. With no legs, the train stays where it is."""
        first, last = trip.drives[0], trip.drives[-1]
        items = self.moves(trip.units, route, timing, first.step.action.staff)
        at = self.position(first.step.index)
        self.items[at:at] = items or [DraftAction(first.step.action, 0, touched=True, dropped=True)]
        self.drop(self.steps_of(trip))
        if not route or (route[0].origin, route[0].leave) != (
            trip.origin.track,
            first.course.leave,
        ):
            self.drop_reversals(trip.origin)
        if not route or (route[-1].destination, route[-1].enter) != (
            trip.to.track,
            last.course.enter,
        ):
            self.drop_reversals(trip.to)
        return items

    def timing(self, trip: ShuntingTrip, route: Route, keep_end: bool) -> TripTiming:
        """As the trip was timed, as far as the train can wait where it then has to."""
        may_wait = self.itineraries.may_wait
        if route and route[0].origin == trip.origin.track and not may_wait(trip.origin.track):
            work = self.itineraries.work(trip.origin)
            free = work[-1].action.end if work else self.itineraries.steps[trip.origin][0].free
            return TripTiming(free)
        tight = trip.to in self.itineraries.going or not may_wait(trip.to.track)
        timing = TripTiming(trip.start)
        if route and (keep_end or (tight and route[-1].destination == trip.to.track)):
            timing = TripTiming(self.latest_end(trip.to, route[-1].enter, trip.end), at_end=True)
        return self._within_longest_stays(trip, route, timing) if route else timing

    def _within_longest_stays(
        self, trip: ShuntingTrip, route: Route, timing: TripTiming
    ) -> TripTiming:
        """A quicker route makes the stay at one end longer. The other end may have to take that."""
        spare, seconds = self.itineraries.time_to_spare, self.seconds(trip.units, route)
        origin, destination = route[0].origin, route[-1].destination
        if timing.at_end and origin == trip.origin.track:
            latest = trip.start + spare(trip.origin)
            if timing.time - seconds > latest and self.itineraries.may_wait(destination):
                return TripTiming(int(latest))
        elif not timing.at_end and destination == trip.to.track:
            earliest = trip.end - spare(trip.to)
            if timing.time + seconds < earliest:
                return TripTiming(int(earliest), at_end=True)
        return timing

    def latest_end(self, visit: TrackVisit, enter: Side, wish: int) -> int:
        """When to be on the track, coming in by that end, so as not to hold up what follows."""
        going = self.itineraries.going.get(visit)
        if going is None or going.departure is None or self.itineraries.work(visit):
            return wish
        due = going.departure
        deadline = min(due.ready or due.time, due.time)
        turn = self.itineraries.consist(visit.units).reversal_time if enter == visit.left_by else 0
        while_boarding = not self.itineraries.operations.work.turns_need_a_reverse
        deadline -= 0 if while_boarding and due.time - deadline >= turn else turn
        return min(wish, deadline) if self.itineraries.may_wait(visit.track) else deadline


def coupled_with(itineraries: Itineraries, units: set[int]) -> set[int]:
    """The units, and all that are tied to them by a chain of shared trains."""
    trains = {visit.units for visit in itineraries.history.visits if len(visit.units) > 1}
    while joined := {train for train in trains if not units.isdisjoint(train)}:
        trains -= joined
        units.update(*joined)
    return units
