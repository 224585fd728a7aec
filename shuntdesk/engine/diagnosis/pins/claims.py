"""The least time and track that a timed pin takes up in any plan that meets it."""

from dataclasses import dataclass, field

from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.engine.operations import Lock
from shuntdesk.model.pins import PlainPin, RoutePin, ServicePin, TimePin, TrackPin


@dataclass(frozen=True, slots=True)
class PinClaim:
    """The units of a pin stand on a track, or are moving, from `start` to `end` at least."""

    pin: PlainPin
    units: frozenset[int]
    start: int
    end: int
    track: int | None = None  # None: the units are moving
    locks: dict[int, Lock] = field(default_factory=dict)  # by part, where the route is known

    def held_until(self, part: int) -> int:
        return self.end - self.locks[part].early if part in self.locks else self.end


def claim_of(problem: CompiledProblem, pin: PlainPin) -> PinClaim | None:
    """For a pin all of whose references exist. None if it names no time."""
    operations = problem.operations
    driving = operations.driving
    if isinstance(pin, TimePin):
        return PinClaim(pin, frozenset(pin.units), pin.start, pin.start + driving.shortest_move)
    if isinstance(pin, RoutePin) and pin.start is not None and len(pin.path) > 1:
        end = pin.start + driving.seconds(pin.path, operations.fleet.consist(pin.units))
        locks = {lock.part: lock for lock in driving.locks(pin.path)}
        return PinClaim(pin, frozenset(pin.units), pin.start, end, locks=locks)
    if isinstance(pin, ServicePin) and pin.start is not None:
        end = pin.start + task_time(problem, pin)
        return PinClaim(pin, frozenset([pin.unit]), pin.start, end, pin.track)
    if (
        isinstance(pin, TrackPin)
        and not pin.forbid
        and pin.start is not None
        and pin.end is not None
    ):
        return PinClaim(pin, frozenset([pin.unit]), pin.start, pin.end, pin.track)
    return None


def task_time(problem: CompiledProblem, pin: ServicePin) -> int:
    return sum(t.duration for t in problem.scenario.unit[pin.unit].tasks if t.name == pin.task)
