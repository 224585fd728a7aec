"""A true lower bound on the moves of a conflict-free plan.

The timetable and the services call for moves off some tracks and onto others. One move answers at
most one call of each kind, so the bound is all calls less the largest matching between the two.
"""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from math import ceil, inf
from typing import NamedTuple

from shuntdesk.engine.operations.compiled import CACHE_SIZE, Operations
from shuntdesk.model.base import SIDES, millimetres
from shuntdesk.model.scenario import Arrival, Departure, Unit


class MoveDemand(NamedTuple):
    """Some move of this family must leave, or enter, one of the tracks between the two times."""

    tracks: frozenset[int]
    family: str
    earliest: float = -inf
    latest: float = inf


@lru_cache(maxsize=CACHE_SIZE)
def fewest_moves(operations: Operations) -> int:
    demands = _MoveDemands(operations)
    off, onto = demands.off, demands.onto
    ends = {tracks: _one_move_from(operations, tracks) for tracks in {each.tracks for each in off}}
    near = {
        (tracks, family): [
            (index, two)
            for index, two in enumerate(onto)
            if family == two.family and not ends[tracks].isdisjoint(two.tracks)
        ]
        for tracks, family in {(each.tracks, each.family) for each in off}
    }
    options = [
        [
            index
            for index, two in near[one.tracks, one.family]
            if one.earliest <= two.latest and two.earliest <= one.latest
        ]
        for one in off
    ]
    return len(off) + len(onto) - _largest_matching(options)


class _MoveDemands:
    """No move answers two of `off`, nor two of `onto`."""

    def __init__(self, operations: Operations) -> None:
        self.operations, self.scenario = operations, operations.scenario
        self.off: list[MoveDemand] = []
        self.onto: list[MoveDemand] = []
        scenario = self.scenario
        self.family = {name: kind.family for name, kind in scenario.unit_type.items()}
        if any(len({self.family[u.type] for u in t.units}) > 1 for t in scenario.incoming):
            self.family = dict.fromkeys(self.family, "")  # a move can then be of two families
        self.standing = {train.id for train in scenario.standing_at_start}
        self.places = defaultdict[str, frozenset[int]](frozenset)  # by task
        for facility in operations.yard.facilities:
            for task in facility.tasks:
                self.places[task] |= operations.graph.tracks.intersection(facility.tracks)
        taken = {train.track for train in scenario.arrivals}
        taken.update(train.track for train in scenario.departures)
        for track in sorted(taken):
            self.add_timetable(track)
        for task, tracks in sorted(self.places.items(), key=lambda each: len(each[1])):
            if tracks and taken.isdisjoint(tracks):
                taken |= tracks
                self.add_service(task, tracks)

    def add_timetable(self, track: int) -> None:
        """Fixed traffic empties the track, so each spell between is taken alone."""
        scenario = self.scenario
        comings = [(t.time, t) for t in scenario.arrivals if t.track == track]
        goings = [(t.time, t) for t in scenario.departures if t.track == track]
        times = sorted(time for time, _ in [*comings, *goings])
        blocks = [
            (start, end)
            for start, end in self.operations.reservations.against_standing(track)
            if scenario.start <= start < end <= scenario.end
            and bisect_right(times, start) == bisect_right(times, end - 1)
        ]
        ends = [end for _, end in blocks]
        come, go = defaultdict[int, list[Arrival]](list), defaultdict[int, list[Departure]](list)
        come[0] += [train for train in scenario.standing_at_start if train.track == track]
        for time, arrival in comings:
            come[bisect_right(ends, time)].append(arrival)
        for time, departure in goings:
            go[bisect_right(ends, time)].append(departure)
        for spell in come.keys() | go.keys():
            since = ends[spell - 1] if spell else -inf
            until = blocks[spell][0] if spell < len(blocks) else inf
            if self.operations.permissions.may_recompose(track):
                self.add_units(track, come[spell], go[spell], since, until)
            else:
                self.add_trains(track, come[spell], go[spell], since, until)

    def must_go_elsewhere(self, unit: Unit, track: int) -> bool:
        return any(not task.optional and track not in self.places[task.name] for task in unit.tasks)

    def add_units(
        self,
        track: int,
        come: Sequence[Arrival],
        go: Sequence[Departure],
        since: float,
        until: float,
    ) -> None:
        """Where trains may be coupled, the units of a family can all go in one move."""
        units = [unit for train in come for unit in train.units]
        busy = Counter(unit.type for unit in units if self.must_go_elsewhere(unit, track))
        free = Counter(unit.type for unit in units) - busy
        wanted = Counter(slot.type for train in go for slot in train.slots)
        leaving = busy + (free - wanted) if until < inf else busy
        here = frozenset([track])
        self.off += [MoveDemand(here, name, since, until) for name in self.families(leaving)]
        self.onto += [MoveDemand(here, name, since, until) for name in self.families(wanted - free)]

    def add_trains(
        self,
        track: int,
        come: Sequence[Arrival],
        go: Sequence[Departure],
        since: float,
        until: float,
    ) -> None:
        """Elsewhere each train has a move of its own, unless it leaves again just as it came."""
        here, come, go = (
            frozenset([track]),
            [t for t in come if t.units],
            [t for t in go if t.slots],
        )
        free = {t.id: t for t in come if not any(self.must_go_elsewhere(u, track) for u in t.units)}
        brought = {_types(unit.type for unit in train.units) for train in free.values()}
        wanted = {_types(slot.type for slot in train.slots) for train in go}
        for train in come:
            stays = until == inf or _types(unit.type for unit in train.units) in wanted
            if not (stays and train.id in free):
                earliest = since if train.id in self.standing else train.time
                self.off.append(MoveDemand(here, self.family[train.units[0].type], earliest, until))
        for due in go:
            if _types(slot.type for slot in due.slots) not in brought:
                self.onto.append(MoveDemand(here, self.family[due.slots[0].type], since, due.time))

    def add_service(self, task: str, tracks: frozenset[int]) -> None:
        """No move brings or takes more than the longest of the tracks holds."""
        scenario, lengths = self.scenario, Counter[str]()
        for train in (train for train in scenario.incoming if train.track not in tracks):
            for unit in train.units:
                if any(each.name == task and not each.optional for each in unit.tasks):
                    lengths[self.family[unit.type]] += self.length(unit.type)
        self.onto += self.loads(tracks, lengths)
        staying = [t for t in scenario.standing_at_end if t.any_track or t.track in tracks]
        if len(scenario.unit) <= sum(len(train.slots) for train in scenario.outgoing):
            for slot in (slot for train in staying for slot in train.slots):
                lengths[self.family[slot.type]] -= self.length(slot.type)
            self.off += self.loads(tracks, lengths)

    def length(self, unit_type: str) -> int:
        return millimetres(self.scenario.unit_type[unit_type].length)

    def loads(self, tracks: frozenset[int], lengths: Counter[str]) -> Iterator[MoveDemand]:
        room = max(self.operations.room.length(track) for track in tracks)
        for family, length in lengths.items():
            yield from [MoveDemand(tracks, family)] * (ceil(length / room) if room else 0)

    def families(self, types: Counter[str]) -> list[str]:
        return sorted({self.family[name] for name in types})


def _types(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(sorted(names))


def _one_move_from(operations: Operations, tracks: Iterable[int]) -> set[int]:
    """The parts that a train reaches without a reversal, on an empty yard with no rules."""
    graph = operations.graph
    steps = [(t, part) for t in tracks for side in SIDES for part in graph.neighbours(t, side)]
    seen = set(steps)
    for before, part in steps:
        fresh = {(part, after) for after in graph.onward(before, part)} - seen
        seen |= fresh
        steps += fresh
    return {part for _, part in steps}


def _largest_matching(options: list[list[int]]) -> int:
    """By augmenting paths. Importing a graph library would take longer than a check does."""
    partner: dict[int, int] = {}
    chosen: dict[int, int] = {}
    reached_from: dict[int, int] = {}  # kept after a search in vain, since none of it leads on
    for root in range(len(options)):
        queue, free = [root], None
        for left in queue:
            fresh = [right for right in options[left] if right not in reached_from]
            reached_from.update(dict.fromkeys(fresh, left))
            if (free := next((right for right in fresh if right not in partner), None)) is not None:
                break
            queue += [partner[right] for right in fresh]
        if free is not None:
            while free is not None:
                left = partner[free] = reached_from[free]
                given_up = chosen.get(left)
                chosen[left], free = free, given_up
            reached_from = {}
    return len(partner)
