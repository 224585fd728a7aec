"""Words a set of trains that cannot be routed together, and the scope of that finding."""

from collections.abc import Iterator, Sequence

from shuntdesk.engine.backend import OutOfTimeError
from shuntdesk.engine.diagnosis.pins import describe
from shuntdesk.engine.solvers.station.blame import rules_to_blame
from shuntdesk.engine.solvers.station.conflict_sets import (
    ConflictMember,
    MemberKind,
    SubsetRouter,
    trains_of,
    without_transfers,
)
from shuntdesk.engine.solvers.station.journeys import Journey
from shuntdesk.engine.solvers.station.outcome import RoutingExplanation
from shuntdesk.engine.solvers.station.routes import MOST_STOPS, StationRoutes
from shuntdesk.engine.solvers.station.shifts import smallest_shift
from shuntdesk.engine.solvers.station.traffic import train_name
from shuntdesk.engine.wording.rule_words import citing
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.base import SIDES
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import RoutePin, TimePin
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import Message, joined, listed, message, plural

MOST_NAMED = 8


def find_conflict_set(router: SubsetRouter) -> tuple[list[ConflictMember], bool]:
    """For a problem with no routing: a conflict set, and whether it is minimal."""
    try:
        if tried := router.matching:  # a detour to another yard would hide the cause
            router.matching = without_transfers(tried)
            if router.matching != tried and router.routable(router.everything()):
                router.matching = tried
        return router.minimal_conflict_set(), True
    except OutOfTimeError:
        return router.smallest, False


def explain(
    router: SubsetRouter, conflict_set: list[ConflictMember], minimal: bool, book: StationRoutes
) -> RoutingExplanation:
    """`book` has the routes that the conflict set is known to hold for."""

    def keys(kind: MemberKind) -> list[int]:
        return [member.key for member in conflict_set if member.kind is kind]

    members = list(_members(router, conflict_set))
    rules = rules_to_blame(router, conflict_set) if minimal else []
    summary = _summary(router, conflict_set, [member.message for member in members], minimal)
    return RoutingExplanation(
        arrivals=tuple(keys(MemberKind.INCOMING)),
        departures=tuple(keys(MemberKind.OUTGOING)),
        through_trains=tuple(
            leg.id for n in keys(MemberKind.PASSAGE) for leg in router.fixed_trains[n].legs
        ),
        closures=tuple(keys(MemberKind.CLOSURE)),
        pins=tuple(router.pins[n] for n in keys(MemberKind.PIN)),
        rules=tuple(rules),
        members=tuple(
            m.replace(message=message("{name:capital}.", name=m.message)) for m in members
        ),
        minimal=minimal,
        any_matching=router.matching is None,
        message=joined([summary, _blaming(router, rules)]),
        scope=_scope(router, book),
        shift=smallest_shift(router, conflict_set) if minimal else None,
    )


def _blaming(router: SubsetRouter, rules: Sequence[Rule]) -> str:
    if not rules:
        return ""
    text = plural("This rule is in the way.", "These rules together are in the way.", len(rules))
    for rule in rules:
        text = citing(text, rule, router.problem.rules, Words(router.problem.yard, router.scenario))
    return text


def _some_of(names: Sequence[str]) -> Message:
    if len(names) > MOST_NAMED:
        more = message("{n:number} more", n=len(names) - MOST_NAMED + 1)
        names = [*names[: MOST_NAMED - 1], more]
    return listed(names)


def _summary(
    router: SubsetRouter, conflict_set: Sequence[ConflictMember], names: list[str], minimal: bool
) -> Message:
    count = sum(member.kind <= MemberKind.OUTGOING for member in conflict_set)
    trains, others = _some_of(names[:count]), _some_of(names[count:])
    if names[count:]:
        finding = plural(
            "{trains:capital} cannot be routed, given {others}.",
            "{trains:capital} cannot be routed together, given {others}.",
            count,
            trains=trains,
            others=others,
        )
    else:
        finding = plural(
            "{trains:capital} cannot be routed.",
            "{trains:capital} cannot be routed together.",
            count,
            trains=trains,
        )
    sentences = [finding, *_causes(router, conflict_set)]
    if not minimal:
        sentences.append(message("There was no time to leave out those that play no part."))
    elif len(conflict_set) > 1:
        sentences.append(message("Without any one of these, the rest can be routed."))
    return joined(sentences)


def _causes(router: SubsetRouter, conflict_set: Sequence[ConflictMember]) -> list[Message]:
    """What the list of members does not say: a train with no route, or a tight turnaround."""
    try:
        instance, unit_of = router.instance(set(conflict_set)), router.scenario.unit
    except OutOfTimeError:
        return []
    for journey in instance.journeys:
        if not journey.routes and not journey.pinned:
            return [_no_route(journey)]
    causes, journeys = [], set(instance.journeys)
    for link in instance.links():
        if link.after and {link.before, link.after} <= journeys:
            ends = {route.to_yard for route in link.before.routes} - {None}
            least = min(
                (instance.timetable.yards[n].minimum_time for n in ends if n is not None), default=0
            )
            if trains_of(link.after) and (need := link.work + least * link.turnaround):
                causes.append(
                    plural(
                        "unit {units} must be in a yard for {need:duration} in between",
                        "train {units} must be in a yard for {need:duration} in between",
                        len(link.units),
                        units=" + ".join(unit_of[unit].label for unit in link.units),
                        need=need,
                    )
                )
    return [message("{causes:capital}.", causes=_some_of(causes))] if causes else []


def _no_route(journey: Journey) -> Message:
    return message(
        "No way between its track and a yard takes a {types} of {length:metres}. See to the "
        "lengths, wires and reversals on the way, the yards' gateways, and the yard that its type "
        "is tied to.",
        types=" + ".join(journey.types),
        length=journey.consist.length,
    )


def _scope(router: SubsetRouter, book: StationRoutes) -> Message:
    between = book.operations.headways.between
    caveat = ""
    if not book.by_direction and any(
        between(part, side, side) < between(part, "A", "B")
        for part in book.yard.part
        for side in SIDES
    ):
        caveat = message("Trains that follow each other were given the opposite headway.")
    shown = message(
        "This was shown {matchings}, within the routing model: trains go whole between platform "
        "and yard, by at most {routes} routes to each gateway with at most {stops} stops, within "
        "{longest:duration}, and a platform takes one train at a time. It does not prove that no "
        "plan exists.",
        matchings=message("for the best of the matchings tried, not for every matching")
        if router.matching
        else message("whichever units the departures take"),
        routes=book.limit,
        stops=MOST_STOPS,
        longest=book.longest_journey,
    )
    return joined([shown, caveat])


def _members(router: SubsetRouter, conflict_set: Sequence[ConflictMember]) -> Iterator[Conflict]:
    """Each with its name, a noun phrase, for a message."""
    scenario, yard = router.scenario, router.problem.yard
    incoming = {train.id: train for train in scenario.incoming}
    outgoing = {train.id: train for train in scenario.outgoing}

    def name(part: int) -> str:
        return yard.part[part].name if part in yard.part else str(part)

    def call(train: Message, track: int, time: int) -> Message:
        return message("{train} ({track}, {time:clock})", train=train, track=name(track), time=time)

    for kind, key in conflict_set:
        if kind is MemberKind.INCOMING:
            come = incoming[key]
            yield Conflict(
                kind=ConflictKind.ARRIVAL_DELAY, time=come.time, end=come.ready, place=come.track,
                trains=(tuple(unit.id for unit in come.units),),
                message=call(train_name(scenario, come), come.track, come.time),
            )  # fmt: skip
        elif kind is MemberKind.OUTGOING:
            go = outgoing[key]
            yield Conflict(
                kind=ConflictKind.DEPARTURE_DELAY, time=go.ready or go.time, end=go.time,
                place=go.track,
                message=call(train_name(scenario, go), go.track, go.time),
            )  # fmt: skip
        elif kind is MemberKind.PASSAGE:
            fixed_train = router.fixed_trains[key]
            start, end = fixed_train.legs[0].start, fixed_train.legs[-1].end
            parts = [part for leg in fixed_train.legs for part in leg.parts if part in yard.part]
            stops = [p for p in parts if p in router.book.areas.platforms] or parts
            place = max(reversed(stops), key=lambda part: yard.part[part].length, default=None)
            own = fixed_train.arrival or fixed_train.departure
            yield Conflict(
                kind=ConflictKind.THROUGH_TRAIN, time=start, end=end,
                place=own.track if own else place,
                message=message("{train} ({span:span})", train=fixed_train.name, span=(start, end)),
            )  # fmt: skip
        elif kind is MemberKind.CLOSURE:
            shut = scenario.closures[key]
            yield Conflict(
                kind=ConflictKind.CLOSURE, time=shut.start, end=shut.end, place=shut.part,
                message=message(
                    "the closure of {part} ({span:span})",
                    part=name(shut.part), span=(shut.start, shut.end),
                ),
            )  # fmt: skip
        else:
            pin = router.pins[key]
            units = pin.units if isinstance(pin, RoutePin | TimePin) else (pin.unit,)
            first = next(t for t in scenario.incoming if units[0] in (u.id for u in t.units))
            time = getattr(pin, "start", None)
            place = pin.path[0] if isinstance(pin, RoutePin) else getattr(pin, "track", first.track)
            yield Conflict(
                kind=ConflictKind.PIN, time=first.time if time is None else time, place=place,
                trains=(units,), pin=pin,
                message=message("the pin “{pin}”", pin=describe(pin, yard, scenario)),
            )  # fmt: skip
