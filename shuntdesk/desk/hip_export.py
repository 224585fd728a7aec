"""A problem and its plan as HIP files, with the checker's verdict on what is written."""

from pathlib import Path
from typing import NamedTuple

from shuntdesk.desk.rule_reports import rules_left_out
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip import write_hip
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Verdict


class HipExport(NamedTuple):
    plan: Plan | None  # as it was written
    verdict: Verdict
    notices: tuple[str, ...]  # what the files could not hold


def export_hip(
    folder: Path, problem: Problem, plan: Plan | None, *, legacy_solver: bool = False
) -> HipExport:
    """The scenario is the problem's, so it has the standard tasks filled in."""
    yard, scenario, verdict = problem.yard, problem.scenario, Verdict()
    if plan is not None:
        plan = make_explicit(yard, scenario, plan, problem.rules)
        verdict = check_plan(problem, plan)
    notices = write_hip(
        folder,
        yard,
        scenario,
        plan,
        conflict_free=not verdict.conflicts,
        matches=verdict.matches,
        legacy_solver=legacy_solver,
    )
    return HipExport(plan, verdict, notices + rules_left_out(problem))
