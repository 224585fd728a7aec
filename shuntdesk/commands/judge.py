"""`check`, `convert` and `render`: each puts the plan before the checker, whatever it claims."""

from argparse import Namespace

from shuntdesk.commands.console import Console, Outcome
from shuntdesk.commands.shared import (
    counted,
    read_plan,
    read_problem,
    report_impossible,
    report_plan,
    spare_inputs,
)
from shuntdesk.commands.window import needing_qt
from shuntdesk.engine import rules
from shuntdesk.formats.files import check_writable
from shuntdesk.formats.hip.export import FILE_NAMES, write_hip
from shuntdesk.model.clock import clock_text
from shuntdesk.model.errors import InputError
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Verdict

PICTURES = (".png", ".svg", ".pdf")


def check(options: Namespace, console: Console) -> int:
    problem = read_problem(options, console)
    if options.plan:
        plan = read_plan(options.plan, problem, console)
        return report_plan(console, problem, plan, _verdict(problem, plan).conflicts)
    from shuntdesk.engine.refusals import why_impossible

    scenario = problem.scenario
    if reasons := why_impossible(problem.yard, scenario, problem.rules):
        return report_impossible(console, problem, reasons)
    summary = (
        f"The input is valid: {counted(len(scenario.arrivals), 'arrival')}, "
        f"{counted(len(scenario.departures), 'departure')}, {counted(len(scenario.unit), 'unit')}, "
        f"from {clock_text(scenario.start)} to {clock_text(scenario.end)}."
    )
    return console.finish(Outcome.VALID, [summary])


def convert(options: Namespace, console: Console) -> int:
    problem = read_problem(options, console)
    yard, scenario, folder = problem.yard, problem.scenario, options.output
    names = FILE_NAMES if options.plan else FILE_NAMES[:2]
    inputs = (options.location, options.scenario, options.plan)
    spare_inputs((folder / name for name in names), inputs)
    written = f"Wrote {', '.join(names)} to {folder}."
    if not options.plan:
        console.notify(write_hip(folder, yard, scenario, None))
        return console.finish(Outcome.VALID, [written])
    from shuntdesk.engine.explicit import make_explicit

    plan = make_explicit(yard, scenario, read_plan(options.plan, problem, console))
    verdict = _verdict(problem, plan)
    free, matches = not verdict.conflicts, verdict.matches
    console.notify(write_hip(folder, yard, scenario, plan, conflict_free=free, matches=matches))
    return report_plan(console, problem, plan, verdict.conflicts, written)


def render(options: Namespace, console: Console) -> int:
    picture = options.output
    if picture.suffix.lower() not in PICTURES:
        raise InputError(str(picture), "", f"the name must end in one of {', '.join(PICTURES)}")
    problem = read_problem(options, console)
    plan = read_plan(options.plan, problem, console)
    check_writable(picture)
    verdict = _verdict(problem, plan)
    with needing_qt():
        from shuntdesk.views.render import render as draw

        draw(picture, problem.yard, problem.scenario, plan, verdict)
    return report_plan(console, problem, plan, verdict.conflicts, f"Wrote {picture}.")


def _verdict(problem: Problem, plan: Plan) -> Verdict:
    return rules.check(problem.yard, problem.scenario, plan, problem.rules)
