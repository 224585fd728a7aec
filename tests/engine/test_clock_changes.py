"""Quiet hours go by the yard's clock, also once that has jumped."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from shuntdesk import check_plan, read_project, solve, write_project
from shuntdesk.desk.document import Desk
from shuntdesk.model.clock import PeriodClock
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rulebook import QuietRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.stabling.expansion import expand
from shuntdesk.text import DAY
from tests.builders import GATE, MAIN, arrival, fan, scenario, unit
from tests.engine.plans import act, move, plan_of
from tests.weeks import HOUR, QUICK, YARD, listed, stabling_list

ZONE = "Europe/Amsterdam"
SPRING, AUTUMN = dt.date(2027, 3, 27), dt.date(2027, 10, 30)  # each the day before the change


def project_of(date, rule, yard, trains):
    settings = Settings(rules=Rules(book=[rule]))
    return Project(yard=yard, scenario=trains, date=date, time_zone=ZONE, settings=settings)


def test_the_jumps_of_a_year():
    changes = list(PeriodClock(SPRING, ZONE).changes(300 * DAY))
    assert changes == [(26 * HOUR, HOUR), ((AUTUMN - SPRING).days * DAY + 26 * HOUR, 0)]
    assert not list(PeriodClock(dt.date.max, ZONE).changes(300 * DAY))


@pytest.mark.parametrize("date", [SPRING, AUTUMN])
@pytest.mark.parametrize(("since", "until"), [(23, 5), (2.5, 4), (1, 2.5), (3, 2)])
def test_solvers_and_checker_read_the_clock_on_the_wall(date, since, until):
    rule = QuietRule(since=int(since * HOUR), until=int(until * HOUR))
    trains = scenario([arrival(1, 0, unit(1))], end=3 * DAY)
    problem = project_of(date, rule, fan(300), trains).problem
    spans = rule.spans(0, 3 * DAY, problem.rules.clock_changes)
    zero = dt.datetime.combine(date, dt.time(), ZoneInfo(ZONE)).timestamp()
    arrives = act(ActionKind.ARRIVE, 0, 0, [1], GATE, gate=MAIN)

    def is_quiet(time):
        wall = dt.datetime.fromtimestamp(zero + time, ZoneInfo(ZONE))
        return (wall.hour + wall.minute / 60 - since) % 24 < (until - since) % 24

    for start in [*range(25 * HOUR - 60, 30 * HOUR, 1800), *range(50 * HOUR, 55 * HOUR, HOUR)]:
        quiet = is_quiet(start) or is_quiet(start + 119)
        assert any(a < start + 120 and start < b for a, b in spans) == quiet
        plan = plan_of(arrives, move(start, 120, [1], (GATE, 11)))
        assert any(c.rule == rule for c in check_plan(problem, plan).conflicts) == quiet


@pytest.mark.parametrize("date", [SPRING, AUTUMN])
def test_a_period_is_planned_across_the_change(tmp_path, date):
    # Each night's moves have only the minutes beside the quiet hours.
    stabling = stabling_list(
        first=date - dt.timedelta(1), days=3, units=[listed("1", "S-4", 22.8, 29.2)]
    )
    trains, _ = expand(stabling, YARD, time_zone=ZONE)
    project = project_of(stabling.first, QuietRule(since=23 * HOUR, until=5 * HOUR), YARD, trains)
    result = solve(project.problem, QUICK)
    assert result.plan.moves == 6 and not result.conflicts
    write_project(tmp_path / "p", project.replace(plan=result.plan))
    again = read_project(tmp_path / "p")
    assert not check_plan(again.problem, again.plan).conflicts
    desk = Desk(again)
    assert not desk.verdict.conflicts
    desk.change("No clock changes", time_zone="")
    assert desk.verdict.conflicts
