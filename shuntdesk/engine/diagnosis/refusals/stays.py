"""Trains that must stay on their timetabled track for longer than they may."""

from collections import defaultdict
from collections.abc import Iterator

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand, UnitSupply
from shuntdesk.engine.operations import Consist
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.text import Message, message


def limit_on_staying(problem: CompiledProblem, track: int, consist: Consist) -> Message:
    """What ends the stay of a train that cannot remain for ever."""
    name = problem.words.part(track)
    if longest := problem.bounds.longest_presence(track, consist):
        return message("may stay on {track} for only {time:duration}", track=name, time=longest)
    return message("may not park on {track}", track=name)


def parts_that_must_move(
    problem: CompiledProblem, supply: UnitSupply
) -> Iterator[tuple[tuple[int, ...], Consist]]:
    """The train, or where it can be split its units, if no plan lets it stay until it goes out."""
    track = supply.train.track
    splits = problem.operations.permissions.may_recompose(track)
    for units in [(unit,) for unit in supply.units] if splits else [supply.units]:
        consist = problem.consist_of(units)
        last = problem.must_leave_by(supply, consist)
        if last is None or last >= problem.scenario.end:
            continue
        can_face = problem.bounds.reach([supply.position], consist).includes
        if not any(
            problem.can_stay_for(supply, consist, demand)
            and (
                consist.types[0] in demand.consist.types
                if splits
                else consist.types == demand.consist.types and can_face(track, demand.side)
            )
            for demand in problem.demands
        ):
            yield units, consist


def dwell_exceeds_the_stay_limit(problem: CompiledProblem) -> Iterator[Conflict]:
    """No service shortens a dwell: the train is idle all through it."""
    trains: list[UnitSupply | UnitDemand] = [*problem.supplies, *problem.demands]
    for train in trains if problem.has_rules else ():
        coming, track = isinstance(train, UnitSupply), train.train.track
        start, end = (
            (train.time, train.ready) if isinstance(train, UnitSupply) else (train.due, train.time)
        )
        limit = problem.operations.permissions.longest_stay(track, train.consist, timetabled=True)
        if limit is not None and end - start > limit:
            text = message(
                "the timetable has {train} on {track} for {dwell:duration} from {start:clock}, "
                "but it may stay there for only {limit:duration}.",
                train=train.name, track=problem.words.part(track), dwell=end - start, start=start,
                limit=limit,
            )  # fmt: skip
            units = train.units if isinstance(train, UnitSupply) else ()
            about = coming, train.train.id
            yield problem.reason(ConflictKind.RULE, start, track, text, units, end=end, about=about)


def arrival_cannot_wait_out_the_quiet_hours(problem: CompiledProblem) -> Iterator[Conflict]:
    bounds = problem.bounds
    for supply in problem.supplies if problem.has_rules else ():
        track = supply.train.track
        if not bounds.quiet_times(track, supply.consist):
            continue
        for units, consist in parts_that_must_move(problem, supply):
            free = int(bounds.earliest_move(track, consist, supply.ready))
            if (last := problem.must_leave_by(supply, consist)) is not None and last < free:
                text = message(
                    "{train} at {time:clock} {stay}, but the quiet hours keep it there until "
                    "{free:clock}.",
                    train=supply.name, time=supply.time, free=free,
                    stay=limit_on_staying(problem, track, consist),
                )  # fmt: skip
                yield problem.reason(
                    ConflictKind.ARRIVAL_DELAY, supply.time, track, text, units,
                    end=supply.time + free - last, about=supply.units,
                )  # fmt: skip
                break


def departure_cannot_wait_out_the_quiet_hours(problem: CompiledProblem) -> Iterator[Conflict]:
    """Each of its units has come by a move, or has stayed on the track since it came in."""
    bounds = problem.bounds
    for demand in problem.demands if problem.has_rules else ():
        track, consist = demand.train.track, demand.consist
        if demand.anywhere or (longest := bounds.longest_presence(track, consist)) is None:
            continue
        if (there := bounds.latest_entry(track, consist, demand.due)) + longest >= demand.due:
            continue
        if not any(
            problem.can_stay_for(supply, problem.alone(unit), demand)
            for supply in problem.supplies
            for unit in supply.units
            if problem.scenario.unit[unit].type in consist.types
        ):
            text = message(
                "{train} at {time:clock} {stay}, but because of the quiet hours it must be brought "
                "there by {there:clock}.",
                train=demand.name, time=demand.time, there=there,
                stay=limit_on_staying(problem, track, consist),
            )  # fmt: skip
            end = int(bounds.earliest_entry(track, consist, demand.due))
            yield problem.reason(ConflictKind.DEPARTURE_DELAY, demand.due, track, text, end=end)


def quiet_track_overflows(problem: CompiledProblem) -> Iterator[Conflict]:
    """While no move is made, a track holds all that arrives, and all that is yet to leave."""
    changes = defaultdict[int, list[tuple[int, int, UnitSupply | UnitDemand]]](list)
    for supply in problem.supplies if problem.has_rules else ():
        if not supply.standing:
            changes[supply.train.track].append((supply.time, supply.length, supply))
    for demand in problem.demands if problem.has_rules else ():
        if not demand.standing:
            changes[demand.train.track].append((demand.time, -demand.length, demand))
    for track, events in changes.items():
        events.sort(key=lambda event: event[:2])
        blocks = problem.bounds.quiet_times(track, events[0][2].consist)
        for consist in {problem.alone(unit) for unit in problem.supply_of} if blocks else ():
            theirs = problem.bounds.quiet_times(track, consist)
            blocks = tuple(block for block in blocks if block in theirs)
        for since, until in blocks:
            during = [event for event in events if since < event[0] < until]
            yield from _overflow(problem, track, (since, until), during)


def _overflow(
    problem: CompiledProblem,
    track: int,
    hours: tuple[int, int],
    events: list[tuple[int, int, UnitSupply | UnitDemand]],
) -> Iterator[Conflict]:
    load = least = most = 0
    for time, change, train in events:
        load += change
        least, most = min(least, load), max(most, load)
        if most - least > (room := problem.bounds.most_on(track)):
            text = message(
                "no train can be moved to or from {track} in the quiet hours, {hours:span}. For "
                "the trains up to {train} at {time:clock} it would have to hold {length:metres}, "
                "but it has {room:metres}.",
                track=problem.words.part(track), hours=hours, train=train.name, time=time,
                length=most - least, room=room,
            )  # fmt: skip
            if isinstance(train, UnitSupply):
                kind, units = ConflictKind.ARRIVAL_DELAY, train.units
            else:
                kind, units = ConflictKind.DEPARTURE_DELAY, ()
            yield problem.reason(kind, time, track, text, units, end=hours[1], about=(track, hours))
            return
