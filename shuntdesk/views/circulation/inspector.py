"""Beside the chart: the chosen trip at both its platforms, its connections, conflicts and pins."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QTabWidget, QWidget

from shuntdesk.desk import circulation
from shuntdesk.desk.document import Desk
from shuntdesk.model.circulation import ConnectionPin
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.network import Trip
from shuntdesk.text import joined, message, plural
from shuntdesk.views.circulation.gantt import Gantt
from shuntdesk.views.circulation.platform import PlatformView
from shuntdesk.views.widgets import button, column, label, row, theme

_MOST_LISTED = 500


class Inspector(QWidget):
    def __init__(self, desk: Desk, gantt: Gantt) -> None:
        super().__init__()
        self.desk, self.gantt = desk, gantt
        self.heading = label(wrap=True)
        self.first, self.last = PlatformView(), PlatformView()
        self.onward = QComboBox()
        self.onward.setAccessibleName(message("The next trip"))
        self.onward.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self._connection = QWidget()
        buttons = (
            button(message("Pin"), lambda: self._pin(False)),
            button(message("Forbid"), lambda: self._pin(True)),
        )
        connection = row(label(message("Next")), self.onward, *buttons)
        connection.setStretch(1, 1)
        self._connection.setLayout(connection)
        self.conflicts, self.pins, self.lists = QListWidget(), QListWidget(), QTabWidget()
        self.conflicts.setWordWrap(True)
        self.conflicts.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self._unpin = button(message("Unpin"), self._remove_pin)
        pins = QWidget()
        pins.setLayout(column(self.pins, row(None, self._unpin, margin=4)))
        self.lists.addTab(self.conflicts, "")
        self.lists.addTab(pins, "")
        self.lists.setDocumentMode(True)
        parts = self.heading, self.first, self.last, self._connection, self.lists
        self.setLayout(column(*parts, margin=8, spacing=6))
        self.setMinimumWidth(330)
        gantt.chosen.connect(self._show_trip)
        self.conflicts.currentRowChanged.connect(self._show_conflict)
        self.conflicts.clicked.connect(lambda index: self._show_conflict(index.row()))
        self.pins.currentRowChanged.connect(self._show_pin)

    def refresh(self) -> None:
        chart = self.gantt.chart
        for listing in (self.conflicts, self.pins):
            listing.setCurrentRow(-1)
            listing.clear()
        for conflict in chart.played.blockages[:_MOST_LISTED]:
            icon = theme.conflict_icon(ConflictKind.CROSSING)
            self.conflicts.addItem(QListWidgetItem(icon, conflict.message))
        for pin in chart.work.pins:
            text = f"{pin.arrival} → {pin.departure}"
            text = message("{connection}, forbidden", connection=text) if pin.forbid else text
            self.pins.addItem(QListWidgetItem(theme.pin_icon(forbid=pin.forbid), text))
        self.lists.setTabText(0, message("Conflicts ({n})", n=len(chart.played.blockages)))
        self.lists.setTabText(1, message("Pins ({n})", n=len(chart.work.pins)))
        self._unpin.setEnabled(False)
        self._show_trip()

    def _show_trip(self) -> None:
        chart = self.gantt.chart
        trip = chart.network.trip.get(self.gantt.trip)
        scenes = {s.leaving: s for s in chart.played.scenes if trip and s.trip == trip.name}
        self.first.show_scene(chart, scenes.get(True))
        self.last.show_scene(chart, scenes.get(False))
        self.onward.clear()
        if trip:
            facts = [
                plural("{n} passenger", "{n} passengers", trip.passengers)
                if trip.passengers
                else "",
                message("reversals on the way: {n}", n=trip.reversals) if trip.reversals else "",
                message("goes on as {trips}", trips=joined(trip.next_trips, " + "))
                if trip.next_trips
                else "",
            ]
            self.heading.setText(joined([chart.describe(trip), joined(facts, ", ")], "\n"))
            self._list_onward(trip)
        else:
            self.heading.setText(
                message("Click a trip to see it at its platforms, or to pin what follows.")
            )
        self._connection.setVisible(self.onward.count() > 0)

    def _list_onward(self, trip: Trip) -> None:
        chart, used = self.gantt.chart, set()
        for unit in chart.schedule.units_of.get(trip.name, ()):
            used.update([t.name for t in chart.trips_of(unit) if t.departure > trip.departure][:1])
        earliest = trip.arrival + chart.work.rules.turnaround
        for other in sorted(chart.network.trips, key=lambda t: (t.name not in used, t.departure)):
            suits = trip.family == other.family or not (trip.family and other.family)
            in_time = other.departure >= earliest or other.name in used
            if other.origin == trip.destination and in_time and suits:
                text = f"{other.number}, {chart.when(other.departure)}"
                text = message("{trip} (now)", trip=text) if other.name in used else text
                self.onward.addItem(text, other.name)

    def _pin(self, forbid: bool) -> None:
        pin = ConnectionPin(
            arrival=self.gantt.trip, departure=self.onward.currentData(), forbid=forbid
        )
        circulation.pin(self.desk, pin)
        self.lists.setCurrentIndex(1)

    def _remove_pin(self) -> None:
        circulation.unpin(self.desk, self.gantt.chart.work.pins[self.pins.currentRow()])

    def _show_pin(self, index: int) -> None:
        self._unpin.setEnabled(index >= 0)
        if index >= 0:
            self.gantt.choose(self.gantt.chart.work.pins[index].arrival)

    def _show_conflict(self, index: int) -> None:
        if index < 0:
            return
        chart = self.gantt.chart
        conflict = chart.played.blockages[index]
        unit = next(iter(conflict.units), "")
        near = sorted(
            chart.trips_of(unit),
            key=lambda trip: min(abs(t - conflict.time) for t in (trip.departure, trip.arrival)),
        )
        self.gantt.choose(next(iter([*conflict.trips, *(trip.name for trip in near)]), ""), unit)
        where = (conflict.station, conflict.platform, conflict.time, conflict.units)
        for scene in chart.played.scenes:
            if (scene.station, scene.berth.platform, scene.time, scene.moving) == where:
                self.first.show_scene(chart, scene)
                self.last.show_scene(chart, None)
