"""Track length over time: at some moment the units cannot be shared out over the open tracks."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from ortools.sat.python import cp_model

from shuntdesk.engine.diagnosis.proofs.narrowing import has_no_solution
from shuntdesk.engine.diagnosis.refusals.blind_ends import ForcedEntry, forced_entries, why_empty
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.text import Message, joined, listed, message, plural

# The length of a type, how many there are, and their tracks.
TypeLoad = tuple[int, int, Sequence[int]]


def trains_do_not_pack(problem: CompiledProblem) -> Conflict | None:
    """Even a moving train has its place on a track, so all count, with parking or not."""
    budget = problem.budget
    lengths, reached = dict[str, int](), defaultdict[str, set[int]](set)
    for unit in problem.scenario.unit.values():
        lengths[unit.type] = problem.alone(unit.id).length
        reached[unit.type].update(problem.reach_of(unit.id).ends)
    rooms = {id: problem.bounds.most_on(id) for id in problem.yard.part}
    tracks = {
        type: [track for track in sorted(found) if rooms[track] >= lengths[type] > 0]
        for type, found in reached.items()
    }
    usable = {track for found in tracks.values() for track in found}
    for time, present, taken in budget.checked(_moments(problem, usable)):
        present_types = [
            (lengths[type], count, [track for track in tracks[type] if track not in taken])
            for type, count in present.items()
            if lengths[type]
        ]
        if not _first_fit(present_types, rooms) and has_no_solution(
            _model(present_types, rooms), budget
        ):
            return _length_reason(problem, time, present_types, rooms, taken)
    for entry in forced_entries(problem):
        # The arrival is whole until it has reached a track, so it counts as one long unit.
        whole = entry.arrival.consist
        others = entry.present - Counter(unit.type for unit in entry.arrival.train.units)
        in_reach = problem.bounds.reach([entry.arrival.position], whole).ends
        loads = [(whole.length, 1, sorted(in_reach))]
        loads += [(lengths[type], count, tracks[type]) for type, count in others.items()]
        loads = [
            (length, count, [track for track in open if track not in entry.empty])
            for length, count, open in loads
            if length
        ]
        if not _first_fit(loads, rooms) and has_no_solution(_model(loads, rooms), budget):
            return _entry_reason(problem, entry, loads, rooms)
    return None


def _moments(
    problem: CompiledProblem, tracks: set[int]
) -> Iterator[tuple[int, Counter[str], set[int]]]:
    """Whenever a train comes or a track is taken: the units by type, and the tracks taken."""
    scenario = problem.scenario
    changes = defaultdict[int, Counter[str]](Counter)
    for supply in problem.supplies:
        changes[supply.time].update(unit.type for unit in supply.train.units)
    holds = defaultdict[int, Counter[int]](Counter)
    tighter = set(changes)
    for track in tracks:
        for start, end in problem.operations.reservations.against_standing(track):
            # A train that stays is in nobody's way after the end.
            if start < (end := min(end, scenario.end)):
                holds[start][track] += 1
                holds[end][track] -= 1
                tighter.add(start)
    for demand in problem.demands:
        if not demand.standing:
            changes[demand.time].subtract(slot.type for slot in demand.train.slots)
    present, taken = Counter[str](), Counter[int]()
    for time in sorted({*changes, *holds}):
        present.update(changes[time])
        taken.update(holds[time])
        if time in tighter:
            yield time, +present, set(+taken)


def _first_fit(present_types: Sequence[TypeLoad], rooms: dict[int, int]) -> bool:
    left = dict(rooms)
    for length, count, tracks in sorted(present_types, reverse=True):
        for track in tracks:
            put = min(count, left[track] // length)
            left[track] -= put * length
            count -= put
        if count:
            return False
    return True


def _model(present_types: Sequence[TypeLoad], rooms: dict[int, int]) -> cp_model.CpModel:
    model, loads = cp_model.CpModel(), defaultdict(list)
    for length, count, tracks in present_types:
        shares = {t: model.new_int_var(0, min(count, rooms[t] // length), "") for t in tracks}
        model.add(sum(shares.values()) == count)
        for track, share in shares.items():
            loads[track].append(length * share)
    for track, load in loads.items():
        model.add(sum(load) <= rooms[track])
    return model


def _do_not_fit(
    time: int, units: int, present_types: Sequence[TypeLoad], rooms: dict[int, int]
) -> Message:
    tracks = {track for _, _, open in present_types for track in open}
    return message(
        "track length is the bottleneck: at {time:clock} the yard has {units} of {length:metres} "
        "in all. However they are split and shared out, they do not fit on the {tracks} open to "
        "them, of {room:metres} in all.",
        time=time,
        units=plural("{n} unit", "{n} units", units),
        length=sum(length * count for length, count, _ in present_types),
        tracks=plural("{n} track", "{n} tracks", len(tracks)),
        room=sum(rooms[track] for track in tracks),
    )


def _entry_reason(
    problem: CompiledProblem, entry: ForcedEntry, loads: Sequence[TypeLoad], rooms: dict[int, int]
) -> Conflict:
    arrival = entry.arrival
    texts = [
        _do_not_fit(entry.time, entry.present.total(), loads, rooms),
        why_empty(problem, entry),
    ]
    if arrival.consist.coupled:
        texts.append(message("{arrival:capital} needs one track.", arrival=arrival.name))
    kind, track = ConflictKind.TRACK_LENGTH, arrival.train.track
    return problem.reason(kind, entry.time, track, joined(texts), arrival.units, about="room")


def _length_reason(
    problem: CompiledProblem,
    time: int,
    present_types: Sequence[TypeLoad],
    rooms: dict[int, int],
    taken: set[int],
) -> Conflict:
    text = _do_not_fit(time, sum(count for _, count, _ in present_types), present_types, rooms)
    if taken:
        names = listed(map(problem.words.part, sorted(taken)))
        text = joined([text, message("Works or through trains take {tracks} then.", tracks=names)])
    place = min(taken, default=None)
    return problem.reason(ConflictKind.TRACK_LENGTH, time, place, text, about="room")
