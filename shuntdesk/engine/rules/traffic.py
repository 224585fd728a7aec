"""No two trains in one place: crossings, through trains and closures."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

from shuntdesk.engine.rules.history import Drive, History, Visit
from shuntdesk.engine.rules.words import listed
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind


@dataclass(slots=True, eq=False)
class Hold:
    """A claim on some parts for some time."""

    start: int
    end: int
    parts: frozenset[int]
    units: tuple[int, ...] = ()
    drive: Drive | None = None
    name: str = ""


def _holds(history: History) -> list[Hold]:
    return [
        Hold(d.step.action.start, d.step.action.end, d.course.locks, d.units, d)
        for d in history.drives
    ]


def _near(ones: Sequence[Hold], others: Sequence[Hold], gap: int) -> Iterator[tuple[Hold, Hold]]:
    """Pairs that share a part and may be less than `gap` apart, in one sweep through time."""
    waiting = sorted(others, key=attrgetter("start"), reverse=True)
    current: list[Hold] = []
    for one in sorted(ones, key=attrgetter("start")):
        while waiting and waiting[-1].start < one.end + gap:
            current.append(waiting.pop())
        current = [other for other in current if other.end + gap > one.start]
        for other in current:
            if other is not one and not one.parts.isdisjoint(other.parts):
                yield one, other


def _until(history: History, hold: Hold, part: int) -> int:
    if hold.drive is None:
        return hold.end
    return max(hold.start, history.frees(hold.drive.course.path, hold.end, part))


@dataclass(frozen=True, slots=True)
class Breach:
    """Two holds that are too close on a part. They overlap if `start` is before `end`."""

    part: int
    start: int  # when the second takes it
    end: int  # when the first gives it up
    headway: int = 0


class _Headways:
    def __init__(self, history: History) -> None:
        self.history = history
        self.usual, self.special = history.rules.headway, dict(history.rules.part_headways)
        self.longest = max([self.usual, *self.special.values()])

    def breach(self, move: Hold, other: Hold) -> Breach | None:
        """On the first such part of the move's route."""
        start = max(move.start, other.start)
        if move.drive and start < min(move.end, other.end) + self.longest:
            for part in filter(other.parts.__contains__, move.drive.course.path[1:]):
                end = min(_until(self.history, hold, part) for hold in (move, other))
                if start < end + (headway := self.special.get(part, self.usual)):
                    return Breach(part, start, end, headway)
        return None


def _trip(history: History, drive: Drive) -> str:
    words, action = history.words, drive.step.action
    ends = f"{words.part(drive.step.train.track)} to {words.part(drive.to.track)}"
    return f"{words.units(drive.units)} ({ends}, {_span(action.start, action.end)})"


def _span(start: int, end: int) -> str:
    return f"{clock_text(start)}–{clock_text(end)}"


def _too_close(history: History, one: str, other: str, breach: Breach) -> str:
    place, apart = history.words.part(breach.part), breach.start - breach.end
    if apart < 0:
        return f"{one} meets {other} on {place}; they overlap by {duration_text(-apart)}."
    gaps = (
        f"{duration_text(apart)} apart on {place}; the headway is {duration_text(breach.headway)}"
    )
    return f"{one} and {other} are only {gaps}."


def moves_keep_apart(history: History) -> Iterator[Conflict]:
    headways, holds = _Headways(history), _holds(history)
    turn = {hold: n for n, hold in enumerate(holds)}
    for later, earlier in _near(holds, holds, headways.longest):
        # A train's own moves need no headway, and if they overlap that is a fault of timing.
        if turn[later] < turn[earlier] or not set(later.units).isdisjoint(earlier.units):
            continue
        if later.drive and earlier.drive and (breach := headways.breach(later, earlier)):
            names = _trip(history, later.drive), _trip(history, earlier.drive)
            message = _too_close(history, *names, breach)
            yield history.conflict(
                ConflictKind.CROSSING, breach.start, breach.part, message,
                later.units, earlier.units, end=breach.end,
            )  # fmt: skip


def routes_are_clear(history: History) -> Iterator[Conflict]:
    words = history.words
    for drive in history.drives:
        action, tracks = drive.step.action, defaultdict(list)
        for other in drive.obstacles:
            # One that is still driving in is reported as a meeting of two moves.
            if other.move_in is None or min(other.start, action.end) <= action.start:
                tracks[other.track].append(other.units)
        for track, trains in tracks.items():
            message = (
                f"{_trip(history, drive)} runs over {words.part(track)}, "
                f"which is occupied by {listed(map(words.units, trains))}."
            )
            yield history.conflict(
                ConflictKind.CROSSING, action.start, track, message, drive.units, *trains,
                end=action.end,
            )  # fmt: skip


def way_out_is_clear(history: History) -> Iterator[Conflict]:
    words = history.words
    for train in history.visits:
        if other := train.blocker:
            message = (
                f"{words.units(train.units)} cannot leave {words.part(train.track)} by its "
                f"{train.left_by} end at {clock_text(train.end)}: "
                f"{words.units(other.units)} stands in the way."
            )
            yield history.conflict(
                ConflictKind.CROSSING, train.end, train.track, message, train.units, other.units
            )


def arrival_tracks_are_clear(history: History) -> Iterator[Conflict]:
    comings = [
        Hold(c.action.start, c.action.start + 1, frozenset([c.train.track]), c.train.units)
        for c in history.comings
    ]
    for coming, move in _near(comings, _holds(history), 0):
        (track,) = coming.parts
        if move.drive and move.start < coming.start < (end := _until(history, move, track)):
            message = (
                f"{history.words.units(coming.units)} arrives on {history.words.part(track)} at "
                f"{clock_text(coming.start)}, while {_trip(history, move.drive)} holds that track."
            )
            yield history.conflict(
                ConflictKind.CROSSING, coming.start, track, message, move.units, coming.units,
                end=end,
            )  # fmt: skip


def through_trains_run_freely(history: History) -> Iterator[Conflict]:
    fixed = [
        Hold(leg.start, leg.end, frozenset(leg.parts), name=leg.label)
        for leg in history.scenario.through_trains
    ]
    return _keep_off(history, fixed, ConflictKind.THROUGH_TRAIN)


def closed_parts_are_unused(history: History) -> Iterator[Conflict]:
    fixed = [Hold(c.start, c.end, frozenset([c.part])) for c in history.scenario.closures]
    return _keep_off(history, fixed, ConflictKind.CLOSURE)


def _keep_off(history: History, fixed: list[Hold], kind: ConflictKind) -> Iterator[Conflict]:
    if not fixed:
        return
    headways, words = _Headways(history), history.words
    # Driving onto a track, standing there and splitting are one fault, as are the legs of one
    # through train. So each unit remembers until when it is known to be in the way on a part.
    known: defaultdict[int, dict[int, int]] = defaultdict(dict)
    latest_move: dict[int, Hold] = {}

    def is_new(ours: Hold, other: Hold) -> bool:
        new = True
        for unit in ours.units:
            if ours.drive and latest_move.get(unit) is not ours:
                latest_move[unit], known[unit] = ours, {}
            for part in ours.parts & other.parts:
                until = known[unit].get(part, other.start - 1)
                new = new and until < other.start
                known[unit][part] = max(until, other.end)
        return new

    moves = [
        (move, other, breach)
        for move, other in _near(_holds(history), fixed, headways.longest)
        if (breach := headways.breach(move, other))
    ]
    clashes = sorted([*moves, *_stood_on(history, fixed)], key=lambda c: (c[0].start, c[1].start))
    for ours, other, breach in clashes:
        if not is_new(ours, other):
            continue
        name = "the closure" if kind is ConflictKind.CLOSURE else f"through train {other.name}"
        name += f" ({_span(other.start, other.end)})"
        if ours.drive:
            message = _too_close(history, _trip(history, ours.drive), name, breach)
        else:
            message = (
                f"{words.units(ours.units)} stands on {words.part(breach.part)} "
                f"({_span(ours.start, ours.end)}), in the way of {name}."
            )
        yield history.conflict(kind, breach.start, breach.part, message, ours.units, end=breach.end)


def _stood_on(history: History, fixed: list[Hold]) -> Iterator[tuple[Hold, Hold, Breach]]:
    visits: defaultdict[int, list[Visit]] = defaultdict(list)
    for visit in history.visits:
        if visit.end > visit.start:
            visits[visit.track].append(visit)
    used = frozenset(visits)
    claims = defaultdict(list)
    for hold in fixed:
        for track in hold.parts & used:
            claims[track].append(hold)
    for track, others in claims.items():
        parts = frozenset([track])
        stays = [Hold(visit.start, visit.end, parts, visit.units) for visit in visits[track]]
        for stay, other in _near(stays, others, 0):
            if (start := max(stay.start, other.start)) < (end := min(stay.end, other.end)):
                yield stay, other, Breach(track, start, end)
