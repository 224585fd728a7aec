"""Keeps the scorecards of some plans, for a widget that is on show."""

import threading
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QEvent
from PySide6.QtWidgets import QWidget

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.scoring import scorecard_of
from shuntdesk.model.project import Project
from shuntdesk.model.scorecard import Scorecard
from shuntdesk.views.widgets import on_event
from shuntdesk.views.widgets.background import BackgroundResult


def _score(projects: Sequence[Project], stop: threading.Event) -> list[Scorecard]:
    return [scorecard_of(project) for project in projects if not stop.is_set()]


def proposal_and_working_plan(desk: Desk) -> list[Project]:
    """Those of the two that there are, the one on show first."""
    project = desk.project
    proposed = [project.replace(plan=desk.proposal.plan)] if desk.proposal else []
    return [*proposed, *([] if project.plan is None else [project])]


class ScoreMonitor(BackgroundResult[list[Scorecard]]):
    """`projects` gives each plan as the working plan of a project to score it by."""

    def __init__(
        self, desk: Desk, widget: QWidget, projects: Callable[[], Sequence[Project]]
    ) -> None:
        super().__init__(widget)
        self._projects = projects
        desk.subscribe(Topic.SHOWN, lambda: self.refresh() if widget.isVisible() else None)
        on_event(widget, QEvent.Type.Show, lambda _: self._follow(True))
        on_event(widget, QEvent.Type.Hide, lambda _: self._follow(False))

    def _follow(self, shown: bool) -> bool:
        if shown:
            self.refresh()
        else:
            self.pause()
        return False

    def inputs(self) -> tuple[object, ...]:
        parts = ((p.yard, p.scenario, p.settings, p.plan) for p in self._projects())
        return (self, *(part for each in parts for part in each))

    def work(self) -> Callable[[threading.Event], list[Scorecard]]:
        return partial(_score, self._projects())
