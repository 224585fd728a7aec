"""Small stations and random nights for the four steps."""

from shuntdesk.engine.solvers.fourstep.planner import plan_in_four_steps
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import ThroughTrain
from shuntdesk.model.yard import Yard
from tests.builders import arrival, bumper, departure, scenario, switch, track, unit

PLATFORM = 3


def link(id, a_side, b_side):
    return track(id, 0, a_side, b_side, parking_allowed=False, saw_allowed=False)


def station():
    """Main line 0, neck 1, platform 3 with a bypass 4, and beyond them dead ends 11 and 12."""
    parts = (
        bumper(0, b_side=(1,)),
        track(1, 400, (0,), (2,), parking_allowed=False),
        switch(2, (1,), (PLATFORM, 4)),
        track(PLATFORM, 400, (2,), (5,)),
        link(4, (2,), (6,)),
        link(5, (PLATFORM,), (6,)),
        switch(6, (5, 4), (7,)),
        switch(7, (6,), (11, 12)),
        track(11, 400, (7,), ()),
        track(12, 400, (7,), ()),
    )
    return Yard(parts=parts)


def wye():
    """Gateway 1 and dead ends 11 and 12, joined in a triangle that turns a train round."""
    parts = (
        bumper(0, b_side=(1,)),
        track(1, 400, (0,), (2,), parking_allowed=False),
        switch(2, (1,), (3, 4)),
        switch(3, (2, 5), (11,)),
        switch(4, (2, 5), (12,)),
        link(5, (3,), (4,)),
        track(11, 400, (3,), ()),
        track(12, 400, (4,), ()),
    )
    return Yard(parts=parts)


def steps_for(yard, trains, pins=(), **controls):
    problem = Problem(yard=yard, scenario=trains, pins=tuple(pins))
    return plan_in_four_steps(problem, controls=Controls(**controls))


def in_trains(random, items):
    while items:
        size = random.randint(1, 3)
        yield items[:size]
        items = items[size:]


def random_night(random, size, place=1, sidings=(), through=()):
    """Mixed arrivals and departures on `place`. With `sidings`, trains stand at both ends too."""
    units = [unit(n, random.choice(("S-4", "S-6"))) for n in range(1, size + 1)]
    slots = [u.type for u in random.sample(units, size - random.randint(0, 1))]
    times = sorted(random.sample(range(1800, 43_000, 1500), 2 * size))
    come = [
        arrival(100 + n, times.pop(0), *train, track=place)
        for n, train in enumerate(in_trains(random, units))
    ]
    go = [
        departure(200 + n, times.pop(), *train, track=place)
        for n, train in enumerate(in_trains(random, slots))
    ]
    first = [come.pop().replace(track=t, time=0, ready=0) for t in sidings[:1] if len(come) > 1]
    last = [go.pop().replace(track=random.choice(sidings))] if sidings and len(go) > 1 else []
    starts = (start + 900 for start in random.sample(range(1800, 43_000, 1500), 6))
    passing = [
        ThroughTrain(id=n, parts=through, start=start, end=start + 120)
        for n, start in enumerate(starts if through else ())
    ]
    return scenario(
        come,
        go,
        end=50_000,
        standing_at_start=tuple(first),
        standing_at_end=tuple(last),
        through_trains=tuple(passing),
    )
