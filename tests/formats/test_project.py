import datetime
import errno
import os
import random
from pathlib import Path

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.formats import project as project_file
from shuntdesk.formats.files import write_atomically, write_together
from shuntdesk.formats.project import VERSION, read_project, write_project
from shuntdesk.formats.sniff import kind_of
from shuntdesk.model import circulation, pins
from shuntdesk.model.base import Interval
from shuntdesk.model.errors import InputError
from shuntdesk.model.fourstep import Controls, TrackRule
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Rules, Uncertainty, Weights
from shuntdesk.model.project import Lead, Placement, Project, Settings, Variant
from shuntdesk.model.rulebook import RULE_KINDS
from shuntdesk.model.scenario import Closure, ThroughTrain, Worker
from shuntdesk.model.station import Areas, Objective, Station, YardArea
from shuntdesk.model.yard import Facility, Part, PartKind, Walk
from tests.builders import arrival, departure, fan, scenario, unit
from tests.circulation.networks import table_1
from tests.formats.every_rule import RULES
from tests.formats.samples import load, save
from tests.shared import SHARED, needs_shared

# One for each file version, holding every kind of value. They are never edited or saved again.
SAMPLES = Path(__file__).parent / "saved"
PART_KINDS = "RailRoad Switch EnglishSwitch HalfEnglishSwitch Intersection Bumper Building"
ACTION_KINDS = (
    "Arrive Exit Move Reverse Split Combine Service Wait StandIn StandOut Break NonService"
)


def unit_diagrams():
    one, berth = ("X1",), circulation.Berth(platform="1", end="A")
    return table_1().replace(
        pins=[circulation.ConnectionPin(arrival="T1", departure="T4")],
        bound=2,
        schedule=circulation.Schedule(
            units=[circulation.FleetUnit(name="X1", type="X")],
            formations=[circulation.Formation(trip="T1", units=one)],
            shunts=[
                circulation.Shunt(
                    station="A", units=one, origin=None, destination=berth, start=410, end=415
                )
            ],
            empty_runs=[
                circulation.EmptyRun(
                    units=one, origin="D", destination="A", start=800, end=860, km=40.5
                )
            ],
        ),
    )


def everything(version=VERSION):
    hour, yard = Interval(start=0, end=3600), fan(200)
    plan = Plan(
        actions=[
            Action(kind=ActionKind(kind), start=n, end=n + 1, units=(7,), track=1, path=(11,))
            for n, kind in enumerate(ACTION_KINDS.split())
        ]
    )
    loose = [Part(id=60 + n, name=k, kind=PartKind(k)) for n, k in enumerate(PART_KINDS.split())]
    sidings = YardArea(name="East", tracks=(11,), gateways=(1,), capacity=150, types=("S-4",))
    return Project(
        name="Nacht in Köln",
        yard=yard.replace(
            parts=(*yard.parts, *loose),
            facilities=[Facility(id=9, name="Wash", tracks=(11,), tasks=("clean",), window=hour)],
            walks=[Walk(origin=1, destination=11, seconds=45.5)],
        ),
        drawing=[
            Placement(
                part=1, points=[(0, 1.5)], leads=[Lead(side="B", neighbour=11, bends=[(1, 2)])]
            )
        ],
        scenario=scenario(
            [arrival(1, 100, unit(7, clean=60), name="=1+1")],
            [departure(2, 9000, "S-4")],
            standing_at_start=[arrival(3, 0, unit(8), track=11, standing_index=0)],
            standing_at_end=[departure(4, 20_000, "S-4", track=11, any_track=True)],
            through_trains=[ThroughTrain(id=5, parts=(0, 1), start=500, end=600)],
            closures=[Closure(part=11, start=700, end=800)],
            workers=[Worker(id=6, drives=True, shifts=[hour], break_windows=[hour])],
        ),
        date=datetime.date(2026, 3, 28),
        time_zone="Europe/Amsterdam",
        plan=plan,
        now=250,
        circulation=unit_diagrams(),
        variants=[Variant(name="Issued", plan=Plan(folded_reversals=True), revision=2)],
        pins=[
            pins.MatchingPin(unit=7, train=2, note="flat wheel"),
            pins.TrackPin(unit=7, track=11, forbid=True),
            pins.RoutePin(units=(7,), path=(1, 11), start=100),
            pins.TimePin(units=(7,), start=100),
            pins.ServicePin(unit=7, task="clean", track=11),
            pins.KeepPin(before=300),
            pins.StaffPin(worker=6, unit=7, start=100),
        ],
        settings=Settings(
            rules=Rules(
                headway=120,
                part_headways=[(1, 180)],
                no_getting_off=(1,),
                release_by_part=True,
                book=RULES if version >= 2 else (),
                station=Station(
                    areas=Areas(platforms=(1,), yards=[sidings]), objective=Objective.SLACK
                ),
            ),
            weights=Weights(move=2, reversal=0.5, driving_minute=0.1, skipped_task=4, change=5),
            time_limit=30,
            uncertainty=Uncertainty(arrival=120, spread=0.2),
            robust=True,
            four_step=Controls(
                track_penalties=[(11, 50)], track_rules=[TrackRule(tracks=(11,), type="S-4")]
            ),
        ),
    )


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_every_saved_version_still_opens(version):
    assert read_project(SAMPLES / f"version-{version}.shuntdesk") == everything(version)


def test_the_newest_sample_has_every_kind_of_rule():
    book = read_project(SAMPLES / f"version-{VERSION}.shuntdesk").settings.rules.book
    assert {rule.kind for rule in book} == RULE_KINDS.keys()


def test_version_1_gains_a_book_and_nothing_else(tmp_path):
    old = load(SAMPLES / "version-1.shuntdesk")
    new = project_file.UPGRADES[1](old)
    assert new["settings"]["rules"].pop("book") == [] and new == old
    write_project(tmp_path / "night", read_project(SAMPLES / "version-1.shuntdesk"))
    assert load(tmp_path / "night")["shuntdeskProject"] == VERSION > 1


def breaches(project):
    """Without the kind: a broken tie is of kind `station`, and of kind `rule` once it is a ban."""
    conflicts = check_plan(project.problem, project.plan).conflicts
    return {(c.time, c.trains, c.place, c.rule) for c in conflicts}


@needs_shared
@pytest.mark.parametrize("seed", range(8))
def test_one_book_changes_no_verdict_and_survives_saving(tmp_path, seed):
    project = read_project(SHARED / "released/version-1-night.shuntdesk")
    if seed:
        project = project.replace(settings=strict_settings(project, random.Random(seed)))
    folded = project.replace(settings=project.settings.with_one_book())
    before, after = breaches(project), breaches(folded)
    # In the book, two trains that break two headways have a conflict for each.
    assert before <= after and {each[:2] for each in before} == {each[:2] for each in after}
    assert all(rule.kind == "headway" for *_, rule in after - before)
    assert bool(before) == bool(seed)
    assert folded.settings.rules.entries == folded.settings.rules.book
    for each in (project, folded):
        write_project(tmp_path / "night", each)
        assert read_project(tmp_path / "night") == each


def strict_settings(project, rng):
    tracks = [part.id for part in project.yard.parts if part.parking_allowed]
    rng.shuffle(tracks)
    tied = rng.choice(sorted({unit.type for unit in project.scenario.unit.values()}))
    yards = [
        YardArea(name="A", tracks=tracks[:5], types=[tied]),
        YardArea(name="B", tracks=tracks[5:]),
    ]
    rules = Rules(
        headway=rng.choice([300, 900]),
        part_headways=[
            (p.id, rng.choice([0, 60, 1200])) for p in rng.sample(project.yard.parts, 20)
        ],
        no_getting_off=rng.sample(tracks, 4),
        station=Station(areas=Areas(yards=yards)),
    )
    controls = Controls(track_rules=[TrackRule(tracks=tracks[:2], type=tied)])
    return Settings(rules=rules, four_step=controls)


def test_rules_about_deleted_parts_and_units_are_kept(tmp_path):
    project = Project(settings=Settings(rules=Rules(book=RULES)))
    write_project(tmp_path / "night", project)
    assert read_project(tmp_path / "night") == project


@pytest.mark.parametrize("project", [Project(), everything()], ids=["empty", "full"])
def test_reads_back_unchanged(tmp_path, project):
    write_project(tmp_path / "night", project)
    assert kind_of(tmp_path / "night") == "project"
    assert read_project(tmp_path / "night") == project


def test_an_older_version_goes_through_the_upgrades(monkeypatch):
    monkeypatch.setattr(project_file, "VERSION", VERSION + 1)
    monkeypatch.setitem(project_file.UPGRADES, VERSION, lambda saved: saved | {"name": "upgraded"})
    assert read_project(SAMPLES / "version-1.shuntdesk").name == "upgraded"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"shuntdeskProject": VERSION + 1}, "a newer ShuntDesk saved this"),
        ({"weather": "rain"}, "weather: this ShuntDesk does not know"),
        ({"variants": [{"name": "x"}]}, r"variants\[0\].plan: the project is damaged"),
    ],
)
def test_refusals(tmp_path, change, message):
    path = save(tmp_path / "night.shuntdesk", load(SAMPLES / "version-1.shuntdesk") | change)
    with pytest.raises(InputError, match=message):
        read_project(path)


@pytest.mark.parametrize(
    ("code", "message"), [(errno.ENOSPC, "disk is full"), (errno.EROFS, "read-only")]
)
def test_a_failed_save_loses_nothing(tmp_path, monkeypatch, code, message):
    def fail(_):
        raise OSError(code, os.strerror(code))

    path = tmp_path / "night.shuntdesk"
    write_project(path, everything())
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(InputError, match=message):
        write_project(path, Project())
    assert read_project(path) == everything()
    assert list(tmp_path.iterdir()) == [path]


def test_a_read_only_folder(tmp_path):
    tmp_path.chmod(0o555)
    try:
        if os.access(tmp_path, os.W_OK):
            pytest.skip("this user may write anywhere")
        with pytest.raises(InputError, match="read-only"):
            write_project(tmp_path / "night.shuntdesk", Project())
    finally:
        tmp_path.chmod(0o755)


def test_files_are_written_all_or_none(tmp_path):
    with pytest.raises(InputError, match="folder does not exist"):
        write_together({tmp_path / "one": b"1", tmp_path / "nowhere" / "two": b"2"})
    assert not list(tmp_path.iterdir())


def test_a_save_keeps_links_and_permissions(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    file.write_bytes(b"old")
    file.chmod(0o640)
    link.symlink_to(file)
    write_atomically(link, b"new")
    assert (link.is_symlink(), file.read_bytes(), file.stat().st_mode & 0o777) == (
        True,
        b"new",
        0o640,
    )
