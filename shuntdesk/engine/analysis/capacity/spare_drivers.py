"""How many of a roster's drivers a solved night could do without."""

import threading

from shuntdesk.engine.solvers.staff.options import StaffOptions
from shuntdesk.engine.staffing import staff
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem


def spare_drivers(
    problem: Problem, plan: Plan, limits: Limits, stop: threading.Event | None = None
) -> int | None:
    """A lower bound, since the checker has passed a plan without them. None with no drivers."""
    drivers = {worker.id for worker in problem.scenario.workers if worker.drives}
    if not drivers:
        return None

    def idle(staffed: Plan) -> int:
        return len(drivers.difference(*(action.staff for action in staffed.actions)))

    found = staff(problem.replace(start=plan), StaffOptions(fewest=True), limits, stop=stop)
    return max(idle(plan), 0 if found.conflicts else idle(found.plan))
