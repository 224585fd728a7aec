import threading

import pytest

from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.solve import SMALL, schedule_units
from shuntdesk.formats.network_source import example_network
from shuntdesk.model.circulation import BlockageKind as Kind
from shuntdesk.model.circulation import Circulation, UnitRules, UnitStatus
from tests.circulation.networks import X, Y, random_work, work

THERE_AND_BACK = ("T1 P/1/A 07:00 Q/1/A 07:30", "T2 Q/1/A 07:35 P/1/A 08:05")


def units(job):
    result = schedule_units(job)
    assert result.status is UnitStatus.WORKABLE, result
    assert not replay(job, result.schedule).blockages
    assert result.bound <= len(result.schedule.units)
    return len(result.schedule.units)


@pytest.mark.parametrize("seed", range(6))
def test_random_networks_are_workable(seed):
    assert units(random_work(seed, 10, length=300, empty_runs=seed % 3 == 2, balance=seed == 5)) > 1


def test_the_turnaround_decides_the_fleet():
    assert units(work(*THERE_AND_BACK)) == 1
    assert units(work(*THERE_AND_BACK, turnaround=6)) == 2


def test_changing_platform_takes_its_time_too():
    # 5 min to turn round and 3 to shunt.
    assert units(work(THERE_AND_BACK[0], "T2 Q/2/A 07:38 P/1/A 08:05")) == 1
    assert units(work(THERE_AND_BACK[0], "T2 Q/2/A 07:37 P/1/A 08:05")) == 2


def test_a_ban_holds_through_the_sidings():
    assert units(work(THERE_AND_BACK[0], "T2 Q/2/A 17:00 P/1/A 18:00", bans=["T1>T2"])) == 2


def test_empty_runs_save_a_unit_and_restore_the_balance():
    lines = "T1 P/1/A 07:00 Q/1/A 07:30", "T2 P/1/A 10:00 Q/1/A 10:30"
    assert units(work(*lines)) == 2
    assert units(work(*lines, empty_runs=True)) == 1
    assert schedule_units(work(*lines, balance=True)).status is UnitStatus.IMPOSSIBLE
    runs = schedule_units(work(*lines, balance=True, empty_runs=True)).schedule.empty_runs
    assert [(run.origin, run.destination) for run in runs] == [("Q", "P")] * 2


def test_the_shortest_type_that_seats_everyone_is_used():
    assert schedule_units(work(*THERE_AND_BACK)).schedule.units[0].type == "X"


@pytest.mark.parametrize(
    ("job", "words"),
    [
        (work("T1 P/1/A 07:00 Q/1/A 07:30 passengers=451"), "T1 needs 451 seats"),
        (work("T1 P/1/A 07:00 Q/1/A 07:30 passengers=301", length=150), "within 150 m"),
        (
            work(
                "T1 P/1/A 07:00 Q/1/A 07:30 passengers=250",
                fleet=(X.replace(available=1), Y.replace(available=1, family="G")),
            ),
            "one family",
        ),
        (work(*THERE_AND_BACK, turnaround=6, fleet=(X.replace(available=1),)), "At 07:35"),
        (work(*THERE_AND_BACK, pins=["T2>T1"]), "The pin T2 → T1 cannot hold"),
        (work(*THERE_AND_BACK, sidings={"P": 49}), "P, 06:54: 50 m of units must stand in the"),
        (work(THERE_AND_BACK[0], "T2 P/1/A 07:00 R/1/A 07:40"), "both leave P platform 1"),
    ],
)
def test_the_impossible_is_refused_with_its_reason(job, words):
    result = schedule_units(job)
    assert result.status is UnitStatus.IMPOSSIBLE
    assert words in result.reasons[0].message


def test_a_stopped_search_proves_nothing():
    stop = threading.Event()
    stop.set()
    assert schedule_units(random_work(1), stop=stop).status is UnitStatus.BLOCKED


def test_an_empty_timetable_needs_no_units():
    assert units(Circulation()) == 0


def test_the_replay_finds_each_broken_rule():
    job = work(*THERE_AND_BACK, fleet=(X,))
    schedule = schedule_units(job).schedule
    network, (on, off) = job.network, schedule.shunts

    def kinds(changed=job, **parts):
        return {each.kind for each in replay(changed, schedule.replace(**parts)).blockages}

    def edited(table, **fields):
        rows = [row.replace(**fields) for row in getattr(network, table)]
        return job.replace(network=network.replace(**{table: rows}))

    assert kinds() == set()
    assert kinds(job.replace(rules=UnitRules(turnaround=6))) == {Kind.TIMING}
    assert kinds(job.replace(rules=UnitRules(dwell=3))) == {Kind.TIMING}
    assert kinds(edited("stations", siding_minutes=5)) == {Kind.TIMING}
    assert kinds(edited("stations", siding_length=49)) == {Kind.SIDINGS}
    assert kinds(edited("platforms", length=49)) == {Kind.ACCUMULATION}
    assert kinds(edited("trips", passengers=101)) == {Kind.FORMATION}
    assert kinds(edited("fleet", available=0)) == {Kind.FLEET}
    assert kinds(work(*THERE_AND_BACK, bans=["T1>T2"])) == {Kind.PIN}
    assert kinds(shunts=[on]) == {Kind.SIDINGS}
    assert kinds(shunts=[off]) == {Kind.BROKEN}
    assert kinds(shunts=[on, off.replace(origin=off.origin.replace(end="B"))]) == {Kind.BROKEN}
    assert kinds(formations=schedule.formations[:1]) == {Kind.BROKEN}


def test_a_large_network_is_rounded_from_its_relaxation():
    # Enough types make it large. With only the roomiest, of which there are two, it cannot be run.
    network = example_network()
    spares = [network.fleet[0].replace(name=f"S{n}", seats=100 + n) for n in range(4)]
    fleet = [s.replace(available=2) if s.name == "Heron 4" else s for s in network.fleet]
    job = Circulation(network=network.replace(fleet=[*fleet, *spares]), time_limit=120)
    assert len(network.trips) * len(job.network.fleet) > SMALL
    result = schedule_units(job)
    assert result.status is UnitStatus.WORKABLE
    assert len(result.schedule.units) == result.bound


@pytest.mark.parametrize(("leaves", "needed"), [("08:13", 1), ("08:12", 2)])
def test_an_empty_run_that_fits_exactly(leaves, needed):
    # From 07:30: 5 min to turn round, 4 to the sidings, 30 back to P, and 4 to its platform.
    lines = "T1 P/1/A 07:00 Q/1/A 07:30", f"T2 P/1/A {leaves} Q/1/A 09:00"
    assert units(work(*lines, empty_runs=True)) == needed
