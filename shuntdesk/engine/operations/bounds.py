"""What holds for every plan, however odd: least driving times, and where a train can get to.

A proof may use these. A time that is too long, or a track that is left out, would call a solvable
night impossible, so each bound is tested against plans that are known to be conflict-free.
"""

import heapq
import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple

from shuntdesk.engine.operations.compiled import CACHE_SIZE, Operations
from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.engine.operations.paths import Path
from shuntdesk.engine.operations.reservations import Blocks
from shuntdesk.engine.operations.scope import FORBIDDEN, family_of, total_price
from shuntdesk.model.base import SIDES, Side, opposite

Position = tuple[int, Side | None]  # a track, and the end that the cab faces; None: either


@dataclass
class Reach:
    """Where a train can stop, on an empty yard and with any number of moves."""

    ends: dict[int, set[Side]] = field(default_factory=dict)  # by track: those it can leave by
    can_move: bool = False
    # What kept it from more, for a reason to name:
    too_short: set[int] = field(default_factory=set)
    banned: set[int] = field(default_factory=set)
    closed: set[int] = field(default_factory=set)
    barred: set[int] = field(default_factory=set)  # by a direction, a route or a ban on passing
    too_long: bool = False  # to be shunted
    no_driver: bool = False

    def includes(self, track: int, side: Side | None = None) -> bool:
        """Whether it can stop there, and then leave by that side."""
        return track in self.ends and (side is None or side in self.ends[track])

    def union(self, other: "Reach") -> "Reach":
        ends = {
            track: self.ends.get(track, set()) | other.ends.get(track, set())
            for track in self.ends | other.ends
        }
        return Reach(
            ends,
            self.can_move or other.can_move,
            (self.too_short | other.too_short) - ends.keys(),
            (self.banned | other.banned) - ends.keys(),
            self.closed | other.closed,
            self.barred | other.barred,
            self.too_long and other.too_long,
            self.no_driver and other.no_driver,
        )


class _PartOptions(NamedTuple):
    """What a train can do once it has come to a part."""

    ahead: tuple[int, ...]  # the parts that it can drive on to
    ends: tuple[Side, ...] = ()  # if it can stop there: those that it can then leave by
    next_move: tuple[int, ...] = ()  # the parts beside those, unless only its last move ends there
    too_short: bool = False
    banned: bool = False
    barred: bool = False


class Bounds:
    """The bounds for one `Operations`, each worked out when first asked for. See `bounds_of`."""

    def __init__(self, operations: Operations) -> None:
        self._operations, scenario = operations, operations.scenario
        # Nothing begins before the first, and no unit is busy after the last.
        self.first = min([scenario.start, *(train.time for train in scenario.arrivals)])
        self.last = max([scenario.end, *(train.time for train in scenario.departures)])
        self._final_tracks = {train.track for train in scenario.outgoing}
        self._served = {track for each in operations.yard.facilities for track in each.tracks}
        self._dwelt_on = {train.track for train in scenario.departures if train.ready < train.time}
        self._driving_times: dict[int, dict[int, int]] = {}
        self._reaches: dict[tuple[frozenset[Position], Consist], Reach] = {}
        self._options: dict[Consist, dict[Path, _PartOptions]] = {}
        self._unit_reaches: dict[tuple[Position, Consist, Consist], Reach] = {}
        self._move_times: dict[tuple[int, int], int] = {}
        self._detours: dict[tuple[int, int, int], float] = {}
        self._quiet: dict[tuple[int, Consist], Blocks] = {}

    def driving_time(self, origin: int, destination: int) -> float:
        """The least time in which a unit gets there, in any number of moves; infinite if never."""
        return 0 if origin == destination else self._times_from(origin).get(destination, math.inf)

    def driving_time_with_a_stay(self, origin: int, destination: int, seconds: int) -> float:
        """As above, by way of a parking track where it may stand idle so long."""
        if (key := (origin, destination, seconds)) not in self._detours:
            permissions = self._operations.permissions
            ways = (
                self.driving_time(origin, track) + self.driving_time(track, destination)
                for track in permissions.parking & self._operations.graph.tracks
                if (wait := permissions.longest_wait(track)) is None or wait >= seconds
            )
            self._detours[key] = min(ways, default=math.inf)
        return self._detours[key]

    def most_on(self, track: int) -> int:
        """The length of train that the track ever holds.

        Clearances bind when a train enters, so only those that stand there at first can be more.
        """
        room = self._operations.room
        return min(room.length(track), max(room.usable(track), self._at_the_start[track]))

    @cached_property
    def _at_the_start(self) -> Counter[int]:
        lengths, fleet = Counter[int](), self._operations.fleet
        for train in self._operations.scenario.standing_at_start:
            lengths[train.track] += fleet.of_types(unit.type for unit in train.units).length
        return lengths

    def longest_presence(self, track: int, consist: Consist) -> int | None:
        """For a train that does all it can to stay; None: for ever.

        It may keep busy by reversing, and a service counts for no stay limit.
        """
        permissions = self._operations.permissions
        if track in self._served:
            return None
        if permissions.may_turn(track, consist):
            return permissions.longest_stay(track, consist, timetabled=True)
        return permissions.longest_wait(track, consist)

    def can_turn(self, track: int, consist: Consist | None = None) -> bool:
        """With a Reverse, or without one while it stands or is served."""
        permissions, needed = self._operations.permissions, consist.reversal_time if consist else 0
        if not permissions.may_change_ends(track, consist):
            return False
        if permissions.may_turn(track, consist):
            longest = permissions.longest_stay(track, consist, timetabled=True)
        elif self._operations.work.turns_need_a_reverse:
            return False
        else:
            longest = None if track in self._dwelt_on else permissions.longest_wait(track, consist)
        return longest is None or longest >= needed or track in self._served

    @cached_property
    def blind_ends(self) -> frozenset[int]:
        """The tracks that a train which is moved there can leave only as a departure.

        They lead nowhere on one side, and no train can turn, wait or be served there. So one that
        the timetable brings must also set off the moment that it is ready.
        """
        graph, permissions = self._operations.graph, self._operations.permissions

        def leads_nowhere(track: int, side: Side) -> bool:
            beyond = graph.neighbours(track, side)
            return not any(part in graph.tracks or graph.onward(track, part) for part in beyond)

        return frozenset(
            track
            for track in graph.tracks - self._served - permissions.parking
            if permissions.longest_wait(track) == 0 and not self.can_turn(track)
            if any(leads_nowhere(track, side) for side in SIDES)
        )

    def leads_back(self, track: int) -> bool:
        """Whether one move can end where it began, as round a balloon loop."""
        graph = self._operations.graph
        return graph.side_towards(track, track) is not None

    def quiet_times(self, track: int, consist: Consist) -> Blocks:
        """When quiet hours bar every move of the train from or to the track."""
        if (track, consist) not in self._quiet:
            quiet_hours = self._operations.reservations.quiet_hours
            self._quiet[track, consist] = tuple(
                sorted(
                    block
                    for blocks, scope in set(quiet_hours(self._operations.yard.part))
                    if scope.covers(consist) and self._is_shut_in(track, consist, blocks)
                    for block in blocks
                )
            )
        return self._quiet[track, consist]

    def _is_shut_in(self, track: int, consist: Consist, blocks: Blocks) -> bool:
        graph, quiet_hours = self._operations.graph, self._operations.reservations.quiet_hours

        def is_quiet(part: int) -> bool:
            return any(at == blocks and who.covers(consist) for at, who in quiet_hours([part]))

        steps = [] if is_quiet(track) else [(track, part) for part in self._beside(track, SIDES)]
        for before, part in steps:
            if not is_quiet(part):
                if part in graph.tracks:
                    return False
                steps += {(part, after) for after in graph.onward(before, part)}.difference(steps)
        return True

    def earliest_move(self, track: int, consist: Consist, start: float) -> float:
        """The first time from `start` at which a move from or to the track can begin."""
        for since, until in self.quiet_times(track, consist):
            if start < until and since < start + self._move_time(track, consist):
                start = until
        return start

    def earliest_entry(self, track: int, consist: Consist, end: float) -> float:
        """The first time from `end` at which a move onto the track can end."""
        if not self.quiet_times(track, consist):
            return end
        seconds = self._move_time(track, consist)
        return self.earliest_move(track, consist, end - seconds) + seconds

    def latest_entry(self, track: int, consist: Consist, end: int) -> int:
        """The last time up to `end` at which a move onto the track can end."""
        for since, until in reversed(self.quiet_times(track, consist)):
            if end - self._move_time(track, consist) < until and since < end:
                end = since
        return end

    def _move_time(self, track: int, consist: Consist) -> int:
        if (key := (track, consist.length)) not in self._move_times:
            self._move_times[key] = self.shortest_move(*key) or 0
        return self._move_times[key]

    def shortest_move(self, track: int, length: int) -> int | None:
        """Of the moves from or to the track, for a train of at least that length."""
        times = self._times_from(track).items()
        return min((time for other, time in times if length <= self.most_on(other)), default=None)

    def shortest_hold(self, track: int, neighbour: int, length: int) -> int:
        """How long a move away from the track, by a train as above, holds the part beside it."""
        driving, whole = self._operations.driving, self.shortest_move(track, length) or 0
        if not driving.releases_by_part:
            return whole
        passed = driving.start_time + driving.end_time(track) + driving.passing_time(neighbour)
        return min(whole, math.floor(passed))

    def earliest_way_off(self, track: int, side: Side, length: int, start: int) -> float:
        """The first time from `start` at which fixed traffic lets a move leave by that end.

        For a train of at least that length, to any track that holds it; infinite if there is none.
        """
        graph, reservations = self._operations.graph, self._operations.reservations
        beside = graph.neighbours(track, side)
        held = min((self.shortest_hold(track, part, length) for part in beside), default=0)
        while True:
            steps, waits = [(track, part) for part in beside], []
            for before, part in steps:
                entered = graph.side_of(part, before)
                if block := reservations.lock_met(part, entered, start, start + held):
                    waits.append(block[1])
                elif part in graph.tracks and length <= self.most_on(part):
                    return start
                else:
                    steps += {(part, after) for after in graph.onward(before, part)} - {*steps}
            if not waits:
                return math.inf
            start = min(waits)

    def _times_from(self, track: int) -> Mapping[int, int]:
        if track not in self._driving_times:
            self._driving_times[track] = self._find_times(track)
        return self._driving_times[track]

    def _find_times(self, track: int) -> dict[int, int]:
        """To each track, this one too if a way leads back.

        A reversal counts only as passing, since a driver may change ends during a service.
        """
        operations = self._operations
        graph, driving = operations.graph, operations.driving
        start = driving.start_time + driving.end_time(track)
        heap = sorted((start, track, part) for part in self._beside(track, SIDES))
        found: dict[int, int] = {}
        seen = set()
        while heap:
            seconds, before, part = heapq.heappop(heap)
            if (before, part) in seen:
                continue
            seen.add((before, part))
            passing = driving.passing_time(part)
            if part in graph.tracks:
                found.setdefault(part, math.floor(seconds + driving.end_time(part)))
                passing = min(passing, driving.start_time + 2 * driving.end_time(part))
            turns = self.can_turn(part) or operations.permissions.may_recompose(part)
            for after in self._beside(part, SIDES) if turns else graph.onward(before, part):
                heapq.heappush(heap, (seconds + passing, part, after))
        return found

    def _beside(self, track: int, sides: Iterable[Side]) -> list[int]:
        return [part for side in sides for part in self._operations.graph.neighbours(track, side)]

    @cached_property
    def closed_throughout(self) -> frozenset[int]:
        """The parts that no move can use at any time."""
        operations = self._operations
        if not operations.driving.shortest_move:  # such a move slips through at the very start
            return frozenset()
        return frozenset(
            closure.part
            for closure in operations.scenario.closures
            if any(
                start <= self.first and self.last <= end
                for start, end in operations.reservations.against_standing(closure.part)
            )
        )

    def reach(self, starts: Iterable[Position], consist: Consist) -> Reach:
        """For a train that begins at any of these and is neither split nor coupled."""
        key = frozenset(starts), consist
        if key not in self._reaches:
            self._reaches[key] = self._find_reach(*key)
        return self._reaches[key]

    def unit_reach(self, start: Position, train: Consist, unit: Consist) -> Reach:
        """For a unit that begins in a train, and goes with it until that can be split.

        From there it counts as alone: coupling to others opens no track to it, though they may take
        it off by either end.
        """
        key = start, train, unit
        if key not in self._unit_reaches:
            found = self.reach([start], train)
            if train.coupled and (places := self._places_to_recompose(found)):
                found = found.union(self.reach([(track, None) for track in places], unit))
            while self._has_partner(unit) and any(
                len(found.ends[track]) < len(SIDES) for track in self._places_to_recompose(found)
            ):
                places = self._places_to_recompose(found)
                found = found.union(self.reach([(track, None) for track in places], unit))
            self._unit_reaches[key] = found
        return self._unit_reaches[key]

    def _places_to_recompose(self, reach: Reach) -> set[int]:
        return set(filter(self._operations.permissions.may_recompose, reach.ends))

    def _has_partner(self, unit: Consist) -> bool:
        return any(self._families[family_of(name)] > 1 for name in unit.types)

    @cached_property
    def _families(self) -> Counter[str]:
        return Counter(family_of(unit.type) for unit in self._operations.scenario.unit.values())

    def has_driver(self, consist: Consist) -> bool:
        """Whether someone may drive it. With no drivers at all, none is needed."""
        drivers = [worker for worker in self._operations.scenario.workers if worker.drives]
        return not drivers or any(self._operations.work.knows(each, consist) for each in drivers)

    def _find_reach(self, starts: frozenset[Position], consist: Consist) -> Reach:
        permissions = self._operations.permissions
        found, rules = Reach(), permissions.paths
        found.too_long = permissions.size_price(consist) == FORBIDDEN
        found.no_driver = not self.has_driver(consist)
        moves: list[Path] = []  # each as far as it has come
        seen: set[Hashable] = set()

        def drive(path: Path, parts: Iterable[int]) -> None:
            for part in parts:
                longer = (*path, part)
                if total_price(rules.on_step(longer), consist) == FORBIDDEN:
                    found.barred.add(part)
                elif (state := (longer[-2:], rules.memory(longer))) not in seen:
                    seen.add(state)
                    moves.append(longer)

        for track, facing in starts:
            ends = self._ways_off(track, facing, consist)
            found.ends.setdefault(track, set()).update(ends)
            if not (found.too_long or found.no_driver):
                drive((track,), self._beside(track, ends))
        options = self._options.setdefault(consist, {})
        closed, is_plain = self.closed_throughout, rules.is_empty
        seen.update(moves if is_plain else ())
        for path in moves:
            step, part = path[-2:], path[-1]
            if part in closed:
                found.closed.add(part)
                continue
            if step not in options:
                options[step] = self._enter(step[0], part, consist)
            ahead, ends, next_move, too_short, banned, barred = options[step]
            if ends:
                found.can_move = True
                found.ends.setdefault(part, set()).update(ends)
            elif too_short:
                found.too_short.add(part)
            elif banned or barred:
                (found.banned if banned else found.barred).add(part)
            if is_plain:  # then only a path's last step matters
                for after in next_move or ahead:
                    if (part, after) not in seen:
                        seen.add((part, after))
                        moves.append((part, after))
            else:
                drive(path, ahead)
                drive((part,), next_move)
        return found

    def _ways_off(self, track: int, facing: Side | None, consist: Consist) -> tuple[Side, ...]:
        return SIDES if facing is None or self.can_turn(track, consist) else (facing,)

    def _enter(self, before: int, part: int, consist: Consist) -> _PartOptions:
        graph, permissions = self._operations.graph, self._operations.permissions
        if not permissions.may_pass(part, consist):
            return _PartOptions((), barred=graph.is_wired(part) or not consist.electric)
        ahead = graph.onward(before, part)
        if part not in graph.tracks or not (side := graph.side_of(part, before)):
            return _PartOptions(ahead)
        if not self._operations.room.fits(part, [consist.length]):
            return _PartOptions(ahead, too_short=True)
        if not permissions.may_stop(part, consist, last_move=part in self._final_tracks):
            return _PartOptions(ahead, banned=True)
        if total_price(permissions.paths.on_ending(before, part), consist) == FORBIDDEN:
            return _PartOptions(ahead, barred=True)
        ends = self._ways_off(part, opposite(side), consist)
        goes_on = permissions.may_stop(part, consist)
        return _PartOptions(ahead, ends, tuple(self._beside(part, ends)) if goes_on else ())


@lru_cache(maxsize=CACHE_SIZE)
def bounds_of(operations: Operations) -> Bounds:
    return Bounds(operations)
