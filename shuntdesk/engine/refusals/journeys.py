"""The least time that a unit needs between two tracks, on an empty yard."""

import heapq
import math
from functools import lru_cache

from shuntdesk.engine.refusals.trains import Demand, Supply
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.layout import SWITCH_COUNT, Layout
from shuntdesk.model.scenario import Unit
from shuntdesk.model.yard import Facility


def passing_seconds(layout: Layout, part: int) -> int:
    times, switches = layout.yard.driving, SWITCH_COUNT.get(layout.yard.part[part].kind, 0)
    return times.per_track * (part in layout.turning) + times.per_switch * switches


@lru_cache(maxsize=256)
def driving_seconds(layout: Layout, track: int) -> dict[int, int]:
    """To each track that a move from here can end on, this one too if a loop leads back.

    A stop or a reversal on the way counts only as passing: a driver may change ends in a service.
    """
    parts, times = layout.yard.part, layout.yard.driving
    least = times.constant + 2 * times.per_track
    heap = sorted((least, track, part) for part in parts[track].a_side + parts[track].b_side)
    found: dict[int, int] = {}
    seen = set()
    while heap:
        seconds, before, part = heapq.heappop(heap)
        if (before, part) in seen or part not in parts:
            continue
        seen.add((before, part))
        if part in layout.tracks:
            found.setdefault(part, seconds)
        turns = part in layout.turning
        ahead = parts[part].a_side + parts[part].b_side if turns else layout.onward(before, part)
        seconds += passing_seconds(layout, part)
        for after in ahead:
            heapq.heappush(heap, (seconds, part, after))
    return found


def between(case: History, origin: int, destination: int) -> float:
    if origin == destination:
        return 0
    return driving_seconds(case.layout, origin).get(destination, math.inf)


def onward(case: History, track: int, demand: Demand) -> float:
    return 0 if demand.anywhere else between(case, track, demand.train.track)


def work_of(unit: Unit) -> dict[str, int]:
    """The seconds of its required tasks, by name."""
    work: dict[str, int] = {}
    for task in unit.tasks:
        if task.duration and not task.optional:
            work[task.name] = work.get(task.name, 0) + task.duration
    return work


def places_for(case: History, task: str) -> list[tuple[Facility, int]]:
    able = (facility for facility in case.yard.facilities if task in facility.tasks)
    return [(f, track) for f in able for track in f.tracks if track in case.layout.tracks]


def earliest_start(case: History, supply: Supply, facility: Facility, track: int) -> float:
    there = supply.ready + between(case, supply.train.track, track)
    return max(there, facility.window.start) if facility.window else there


def earliest_ready(case: History, supply: Supply, unit: Unit, demand: Demand) -> float:
    """The soonest that the unit can be on the outgoing train's track, with its tasks done."""
    work, origin = work_of(unit), supply.train.track
    free = supply.ready + sum(work.values())
    ready = free + onward(case, origin, demand)
    for task, seconds in work.items():
        ways = (
            max(
                free + between(case, origin, track),
                earliest_start(case, supply, f, track) + seconds,
            )
            + onward(case, track, demand)
            for f, track in places_for(case, task)
        )
        ready = max(ready, min(ways, default=math.inf))
    return ready
