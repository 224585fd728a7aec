"""Trains on a yard, moved one at a time, with the actions written down."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from shuntdesk.model.base import Side, opposite
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.scenario import UnitType
from shuntdesk.model.yard import PartKind, Yard

SWITCHES = {PartKind.SWITCH: 1, PartKind.ENGLISH_SWITCH: 2, PartKind.HALF_ENGLISH_SWITCH: 2}
# The connections that are missing, as (place on the A side, place on the B side).
BARRED = {PartKind.INTERSECTION: {(0, 0), (1, 1)}, PartKind.HALF_ENGLISH_SWITCH: {(1, 0)}}

Path = tuple[int, ...]  # origin first


@dataclass(eq=False)
class StandingTrain:
    units: tuple[int, ...]  # from the A side of its track
    track: int
    facing: Side | None
    since: int  # on its track from
    free: int  # the end of its last action

    def towards(self, side: Side | None) -> tuple[int, ...]:
        return self.units[::-1] if side == "B" else self.units


@dataclass(frozen=True)
class Itinerary:
    """Moves with a reversal between each two, and how the train ends up."""

    paths: tuple[Path, ...]
    track: int
    entered: Side
    head_first: tuple[int, ...]


class Shunter:
    def __init__(self, yard: Yard) -> None:
        self.yard = yard
        self.types: dict[int, UnitType] = {}  # by unit
        self.rows: defaultdict[int, list[StandingTrain]] = defaultdict(list)  # from the A side
        self.actions: list[Action] = []
        self.uses: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)  # by part

    @property
    def trains(self) -> list[StandingTrain]:
        return [train for row in self.rows.values() for train in row]

    def length(self, units: tuple[int, ...]) -> float:
        return sum(self.types[unit].length for unit in units)

    def side(self, part: int, neighbour: int) -> Side:
        return "A" if neighbour in self.yard.part[part].a_side else "B"

    def itineraries(self, train: StandingTrain) -> Iterator[Itinerary]:
        """One to each track, end and order of units that it can reach now, fewest moves first."""
        row = self.rows[train.track]
        may_turn = self.yard.part[train.track].reversal_allowed
        outermost: tuple[tuple[Side, StandingTrain], ...] = (("A", row[0]), ("B", row[-1]))
        starts: list[tuple[tuple[Path, ...], int, Side, tuple[int, ...]]] = [
            ((), train.track, side, train.towards(side))
            for side, outer in outermost
            if outer is train and (may_turn or train.facing in (None, side))
        ]
        seen = set()
        for paths, track, side, order in starts:
            for path in self._paths(train, track, side):
                goal, entered = self.yard.part[path[-1]], self.side(path[-1], path[-2])
                others = sum(self.length(t.units) for t in self.rows[goal.id] if t is not train)
                if (goal.id, entered, order) in seen or others + self.length(order) > goal.length:
                    continue
                seen.add((goal.id, entered, order))
                yield Itinerary((*paths, path), goal.id, entered, order)
                if goal.reversal_allowed:
                    starts.append(((*paths, path), goal.id, entered, order[::-1]))

    def _paths(self, train: StandingTrain, track: int, side: Side) -> Iterator[Path]:
        electric = any(self.types[unit].needs_electricity for unit in train.units)
        queue: list[Path] = [(track, part) for part in self.yard.part[track].neighbours(side)]
        seen = set(queue)
        for path in queue:
            part = self.yard.part[path[-1]]
            if part.kind is PartKind.TRACK:
                if electric and not part.electrified:
                    continue
                yield path
                if any(other is not train for other in self.rows[part.id]):
                    continue
            came = self.side(part.id, path[-2])
            here = part.neighbours(came).index(path[-2])
            for there, after in enumerate(part.neighbours(opposite(came))):
                way = (here, there) if came == "A" else (there, here)
                if way not in BARRED.get(part.kind, ()) and (part.id, after) not in seen:
                    seen.add((part.id, after))
                    queue.append((*path, after))

    def enter(self, train: StandingTrain, side: Side) -> None:
        row = self.rows[train.track]
        row.insert(0 if side == "A" else len(row), train)

    def leave(self, train: StandingTrain, time: int) -> None:
        self.rows[train.track].remove(train)
        self.uses[train.track].append((train.since, time))

    def act(
        self, train: StandingTrain, kind: ActionKind, start: int, seconds: int, **fields: Any
    ) -> None:
        units, train.free = train.towards(train.facing), start + seconds
        self.actions.append(
            Action(kind=kind, start=start, end=train.free, units=units, track=train.track, **fields)
        )

    def face(self, train: StandingTrain, side: Side) -> None:
        if train.facing not in (None, side):
            types = [self.types[unit] for unit in train.units]
            walk = sum(type.carriages * type.reversal_time_per_carriage for type in types)
            seconds = max(type.reversal_time for type in types) + walk
            self.act(train, ActionKind.REVERSE, train.free, seconds)
        train.facing = side

    def drive(self, train: StandingTrain, itinerary: Itinerary, start: int) -> None:
        """Without a pause, since the tracks on the way may not allow parking."""
        train.free, times = max(start, train.free), self.yard.driving
        for path in itinerary.paths:
            self.face(train, self.side(path[0], path[1]))
            start, head_first = train.free, train.towards(train.facing)
            between = [self.yard.part[part] for part in path[1:-1]]
            seconds = times.constant
            seconds += times.per_track * (2 + sum(part.reversal_allowed for part in between))
            seconds += times.per_switch * sum(SWITCHES.get(part.kind, 0) for part in between)
            self.act(train, ActionKind.MOVE, start, seconds, path=path[1:])
            for part in path[1:]:
                self.uses[part].append((start, train.free))
            self.leave(train, start)
            entered = self.side(path[-1], path[-2])
            train.track, train.since, train.facing = path[-1], start, opposite(entered)
            train.units = head_first[::-1] if entered == "A" else head_first
            self.enter(train, entered)

    def split(self, train: StandingTrain, at: int) -> None:
        pieces = train.units[:at], train.units[at:]
        seconds = max(self.types[unit].split_time for unit in train.units)
        self.act(train, ActionKind.SPLIT, train.free, seconds, result=pieces)
        row = self.rows[train.track]
        place = row.index(train)
        row[place : place + 1] = [
            StandingTrain(units, train.track, train.facing, train.since, train.free)
            for units in pieces
        ]

    def couple(self, one: StandingTrain, other: StandingTrain, start: int) -> StandingTrain:
        """They stand next to each other."""
        row = self.rows[one.track]
        place = min(row.index(one), row.index(other))
        units = row[place].units + row[place + 1].units
        start = max(start, one.free, other.free)
        seconds = max(self.types[unit].combine_time for unit in units)
        for train in (one, other):
            self.act(train, ActionKind.COMBINE, start, seconds, result=(units,))
        facing = one.facing if one.facing == other.facing else None
        whole = StandingTrain(units, one.track, facing, min(one.since, other.since), one.free)
        row[place : place + 2] = [whole]
        return whole
