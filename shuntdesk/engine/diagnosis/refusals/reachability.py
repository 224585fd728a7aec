"""Places that a train cannot get to, even on an empty yard and with any number of reversals."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand, UnitSupply
from shuntdesk.engine.diagnosis.refusals.counts import count_or_none, units_of_type
from shuntdesk.engine.diagnosis.refusals.room import fits_its_track
from shuntdesk.engine.diagnosis.refusals.stays import limit_on_staying, parts_that_must_move
from shuntdesk.engine.diagnosis.refusals.tasks import open_seconds
from shuntdesk.engine.operations import Consist
from shuntdesk.engine.operations.bounds import Position, Reach
from shuntdesk.model.base import Side
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import Task
from shuntdesk.text import Message, joined, listed, message, plural

MOST_NAMED = 3


def trains_have_no_route(problem: CompiledProblem) -> Iterator[Conflict]:
    """Where one of these holds, those after it would only repeat it."""
    yield from (
        [*_train_is_stuck(problem)]
        or [*_train_cannot_be_shunted(problem)]
        or [*_too_few_units_get_there(problem)]
        or _train_cannot_get_there_whole(problem)
    )


def _route(problem: CompiledProblem, consist: Consist) -> Message:
    graph = problem.operations.graph
    if not consist.electric or all(map(graph.is_wired, graph.tracks)):
        return message("route")
    return message("route under an overhead line")


def _destination(problem: CompiledProblem, demand: UnitDemand) -> str:
    track = problem.words.part(demand.train.track)
    if demand.standing:
        return track
    line = problem.words.part(demand.train.exit)
    return message("{track} and on towards {line}", track=track, line=line)


def _short_necks(problem: CompiledProblem, reach: Reach) -> list[int]:
    return sorted(filter(problem.bounds.can_turn, reach.too_short))


def _kind(problem: CompiledProblem, reach: Reach, otherwise: ConflictKind) -> ConflictKind:
    if _short_necks(problem, reach):
        return ConflictKind.TRACK_LENGTH
    if reach.too_long or reach.no_driver or reach.barred:
        return ConflictKind.RULE
    return ConflictKind.CLOSURE if reach.closed else otherwise


def _obstacles(problem: CompiledProblem, reach: Reach) -> Iterator[Message]:
    """Sentences on what ends the reach, where it is not the layout alone."""
    words, operations = problem.words, problem.operations
    if reach.no_driver:
        yield message("No driver may drive it.")
    elif reach.too_long:
        yield message("It is longer than may be shunted.")
    for track in _short_necks(problem, reach)[:MOST_NAMED]:
        yield message(
            "{track:capital} has only {room:metres}, too little to reverse on.",
            track=words.part(track),
            room=operations.room.usable(track),
        )
    if banned := sorted(reach.banned)[:MOST_NAMED]:
        yield message("It may not stop on {tracks}.", tracks=listed(map(words.part, banned), "or"))
    if closed := sorted(reach.closed)[:MOST_NAMED]:
        yield plural(
            "{parts:capital} is closed throughout.",
            "{parts:capital} are closed throughout.",
            len(closed),
            parts=listed(map(words.part, closed)),
        )


def _train_is_stuck(problem: CompiledProblem) -> Iterator[Conflict]:
    """A train cannot stay on its first track, and can go nowhere from it."""
    for supply in problem.supplies:
        track = supply.train.track
        for units, consist in parts_that_must_move(problem, supply):
            whole = not problem.operations.permissions.may_recompose(track)
            reach = (
                problem.bounds.reach([supply.position], consist)
                if whole
                else problem.reach_of(units[0])
            )
            if reach.can_move:
                continue
            text = message(
                "{train} at {time:clock}, of {length:metres}, {stay}, and has no {route} from "
                "there to any track that it can stop on.",
                train=supply.name, time=supply.time, length=supply.length,
                stay=limit_on_staying(problem, track, consist), route=_route(problem, consist),
            )  # fmt: skip
            text = joined([text, *_obstacles(problem, reach)])
            kind = _kind(problem, reach, ConflictKind.PARKING)
            yield problem.reason(kind, supply.time, track, text, supply.units, about=supply.units)
            break


def _train_cannot_be_shunted(problem: CompiledProblem) -> Iterator[Conflict]:
    """Trains that can be neither moved nor split bring units that are needed in other trains."""
    stuck = {}
    for supply in problem.supplies if problem.has_rules else ():
        track = supply.train.track
        reach = problem.bounds.reach([supply.position], supply.consist)
        if reach.can_move or problem.operations.permissions.may_recompose(track):
            continue
        if not any(
            demand.consist.types == supply.consist.types
            and problem.can_stay_for(supply, supply.consist, demand)
            for demand in problem.demands
        ):
            stuck[supply] = reach
    spare = Counter(unit.type for unit in problem.scenario.unit.values())
    spare.subtract(slot.type for train in problem.scenario.outgoing for slot in train.slots)
    enough = {type for type, count in spare.items() if count >= 0}
    spare.subtract(type for supply in stuck for type in supply.consist.types)
    for supply, reach in stuck.items():
        if short := [type for type in supply.consist.types if type in enough and spare[type] < 0]:
            track = supply.train.track
            text = message(
                "{train} at {time:clock}, of {length:metres}, can neither be split on {track} nor "
                "move from there, but other trains need its {type} units.",
                train=supply.name, time=supply.time, length=supply.length,
                track=problem.words.part(track), type=short[0],
            )  # fmt: skip
            text = joined([text, *_obstacles(problem, reach)])
            kind = _kind(problem, reach, ConflictKind.COMPOSITION)
            yield problem.reason(kind, supply.time, track, text, supply.units, about=supply.units)


def _too_few_units_get_there(problem: CompiledProblem) -> Iterator[Conflict]:
    """Fewer units can get to a track, facing the right way, than its outgoing trains need."""
    reaches = {unit: problem.reach_of(unit) for unit in problem.supply_of}
    by_type = defaultdict(list)
    for unit in reaches:
        by_type[problem.scenario.unit[unit].type].append(unit)
    wanted = Counter(slot.type for train in problem.scenario.outgoing for slot in train.slots)
    groups = defaultdict[tuple[int, Side | None, str, int | None], list[UnitDemand]](list)
    for demand in sorted(problem.demands, key=lambda demand: demand.time):
        if not demand.anywhere and fits_its_track(problem, demand):
            for slot in demand.train.slots:
                groups[demand.train.track, demand.side, slot.type, None].append(demand)
                if slot.unit in reaches:
                    groups[demand.train.track, demand.side, slot.type, slot.unit].append(demand)
    for (track, side, type, named), trains in groups.items():
        units = by_type[type] if named is None else [named]
        stuck = [unit for unit in units if not reaches[unit].includes(track, side)]
        able = len(units) - len(stuck)
        # Too few units of a type, wherever they are, is a reason of its own.
        if stuck and able < len(trains) and wanted[type] <= len(by_type[type]):
            demand = trains[able]
            text = plural(
                "{train} at {time:clock} cannot be formed: {stuck} has no {route} to {goal}. "
                "Its outgoing trains need {units} and {able} can get there.",
                "{train} at {time:clock} cannot be formed: {stuck} have no {route} to {goal}. "
                "Its outgoing trains need {units} and {able} can get there.",
                len(stuck),
                train=demand.name, time=demand.time,
                stuck=listed(problem.words.units([unit]) for unit in stuck[:MOST_NAMED]),
                route=_route(problem, problem.alone(stuck[0])), goal=_destination(problem, demand),
                units=units_of_type(len(trains), type), able=count_or_none(able),
            )  # fmt: skip
            text = joined([text, *_obstacles(problem, reaches[stuck[0]])])
            kind = _kind(problem, reaches[stuck[0]], ConflictKind.BROKEN)
            about = track, side, type, named
            yield problem.reason(kind, demand.time, track, text, tuple(stuck[:1]), about=about)


def _train_cannot_get_there_whole(problem: CompiledProblem) -> Iterator[Conflict]:
    """An outgoing train came in as it is, or drives whole from where it was split or coupled."""
    operations = problem.operations
    places = defaultdict[str, set[int]](set)
    for unit in problem.supply_of:
        reached = problem.reach_of(unit).ends
        places[problem.scenario.unit[unit].type].update(reached)
    reaches: dict[Consist, Reach] = {}
    for demand in problem.demands:
        consist, track = demand.consist, demand.train.track
        has_units = consist.types and all(type in places for type in consist.types)
        if demand.anywhere or not has_units or not fits_its_track(problem, demand):
            continue
        if consist not in reaches:
            starts: list[Position] = [
                supply.position
                for supply in problem.supplies
                if supply.consist.types == consist.types
            ]
            starts += [
                (place, None)
                for place in set.intersection(*(places[type] for type in consist.types))
                if operations.permissions.may_recompose(place)
                and consist.length <= problem.bounds.most_on(place)
            ]
            reaches[consist] = problem.bounds.reach(starts, consist)
        reach = reaches[consist]
        if not reach.ends:
            text = message(
                "{train} at {time:clock} cannot be formed: its units can reach no track that "
                "allows splitting and coupling and holds its {length:metres}.",
                train=demand.name, time=demand.time, length=demand.length,
            )  # fmt: skip
            yield problem.reason(ConflictKind.TRACK_LENGTH, demand.time, track, text)
        elif not reach.includes(track, demand.side):
            text = message(
                "{train} at {time:clock}, of {length:metres}, has no {route} to {goal} from any "
                "track where it can be formed.",
                train=demand.name, time=demand.time, length=demand.length,
                route=_route(problem, consist), goal=_destination(problem, demand),
            )  # fmt: skip
            text = joined([text, *_obstacles(problem, reach)])
            kind = _kind(problem, reach, ConflictKind.BROKEN)
            yield problem.reason(kind, demand.time, track, text)


def no_facility_in_reach(problem: CompiledProblem) -> Iterator[Conflict]:
    """Required tasks are to be done whether their unit leaves or stays."""
    for supply in problem.supplies:
        for unit in supply.train.units:
            for task in unit.tasks:
                if not task.optional and (why := _why_unserved(problem, supply, unit.id, task)):
                    text = message(
                        "{unit} needs a {task} service, but {why}.",
                        unit=problem.words.units([unit.id]),
                        task=task.name,
                        why=why,
                    )
                    yield problem.reason(
                        ConflictKind.SERVICE, supply.time, supply.train.track, text, (unit.id,),
                        about=(unit.id, task.name),
                    )  # fmt: skip


def _why_unserved(
    problem: CompiledProblem, supply: UnitSupply, unit: int, task: Task
) -> Message | None:
    able = [facility for facility in problem.yard.facilities if task.name in facility.tasks]
    places = [(f, track) for f in able for track in f.tracks if track in problem.yard.part]
    if not places:
        return message("no facility offers it")
    reach, consist = problem.reach_of(unit), problem.alone(unit)
    if not (near := [facility for facility, track in places if reach.includes(track)]):
        names = listed(dict.fromkeys(problem.words.part(track) for _, track in places), "or")
        longest = max(problem.operations.room.usable(track) for _, track in places)
        if consist.length > longest:
            return message(
                "it is {length:metres} long and the longest track for that has {room:metres}",
                length=consist.length,
                room=longest,
            )
        if reach.no_driver:
            return message("no driver may take it to {tracks}", tracks=names)
        if reach.too_long:
            return message("its train is longer than may be shunted to {tracks}", tracks=names)
        may_stop = problem.operations.permissions.may_stop
        if all(track in reach.banned or not may_stop(track, consist) for _, track in places):
            return message("it may not stop on {tracks}", tracks=names)
        return message("has no {route} to {tracks}", route=_route(problem, consist), tracks=names)
    if any(facility.window is None for facility in near):
        return None
    hours = max(open_seconds(facility, supply.ready, problem.bounds.last) for facility in near)
    if hours < task.duration:
        return message(
            "that takes {needed:duration}, and from {start:clock} no facility is open for more "
            "than {hours:duration}",
            needed=task.duration, start=supply.ready, hours=max(hours, 0),
        )  # fmt: skip
    return None
