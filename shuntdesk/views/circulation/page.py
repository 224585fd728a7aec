"""The Units page: open a network, find its diagrams, pin, export, and hand nights to the yard."""

import datetime as dt
from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QSplitter, QTabWidget, QWidget

from shuntdesk.desk import circulation, counts
from shuntdesk.desk.circulation import (
    HandOverJob,
    ScheduleUnitsJob,
    circulation_of,
    revise,
    same_problem,
)
from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.wording import first_reasons
from shuntdesk.engine.circulation.diagrams import figures
from shuntdesk.formats.gtfs.reader import FeedReader, TimetableChoice
from shuntdesk.formats.network_source import (
    example_network,
    is_gtfs,
    read_feed,
    tables_on_dates,
    whole_source,
)
from shuntdesk.formats.tables.network.columns import TABLES
from shuntdesk.formats.tables.network.days import has_running_days
from shuntdesk.formats.tables.network.export import workbook_sheets
from shuntdesk.formats.tables.network.gateway import find_gateway
from shuntdesk.formats.tables.network.reader import read_tables
from shuntdesk.formats.tables.spreadsheet import write_sheets
from shuntdesk.model.circulation import Circulation, UnitResult, UnitStatus
from shuntdesk.model.errors import InputError
from shuntdesk.model.network import Network
from shuntdesk.model.yard_link import YardLink, YardOutcome
from shuntdesk.text import joined, message, plural
from shuntdesk.views.circulation import dialogs
from shuntdesk.views.circulation.chart import KEY, UnitChart
from shuntdesk.views.circulation.gantt import Gantt
from shuntdesk.views.circulation.inspector import Inspector
from shuntdesk.views.circulation.paper import write_pdf
from shuntdesk.views.circulation.tables import NeedsPage, TablePage
from shuntdesk.views.shell.filing import Filing
from shuntdesk.views.shell.solving import Solver
from shuntdesk.views.widgets import button, column, label, row, tell, waiting, while_visible

_MOST_REASONS = 6


class UnitsPage(QWidget):
    def __init__(
        self, desk: Desk, solver: Solver, filing: Filing, show_page: Callable[[str], None]
    ) -> None:
        super().__init__()
        self.desk, self.solver, self.filing, self._show_page = desk, solver, filing, show_page
        self.gantt, self.status = Gantt(), label(role="heading", wrap=True)
        self.inspector, self.needs = Inspector(desk, self.gantt), NeedsPage()
        self._find = button(message("Find diagrams"), self._optimise, role="primary")
        self._hand_over = button(message("Hand over…"), self._to_yard)
        self._dates = button(message("Dates…"), self._choose_dates)
        self._source: Path | None = None  # what was opened, to read other dates from
        self._export = button(message("Export…"), self._write)
        self._rules = button(message("Rules…"), self._set_rules)
        opening = (
            button(message("Open network…"), self._open),
            button(message("Example"), self._open_example),
        )
        top = row(
            *opening,
            self._dates,
            self._rules,
            self._find,
            self.status,
            self._hand_over,
            self._export,
            margin=6,
        )
        top.setStretch(5, 1)
        chart, splitter = QWidget(), QSplitter(childrenCollapsible=False)
        chart.setLayout(column(self.gantt, row(label(KEY, role="muted", wrap=True), margin=4)))
        splitter.addWidget(chart)
        splitter.addWidget(self.inspector)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([1000, 360])
        self.tabs = QTabWidget(documentMode=True)
        self.tabs.addTab(splitter, message("Diagrams"))
        for table in TABLES:
            self.tabs.addTab(TablePage(desk, table), table.title)
        self.tabs.addTab(self.needs, message("Needs"))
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
        hint = message("{trips}.\nPress Find diagrams.", trips=trips)
        if not work.network.trips:
            hint = message(
                "No network yet.\nOpen any one of its four tables, a workbook of them, or a GTFS "
                "feed.\nOr try the example."
            )
        self.needs.show_needs(chart)
        self.gantt.show_chart(chart, hint)
        self.inspector.refresh()
        self._enable()

    def _enable(self) -> None:
        chart = self.gantt.chart
        work, conflicts = chart.work, chart.played.blockages
        self._find.setText(
            message("Re-optimise diagrams") if work.schedule else message("Find diagrams")
        )
        self._find.setEnabled(bool(work.network.trips) and not self.solver.job)
        self._rules.setEnabled(bool(work.network.trips))
        self._export.setEnabled(work.schedule is not None)
        self._hand_over.setEnabled(bool(work.schedule) and not (conflicts or self.solver.job))
        self._dates.setEnabled(bool(work.network.trips))
        parts: list[str] = []
        if work.schedule:
            found = figures(work.network, work.schedule)
            parts = [
                plural("✕ {n} conflict", "✕ {n} conflicts", len(conflicts))
                if conflicts
                else message("✓ Workable"),
                counts.units(found.units)
                if work.bound is None
                else message(
                    "{units} (bound {bound})", units=counts.units(found.units), bound=work.bound
                ),
                message("{km:number} km", km=found.km),
                plural("{n} coupling", "{n} couplings", found.couplings),
                plural("{n} shunt", "{n} shunts", found.shunts),
            ]
        self.status.setText(joined(parts, " · "))

    def _open(self) -> None:
        kinds = message("Network tables and GTFS feeds (*.csv *.xlsx *.zip *.txt);;All files (*)")
        name, _ = QFileDialog.getOpenFileName(
            self, message("Open network"), str(self.filing.folder), kinds
        )
        if name:
            self._read(Path(name))

    def _read(self, path: Path, *, ask_dates: bool = False) -> None:
        with self.filing.guarded(message("This network cannot be opened.")):
            if is_gtfs(source := whole_source(path)):
                self._read_feed(source)
                return
            network, notices = read_tables(source)
            if ask_dates or has_running_days(network):
                self._put_on_dates(source.stem, network, list(notices), source)
            else:
                work, more = tables_on_dates(network, TimetableChoice(), Circulation().rules)
                self._begin(work.replace(name=source.stem), [*notices, *more], source)

    def _read_feed(self, source: Path) -> None:
        rules = circulation_of(self.desk).rules
        with waiting():
            feed = FeedReader(source)
        if answer := dialogs.ask_feed(self, feed, rules.balance):
            with waiting():
                work, notices = read_feed(feed, answer[0], rules.replace(balance=answer[1]))
            self._begin(work.replace(name=f"{source.stem} {work.first_date}"), notices, source)

    def _put_on_dates(
        self, name: str, network: Network, notices: list[str], source: Path | None
    ) -> None:
        rules, date = circulation_of(self.desk).rules, self.desk.project.date or dt.date.today()
        if answer := dialogs.ask_dates(self, date, rules.balance):
            work, more = tables_on_dates(network, answer[0], rules.replace(balance=answer[1]))
            self._begin(work.replace(name=name), [*notices, *more], source)

    def _choose_dates(self) -> None:
        """A day's tables are repeated, with their edits. Other dates come from the source."""
        work = circulation_of(self.desk)
        if work.days == 1 and work.next_day is None:
            with self.filing.guarded(message("These dates cannot be planned.")):
                self._put_on_dates(work.name, work.network, [], self._source)
        elif self._source:
            self._read(self._source, ask_dates=True)
        else:
            self._open()

    def _open_example(self) -> None:
        self._begin(Circulation(name="Westhaven lines", network=example_network()), [], None)

    def _begin(self, work: Circulation, notices: list[str], source: Path | None) -> None:
        self._source = source
        self.desk.change(message("Open the network {name}", name=work.name), circulation=work)
        self.tabs.setCurrentIndex(0)
        self._notify(notices)

    def _notify(self, notices: list[str]) -> None:
        if notices:
            self.filing.noticed.emit(notices)

    def _set_rules(self) -> None:
        if answer := dialogs.ask_rules(self, circulation_of(self.desk)):
            self._notify(circulation.set_rules(self.desk, *answer))

    def _optimise(self) -> None:
        self._notify(circulation.clear_platforms(self.desk))
        work = circulation_of(self.desk)
        take = partial(self._take, work)
        self.solver.run(
            message("Scheduling units"), ScheduleUnitsJob(work), take, self.status.setText
        )

    def _take(self, asked: Circulation, result: UnitResult) -> None:
        work, seconds = (
            circulation_of(self.desk),
            message("{seconds:.1f} s", seconds=result.seconds),
        )
        if work.network.trip.keys() != asked.network.trip.keys():
            self.desk.say(message("The trips changed during the search. Find the diagrams again."))
            return
        keep = work.schedule and not UnitChart(work).played.blockages
        if result.schedule and (result.status is UnitStatus.WORKABLE or not keep):
            bound = result.bound if same_problem(work, asked) else None
            revise(self.desk, message("Find unit diagrams"), schedule=result.schedule, bound=bound)
            self.inspector.lists.setCurrentIndex(0)
        if not same_problem(work, asked):
            self.desk.say(
                message("That search began before your last edit. Re-optimise to take it in.")
            )
        elif result.status is UnitStatus.IMPOSSIBLE:
            reasons = first_reasons([each.message for each in result.reasons], _MOST_REASONS)
            tell(self, message("No workable diagrams exist."), joined(reasons, "\n\n"))
        elif result.status is UnitStatus.BLOCKED and result.reasons:
            reasons = first_reasons([each.message for each in result.reasons], _MOST_REASONS)
            tell(self, message("No workable diagrams were found."), joined(reasons, "\n\n"))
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
        kinds: dict[str, str] = {
            ".xlsx": message("Excel workbook"),
            ".pdf": message("PDF, in pages"),
        }
        name = message("{network} units", network=chart.work.name)
        if path := self.filing.ask_target(message("Export diagrams"), name, kinds):
            with self.filing.guarded(message("The diagrams could not be exported.")):
                if path.suffix.lower() == ".pdf":
                    write_pdf(path, chart)
                else:
                    lines = [*chart.summary(), *(each.message for each in chart.played.blockages)]
                    write_sheets(
                        path, workbook_sheets(chart.network, chart.schedule, chart.needs, lines)
                    )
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
            station, track, end, rounds = answer
            with self.filing.guarded(message("The nights cannot be handed over.")):
                gateway = find_gateway(desk.yard, desk.scenario, track, end)
                link = circulation.yard_link(desk, station, gateway, rounds)
                job, take = (
                    HandOverJob(chart.work, link),
                    partial(self._take_yard, chart.work, link),
                )
                self.solver.run(message("Handing over"), job, take, self.status.setText)

    def _take_yard(
        self, asked: Circulation, link: YardLink, outcome: YardOutcome | InputError
    ) -> None:
        desk = self.desk
        if isinstance(outcome, InputError):
            tell(self, message("The nights cannot be handed over."), str(outcome))
        elif (circulation_of(desk), desk.yard) != (asked, link.yard):
            desk.say(message("The diagrams or the yard changed meanwhile. Hand over again."))
        else:
            circulation.take_hand_over(desk, link, outcome)
            self._show_page("Plan")
            self._notify([*outcome.story, *outcome.kept.notices])
