import re

import pytest

from shuntdesk.desk import variants
from shuntdesk.desk.amendment import Section, amendment
from shuntdesk.desk.document import Desk, judge
from shuntdesk.engine.solve import solve
from shuntdesk.formats.project import read_project, sharing, write_project
from shuntdesk.model.errors import InputError
from shuntdesk.model.project import Project
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Closure, Worker
from tests.desk.nights import small_night
from tests.shared import SHARED, needs_shared
from tests.weeks import QUICK, YARD, delayed, nights


@pytest.fixture
def desk():
    return Desk(small_night())


def delay_first_arrival(desk, seconds=600):
    first, *rest = desk.scenario.arrivals
    late = first.replace(time=first.time + seconds, ready=first.ready + seconds)
    desk.change("Late", scenario=desk.scenario.replace(arrivals=(late, *rest)))


def test_a_revision_keeps_what_it_was_issued_with(desk, tmp_path):
    then = desk.project
    issued = variants.issue(desk, by="AB", reason="First issue")
    assert variants.issued_revision(desk.project) == issued
    delay_first_arrival(desk)
    desk.change("Headway", settings=then.settings.replace(rules=Rules(headway=3600)))
    assert desk.verdict.conflicts and variants.issued_revision(desk.project) is None
    write_project(tmp_path / "week", desk.project)
    project = read_project(tmp_path / "week")
    assert variants.revisions(project) == [issued]
    record = variants.as_issued(project, project.variants[0])
    assert record.replace(variants=()) == then
    assert judge(record, record.plan).conflicts == ()
    assert variants.issued_revision(record) == issued


def test_the_amendment_has_the_yard_the_rules_the_roster_and_the_trains(desk):
    before = desk.project
    assert amendment(before, before) == ()
    delay_first_arrival(desk)
    parts = [part.replace(length=999) if part.id == 11 else part for part in desk.yard.parts]
    after = desk.project.replace(
        yard=desk.yard.replace(parts=parts),
        settings=before.settings.replace(rules=Rules(headway=60)),
        scenario=desk.scenario.replace(
            workers=[Worker(id=1, name="Kim")], closures=[Closure(part=12, start=7200, end=9000)]
        ),
    )
    lines = amendment(before, after)
    assert [line.section for line in lines] == [*list(Section)[:4], Section.TRAINS]
    assert lines[2].message == "Kim joins the roster."
    assert "instead of" in lines[3].message and lines[3].night == 0
    assert lines[4].message.endswith("is closed 02:00–02:30.")


@needs_shared
def test_a_revision_that_the_release_saved_gets_its_record():
    desk = Desk(read_project(SHARED / "released/version-1-night.shuntdesk"))
    monday, as_run = desk.project.variants
    assert monday.issued_with.scenario == desk.scenario and as_run.issued_with is None
    record = variants.as_issued(desk.project, monday)
    delay_first_arrival(desk)
    assert variants.as_issued(desk.project, desk.project.variants[0]) == record
    assert "as first opened" in variants.provenance(monday)


@pytest.fixture(scope="module")
def months():
    """Three revisions of a long period, each with another train late."""
    desk = Desk(Project(yard=YARD, scenario=nights(12)))
    for train in (203, 503, 903):
        desk.change("Late", scenario=delayed(desk.scenario, train, 600))
        desk.change("Plan", plan=solve(desk.project.problem, QUICK).plan)
        variants.issue(desk)
    variants.keep(desk, "Kept")
    return desk.project


@pytest.fixture(autouse=True)
def short_lists_are_shared(monkeypatch):
    monkeypatch.setattr(sharing, "LONG", 40)


def test_revisions_of_a_long_period_add_little_to_the_file(months, tmp_path):
    bare = write_project(tmp_path / "bare", months.replace(variants=()))
    assert len(write_project(tmp_path / "whole", months)) < 1.5 * len(bare)
    assert read_project(tmp_path / "whole") == months
    write_project(tmp_path / "unplanned", months.replace(plan=None))
    assert read_project(tmp_path / "unplanned").variants == months.variants


@pytest.mark.parametrize("repeat", ["[0, 9999999]", "[-1, 2]", "[0]", '"all"', "[0, true]"])
def test_a_damaged_repeat_is_named(months, tmp_path, repeat):
    saved = write_project(tmp_path / "period", months.replace(variants=months.variants[-1:]))
    damaged = re.sub(r'"repeats": \[\d+, \d+\]', f'"repeats": {repeat}', saved.decode())
    (tmp_path / "period").write_text(damaged)
    with pytest.raises(InputError, match=r"variants\[0\].plan.actions\[0\].*does not have"):
        read_project(tmp_path / "period")
