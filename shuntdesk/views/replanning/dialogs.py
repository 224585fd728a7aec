"""Reporting what has gone wrong. Each is one step to undo."""

from collections.abc import Sequence

from PySide6.QtWidgets import QComboBox, QListWidget, QWidget

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.operations.timetable import TimetabledTrain, timetabled
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.replanning import disruptions
from shuntdesk.engine.repair.replanning.offers import SlotFinder, SlotOffer
from shuntdesk.model.scenario import Arrival
from shuntdesk.text import duration_text, joined, message
from shuntdesk.views.scenario_editor.closure_dialog import ClosureDialog
from shuntdesk.views.scenario_editor.train_dialog import TrainDialog
from shuntdesk.views.widgets import label
from shuntdesk.views.widgets.forms import DurationEdit, EditDialog, TimeEdit


def now_of(desk: Desk) -> int:
    return desk.scenario.start if desk.project.now is None else desk.project.now


def _commit(desk: Desk, title: str, outcome: disruptions.Balanced) -> None:
    scenario, news = outcome
    commit(desk, title, scenario=scenario)
    desk.say(joined((desk.notice, *news)))


class _TrainDialog(EditDialog):
    """It begins on the selected train, or else on the next one."""

    def __init__(
        self, desk: Desk, parent: QWidget, title: str, trains: Sequence[TimetabledTrain]
    ) -> None:
        super().__init__(desk, parent, title)
        self._trains = sorted(trains, key=lambda train: train.time)
        self.choice, clock, chosen = QComboBox(), WallClock(desk.project), desk.selection.units
        leaving = {match.train: match.units for match in desk.verdict.matches}
        ranks = []
        for train in self._trains:
            comes = isinstance(train, Arrival)
            own = [u.id for u in train.units] if isinstance(train, Arrival) else None
            units = own or leaving.get(train.id, ())
            name = f"{clock.text(train.time)}  {'Arrival' if comes else 'Departure'} {train.label}"
            self.choice.addItem(name + f" ({train_name(desk.scenario, units)})" * bool(units))
            ranks.append((train.time < now_of(desk), chosen.isdisjoint(units)))
        self.choice.setCurrentIndex(ranks.index(min(ranks)) if ranks else -1)
        self.add_rows(("Train", self.choice))

    @property
    def train(self) -> TimetabledTrain:
        if not self._trains:
            raise EditRefused(message("The timetable has no such train."))
        return self._trains[self.choice.currentIndex()]


class LateDialog(_TrainDialog):
    def __init__(self, desk: Desk, parent: QWidget, train: TimetabledTrain | None = None) -> None:
        trains = (train,) if train else timetabled(desk.scenario)
        super().__init__(desk, parent, "A train is late", trains)
        self.amount = DurationEdit(None, "10 min, or -5 for earlier")
        self.verdict, self.slots = label(wrap=True), QListWidget()
        self.slots.setFixedHeight(130)
        self._offers: list[SlotOffer] = []
        self.add_rows(("Later by", self.amount), ("", self.verdict), ("Run it", self.slots))
        self.setMinimumWidth(480)
        self.amount.textChanged.connect(self._offer)
        self.choice.currentIndexChanged.connect(self._offer)
        self.amount.setFocus()

    def _offer(self) -> None:
        self.slots.clear()
        self.verdict.clear()
        try:
            seconds, train = self.amount.seconds(signed=True), self.train
        except EditRefused:  # half typed; OK says what is wrong
            return
        if seconds is None:
            return
        desk, clock = self.desk, WallClock(self.desk.project)
        dispatcher = SlotFinder(desk.yard, desk.scenario, desk.project.settings.rules, train)
        why, self._offers = dispatcher.why_not(seconds), dispatcher.offers(seconds)
        taken = desk.render(message("✕ {reason:capital} then.", reason=why or ""))
        self.verdict.setText(taken if why else "✓ Its slot is free then.")
        for new in (offer.train for offer in self._offers):
            text = f"{clock.text(new.time)} on {part_name(desk.yard, new.track)}"
            if more := new.time - train.time - seconds:
                text += f", {duration_text(more)} later still"
            self.slots.addItem(text + ", another platform" * (new.track != train.track))
        if why:
            scenario = disruptions.delayed(desk.scenario, train, seconds)
            self._offers.append(SlotOffer(disruptions.later(train, seconds), scenario))
            self.slots.addItem(f"{clock.text(train.time + seconds)} all the same, with a conflict")
        self.slots.setCurrentRow(0)

    def apply(self) -> None:
        train = self.train
        if self.amount.seconds(signed=True) is None:
            raise EditRefused(message("Write how many minutes later it runs."))
        offer = self._offers[self.slots.currentRow()]
        if min(offer.train.time, offer.train.ready) < self.desk.scenario.start:
            raise EditRefused(message("That is before the planning period begins."))
        commit(self.desk, f"Delay {train.label}", scenario=offer.scenario)


class CancelDialog(_TrainDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        trains = timetabled(desk.scenario)
        super().__init__(desk, parent, "A train is cancelled", trains)

    def apply(self) -> None:
        desk, train = self.desk, self.train
        matches, now = desk.verdict.matches, now_of(desk)
        outcome = disruptions.cancelled(desk.yard, desk.scenario, train, matches, now)
        _commit(desk, f"Cancel {train.label}", outcome)


class CompositionDialog(_TrainDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, "A train has other units", desk.scenario.arrivals)
        self._parent = parent

    def apply(self) -> None:
        desk, train, before, matches = self.desk, self.train, self.desk.scenario, self.desk.verdict

        def rebalance() -> None:
            after = desk.scenario
            if after is not before:
                desk.undo()  # so that the two changes are one step
                outcome = disruptions.balanced(
                    desk.yard, before, after, matches.matches, now_of(desk)
                )
                _commit(desk, f"Change train {train.label}", outcome)

        editor = TrainDialog(desk, self._parent, "arrivals", train)
        editor.accepted.connect(rebalance)
        self.accepted.connect(editor.open)


class TrackFailureDialog(ClosureDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, part=desk.selection.track)
        self.setWindowTitle("A track fails")
        self._note = label(wrap=True)
        self.add_rows(("", self._note))
        self.part.currentIndexChanged.connect(self._advise)
        self._advise()

    def _advise(self) -> None:
        desk, now, part = self.desk, now_of(self.desk), self.part.currentData()
        moving = [run for run in desk.verdict.runs if run.start < now < run.end]
        start = max([now, *(run.end for run in moving if part in run.path[1:])])
        there = [s for s in desk.verdict.stays if s.track == part and s.start <= start < s.end]
        units = {unit for stay in there for unit in stay.units}
        actions = desk.project.plan.actions if desk.project.plan else ()
        busy = (a.end for a in actions if a.task and a.start < now and units & set(a.units))
        start = max([start, *busy])
        if there:
            start = disruptions.earliest_closure(desk.project.problem, part, sorted(units), start)
        self.start.setText(WallClock(desk.project).text(-(-start // 60) * 60))
        trains = ", ".join(train_name(desk.scenario, stay.units) for stay in there)
        self._note.setText(f"{trains} must leave it before it closes." * bool(there))


class FacilityOutageDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, "A facility fails")
        self.choice, self.lasts = QComboBox(), DurationEdit(None, "2 h; empty: for good")
        for facility in desk.yard.facilities:
            if not facility.window or facility.window.end > now_of(desk):
                self.choice.addItem(facility.name, facility.id)
        self.start = TimeEdit(desk, now_of(desk))
        self.add_rows(("Facility", self.choice), ("From", self.start), ("For", self.lasts))
        self.add_rows(("", label("A service that is under way is finished.", role="muted")))

    def apply(self) -> None:
        desk, facility = self.desk, self.choice.currentData()
        if facility is None:
            raise EditRefused(message("The yard has no facility that is still open."))
        start, lasts = self.start.seconds(), self.lasts.seconds()
        end = None if lasts is None else start + lasts
        yard = disruptions.with_facility_out(
            desk.yard, desk.scenario, desk.project.plan, facility, start, end
        )
        commit(desk, f"Close {self.choice.currentText()}", yard=yard)


class HoldDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, "A unit may not leave")
        self.choice = QComboBox()
        for unit in desk.scenario.unit.values():
            self.choice.addItem(f"{unit.label} ({unit.type})", unit.id)
        chosen = min(desk.selection.units, default=None)
        self.choice.setCurrentIndex(max(self.choice.findData(chosen), 0))
        note = "A spare unit takes its place. If there is none, its train runs short."
        self.add_rows(("Unit", self.choice), ("", label(note, role="muted", wrap=True)))

    def apply(self) -> None:
        desk, unit = self.desk, self.choice.currentData()
        matches, now = desk.verdict.matches, now_of(desk)
        outcome = disruptions.with_unit_held(desk.yard, desk.scenario, unit, matches, now)
        _commit(desk, f"Hold unit {desk.scenario.unit[unit].label}", outcome)
