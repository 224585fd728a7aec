"""Rules on services, and on who does the work."""

from typing import Annotated, Literal

from pydantic import Field

from shuntdesk.model.rulebook.base import (
    BaseRule,
    Name,
    Refers,
    Seconds,
    Tasks,
    Tracks,
    Types,
    WaivableRule,
    Workers,
)


class TaskOrderRule(WaivableRule):
    """Those of these tasks that a unit has done begin in this order."""

    kind: Literal["task-order"] = "task-order"
    tasks: Tasks = Field(min_length=2)


class OneAtATimeRule(BaseRule):
    """A track has each of these tasks done on one train at a time."""

    kind: Literal["one-at-a-time"] = "one-at-a-time"
    tasks: Tasks = Field(min_length=1)
    tracks: Tracks = None


class PreparationRule(WaivableRule):
    """After its last service, split or coupling, a departing train stands idle so long.

    That is one spell on a parking track, for the start-up and brake test. A train that never moved
    is exempt.
    """

    kind: Literal["preparation"] = "preparation"
    seconds: Seconds
    types: Types = ()


class StandardTaskRule(BaseRule):
    """What the task takes on such units, where the scenario gives no duration or no skills.

    Of several, one for the type goes before one for the family, and that before one for all.
    """

    kind: Literal["standard-task"] = "standard-task"
    task: Annotated[Name, Refers.TASK]
    types: Types = ()
    seconds: Seconds = 0
    skills: Annotated[tuple[Name, ...], Field(max_length=20), Refers.SKILL] = ()
    cost: None = None  # it cannot be broken


class DriverRule(BaseRule):
    """Where the scenario has drivers, one is on each such action.

    For a coupling, on one of its Combines. With `reverse`, every turn is a Reverse action.
    """

    kind: Literal["driver"] = "driver"
    actions: tuple[Literal["reverse", "split", "combine"], ...] = Field(min_length=1)


class SkillRule(BaseRule):
    """Where some worker has the skill, one who has it is on each such action.

    For a coupling, on one of its Combines. For a `PreparationRule`'s spell, on a Wait within it
    that lasts as long as the rule asks.
    """

    kind: Literal["skill"] = "skill"
    actions: tuple[Literal["split", "combine", "preparation"], ...] = Field(min_length=1)
    skill: Annotated[Name, Refers.SKILL]


class KnowledgeRule(BaseRule):
    """These people drive only those types."""

    kind: Literal["knowledge"] = "knowledge"
    workers: Workers = Field(min_length=1)
    types: Types = ()


class BreaksRule(BaseRule):
    """These people (none: all) take each break whole at their break place, the walks on top."""

    kind: Literal["breaks"] = "breaks"
    workers: Workers = ()
