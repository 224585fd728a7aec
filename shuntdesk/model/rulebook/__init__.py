"""The rule book: how a yard is worked, which HIP JSON cannot say. Several of a kind all hold."""

from functools import cache
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, Field, GetPydanticSchema, TypeAdapter

from shuntdesk.model.rulebook.base import BaseRule, Refers, WaivableRule
from shuntdesk.model.rulebook.places import (
    BanRule,
    ClearanceRule,
    LongestStayRule,
    LongestTrainRule,
    NoGettingOffRule,
    NoRouteRule,
    NoTurnRule,
    OneTypeRule,
    OneWayRule,
    ParkOnRule,
    RankedRoutesRule,
    SameFacingRule,
    SideRule,
)
from shuntdesk.model.rulebook.times import (
    DrivingRule,
    FollowUpRule,
    HeadwayRule,
    MovesAtOnceRule,
    QuietRule,
    SpeedRule,
    TypeSpeedRule,
)
from shuntdesk.model.rulebook.work import (
    BreaksRule,
    DriverRule,
    KnowledgeRule,
    OneAtATimeRule,
    PreparationRule,
    SkillRule,
    StandardTaskRule,
    TaskOrderRule,
)

_AnyRule = (
    BanRule
    | ParkOnRule
    | LongestStayRule
    | NoTurnRule
    | NoGettingOffRule
    | OneWayRule
    | SideRule
    | NoRouteRule
    | RankedRoutesRule
    | ClearanceRule
    | OneTypeRule
    | SameFacingRule
    | LongestTrainRule
    | HeadwayRule
    | FollowUpRule
    | QuietRule
    | MovesAtOnceRule
    | DrivingRule
    | SpeedRule
    | TypeSpeedRule
    | TaskOrderRule
    | OneAtATimeRule
    | PreparationRule
    | StandardTaskRule
    | DriverRule
    | SkillRule
    | KnowledgeRule
    | BreaksRule
)


@cache
def _adapter() -> TypeAdapter[_AnyRule]:
    return TypeAdapter(Annotated[_AnyRule, Field(discriminator="kind")])


def _as_rule(value: Any) -> _AnyRule:
    return value if isinstance(value, _AnyRule) else _adapter().validate_python(value)


# The kinds' schemas are built at the first rule, so that a command without any starts sooner.
Rule = Annotated[
    _AnyRule, GetPydanticSchema(lambda _, of: of(Annotated[Any, AfterValidator(_as_rule)]))
]
RULE_KINDS: dict[str, type[Rule]] = {
    cls.model_fields["kind"].default: cls for cls in get_args(_AnyRule)
}

__all__ = [
    "RULE_KINDS",
    "BanRule",
    "BaseRule",
    "BreaksRule",
    "ClearanceRule",
    "DriverRule",
    "DrivingRule",
    "FollowUpRule",
    "HeadwayRule",
    "KnowledgeRule",
    "LongestStayRule",
    "LongestTrainRule",
    "MovesAtOnceRule",
    "NoGettingOffRule",
    "NoRouteRule",
    "NoTurnRule",
    "OneAtATimeRule",
    "OneTypeRule",
    "OneWayRule",
    "ParkOnRule",
    "PreparationRule",
    "QuietRule",
    "RankedRoutesRule",
    "Refers",
    "Rule",
    "SameFacingRule",
    "SideRule",
    "SkillRule",
    "SpeedRule",
    "StandardTaskRule",
    "TaskOrderRule",
    "TypeSpeedRule",
    "WaivableRule",
]
