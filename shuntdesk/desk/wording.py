"""The few phrases and figures that several views share."""

from collections.abc import Iterable, Sequence

from shuntdesk.desk import counts
from shuntdesk.desk.memo import remember_last
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import UnmetPreference, Verdict
from shuntdesk.model.yard import Yard
from shuntdesk.text import in_context, joined, message, plural, render


def train_name(scenario: Scenario, units: Iterable[int]) -> str:
    """The units' numbers. One that an edit has removed is shown by its id."""
    known = scenario.unit
    return " + ".join(known[unit].label if unit in known else str(unit) for unit in units)


def part_name(yard: Yard, part: int | None) -> str:
    if part is None:
        return ""
    return (yard.part[part].name if part in yard.part else "") or str(part)


_KIND_NAMES = {
    ConflictKind.CROSSING: in_context("conflict", "Crossing"),
    ConflictKind.ARRIVAL_DELAY: message("Arrival delay"),
    ConflictKind.DEPARTURE_DELAY: message("Departure delay"),
    ConflictKind.TRACK_LENGTH: message("Track length"),
    ConflictKind.COMPOSITION: message("Composition"),
    ConflictKind.SERVICE: message("Service"),
    ConflictKind.FACILITY: message("Facility"),
    ConflictKind.THROUGH_TRAIN: message("Through train"),
    ConflictKind.CLOSURE: message("Closure"),
    ConflictKind.ELECTRIFICATION: message("Electrification"),
    ConflictKind.GETTING_OFF: message("Getting off"),
    ConflictKind.PARKING: message("Parking"),
    ConflictKind.STAFF: message("Staff"),
    ConflictKind.REVERSAL: message("Reversal"),
    ConflictKind.TIMING: message("Timing"),
    ConflictKind.STANDING: message("Standing"),
    ConflictKind.BROKEN: message("Broken"),
    ConflictKind.PIN: in_context("noun", "Pin"),
    ConflictKind.RULE: message("Rule broken"),
    ConflictKind.STATION: message("Station rule"),
}


def kind_name(kind: ConflictKind) -> str:
    return render(_KIND_NAMES[kind])


def plan_status(plan: Plan | None, verdict: Verdict) -> str:
    if plan is None:
        return message("No plan yet")
    return (
        counts.conflicts(len(verdict.conflicts)) if verdict.conflicts else message("Conflict-free")
    )


def cost_text(moves: float) -> str:
    return counts.moves(round(moves, 3))


def unmet_text(unmet: Sequence[UnmetPreference]) -> str:
    """`2 unmet preferences, costing 5 moves`; no text if all are met."""
    if not unmet:
        return ""
    return plural(
        "{n} unmet preference, costing {cost}",
        "{n} unmet preferences, costing {cost}",
        len(unmet),
        cost=cost_text(sum(each.cost for each in unmet)),
    )


def edit_outcome(done: str, plan: Plan | None, verdict: Verdict) -> str:
    """What was done, and the conflicts that the plan has after it."""
    if plan is None:
        return message("{done}.", done=done)
    if not verdict.conflicts:
        return message("{done}: conflict-free.", done=done)
    return plural(
        "{done}: {n} conflict.", "{done}: {n} conflicts.", len(verdict.conflicts), done=done
    )


def pins_kept(kept: int, total: int) -> str:
    return plural("Kept {kept} of {n} pin.", "Kept {kept} of {n} pins.", total, kept=kept)


def first_reasons(reasons: Sequence[str], most: int) -> list[str]:
    """At most so many, and a count of the rest."""
    shown, more = list(reasons[:most]), len(reasons) - most
    return (
        [*shown, plural("And {n} more reason.", "And {n} more reasons.", more)]
        if more > 0
        else shown
    )


def units_name(scenario: Scenario, units: Sequence[int]) -> str:
    """Their numbers, or their count if they are many."""
    return train_name(scenario, units) if len(units) <= 3 else counts.units(len(units))


def summary(plan: Plan | None, verdict: Verdict) -> str:
    if plan is None:
        return plan_status(plan, verdict)
    figures = counts.moves(plan.moves), counts.reversals(plan.reversals)
    return joined((plan_status(plan, verdict), *figures, unmet_text(verdict.unmet)), " · ")


@remember_last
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
