"""Small random nights, with every feature that the search has to honour."""

from random import Random

from shuntdesk.model.base import Interval
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Closure, ThroughTrain, Worker
from shuntdesk.model.yard import Facility, Walk, Yard
from tests.builders import arrival, bumper, departure, scenario, switch, track, unit

END = 40_000
SIDINGS = (11, 12, 13, 14, 15)


def station():
    """Main line 0, platform 1, four free tracks to a headshunt, and a dead end.

    0 - 1 -+-+- 11 -+-+- 15          `no parking` on 2, the way to the dead end 14
           | +- 12 -+ |
           +-+- 13 ---+
             +- 2 - 14
    """
    parts = (
        bumper(0, b_side=(1,)),
        track(1, 340, (0,), (21,)),
        switch(21, (1,), (22, 23)),
        switch(22, (21,), (11, 12)),
        switch(23, (21,), (13, 2)),
        track(11, 400, (22,), (24,)),
        track(12, 350, (22,), (24,)),
        track(13, 350, (23,), (25,)),
        track(2, 250, (23,), (14,), parking_allowed=False),
        track(14, 300, (2,), (44,)),
        bumper(44, a_side=(14,)),
        switch(24, (11, 12), (25,)),
        switch(25, (24, 13), (15,)),
        track(15, 340, (25,), (45,)),
        bumper(45, a_side=(15,)),
    )
    cleaning = Facility(id=90, name="Cleaning", tracks=(12, 13), tasks=("clean",))
    places = (1, 2, *SIDINGS)
    walks = tuple(
        Walk(origin=a, destination=b, seconds=60 * abs(a - b)) for a in places for b in places
    )
    return Yard(parts=parts, facilities=(cleaning,), walks=walks)


def night(seed):
    random = Random(seed)
    trains, number = [], 0
    for _ in range(random.randint(2, 5)):
        family = random.choice((("S-4", "S-6"), ("V-4",)))
        size = random.randint(1, 2)
        cleaning = (random.choice((0, 600)) for _ in range(size))
        trains.append([unit(number := number + 1, random.choice(family), s) for s in cleaning])
    standing = [arrival(1, 0, *trains.pop(), track=11)] if random.random() < 0.5 else []
    arrivals = [
        arrival(10 + i, 600 + 3000 * i, *units, ready=720 + 3000 * i)
        for i, units in enumerate(trains)
    ]
    types = [u.type for train in standing + arrivals for u in train.units]
    random.shuffle(types)
    leaving = []
    for name in types:
        if leaving and len(leaving[-1]) < 2 and leaving[-1][0][0] == name[0]:
            leaving[-1].append(name)
        else:
            leaving.append([name])
    staying = [departure(2, END, *leaving.pop(), track=14)] if random.random() < 0.5 else []
    departures = [
        departure(30 + i, 20_000 + 2000 * i, *names, ready=19_880 + 2000 * i)
        for i, names in enumerate(leaving)
    ]
    features = {}
    if random.random() < 0.5:
        features["through_trains"] = tuple(
            ThroughTrain(id=i, parts=(0, 1, 21), start=2400 + 3000 * i, end=2580 + 3000 * i)
            for i in range(5)
        )
    if random.random() < 0.4:
        features["closures"] = (Closure(part=random.choice((12, 15, 24)), start=6000, end=12_000),)
    if random.random() < 0.4:
        features["workers"] = tuple(driver(id) for id in (1, 2))
    rules = Rules(headway=random.choice((0, 0, 90)), release_by_part=random.random() < 0.25)
    trains = scenario(
        arrivals, departures, END, standing_at_start=standing, standing_at_end=staying, **features
    )
    return Problem(yard=station(), scenario=trains, rules=rules)


def driver(id, **fields):
    fields = {
        "shifts": (Interval(start=0, end=END),),
        "break_windows": (Interval(start=8000, end=14_000),),
        "break_duration": 1800,
        "start_place": 1,
        "end_place": 1,
    } | fields
    return Worker(id=id, drives=True, **fields)
