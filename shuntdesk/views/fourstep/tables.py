"""Each step's result as a table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QTableWidget, QTableWidgetItem

from shuntdesk.desk import fourstep
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.diagnosis.pins import describe
from shuntdesk.engine.solvers.fourstep.blocks import IN, OUT, Block, OrientedTrain
from shuntdesk.engine.solvers.fourstep.steps import (
    BlockRoute,
    FourSteps,
    PlanningStep,
    RouteEstimate,
)
from shuntdesk.engine.solvers.fourstep.summary import step_name
from shuntdesk.model.pins import MatchingPin, Pin, RoutePin, TimePin, TrackPin
from shuntdesk.model.project import Project
from shuntdesk.text import message, number_text
from shuntdesk.views.widgets import theme


@dataclass(frozen=True)
class StepRow:
    cells: Sequence[str]
    units: tuple[int, ...]
    time: int
    subject: Block | BlockRoute
    pins: list[Pin]  # those that it has
    holding: list[Pin] = field(default_factory=list)  # those that would fix it as it is
    open: bool = False  # the step could not settle it
    marked: int | None = None  # the column of the chosen track


class StepRows:
    def __init__(self, project: Project, steps: FourSteps) -> None:
        assert steps.matching and steps.estimates and steps.parking and steps.routing
        self.project, self.clock = project, WallClock(project)
        self.blocks, self.estimates = steps.matching.blocks, steps.estimates.routes
        self.parking, self.routes = steps.parking, steps.routing.routes
        used = {way.track for ways in self.estimates.values() for way in ways}
        self.tracks = sorted(used, key=self.track)
        scenario = project.scenario
        self.labels = {(IN, train.id): train.label for train in scenario.incoming}
        self.labels |= {(OUT, train.id): train.label for train in scenario.outgoing}

    def track(self, id: int) -> str:
        return part_name(self.project.yard, id)

    def table(self, step: PlanningStep) -> tuple[list[str], list[StepRow]]:
        tables: dict[PlanningStep, tuple[Sequence[str], Callable[[], Iterator[StepRow]]]] = {
            PlanningStep.MATCHING: (
                [
                    message("Types"),
                    message("Comes in"),
                    message("At"),
                    message("Leaves in"),
                    message("At"),
                ],
                self._matching,
            ),
            PlanningStep.ESTIMATES: (list(map(self.track, self.tracks)), self._estimates),
            PlanningStep.PARKING: (
                [
                    message("Types"),
                    message("Track"),
                    message("From"),
                    message("In by"),
                    message("Until"),
                    message("Out by"),
                    message("State"),
                ],
                self._parking,
            ),
            PlanningStep.ROUTING: (
                [
                    message("Start"),
                    message("End"),
                    message("Route"),
                    message("Cost"),
                    message("Bound"),
                    message("State"),
                ],
                self._routing,
            ),
        }
        headings, entries = tables[step]
        return [message("Units"), *headings, message("Pins")], list(entries())

    def _entry(
        self, subject: Block | BlockRoute, cells: Sequence[str], pins: list[Pin], holding: list[Pin]
    ) -> StepRow:
        name = train_name(self.project.scenario, subject.units)
        time = subject.start if isinstance(subject, BlockRoute) else subject.source.time
        told = ", ".join(dict.fromkeys(map(self._pin, pins)))
        return StepRow((name, *cells, told), subject.units, time, subject, pins, holding)

    def _pin(self, pin: Pin) -> str:
        if isinstance(pin, MatchingPin):
            train = self.labels.get((OUT, pin.train), pin.train)
            return (
                message("not in {train}", train=train)
                if pin.forbid
                else message("in {train}", train=train)
            )
        if isinstance(pin, TrackPin):
            part = self.track(pin.track)
            return (
                message("not on {part}", part=part)
                if pin.forbid
                else message("on {part}", part=part)
            )
        if isinstance(pin, RoutePin | TimePin) and pin.start is not None:
            return message("moves at {time}", time=self.clock.text(pin.start))
        return self.clock.render(describe(pin, self.project.yard, self.project.scenario))

    def _types(self, block: Block) -> str:
        return " + ".join(self.project.scenario.unit[unit].type for unit in block.units)

    def _when(self, end: OrientedTrain | None) -> str:
        if end and not end.standing:
            return self.clock.text(end.time)
        return message("the start") if end and end.sign == IN else message("the end")

    def _train(self, end: OrientedTrain | None, size: int) -> str:
        if end is None:
            return message("no train")
        train, count = self.labels[end.sign, end.train], len(end.types)
        if size < count:
            return message("{train} ({size} of {count} units)", train=train, size=size, count=count)
        return train

    def _matching(self) -> Iterator[StepRow]:
        for block in self.blocks:
            cells = [self._types(block)]
            for end in (block.source, block.target):
                cells += self._train(end, len(block.units)), self._when(end)
            pins = fourstep.pins_on(self.project, PlanningStep.MATCHING, block.units)
            holding = block.target and fourstep.matching_pins(block.units, block.target.train)
            yield self._entry(block, cells, pins, holding or [])

    def _estimates(self) -> Iterator[StepRow]:
        for n, (block, berth) in enumerate(zip(self.blocks, self.parking.berths, strict=True)):
            halves = [self.estimates[n, sign] for sign in (IN, OUT) if (n, sign) in self.estimates]
            cells = [_round_trip(halves, track) for track in self.tracks]
            pins = fourstep.pins_on(self.project, PlanningStep.PARKING, block.units)
            entry = self._entry(block, cells, pins, fourstep.track_pins(block.units, berth.track))
            marked = self.tracks.index(berth.track) + 1 if berth.track in self.tracks else None
            yield replace(entry, marked=marked)

    def _parking(self) -> Iterator[StepRow]:
        berths = self.parking.berths
        for n in sorted(range(len(berths)), key=lambda n: self.track(berths[n].track)):
            block, berth, unparked = self.blocks[n], berths[n], n in self.parking.unparked
            cells = [self._types(block), self.track(berth.track)]
            for end, way in ((block.source, berth.way_in), (block.target, berth.way_out)):
                cells += self._when(end), way.side if way and way.side else "–"
            cells.append(message("Fits nowhere") if unparked else message("Parked"))
            pins = fourstep.pins_on(self.project, PlanningStep.PARKING, block.units)
            entry = self._entry(block, cells, pins, fourstep.track_pins(block.units, berth.track))
            yield replace(entry, open=unparked)

    def _routing(self) -> Iterator[StepRow]:
        for route in self.routes:
            stops = [route.drives[0].leg.origin, *(d.leg.destination for d in route.drives)]
            cells = [self.clock.text(route.start), self.clock.text(route.end)]
            cells += [" → ".join(map(self.track, stops)), number_text(round(route.cost))]
            cells += [
                number_text(round(route.bound)),
                message("Found") if route.found else message("No free route"),
            ]
            pins = fourstep.pins_on_route(self.project, route, self.routes)
            entry = self._entry(route, cells, pins, fourstep.route_pins(route))
            yield replace(entry, open=not route.found)


def _round_trip(halves: Sequence[Sequence[RouteEstimate]], track: int) -> str:
    costs = [[way.cost for way in ways if way.track == track] for ways in halves]
    return number_text(round(sum(map(min, costs)))) if all(costs) else "–"


class StepTable(QTableWidget):
    def __init__(self, step: PlanningStep) -> None:
        super().__init__()
        self.entries: list[StepRow] = []
        self.setAccessibleName(step_name(step))
        self.setFrameShape(QTableWidget.Shape.NoFrame)
        self.setEditTriggers(QTableWidget.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QTableWidget.SelectionBehavior.SelectRows)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setStretchLastSection(True)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)

    @property
    def chosen(self) -> list[StepRow]:
        rows = sorted(index.row() for index in self.selectionModel().selectedRows())
        return [self.entries[row] for row in rows if row < len(self.entries)]

    def fill(self, headings: list[str], entries: list[StepRow]) -> None:
        if [entry.units for entry in entries] != [entry.units for entry in self.entries]:
            self.clearSelection()
        self.entries, colours = entries, theme.current()
        self.setColumnCount(len(headings))
        self.setRowCount(len(entries))
        self.setHorizontalHeaderLabels(headings)
        for row, entry in enumerate(entries):
            for place, text in enumerate(entry.cells):
                item = QTableWidgetItem(text)
                if entry.open:
                    item.setForeground(colours.conflict)
                if place == entry.marked:
                    item.setBackground(theme.faded(colours.accent, 0.2))
                if entry.pins and place + 1 == len(headings):
                    item.setIcon(theme.pin_icon())
                    item.setToolTip(theme.plain(text))
                self.setItem(row, place, item)
        for place in range(len(headings) - 1):
            self.setColumnWidth(
                place,
                max(self.sizeHintForColumn(place), self.horizontalHeader().sectionSizeHint(place))
                + 12,
            )
