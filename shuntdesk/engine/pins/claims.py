"""The least time and track that a timed pin takes up in any plan that meets it."""

from dataclasses import dataclass

from shuntdesk.engine.rules.history import History
from shuntdesk.model.pins import PlainPin, RoutePin, ServicePin, TimePin, TrackPin


@dataclass(frozen=True, slots=True)
class Claim:
    pin: PlainPin
    units: frozenset[int]
    start: int
    end: int
    track: int | None = None  # None: the units are moving
    locks: frozenset[int] = frozenset()


def shortest_move(case: History) -> int:
    return case.yard.driving.constant + 2 * case.yard.driving.per_track


def claim_of(case: History, pin: PlainPin) -> Claim | None:
    """For a pin all of whose references exist."""
    if isinstance(pin, TimePin):
        return Claim(pin, frozenset(pin.units), pin.start, pin.start + shortest_move(case))
    if isinstance(pin, RoutePin) and pin.start is not None and len(pin.path) > 1:
        course = case.layout.course(pin.path)
        end = pin.start + course.seconds
        return Claim(pin, frozenset(pin.units), pin.start, end, locks=course.locks)
    if isinstance(pin, ServicePin) and pin.start is not None:
        end = pin.start + task_time(case, pin)
        return Claim(pin, frozenset([pin.unit]), pin.start, end, pin.track)
    if (
        isinstance(pin, TrackPin)
        and not pin.forbid
        and pin.start is not None
        and pin.end is not None
    ):
        return Claim(pin, frozenset([pin.unit]), pin.start, pin.end, pin.track)
    return None


def task_time(case: History, pin: ServicePin) -> int:
    return sum(t.duration for t in case.scenario.unit[pin.unit].tasks if t.name == pin.task)


def held_until(case: History, claim: Claim, part: int) -> int:
    path = claim.pin.path if isinstance(claim.pin, RoutePin) else ()
    return case.frees(path, claim.end, part)


def headway(case: History, part: int) -> int:
    return dict(case.rules.part_headways).get(part, case.rules.headway)
