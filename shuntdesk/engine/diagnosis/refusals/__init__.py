"""Proofs that a scenario has no conflict-free plan, by arithmetic alone.

Each holds for every plan that the rules allow, however odd: surplus units may stay, a train may
leave from its arrival track, and one that keeps busy may be on a track without parking.
"""

from collections.abc import Collection
from contextlib import suppress

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis.refusals import (
    blind_ends,
    clearing,
    counts,
    facility_time,
    gateways,
    reachability,
    room,
    stays,
    tasks,
    time_windows,
)
from shuntdesk.engine.diagnosis.refusals.blame import Proof, with_rules_named
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

NO_RULES = Rules()
# These are quick and the solvers rely on them, so no budget cuts them short.
PLAIN_PROOFS: tuple[Proof, ...] = (
    room.train_is_longer_than_its_track,
    room.trains_overfill_their_track,
    room.more_train_than_track,
    room.timetabled_track_is_taken,
    counts.too_few_units,
    counts.named_unit_is_unavailable,
    counts.families_are_mixed,
    tasks.no_time_for_tasks,
    tasks.facilities_are_overbooked,
    tasks.task_orders_contradict,
    stays.dwell_exceeds_the_stay_limit,
    stays.arrival_cannot_wait_out_the_quiet_hours,
    stays.departure_cannot_wait_out_the_quiet_hours,
    reachability.trains_have_no_route,
    reachability.no_facility_in_reach,
)
# These reckon with driving times, or with all trains at once. Where
# one of the above holds, they would only repeat it.
TIMED_PROOFS: tuple[Proof, ...] = (
    room.too_little_room_in_reach,
    blind_ends.no_room_for_an_arrival,
    stays.quiet_track_overflows,
    gateways.arrivals_outrun_the_gateway,
    gateways.departures_outrun_the_gateway,
    clearing.arrivals_cannot_clear_their_track,
    time_windows.units_are_not_ready,
    facility_time.facilities_run_out_of_time,
)


def why_impossible(
    yard: Yard,
    scenario: Scenario,
    rules: Rules = NO_RULES,
    budget: TimeBudget | None = None,
    *,
    name_rules: bool = True,
    left_out: Collection[Proof] = (),
) -> tuple[Conflict, ...]:
    """The reasons that are found within the budget, by time. None does not mean a plan exists.

    With `name_rules`, a reason that rests on rules cites the few that it needs. Only timed
    proofs can be `left_out`.
    """
    given = Problem(yard=yard, scenario=scenario, rules=rules)
    # The proofs assume that the timetable's tracks and types exist, and each unit once.
    unplanned = check_plan(given, Plan()).conflicts
    reasons = [conflict for conflict in unplanned if conflict.kind is ConflictKind.BROKEN]
    problem = CompiledProblem(yard, given.scenario, rules, budget or TimeBudget())
    reasons = reasons or list(counts.unit_comes_twice(problem))
    if not reasons:
        found = _refusals(problem, [proof for proof in TIMED_PROOFS if proof not in left_out])
        reasons = [reason for _, reason in found]
        if name_rules:
            reasons = with_rules_named(problem, found, problem.budget)
    return tuple(sorted(reasons, key=lambda reason: reason.time))


def _refusals(problem: CompiledProblem, timed: Collection[Proof]) -> list[tuple[Proof, Conflict]]:
    """Each reason with the proof that gives it, for a scenario that is not broken."""
    found = [(proof, reason) for proof in PLAIN_PROOFS for reason in proof(problem)]
    with suppress(OutOfTimeError):
        for proof in problem.budget.checked(() if found else timed):
            found.extend((proof, reason) for reason in proof(problem))
    return found
