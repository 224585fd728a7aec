"""What a valid rule says to no effect, in this yard and this scenario."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from shuntdesk.formats.names import with_hint
from shuntdesk.formats.project.rule_fields import rule_fields
from shuntdesk.formats.project.rule_names import RuleNames, tasks_of
from shuntdesk.model import rulebook as book
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import listed, message

MOST_NAMED = 5


def few(names: Sequence[str]) -> str:
    more = len(names) - MOST_NAMED
    return listed([*names[:MOST_NAMED], *[message("{n} more", n=more)] * (more > 0)])


class RuleNotices:
    def __init__(
        self, rules: Sequence[book.Rule], names: RuleNames, yard: Yard, scenario: Scenario | None
    ) -> None:
        self._names, self._yard, self._scenario = names, yard, scenario
        self._tasks = dict.fromkeys(tasks_of(yard))
        self._has_driving = any(isinstance(r, book.DrivingRule) and r.enabled for r in rules)

    def of(self, rule: book.Rule) -> Iterator[str]:
        yield from self._of_yard(rule)
        has_speed = isinstance(rule, book.SpeedRule | book.TypeSpeedRule) and rule.kmh
        if has_speed and not self._has_driving:
            yield message("a speed has no effect until the book has a driving rule.")
        if self._scenario is None:
            return
        types = self._names.spellings[book.Refers.TYPE]
        if lacking := [name for name in getattr(rule, "types", ()) if not types.find(name)]:
            yield message("this scenario's unit types do not include {names}.", names=few(lacking))
        workers, skills = (
            self._names.spellings[r] for r in (book.Refers.WORKER, book.Refers.SKILL)
        )
        if isinstance(rule, book.KnowledgeRule | book.BreaksRule) and (
            lacking := [name for name in rule.workers if not workers.find(name)]
        ):
            yield message("this scenario's workers do not include {names}.", names=few(lacking))
        if isinstance(rule, book.SkillRule) and workers.names and not skills.find(rule.skill):
            yield message("no worker of this scenario has the skill {skill}.", skill=rule.skill)

    def _of_yard(self, rule: book.Rule) -> Iterator[str]:
        part = self._yard.part
        for field in rule_fields(type(rule)):
            ids = getattr(rule, field.name)
            if field.key == "tracks" and ids == ():
                yield message("its list of tracks is empty, so it covers none.")
            elif field.refers is book.Refers.TRACK and ids is not None:
                ids = ids if field.depth else (ids,)
                if others := [part[id].name for id in ids if id not in self._names.tracks.labels]:
                    yield message("no train can stand on {parts}.", parts=few(others))
        if isinstance(rule, book.NoRouteRule):
            gaps = ((a, b) for a, b in pairwise(rule.parts) if part[a].side_of(b) is None)
            if gap := next(gaps, None):
                yield message(
                    "{first} is not joined to {second}, so it bars nothing. Name every part of "
                    "the route, switches too.",
                    first=part[gap[0]].name,
                    second=part[gap[1]].name,
                )
        if isinstance(rule, book.StandardTaskRule) and rule.task not in self._tasks:
            lacking = message("the location has no facility for {task}", task=rule.task)
            yield with_hint(lacking, rule.task, self._tasks, nearest=True)
