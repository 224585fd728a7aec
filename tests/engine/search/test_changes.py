"""Each neighbourhood operator of the kernel, on a solution that is written out by hand.

An operator draws its details at random, so each test looks at all that it makes in many draws.
"""

from dataclasses import replace

import pytest

from shuntdesk.engine.solvers.search.kernel import core
from shuntdesk.engine.solvers.search.run import LocalSearch
from shuntdesk.engine.solvers.search.steps import NONE, Pinned, SearchStep, StepKind
from shuntdesk.engine.solvers.search.tuning import FINDING, FINDING_ON_A_FULL_YARD
from shuntdesk.model.pins import MatchingPin, TrackPin
from shuntdesk.model.problem import Problem
from shuntdesk.model.yard import Yard
from tests.builders import arrival, departure, fan, scenario, switch, track, unit
from tests.engine.search.nights import night

DRAWS = 400
CHANGES = range(core.SORT + 1)
# The kernel's indices of the tracks. Only a single unit fits on SHORT.
GATE, NEAR, MIDDLE, FAR, SHORT = range(5)
YARD = fan(400, 400, 400, 80)


def problem(arrivals, departures, yard=YARD, **more):
    """Trains by their units' types. Units are numbered from 0 as they come, like their indices."""
    numbers = iter(range(99))
    coming = [
        arrival(n, 100 + 1000 * n, *(unit(next(numbers), name) for name in names))
        for n, names in enumerate(arrivals)
    ]
    going = [departure(50 + n, 9000 + 1000 * n, *names) for n, names in enumerate(departures)]
    return Problem(yard=yard, scenario=scenario(coming, going, **more))


TWO_SINGLES = problem([["S-4"], ["S-4"]], [["S-4"], ["S-4"]])
TWO_TYPES = problem([["S-4"], ["V-4"]], [["S-4"], ["V-4"]])
ONE_PAIR = problem([["S-4", "S-4"]], [["S-4", "S-4"]])


def arrive(train, units, track, **fields):
    return SearchStep(StepKind.ARRIVE, units, 0, train=train, destination=track, **fields)


def move(units, track, **fields):
    return SearchStep(StepKind.MOVE, units, 0, destination=track, **fields)


def depart(train, units):
    return SearchStep(StepKind.DEPART, units, 0, train=train, destination=GATE)


def loaded(problem, steps, pins=(), tuning=FINDING):
    annealer = LocalSearch(problem, pins).annealer(1)
    annealer.load(steps)
    annealer.tune(tuning)
    return annealer


def as_steps(drafts):
    return [[SearchStep(*row) for row in rows] for rows in drafts if rows is not None]


def drafts(change, problem, steps, position, pins=(), tuning=FINDING):
    annealer, unit = loaded(problem, steps, pins, tuning), steps[position].units[0]
    return as_steps(annealer.draft_change(change, position, unit) for _ in range(DRAWS))


def outline(steps):
    return tuple((step.kind, frozenset(step.units), step.destination) for step in steps)


def outlines(found):
    return set(map(outline, found))


def itinerary(steps, unit):
    return tuple(step.destination for step in steps if unit in step.units)


APART = [arrive(0, [0], NEAR), arrive(1, [1], MIDDLE), depart(2, [0]), depart(3, [1])]
PAIR = [arrive(0, [0, 1], NEAR), move([0, 1], MIDDLE), depart(1, [0, 1])]
REPARKED = [*APART[:2], move([0], FAR), *APART[2:]]


def test_a_step_comes_back_from_the_kernel_with_every_field():
    step = move([0], FAR, origin=NEAR, leg=3, leave=0, enter=1, want=700, at=800, serve=5)
    step = step._replace(stretch=7, flips=1, pinned=Pinned.WORKER, original=True, pinned_unit=0)
    rows = loaded(TWO_SINGLES, [*APART[:2], step, *APART[2:]]).best_steps()
    assert SearchStep(*rows[2])._replace(start=0) == step


def test_retarget_sends_the_train_to_each_other_track_that_it_fits_on():
    found = drafts(core.RETARGET, ONE_PAIR, [PAIR[0], PAIR[2]], 0)
    assert {itinerary(steps, 0) for steps in found} == {(MIDDLE, GATE), (FAR, GATE)}


def test_retarget_brings_along_the_unit_that_it_is_to_be_coupled_to():
    joining = problem([["S-4"], ["S-4"]], [["S-4", "S-4"]])
    steps = [arrive(0, [0], NEAR), arrive(1, [1], NEAR), depart(2, [0, 1])]
    found = drafts(core.RETARGET, joining, steps, 0)
    assert {itinerary(steps, 0)[0] for steps in found} >= {MIDDLE, FAR}
    assert all(itinerary(steps, 0)[-2] == itinerary(steps, 1)[-2] for steps in found)


def test_retarget_lets_a_train_on_a_short_turn_stay_where_it_may_not_park():
    def stays(leaves):
        trains = scenario([arrival(1, 100, unit(0))], [departure(2, leaves, "S-4")])
        steps = [arrive(0, [0], NEAR), depart(1, [0])]
        found = drafts(core.RETARGET, Problem(yard=YARD, scenario=trains), steps, 0)
        return sum(steps[0].destination == GATE for steps in found)

    assert stays(220) > 0 == stays(9000)


def test_shift_moves_a_step_anywhere_between_the_others_of_its_train():
    found = drafts(
        core.SHIFT, TWO_SINGLES, [*APART[:2], move([0], FAR), depart(3, [1]), depart(2, [0])], 2
    )
    assert {[step.kind for step in steps].index(StepKind.MOVE) for steps in found} == {1, 3}
    assert {itinerary(steps, 0) for steps in found} == {(NEAR, FAR, GATE)}


def test_insert_adds_a_stop_before_or_after_or_a_trip_there_and_back():
    found = drafts(core.INSERT, TWO_SINGLES, APART, 0)
    ways = {itinerary(steps, 0) for steps in found}
    assert ways >= {(NEAR, FAR, GATE), (FAR, NEAR, GATE), (NEAR, FAR, NEAR, GATE)}
    assert {len(way) for way in ways} == {3, 4}
    assert {itinerary(steps, 1) for steps in found} == {(MIDDLE, GATE)}


def test_delete_drops_either_stop_but_never_a_timetabled_step():
    found = drafts(core.DELETE, TWO_SINGLES, REPARKED, 2)
    assert {itinerary(steps, 0) for steps in found} == {(NEAR, GATE), (FAR, GATE)}
    assert drafts(core.DELETE, TWO_SINGLES, APART, 0) == []


def test_rematch_swaps_the_departures_of_two_units_of_one_type():
    swapped = [*APART[:2], depart(2, [1]), depart(3, [0])]
    assert outlines(drafts(core.REMATCH, TWO_SINGLES, APART, 0)) == {outline(swapped)}
    assert drafts(core.REMATCH, TWO_TYPES, APART, 0) == []


def test_rematch_obeys_a_pinned_matching():
    assert drafts(core.REMATCH, TWO_SINGLES, APART, 0, [MatchingPin(unit=0, train=50)]) == []


def test_trade_swaps_the_tracks_of_two_trains():
    swapped = [arrive(0, [0], MIDDLE), arrive(1, [1], NEAR), *APART[2:]]
    assert outlines(drafts(core.TRADE, TWO_TYPES, APART, 0)) == {outline(swapped)}


def test_trade_swaps_the_turns_of_two_moves():
    one, other = move([0], FAR), move([1], NEAR)
    found = drafts(core.TRADE, TWO_TYPES, [*APART[:2], one, other, *APART[2:]], 2)
    assert outline([*APART[:2], other, one, *APART[2:]]) in outlines(found)


def test_regroup_parts_a_move_and_still_gets_the_train_together():
    found = drafts(core.REGROUP, ONE_PAIR, PAIR, 1)
    assert outline([PAIR[0], move([0], MIDDLE), move([1], MIDDLE), PAIR[2]]) in outlines(found)
    assert all(itinerary(steps, 0)[-2] == itinerary(steps, 1)[-2] for steps in found)


def test_regroup_takes_along_the_unit_that_it_would_meet_later():
    steps = [PAIR[0], move([0], MIDDLE), move([1], MIDDLE), PAIR[2]]
    assert outline(PAIR) in outlines(drafts(core.REGROUP, ONE_PAIR, steps, 1))


def test_regroup_leaves_behind_any_unit_but_the_one_that_a_driver_is_pinned_to():
    def pinned_moves(unit):
        step = PAIR[1]._replace(pinned=Pinned.WORKER, pinned_unit=unit)
        found = drafts(core.REGROUP, ONE_PAIR, [PAIR[0], step, PAIR[2]], 1)
        return {tuple(step.units) for steps in found for step in steps if step.pinned}

    assert (pinned_moves(1), pinned_moves(0)) == ({(1,)}, set())


def test_merge_makes_one_move_of_two_if_the_units_can_be_coupled():
    steps = [arrive(0, [0], NEAR), arrive(1, [1], NEAR), move([0], FAR), move([1], MIDDLE)]
    merged = [*steps[:2], move([0, 1], FAR), *APART[2:]]
    assert outlines(drafts(core.MERGE, TWO_SINGLES, steps + APART[2:], 2)) == {outline(merged)}
    assert drafts(core.MERGE, TWO_TYPES, steps + APART[2:], 2) == []


def test_adjust_changes_sides_and_services_but_no_track():
    trains = scenario([arrival(1, 100, unit(0, clean=600))], [departure(2, 9000, "S-4")])
    dirty = Problem(yard=fan(400, 400, cleaning=(11,)), scenario=trains)
    steps = [arrive(0, [0], NEAR), depart(1, [0])]
    found = drafts(core.ADJUST, dirty, steps, 0)
    assert outlines(found) == {outline(steps)}
    assert (
        {steps[0].enter for steps in found} == {steps[0].leave for steps in found} == {NONE, 0, 1}
    )
    assert {steps[0].serve & 1 for steps in found} == {0, 1}


def test_relocate_takes_all_stays_of_a_unit_to_another_yard():
    """Platform 1 has a yard at each end: a neck, 2 or 5, that leads to two sidings."""
    parts = [track(1, 300, (2,), (5,)), track(2, 300, (20,), (1,)), track(5, 300, (1,), (50,))]
    parts += [switch(20, (3, 4), (2,)), switch(50, (5,), (6, 7))]
    parts += [track(n, 300, (), (20,)) for n in (3, 4)] + [track(n, 300, (50,), ()) for n in (6, 7)]
    trains = scenario([arrival(1, 100, unit(0), entry=2)], [departure(2, 9000, "S-4", exit=2)])
    single = Problem(yard=Yard(parts=tuple(parts)), scenario=trains)
    index = LocalSearch(single).flat.track_index
    steps = [arrive(0, [0], index[3]), move([0], index[4]), depart(1, [0])]
    found = drafts(core.RELOCATE, single, steps, 0, tuning=replace(FINDING, other_yard=10))
    east = {index[5], index[6], index[7]}
    stays_in_the_east = {sum(stop in east for stop in itinerary(steps, 0)) for steps in found}
    assert stays_in_the_east == {0, 2}


def test_exchange_swaps_all_trains_of_two_tracks_and_keeps_their_order():
    three = problem([["S-4"], ["S-6"], ["V-4"]], [["V-4"], ["S-6"], ["S-4"]])
    steps = [arrive(0, [0], NEAR), arrive(1, [1], NEAR), arrive(2, [2], MIDDLE)]
    steps += [depart(3, [2]), depart(4, [1]), depart(5, [0])]
    found = drafts(core.EXCHANGE, three, steps, 0)
    parked = {tuple(itinerary(each, unit)[0] for unit in range(3)) for each in found}
    assert {(MIDDLE, MIDDLE, NEAR), (FAR, FAR, MIDDLE)} <= parked
    assert all([step.units for step in each] == [step.units for step in steps] for each in found)


def test_exchange_keeps_a_train_on_a_track_that_does_the_same_tasks():
    yard = fan(400, 400, 400, 80, cleaning=(11, 13))
    trains = scenario([arrival(0, 100, unit(0, clean=60))], [departure(50, 9000, "S-4")])
    steps = [arrive(0, [0], NEAR), depart(1, [0])]
    found = drafts(core.EXCHANGE, Problem(yard=yard, scenario=trains), steps, 0)
    assert {itinerary(each, 0) for each in found} == {(FAR, GATE)}


@pytest.mark.parametrize(("far", "swaps"), [(110, True), (109, False)])
def test_repack_swaps_two_trains_only_if_each_fits_in_the_place_of_the_other(far, swaps):
    types = ["V-4"], ["S-4"], ["S-4"], ["S-4"], ["S-4"], ["S-4"]
    night = problem(types, types, yard=fan(400, 400, far))
    tracks = NEAR, FAR, MIDDLE, MIDDLE, MIDDLE, MIDDLE
    steps = [arrive(n, [n], track) for n, track in enumerate(tracks)]
    steps += [depart(6 + n, [n]) for n in range(6)]
    found = drafts(core.REPACK, night, steps, 0)
    parked = {(itinerary(each, 0)[0], itinerary(each, 1)[0]) for each in found}
    assert parked == {(MIDDLE, FAR), *[(FAR, NEAR)] * swaps}


def test_sort_puts_steps_in_the_order_of_their_times():
    late_first = [*APART[:2], depart(3, [1]), depart(2, [0])]
    yard = YARD.replace(parts=tuple(p.replace(parking_allowed=True) for p in YARD.parts))
    trains = TWO_SINGLES.scenario
    elsewhere = trains.departures[0].replace(track=13, exit=43)
    trains = trains.replace(departures=(elsewhere, trains.departures[1]))
    late_first[3] = late_first[3]._replace(destination=FAR)
    found = drafts(core.SORT, Problem(yard=yard, scenario=trains), late_first, 2)
    assert {tuple(step.train for step in steps) for steps in found} == {(0, 1, 2, 3)}


def remedies(problem, steps, kind):
    annealer = loaded(problem, steps)
    index = [conflict[0] for conflict in annealer.present_conflicts()].index(kind)
    return as_steps(annealer.draft_remedy(index) for _ in range(DRAWS))


def is_mended(problem, steps):
    return loaded(problem, steps).present_conflicts() == []


def test_the_remedy_for_a_boxed_in_train_lets_the_other_go_in_its_place_or_stand_elsewhere():
    steps = [arrive(0, [0], NEAR), arrive(1, [1], NEAR), *APART[2:]]
    mended = outlines(
        s for s in remedies(TWO_SINGLES, steps, core.CROSSING) if is_mended(TWO_SINGLES, s)
    )
    assert mended >= {outline([*steps[:2], depart(2, [1]), depart(3, [0])]), outline(APART)}


def test_the_remedy_for_an_overfull_track_lets_a_train_leave_first():
    steps = [arrive(0, [0], SHORT), arrive(1, [1], NEAR), move([1], SHORT), move([0], FAR)]
    found = remedies(TWO_SINGLES, steps + APART[2:], core.LENGTH)
    in_turn = [*steps[:2], steps[3], steps[2], *APART[2:]]
    assert outline(in_turn) in outlines(found)
    assert is_mended(TWO_SINGLES, in_turn)


def test_the_remedy_for_a_held_arrival_puts_it_before_the_move_that_it_waits_for():
    steps = [APART[0], move([0], GATE, want=1050), move([0], FAR), *APART[1:]]
    found = remedies(TWO_SINGLES, steps, core.HELD)
    assert found
    assert all([step.train for step in each].index(1) < 3 for each in found)


def with_room(problem, steps, position, track, pins=()):
    """The drafts in which that step goes to the track, and which get as far as a replay."""
    annealer = loaded(problem, steps, pins, FINDING_ON_A_FULL_YARD)
    return as_steps(annealer.draft_with_room(position, track) for _ in range(DRAWS))


def overfills(problem, steps):
    return [kind for kind, _, _ in loaded(problem, steps).present_conflicts()].count(core.LENGTH)


ONE_ON_SHORT = [arrive(0, [0], SHORT), *APART[1:]]


@pytest.mark.parametrize(("length", "needs_room"), [(140, False), (139.999, True)])
def test_a_draft_is_changed_further_only_if_it_overfills_a_track(length, needs_room):
    both = problem([["S-4"], ["S-4"]], [["S-4"], ["S-4"]], yard=fan(400, 400, 400, length))
    found = with_room(both, ONE_ON_SHORT, 1, SHORT)
    assert {itinerary(steps, 0) != (SHORT, GATE) for steps in found} == {needs_room}


def test_the_train_in_the_way_stands_elsewhere_or_goes_just_in_time():
    found = with_room(TWO_SINGLES, ONE_ON_SHORT, 1, SHORT)
    ways = [(*first, track, GATE) for first in ((), (SHORT,)) for track in (NEAR, MIDDLE, FAR)]
    assert {itinerary(steps, 0) for steps in found} == set(ways)
    assert {itinerary(steps, 1) for steps in found} == {(SHORT, GATE)}
    assert not any(overfills(TWO_SINGLES, steps) for steps in found)


def test_a_train_that_soon_leaves_the_track_does_so_first():
    steps = [*ONE_ON_SHORT[:2], move([1], NEAR), move([0], FAR), *APART[2:]]
    in_turn = [*steps[:2], steps[3], move([1], SHORT), *APART[2:]]
    assert outline(in_turn) in outlines(with_room(TWO_SINGLES, steps, 2, SHORT))


def test_a_later_train_that_has_lost_its_room_goes_elsewhere():
    steps = [APART[0], arrive(1, [1], SHORT), *APART[2:]]
    found = with_room(TWO_SINGLES, steps, 0, SHORT)
    assert {itinerary(each, 1) for each in found} == {(t, GATE) for t in (NEAR, MIDDLE, FAR)}


def test_room_is_not_made_on_a_forbidden_track_or_against_a_pin():
    fixed = [arrive(0, [0], SHORT, pinned=Pinned.DESTINATION), *APART[1:]]
    found = with_room(TWO_SINGLES, fixed, 1, SHORT, [TrackPin(unit=0, track=13, forbid=True)])
    assert {itinerary(steps, 0) for steps in found} == {(SHORT, NEAR, GATE), (SHORT, MIDDLE, GATE)}


def test_a_draft_for_which_there_is_no_room_is_dropped():
    mixed = problem([["S-4"], ["V-4"]], [["S-4"], ["V-4"]])
    assert with_room(mixed, APART, 1, SHORT) == []


def test_a_track_may_stay_as_overfull_as_it_is():
    """Or no other change could be made until that conflict is mended."""
    three = problem([["S-4"], ["V-4"], ["S-4"]], [["S-4"], ["V-4"], ["S-4"]])
    steps = [arrive(0, [0], NEAR), arrive(1, [1], SHORT), arrive(2, [2], MIDDLE)]
    steps += [depart(3 + n, [n]) for n in range(3)]
    assert outlines(with_room(three, steps, 0, FAR)) == {outline([arrive(0, [0], FAR), *steps[1:]])}


@pytest.mark.parametrize("change", CHANGES)
def test_no_change_loses_a_timetabled_step_or_takes_a_pinned_one_away(change):
    made = 0
    for seed in range(12):
        search = LocalSearch(night(seed))
        annealer = search.annealer(seed)
        annealer.load(search.first)
        annealer.tune(replace(FINDING, temperature=5))
        annealer.run(300, False)
        annealer.reset_best()
        (steps,) = as_steps([annealer.best_steps()])
        fixed = Pinned.UNITS | Pinned.DESTINATION
        moves = [i for i, step in enumerate(steps) if step.kind == StepKind.MOVE]
        for index in moves[::3]:
            steps[index] = steps[index]._replace(pinned=fixed)
        annealer.load(steps)
        for position, step in list(enumerate(steps)) * 10:
            for draft in as_steps([annealer.draft_change(change, position, step.units[0])]):
                made += 1
                assert timetabled(draft) == timetabled(steps)
                assert set(outline(s for s in draft if s.pinned)) == set(
                    outline(s for s in steps if s.pinned)
                )
    assert made > 0


def timetabled(steps):
    return sorted((step.train, step.kind, len(step.units)) for step in steps if step.train != NONE)
