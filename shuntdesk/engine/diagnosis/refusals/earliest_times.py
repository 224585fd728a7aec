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


class EarliestReady:
    """The soonest that one unit can be on an outgoing train's track, served and prepared."""

    def __init__(self, problem: CompiledProblem, supply: UnitSupply, unit: Unit) -> None:
        self._problem, self._supply, self._consist = problem, supply, problem.alone(unit.id)
        bounds, work, origin = problem.bounds, work_of(unit), supply.train.track
        places = {task: places_open_to(problem, unit, task) for task in work}
        elsewhere = sum(work[t] for t in work if all(track != origin for _, track in places[t]))
        self._must_move = elsewhere > 0
        self._free: float = supply.ready + sum(work.values())  # if driving took no time
        if elsewhere and problem.has_rules:
            leaves = bounds.earliest_move(origin, self._consist, supply.ready)
            self._free = max(self._free, leaves + elsewhere)
        # For each task and each of its tracks: when the task can be done there, and all the work.
        self._services = [
            [
                (
                    track,
                    earliest_start(problem, supply, unit, facility, track) + seconds,
                    self._free + bounds.driving_time(origin, track),
                )
                for facility, track in places[task]
            ]
            for task, seconds in work.items()
        ]

    def for_train(self, demand: UnitDemand) -> float:
        problem, origin = self._problem, self._supply.train.track
        bounds, goal, consist, preparation = problem.bounds, demand.train.track, self._consist, 0
        if problem.has_rules and (self._must_move or origin != goal):
            preparation = preparation_for(problem, demand, consist)

        def by_way_of(track: int, may_leave: float, all_done: float) -> float:
            ready = max(may_leave, all_done) + time_to_reach(problem, track, demand, preparation)
            if track == goal or not problem.has_rules or demand.anywhere:
                return ready
            leaves = bounds.earliest_move(track, consist, may_leave)
            there = bounds.earliest_entry(goal, consist, leaves + bounds.driving_time(track, goal))
            return max(ready, there)

        ready = by_way_of(origin, self._supply.ready, self._free)
        for ways in self._services:
            ready = max(ready, min((by_way_of(*way) for way in ways), default=math.inf))
        return ready
