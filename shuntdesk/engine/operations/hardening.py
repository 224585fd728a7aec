"""Preferences as hard rules, for those who keep a rule by construction and have no price for it."""

from collections.abc import Collection

from shuntdesk.model import rulebook
from shuntdesk.model.rules import Rules

# Other times may break these. A limit on a stay is not among them: as a hard rule it allows more.
TIMING_KINDS = (
    rulebook.ClearanceRule,
    rulebook.FollowUpRule,
    rulebook.HeadwayRule,
    rulebook.MovesAtOnceRule,
    rulebook.OneAtATimeRule,
    rulebook.OneTypeRule,
    rulebook.PreparationRule,
    rulebook.QuietRule,
)
PEOPLE_KINDS = (
    rulebook.BreaksRule,
    rulebook.DriverRule,
    rulebook.KnowledgeRule,
    rulebook.SkillRule,
)


def preferences_of(rules: Rules, kinds: tuple[type[rulebook.BaseRule], ...]) -> list[rulebook.Rule]:
    return [rule for rule in rules.entries if isinstance(rule, kinds) and not rule.is_hard]


def hardened(rules: Rules, preferences: Collection[rulebook.Rule]) -> Rules:
    if not preferences:
        return rules
    return rules.replace(
        book=tuple(rule.replace(cost=None) if rule in preferences else rule for rule in rules.book)
    )
