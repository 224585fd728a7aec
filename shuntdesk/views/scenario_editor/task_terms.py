"""Whether a task may be skipped, and the skills that it takes: a menu beside its duration."""

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QCheckBox, QMenu, QToolButton, QWidget

from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Scenario, Task
from shuntdesk.text import duration_text, message, plural
from shuntdesk.views.widgets import ask_text, literal, row
from shuntdesk.views.widgets.forms import DurationEdit


class TaskEdit(QWidget):
    def __init__(self, scenario: Scenario, name: str, old: Task | None) -> None:
        super().__init__()
        self._name = name
        tasks = [task for unit in scenario.unit.values() for task in unit.tasks]
        # A new task takes the skills that the same task of other units takes.
        like = old or next((task for task in tasks if task.name == name), None)
        self._skills = list(like.skills if like else ())
        self.duration = DurationEdit(old.duration if old else None, message("no"))
        self.duration.setAccessibleName(name)
        self.duration.setFixedWidth(84)
        self.standard: StandardTaskRule | None = None
        self.tick = QCheckBox()  # a task with a standard time needs no more than this
        self.tick.setAccessibleName(message("{name}, in its standard time", name=name))
        self.tick.setChecked(old is not None)
        self.tick.toggled.connect(self._follow_tick)
        self.duration.textChanged.connect(self._follow_text)
        self.terms, self.menu = QToolButton(), QMenu(self)
        self.terms.setMenu(self.menu)
        self.terms.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.terms.setAutoRaise(True)
        self.terms.setToolTip(message("Whether it may be skipped, and the skills that it takes"))
        self.optional = self.menu.addAction(message("Optional"))
        self.optional.setCheckable(True)
        self.optional.setChecked(bool(old and old.optional))
        self.optional.toggled.connect(self._show_terms)
        self.menu.addSeparator()
        self._other = self.menu.addAction(message("Needs another skill…"), self._ask)
        self._offered: dict[str, QAction] = {}
        known = [task.skills for task in tasks] + [worker.skills for worker in scenario.workers]
        for skill in sorted(set[str]().union(*known)):
            self._offer(skill)
        layout = row(self.tick, self.duration, self.terms, None)
        layout.setSpacing(0)
        self.setLayout(layout)
        self.tick.hide()
        self._show_terms()

    def set_standard(self, standard: StandardTaskRule | None) -> None:
        """The book's rule for this task on the unit's type, if it has one."""
        left_open = self.duration.text() == duration_text(0)
        if standard and left_open:
            self.duration.clear()
        elif self.standard and not standard and self.tick.isChecked() and not self.duration.text():
            self.duration.setText(duration_text(0))  # the task stays, for the planner to time
        elif not self.standard:
            self.tick.setChecked(bool(self.duration.text()))
        self.standard = standard
        self.tick.setVisible(standard is not None)
        self._follow_tick()

    def _follow_text(self, text: str) -> None:
        if text:
            self.tick.setChecked(True)

    def _follow_tick(self) -> None:
        ticked = self.tick.isChecked()
        if not ticked:
            self.duration.clear()
        usual = duration_text(self.standard.seconds) if self.standard and ticked else message("no")
        self.duration.setPlaceholderText(usual)
        self.duration.setToolTip(
            message("Left empty, it takes its standard time") if self.standard else ""
        )

    def _offer(self, skill: str) -> None:
        action = self.menu.addAction(literal(message("Needs {skill}", skill=skill)))
        action.setCheckable(True)
        action.setChecked(skill in self._skills)
        action.toggled.connect(lambda needed: self._need(skill, needed))
        self.menu.insertAction(self._other, action)
        self._offered[skill] = action

    def _need(self, skill: str, needed: bool) -> None:
        self._skills = [each for each in self._skills if each != skill] + [skill] * needed
        self._show_terms()

    def _ask(self) -> None:
        if skill := ask_text(
            self, message("Skill"), message("The skill, as the roster spells it"), ""
        ):
            if skill not in self._offered:
                self._offer(skill)
            self._offered[skill].setChecked(True)

    def _show_terms(self) -> None:
        terms = [str(message("optional"))] * self.optional.isChecked()
        terms += [plural("{n} skill", "{n} skills", len(self._skills))] * bool(self._skills)
        self.terms.setText(", ".join(terms) or "…")

    def task(self) -> Task | None:
        seconds = self.duration.seconds()
        if seconds is None and not (self.standard and self.tick.isChecked()):
            return None
        skills, optional = tuple(self._skills), self.optional.isChecked()
        return Task(name=self._name, duration=seconds or 0, skills=skills, optional=optional)
