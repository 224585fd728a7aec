"""The least harmful plan: the search that the worker process runs, and accepting its offer."""

import threading
from dataclasses import dataclass
from typing import TYPE_CHECKING

from shuntdesk.desk.document import Desk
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


def accept(desk: Desk, label: str, offer: "ConcessionOffer") -> None:
    """The plan, the changed trains and the book with its waivers, as one step to undo."""
    from shuntdesk.engine.repair.concession_items import with_concessions

    # The offer's own scenario has the standard tasks filled in, which must stay the book's.
    scenario = with_concessions(desk.scenario, offer.concessions)
    settings = desk.project.settings
    settings = settings.replace(rules=offer.rules) if offer.waivers else settings
    desk.change(label, scenario=scenario, plan=offer.plan, settings=settings)
