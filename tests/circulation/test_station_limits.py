"""What the planner's tables forbid, and where they fall short."""

import random
from collections import Counter

import pytest

from shuntdesk.engine.circulation.fleets import separate_fleets
from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.sidings import station_needs
from shuntdesk.engine.circulation.solve import schedule_units
from shuntdesk.formats.tables.network.export import network_sheets
from shuntdesk.formats.tables.network.reader import read_tables
from shuntdesk.formats.tables.spreadsheet import write_sheets
from shuntdesk.model.circulation import BlockageKind as Kind
from shuntdesk.model.circulation import UnitStatus
from tests.circulation.feeds import workable
from tests.circulation.networks import X, Y, edited, random_work, work

# Two units come singly, leave as one train, and divide again.
JOIN = (
    "T1 P/1/A 07:00 Q/1/A 07:30",
    "T2 P/1/A 07:05 Q/1/A 07:35",
    "T3 Q/1/A 07:41 R/1/A 08:10 passengers=200",
    "T4 R/1/A 08:16 P/1/A 08:50",
    "T5 R/1/A 08:20 P/1/A 08:55",
)


def units(job):
    return len(workable(job).schedule.units)


@pytest.mark.parametrize("fleet", [(X,), (X, Y)])
@pytest.mark.parametrize(
    ("station", "fields", "kind"),
    [
        ("Q", {"coupling": False}, Kind.COUPLING),
        ("R", {"coupling": False}, Kind.COUPLING),
        ("Q", {"coupling_minutes": 7}, Kind.TIMING),
        ("R", {"uncoupling_minutes": 7}, Kind.TIMING),
    ],
)
def test_a_ban_on_coupling_or_its_time_costs_units(fleet, station, fields, kind):
    free = edited(work(*JOIN, fleet=fleet), "stations", coupling_minutes=6, uncoupling_minutes=6)
    schedule = workable(free).schedule
    strict = edited(free, "stations", station, **fields)
    assert {each.kind for each in replay(strict, schedule).blockages} == {kind}
    assert units(strict) > len(schedule.units) == 2


def test_a_trip_has_only_its_permitted_types():
    free = work("T1 P/1/A 07:00 Q/1/A 07:30", "T2 Q/1/A 07:40 P/1/A 08:10")
    only_y = edited(free, "trips", "T2", types=["Y"])
    assert [unit.type for unit in workable(only_y).schedule.units] == ["Y"]
    assert [b.kind for b in replay(only_y, workable(free).schedule).blockages] == [Kind.FORMATION]
    assert units(edited(only_y, "trips", "T1", types=["X"])) == 2


@pytest.mark.parametrize(("barred", "other"), ["12", "21"])
def test_platforms_with_no_shunt_between_them(barred, other):
    def job(leaves):
        free = work("T1 P/1/A 07:00 Q/1/A 07:30", f"T2 Q/2/A {leaves} P/2/A 08:30")
        return free, edited(free, "platforms", barred, no_shunt_to=[other])

    free, strict = job("07:38")
    assert "cannot reach platform 2" in replay(strict, workable(free).schedule).blockages[0].message
    assert (units(free), units(strict), units(job("07:43")[1])) == (1, 2, 1)  # by the sidings


def test_the_new_columns_are_written_and_read(tmp_path):
    job = edited(
        work(*JOIN), "stations", "Q", coupling=False, coupling_minutes=4, siding_length=None
    )
    job = edited(job, "trips", "T3", types=["X", "Y"], next_trips=["T4", "T5"], days=[0, 1, 5])
    job = edited(edited(job, "platforms", no_shunt_to=["1"], length=None), "fleet", available=None)
    write_sheets(tmp_path / "n.xlsx", network_sheets(job.network))
    assert read_tables(tmp_path / "n.xlsx") == (job.network, ())


MORNING = [f"T{n} P/1/A 07:{n}0 Q/1/A 08:{n}0" for n in range(4)]
EVENING = [f"E{n} Q/1/A 17:{n}0 P/1/A 18:{n}0" for n in range(4)]


@pytest.mark.parametrize(
    ("job", "station", "words"),
    [
        (
            work(*MORNING, fleet=(X,), sidings={"Q": 120}),
            "Q",
            "Q, 08:36: 200 m of units must stand in the sidings, which have 120 m: 80 m too little",
        ),
        (
            work(*MORNING, *EVENING, fleet=(X,), sidings={"Q": 60}, length=100),
            "Q",
            "Q, 08:36: 100 m of units must stand in the sidings, which have 60 m: 40 m too little",
        ),
        (
            work(*MORNING, fleet=(X.replace(available=2),)),
            "P",
            "At 07:30, when T3 leaves P, the trips need 4 units, and there are 2: 2 too few",
        ),
        (
            work(MORNING[0], "T9 P/1/A 12:00 Q/1/A 13:00", fleet=(X.replace(available=1),)),
            "P",
            "P, 12:00: no unit is left for T9. The trips need 2 units of X, and there are 1",
        ),
        (
            work(
                MORNING[0],
                "T9 P/1/A 12:00 Q/1/A 13:00",
                fleet=(X.replace(available=1), Y.replace(available=1)),
                sidings={"P": 100},
            ),
            "P",
            "110 m of units must stand in the sidings, which have 100 m",
        ),
        (
            work(*MORNING, fleet=(X,), balance=True),
            "P",
            "P, 07:30: after its last trip it is 4 units",
        ),
        (work(*MORNING, fleet=(X, Y), balance=True), "P", "P, 07:30: after its last trip it is"),
    ],
)
def test_a_shortfall_is_named_with_its_station_and_time(job, station, words):
    result = schedule_units(job)
    assert result.status is UnitStatus.IMPOSSIBLE
    assert (result.reasons[0].station, words in result.reasons[0].message) == (station, True), (
        result.reasons
    )


@pytest.mark.parametrize("fleet", [(X,), (X, Y)])
def test_empty_runs_bring_units_from_wherever_there_is_room(fleet):
    job = work(*MORNING, fleet=fleet, sidings={"P": 50}, empty_runs=True, balance=True)
    schedule = workable(job).schedule
    assert min(run.start for run in schedule.empty_runs) < 7 * 60


def test_an_empty_run_goes_home_however_far():
    legs = [f"T{n} S{n}/1/A {7 + n}:00 S{n + 1}/1/A {7 + n}:30" for n in range(10)]
    [run] = workable(work(*legs, fleet=(X,), empty_runs=True, balance=True)).schedule.empty_runs
    assert (run.origin, run.destination, run.km) == ("S10", "S0", 100)


def test_fleets_are_separate_unless_they_share_something():
    lines = "T1 P/1/A 07:00 Q/1/A 07:30 family=F", "T2 Q/2/A 08:00 R/1/A 08:30 family=G"
    shared = work(*lines, fleet=(X, Y.replace(family="G")))
    apart = edited(shared, "stations", "Q", siding_length=None)
    assert [len(separate_fleets(job)) for job in (shared, apart)] == [1, 2]
    assert [unit.name for unit in workable(apart).schedule.units] == ["X-01", "Y-01"]


def just_enough(seed):
    """A random network whose tables have just what some workable diagrams need."""
    chance = random.Random(seed)
    runs = chance.random() < 0.5
    job = random_work(seed, 8, length=400, empty_runs=runs, balance=runs and chance.random() < 0.5)
    if chance.random() < 0.6:
        job = job.replace(network=job.network.replace(fleet=[X.replace(available=30)]))
    job = edited(
        job,
        "stations",
        coupling_minutes=chance.choice((0, 3, 8)),
        uncoupling_minutes=chance.choice((0, 4)),
    )
    job = edited(job, "stations", chance.choice("PQRS"), coupling=False)
    if not (found := schedule_units(job)).schedule or found.blockages:
        return None
    used = Counter(found.schedule.type_of.values())
    for need in station_needs(job.network, found.schedule):
        job = edited(job, "stations", need.station, siding_length=need.siding_length)
    for stock in job.network.fleet:
        job = edited(job, "fleet", stock.name, available=used[stock.name])
    return job, found.schedule


@pytest.mark.parametrize("seed", range(5))
def test_tables_that_have_what_each_station_needs_are_never_impossible(seed):
    job, schedule = just_enough(seed)
    assert not replay(job, schedule).blockages
    result = schedule_units(job)
    assert result.status is not UnitStatus.IMPOSSIBLE
    assert result.bound <= len(schedule.units)
