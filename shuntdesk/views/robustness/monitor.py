"""Keeps an assessment of the plan on show, without holding up the window."""

import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QTimer, Signal

from shuntdesk.desk.document import Desk
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project

if TYPE_CHECKING:
    from shuntdesk.engine.analysis.robustness.assessment import Assessment


def _assess(project: Project, plan: Plan, stop: threading.Event) -> "Assessment":
    from shuntdesk.engine.analysis.robustness.assessment import assess
    from shuntdesk.engine.analysis.robustness.derive import partial_order

    problem = project.problem
    order = partial_order(problem.yard, problem.scenario, plan, problem.rules)
    return assess(order, project.settings.uncertainty, stop=stop)


class RiskMonitor(QObject):
    """Simulates the plan on show on a thread, which leaves the worker free for a search."""

    changed = Signal()

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk
        self.found: Assessment | None = None
        self._of: tuple[object, ...] = ()
        self._running: tuple[ThreadPoolExecutor, Future[Assessment], threading.Event] | None = None
        self._timer = QTimer(self, interval=25)
        self._timer.timeout.connect(self._look)

    def _shown(self) -> tuple[object, ...]:
        desk = self.desk
        return desk.yard, desk.scenario, desk.project.settings, desk.shown_plan

    @property
    def current(self) -> bool:
        return list(map(id, self._of)) == list(map(id, self._shown()))

    def refresh(self) -> None:
        if not self.current:
            self.found = None
            self._timer.start()
        self.changed.emit()

    def pause(self) -> None:
        self._timer.stop()
        if self._running:
            pool, _, stop = self._running
            stop.set()
            pool.shutdown()
            self._running, self._of = None, ()

    def _look(self) -> None:
        if self._running is None:
            self._of, plan = self._shown(), self.desk.shown_plan
            if plan is None:
                self._timer.stop()
            else:
                pool, stop = ThreadPoolExecutor(1, "risk"), threading.Event()
                self._running = pool, pool.submit(_assess, self.desk.project, plan, stop), stop
        elif self._running[1].done():
            (pool, future, _), self._running = self._running, None
            pool.shutdown()
            if self.current:
                self._timer.stop()
                self.found = future.result()
                self.changed.emit()
