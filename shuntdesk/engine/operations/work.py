"""The order of a unit's work, what it has to itself, and whom it needs. Hard rules only."""

from typing import Literal

from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.engine.operations.scope import TrainScope, is_among
from shuntdesk.model.rulebook import (
    BreaksRule,
    DriverRule,
    KnowledgeRule,
    OneAtATimeRule,
    PreparationRule,
    SkillRule,
    TaskOrderRule,
)
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario, Worker

DRIVER = "driver"  # the skill of those who may move trains

Handling = Literal["reverse", "split", "combine", "preparation"]


class WorkRules:
    def __init__(self, scenario: Scenario, rules: Rules) -> None:
        self._orders, self._exclusive = rules.hard(TaskOrderRule), rules.hard(OneAtATimeRule)
        self._preparations = [(TrainScope.of(r), r.seconds) for r in rules.hard(PreparationRule)]
        self._knowledge, self._breaks = rules.hard(KnowledgeRule), rules.hard(BreaksRule)
        driven = {action for rule in rules.hard(DriverRule) for action in rule.actions}
        # Standing or being served for long enough then no longer turns a train.
        self.turns_need_a_reverse = "reverse" in driven
        needs: list[tuple[str, str]] = []
        if any(worker.drives for worker in scenario.workers):
            needs += [(action, DRIVER) for action in sorted(driven)]
        for rule in rules.hard(SkillRule):
            if any(has_skill(worker, rule.skill) for worker in scenario.workers):
                needs += [(action, rule.skill) for action in rule.actions]
        self._needs = tuple(dict.fromkeys(needs))

    def tasks_before(self, unit: int, task: str) -> frozenset[str]:
        """None of these may begin on the unit after the task has."""
        return frozenset(
            earlier
            for rule in self._orders
            if task in rule.tasks and unit not in rule.waived
            for earlier in rule.tasks[: rule.tasks.index(task)]
        )

    def is_one_at_a_time(self, track: int, task: str) -> bool:
        return any(
            task in rule.tasks and (rule.tracks is None or track in rule.tracks)
            for rule in self._exclusive
        )

    def preparation_time(self, consist: Consist) -> int:
        """One idle spell on a parking track, after its last service, split or coupling."""
        return max((time for scope, time in self._preparations if scope.covers(consist)), default=0)

    def skills_for(self, handling: Handling) -> tuple[str, ...]:
        """Each must be on the action; one person may bring several. Some worker has each."""
        return tuple(skill for action, skill in self._needs if action == handling)

    def knows(self, worker: Worker, consist: Consist) -> bool:
        """Whether a driver may drive the train."""
        return all(
            is_among(name, frozenset(rule.types))
            for rule in self._knowledge
            if rule.types and worker.label in rule.workers
            for name in consist.types
        )

    def break_place(self, worker: Worker) -> int | None:
        """Where they must walk to for a break; None: they take it where they are."""
        bound = any(not rule.workers or worker.label in rule.workers for rule in self._breaks)
        return worker.break_place if bound else None


def has_skill(worker: Worker, skill: str) -> bool:
    return worker.drives if skill == DRIVER else skill in worker.skills
