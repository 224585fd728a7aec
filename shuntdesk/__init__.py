"""ShuntDesk: conflict-free shunting plans.

The names in `__all__` are the public interface, which later releases keep. Every other module may
change. They load on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from shuntdesk.api.files import (
        RosterTable,
        ScenarioTable,
        read_roster,
        read_table,
        write_hip,
        write_plan,
        write_table,
    )
    from shuntdesk.api.jobs import (
        ArrivalChangeRisk,
        DelayRisk,
        DepartureRisk,
        ReplanResult,
        StaffedPlan,
        add_arrival,
        replan,
        simulate,
        staff,
    )
    from shuntdesk.api.tracks import import_yard, write_location
    from shuntdesk.engine.alternatives import Alternative, Alternatives, alternatives
    from shuntdesk.engine.analysis.scorecard import scorecard
    from shuntdesk.engine.checker import check, check_plan
    from shuntdesk.engine.diagnosis.why import (
        how_much_room,
        why_matching,
        why_move,
        why_not_departure,
        why_not_time,
        why_not_track,
        why_stay,
        why_wait,
    )
    from shuntdesk.engine.pattern.cyclic import cyclic
    from shuntdesk.engine.solve import solve
    from shuntdesk.engine.timeline.explicit import make_explicit
    from shuntdesk.formats.hip import HipFiles, read_hip
    from shuntdesk.formats.project import read_project, write_project
    from shuntdesk.formats.project.pins import read_pins, write_pins
    from shuntdesk.formats.project.rulebook import RulesFile, read_rules, write_rules
    from shuntdesk.model.answer import Answer, Finding, Reason, ReasonKind
    from shuntdesk.model.arrival_changes import ArrivalChanges
    from shuntdesk.model.base import Interval
    from shuntdesk.model.conflict import Conflict, ConflictKind
    from shuntdesk.model.errors import InputError
    from shuntdesk.model.paper import PaperSettings, SheetKind
    from shuntdesk.model.pins import (
        KeepPin,
        MatchingPin,
        Pin,
        RoutePin,
        ServicePin,
        StaffPin,
        TimePin,
        TrackPin,
    )
    from shuntdesk.model.plan import Action, ActionKind, Plan
    from shuntdesk.model.practice import Preset
    from shuntdesk.model.problem import (
        Limits,
        Problem,
        Progress,
        Result,
        Rules,
        Status,
        Uncertainty,
        Weights,
    )
    from shuntdesk.model.project import Project, Settings, Variant
    from shuntdesk.model.rulebook import (
        BanRule,
        BreaksRule,
        ClearanceRule,
        DriverRule,
        DrivingRule,
        FollowUpRule,
        HeadwayRule,
        KnowledgeRule,
        LongestStayRule,
        LongestTrainRule,
        MovesAtOnceRule,
        NoGettingOffRule,
        NoRouteRule,
        NoTurnRule,
        OneAtATimeRule,
        OneTypeRule,
        OneWayRule,
        ParkOnRule,
        PreparationRule,
        QuietRule,
        RankedRoutesRule,
        Rule,
        SameFacingRule,
        SideRule,
        SkillRule,
        SpeedRule,
        StandardTaskRule,
        TaskOrderRule,
        TypeSpeedRule,
    )
    from shuntdesk.model.scenario import (
        Arrival,
        Closure,
        Departure,
        Scenario,
        Slot,
        Task,
        ThroughTrain,
        Unit,
        UnitType,
        Worker,
    )
    from shuntdesk.model.scorecard import Scorecard, ScoreItem, ScoreLine, ScoreTerm
    from shuntdesk.model.station import Areas, Objective, Station, YardArea
    from shuntdesk.model.timeline import UnmetPreference, Verdict
    from shuntdesk.model.yard import DrivingTimes, Facility, Part, PartKind, Walk, Yard
    from shuntdesk.views.printing.pack import write_pack

__version__ = "0.1.0"
__all__ = [
    "Action",
    "ActionKind",
    "Alternative",
    "Alternatives",
    "Answer",
    "Areas",
    "Arrival",
    "ArrivalChangeRisk",
    "ArrivalChanges",
    "BanRule",
    "BreaksRule",
    "ClearanceRule",
    "Closure",
    "Conflict",
    "ConflictKind",
    "DelayRisk",
    "Departure",
    "DepartureRisk",
    "DriverRule",
    "DrivingRule",
    "DrivingTimes",
    "Facility",
    "Finding",
    "FollowUpRule",
    "HeadwayRule",
    "HipFiles",
    "InputError",
    "Interval",
    "KeepPin",
    "KnowledgeRule",
    "Limits",
    "LongestStayRule",
    "LongestTrainRule",
    "MatchingPin",
    "MovesAtOnceRule",
    "NoGettingOffRule",
    "NoRouteRule",
    "NoTurnRule",
    "Objective",
    "OneAtATimeRule",
    "OneTypeRule",
    "OneWayRule",
    "PaperSettings",
    "ParkOnRule",
    "Part",
    "PartKind",
    "Pin",
    "Plan",
    "PreparationRule",
    "Preset",
    "Problem",
    "Progress",
    "Project",
    "QuietRule",
    "RankedRoutesRule",
    "Reason",
    "ReasonKind",
    "ReplanResult",
    "Result",
    "RosterTable",
    "RoutePin",
    "Rule",
    "Rules",
    "RulesFile",
    "SameFacingRule",
    "Scenario",
    "ScenarioTable",
    "ScoreItem",
    "ScoreLine",
    "ScoreTerm",
    "Scorecard",
    "ServicePin",
    "Settings",
    "SheetKind",
    "SideRule",
    "SkillRule",
    "Slot",
    "SpeedRule",
    "StaffPin",
    "StaffedPlan",
    "StandardTaskRule",
    "Station",
    "Status",
    "Task",
    "TaskOrderRule",
    "ThroughTrain",
    "TimePin",
    "TrackPin",
    "TypeSpeedRule",
    "Uncertainty",
    "Unit",
    "UnitType",
    "UnmetPreference",
    "Variant",
    "Verdict",
    "Walk",
    "Weights",
    "Worker",
    "Yard",
    "YardArea",
    "add_arrival",
    "alternatives",
    "check",
    "check_plan",
    "cyclic",
    "how_much_room",
    "import_yard",
    "make_explicit",
    "read_hip",
    "read_pins",
    "read_project",
    "read_roster",
    "read_rules",
    "read_table",
    "replan",
    "scorecard",
    "simulate",
    "solve",
    "staff",
    "why_matching",
    "why_move",
    "why_not_departure",
    "why_not_time",
    "why_not_track",
    "why_stay",
    "why_wait",
    "write_hip",
    "write_location",
    "write_pack",
    "write_pins",
    "write_plan",
    "write_project",
    "write_rules",
    "write_table",
]

_MODULES = {
    "shuntdesk.api.files": "RosterTable ScenarioTable read_roster read_table write_hip write_plan "
    "write_table",
    "shuntdesk.api.jobs": "ArrivalChangeRisk DelayRisk DepartureRisk ReplanResult StaffedPlan "
    "add_arrival replan simulate staff",
    "shuntdesk.api.tracks": "import_yard write_location",
    "shuntdesk.engine.timeline.explicit": "make_explicit",
    "shuntdesk.engine.alternatives": "Alternative Alternatives alternatives",
    "shuntdesk.engine.analysis.scorecard": "scorecard",
    "shuntdesk.engine.checker": "check check_plan",
    "shuntdesk.engine.diagnosis.why": "how_much_room why_matching why_move why_not_departure "
    "why_not_time why_not_track why_stay why_wait",
    "shuntdesk.model.answer": "Answer Finding Reason ReasonKind",
    "shuntdesk.engine.pattern.cyclic": "cyclic",
    "shuntdesk.engine.solve": "solve",
    "shuntdesk.formats.hip": "HipFiles read_hip",
    "shuntdesk.formats.project.pins": "read_pins write_pins",
    "shuntdesk.formats.project.rulebook": "RulesFile read_rules write_rules",
    "shuntdesk.formats.project": "read_project write_project",
    "shuntdesk.views.printing.pack": "write_pack",
    "shuntdesk.model.paper": "PaperSettings SheetKind",
    "shuntdesk.model.arrival_changes": "ArrivalChanges",
    "shuntdesk.model.base": "Interval",
    "shuntdesk.model.conflict": "Conflict ConflictKind",
    "shuntdesk.model.errors": "InputError",
    "shuntdesk.model.pins": "KeepPin MatchingPin Pin RoutePin ServicePin StaffPin TimePin TrackPin",
    "shuntdesk.model.plan": "Action ActionKind Plan",
    "shuntdesk.model.practice": "Preset",
    "shuntdesk.model.problem": "Limits Problem Progress Result Rules Status Uncertainty Weights",
    "shuntdesk.model.project": "Project Settings Variant",
    "shuntdesk.model.rulebook": (
        "BanRule BreaksRule ClearanceRule DriverRule DrivingRule FollowUpRule HeadwayRule "
        "KnowledgeRule LongestStayRule LongestTrainRule MovesAtOnceRule NoGettingOffRule "
        "NoRouteRule NoTurnRule OneAtATimeRule OneTypeRule OneWayRule ParkOnRule "
        "PreparationRule QuietRule RankedRoutesRule Rule SideRule SkillRule SpeedRule "
        "SameFacingRule StandardTaskRule TaskOrderRule TypeSpeedRule"
    ),
    "shuntdesk.model.scenario": (
        "Arrival Closure Departure Scenario Slot Task ThroughTrain Unit UnitType Worker"
    ),
    "shuntdesk.model.scorecard": "Scorecard ScoreItem ScoreLine ScoreTerm",
    "shuntdesk.model.station": "Areas Objective Station YardArea",
    "shuntdesk.model.timeline": "UnmetPreference Verdict",
    "shuntdesk.model.yard": "DrivingTimes Facility Part PartKind Walk Yard",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'shuntdesk' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
