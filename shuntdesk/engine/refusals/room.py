"""Trains for which there is no room."""

from collections import defaultdict
from collections.abc import Iterator

from shuntdesk.engine.refusals.trains import Supply, demands, supplies
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.words import listed, metres
from shuntdesk.model.base import millimetres
from shuntdesk.model.clock import clock_text
from shuntdesk.model.conflict import Conflict, ConflictKind

TOO_LONG = ConflictKind.TRACK_LENGTH


def _room(case: History, track: int) -> int:
    part = case.yard.part.get(track)
    return millimetres(part.length) if part else 0


def train_is_longer_than_its_track(case: History) -> Iterator[Conflict]:
    trains = [(s.name, s.time, s.train.track, s.length, s.units) for s in supplies(case)]
    trains += [
        (d.name, d.time, d.train.track, d.length, ()) for d in demands(case) if not d.anywhere
    ]
    for name, time, track, length, units in trains:
        if length > (room := _room(case, track)):
            message = (
                f"{name} at {clock_text(time)} is {metres(length)} long, but "
                f"{case.words.part(track)} has only {metres(room)}."
            )
            yield case.conflict(TOO_LONG, time, track, message, units)


def trains_overfill_their_track(case: History) -> Iterator[Conflict]:
    """Trains that the timetable puts on one track together, though each would fit alone."""
    groups: dict[tuple[int, int, bool], list[tuple[str, int]]] = defaultdict(list)
    there: defaultdict[int, list[Supply]] = defaultdict(list)
    for new in sorted(supplies(case), key=lambda supply: supply.time):
        track = new.train.track
        there[track] = [
            old
            for old in there[track]
            # A standing train may leave at the start, just before another arrives.
            if old.ready > new.time or (old.time, old.standing) == (new.time, new.standing)
        ] + [new]
        groups[track, new.time, new.standing] = [(each.name, each.length) for each in there[track]]
    at_end = defaultdict(list)
    for demand in demands(case):
        if demand.standing and not demand.anywhere:
            at_end[demand.train.track, demand.time, True].append((demand.name, demand.length))
    for (track, time, _), trains in [*groups.items(), *at_end.items()]:
        names, lengths = zip(*trains, strict=True)
        if max(lengths) <= (room := _room(case, track)) < sum(lengths):
            message = (
                f"{listed(names)} must all be on {case.words.part(track)} at {clock_text(time)}: "
                f"{metres(sum(lengths))} of train on {metres(room)} of track."
            )
            yield case.conflict(TOO_LONG, time, track, message)


def more_train_than_track(case: History) -> Iterator[Conflict]:
    """Even a moving train has its place on a track, so all tracks count, with parking or not."""
    shortest = min((case.fleet.length([unit]) for unit in case.fleet.type), default=0)
    rooms = [room for track in case.layout.tracks if (room := _room(case, track)) >= shortest]
    changes = [(d.time, -d.length, -len(d.train.slots)) for d in demands(case) if not d.standing]
    changes += [(s.time, s.length, len(s.units)) for s in supplies(case)]
    length = units = 0
    peak, crowd = (0, 0), (0, 0)
    for time, more_length, more_units in sorted(changes):
        length, units = length + more_length, units + more_units
        peak, crowd = max(peak, (length, -time)), max(crowd, (units, -time))
    if not rooms:
        return  # every train is longer than its track, which says more
    if peak[0] > sum(rooms):
        message = (
            f"at {clock_text(-peak[1])} there is {metres(peak[0])} of train on the yard, but all "
            f"its tracks together hold {metres(sum(rooms))}."
        )
        yield case.conflict(TOO_LONG, -peak[1], None, message)
    elif shortest and crowd[0] > (places := sum(room // shortest for room in rooms)):
        message = (
            f"at {clock_text(-crowd[1])} there are {crowd[0]} units on the yard, but all its "
            f"tracks together hold {places} of the shortest, of {metres(shortest)}."
        )
        yield case.conflict(TOO_LONG, -crowd[1], None, message)


def timetabled_track_is_taken(case: History) -> Iterator[Conflict]:
    scenario = case.scenario
    dwells: defaultdict[int, list[tuple[str, int, int, tuple[int, ...]]]] = defaultdict(list)
    for supply in supplies(case):
        dwells[supply.train.track].append((supply.name, supply.time, supply.ready, supply.units))
    for demand in demands(case):
        if not demand.standing and demand.time > scenario.start:
            # It is there, or driving in, in the last second at least.
            first = min(demand.train.ready or demand.time, demand.time - 1)
            dwells[demand.train.track].append((demand.name, first, demand.time, ()))
    taken = [(c.part, c.start, c.end, None) for c in scenario.closures]
    passing = [
        (part, leg.start, leg.end, leg)
        for leg in scenario.through_trains
        for part in dwells.keys() & leg.parts
    ]
    for track, start, end, leg in [*taken, *passing]:
        for name, first, last, units in dwells.get(track, ()):
            if start < last and first < end and first < last and start < end:
                kind = ConflictKind.THROUGH_TRAIN if leg else ConflictKind.CLOSURE
                why = f"through train {leg.label} holds it" if leg else "it is closed"
                time = max(start, first) if last - first > 1 else last
                message = (
                    f"{name} must be on {case.words.part(track)} at {clock_text(time)}, but {why} "
                    f"from {clock_text(start)} to {clock_text(end)}."
                )
                yield case.conflict(kind, time, track, message, units)
