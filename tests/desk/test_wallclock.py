import datetime

from shuntdesk.desk.wallclock import WallClock
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import message

HOUR = 3600


def amsterdam(month, day):
    return WallClock(Project(date=datetime.date(2026, month, day), time_zone="Europe/Amsterdam"))


def test_two_o_clock_is_skipped_in_spring():
    clock = amsterdam(3, 28)
    labels = [label for _, label in clock.ticks(23 * HOUR, 27 * HOUR, 4)]
    assert labels == ["23:00", "Sun 29 Mar", "01:00", "03:00", "04:00"]
    assert (
        clock.render(message("Train {name}, {times:span}.", name="02:30+1", times=(85_800, 95_400)))
        == "Train 02:30+1, 23:50–03:30+1."
    )


def test_two_o_clock_comes_twice_in_autumn():
    clock = amsterdam(10, 24)
    assert [clock.text(n * HOUR) for n in (26, 27, 28)] == ["02:00+1", "02:00+1", "03:00+1"]


def test_wide_ticks_stay_on_round_hours_after_a_change():
    labels = [label for _, label in amsterdam(3, 28).ticks(24 * HOUR, 47 * HOUR, 4)]
    assert labels == ["Sun 29 Mar", "06:00", "12:00", "18:00", "Mon 30 Mar"]


def test_an_unknown_zone_is_a_plain_clock():
    clock = WallClock(Project(date=datetime.date(2026, 3, 28), time_zone="Nowhere/Else"))
    assert clock.text(26 * HOUR) == "02:00+1"


def test_a_long_period_names_the_date_where_a_night_counts_midnights():
    late, week = message("At {t:clock}.", t=73 * HOUR), Scenario(end=176 * HOUR)
    project = Project(scenario=week, date=datetime.date(2027, 1, 4))
    assert WallClock(project).render(late) == "At Thu 7 Jan 01:00."
    spans = message("{a:span}, {b:span}", a=(70 * HOUR, 71 * HOUR), b=(71 * HOUR, 73 * HOUR))
    assert WallClock(project).render(spans) == "Wed 6 Jan 22:00–23:00, 23:00–Thu 7 Jan 01:00"
    assert WallClock(project).span(70 * HOUR, 71 * HOUR) == "Wed 6 Jan 22:00 – 23:00"
    assert WallClock(project).span(71 * HOUR, 73 * HOUR) == "Wed 6 Jan 23:00 – Thu 7 Jan 01:00"
    assert WallClock(project).text(73 * HOUR) == "01:00+3"  # as it is typed
    assert WallClock(project.replace(date=None)).render(late) == "At 01:00+3."
