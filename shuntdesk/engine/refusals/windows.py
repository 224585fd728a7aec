"""Matching with time windows: outgoing trains whose units cannot be there in time."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shuntdesk.engine.refusals.compiled import CompiledProblem, Demand
from shuntdesk.engine.refusals.counts import only, units_of_type
from shuntdesk.engine.refusals.journeys import earliest_ready
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import Slot
from shuntdesk.text import joined, listed, message, plural

MOST_NAMED = 3


@dataclass(frozen=True, slots=True, eq=False)
class Opening:
    """A place in an outgoing train."""

    demand: Demand
    slot: Slot
    ready: dict[int, float]  # when each unit of its type can be there

    @property
    def takers(self) -> list[int]:
        if self.slot.unit is not None:
            return [self.slot.unit] * (self.ready.get(self.slot.unit, math.inf) <= self.demand.due)
        due = self.demand.due
        return [unit for unit, ready in self.ready.items() if ready <= due]


def openings(problem: CompiledProblem) -> list[Opening]:
    """By time."""
    units = defaultdict(list)
    for supply in problem.supplies:
        for unit in supply.train.units:
            units[unit.type].append((supply, unit))
    known: dict[tuple[str, int | None], dict[int, float]] = {}
    found = []
    for demand in problem.budget.checked(sorted(problem.demands, key=lambda demand: demand.due)):
        for slot in demand.train.slots:
            key = slot.type, None if demand.anywhere else demand.train.track
            if key not in known:
                known[key] = {
                    u.id: earliest_ready(problem, s, u, demand) for s, u in units[slot.type]
                }
            found.append(Opening(demand, slot, known[key]))
    return found


def units_are_not_ready(problem: CompiledProblem) -> Iterator[Conflict]:
    """Hall's theorem: where no matching exists, some places have fewer takers than they number."""
    given: dict[int, Opening] = {}
    short = set()
    for opening in problem.budget.checked(openings(problem)):
        if opening.slot.type not in short and (rivals := _give_a_unit(opening, given)):
            short.add(opening.slot.type)
            yield _shortage(problem, rivals)


def _give_a_unit(opening: Opening, given: dict[int, Opening]) -> list[Opening]:
    """Along an augmenting path. If there is none, returns the places that vie for the units."""
    rivals = [opening]
    wanted_by: dict[int, Opening] = {}
    holds: dict[Opening, int] = {}
    for rival in rivals:
        takers = rival.takers
        free = next((unit for unit in takers if unit not in given), None)
        if free is not None:
            given[free] = rival
            while rival is not opening:
                unit = holds[rival]
                rival = given[unit] = wanted_by[unit]
            return []
        for unit in takers:
            if unit not in wanted_by:
                wanted_by[unit], holds[given[unit]] = rival, unit
                rivals.append(given[unit])
    return rivals


def _shortage(problem: CompiledProblem, rivals: Sequence[Opening]) -> Conflict:
    last, slot = rivals[0].demand, rivals[0].slot
    able = {unit for rival in rivals for unit in rival.takers}
    names = list(dict.fromkeys(r.demand.name for r in sorted(rivals, key=lambda r: r.demand.due)))
    if len(names) > MOST_NAMED:
        names = [message("{count} earlier trains", count=len(names) - 1), last.name]
    if len(rivals) == 1 and slot.unit is not None:
        text = message(
            "{train} needs {unit} by {due:clock}, but with driving and required tasks it cannot "
            "be ready.",
            train=last.name, unit=problem.words.units([slot.unit]), due=last.due,
        )  # fmt: skip
    else:
        text = plural(
            "{trains} needs {units} by {due:clock}, but with driving and required tasks {able} can "
            "be ready.",
            "{trains} need {units} by {due:clock}, but with driving and required tasks {able} can "
            "be ready.",
            len(names),
            trains=listed(names), units=units_of_type(len(rivals), slot.type), due=last.due,
            able=only(len(able)),
        )  # fmt: skip
    others = [
        (ready, unit)
        for unit, ready in rivals[0].ready.items()
        if unit not in able and slot.unit in (None, unit) and ready < math.inf
    ]
    kind, place = ConflictKind.DEPARTURE_DELAY, last.train.track
    if not others:
        return problem.reason(kind, last.due, place, text)
    ready, unit = min(others)
    soonest = message(
        "The earliest for {unit} is {ready:clock}.", unit=problem.words.units([unit]), ready=ready
    )
    return problem.reason(kind, last.due, place, joined([text, soonest]), (unit,), end=int(ready))
