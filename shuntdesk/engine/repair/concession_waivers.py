"""Waivers as concessions: which rules can be waived for which trains, and which a plan needs."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.operations import Fleet, TrainScope
from shuntdesk.engine.repair.concession_items import MINUTE, ConcessionItem, Concessions
from shuntdesk.engine.wording.rule_words import rule_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.rulebook import Rule, WaivableRule
from shuntdesk.model.rules import MOST_RULES
from shuntdesk.text import Message, joined, message

# A rule has its reasons, so a waiver counts as an hour's delay: more than most services.
WAIVER_SECONDS = 60 * MINUTE


class Waiver(NamedTuple):
    number: int  # in the book of the changed rules, from 1
    rule: Rule  # as it was
    units: tuple[int, ...]
    text: Message


def waivers_in(concessions: Concessions) -> list[ConcessionItem]:
    return sorted(item for item in concessions if item.kind == "waiver")


class WaiverOptions:
    """For one problem. A rule that is written short has the number that it gets in one book."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self._fleet = problem, Fleet(problem.scenario)
        rules = problem.rules
        has_room = len(rules.book) + len(rules.replace(book=()).entries) <= MOST_RULES
        self._one_book = rules.with_one_book() if has_room else rules
        self.numbers: dict[Rule, int] = {}  # of the rules that can be waived; equal ones are one
        for number, rule in enumerate(self._one_book.book, 1):
            if isinstance(rule, WaivableRule) and rule.enabled and rule.is_hard:
                self.numbers.setdefault(rule, number)

    def _item(self, rule: Rule, units: Iterable[int]) -> ConcessionItem:
        """For those of the units that the rule binds."""
        binds = TrainScope.of(rule).covers
        bound = sorted(unit for unit in units if binds(self._fleet.consist([unit])))
        return ConcessionItem("waiver", self.numbers[rule], units=tuple(bound))

    def for_every_train(self, rules: Iterable[Rule]) -> Concessions:
        trains = [[unit.id for unit in train.units] for train in self._problem.scenario.incoming]
        items = (self._item(rule, units) for rule in rules for units in trains)
        return {item: WAIVER_SECONDS for item in items if item.units}

    def against(self, conflicts: Iterable[Conflict]) -> Concessions:
        """One for each train that breaks a rule, but for trains that are part of another such."""
        found = defaultdict[int, set[ConcessionItem]](set)
        for conflict in conflicts:
            if conflict.rule and conflict.rule in self.numbers and conflict.trains:
                item = self._item(conflict.rule, conflict.trains[0])
                found[item.id].add(item)
        return {
            item: WAIVER_SECONDS
            for items in found.values()
            for item in sorted(items)
            if item.units and not any({*item.units} < {*other.units} for other in items)
        }

    def rules_with(self, concessions: Concessions) -> Rules:
        own, waived = self._problem.rules, defaultdict[Rule, set[int]](set)
        items = waivers_in(concessions)
        if not items:
            return own
        for item in items:
            waived[self._one_book.book[item.id - 1]].update(item.units)
        rules = self._one_book if items[-1].id > len(own.book) else own
        return rules.replace(
            book=[
                rule.replace(waived=(*rule.waived, *sorted(waived[rule])))
                if isinstance(rule, WaivableRule) and rule in waived
                else rule
                for rule in rules.book
            ]
        )

    def needed(self, concessions: Concessions, problem: Problem, plan: Plan) -> Concessions:
        """Without the waivers that a plan, conflict-free for the changed problem, does not use."""
        if not (given := waivers_in(concessions)):
            return concessions
        used = self.against(check_plan(problem.replace(rules=self._problem.rules), plan).conflicts)
        breaking = {(item.id, unit) for item in used for unit in item.units}
        trimmed = {
            ConcessionItem("waiver", item.id, units=units): WAIVER_SECONDS
            for item in given
            if (units := tuple(unit for unit in item.units if (item.id, unit) in breaking))
        }
        fewer = {item: seconds for item, seconds in concessions.items() if item.kind != "waiver"}
        fewer |= used if len(used) <= len(trimmed) else trimmed
        # A rule that binds again may call for staff, and that is another rule's conflict.
        is_enough = not check_plan(problem.replace(rules=self.rules_with(fewer)), plan).conflicts
        return fewer if is_enough else concessions

    def described(self, concessions: Concessions) -> tuple[Waiver, ...]:
        words, found = Words(self._problem.yard, self._problem.scenario), []
        for item in waivers_in(concessions):
            rule = self._one_book.book[item.id - 1]
            text = message(
                "Waive rule {number} for {train}: {rule}.",
                number=item.id, train=words.units(item.units), rule=rule_text(rule, words),
            )  # fmt: skip
            text = joined([text, rule.note and message("Note: {note}", note=rule.note)])
            found.append(Waiver(item.id, rule, item.units, text))
        return tuple(found)
