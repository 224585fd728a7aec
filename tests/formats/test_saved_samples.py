"""Files as earlier versions wrote them. They are never edited or saved again."""

import datetime as dt

import pytest

from shuntdesk import read_pins, read_project, read_table
from shuntdesk.desk.opening import example
from shuntdesk.model import stabling
from shuntdesk.model.arrival_changes import ArrivalChanges
from shuntdesk.model.display import Display, NamedView, RowGroup, RowLayout
from shuntdesk.model.hip import HipOptions
from shuntdesk.model.paper import PaperSettings, SheetKind
from shuntdesk.model.pins import (
    KeepPin,
    MatchingPin,
    RoutePin,
    ServicePin,
    TimePin,
    TrackPin,
)
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import PRACTICE_WEIGHTS, Weights
from shuntdesk.model.project import Project, Settings, Underlay, Variant
from shuntdesk.model.scenario import Task
from shuntdesk.model.yard import Doubt, PartGeometry, YardSource
from tests.builders import GATE, MAIN, TYPES, arrival, departure, fan, scenario, unit
from tests.formats.samples import at
from tests.formats.test_project import SAMPLES

MONDAY = dt.date(2027, 1, 4)


def imported_yard():
    plain = fan(200)
    parts = [p.replace(length_estimated=True, main_line=True, kmh=40) for p in plain.parts]
    source = YardSource(
        file="depot.osm",
        origin=(6.9, 50.9),
        area=((-5, -6), (700, 8)),
        light_rail=True,
        parts=plain.parts,
        keys=[(MAIN, "4711")],
        doubts=[Doubt(text="Track T11 has no number in the file.", part=11, point=(400, 0))],
    )
    geometry = [PartGeometry(part=11, points=[(300, 0), (500.5, 2)])]
    return plain.replace(parts=parts, geometry=geometry, credit="Own survey", source=source)


def stabling_list():
    days = stabling.RunningDays(
        weekdays=(0, 4),
        valid_from=MONDAY,
        valid_until=dt.date(2027, 4, 4),
        also_on=[dt.date(2027, 1, 9)],
        not_on=[dt.date(2027, 1, 8)],
    )
    train = stabling.ListedTrain(
        number="2041", time=at(22), track=GATE, gate=MAIN, dwell=60, position=1
    )
    listed = stabling.ListedUnit(
        name="2401",
        type="S-4",
        tasks=[Task(name="clean", duration=600)],
        arrival=train,
        departure=train.replace(number="502", time=at(30)),
        days=days,
        remarks="flat wheel",
        free=True,
        stands_on=11,
    )
    held = {"parts": (GATE,), "start": at(25), "end": at(26), "days": days}
    return stabling.StablingList(
        first=MONDAY,
        days=1,
        night_starts=at(11),
        paired=False,
        unit_types=TYPES[:1],
        units=[listed],
        closures=[stabling.ListedClosure(**held)],
        through_trains=[stabling.ListedThroughTrain(**held, number="77")],
    )


def issued_week():
    """With a value of its own in each field that `version-2.shuntdesk` leaves at its default."""
    dated = {"night": 0, "date": MONDAY, "remarks": "Fährt früher"}
    coming = arrival(1, at(22), unit(7).replace(**dated), **dated)
    paper = PaperSettings(language="nl", size="A3", sheets=[SheetKind.DRIVERS], yard_times=[at(2)])
    rows = RowLayout(
        groups=[RowGroup(name="East", tracks=(11,))],
        folded=("East",),
        hidden=(GATE,),
        name_filter="T",
        hide_empty=True,
    )
    record = Project(
        yard=imported_yard(),
        scenario=scenario([coming], [departure(2, at(30), "S-4", **dated)], end=at(35)),
        stabling=stabling_list(),
        date=MONDAY,
        settings=Settings(
            paper=paper,
            weights=Weights(**dict.fromkeys(PRACTICE_WEIGHTS, 7)),
            arrival_changes=ArrivalChanges(order=0.1, composition=0.2),
        ),
        hip=HipOptions(dialect="v2", staff=False),
        display=Display(rows=rows, views=[NamedView(name="Neck", parts=(GATE,))], as_map=True),
    )
    revision = Variant(
        name="Week 1",
        plan=Plan(),
        revision=1,
        issued_with=record.replace(name="As it was issued"),
        issued_at=dt.datetime(2026, 12, 21, 9, 30, tzinfo=dt.UTC),
        issued_by="Planning",
        reason="New timetable",
    )
    underlay = Underlay(picture="iVBORw0KGgo=", left=-1, top=2, width=30, height=4)
    return record.replace(variants=[revision], underlay=underlay)


def test_version_2_opens_with_its_list_revisions_and_imported_yard():
    assert read_project(SAMPLES / "version-2-week.shuntdesk") == issued_week()


@pytest.mark.parametrize("version", [1, 2])
def test_a_pins_file_pins_the_same_night(version):
    """Train 1 does not run on the second night, so its second run is on the third."""
    yard = example().yard
    trains = read_table(SAMPLES / "pinned-nights.csv", yard).scenario
    [came] = (train for train in trains.arrivals if train.time == at(48 + 21))
    [left] = (train for train in trains.departures if train.time == at(72 + 5))
    own, part = came.units[0].id, {part.name: part.id for part in yard.parts}
    *pins, route = read_pins(SAMPLES / f"pins-{version}.json", yard, trains)
    assert pins == [
        MatchingPin(unit=own, train=left.id, note="flat wheel"),
        TrackPin(unit=own, track=part["2"], forbid=True),
        TimePin(units=(own,), start=at(48 + 21, 5)),
        ServicePin(unit=own, task="Cleaning", track=part["3"]),
        KeepPin(before=at(23)),
    ]
    assert isinstance(route, RoutePin) and route.units == (own,)
    assert (route.path[0], route.path[-1]) == (part["Gateway"], part["1"])


@pytest.mark.parametrize("free", [False, True])
def test_a_list_of_one_night_has_the_ids_that_the_release_gave_it(tmp_path, free):
    text = "Train in,Arr,Stock,Train out,Dep\n2041,23:50,SLT-4,502,05:10\n"
    (tmp_path / "night.csv").write_text(text)
    night = read_table(tmp_path / "night.csv", fan(400), free_pairing=free).scenario
    [came], [left] = night.arrivals, night.departures
    assert (came.id, came.units[0].id, left.id) == (2350, 23501, 5101)
    assert (came.label, left.label, left.slots[0].unit) == ("2041", "502", None if free else 23501)
