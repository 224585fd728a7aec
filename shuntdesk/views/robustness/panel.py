"""The Risk panel: departures at risk, their chains, a late train, and the measures."""

from PySide6.QtGui import QHideEvent, QPainter, QShowEvent
from PySide6.QtWidgets import QComboBox, QSpinBox, QTabWidget, QWidget

from shuntdesk.desk import jobs
from shuntdesk.desk.document import Selection, Topic
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import train_name
from shuntdesk.engine.analysis.robustness.assessment import ChainLink, Risk, percent, what_if
from shuntdesk.engine.analysis.robustness.measures import MEASURES, measure
from shuntdesk.engine.analysis.robustness.replan_risk import TriedChange
from shuntdesk.engine.timeline.order import Activity
from shuntdesk.formats.paper.sheets import SheetSet
from shuntdesk.model.project import Project
from shuntdesk.text import joined, message, sentence
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.issue.feature import export_sheets
from shuntdesk.views.robustness.monitor import ReplanRiskMonitor, RiskMonitor
from shuntdesk.views.robustness.overlay import RiskPainter
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import button, column, label, row
from shuntdesk.views.widgets.cards import Card, CardList

_WHAT_IF_SAMPLES = 2000  # few enough to answer as the planner types


def install(shell: Shell) -> None:
    panel, commands = RiskPanel(shell), shell.commands
    shell.add_panel(message("Risk"), panel)
    shell.plan_page.diagram.overlays.append(panel.paint)

    def show() -> None:
        shell.show_page("Plan")
        shell.plan_page.bring_up("Risk")

    commands.add(message("Show the r&isk of delays"), show, when=lambda: shell.desk.shown_plan)
    commands.add(
        message("Make the plan more ro&bust"), panel.make_robust, when=panel.can_make_robust
    )
    commands.add(
        message("E&xport the risk study…"),
        lambda: export_sheets(shell, message("Risk of delays"), _risk_sheets),
        when=shell.desk.has_working_plan,
    )


def _risk_sheets(project: Project) -> SheetSet:
    from shuntdesk.desk.pack.studies import risk_sheets

    return risk_sheets(project)


class RiskPanel(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.desk, self.solver, self.diagram = shell.desk, shell.solver, shell.plan_page.diagram
        self.monitor = RiskMonitor(self.desk, self)
        self.replan_monitor = ReplanRiskMonitor(self.desk, self)
        self._train: int | None = None
        self.summary, self._assumed = label(role="heading", wrap=True), label(role="muted")
        self._assumed.setMinimumWidth(1)
        self.departures, self.chain = (
            CardList(message("Departures")),
            CardList(message("Critical chain")),
        )
        self.measures = CardList(message("Measures"))
        self.changes, self.replan_summary = CardList(message("Arrivals")), label(wrap=True)
        self.replan_summary.hide()
        self.arrival, self.answer = QComboBox(), label(wrap=True)
        self.arrival.setMinimumWidth(100)
        self.minutes = QSpinBox(minimum=1, maximum=1440, value=10, suffix=message(" min late"))
        self.minutes.setKeyboardTracking(False)
        self._question = QWidget()
        asked = row(self.arrival, self.minutes)
        asked.setStretch(0, 1)
        self._question.setLayout(column(asked, self.answer, None, margin=7, spacing=7))
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(self.departures, message("Departures"))
        self.tabs.addTab(self.chain, message("Chain"))
        self.tabs.addTab(self._question, message("What if"))
        self.tabs.addTab(self.measures, message("Measures"))
        self.tabs.addTab(self.changes, message("Arrivals"))
        self.more = button(message("Make more robust"), self.make_robust)
        head = column(
            self.summary,
            self.replan_summary,
            row(self._assumed, None, self.more),
            margin=7,
            spacing=4,
        )
        self.setLayout(column(head, self.tabs))

        self.departures.chosen.connect(self._choose)
        self.chain.chosen.connect(lambda link: self._reveal(link.activity))
        self.tabs.currentChanged.connect(lambda: self._fill_tab())
        self.arrival.activated.connect(lambda: self._answer())
        self.minutes.valueChanged.connect(lambda: self._answer())
        self.monitor.changed.connect(self._refresh)
        self.replan_monitor.changed.connect(self._show_changes)
        self.changes.chosen.connect(self._reveal_change)
        self.solver.changed.connect(lambda: self.more.setEnabled(self.can_make_robust()))
        self.desk.subscribe(Topic.SHOWN, lambda: self._simulate() if self.isVisible() else None)
        self.desk.subscribe(Topic.SELECTION, self._follow)

    def showEvent(self, _: QShowEvent) -> None:
        self._simulate()

    def _simulate(self) -> None:
        self.monitor.refresh()
        self.replan_monitor.refresh()
        self._show_changes()

    def hideEvent(self, _: QHideEvent) -> None:
        self.monitor.pause()
        self.replan_monitor.pause()
        self.diagram.redraw()

    def can_make_robust(self) -> bool:
        return not self.solver.job and bool(
            self.desk.project.plan and self.desk.scenario.departures
        )

    def make_robust(self) -> None:
        work = jobs.RobustnessJob(self.desk.project)
        self.solver.run(
            message("Strengthening"),
            work,
            lambda r: self.solver.take_plan(message("More robust"), r),
        )

    @property
    def chosen(self) -> Risk | None:
        found = self.monitor.found
        own = (risk for risk in found.risks if risk.departure.train == self._train) if found else ()
        return next(iter(own), found.critical if found else None)

    def paint(self, painter: QPainter, chart: Chart, frame: Frame) -> None:
        if self.isVisible() and self.monitor.current and (found := self.monitor.found):
            marks = RiskPainter(painter, chart, frame)
            marks.slack(found, self.desk.selection.units)
            marks.chain([link.activity for link in self.chosen.chain] if self.chosen else [])
            marks.risks(found)

    def _refresh(self) -> None:
        desk, found, clock = self.desk, self.monitor.found, WallClock(self.desk.project)
        summary = (
            found.summary
            if found
            else message("Simulating…")
            if desk.shown_plan
            else message("No plan yet.")
        )
        if found and desk.shown_verdict.conflicts:
            caveat = message("That passes over the plan's conflicts: mend those first.")
            summary = joined([summary, caveat])
        self.summary.setText(clock.render(summary))
        assumed = desk.project.settings.uncertainty
        self._assumed.setText(
            message(
                "±{time:duration}, {share} spread",
                time=assumed.arrival,
                share=percent(assumed.spread),
            )
        )
        self._assumed.setToolTip(
            message("Of arrivals and durations. Set them in the project settings.")
        )
        self.more.setEnabled(self.can_make_robust())
        risks = sorted(found.risks if found else (), key=lambda r: (-r.probability, r.margin))
        self.departures.show_cards(
            [
                Card(r, _heading(r.departure, clock), _risk_summary(r), percent(r.probability))
                for r in risks
            ],
            message("No train departs.") * bool(found),
        )
        if found:
            asked = self.arrival.currentData()
            self.arrival.clear()
            for each in (found.order.activities[n] for n in found.order.arrivals):
                units = train_name(desk.scenario, each.units)
                self.arrival.addItem(f"{_heading(each, clock)} ({units})", each.train)
            self.arrival.setCurrentIndex(max(self.arrival.findData(asked), 0))
        self.measures.show_cards([])
        self._fill_tab()
        self._show_chain()

    def _show_changes(self) -> None:
        found, clock = self.replan_monitor.found, WallClock(self.desk.project)
        wanted = self.desk.project.settings.arrival_changes.happen and self.desk.shown_plan
        self.replan_summary.setVisible(bool(found))
        self.replan_summary.setText(found.summary if found else "")
        self.replan_summary.setToolTip(found.assumption if found else "")
        if found:
            empty = message("No arrival can change its place or its units.")
        elif wanted:
            empty = message("Simulating…")
        else:
            empty = message(
                "In the project settings, say how often trains come out of order or with other "
                "units."
            )
        tried = sorted(found.tried if found else (), key=lambda each: each.conflict is None)
        self.changes.show_cards([_change_card(each, clock) for each in tried], empty)

    def _reveal_change(self, tried: TriedChange) -> None:
        trains = tried.change.trains
        units = [unit.id for train in trains for unit in train.units]
        self.desk.reveal(Selection.of_units(units), trains[0].time)

    def _show_chain(self) -> None:
        clock, risk = WallClock(self.desk.project), self.chosen
        self.departures.choose(risk)
        self.chain.show_cards([_link_card(link, clock) for link in risk.chain] if risk else [])
        self.diagram.redraw()

    def _choose(self, risk: Risk) -> None:
        self._train = risk.departure.train
        self._show_chain()
        self._reveal(risk.departure)

    def _reveal(self, activity: Activity) -> None:
        self.desk.reveal(Selection.of_units(activity.units), activity.start)

    def _follow(self) -> None:
        """The question is about the selected train."""
        chosen, arrivals = self.desk.selection.units, self.desk.scenario.arrivals
        train = next((t for t in arrivals if any(unit.id in chosen for unit in t.units)), None)
        if train and self.isVisible() and (at := self.arrival.findData(train.id)) >= 0:
            self.arrival.setCurrentIndex(at)
            self._answer()

    def _fill_tab(self) -> None:
        self._answer()
        found = self.monitor.found
        if found and self.tabs.currentWidget() is self.measures and not self.measures.cards:
            values = measure(found.order, self.desk.project.settings.uncertainty)
            self.measures.show_cards(
                [Card(m, f"{m.name}  {m.meaning}", aside=m.text(values[m.name])) for m in MEASURES]
            )

    def _answer(self) -> None:
        found, arrival, text = self.monitor.found, self.arrival.currentData(), ""
        if found and arrival is not None and self.tabs.currentWidget() is self._question:
            assumed, seconds = self.desk.project.settings.uncertainty, 60 * self.minutes.value()
            text = str(what_if(found.order, assumed, arrival, seconds, _WHAT_IF_SAMPLES))
        self.answer.setText(self.desk.render(text))


def _heading(activity: Activity, clock: WallClock) -> str:
    return f"{clock.dated_text(activity.start)}  {clock.render(sentence(activity.name))}"


def _change_card(tried: TriedChange, clock: WallClock) -> Card:
    outcome = tried.conflict.message if tried.conflict else message("The plan holds.")
    return Card(tried, clock.render(tried.change.text), clock.render(outcome))


def _risk_summary(risk: Risk) -> str:
    late = message("If late, by {time:duration}", time=risk.mean_delay) if risk.probability else ""
    return joined([late, risk.margin_text], " · ")


def _link_card(link: ChainLink, clock: WallClock) -> Card:
    return Card(
        link,
        clock.dated_text(link.activity.start),
        clock.render(message("{link}.", link=str(link))),
    )
