"""Track length, without the tracks that are of no use for it: the blind ends of `Bounds`."""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitSupply
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.text import Message, joined, listed, message


class ForcedEntry(NamedTuple):
    """The moment at which an arrival sets off from a blind end, and has its place in the yard."""

    arrival: UnitSupply
    present: Counter[str]  # all units then, by type
    empty: frozenset[int]  # the tracks that no train can be on then

    @property
    def time(self) -> int:
        return self.arrival.ready


def forced_entries(problem: CompiledProblem) -> Iterator[ForcedEntry]:
    """Its own track is empty then: a train that had been moved there would be in its way."""
    blind_ends, unusable = problem.bounds.blind_ends, _unusable(problem)
    coming = sorted(problem.supplies, key=lambda supply: supply.time)
    going = sorted((d for d in problem.demands if not d.standing), key=lambda demand: demand.time)
    comes, goes = [each.time for each in coming], [each.time for each in going]
    longest_dwell = max((each.time - each.due for each in going), default=0)
    present, came, went = Counter[str](), 0, 0
    left = {track for track in blind_ends if not problem.bounds.leads_back(track)}
    entering = (each for each in coming if each.train.track in left and not each.standing)
    for arrival in problem.budget.checked(sorted(entering, key=lambda supply: supply.ready)):
        track, time = arrival.train.track, arrival.ready
        for supply in coming[came : (came := bisect_right(comes, time))]:
            present.update(unit.type for unit in supply.train.units)
        for demand in going[went : (went := bisect_right(goes, time))]:
            present.subtract(slot.type for slot in demand.train.slots)
        behind = coming[bisect_left(comes, arrival.time) : came]
        leaving = going[bisect_left(goes, arrival.time) : bisect_right(goes, time + longest_dwell)]
        is_alone = all(each is arrival or each.train.track != track for each in behind)
        may_stay = any(each.train.track == track and each.due <= time for each in leaving)
        if is_alone and not may_stay and arrival.facing and time < problem.scenario.end:
            yield ForcedEntry(arrival, +present, unusable | {track})


def _unusable(problem: CompiledProblem) -> frozenset[int]:
    """The blind ends that the timetable does not use. A train would never get away from one."""
    placed = sum(len(demand.train.slots) for demand in problem.demands if not demand.anywhere)
    if placed < len(problem.scenario.unit):
        return frozenset()  # a unit that stays may drive there just as the plan ends
    used = {train.track for train in problem.scenario.incoming}
    return problem.bounds.blind_ends - used - {train.track for train in problem.scenario.outgoing}


def why_empty(problem: CompiledProblem, entry: ForcedEntry) -> Message:
    """The sentences that say which tracks do not count."""
    track, words = entry.arrival.train.track, problem.words
    text = message(
        "{arrival:capital} must leave {track} then.",
        arrival=entry.arrival.name,
        track=words.part(track),
    )
    others = [t for t in sorted(entry.empty - {track}) if _holds_a_unit(problem, t)]
    if not others:
        return text
    names = listed(map(words.part, others), "or")
    return joined([text, message("No train can stay on {tracks}, or come back.", tracks=names)])


def _holds_a_unit(problem: CompiledProblem, track: int) -> bool:
    return problem.bounds.most_on(track) >= problem.shortest_unit


def no_room_for_an_arrival(problem: CompiledProblem) -> Iterator[Conflict]:
    tracks = [t for t in problem.operations.graph.tracks if _holds_a_unit(problem, t)]
    rooms = {track: problem.bounds.most_on(track) for track in tracks}
    lengths = {unit.type: problem.alone(unit.id).length for unit in problem.scenario.unit.values()}
    for entry in forced_entries(problem):
        length = sum(lengths[type] * count for type, count in entry.present.items())
        room = sum(rooms.values()) - sum(rooms.get(track, 0) for track in entry.empty)
        if length > room:
            text = message(
                "track length is the bottleneck: at {time:clock} there is {length:metres} of train "
                "on the yard, but the tracks that it can be on hold {room:metres}.",
                time=entry.time, length=length, room=room,
            )  # fmt: skip
            text = joined([text, why_empty(problem, entry)])
            track, units = entry.arrival.train.track, entry.arrival.units
            kind = ConflictKind.TRACK_LENGTH
            yield problem.reason(kind, entry.time, track, text, units, about="room")
            return
