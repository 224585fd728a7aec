"""Reporting what has gone wrong. Each is one step to undo."""

from collections.abc import Sequence

from PySide6.QtWidgets import QCheckBox, QComboBox, QListWidget, QWidget

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.operations.timetable import TimetabledTrain, timetabled
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.replanning import disruptions
from shuntdesk.engine.repair.replanning.offers import SlotFinder, SlotOffer
from shuntdesk.model.scenario import Arrival, Scenario
from shuntdesk.text import joined, listed, message
from shuntdesk.views.scenario_editor.closure_dialog import ClosureDialog
from shuntdesk.views.scenario_editor.train_dialog import TrainDialog
from shuntdesk.views.widgets import label
from shuntdesk.views.widgets.forms import DurationEdit, EditDialog, TimeEdit

EXTRA_TRAIN_NOTICE = 1800  # seconds from now: the time that its dialog suggests
MOST_OFFERS_NAMED = 4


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
        leaving = desk.verdict.units_by_train()
        ranks = []
        for train in self._trains:
            comes = isinstance(train, Arrival)
            own = [u.id for u in train.units] if isinstance(train, Arrival) else None
            units = own or leaving.get(train.id, ())
            title = (
                message("Arrival {name}", name=train.label)
                if comes
                else message("Departure {name}", name=train.label)
            )
            name = f"{clock.dated_text(train.time)}  {title}"
            self.choice.addItem(name + f" ({train_name(desk.scenario, units)})" * bool(units))
            ranks.append((train.time < now_of(desk), chosen.isdisjoint(units)))
        self.choice.setCurrentIndex(ranks.index(min(ranks)) if ranks else -1)
        self.add_rows((message("Train"), self.choice))

    @property
    def train(self) -> TimetabledTrain:
        if not self._trains:
            raise EditRefused(message("The timetable has no such train."))
        return self._trains[self.choice.currentIndex()]


class LateDialog(_TrainDialog):
    def __init__(self, desk: Desk, parent: QWidget, train: TimetabledTrain | None = None) -> None:
        trains = (train,) if train else timetabled(desk.scenario)
        super().__init__(desk, parent, message("A train is late"), trains)
        self.amount = DurationEdit(None, message("10 min, or -5 for earlier"))
        self.verdict, self.slots = label(wrap=True), QListWidget()
        self.slots.setFixedHeight(130)
        self._offers: list[SlotOffer] = []
        self.add_rows(
            (message("Later by"), self.amount), ("", self.verdict), (message("Run it"), self.slots)
        )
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
        self.verdict.setText(taken if why else message("✓ Its slot is free then."))
        for new in (offer.train for offer in self._offers):
            track = part_name(desk.yard, new.track)
            text = message("{time:clock} on {track}", time=new.time, track=track)
            if more := new.time - train.time - seconds:
                text = message("{slot}, {time:duration} later still", slot=text, time=more)
            if new.track != train.track:
                text = message("{slot}, another platform", slot=text)
            self.slots.addItem(clock.render(text))
        if why:
            scenario = disruptions.delayed(desk.scenario, train, seconds)
            self._offers.append(SlotOffer(disruptions.later(train, seconds), scenario))
            text = message("{time:clock} all the same, with a conflict", time=train.time + seconds)
            self.slots.addItem(clock.render(text))
        self.slots.setCurrentRow(0)

    def apply(self) -> None:
        train = self.train
        if self.amount.seconds(signed=True) is None:
            raise EditRefused(message("Write how many minutes later it runs."))
        offer = self._offers[self.slots.currentRow()]
        if min(offer.train.time, offer.train.ready) < self.desk.scenario.start:
            raise EditRefused(message("That is before the planning period begins."))
        commit(self.desk, message("Delay {train}", train=train.label), scenario=offer.scenario)


class CancelDialog(_TrainDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        trains = timetabled(desk.scenario)
        super().__init__(desk, parent, message("A train is cancelled"), trains)

    def apply(self) -> None:
        desk, train = self.desk, self.train
        matches, now = desk.verdict.matches, now_of(desk)
        outcome = disruptions.cancelled(desk.yard, desk.scenario, train, matches, now)
        _commit(desk, message("Cancel {train}", train=train.label), outcome)


class CompositionDialog(_TrainDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, message("A train has other units"), desk.scenario.arrivals)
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
                _commit(desk, message("Change train {train}", train=train.label), outcome)

        editor = TrainDialog(desk, self._parent, "arrivals", train)
        editor.accepted.connect(rebalance)
        self.accepted.connect(editor.open)


class ExtraTrainDialog(TrainDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, "arrivals")
        self.setWindowTitle(message("An extra train arrives"))
        soon = -(-now_of(desk) // 60) * 60 + EXTRA_TRAIN_NOTICE
        self.time.setText(WallClock(desk.project).text(soon))
        self.anyway = QCheckBox(message("Add it all the same, with a conflict"))
        note = message("Its units stay on the yard, or take the place of others of their type.")
        self.add_rows(("", label(note, role="muted", wrap=True)), ("", self.anyway))
        self.form.setRowVisible(self.anyway, False)

    def add(self, train: TimetabledTrain, scenario: Scenario) -> None:
        assert isinstance(train, Arrival)
        desk = self.desk
        if train.time < desk.scenario.start:
            raise EditRefused(message("That is before the planning period begins."))
        outcome = disruptions.with_arrival(desk.yard, desk.scenario, train)
        slots = SlotFinder(desk.yard, outcome[0], desk.project.settings.rules, train)
        if not self.anyway.isChecked() and (why := slots.why_not(0)):
            self.form.setRowVisible(self.anyway, True)
            free = [
                message(
                    "{time:clock} on {track}",
                    time=offer.train.time,
                    track=part_name(desk.yard, offer.train.track),
                )
                for offer in slots.offers(0)[:MOST_OFFERS_NAMED]
            ]
            if not free:
                raise EditRefused(message("{reason:capital} then.", reason=why))
            raise EditRefused(
                message("{reason:capital} then. Free: {slots}.", reason=why, slots=listed(free))
            )
        _commit(desk, message("Add train {train}", train=train.label), outcome)


class TrackFailureDialog(ClosureDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, part=desk.selection.track)
        self.setWindowTitle(message("A track fails"))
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
        note = message("{trains} must leave it before it closes.", trains=trains)
        self._note.setText(note if there else "")


class FacilityOutageDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, message("A facility fails"))
        self.choice, self.lasts = QComboBox(), DurationEdit(None, message("2 h; empty: for good"))
        for facility in desk.yard.facilities:
            if not facility.window or facility.window.end > now_of(desk):
                self.choice.addItem(facility.name, facility.id)
        self.start = TimeEdit(desk, now_of(desk))
        self.add_rows(
            (message("Facility"), self.choice),
            (message("From"), self.start),
            (message("For"), self.lasts),
        )
        self.add_rows(
            ("", label(message("A service that is under way is finished."), role="muted"))
        )

    def apply(self) -> None:
        desk, facility = self.desk, self.choice.currentData()
        if facility is None:
            raise EditRefused(message("The yard has no facility that is still open."))
        start, lasts = self.start.seconds(), self.lasts.seconds()
        end = None if lasts is None else start + lasts
        yard = disruptions.with_facility_out(
            desk.yard, desk.scenario, desk.project.plan, facility, start, end
        )
        commit(desk, message("Close {name}", name=self.choice.currentText()), yard=yard)


class HoldDialog(EditDialog):
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, message("A unit may not leave"))
        self.choice = QComboBox()
        for unit in desk.scenario.unit.values():
            self.choice.addItem(f"{unit.label} ({unit.type})", unit.id)
        chosen = min(desk.selection.units, default=None)
        self.choice.setCurrentIndex(max(self.choice.findData(chosen), 0))
        note = message("A spare unit takes its place. If there is none, its train runs short.")
        self.add_rows((message("Unit"), self.choice), ("", label(note, role="muted", wrap=True)))

    def apply(self) -> None:
        desk, unit = self.desk, self.choice.currentData()
        matches, now = desk.verdict.matches, now_of(desk)
        outcome = disruptions.with_unit_held(desk.yard, desk.scenario, unit, matches, now)
        _commit(desk, message("Hold unit {unit}", unit=desk.scenario.unit[unit].label), outcome)
