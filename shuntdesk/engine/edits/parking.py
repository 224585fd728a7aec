"""Edits of where a train stands."""

from itertools import product

from shuntdesk.engine.edits.draft import PlanDraft, TripTiming
from shuntdesk.engine.edits.routing import (
    CONFLICT,
    RouteOption,
    TripRouter,
    cheapest,
    mirrors,
    order_matters,
)
from shuntdesk.engine.edits.trips import EditRefused, Itineraries, ShuntingTrip, itineraries_of
from shuntdesk.engine.rules.history import Visit
from shuntdesk.model.base import SIDES, Side, opposite
from shuntdesk.model.clock import clock_text
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Stay, Verdict
from shuntdesk.model.yard import Yard


def move_stay(
    yard: Yard, scenario: Scenario, plan: Plan, verdict: Verdict, stay: Stay, track: int
) -> Plan:
    """The stay, with all that splits and couplings tie to it, is on another track.

    The trips there begin when they did, and the trips onward end when they did.
    """
    if track == stay.track:
        return plan
    itineraries = itineraries_of(yard, scenario, plan)
    site = itineraries.linked(itineraries.visit(stay))
    if why := itineraries.fixed_by_timetable(site):
        raise EditRefused(f"{why}. Add a re-parking to take it elsewhere in between.")
    _need_a_stop(itineraries, track)
    units = {unit for visit in site for unit in visit.units}
    draft = PlanDraft(itineraries, units)
    router = TripRouter(draft, units)
    trips = dict.fromkeys(
        filter(None, (way(v) for v in site for way in (itineraries.trip_to, itineraries.trip_from)))
    )
    options = {
        trip: router.trip_options(
            trip,
            track if trip.origin in site else trip.origin.track,
            track if trip.to in site else trip.to.track,
            keep_end=trip.origin in site,
        )
        for trip in trips
    }
    for trip, option in _best_arrangement(router, site, track, options).items():
        draft.reroute(trip, option.route, option.timing)
    for visit in site:
        draft.drop_reversals(visit)
        for step in itineraries.work(visit):
            draft.touch(step)
    return draft.plan()


def _best_arrangement(
    router: TripRouter,
    site: list[Visit],
    track: int,
    options: dict[ShuntingTrip, list[RouteOption]],
) -> dict[ShuntingTrip, RouteOption]:
    """The trains stand on the new track as they did on the old one, or all mirrored."""
    ordered = {trip: len(site) > 1 or order_matters(router.history, trip.to) for trip in options}
    start, end = site[0].start, max(visit.end for visit in site)
    arrangements = []
    for mirrored, enter in product((False, True), SIDES):
        chosen = {}
        for trip, choices in options.items():
            costed = []
            for option in choices:
                conflicts = 0
                if option.route:
                    inward = trip.to in site
                    side = option.route[-1].enter if inward else option.route[0].leave
                    if len(site) > 1:
                        conflicts += side != _seen(
                            trip.to.entered_by if inward else trip.origin.left_by, mirrored
                        )
                    if inward and trip.to is site[0]:
                        conflicts += 10 * (side != enter)
                    if not inward or trip.to.move_out is None:
                        conflicts += router.in_the_way(
                            track, start, end, enter, None if inward else side
                        )
                costed.append(
                    RouteOption(option.route, option.timing, option.cost + CONFLICT * conflicts)
                )
            keep = ordered[trip] and len(trip.units) > 1
            chosen[trip] = cheapest(costed, trip.mirrors != mirrored if keep else None)
        arrangements.append(chosen)
    return min(arrangements, key=lambda chosen: sum(option.cost for option in chosen.values()))


def _seen(side: Side | None, mirrored: bool) -> Side | None:
    return opposite(side) if side and mirrored else side


def _need_a_stop(itineraries: Itineraries, track: int) -> None:
    if track not in itineraries.history.layout.tracks:
        raise EditRefused(f"no train can stop on {itineraries.history.words.part(track)}.")


def add_reparking(
    yard: Yard, scenario: Scenario, plan: Plan, verdict: Verdict, stay: Stay, track: int, time: int
) -> Plan:
    """At that time, or once it is free, the train moves to the other track.

    It goes on from there, or comes back first if it still has business on its old track.
    """
    itineraries = itineraries_of(yard, scenario, plan)
    visit, words = itineraries.visit(stay), itineraries.history.words
    _need_a_stop(itineraries, track)
    if track == visit.track:
        raise EditRefused(f"{words.units(visit.units)} is on {words.part(track)} already.")
    if not stay.start <= time <= stay.end:
        span = f"{clock_text(stay.start)} to {clock_text(stay.end)}"
        raise EditRefused(f"choose a time within the stay, from {span}.")
    draft = PlanDraft(itineraries, visit.units)
    router, units = TripRouter(draft, visit.units), visit.units
    index = draft.next_index(visit, time)
    onward = itineraries.trip_from(visit) if index == visit.move_out else None
    away = router.options(units, visit.track, track, lambda route: TripTiming(time))
    back, mirrored, until = [RouteOption((), TripTiming(time), 0)], False, visit.end
    if onward:
        back = router.trip_options(onward, track, onward.to.track, keep_end=True)
        mirrored = onward.mirrors
    elif index is not None:
        until = itineraries.history.plan.actions[index].start
        back = router.options(
            units, track, visit.track,
            lambda route: TripTiming(draft.latest_end(visit, route[-1].enter, until), at_end=True),
        )  # fmt: skip
    ordered = order_matters(itineraries.history, visit)

    def cost(pair: tuple[RouteOption, RouteOption]) -> int:
        first, second = (option.route for option in pair)
        leave = second[0].leave if second else None
        conflicts = router.in_the_way(track, time, until, first[-1].enter, leave)
        conflicts += router.stuck(visit, first[0].leave, time)
        conflicts += ordered and (mirrors(first) != mirrors(second)) != mirrored
        return pair[0].cost + pair[1].cost + CONFLICT * conflicts

    there, on = min(product(away, back), key=cost)
    items = draft.moves(units, there.route, there.timing)
    if not onward:
        items += draft.moves(units, on.route, on.timing)
    at = draft.position(index)
    draft.items[at:at] = items
    if onward:
        draft.reroute(onward, on.route, on.timing)
    draft.drop_reversals(visit)
    return draft.plan()


def remove_reparking(
    yard: Yard, scenario: Scenario, plan: Plan, verdict: Verdict, stay: Stay
) -> Plan:
    """The train leaves this stay out: it waits where it was before, if it may, and goes on."""
    itineraries = itineraries_of(yard, scenario, plan)
    visit, words = itineraries.visit(stay), itineraries.history.words
    name, place = words.units(visit.units), words.part(visit.track)
    if why := itineraries.fixed_by_timetable([visit]):
        raise EditRefused(f"{why}, so that stay cannot be left out.")
    inward, onward = itineraries.trip_to(visit), itineraries.trip_from(visit)
    if inward is None or itineraries.work(visit):
        business = "is served" if itineraries.services([visit]) else "is split or coupled"
        raise EditRefused(f"{name} {business} on {place}. Move that stay to another track instead.")
    draft = PlanDraft(itineraries, visit.units)
    if onward is None:
        draft.reroute(inward, (), TripTiming(inward.start))
        draft.drop_reversals(visit)
        return draft.plan()
    whole = ShuntingTrip(inward.drives + onward.drives)
    options = TripRouter(draft, visit.units).trip_options(
        whole, whole.origin.track, whole.to.track, keep_end=True
    )
    options = [
        o for o in options if all(leg.destination != visit.track for leg in o.route[:-1])
    ] or ([] if itineraries.only_turns(visit) else options)
    if not options:
        raise EditRefused(f"{name} has no route that does not reverse on {place}.")
    best = cheapest(
        options, whole.mirrors if order_matters(itineraries.history, whole.to) else None
    )
    draft.reroute(whole, best.route, best.timing)
    return draft.plan()
