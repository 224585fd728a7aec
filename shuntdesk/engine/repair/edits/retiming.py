"""Edits of when a train stands."""

from shuntdesk.engine.repair.edits.draft import PlanDraft
from shuntdesk.engine.repair.edits.routing import TripRouter
from shuntdesk.engine.repair.edits.trips import EditRefused, ShuntingTrip, itineraries_of
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import message


def shift_stay(problem: Problem, plan: Plan, stay: Stay, start: int, end: int) -> Plan:
    """Shifts what begins the stay and what ends it: a trip, a split or a coupling.

    An edge that the timetable fixes stays put. Nothing begins before its train is ready for it.
    """
    if end < start:
        raise EditRefused(message("A stay cannot end before it begins."))
    if (start, end) == (stay.start, stay.end):
        return plan
    itineraries = itineraries_of(problem, plan)
    visit = itineraries.visit(stay)
    inward, onward = itineraries.trip_to(visit), itineraries.trip_from(visit)
    later_in = start - stay.start if inward or visit.parents else 0
    later_out = end - stay.end if onward or visit.children else 0
    if not later_in and not later_out:
        train = itineraries.history.words.units(visit.units)
        raise EditRefused(
            message(
                "The timetable fixes that time for {train}. Change the train instead.", train=train
            )
        )
    draft = PlanDraft(itineraries, visit.units)
    if inward and later_in:
        _shift_trip(draft, inward, later_in)
    elif later_in:
        draft.touch(itineraries.steps[visit.parents[0]][-1], later_in)
    # Its own work comes along when the whole stay moves, and else gives way to the new end.
    for step in itineraries.steps[visit]:
        if later_in == later_out and step.action.kind in (ActionKind.SERVICE, ActionKind.REVERSE):
            draft.touch(step, later_in)
    if onward and later_out:
        _shift_trip(draft, onward, later_out)
    elif later_out:
        last = itineraries.steps[visit][-1]
        _bring_work_forward(draft, visit, draft.touch(last, later_out).start)
    return draft.plan()


def shift_move(problem: Problem, plan: Plan, run: Run, delay: int) -> Plan:
    """Shifts the move with the rest of its trip, but not to before its train is ready."""
    if not delay:
        return plan
    itineraries = itineraries_of(problem, plan)
    draft = PlanDraft(itineraries, run.units)
    _shift_trip(draft, itineraries.trip_of(run), delay)
    return draft.plan()


def _shift_trip(draft: PlanDraft, trip: ShuntingTrip, delay: int) -> None:
    for step in draft.steps_of(trip):
        draft.touch(step, delay).exact = True
    _bring_work_forward(draft, trip.origin, trip.start + delay, _preparation_before(draft, trip))
    if not draft.itineraries.may_wait(trip.to.track):
        for step in draft.itineraries.steps[trip.to]:
            if step.action.kind is ActionKind.REVERSE:
                draft.touch(step, min(delay, 0))


def _preparation_before(draft: PlanDraft, trip: ShuntingTrip) -> int:
    """The idle seconds that the train needs before this trip, if it is the one to its departure."""
    itineraries = draft.itineraries
    if trip.to not in itineraries.going or itineraries.work(trip.to):
        return 0
    needed = itineraries.operations.work.preparation_time(itineraries.consist(trip.units))
    parks = itineraries.permissions.may_park(trip.to.track)
    return 0 if parks and trip.to.end - trip.to.start >= needed else needed


def _bring_work_forward(draft: PlanDraft, visit: TrackVisit, until: int, idle: int = 0) -> None:
    """Brings the stay's services and reversals forward, so that they are over by then.

    The last service ends `idle` seconds sooner still.
    """
    for step in reversed(draft.itineraries.steps[visit][:-1]):
        item = draft.item[step.index]
        if step.action.kind is ActionKind.SERVICE:
            until, idle = until - idle, 0
        until -= step.action.end - step.action.start
        if until < item.start:
            draft.touch(step, until - item.start)
        until = item.start


def retime_trip(problem: Problem, plan: Plan, run: Run) -> Plan:
    """Gives the move's trip the driving times, reversals and waits that the rules ask for."""
    itineraries = itineraries_of(problem, plan)
    trip = itineraries.trip_of(run)
    legs = [itineraries.operations.driving.leg(drive.course.path) for drive in trip.drives]
    route = [leg for leg in legs if leg]
    if len(route) < len(legs):
        raise EditRefused(message("That trip cannot be driven. Choose another route."))
    draft = PlanDraft(itineraries, trip.units)
    wish = draft.timing(trip, route, keep_end=False)
    (option,) = TripRouter(draft, trip.units).priced(trip.units, [(route, wish)])
    first, *_ = draft.reroute(trip, route, option.timing)
    _bring_work_forward(draft, trip.origin, first.start, _preparation_before(draft, trip))
    draft.drop_reversals(trip.origin)
    return draft.plan()
