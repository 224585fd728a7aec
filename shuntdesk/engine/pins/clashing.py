"""Pins that no plan can meet, alone or together. Finding none does not prove that a plan exists."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

from shuntdesk.engine.pins.claims import Claim, claim_of, headway, held_until, shortest_move
from shuntdesk.engine.pins.feasibility import Feasibility
from shuntdesk.engine.pins.keeping import with_sources
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.pin_words import pin_text
from shuntdesk.engine.rules.pinned import units_of
from shuntdesk.engine.rules.replay import NO_RULES
from shuntdesk.engine.rules.words import listed, metres
from shuntdesk.model.base import millimetres
from shuntdesk.model.clock import clock_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.grammar import counted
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
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

Clash = tuple[Sequence[PlainPin], str]  # the pins, and why they cannot all hold


def clashes(
    pins: Sequence[Pin], yard: Yard, scenario: Scenario, plan: Plan | None, rules: Rules = NO_RULES
) -> tuple[Conflict, ...]:
    """One conflict for each set of the planner's own pins, however many plain ones they make."""
    if not pins:
        return ()
    case, source = History(yard, scenario, Plan(), rules), with_sources(pins, yard, scenario, plan)
    facts = Feasibility(case)
    objections = {pin: facts.objection(pin) for pin in source}
    found: list[Clash] = [([pin], why) for pin, why in objections.items() if why]
    viable = [pin for pin, why in objections.items() if not why]
    # What one KeepPin keeps is a plan as it is: the checker says what is wrong with that.
    if len({source[pin] for pin in viable}) > 1:
        claims = sorted(filter(None, (claim_of(case, p) for p in viable)), key=lambda c: c.start)
        together = (
            *_contradictions(facts, viable),
            *_too_many_for_a_train(facts, viable),
            *_double_bookings(case, viable),
            *_collisions(case, claims),
            *_overfilled_tracks(case, claims),
        )
        found += [clash for clash in together if len({source[pin] for pin in clash[0]}) > 1]
    conflicts: dict[frozenset[Pin], Conflict] = {}
    for plain, why in found:
        own = list(dict.fromkeys(source[pin] for pin in plain))
        if frozenset(own) not in conflicts:
            conflicts[frozenset(own)] = _conflict(case, own, plain, why)
    return tuple(sorted(conflicts.values(), key=lambda conflict: conflict.time))


def _conflict(case: History, own: list[Pin], plain: Sequence[PlainPin], why: str) -> Conflict:
    names = listed(f"“{pin_text(pin, case.words)}”" for pin in own)
    if len(own) > 1:
        message = (
            f"unpin one of these {'two' if len(own) == 2 else len(own)}, since {why}: {names}."
        )
    else:
        detail = "" if own[0] == plain[0] else f" (it keeps “{pin_text(plain[0], case.words)}”)"
        message = f"unpin {names}{detail}, since {why}."
    times = [p.start for p in plain if not isinstance(p, MatchingPin) and p.start is not None]
    place = next((pin.track for pin in plain if isinstance(pin, TrackPin | ServicePin)), None)
    time, trains = max(times, default=case.scenario.start), dict.fromkeys(map(units_of, plain))
    return case.conflict(ConflictKind.PIN, time, place, message, *trains)


def _contradictions(facts: Feasibility, pins: list[PlainPin]) -> Iterator[Clash]:
    by_unit = defaultdict(list)
    for pin in pins:
        for unit in units_of(pin):
            by_unit[unit].append(pin)
    for own in by_unit.values():
        for pin in own:
            for other in own if isinstance(pin, MatchingPin | ServicePin) or _bans(pin) else ():
                if other is not pin and (why := _contradiction(facts, pin, other)):
                    yield (pin, other), why


def _bans(pin: PlainPin) -> bool:
    return isinstance(pin, TrackPin) and pin.forbid


def _contradiction(facts: Feasibility, pin: PlainPin, other: PlainPin) -> str:
    """For two pins on one unit."""
    if isinstance(pin, MatchingPin) and not pin.forbid:
        if isinstance(other, MatchingPin):
            if other.forbid:
                return "one forbids what the other asks" if other.train == pin.train else ""
            return "a unit goes in only one train" if other.train != pin.train else ""
        demand, claim = facts.demand[pin.train], claim_of(facts.case, other)
        if claim and claim.end > demand.time:
            return f"{demand.name} is due at {clock_text(demand.time)}"
    elif isinstance(pin, ServicePin) and isinstance(other, ServicePin) and pin.task == other.task:
        if pin.track != other.track or len({pin.start, other.start} - {None}) > 1:
            return "a task is done only once"
    elif isinstance(pin, TrackPin) and pin.forbid and not _bans(other):
        # A unit is on its first track without a move, and may always go to its last.
        last = any(d.train.track == pin.track and not d.anywhere for d in facts.demand.values())
        first = facts.source[pin.unit].train.track == pin.track
        if isinstance(other, RoutePin):
            needed = (other.path[-1] == pin.track and not last) or (
                other.path[0] == pin.track and not first
            )
        else:
            there = isinstance(other, TrackPin | ServicePin) and other.track == pin.track
            needed = there and not first and not last
        return "one forbids the track that the other needs" if needed else ""
    return ""


def _too_many_for_a_train(facts: Feasibility, pins: list[PlainPin]) -> Iterator[Clash]:
    wishes: defaultdict[tuple[int, str], dict[int, PlainPin]] = defaultdict(dict)
    for pin in pins:
        if isinstance(pin, MatchingPin) and not pin.forbid and pin.unit not in facts.named:
            wishes[pin.train, facts.case.scenario.unit[pin.unit].type][pin.unit] = pin
    for (train, type), rivals in wishes.items():
        demand = facts.demand[train]
        places = sum(slot.type == type and slot.unit is None for slot in demand.train.slots)
        if len(rivals) > places:
            why = f"{demand.name} has room for {counted(places, f'{type} unit')}"
            yield list(rivals.values())[: places + 1], why


def _double_bookings(case: History, pins: list[PlainPin]) -> Iterator[Clash]:
    drives = [pin for pin in pins if isinstance(pin, StaffPin) and not pin.task]
    for one, other in combinations(drives, 2):
        apart = None if one.start is None or other.start is None else abs(one.start - other.start)
        if one.worker != other.worker:
            if one.unit == other.unit and not apart:
                yield (one, other), "a move has one driver"
        elif apart and apart < shortest_move(case):  # at one time, the units may be coupled
            yield (one, other), f"{case.words.worker(one.worker)} cannot drive both"


def _collisions(case: History, claims: list[Claim]) -> Iterator[Clash]:
    rules = case.rules
    margin = max(shortest_move(case), rules.headway, *(gap for _, gap in rules.part_headways))
    current: list[Claim] = []
    for claim in claims:
        current = [other for other in current if other.end + margin > claim.start]
        for other in current:
            shared = not claim.units.isdisjoint(other.units)
            if why := (_torn if shared else _in_the_way)(case, other, claim):
                yield (other.pin, claim.pin), why
        current.append(claim)


def _torn(case: History, one: Claim, other: Claim) -> str:
    """For claims that share a unit."""
    name = case.words.units([min(one.units & other.units)])
    apart = other.start - min(one.end, other.end)
    if one.track is not None and other.track is not None and one.track != other.track:
        if apart < shortest_move(case):
            how = "be on two tracks at once" if apart < 0 else "get there in that time"
            return f"{name} cannot {how}"
    elif apart < 0:
        if (one.track is None) != (other.track is None):
            return f"{name} cannot stand and move at once"
        if isinstance(one.pin, ServicePin) and isinstance(other.pin, ServicePin):
            return f"{name} gets one service at a time" if one.pin.task != other.pin.task else ""
        paths = {claim.pin.path for claim in (one, other) if isinstance(claim.pin, RoutePin)}
        same = (one.units, one.start) == (other.units, other.start) and len(paths) < 2
        if one.track is None and not same:
            return f"{name} cannot make two moves at once"
    return ""


def _in_the_way(case: History, one: Claim, other: Claim) -> str:
    """For claims of different units."""
    if one.track is not None and other.track is not None:
        return _share_a_facility(case, one, other) if isinstance(one.pin, ServicePin) else ""

    def apart(part: int) -> int:
        return other.start - min(held_until(case, claim, part) for claim in (one, other))

    for part in sorted(one.locks & other.locks):
        if apart(part) < headway(case, part):
            return f"the two moves need {case.words.part(part)} at {clock_text(other.start)}"
    for move, stay in ((one, other), (other, one)):
        passed = move.pin.path[1:-1] if isinstance(move.pin, RoutePin) else ()
        if stay.track in passed and stay.track is not None and apart(stay.track) < 0:
            return f"the route runs over {case.words.part(stay.track)} while a train is on it"
    return ""


def _share_a_facility(case: History, one: Claim, other: Claim) -> str:
    first, second = one.pin, other.pin
    if not isinstance(first, ServicePin) or not isinstance(second, ServicePin):
        return ""
    one_service = (first.task, first.track, first.start) == (
        second.task,
        second.track,
        second.start,
    )
    if one_service or other.start >= min(one.end, other.end):
        return ""
    able = {
        facility
        for facility in case.yard.facilities
        for pin in (first, second)
        if pin.task in facility.tasks and pin.track in facility.tracks
    }
    if len(able) == 1 and (only := able.pop()).capacity < 2:
        return f"{only.name} takes one train at a time"
    return ""


def _overfilled_tracks(case: History, claims: list[Claim]) -> Iterator[Clash]:
    there: defaultdict[int, dict[int, Claim]] = defaultdict(dict)  # by track and unit
    for claim in claims:
        if claim.track is None or claim.end <= claim.start:
            continue
        (unit,) = claim.units
        row = {u: other for u, other in there[claim.track].items() if other.end > claim.start}
        if unit not in row or row[unit].end < claim.end:
            row[unit] = claim
        there[claim.track] = row
        length, room = case.fleet.length(row), millimetres(case.yard.part[claim.track].length)
        if length > room:
            why = (
                f"they put {metres(length)} of train on the {metres(room)} of "
                f"{case.words.part(claim.track)} at {clock_text(claim.start)}"
            )
            yield [other.pin for other in row.values()], why
