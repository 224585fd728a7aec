"""The checker and `operations` work out each fact apart. On drawn books they get the same."""

import os
from collections import defaultdict
from itertools import combinations

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.operations import FORBIDDEN, operations_of
from shuntdesk.engine.timeline.replay import replay
from shuntdesk.engine.timeline.unit_stays import unit_stays
from tests.books import any_book, with_book
from tests.engine.checker.books_and_plans import planned
from tests.shared import needs_shared

ROUNDS = int(os.environ.get("SHUNTDESK_MUTATION_ROUNDS", "1"))
NIGHTS = [f"odd-{seed}" for seed in range(8 * ROUNDS)]
NIGHTS += [pytest.param(name, marks=needs_shared) for name in ("night-20-1", "heerlen-day-1")]
each_night = pytest.mark.parametrize("name", NIGHTS)


def drawn(name, kinds, size):
    """For a few books: the operations, the plan's history and the verdict."""
    problem, plan = planned(name)
    for seed in range(3):
        book = any_book(
            problem,
            100 * seed + len(plan.actions),
            kinds=kinds,
            size=size,
            waivers=True,
            preferences=True,
        )
        ruled = with_book(problem.replace(rules={"release_by_part": seed == 1}), book)
        history = replay(ruled.yard, ruled.scenario, plan, ruled.rules)
        yield operations_of(ruled), history, check_plan(ruled, plan)


def prices(verdict):
    """By time and train: what it costs. A conflict is beyond any price."""
    found = defaultdict(float)
    breaches = [(each.conflict, each.cost) for each in verdict.unmet]
    for conflict, cost in (*breaches, *((c, FORBIDDEN) for c in verdict.conflicts if c.rule)):
        found[conflict.time, frozenset(conflict.trains[0])] += cost
    return found


@each_night
def test_driving_times_and_locks(name):
    for operations, history, _ in drawn(name, ["driving", "speed", "type-speed"], 6):
        for drive in history.drives:
            path, consist = drive.course.path, operations.fleet.consist(drive.units)
            assert operations.driving.seconds(path, consist) == history.driving_time(drive)
            locks = operations.driving.locks(path)
            passages = {lock.part: (lock.reached, lock.passed) for lock in locks}
            assert passages == history.move_times.passages(path)
            assert all(history.frees(path, 0, lock.part) == -lock.early for lock in locks)


@each_night
def test_the_price_of_a_move(name):
    kinds = [
        "ban",
        "one-way",
        "side",
        "no-route",
        "ranked-routes",
        "longest-train",
        "one-type",
        "clearance",
    ]
    for operations, history, verdict in drawn(name, kinds, 12):
        theirs, permissions, consist = (
            prices(verdict),
            operations.permissions,
            operations.fleet.consist,
        )
        due = {train.id: train.track for train in history.scenario.outgoing if not train.any_track}
        goal = {unit: due.get(match.train) for match in verdict.matches for unit in match.units}
        last = {unit: drive for drive in history.drives for unit in drive.units}
        came = {(c.action.start, frozenset(c.train.units)) for c in history.planned_arrivals}
        for drive in history.drives:
            key, track = (drive.step.action.start, frozenset(drive.units)), drive.to.track
            is_last = {last[unit] is drive and goal.get(unit) == track for unit in drive.units}
            if len(is_last) > 1 or (key in came and drive.step.train.track in permissions.parking):
                continue  # the answer is by unit, or has the arrival's clearance in it
            train, beside = consist(drive.units), [consist(t.units) for t in drive.to.beside]
            price = permissions.leg_price(operations.driving.leg(drive.course.path), train)
            price += permissions.stop_price(track, train, last_move=is_last.pop())
            price += permissions.mixing_price(track, train, beside)
            price += operations.room.price(track, [each.length for each in (train, *beside)])
            assert price == pytest.approx(theirs[key])


@each_night
def test_the_price_of_a_turn(name):
    for operations, history, verdict in drawn(name, ["no-turn", "no-getting-off"], 6):
        theirs = prices(verdict)
        for step in history.reversals:
            train = step.train
            price = operations.permissions.turn_price(
                train.track, operations.fleet.consist(train.units)
            )
            assert price == theirs[step.action.start, frozenset(train.units)]


@each_night
def test_how_long_a_unit_may_stay(name):
    for operations, history, verdict in drawn(name, ["longest-stay", "park-on"], 6):
        too_long = {(u, c.time) for c in verdict.conflicts for u in c.trains[0]}
        for unit, stays in unit_stays(history).items():
            for stay in stays:
                limit = operations.permissions.longest_stay(
                    stay.track,
                    operations.fleet.consist([unit]),
                    timetabled=stay.timetabled or stay.move_in is None,
                )
                fits = limit is None or stay.end - stay.start - stay.served <= limit
                assert fits == ((unit, stay.start) not in too_long)


def too_close(operations, one, other):
    """Whether two moves break a headway, by the primitives."""
    holds = [
        {
            lock.part: (lock, drive.step.action)
            for lock in operations.driving.locks(drive.course.path)
        }
        for drive in (one, other)
    ]
    for part in holds[0].keys() & holds[1].keys():
        pair = holds[0][part], holds[1][part]
        for by_part in (False, True):
            gap = operations.headways.between(part, *(k.side for k, _ in pair), by_part=by_part)
            (a, b), (c, d) = (
                (move.start + k.reached, move.end - k.passed)
                if by_part
                else (move.start, move.end - k.early)
                for k, move in pair
            )
            if gap and a < d + gap and c < b + gap:
                return True
    return False


@each_night
def test_headways_between_moves(name):
    for operations, history, verdict in drawn(name, ["headway", "follow-up"], 4):
        ours = {
            (later.units, earlier.units)
            for earlier, later in combinations(history.drives, 2)
            if later.step.action.start - earlier.step.action.end < operations.headways.longest
            and set(later.units).isdisjoint(earlier.units)
            and too_close(operations, earlier, later)
        }
        assert ours == {c.trains for c in verdict.conflicts if c.kind == "crossing"}


@each_night
def test_when_a_move_may_be_made(name):
    for operations, history, verdict in drawn(name, ["headway", "quiet"], 4):
        found = [c for c in verdict.conflicts if c.kind != "crossing"]
        for drive in history.drives:
            action, consist = drive.step.action, operations.fleet.consist(drive.units)
            trip = {"start": action.start, "end": action.end}
            blamed = any(
                set(c.trains[0]) == set(drive.units) and span_of(c) == (action.start, action.end)
                for c in found
            )
            assert (
                operations.reservations.may_move(drive.course.path, **trip, consist=consist)
                != blamed
            )


def span_of(conflict):
    """The times of the move that it is about."""
    said = conflict.message.arguments["items"][0].arguments
    return said.get("one", conflict.message.arguments["items"][0]).arguments["times"]
