"""The rule book on the track plan, in the diagram, on the staff board and on paper."""

import re
from itertools import combinations

import pytest
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QWidget

from shuntdesk.desk.document import Desk, judge
from shuntdesk.desk.pack.assembly import Pack, PackContents
from shuntdesk.desk.rule_marks import RuleMarks, RuleSign
from shuntdesk.engine.solvers.staff.duties import DutyItemKind
from shuntdesk.engine.staffing import staff
from shuntdesk.model import rulebook as book
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rules import Rules
from shuntdesk.text import DAY
from shuntdesk.views.diagram.chart import Chart
from shuntdesk.views.diagram.legend import paint_legend
from shuntdesk.views.diagram.picking import pick, tip
from shuntdesk.views.diagram.view import Diagram
from shuntdesk.views.printing.diagram import write_diagram
from shuntdesk.views.printing.render import render
from shuntdesk.views.staff.chart import StaffChart
from shuntdesk.views.trackplan import TrackPlan
from shuntdesk.views.trackplan.picker import TrackPicker
from shuntdesk.views.trackplan.signs import SIGN, SignRow, draw_sign
from shuntdesk.views.widgets import column
from shuntdesk.views.widgets.theme import LIGHT
from tests.desk.nights import small_night
from tests.engine.staff.test_people_rules import ANN, BRIEF, CARL, COUPLED, DRIVEN, PREPARED, busy
from tests.views.pages import shown

BAN = book.BanRule(types=("V",), tracks=(13,), note="<b>Tight</b> curve")
QUIET = book.QuietRule(tracks=(14,), since=4000, until=6000)


def night(*rules):
    project = small_night()
    return project.replace(settings=Settings(rules=Rules(book=rules)))


def barred_route():
    return book.NoRouteRule(parts=next(a.path for a in small_night().plan.actions if a.path))


@pytest.fixture
def show(qtbot):
    holders = []

    def show(view, *rules, clock=5000, height=300):
        widget, holder = view(Desk(night(*rules))), QWidget()
        holder.setLayout(column(widget))
        holders.append(shown(qtbot, holder, 900, height))
        widget.desk.set_clock(clock)
        return widget

    yield show


def grey(widget):
    return widget.grab().toImage().convertToFormat(QImage.Format.Format_Grayscale8)


def drawn(paint, width=40):
    image = QImage(width, 40, QImage.Format.Format_RGB32)
    image.fill(LIGHT.paper)
    with QPainter(image) as painter:
        paint(painter)
    return image.convertToFormat(QImage.Format.Format_Grayscale8)


def test_every_sign_has_its_own_look_without_colour(qapp):
    looks = [
        drawn(lambda p, sign=sign, hard=hard: draw_sign(p, sign, QPointF(20, 20), LIGHT, hard=hard))
        for sign in RuleSign
        for hard in (True, False)
    ]
    assert all(one != other for one, other in combinations(looks, 2))

    def ink(image):
        return sum(255 - image.pixelColor(x, y).red() for x in range(40) for y in range(40))

    assert all(ink(soft) < ink(hard) for hard, soft in zip(looks[::2], looks[1::2], strict=True))


@pytest.mark.parametrize("view", [TrackPlan, Diagram])
def test_a_rule_shows_unless_it_is_switched_off(show, view):
    def picture(*rules):
        widget = show(view)
        widget.desk.change("Rules", settings=Settings(rules=Rules(book=rules)))
        return grey(widget)

    plain = picture()
    rules = BAN, QUIET, book.OneWayRule(tracks=(14,), enter="A"), book.NoTurnRule(tracks=(14,))
    for rule in (*rules, barred_route()):
        soft = picture(rule.replace(cost=1))  # which adds no conflict's mark
        assert soft != plain, rule
        assert soft != picture(rule), rule
        assert picture(rule.replace(enabled=False)) == plain, rule


def test_the_track_plan_shows_quiet_hours_while_the_clock_is_in_them(show):
    view, plain = show(TrackPlan, QUIET), show(TrackPlan)
    for time, is_quiet in ((3999, False), (4000, True), (5999, True), (6000, False)):
        view.desk.set_clock(time)
        plain.desk.set_clock(time)
        assert (grey(view) != grey(plain)) == is_quiet, time


def test_quiet_hours_come_every_day_and_run_over_midnight():
    rule = book.QuietRule(since=23 * 3600, until=3600)
    assert rule.spans(0, DAY) == [(-3600, 3600), (DAY - 3600, DAY + 3600)]
    assert rule.spans(3600, DAY - 3601) == []


def test_a_one_way_arrow_points_the_way_that_trains_go(show):
    ways = [grey(show(TrackPicker, book.OneWayRule(tracks=(14,), enter=side))) for side in "AB"]
    assert ways[0] != ways[1]


@pytest.mark.parametrize("height", [110, 300])
def test_signs_give_their_rule_and_keep_clear_of_each_other(show, height):
    view = show(TrackPlan, BAN.replace(tracks=(11, 12, 13, 14), waived=(2,)), height=height)
    signs = list(view.rule_layer.signs(view.camera))
    assert sorted(each.part for each in signs) == [11, 12, 13, 14]
    assert not any(one.box.intersects(other.box) for one, other in combinations(signs, 2))
    said = view.tip(next(each.box.center() for each in signs if each.part == 14))
    assert "Rule 1: V may not stand on" in said
    assert said.endswith("Waived for unit 2. Note: <b>Tight</b> curve")


def test_captions_give_way_before_signs_do(qapp):
    marks = RuleMarks(night(BAN.replace(types=("VIRM", "DDZ")), book.NoTurnRule(tracks=(13,)))).on(
        13
    )
    assert [caption for _, caption in SignRow(marks, 200).signs] == ["VIRM, DDZ", ""]
    assert [caption for _, caption in SignRow(marks, 3 * SIGN).signs] == ["", ""]
    assert len(SignRow(marks, SIGN).signs) == 1


def test_the_diagram_explains_a_band_and_a_tracks_signs(show):
    view = show(Diagram, BAN, QUIET.replace(cost=2), book.ClearanceRule(tracks=(13,), between=5))
    chart, frame = view.chart, view.frame

    def said(x, track):
        return tip(chart, pick(chart, frame, QPointF(x, frame.y(chart.rows[track].middle))))

    assert re.match(r"Rule 2: .* \(a preference, worth 2 moves\)", said(frame.x(5000), 14))
    assert said(frame.x(7000), 14) == ""
    assert re.findall(r"Rule \d", said(24, 13)) == ["Rule 1", "Rule 3"]


def test_quiet_hours_on_a_switch_get_a_row():
    project = small_night()
    switch = next(part.id for part in project.yard.parts if len(part.b_side) == 2)
    project = night(QUIET.replace(tracks=(switch,)))
    assert switch in Chart(project, project.plan, judge(project, project.plan)).rows


def test_the_legend_has_the_signs_in_use(qapp):
    def legend(project):
        area = QRectF(0, 0, 900, 40)
        return drawn(lambda p: paint_legend(p, area, project.scenario, LIGHT, project), 900)

    assert legend(night(BAN.replace(enabled=False))) == legend(night()) != legend(night(BAN))
    assert legend(night(BAN)) != legend(night(BAN, BAN.replace(cost=1)))


def test_a_rule_on_a_deleted_track_draws_nothing(show):
    gone = BAN.replace(tracks=(999,)), book.NoRouteRule(parts=(11, 999))
    assert grey(show(TrackPicker, *gone)) == grey(show(TrackPicker))


def test_the_picker_reports_the_parts_that_are_allowed(show):
    view, picked = show(TrackPicker), []
    view.picked.connect(picked.append)
    plain = grey(view)
    view.allow({12})
    for track in (11, 12):
        at = view.camera.at(view.drawing.middle(track)).toPoint()
        QTest.mouseClick(view, Qt.MouseButton.LeftButton, pos=at)
    assert picked == [12]
    for change, undo in (
        (lambda: view.highlight([12]), lambda: view.highlight([])),
        (lambda: view.preview(Rules(book=(BAN,))), lambda: view.preview(None)),
    ):
        change()
        assert grey(view) != plain
        undo()
        assert grey(view) == plain


def test_a_rendered_diagram_lists_its_rules_and_waivers(qapp, tmp_path):
    project = night(QUIET, BAN.replace(waived=(2,)), book.NoTurnRule(enabled=False))
    path = tmp_path / "plan.svg"
    render(path, project, judge(project, project.plan))
    text = path.read_text()
    assert "1 rule waived" in text and "Rule 1: " in text and "Rule 3" not in text
    assert re.search("Waiver. Rule 2: .*Waived for unit 2. Note: &lt;b&gt;Tight", text)


def pages_of(path):
    return len(re.findall(rb"/Type\s*/Page\b", path.read_bytes()))


def test_a_long_list_of_rules_gets_pages_of_its_own(qapp, tmp_path):
    counts = []
    for size in (0, 2, 60):
        project = night(*(BAN.replace(note=str(n)) for n in range(size)))
        chart = Chart(project, project.plan, judge(project, project.plan))
        write_diagram(tmp_path / "plan.pdf", chart, "Plan")
        counts.append(pages_of(tmp_path / "plan.pdf"))
    assert counts == [1, 1, 3]


@pytest.fixture(scope="module")
def staffed():
    waived = book.LongestTrainRule(metres=500, waived=(1,), note="Agreed with the signaller")
    problem = busy([ANN, CARL], DRIVEN, COUPLED, *PREPARED, waived)
    plan = staff(problem, limits=BRIEF).plan
    settings = Settings(rules=problem.rules)
    return Project(yard=problem.yard, scenario=problem.scenario, plan=plan, settings=settings)


def test_duty_sheets_have_the_work_that_the_book_asks_and_its_waivers(staffed):
    _, carl = Pack(staffed).sheets(contents=PackContents(duties_only=True)).sheets
    lines = {line["what"]: line for line in carl.tables[0].records()}
    assert {"Split", "Couple", "Brake test"} <= lines.keys()
    assert re.fullmatch(r"With Ann. Split into .*\. Waiver of rule 5\.", lines["Split"]["remarks"])
    assert " + " in lines["Couple"]["units"]
    assert "Agreed with" in carl.notes[0] and "1 rule waived" in carl.stamp.warning


def test_the_staff_board_lists_such_work_until_someone_has_it(staffed):
    assert [row.name for row in StaffChart(Desk(staffed)).rows] == ["Ann", "Carl"]
    nobody = staffed.plan.replace(actions=[a.replace(staff=()) for a in staffed.plan.actions])
    open_work = StaffChart(Desk(staffed.replace(plan=nobody))).rows[0].tasks
    kinds = {DutyItemKind.SPLIT, DutyItemKind.COUPLE, DutyItemKind.TURN, DutyItemKind.DRIVE}
    assert kinds <= {item.doing for item in open_work}
