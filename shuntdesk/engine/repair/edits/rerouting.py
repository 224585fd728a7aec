"""Edits of the way that a move takes."""

from shuntdesk.engine.operations import FORBIDDEN, operations_of
from shuntdesk.engine.operations.scope import total_price
from shuntdesk.engine.repair.edits.draft import PlanDraft
from shuntdesk.engine.repair.edits.routing import TripRouter, cheapest, order_matters
from shuntdesk.engine.repair.edits.trips import EditRefused, ShuntingTrip, itineraries_of
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Run
from shuntdesk.text import message


def route_choices(problem: Problem, plan: Plan, run: Run) -> tuple[tuple[int, ...], ...]:
    """The paths that the train may take between the move's tracks, and its own.

    Those that the preferences like best come first, and of those the quickest.
    """
    operations = operations_of(problem)
    consist, price = operations.fleet.consist(run.units), operations.permissions.leg_price
    legs = operations.route_finder().legs_from(run.path[0])
    prices = {leg.path: price(leg, consist) for leg in legs if leg.destination == run.path[-1]}
    paths = sorted((path for path in prices if prices[path] < FORBIDDEN), key=prices.__getitem__)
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
    consist = itineraries.consist(run.units)
    rule = itineraries.lookup.first(
        lambda one: total_price(one.permissions.paths.on(chosen.path), consist) == FORBIDDEN
    )
    if rule:
        why = message("The rules bar that route.")
        raise EditRefused(itineraries.lookup.citing(why, rule), rule)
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


def reroute_trip(problem: Problem, plan: Plan, run: Run) -> Plan:
    """Gives the move's whole trip the best route that the rules allow."""
    itineraries = itineraries_of(problem, plan)
    trip = itineraries.trip_over(itineraries.drives(run)[0].step.train)
    assert trip
    draft = PlanDraft(itineraries, trip.units)
    router = TripRouter(draft, trip.units)
    options = router.trip_options(trip, trip.origin.track, trip.to.track, keep_end=False)
    best = cheapest(options, trip.mirrors if order_matters(draft.history, trip.to) else None)
    draft.reroute(trip, best.route, best.timing)
    return draft.plan()
