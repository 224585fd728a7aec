import pytest

from shuntdesk.desk.commit import attempt, commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.scenario_edits import with_period
from shuntdesk.text import DAY
from tests.desk.nights import small_night


@pytest.mark.parametrize(
    ("end", "cause"), [(367 * DAY, "the most is 366 days"), (2**31, "is too large")]
)
def test_an_edit_that_no_project_file_could_hold_is_refused(end, cause):
    desk = Desk(small_night())
    before = desk.project

    def lengthen(desk):
        commit(desk, "Set the period", scenario=with_period(desk.scenario, 0, end))

    assert not attempt(desk, lengthen)
    assert desk.project is before
    assert cause in desk.notice
