"""A problem as the proofs read it: its operations, their bounds, and its trains in one form."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Consist, TrainScope, operations_for
from shuntdesk.engine.operations.bounds import Bounds, Position, Reach, bounds_of
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Arrival, Departure, Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import Message, message, sentence


@dataclass(frozen=True, slots=True, eq=False)
class UnitSupply:
    """An arrival, or a train that stands on the yard at the start."""

    train: Arrival
    units: tuple[int, ...]
    consist: Consist  # see `CompiledProblem.consist_of`
    time: int
    ready: int
    standing: bool
    facing: Side | None

    @property
    def name(self) -> Message:
        if self.standing:
            return message("standing train {label}", label=self.train.label)
        return message("arrival {label}", label=self.train.label)

    @property
    def length(self) -> int:
        return self.consist.length

    @property
    def position(self) -> Position:
        return self.train.track, self.facing


@dataclass(frozen=True, slots=True, eq=False)
class UnitDemand:
    """A departure, or a train that must stand on the yard at the end."""

    train: Departure
    consist: Consist  # by types alone, in sorted order
    time: int
    standing: bool
    side: Side | None  # by which it leaves

    @property
    def name(self) -> Message:
        if self.standing:
            return message("standing train {label}", label=self.train.label)
        return message("departure {label}", label=self.train.label)

    @property
    def length(self) -> int:
        return self.consist.length

    @property
    def anywhere(self) -> bool:
        return self.standing and self.train.any_track

    @property
    def due(self) -> int:
        """It is on its track, and busy no more, by then."""
        return self.time if self.standing else min(self.train.ready or self.time, self.time)

    def comes_after(self, supply: UnitSupply) -> bool:
        """Within one second, trains leave before others come."""
        in_time = supply.standing or self.standing or supply.time < self.time
        return in_time and supply.ready <= self.time


class CompiledProblem:
    """A yard, a scenario and rules, without a plan, and the time that there is to reason."""

    def __init__(
        self, yard: Yard, scenario: Scenario, rules: Rules, budget: TimeBudget, *, keep: bool = True
    ) -> None:
        self.yard, self.scenario, self.rules, self.budget = yard, scenario, rules, budget
        self.operations = operations_for(yard, scenario, rules, keep=keep)
        self.bounds = bounds_of(self.operations) if keep else Bounds(self.operations)
        self.words = Words(yard, scenario)
        self.has_rules = any(rule.is_hard for rule in rules.entries)
        # What each reason is about, by which it is known again under other rules.
        self.subjects: dict[Conflict, Hashable] = {}

    @cached_property
    def supplies(self) -> list[UnitSupply]:
        found, scenario, operations = [], self.scenario, self.operations
        for n, train in enumerate(scenario.incoming):
            units = tuple(unit.id for unit in train.units)
            consist = self.consist_of(units)
            if n < len(scenario.standing_at_start):
                start = scenario.start
                found.append(UnitSupply(train, units, consist, start, start, True, None))
            else:
                came = operations.graph.side_towards(train.track, train.entry)
                ready, facing = max(train.time, train.ready), came and opposite(came)
                found.append(UnitSupply(train, units, consist, train.time, ready, False, facing))
        return found

    @cached_property
    def demands(self) -> list[UnitDemand]:
        found, scenario, operations = [], self.scenario, self.operations
        for n, train in enumerate(scenario.outgoing):
            consist = operations.fleet.of_types(sorted(slot.type for slot in train.slots))
            if n < len(scenario.departures):
                side = operations.graph.side_towards(train.track, train.exit)
                found.append(UnitDemand(train, consist, train.time, False, side))
            else:
                found.append(UnitDemand(train, consist, scenario.end, True, None))
        return found

    @cached_property
    def supply_of(self) -> dict[int, UnitSupply]:
        """By unit."""
        return {unit: supply for supply in self.supplies for unit in supply.units}

    @cached_property
    def shortest_unit(self) -> int:
        return min((self.alone(unit).length for unit in self.scenario.unit), default=0)

    @cached_property
    def _stand_ins(self) -> dict[int, int]:
        """For each unit, the first that the rules treat alike. Empty if they name no unit."""
        scopes = map(TrainScope.of, self.rules.entries)
        named = [units for scope in scopes for units in (scope.units, scope.waived) if units]
        first: dict[Hashable, int] = {}
        return {
            unit.id: first.setdefault((unit.type, *(unit.id in each for each in named)), unit.id)
            for unit in (self.scenario.unit.values() if named else ())
        }

    def consist_of(self, units: Iterable[int]) -> Consist:
        """In the order of their types. Like trains get the same one, and so share their bounds."""
        known, fleet = self.scenario.unit, self.operations.fleet
        if not self._stand_ins:
            return fleet.of_types(sorted(known[unit].type for unit in units))
        alike = (self._stand_ins[unit] for unit in units)
        return fleet.consist(sorted(alike, key=lambda unit: (known[unit].type, unit)))

    def alone(self, unit: int) -> Consist:
        return self.consist_of([unit])

    def reach_of(self, unit: int) -> Reach:
        supply = self.supply_of[unit]
        return self.bounds.unit_reach(supply.position, supply.consist, self.alone(unit))

    @cached_property
    def places_in_reach(self) -> set[tuple[int, str]]:
        """Each track with each task that a unit which can get there has."""
        served = {track for facility in self.yard.facilities for track in facility.tracks}
        return {
            (track, task.name)
            for unit in self.scenario.unit.values()
            for task in unit.tasks
            for track in served.intersection(self.reach_of(unit.id).ends)
        }

    def must_leave_by(self, supply: UnitSupply, consist: Consist) -> int | None:
        """When the train, or this part of it, can stay on its first track no longer."""
        longest = self.bounds.longest_presence(supply.train.track, consist)
        return None if longest is None else max(supply.ready, supply.time + longest)

    def can_stay_for(self, supply: UnitSupply, consist: Consist, demand: UnitDemand) -> bool:
        """Whether, as far as time goes, it can be in the outgoing train without a move."""
        on_its_track = demand.anywhere or demand.train.track == supply.train.track
        if not (on_its_track and demand.comes_after(supply)):
            return False
        last = self.must_leave_by(supply, consist)
        return last is None or demand.due <= last

    def reason(
        self,
        kind: ConflictKind,
        time: int,
        place: int | None,
        text: Message,
        *trains: tuple[int, ...],
        end: int | None = None,
        about: Hashable = None,
    ) -> Conflict:
        """A reason is shown as a conflict. Views look up its place and units, so they exist."""
        known = (tuple(unit for unit in train if unit in self.scenario.unit) for train in trains)
        reason = Conflict(
            kind=kind,
            time=time,
            message=sentence(text),
            place=place if place in self.yard.part else None,
            trains=tuple(filter(None, known)),
            end=end if end is not None and end > time else None,
        )
        self.subjects[reason] = (time, place) if about is None else about
        return reason
