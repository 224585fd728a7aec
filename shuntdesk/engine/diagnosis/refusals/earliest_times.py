"""The soonest that a unit can be served, and be on its way out, on an empty yard."""

import math

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand, UnitSupply
from shuntdesk.model.scenario import Unit
from shuntdesk.model.yard import Facility


def time_to_reach(problem: CompiledProblem, track: int, demand: UnitDemand) -> float:
    """The least driving time from the track to the outgoing train's."""
    return 0 if demand.anywhere else problem.bounds.driving_time(track, demand.train.track)


def work_of(unit: Unit) -> dict[str, int]:
    """The seconds of its required tasks, by name."""
    work: dict[str, int] = {}
    for task in unit.tasks:
        if task.duration and not task.optional:
            work[task.name] = work.get(task.name, 0) + task.duration
    return work


def places_for(problem: CompiledProblem, task: str) -> list[tuple[Facility, int]]:
    """Each facility that does the task, with each of its tracks."""
    able = (facility for facility in problem.yard.facilities if task in facility.tasks)
    return [
        (f, track) for f in able for track in f.tracks if track in problem.operations.graph.tracks
    ]


def earliest_start(
    problem: CompiledProblem, supply: UnitSupply, facility: Facility, track: int
) -> float:
    there = supply.ready + problem.bounds.driving_time(supply.train.track, track)
    return max(there, facility.window.start) if facility.window else there


def earliest_ready(
    problem: CompiledProblem, supply: UnitSupply, unit: Unit, demand: UnitDemand
) -> float:
    """The soonest that the unit can be on the outgoing train's track, with its tasks done."""
    work, origin = work_of(unit), supply.train.track
    free = supply.ready + sum(work.values())
    ready = free + time_to_reach(problem, origin, demand)
    for task, seconds in work.items():
        ways = (
            max(
                free + problem.bounds.driving_time(origin, track),
                earliest_start(problem, supply, facility, track) + seconds,
            )
            + time_to_reach(problem, track, demand)
            for facility, track in places_for(problem, task)
        )
        ready = max(ready, min(ways, default=math.inf))
    return ready
