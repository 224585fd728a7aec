"""The Score panel: the scorecard of the plan on show, the preset, and Alternatives."""

from typing import TYPE_CHECKING

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QWidget

from shuntdesk.desk import jobs, scoring
from shuntdesk.desk.document import Selection, Topic
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import train_name
from shuntdesk.engine.wording.score_words import alternatives_text, bound_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.practice import Preset
from shuntdesk.model.scorecard import ScoreItem, ScoreLine
from shuntdesk.text import english, joined, message, sentence
from shuntdesk.views.scorecard.monitor import ScoreMonitor, proposal_and_working_plan
from shuntdesk.views.scorecard.table import ScoreTable
from shuntdesk.views.scorecard.weights import PresetChoice
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import button, column, label, row
from shuntdesk.views.widgets.cards import Card, CardList

if TYPE_CHECKING:
    from shuntdesk.engine.alternatives import Alternatives

PANEL = message("Score")


def install(shell: Shell) -> None:
    panel, commands = ScorePanel(shell), shell.commands
    shell.add_panel(PANEL, panel)

    def show() -> None:
        shell.show_page("Plan")
        shell.plan_page.bring_up(english(PANEL))

    commands.add(message("Show the s&corecard"), show, when=lambda: shell.desk.shown_plan)
    commands.add(message("Alternati&ves"), panel.seek_alternatives, "Ctrl+F5", panel.can_search)


class ScorePanel(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.shell, self.desk, self.solver = shell, shell.desk, shell.solver
        self.preset = PresetChoice()
        self.more = button(message("Alternatives"), self.seek_alternatives)
        self.table, self.bound = ScoreTable(), label(role="muted", wrap=True)
        self.trains = CardList(message("The trains behind it"))
        self.trains.hide()
        lists = QSplitter(Qt.Orientation.Vertical)
        lists.addWidget(self.table)
        lists.addWidget(self.trains)
        lists.setSizes([6000, 4000])
        head = column(row(self.preset, None, self.more), self.bound, margin=7, spacing=4)
        layout = column(head, lists)
        layout.setStretch(1, 1)
        self.setLayout(layout)

        self.monitor = ScoreMonitor(self.desk, self, lambda: proposal_and_working_plan(self.desk))
        self.monitor.changed.connect(self._refresh)
        self.preset.chosen.connect(self._use_preset)
        self.table.chosen.connect(self._choose)
        self.trains.chosen.connect(self._reveal)
        self.solver.changed.connect(self._show_settings)
        self.desk.subscribe(Topic.PROJECT, self._show_settings)
        self._show_settings()

    def can_search(self) -> bool:
        return not self.solver.job and bool(self.desk.yard.parts and self.desk.scenario.unit)

    def seek_alternatives(self) -> None:
        self.shell.show_page("Plan")
        work = jobs.AlternativesJob(self.desk.project)
        self.solver.run(message("Seeking alternatives"), work, self._take_alternatives)

    def _take_alternatives(self, found: "Alternatives") -> None:
        if not found.plans:
            self.solver.take_plan(message("Alternatives"), found.first)
            return
        scoring.keep_alternatives(self.desk, [(each.title, each.plan) for each in found.plans])
        self.shell.show_page("Variants")
        advice = message("Choose a variant, and press Work on it.")
        self.desk.say(joined([alternatives_text(len(found.plans)), advice]))

    def _use_preset(self, preset: Preset) -> None:
        scoring.use_preset(self.desk, preset)
        self.desk.say(message("The score and the next Optimise use these weights."))

    def _show_settings(self) -> None:
        self.preset.show_weights(self.desk.project.settings.weights)
        self.more.setEnabled(self.can_search())

    def _refresh(self) -> None:
        cards = self.monitor.found
        if self.desk.shown_plan is None:
            self.bound.setText(message("No plan yet."))
        elif not cards:
            self.bound.setText(message("Scoring…"))
        elif self.desk.shown_verdict.conflicts:
            self.bound.setText(message("The score passes over the conflicts: mend those first."))
        else:
            self.bound.setText(bound_text(cards[0]))
        # The last figures stay until there are new ones, so that the table does not flash.
        self.table.setEnabled(cards is not None)
        self.trains.setEnabled(cards is not None)
        if cards is not None:
            self.table.show_cards([message("Proposal"), message("Working")], cards)
            self._list(self.table.line)

    def _list(self, line: ScoreLine | None) -> None:
        items = line.items if line else ()
        clock, scenario = WallClock(self.desk.project), self.desk.scenario
        self.trains.show_cards(
            [
                Card(
                    item,
                    train_name(scenario, item.units)
                    if item.worker is None
                    else sentence(Words(self.desk.yard, scenario).worker(item.worker)),
                    clock.render(item.text),
                    clock.dated_text(item.time),
                )
                for item in items
            ]
        )
        self.trains.setVisible(bool(items))

    def _choose(self, line: ScoreLine | None) -> None:
        self._list(line)
        if line:
            self.desk.select(Selection.of_units(self.desk.scenario.unit.keys() & line.units))

    def _reveal(self, item: ScoreItem) -> None:
        self.desk.reveal(scoring.selection_of(self.desk, item), item.time)
