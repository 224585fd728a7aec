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


def _apart(one: Hold, other: Hold) -> int:
    """The seconds between them; less than none where they overlap."""
    return max(one.start, other.start) - min(one.end, other.end)


class _Headways:
    def __init__(self, history: History) -> None:
        self.usual, self.special = history.rules.headway, dict(history.rules.part_headways)
        self.longest = max([self.usual, *self.special.values()])

    def breach(self, move: Hold, other: Hold) -> tuple[int, int] | None:
        """The first part on the move's route where they are too close, and its headway."""
        apart = _apart(move, other)
        if move.drive and apart < self.longest:
            for part in move.drive.course.path[1:]:
                if part in other.parts and apart < (least := self.special.get(part, self.usual)):
                    return part, least
        return None


def _trip(history: History, drive: Drive) -> str:
    words, action = history.words, drive.step.action
    ends = f"{words.part(drive.step.train.track)} to {words.part(drive.to.track)}"
    return f"{words.units(drive.units)} ({ends}, {_span(action.start, action.end)})"


def _span(start: int, end: int) -> str:
    return f"{clock_text(start)}–{clock_text(end)}"


def _too_close(history: History, one: str, other: str, apart: int, part: int, least: int) -> str:
    place = history.words.part(part)
    if apart < 0 or not least:
        return f"{one} meets {other} on {place}; they overlap by {duration_text(-apart)}."
    gaps = f"{duration_text(apart)} apart on {place}; the headway is {duration_text(least)}"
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
            message = _too_close(history, *names, _apart(later, earlier), *breach)
            yield history.conflict(
                ConflictKind.CROSSING, later.start, breach[0], message, later.units, earlier.units,
                end=min(later.end, earlier.end),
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
        if move.drive and move.start < coming.start < move.end:
            (track,) = coming.parts
            message = (
                f"{history.words.units(coming.units)} arrives on {history.words.part(track)} at "
                f"{clock_text(coming.start)}, while {_trip(history, move.drive)} holds that track."
            )
            yield history.conflict(
                ConflictKind.CROSSING, coming.start, track, message, move.units, coming.units,
                end=move.end,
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
    known: dict[tuple[int, int], int] = {}

    def is_new(ours: Hold, other: Hold) -> bool:
        keys = [(unit, part) for unit in ours.units for part in ours.parts & other.parts]
        repeated = any(key in known and other.start <= known[key] for key in keys)
        known.update({key: max(other.end, known.get(key, other.end)) for key in keys})
        return not repeated

    moves = [
        (move, other, breach)
        for move, other in _near(_holds(history), fixed, headways.longest)
        if (breach := headways.breach(move, other))
    ]
    stays = [(stay, other, (min(stay.parts), 0)) for stay, other in _stood_on(history, fixed)]
    last: dict[tuple[int, ...], Hold] = {}
    for ours, other, (part, least) in sorted(moves + stays, key=lambda c: (c[0].start, c[1].start)):
        if ours.drive and last.get(ours.units) is not ours:
            known = {key: end for key, end in known.items() if key[0] not in ours.units}
            last[ours.units] = ours
        if not is_new(ours, other):
            continue
        name = "the closure" if kind is ConflictKind.CLOSURE else f"through train {other.name}"
        name += f" ({_span(other.start, other.end)})"
        if ours.drive:
            trip = _trip(history, ours.drive)
            message = _too_close(history, trip, name, _apart(ours, other), part, least)
        else:
            message = (
                f"{words.units(ours.units)} stands on {words.part(part)} "
                f"({_span(ours.start, ours.end)}), in the way of {name}."
            )
        time = max(ours.start, other.start)
        yield history.conflict(kind, time, part, message, ours.units, end=min(ours.end, other.end))


def _stood_on(history: History, fixed: list[Hold]) -> Iterator[tuple[Hold, Hold]]:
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
        yield from (pair for pair in _near(stays, others, 0) if _apart(*pair) < 0)
