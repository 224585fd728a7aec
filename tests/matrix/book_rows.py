"""A row for each kind of the rule book, on the night that gives it something to bind."""

from shuntdesk.engine.operations import Primitive
from shuntdesk.model import rulebook as book
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Slot, Task, ThroughTrain, Worker
from shuntdesk.model.yard import Facility, Walk
from tests.builders import GATE, arrival, departure, track, unit
from tests.engine.plans import with_part
from tests.matrix.rows import (
    COUPLED,
    LEADS,
    LONE,
    NIGHT,
    SIDINGS,
    just_before,
    row,
    siding_of,
    way_in,
    with_rules,
    with_trains,
)


def _served():
    """Two units are each cleaned and checked, on a track that takes both at once."""
    tasks = Task(name="clean", duration=1500), Task(name="check", duration=600)
    depot = Facility(id=90, name="Depot", tracks=SIDINGS[:1], tasks=("clean", "check"), capacity=2)
    arrivals = [
        train.replace(units=(train.units[0].replace(tasks=tasks),))
        if train.id in (102, 103)
        else train
        for train in NIGHT.scenario.arrivals
    ]
    return with_trains(
        NIGHT.replace(yard=NIGHT.yard.replace(facilities=(depot,))), arrivals=arrivals
    )


def _crewed():
    """A train is split, and the first driver has a break to take at the far end of the yard."""
    shift, tracks = (Interval(start=0, end=20_000),), (GATE, *LEADS, *SIDINGS)
    window = (Interval(start=1000, end=3000),)
    workers = (
        Worker(
            id=1, name="Driver 1", drives=True, shifts=shift,
            break_windows=window, break_duration=600, break_place=SIDINGS[-1],
        ),
        Worker(id=2, name="Driver 2", drives=True, shifts=shift),
        Worker(id=3, name="Shunter", skills=("shunter",), shifts=shift),
    )  # fmt: skip
    walks = [
        Walk(origin=a, destination=b, seconds=400 if SIDINGS[-1] in (a, b) else 30)
        for a in tracks
        for b in tracks
        if a != b
    ]
    first, _, *later = NIGHT.scenario.departures
    departures = first, departure(202, 13_200, "S-6"), *later, departure(205, 19_000, "S-4")
    yard = NIGHT.yard.replace(walks=walks)
    return with_trains(NIGHT.replace(yard=yard), workers=workers, departures=departures)


def _with_standing(problem, units, origin, destination):
    """These units stand on one track at the start, and are wanted on another at the end."""
    slots = [Slot(type=each.type, unit=each.id) for each in units]
    return with_trains(
        problem,
        standing_at_start=(arrival(100, 0, *units, track=origin),),
        standing_at_end=(departure(200, 0, track=destination).replace(slots=slots),),
    )


def _open_lead():
    """A unit is to end on a lead, which is open at both ends."""
    yard = with_part(NIGHT.yard, LEADS[1], parking_allowed=True)
    return _with_standing(NIGHT.replace(yard=yard), [unit(9)], SIDINGS[-1], LEADS[1])


def _two_places():
    """Away from the yard a coupled train has to change tracks, just as the first one arrives."""
    parts = (*NIGHT.yard.parts, track(61, 250, (), (62,)), track(62, 250, (61,), ()))
    problem = with_trains(NIGHT.replace(yard=NIGHT.yard.replace(parts=parts)), start=600)
    return _with_standing(problem, [unit(8), unit(9)], 61, 62)


def _head_to_head():
    """Two units come onto a lead from its two ends, and leave from there as one train."""
    yard, lead, trains = (
        with_part(NIGHT.yard, LEADS[1], parking_allowed=True),
        LEADS[1],
        NIGHT.scenario,
    )
    coming = (
        arrival(105, 4000, unit(8), track=lead),
        arrival(106, 4600, unit(9), track=lead, entry=45),
    )
    slots = [Slot(type="S-4", unit=id) for id in (8, 9)]
    leaving = departure(205, 8000, track=lead).replace(slots=slots)
    return with_trains(
        NIGHT.replace(yard=yard),
        arrivals=sorted((*trains.arrivals, *coming), key=lambda train: train.time),
        departures=(*trains.departures, leaving),
    )


SERVED, CREWED, OPEN_LEAD, TWO_PLACES = _served(), _crewed(), _open_lead(), _two_places()
HEAD_TO_HEAD = _head_to_head()


def under(problem, *rules):
    return with_rules(problem, book=rules)


@row(Primitive.SEPARATION, "through-train")
def headway_by_direction(problem, verdict, plan):
    run, lead = way_in(verdict, LONE)
    oncoming = ThroughTrain(id=1, parts=(5, lead), start=run.start - 200, end=run.start - 150)
    rule = book.HeadwayRule(same=60, opposite=180, tracks=LEADS)
    return under(with_trains(problem, through_trains=(oncoming,)), rule)


@row(Primitive.SEPARATION, "through-train")
def headway_from_through_trains_by_part(problem, verdict, plan):
    rule = book.HeadwayRule(same=200, against="through", by_part=True)
    return under(just_before(problem, verdict, 30), rule)


@row(Primitive.SEPARATION, "crossing")
def follow_up(problem, verdict, plan):
    return under(problem, book.FollowUpRule(tracks=LEADS, seconds=1300, enter="A"))


@row(Primitive.SEPARATION, "rule")
def clearance(problem, verdict, plan):
    return under(problem, book.ClearanceRule(tracks=(siding_of(verdict, COUPLED),), ends=45))


@row(Primitive.PERMISSION, "rule")
def ban(problem, verdict, plan):
    return under(problem, book.BanRule(types=("V",), tracks=(siding_of(verdict, LONE),)))


@row(Primitive.PERMISSION, "rule")
def passing_ban(problem, verdict, plan):
    lead = way_in(verdict, LONE)[1]
    return under(problem, book.BanRule(types=("V-4",), tracks=(lead,), passing=True))


@row(Primitive.PERMISSION, "rule")
def ban_with_a_waiver(problem, verdict, plan):
    others = tuple(siding for siding in SIDINGS if siding != SIDINGS[-1])
    return under(problem, book.BanRule(tracks=others, waived=(1, 2, 3, 5)))


@row(Primitive.PERMISSION, "rule")
def park_on(problem, verdict, plan):
    used = siding_of(verdict, LONE)
    return under(problem, book.ParkOnRule(types=("V",), tracks=(used,), avoid=True))


@row(Primitive.SEQUENCE, "rule")
def longest_stay(problem, verdict, plan):
    return under(problem, book.LongestStayRule(tracks=(siding_of(verdict, LONE),), seconds=900))


@row(Primitive.PERMISSION, "rule")
def no_turn(problem, verdict, plan):
    track = next(a.track for a in plan.actions if a.kind is ActionKind.REVERSE)
    return under(problem, book.NoTurnRule(tracks=(track,)))


@row(Primitive.PERMISSION, "rule")
def one_way(problem, verdict, plan):
    return under(problem, book.OneWayRule(tracks=(way_in(verdict, LONE)[1],), enter="B"))


@row(Primitive.PERMISSION, "rule")
def no_route(problem, verdict, plan):
    return under(problem, book.NoRouteRule(parts=(2, way_in(verdict, LONE)[1], 5)))


@row(Primitive.PERMISSION, "rule")
def ranked_routes(problem, verdict, plan):
    run, lead = way_in(verdict, LONE)
    (other,) = set(LEADS) - {lead}
    rule = book.RankedRoutesRule(origin=GATE, destination=run.path[-1], routes=((other,),))
    return under(problem, rule)


@row(Primitive.PERMISSION, "rule")
def one_type(problem, verdict, plan):
    return under(problem, book.OneTypeRule(by="type"))


@row(Primitive.PERMISSION, "rule", night=HEAD_TO_HEAD)
def same_facing(problem, verdict, plan):
    return under(problem, book.SameFacingRule())


@row(Primitive.CALENDAR, "rule")
def quiet(problem, verdict, plan):
    run, lead = way_in(verdict, LONE)
    return under(problem, book.QuietRule(tracks=(lead,), since=run.start, until=run.start + 600))


@row(Primitive.DURATION, "timing")
def driving_and_speed(problem, verdict, plan):
    rules = book.DrivingRule(kmh=15, start=60, switch=10), book.SpeedRule(tracks=LEADS, kmh=5)
    return under(problem, *rules)


@row(Primitive.DURATION, "timing")
def type_speed(problem, verdict, plan):
    return under(problem, book.TypeSpeedRule(types=("S-6", "V"), start=90))


@row(Primitive.SEQUENCE, "rule", night=SERVED)
def task_order(problem, verdict, plan):
    done = [a.task for a in sorted(plan.actions, key=lambda a: a.start) if a.task]
    first = done[0] if done else "clean"
    (other,) = {"clean", "check"} - {first}
    return under(problem, book.TaskOrderRule(tasks=(other, first)))


@row(Primitive.SEQUENCE, "rule", night=SERVED)
def one_at_a_time(problem, verdict, plan):
    return under(problem, book.OneAtATimeRule(tasks=("clean", "check")))


@row(Primitive.SEQUENCE, "rule", night=CREWED)
def preparation_by_a_shunter(problem, verdict, plan):
    skill = book.SkillRule(actions=("preparation",), skill="shunter")
    return under(problem, book.PreparationRule(seconds=600), skill)


@row(Primitive.SEQUENCE, "rule")
def preparation(problem, verdict, plan):
    """The last arrival can then only take the last departure."""
    return under(problem, book.PreparationRule(seconds=4000))


@row(Primitive.SEQUENCE, "rule", night=CREWED)
def driver(problem, verdict, plan):
    return under(problem, book.DriverRule(actions=("reverse", "split", "combine")))


@row(Primitive.SEQUENCE, "rule", night=CREWED)
def skill(problem, verdict, plan):
    return under(problem, book.SkillRule(actions=("split", "combine"), skill="shunter"))


@row(Primitive.SEQUENCE, "rule", night=CREWED)
def knowledge(problem, verdict, plan):
    staff = next(a.staff for a in plan.actions if a.path and LONE in a.units) or (1,)
    return under(problem, book.KnowledgeRule(workers=(f"Driver {staff[0]}",), types=("S",)))


@row(Primitive.SEQUENCE, "rule", night=CREWED)
def breaks(problem, verdict, plan):
    return under(problem, book.BreaksRule())


@row(Primitive.PERMISSION, "rule", night=OPEN_LEAD)
def side(problem, verdict, plan):
    return under(problem, book.SideRule(tracks=LEADS, side="A"))


@row(Primitive.SEPARATION, "rule", night=TWO_PLACES)
def moves_at_once(problem, verdict, plan):
    return under(problem, book.MovesAtOnceRule(most=1))


@row(Primitive.PERMISSION, "rule", night=TWO_PLACES)
def longest_train(problem, verdict, plan):
    """Waived for the coupled arrival, which cannot be split on the platform."""
    return under(problem, book.LongestTrainRule(carriages=4, waived=(1, 2)))
