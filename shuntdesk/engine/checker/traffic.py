"""No two trains in one place: crossings, through trains and closures."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import chain
from operator import attrgetter

from shuntdesk.engine.checker.separation import (
    Meeting,
    PartClaim,
    Separation,
    SeparationRule,
    held_until,
    meet,
)
from shuntdesk.engine.timeline.history import History, ReplayedMove, TrackVisit
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.rulebook import FollowUpRule
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.text import Message, listed, message


def _move_claims(history: History) -> list[PartClaim]:
    return [
        PartClaim(d.step.action.start, d.step.action.end, d.course.locks, d.units, d)
        for d in history.drives
    ]


def _near(
    ones: Sequence[PartClaim], others: Sequence[PartClaim], gap: int
) -> Iterator[tuple[PartClaim, PartClaim]]:
    """Pairs that share a part and may be less than `gap` apart, in one sweep through time."""
    waiting = sorted(others, key=attrgetter("start"), reverse=True)
    current: list[PartClaim] = []
    for one in sorted(ones, key=attrgetter("start")):
        while waiting and waiting[-1].start < one.end + gap:
            current.append(waiting.pop())
        current = [other for other in current if other.end + gap > one.start]
        for other in current:
            if other is not one and not one.parts.isdisjoint(other.parts):
                yield one, other


def _citing(history: History, conflict: Conflict, meeting: Meeting) -> Conflict:
    return history.citing(conflict, meeting.rule) if meeting.rule else conflict


def short_of_headways(history: History, rules: Sequence[SeparationRule]) -> Iterator[Conflict]:
    """Where the plan breaks these rules, which need not be hard."""
    if not rules:
        return
    separation = Separation(history, rules)
    found = chain(
        _between_moves(history, separation),
        _against_fixed(history, _through_trains(history), ConflictKind.THROUGH_TRAIN, separation),
        _against_fixed(history, _closures(history), ConflictKind.CLOSURE, separation),
    )
    yield from (conflict for conflict in found if conflict.rule)


def _trip(history: History, drive: ReplayedMove) -> Message:
    words, action = history.words, drive.step.action
    return message(
        "{train} ({origin} to {destination}, {times:span})",
        train=words.units(drive.units),
        origin=words.part(drive.step.train.track),
        destination=words.part(drive.to.track),
        times=(action.start, action.end),
    )


def _too_close(history: History, one: Message, other: Message, meeting: Meeting) -> Message:
    facts = {"one": one, "other": other, "part": history.words.part(meeting.part)}
    apart = meeting.start - meeting.end
    if apart < 0:
        return message(
            "{one:capital} meets {other} on {part}; they overlap by {overlap:duration}.",
            **facts, overlap=-apart,
        )  # fmt: skip
    if not meeting.headway:
        return message("{one:capital} meets {other} on {part}.", **facts)
    if isinstance(meeting.rule, FollowUpRule):
        return message(
            "{one:capital} follows {other} over {part} after only {apart:duration}.",
            **facts, apart=apart,
        )  # fmt: skip
    return message(
        "{one:capital} and {other} are only {apart:duration} apart on {part}; "
        "the headway is {headway:duration}.",
        **facts, apart=apart, headway=meeting.headway,
    )  # fmt: skip


def moves_keep_apart(history: History) -> Iterator[Conflict]:
    return _between_moves(history, Separation.required(history))


def _between_moves(history: History, separation: Separation) -> Iterator[Conflict]:
    holds = _move_claims(history)
    turn, trip = {hold: n for n, hold in enumerate(holds)}, cache(partial(_trip, history))
    for later, earlier in _near(holds, holds, separation.longest):
        # A train's own moves need no headway, and if they overlap that is a timing conflict.
        if turn[later] < turn[earlier] or not set(later.units).isdisjoint(earlier.units):
            continue
        assert later.drive and earlier.drive
        for meeting in separation.meetings(later, earlier):
            names = trip(later.drive), trip(earlier.drive)
            text = _too_close(history, *names, meeting)
            conflict = history.conflict(
                ConflictKind.CROSSING, meeting.start, meeting.part, text,
                later.units, earlier.units, end=meeting.end,
            )  # fmt: skip
            yield _citing(history, conflict, meeting)


def routes_are_clear(history: History) -> Iterator[Conflict]:
    words = history.words
    for drive in history.drives:
        action, tracks = drive.step.action, defaultdict(list)
        for other in drive.obstacles:
            # One that is still driving in is reported as a meeting of two moves.
            if other.move_in is None or min(other.start, action.end) <= action.start:
                tracks[other.track].append(other.units)
        for track, trains in tracks.items():
            text = message(
                "{move:capital} runs over {track}, which is occupied by {trains}.",
                move=_trip(history, drive),
                track=words.part(track),
                trains=listed(map(words.units, trains)),
            )
            yield history.conflict(
                ConflictKind.CROSSING, action.start, track, text, drive.units, *trains,
                end=action.end,
            )  # fmt: skip


def way_out_is_clear(history: History) -> Iterator[Conflict]:
    words = history.words
    for train in history.visits:
        if other := train.blocker:
            text = message(
                "{train:capital} cannot leave {track} by its {side} end at {time:clock}: "
                "{other} stands in the way.",
                train=words.units(train.units),
                track=words.part(train.track),
                side=train.left_by,
                time=train.end,
                other=words.units(other.units),
            )
            yield history.conflict(
                ConflictKind.CROSSING, train.end, train.track, text, train.units, other.units
            )


def arrival_tracks_are_clear(history: History) -> Iterator[Conflict]:
    planned_arrivals = [
        PartClaim(c.action.start, c.action.start + 1, frozenset([c.train.track]), c.train.units)
        for c in history.planned_arrivals
    ]
    for coming, move in _near(planned_arrivals, _move_claims(history), 0):
        (track,) = coming.parts
        if move.drive and move.start < coming.start < (end := held_until(history, move, track)):
            text = message(
                "{train:capital} arrives on {track} at {time:clock}, "
                "while {move} holds that track.",
                train=history.words.units(coming.units),
                track=history.words.part(track),
                time=coming.start,
                move=_trip(history, move.drive),
            )
            yield history.conflict(
                ConflictKind.CROSSING, coming.start, track, text, move.units, coming.units,
                end=end,
            )  # fmt: skip


_latest_through: tuple[tuple[ThroughTrain, ...], list[PartClaim]] = (), []


def _through_trains(history: History) -> list[PartClaim]:
    """Those of the last scenario are kept: a station has thousands, and an edit changes none."""
    global _latest_through
    legs, (known, claims) = history.scenario.through_trains, _latest_through
    if legs is not known:
        ways = {way: frozenset(way) for way in {leg.parts for leg in legs}}
        claims = [
            PartClaim(leg.start, leg.end, ways[leg.parts], name=leg.label, route=leg.parts)
            for leg in legs
        ]
        _latest_through = legs, claims
    return claims


def _closures(history: History) -> list[PartClaim]:
    return [PartClaim(c.start, c.end, frozenset([c.part])) for c in history.scenario.closures]


def through_trains_run_freely(history: History) -> Iterator[Conflict]:
    fixed, kind = _through_trains(history), ConflictKind.THROUGH_TRAIN
    return _against_fixed(history, fixed, kind, Separation.required(history))


def closed_parts_are_unused(history: History) -> Iterator[Conflict]:
    fixed, kind = _closures(history), ConflictKind.CLOSURE
    return _against_fixed(history, fixed, kind, Separation.required(history))


def _against_fixed(
    history: History, fixed: list[PartClaim], kind: ConflictKind, separation: Separation
) -> Iterator[Conflict]:
    if not fixed:
        return
    # Driving onto a track, standing there and splitting are one conflict, as are the legs of
    # one through train. So each unit remembers until when it is known to be in the way on a part,
    # by the number of the rule that says so.
    known: defaultdict[int, dict[int, dict[int | None, int]]] = defaultdict(dict)
    latest_move: dict[int, PartClaim] = {}

    def is_new(ours: PartClaim, other: PartClaim, rule: int | None) -> bool:
        new = True
        for unit in ours.units:
            if ours.drive and latest_move.get(unit) is not ours:
                latest_move[unit], known[unit] = ours, {}
            for part in ours.parts & other.parts:
                until = known[unit].setdefault(part, {})
                said = (end for by, end in until.items() if rule == by or not ours.drive)
                new = new and all(end < other.start for end in said)
                until[rule] = max(until.get(rule, other.end), other.end)
        return new

    moves = [
        (move, other, meeting)
        for move, other in _near(_move_claims(history), fixed, separation.longest)
        for meeting in separation.meetings(move, other)
    ]
    meetings = sorted([*moves, *_stood_on(history, fixed)], key=lambda c: (c[0].start, c[1].start))
    for ours, other, meeting in meetings:
        if not is_new(ours, other, meeting.number):
            continue
        times = other.start, other.end
        if kind is ConflictKind.CLOSURE:
            name = message("the closure ({times:span})", times=times)
        else:
            name = message("through train {name} ({times:span})", name=other.name, times=times)
        if ours.drive:
            text = _too_close(history, _trip(history, ours.drive), name, meeting)
        else:
            text = _in_the_way(history, ours, name, meeting.part)
        conflict = history.conflict(
            kind, meeting.start, meeting.part, text, ours.units, end=meeting.end
        )
        yield _citing(history, conflict, meeting)


def _in_the_way(history: History, stay: PartClaim, other: Message, track: int) -> Message:
    facts = {"train": history.words.units(stay.units), "track": history.words.part(track)}
    if stay.start == stay.end:
        return message(
            "{train:capital} is on {track} at {time:clock}, in the way of {other}.",
            **facts, time=stay.start, other=other,
        )  # fmt: skip
    return message(
        "{train:capital} stands on {track} ({times:span}), in the way of {other}.",
        **facts, times=(stay.start, stay.end), other=other,
    )  # fmt: skip


def _stood_on(
    history: History, fixed: list[PartClaim]
) -> Iterator[tuple[PartClaim, PartClaim, Meeting]]:
    visits: defaultdict[int, list[TrackVisit]] = defaultdict(list)
    for visit in history.visits:
        if visit.end >= visit.start:
            visits[visit.track].append(visit)
    used = frozenset(visits)
    claims = defaultdict(list)
    on_the_way = cache(used.intersection)
    for hold in fixed:
        for track in on_the_way(hold.parts):
            claims[track].append(hold)
    for track, others in claims.items():
        parts = frozenset([track])
        stays = [PartClaim(visit.start, visit.end, parts, visit.units) for visit in visits[track]]
        for stay, other in _near(stays, others, 0):
            if meet((stay.start, stay.end), (other.start, other.end)):
                start, end = max(stay.start, other.start), min(stay.end, other.end)
                yield stay, other, Meeting(track, start, end)
