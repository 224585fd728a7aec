"""Gateway time: trains that follow each other faster than they can be moved off or on.

No train is split or coupled on a track without parking, so each needs a move of its own. It may
stay there by keeping busy, but only as many stay as fit.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import TypeVar

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand, UnitSupply
from shuntdesk.engine.diagnosis.refusals.counts import only
from shuntdesk.model.base import SIDES
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.text import listed, message

TrainT = TypeVar("TrainT", UnitSupply, UnitDemand)
LONGEST_RUN = 40  # trains in a row; more would cost time and prove little more


@dataclass(frozen=True)
class Gateway:
    """A track without parking that the timetable uses, with the bounds on moves to and from it."""

    track: int
    room: int
    access_parts: tuple[int, ...]  # the neighbours that lead to other tracks
    move: int  # the shortest, to it or from it
    access_held: int  # the least that a move away holds the one that it takes
    coming: list[UnitSupply]  # by time
    going: list[UnitDemand]


def gateways(problem: CompiledProblem) -> Iterator[Gateway]:
    operations, bounds, shortest = problem.operations, problem.bounds, problem.shortest_unit
    graph = operations.graph
    coming = sorted(problem.supplies, key=lambda supply: supply.time)
    going = sorted((d for d in problem.demands if not d.standing), key=lambda demand: demand.time)
    used = {each.train.track for each in coming} | {each.train.track for each in going}
    for track in problem.budget.checked(sorted(used)):
        if operations.permissions.may_recompose(track):
            continue
        neighbours = dict.fromkeys(p for side in SIDES for p in graph.neighbours(track, side))
        access_parts = tuple(p for p in neighbours if p in graph.tracks or graph.onward(track, p))
        if access_parts and (move := bounds.shortest_move(track, shortest)) is not None:
            yield Gateway(
                track,
                operations.room.length(track),
                access_parts,
                move,
                min(bounds.shortest_hold(track, access, shortest) for access in access_parts),
                [supply for supply in coming if supply.train.track == track],
                [demand for demand in going if demand.train.track == track],
            )


def _runs(trains: Sequence[TrainT], room: int) -> Iterator[tuple[Sequence[TrainT], int]]:
    """Each run of trains and the most of them that fit together; by its end, the shortest first."""
    for last in range(len(trains)):
        lengths: list[int] = []
        for first in range(last, max(last - LONGEST_RUN, -1), -1):
            insort(lengths, trains[first].length)
            yield trains[first : last + 1], bisect_right(list(accumulate(lengths)), room)


def arrivals_outrun_the_gateway(problem: CompiledProblem) -> Iterator[Conflict]:
    words, headways = problem.words, problem.operations.headways
    for gateway in gateways(problem):
        pace = gateway.access_held + min(map(headways.least, gateway.access_parts))
        trains = [supply for supply in gateway.coming if not supply.standing]
        exits = [demand.time for demand in gateway.going]
        for run, fit in problem.budget.checked(_runs(trains, gateway.room) if pace else ()):
            start, end = run[0].time, run[-1].time
            # A train comes before anything begins in that second, so the moves begin before it.
            gone = len(gateway.access_parts) * -((start - end) // pace)
            gone += bisect_right(exits, end) - bisect_right(exits, start)
            if len(run) > fit + gone:
                text = message(
                    "{track} is the bottleneck: {count} trains arrive there from {start:clock} to "
                    "{end:clock} ({first} to {last}), and its {room:metres} hold {fit} of them. "
                    "A move away takes {parts} for at least {pace:duration}, so {gone} can have "
                    "left by then.",
                    track=words.part(gateway.track), count=len(run), start=start, end=end,
                    first=run[0].name, last=run[-1].name, room=gateway.room, fit=fit,
                    parts=listed(map(words.part, gateway.access_parts), "or"),
                    pace=pace, gone=only(gone),
                )  # fmt: skip
                units = (supply.units for supply in run[::-1])
                kind, track = ConflictKind.ARRIVAL_DELAY, gateway.track
                yield problem.reason(kind, end, track, text, *units, about=track)
                break


def departures_outrun_the_gateway(problem: CompiledProblem) -> Iterator[Conflict]:
    for gateway in gateways(problem):
        gap = problem.operations.headways.least(gateway.track)
        entries = [supply.time for supply in gateway.coming]
        runs = _runs(gateway.going, gateway.room) if gateway.move else ()
        for run, fit in problem.budget.checked(runs):
            start, end = run[0].time, run[-1].time
            brought = (end - start + gap) // (gateway.move + gap)
            brought += bisect_right(entries, end) - bisect_left(entries, start)
            if len(run) > fit + brought:
                text = message(
                    "{track} is the bottleneck: {count} trains leave there from {start:clock} to "
                    "{end:clock} ({first} to {last}), and its {room:metres} hold {fit} of them. "
                    "A move onto it takes at least {pace:duration}, so {brought} can be brought in "
                    "between.",
                    track=problem.words.part(gateway.track), count=len(run), start=start, end=end,
                    first=run[0].name, last=run[-1].name, room=gateway.room, fit=fit,
                    pace=gateway.move + gap, brought=only(brought),
                )  # fmt: skip
                kind, track = ConflictKind.DEPARTURE_DELAY, gateway.track
                yield problem.reason(kind, end, track, text, about=track)
                break
