"""Matching with time windows: outgoing trains whose units cannot be there in time."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shuntdesk.engine.refusals.journeys import earliest_ready
from shuntdesk.engine.refusals.trains import Demand, demands, supplies
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.words import listed
from shuntdesk.model.clock import clock_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.grammar import counted
from shuntdesk.model.scenario import Slot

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


def openings(case: History) -> list[Opening]:
    """By time."""
    units = defaultdict(list)
    for supply in supplies(case):
        for unit in supply.train.units:
            units[unit.type].append((supply, unit))
    known: dict[tuple[str, int | None], dict[int, float]] = {}
    found = []
    for demand in sorted(demands(case), key=lambda demand: demand.due):
        for slot in demand.train.slots:
            key = slot.type, None if demand.anywhere else demand.train.track
            if key not in known:
                known[key] = {u.id: earliest_ready(case, s, u, demand) for s, u in units[slot.type]}
            found.append(Opening(demand, slot, known[key]))
    return found


def units_are_not_ready(case: History) -> Iterator[Conflict]:
    """Hall's theorem: where no matching exists, some places have fewer takers than they number."""
    given: dict[int, Opening] = {}
    short = set()
    for opening in openings(case):
        if opening.slot.type not in short and (rivals := _give_a_unit(opening, given)):
            short.add(opening.slot.type)
            yield _shortage(case, rivals)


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


def _shortage(case: History, rivals: Sequence[Opening]) -> Conflict:
    last, slot = rivals[0].demand, rivals[0].slot
    able = {unit for rival in rivals for unit in rival.takers}
    names = list(dict.fromkeys(r.demand.name for r in sorted(rivals, key=lambda r: r.demand.due)))
    if len(names) > MOST_NAMED:
        names = [f"{len(names) - 1} earlier trains", last.name]
    wanted = counted(len(rivals), f"{slot.type} unit")
    if len(rivals) == 1 and slot.unit is not None:
        wanted, able_words = case.words.units([slot.unit]), "it cannot"
    else:
        able_words = f"only {len(able)} can" if able else "none can"
    message = (
        f"{listed(names)} {'needs' if len(names) == 1 else 'need'} {wanted} by "
        f"{clock_text(last.due)}, but with driving and required tasks {able_words} be ready."
    )
    others = [
        (ready, unit)
        for unit, ready in rivals[0].ready.items()
        if unit not in able and slot.unit in (None, unit) and ready < math.inf
    ]
    kind, place = ConflictKind.DEPARTURE_DELAY, last.train.track
    if not others:
        return case.conflict(kind, last.due, place, message)
    ready, unit = min(others)
    message += f" The earliest for {case.words.units([unit])} is {clock_text(ready)}."
    return case.conflict(kind, last.due, place, message, (unit,), end=int(ready))
