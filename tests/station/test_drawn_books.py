"""Under any book, what the model routes is what the checker accepts."""

import os
from random import Random

import pytest

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.solvers.station.obeyed import KEPT_BY_EVERY_MOVE
from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routing import route
from tests.books import any_book, with_book
from tests.builders import unit
from tests.station.stations import P1, P2, comes, dirty, goes, junction, passing, station

SEEDS = 12 * int(os.environ.get("SHUNTDESK_MUTATION_ROUNDS", "1"))


def busy_station(seed):
    """Some trains are coupled, and some need no yard and leave again soon."""
    random, arrivals, departures, traffic = Random(seed), [], [], []
    for n in range(4):
        time, make = 900 * n + random.randrange(300), random.choice((dirty, unit))
        types = random.choice((["S-4"], ["S-6"], ["S-4", "S-4"]))
        units = [make(10 * n + place, name) for place, name in enumerate(types)]
        for trains, train, at, members in (
            (arrivals, comes, time, units),
            (departures, goes, time + (1350 if make is unit else 9450), types),
        ):
            track, east = random.choice((P1, P2)), random.random() < 0.3
            trains.append(train(n, at, *members, track=track, east=east))
        start = random.randrange(12_000)
        traffic.append(passing(n, start, start + 120, *random.choice([(23, 25, 43), (44, 26, 24)])))
    yard = junction(neck_parking=random.random() < 0.3, per_switch=random.choice((0, 10)))
    rules = {"release_by_part": random.random() < 0.3}
    return station(arrivals, departures, *traffic, yard=yard, rules=rules)


@pytest.mark.parametrize("first", range(0, SEEDS, 12))
def test_a_routing_keeps_every_rule_that_it_answers_for(first):
    routed = 0
    for seed in range(first, first + 12):
        problem = busy_station(seed)
        problem = with_book(problem, any_book(problem, seed, waivers=True, preferences=True))
        routing = route(problem, seconds=1e9)
        assert routing.status is not RoutingStatus.UNDECIDED, (seed, routing.conflicts)
        found = check_plan(problem, routing.plan).conflicts if routing.plan else ()
        assert not [c.message for c in found if isinstance(c.rule, KEPT_BY_EVERY_MOVE)], seed
        routed += routing.status is RoutingStatus.ROUTED
    assert routed >= 3
