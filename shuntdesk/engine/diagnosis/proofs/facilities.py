"""Facility time, scheduled: every required task between its unit's arrival and some departure."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from ortools.sat.python import cp_model

from shuntdesk.engine.backend import OutOfTimeError
from shuntdesk.engine.diagnosis.proofs.narrowing import has_no_solution, shortest_run
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem, UnitSupply
from shuntdesk.engine.diagnosis.refusals.earliest_times import (
    earliest_start,
    places_for,
    places_open_to,
    time_after_service,
    work_of,
)
from shuntdesk.engine.diagnosis.refusals.facility_time import facility_groups
from shuntdesk.engine.diagnosis.refusals.tasks import capacity_for
from shuntdesk.engine.diagnosis.refusals.time_windows import OutgoingSlot, outgoing_slots
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import Unit
from shuntdesk.model.yard import Facility
from shuntdesk.text import Message, listed, message, plural

RequiredTask = tuple[UnitSupply, Unit, str]  # a unit, and the name of its task
MOST_NAMED = 4
MOST_JOBS = 150  # a larger model is not decided in seconds


def services_cannot_be_scheduled(problem: CompiledProblem) -> Conflict | None:
    jobs = [
        (supply, unit, task)
        for supply in sorted(problem.supplies, key=lambda supply: supply.ready)
        for unit in supply.train.units
        for task in work_of(unit)
    ]
    impossible = partial(_impossible, problem, outgoing_slots(problem))
    # One group of facilities alone is quicker to decide and makes the better reason.
    groups = [
        [job for job in jobs if job[2] in facility_group.tasks]
        for facility_group in facility_groups(problem)
    ]
    groups.sort(key=len)
    for group in groups if jobs in groups else [*groups, jobs]:
        if 0 < len(group) <= MOST_JOBS and impossible(group):
            return _facility_reason(problem, shortest_run(group, impossible))
    return None


def _impossible(
    problem: CompiledProblem, places: list[OutgoingSlot], jobs: Sequence[RequiredTask]
) -> bool:
    try:
        return has_no_solution(_ServiceModel(problem, places, jobs).model, problem.budget)
    except OutOfTimeError:  # while narrowing, what has been proved still stands
        return False


class _ServiceModel:
    """A coupled train is served unit by unit, so each task is an interval of its own."""

    def __init__(
        self, problem: CompiledProblem, places: Sequence[OutgoingSlot], jobs: Sequence[RequiredTask]
    ) -> None:
        self.problem, self.model = problem, cp_model.CpModel()
        self.goes = self.each_place_gets_a_unit(places, {unit.type for _, unit, _ in jobs})
        self.at_facility = defaultdict[int, list[cp_model.IntervalVar]](list)
        self.of_task = defaultdict[tuple[Facility, str], list[cp_model.IntervalVar]](list)
        self.starts: dict[tuple[int, str], cp_model.IntVar] = {}
        of_unit = defaultdict[int, dict[str, cp_model.IntervalVar]](dict)
        for supply, unit, task in problem.budget.checked(jobs):
            of_unit[unit.id][task] = self.task_is_done_in_time(supply, unit, task)
        for id, own in of_unit.items():
            self.model.add_no_overlap(own.values())
            for task in own:
                for earlier in problem.operations.work.tasks_before(id, task).intersection(own):
                    self.model.add(self.starts[id, earlier] <= self.starts[id, task])
        for id, tasks in self.at_facility.items():
            self.model.add_cumulative(tasks, [1] * len(tasks), problem.yard.facility[id].capacity)
        for (facility, task), tasks in self.of_task.items():
            if (capacity := capacity_for(problem, facility, [task])) < facility.capacity:
                self.model.add_cumulative(tasks, [1] * len(tasks), capacity)

    def each_place_gets_a_unit(
        self, places: Sequence[OutgoingSlot], types: set[str]
    ) -> dict[int, dict[OutgoingSlot, cp_model.IntVar]]:
        goes = defaultdict[int, dict[OutgoingSlot, cp_model.IntVar]](dict)
        for place in self.problem.budget.checked(places):
            if place.slot.type in types:
                candidates = {unit: self.model.new_bool_var("") for unit in place.candidates}
                self.model.add_exactly_one(candidates.values())
                for unit, chosen in candidates.items():
                    goes[unit][place] = chosen
        for choices in goes.values():
            self.model.add_at_most_one(choices.values())
        return goes

    def task_is_done_in_time(
        self, supply: UnitSupply, unit: Unit, task: str
    ) -> cp_model.IntervalVar:
        problem, model, seconds = self.problem, self.model, work_of(unit)[task]
        places = places_open_to(problem, unit, task)
        start = model.new_int_var(supply.ready, max(supply.ready, problem.bounds.last), "")
        self.starts[unit.id, task], uses = start, []
        for facility in dict.fromkeys(facility for facility, _ in places):
            own = (place for place in places if place[0] is facility)
            soonest = min(earliest_start(problem, supply, unit, *place) for place in own)
            if soonest < math.inf:
                uses.append(used := model.new_bool_var(""))
                model.add(start >= int(soonest)).only_enforce_if(used)
                if facility.window:
                    model.add(start + seconds <= facility.window.end).only_enforce_if(used)
                interval = model.new_optional_fixed_size_interval_var(start, seconds, used, "")
                self.at_facility[facility.id].append(interval)
                self.of_task[facility, task].append(interval)
        model.add_exactly_one(uses)
        # A unit that no train takes must be done by the end.
        end, later = problem.scenario.end, []
        for place, chosen in self.goes[unit.id].items():
            drive = min(time_after_service(problem, track, place.demand) for _, track in places)
            later.append(int(place.demand.due - drive - end) * chosen)
        model.add(start + seconds <= end + sum(later))
        return model.new_fixed_size_interval_var(start, seconds, "")


def _facility_reason(problem: CompiledProblem, jobs: Sequence[RequiredTask]) -> Conflict:
    tasks = list(dict.fromkeys(task for _, _, task in jobs))
    facilities = list(dict.fromkeys(f for task in tasks for f, _ in places_for(problem, task)))
    units, start = list(dict.fromkeys(unit.id for _, unit, _ in jobs)), jobs[0][0].ready
    who = listed(problem.words.units([unit]) for unit in units)
    if len(units) > MOST_NAMED:
        who = message(
            "{count} units that come from {start:clock} to {end:clock}",
            count=len(units), start=start, end=jobs[-1][0].ready,
        )  # fmt: skip
    need = plural(
        "{units} needs {work:duration} of {tasks}",
        "{units} need {work:duration} of {tasks}",
        len(units),
        units=who, work=sum(work_of(unit)[task] for _, unit, task in jobs), tasks=listed(tasks),
    )  # fmt: skip
    text = plural(
        "{facilities} is the bottleneck: {need}. In no order, and with no matching, is that done "
        "in time.",
        "{facilities} are the bottleneck: {need}. In no order, and with no matching, is that done "
        "in time.",
        len(facilities),
        facilities=listed(map(_with_its_limits, facilities)), need=need,
    )  # fmt: skip
    place = facilities[0].tracks[0]
    trains = ((unit,) for unit in units)
    return problem.reason(ConflictKind.FACILITY, start, place, text, *trains, about=place)


def _with_its_limits(facility: Facility) -> Message:
    trains = plural("{n} train", "{n} trains", facility.capacity)
    if facility.window is None:
        return message("{name} ({trains} at a time)", name=facility.name, trains=trains)
    hours = facility.window.start, facility.window.end
    return message(
        "{name} ({trains} at a time, {hours:span})", name=facility.name, trains=trains, hours=hours
    )
