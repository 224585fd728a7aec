"""Trains for which there is no room."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand, UnitSupply
from shuntdesk.engine.operations import FORBIDDEN
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.text import listed, message, plural

TOO_LONG = ConflictKind.TRACK_LENGTH
MOST_NAMED = 6


def _on_a_given_track(problem: CompiledProblem) -> list[UnitSupply | UnitDemand]:
    return [*problem.supplies, *(demand for demand in problem.demands if not demand.anywhere)]


def _units(train: UnitSupply | UnitDemand) -> tuple[int, ...]:
    return train.units if isinstance(train, UnitSupply) else ()


def _enters(train: UnitSupply | UnitDemand) -> bool:
    return isinstance(train, UnitSupply) and not train.standing


def _room_for(problem: CompiledProblem, train: UnitSupply | UnitDemand) -> int:
    track = train.train.track
    return (
        problem.operations.room.usable(track) if _enters(train) else problem.bounds.most_on(track)
    )


def fits_its_track(problem: CompiledProblem, train: UnitSupply | UnitDemand) -> bool:
    return train.length <= _room_for(problem, train)


def train_is_longer_than_its_track(problem: CompiledProblem) -> Iterator[Conflict]:
    for train in _on_a_given_track(problem):
        if not fits_its_track(problem, train):
            track = train.train.track
            text = message(
                "{train} at {time:clock} is {length:metres} long, but {track} has only "
                "{room:metres}.",
                train=train.name, time=train.time, length=train.length,
                track=problem.words.part(track), room=max(_room_for(problem, train), 0),
            )  # fmt: skip
            yield problem.reason(
                TOO_LONG, train.time, track, text, _units(train), about=train.train
            )


def trains_overfill_their_track(problem: CompiledProblem) -> Iterator[Conflict]:
    """Trains that the timetable puts on one track together, though each would fit alone."""
    by_track = defaultdict[int, list[UnitSupply | UnitDemand]](list)
    for train in _on_a_given_track(problem):
        by_track[train.train.track].append(train)
    for track, trains in by_track.items():
        reported = list[set[UnitSupply | UnitDemand]]()
        for time, together in _together(trains):
            lengths = [train.length for train in together]
            room = problem.bounds.most_on(track)
            if _enters(together[-1]):
                gaps = len(lengths) - 1
                clearances = problem.operations.room.clearances(track)
                hard = (c.usable - gaps * c.gap for c in clearances if c.price == FORBIDDEN)
                room = min(hard, default=room)
            each_fits = all(fits_its_track(problem, train) for train in together)
            if each_fits and room < sum(lengths) and not any(r >= {*together} for r in reported):
                reported.append({*together})
                text = message(
                    "{trains} must all be on {track} at {time:clock}: {length:metres} of train on "
                    "{room:metres} of track.",
                    trains=listed(train.name for train in together),
                    track=problem.words.part(track), time=time, length=sum(lengths),
                    room=max(room, 0),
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
    shortest, tracks = problem.shortest_unit, problem.operations.graph.tracks
    rooms = [room for room in map(problem.bounds.most_on, tracks) if room >= shortest]
    peak, crowd = _peaks(problem, problem.scenario.unit_type)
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


def _peaks(
    problem: CompiledProblem, types: Iterable[str]
) -> tuple[tuple[int, int], tuple[int, int]]:
    """The most length and the most units of these types on the yard, each with minus its time."""
    lengths = {name: problem.operations.fleet.of_types([name]).length for name in types}
    trains: list[tuple[UnitSupply | UnitDemand, int]] = [(s, 1) for s in problem.supplies]
    trains += [(demand, -1) for demand in problem.demands if not demand.standing]
    changes = [
        (train.time, sign, lengths[name])
        for train, sign in trains
        for name in train.consist.types
        if name in lengths
    ]
    length = units = 0
    peak, crowd = (0, 0), (0, 0)
    for time, sign, own in sorted(changes):
        length, units = length + sign * own, units + sign
        peak, crowd = max(peak, (length, -time)), max(crowd, (units, -time))
    return peak, crowd


def too_little_room_in_reach(problem: CompiledProblem) -> Iterator[Conflict]:
    """Types that the rules keep to some of the tracks, and that do not fit on those."""
    reached, lengths = defaultdict[str, set[int]](set), Counter[str]()
    for unit in problem.scenario.unit.values() if problem.has_rules else ():
        reached[unit.type].update(problem.reach_of(unit.id).ends)
        lengths[unit.type] = problem.alone(unit.id).length
    for tracks in sorted({tuple(sorted(each)) for each in reached.values()}, key=len):
        types = sorted(name for name, own in reached.items() if own.issubset(tracks))
        rooms = [max(problem.bounds.most_on(track), 0) for track in tracks]
        (length, full), (units, crowded) = _peaks(problem, types)
        shortest = min(lengths[name] for name in types)
        names = listed(map(problem.words.part, tracks))
        if len(tracks) > MOST_NAMED:
            names = plural("{n} track", "{n} tracks", len(tracks))
        if length > sum(rooms):
            time = -full
            text = message(
                "at {time:clock} there is {length:metres} of {types} on the yard, but they can get "
                "only to {tracks}, with {room:metres} in all.",
                time=time, length=length, types=listed(types), tracks=names, room=sum(rooms),
            )  # fmt: skip
        elif shortest and units > (places := sum(room // shortest for room in rooms)):
            time = -crowded
            text = message(
                "at {time:clock} there are {units} units of {types} on the yard, but they can get "
                "only to {tracks}, with room for {places}.",
                time=time, units=units, types=listed(types), tracks=names, places=places,
            )  # fmt: skip
        else:
            continue
        yield problem.reason(TOO_LONG, time, None, text, about="room")
        return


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
