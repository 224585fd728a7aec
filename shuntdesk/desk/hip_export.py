"""A problem and its plan as HIP files, with the checker's verdict on what is written."""

from pathlib import Path
from typing import NamedTuple

from shuntdesk.desk.rule_reports import rules_left_out
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.timeline.explicit import listed_from_a_side, make_explicit
from shuntdesk.formats.hip import write_hip, write_plan
from shuntdesk.formats.hip.export import DEFAULT
from shuntdesk.model.hip import HipOptions
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Verdict
from shuntdesk.model.yard import Yard


class HipExport(NamedTuple):
    plan: Plan | None  # as it was judged
    verdict: Verdict
    notices: tuple[str, ...]  # what the files could not hold


def export_hip(
    folder: Path, problem: Problem, plan: Plan | None, options: HipOptions = DEFAULT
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
        plan and _listed(yard, scenario, plan, options),
        conflict_free=not verdict.conflicts,
        verdict=verdict,
        options=options,
    )
    return HipExport(plan, verdict, notices + rules_left_out(problem))


def export_plan(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    plan: Plan,
    options: HipOptions = DEFAULT,
    *,
    conflict_free: bool | None = None,
) -> None:
    """The plan must be explicit; `conflict_free` is the checker's word, if it was asked."""
    plan = _listed(yard, scenario, plan, options)
    write_plan(path, yard, scenario, plan, conflict_free=conflict_free, options=options)


def _listed(yard: Yard, scenario: Scenario, plan: Plan, options: HipOptions) -> Plan:
    """Version 2 lists a train's units along its track, which takes a replay to know."""
    return listed_from_a_side(yard, scenario, plan) if options.version < 3 else plan
