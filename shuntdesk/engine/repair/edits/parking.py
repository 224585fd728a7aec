"""Edits of where a train stands."""

from collections.abc import Sequence
from functools import partial
from itertools import product

from shuntdesk.engine.repair.edits.draft import PlanDraft, TripTiming
from shuntdesk.engine.repair.edits.routing import (
    CONFLICT,
    TripOption,
    TripRouter,
    cheapest,
    mirrors,
    order_matters,
)
from shuntdesk.engine.repair.edits.trips import (
    EditRefused,
    Itineraries,
    ShuntingTrip,
    itineraries_of,
)
from shuntdesk.engine.repair.rule_lookup import bars_stop
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.model.base import SIDES, Side, opposite
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Stay
from shuntdesk.text import joined, message


def move_stay(problem: Problem, plan: Plan, stay: Stay, track: int) -> Plan:
    """Puts the stay, with all that splits and couplings tie to it, on another track.

    The trips there begin when they did, and the trips onward end when they did.
    """
    if track == stay.track:
        return plan
    itineraries = itineraries_of(problem, plan)
    stays = itineraries.linked(itineraries.visit(stay))
    if why := itineraries.fixed_by_timetable(stays):
        raise EditRefused(
            message("{why}. Add a re-parking to take it elsewhere in between.", why=why)
        )
    units = {unit for visit in stays for unit in visit.units}
    _require_stop(itineraries, track, sorted(units))
    draft = PlanDraft(itineraries, units)
    router = TripRouter(draft, units)
    trips = dict.fromkeys(
        filter(
            None, (way(v) for v in stays for way in (itineraries.trip_to, itineraries.trip_from))
        )
    )
    options = {
        trip: router.trip_options(
            trip,
            track if trip.origin in stays else trip.origin.track,
            track if trip.to in stays else trip.to.track,
            keep_end=trip.origin in stays,
        )
        for trip in trips
    }
    for trip, option in _best_arrangement(router, stays, track, options).items():
        draft.reroute(trip, option.route, option.timing)
    for visit in stays:
        draft.drop_reversals(visit)
        for step in itineraries.work(visit):
            draft.touch(step)
    return draft.plan()


def _best_arrangement(
    router: TripRouter,
    stays: list[TrackVisit],
    track: int,
    options: dict[ShuntingTrip, list[TripOption]],
) -> dict[ShuntingTrip, TripOption]:
    """The trains stand on the new track as they did on the old one, or all mirrored."""
    ordered = {trip: len(stays) > 1 or order_matters(router.history, trip.to) for trip in options}
    start, end = stays[0].start, max(visit.end for visit in stays)
    arrangements = []
    for mirrored, enter in product((False, True), SIDES):
        chosen = {}
        for trip, choices in options.items():
            costed = []
            for option in choices:
                conflicts = 0
                if option.route:
                    inward = trip.to in stays
                    side = option.route[-1].enter if inward else option.route[0].leave
                    if len(stays) > 1:
                        conflicts += side != _side_if_mirrored(
                            trip.to.entered_by if inward else trip.origin.left_by, mirrored
                        )
                    elif not inward:
                        conflicts += router.cannot_turn(trip.units, track, enter, side)
                    if inward and trip.to is stays[0]:
                        conflicts += 10 * (side != enter)
                    if not inward or trip.to.move_out is None:
                        conflicts += router.blockings(
                            track, start, end, enter, None if inward else side
                        )
                elif trip.origin in stays and trip.to in stays:
                    conflicts += 1  # it went round to stand elsewhere in the row
                costed.append(
                    TripOption(option.route, option.timing, option.cost + CONFLICT * conflicts)
                )
            keep = ordered[trip] and len(trip.units) > 1
            chosen[trip] = cheapest(costed, trip.mirrors != mirrored if keep else None)
        arrangements.append(chosen)
    return min(arrangements, key=lambda chosen: sum(option.cost for option in chosen.values()))


def _side_if_mirrored(side: Side | None, mirrored: bool) -> Side | None:
    return opposite(side) if side and mirrored else side


def _require_stop(itineraries: Itineraries, track: int, units: Sequence[int]) -> None:
    """Refuses what the rules bar. A pin is the planner's own, and shows as a conflict."""
    operations, words = itineraries.operations, itineraries.history.words
    if track not in operations.graph.tracks:
        raise EditRefused(message("No train can stop on {part}.", part=words.part(track)))
    for unit in units:
        is_banned = partial(bars_stop, track=track, consist=itineraries.consist([unit]))
        if is_banned(operations):
            names = {"unit": words.units([unit]), "track": words.part(track)}
            why = message("The rules keep {unit} off {track}.", **names)
            raise itineraries.refusal(why, is_banned)


def add_reparking(problem: Problem, plan: Plan, stay: Stay, track: int, time: int) -> Plan:
    """Moves the train to the other track at that time, or once it is free.

    It goes on from there, or comes back first if it still has business on its old track.
    """
    itineraries = itineraries_of(problem, plan)
    visit, words = itineraries.visit(stay), itineraries.history.words
    _require_stop(itineraries, track, visit.units)
    if track == visit.track:
        names = {"train": words.units(visit.units), "track": words.part(track)}
        raise EditRefused(message("{train:capital} is on {track} already.", **names))
    if not stay.start <= time <= stay.end:
        raise EditRefused(
            message(
                "Choose a time within the stay, from {start:clock} to {end:clock}.",
                start=stay.start,
                end=stay.end,
            )
        )
    draft = PlanDraft(itineraries, visit.units)
    router, units = TripRouter(draft, visit.units), visit.units
    index = draft.next_index(visit, time)
    onward = itineraries.trip_from(visit) if index == visit.move_out else None
    away = router.options(units, visit.track, track, lambda route: TripTiming(time))
    back, mirrored, until = [TripOption((), TripTiming(time), 0)], False, visit.end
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

    def cost(pair: tuple[TripOption, TripOption]) -> int:
        first, second = (option.route for option in pair)
        leave = second[0].leave if second else None
        conflicts = router.blockings(track, time, until, first[-1].enter, leave)
        conflicts += router.cannot_leave(visit, first[0].leave, time)
        conflicts += ordered and (mirrors(first) != mirrors(second)) != mirrored
        return pair[0].cost + pair[1].cost + CONFLICT * conflicts

    goal = onward.to if onward else visit if index is not None else None
    pairs = [
        (there, on)
        for there, on in product(away, back)
        if router.may_make_turns(visit, (*there.route, *on.route), goal)
    ]
    if not pairs:
        raise itineraries.barred_reversal(visit, track, (goal or visit).track)
    there, on = min(pairs, key=cost)
    items = draft.moves(units, there.route, there.timing)
    if not onward:
        items += draft.moves(units, on.route, on.timing)
    at = draft.position(index)
    draft.items[at:at] = items
    if onward:
        draft.reroute(onward, on.route, on.timing)
    draft.drop_reversals(visit)
    return draft.plan()


def remove_reparking(problem: Problem, plan: Plan, stay: Stay) -> Plan:
    """Leaves the stay out: the train waits where it was before, if it may, and goes on."""
    itineraries = itineraries_of(problem, plan)
    visit, words = itineraries.visit(stay), itineraries.history.words
    names = {"train": words.units(visit.units), "track": words.part(visit.track)}
    if why := itineraries.fixed_by_timetable([visit]):
        raise EditRefused(message("{why}, so that stay cannot be left out.", why=why))
    inward, onward = itineraries.trip_to(visit), itineraries.trip_from(visit)
    if inward is None or itineraries.work(visit):
        why = message("{train:capital} is split or coupled on {track}.", **names)
        if itineraries.services([visit]):
            why = message("{train:capital} is served on {track}.", **names)
        raise EditRefused(joined([why, message("Move that stay to another track instead.")]))
    draft = PlanDraft(itineraries, visit.units)
    if onward is None:
        draft.reroute(inward, (), TripTiming(inward.start))
        draft.drop_reversals(visit)
        return draft.plan()
    whole = ShuntingTrip(inward.drives + onward.drives)
    router = TripRouter(draft, visit.units)
    options = router.trip_options(whole, whole.origin.track, whole.to.track, keep_end=True)
    options = [o for o in options if router.may_make_turns(whole.origin, o.route, whole.to)]
    if not options:
        raise itineraries.barred_reversal(visit, whole.origin.track, whole.to.track)
    options = [
        o for o in options if all(leg.destination != visit.track for leg in o.route[:-1])
    ] or ([] if itineraries.only_turns(visit) else options)
    if not options:
        raise EditRefused(
            message("{train:capital} has no route that does not reverse on {track}.", **names)
        )
    best = cheapest(
        options, whole.mirrors if order_matters(itineraries.history, whole.to) else None
    )
    draft.reroute(whole, best.route, best.timing)
    return draft.plan()
