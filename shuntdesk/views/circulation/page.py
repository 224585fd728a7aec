"""The Units page: open a network, find its diagrams, pin, export, and hand a night to the yard."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QSplitter, QTabWidget, QWidget

from shuntdesk.desk import counts
from shuntdesk.desk.circulation import ScheduleUnitsJob, circulation_of, revise, same_problem
from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.wording import first_reasons
from shuntdesk.engine.circulation.diagrams import figures
from shuntdesk.engine.circulation.overnight import overnight_scenario
from shuntdesk.formats.gtfs.feed import Feed, ServiceCalendar
from shuntdesk.formats.network_source import example_network, is_gtfs, read_network, whole_source
from shuntdesk.formats.tables.network.columns import TABLES
from shuntdesk.formats.tables.network.export import workbook_sheets
from shuntdesk.formats.tables.network.gateway import find_gateway
from shuntdesk.formats.tables.spreadsheet import write_sheets
from shuntdesk.model.circulation import Circulation, UnitResult, UnitStatus
from shuntdesk.text import joined, message, plural
from shuntdesk.views.circulation import dialogs
from shuntdesk.views.circulation.chart import KEY, UnitChart
from shuntdesk.views.circulation.gantt import Gantt
from shuntdesk.views.circulation.inspector import Inspector
from shuntdesk.views.circulation.paper import write_pdf
from shuntdesk.views.circulation.tables import TablePage
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.shell.solving import Solver
from shuntdesk.views.widgets import button, column, label, row, tell, while_visible

_SOURCES = "Network tables and GTFS feeds (*.csv *.xlsx *.zip *.txt);;All files (*)"
_EXPORTS = {".xlsx": "Excel workbook", ".pdf": "PDF, in pages"}
_NO_NETWORK = (
    "No network yet.\nOpen any one of its four tables, a workbook of them, or a GTFS feed."
    "\nOr try the example."
)
_MOST_REASONS = 6


class UnitsPage(QWidget):
    def __init__(
        self, desk: Desk, solver: Solver, filing: Filing, show_page: Callable[[str], None]
    ) -> None:
        super().__init__()
        self.desk, self.solver, self.filing, self._show_page = desk, solver, filing, show_page
        self.gantt, self.status = Gantt(), label(role="heading", wrap=True)
        self.inspector = Inspector(desk, self.gantt)
        self._find = button("Find diagrams", self._optimise, role="primary")
        self._hand_over = button("Hand over…", self._to_yard)
        self._export = button("Export…", self._write)
        self._rules = button("Rules…", self._set_rules)
        opening = button("Open network…", self._open), button("Example", self._open_example)
        top = row(
            *opening,
            self._rules,
            self._find,
            self.status,
            self._hand_over,
            self._export,
            margin=6,
        )
        top.setStretch(4, 1)
        chart, splitter = QWidget(), QSplitter(childrenCollapsible=False)
        chart.setLayout(column(self.gantt, row(label(KEY, role="muted", wrap=True), margin=4)))
        splitter.addWidget(chart)
        splitter.addWidget(self.inspector)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([1000, 360])
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(splitter, "Diagrams")
        for table in TABLES:
            self.tabs.addTab(TablePage(desk, table), table.name.replace("-", " ").capitalize())
        self.setLayout(column(top, self.tabs))
        self.setFocusProxy(self.gantt)
        solver.changed.connect(self._enable)
        while_visible(self, desk, Topic.PROJECT, self._refresh)

    def _refresh(self) -> None:
        work, chart = circulation_of(self.desk), self.gantt.chart
        if work is not chart.work:
            chart = UnitChart(work)
        trips = plural(
            "{work}: {n} trip", "{work}: {n} trips", len(work.network.trips), work=work.name
        )
        hint = f"{trips}.\nPress Find diagrams." if work.network.trips else _NO_NETWORK
        self.gantt.show_chart(chart, hint)
        self.inspector.refresh()
        self._enable()

    def _enable(self) -> None:
        chart = self.gantt.chart
        work, conflicts = chart.work, chart.played.blockages
        self._find.setText("Re-optimise diagrams" if work.schedule else "Find diagrams")
        self._find.setEnabled(bool(work.network.trips) and not self.solver.job)
        self._rules.setEnabled(bool(work.network.trips))
        self._export.setEnabled(work.schedule is not None)
        self._hand_over.setEnabled(work.schedule is not None and not conflicts)
        parts = []
        if work.schedule:
            found = figures(work.network, work.schedule)
            parts = [
                plural("✕ {n} conflict", "✕ {n} conflicts", len(conflicts))
                if conflicts
                else "✓ Workable",
                counts.units(found.units) + f" (bound {work.bound})" * (work.bound is not None),
                f"{found.km:,} km",
                plural("{n} coupling", "{n} couplings", found.couplings),
                plural("{n} shunt", "{n} shunts", found.shunts),
            ]
        self.status.setText(" · ".join(parts))

    def _open(self) -> None:
        name, _ = QFileDialog.getOpenFileName(
            self, "Open network", str(self.filing.folder), _SOURCES
        )
        if not name:
            return
        with self.filing.guarded(message("This network cannot be opened.")):
            source, date = whole_source(Path(name)), None
            dates = ServiceCalendar(Feed(source)).dates if is_gtfs(source) else []
            if dates and not (date := dialogs.ask_date(self, dates[0], dates[-1])):
                return
            network, notices = read_network(source, date)
            self._begin(Circulation(name=f"{source.stem} {date or ''}".strip(), network=network))
            self.filing.noticed.emit(list(notices))

    def _open_example(self) -> None:
        self._begin(Circulation(name="Westhaven lines", network=example_network()))

    def _begin(self, work: Circulation) -> None:
        self.desk.change(f"Open the network {work.name}", circulation=work)
        self.tabs.setCurrentIndex(0)

    def _set_rules(self) -> None:
        if answer := dialogs.ask_rules(self, circulation_of(self.desk)):
            revise(self.desk, "Rules for units", rules=answer[0], time_limit=answer[1])

    def _optimise(self) -> None:
        work = circulation_of(self.desk)
        take = partial(self._take, work)
        self.solver.run("Scheduling units", ScheduleUnitsJob(work), take, self.status.setText)

    def _take(self, asked: Circulation, result: UnitResult) -> None:
        work, seconds = circulation_of(self.desk), f"{result.seconds:.1f} s"
        if work.network.trip.keys() != asked.network.trip.keys():
            self.desk.say(message("The trips changed during the search. Find the diagrams again."))
            return
        keep = work.schedule and not UnitChart(work).played.blockages
        if result.schedule and (result.status is UnitStatus.WORKABLE or not keep):
            bound = result.bound if same_problem(work, asked) else None
            revise(self.desk, "Find unit diagrams", schedule=result.schedule, bound=bound)
            self.inspector.lists.setCurrentIndex(0)
        if not same_problem(work, asked):
            self.desk.say(
                message("That search began before your last edit. Re-optimise to take it in.")
            )
        elif result.status is UnitStatus.IMPOSSIBLE:
            reasons = first_reasons([each.message for each in result.reasons], _MOST_REASONS)
            tell(self, message("No workable diagrams exist."), joined(reasons, "\n\n"))
        elif result.status is UnitStatus.BLOCKED:
            self.desk.say(
                message(
                    "Nothing workable was found in {seconds}. The time limit is in Rules.",
                    seconds=seconds,
                )
            )
        else:
            self.desk.say(
                plural(
                    "Took {seconds}, and resolved {n} conflict.",
                    "Took {seconds}, and resolved {n} conflicts.",
                    len(result.resolved),
                    seconds=seconds,
                )
            )

    def _write(self) -> None:
        chart = self.gantt.chart
        if path := self.filing.ask_target("Export diagrams", f"{chart.work.name} units", _EXPORTS):
            with self.filing.guarded(message("The diagrams could not be exported.")):
                if path.suffix.lower() == ".pdf":
                    write_pdf(path, chart)
                else:
                    lines = [*chart.summary(), *(each.message for each in chart.played.blockages)]
                    write_sheets(path, workbook_sheets(chart.network, chart.schedule, lines))
                self.desk.say(
                    message("Exported {path}. {summary}", path=path, summary=chart.summary()[0])
                )

    def _to_yard(self) -> None:
        desk, chart = self.desk, self.gantt.chart
        if not desk.yard.parts:
            tell(
                self,
                message("Trains need a yard."),
                message("Open a location or draw a yard first."),
            )
        elif answer := dialogs.ask_hand_over(self, list(chart.network.station), desk.yard):
            station, track, end = answer
            with self.filing.guarded(message("The night cannot be handed over.")):
                gateway = find_gateway(desk.yard, desk.scenario, track, end)
                scenario, notices = overnight_scenario(
                    chart.network, chart.schedule, station, desk.yard, *gateway
                )
                desk.change(f"Hand over {station}", scenario=scenario, plan=None, pins=())
                self._show_page("Plan")
                self.filing.noticed.emit(list(notices))
