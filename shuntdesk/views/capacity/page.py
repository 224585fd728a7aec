"""The Capacity page. Its outcomes are kept beside the window's settings, so a study resumes."""

from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QProgressBar, QSplitter, QWidget

from shuntdesk.desk import jobs
from shuntdesk.desk.document import Topic
from shuntdesk.engine.analysis.capacity.summary import CapacityCurve, staff_lines, summarise
from shuntdesk.engine.analysis.capacity.trials import progress_of
from shuntdesk.formats.files import make_folder
from shuntdesk.formats.project.trials import read_trials, write_trials
from shuntdesk.model.errors import InputError
from shuntdesk.model.study import Study, Trial
from shuntdesk.text import in_context, message, plural, sentence
from shuntdesk.views.capacity.form import StudyForm
from shuntdesk.views.capacity.plot import CapacityPlot, key
from shuntdesk.views.issue.feature import export_sheets
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import button, column, label, row, while_visible
from shuntdesk.views.widgets.cards import Card, CardList

_MOST_KEPT = 20_000  # trials; the oldest go
_MOST_OBSTACLES = 3


class CapacityPage(QSplitter):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.desk, self.solver, self._shell = shell.desk, shell.solver, shell
        self._file = Path(shell.settings.fileName()).with_name("capacity.json")
        self.trials: list[Trial] = []
        self._running: Study | None = None
        self.form, self.plot = StudyForm(self.desk, shell.filing), CapacityPlot()
        self.results, self.state = CardList(message("What each variant takes")), label(role="muted")
        self.start = button(in_context("command", "Start"), self._start, role="primary")
        self.stop = button(message("Stop"), self.solver.stop)
        self.export = button(message("Export…"), self._export)
        self.progress = QProgressBar(textVisible=False)
        self.progress.setFixedHeight(8)
        left, right = QWidget(), QSplitter(Qt.Orientation.Vertical)
        controls = row(self.start, self.stop, self.export, None, self.state)
        left.setLayout(column(self.form, controls, self.progress, margin=10, spacing=8))
        right.addWidget(self.plot)
        right.addWidget(self.results)
        right.setSizes([6500, 3500])
        self.addWidget(left)
        self.addWidget(right)
        self.setSizes([2500, 7500])
        self._soon = QTimer(self, singleShot=True, interval=700)  # however fast nights come in
        self._soon.timeout.connect(self._keep_and_draw)
        self._unreadable = ""
        try:
            self.trials = read_trials(self._file) if self._file.exists() else []
        except InputError as error:
            warning = message("Earlier studies cannot be resumed: {error}.", error=str(error))
            self._unreadable = warning
        self.form.changed.connect(self._draw)
        self.solver.changed.connect(self._follow_job)
        while_visible(self, self.desk, Topic.PROJECT, self.form.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._unreadable:
            self._shell.warn("study", self._unreadable)
            self._unreadable = ""
        self._draw()

    def _start(self) -> None:
        study, address = self.form.study(), self.form.scheduler.text().strip()
        work = jobs.CapacityJob(study, tuple(self.trials), address or None)
        self._running = study
        self.solver.run(message("Studying"), work, self._finish, self._hear)

    def _export(self) -> None:
        from shuntdesk.desk.pack.studies import capacity_sheets

        study, title = self._running or self.form.study(), message("Capacity study")
        export_sheets(self._shell, title, lambda each: capacity_sheets(each, study, self.trials))

    def _hear(self, news: Trial | str) -> None:
        if isinstance(news, str):
            self.desk.say(sentence(news))
        else:
            self.trials.append(news)
            if not self._soon.isActive():
                self._soon.start()

    def _finish(self, refusal: str) -> None:
        if refusal:
            self.solver.failed.emit(message("The study could not be run."), refusal)

    def _follow_job(self) -> None:
        if self._running and not self.solver.job:
            self._running = None
            self._soon.stop()
            self._keep_and_draw()
        else:
            self._draw()

    def _keep_and_draw(self) -> None:
        try:
            make_folder(self._file.parent)
            write_trials(self._file, self.trials[-_MOST_KEPT:])
        except InputError as error:
            warning = message(
                "The study will not be there after a restart: {error}.", error=str(error)
            )
            self._shell.warn("study", warning)
        else:
            self._shell.warn("study", "")
        self._draw()

    def _draw(self) -> None:
        if not self.isVisible():
            return
        study = self._running or self.form.study()
        curves, (done, total) = summarise(study, self.trials), progress_of(study, self.trials)
        self.plot.show_curves(curves, study.sizes)
        self.results.show_cards([_card(n, curves) for n in range(len(curves))])
        self.progress.setRange(0, total)
        self.progress.setValue(done)
        self.state.setText(plural("{done} of {n} night", "{done} of {n} nights", total, done=done))
        self.start.setText(
            message("Resume") if 0 < done < total else in_context("command", "Start")
        )
        self.start.setEnabled(done < total and not self.solver.job)
        self.export.setEnabled(done > 0)
        self.stop.setEnabled(self._running is not None)
        self.form.setEnabled(self._running is None)


def _card(index: int, curves: list[CapacityCurve]) -> Card:
    curve = curves[index]
    lines = staff_lines(curve, curves)
    lines += [
        plural(
            "In {nights} of {n} unsolved night: {obstacle}.",
            "In {nights} of {n} unsolved nights: {obstacle}.",
            curve.unsolved,
            nights=each.nights,
            obstacle=each,
        )
        for each in curve.obstacles[:_MOST_OBSTACLES]
    ]
    if proved := sum(point.impossible for point in curve.points):
        lines.append(
            plural("Proved impossible: {n} night.", "Proved impossible: {n} nights.", proved)
        )
    return Card(index, f"{curve.name}: {curve.verdict}", "\n".join(lines), icon=key(index))
