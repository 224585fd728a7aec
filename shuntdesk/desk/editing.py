"""Edits of the working plan, and of the trains under it."""

from collections.abc import Callable
from typing import Any

from shuntdesk.desk.document import Desk
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import standing
from shuntdesk.engine.edits import EditRefused
from shuntdesk.engine.pins import still_applying
from shuntdesk.engine.replanning.rewriting import rewrites_history
from shuntdesk.model.grammar import counted
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario

Edit = Callable[..., Plan]  # one of engine.edits


def tried(desk: Desk, edit: Edit, *arguments: Any) -> Plan:
    """The plan that the edit would give. Raises EditRefused."""
    if desk.preview:
        raise EditRefused("Accept or reject the proposal first.")
    if desk.project.plan is None:
        raise EditRefused("There is no plan to edit yet.")
    plan = edit(desk.yard, desk.scenario, desk.project.plan, desk.verdict, *arguments)
    if rewrites_history(desk.yard, desk.scenario, desk.project.plan, plan, desk.project.now):
        raise EditRefused(
            "That would change what began before now. To correct history, first choose Clear now "
            "in the Replan menu."
        )
    return plan


def apply(desk: Desk, label: str, edit: Edit, *arguments: Any) -> None:
    """Make the edit as one step to undo, or say why not."""
    try:
        plan = tried(desk, edit, *arguments)
    except EditRefused as refusal:
        desk.say(WallClock(desk.project).retell(str(refusal)))
    else:
        desk.change(label, plan=plan)
        desk.say(f"{label}: {standing(desk.project.plan, desk.verdict).lower()}.")


def import_trains(desk: Desk, scenario: Scenario) -> str:
    """Put other trains under the plan, keep the pins that still apply, and say what became."""
    before = desk.project.pins
    pins = still_applying(before, desk.yard, scenario)
    # A plan for wholly other units would be nothing but conflicts.
    plan = desk.project.plan if scenario.unit.keys() & desk.scenario.unit.keys() else None
    desk.change("Import trains", scenario=scenario, pins=pins, plan=plan)
    trains = counted(len(scenario.incoming), "incoming train")
    outcome = f"Imported {trains} and {len(scenario.outgoing)} outgoing."
    return f"{outcome} Kept {len(pins)} of {counted(len(before), 'pin')}." if before else outcome
