"""Tiny random stations, against a search through every route and minute that shares no code."""

import itertools
import os
from random import Random

import pytest

from shuntdesk.engine.solvers.station.outcome import RoutingStatus
from shuntdesk.engine.solvers.station.routing import route
from shuntdesk.engine.solvers.station.traffic import shifted
from shuntdesk.model import rulebook as book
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


def under_a_book(problem, seed):
    """One to four rules in whole minutes, in place of its headway."""
    random = Random(seed)

    def minutes(first, last):
        return 60 * random.randint(first, last)

    def some(*parts):
        return tuple(random.sample(parts, random.randint(1, min(len(parts), 2))))

    hush, types = minutes(0, 26), some("S-4", "S-6")[:1]
    rules = [
        book.HeadwayRule(same=minutes(0, 2), opposite=minutes(0, 3)),
        book.HeadwayRule(same=minutes(0, 1), opposite=minutes(2, 4), against="shunting"),
        book.HeadwayRule(same=minutes(1, 3), against="through"),
        book.BanRule(
            types=types, tracks=some(31, 32, 24, NEAR, FAR), passing=random.random() < 0.7
        ),
        book.OneWayRule(tracks=some(31, 32), enter=random.choice("AB")),
        book.NoRouteRule(parts=random.choice([(21, 23), (22, 24, 26), (28, 31, 27)])),
        book.NoTurnRule(tracks=(NECK,)),
        book.QuietRule(tracks=some(P1, 31, 27, NECK, NEAR), since=hush, until=hush + minutes(1, 6)),
        book.LongestStayRule(tracks=some(P1, P2, NECK), seconds=minutes(2, 6)),
        book.MovesAtOnceRule(most=1),
        book.LongestTrainRule(metres=random.choice((120, 150, 150, 150))),
        book.PreparationRule(seconds=minutes(12, 18)),
    ]
    drawn = tuple(random.sample(rules, random.randint(1, 4)))
    return problem.replace(rules=problem.rules.replace(headway=0, book=drawn))


def is_eastwards(path):
    return path[0] in (P1, P2, FAR)


def keeps(rule, name, paths, starts, stays):
    """For the rules that one journey keeps or breaks by itself. Every part has its A side west."""
    moves = list(zip(paths, starts, strict=True))
    match rule:
        case book.BanRule():
            used = {part for path in paths for part in path[1 if rule.passing else -1 :]}
            return name not in rule.types or used.isdisjoint(rule.tracks)
        case book.OneWayRule():
            wrong = (path for path in paths if is_eastwards(path) != (rule.enter == "A"))
            return all(set(path).isdisjoint(rule.tracks) for path in wrong)
        case book.NoRouteRule():
            return not any(set(rule.parts) <= set(path) for path in paths)
        case book.NoTurnRule():
            return len(paths) == 1
        case book.QuietRule():
            during = (path for path, t in moves if rule.since < t + MOVE and t < rule.until)
            return all(set(path).isdisjoint(rule.tracks) for path in during)
        case book.LongestStayRule():
            return all(stay <= rule.seconds for track, stay in stays if track in rule.tracks)
        case book.LongestTrainRule():
            return 25 * int(name[-1]) <= rule.metres
    return True


def ways(problem, train, name, arrives):
    """Each as its yard, its time at the yard, its longest idle time, its moves and its stands."""
    yard, throat, rules = problem.yard, THROAT[train.track], problem.rules
    chains = [(NEAR, [(train.track, throat, 23, 25, 27, link, 28, NEAR)]) for link in (31, 32)]
    if problem.scenario.unit_type[name].length <= yard.part[NECK].length:
        chains.append((FAR, [(train.track, throat, 24, 26, 29, NECK), (NECK, 29, FAR)]))
    turns = REVERSAL * ((train.entry if arrives else train.exit) in EAST.values())
    minutes = range(0, problem.scenario.end - MOVE + 1, 60)
    parks = yard.part[NECK].parking_allowed
    waits = parks or any(NECK in rule.tracks for rule in rules.of(book.LongestStayRule))
    for goal, paths in chains:
        paths = paths if arrives else [path[::-1] for path in reversed(paths)]
        for starts in itertools.combinations(minutes, len(paths)):
            stands = [(NECK, *starts)] if len(paths) == 2 else []
            spare = starts[-1] - starts[0] - MOVE - REVERSAL
            if stands and (spare < 0 or (spare and not waits)):
                continue
            stays = [(NECK, spare + REVERSAL)] * len(stands)
            if arrives and starts[0] >= train.ready + turns:
                time, stand = starts[-1] + MOVE, (train.track, train.time, starts[0])
                stays.append((train.track, starts[0] - train.time))
            elif not arrives and starts[-1] + MOVE + turns <= train.ready:
                time, stand = starts[0], (train.track, starts[-1], train.time)
                stays.append((train.track, train.time - starts[-1] - MOVE))
            else:
                continue
            if all(keeps(rule, name, paths, starts, stays) for rule in rules.book):
                pairs = zip(paths, starts, strict=True)
                driven = [(p[1:], is_eastwards(p), t, t + MOVE) for p, t in pairs]
                idle = max(stays[-1][1] - turns, spare * parks * len(stands))
                yield goal, time, idle, driven, [*stands, stand]


def minutes_on(parts, start, end):
    """One bit for each part and minute."""
    run = (1 << (end - start) // 60) - 1 << start // 60 + 64
    return sum(run << 192 * part for part in parts)


def headways(rules, against):
    """In the same direction, and in opposite ones."""
    own = [rule for rule in rules.of(book.HeadwayRule) if rule.against in ("all", against)]
    opposite = (rule.same if rule.opposite is None else rule.opposite for rule in own)
    return max((rule.same for rule in own), default=0), max(opposite, default=0)


def claims(driven, stands, gaps, everywhere=()):
    """What its moves lock going west and east, what they keep others from, and where it stands."""
    locked, guarded, stood = [0, 0], [0, 0], 0
    for parts, east, start, end in driven:
        locked[bool(east)] |= minutes_on([*parts, *everywhere], start, end)
        for other in (False, True):
            gap = gaps[east not in (None, other)]
            guarded[other] |= minutes_on(parts, start - gap, end + gap)
            guarded[other] |= minutes_on(everywhere, start, end)
    for track, start, end in stands:
        stood |= minutes_on([track], start, end)
    return locked, guarded, locked[0] | locked[1], stood


def apart(one, other):
    too_close = one[0][0] & other[1][0] or one[0][1] & other[1][1]
    return not (too_close or one[3] & (other[2] | other[3]) or one[2] & other[3])


def can_be_routed(problem, matched=True):
    scenario, rules = problem.scenario, problem.rules
    through = [(t.parts, len(t.parts) > 1 or None, t.start, t.end) for t in scenario.through_trains]
    fixed = claims(through, [], headways(rules, "through"))
    own = headways(rules, "shunting"), [0] * len(rules.of(book.MovesAtOnceRule))
    preparation = max((rule.seconds for rule in rules.of(book.PreparationRule)), default=0)
    trains = [(t, t.units[0].type, True) for t in scenario.arrivals]
    trains += [(t, t.slots[0].type, False) for t in scenario.departures]
    choices = [
        [
            (goal, time, held, max(IN_THE_YARD, preparation * (idle < preparation)))
            for goal, time, idle, *way in ways(problem, train, name, arrives)
            if apart(held := claims(*way, *own), fixed)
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
            linked = first[0] == second[0] and second[1] - first[1] >= second[3] + CLEANING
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


def test_the_model_agrees_with_brute_force_under_drawn_books():
    rounds, changed = 40 * int(os.environ.get("SHUNTDESK_MUTATION_ROUNDS", "1")), 0
    for seed in range(rounds):
        plain = random_station(seed, ["S-4", "S-4"] if seed % 2 else ["S-4", "S-6"])
        plain = plain.replace(rules=plain.rules.replace(headway=0))
        if not can_be_routed(plain):
            continue
        problem = under_a_book(plain, seed)
        routing = route(problem, seconds=1e9)
        assert routing.status is not RoutingStatus.UNDECIDED, (seed, routing.conflicts)
        assert (routing.status is RoutingStatus.ROUTED) == can_be_routed(problem), seed
        if (why := routing.explanation) and why.any_matching:
            changed += 1
            named = problem.replace(rules=problem.rules.replace(book=why.rules))
            assert not can_be_routed(only(named, members_of(why)), matched=False), seed
    assert changed >= 2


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
