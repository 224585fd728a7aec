"""The search as it runs: conflicts fall to zero, and then the moves fall."""

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, QTimer
from PySide6.QtWidgets import QWidget

from shuntdesk.desk import counts
from shuntdesk.model.problem import Progress
from shuntdesk.text import decimal_text, message
from shuntdesk.views.shell.solving import Solver
from shuntdesk.views.widgets import column, label, row, theme
from shuntdesk.views.widgets.theme import font


class SearchPlot(QWidget):
    def __init__(self, solver: Solver) -> None:
        super().__init__()
        self.solver = solver
        self.history: list[Progress] = []
        self._job: object = None  # whose history it is
        self._caption = label(role="muted")
        self._caption.setMinimumWidth(1)  # or a growing count would push the dock wider
        self._view = pg.GraphicsLayoutWidget()
        self._view.ci.setContentsMargins(0, 8, 18, 0)
        self._view.ci.setSpacing(6)
        self._view.setMinimumHeight(110)
        self._plots = [self._view.addPlot(row=n, col=0, enableMenu=False) for n in range(2)]
        self._curves = [pg.PlotCurveItem(antialias=True) for _ in self._plots]
        self._names = [
            pg.TextItem(name, anchor=(1, 0)) for name in (message("Conflicts"), message("Moves"))
        ]
        for plot, curve, name in zip(self._plots, self._curves, self._names, strict=True):
            plot.addItem(curve)
            plot.addItem(name)
            plot.hideButtons()
            plot.setMouseEnabled(False, False)
            plot.getAxis("left").setWidth(36)
            name.setFont(font(11))
        self._plots[0].getAxis("bottom").setTicks([[]])
        self._plots[0].getAxis("bottom").setHeight(6)
        self._soon = QTimer(self, singleShot=True, interval=100)  # however often it reports
        self._soon.timeout.connect(self._draw)
        self.setLayout(column(self._view, row(self._caption, margin=5)))
        solver.progressed.connect(self._add)
        self._colour()
        self.clear()

    def clear(self) -> None:
        self.history = []
        self._caption.setText(message("No search has run yet."))
        self._draw()

    def _add(self, progress: Progress) -> None:
        if self._job is not self.solver.job:
            self._job, self.history = self.solver.job, []
        self.history.append(progress)
        if not self._soon.isActive():
            self._soon.start()

    def _draw(self) -> None:
        times = [each.seconds for each in self.history]
        series = [each.conflicts for each in self.history], [each.moves for each in self.history]
        end = max([1.0, *times])
        for n, values in enumerate(series):
            top = max([1, *values])
            self._curves[n].setData(times, values, stepMode="right")
            self._plots[n].setRange(xRange=(0, end), yRange=(-0.04 * top, 1.4 * top), padding=0)
            self._plots[n].getAxis("left").setTicks([[(v, str(v)) for v in {0, max([0, *values])}]])
            self._names[n].setPos(end, 1.5 * top)
        seconds = sorted({0, round(end) // 2, int(end)})
        self._plots[1].getAxis("bottom").setTicks([[(time, f"{time} s") for time in seconds]])
        if self.history:
            last = self.history[-1]
            figures = f"{counts.conflicts(last.conflicts)} · {counts.moves(last.moves)}"
            self._caption.setText(
                message(
                    "{seconds} s · {figures} · {steps:number} steps",
                    seconds=decimal_text(last.seconds, ".1f"),
                    figures=figures,
                    steps=last.iterations,
                )
            )

    def _colour(self) -> None:
        colours = theme.current()
        self._view.setBackground(colours.paper)
        for n, colour in enumerate((colours.conflict, colours.accent)):
            self._curves[n].setPen(pg.mkPen(colour, width=2, style=Qt.PenStyle.SolidLine))
            self._names[n].setColor(colour)
            for side in ("left", "bottom"):
                axis = self._plots[n].getAxis(side)
                axis.setPen(colours.grid)
                axis.setTextPen(colours.muted)
                axis.setStyle(tickFont=font(10), maxTickLevel=0, hideOverlappingLabels=False)

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self._colour()
