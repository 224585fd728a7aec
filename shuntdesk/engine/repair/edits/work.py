"""Edits of a train's services, splits and couplings: when, in what order, and by whom."""

from collections.abc import Collection

from shuntdesk.engine.repair.edits.draft import PlanDraft
from shuntdesk.engine.repair.edits.routing import TripRouter, cheapest, order_matters
from shuntdesk.engine.repair.edits.trips import EditRefused, itineraries_of
from shuntdesk.engine.timeline.history import ReplayedAction, TrackVisit
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Stay
from shuntdesk.text import message


def shift_work(problem: Problem, plan: Plan, stay: Stay, seconds: int) -> Plan:
    """Shifts the services, splits and couplings on the stay's track, as far as they can go."""
    itineraries = itineraries_of(problem, plan)
    stays = itineraries.linked(itineraries.visit(stay))
    draft = PlanDraft(itineraries, stay.units)
    steps = {draft.item[s.index]: s for visit in stays for s in itineraries.work(visit)}
    if not steps:
        raise EditRefused(message("That stay has no service, split or coupling."))
    for step in steps.values():
        draft.touch(step, seconds)
    for visit in stays:
        _plan_the_reversal_anew(draft, visit)
    return draft.plan()


def _plan_the_reversal_anew(draft: PlanDraft, visit: TrackVisit) -> None:
    if visit.move_out is not None:
        draft.drop_reversals(visit)
        draft.touch(draft.itineraries.drive[visit.move_out].step).exact = True


def exchange_services(problem: Problem, plan: Plan, first: int, second: int) -> Plan:
    """Two services of one train change places. They go by their index in the plan.

    Where they are in two stays, those exchange their tracks and all their services.
    """
    itineraries = itineraries_of(problem, plan)
    steps = {job.step.index: job.step for job in itineraries.history.jobs}
    one, other = sorted((steps[first], steps[second]), key=lambda step: step.action.start)
    draft = PlanDraft(itineraries, one.train.units)
    if one.train is other.train:
        early, late = draft.touch(one), draft.touch(other)
        early.action, late.action = late.action, early.action
        late.start = early.start
        _plan_the_reversal_anew(draft, one.train)
    else:
        _exchange_stays(draft, one, other)
    return draft.plan()


def _exchange_stays(draft: PlanDraft, one: ReplayedAction, other: ReplayedAction) -> None:
    itineraries, first, second = draft.itineraries, one.train, other.train
    if why := itineraries.fixed_by_timetable([first, second]):
        raise EditRefused(message("{why}.", why=why))
    regrouped = any(visit.parents or visit.children for visit in (first, second))
    if regrouped or set(first.units) != set(second.units):
        raise EditRefused(message("The train is split or coupled around those services."))
    router, partner = TripRouter(draft, first.units), {first: second, second: first}
    for visit in partner:
        draft.drop(itineraries.steps[visit][: -1 if visit.move_out is not None else None])
    for visit, taken in partner.items():
        items = [draft.touch(step) for step in itineraries.services([taken])]
        for item in items:
            item.start = first.start
        at = draft.position(visit.move_out)
        draft.items[at:at] = items
    ways = itineraries.trip_to, itineraries.trip_from
    for trip in dict.fromkeys(filter(None, (way(visit) for visit in partner for way in ways))):
        origin, to = (partner.get(visit, visit).track for visit in (trip.origin, trip.to))
        options = router.trip_options(trip, origin, to, keep_end=trip.origin is second)
        best = cheapest(options, trip.mirrors if order_matters(draft.history, trip.to) else None)
        moves = draft.reroute(trip, best.route, best.timing)
        for move in moves if trip.origin is first else ():
            move.start = first.start  # as soon as its new services are done


def give_work(plan: Plan, actions: Collection[int], worker: int, instead_of: int | None) -> Plan:
    """Puts the worker on these actions, which go by their index: in another's place, or too."""

    def staffed(action: Action) -> Action:
        staff = [worker if id == instead_of else id for id in action.staff]
        return action.replace(staff=tuple(dict.fromkeys([*staff, worker])))

    return plan.replace(
        actions=tuple(staffed(a) if n in actions else a for n, a in enumerate(plan.actions))
    )


def give_preparation(problem: Problem, plan: Plan, stay: Stay, worker: int, time: int) -> Plan:
    """Has the worker prepare the train that leaves from the stay, as near the time as can be."""
    itineraries = itineraries_of(problem, plan)
    visit = itineraries.visit(stay)
    if visit not in itineraries.going:
        raise EditRefused(message("No train leaves from that stay."))
    draft = PlanDraft(itineraries, visit.units)
    seconds = itineraries.operations.work.preparation_time(itineraries.consist(visit.units))
    leaving = draft.item[itineraries.going[visit].index]
    leaving.touched = True
    leaving.preparation = Action(
        kind=ActionKind.WAIT, start=time, end=time + seconds, units=visit.units, track=None,
        staff=(worker,),
    )  # fmt: skip
    return draft.plan()
