"""Optimise, Re-optimise and Suggest, as the window sees them."""

from collections.abc import Collection
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from shuntdesk.desk import jobs
from shuntdesk.desk.document import Desk
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import count, summary
from shuntdesk.desk.worker import Failure, Worker
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.problem import Result

AnyJob = jobs.Optimise | jobs.Reoptimise | jobs.Suggest


class Solver(QObject):
    changed = Signal()  # a job has started or ended
    progressed = Signal(object)  # a Progress
    suggested = Signal(object)  # Suggestions, the best first
    failed = Signal(str, str)  # a headline and its reasons
    _reported = Signal(object, object)  # from the driving thread, with the job
    _finished = Signal(object, object)

    def __init__(self, desk: Desk, parent: QObject) -> None:
        super().__init__(parent)
        self.desk = desk
        self.worker = Worker(preload=jobs.SOLVERS)
        self.job: AnyJob | None = None
        self._reported.connect(self._report, Qt.ConnectionType.QueuedConnection)
        self._finished.connect(self._finish, Qt.ConnectionType.QueuedConnection)

    def optimise(self) -> None:
        self._start(jobs.Optimise(self.desk.project))

    def reoptimise(self, units: Collection[int] | None = None) -> None:
        self._start(jobs.Reoptimise(self.desk.project, units))

    def suggest(self, conflict: Conflict) -> None:
        self._start(jobs.Suggest(self.desk.project, conflict))

    def stop(self) -> None:
        self.worker.stop()

    def abandon(self) -> None:
        """Drop the job and its result, which are for a document that is being closed."""
        if self.job:
            self.job = None
            self.worker.close()
            self.changed.emit()

    def _start(self, job: AnyJob) -> None:
        if self.job:
            return
        self.desk.reject()
        self.worker.start(
            job,
            lambda progress: self._reported.emit(job, progress),
            lambda outcome: self._finished.emit(job, outcome),
        )
        self.job = job
        self.changed.emit()

    def _report(self, job: AnyJob, progress: object) -> None:
        if job is self.job:
            self.progressed.emit(progress)

    def _finish(self, job: AnyJob, outcome: Any) -> None:
        if job is not self.job:
            return
        self.job = None
        self.changed.emit()
        if isinstance(outcome, Failure):
            detail = f"Cause: {outcome.cause}.\nYour project is unchanged, and you can try again."
            self.failed.emit("The search broke off.", detail)
        elif isinstance(outcome, Result):
            self._take(job, outcome)
        elif self._edited_since(job):
            self.desk.say("The project changed while fixes were sought. Press Suggest again.")
        elif outcome:
            self.suggested.emit(outcome)
        else:
            self.desk.say("No single edit mends this conflict. Try Re-optimise.")

    def _edited_since(self, job: AnyJob) -> bool:
        parts = ("yard", "scenario", "plan", "pins", "settings")
        return any(getattr(job.project, part) != getattr(self.desk.project, part) for part in parts)

    def _take(self, job: AnyJob, result: Result) -> None:
        desk = self.desk
        if result.plan is None:
            retell = WallClock(desk.project).retell
            reasons = [retell(conflict.message) for conflict in result.conflicts]
            reasons[8:] = [f"And {count(len(reasons) - 8, 'more reason')}."] * (len(reasons) > 8)
            self.failed.emit("No conflict-free plan exists.", "\n\n".join(reasons))
        elif self._edited_since(job):
            desk.propose("Plan from before your last edit", result.plan)
        elif desk.project.plan and set(result.plan.actions) == set(desk.project.plan.actions):
            found = "No repair was found" if result.conflicts else "Nothing needs to change"
            desk.say(f"{found}: the plan stays as it is.")
        elif isinstance(job, jobs.Reoptimise):
            desk.propose("Re-optimise", result.plan)
        else:
            desk.change("Optimise", plan=result.plan)
            outcome = f"{summary(desk.project.plan, desk.verdict)}, in {result.seconds:.1f} s."
            advice = " Nothing better was found in that time; a longer search may find it."
            desk.say(outcome + advice * bool(desk.verdict.conflicts))
