"""Arrivals in another order or composition, and what crews can make of the plan unaided."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

from shuntdesk.engine.repair.replanning.disruptions import rescheduled
from shuntdesk.model.arrival_changes import ArrivalChanges
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Slot, Unit
from shuntdesk.model.timeline import Match
from shuntdesk.text import message

LONGEST_GAP = 3600  # trains that are due further apart than this do not change places

Readings = Iterator[tuple[Scenario, Plan]]


@dataclass(frozen=True)
class ChangedArrival:
    """One way in which the night can differ from the timetable."""

    trains: tuple[Arrival, ...]
    probability: float
    text: str
    # The changed scenario, with each way to go on with the plan's own moves.
    readings: Callable[[], Readings]
    of_units: bool  # a composition, which rules out its train's others; else the order


class ChangedArrivals:
    """`plan` is explicit, and `matches` are its own."""

    def __init__(self, scenario: Scenario, plan: Plan, matches: Sequence[Match]) -> None:
        self.scenario, self.plan = scenario, plan
        self.leaves_in = {match.train: match.units for match in matches}

    def all(self, changes: ArrivalChanges) -> Iterator[ChangedArrival]:
        by_track = defaultdict[int, list[Arrival]](list)
        for train in sorted(self.scenario.arrivals, key=lambda train: train.time):
            by_track[train.track].append(train)
            ways = list(self._compositions(train)) if changes.composition and train.units else []
            for text, readings in ways:
                yield ChangedArrival(
                    (train,), changes.composition / len(ways), text, readings, True
                )
        for trains in by_track.values() if changes.order else ():
            for first, second in pairwise(trains):
                if second.time - first.time <= LONGEST_GAP:
                    text = message(
                        "Arrival {second} comes before arrival {first}",
                        first=first.label,
                        second=second.label,
                    )
                    readings = partial(self._swapped, first, second)
                    yield ChangedArrival((first, second), changes.order, text, readings, False)

    def _compositions(self, train: Arrival) -> Iterator[tuple[str, Callable[[], Readings]]]:
        last, name = train.units[-1], train.label
        if len(train.units) > 1:
            text = message("Arrival {name} has its units in reverse order", name=name)
            yield text, partial(self._reversed, train)
            text = message("Arrival {name} lacks unit {unit}", name=name, unit=last.label)
            yield text, partial(self._without, train, last)
        family = self.scenario.unit_type[last.type].family
        for other in self.scenario.unit_types:
            if other.family == family and other.name != last.type:
                text = message(
                    "Unit {unit} of arrival {name} is of type {type}",
                    unit=last.label,
                    name=name,
                    type=other.name,
                )
                yield text, partial(self._retyped, train, last.replace(type=other.name))

    def _swapped(self, first: Arrival, second: Arrival) -> Readings:
        """Each has the other's time and approach."""
        places = {
            first: first.replace(units=second.units),
            second: second.replace(units=first.units),
        }
        scenario = self.scenario.replace(
            arrivals=[places.get(train, train) for train in self.scenario.arrivals]
        )
        ones, others = _ids(first), _ids(second)
        if len(ones) == len(others):
            names = dict(zip(ones + others, others + ones, strict=True))
            yield scenario, _renamed(self.plan, names)
        yield scenario, _arriving_at(self.plan, {ones: second, others: first})

    def _reversed(self, train: Arrival) -> Readings:
        scenario = rescheduled(self.scenario, train, train.replace(units=train.units[::-1]))
        yield scenario, self.plan
        yield scenario, _renamed(self.plan, dict(zip(_ids(train), _ids(train)[::-1], strict=True)))

    def _retyped(self, train: Arrival, unit: Unit) -> Readings:
        yield self._with_last(train, unit), self.plan

    def _without(self, train: Arrival, unit: Unit) -> Readings:
        scenario = self._with_last(train, None)
        actions = (_without_unit(action, unit.id, scenario) for action in self.plan.actions)
        yield scenario, Plan(actions=tuple(filter(None, actions)))

    def _with_last(self, train: Arrival, new: Unit | None) -> Scenario:
        """Its departure leaves with what has come, since no plan could prevent that."""
        old, scenario = train.units[-1].id, self.scenario
        scenario = rescheduled(
            scenario, train, train.replace(units=[*train.units[:-1], *filter(None, [new])])
        )

        def as_it_leaves(due: Departure) -> Departure | None:
            units, slots = self.leaves_in.get(due.id, ()), list(due.slots)
            if old not in units[: len(slots)]:
                return due
            at = units.index(old)
            slots[at : at + 1] = [Slot(type=new.type, unit=slots[at].unit)] if new else []
            return due.replace(slots=slots) if slots else None

        for due in scenario.departures:
            if (changed := as_it_leaves(due)) != due:
                scenario = rescheduled(scenario, due, changed)
        standing = map(as_it_leaves, scenario.standing_at_end)
        return scenario.replace(standing_at_end=list(filter(None, standing)))


def _ids(train: Arrival) -> tuple[int, ...]:
    return tuple(unit.id for unit in train.units)


def _renamed(plan: Plan, names: Mapping[int, int]) -> Plan:
    """Units take over each other's parts in the plan."""

    def row(units: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(names.get(unit, unit) for unit in units)

    return Plan(
        actions=tuple(
            action
            if names.keys().isdisjoint(action.units + sum(action.result, ()))
            else action.replace(units=row(action.units), result=tuple(map(row, action.result)))
            for action in plan.actions
        )
    )


def _arriving_at(plan: Plan, places: Mapping[tuple[int, ...], Arrival]) -> Plan:
    """Trains keep their own work. Their way in goes with their time; the rest waits if it must."""
    shifts: dict[int, int] = {}  # of the units that are on their way in
    free: dict[int, int] = {}  # of those whose times have changed
    actions = []
    for action in plan.actions:
        units = action.units
        if action.kind is ActionKind.ARRIVE and (place := places.get(units)):
            shifts |= dict.fromkeys(units, place.time - action.start)
            action = action.replace(gate=place.entry)
        shift = next((shifts[unit] for unit in units if unit in shifts), 0)
        if action.kind is ActionKind.WAIT and not action.staff:
            continue
        involved = action.result[0] if action.kind is ActionKind.COMBINE else units
        start = max([action.start + shift, *(free[unit] for unit in involved if unit in free)])
        if start != action.start:
            action = action.replace(start=start, end=start + action.end - action.start)
            if action.kind is not ActionKind.COMBINE:  # its partners begin at the same time
                free |= dict.fromkeys(units, action.end)
        if action.path:
            shifts = {unit: each for unit, each in shifts.items() if unit not in units}
        actions.append(action)
    return Plan(actions=tuple(sorted(actions, key=lambda action: action.start)))


def _without_unit(action: Action, unit: int, scenario: Scenario) -> Action | None:
    """None if nothing is left of it."""
    if unit not in action.units + sum(action.result, ()):
        return action
    units, *rows = (
        tuple(each for each in row if each != unit) for row in (action.units, *action.result)
    )
    result = tuple(filter(None, rows))
    regroups_nothing = len(result) == 1 and set(result[0]) == set(units)
    tasks = {task.name for each in units for task in scenario.unit[each].tasks}
    if not units or regroups_nothing or (action.task and action.task not in tasks):
        return None
    return action.replace(units=units, result=result)
