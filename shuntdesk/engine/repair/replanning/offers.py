"""Where and when a delayed train can be had: on its own track, another platform, or later."""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from shuntdesk.engine.operations import Consist, Fleet, Leg, operations_for
from shuntdesk.engine.operations.timetable import (
    TimetabledTrain,
    dwell,
    gate_of,
    own_legs,
    shifted_leg,
    timetabled,
)
from shuntdesk.engine.repair.replanning.disruptions import later, rescheduled
from shuntdesk.engine.repair.replanning.slots import TimetableBookings
from shuntdesk.engine.repair.rule_lookup import CompiledRules, RuleLookup, quiet_spans
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Arrival, Scenario, ThroughTrain
from shuntdesk.model.yard import Yard
from shuntdesk.text import message

STEP = 60
LATEST = 3 * 3600  # no slot is sought further off than this
LONGEST_WAIT = 1800  # on a platform, for a gap in the traffic
LATER_SLOTS, SOON = 3, 3600  # but for the first, they are no further off than this


@dataclass(frozen=True)
class SlotOffer:
    """A slot for the train, and the scenario in which it takes that slot."""

    train: TimetabledTrain  # as it would run
    scenario: Scenario


class SlotFinder:
    """Judges slots for one train by the timetable alone: the plan's moves can make way."""

    def __init__(
        self, yard: Yard, scenario: Scenario, rules: Rules, train: TimetabledTrain
    ) -> None:
        self.yard, self.scenario, self.train = yard, scenario, train
        self.leg = own_legs(scenario).get(train)
        self.operations = operations_for(yard, rescheduled(scenario, train, None), rules)
        self.permissions, self.bookings = (
            self.operations.permissions,
            TimetableBookings(self.operations),
        )
        used = {each.track for each in timetabled(scenario)}
        self.platforms = used | {part.id for part in yard.parts if part.platform}
        self.finder, self.words = (
            self.operations.route_finder(self.platforms),
            Words(yard, scenario),
        )
        self.lookup, self._fleet = RuleLookup(self.operations, self.words), Fleet(scenario)
        self.consist = self._consist_of(train)
        self._legs_onto: dict[int, list[Leg]] = {}
        self._others = list(timetabled(self.operations.scenario))
        for other in self._others:
            self._book_forced_move(other)

    def _consist_of(self, train: TimetabledTrain) -> Consist:
        if isinstance(train, Arrival):
            return self._fleet.consist(unit.id for unit in train.units)
        return self._fleet.of_types(slot.type for slot in train.slots)

    def _book_forced_move(self, train: TimetabledTrain) -> None:
        """Where it may not park, a train moves at once, over the parts that all its ways share."""
        must_move = self.permissions.longest_wait(train.track) == 0
        if must_move and (legs := self._legs(train.track, isinstance(train, Arrival))):
            shared = set.intersection(*(set(leg.path) for leg in legs)) - {train.track}
            seconds, (start, end) = min(leg.seconds for leg in legs), dwell(train)
            if isinstance(train, Arrival):
                self.bookings.hold(shared, end, end + seconds, train)
            else:
                held = {train.track, *shared}
                self.bookings.hold(held, start - seconds, start, train)

    def why_not(self, seconds: int, track: int | None = None) -> str:
        """Why it cannot run that much later; empty if it can."""
        train, leg = self._running(seconds, track)
        if taken := self.bookings.obstacle(train, leg):
            return message(
                "{part} is taken by {holder}", part=self.words.part(taken[0]), holder=taken[1]
            )
        barred = None
        for move in self._shunting_moves(train, self.bookings):
            if not self._bars(self.operations, *move):
                return self._hindered(train, leg)
            barred = barred or move
        place, comes = self.words.part(train.track), isinstance(train, Arrival)
        if barred and (rule := self.lookup.first(lambda one: self._bars(one, *barred))):
            names = {"track": place, "rule": self.lookup.in_brief(rule)}
            if comes:
                return message("the rules leave it no way off {track} ({rule})", **names)
            return message("the rules leave it no way onto {track} ({rule})", **names)
        if comes:
            return message("the other traffic leaves it no way off {track}", track=place)
        return message("the other traffic leaves it no way onto {track}", track=place)

    def _hindered(self, train: TimetabledTrain, leg: ThroughTrain | None) -> str:
        """Why it would leave another train on its track no shunting move; empty if it would not."""
        for other in self._others:
            if other.track != train.track or abs(other.time - train.time) > LONGEST_WAIT:
                continue
            if not any(self._shunting_moves(other, self.bookings.without(other))):
                continue  # it has none as it is, so it stays for a departure or from an arrival
            if not any(
                self._has_move_beside(other, train, leg, start)
                for _, start, _ in self._shunting_moves(train, self.bookings, ever_quicker=True)
            ):
                names = {"name": other.label, "track": self.words.part(train.track)}
                if isinstance(other, Arrival):
                    return message("arrival {name} could not clear {track} for it", **names)
                return message("departure {name} could not be brought to {track}", **names)
        return ""

    def _has_move_beside(
        self, other: TimetabledTrain, train: TimetabledTrain, leg: ThroughTrain | None, start: int
    ) -> bool:
        """Whether `other` still has a shunting move, if the train's own begins at `start`."""
        bookings, (came, went) = self.bookings.without(other), dwell(train)
        bookings.book(train, leg)
        bookings.hold([train.track], min(came, start), max(went, start), train)
        return any(self._shunting_moves(other, bookings))

    def offers(self, seconds: int) -> list[SlotOffer]:
        """Each track that is free at that time, its own first; then its own track's next slots."""
        others = [
            track
            for track in sorted(self.platforms - {self.train.track})
            if self._way(track) is not None
            and self.operations.room.fits(track, [self.consist.length])
            and self.permissions.may_pass(track, self.consist)
        ]
        slots = [(seconds, t) for t in (self.train.track, *others) if not self.why_not(seconds, t)]
        for time in islice(self._later(seconds), LATER_SLOTS):
            if time <= seconds + SOON or all(track != self.train.track for _, track in slots):
                slots.append((time, self.train.track))
        running = (self._running(*slot) for slot in slots)
        return [
            SlotOffer(new, rescheduled(self.scenario, self.train, new, leg)) for new, leg in running
        ]

    def _later(self, seconds: int) -> Iterator[int]:
        """The first minute of each free stretch after the one asked for."""
        was_free = not self.why_not(seconds)
        for delay in range(seconds + STEP, seconds + LATEST, STEP):
            free = not self.why_not(delay)
            if free and not was_free:
                yield delay
            was_free = free

    def _running(
        self, seconds: int, track: int | None
    ) -> tuple[TimetabledTrain, ThroughTrain | None]:
        train, leg = later(self.train, seconds), self.leg and shifted_leg(self.leg, seconds)
        if track is None or track == train.track:
            return train, leg
        way = self._way(track) or ()
        parts = way if isinstance(train, Arrival) else way[::-1]
        return train.replace(track=track), leg and leg.replace(parts=parts)

    def _way(self, track: int) -> tuple[int, ...] | None:
        """The fewest parts from the train's line to a track, without that or any platform."""
        graph, gate = self.operations.graph, self.yard.part.get(gate_of(self.train))
        queue = deque((gate.id, part) for part in gate.a_side + gate.b_side) if gate else deque()
        paths: dict[tuple[int, int], tuple[int, ...]] = {step: step for step in queue}
        while queue:
            before, part = step = queue.popleft()
            if part == track:
                return paths[step][:-1]
            for after in graph.onward(before, part) if part not in self.platforms else ():
                if (part, after) not in paths:
                    paths[part, after] = (*paths[step], after)
                    queue.append((part, after))
        return None

    def _legs(self, track: int, comes: bool) -> Sequence[Leg]:
        """Those off the track for a train that comes, and else those onto it."""
        if comes:
            return self.finder.legs_from(track)
        if track not in self._legs_onto:
            legs: Iterable[Leg | None]
            if self.permissions.paths.is_empty:  # each leg can then be driven back
                reverse = self.operations.driving.leg
                legs = (reverse(leg.path[::-1]) for leg in self.finder.legs_from(track))
            else:
                legs = (leg for stop in self.finder.stops for leg in self.finder.legs_from(stop))
            self._legs_onto[track] = [leg for leg in legs if leg and leg.destination == track]
        return self._legs_onto[track]

    def _shunting_moves(
        self, train: TimetabledTrain, bookings: TimetableBookings, *, ever_quicker: bool = False
    ) -> Iterator[tuple[Leg, int, int]]:
        """Each first move off its track, or last one onto it, that fits between other trains.

        With `ever_quicker`, only those that need the track for less time than all before them.
        """
        quickest = math.inf
        comes, (start, end) = isinstance(train, Arrival), dwell(train)
        consist = self._consist_of(train)
        line = self.operations.graph.side_towards(train.track, gate_of(train))
        longest = self.permissions.longest_wait(train.track, consist)
        if longest is None or longest > LONGEST_WAIT:
            longest = LONGEST_WAIT
        # A limit on its stay counts the dwell and the reversal too.
        stay = self.permissions.longest_stay(train.track, consist, timetabled=True)
        beyond_dwell = math.inf if stay is None else stay - (end - start)
        for leg in self._legs(train.track, comes):
            turns = (leg.leave if comes else leg.enter) == line
            if (
                not self.platforms.isdisjoint(leg.path[1:] if comes else leg.path[:-1])
                or not self.permissions.may_drive(leg, consist)
                or (turns and not self.permissions.may_turn(train.track, consist))
            ):
                continue
            seconds = self.operations.driving.seconds(leg.path, consist)
            for wait in range(0, longest + 1, STEP // 4):
                stands = wait + consist.reversal_time * turns
                first = end + stands if comes else start - stands - seconds
                held = (start, first) if comes else (first, end)
                if held[1] - held[0] >= quickest or not bookings.is_free([train.track], *held):
                    break
                if stands > beyond_dwell or (comes and bookings.has_arrival(train.track, first)):
                    break
                if bookings.is_free_to_drive(leg.path, first, first + seconds):
                    quickest = held[1] - held[0] if ever_quicker else quickest
                    yield leg, first, first + seconds

    def _bars(self, rules: CompiledRules, leg: Leg, start: int, end: int) -> bool:
        """Whether a ban or quiet hours are against such a move."""
        last_move = not isinstance(self.train, Arrival)
        if not rules.permissions.may_stop(leg.destination, self.consist, last_move=last_move):
            return True
        return bool(quiet_spans(rules.reservations, leg.path, self.consist, start, end))
