"""What a track allows: its length, its overhead line, parking and reversing."""

from collections.abc import Iterator, Sequence

from shuntdesk.engine.timeline.history import History, TrackVisit
from shuntdesk.engine.timeline.layout import GRACE
from shuntdesk.engine.wording.words import action_noun
from shuntdesk.model.base import millimetres
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.rulebook import DrivingRule, LongestStayRule
from shuntdesk.text import listed, message


def trains_fit_their_tracks(history: History) -> Iterator[Conflict]:
    scenario = history.scenario
    # The trains that stand on one track at the start are judged together, with the last of them.
    at_start = history.visits[: sum(bool(train.units) for train in scenario.standing_at_start)]
    placed = [(t.track, scenario.start, t) for t in {t.track: t for t in at_start}.values()]
    placed += [(t.track, t.start, t) for t in history.visits[len(at_start) :] if t.arrival]
    placed += [(d.to.track, d.step.action.start, d.to) for d in history.drives if d.sound]
    entries = [(track, time, train, train.beside) for track, time, train in placed]
    entries += [
        (track, drive.step.action.start, drive.to, others)
        for drive in history.drives
        if drive.sound
        for track, others in drive.turns
    ]
    length, parts = history.fleet.length, history.yard.part
    for track, time, train, others in entries:
        if track in parts:
            total = length(train.units) + sum(length(other.units) for other in others)
            if total > millimetres(parts[track].length):
                yield _overfull(history, track, time, train, others, total)


def _overfull(
    history: History,
    track: int,
    time: int,
    train: TrackVisit,
    others: Sequence[TrackVisit],
    total: int,
) -> Conflict:
    words, room = history.words, millimetres(history.yard.part[track].length)
    facts = {
        "train": words.units(train.units),
        "track": words.part(track),
        "time": time,
        "needed": total,
        "room": room,
        "excess": total - room,
    }
    if others:
        text = message(
            "{train:capital} does not fit on {track} at {time:clock}: "
            "with {others} it needs {needed:metres} of {room:metres}, {excess:metres} too much.",
            **facts, others=listed(words.units(other.units) for other in others),
        )  # fmt: skip
    else:
        text = message(
            "{train:capital} does not fit on {track} at {time:clock}: "
            "it needs {needed:metres} of {room:metres}, {excess:metres} too much.",
            **facts,
        )
    trains = [train.units, *(other.units for other in others)]
    end = min(each.end for each in (train, *others)) if track == train.track else None
    return history.conflict(ConflictKind.TRACK_LENGTH, time, track, text, *trains, end=end)


def electric_trains_stay_under_the_wire(history: History) -> Iterator[Conflict]:
    words = history.words
    for drive in history.drives:
        if drive.course.unwired and history.fleet.electric(drive.units):
            action, tracks = drive.step.action, drive.course.unwired
            text = message(
                "{train:capital} needs an overhead line, "
                "but its move at {start:clock} uses {tracks} without one.",
                train=words.units(drive.units),
                start=action.start,
                tracks=listed(map(words.part, tracks)),
            )
            yield history.conflict(
                ConflictKind.ELECTRIFICATION, action.start, tracks[0], text, drive.units,
                end=action.end,
            )  # fmt: skip


def _no_parking(history: History) -> set[int]:
    return history.yard.part.keys() - history.layout.parking


def _no_waiting(history: History) -> set[int]:
    """A hard longest stay allows waiting on its tracks, and judges how long by itself."""
    barred = _no_parking(history)
    for rule in (rule for rule in history.hard if isinstance(rule, LongestStayRule)):
        barred = set() if rule.tracks is None else barred.difference(rule.tracks)
    return barred


def trains_wait_only_where_allowed(history: History) -> Iterator[Conflict]:
    barred, words = _no_waiting(history), history.words
    waits = [(s.train, s.free, s.action.start) for s in history.steps if s.train.track in barred]
    for going in history.planned_departures:
        # From the time that it is due on its departure track, a train may stand there.
        due = going.departure.ready if going.departure else 0
        waits.append(
            (going.train, going.train.free, min(going.action.end, due or going.action.end))
        )
    waits += [(train, train.free, history.scenario.end) for train in history.remaining]
    for train, start, end in waits:
        if end > start and train.track in barred:
            text = message(
                "{train:capital} waits {wait:duration} on {track} from {start:clock}; "
                "parking is not allowed there.",
                train=words.units(train.units),
                wait=end - start,
                track=words.part(train.track),
                start=start,
            )
            yield history.conflict(
                ConflictKind.PARKING, start, train.track, text, train.units, end=end
            )


def trains_do_not_linger(history: History) -> Iterator[Conflict]:
    """A slow move or reversal is parking by another name. Old plans hide reversals in that time."""
    if history.plan.folded_reversals:
        return
    barred, words = _no_parking(history), history.words
    no_waiting = _no_waiting(history)
    timed = [(d.step, d.to.track, history.driving_time(d)) for d in history.drives if d.sound]
    timed += [
        (step, step.train.track, history.fleet.reversal_time(step.train.units))
        for step in history.reversals
        if step.train.track in no_waiting
    ]
    driving = [rule for rule in history.hard if isinstance(rule, DrivingRule)]
    by_formula = {drive.step: drive.course.seconds for drive in history.drives} if driving else {}
    for step, track, needed in timed:
        action, units = step.action, step.train.units
        if track in barred and (extra := action.end - action.start - needed) > GRACE:
            text = message(
                "{action:capital} takes {extra:duration} longer than it needs, "
                "which counts as parking on {track}; that is not allowed there.",
                action=history.named(step), extra=extra, track=words.part(track),
            )  # fmt: skip
            conflict = history.conflict(
                ConflictKind.PARKING, action.start, track, text, units, end=action.end
            )
            # A move that was timed by the location's formula lingers only by the driving rule.
            is_by_rule = step in by_formula and needed + extra <= by_formula[step] + GRACE
            yield history.citing(conflict, driving[0]) if is_by_rule else conflict


def trains_recompose_only_where_they_may_park(history: History) -> Iterator[Conflict]:
    barred, words = _no_parking(history), history.words
    for steps in [[step] for step in history.splits] + [c.steps for c in history.couplings]:
        if step := next((step for step in steps if step.train.track in barred), None):
            action, track, trains = step.action, step.train.track, [s.train.units for s in steps]
            text = message(
                "The {action} of {trains} at {start:clock} is on {track}, "
                "where parking is not allowed.",
                action=action_noun(action),
                trains=listed(map(words.units, trains)),
                start=action.start,
                track=words.part(track),
            )
            yield history.conflict(
                ConflictKind.PARKING, action.start, track, text, *trains, end=action.end
            )


def trains_reverse_only_where_allowed(history: History) -> Iterator[Conflict]:
    words = history.words
    for step in history.reversals:
        track, units, action = step.train.track, step.train.units, step.action
        if track not in history.layout.turning and track in history.yard.part:
            text = message(
                "{train:capital} reverses on {track} at {start:clock}; "
                "reversing is not allowed there.",
                train=words.units(units), track=words.part(track), start=action.start,
            )  # fmt: skip
            yield history.conflict(
                ConflictKind.REVERSAL, action.start, track, text, units, end=action.end
            )


def drivers_have_time_to_change_ends(history: History) -> Iterator[Conflict]:
    """A reversal may be left out of the plan where the train stands for as long as one takes."""
    words = history.words
    for train in history.visits:
        if not train.reverses_implicitly:
            continue
        needed = history.fleet.reversal_time(train.units)
        may_turn = train.track in history.layout.turning
        if may_turn and train.spare >= needed:
            continue
        facts = {
            "train": words.units(train.units),
            "track": words.part(train.track),
            "time": train.end,
        }
        if may_turn:
            text = message(
                "{train:capital} must reverse to leave {track} at {time:clock}, "
                "but changing ends takes {needed:duration} and the driver has {given:duration}.",
                **facts, needed=needed, given=max(train.spare, 0),
            )  # fmt: skip
        else:
            text = message(
                "{train:capital} must reverse to leave {track} at {time:clock}, "
                "but reversing is not allowed there.",
                **facts,
            )
        yield history.conflict(ConflictKind.REVERSAL, train.end, train.track, text, train.units)
