"""Choosing what a plan costs: a named preset, or a weight for each term."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QGridLayout, QGroupBox

from shuntdesk.engine.wording.score_words import PRESET_TITLES
from shuntdesk.model.practice import Preset, preset_of
from shuntdesk.model.problem import Weights
from shuntdesk.text import message
from shuntdesk.views.widgets import label

_LABELS = {
    "move": message("A move"),
    "reversal": message("A reversal"),
    "driving_minute": message("A minute of driving"),
    "skipped_task": message("An optional task left undone"),
    "change": message("A changed move, when re-optimising"),
    "risk": message("Twice the risk of a late departure"),
    "shut_in": message("A train parked behind another"),
    "recomposition": message("A split or a coupling"),
    "recoupled": message("A train split and coupled again"),
    "stabled": message("A unit on a service track with no work"),
    "service_track_hour": message("An idle hour on a service track"),
    "service_wait_hour": message("An hour from arrival to a service"),
    "late_service": message("A unit serviced in its last hour"),
    "late_forming": message("A train formed in its last half hour"),
    "off_minute": message("A trip off the whole minute"),
    "driver": message("A driver"),
    "walking_minute": message("A minute of walking"),
    "driver_change": message("A change of driver"),
}
_ROWS = 9


class PresetChoice(QComboBox):
    """Names the preset that some weights are, or says that they are none."""

    chosen = Signal(object)  # a Preset

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName(message("Preset"))
        self.setToolTip(message("What Optimise aims for, and the score counts"))
        self.setPlaceholderText(message("Own weights"))
        self.addItems([PRESET_TITLES[preset] for preset in Preset])
        self.activated.connect(lambda index: self.chosen.emit(list(Preset)[index]))

    def show_weights(self, weights: Weights) -> None:
        preset = preset_of(weights)
        self.setCurrentIndex(-1 if preset is None else list(Preset).index(preset))


class WeightsForm(QGroupBox):
    def __init__(self, weights: Weights) -> None:
        super().__init__(message("What a plan costs"))
        self.preset, self.boxes = PresetChoice(), dict[str, QDoubleSpinBox]()
        grid = QGridLayout(self)
        grid.setVerticalSpacing(3)
        grid.setHorizontalSpacing(14)
        grid.addWidget(self.preset, 0, 0, 1, 2)
        grid.addWidget(label(message("No weight ever buys a conflict."), role="muted"), 0, 2, 1, 2)
        for n, (name, text) in enumerate(_LABELS.items()):
            value = getattr(weights, name)
            box = self.boxes[name] = QDoubleSpinBox(decimals=3, maximum=max(value, 1000))
            box.setValue(value)
            box.setAccessibleName(text)
            box.valueChanged.connect(lambda: self.preset.show_weights(self.weights))
            grid.addWidget(label(text), 1 + n % _ROWS, n // _ROWS * 2)
            grid.addWidget(box, 1 + n % _ROWS, n // _ROWS * 2 + 1)
        self.preset.show_weights(weights)
        self.preset.chosen.connect(self._apply)

    @property
    def weights(self) -> Weights:
        return Weights(**{name: box.value() for name, box in self.boxes.items()})

    def _apply(self, preset: Preset) -> None:
        for name, value in preset.applied_to(self.weights):
            self.boxes[name].setValue(value)
