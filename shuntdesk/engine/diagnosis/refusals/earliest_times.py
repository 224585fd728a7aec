"""The soonest that a unit can be served, and be on its way out, on an empty yard."""

import math

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitDemand, UnitSupply
from shuntdesk.engine.operations import Consist
from shuntdesk.model.scenario import Unit
from shuntdesk.model.yard import Facility


def preparation_for(problem: CompiledProblem, demand: UnitDemand, *units: Consist) -> int:
    """The idle spell that an outgoing train needs if it has moved, with these units in it."""
    needed = problem.operations.work.preparation_time
    return 0 if demand.standing else max(map(needed, (demand.consist, *units)))


def time_to_reach(
    problem: CompiledProblem, track: int, demand: UnitDemand, preparation: int = 0
) -> float:
    """The least time from a unit's last work on the track until its train is due.

    On a parking track, the train's dwell counts towards its preparation.
    """
    goal, bounds = demand.train.track, problem.bounds
    if demand.anywhere:
        return 0
    if not preparation:
        return bounds.driving_time(track, goal)
    dwell = demand.time - demand.due if goal in problem.operations.permissions.parking else 0
    return bounds.driving_time_with_a_stay(track, goal, preparation) + max(preparation - dwell, 0)


def time_after_service(problem: CompiledProblem, track: int, demand: UnitDemand) -> float:
    """As above, for any unit. One that is served on the train's own track may never have moved."""
    moves = track != demand.train.track
    return time_to_reach(problem, track, demand, preparation_for(problem, demand) * moves)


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


def places_open_to(problem: CompiledProblem, unit: Unit, task: str) -> list[tuple[Facility, int]]:
    """Those of the task's places that no rule keeps the unit from."""
    places = places_for(problem, task)
    if not problem.has_rules:
        return places
    return [place for place in places if problem.reach_of(unit.id).includes(place[1])]


def earliest_on(problem: CompiledProblem, supply: UnitSupply, unit: Unit, track: int) -> float:
    """The soonest that the unit is on the track and free."""
    bounds, origin = problem.bounds, supply.train.track
    if track == origin or not problem.has_rules:
        return supply.ready + bounds.driving_time(origin, track)
    consist = problem.alone(unit.id)
    leaves = bounds.earliest_move(origin, consist, supply.ready)
    return bounds.earliest_entry(track, consist, leaves + bounds.driving_time(origin, track))


def earliest_start(
    problem: CompiledProblem, supply: UnitSupply, unit: Unit, facility: Facility, track: int
) -> float:
    there = earliest_on(problem, supply, unit, track)
    return max(there, facility.window.start) if facility.window else there


def earliest_ready(
    problem: CompiledProblem, supply: UnitSupply, unit: Unit, demand: UnitDemand
) -> float:
    """The soonest that the unit can be on the outgoing train's track, served and prepared."""
    bounds, work, origin = problem.bounds, work_of(unit), supply.train.track
    goal, consist = demand.train.track, problem.alone(unit.id)
    places = {task: places_open_to(problem, unit, task) for task in work}
    elsewhere = [task for task in work if all(track != origin for _, track in places[task])]
    moves = bool(elsewhere) or origin != goal
    preparation = preparation_for(problem, demand, consist) * moves

    def from_track(track: int, done: float) -> float:
        ready = done + time_to_reach(problem, track, demand, preparation)
        if track == goal or demand.anywhere or not problem.has_rules:
            return ready
        there = bounds.earliest_move(track, consist, done) + bounds.driving_time(track, goal)
        return max(ready, bounds.earliest_entry(goal, consist, there))

    # Were it not to drive at all:
    free: float = supply.ready + sum(work.values())
    if elsewhere and problem.has_rules:
        leaves = bounds.earliest_move(origin, consist, supply.ready)
        free = max(free, leaves + sum(work[task] for task in elsewhere))
    ready = free + time_to_reach(problem, origin, demand, preparation)
    ready = max(ready, from_track(origin, supply.ready))
    for task, seconds in work.items():
        ways = (
            max(
                free
                + bounds.driving_time(origin, track)
                + time_to_reach(problem, track, demand, preparation),
                from_track(track, earliest_start(problem, supply, unit, facility, track) + seconds),
            )
            for facility, track in places[task]
        )
        ready = max(ready, min(ways, default=math.inf))
    return ready
