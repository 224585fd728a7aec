"""The four steps one by one: look at each, correct it, and run again from there."""

from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QSplitter, QTabWidget, QWidget

from shuntdesk.desk import fourstep
from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.pinning import forbids
from shuntdesk.desk.wording import edit_outcome
from shuntdesk.engine.solvers.fourstep.steps import FourSteps, PlanningStep
from shuntdesk.engine.solvers.fourstep.summary import (
    CUT_SHORT,
    SEARCHED_FOR_PINS,
    step_name,
    step_under_way,
    summary,
)
from shuntdesk.model.project import Project
from shuntdesk.text import joined, message
from shuntdesk.views.diagram.canvas import ChartCanvas
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.fourstep.changes import offer_changes
from shuntdesk.views.fourstep.controls import ControlsDialog
from shuntdesk.views.fourstep.tables import StepRows, StepTable
from shuntdesk.views.shell.solving import Solver
from shuntdesk.views.widgets import button, column, label, row, while_visible

_NOT_RUN = message(
    "Match the units in blocks, estimate their routes, park them and route them. Each step shows "
    "how far it can be from the best, and you can correct it before the next."
)
_HAS_HISTORY = message(
    "The four steps plan a whole period, but part of this plan has already happened."
)
_ESTIMATES = message("Points there and back; the chosen track is tinted.")


class FourStepPage(QSplitter):
    def __init__(self, desk: Desk, solver: Solver) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.desk, self.solver = desk, solver
        self._last: tuple[Project, FourSteps] | None = None
        self._running: PlanningStep | None = None
        self.sheets, self.tabs = {step: StepTable(step) for step in PlanningStep}, QTabWidget()
        self.tabs.setDocumentMode(True)
        for step, sheet in self.sheets.items():
            self.tabs.addTab(sheet, f"{step.value}  {step_name(step)}")
            sheet.itemSelectionChanged.connect(self._choose)
            sheet.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            sheet.customContextMenuRequested.connect(self._context_menu)
        self.run_all = button(message("Run all four steps"), self._run, role="primary")
        self.run_on = button(message("Run from this step"), lambda: self._run(self.step))
        self.finish = button(message("Finish with the local search"), self._finish)
        controls = button(message("Controls…"), self._edit_controls)
        self.pin, self.unpin = (
            button(message("Pin"), self._pin),
            button(message("Unpin"), self._unpin),
        )
        self.change = button(message("Change…"), self._change)
        self.news, self.summary = label(role="muted", wrap=True), label(role="heading", wrap=True)
        commands = row(self.run_all, self.run_on, self.finish, controls, self.news, margin=6)
        commands.setStretch(4, 1)
        edits = row(self.summary, self.pin, self.unpin, self.change, margin=6)
        edits.setStretch(0, 1)
        above, self.canvas = QWidget(), ChartCanvas()
        layout = column(commands, self.tabs, edits)
        layout.setStretch(1, 1)
        above.setLayout(layout)
        self.addWidget(above)
        self.addWidget(self.canvas)
        self.setSizes([5500, 4500])
        self.tabs.currentChanged.connect(self._enable)
        solver.changed.connect(self._job_changed)
        while_visible(self, desk, Topic.SHOWN, self._refresh)
        while_visible(self, desk, Topic.SELECTION, self._follow)

    @property
    def step(self) -> PlanningStep:
        return PlanningStep(self.tabs.currentIndex() + 1)

    @property
    def steps(self) -> FourSteps | None:
        """The last run, for as long as it is about this yard and these trains."""
        if self._last is None:
            return None
        (then, steps), now = self._last, self.desk.project
        same = (then.yard, then.scenario) == (now.yard, now.scenario)
        return steps if same and then.settings.rules == now.settings.rules else None

    def _run(self, first: PlanningStep = PlanningStep.MATCHING) -> None:
        project = self.desk.project

        def take(steps: FourSteps) -> None:
            title, result = message("Four steps"), steps.result
            if result.plan is None or self.solver.outdated:
                self.solver.take_plan(title, result)
            else:
                self.desk.change(title, plan=result.plan)
                done = message("Planned in {seconds:.1f} s", seconds=result.seconds)
                self.desk.say(edit_outcome(done, result.plan, self.desk.verdict))
            if steps.routing:
                self._last = project, steps
            elif result.plan:
                self._last = None
                self.desk.say(CUT_SHORT)
            self._refresh()

        job = fourstep.FourStepsJob(project, self.steps, first)
        self.solver.run(message("Planning"), job, take, self._watch)

    def _watch(self, step: PlanningStep) -> None:
        self._running = step
        self._enable()

    def _job_changed(self) -> None:
        self._running = None
        self._enable()

    def _finish(self) -> None:
        take = partial(
            self.solver.take_plan, message("Finish with the local search"), propose=False
        )
        self.solver.run(message("Searching"), fourstep.FinishStepsJob(self.desk.project), take)

    def _edit_controls(self) -> None:
        dialog = ControlsDialog(self.desk, self)
        dialog.exec()
        dialog.deleteLater()

    def _pin(self) -> None:
        chosen = [entry for entry in self.sheets[self.step].chosen if entry.holding]
        new = [pin for entry in chosen for pin in entry.holding]
        old = [pin for entry in chosen for pin in entry.pins]
        old = [pin for pin in old if not forbids(pin) or pin.replace(forbid=False) in new]
        fourstep.repin(self.desk, message("Pin"), old, new)

    def _unpin(self) -> None:
        self.desk.remove_pins(*(p for entry in self.sheets[self.step].chosen for p in entry.pins))

    def _change(self) -> None:
        self._pop_up(self.change.mapToGlobal(self.change.rect().bottomLeft()))

    def _context_menu(self, at: QPoint) -> None:
        self._pop_up(self.sheets[self.step].viewport().mapToGlobal(at))

    def _pop_up(self, at: QPoint) -> None:
        if len(chosen := self.sheets[self.step].chosen) == 1:
            menu = QMenu(self)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            offer_changes(menu, self.desk, self.step, chosen[0])
            menu.popup(at)

    def _choose(self) -> None:
        if chosen := self.sheets[self.step].chosen:
            self.desk.select(Selection.of_units(unit for entry in chosen for unit in entry.units))
            self.canvas.bring_into_view(chosen[0].time)
        self._enable()

    def _follow(self) -> None:
        self.canvas.highlight(self.desk.selection)

    def _refresh(self) -> None:
        desk, steps = self.desk, self.steps
        contents = steps and StepRows(desk.project, steps)
        for step, sheet in self.sheets.items():
            sheet.fill(*(contents.table(step) if contents else ([], [])))
        self.canvas.set_chart(Chart(desk.project, desk.shown_plan, desk.shown_verdict))
        self._enable()

    def _enable(self) -> None:
        project, steps, chosen = self.desk.project, self.steps, self.sheets[self.step].chosen
        ready = self.solver.job is None and project.now is None and bool(project.scenario.unit)
        self.run_all.setEnabled(ready)
        self.run_on.setEnabled(ready and steps is not None)
        self.finish.setEnabled(ready and steps is not None and project.plan is not None)
        self.pin.setEnabled(any(entry.holding for entry in chosen))
        self.unpin.setEnabled(any(entry.pins for entry in chosen))
        self.change.setEnabled(len(chosen) == 1)
        hint = _ESTIMATES if self.step is PlanningStep.ESTIMATES else ""
        self.summary.setText(joined([summary(steps, self.step), hint], " · ") if steps else "")
        self.news.setText(self._news())

    def _news(self) -> str:
        project, steps = self.desk.project, self.steps
        if self._running:
            return f"{step_under_way(self._running)}…"
        if project.now is not None:
            return _HAS_HISTORY
        if steps is None or self._last is None:
            return _NOT_RUN
        then = self._last[0]
        if (then.pins, then.settings.four_step) != (project.pins, project.settings.four_step):
            return message(
                "Pins or controls have changed. Run again from the step that they concern."
            )
        if project.plan != steps.result.plan:
            return message("The working plan has changed since these steps made it.")
        if steps.searched_for_pins:
            return SEARCHED_FOR_PINS
        return message("The local search can take on what is left open.") * bool(
            steps.result.conflicts
        )
