"""Adds or changes one train: arriving, departing or standing."""

from typing import Any

from PySide6.QtWidgets import QCheckBox, QLineEdit, QSpinBox, QWidget

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.scenario_edits import Role, day_of, numbered, with_period, with_train
from shuntdesk.desk.stabling import change_every_day, namesakes
from shuntdesk.engine.operations.timetable import TimetabledTrain, gate_of
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.formats.sides import any_neighbour, reachable
from shuntdesk.model.scenario import Arrival, Departure, Scenario
from shuntdesk.model.yard import PartKind
from shuntdesk.text import DAY, message
from shuntdesk.views.scenario_editor.formation import FormationEdit
from shuntdesk.views.widgets import button, row
from shuntdesk.views.widgets.forms import DurationEdit, EditDialog, PartBox, TimeEdit


class TrainDialog(EditDialog):
    def __init__(
        self, desk: Desk, parent: QWidget, role: Role, old: TimetabledTrain | None = None
    ) -> None:
        super().__init__(desk, parent, _title(role))
        self._role, self._old = role, old
        self._incoming = role in ("standing_at_start", "arrivals")
        self._standing = role.startswith("standing")
        yard, scenario = desk.yard, desk.scenario
        # A new train is most likely to go the way of the others.
        alike: tuple[TimetabledTrain, ...] = getattr(scenario, role)
        alike += () if self._standing else scenario.arrivals + scenario.departures
        self._model = old or next(iter(alike), None)
        self.number = QLineEdit(old.label if old else "")
        self.time = TimeEdit(desk, old.time if old else int(desk.clock // 60 * 60))
        self.dwell = DurationEdit(abs(self._model.ready - self._model.time) if self._model else 0)
        self.track, self.gate = PartBox(), PartBox()
        tracks = [
            part.id
            for part in yard.parts
            if (
                part.parking_allowed
                if self._standing
                else part.length and part.kind is PartKind.TRACK
            )
        ]
        usual = self._model.track if self._model else None
        if usual is None and not self._standing:
            usual = next((track for track in tracks if not yard.part[track].parking_allowed), None)
        self.track.offer(yard, tracks if usual is None else [*tracks, usual], usual, sort=True)
        self.track.currentIndexChanged.connect(self._offer_gates)
        self._offer_gates()
        self.place = QSpinBox(maximum=999)
        self.place.setSpecialValueText(message("Any"))
        self.place.setValue(old.standing_index + 1 if old and old.standing_index is not None else 0)
        self.anywhere = QCheckBox(message("Any track will do"))
        self.anywhere.setChecked(isinstance(old, Departure) and old.any_track)
        members = () if old is None else old.units if isinstance(old, Arrival) else old.slots
        self.formation = FormationEdit(desk, members, self._incoming)
        self.add_unit = button(message("Add a unit"), self.formation.add)
        self.add_unit.setAutoDefault(False)
        self.remarks = QLineEdit(old.remarks if old else "")
        self.every_day = QCheckBox(message("On every day that it runs"))
        comes = self._incoming
        order = message("Units, from the A end") if self._standing else message("Units, head first")
        self.add_rows(
            (message("Train"), self.number),
            (message("Arrives at") if comes else message("Departs at"), self.time),
            (message("Stays at least") if comes else message("Ready before, by"), self.dwell),
            (message("Track"), self.track),
            (message("From") if comes else message("Towards"), self.gate),
            (message("Place from the A end"), self.place),
            ("", self.anywhere),
            (order, self.formation),
            ("", row(self.add_unit, None)),
            (message("Remarks"), self.remarks),
            ("", self.every_day),
        )
        recurs = old and (namesakes(scenario, role, old) or desk.project.stabling)
        self.form.setRowVisible(self.every_day, bool(recurs) and not self._standing)
        for field in (self.time, self.dwell, self.gate):
            self.form.setRowVisible(field, not self._standing)
        self.form.setRowVisible(self.place, self._standing)
        self.form.setRowVisible(self.anywhere, role == "standing_at_end")
        self.setMinimumWidth(max(self.minimumWidth(), self.minimumSizeHint().width()))

    def _offer_gates(self) -> None:
        """The line ends that it can reach, those of other trains first."""
        yard, track, model = self.desk.yard, self.track.currentData(), self._model
        near = [part for part, _ in reachable(yard, track)] if track in yard.part else []
        used = set(map(gate_of, self.desk.scenario.arrivals + self.desk.scenario.departures))
        gates = [part for part in near if yard.part[part].kind is PartKind.BUMPER or part in used]
        if model and model.track == track:
            gates.append(gate_of(model))
        gates.sort(key=lambda part: part not in used)
        self.gate.offer(yard, gates or near, gate_of(model) if model else None, sort=False)

    def _timing(self, track: int) -> tuple[int, int, int]:
        """Its time, the other end of its dwell, and the part that it comes from or leaves for."""
        old, scenario = self._old, self.desk.scenario
        if self._standing:
            time = scenario.start if self._incoming else scenario.end
            same = old and old.track == track
            gate = gate_of(old) if old and same else any_neighbour(self.desk.yard, track)
            return (old.time, old.ready, gate) if old else (time, time, gate)
        if self.gate.currentData() is None:
            raise EditRefused(message("Nothing joins that track yet. Join it on the Yard page."))
        time, dwell = self.time.seconds(), self.dwell.seconds() or 0
        return time, time + (dwell if self._incoming else -dwell), self.gate.part()

    def apply(self) -> None:
        scenario, old, track = self.desk.scenario, self._old, self.track.part()
        peers: tuple[TimetabledTrain, ...] = (
            scenario.incoming if self._incoming else scenario.outgoing
        )
        others = [train for train in peers if train != old]
        time, ready, gate = self._timing(track)
        text, remarks = self.number.text().strip(), self.remarks.text().strip()
        same_day = old and abs(time - old.time) < DAY // 2
        day = (
            {"night": old.night, "date": old.date}
            if old and same_day
            else day_of(self.desk.project, time)
        )
        rivals = (train for train in others if train.night == day["night"])
        recurs = day["night"] is not None and all(text != train.label for train in rivals)
        name = numbered(text, old, others, message("train"), recurs)
        fields: dict[str, Any] = dict(name) | day | {"track": track, "remarks": remarks}
        fields |= {"time": time, "ready": ready}
        fields["standing_index"] = self.place.value() - 1 if self.place.value() else None
        new: TimetabledTrain
        if self._incoming:
            units = [unit for train in others if isinstance(train, Arrival) for unit in train.units]
            own = self.formation.units(units, day)
            if remarks != (old.remarks if old else ""):
                own = [unit.replace(remarks=remarks) for unit in own]
            new = Arrival(units=tuple(own), entry=gate, **fields)
        else:
            taken = {s.unit for t in others if isinstance(t, Departure) for s in t.slots}
            slots = tuple(self.formation.slots(taken, time))
            new = Departure(slots=slots, exit=gate, any_track=self.anywhere.isChecked(), **fields)
        if scenario.start == scenario.end and not (self._standing or old):
            hour = time // 3600 * 3600  # the first timetabled train sets the period
            scenario = with_period(scenario, max(hour - 3600, 0), hour + 12 * 3600)
        changed = with_train(scenario, self._role, old, new)
        if old is None:
            self.add(new, changed)
            return
        title = message("Change train {train}", train=new.label)
        if self.every_day.isChecked():
            change_every_day(self.desk, title, self._role, old, new, changed)
        else:
            commit(self.desk, title, scenario=changed)

    def add(self, train: TimetabledTrain, scenario: Scenario) -> None:
        """`scenario` has the new train."""
        commit(self.desk, message("Add train {train}", train=train.label), scenario=scenario)


def _title(role: Role) -> str:
    return {
        "standing_at_start": message("A train that stands at the start"),
        "arrivals": message("A train that arrives"),
        "departures": message("A train that departs"),
        "standing_at_end": message("A train that stands at the end"),
    }[role]
