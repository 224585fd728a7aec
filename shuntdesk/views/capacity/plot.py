"""The share of nights solved against their size, a curve for each layout."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap

from shuntdesk.engine.analysis.capacity.summary import RELIABLE, CapacityCurve
from shuntdesk.text import message
from shuntdesk.views.widgets import theme
from shuntdesk.views.widgets.theme import font

# Okabe and Ito's hues, each with a shape of its own.
_STYLES = (
    ("#0a84d0", "o"),
    ("#e69f00", "s"),
    ("#009e73", "t1"),
    ("#cc79a7", "d"),
    ("#d55e00", "t"),
    ("#8b95a1", "p"),
)
MOST_CURVES = len(_STYLES)


def key(index: int) -> QIcon:
    """A curve's mark, for the list that is the plot's legend."""
    picture, (colour, symbol) = QPixmap(36, 36), _STYLES[index]
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate(QPointF(18, 18))
        pen, brush = pg.mkPen(None), pg.mkBrush(colour)
        pg.graphicsItems.ScatterPlotItem.drawSymbol(painter, symbol, 24, pen, brush)
    return QIcon(picture)


class CapacityPlot(pg.PlotWidget):
    def __init__(self) -> None:
        self.curves: Sequence[CapacityCurve] = ()
        self.sizes: Sequence[int] = ()
        super().__init__(enableMenu=False)
        self.setAccessibleName(message("Share of the nights solved"))
        self.plotItem.setMouseEnabled(False, False)
        self.plotItem.hideButtons()
        self.plotItem.setContentsMargins(8, 14, 18, 6)

    def show_curves(self, curves: Sequence[CapacityCurve], sizes: Sequence[int]) -> None:
        self.curves, self.sizes = curves, sizes
        plot, colours = self.plotItem, theme.current()
        plot.clear()
        self.setBackground(colours.paper)
        first, last = min(sizes), max(sizes)
        step = max((last - first) / max(len(sizes) - 1, 1), 1)
        plot.setRange(QRectF(first - step / 2, -3, last - first + step, 107), padding=0)
        shown = sizes[:: len(sizes) // 20 + 1]
        for side, name, ticks in (
            (
                "left",
                message("Nights solved, with 95% intervals"),
                [(n, f"{n}%") for n in range(0, 101, 10)],
            ),
            ("bottom", message("Units that arrive"), [(n, str(n)) for n in shown]),
        ):
            axis = plot.getAxis(side)
            axis.setPen(colours.grid)
            axis.setTextPen(colours.muted)
            axis.setStyle(tickFont=font(11))
            axis.setTicks([ticks])
            axis.setLabel(name, color=colours.muted.name())
        plot.addLine(y=100 * RELIABLE, pen=pg.mkPen(colours.muted, style=Qt.PenStyle.DashLine))
        for n, curve in enumerate(curves):
            if curve.points:  # side by side, so that equal shares do not hide each other
                self._draw(curve, (n - (len(curves) - 1) / 2) * step / 14, *_STYLES[n])

    def _draw(self, curve: CapacityCurve, offset: float, colour: str, symbol: str) -> None:
        x = np.array([point.units + offset for point in curve.points])
        y = 100 * np.array([point.share for point in curve.points])
        low, high = 100 * np.array([point.interval for point in curve.points]).T
        faint = pg.mkPen(theme.faded(QColor(colour), 0.55), width=1.5)
        self.plotItem.addItem(pg.ErrorBarItem(x=x, y=y, top=high - y, bottom=y - low, pen=faint))
        self.plotItem.plot(
            x, y, pen=pg.mkPen(colour, width=2), antialias=True,
            symbol=symbol, symbolSize=9, symbolBrush=colour, symbolPen=None,
        )  # fmt: skip

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange and self.sizes:
            self.show_curves(self.curves, self.sizes)
