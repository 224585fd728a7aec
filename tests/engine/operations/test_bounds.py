"""No conflict-free plan beats a bound, and on a tiny yard each is as tight as can be."""

import math
from itertools import combinations

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.operations import operations_for, operations_of
from shuntdesk.engine.operations.bounds import bounds_of
from shuntdesk.model.base import opposite
from shuntdesk.model.problem import Rules
from shuntdesk.model.rulebook import DriverRule, NoRouteRule, NoTurnRule
from shuntdesk.model.scenario import Closure
from shuntdesk.model.station import Areas, Station, YardArea
from tests.books import book_kept_by, with_book
from tests.builders import GATE, arrival, departure, fan, scenario, unit
from tests.engine.plans import with_part
from tests.odd_yards import FEATURES, odd_night

YARD = fan(200, 100, 200)  # 150 s from the gateway to track 11, and 180 s to 12 and 13
PAIR = scenario([arrival(1, 0, unit(1), unit(2))], [departure(2, 9000, "S-4", "S-4")])


def compiled(yard=YARD, trains=PAIR, **rules):
    operations = operations_for(yard, trains, Rules(**rules))
    one, two = operations.fleet.consist([1]), operations.fleet.consist([1, 2])
    return bounds_of(operations), one, two


def test_driving_times():
    bounds, _, _ = compiled()
    # From 11 to 12: both ends, three switches, and the gateway as if it were only passed.
    assert [bounds.driving_time(11, to) for to in (11, GATE, 12)] == [0, 150, 270]
    cut_off, _, _ = compiled(with_part(YARD, GATE, saw_allowed=False))
    assert cut_off.driving_time(11, 12) == math.inf


def test_the_shortest_move_leads_to_a_track_that_holds_the_train():
    bounds, _, _ = compiled(fan(60, 100, 200, gate=100))
    lengths = (60_000, 70_000, 201_000)
    assert [bounds.shortest_move(GATE, length) for length in lengths] == [150, 180, None]


@pytest.mark.parametrize(("by_part", "seconds"), [(False, 150), (True, 90)])
def test_the_shortest_hold_on_the_first_switch(by_part, seconds):
    bounds, _, _ = compiled(release_by_part=by_part)
    assert bounds.shortest_hold(GATE, 21, 70_000) == seconds


def test_a_unit_gets_further_once_its_train_can_be_split():
    bounds, one, two = compiled()
    assert bounds.reach([(GATE, "B")], two).ends.keys() == {GATE, 11, 13}
    assert bounds.unit_reach((GATE, "B"), two, one).ends.keys() == {GATE, 11, 12, 13}
    bounds, one, two = compiled(fan(100, 100, 100))
    assert bounds.unit_reach((GATE, "B"), two, one).ends.keys() == {GATE}


def test_coupled_units_do_not_turn_where_the_driver_may_not_get_off():
    bounds, one, two = compiled(no_getting_off=(GATE,))
    assert bounds.reach([(11, None)], two).ends == {11: {"A", "B"}, GATE: {"A"}}
    assert 13 in bounds.reach([(11, None)], one).ends


def test_a_tied_type_ends_only_its_last_move_in_another_yard():
    own = YardArea(name="Own", tracks=(11,), types=("S-4",))
    other = YardArea(name="Other", tracks=(12, 13))
    trains = PAIR.replace(standing_at_end=[departure(3, 20_000, "S-4", track=13)])
    bounds, one, _ = compiled(trains=trains, station=Station(areas=Areas(yards=(own, other))))
    reach = bounds.reach([(GATE, "B")], one)
    assert (reach.ends.keys(), reach.banned) == ({GATE, 11, 13}, {12})


def test_a_unit_may_be_coupled_to_one_that_faces_the_other_way():
    book = NoTurnRule(tracks=(11,)), DriverRule(actions=("reverse",))
    for trains, ends in ((PAIR, {"A", "B"}), (scenario([arrival(1, 0, unit(1))]), {"B"})):
        bounds, one, _ = compiled(YARD, trains, book=book)
        assert bounds.unit_reach((GATE, "B"), one, one).ends[11] == ends


def test_a_barred_route_closes_only_the_track_at_its_end():
    bounds, one, _ = compiled(book=[NoRouteRule(parts=(GATE, 21, 22, 12))])
    assert bounds.reach([(GATE, "B")], one).ends.keys() == {GATE, 11, 13}


@pytest.mark.parametrize(("end", "tracks"), [(20_000, {GATE, 11}), (19_999, {GATE, 11, 12, 13})])
def test_only_a_closure_for_all_the_time_cuts_tracks_off(end, tracks):
    bounds, one, _ = compiled(trains=PAIR.replace(closures=[Closure(part=22, start=0, end=end)]))
    assert bounds.reach([(GATE, "B")], one).ends.keys() == tracks


@pytest.mark.parametrize("share", [0, 1])  # of the kinds of rule
@pytest.mark.parametrize("seed", range(2 * len(FEATURES)))
def test_no_witness_beats_a_bound(seed, share):
    night = odd_night(seed, slack=0)
    problem = night.problem.replace(rules=Rules(release_by_part=seed % 2 == 0))
    book = book_kept_by(problem, night.witness, seed, share=share, waivers=seed % 3 == 0)
    problem = with_book(problem, book)
    operations, verdict = operations_of(problem), check_plan(problem, night.witness)
    bounds, graph, fleet = bounds_of(operations), operations.graph, operations.fleet
    assert verdict.conflicts == ()
    for run in verdict.runs:
        assert bounds.first <= run.start < run.end <= bounds.last
        assert bounds.closed_throughout.isdisjoint(run.path[1:])
        length, seconds = fleet.consist(run.units).length, run.end - run.start
        assert bounds.shortest_move(run.path[0], length) <= seconds
        assert bounds.shortest_move(run.path[-1], length) <= seconds
        early = operations.driving.locks(run.path)[0].early
        assert bounds.shortest_hold(run.path[0], run.path[1], length) <= seconds - early
        consist = fleet.consist(run.units)
        assert bounds.has_driver(consist)
        assert bounds.earliest_move(run.path[0], consist, run.start) == run.start
        assert bounds.earliest_entry(run.path[-1], consist, run.end) == run.end
        assert bounds.latest_entry(run.path[-1], consist, run.end) == run.end
    for stay in verdict.stays:
        there = [
            s for s in verdict.stays if s.track == stay.track and s.start <= stay.start < s.end
        ]
        assert sum(fleet.consist(s.units).length for s in there) <= bounds.most_on(stay.track)
        longest = bounds.longest_presence(stay.track, fleet.consist(stay.units))
        if longest is not None and None not in (stay.move_in, stay.move_out):
            assert stay.end - stay.start <= longest
    for train in problem.scenario.incoming:
        came = graph.side_towards(train.track, train.entry)
        facing = opposite(came) if train in problem.scenario.arrivals else None
        whole = fleet.consist(each.id for each in train.units)
        for id in whole.units:
            reach = bounds.unit_reach((train.track, facing), whole, fleet.consist([id]))
            stays = [stay for stay in verdict.stays if id in stay.units]
            assert all(reach.includes(stay.track, stay.left_by) for stay in stays)
            runs = [run for run in verdict.runs if id in run.units]
            for first, last in combinations(range(len(runs) + 1), 2):
                driven = sum(run.end - run.start for run in runs[first:last])
                assert bounds.driving_time(runs[first].path[0], runs[last - 1].path[-1]) <= driven
