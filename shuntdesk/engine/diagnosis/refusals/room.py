"""Trains for which there is no room."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand, UnitSupply
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.text import listed, message

TOO_LONG = ConflictKind.TRACK_LENGTH


def _on_a_given_track(problem: CompiledProblem) -> list[UnitSupply | UnitDemand]:
    return [*problem.supplies, *(demand for demand in problem.demands if not demand.anywhere)]


def _units(train: UnitSupply | UnitDemand) -> tuple[int, ...]:
    return train.units if isinstance(train, UnitSupply) else ()


def fits_its_track(problem: CompiledProblem, train: UnitSupply | UnitDemand) -> bool:
    return problem.operations.room.fits(train.train.track, [train.length])


def train_is_longer_than_its_track(problem: CompiledProblem) -> Iterator[Conflict]:
    for train in _on_a_given_track(problem):
        if not fits_its_track(problem, train):
            track = train.train.track
            text = message(
                "{train} at {time:clock} is {length:metres} long, but {track} has only "
                "{room:metres}.",
                train=train.name, time=train.time, length=train.length,
                track=problem.words.part(track), room=problem.operations.room.usable(track),
            )  # fmt: skip
            yield problem.reason(TOO_LONG, train.time, track, text, _units(train))


def trains_overfill_their_track(problem: CompiledProblem) -> Iterator[Conflict]:
    """Trains that the timetable puts on one track together, though each would fit alone."""
    by_track = defaultdict[int, list[UnitSupply | UnitDemand]](list)
    for train in _on_a_given_track(problem):
        by_track[train.train.track].append(train)
    for track, trains in by_track.items():
        room, reported = problem.operations.room.usable(track), list[set[UnitSupply | UnitDemand]]()
        for time, together in _together(trains):
            lengths = [train.length for train in together]
            if max(lengths) <= room < sum(lengths) and not any(r >= {*together} for r in reported):
                reported.append({*together})
                text = message(
                    "{trains} must all be on {track} at {time:clock}: {length:metres} of train on "
                    "{room:metres} of track.",
                    trains=listed(train.name for train in together),
                    track=problem.words.part(track), time=time, length=sum(lengths), room=room,
                )  # fmt: skip
                yield problem.reason(TOO_LONG, time, track, text)


def _together(
    trains: Sequence[UnitSupply | UnitDemand],
) -> Iterator[tuple[int, list[UnitSupply | UnitDemand]]]:
    """For one track: the trains that are there, with no unit in two, whenever one comes or goes.

    In one second the standing trains are there first, then trains leave, and then others come.
    """
    moments = defaultdict[tuple[int, int], list[UnitSupply | UnitDemand]](list)
    for train in trains:
        if isinstance(train, UnitSupply):
            moments[train.time, 2 * (not train.standing)].append(train)
        elif not train.standing:
            moments[train.time, 1].append(train)
    dwelling = [
        t for t in trains if (t.ready > t.time if isinstance(t, UnitSupply) else t.due < t.time)
    ]
    for (time, phase), present in sorted(moments.items(), key=lambda moment: moment[0]):
        earlier = [
            train
            for train in (dwelling if phase else ())
            if (
                train.time < time < train.ready
                if isinstance(train, UnitSupply)
                else train.due < time < train.time
            )
        ]
        yield time, earlier + present
    at_end: list[UnitSupply | UnitDemand] = [
        t for t in trains if isinstance(t, UnitDemand) and t.standing
    ]
    if at_end:
        yield at_end[0].time, at_end


def more_train_than_track(problem: CompiledProblem) -> Iterator[Conflict]:
    """Even a moving train has its place on a track, so all tracks count, with parking or not."""
    shortest, operations = problem.shortest_unit, problem.operations
    usable = map(operations.room.usable, operations.graph.tracks)
    rooms = [room for room in usable if room >= shortest]
    changes = [(d.time, -d.length, -len(d.train.slots)) for d in problem.demands if not d.standing]
    changes += [(s.time, s.length, len(s.units)) for s in problem.supplies]
    length = units = 0
    peak, crowd = (0, 0), (0, 0)
    for time, more_length, more_units in sorted(changes):
        length, units = length + more_length, units + more_units
        peak, crowd = max(peak, (length, -time)), max(crowd, (units, -time))
    if not rooms:
        return  # every train is longer than its track, which says more
    if peak[0] > sum(rooms):
        text = message(
            "at {time:clock} there is {length:metres} of train on the yard, but all its tracks "
            "together hold {room:metres}.",
            time=-peak[1], length=peak[0], room=sum(rooms),
        )  # fmt: skip
        yield problem.reason(TOO_LONG, -peak[1], None, text)
    elif shortest and crowd[0] > (places := sum(room // shortest for room in rooms)):
        text = message(
            "at {time:clock} there are {units} units on the yard, but all its tracks together hold "
            "{places} of the shortest, of {length:metres}.",
            time=-crowd[1], units=crowd[0], places=places, length=shortest,
        )  # fmt: skip
        yield problem.reason(TOO_LONG, -crowd[1], None, text)


def _least_stay(problem: CompiledProblem, train: UnitSupply | UnitDemand) -> tuple[int, int]:
    """From when to when it is on its track, or driving onto it, in every plan."""
    if isinstance(train, UnitSupply):
        return train.time, train.ready
    # It is there in its last second at least, unless it can get there in no time.
    at_once = train.time <= problem.scenario.start
    if train.standing:
        at_once |= not problem.operations.driving.shortest_move
        at_once |= any(supply.time >= train.time for supply in problem.supplies)
    return (train.time if at_once else min(train.due, train.time - 1)), train.time


def timetabled_track_is_taken(problem: CompiledProblem) -> Iterator[Conflict]:
    """A train that stands for no time still meets what holds its track before and after."""
    reservations = problem.operations.reservations
    for train in _on_a_given_track(problem):
        track, (first, last) = train.train.track, _least_stay(problem, train)
        if reservations.may_stand(track, first, last):
            continue
        for start, end, _, holder in reservations.on(track):
            if start < last and first < end and start < end:
                time = max(start, first) if last - first > 1 else last
                facts = {"train": train.name, "track": problem.words.part(track), "time": time}
                if isinstance(holder, ThroughTrain):
                    kind = ConflictKind.THROUGH_TRAIN
                    text = message(
                        "{train} must be on {track} at {time:clock}, but through train {holder} "
                        "holds it from {start:clock} to {end:clock}.",
                        **facts, holder=holder.label, start=start, end=end,
                    )  # fmt: skip
                else:
                    kind = ConflictKind.CLOSURE
                    text = message(
                        "{train} must be on {track} at {time:clock}, but it is closed from "
                        "{start:clock} to {end:clock}.",
                        **facts, start=start, end=end,
                    )  # fmt: skip
                yield problem.reason(kind, time, track, text, _units(train))
