"""Relaxations that take a solver: where one of them has no solution, the night has no plan.

Each keeps one scarce thing and forgets the rest, pins and staff too. Those that need only
arithmetic are in `refusals`, and run before every search.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.engine.diagnosis.refusals.blame import with_rules_named
from shuntdesk.engine.diagnosis.refusals.compiled import CompiledProblem
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.problem import Problem


def prove_impossible(problem: Problem, budget: TimeBudget) -> tuple[Conflict, ...]:
    """The first bottleneck that is proved within the budget. Finding none proves nothing."""
    yard, scenario, rules = problem.yard, problem.scenario, problem.rules
    if (reasons := why_impossible(yard, scenario, rules, budget)) or budget.spent:
        return reasons

    # CP-SAT takes half a second to import.
    from shuntdesk.engine.diagnosis.proofs import facilities, gateways, packing

    proofs = (
        packing.trains_do_not_pack,
        gateways.gateway_cannot_be_scheduled,
        facilities.services_cannot_be_scheduled,
    )
    for done, proof in enumerate(proofs):
        share = budget.share(1 / (len(proofs) - done))
        with suppress(OutOfTimeError):
            if reason := proof(compiled := CompiledProblem(yard, scenario, rules, share)):
                found = [(partial(_reasons_of, proof), reason)]
                return tuple(with_rules_named(compiled, found, budget))
    return ()


def _reasons_of(
    proof: Callable[[CompiledProblem], Conflict | None], problem: CompiledProblem
) -> list[Conflict]:
    reason = proof(problem)
    return [reason] if reason else []
