"""Background jobs as the window sees them, and Optimise, Re-optimise and Suggest among them."""

import logging
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from shuntdesk.desk import jobs
from shuntdesk.desk.document import Desk
from shuntdesk.desk.wording import edit_outcome, first_reasons
from shuntdesk.desk.worker import Job, JobFailure, WorkerProcess
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.problem import Progress, Result
from shuntdesk.text import english, joined, message

_MOST_REASONS = 8
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class RunningJob:
    doing: str  # for the tool bar, such as Searching
    take: Callable[[Any], None]
    watch: Callable[[Any], None] | None


class Solver(QObject):
    """Runs one job at a time in the worker process, and shows its result."""

    changed = Signal()  # a job has started or ended
    progressed = Signal(object)  # a Progress
    suggested = Signal(object)  # Suggestions, the best first
    failed = Signal(str, str)  # a headline and its reasons
    _reported = Signal(object, object)  # from the driving thread, with the job
    _finished = Signal(object, object)

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk
        self.worker = WorkerProcess(preload=jobs.SOLVERS)
        self.job: RunningJob | None = None
        self._began_with = desk.project
        self._reported.connect(self._report, Qt.ConnectionType.QueuedConnection)
        self._finished.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    def run(
        self,
        doing: str,
        work: Job,
        take: Callable[[Any], None],
        watch: Callable[[Any], None] | None = None,
    ) -> None:
        """Run `work(report, stop)` in the worker, unless a job is running.

        On the window's thread, `take` gets its outcome and `watch` whatever it reports.
        """
        if self.job:
            return
        self.desk.reject()
        job = RunningJob(doing, take, watch)
        _log.info("Began %s", type(work).__name__)
        self.worker.start(
            work, partial(self._reported.emit, job), partial(self._finished.emit, job)
        )
        self.job, self._began_with = job, self.desk.project
        self.changed.emit()

    def optimise(self) -> None:
        take = partial(self.take_plan, message("Optimise"), propose=False)
        self.run(message("Searching"), jobs.OptimiseJob(self.desk.project), take)

    def reoptimise(self, units: Collection[int] | None = None) -> None:
        def take(result: Result) -> None:
            # These would name the pin that stands for the rest, which the planner never made.
            pinned = {conflict.kind for conflict in result.conflicts} == {ConflictKind.PIN}
            if units is not None and result.plan is None and pinned and not self.desk.pin_conflicts:
                advice = message("Select more trains, or re-optimise the whole plan.")
                self.failed.emit(message("This selection cannot be repaired on its own."), advice)
            else:
                self.take_plan(message("Re-optimise"), result)

        self.run(message("Repairing"), jobs.ReoptimiseJob(self.desk.project, units), take)

    def suggest(self, conflict: Conflict) -> None:
        take = partial(self._take_fixes, conflict)
        self.run(message("Seeking fixes"), jobs.SuggestJob(self.desk.project, conflict), take)

    def stop(self) -> None:
        self.worker.stop()

    def abandon(self) -> None:
        """Drop the job and its result, which are for a document that is being closed."""
        if self.job:
            self.job = None
            self.worker.close()
            self.changed.emit()

    @property
    def outdated(self) -> bool:
        """Whether the problem was edited after the last job began."""
        then, now = self._began_with, self.desk.project
        parts = ("yard", "scenario", "plan", "pins", "settings", "now")
        return any(getattr(then, part) is not getattr(now, part) for part in parts)

    def _report(self, job: RunningJob, news: object) -> None:
        if job is self.job:
            if isinstance(news, Progress):
                self.progressed.emit(news)
            if job.watch:
                job.watch(news)

    def _finish(self, job: RunningJob, outcome: object) -> None:
        if job is not self.job:
            return
        self.job = None
        self.changed.emit()
        _log.info("Ended with %s", type(outcome).__name__)
        if isinstance(outcome, JobFailure):
            _log.info("%s\n%s", english(outcome.cause), outcome.trace)
            detail = message(
                "Cause: {cause}.\nYour project is unchanged, and you can try again.",
                cause=outcome.cause,
            )
            self.failed.emit(message("{doing} broke off.", doing=job.doing), detail)
        else:
            job.take(outcome)

    def _take_fixes(self, conflict: Conflict, suggestions: object) -> None:
        if self.outdated:
            self.desk.say(
                message("The project changed while fixes were sought. Press Suggest again.")
            )
        elif suggestions:
            self.suggested.emit(suggestions)
        elif conflict.rule and not conflict.rule.is_hard:
            self.desk.say(message("No small edit was found that meets this preference."))
        else:
            self.desk.say(
                message("No small edit was found that mends this conflict. Try Re-optimise.")
            )

    def take_plan(self, title: str, result: Result, *, propose: bool = True) -> None:
        """Show a solver's result: as a proposal, as the working plan, or as a refusal."""
        desk, old = self.desk, self.desk.project.plan
        if result.plan is None:
            reasons = first_reasons([each.message for each in result.conflicts], _MOST_REASONS)
            pinned = any(conflict.kind is ConflictKind.PIN for conflict in result.conflicts)
            headline = (
                message("The pins cannot all hold.")
                if pinned
                else message("No conflict-free plan exists.")
            )
            if not pinned:
                reasons.append(
                    message("Least harmful plan, in the Plan menu, seeks what to skip or delay.")
                )
            self.failed.emit(headline, desk.render(joined(reasons, "\n\n")))
        elif self.outdated:
            desk.propose(message("{title}, from before your last edit", title=title), result.plan)
        elif old and result.plan.actions == old.actions:
            desk.say(
                message("No repair was found: the plan stays as it is.")
                if result.conflicts
                else message("Nothing needs to change: the plan stays as it is.")
            )
        elif propose:
            desk.propose(title, result.plan)
        else:
            desk.change(title, plan=result.plan)
            done = message("Searched for {seconds:.1f} s", seconds=result.seconds)
            outcome = edit_outcome(done, result.plan, desk.verdict)
            advice = message("Try a longer time limit (project settings), or Least harmful plan.")
            desk.say(joined([outcome, advice]) if desk.verdict.conflicts else outcome)
