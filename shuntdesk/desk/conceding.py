"""The search for the least harmful plan, as the worker process runs it."""

import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING

from shuntdesk.desk.jobs import OptimiseJob
from shuntdesk.desk.worker import Report
from shuntdesk.model.problem import Limits, Result
from shuntdesk.model.project import Project

if TYPE_CHECKING:
    from shuntdesk.engine.repair.concessions import ConcessionOffer

WITHOUT_CONCESSIONS = 0.2  # the share of the time in which a plan may turn up after all


@dataclass(frozen=True)
class ConcessionJob:
    project: Project

    def __call__(
        self, report: Report, stop: threading.Event
    ) -> "tuple[Result, ConcessionOffer | None]":
        from shuntdesk.engine.repair.concessions import concede
        from shuntdesk.engine.solve import solve

        problem, seconds = OptimiseJob(self.project).problem(), self.project.settings.time_limit
        weights = problem.weights.replace(change=0)
        resumed = problem.replace(start=self.project.plan, weights=weights)
        result = solve(resumed, Limits(seconds=WITHOUT_CONCESSIONS * seconds), report, stop)
        return result, concede(problem, result, (1 - WITHOUT_CONCESSIONS) * seconds, stop)
