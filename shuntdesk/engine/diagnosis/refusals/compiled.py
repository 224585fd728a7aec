"""A problem as the proofs read it: its operations, their bounds, and its trains in one form."""

from dataclasses import dataclass
from functools import cached_property

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Consist, operations_for
from shuntdesk.engine.operations.bounds import Position, Reach, bounds_of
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
    consist: Consist  # by types alone, in sorted order, so that like trains compare equal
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
    consist: Consist  # as a UnitSupply's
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

    def __init__(self, yard: Yard, scenario: Scenario, rules: Rules, budget: TimeBudget) -> None:
        self.yard, self.scenario, self.budget = yard, scenario, budget
        self.operations = operations_for(yard, scenario, rules)
        self.bounds = bounds_of(self.operations)
        self.words = Words(yard, scenario)

    @cached_property
    def supplies(self) -> list[UnitSupply]:
        found, scenario, operations = [], self.scenario, self.operations
        for n, train in enumerate(scenario.incoming):
            units = tuple(unit.id for unit in train.units)
            consist = operations.fleet.of_types(sorted(unit.type for unit in train.units))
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

    def alone(self, unit: int) -> Consist:
        return self.operations.fleet.of_types([self.scenario.unit[unit].type])

    def reach_of(self, unit: int) -> Reach:
        supply = self.supply_of[unit]
        return self.bounds.unit_reach(supply.position, supply.consist, self.alone(unit))

    def may_keep_busy(self, track: int) -> bool:
        """Whether a train can stay there at will: by parking, reversing or being served."""
        permissions = self.operations.permissions
        served = any(track in facility.tracks for facility in self.yard.facilities)
        return permissions.may_park(track) or permissions.may_turn(track) or served

    def reason(
        self,
        kind: ConflictKind,
        time: int,
        place: int | None,
        text: Message,
        *trains: tuple[int, ...],
        end: int | None = None,
    ) -> Conflict:
        """A reason is shown as a conflict. Views look up its place and units, so they exist."""
        known = (tuple(unit for unit in train if unit in self.scenario.unit) for train in trains)
        return Conflict(
            kind=kind,
            time=time,
            message=sentence(text),
            place=place if place in self.yard.part else None,
            trains=tuple(filter(None, known)),
            end=end if end is not None and end > time else None,
        )
