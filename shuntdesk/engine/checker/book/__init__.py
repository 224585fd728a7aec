"""The plan keeps the rule book. A hard rule gives conflicts, and a preference gives costs."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import Any

from shuntdesk.engine.checker.book import moves, stays, work
from shuntdesk.engine.checker.book.finding import PlanFacts, RuleBreach
from shuntdesk.engine.checker.separation import SeparationRule
from shuntdesk.engine.checker.traffic import short_of_headways
from shuntdesk.engine.timeline.history import History
from shuntdesk.model import rulebook as book
from shuntdesk.model.conflict import Conflict, ConflictKind

# Headways and follow-up times are judged together, in `traffic`. Standard tasks cannot be broken.
CHECKS: dict[type[book.BaseRule], Callable[[PlanFacts, Any], Iterator[RuleBreach]]] = {
    book.BanRule: moves.ban,
    book.OneWayRule: moves.one_way,
    book.SideRule: moves.side,
    book.NoRouteRule: moves.no_route,
    book.RankedRoutesRule: moves.ranked_routes,
    book.QuietRule: moves.quiet,
    book.MovesAtOnceRule: moves.moves_at_once,
    book.LongestTrainRule: moves.longest_train,
    book.DrivingRule: moves.driving_time,
    book.SpeedRule: moves.driving_time,
    book.TypeSpeedRule: moves.driving_time,
    book.LongestStayRule: stays.longest_stay,
    book.ParkOnRule: stays.park_on,
    book.ClearanceRule: stays.clearance,
    book.OneTypeRule: stays.one_type,
    book.SameFacingRule: stays.same_facing,
    book.NoTurnRule: stays.no_turn,
    book.NoGettingOffRule: stays.no_getting_off,
    book.TaskOrderRule: work.task_order,
    book.OneAtATimeRule: work.one_at_a_time,
    book.PreparationRule: work.preparation,
    book.DriverRule: work.driver,
    book.SkillRule: work.skill,
    book.KnowledgeRule: work.knowledge,
    book.BreaksRule: work.breaks,
}


def _kind_of(rule: book.Rule, history: History) -> ConflictKind:
    if isinstance(rule, book.NoGettingOffRule):
        return ConflictKind.GETTING_OFF
    is_tie = isinstance(rule, book.BanRule) and history.citations.number(rule) is None
    return ConflictKind.STATION if is_tie else ConflictKind.RULE


def broken_rules(history: History) -> Iterator[tuple[Conflict, float | None]]:
    """Each with its cost, if its rule is a preference. No move of the plan hides a reversal."""
    facts = PlanFacts(history)
    for rule in (rule for rule in (*history.hard, *history.preferences) if type(rule) in CHECKS):
        for found in CHECKS[type(rule)](facts, rule):
            text = history.citations.after(found.text, rule)
            conflict = history.conflict(
                _kind_of(rule, history), found.time, found.place, text, *found.trains, end=found.end
            )
            cost = None if rule.cost is None else rule.cost * found.times
            yield conflict.replace(rule=rule, worker=found.worker), cost
    headways = Counter(rule for rule in history.preferences if isinstance(rule, SeparationRule))
    for conflict in short_of_headways(history, list(headways)):
        assert isinstance(conflict.rule, SeparationRule) and conflict.rule.cost is not None
        unmet = conflict.replace(kind=ConflictKind.RULE), conflict.rule.cost
        yield from [unmet] * headways[conflict.rule]
