"""`check`: the checker's verdict on a plan, whatever the plan says of itself."""

from argparse import ArgumentParser, Namespace

from shuntdesk.cli.arguments import add_plan, add_problem
from shuntdesk.cli.console import Console, Outcome
from shuntdesk.cli.scorecard import add_weights, score_report, with_weights
from shuntdesk.cli.shared import read_plan, read_problem, report_impossible, report_plan
from shuntdesk.desk import counts
from shuntdesk.engine.checker import check_plan
from shuntdesk.text import message, plural


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_plan(parser, optional=True)
    add_weights(parser)


def run(options: Namespace, console: Console) -> int:
    problem = with_weights(read_problem(options, console), options)
    if options.plan:
        plan = read_plan(options.plan, problem, console)
        verdict = check_plan(problem, plan)
        table, score = score_report(problem, plan, options)
        return report_plan(
            console, problem, plan, verdict.conflicts, details=table, unmet=verdict.unmet, **score
        )
    from shuntdesk.engine.diagnosis.refusals import why_impossible

    scenario = problem.scenario
    if reasons := why_impossible(problem.yard, scenario, problem.rules):
        return report_impossible(console, problem, reasons)
    summary = message(
        "The input is valid: {arrivals}, {departures}, {units}, from {start:clock} to {end:clock}.",
        arrivals=plural("{n} arrival", "{n} arrivals", len(scenario.arrivals)),
        departures=plural("{n} departure", "{n} departures", len(scenario.departures)),
        units=counts.units(len(scenario.unit)),
        start=scenario.start,
        end=scenario.end,
    )
    return console.finish(Outcome.VALID, [summary])
