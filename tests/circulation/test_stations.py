"""The cases of Lei et al. (2018), sections 3.2 and 4.4."""

from itertools import pairwise

import pytest

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.circulation.assemble import assemble
from shuntdesk.engine.circulation.diagrams import diagrams
from shuntdesk.engine.circulation.flow import Flows
from shuntdesk.engine.circulation.graph import NEVER, ConnectionArc, ConnectionGraph, ConnectionKind
from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.solve import schedule_units
from shuntdesk.engine.circulation.stations import StationSolver
from shuntdesk.model.circulation import BlockageKind as Kind
from shuntdesk.model.circulation import Cuts, Formation, UnitStatus
from shuntdesk.model.network import Trip
from tests.circulation.networks import X, Y, minutes, table_1, work


def connections(job, schedule):
    days = diagrams(job.network, schedule).values()
    return {p for day in days for p in pairwise(m.name for m in day if isinstance(m, Trip))}


def worked(job, *days):
    """Works given diagrams, such as `X T1 T3`, at the stations: units stay or change platform."""
    trip, arcs, trips = job.network.trip, {}, {}
    for day in days:
        stock, *names = day.split()
        for a, b in pairwise(["", *names, ""]):
            way = ConnectionKind.SIDINGS
            if a and b:
                same = trip[a].destination_platform == trip[b].origin_platform
                way = ConnectionKind.STAY if same else ConnectionKind.REPLATFORM
            arc = ConnectionArc(trip[a].destination if a else trip[b].origin, a, b, way)
            arcs[arc] = tuple(sorted((*arcs.get(arc, ()), stock)))
        for name in names:
            trips[name] = tuple(sorted((*trips.get(name, ()), stock)))
    graph, flows = ConnectionGraph(job, NEVER), Flows(arcs, {}, trips, len(days))
    strands, obstacles = StationSolver(graph).work(flows, TimeBudget())
    schedule = assemble(graph, flows, strands)
    assert bool(obstacles) == bool(replay(job, schedule).blockages)
    return schedule, obstacles


@pytest.mark.parametrize("cuts", Cuts)
def test_table_1_has_one_workable_pairing(cuts):
    job = table_1()
    result = schedule_units(job, cuts)
    assert result.status is UnitStatus.WORKABLE
    assert connections(job, result.schedule) == {("T1", "T4"), ("T2", "T3")}
    assert {each.kind for each in result.resolved} == {
        Kind.CROSSING
    }  # first in, first out came first
    assert len(result.schedule.units) == result.bound == 2


def test_crossing_is_explained():
    schedule, [obstacle] = worked(table_1(), "X T1 T3", "Y T2 T4")
    assert obstacle.by_arcs_alone
    assert obstacle.blockage.message.startswith("B platform 1, 10:40: T1 → T3, T2 → T4 cannot")
    [blockage] = replay(table_1(), schedule).blockages
    assert blockage.message == "B platform 1, 10:50: T3 cannot leave by end B: Y-01 is in its way."


def test_pinning_the_crossing_is_proved_impossible():
    result = schedule_units(table_1(pins=["T1>T3", "T2>T4"], fleet=(X.replace(available=2),)))
    assert result.status is UnitStatus.IMPOSSIBLE
    assert Kind.CROSSING in {reason.kind for reason in result.reasons}


def test_sidings_undo_the_crossing():
    job = table_1(pins=["T1>T3", "T2>T4"], sidings={})
    result = schedule_units(job)
    assert result.status is UnitStatus.WORKABLE
    assert connections(job, result.schedule) == {("T1", "T3"), ("T2", "T4")}
    assert any(shunt.station == "B" for shunt in result.schedule.shunts)


@pytest.mark.parametrize(("length", "kinds"), [(110, []), (109.9, [Kind.ACCUMULATION])])
def test_units_gather_on_a_platform(length, kinds):
    _, obstacles = worked(table_1(length=length), "X T1 T4", "Y T2 T3")  # 50 m + 60 m
    assert [obstacle.blockage.kind for obstacle in obstacles] == kinds
    assert not any(obstacle.by_arcs_alone for obstacle in obstacles)


def joined_and_divided(reversals, **more):
    """T2's unit comes last into Q's dead end, so it heads T3 and runs up to R's buffers."""
    return work(
        "T1 P/1/A 07:00 Q/1/A 07:30",
        "T2 P/1/A 07:10 Q/1/A 07:40",
        f"T3 Q/1/A 07:50 R/1/A 08:30 reversals={reversals} passengers=250",
        "T4 R/1/A 08:40 P/1/A 09:10",
        "T5 R/1/A 08:50 P/1/A 09:20",
        **more,
    )


@pytest.mark.parametrize(
    ("reversals", "days", "kinds"),
    [
        (0, ("X T1 T3 T4", "Y T2 T3 T5"), []),
        (0, ("X T1 T3 T5", "Y T2 T3 T4"), [Kind.PROPAGATION]),
        (1, ("X T1 T3 T4", "Y T2 T3 T5"), [Kind.REVERSAL]),
        (1, ("X T1 T3 T5", "Y T2 T3 T4"), []),
        (2, ("X T1 T3 T4", "Y T2 T3 T5"), []),
        (0, ("X T1 T3 T5", "X T2 T3 T4"), []),  # units of one type stand in for each other
    ],
)
def test_the_order_is_carried_through_the_network(reversals, days, kinds):
    job = joined_and_divided(reversals)
    if all(day[0] == "X" for day in days):
        job = job.replace(network=job.network.replace(fleet=(X.replace(seats=150),)))
    _, obstacles = worked(job, *days)
    assert [obstacle.blockage.kind for obstacle in obstacles] == kinds
    assert all("T3 (X + Y)" in obstacle.blockage.message for obstacle in obstacles)


def test_a_train_cannot_couple_across_a_waiting_unit():
    job = work(
        "T1 P/1/A 07:00 Q/1/A 07:30",
        "T2 P/1/A 07:05 Q/1/A 07:35",
        "T3 P/1/A 07:10 Q/1/A 07:40",
        "T4 Q/1/A 07:50 P/1/A 08:30",
        "T5 Q/1/A 08:00 P/1/A 08:40",
    )
    assert not worked(job, "X T1 T5", "X T2 T4", "X T3 T4")[1]
    _, [obstacle] = worked(job, "X T1 T4", "X T2 T5", "X T3 T4")
    assert obstacle.blockage.trips == ("T1", "T4", "T2", "T5")


def test_a_portion_cannot_be_left_behind_an_earlier_train():
    # T2 enters by A behind T1's unit, which leaves by B only later. Its portion for B is shut in.
    job = work(
        "T1 P/1/A 07:00 Q/1/A 07:30",
        "T2 P/1/A 07:05 Q/1/A 07:35",
        "T3 Q/1/B 07:45 R/1/A 08:30",
        "T4 Q/1/B 07:50 R/1/A 08:40",
    )
    assert not worked(job, "X T1 T3", "X T2 T3", "Y T2 T4")[1]
    assert worked(job, "X T1 T4", "X T2 T3", "Y T2 T4")[1]


def test_two_trains_cannot_swap_portions():
    # Each half of T1 would have to couple to a half of T2, but T2 stands wholly in front of it.
    job = work(
        "T1 P/1/A 07:00 Q/1/A 07:30",
        "T2 P/1/A 07:05 Q/1/A 07:35",
        "T3 Q/1/A 07:45 R/1/A 08:30",
        "T4 Q/1/A 07:50 R/1/A 08:40",
    )
    _, [obstacle] = worked(job, "X T1 T3", "X T1 T4", "X T2 T3", "X T2 T4")
    assert obstacle.blockage.trips == ("T1", "T3", "T2", "T4")


def figure_9(first_arrives):
    """u1 (X) changes platform to join u2 (Y). T3 reverses once and T4 twice; u2 leaves first."""
    return work(
        f"T1 P/1/A 07:00 Q/2/A {first_arrives}",
        "T2 P/1/A 07:10 Q/1/A 07:40",
        "T3 Q/1/A 08:00 R/3/A 08:30 reversals=1",
        "T4 R/3/B 08:40 S/4/A 09:10 reversals=2",
        "T5 S/4/A 09:20 P/1/A 09:50",
        "T6 S/4/A 09:30 P/1/A 10:00",
    )


def test_figure_9_shunts_before_the_other_unit_arrives():
    job = figure_9("07:30")
    schedule, obstacles = worked(job, "X T1 T3 T4 T6", "Y T2 T3 T4 T5")
    assert not obstacles
    [shunt] = [shunt for shunt in schedule.shunts if shunt.origin and shunt.destination]
    assert shunt.end < minutes("07:40")
    assert schedule.units_of["T3"] == ("Y-01", "X-01")
    assert schedule.units_of["T4"] == ("X-01", "Y-01")

    # The paper's first procedure: the shunt comes after T2, and u1 then shuts u2 in.
    late = shunt.replace(start=minutes("07:45"), end=minutes("07:48"))
    orders = schedule.units_of | {"T3": ("X-01", "Y-01"), "T4": ("Y-01", "X-01")}
    other = schedule.replace(
        shunts=[late if each == shunt else each for each in schedule.shunts],
        formations=[Formation(trip=trip, units=units) for trip, units in orders.items()],
    )
    [blockage] = replay(job, other).blockages
    assert (blockage.kind, blockage.trips) == (Kind.COUPLING, ("T5",))


def test_figure_9_fails_if_the_shunt_can_only_be_late():
    _, [obstacle] = worked(figure_9("07:38"), "X T1 T3 T4 T6", "Y T2 T3 T4 T5")
    assert [trip for trip, _ in obstacle.orders] == ["T3", "T4"]


def test_the_loop_puts_each_type_where_the_order_needs_it():
    # T4 needs the one Y, and the reversal puts T2's unit at the front for T4.
    job = joined_and_divided(1, fleet=(X, Y.replace(available=1)), sidings={"Q": 0, "R": 0})
    needs = {"T4": 150}
    trips = [
        trip.replace(passengers=needs.get(trip.name, trip.passengers)) for trip in job.network.trips
    ]
    result = schedule_units(job.replace(network=job.network.replace(trips=trips)), Cuts.FLOW)
    assert result.status is UnitStatus.WORKABLE
    assert result.schedule.units_of["T2"] == result.schedule.units_of["T4"] == ("Y-01",)


def test_a_coupling_that_leaves_no_minute_for_its_shunts():
    # T3 is formed of two units that change platform, and both can only come at 07:38.
    job = work(
        "T1 P/1/A 07:00 Q/2/A 07:33",
        "T2 P/1/A 07:05 Q/3/A 07:33",
        "T3 Q/1/A 07:40 R/1/A 08:30",
        turnaround=4,
    )
    _, [obstacle] = worked(job, "X T1 T3", "X T2 T3")
    assert obstacle.blockage.kind is Kind.COUPLING
