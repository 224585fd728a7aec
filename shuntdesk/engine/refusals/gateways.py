"""Gateway time: trains that follow each other faster than they can be moved off or on.

No train is split or coupled on a track without parking, so each needs a move of its own. It may
stay there by keeping busy, but only as many stay as fit.
"""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import TypeVar

from shuntdesk.engine.refusals.journeys import driving_seconds, passing_seconds
from shuntdesk.engine.refusals.trains import Demand, Supply, demands, supplies
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.words import listed, metres
from shuntdesk.model.base import millimetres
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind

Train = TypeVar("Train", Supply, Demand)
LONGEST_RUN = 40  # trains in a row; more would cost time and prove little more


@dataclass(frozen=True)
class Gateway:
    track: int
    room: int
    doors: tuple[int, ...]  # the neighbours that lead to other tracks
    move: int  # the shortest, to it or from it
    door_held: int  # the least that a move away holds its door
    coming: list[Supply]  # by time
    going: list[Demand]


def headway(case: History, part: int) -> int:
    return dict(case.rules.part_headways).get(part, case.rules.headway)


def gateways(case: History) -> Iterator[Gateway]:
    layout, parts = case.layout, case.yard.part
    coming = sorted(supplies(case), key=lambda supply: supply.time)
    going = sorted((d for d in demands(case) if not d.standing), key=lambda demand: demand.time)
    shortest = min((case.fleet.length([unit]) for unit in case.fleet.type), default=0)
    used = {each.train.track for each in coming} | {each.train.track for each in going}
    for track in sorted(used - layout.parking):
        reached = driving_seconds(layout, track).items()
        moves = [s for other, s in reached if millimetres(parts[other].length) >= shortest]
        neighbours = dict.fromkeys(parts[track].a_side + parts[track].b_side)
        doors = tuple(p for p in neighbours if p in layout.tracks or layout.onward(track, p))
        if moves and doors:
            held = min(moves)
            if case.rules.release_by_part:
                passing = min(passing_seconds(layout, door) for door in doors)
                held = min(held, case.yard.driving.constant + case.yard.driving.per_track + passing)
            yield Gateway(
                track,
                millimetres(parts[track].length),
                doors,
                min(moves),
                held,
                [supply for supply in coming if supply.train.track == track],
                [demand for demand in going if demand.train.track == track],
            )


def _runs(trains: Sequence[Train], room: int) -> Iterator[tuple[Sequence[Train], int]]:
    """Each run of trains and the most of them that fit together; by its end, the shortest first."""
    for last in range(len(trains)):
        lengths: list[int] = []
        for first in range(last, max(last - LONGEST_RUN, -1), -1):
            insort(lengths, trains[first].length)
            yield trains[first : last + 1], sum(total <= room for total in accumulate(lengths))


def _too_many(case: History, gateway: Gateway, run: Sequence[Supply | Demand], fit: int) -> str:
    verb = "arrive" if isinstance(run[0], Supply) else "leave"
    return (
        f"{case.words.part(gateway.track)} is the bottleneck: {len(run)} trains {verb} there from "
        f"{clock_text(run[0].time)} to {clock_text(run[-1].time)} ({run[0].name} to "
        f"{run[-1].name}), and its {metres(gateway.room)} hold {fit} of them."
    )


def _only(count: int) -> str:
    return f"only {count}" if count else "none"


def arrivals_outrun_the_gateway(case: History) -> Iterator[Conflict]:
    for gateway in gateways(case):
        pace = gateway.door_held + min(headway(case, door) for door in gateway.doors)
        trains = [supply for supply in gateway.coming if not supply.standing]
        exits = [demand.time for demand in gateway.going]
        for run, fit in _runs(trains, gateway.room) if pace else ():
            start, end = run[0].time, run[-1].time
            # A train comes before anything begins in that second, so the moves begin before it.
            gone = len(gateway.doors) * -((start - end) // pace)
            gone += bisect_right(exits, end) - bisect_right(exits, start)
            if len(run) > fit + gone:
                message = (
                    f"{_too_many(case, gateway, run, fit)} A move away takes "
                    f"{listed(map(case.words.part, gateway.doors), 'or')} for at least "
                    f"{duration_text(pace)}, so {_only(gone)} can have left by then."
                )
                units = (supply.units for supply in run[::-1])
                yield case.conflict(ConflictKind.ARRIVAL_DELAY, end, gateway.track, message, *units)
                break


def departures_outrun_the_gateway(case: History) -> Iterator[Conflict]:
    for gateway in gateways(case):
        gap, entries = headway(case, gateway.track), [supply.time for supply in gateway.coming]
        for run, fit in _runs(gateway.going, gateway.room) if gateway.move else ():
            start, end = run[0].time, run[-1].time
            brought = (end - start + gap) // (gateway.move + gap)
            brought += bisect_right(entries, end) - bisect_left(entries, start)
            if len(run) > fit + brought:
                message = (
                    f"{_too_many(case, gateway, run, fit)} A move onto it takes at least "
                    f"{duration_text(gateway.move + gap)}, so {_only(brought)} can be brought in "
                    "between."
                )
                yield case.conflict(ConflictKind.DEPARTURE_DELAY, end, gateway.track, message)
                break
