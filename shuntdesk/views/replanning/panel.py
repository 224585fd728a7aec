"""The Replan panel: set now, report a disruption, repair, and see whom that concerns."""

from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen
from PySide6.QtWidgets import QComboBox, QDialog, QMenu, QPushButton, QTabWidget, QWidget

from shuntdesk.desk import variants
from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.repair.difference import Change
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.replanning.changes import Difference, difference
from shuntdesk.model.project import Variant
from shuntdesk.text import message, plural
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.issue.feature import export_duty_sheets
from shuntdesk.views.replanning import dialogs
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import button, column, label, row, theme, while_visible
from shuntdesk.views.widgets.cards import Card, CardList
from shuntdesk.views.widgets.forms import EditDialog, TimeEdit
from shuntdesk.views.widgets.theme import font

_DISRUPTIONS: dict[str, Callable[[Desk, QWidget], QDialog]] = {
    message("A train is &late…"): dialogs.LateDialog,
    message("A train has &other units…"): dialogs.CompositionDialog,
    message("A train is &cancelled…"): dialogs.CancelDialog,
    message("An e&xtra train arrives…"): dialogs.ExtraTrainDialog,
    message("A &track fails…"): dialogs.TrackFailureDialog,
    message("A &facility fails…"): dialogs.FacilityOutageDialog,
    message("A &unit may not leave…"): dialogs.HoldDialog,
}
_HINT = message("Set now: what has begun by then stays.\nThen report what went wrong, and repair.")


def install(shell: Shell) -> None:
    desk, commands, panel = shell.desk, shell.commands, ReplanPanel(shell)
    shell.add_panel(message("Replan"), panel)
    shell.plan_page.diagram.overlays.append(_paint_history)

    def ask(dialog: Callable[[Desk, QWidget], QDialog]) -> None:
        shell.show_page("Plan")
        shell.plan_page.bring_up("Replan")
        dialog(desk, shell.widget).open()

    def under_way() -> bool:
        return desk.has_working_plan() and desk.project.now is not None

    def show_repair() -> None:
        if desk.proposal and desk.project.now is not None and panel.asked:
            shell.plan_page.bring_up("Replan")
        panel.asked = False

    desk.subscribe(Topic.PROPOSAL, show_repair)
    commands.add(message("Set &now…"), partial(ask, NowDialog), "Ctrl+T", desk.has_working_plan)
    commands.add(
        message("Cl&ear now"), lambda: desk.change(message("Clear now"), now=None), when=under_way
    )
    for text, dialog in _DISRUPTIONS.items():
        panel.reports.addAction(commands.add(text, partial(ask, dialog), when=under_way))
    commands.add(message("Reprint the changed duty &sheets…"), panel.reprint, when=under_way)


def _paint_history(painter: QPainter, chart: Chart, frame: Frame) -> None:
    now, colours, rect = chart.project.now, theme.current(), frame.rect
    if now is None or chart.plan is None or now < frame.start:
        return
    x = min(frame.x(now), rect.right() + 60)
    past = QRectF(rect.topLeft(), QPointF(x, rect.bottom()))
    painter.fillRect(past, theme.faded(colours.window, 0.5))
    painter.setPen(QPen(colours.text, 1.5, Qt.PenStyle.DashLine))
    painter.drawLine(QLineF(x, rect.top(), x, rect.bottom()))
    painter.setFont(font(10, bold=True))
    tag = QRectF(x - 32, rect.bottom() - 16, 32, 15)
    painter.fillRect(tag, colours.text)
    painter.setPen(colours.paper)
    painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, message("Now"))


class NowDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, message("Set now"))
        self.time = TimeEdit(desk, max(int(desk.clock // 60 * 60), dialogs.now_of(desk)))
        self.time.selectAll()
        note = message("What the plan has begun by then is history. No search changes that.")
        self.add_rows((message("Now"), self.time), ("", label(note, role="muted", wrap=True)))

    def apply(self) -> None:
        desk, now, clock = self.desk, self.time.seconds(), WallClock(self.desk.project)
        project, scenario = desk.project, desk.scenario
        if not scenario.start <= now <= scenario.end:
            period = clock.span(scenario.start, scenario.end)
            raise EditRefused(
                message("That is outside the planning period, {period}.", period=period)
            )
        kept = project.variants
        if project.plan and all(variant.plan != project.plan for variant in kept):
            name = variants.free_name(
                project, message("As planned at {time}", time=clock.dated_text(now))
            )
            kept += (Variant(name=name, plan=project.plan),)
        desk.change(message("Set now"), now=now, variants=kept)
        desk.set_clock(now)


class ReplanPanel(QWidget):
    def __init__(self, shell: Shell) -> None:
        super().__init__()
        self.shell, self.desk, self.solver = shell, shell.desk, shell.solver
        self._now = self.desk.project.now
        self.asked = False  # for a repair, whose proposal is then shown here
        self.now = button("", lambda: shell.commands["Set now"].trigger())
        self.report, self.reports = QPushButton(message("Report")), QMenu(self)
        self.report.setMenu(self.reports)
        self.repair = button(message("Repair"), self._repair, role="primary")
        self.baseline, self.figures = QComboBox(), label(wrap=True)
        self.baseline.setMinimumWidth(100)
        self.by_train, self.by_worker = (
            CardList(message("By train")),
            CardList(message("By driver")),
        )
        self.tabs = QTabWidget(documentMode=True)
        for cards in (self.by_train, self.by_worker):
            self.tabs.addTab(cards, cards.accessibleName())
            cards.chosen.connect(self._reveal)
        self.sheets = button(message("Reprint…"), self.reprint)
        self.sheets.setToolTip(message("Only the duty sheets that have changed"))
        against = row(label(message("Against")), self.baseline, self.sheets)
        against.setStretch(1, 1)
        steps = row(self.now, self.report, self.repair)
        self.setLayout(column(column(steps, against, self.figures, margin=7, spacing=5), self.tabs))
        self.baseline.activated.connect(lambda: self._compare())
        self.solver.changed.connect(self._enable)
        while_visible(self, self.desk, Topic.SHOWN, self._refresh)

    def _repair(self) -> None:
        self.solver.reoptimise()
        self.asked = True

    def _enable(self) -> None:
        settled, now = self.desk.has_working_plan() and not self.solver.job, self.desk.project.now
        self.now.setEnabled(settled)
        self.report.setEnabled(settled and now is not None)
        self.repair.setEnabled(settled and now is not None)

    def _refresh(self) -> None:
        project, name = self.desk.project, self.baseline.currentData()
        now, names = project.now, [variant.name for variant in project.variants]
        self.now.setText(
            message("Set now…")
            if now is None
            else message("Now {time}", time=WallClock(project).dated_text(now))
        )
        if now != self._now or name not in names:
            same = [variant.name for variant in project.variants if variant.plan == project.plan]
            self._now, name = now, next(reversed(same or names), None)
        self.baseline.clear()
        for variant in project.variants:
            self.baseline.addItem(variants.title(variant), variant.name)
        self.baseline.setCurrentIndex(self.baseline.findData(name))
        self._enable()
        self._compare()

    def _difference(self) -> Difference | None:
        project, after, name = self.desk.project, self.desk.shown_plan, self.baseline.currentData()
        before = next((v.plan for v in project.variants if v.name == name), project.plan)
        if project.now is None or before is None or after is None:
            return None
        return difference(
            project.yard, project.scenario, before, after, project.now, project.settings.rules
        )

    def _compare(self) -> None:
        found, clock = self._difference(), WallClock(self.desk.project)

        def show(
            cards: CardList, groups: Sequence[tuple[str, Sequence[Change]]], none: str
        ) -> None:
            cards.show_cards(
                [
                    Card(own[0], name, "\n".join(clock.render(each.message) for each in own))
                    for name, own in groups
                ],
                none if found else _HINT,
            )

        people = [(worker.label, own) for worker, own in found.by_worker] if found else []
        show(self.by_train, found.by_train if found else (), message("No train is affected."))
        show(self.by_worker, people, message("Nobody's duties change."))
        self.sheets.setEnabled(bool(people) and not self.desk.proposal)
        self.figures.setVisible(bool(found))
        if found:
            self.figures.setText(
                plural(
                    "Of {n} move ahead, {kept} stay as they were.",
                    "Of {n} moves ahead, {kept} stay as they were.",
                    found.moves,
                    kept=found.moves_kept,
                )
            )

    def _reveal(self, change: Change) -> None:
        self.desk.reveal(Selection.of_units(change.units), change.time)

    def reprint(self) -> None:
        self._refresh()
        project, name, found = self.desk.project, self.baseline.currentData(), self._difference()
        before = next((variant for variant in project.variants if variant.name == name), None)
        if before and found and found.by_worker:
            title = message("Changed duty sheets")
            export_duty_sheets(self.shell, title, variants.as_issued(project, before))
        else:
            self.desk.say(message("No duty sheet has changed."))
