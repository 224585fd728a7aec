"""Staffing, simulating and repairing a plan."""

import threading
from collections.abc import Callable

from shuntdesk.engine import staffing
from shuntdesk.engine.analysis.robustness.assessment import assess
from shuntdesk.engine.analysis.robustness.derive import partial_order
from shuntdesk.engine.analysis.robustness.replan_risk import replan_risk
from shuntdesk.engine.repair.replanning.changes import difference
from shuntdesk.engine.repair.replanning.disruptions import with_arrival
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.staff.options import StaffOptions
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.arrival_changes import ArrivalChanges
from shuntdesk.model.base import Value
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Progress, Result, Uncertainty
from shuntdesk.model.scenario import Arrival, Scenario
from shuntdesk.text import Text, message


class StaffedPlan(Value):
    scenario: Scenario  # with the shifts that were chosen
    plan: Plan
    conflicts: tuple[Conflict, ...]
    drivers: int  # who have something to do
    bound: int | None  # with `fewest`: no roster has fewer drivers
    notices: tuple[Text, ...]


class DepartureRisk(Value):
    train: int
    probability: float  # of leaving late
    mean_delay: float  # seconds, when it does


class ArrivalChangeRisk(Value):
    trains: tuple[int, ...]  # the arrivals that change
    probability: float  # that it happens
    message: Text
    conflict: Conflict | None  # None if the plan holds


class DelayRisk(Value):
    samples: int
    delay_probability: float  # that some departure is late
    through_train_probability: float  # that some through train is held
    departures: tuple[DepartureRisk, ...]  # by time
    replan_probability: float = 0  # that arrivals change in a way that calls for a new plan
    arrival_changes: tuple[ArrivalChangeRisk, ...] = ()  # those that were tried, by time


class ReplanResult(Result):
    changes: tuple[Text, ...] = ()  # train by train
    moves_ahead: int = 0  # of the old plan, from `now` on
    moves_kept: int = 0


def staff(
    problem: Problem,
    plan: Plan,
    limits: Limits | None = None,
    *,
    fewest: bool = False,
    keep_times: bool = False,
    stop: threading.Event | None = None,
) -> StaffedPlan:
    """Gives the plan's work to the scenario's workers. Trains keep their tracks, routes and order.

    `fewest` uses as few drivers as it can, and chooses their shifts if the scenario has none.
    """
    terms = StaffOptions(fewest=fewest, slide=not keep_times)
    found = staffing.staff(problem.replace(start=plan), terms, limits, stop=stop)
    return StaffedPlan(
        scenario=found.scenario,
        plan=found.plan,
        conflicts=found.conflicts,
        drivers=found.drivers,
        bound=found.bound,
        notices=found.notices,
    )


def simulate(
    problem: Problem,
    plan: Plan,
    uncertainty: Uncertainty | None = None,
    *,
    arrival_changes: ArrivalChanges | None = None,
    samples: int = 10_000,
    seed: int = 0,
    stop: threading.Event | None = None,
) -> DelayRisk:
    """Carries the plan out on many disturbed nights. Its conflicts, if any, are passed over."""
    if samples < 1:
        raise ValueError(message("samples must be at least 1, not {n}", n=samples))
    order = partial_order(problem.yard, problem.scenario, plan, problem.rules)
    found = assess(order, uncertainty or problem.robust or Uncertainty(), samples, seed, stop)
    changed = replan_risk(problem, plan, arrival_changes or ArrivalChanges(), seed, stop)
    return DelayRisk(
        samples=found.simulation.samples,
        delay_probability=found.simulation.delay_probability,
        through_train_probability=found.simulation.through_train_probability,
        departures=tuple(
            DepartureRisk(train=train, probability=risk.probability, mean_delay=risk.mean_delay)
            for risk in found.risks
            if (train := risk.departure.train) is not None
        ),
        replan_probability=changed.probability if changed else 0,
        arrival_changes=tuple(
            ArrivalChangeRisk(
                trains=tuple(train.id for train in each.change.trains),
                probability=each.change.probability,
                message=each.change.text,
                conflict=each.conflict,
            )
            for each in (changed.tried if changed else ())
        ),
    )


def add_arrival(problem: Problem, train: Arrival) -> Problem:
    """With an extra train. It gets an approach like the others', and its units stay on the yard."""
    scenario = problem.scenario
    if any(other.id == train.id for other in scenario.incoming):
        raise ValueError(message("There is a train {name} already.", name=str(train.id)))
    for unit in train.units:
        if unit.id in scenario.unit:
            raise ValueError(message("There is a unit {name} already.", name=str(unit.id)))
        if unit.type not in scenario.unit_type:
            raise ValueError(message("There is no type {name}.", name=unit.type))
    return problem.replace(scenario=with_arrival(problem.yard, scenario, train)[0])


def replan(
    problem: Problem,
    plan: Plan,
    now: int,
    limits: Limits | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> ReplanResult:
    """Repairs a plan for a problem that has changed. What it began before `now` stays."""
    yard, scenario = problem.yard, problem.scenario
    if not scenario.start <= now <= scenario.end:
        period = (scenario.start, scenario.end)
        cause = message(
            "{now:clock} is outside the scenario, {period:span}", now=now, period=period
        )
        raise ValueError(cause)
    before = make_explicit(yard, scenario, plan, problem.rules)
    result = solve(problem.replace(start=before, now=now), limits, progress, stop)
    if result.plan is None:
        return ReplanResult(**dict(result))
    found = difference(yard, scenario, before, result.plan, now, problem.rules)
    return ReplanResult(
        **dict(result),
        changes=tuple(change.message for _, changes in found.by_train for change in changes),
        moves_ahead=found.moves,
        moves_kept=found.moves_kept,
    )
