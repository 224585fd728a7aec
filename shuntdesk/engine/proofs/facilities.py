"""Facility time, scheduled: every required task between its unit's arrival and some departure."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from ortools.sat.python import cp_model

from shuntdesk.engine.proofs.narrowing import has_no_solution, shortest_run
from shuntdesk.engine.refusals.journeys import earliest_start, onward, places_for, work_of
from shuntdesk.engine.refusals.trains import Supply, horizon, supplies
from shuntdesk.engine.refusals.windows import Opening, openings
from shuntdesk.engine.refusals.workload import workshops
from shuntdesk.engine.rules.history import History
from shuntdesk.engine.rules.words import listed
from shuntdesk.engine.station.solver import Budget
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.grammar import counted
from shuntdesk.model.scenario import Unit

Job = tuple[Supply, Unit, str]  # a unit, and the name of its task
MOST_NAMED = 4
MOST_JOBS = 150  # a larger model is not decided in seconds


def services_cannot_be_scheduled(case: History, budget: Budget) -> Conflict | None:
    jobs = [
        (supply, unit, task)
        for supply in sorted(supplies(case), key=lambda supply: supply.ready)
        for unit in supply.train.units
        for task in work_of(unit)
    ]
    impossible = partial(_impossible, case, openings(case), budget)
    # One workshop alone is quicker to decide and makes the better reason.
    groups = [[job for job in jobs if job[2] in shop.tasks] for shop in workshops(case)]
    groups.sort(key=len)
    for group in groups if jobs in groups else [*groups, jobs]:
        if 0 < len(group) <= MOST_JOBS and impossible(group):
            return _overbooked(case, shortest_run(group, impossible))
    return None


def _impossible(case: History, places: list[Opening], budget: Budget, jobs: Sequence[Job]) -> bool:
    return not budget.spent and has_no_solution(_Schedule(case, places, jobs).model, budget)


class _Schedule:
    """A coupled train is served unit by unit, so each task is an interval of its own."""

    def __init__(self, case: History, places: Sequence[Opening], jobs: Sequence[Job]) -> None:
        self.case, self.model = case, cp_model.CpModel()
        self.goes = self.each_place_gets_a_unit(places, {unit.type for _, unit, _ in jobs})
        self.at_facility = defaultdict[int, list[cp_model.IntervalVar]](list)
        of_unit = defaultdict(list)
        for supply, unit, task in jobs:
            of_unit[unit.id].append(self.task_is_done_in_time(supply, unit, task))
        for tasks in of_unit.values():
            self.model.add_no_overlap(tasks)
        for facility, tasks in self.at_facility.items():
            capacity = case.yard.facility[facility].capacity
            self.model.add_cumulative(tasks, [1] * len(tasks), capacity)

    def each_place_gets_a_unit(
        self, places: Sequence[Opening], types: set[str]
    ) -> dict[int, dict[Opening, cp_model.IntVar]]:
        goes = defaultdict[int, dict[Opening, cp_model.IntVar]](dict)
        for place in places:
            if place.slot.type in types:
                takers = {unit: self.model.new_bool_var("") for unit in place.takers}
                self.model.add_exactly_one(takers.values())
                for unit, chosen in takers.items():
                    goes[unit][place] = chosen
        for choices in goes.values():
            self.model.add_at_most_one(choices.values())
        return goes

    def task_is_done_in_time(self, supply: Supply, unit: Unit, task: str) -> cp_model.IntervalVar:
        case, model, seconds = self.case, self.model, work_of(unit)[task]
        places = places_for(case, task)
        start = model.new_int_var(supply.ready, max(supply.ready, horizon(case.scenario)), "")
        uses = []
        for facility in dict.fromkeys(facility for facility, _ in places):
            soonest = min(earliest_start(case, supply, f, t) for f, t in places if f is facility)
            if soonest < math.inf:
                uses.append(used := model.new_bool_var(""))
                model.add(start >= int(soonest)).only_enforce_if(used)
                if facility.window:
                    model.add(start + seconds <= facility.window.end).only_enforce_if(used)
                interval = model.new_optional_fixed_size_interval_var(start, seconds, used, "")
                self.at_facility[facility.id].append(interval)
        model.add_exactly_one(uses)
        # A unit that no train takes must be done by the end.
        end, later = case.scenario.end, []
        for place, chosen in self.goes[unit.id].items():
            drive = min(onward(case, track, place.demand) for _, track in places)
            later.append(int(place.demand.due - drive - end) * chosen)
        model.add(start + seconds <= end + sum(later))
        return model.new_fixed_size_interval_var(start, seconds, "")


def _overbooked(case: History, jobs: Sequence[Job]) -> Conflict:
    tasks = list(dict.fromkeys(task for _, _, task in jobs))
    facilities = list(dict.fromkeys(f for task in tasks for f, _ in places_for(case, task)))
    units, start = list(dict.fromkeys(unit.id for _, unit, _ in jobs)), jobs[0][0].ready
    who = listed(case.words.units([unit]) for unit in units)
    if len(units) > MOST_NAMED:
        period = f"from {clock_text(start)} to {clock_text(jobs[-1][0].ready)}"
        who = f"{len(units)} units that come {period}"
    work = sum(work_of(unit)[task] for _, unit, task in jobs)
    shops = listed(
        f"{f.name} ({counted(f.capacity, 'train')} at a time"
        + (f", {clock_text(f.window.start)}–{clock_text(f.window.end)})" if f.window else ")")
        for f in facilities
    )
    message = (
        f"{shops} {'is' if len(facilities) == 1 else 'are'} the bottleneck: {who} "
        f"{'needs' if len(units) == 1 else 'need'} {duration_text(work)} of {listed(tasks)}. In no "
        "order, and with no matching, is that done in time."
    )
    place = facilities[0].tracks[0]
    return case.conflict(ConflictKind.FACILITY, start, place, message, *((unit,) for unit in units))
