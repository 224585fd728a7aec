from PySide6.QtCore import QRectF
from PySide6.QtGui import QImage, QPainter

from shuntdesk.desk.document import judge
from shuntdesk.desk.selection import Selection
from shuntdesk.model.scenario import Closure
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.frame import Frame
from shuntdesk.views.diagram.paging import cut
from shuntdesk.views.diagram.painting import ChartPainter
from shuntdesk.views.widgets.theme import LIGHT
from tests.desk.nights import small_night


def picture(chart, stretch):
    image = QImage(600, 300, QImage.Format.Format_RGB32)
    image.fill(LIGHT.paper)
    with QPainter(image) as painter:
        frame = Frame(QRectF(80, 30, 500, 250), *stretch, 0, chart.lanes)
        ChartPainter(painter, chart, frame, LIGHT).paint(Selection())
    return image


def test_a_stretch_holds_less_and_looks_the_same(qapp):
    night = small_night()
    closed = night.scenario.replace(closures=(Closure(part=12, start=2500, end=10_500),))
    night = night.replace(scenario=closed)
    chart = Chart(night, night.plan, judge(night, night.plan))
    parts = cut(chart, [(0, 2000), (2000, 9950), (9950, 13_000)])
    assert [len(part.calls) for part in parts.values()] == [2, 2, 3]
    for stretch, part in parts.items():
        assert picture(part, stretch) == picture(chart, stretch)
