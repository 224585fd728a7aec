"""Rules under which a plan also keeps the stricter reading of HIP's public evaluator."""

from shuntdesk.model.rulebook import BanRule, MovesAtOnceRule, NoTurnRule, Rule, SameFacingRule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import PartKind, Yard
from shuntdesk.text import message


def evaluator_rules(yard: Yard, scenario: Scenario) -> tuple[Rule, ...]:
    """One for each point on which HIP's schema is silent, where it matters in this yard."""
    note = message("for HIP's evaluator")
    # It orders moves that begin together by their duration, and not by which clears the way.
    rules: list[Rule] = [MovesAtOnceRule(most=1, note=note)]
    if tracks := tuple(p.id for p in yard.parts if p.parking_allowed and not p.saw_allowed):
        rules.append(NoTurnRule(tracks=tracks, note=note))
    electric = tuple(each.name for each in scenario.unit_types if each.needs_electricity)
    others = (PartKind.TRACK, PartKind.BUMPER, PartKind.BUILDING)
    switches = tuple(p.id for p in yard.parts if p.kind not in others and not p.electrified)
    if electric and switches:
        rules.append(BanRule(types=electric, tracks=switches, passing=True, note=note))
    rules.append(SameFacingRule(note=note))
    return tuple(rules)
