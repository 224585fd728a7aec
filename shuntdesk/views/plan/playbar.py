"""Play and scrub the desk's clock."""

from PySide6.QtCore import QElapsedTimer, QRectF, QSize, Qt, QTimer, Signal
from PySide6.QtGui import QAction, QPainter, QPaintEvent
from PySide6.QtWidgets import QComboBox, QFrame, QProxyStyle, QSlider, QStyle, QToolButton

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import busy_span
from shuntdesk.text import message
from shuntdesk.views.widgets import label, row, theme

_SPEEDS = (10, 60, 300, 1200)


class _JumpToClick(QProxyStyle):
    def styleHint(self, hint, option=None, widget=None, returnData=None) -> int:  # type: ignore[no-untyped-def]
        if hint == QStyle.StyleHint.SH_Slider_AbsoluteSetButtons:
            return int(Qt.MouseButton.LeftButton.value)
        return super().styleHint(hint, option, widget, returnData)


class _Scrubber(QSlider):
    """A slider with a tick for each conflict."""

    def __init__(self, desk: Desk) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.desk = desk
        self._style = _JumpToClick("Fusion")
        self._style.setParent(self)
        self.setStyle(self._style)
        self.setSingleStep(60)
        self.setPageStep(900)
        self.setMinimumHeight(24)
        self.setAccessibleName(message("Time"))

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        inset, span = 7, max(self.maximum() - self.minimum(), 1)
        scale = (self.width() - 2 * inset) / span
        times = (conflict.time for conflict in self.desk.shown_verdict.conflicts)
        with QPainter(self) as painter:
            for x in {round(inset + (time - self.minimum()) * scale) for time in times}:
                painter.fillRect(QRectF(x - 1, 0, 2, 6), theme.current().conflict)


class PlayBar(QFrame):
    ended = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.setObjectName("playbar")
        self.slider = _Scrubber(desk)
        self.slider.valueChanged.connect(desk.set_clock)
        self.time = label(role="clock")
        self.speed = QComboBox()
        self.speed.setToolTip(message("Playing speed"))
        for speed in _SPEEDS:
            self.speed.addItem(f"{speed}×", speed)
        self.speed.setCurrentIndex(2)
        self._elapsed = QElapsedTimer()
        self._timer = QTimer(self, interval=33)
        self._timer.timeout.connect(self._advance)
        self._row = row(self.time, self.slider, self.speed, margin=3)
        self.setLayout(self._row)
        desk.subscribe(Topic.SHOWN, self._refresh)
        desk.subscribe(Topic.CLOCK, self._follow)
        self._refresh()

    def add_buttons(self, before: list[QAction], after: list[QAction]) -> None:
        for n, action in enumerate(before + after):
            tool = QToolButton(autoRaise=True)
            tool.setIconSize(QSize(18, 18))
            tool.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            tool.setDefaultAction(action)
            self._row.insertWidget(n if n < len(before) else -1, tool)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def play(self, on: bool) -> None:
        if not on:
            self._timer.stop()
            return
        if not self.slider.minimum() <= self.desk.clock < self.slider.maximum():
            self.desk.set_clock(self.slider.minimum())
        self._elapsed.start()
        self._timer.start()

    def step(self, direction: int) -> None:
        """To the next or previous move, of the selected units if there are any."""
        desk, units = self.desk, self.desk.selection.units
        starts = (r.start for r in desk.shown_verdict.runs if not units or units & set(r.units))
        ahead = [start for start in starts if (start - desk.clock) * direction > 0]
        if ahead:
            desk.reveal(desk.selection, min(ahead) if direction > 0 else max(ahead))

    def _advance(self) -> None:
        time = self.desk.clock + self._elapsed.restart() / 1000 * self.speed.currentData()
        self.desk.set_clock(min(time, self.slider.maximum()))
        if time >= self.slider.maximum():
            self.ended.emit()

    def _refresh(self) -> None:
        self._clock = WallClock(self.desk.project)
        span = busy_span(self.desk.scenario, self.desk.shown_plan)
        self.slider.blockSignals(True)
        self.slider.setRange(*map(_within_a_slider, span))
        self.slider.update()
        self._follow()

    def _follow(self) -> None:
        now = self.desk.clock
        self.slider.blockSignals(True)
        self.slider.setValue(_within_a_slider(now))
        self.slider.blockSignals(False)
        wall = int(self._clock.wall(now))
        reading = f"{wall // 3600 % 24:02}:{wall // 60 % 60:02}:{wall % 60:02}"
        self.time.setText(f"{reading}  {self._clock.day(now)}")
        # Only ever wider, or the slider would twitch under the mouse.
        self.time.setMinimumWidth(max(self.time.minimumWidth(), self.time.sizeHint().width()))


def _within_a_slider(seconds: float) -> int:
    return min(max(round(seconds), -(2**31)), 2**31 - 1)
