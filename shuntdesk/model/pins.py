"""What the planner has decided. Pins name units and timetabled trains, never a plan's actions."""

from typing import Annotated, Literal

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.model.plan import Action, ActionKind
from shuntdesk.model.ranges import Id, PartPath, PlanTime


class Noted(Value):
    """The base of all pins."""

    note: str = ""


class MatchingPin(Noted):
    """The unit leaves, or ends standing, in that train; with `forbid`, it does not."""

    kind: Literal["matching"] = "matching"
    unit: Id
    train: Id
    forbid: bool = False


class TrackPin(Noted):
    """The unit stops on the track: at some time, or all the time from `start` to `end`.

    Both times are given or neither. With `forbid` there are none, and no move of the unit ends on
    the track, but for the one to its departure track.
    """

    kind: Literal["track"] = "track"
    unit: Id
    track: Id
    start: PlanTime | None = None
    end: PlanTime | None = None
    forbid: bool = False


class RoutePin(Noted):
    """A train of exactly these units makes a move over `path`, at `start` if that is given."""

    kind: Literal["route"] = "route"
    units: tuple[Id, ...]
    path: PartPath  # origin first, destination last, with no reversal
    start: PlanTime | None = None


class TimePin(Noted):
    """A train of exactly these units begins a move at `start`."""

    kind: Literal["time"] = "time"
    units: tuple[Id, ...]
    start: PlanTime


class ServicePin(Noted):
    """The unit's task is done on the track, in a service that begins at `start`, if given."""

    kind: Literal["service"] = "service"
    unit: Id
    task: str
    track: Id
    start: PlanTime | None = None


class StaffPin(Noted):
    """The worker does that service of the unit.

    With no task, they drive the unit's move that begins at `start`; with no `start`, all its moves.
    """

    kind: Literal["staff"] = "staff"
    worker: Id
    unit: Id
    task: str = ""
    start: PlanTime | None = None

    def names(self, action: Action) -> bool:
        if self.unit not in action.units:
            return False
        if self.task:
            return action.kind is ActionKind.SERVICE and action.task == self.task
        return bool(action.path) and self.start in (None, action.start)


class KeepPin(Noted):
    """The units (none: all of them) go on doing what the starting plan has them do.

    With `before`, that holds for what begins before that time. It pins all of a train, a
    selection or the past in one entry.
    """

    kind: Literal["keep"] = "keep"
    units: tuple[Id, ...] = ()
    before: PlanTime | None = None


PlainPin = MatchingPin | TrackPin | RoutePin | TimePin | ServicePin | StaffPin
Pin = Annotated[PlainPin | KeepPin, Field(discriminator="kind")]


def named_units(pin: Pin) -> list[int]:
    return list(pin.units) if isinstance(pin, RoutePin | TimePin | KeepPin) else [pin.unit]
