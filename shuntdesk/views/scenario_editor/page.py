"""The Trains page: the timetable, closures, unit types and through trains, all editable."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QPushButton, QSplitter, QTabWidget, QWidget

from shuntdesk.desk import counts, scenario_edits
from shuntdesk.desk.commit import attempt, commit
from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.desk.scenario_edits import replaced
from shuntdesk.desk.stabling import end_recurring_works, is_recurring
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.model.scenario import Arrival, Closure, Scenario, ThroughTrain, UnitType
from shuntdesk.text import DAY, message, metres_text, plural
from shuntdesk.views.scenario_editor.closure_dialog import ClosureDialog
from shuntdesk.views.scenario_editor.nights_dialog import NightsDialog
from shuntdesk.views.scenario_editor.small_dialogs import DelayDialog, PeriodDialog, TypeDialog
from shuntdesk.views.scenario_editor.through_dialog import ThroughDialog
from shuntdesk.views.scenario_editor.train_dialog import TrainDialog
from shuntdesk.views.scenario_editor.trains import TrainEntry, TrainListing, dated
from shuntdesk.views.widgets import button, column, label, row, theme, while_visible
from shuntdesk.views.widgets.listing import Listing, ListingRow
from shuntdesk.views.widgets.pin_menu import fill_menu

PROOF_SECONDS = 0.5


class ScenarioEditor(QWidget):
    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.desk = desk
        self.table = TrainListing(desk)
        self.table.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.table.customContextMenuRequested.connect(self._menu)
        delete = QShortcut(QKeySequence.StandardKey.Delete, self.table, self._cancel)
        delete.setContext(Qt.ShortcutContext.WidgetShortcut)
        self.add, menu = QPushButton(message("Add a train that")), QMenu(self)
        endings: dict[scenario_edits.Role, str] = {
            "standing_at_start": message("stands at the start…"),
            "arrivals": message("arrives…"),
            "departures": message("departs…"),
            "standing_at_end": message("stands at the end…"),
        }
        for role, text in endings.items():
            menu.addAction(text, partial(self._add, role))
        menu.addAction(message("runs through…"), lambda: ThroughDialog(desk, self).open())
        self.add.setMenu(menu)
        self.change = self.table.command(message("Change…"), self._change, default=True)
        self.delay = self.table.command(message("Delay…"), self._delay)
        self.cancel = self.table.command(message("Cancel the train"), lambda _: self._cancel())
        self.period = button("", self._choose_period)
        self.period.setToolTip(message("The planning period"))
        self.objections: Listing[Selection] = Listing((message("No plan can exist, because"),))
        self.objections.setFixedHeight(92)
        self.objections.itemSelectionChanged.connect(self._show_objection)
        self._stock = label(role="muted")
        trains = QWidget()
        buttons = row(self.add, self.change, self.delay, self.cancel, None, self.period, margin=5)
        trains.setLayout(column(buttons, self.table, self.objections, row(self._stock, margin=5)))
        split = QSplitter(Qt.Orientation.Vertical)
        split.addWidget(trains)
        split.addWidget(self._tabs())
        split.setStretchFactor(0, 1)
        split.setSizes([600, 190])
        self.setLayout(column(split))
        while_visible(self, desk, Topic.PROJECT, self._refresh)
        while_visible(self.through, desk, Topic.PROJECT, self._list_through_trains)

    def _tabs(self) -> QTabWidget:
        desk, tabs = self.desk, QTabWidget()
        self.closures: Listing[Closure] = Listing(
            (message("Track"), message("From"), message("Until"))
        )
        self.types: Listing[UnitType] = Listing(
            (message("Type"), message("Length"), message("Power"), message("Units"))
        )
        self.through: Listing[ThroughTrain] = Listing(
            (message("Train"), message("From"), message("Until"), message("Over"))
        )
        self.close_track = button(
            message("Close a track…"),
            lambda: ClosureDialog(desk, self, part=desk.selection.track).open(),
        )
        self.reopen = self.closures.command(message("Remove"), self._reopen)
        self.end_works = self.closures.command(message("Remove on every day"), self._end_works)
        self.add_type = button(message("Add a type…"), lambda: TypeDialog(desk, self).open())
        self.remove_type = self.types.command(message("Remove"), self._remove_type)
        pages: dict[str, tuple[QWidget, ...]] = {
            message("Closures"): (
                self.closures,
                self.close_track,
                self.closures.command(
                    message("Change…"),
                    lambda old: ClosureDialog(desk, self, old).open(),
                    default=True,
                ),
                self.reopen,
                self.end_works,
            ),
            message("Unit types"): (
                self.types,
                self.add_type,
                self.types.command(
                    message("Change…"), lambda old: TypeDialog(desk, self, old).open(), default=True
                ),
                self.remove_type,
            ),
            message("Through trains"): (
                self.through,
                button(message("Add a train…"), lambda: ThroughDialog(desk, self).open()),
                self.through.command(
                    message("Change…"),
                    lambda old: ThroughDialog(desk, self, old).open(),
                    default=True,
                ),
                self.through.command(message("Delay…"), self._delay_through),
                self.through.command(message("Cancel the train"), self._cancel_through),
            ),
        }
        for title, (listing, *buttons) in pages.items():
            page = QWidget()
            page.setLayout(row(listing, column(*buttons, None, margin=6, spacing=6)))
            tabs.addTab(page, title)
        tabs.setDocumentMode(True)
        return tabs

    def _refresh(self) -> None:
        project, yard, scenario = self.desk.project, self.desk.yard, self.desk.scenario
        clock = WallClock(project)
        self.period.setText(f"{clock.span(scenario.start, scenario.end)}…")
        if stabling := project.stabling:
            text = plural(
                "{n} night from {first:date}…",
                "{n} nights from {first:date}…",
                stabling.days,
                first=stabling.first,
            )
            self.period.setText(text)
        self.end_works.setVisible(bool(stabling and stabling.closures))
        wanted = sum(len(train.slots) for train in scenario.outgoing)
        self._stock.setText(
            message(
                "{units} in {trains}; {wanted} wanted for {outgoing}",
                units=counts.units(len(scenario.unit)),
                trains=counts.trains(len(scenario.incoming)),
                wanted=wanted,
                outgoing=counts.trains(len(scenario.outgoing)),
            )
        )
        # Some proofs take the square of a long period, and the page must not wait for them.
        budget = TimeBudget(PROOF_SECONDS if scenario.end - scenario.start > 2 * DAY else None)
        self.objections.fill(
            ListingRow(
                Selection.of_conflict(c), (clock.render(c.message),), theme.conflict_icon(c.kind)
            )
            for c in why_impossible(yard, project.problem.scenario, project.settings.rules, budget)
        )
        self.objections.setVisible(bool(self.objections.entries))
        self.closures.fill(
            ListingRow(
                each,
                (
                    part_name(yard, each.part),
                    dated(clock, scenario, each.start),
                    dated(clock, scenario, each.end),
                ),
            )
            for each in sorted(scenario.closures, key=lambda closure: closure.start)
        )
        types = [unit.type for unit in scenario.unit.values()]
        power = (message("own"), message("overhead line"))
        self.types.fill(
            ListingRow(
                t,
                (
                    t.name,
                    metres_text(1000 * t.length),
                    power[t.needs_electricity],
                    str(types.count(t.name)),
                ),
            )
            for t in scenario.unit_types
        )

    def _list_through_trains(self) -> None:
        yard, scenario, clock = self.desk.yard, self.desk.scenario, WallClock(self.desk.project)
        named = {part.id: part.name for part in yard.parts if part.length}
        self.through.fill(
            ListingRow(
                each,
                (
                    each.label,
                    dated(clock, scenario, each.start),
                    dated(clock, scenario, each.end),
                    ", ".join(named[part] for part in each.parts if part in named),
                ),
            )
            for each in sorted(scenario.through_trains, key=lambda train: train.start)
        )

    def _edit(self, title: str, change: Callable[[Scenario], Scenario]) -> None:
        attempt(self.desk, lambda desk: commit(desk, title, scenario=change(desk.scenario)))

    def _add(self, role: scenario_edits.Role) -> None:
        if self.desk.scenario.unit_types:
            TrainDialog(self.desk, self, role).open()
        else:
            self.desk.say(message("A train is made of units: describe a type of unit first."))
            first = TypeDialog(self.desk, self)
            first.accepted.connect(lambda: self._add(role))
            first.open()

    def _change(self, chosen: TrainEntry) -> None:
        TrainDialog(self.desk, self, chosen.role, chosen.train).open()

    def _delay(self, _: TrainEntry) -> None:
        from shuntdesk.views.replanning.dialogs import LateDialog  # it builds on this package

        running = [each for each in self.table.chosen() if not each.role.startswith("standing")]
        if not running:
            self.desk.say(message("A standing train has no time to delay."))
            return
        if len(running) == 1 and self.desk.scenario.through_trains:  # its slot may be taken
            LateDialog(self.desk, self, running[0].train).open()
            return

        def delay(seconds: int) -> Scenario:
            scenario = self.desk.scenario
            for each in running:
                scenario = scenario_edits.delayed(scenario, each.role, each.train, seconds)
            return scenario

        DelayDialog(self.desk, self, _names(running), delay).open()

    def _cancel(self) -> None:
        chosen = self.table.chosen()

        def cancel(scenario: Scenario) -> Scenario:
            # Departures first: they may ask for units by number.
            for each in sorted(chosen, key=lambda entry: isinstance(entry.train, Arrival)):
                if self.desk.project.stabling and each.role == "arrivals":
                    scenario = scenario_edits.without_pairing(scenario, each.units)
                scenario = scenario_edits.with_train(scenario, each.role, each.train)
            return scenario

        if chosen:
            self._edit(message("Cancel {train}", train=_names(chosen)), cancel)

    def _reopen(self, old: Closure) -> None:
        title = message("Reopen {part}", part=part_name(self.desk.yard, old.part))
        self._edit(
            title, lambda scenario: scenario.replace(closures=replaced(scenario.closures, old))
        )

    def _end_works(self, old: Closure) -> None:
        if is_recurring(self.desk.project, old):
            title = message("Reopen {part}", part=part_name(self.desk.yard, old.part))
            attempt(self.desk, end_recurring_works, title, old)
        else:
            self._reopen(old)

    def _choose_period(self) -> None:
        stabling = self.desk.project.stabling
        (
            NightsDialog(self.desk, self, stabling) if stabling else PeriodDialog(self.desk, self)
        ).open()

    def _remove_type(self, old: UnitType) -> None:
        self._edit(
            message("Remove type {name}", name=old.name),
            lambda scenario: scenario_edits.without_type(scenario, old),
        )

    def _delay_through(self, old: ThroughTrain) -> None:
        delay = partial(scenario_edits.with_through_train, self.desk.scenario, old)
        DelayDialog(self.desk, self, old.label, delay).open()

    def _cancel_through(self, old: ThroughTrain) -> None:
        self._edit(
            message("Cancel {train}", train=old.label),
            lambda s: scenario_edits.with_through_train(s, old, None),
        )

    def _show_objection(self) -> None:
        for selection in self.objections.chosen():
            self.desk.select(Selection.of_units(selection.units))

    def _menu(self, at: QPoint) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for each in (self.change, self.delay, self.cancel):
            menu.addAction(each.text(), each.click).setEnabled(each.isEnabled())
        menu.addSeparator()
        fill_menu(menu, self.desk, self.desk.selection, self.desk.clock)
        menu.popup(self.table.viewport().mapToGlobal(at))


def _names(chosen: list[TrainEntry]) -> str:
    labels = [each.train.label for each in chosen]
    return ", ".join(labels) if len(labels) <= 3 else counts.trains(len(labels))
