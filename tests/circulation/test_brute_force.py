"""The replay and the optimiser against trying everything, on small random networks."""

import random
from itertools import permutations, product

from shuntdesk.engine.circulation.replay import replay
from shuntdesk.engine.circulation.solve import schedule_units
from shuntdesk.model.circulation import Berth, FleetUnit, Formation, Schedule, Shunt, UnitStatus
from tests.circulation.networks import X, Y, work

UNITS = {"x1": X, "x2": X, "y1": Y}
FLEET = (X.replace(available=2), Y.replace(available=1))


def random_day(seed):
    """Three units come from P, work through Q and R, which have no sidings, and go back."""
    chance = random.Random(seed)

    def split(count):
        return [[3], [1, 2], [2, 1], [1, 1, 1]][chance.choice(count)]

    lines, sizes, time = [], [], 360
    for a, b, ways in (("P", "Q", (1, 2, 3)), ("Q", "R", (0, 1, 2)), ("R", "P", (1, 2, 3))):
        for size in split(ways):
            first, last = (f"{s}/1/{'A' if s == 'P' else chance.choice('AB')}" for s in (a, b))
            seats = 100 * size + chance.choice((0, 0, 50))
            times = [f"{t // 60}:{t % 60:02}" for t in (time, time + 8)]
            lines.append(
                f"T{len(lines)} {first} {times[0]} {last} {times[1]} passengers={seats} "
                f"reversals={chance.randrange(3)}"
            )
            sizes.append(size)
            time += 15
    return work(*lines, fleet=FLEET, sidings={"Q": 0, "R": 0}), sizes


def every_schedule(job, sizes):
    """Every order of the units on each of the three legs."""
    for orders in product(permutations(UNITS), repeat=3):
        queue = [unit for order in orders for unit in order]
        yield {
            t.name: tuple(queue.pop(0) for _ in range(n))
            for t, n in zip(job.network.trips, sizes, strict=True)
        }


def can_be_placed(job, formations):
    """Tries every way of giving the units fixed spots along Q's and R's platforms."""
    trips = job.network.trips
    if any(sum(UNITS[u].seats for u in formations[t.name]) < t.passengers for t in trips):
        return False

    def fits(station, spots):
        there = set()
        for trip in trips:
            units = formations[trip.name]
            if trip.destination == station:  # no unit is passed on the way in
                outwards = spots[::-1] if trip.enters_by == "A" else spots
                coming = units[::-1] if trip.reversals % 2 else units
                seen = [u for u in outwards if u in there or u in units]
                there |= set(units)
                if tuple(seen[-len(units) :]) != coming:
                    return False
            if trip.origin == station:
                inwards = spots if trip.leaves_by == "A" else spots[::-1]
                if tuple(u for u in inwards if u in there)[: len(units)] != units:
                    return False
                there -= set(units)
        return True

    return all(any(fits(station, spots) for spots in permutations(UNITS)) for station in "QR")


def schedule_of(job, formations):
    berth, shunts = Berth(platform="1", end="A"), []
    for trip in job.network.trips:
        units = formations[trip.name]
        if trip.origin == "P":
            times = {"start": trip.departure - 6, "end": trip.departure - 2}
            shunts.append(
                Shunt(station="P", units=units[::-1], origin=None, destination=berth, **times)
            )
        if trip.destination == "P":
            times = {"start": trip.arrival + 2, "end": trip.arrival + 6}
            units = units if trip.reversals % 2 else units[::-1]
            shunts.append(Shunt(station="P", units=units, origin=berth, destination=None, **times))
    return Schedule(
        units=[FleetUnit(name=name, type=stock.name) for name, stock in UNITS.items()],
        formations=[Formation(trip=trip, units=units) for trip, units in formations.items()],
        shunts=shunts,
    )


def test_replay_and_optimiser_agree_with_brute_force():
    outcomes = set()
    for seed in range(14):
        job, sizes = random_day(seed)
        possible = False
        for formations in every_schedule(job, sizes):
            workable = can_be_placed(job, formations)
            assert workable == (not replay(job, schedule_of(job, formations)).blockages), seed
            possible |= workable
        status = schedule_units(job).status
        assert status is (UnitStatus.WORKABLE if possible else UnitStatus.IMPOSSIBLE), seed
        outcomes.add(possible)
    assert outcomes == {True, False}
