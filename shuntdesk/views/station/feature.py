"""Ties a station's commands, panel and overlays into the window."""

from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QFileDialog

from shuntdesk.desk.document import Selection, Topic
from shuntdesk.desk.routing import PlanYardsJob, RouteStationJob, is_station, problem_without_pins
from shuntdesk.desk.rule_reports import rules_left_out
from shuntdesk.engine.solvers.station.free_windows import FreeWindows, RouteAlternative, ranked
from shuntdesk.engine.solvers.station.outcome import RoutingProgress, RoutingStatus, StationRouting
from shuntdesk.engine.solvers.station.reduced import reduced_problem
from shuntdesk.engine.solvers.station.traffic import shifted
from shuntdesk.formats.hip import write_hip
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import RoutePin
from shuntdesk.model.project import Project
from shuntdesk.text import joined, message
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.station.areas_dialog import AreasDialog
from shuntdesk.views.station.overlays import paint_explanation, paint_windows
from shuntdesk.views.station.panel import StationPanel
from shuntdesk.views.widgets.incremental import IncrementalTask

_MOST_UNITS = 6  # a larger selection is no one train
_EXPLANATION_MARGIN = 1200  # seconds shown on either side


def install(shell: Shell) -> None:
    StationFeature(shell)


def _basis(project: Project) -> tuple[object, ...]:
    return project.yard, project.scenario, project.settings.rules


def _same(these: tuple[object, ...], those: tuple[object, ...]) -> bool:
    return len(these) == len(those) and all(a is b for a, b in zip(these, those, strict=False))


class StationFeature(QObject):
    def __init__(self, shell: Shell) -> None:
        super().__init__(shell.widget)
        self.shell, self.desk, self.solver = shell, shell.desk, shell.solver
        self.diagram, self.panel = shell.plan_page.diagram, StationPanel(shell.desk)
        self.alternatives: list[RouteAlternative] = []
        self._routed: tuple[Project, StationRouting] | None = None
        self._known: tuple[object, ...] = ()  # what `_outlook` is for
        self._outlook: FreeWindows | None = None
        self._seeking = IncrementalTask(self)
        shell.add_panel(message("Station"), self.panel)
        self.diagram.overlays.append(self._paint)
        self._add_commands()
        self._connect()
        self._begin()

    def _add_commands(self) -> None:
        desk, commands = self.desk, self.shell.commands
        commands.add(
            message("&Platforms and yards…"), self.edit_areas, when=lambda: desk.yard.parts
        )
        commands.add(message("&Route the trains"), self.route, when=self._may_route)
        commands.add(message("Plan the &yards"), self.finish, when=self._may_finish)
        commands.add(message("&Export the yards for HIP…"), self.export, when=lambda: self.routed)
        commands.add(
            message("&Fold or unfold all groups"), self.diagram.fold_all, when=self._is_station
        )

    def _connect(self) -> None:
        panel = self.panel
        panel.route_button.clicked.connect(self.route)
        panel.finish_button.clicked.connect(self.finish)
        panel.shift_button.clicked.connect(self.shift)
        panel.pin_button.clicked.connect(self.pin)
        panel.list.chosen.connect(self._reveal)
        self.desk.subscribe(Topic.SHOWN | Topic.SELECTION, self._seek_alternatives)
        self.solver.changed.connect(self._enable)
        self.shell.filing.replaced.connect(self._begin)

    def _begin(self) -> None:
        self._routed = None
        self._show([])
        self.shell.plan_page.docks["Station"].setVisible(self._is_station())

    def _is_station(self) -> bool:
        return is_station(self.desk.project)

    def _may_route(self) -> bool:
        under_way = self.desk.project.now is not None  # routing knows no history
        return not (self.solver.job or under_way) and bool(self.desk.scenario.incoming)

    def _may_finish(self) -> bool:
        return not self.solver.job and self.routed is not None

    @property
    def routing(self) -> StationRouting | None:
        """The last one, for as long as it is about this problem."""
        if self._routed is None:
            return None
        (then, routing), now = self._routed, self.desk.project
        return routing if _same(_basis(then), _basis(now)) and then.pins == now.pins else None

    @property
    def routed(self) -> StationRouting | None:
        routing = self.routing
        return routing if routing and routing.status is RoutingStatus.ROUTED else None

    def _seek_alternatives(self) -> None:
        # A moment later, so that a click or a drag is never held up by the search for routes.
        self._seeking.start(self._find_alternatives(), delay=60)

    def _find_alternatives(self) -> Iterator[None]:
        desk, found = self.desk, []
        if self._is_station() and 0 < len(desk.selection.units) <= _MOST_UNITS:
            if not _same(self._known, _basis(desk.project)):
                self._known, self._outlook = _basis(desk.project), None
            self._outlook = self._outlook or FreeWindows(problem_without_pins(desk.project))
            yield
            for way in self._outlook.alternatives(desk.selection.units, desk.shown_verdict):
                found.append(way)
                yield
        self._show(ranked(found))

    def _show(self, alternatives: list[RouteAlternative]) -> None:
        before, self.alternatives = self.alternatives, alternatives
        self.panel.show_all(self.routing, self.alternatives)
        self._enable()
        if before != self.alternatives:
            self.diagram.redraw()

    def _enable(self) -> None:
        panel, why = self.panel, self.routing and self.routing.explanation
        panel.route_button.setEnabled(self._may_route())
        panel.finish_button.setVisible(self._may_finish())
        panel.shift_button.setVisible(bool(why and why.shift) and not self.solver.job)
        panel.pin_button.setVisible(bool(self.alternatives))
        panel.pin_button.setEnabled(panel.chosen is not None)
        panel.state.setVisible(bool(self.solver.job and panel.state.text()))

    def _paint(self, painter: QPainter, chart: Chart, frame: Frame) -> None:
        chosen = self.panel.chosen
        paint_windows(painter, chart, frame, [chosen] if chosen else self.alternatives)
        if why := self.routing and self.routing.explanation:
            paint_explanation(painter, chart, frame, why)

    def _reveal(self, value: object) -> None:
        if isinstance(value, Conflict):
            units = frozenset(unit for train in value.trains for unit in train)
            self.desk.reveal(Selection(units=units, track=value.place), value.time)
        elif isinstance(value, RouteAlternative):
            lanes = self.diagram.chart.lanes_of(value.train.track)
            self.diagram.bring_into_view(value.train.time, lanes[0] if lanes else None)
        self._enable()
        self.diagram.redraw()

    def edit_areas(self) -> None:
        dialog, settings = (
            AreasDialog(self.desk.project, self.shell.widget),
            self.desk.project.settings,
        )
        if dialog.exec():
            rules = settings.rules.replace(station=dialog.station)
            self.desk.change(message("Platforms and yards"), settings=settings.replace(rules=rules))
            if dialog.ban:
                self.desk.open_rules(dialog.ban)
        dialog.deleteLater()

    def route(self) -> None:
        project = self.desk.project
        self.shell.show_page("Plan")
        self.shell.plan_page.bring_up("Station")
        self.solver.run(
            message("Routing"),
            RouteStationJob(project),
            lambda r: self._take(project, r),
            self._watch,
        )

    def _watch(self, progress: RoutingProgress) -> None:
        tried = message("matching {n}", n=progress.matchings) if progress.matchings > 1 else ""
        seconds = message("{seconds:.1f} s", seconds=progress.seconds)
        self.panel.state.setText(joined([seconds, progress.stage, tried], " · "))
        self.shell.show_status(self.panel.state.text(), 2000)
        self._enable()

    def _take(self, project: Project, routing: StationRouting) -> None:
        self._routed = (project, routing)
        self.panel.state.clear()
        if self.routing is None:
            self.desk.say(
                message("The project changed while the trains were routed. Route them again.")
            )
        elif self.routed and routing.plan:
            self.desk.propose(message("Routing"), routing.plan)
        elif why := routing.explanation:
            first = min(member.time for member in why.members)
            last = max(member.end or member.time for member in why.members)
            self.diagram.uncover(member.place for member in why.members)
            self.diagram.box.setXRange(first - _EXPLANATION_MARGIN, last + _EXPLANATION_MARGIN)
            self.desk.reveal(Selection(track=why.members[0].place), why.members[0].time)
        self._show(self.alternatives)
        self.diagram.redraw()
        self.shell.plan_page.bring_up("Station")

    def finish(self) -> None:
        if (routing := self.routed) and routing.plan:
            job, title = PlanYardsJob(self.desk.project, routing.plan), message("Plan the yards")
            self.solver.run(
                message("Searching"),
                job,
                lambda result: self.solver.take_plan(title, result, propose=False),
            )

    def shift(self) -> None:
        why = self.routing and self.routing.explanation
        if why and why.shift:
            self.desk.change(
                message("Shift a train"), scenario=shifted(self.desk.scenario, why.shift)
            )
            self.route()

    def pin(self) -> None:
        """In the place of any route that this train has pinned to or from its platform."""
        if (way := self.panel.chosen) is None:
            return
        note, end = way.pins[0].note, 0 if way.paths[0][0] == way.train.track else -1

        def replaced(pin: object) -> bool:
            own = isinstance(pin, RoutePin) and set(pin.units) == set(way.units)
            at_platform = own and isinstance(pin, RoutePin) and pin.path[end] == way.train.track
            return at_platform or getattr(pin, "note", "") == note

        kept = tuple(pin for pin in self.desk.project.pins if not replaced(pin))
        self.desk.change(message("Pin a route"), pins=kept + way.pins)
        if not way.in_use:
            self.desk.say(
                message("The route is pinned. Re-optimise, or route again, to have it taken.")
            )

    def export(self) -> None:
        desk, filing, routing = self.desk, self.shell.filing, self.routed
        name = routing and QFileDialog.getExistingDirectory(
            self.shell.widget, message("Export to"), str(filing.folder)
        )
        if not routing or not name:
            return
        if filing.may_replace(Path(name, "location.json"), Path(name, "scenario.json")):
            with filing.guarded(message("The yards could not be exported.")):
                problem = desk.project.problem
                yard, scenario = reduced_problem(problem.yard, problem.scenario, routing)
                notices = write_hip(Path(name), yard, scenario, None, options=desk.project.hip)
                filing.noticed.emit([*notices, *rules_left_out(problem)])
                desk.say(
                    message(
                        "Exported the yards, with the routes as fixed traffic, to {name}.",
                        name=name,
                    )
                )
