"""Relaxations that take a solver: where one of them has no solution, the night has no plan.

Each keeps one scarce thing and forgets the rest, pins and staff too. Those that need only
arithmetic are in `refusals`, and run before every search.
"""

import threading
import time

from shuntdesk.engine.refusals import why_impossible
from shuntdesk.engine.rules.history import History
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem


def why_unsolvable(problem: Problem, seconds: float, stop: threading.Event) -> tuple[Conflict, ...]:
    """The first bottleneck that is proved in the time. Finding none proves nothing."""
    deadline = time.monotonic() + seconds
    yard, scenario, rules = problem.yard, problem.scenario, problem.rules
    if (reasons := why_impossible(yard, scenario, rules)) or seconds <= 0 or stop.is_set():
        return reasons

    # CP-SAT takes half a second to import.
    from shuntdesk.engine.proofs import facilities, gateways, packing
    from shuntdesk.engine.station.solver import Budget

    case = History(yard, scenario, Plan(), rules)
    proofs = (
        packing.trains_do_not_pack,
        gateways.gateway_cannot_be_scheduled,
        facilities.services_cannot_be_scheduled,
    )
    for done, proof in enumerate(proofs):
        now = time.monotonic()
        if reason := proof(case, Budget(now + (deadline - now) / (len(proofs) - done), stop)):
            return (reason,)
    return ()
