"""`check`: the checker's verdict on a plan, whatever the plan says of itself."""

from argparse import ArgumentParser, Namespace

from shuntdesk.commands.arguments import add_plan, add_problem
from shuntdesk.commands.console import Console, Outcome
from shuntdesk.commands.shared import read_plan, read_problem, report_impossible, report_plan
from shuntdesk.engine.rules import check
from shuntdesk.model.clock import clock_text
from shuntdesk.model.grammar import counted


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_plan(parser, optional=True)


def run(options: Namespace, console: Console) -> int:
    problem = read_problem(options, console)
    if options.plan:
        plan = read_plan(options.plan, problem, console)
        return report_plan(
            console,
            problem,
            plan,
            check(problem.yard, problem.scenario, plan, problem.rules).conflicts,
        )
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
