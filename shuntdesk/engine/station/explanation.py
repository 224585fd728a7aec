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
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import RoutePin, TimePin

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
        members=tuple(m.replace(message=f"{_capital(m.message)}.") for m in members),
        minimal=minimal,
        any_matching=trial.matching is None,
        message=_sentence(trial, clash, [member.message for member in members], minimal),
        scope=_scope(trial, book),
        shift=smallest_shift(trial, clash) if minimal else None,
    )


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _listed(names: Sequence[str]) -> str:
    if len(names) > MOST_NAMED:
        names = [*names[: MOST_NAMED - 1], f"{len(names) - MOST_NAMED + 1} more"]
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)


def _sentence(trial: Trial, clash: Sequence[Member], names: list[str], minimal: bool) -> str:
    count = sum(member.kind <= Kind.OUTGOING for member in clash)
    text = f"{_capital(_listed(names[:count]))} cannot be routed{' together' * (count > 1)}"
    if names[count:]:
        text += f", given {_listed(names[count:])}"
    text += "." + _causes(trial, clash)
    if not minimal:
        return f"{text} There was no time to leave out those that play no part."
    return text + " Without any one of these, the rest can be routed." * (len(clash) > 1)


def _causes(trial: Trial, clash: Sequence[Member]) -> str:
    """What the list of members does not say: a train with no route, or a tight turnaround."""
    try:
        case, label = trial.case(set(clash)), trial.scenario.unit
    except OutOfTimeError:
        return ""
    for journey in case.journeys:
        if not journey.routes and not journey.pinned:
            return f" {_no_route(journey)}"
    causes = []
    for link in case.links():
        if link.after and {link.before, link.after} <= set(case.journeys):
            ends = {route.to_yard for route in link.before.routes} - {None}
            least = min(
                (case.timetable.yards[n].minimum_time for n in ends if n is not None), default=0
            )
            units = " + ".join(label[unit].label for unit in link.units)
            noun = "train" if len(link.units) > 1 else "unit"
            if trains_of(link.after) and (need := link.work + least * link.turnaround):
                causes.append(
                    f"{noun} {units} must be in a yard for {duration_text(need)} in between"
                )
    return f" {_capital(_listed(causes))}." if causes else ""


def _no_route(journey: Journey) -> str:
    return (
        f"No way between its track and a yard takes a {' + '.join(journey.types)} of "
        f"{journey.consist.length / 1000:g} m. See to the lengths, wires and reversals on the way, "
        "the yards' gateways, and the yard that its type is tied to."
    )


def _scope(trial: Trial, book: RouteBook) -> str:
    matching = (
        "for the best of the matchings tried, not for every matching"
        if trial.matching
        else "whichever units the departures take"
    )
    return (
        f"This was shown {matching}, within the routing model: trains go whole between platform "
        f"and yard, by at most {book.limit} routes to each gateway with at most {MOST_STOPS} "
        f"stops, within {duration_text(book.patience)}, and a platform takes one train at a time. "
        "It does not prove that no plan exists."
    )


def _members(trial: Trial, clash: Sequence[Member]) -> Iterator[Conflict]:
    scenario, yard = trial.scenario, trial.problem.yard
    incoming = {train.id: train for train in scenario.incoming}
    outgoing = {train.id: train for train in scenario.outgoing}

    def name(part: int) -> str:
        return yard.part[part].name if part in yard.part else str(part)

    def span(start: int, end: int) -> str:
        return f"{clock_text(start)}–{clock_text(end)}"

    for kind, key in clash:
        if kind is Kind.INCOMING:
            come = incoming[key]
            what = "arrival" if come in scenario.arrivals else "standing train"
            yield Conflict(
                kind=ConflictKind.ARRIVAL_DELAY, time=come.time, end=come.ready, place=come.track,
                trains=(tuple(unit.id for unit in come.units),),
                message=f"{what} {come.label} ({name(come.track)}, {clock_text(come.time)})",
            )  # fmt: skip
        elif kind is Kind.OUTGOING:
            go = outgoing[key]
            what = "departure" if go in scenario.departures else "standing train"
            yield Conflict(
                kind=ConflictKind.DEPARTURE_DELAY, time=go.ready or go.time, end=go.time,
                place=go.track,
                message=f"{what} {go.label} ({name(go.track)}, {clock_text(go.time)})",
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
                place=own.track if own else place, message=f"{passage.name} ({span(start, end)})",
            )  # fmt: skip
        elif kind is Kind.CLOSURE:
            shut = scenario.closures[key]
            yield Conflict(
                kind=ConflictKind.CLOSURE, time=shut.start, end=shut.end, place=shut.part,
                message=f"the closure of {name(shut.part)} ({span(shut.start, shut.end)})",
            )  # fmt: skip
        else:
            pin = trial.pins[key]
            units = pin.units if isinstance(pin, RoutePin | TimePin) else (pin.unit,)
            first = next(t for t in scenario.incoming if units[0] in (u.id for u in t.units))
            time = getattr(pin, "start", None)
            place = pin.path[0] if isinstance(pin, RoutePin) else getattr(pin, "track", first.track)
            yield Conflict(
                kind=ConflictKind.PIN, time=first.time if time is None else time, place=place,
                trains=(units,), message=f"the pin “{describe(pin, yard, scenario)}”",
            )  # fmt: skip
