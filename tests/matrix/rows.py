"""The rules of the matrix. Each is set where a plan that was made without it will break it."""

from collections.abc import Callable
from typing import NamedTuple

from shuntdesk.engine.operations import Primitive
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.station import Areas, Station, YardArea
from shuntdesk.model.yard import Facility, Yard
from tests.builders import GATE, MAIN, arrival, bumper, departure, scenario, switch, track, unit
from tests.engine.plans import with_part

LEADS, SIDINGS = (3, 4), (11, 12, 13, 14, 15)
COUPLED, LONE = 1, 4  # a unit of the coupled train, and the only one of its type


def _yard():
    """From the platform over lead 3 or 4 to five dead ends, of which the first two can clean."""
    parts = [
        bumper(MAIN, b_side=(GATE,)),
        track(GATE, 300, (MAIN,), (2,), parking_allowed=False, platform=True),
        switch(2, (GATE,), LEADS),
        *(track(lead, 300, (2,), (5,), parking_allowed=False) for lead in LEADS),
        switch(5, LEADS, (21,)),
    ]
    for n, siding in enumerate(SIDINGS, start=1):
        parts += [track(siding, 250, (20 + min(n, 4),), (40 + n,)), bumper(40 + n, (siding,))]
    for n in range(1, 5):
        parts.append(switch(20 + n, (19 + n if n > 1 else 5,), (10 + n, 21 + n if n < 4 else 15)))
    cleaning = Facility(id=90, name="Cleaning", tracks=SIDINGS[:2], tasks=("clean",), capacity=2)
    return Yard(parts=tuple(parts), facilities=(cleaning,))


NIGHT = Problem(
    yard=_yard(),
    scenario=scenario(
        [
            arrival(101, 600, unit(COUPLED), unit(2, "S-6")),
            arrival(102, 1800, unit(3)),
            arrival(103, 3000, unit(LONE, "V-4")),
            arrival(104, 9000, unit(5)),
        ],
        [
            departure(201, 12_000, "S-4"),
            departure(202, 13_200, "S-6", "S-4"),
            departure(203, 14_400, "V-4"),
            departure(204, 18_000, "S-4"),
        ],
    ),
)


class Row(NamedTuple):
    primitive: Primitive
    kinds: set[str]  # of the conflicts that breaking it gives
    impose: Callable  # from the night, and a plan for it with its verdict, to the stricter problem
    night: Problem


ROWS: dict[str, Row] = {}


def row(primitive, *kinds, night=NIGHT):
    def add(impose):
        ROWS[impose.__name__] = Row(primitive, set(kinds), impose, night)
        return impose

    return add


def siding_of(verdict, unit):
    return next(s.track for s in verdict.stays if unit in s.units and s.track in SIDINGS)


def way_in(verdict, unit):
    """The unit's first move, and the lead that it takes."""
    run = next(run for run in verdict.runs if unit in run.units)
    return run, next(part for part in run.path if part in LEADS)


def with_rules(problem, **fields):
    return problem.replace(rules=problem.rules.replace(**fields))


def with_trains(problem, **fields):
    return problem.replace(scenario=problem.scenario.replace(**fields))


def with_yards(problem, *yards):
    return with_rules(problem, station=Station(areas=Areas(platforms=(GATE,), yards=yards)))


def just_before(problem, verdict, gap):
    """A through train leaves the lead so long before the lone unit takes it."""
    run, lead = way_in(verdict, LONE)
    train = ThroughTrain(id=1, parts=(lead,), start=run.start - 200, end=run.start - gap)
    return with_trains(problem, through_trains=(train,))


@row(Primitive.CALENDAR, "closure")
def closure(problem, verdict, plan):
    closed = Closure(part=siding_of(verdict, LONE), start=5000, end=6000)
    return with_trains(problem, closures=(closed,))


@row(Primitive.CALENDAR, "through-train")
def through_train(problem, verdict, plan):
    return just_before(problem, verdict, -60)


@row(Primitive.SEPARATION, "through-train")
def headway(problem, verdict, plan):
    return with_rules(just_before(problem, verdict, 30), headway=120)


@row(Primitive.SEPARATION, "through-train")
def part_headway(problem, verdict, plan):
    lead = way_in(verdict, LONE)[1]
    return with_rules(just_before(problem, verdict, 30), part_headways=((lead, 120),))


@row(Primitive.SEPARATION, "through-train")
def headway_with_release_by_part(problem, verdict, plan):
    return with_rules(headway(problem, verdict, plan), release_by_part=True)


@row(Primitive.SEPARATION, "station")
def follow_up_at_a_yard(problem, verdict, plan):
    return with_yards(problem, YardArea(name="Y", tracks=SIDINGS, gateways=LEADS, follow_up=1300))


@row(Primitive.SEPARATION, "track-length")
def track_length(problem, verdict, plan):
    return problem.replace(yard=with_part(problem.yard, siding_of(verdict, LONE), length=100))


@row(Primitive.PERMISSION, "getting-off")
def no_getting_off(problem, verdict, plan):
    return with_rules(problem, no_getting_off=(siding_of(verdict, COUPLED),))


@row(Primitive.PERMISSION, "station")
def tie_to_a_yard(problem, verdict, plan):
    used = siding_of(verdict, LONE)
    others = tuple(siding for siding in SIDINGS if siding != used)
    own = YardArea(name="Own", tracks=others, types=("V-4",))
    return with_yards(problem, YardArea(name="Other", tracks=(used,)), own)


@row(Primitive.PERMISSION, "electrification")
def overhead_line(problem, verdict, plan):
    lead = way_in(verdict, LONE)[1]
    return problem.replace(yard=with_part(problem.yard, lead, electrified=False))


@row(Primitive.PERMISSION, "parking")
def no_parking(problem, verdict, plan):
    used = siding_of(verdict, LONE)
    return problem.replace(yard=with_part(problem.yard, used, parking_allowed=False))


@row(Primitive.DURATION, "timing")
def driving_time(problem, verdict, plan):
    slower = problem.yard.driving.replace(constant=100)
    return problem.replace(yard=problem.yard.replace(driving=slower))


@row(Primitive.DURATION, "timing")
def slowest_unit(problem, verdict, plan):
    slow = dict.fromkeys(("reversal_time", "split_time", "combine_time"), 480)
    types = [t.replace(**slow) if t.name == "S-6" else t for t in problem.scenario.unit_types]
    return with_trains(problem, unit_types=types)


@row(Primitive.SEQUENCE, "station")
def time_in_the_yard(problem, verdict, plan):
    return with_yards(problem, YardArea(name="Y", tracks=SIDINGS, minimum_time=4000))
