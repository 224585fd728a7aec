"""The commands for staff, and what the rows of people offer on a right-click."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, QPoint, Qt
from PySide6.QtWidgets import QMenu

from shuntdesk.desk import counts, staffing
from shuntdesk.desk.document import Topic
from shuntdesk.desk.wording import plan_status
from shuntdesk.engine.solvers.staff.duties import DutyItem
from shuntdesk.engine.solvers.staff.options import StaffOptions
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Result, Status
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.text import joined, message, plural, sentence
from shuntdesk.views.issue.feature import export_duty_sheets
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.staff.chart import StaffRow
from shuntdesk.views.staff.rows import StaffRows
from shuntdesk.views.widgets import literal

if TYPE_CHECKING:
    from shuntdesk.engine.staffing import Staffing, StaffProgress


def install(shell: Shell) -> None:
    StaffFeature(shell)


class StaffFeature(QObject):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.widget)
        self.shell, self.desk, self.solver = shell, shell.desk, shell.solver
        page = shell.plan_page
        self.rows = StaffRows(self.desk, page.diagram)
        self.rows.menu_wanted.connect(self.pop_up)
        page.splitter.addWidget(self.rows)
        page.splitter.setCollapsible(page.splitter.indexOf(self.rows), False)
        self.rows.rebuild()
        self._proved: tuple[Plan, Scenario, str] | None = None
        self._shown = 0  # rows
        self.desk.subscribe(Topic.SHOWN, self._refresh)
        self._add_commands()

    def _add_commands(self) -> None:
        desk, commands = self.desk, self.shell.commands

        def idle() -> bool:
            return not self.solver.job and desk.has_working_plan()

        commands.add(message("&Roster…"), self.edit_roster, when=lambda: desk.yard.parts)
        commands.add(
            message("&Staff the plan"), self.staff, when=lambda: idle() and desk.scenario.workers
        )
        commands.add(
            message("Staff by a chosen &method…"),
            partial(self.staff_on_terms, fewest=False),
            when=lambda: idle() and desk.scenario.workers,
        )
        commands.add(
            message("&Fewest drivers…"), partial(self.staff_on_terms, fewest=True), when=idle
        )

        def list_people(sick: QMenu) -> None:
            for worker in desk.scenario.workers:
                self._add_sickness(sick.addMenu(literal(worker.label)), worker)
            if sick.isEmpty():
                sick.addAction(message("Nobody is on the roster")).setEnabled(False)

        commands.add_submenu(message("&Off sick"), list_people)
        commands.add(
            message("Export &duty sheets…"),
            self.export,
            when=lambda: desk.has_working_plan() and desk.scenario.workers,
        )

    def _refresh(self) -> None:
        desk, rows, proved = self.desk, self.rows, self._proved
        same = proved and proved[0] is desk.shown_plan and proved[1] == desk.scenario
        rows.note = proved[2] if proved and same else ""
        if len(desk.scenario.workers) != self._shown:
            self._shown = len(desk.scenario.workers)
            splitter = self.shell.plan_page.splitter
            plan, diagram, own = splitter.sizes()
            total = max(plan + diagram + own, 500)
            own = min(rows.maximumHeight(), round(total * 0.32))
            rest = (total - own) / max(plan + diagram, 1)
            if self._shown and plan + diagram:
                splitter.setSizes([round(plan * rest), round(diagram * rest), own])

    def edit_roster(self) -> None:
        from shuntdesk.views.staff.roster import RosterDialog

        dialog = RosterDialog(self.desk.project, self.shell.filing.folder, self.shell.widget)
        if dialog.exec() and dialog.workers is not None:
            project = staffing.with_roster(self.desk.project, dialog.workers)
            staffing.adopt(self.desk, message("Edit the roster"), project)
        dialog.deleteLater()

    def staff(self) -> None:
        self._run(message("Staff the plan"), self.desk.project, StaffOptions())

    def staff_on_terms(self, *, fewest: bool) -> None:
        from shuntdesk.views.staff.options_dialog import StaffOptionsDialog

        project = self.desk.project
        title = message("Fewest drivers") if fewest else message("Staff the plan")
        dialog = StaffOptionsDialog(title, project, self.shell.widget, fewest=fewest)
        if dialog.exec():
            if dialog.new_shifts.isChecked():
                others = (worker for worker in project.scenario.workers if not worker.drives)
                project = staffing.with_roster(project, others)
            self._run(title, project, dialog.terms(), dialog.seconds.value())
        dialog.deleteLater()

    def _run(
        self, title: str, project: Project, terms: StaffOptions, seconds: float | None = None
    ) -> None:
        def watch(now: "StaffProgress") -> None:
            news = [plural("{n} driver so far.", "{n} drivers so far.", now.drivers)]
            if now.unstaffed:
                news.append(plural("{n} task has nobody.", "{n} tasks have nobody.", now.unstaffed))
            if now.bound:
                news.append(
                    plural("At least {n} is needed.", "At least {n} are needed.", now.bound)
                )
            self.desk.say(joined(news))

        self.shell.show_page("Plan")
        take = partial(self._take, title, project)
        self.solver.run(
            message("Staffing"), staffing.StaffingJob(project, terms, seconds), take, watch
        )

    def _take(self, title: str, project: Project, found: "Staffing") -> None:
        desk = self.desk
        note = message("bound {bound}, gap {gap}", bound=found.bound, gap=found.gap)
        if 0 < found.hired < found.drivers:  # the bound is on the shifts
            note = joined([counts.shifts(found.drivers), note], ", ")
        self._proved = found.plan, found.scenario, "" if found.gap is None else note
        if found.scenario == desk.scenario:
            status = Status.CONFLICTS if found.conflicts else Status.CONFLICT_FREE
            result = Result(status=status, plan=found.plan, conflicts=found.conflicts)
            self.solver.take_plan(title, result)
        elif self.solver.outdated:
            desk.say(message("The project changed while the shifts were chosen. Ask again."))
        else:  # a proposal cannot hold a roster
            staffing.adopt(desk, title, project.replace(scenario=found.scenario, plan=found.plan))
            moved = plural("{n} action at another time", "{n} actions at another time", found.moved)
            desk.say(
                plural(
                    "{n} shift, {moved}. {status}.",
                    "{n} shifts, {moved}. {status}.",
                    found.drivers,
                    moved=moved,
                    status=plan_status(found.plan, desk.verdict),
                )
            )
        self._refresh()
        self.rows.update()
        self.shell.show_notices([sentence(each) for each in found.notices])

    def off_sick(self, worker: Worker, since: int | None) -> None:
        desk, title = self.desk, message("{name} is off sick", name=worker.label)
        staffing.adopt(desk, title, staffing.with_worker_off_sick(desk.project, worker, since))
        if desk.verdict.conflicts:
            self.shell.show_page("Plan")
            take = partial(self.solver.take_plan, message("Stand in for {name}", name=worker.label))
            self.solver.run(message("Repairing"), staffing.StandInJob(desk.project, since), take)
        else:
            desk.say(message("{title}. Nothing else needs to change.", title=title))

    def export(self) -> None:
        export_duty_sheets(self.shell, message("Duty sheets"))

    def pop_up(self, row: StaffRow, stint: DutyItem | None, at: QPoint) -> None:
        desk, menu = self.desk, QMenu(self.rows)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if stint and stint.action is not None and desk.project.plan and not desk.proposal:
            trip = staffing.trip_of(desk.project.plan, stint.action, row.id)
            for offer in staffing.pin_offers(desk, trip, row.worker) if row.worker else ():
                action = menu.addAction(literal(offer.label), partial(offer.toggle, desk))
                action.setCheckable(True)
                action.setChecked(bool(offer.present(desk)))
            others = menu.addMenu(message("Give to"))
            for worker in desk.scenario.workers:
                if worker.id != row.id:
                    give = partial(staffing.hand_over, desk, trip, row.id, worker.id)
                    others.addAction(literal(worker.label), give)
            if row.worker:
                others.addAction(
                    message("Nobody"), partial(staffing.hand_over, desk, trip, row.id, None)
                )
            menu.addSeparator()
        if row.worker:
            self._add_sickness(
                menu.addMenu(literal(message("{name} is off sick", name=row.name))), row.worker
            )
        menu.addActions([self.shell.commands[name] for name in ("Staff the plan", "Roster")])
        menu.popup(at)

    def _add_sickness(self, menu: QMenu, worker: Worker) -> None:
        now = int(self.desk.clock // 60 * 60)
        menu.setEnabled(bool(worker.shifts) and not self.solver.job)
        menu.addAction(message("All shifts"), partial(self.off_sick, worker, None))
        since = self.desk.render(message("From {time:clock}, the clock's time", time=now))
        action = menu.addAction(since, partial(self.off_sick, worker, now))
        action.setEnabled(any(now < shift.end for shift in worker.shifts))
