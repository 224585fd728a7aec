"""Arrivals that cannot clear their track before it is needed again, or their stay is too long."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitSupply
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.text import Message, joined, message

NEXT_ARRIVALS = 4  # looked at for one that does not fit; more would cost time and prove little more


class _Deadline(NamedTuple):
    """The last second in which the train, or a part of it, can set off; and what comes then."""

    time: int
    cause: Message
    units: tuple[int, ...] = ()


def arrivals_cannot_clear_their_track(problem: CompiledProblem) -> Iterator[Conflict]:
    coming, going = defaultdict[int, list[UnitSupply]](list), defaultdict[int, list[int]](list)
    for supply in sorted(problem.supplies, key=lambda supply: supply.time):
        if not supply.standing:
            coming[supply.train.track].append(supply)
    for demand in sorted(problem.demands, key=lambda demand: demand.time):
        if not demand.standing:
            going[demand.train.track].append(demand.time)
    for track, arrivals in coming.items():
        for n, supply in problem.budget.checked(enumerate(arrivals)):
            following = arrivals[n + 1 : n + 1 + NEXT_ARRIVALS]
            if (deadline := min(_deadlines(problem, supply, following), default=None)) is None:
                continue
            leaves = going[track]
            if bisect_left(leaves, supply.time) < bisect_right(leaves, deadline.time + 1):
                continue  # a departure may take it
            if all(_first_start(problem, supply, side) > deadline.time for side in SIDES):
                yield _reason(problem, supply, deadline)


def _deadlines(
    problem: CompiledProblem, supply: UnitSupply, following: Sequence[UnitSupply]
) -> Iterator[_Deadline]:
    track = supply.train.track
    for other in following:
        if supply.length + other.length > problem.bounds.most_on(track):
            cause = message(
                "{train} comes at {time:clock} and does not fit beside it",
                train=other.name,
                time=other.time,
            )
            # A train comes before anything begins in that second.
            yield _Deadline(other.time - 1, cause, other.units)
    last = problem.must_leave_by(supply, supply.consist)
    if last is not None and supply.ready < last < problem.scenario.end:
        yield _Deadline(last, message("it may stay only until {time:clock}", time=last))
    reservations = problem.operations.reservations
    blocks = reservations.against_standing(track)
    at = bisect_left(blocks, (supply.ready,))
    if at == len(blocks) or (start := blocks[at][0]) >= problem.scenario.end:
        return
    first = next(each for each in reservations.near(track, start, start + 1) if each.start == start)
    if isinstance(first.holder, ThroughTrain):
        cause = message(
            "through train {name} takes it at {time:clock}",
            name=first.holder.label,
            time=first.start,
        )
    else:
        cause = message("it closes at {time:clock}", time=first.start)
    yield _Deadline(first.start, cause)


def _first_start(problem: CompiledProblem, supply: UnitSupply, side: Side) -> float:
    """When any of its units can first set off by that end."""
    shortest = min(problem.alone(unit).length for unit in supply.units)
    ready = supply.ready + _turning(problem, supply, side)
    return problem.bounds.earliest_way_off(supply.train.track, side, shortest, ready)


def _turning(problem: CompiledProblem, supply: UnitSupply, side: Side) -> int:
    """The least time before one of its units has a cab that faces that end."""
    if supply.facing in (None, side):
        return 0
    track, whole = supply.train.track, supply.consist
    ways = [whole.reversal_time]
    if problem.operations.permissions.may_recompose(track):
        units = list(map(problem.alone, supply.units))
        ways.append(whole.split_time + min(unit.reversal_time for unit in units))
        if whole.length + problem.shortest_unit <= problem.operations.room.length(track):
            # Coupled to a train that faces the other way, it can leave by either end.
            ways.append(min(unit.combine_time for unit in units))
    return min(ways)


def _reason(problem: CompiledProblem, supply: UnitSupply, deadline: _Deadline) -> Conflict:
    track = supply.train.track
    sentences = [
        message(
            "{train} at {time:clock} cannot clear {track} in time: {cause}.",
            train=supply.name, time=supply.time, track=problem.words.part(track),
            cause=deadline.cause,
        )
    ]  # fmt: skip
    for side in SIDES:
        if (start := _first_start(problem, supply, side)) < math.inf:
            sentences.append(_why_no_sooner(problem, supply, side, int(start)))
    kind, text = ConflictKind.ARRIVAL_DELAY, joined(sentences)
    return problem.reason(
        kind, supply.time, track, text, supply.units, deadline.units, about=supply.units
    )


def _why_no_sooner(problem: CompiledProblem, supply: UnitSupply, side: Side, start: int) -> Message:
    facts = {"side": side, "time": start}
    if start > supply.ready + _turning(problem, supply, side):
        return message(
            "Through trains or closures leave it no way off by the {side} end until {time:clock}.",
            **facts,
        )
    if start > supply.ready:
        return message(
            "To leave by the {side} end it must change ends, which takes until {time:clock}.",
            **facts,
        )
    return message("It cannot leave by the {side} end until it is ready, at {time:clock}.", **facts)
