"""Periods of several nights on a small yard."""

import datetime

from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.stabling import ListedTrain, ListedUnit, RunningDays, StablingList
from shuntdesk.text import DAY
from tests.builders import GATE, MAIN, TYPES, arrival, departure, fan, scenario, unit

HOUR = 3600
YARD = fan(250, 250, 250, 250, cleaning=(14,))
QUICK = Limits(seconds=None, iterations=3000, threads=1)
# The hour of each train, and its types.
COMING = ((19, "S-4"), (20, "S-6 S-4"), (22, "V-4"), (24.5, "S-4"))
GOING = ((29, "S-4"), (29.5, "V-4"), (30, "S-6"), (31, "S-4 S-4"))


def nights(count: int, **fields) -> Scenario:
    """Like nights. On night n, trains have the ids 100 n + 1, …, and units 1000 n + 10, …."""
    arrivals, departures = [], []
    for night in range(count):
        for n, (hour, types) in enumerate(COMING, start=1):
            units = [
                unit(1000 * night + 10 * n + place, type, clean=600 * (place == 0))
                for place, type in enumerate(types.split())
            ]
            time = night * DAY + int(hour * HOUR)
            arrivals.append(arrival(100 * night + n, time, *units, name=f"{5000 + n}"))
        for n, (hour, types) in enumerate(GOING, start=1):
            time = night * DAY + int(hour * HOUR)
            departures.append(departure(100 * night + n, time, *types.split(), name=f"{6000 + n}"))
    return scenario(arrivals, departures, start=18 * HOUR, end=count * DAY + 8 * HOUR, **fields)


def problem_of(trains: Scenario, **fields) -> Problem:
    return Problem(yard=YARD, scenario=trains, **fields)


def delayed(trains: Scenario, id: int, seconds: int) -> Scenario:
    arrivals = [
        each.replace(time=each.time + seconds, ready=each.ready + seconds)
        if each.id == id
        else each
        for each in trains.arrivals
    ]
    return trains.replace(arrivals=arrivals)


def without(trains: Scenario, arrivals=(), departures=()) -> Scenario:
    return trains.replace(
        arrivals=[each for each in trains.arrivals if each.id not in arrivals],
        departures=[each for each in trains.departures if each.id not in departures],
    )


def moves_in(plan: Plan, night: int) -> set:
    """The time of day and the route of each move from that day's noon to the next."""
    moves = (a for a in plan.actions if a.path and (a.start - DAY // 2) // DAY == night)
    return {(a.start - night * DAY, a.track, a.path) for a in moves}


def work_in(plan: Plan, night: int) -> list:
    own = (a for a in plan.actions if (a.start - DAY // 2) // DAY == night)
    return [action for action in own if action.kind not in ("Wait", "StandIn", "StandOut")]


MONDAY = datetime.date(2027, 1, 4)


def listed(name, type, comes, goes, **days) -> ListedUnit:
    """Its trains are 5… and 6… after its number. `comes` and `goes` are hours."""
    arrives, leaves = (
        ListedTrain(number=f"{series}{name}", time=int(hour * HOUR), track=GATE, gate=MAIN)
        for series, hour in ((5, comes), (6, goes))
    )
    days = RunningDays(**days)
    return ListedUnit(name=name, type=type, arrival=arrives, departure=leaves, days=days)


def stabling_list(**fields) -> StablingList:
    """Unit 103 comes on Friday night and stays until Monday morning."""
    units = [
        listed("101", "S-4", 19, 31),
        listed("102", "V-4", 21, 30),
        listed("103", "S-6", 23, 29, weekdays=(0, 1, 2, 3)),
        listed("103", "S-6", 23, 77, weekdays=(4,)),
    ]
    return StablingList(**{"first": MONDAY, "unit_types": TYPES, "units": units} | fields)
