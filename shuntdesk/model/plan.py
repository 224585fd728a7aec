"""What every train does and when: HIP's plan."""

from enum import StrEnum

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.model.ranges import MOST_ACTIONS, Id, PartPath, PlanTime


class ActionKind(StrEnum):
    ARRIVE = "Arrive"
    EXIT = "Exit"
    MOVE = "Move"
    REVERSE = "Reverse"
    SPLIT = "Split"
    COMBINE = "Combine"
    SERVICE = "Service"
    WAIT = "Wait"
    STAND_IN = "StandIn"
    STAND_OUT = "StandOut"
    BREAK = "Break"
    NON_SERVICE = "NonService"


class Action(Value):
    """One thing that one coupled train does. Its `units` say which train that is.

    A Split is one action, on the parent. A Combine is one action for each parent, all with the
    same times and the same `result`. HIP's shunting-unit ids exist only in files.
    """

    kind: ActionKind
    start: PlanTime
    end: PlanTime
    units: tuple[Id, ...]  # head first
    track: Id | None  # where the train is when the action begins; for Arrive, where it stops
    path: PartPath = ()  # Move: the parts after `track`, the destination last
    gate: Id | None = None  # Arrive: the part it comes from; Exit: the part it leaves towards
    result: tuple[tuple[Id, ...], ...] = ()  # Split: the pieces; Combine: the one whole train
    task: str = ""  # Service: its name
    facility: Id | None = None
    staff: tuple[Id, ...] = ()


class Plan(Value):
    actions: tuple[Action, ...] = Field(default=(), max_length=MOST_ACTIONS)
    folded_reversals: bool = False  # before HIP's version 2, a Move may hide reversals

    @property
    def moves(self) -> int:
        return sum(action.kind is ActionKind.MOVE and bool(action.path) for action in self.actions)

    @property
    def reversals(self) -> int:
        return sum(action.kind is ActionKind.REVERSE for action in self.actions)
