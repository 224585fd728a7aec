"""The partial order that is simulated: with the staff's duties, and without implied arcs."""

from dataclasses import replace

from shuntdesk.engine.operations import operations_for
from shuntdesk.engine.timeline.derivation import derive_order
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.order import Activity, PartialOrder, Precedence
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard


def partial_order(yard: Yard, scenario: Scenario, plan: Plan, rules: Rules) -> PartialOrder:
    """Of a plan in any dialect."""
    scenario = Problem(yard=yard, scenario=scenario, rules=rules).scenario  # its standard tasks
    explicit = make_explicit(yard, scenario, plan, rules)
    order = derive_order(operations_for(yard, scenario, rules), explicit)
    return replace(order, activities=_without_implied_arcs(order.activities))


def _without_implied_arcs(activities: tuple[Activity, ...]) -> tuple[Activity, ...]:
    """The normal approximation takes arcs as independent, so one too many distorts it."""
    begun: list[int] = []  # for each: a bit for all that have begun before it does
    ended: list[int] = []
    pruned = []
    for activity in activities:
        kept: list[Precedence] = []
        has_begun = has_ended = 0
        for arc in sorted(activity.arcs, key=lambda a: (a.before, a.share, a.lag), reverse=True):
            bit, same = 1 << arc.before, [other for other in kept if other.before == arc.before]
            implied = not arc.lag and (has_ended if arc.share else has_begun) & bit
            if not implied and not any(other.lag >= arc.lag for other in same):
                kept.append(arc)
                has_begun |= begun[arc.before] | bit
                has_ended |= ended[arc.before] | bit * (arc.share == 1)
        begun.append(has_begun)
        ended.append(has_ended)
        pruned.append(replace(activity, arcs=tuple(kept)))
    return tuple(pruned)
