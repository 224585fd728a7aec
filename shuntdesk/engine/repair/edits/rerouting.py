"""Edits of the way that a move takes."""

from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.repair.edits.draft import PlanDraft
from shuntdesk.engine.repair.edits.routing import TripRouter
from shuntdesk.engine.repair.edits.trips import EditRefused, ShuntingTrip, itineraries_of
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Run
from shuntdesk.text import message


def route_choices(problem: Problem, plan: Plan, run: Run) -> tuple[tuple[int, ...], ...]:
    """The paths that the train may take between the move's tracks, quickest first, and its own."""
    operations = operations_of(problem)
    consist, may_drive = operations.fleet.consist(run.units), operations.permissions.may_drive
    legs = operations.route_finder().legs_from(run.path[0])
    paths = [
        leg.path for leg in legs if leg.destination == run.path[-1] and may_drive(leg, consist)
    ]
    return tuple(paths if run.path in paths else [*paths, run.path])


def choose_route(problem: Problem, plan: Plan, run: Run, path: tuple[int, ...]) -> Plan:
    """Gives the move another path. Its trip keeps its start or, before a departure, its end."""
    if tuple(path) == run.path:
        return plan
    itineraries = itineraries_of(problem, plan)
    driving, part = itineraries.operations.driving, itineraries.history.words.part
    drives, chosen = itineraries.drives(run), driving.leg(path)
    origin, to = drives[0].step.train, drives[-1].to
    if chosen is None or (chosen.origin, chosen.destination) != (origin.track, to.track):
        ends = {"origin": part(origin.track), "destination": part(to.track)}
        raise EditRefused(message("That is no route from {origin} to {destination}.", **ends))
    before = itineraries.trip_to(origin) if itineraries.only_turns(origin) else None
    after = itineraries.trip_from(to) if itineraries.only_turns(to) else None
    earlier, later = (trip.drives if trip else () for trip in (before, after))
    legs = [driving.leg(drive.course.path) for drive in earlier + later]
    if not all(legs):  # its other moves are broken too, and stay as they are
        earlier, later, legs = (), (), []
    route = [leg for leg in legs if leg]
    route.insert(len(earlier), chosen)
    trip, draft = ShuntingTrip(earlier + drives + later), PlanDraft(itineraries, run.units)
    wish = draft.timing(trip, route, keep_end=False)
    (option,) = TripRouter(draft, run.units).priced(trip.units, [(route, wish)])
    draft.reroute(trip, route, option.timing)
    return draft.plan()
