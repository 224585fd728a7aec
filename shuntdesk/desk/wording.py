"""The few phrases and figures that several views share."""

from collections.abc import Iterable

from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.grammar import counted
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Verdict
from shuntdesk.model.yard import Yard


def train_name(scenario: Scenario, units: Iterable[int]) -> str:
    """A plan may name units that an edit has since removed."""
    known = scenario.unit
    return " + ".join(known[unit].label if unit in known else str(unit) for unit in units)


def part_name(yard: Yard, part: int | None) -> str:
    if part is None:
        return ""
    return (yard.part[part].name if part in yard.part else "") or str(part)


def kind_name(kind: ConflictKind) -> str:
    if kind is ConflictKind.STATION:
        return "Station rule"
    return kind.value.replace("-", " ").capitalize()


def standing(plan: Plan | None, verdict: Verdict) -> str:
    if plan is None:
        return "No plan yet"
    return counted(len(verdict.conflicts), "conflict") if verdict.conflicts else "Conflict-free"


def summary(plan: Plan | None, verdict: Verdict) -> str:
    if plan is None:
        return standing(plan, verdict)
    figures = counted(plan.moves, "move"), counted(plan.reversals, "reversal")
    return " · ".join((standing(plan, verdict), *figures))


def busy_span(scenario: Scenario, plan: Plan | None) -> tuple[int, int]:
    """From just before the first thing that happens to just after the last."""
    times = [train.time for train in scenario.arrivals]
    times += [train.time for train in scenario.departures]
    times += [time for train in scenario.through_trains for time in (train.start, train.end)]
    idle = (ActionKind.WAIT, ActionKind.STAND_IN, ActionKind.STAND_OUT)
    for action in plan.actions if plan else ():
        if action.kind not in idle:
            times += (action.start, action.end)
    if not times:
        return scenario.start, max(scenario.end, scenario.start + 3600)
    margin = max(300, (max(times) - min(times)) // 50)
    return min(times) - margin, max(times) + margin
