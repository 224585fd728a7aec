"""Keeps an assessment of the plan on show, without holding up the window."""

import threading
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject

from shuntdesk.desk.document import Desk
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project
from shuntdesk.views.widgets.background import BackgroundResult

if TYPE_CHECKING:
    from shuntdesk.engine.analysis.robustness.assessment import Assessment
    from shuntdesk.engine.analysis.robustness.replan_risk import ReplanRisk


def _assess(project: Project, plan: Plan, stop: threading.Event) -> "Assessment":
    from shuntdesk.engine.analysis.robustness.assessment import assess
    from shuntdesk.engine.analysis.robustness.derive import partial_order

    problem = project.problem
    order = partial_order(problem.yard, problem.scenario, plan, problem.rules)
    return assess(order, project.settings.uncertainty, stop=stop)


class RiskMonitor(BackgroundResult["Assessment"]):
    """Simulates the plan on show."""

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk

    def inputs(self) -> tuple[object, ...]:
        desk = self.desk
        return desk.yard, desk.scenario, desk.project.settings, desk.shown_plan

    def work(self) -> "Callable[[threading.Event], Assessment] | None":
        plan = self.desk.shown_plan
        return None if plan is None else partial(_assess, self.desk.project, plan)


def _replan_risk(project: Project, plan: Plan, stop: threading.Event) -> "ReplanRisk | None":
    from shuntdesk.engine.analysis.robustness.replan_risk import replan_risk

    return replan_risk(project.problem, plan, project.settings.arrival_changes, stop=stop)


class ReplanRiskMonitor(BackgroundResult["ReplanRisk | None"]):
    """Tries changed arrivals on the plan on show. The simulation does not wait for that."""

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk

    def inputs(self) -> tuple[object, ...]:
        desk = self.desk
        return desk.yard, desk.scenario, desk.project.settings, desk.shown_plan

    def work(self) -> "Callable[[threading.Event], ReplanRisk | None] | None":
        project, plan = self.desk.project, self.desk.shown_plan
        if plan is None or not project.settings.arrival_changes.happen:
            return None
        return partial(_replan_risk, project, plan)
