"""Outgoing trains that the incoming units cannot make up."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand, UnitSupply
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import Slot
from shuntdesk.text import Message, listed, message, plural


def units_of_type(count: int, type: str) -> Message:
    return plural("{n} {type} unit", "{n} {type} units", count, type=type)


def count_or_none(count: int) -> Message:
    return message("{count}", count=count) if count else message("none")


def only(count: int) -> Message:
    return message("only {count}", count=count) if count else message("none")


def _about(problem: CompiledProblem, demand: UnitDemand, text: Message, *units: int) -> Conflict:
    return problem.reason(ConflictKind.COMPOSITION, demand.time, demand.train.track, text, units)


def unit_comes_twice(problem: CompiledProblem) -> Iterator[Conflict]:
    """Files are refused for this when they are read, but a script can build such a scenario."""
    first: dict[int, UnitSupply] = {}
    for supply in problem.supplies:
        for unit in supply.units:
            if unit in first:
                text = message(
                    "the unit id {id} is used twice, in {first} and in {second}.",
                    id=unit,
                    first=first[unit].name,
                    second=supply.name,
                )
                yield problem.reason(ConflictKind.BROKEN, supply.time, supply.train.track, text)
            first.setdefault(unit, supply)


def too_few_units(problem: CompiledProblem) -> Iterator[Conflict]:
    """By type: the nth unit to go out needs an nth one to have come in."""
    come: defaultdict[str, list[UnitSupply]] = defaultdict(list)
    for supply in sorted(problem.supplies, key=lambda s: (s.ready, not s.standing, s.time)):
        for unit in supply.train.units:
            come[unit.type].append(supply)
    go = defaultdict(list)
    for demand in sorted(problem.demands, key=lambda demand: (demand.time, demand.standing)):
        for slot in demand.train.slots:
            go[slot.type].append(demand)
    for type, wanted in go.items():
        there = come[type]
        if len(wanted) > len(there):
            text = message(
                "the outgoing trains need {units}, but the incoming trains bring {brought}.",
                units=units_of_type(len(wanted), type),
                brought=count_or_none(len(there)),
            )
            yield _about(problem, wanted[len(there)], text)
            continue
        for supply, demand in zip(there, wanted, strict=False):
            if not demand.comes_after(supply):
                text = message(
                    "up to {train} at {time:clock}, the outgoing trains need {units}, but {ready} "
                    "can be there by then.",
                    train=demand.name,
                    time=demand.time,
                    units=units_of_type(sum(other.time <= demand.time for other in wanted), type),
                    ready=count_or_none(sum(map(demand.comes_after, there))),
                )
                yield _about(problem, demand, text)
                break


def named_unit_is_unavailable(problem: CompiledProblem) -> Iterator[Conflict]:
    taken: dict[int, UnitDemand] = {}
    for demand in problem.demands:
        for slot in demand.train.slots:
            if (unit := slot.unit) is None:
                continue
            if why := _why_unavailable(problem, demand, slot, unit, taken.get(unit)):
                text = message(
                    "{train} at {time:clock} asks for {unit}, but {why}.",
                    train=demand.name,
                    time=demand.time,
                    unit=problem.words.units([unit]),
                    why=why,
                )
                yield _about(problem, demand, text, unit)
            else:
                taken[unit] = demand


def _why_unavailable(
    problem: CompiledProblem, demand: UnitDemand, slot: Slot, unit: int, rival: UnitDemand | None
) -> Message | None:
    if (supply := problem.supply_of.get(unit)) is None:
        return message("no incoming train has it")
    if (type := problem.scenario.unit[unit].type) != slot.type:
        return message("that is of type {type}, not {wanted}", type=type, wanted=slot.type)
    if rival:
        return message("so does {train}", train=rival.name)
    if not demand.comes_after(supply):
        return message("that is not free until {time:clock}", time=supply.ready)
    return None


def families_are_mixed(problem: CompiledProblem) -> Iterator[Conflict]:
    """Units of two families stay together only if they came in that way."""
    family = {type.name: type.family for type in problem.scenario.unit_types}
    brought = [Counter(types) for types in {supply.consist.types for supply in problem.supplies}]
    for demand in problem.demands:
        wanted = Counter(demand.consist.types)
        families = sorted({family[type] for type in wanted if type in family})
        if len(families) > 1 and not any(wanted <= types for types in brought):
            text = message(
                "{train} at {time:clock} mixes {families} units, which cannot be coupled.",
                train=demand.name,
                time=demand.time,
                families=listed(families),
            )
            yield _about(problem, demand, text)
