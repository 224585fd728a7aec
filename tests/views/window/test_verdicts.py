"""The window shows the checker's verdict on the whole problem, on the project's clock."""

import datetime as dt
import json
import re

from shuntdesk.cli import main
from shuntdesk.formats.hip import read_hip
from shuntdesk.formats.project.station import read_station
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.problem import Rules
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.scenario import Closure
from shuntdesk.model.station import Areas, Station, YardArea
from tests.desk.nights import small_night
from tests.shared import SHARED, needs_shared


def with_station(project, station):
    return project.replace(settings=Settings(rules=Rules(station=station)))


def test_a_type_parked_outside_its_yard_is_a_conflict(sit_down):
    yards = (
        YardArea(name="Near", tracks=(11, 12), types=("V-4",)),
        YardArea(name="Far", tracks=(13, 14)),
    )
    planner = sit_down(with_station(small_night(), Station(areas=Areas(yards=yards))))
    (card,) = planner.page.conflicts.list.cards
    assert (card.value.kind, card.value.trains[0]) == (ConflictKind.RULE, (3,))
    assert (card.heading, card.value.rule) == ("Ban from a track: T13", planner.desk.book[0])
    assert planner.window.status_badge.text() == "✕ 1 conflict"


@needs_shared
def test_the_window_and_check_agree_on_a_tied_type(sit_down, capsys):
    names = ("location.json", "hub-day-1.json", "hub-day-1.witness.json")
    files = [SHARED / "bench/twin-yards" / name for name in names]
    ties = SHARED / "cases/type-tied-to-yard/station.json"
    assert main(["check", *map(str, files), "--station", str(ties), "--json"]) == 1
    printed = [each["message"] for each in json.loads(capsys.readouterr().out)["conflicts"]]

    found = read_hip(*files)
    project = Project(yard=found.yard, scenario=found.scenario, plan=found.plan)
    planner = sit_down(with_station(project, read_station(ties, found.yard, found.scenario)[0]))
    cards = planner.page.conflicts.list.cards
    # In the window a tie is an entry of the book, and so has a number.
    assert [re.subn(r"Rule \d+: ", "", card.text) for card in cards] == [(t, 1) for t in printed]
    assert {card.value.kind for card in cards} == {ConflictKind.RULE}
    assert planner.window.status_badge.text() == f"✕ {len(printed)} conflicts"


def test_times_in_a_conflict_follow_the_clock_change_and_names_do_not(sit_down):
    night = small_night()  # summer time begins at 02:00, which is second 7200
    parts = [part.replace(name="02:30") if part.id == 11 else part for part in night.yard.parts]
    planner = sit_down(
        night.replace(
            yard=night.yard.replace(parts=parts),
            scenario=night.scenario.replace(closures=[Closure(part=11, start=7800, end=9000)]),
            date=dt.date(2026, 3, 29),
            time_zone="Europe/Amsterdam",
        )
    )
    (card,) = planner.page.conflicts.list.cards
    assert "02:10" in card.value.message
    assert "track 02:30" in card.text
    assert ("03:10" in card.text, "02:10" in card.text) == (True, False)
