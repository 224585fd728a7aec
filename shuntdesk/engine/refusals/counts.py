"""Outgoing trains that the incoming units cannot make up."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from shuntdesk.engine.refusals.trains import Demand, Supply, demands, supplies
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.words import listed
from shuntdesk.model.clock import clock_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.grammar import counted


def _about(case: History, demand: Demand, message: str, *units: int) -> Conflict:
    return case.conflict(ConflictKind.COMPOSITION, demand.time, demand.train.track, message, units)


def too_few_units(case: History) -> Iterator[Conflict]:
    """By type: the nth unit to go out needs an nth one to have come in."""
    come: defaultdict[str, list[Supply]] = defaultdict(list)
    for supply in sorted(supplies(case), key=lambda s: (s.ready, not s.standing, s.time)):
        for unit in supply.train.units:
            come[unit.type].append(supply)
    go = defaultdict(list)
    for demand in sorted(demands(case), key=lambda demand: (demand.time, demand.standing)):
        for slot in demand.train.slots:
            go[slot.type].append(demand)
    for type, wanted in go.items():
        there = come[type]
        if len(wanted) > len(there):
            message = (
                f"the outgoing trains need {counted(len(wanted), f'{type} unit')}, but the "
                f"incoming trains bring {len(there) or 'none'}."
            )
            yield _about(case, wanted[len(there)], message)
            continue
        for supply, demand in zip(there, wanted, strict=False):
            if not demand.comes_after(supply):
                needed = sum(other.time <= demand.time for other in wanted)
                ready = sum(map(demand.comes_after, there))
                message = (
                    f"up to {demand.name} at {clock_text(demand.time)}, the outgoing trains need "
                    f"{counted(needed, f'{type} unit')}, but {ready or 'none'} can be there "
                    "by then."
                )
                yield _about(case, demand, message)
                break


def named_unit_is_not_to_be_had(case: History) -> Iterator[Conflict]:
    source = {unit: supply for supply in supplies(case) for unit in supply.units}
    taken: dict[int, Demand] = {}
    for demand in demands(case):
        for slot in demand.train.slots:
            if (unit := slot.unit) is None:
                continue
            if unit not in source:
                why = "no incoming train has it"
            elif (type := case.scenario.unit[unit].type) != slot.type:
                why = f"that is of type {type}, not {slot.type}"
            elif unit in taken:
                why = f"so does {taken[unit].name}"
            elif not demand.comes_after(source[unit]):
                why = f"that is not free until {clock_text(source[unit].ready)}"
            else:
                taken[unit] = demand
                continue
            asks = f"{demand.name} at {clock_text(demand.time)} asks for {case.words.units([unit])}"
            yield _about(case, demand, f"{asks}, but {why}.", unit)


def families_are_mixed(case: History) -> Iterator[Conflict]:
    """Units of two families stay together only if they came in that way."""
    family = {type.name: type.family for type in case.scenario.unit_types}
    brought = [Counter(unit.type for unit in train.units) for train in case.scenario.incoming]
    for demand in demands(case):
        wanted = Counter(slot.type for slot in demand.train.slots)
        families = sorted({family[type] for type in wanted if type in family})
        if len(families) > 1 and not any(wanted <= types for types in brought):
            message = (
                f"{demand.name} at {clock_text(demand.time)} mixes {listed(families)} units, which "
                "cannot be coupled."
            )
            yield _about(case, demand, message)
