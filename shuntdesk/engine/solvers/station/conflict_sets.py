"""The smallest set of trains, fixed traffic and pins for which the model has no routing."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple, TypeVar

from shuntdesk.engine.backend import OutOfTimeError, SatStatus, TimeBudget
from shuntdesk.engine.operations import Reservations
from shuntdesk.engine.solvers.station.bookings import Locking, PartBookings
from shuntdesk.engine.solvers.station.instance import RoutingInstance, UnitMatching
from shuntdesk.engine.solvers.station.journeys import Journey, horizon
from shuntdesk.engine.solvers.station.model import RoutingModel
from shuntdesk.engine.solvers.station.routes import StationRoutes
from shuntdesk.engine.solvers.station.timetable import JourneyTable
from shuntdesk.engine.solvers.station.traffic import fixed_trains
from shuntdesk.engine.solvers.station.turns import Turn, possible_turns
from shuntdesk.model.pins import PlainPin
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Scenario

T = TypeVar("T")


class MemberKind(IntEnum):
    INCOMING = 0
    OUTGOING = 1
    PASSAGE = 2
    CLOSURE = 3
    PIN = 4


class ConflictMember(NamedTuple):
    kind: MemberKind
    key: int  # a train's id, or else an index


def trains_of(journey: Journey) -> list[ConflictMember]:
    ends = ((MemberKind.INCOMING, journey.source), (MemberKind.OUTGOING, journey.target))
    return [ConflictMember(kind, train.id) for kind, train in ends if train]


class SubsetRouter:
    """Routes any part of a problem: under one `matching`, or with no regard to which unit goes
    where."""

    def __init__(
        self,
        problem: Problem,
        book: StationRoutes,
        pins: Sequence[PlainPin],
        matching: UnitMatching | None,
        budget: TimeBudget,
        seed: int,
    ) -> None:
        self.problem, self.book, self.pins = problem, book, pins
        self.matching, self.budget, self.seed = matching, budget, seed
        self.scenario, self.fixed_trains = problem.scenario, fixed_trains(problem.scenario)
        self._timetables: dict[tuple[int, ...], tuple[JourneyTable, list[Turn]]] = {}
        self.smallest: list[ConflictMember] = self.everything()  # that is known to have no routing

    def everything(self) -> list[ConflictMember]:
        scenario = self.scenario
        return [
            *(ConflictMember(MemberKind.INCOMING, train.id) for train in scenario.incoming),
            *(ConflictMember(MemberKind.OUTGOING, train.id) for train in scenario.outgoing),
            *(ConflictMember(MemberKind.PASSAGE, n) for n in range(len(self.fixed_trains))),
            *(ConflictMember(MemberKind.CLOSURE, n) for n in range(len(scenario.closures))),
            *(ConflictMember(MemberKind.PIN, n) for n in range(len(self.pins))),
        ]

    def routable(self, members: Collection[ConflictMember]) -> bool:
        answer = RoutingModel(self.instance(set(members)), self.budget).find(self.budget).status
        if answer is SatStatus.UNKNOWN:
            raise OutOfTimeError
        if answer is SatStatus.INFEASIBLE and len(members) < len(self.smallest):
            self.smallest = sorted(members)
        return answer is not SatStatus.INFEASIBLE

    def minimal_conflict_set(self) -> list[ConflictMember]:
        """Trains first: a few of them make a small model for sifting all the traffic."""
        conflict_set = self.everything()
        times = {ConflictMember(MemberKind.INCOMING, t.id): t.time for t in self.scenario.incoming}
        times |= {ConflictMember(MemberKind.OUTGOING, t.id): t.time for t in self.scenario.outgoing}
        for kinds in (
            {MemberKind.INCOMING, MemberKind.OUTGOING},
            {MemberKind.PIN},
            {MemberKind.PASSAGE, MemberKind.CLOSURE},
        ):
            kept = [member for member in conflict_set if member.kind not in kinds]
            sifted = sorted(
                (m for m in conflict_set if m.kind in kinds), key=lambda m: times.get(m, 0)
            )
            if self.routable(kept):
                kept += needed(kept, sifted, self.routable)
            conflict_set = kept
        # A pin can add a route, so fewer members are not always easier. Make sure.
        while spare := [
            m for m in conflict_set if not self.routable([o for o in conflict_set if o != m])
        ]:
            conflict_set.remove(spare[0])
        return sorted(conflict_set)

    def instance(self, members: set[ConflictMember]) -> RoutingInstance:
        def keys(kind: MemberKind) -> list[int]:
            return sorted(member.key for member in members if member.kind is kind)

        def wanted(journey: Journey) -> bool:
            return members.issuperset(trains_of(journey))

        timetable, turns = self._timetable(tuple(keys(MemberKind.PIN)))
        legs = [leg for n in keys(MemberKind.PASSAGE) for leg in self.fixed_trains[n].legs]
        closures = [self.scenario.closures[n] for n in keys(MemberKind.CLOSURE)]
        fixed = Scenario(
            start=self.scenario.start, end=horizon(self.scenario),  # for the quiet hours
            through_trains=tuple(legs), closures=tuple(closures),
        )  # fmt: skip
        ops = self.book.operations
        locking = Locking(ops, Reservations(ops.graph, ops.driving, ops.headways, fixed, ops.rules))
        bookings = PartBookings(locking, timetable.pinning.holds(locking))
        journeys = timetable.coming + timetable.going
        if self.matching is None:
            turns = [t for t in turns if any(map(wanted, t.replaces)) and t.has_room(bookings)]
            return RoutingInstance(
                timetable, bookings, list(filter(wanted, journeys)), turns, seed=self.seed
            )
        matching = _carried_over(self.matching, journeys)
        dropped = {j for j in matching.journeys if not wanted(j)}
        for link in matching.links:  # a transfer goes with the trains at either end of it
            pair = {link.before, link.after or link.before}
            if not all(map(wanted, pair)):
                dropped |= {journey for journey in pair if not trains_of(journey)}
        turns = [turn for turn in matching.turns if any(map(wanted, turn.replaces))]
        journeys = [journey for journey in matching.journeys if journey not in dropped]
        return RoutingInstance(timetable, bookings, journeys, turns, matching, seed=self.seed)

    def _timetable(self, pins: tuple[int, ...]) -> tuple[JourneyTable, list[Turn]]:
        if pins not in self._timetables:
            timetable = JourneyTable(
                self.problem, self.book, [self.pins[n] for n in pins], self.budget
            )
            self._timetables = {pins: (timetable, possible_turns(timetable))}
        return self._timetables[pins]


def without_transfers(matching: UnitMatching) -> UnitMatching:
    """The same pairs, kept in one yard wherever both trains have a route to the same."""
    links, journeys = list(matching.links), list(matching.journeys)
    for transfer in [journey for journey in journeys if not trains_of(journey)]:
        first = next(link for link in links if link.after is transfer)
        second = next(link for link in links if link.before is transfer)
        into = {route.to_yard for route in first.before.routes}
        if second.after and any(route.from_yard in into for route in second.after.routes):
            links.remove(second)
            links[links.index(first)] = replace(
                first,
                after=second.after,
                work=first.work + second.work,
                turnaround=first.turnaround and second.turnaround,
            )
            journeys.remove(transfer)
    return replace(matching, links=links, journeys=journeys)


def _carried_over(matching: UnitMatching, journeys: Sequence[Journey]) -> UnitMatching:
    """The same matching for journeys that were made anew, with other pins or times."""
    by_train = {tuple(trains_of(journey)): journey for journey in journeys}
    new = {old: by_train.get(tuple(trains_of(old)), old) for old in matching.journeys}
    links = [
        replace(
            link,
            before=new.get(link.before, link.before),
            after=link.after and new.get(link.after, link.after),
        )
        for link in matching.links
    ]
    return replace(matching, journeys=list(new.values()), links=links)


def needed(given: list[T], candidates: list[T], routable: Callable[[list[T]], bool]) -> list[T]:
    """Junker's QuickXplain. `given` can be routed, and with all the candidates it cannot."""
    if len(candidates) <= 1:
        return candidates
    first, second = candidates[: len(candidates) // 2], candidates[len(candidates) // 2 :]
    of_second = needed(given + first, second, routable) if routable(given + first) else []
    if of_second and not routable(given + of_second):
        return of_second
    return needed(given + of_second, first, routable) + of_second
