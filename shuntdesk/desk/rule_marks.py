"""Which entries of the rule book a drawing shows on which part, and the words that go with them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto

from shuntdesk.engine.wording.rule_words import rule_text, waiver_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model import rulebook as book
from shuntdesk.model.project import Project
from shuntdesk.model.rules import Rules
from shuntdesk.model.yard import PartKind
from shuntdesk.text import Message, joined, message, plural

MOST_IN_A_TIP = 8


class RuleSign(StrEnum):
    NO_STANDING = auto()
    NO_PASSING = auto()
    ONE_WAY = auto()
    BARRED_ROUTE = auto()
    NO_TURN = auto()
    LONGEST_STAY = auto()
    QUIET = auto()

    @property
    def text(self) -> str:
        """The legend's words."""
        return {
            RuleSign.NO_STANDING: message("No standing"),
            RuleSign.NO_PASSING: message("No passing"),
            RuleSign.ONE_WAY: message("One way"),
            RuleSign.BARRED_ROUTE: message("Barred route"),
            RuleSign.NO_TURN: message("No reversing"),
            RuleSign.LONGEST_STAY: message("Longest stay"),
            RuleSign.QUIET: message("Quiet hours"),
        }[self]


@dataclass(frozen=True, slots=True, eq=False)
class RuleMark:
    rule: book.Rule
    sign: RuleSign
    caption: str  # the few words that fit beside the sign
    parts: tuple[int, ...]


class RuleMarks:
    """The marks of the rules that are switched on. `rules` are shown in place of the project's."""

    def __init__(self, project: Project, rules: Rules | None = None) -> None:
        self._rules, self._yard = project.settings.rules, project.yard
        if rules:
            self._rules = rules.on_clock(project.date, project.time_zone, project.scenario.end)
        self._words = Words(project.yard, project.scenario)
        self.all = [mark for mark in map(self._mark, self._rules.entries) if mark and mark.parts]
        self._on = defaultdict[int, list[RuleMark]](list)
        for mark in sorted(self.all, key=lambda mark: not mark.rule.is_hard):
            for part in dict.fromkeys(mark.parts):
                self._on[part].append(mark)

    def on(self, part: int) -> list[RuleMark]:
        """Hard rules first."""
        return self._on.get(part, [])

    def quiet_spans(self, rule: book.QuietRule, start: float, end: float) -> list[tuple[int, int]]:
        return rule.spans(int(start), int(end), self._rules.clock_changes)

    def of(self, sign: RuleSign) -> list[RuleMark]:
        return [mark for mark in self.all if mark.sign is sign]

    def _mark(self, rule: book.Rule) -> RuleMark | None:
        match rule:
            case book.BanRule():
                sign = RuleSign.NO_PASSING if rule.passing else RuleSign.NO_STANDING
                names = [*rule.types, *(self._words.numbers([unit]) for unit in rule.units)]
                caption = joined(names, ", ")
            case book.OneWayRule():
                sign, caption = RuleSign.ONE_WAY, message("from {side}", side=rule.enter)
            case book.NoRouteRule():
                whole = all(part in self._yard.part for part in rule.parts)
                return RuleMark(rule, RuleSign.BARRED_ROUTE, "", rule.parts * whole)
            case book.NoTurnRule():
                sign, caption = RuleSign.NO_TURN, joined(())
            case book.LongestStayRule():
                sign, caption = RuleSign.LONGEST_STAY, message("{time:duration}", time=rule.seconds)
            case book.QuietRule():
                sign, caption = RuleSign.QUIET, joined(())
            case _:
                return None
        if rule.tracks is None:
            parts = tuple(part.id for part in self._yard.parts if part.kind is PartKind.TRACK)
        else:
            parts = tuple(part for part in rule.tracks if part in self._yard.part)
        return RuleMark(rule, sign, caption, parts)

    def describe(self, rule: book.Rule) -> Message:
        """Its number and its sentence, with its cost, its waivers and its note."""
        said = rule_text(rule, self._words)
        if rule in self._rules.book:
            said = message("Rule {n}: {rule}", n=self._rules.book.index(rule) + 1, rule=said)
        if rule.cost is not None:
            said = plural(
                "{rule} (a preference, worth {n:number} move)",
                "{rule} (a preference, worth {n:number} moves)",
                rule.cost,
                rule=said,
            )
        waiver = waiver_text(rule, self._words)
        sentences = [message("{text}.", text=text) for text in (said, waiver) if text]
        return joined([*sentences, rule.note and message("Note: {note}", note=rule.note)])

    def tip(self, part: int) -> list[Message]:
        """The rules that are drawn on the part, and then the others that name it."""
        drawn = [mark.rule for mark in self.on(part)]
        named = (rule for rule in self._rules.entries if part in _parts_named(rule))
        rules = list(dict.fromkeys([*drawn, *named]))
        lines = [self.describe(rule) for rule in rules[:MOST_IN_A_TIP]]
        if more := len(rules) - len(lines):
            lines.append(plural("And {n} more rule.", "And {n} more rules.", more))
        return lines

    @property
    def waived(self) -> list[book.Rule]:
        """The rules that are waived for some unit."""
        rules = self._rules.entries
        return [rule for rule in rules if getattr(rule, "waived", ())]

    def waived_for(self, units: Iterable[int]) -> list[book.Rule]:
        own = set(units)
        return [rule for rule in self.waived if own.intersection(getattr(rule, "waived", ()))]


def _parts_named(rule: book.Rule) -> tuple[int, ...]:
    if isinstance(rule, book.RankedRoutesRule):
        return rule.origin, rule.destination
    return getattr(rule, "tracks", None) or ()
