"""Edits of the working plan, and of the trains under it."""

from collections.abc import Callable
from typing import Any

from shuntdesk.desk.document import Desk, judge
from shuntdesk.desk.roster_period import with_roster_of
from shuntdesk.desk.rules.following import after_train_change
from shuntdesk.desk.selection import Selection
from shuntdesk.desk.wording import edit_outcome, pins_kept, train_name
from shuntdesk.engine.diagnosis.pins import still_applying
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Run
from shuntdesk.text import joined, message, plural

Edit = Callable[..., Plan]  # one of engine.edits


def tried(desk: Desk, edit: Edit, *arguments: Any) -> Plan:
    """The plan that the edit would give. Raises EditRefused."""
    if desk.proposal:
        raise EditRefused(message("Accept or reject the proposal first."))
    if desk.project.plan is None:
        raise EditRefused(message("There is no plan to edit yet."))
    plan = edit(desk.project.problem, desk.project.plan, *arguments)
    if _changes_the_past(desk.project, plan):
        raise EditRefused(
            message(
                "That would change what began before now. To correct history, first choose "
                "Clear now in the Run menu."
            )
        )
    return plan


def _changes_the_past(project: Project, plan: Plan) -> bool:
    """The checker reports that as a pin conflict which names no pin."""
    conflicts = () if project.now is None else judge(project, plan).conflicts
    return any(each.kind is ConflictKind.PIN and each.pin is None for each in conflicts)


def apply(desk: Desk, label: str, edit: Edit, *arguments: Any) -> None:
    """Make the edit as one step to undo, or say why not."""
    try:
        plan = tried(desk, edit, *arguments)
    except EditRefused as refusal:
        desk.say(str(refusal))
    else:
        take_edit(desk, label, plan)


def take_edit(desk: Desk, label: str, plan: Plan, done: str = "") -> None:
    """Makes an edited plan the working one: for its night, or as chosen for all like nights."""
    plan, others = desk.as_edited(plan)
    desk.change(label, plan=plan)
    also = plural("The same in {n} like night.", "The same in {n} like nights.", others)
    desk.say(joined((edit_outcome(done or label, plan, desk.verdict), also if others else "")))


def shift_move(desk: Desk, run: Run, delay: int) -> None:
    """Start the move that much later. It stays selected, however far it goes."""
    label = message("Retime {train}", train=train_name(desk.scenario, run.units))
    before = desk.project
    apply(desk, label, edits.shift_move, run, delay)
    same = [r for r in desk.verdict.runs if r.path == run.path and set(r.units) == set(run.units)]
    if same and desk.project is not before:
        desk.select(Selection.of_run(min(same, key=lambda r: abs(r.start - run.start - delay))))


def import_trains(desk: Desk, scenario: Scenario, **fields: Any) -> str:
    """Put other trains under the plan, keep the pins that still apply, and say what became."""
    before, roster_news = desk.project.pins, ""
    if scenario.workers:
        scenario, roster_news = with_roster_of(desk.project, scenario, fields.get("date"))
    pins = still_applying(before, desk.yard, scenario)
    # A plan for wholly other units would be nothing but conflicts.
    plan = desk.project.plan if scenario.unit.keys() & desk.scenario.unit.keys() else None
    settings, news = after_train_change(desk.project, desk.project.settings, scenario)
    desk.change(
        message("Import trains"),
        scenario=scenario,
        pins=pins,
        plan=plan,
        settings=settings,
        **fields,
    )
    desk.set_clock(scenario.start)
    outcome = plural(
        "Imported {n} incoming train and {outgoing} outgoing.",
        "Imported {n} incoming trains and {outgoing} outgoing.",
        len(scenario.incoming),
        outgoing=len(scenario.outgoing),
    )
    kept = pins_kept(len(pins), len(before)) if before else ""
    return joined([outcome, kept, roster_news, *news])
