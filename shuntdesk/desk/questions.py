"""A planner's question about the plan on show, on its way to the panel that answers it."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from shuntdesk.model.answer import Answer
from shuntdesk.model.project import Project


@dataclass(frozen=True)
class PlanQuestion:
    """A function of `engine.diagnosis.why`, with all its arguments but the problem and the plan."""

    answer: Callable[..., Answer]
    searches: bool = False  # so it is a job for the worker


@dataclass(frozen=True)
class WhyNotJob:
    project: Project
    question: PlanQuestion

    def __call__(self, report: object, stop: threading.Event) -> Answer:
        return self.question.answer(self.project.problem, self.project.plan, stop=stop)
