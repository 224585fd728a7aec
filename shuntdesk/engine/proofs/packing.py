"""Track length over time: at some moment the units cannot be shared out over the open tracks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ortools.sat.python import cp_model

from shuntdesk.engine.proofs.narrowing import has_no_solution
from shuntdesk.engine.refusals.trains import demands, supplies
from shuntdesk.engine.refusals.ways import reach_of
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.words import listed, metres
from shuntdesk.engine.station.solver import Budget
from shuntdesk.model.base import millimetres
from shuntdesk.model.clock import clock_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.grammar import counted

Lot = tuple[int, int, Sequence[int]]  # the length of a type, how many there are, and their tracks


def trains_do_not_pack(case: History, budget: Budget) -> Conflict | None:
    """Even a moving train has its place on a track, so all count, with parking or not."""
    lengths = {type.name: millimetres(type.length) for type in case.scenario.unit_types}
    reached = defaultdict[str, set[int]](set)
    for supply in supplies(case):
        for unit in supply.train.units:
            reached[unit.type].update(reach_of(case, supply, unit.id))
    rooms = {id: millimetres(part.length) for id, part in case.yard.part.items()}
    tracks = {
        type: [track for track in sorted(found) if rooms[track] >= lengths[type] > 0]
        for type, found in reached.items()
    }
    usable = {track for found in tracks.values() for track in found}
    for time, present, taken in _moments(case, usable):
        if budget.spent:
            break
        lots = [
            (lengths[type], count, [track for track in tracks[type] if track not in taken])
            for type, count in present.items()
            if lengths[type]
        ]
        if not _first_fit(lots, rooms) and has_no_solution(_model(lots, rooms), budget):
            return _no_room(case, time, lots, rooms, taken)
    return None


def _moments(case: History, tracks: set[int]) -> Iterator[tuple[int, Counter[str], set[int]]]:
    """Whenever a train comes or a track is taken: the units by type, and the tracks taken."""
    scenario = case.scenario
    changes = defaultdict[int, Counter[str]](Counter)
    for supply in supplies(case):
        changes[supply.time].update(unit.type for unit in supply.train.units)
    holds = [(closure.start, closure.end, {closure.part}) for closure in scenario.closures]
    holds += [(leg.start, leg.end, set(leg.parts)) for leg in scenario.through_trains]
    # A train that stays is in nobody's way after the end.
    holds = [(start, min(end, scenario.end), parts & tracks) for start, end, parts in holds]
    holds = [hold for hold in holds if hold[2]]
    tighter = {*changes, *(start for start, _, _ in holds)}
    for demand in demands(case):
        if not demand.standing:
            changes[demand.time].subtract(slot.type for slot in demand.train.slots)
    present = Counter[str]()
    for time in sorted({*changes, *tighter}):
        present.update(changes[time])
        if time in tighter:
            taken = {track for start, end, parts in holds if start <= time < end for track in parts}
            yield time, +present, taken


def _first_fit(lots: Sequence[Lot], rooms: dict[int, int]) -> bool:
    left = dict(rooms)
    for length, count, tracks in sorted(lots, reverse=True):
        for track in tracks:
            put = min(count, left[track] // length)
            left[track] -= put * length
            count -= put
        if count:
            return False
    return True


def _model(lots: Sequence[Lot], rooms: dict[int, int]) -> cp_model.CpModel:
    model, loads = cp_model.CpModel(), defaultdict(list)
    for length, count, tracks in lots:
        shares = {t: model.new_int_var(0, min(count, rooms[t] // length), "") for t in tracks}
        model.add(sum(shares.values()) == count)
        for track, share in shares.items():
            loads[track].append(length * share)
    for track, load in loads.items():
        model.add(sum(load) <= rooms[track])
    return model


def _no_room(
    case: History, time: int, lots: Sequence[Lot], rooms: dict[int, int], taken: set[int]
) -> Conflict:
    tracks = {track for _, _, open in lots for track in open}
    units = counted(sum(count for _, count, _ in lots), "unit")
    message = (
        f"track length is the bottleneck: at {clock_text(time)} the yard has {units} of "
        f"{metres(sum(length * count for length, count, _ in lots))} in all. However they are "
        f"split and shared out, they do not fit on the {counted(len(tracks), 'track')} open to "
        f"them, of {metres(sum(rooms[track] for track in tracks))} in all."
    )
    if taken:
        names = listed(map(case.words.part, sorted(taken)))
        message += f" Works or through trains take {names} then."
    return case.conflict(ConflictKind.TRACK_LENGTH, time, min(taken, default=None), message)
