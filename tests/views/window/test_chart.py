from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtGui import QImage

from shuntdesk.desk.document import judge
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.project import Project
from shuntdesk.model.timeline import Stay
from shuntdesk.views.diagram.chart import Chart, assign_lanes
from shuntdesk.views.diagram.paging import row_ranges
from shuntdesk.views.printing.diagram import write_diagram
from shuntdesk.views.widgets import theme
from tests.desk.nights import small_night

spells = st.tuples(st.integers(0, 30), st.integers(1, 15), st.integers(-50, 50))


@given(st.lists(spells, max_size=12, unique_by=lambda spell: spell[2]))
def test_trains_that_share_a_track_are_stacked_from_its_a_side(spells):
    stays = [
        Stay((n,), 1, start, start + span, rank) for n, (start, span, rank) in enumerate(spells)
    ]
    lanes, _ = assign_lanes(stays)
    for a, b in combinations(stays, 2):
        if a.start < b.end and b.start < a.end:
            assert (lanes[a] - lanes[b]) * (a.rank - b.rank) > 0


def test_pages_break_between_rows_and_leave_none_out():
    night = small_night()
    chart = Chart(night, night.plan, judge(night, night.plan))
    cuts = row_ranges(chart, 3.5)
    held = [[r.track for r in chart.rows.values() if a <= r.top and r.bottom <= b] for a, b in cuts]
    assert held == [[1, 11], [12, 13], [14]]


@pytest.mark.parametrize("lost", ["yard", "scenario"])
def test_a_plan_is_drawn_after_what_it_names_is_gone(qapp, tmp_path, lost):
    project = small_night().replace(**{lost: getattr(Project(), lost)})
    chart = Chart(project, project.plan, judge(project, project.plan))
    write_diagram(tmp_path / "a.png", chart, "")
    assert chart.marks and not QImage(tmp_path / "a.png").isNull()


def test_crossings_delays_and_overfull_tracks_differ_in_outline(qapp):
    kinds = ConflictKind.CROSSING, ConflictKind.DEPARTURE_DELAY, ConflictKind.TRACK_LENGTH
    outlines = [theme.conflict_icon(kind).pixmap(16).mask().toImage() for kind in kinds]
    assert all(a != b for a, b in combinations(outlines, 2))
