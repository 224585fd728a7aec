"""The rule book in a command's report: broken rules, unmet preferences and waivers."""

from collections.abc import Sequence
from typing import Any

from shuntdesk.desk.rule_reports import listed_waivers
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.wording.rule_words import rule_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.timeline import UnmetPreference
from shuntdesk.text import clock_text, message, plural


def conflict_json(conflict: Conflict, problem: Problem) -> dict[str, Any]:
    part = None if conflict.place is None else problem.yard.part.get(conflict.place)
    return conflict.model_dump(mode="json", exclude={"rule"}) | {
        "place_name": part and part.name,
        "rule": conflict.rule and _rule_json(conflict.rule, problem),
    }


def _rule_json(rule: Rule, problem: Problem) -> dict[str, Any]:
    book = problem.rules.book
    return {
        "number": book.index(rule) + 1 if rule in book else None,
        "kind": rule.kind,
        "text": rule_text(rule, Words(problem.yard, problem.scenario)),
        "note": rule.note,
    }


class BookReport:
    """What a plan leaves unmet or is let off, neither of which is a conflict."""

    def __init__(
        self, problem: Problem, plan: Plan, unmet: Sequence[UnmetPreference] | None
    ) -> None:
        if unmet is None:
            has_preferences = not all(rule.is_hard for rule in problem.rules.entries)
            unmet = check_plan(problem, plan).unmet if has_preferences else ()
        self._problem, self._unmet, self._waivers = problem, unmet, listed_waivers(problem)
        self._cost = sum(each.cost for each in unmet)

    def lines(self) -> list[str]:
        lines = [waiver.text for waiver in self._waivers]
        for each in self._unmet:
            cost = message("costs {cost:.10g}", cost=each.cost)
            lines.append(f"{clock_text(each.conflict.time):<11} {cost:<16} {each.conflict.message}")
        if self._unmet:
            lines.append(
                plural(
                    "{n} preference is unmet, at a cost of {cost}.",
                    "{n} preferences are unmet, at a cost of {cost}.",
                    len(self._unmet),
                    cost=plural("{n} move", "{n} moves", self._cost),
                )
            )
        return lines

    def figures(self) -> dict[str, Any]:
        problem = self._problem
        return {
            "unmet": [conflict_json(u.conflict, problem) | {"cost": u.cost} for u in self._unmet],
            "unmet_cost": self._cost,
            "waivers": [
                {
                    "rule": _rule_json(problem.rules.book[w.number - 1], problem),
                    "units": w.rule.waived,
                    "message": w.text,
                }
                for w in self._waivers
            ],
        }
