"""Why a unit leaves in the train that it does."""

from collections.abc import Iterator

from shuntdesk.engine.diagnosis.why.inquiry import (
    Inquiry,
    TriedChange,
    conflict_reason,
    inquiry_of,
    some_of,
)
from shuntdesk.engine.repair import edits
from shuntdesk.model.answer import Answer, Reason, ReasonKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Departure
from shuntdesk.text import message, plural

# Swaps are tried while they come to no more than so many actions to check, and at least one is.
SWAPS, CHECKED_ACTIONS = 3, 1200


def why_matching(problem: Problem, plan: Plan, unit: int) -> Answer:
    """What the unit's outgoing train asks for, and which other units could take its place."""
    inquiry = inquiry_of(problem, plan)
    inquiry.require_unit(unit)
    name, train = inquiry.words.units([unit]), inquiry.leaves.get(unit)
    working = inquiry.working([unit])
    if train is None:
        question = message("Why is {unit} in no outgoing train?", unit=name)
        return Answer(question, (_unmatched(inquiry, unit), working), (unit,))
    reasons = inquiry.pinned(inquiry.pins.on_matching([unit], train.id, train.time))
    reasons += [*_demand(inquiry, unit, train), working]
    question = message(
        "Why is {unit} in {train}?", unit=name, train=inquiry.words.outgoing(train.id)
    )
    return Answer(question, tuple(reasons), (unit,))


def _unmatched(inquiry: Inquiry, unit: int) -> Reason:
    type = inquiry.scenario.unit[unit].type
    units = sum(each.type == type for each in inquiry.scenario.unit.values())
    places = sum(slot.type == type for train in inquiry.scenario.outgoing for slot in train.slots)
    text = message(
        "Of type {type}, the timetable brings {units} and asks for {places}.",
        type=type, units=units, places=places,
    )  # fmt: skip
    return Reason(ReasonKind.TIMETABLE, text)


def _demand(inquiry: Inquiry, unit: int, train: Departure) -> Iterator[Reason]:
    words, scenario = inquiry.words, inquiry.scenario
    name, type = words.outgoing(train.id), scenario.unit[unit].type
    if any(slot.unit == unit for slot in train.slots):
        text = message("The timetable names this very unit for {train}.", train=name)
        yield Reason(ReasonKind.TIMETABLE, text, time=train.time)
        return
    text = message("{train:capital} asks for {types}.", train=name, types=words.slots(train))
    yield Reason(ReasonKind.TIMETABLE, text, time=train.time)
    own = inquiry.matches[train.id].units
    if mates := tuple(u for u in own if u != unit and inquiry.came[u] is inquiry.came[unit]):
        text = message(
            "It came in with {others}, and they leave together.", others=words.units(mates)
        )
        yield Reason(ReasonKind.COUPLING, text, mates)
    named = {slot.unit for each in scenario.outgoing for slot in each.slots}
    others = [
        id
        for id, each in scenario.unit.items()
        if each.type == type and id not in own and id not in named and _overlap(inquiry, unit, id)
    ]
    if not others:
        text = message(
            "No other {type} can change places with it: each is named for another train, "
            "or one of the two would come in too late.",
            type=type,
        )
        if sum(each.type == type for id, each in scenario.unit.items() if id not in own) == 0:
            text = message("There is no other {type} to take its place.", type=type)
        yield Reason(ReasonKind.CHOICE, text)
        return
    others.sort(key=lambda id: abs(_leaving(inquiry, id) - train.time))
    yield from _swaps(inquiry, unit, others)


def _leaving(inquiry: Inquiry, unit: int) -> int:
    train = inquiry.leaves.get(unit)
    return train.time if train in inquiry.scenario.departures and train else inquiry.scenario.end


def _overlap(inquiry: Inquiry, unit: int, other: int) -> bool:
    """Whether each is in before the other leaves."""
    pair = unit, other
    return max(inquiry.came[u].time for u in pair) < min(_leaving(inquiry, u) for u in pair)


def _swaps(inquiry: Inquiry, unit: int, others: list[int]) -> Iterator[Reason]:
    words = inquiry.words
    text = plural(
        "Unit {numbers} is of the same type and is here in time.",
        "Units {numbers} are of the same type and are here in time.",
        len(others),
        numbers=some_of([words.numbers([id]) for id in others]),
    )
    yield Reason(ReasonKind.CHOICE, text)
    count = min(max(CHECKED_ACTIONS // len(inquiry.plan.actions), 1), SWAPS)
    tried = {other: inquiry.attempt(edits.swap_units, unit, other) for other in others[:count]}
    made = {other: each for other, each in tried.items() if isinstance(each, TriedChange)}
    if not made:
        return
    other = min(made, key=lambda id: (len(made[id].conflicts), made[id].plan.moves))
    best, name = made[other], words.units([other])
    if best.conflicts:
        lead = message("Swapping it with {other}, and no more, gives a conflict.", other=name)
        yield conflict_reason(lead, best.conflicts[0])
    else:
        text = message(
            "Swapping it with {other} gives no new conflict. Moves: {now}, was {was}.",
            other=name, now=best.plan.moves, was=inquiry.plan.moves,
        )  # fmt: skip
        yield Reason(ReasonKind.FREE, text, (other,))
