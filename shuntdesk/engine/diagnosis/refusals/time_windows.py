"""Matching with time windows: outgoing trains whose units cannot be there in time."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand
from shuntdesk.engine.diagnosis.refusals.counts import only, units_of_type
from shuntdesk.engine.diagnosis.refusals.earliest_times import EarliestReady, preparation_for
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import Slot
from shuntdesk.text import joined, listed, message, plural

MOST_NAMED = 3


@dataclass(frozen=True, slots=True, eq=False)
class OutgoingSlot:
    """A place in an outgoing train."""

    demand: UnitDemand
    slot: Slot
    ready: dict[int, float]  # when each unit of its type can be there

    @property
    def candidates(self) -> list[int]:
        if self.slot.unit is not None:
            return [self.slot.unit] * (self.ready.get(self.slot.unit, math.inf) <= self.demand.due)
        due = self.demand.due
        return [unit for unit, ready in self.ready.items() if ready <= due]


def outgoing_slots(problem: CompiledProblem) -> list[OutgoingSlot]:
    """Every place in an outgoing train, in the order in which they are due."""
    units = defaultdict(list)
    for supply in problem.budget.checked(problem.supplies):
        for unit in supply.train.units:
            units[unit.type].append((unit.id, EarliestReady(problem, supply, unit)))
    known: dict[Hashable, dict[int, float]] = {}
    found = []
    for demand in problem.budget.checked(sorted(problem.demands, key=lambda demand: demand.due)):
        for slot in demand.train.slots:
            key: Hashable = slot.type, None if demand.anywhere else demand.train.track
            if problem.has_rules:
                dwell = demand.time - demand.due
                key = key, demand.standing, preparation_for(problem, demand), dwell
            if key not in known:
                known[key] = {id: ready.for_train(demand) for id, ready in units[slot.type]}
            found.append(OutgoingSlot(demand, slot, known[key]))
    return found


def units_are_not_ready(problem: CompiledProblem) -> Iterator[Conflict]:
    """Hall's theorem: with no matching, some places have fewer candidates than they number."""
    given: dict[int, OutgoingSlot] = {}
    short = set()
    for place in problem.budget.checked(outgoing_slots(problem)):
        if place.slot.type not in short and (rivals := _augment(place, given)):
            short.add(place.slot.type)
            yield _shortage(problem, rivals)


def _augment(place: OutgoingSlot, given: dict[int, OutgoingSlot]) -> list[OutgoingSlot]:
    """Along an augmenting path. If there is none, returns the places that vie for the units."""
    rivals = [place]
    wanted_by: dict[int, OutgoingSlot] = {}
    holds: dict[OutgoingSlot, int] = {}
    for rival in rivals:
        candidates = rival.candidates
        free = next((unit for unit in candidates if unit not in given), None)
        if free is not None:
            given[free] = rival
            while rival is not place:
                unit = holds[rival]
                rival = given[unit] = wanted_by[unit]
            return []
        for unit in candidates:
            if unit not in wanted_by:
                wanted_by[unit], holds[given[unit]] = rival, unit
                rivals.append(given[unit])
    return rivals


def _shortage(problem: CompiledProblem, rivals: Sequence[OutgoingSlot]) -> Conflict:
    last, slot = rivals[0].demand, rivals[0].slot
    able = {unit for rival in rivals for unit in rival.candidates}
    names = list(dict.fromkeys(r.demand.name for r in sorted(rivals, key=lambda r: r.demand.due)))
    if len(names) > MOST_NAMED:
        names = [message("{count} earlier trains", count=len(names) - 1), last.name]
    work = message("driving and required tasks")
    if preparation_for(problem, last, *map(problem.alone, rivals[0].ready)):
        work = message("driving, required tasks and preparation")
    if len(rivals) == 1 and slot.unit is not None:
        text = message(
            "{train} needs {unit} by {due:clock}, but with {work} it cannot be ready.",
            train=last.name, unit=problem.words.units([slot.unit]), due=last.due, work=work,
        )  # fmt: skip
    else:
        text = plural(
            "{trains} needs {units} by {due:clock}, but with {work} {able} can be ready.",
            "{trains} need {units} by {due:clock}, but with {work} {able} can be ready.",
            len(names),
            trains=listed(names), units=units_of_type(len(rivals), slot.type), due=last.due,
            able=only(len(able)), work=work,
        )  # fmt: skip
    others = [
        (ready, unit)
        for unit, ready in rivals[0].ready.items()
        if unit not in able and slot.unit in (None, unit) and ready < math.inf
    ]
    kind, place = ConflictKind.DEPARTURE_DELAY, last.train.track
    about = last.due, slot.type
    if not others:
        return problem.reason(kind, last.due, place, text, about=about)
    ready, unit = min(others)
    soonest = message(
        "The earliest for {unit} is {ready:clock}.", unit=problem.words.units([unit]), ready=ready
    )
    text = joined([text, soonest])
    return problem.reason(kind, last.due, place, text, (unit,), end=int(ready), about=about)
