"""A clash in words, and exactly what it shows."""

from collections.abc import Iterator, Sequence

from shuntdesk.engine.backend import OutOfTimeError
from shuntdesk.engine.pins import describe
from shuntdesk.engine.station.clash import (
    Kind,
    Member,
    Trial,
    trains_of,
    without_transfers,
)
from shuntdesk.engine.station.journeys import Journey
from shuntdesk.engine.station.outcome import Explanation
from shuntdesk.engine.station.routes import MOST_STOPS, RouteBook
from shuntdesk.engine.station.shifts import smallest_shift
from shuntdesk.engine.station.traffic import train_name
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import RoutePin, TimePin
from shuntdesk.text import Message, joined, listed, message, plural

MOST_NAMED = 8


def find_clash(trial: Trial) -> tuple[list[Member], bool]:
    """For a problem that the trial's model has no routing for: a clash, and if it is minimal."""
    try:
        if tried := trial.matching:  # a detour to another yard would only cloud the matter
            trial.matching = without_transfers(tried)
            if trial.matching != tried and trial.routable(trial.everything()):
                trial.matching = tried
        return trial.minimal_clash(), True
    except OutOfTimeError:
        return trial.smallest, False


def explain(trial: Trial, clash: list[Member], minimal: bool, book: RouteBook) -> Explanation:
    """`book` has the routes that the clash is known to hold for."""

    def keys(kind: Kind) -> list[int]:
        return [member.key for member in clash if member.kind is kind]

    members = list(_members(trial, clash))
    return Explanation(
        arrivals=tuple(keys(Kind.INCOMING)),
        departures=tuple(keys(Kind.OUTGOING)),
        through_trains=tuple(leg.id for n in keys(Kind.PASSAGE) for leg in trial.passages[n].legs),
        closures=tuple(keys(Kind.CLOSURE)),
        pins=tuple(trial.pins[n] for n in keys(Kind.PIN)),
        members=tuple(
            m.replace(message=message("{name:capital}.", name=m.message)) for m in members
        ),
        minimal=minimal,
        any_matching=trial.matching is None,
        message=_summary(trial, clash, [member.message for member in members], minimal),
        scope=_scope(trial, book),
        shift=smallest_shift(trial, clash) if minimal else None,
    )


def _some_of(names: Sequence[str]) -> Message:
    if len(names) > MOST_NAMED:
        more = message("{n:number} more", n=len(names) - MOST_NAMED + 1)
        names = [*names[: MOST_NAMED - 1], more]
    return listed(names)


def _summary(trial: Trial, clash: Sequence[Member], names: list[str], minimal: bool) -> Message:
    count = sum(member.kind <= Kind.OUTGOING for member in clash)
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
    sentences = [finding, *_causes(trial, clash)]
    if not minimal:
        sentences.append(message("There was no time to leave out those that play no part."))
    elif len(clash) > 1:
        sentences.append(message("Without any one of these, the rest can be routed."))
    return joined(sentences)


def _causes(trial: Trial, clash: Sequence[Member]) -> list[Message]:
    """What the list of members does not say: a train with no route, or a tight turnaround."""
    try:
        case, unit_of = trial.case(set(clash)), trial.scenario.unit
    except OutOfTimeError:
        return []
    for journey in case.journeys:
        if not journey.routes and not journey.pinned:
            return [_no_route(journey)]
    causes, journeys = [], set(case.journeys)
    for link in case.links():
        if link.after and {link.before, link.after} <= journeys:
            ends = {route.to_yard for route in link.before.routes} - {None}
            least = min(
                (case.timetable.yards[n].minimum_time for n in ends if n is not None), default=0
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


def _scope(trial: Trial, book: RouteBook) -> Message:
    return message(
        "This was shown {matchings}, within the routing model: trains go whole between platform "
        "and yard, by at most {routes} routes to each gateway with at most {stops} stops, within "
        "{longest:duration}, and a platform takes one train at a time. It does not prove that no "
        "plan exists.",
        matchings=message("for the best of the matchings tried, not for every matching")
        if trial.matching
        else message("whichever units the departures take"),
        routes=book.limit,
        stops=MOST_STOPS,
        longest=book.patience,
    )


def _members(trial: Trial, clash: Sequence[Member]) -> Iterator[Conflict]:
    """Each with its name, a noun phrase, for a message."""
    scenario, yard = trial.scenario, trial.problem.yard
    incoming = {train.id: train for train in scenario.incoming}
    outgoing = {train.id: train for train in scenario.outgoing}

    def name(part: int) -> str:
        return yard.part[part].name if part in yard.part else str(part)

    def call(train: Message, track: int, time: int) -> Message:
        return message("{train} ({track}, {time:clock})", train=train, track=name(track), time=time)

    for kind, key in clash:
        if kind is Kind.INCOMING:
            come = incoming[key]
            yield Conflict(
                kind=ConflictKind.ARRIVAL_DELAY, time=come.time, end=come.ready, place=come.track,
                trains=(tuple(unit.id for unit in come.units),),
                message=call(train_name(scenario, come), come.track, come.time),
            )  # fmt: skip
        elif kind is Kind.OUTGOING:
            go = outgoing[key]
            yield Conflict(
                kind=ConflictKind.DEPARTURE_DELAY, time=go.ready or go.time, end=go.time,
                place=go.track,
                message=call(train_name(scenario, go), go.track, go.time),
            )  # fmt: skip
        elif kind is Kind.PASSAGE:
            passage = trial.passages[key]
            start, end = passage.legs[0].start, passage.legs[-1].end
            parts = [part for leg in passage.legs for part in leg.parts if part in yard.part]
            stops = [p for p in parts if p in trial.book.areas.platforms] or parts
            place = max(reversed(stops), key=lambda part: yard.part[part].length, default=None)
            own = passage.arrival or passage.departure
            yield Conflict(
                kind=ConflictKind.THROUGH_TRAIN, time=start, end=end,
                place=own.track if own else place,
                message=message("{train} ({span:span})", train=passage.name, span=(start, end)),
            )  # fmt: skip
        elif kind is Kind.CLOSURE:
            shut = scenario.closures[key]
            yield Conflict(
                kind=ConflictKind.CLOSURE, time=shut.start, end=shut.end, place=shut.part,
                message=message(
                    "the closure of {part} ({span:span})",
                    part=name(shut.part), span=(shut.start, shut.end),
                ),
            )  # fmt: skip
        else:
            pin = trial.pins[key]
            units = pin.units if isinstance(pin, RoutePin | TimePin) else (pin.unit,)
            first = next(t for t in scenario.incoming if units[0] in (u.id for u in t.units))
            time = getattr(pin, "start", None)
            place = pin.path[0] if isinstance(pin, RoutePin) else getattr(pin, "track", first.track)
            yield Conflict(
                kind=ConflictKind.PIN, time=first.time if time is None else time, place=place,
                trains=(units,), pin=pin,
                message=message("the pin “{pin}”", pin=describe(pin, yard, scenario)),
            )  # fmt: skip
