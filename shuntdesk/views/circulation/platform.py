"""A platform from above at one moment: the units on it in order, and those that move."""

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from shuntdesk.engine.circulation.replay import PlatformScene
from shuntdesk.model.network import MOST_COUPLED
from shuntdesk.text import message
from shuntdesk.views.circulation.chart import UnitChart, write
from shuntdesk.views.widgets import theme
from shuntdesk.views.widgets.theme import font

_CENTRE = Qt.AlignmentFlag.AlignCenter
_MARGIN = 24


class PlatformView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scene: PlatformScene | None = None
        self._chart: UnitChart | None = None
        self.setFixedHeight(76)

    def show_scene(self, chart: UnitChart, scene: PlatformScene | None) -> None:
        self._chart, self.scene = chart, scene
        self.setAccessibleName(self._caption(chart, scene) if scene else "")
        self.setVisible(scene is not None)
        self.update()

    @staticmethod
    def _caption(chart: UnitChart, scene: PlatformScene) -> str:
        facts = {
            "time": chart.when(scene.time),
            "train": chart.network.trip[scene.trip].number if scene.trip else message("a shunt"),
            "station": scene.station,
            "platform": scene.berth.platform,
        }
        if scene.leaving:
            return message("{time}: {train} leaves {station} {platform}", **facts)
        return message("{time}: {train} reaches {station} {platform}", **facts)

    def paintEvent(self, _: QPaintEvent) -> None:
        if not self.scene or not self._chart:
            return
        chart, scene, look = self._chart, self.scene, theme.current()
        platform = chart.network.platform[scene.station, scene.berth.platform]
        lengths = [chart.network.stock[chart.schedule.type_of[u]].length for u in scene.standing]
        blocked = any(
            (b.station, b.platform, b.time) == (platform.station, platform.name, scene.time)
            for b in chart.played.blockages
        )
        mark, width = look.conflict if blocked else look.accent, self.width() - 2 * _MARGIN
        room = platform.length or max(sum(lengths), MOST_COUPLED * max(lengths, default=1))
        scale = width / max(room, sum(lengths))
        taken = message("{taken:number} m", taken=sum(lengths))
        if platform.length:
            taken = message("{taken:number} of {room:number} m", taken=sum(lengths), room=room)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.fillRect(self.rect(), look.paper)
            painter.setFont(font(11))
            painter.setPen(look.text)
            write(painter, QRectF(6, 2, self.width() - 12, 18), self._caption(chart, scene))
            edge = QRectF(0, 58, room * scale, 14)
            edge.moveLeft((self.width() - edge.width()) / 2)
            painter.fillRect(edge, look.grid)
            painter.setFont(font(10))
            write(painter, edge, taken, _CENTRE)
            painter.setPen(QPen(look.muted, 1.5))
            painter.drawLine(QLineF(4, 40, self.width() - 4, 40))
            for end, x in (("A", 4.0), ("B", self.width() - 4.0)):
                painter.setPen(QPen(look.muted, 4))
                write(painter, QRectF(x - 14 * (end == "B"), 58, 14, 14), end, _CENTRE)
                if end not in platform.open_ends:
                    painter.drawLine(QLineF(x, 30, x, 50))  # the buffers
            x = (self.width() - sum(lengths) * scale) / 2
            for unit, length in zip(scene.standing, lengths, strict=True):
                box = QRectF(x + 1, 27, length * scale - 2, 26)
                painter.setPen(QPen(mark, 2) if unit in scene.moving else Qt.PenStyle.NoPen)
                painter.setBrush(chart.colour(unit))
                painter.drawRoundedRect(box, 5, 5)
                painter.setPen(look.on_train)
                write(painter, box, unit, _CENTRE)
                x += length * scale
            x = 14 if scene.berth.end == "A" else self.width() - 14
            tip = 7 if (scene.berth.end == "B") == scene.leaving else -7
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(mark)
            corners = [QPointF(x + tip, 40), QPointF(x - tip, 32), QPointF(x - tip, 48)]
            painter.drawPolygon(QPolygonF(corners))
