"""One action of a plan while an edit has it open."""

from dataclasses import dataclass, field

from shuntdesk.model.plan import Action
from shuntdesk.model.scenario import Departure


@dataclass(slots=True, eq=False)
class DraftAction:
    """An action whose time is still open."""

    action: Action
    start: int  # the earliest that is wished for
    touched: bool = False
    dropped: bool = False  # it only marks the train as changed
    exact: bool = False  # the planner gave its time, so it waits for no rule
    partners: list[Action] = field(default_factory=list)  # a coupling's other parents
    departure: Departure | None = None
    preparation: Action | None = None  # for a departure: the Wait in which staff prepare it

    @property
    def units(self) -> set[int]:
        return {unit for action in (self.action, *self.partners) for unit in action.units}

    @property
    def seconds(self) -> int:
        return self.action.end - self.action.start
