"""Pins that no plan can meet, alone or together. Finding none does not prove that a plan exists."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial
from itertools import combinations

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.checker.keeping import with_sources
from shuntdesk.engine.diagnosis.pins.claims import PinClaim, claim_of
from shuntdesk.engine.diagnosis.pins.feasibility import PinFeasibility, must_move
from shuntdesk.engine.diagnosis.pins.references import pinned_units
from shuntdesk.engine.diagnosis.refusals import NO_RULES
from shuntdesk.engine.diagnosis.refusals.blame import Proof, with_rules_named
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.engine.diagnosis.refusals.counts import units_of_type
from shuntdesk.engine.operations import FORBIDDEN
from shuntdesk.engine.operations.scope import family_of
from shuntdesk.engine.wording.pin_words import pin_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import (
    MatchingPin,
    Pin,
    PlainPin,
    RoutePin,
    ServicePin,
    StaffPin,
    TrackPin,
)
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import Message, listed, message

PinConflict = tuple[Sequence[PlainPin], Message]  # the pins, and why they cannot all hold


def pin_conflicts(
    pins: Sequence[Pin],
    yard: Yard,
    scenario: Scenario,
    plan: Plan | None,
    rules: Rules = NO_RULES,
    budget: TimeBudget | None = None,
) -> tuple[Conflict, ...]:
    """One conflict for each set of the planner's own pins, however many plain ones they make.

    Once the budget is spent, no more sets are sought. Single pins are always judged, since the
    solvers rely on that.
    """
    if not pins:
        return ()
    scenario = Problem(yard=yard, scenario=scenario, rules=rules).scenario  # with standard tasks
    problem = CompiledProblem(yard, scenario, rules, budget or TimeBudget())
    source = with_sources(pins, yard, scenario, plan)
    found: list[tuple[Proof, Conflict]] = [
        (partial(_conflicts_among, {pin: source[pin] for pin in plain}), conflict)
        for conflict, plain in _conflicts_among(source, problem).items()
    ]
    conflicts = with_rules_named(problem, found, problem.budget)
    return tuple(sorted(conflicts, key=lambda conflict: conflict.time))


def _conflicts_among(
    source: Mapping[PlainPin, Pin], problem: CompiledProblem
) -> dict[Conflict, Sequence[PlainPin]]:
    """Each with the plain pins that make it. `source` gives the planner's own pin for each."""
    facts = PinFeasibility(problem)
    objections = {pin: facts.objection(pin) for pin in source}
    found: list[PinConflict] = [([pin], why) for pin, why in objections.items() if why]
    viable = [pin for pin, why in objections.items() if not why]
    # What one KeepPin keeps is a plan as it is: the checker says what is wrong with that.
    if len({source[pin] for pin in viable}) > 1:
        with suppress(OutOfTimeError):
            for plain, why in _in_sets(facts, viable):
                if len({source[pin] for pin in plain}) > 1:
                    found.append((plain, why))
    conflicts: dict[frozenset[Pin], tuple[Conflict, Sequence[PlainPin]]] = {}
    for plain, why in found:
        own = list(dict.fromkeys(source[pin] for pin in plain))
        if frozenset(own) not in conflicts:
            conflicts[frozenset(own)] = _conflict(problem, own, plain, why), plain
    return dict(conflicts.values())


def _in_sets(facts: PinFeasibility, pins: list[PlainPin]) -> Iterator[PinConflict]:
    """For pins that can each hold alone."""
    problem = facts.problem
    claims = list(filter(None, (claim_of(problem, pin) for pin in problem.budget.checked(pins))))
    claims.sort(key=lambda claim: claim.start)
    yield from _contradictions(facts, pins)
    yield from _too_many_for_a_train(facts, pins)
    yield from _double_bookings(problem, pins)
    yield from _collisions(problem, claims)
    yield from _overfilled_tracks(problem, claims)
    yield from _too_many_moves(problem, claims)


def _conflict(
    problem: CompiledProblem, own: list[Pin], plain: Sequence[PlainPin], why: Message
) -> Conflict:
    names = listed(message("“{pin}”", pin=pin_text(pin, problem.words)) for pin in own)
    if len(own) > 2:
        text = message(
            "unpin one of these {count}, since {why}: {pins}.", count=len(own), why=why, pins=names
        )
    elif len(own) == 2:
        text = message("unpin one of these two, since {why}: {pins}.", why=why, pins=names)
    elif own[0] == plain[0]:
        text = message("unpin {pin}, since {why}.", pin=names, why=why)
    else:
        kept = pin_text(plain[0], problem.words)
        text = message(
            "unpin {pin} (it keeps “{kept}”), since {why}.", pin=names, kept=kept, why=why
        )
    times = [p.start for p in plain if not isinstance(p, MatchingPin) and p.start is not None]
    place = next((pin.track for pin in plain if isinstance(pin, TrackPin | ServicePin)), None)
    time, trains = (
        max(times, default=problem.scenario.start),
        dict.fromkeys(map(pinned_units, plain)),
    )
    return problem.reason(ConflictKind.PIN, time, place, text, *trains, about=frozenset(own))


def _contradictions(facts: PinFeasibility, pins: list[PlainPin]) -> Iterator[PinConflict]:
    by_unit = defaultdict(list)
    for pin in pins:
        for unit in pinned_units(pin):
            by_unit[unit].append(pin)
    for own in facts.problem.budget.checked(by_unit.values()):
        for pin in own:
            for other in own if isinstance(pin, MatchingPin | ServicePin) or _is_ban(pin) else ():
                if other is not pin and (why := _contradiction(facts, pin, other)):
                    yield (pin, other), why


def _is_ban(pin: PlainPin) -> bool:
    return isinstance(pin, TrackPin) and pin.forbid


def _contradiction(facts: PinFeasibility, pin: PlainPin, other: PlainPin) -> Message | None:
    """For two pins on one unit."""
    if isinstance(pin, MatchingPin) and not pin.forbid:
        if isinstance(other, MatchingPin):
            if other.forbid and other.train == pin.train:
                return message("one forbids what the other asks")
            if not other.forbid and other.train != pin.train:
                return message("a unit goes in only one train")
        demand, claim = facts.demand[pin.train], claim_of(facts.problem, other)
        if claim and claim.end > demand.time:
            return message("{train} is due at {time:clock}", train=demand.name, time=demand.time)
    elif isinstance(pin, ServicePin) and isinstance(other, ServicePin) and pin.task == other.task:
        if pin.track != other.track or len({pin.start, other.start} - {None}) > 1:
            return message("a task is done only once")
    elif isinstance(pin, ServicePin) and isinstance(other, ServicePin):
        if pin.start is not None and other.start is not None and pin.start < other.start:
            before = facts.operations.work.tasks_before(pin.unit, pin.task)
            if other.task in before:
                return message("{first} comes before {then}", first=other.task, then=pin.task)
    elif isinstance(pin, TrackPin) and pin.forbid and not _is_ban(other):
        # A unit is on its first track without a move, and may always go to its last.
        last = any(d.train.track == pin.track and not d.anywhere for d in facts.demand.values())
        first = facts.problem.supply_of[pin.unit].train.track == pin.track
        if isinstance(other, RoutePin):
            needed = (other.path[-1] == pin.track and not last) or (
                other.path[0] == pin.track and not first
            )
        else:
            there = isinstance(other, TrackPin | ServicePin) and other.track == pin.track
            needed = there and not first and not last
        return message("one forbids the track that the other needs") if needed else None
    return None


def _too_many_for_a_train(facts: PinFeasibility, pins: list[PlainPin]) -> Iterator[PinConflict]:
    wishes: defaultdict[tuple[int, str], dict[int, PlainPin]] = defaultdict(dict)
    for pin in pins:
        if isinstance(pin, MatchingPin) and not pin.forbid and pin.unit not in facts.named:
            wishes[pin.train, facts.problem.scenario.unit[pin.unit].type][pin.unit] = pin
    for (train, type), rivals in wishes.items():
        demand = facts.demand[train]
        places = sum(slot.type == type and slot.unit is None for slot in demand.train.slots)
        if len(rivals) > places:
            why = message(
                "{train} has room for {units}", train=demand.name, units=units_of_type(places, type)
            )
            yield list(rivals.values())[: places + 1], why


def _double_bookings(problem: CompiledProblem, pins: list[PlainPin]) -> Iterator[PinConflict]:
    drives = [pin for pin in pins if isinstance(pin, StaffPin) and not pin.task]
    for one, other in problem.budget.checked(combinations(drives, 2)):
        apart = None if one.start is None or other.start is None else abs(one.start - other.start)
        if one.worker != other.worker:
            moves = (one.start, other.start) != (None, None) or must_move(problem, one.unit)
            if one.unit == other.unit and not apart and moves:
                yield (one, other), message("a move has one driver")
        # At one and the same time, the units may be coupled.
        elif apart and apart < problem.operations.driving.shortest_move:
            who = problem.words.worker(one.worker)
            yield (one, other), message("{worker} cannot drive both", worker=who)


def _collisions(problem: CompiledProblem, claims: list[PinClaim]) -> Iterator[PinConflict]:
    margin = max(problem.operations.driving.shortest_move, problem.operations.headways.longest)
    current: list[PinClaim] = []
    for claim in problem.budget.checked(claims):
        current = [other for other in current if other.end + margin > claim.start]
        for other in current:
            shared = not claim.units.isdisjoint(other.units)
            if why := (_two_things_at_once if shared else _in_the_way)(problem, other, claim):
                yield (other.pin, claim.pin), why
        current.append(claim)


def _two_things_at_once(problem: CompiledProblem, one: PinClaim, other: PinClaim) -> Message | None:
    """For claims that share a unit."""
    name = problem.words.units([min(one.units & other.units)])
    apart = other.start - min(one.end, other.end)
    if one.track is not None and other.track is not None and one.track != other.track:
        if apart < 0:
            return message("{unit} cannot be on two tracks at once", unit=name)
        if apart < problem.operations.driving.shortest_move:
            return message("{unit} cannot get there in that time", unit=name)
    elif apart < 0:
        if (one.track is None) != (other.track is None):
            return message("{unit} cannot stand and move at once", unit=name)
        tasks = {claim.pin.task for claim in (one, other) if isinstance(claim.pin, ServicePin)}
        if len(tasks) > 1:
            return message("{unit} gets one service at a time", unit=name)
        paths = {claim.pin.path for claim in (one, other) if isinstance(claim.pin, RoutePin)}
        same = (one.units, one.start) == (other.units, other.start) and len(paths) < 2
        if one.track is None and not same:
            return message("{unit} cannot make two moves at once", unit=name)
    return None


def _in_the_way(problem: CompiledProblem, one: PinClaim, other: PinClaim) -> Message | None:
    """For claims of different units."""
    if one.track is not None and other.track is not None:
        return _share_a_facility(problem, one, other) or _mix_families(problem, one, other)

    def apart(part: int) -> int:
        return other.start - min(one.held_until(part), other.held_until(part))

    words, headways = problem.words, problem.operations.headways
    for part in sorted(one.locks.keys() & other.locks):
        sides = one.locks[part].side, other.locks[part].side
        if apart(part) < headways.between(part, *sides, by_part=False):
            return message(
                "the two moves need {part} at {time:clock}", part=words.part(part), time=other.start
            )
    for move, stay in ((one, other), (other, one)):
        passed = move.pin.path[1:-1] if isinstance(move.pin, RoutePin) else ()
        if stay.track in passed and stay.track is not None and apart(stay.track) < 0:
            track = words.part(stay.track)
            return message("the route runs over {track} while a train is on it", track=track)
    return None


def _share_a_facility(problem: CompiledProblem, one: PinClaim, other: PinClaim) -> Message | None:
    first, second = one.pin, other.pin
    if not isinstance(first, ServicePin) or not isinstance(second, ServicePin):
        return None
    one_service = (first.task, first.track, first.start) == (
        second.task,
        second.track,
        second.start,
    )
    if one_service or other.start >= min(one.end, other.end):
        return None
    if (first.task, first.track) == (second.task, second.track) and (
        problem.operations.work.is_one_at_a_time(first.track, first.task)
    ):
        track = problem.words.part(first.track)
        return message(
            "{track} has {task} done on one train at a time", track=track, task=first.task
        )
    able = {
        facility
        for facility in problem.yard.facilities
        for pin in (first, second)
        if pin.task in facility.tasks and pin.track in facility.tracks
    }
    if len(able) == 1 and (only := able.pop()).capacity < 2:
        return message("{facility} takes one train at a time", facility=only.name)
    return None


def _mix_families(problem: CompiledProblem, one: PinClaim, other: PinClaim) -> Message | None:
    """Two families that came in apart stay apart, so one has driven in beside the other."""
    (first,), (second,), track = one.units, other.units, one.track
    if track is None or track != other.track or other.start >= min(one.end, other.end):
        return None
    supplies = problem.supply_of[first], problem.supply_of[second]
    if supplies[0] is supplies[1] or any(supply.train.track == track for supply in supplies):
        return None
    ours, its = problem.alone(first), problem.alone(second)
    unlike = family_of(ours.types[0]) != family_of(its.types[0])
    if unlike and problem.operations.permissions.mixing_price(track, ours, [its]) == FORBIDDEN:
        return message("{track} takes one kind of unit at a time", track=problem.words.part(track))
    return None


def _too_many_moves(problem: CompiledProblem, claims: list[PinClaim]) -> Iterator[PinConflict]:
    if (most := problem.operations.headways.moves_at_once) is None:
        return
    under_way: list[PinClaim] = []
    for claim in problem.budget.checked(claims):
        if claim.track is None and claim.start < claim.end:
            under_way = [
                other
                for other in under_way
                if other.end > claim.start and other.units.isdisjoint(claim.units)
            ]
            under_way.append(claim)
            if len(under_way) > most:
                why = message("they make {count} moves at once", count=most + 1)
                yield [each.pin for each in under_way[-most - 1 :]], why


def _overfilled_tracks(problem: CompiledProblem, claims: list[PinClaim]) -> Iterator[PinConflict]:
    there: defaultdict[int, dict[int, PinClaim]] = defaultdict(dict)  # by track and unit
    for claim in problem.budget.checked(claims):
        if claim.track is None or claim.end <= claim.start:
            continue
        (unit,) = claim.units
        row = {u: other for u, other in there[claim.track].items() if other.end > claim.start}
        if unit not in row or row[unit].end < claim.end:
            row[unit] = claim
        there[claim.track] = row
        length = problem.operations.fleet.consist(row).length
        if length > (room := problem.bounds.most_on(claim.track)):
            why = message(
                "they put {length:metres} of train on the {room:metres} of {track} at {time:clock}",
                length=length, room=room, track=problem.words.part(claim.track), time=claim.start,
            )  # fmt: skip
            yield [other.pin for other in row.values()], why
