"""What every train does and when: HIP's plan."""

from enum import StrEnum

from shuntdesk.model.base import Value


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
    start: int
    end: int
    units: tuple[int, ...]  # head first
    track: int | None  # where the train is when the action begins; for Arrive, where it stops
    path: tuple[int, ...] = ()  # Move: the parts after `track`, the destination last
    gate: int | None = None  # Arrive: the part it comes from; Exit: the part it leaves towards
    result: tuple[tuple[int, ...], ...] = ()  # Split: the pieces; Combine: the one whole train
    task: str = ""  # Service: its name
    facility: int | None = None
    staff: tuple[int, ...] = ()


class Plan(Value):
    actions: tuple[Action, ...] = ()
    folded_reversals: bool = False  # before HIP's version 2, a Move may hide reversals

    @property
    def moves(self) -> int:
        return sum(action.kind is ActionKind.MOVE and bool(action.path) for action in self.actions)

    @property
    def reversals(self) -> int:
        return sum(action.kind is ActionKind.REVERSE for action in self.actions)
