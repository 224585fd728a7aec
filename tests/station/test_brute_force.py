"""Tiny random stations, against a search through every route and minute that shares no code."""

import itertools
from random import Random

import pytest

from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routing import route
from shuntdesk.engine.solvers.station.traffic import shifted
from tests.station.stations import (
    EAST,
    FAR,
    NEAR,
    NECK,
    P1,
    P2,
    areas,
    comes,
    dirty,
    goes,
    junction,
    passing,
    station,
)

MOVE, REVERSAL, CLEANING = 60, 120, 60
# So long that no unit has the time to visit both yards.
IN_THE_YARD = 13 * 60
THROAT = {P1: 21, P2: 22}


def random_station(seed, types):
    random = Random(seed)

    def minute(first, last):
        return 60 * random.randint(first, last)

    def place():
        return {"track": random.choice((P1, P2)), "east": random.random() < 0.4}

    arrivals = [
        comes(n, minute(4 * n, 4 * n + 2), dirty(n, name), **place())
        for n, name in enumerate(types)
    ]
    departures = [
        goes(n, minute(22 + 3 * n, 23 + 3 * n) + 60 * random.randint(0, 1), name, **place())
        for n, name in enumerate(random.sample(types, len(types)))
    ]
    lines = [(23, 25, 43), (24, 26, 44), (21, 24), (22, 23), (31,), (32,), (28,), (NECK,)]
    traffic = []
    for n in range(random.randint(0, 6)):
        start = minute(0, 28)
        traffic.append(passing(n, start, start + minute(1, 4), *random.choice(lines)))
    if random.random() < 0.5:
        start = minute(8, 18)
        traffic.append(passing(9, start, start + 60, random.choice((P1, P2))))
    return station(
        arrivals,
        departures,
        *traffic,
        yard=junction(neck_parking=random.random() < 0.3, neck=random.choice((120, 300, 300))),
        rules={"headway": random.choice((0, 0, 60, 180))},
        settings={"areas": areas(minimum_time=IN_THE_YARD)},
        end=32 * 60,
    )


def ways(problem, train, length, arrives):
    """Each as its yard, its time at the yard, its moves and where it stands."""
    yard, throat = problem.yard, THROAT[train.track]
    chains = [(NEAR, [(train.track, throat, 23, 25, 27, link, 28, NEAR)]) for link in (31, 32)]
    if length <= yard.part[NECK].length:
        chains.append((FAR, [(train.track, throat, 24, 26, 29, NECK), (NECK, 29, FAR)]))
    turns = REVERSAL * ((train.entry if arrives else train.exit) in EAST.values())
    minutes = range(0, problem.scenario.end - MOVE + 1, 60)
    for goal, paths in chains:
        paths = paths if arrives else [path[::-1] for path in reversed(paths)]
        for starts in itertools.combinations(minutes, len(paths)):
            stands = [(NECK, *starts)] if len(paths) == 2 else []
            spare = starts[-1] - starts[0] - MOVE - REVERSAL
            if stands and (spare < 0 or (spare and not yard.part[NECK].parking_allowed)):
                continue
            driven = [(set(p[1:]), t, t + MOVE) for p, t in zip(paths, starts, strict=True)]
            if arrives and starts[0] >= train.ready + turns:
                yield (
                    goal,
                    starts[-1] + MOVE,
                    driven,
                    [*stands, (train.track, train.time, starts[0])],
                )
            elif not arrives and starts[-1] + MOVE + turns <= train.ready:
                yield goal, starts[0], driven, [*stands, (train.track, starts[-1], train.time)]


def minutes_on(parts, start, end):
    """One bit for each part and minute."""
    run = (1 << (end - start) // 60) - 1 << start // 60 + 64
    return sum(run << 192 * part for part in parts)


def claims(driven, stands, headway):
    """What its moves lock, the same with the headway after them, and where it stands."""
    locked = guarded = stood = 0
    for parts, start, end in driven:
        locked |= minutes_on(parts, start, end)
        guarded |= minutes_on(parts, start, end + headway)
    for track, start, end in stands:
        stood |= minutes_on([track], start, end)
    return locked, guarded, stood


def apart(one, other):
    return not (one[1] & other[1] or one[2] & (other[0] | other[2]) or one[0] & other[2])


def can_be_routed(problem, matched=True):
    scenario, headway = problem.scenario, problem.rules.headway
    fixed = claims([(t.parts, t.start, t.end) for t in scenario.through_trains], [], headway)
    trains = [(t, t.units[0].type, True) for t in scenario.arrivals]
    trains += [(t, t.slots[0].type, False) for t in scenario.departures]
    choices = [
        [
            (goal, time, held)
            for goal, time, *way in ways(problem, train, scenario.unit_type[name].length, arrives)
            if apart(held := claims(*way, headway), fixed)
        ]
        for train, name, arrives in trains
    ]
    count = len(scenario.arrivals)

    def search(choices, partner):
        if not choices or not all(choices.values()):
            return not choices
        n = min(choices, key=lambda n: len(choices[n]))

        def suits(way, k, other):
            first, second = (way, other) if n < k else (other, way)
            linked = first[0] == second[0] and second[1] - first[1] >= IN_THE_YARD + CLEANING
            return (linked or partner.get(n) != k) and apart(way[2], other[2])

        return any(
            search(
                {k: [o for o in rest if suits(way, k, o)] for k, rest in choices.items() if k != n},
                partner,
            )
            for way in choices[n]
        )

    pairs = [
        (a, d)
        for a in range(count)
        for d in range(count, len(trains))
        if matched and trains[a][1] == trains[d][1]
    ]
    size = min(len({a for a, _ in pairs}), len({d for _, d in pairs}))
    matchings = [m for m in itertools.combinations(pairs, size) if len({*sum(m, ())}) == 2 * size]
    return any(search(dict(enumerate(choices)), dict(m) | {d: a for a, d in m}) for m in matchings)


def test_the_model_agrees_with_brute_force():
    answers = []
    for seed in range(24):
        problem = random_station(seed, ["S-4", "S-4"] if seed % 2 else ["S-4", "S-6"])
        answers.append(can_be_routed(problem))
        status = route(problem).status
        assert status is not RoutingStatus.UNDECIDED, seed
        assert (status is RoutingStatus.ROUTED) == answers[-1], seed
    assert 6 <= sum(answers) <= 18


def only(problem, members):
    scenario = problem.scenario
    kept = {
        name: tuple(t for t in getattr(scenario, name) if (name, t.id) in members)
        for name in ("arrivals", "departures", "through_trains")
    }
    return problem.replace(scenario=scenario.replace(**kept))


@pytest.fixture(scope="module")
def explained():
    problems = (random_station(seed, ["S-4", "S-6"]) for seed in range(106, 120))
    found = [(p, why) for p in problems if (why := route(p).explanation)]
    assert len(found) >= 8
    assert {why.any_matching for _, why in found} == {True, False}
    return found


def members_of(why):
    names = ("arrivals", "departures", "through_trains")
    return {(name, id) for name in names for id in getattr(why, name)}


def test_explanations_are_clashes_and_minimal(explained):
    for problem, why in explained:
        members, matched = members_of(why), not why.any_matching
        assert why.minimal
        assert not can_be_routed(only(problem, members), matched)
        for member in members:
            # Legs that follow on from each other are one train, and go together.
            if member[0] != "through_trains" or len(members) == len(why.members):
                assert can_be_routed(only(problem, members - {member}), matched), member


def test_the_shift_frees_the_clash_and_no_smaller_one_of_that_train_does(explained):
    for problem, why in explained[2:7]:
        shift, matched = why.shift, not why.any_matching
        judged = problem if shift.among_all_traffic else only(problem, members_of(why))

        def frees(seconds, judged=judged, shift=shift, matched=matched):
            scenario = shifted(judged.scenario, shift.replace(seconds=seconds))
            early = any(train.time < 0 for train in scenario.arrivals)
            return not early and can_be_routed(judged.replace(scenario=scenario), matched)

        assert frees(shift.seconds)
        if not shift.through_trains:  # a through train must also keep clear of the others
            assert not any(map(frees, range(60 - abs(shift.seconds), abs(shift.seconds), 60)))
