"""Staffs a plan: derives its partial order, runs the staff solver, and has the result checked."""

import threading
from collections.abc import Callable

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget, cores
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.solvers.staff.activities import activities_of
from shuntdesk.engine.solvers.staff.from_plan import schedule_in, staff_problem
from shuntdesk.engine.solvers.staff.needs import has, skills_needed
from shuntdesk.engine.solvers.staff.options import StaffOptions
from shuntdesk.engine.solvers.staff.planning import StaffPlanner
from shuntdesk.engine.solvers.staff.to_plan import hired, staffed_plan
from shuntdesk.engine.timeline.derivation import derive_order
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.order import PartialOrder
from shuntdesk.engine.walks import walking_notices
from shuntdesk.model.base import Value
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import Text, message

UNWORKABLE = message(
    "these people cannot do all the work in this plan's order. Add to the roster, or plan the "
    "trains anew with it."
)
TIMES_KEPT = message("other times would have added to the plan's conflicts, so it keeps its own.")


class StaffProgress(Value):
    seconds: float
    unstaffed: int
    drivers: int
    bound: int | None


class Staffing(Value):
    """A staffed plan with its verdict and figures."""

    scenario: Scenario  # with the shifts that were chosen
    plan: Plan
    conflicts: tuple[Conflict, ...]  # the checker's
    drivers: int  # those who have something to do
    bound: int | None = None  # with `fewest`: no roster on these terms has fewer
    hired: int = 0
    moved: int = 0  # activities that have another time
    walking: int = 0  # seconds in all
    slack: int | None = None  # seconds in all, where that was asked for
    seconds: float = 0.0
    notices: tuple[Text, ...] = ()

    @property
    def gap(self) -> int | None:
        return None if self.bound is None else self.drivers - self.bound


def staff(
    problem: Problem,
    terms: StaffOptions | None = None,
    limits: Limits | None = None,
    progress: Callable[[StaffProgress], None] | None = None,
    stop: threading.Event | None = None,
) -> Staffing:
    """Staffs `problem.start`. Trains keep their tracks, routes and order, and none becomes late:
    work that nobody can reach is left without people, and is a conflict."""
    terms, limits = terms or StaffOptions(), limits or Limits()
    budget = TimeBudget(limits.seconds, stop)
    yard, scenario = problem.yard, problem.scenario
    given = make_explicit(yard, scenario, problem.start or Plan())
    problem = problem.replace(start=given)
    pins = expand(problem.pins, yard, scenario, given)
    activities = activities_of(given)
    found = check_plan(problem, given).conflicts
    before = _of_trains(found)
    in_order = before == len(found) and terms.method == "auto" and not (terms.fewest or terms.slack)

    def report(unstaffed: int, drivers: int, bound: int | None) -> None:
        if progress:
            seconds = budget.elapsed
            progress(
                StaffProgress(seconds=seconds, unstaffed=unstaffed, drivers=drivers, bound=bound)
            )

    notices: list[str] = []
    for slide in (True, False) if terms.slide else (False,):
        order = _order(problem, given, budget) if slide and not in_order else None
        terms = terms.replace(slide=order is not None)
        work = staff_problem(problem, given, activities, pins, terms, order)
        threads = limits.threads or cores()
        planner = StaffPlanner(
            work, schedule_in(work, activities), terms, limits.seed, threads, report
        )
        if not in_order:
            planner.run(budget)
        work, roster = planner.work, planner.roster
        new = hired(work, roster, scenario, terms.shift)
        crewed = scenario.replace(workers=(*scenario.workers, *new.values()))
        plan = given if in_order else staffed_plan(given, activities, work, roster, new)
        conflicts = check_plan(problem.replace(scenario=crewed), plan).conflicts
        if _of_trains(conflicts) <= before:
            break
        notices = [TIMES_KEPT]
    notices += [*walking_notices(yard, crewed), *_unplanned(crewed, plan), *planner.notices]
    unworkable = planner.impossible and any(c.kind is ConflictKind.STAFF for c in conflicts)
    return Staffing(
        scenario=crewed,
        plan=plan,
        conflicts=conflicts,
        drivers=work.drivers(roster),
        bound=planner.bound,
        hired=len(new),
        moved=sum(a != b for a, b in zip(roster.starts, work.planned, strict=True)),
        walking=sum(map(work.walking, roster.duties)),
        slack=planner.slack,
        seconds=budget.elapsed,
        notices=(*notices, *[UNWORKABLE] * unworkable),
    )


def _order(problem: Problem, plan: Plan, budget: TimeBudget) -> PartialOrder | None:
    """None if time runs out, and nothing slides then."""
    try:
        return derive_order(operations_of(problem), plan, with_staff=False, budget=budget)
    except OutOfTimeError:
        return None


def _of_trains(conflicts: tuple[Conflict, ...]) -> int:
    """How many of them no choice of people can mend."""
    return sum(c.kind not in (ConflictKind.STAFF, ConflictKind.PIN) for c in conflicts)


def _unplanned(scenario: Scenario, plan: Plan) -> list[str]:
    skills = {skill for needs in skills_needed(scenario, plan).values() for skill in needs}
    return [
        message(
            "no worker has the skill {skill}, so work that needs it is planned without one.",
            skill=skill,
        )
        for skill in sorted(skills)
        if not any(has(worker, skill) for worker in scenario.workers)
    ]
