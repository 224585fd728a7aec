"""Plans written by hand, on the builders' yards."""

from shuntdesk.engine.checker import check
from shuntdesk.model.plan import Action, ActionKind, Plan
from tests.builders import GATE, MAIN, arrival, departure, fan, scenario, unit

# In a fan of three tracks: the path from the gateway, and its driving time.
PATHS = {11: (GATE, 21, 11), 12: (GATE, 21, 22, 12), 13: (GATE, 21, 22, 13)}
DRIVE = {11: 150, 12: 180, 13: 180}


def act(kind, start, seconds, units, track, **fields):
    units = (units,) if isinstance(units, int) else units
    return Action(kind=kind, start=start, end=start + seconds, units=units, track=track, **fields)


def move(start, seconds, units, path, **fields):
    return act(ActionKind.MOVE, start, seconds, units, path[0], path=path[1:], **fields)


def comes(time, units, track, **fields):
    """It arrives on the gateway and drives on at once."""
    arrive = act(ActionKind.ARRIVE, time, 0, units, GATE, gate=MAIN)
    return [arrive, move(time, DRIVE[track], units, PATHS[track], **fields)]


def goes(time, units, track, **fields):
    """It reaches the gateway just as it has to leave."""
    out = move(time - DRIVE[track], DRIVE[track], units, PATHS[track][::-1], **fields)
    return [out, act(ActionKind.EXIT, time, 0, units, GATE, gate=MAIN)]


def clean(start, seconds, units, track, facility=90, **fields):
    return act(
        ActionKind.SERVICE, start, seconds, units, track, task="clean", facility=facility, **fields
    )


def couple(start, track, *trains, seconds=180):
    whole = (sum(trains, ()),)
    return [act(ActionKind.COMBINE, start, seconds, train, track, result=whole) for train in trains]


def split(start, track, *pieces, seconds=120):
    return act(ActionKind.SPLIT, start, seconds, sum(pieces, ()), track, result=pieces)


def plan_of(*parts, **fields):
    actions = [a for part in parts for a in ([part] if isinstance(part, Action) else part)]
    return Plan(actions=tuple(actions), **fields)


def kinds(yard, trains, plan, *more):
    return [str(conflict.kind) for conflict in check(yard, trains, plan, *more).conflicts]


def two_trains(second_track=12):
    """Units 1 and 2 come at 00:10 and 00:20, and leave in that order at 01:00 and 01:30."""
    trains = scenario(
        [arrival(101, 600, unit(1)), arrival(102, 1200, unit(2))],
        [departure(201, 3600, "S-4"), departure(202, 5400, "S-4")],
    )
    plan = plan_of(
        comes(600, 1, 11),
        comes(1200, 2, second_track),
        goes(3600, 1, 11),
        goes(5400, 2, second_track),
    )
    return fan(200, 200, 200), trains, plan


def busy_night():
    """On track 11, 1+2 is cleaned and split and 2 is coupled to 3. Unit 4 stays on track 12."""
    trains = scenario(
        [
            arrival(101, 600, unit(1, clean=600), unit(2, "S-6")),
            arrival(102, 2400, unit(3)),
            arrival(103, 3000, unit(4)),
        ],
        [departure(201, 7200, "S-4", "S-6"), departure(202, 9000, "S-4")],
    )
    plan = plan_of(
        comes(600, (1, 2), 11),
        clean(900, 600, (1, 2), 11),
        split(1800, 11, (1,), (2,)),
        comes(2400, 3, 11),
        comes(3000, 4, 12),
        couple(4000, 11, (3,), (2,)),
        goes(7200, (3, 2), 11),
        goes(9000, 1, 11),
    )
    return fan(300, 200, 300, cleaning=(11, 13)), trains, plan


def with_part(yard, id, **changes):
    return yard.replace(parts=[p.replace(**changes) if p.id == id else p for p in yard.parts])
