"""Edits of the way that a move takes."""

from shuntdesk.engine.edits.draft import PlanDraft
from shuntdesk.engine.edits.routing import atlas_of
from shuntdesk.engine.edits.trips import EditRefused, ShuntingTrip, itineraries_of
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Run, Verdict
from shuntdesk.model.yard import Yard


def route_choices(
    yard: Yard, scenario: Scenario, plan: Plan, verdict: Verdict, run: Run
) -> tuple[tuple[int, ...], ...]:
    """The paths between the move's two tracks, quickest first. Its own is among them."""
    legs = atlas_of(yard, scenario).network.legs_from(run.path[0])
    paths = [leg.path for leg in legs if leg.destination == run.path[-1]]
    return tuple(paths if run.path in paths else [*paths, run.path])


def choose_route(
    yard: Yard, scenario: Scenario, plan: Plan, verdict: Verdict, run: Run, path: tuple[int, ...]
) -> Plan:
    """The trip keeps its start or, on the way to a departure, its end."""
    if tuple(path) == run.path:
        return plan
    itineraries = itineraries_of(yard, scenario, plan)
    network, part = atlas_of(yard, scenario).network, itineraries.history.words.part
    drives, chosen = itineraries.drives(run), network.leg(path)
    origin, to = drives[0].step.train, drives[-1].to
    if chosen is None or (chosen.origin, chosen.destination) != (origin.track, to.track):
        raise EditRefused(f"that is no route from {part(origin.track)} to {part(to.track)}.")
    before = itineraries.trip_to(origin) if itineraries.only_turns(origin) else None
    after = itineraries.trip_from(to) if itineraries.only_turns(to) else None
    earlier, later = (trip.drives if trip else () for trip in (before, after))
    legs = [network.leg(drive.course.path) for drive in earlier + later]
    if not all(legs):  # its other moves are broken too, and stay as they are
        earlier, later, legs = (), (), []
    route = [leg for leg in legs if leg]
    route.insert(len(earlier), chosen)
    trip, draft = ShuntingTrip(earlier + drives + later), PlanDraft(itineraries, run.units)
    draft.reroute(trip, route, draft.timing(trip, route, keep_end=False))
    return draft.plan()
