"""Which entry of the rule book is against something, found by asking each one by itself."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Protocol

from shuntdesk.engine.operations import (
    Consist,
    Leg,
    Operations,
    Permissions,
    Reservations,
    TrackRoom,
)
from shuntdesk.engine.wording.rule_words import citing, rule_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.rules import Rules
from shuntdesk.text import message


class CompiledRules(Hashable, Protocol):
    """All rules as `Operations` has them, or one alone."""

    @property
    def permissions(self) -> Permissions: ...

    @property
    def room(self) -> TrackRoom: ...

    @property
    def reservations(self) -> Reservations: ...


class _OneRule:
    def __init__(self, operations: Operations, rule: Rule) -> None:
        self._operations = operations
        self._rules = Rules(book=(rule,), clock_changes=operations.rules.clock_changes)

    @cached_property
    def permissions(self) -> Permissions:
        return Permissions(self._operations.graph, self._rules)

    @cached_property
    def room(self) -> TrackRoom:
        return TrackRoom(self._operations.yard, self._rules)

    @cached_property
    def reservations(self) -> Reservations:
        """Only its quiet hours."""
        whole = self._operations
        scenario = whole.scenario.model_copy(update={"through_trains": (), "closures": ()})
        return Reservations(whole.graph, whole.driving, whole.headways, scenario, self._rules)


class RuleLookup:
    """The primitives do not remember which rule they came from, and a refusal must name it."""

    def __init__(self, operations: Operations, words: Words) -> None:
        self._rules, self._words = operations.rules, words
        hard = (rule for rule in operations.rules.entries if rule.is_hard)
        self._alone = [(rule, _OneRule(operations, rule)) for rule in hard]

    def first(self, is_against: Callable[[CompiledRules], bool]) -> Rule | None:
        """The first hard rule for which that holds. It must not hold for the bare yard."""
        return next((rule for rule, alone in self._alone if is_against(alone)), None)

    def citing(self, sentence: str, rule: Rule | None) -> str:
        """The sentence, and after it the rule with its number and its note."""
        return citing(sentence, rule, self._rules, self._words) if rule else sentence

    def in_brief(self, rule: Rule) -> str:
        """The rule and its note, to stand within a sentence."""
        text = rule_text(rule, self._words)
        return message("{rule}: {note}", rule=text, note=rule.note) if rule.note else text


def bars_stop(rules: CompiledRules, track: int, consist: Consist) -> bool:
    return not rules.permissions.may_stop(track, consist)


def may_stop_to_reverse(permissions: Permissions, track: int, consist: Consist) -> bool:
    """Whether a route may have a reversal there, for which the train must also be let stand."""
    longest = permissions.longest_stay(track, consist)
    has_time = longest is None or longest >= consist.reversal_time
    return (
        has_time and permissions.may_turn(track, consist) and permissions.may_stop(track, consist)
    )


def bars_route(rules: CompiledRules, route: Sequence[Leg], consist: Consist) -> bool:
    """Whether one of its legs or reversals is forbidden."""
    permissions = rules.permissions
    return not (
        all(permissions.may_drive(leg, consist) for leg in route)
        and all(may_stop_to_reverse(permissions, leg.destination, consist) for leg in route[:-1])
    )


def quiet_spans(
    reservations: Reservations, parts: Sequence[int], consist: Consist, start: int, end: int
) -> list[tuple[int, int]]:
    """The quiet hours that a move of the train over these parts would fall in."""
    return [
        (since, until)
        for spans, scope in reservations.quiet_hours(parts)
        if scope.covers(consist)
        for since, until in spans
        if since < max(end, start + 1) and start < until
    ]
