"""`solve`: search, show progress, and write the best plan even after Ctrl-C."""

import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from shuntdesk.cli.arguments import (
    add_dialect,
    add_output,
    add_problem,
    add_uncertainty,
    hip_options,
    seconds,
    uncertainty_of,
    whole,
)
from shuntdesk.cli.console import Console, stopped_by_signals
from shuntdesk.cli.scorecard import add_weights, score_report, with_weights
from shuntdesk.cli.shared import (
    read_plan,
    read_problem,
    refuse_to_overwrite,
    report_impossible,
    report_plan,
)
from shuntdesk.desk import counts
from shuntdesk.desk.hip_export import export_plan
from shuntdesk.desk.rule_reports import rules_left_out
from shuntdesk.engine import solve as engine
from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.pattern.cyclic import cyclic
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.files import check_writable
from shuntdesk.formats.hip.export import numbering_notices
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.problem import Limits, Problem, Progress, Result
from shuntdesk.text import joined, message

TIME_LIMIT, FIRST_FEASIBLE_TIME_LIMIT = 10.0, 300.0

Method = Callable[[Problem, Limits, Callable[[Progress], None], threading.Event], Result]


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_output(parser, "PLAN", "the file for the plan")
    add_search(parser)
    add_weights(parser)
    add = parser.add_argument
    add("--start", type=Path, metavar="PLAN", help="begin from this plan and stay close to it")
    about = "end the period with the standing trains where they began"
    add("--cyclic", action="store_true", help=about)
    about = "give more moves for a lower risk of late departures"
    add("--robust", action="store_true", help=about)
    about = "also write three plans that really differ beside PLAN, each with the time limit"
    add("--alternatives", action="store_true", help=about)
    about = "with no conflict-free plan, seek what to skip or delay and write that plan here"
    add("--concede", type=Path, metavar="DIR", help=about)
    add_uncertainty(parser)
    about = "four-step: matching, estimates, parking and routing, with bounds, in at most 25 s"
    add("--method", choices=("search", "four-step"), default="search", help=about)
    add("--finish", action="store_true", help="hand the four-step plan to the local search")
    add("--controls", type=Path, metavar="PROJECT", help="use this project's four-step controls")


def add_search(parser: ArgumentParser) -> None:
    """Adds the options that `with_pins` and `solve_and_write` read."""
    add = parser.add_argument
    about = "seconds to search (default 10; 300 with --first-feasible; no limit with --iterations)"
    add("--time-limit", type=seconds, metavar="S", help=about)
    add("--iterations", type=whole(0, 2**62), metavar="N", help="steps for each thread")
    add("--seed", type=whole(0, 2**63 - 1), default=0, metavar="N", help="(default 0)")
    add("--threads", type=whole(1, 1024), metavar="N", help="(default: all cores)")
    add("--first-feasible", action="store_true", help="stop at the first conflict-free plan")
    add("--pins", type=Path, metavar="FILE", help="decisions that the plan must keep")
    add_dialect(parser)


def solve_and_write(
    problem: Problem,
    options: Namespace,
    console: Console,
    stop: threading.Event | None = None,
    method: Method | None = None,
) -> Result:
    """Searches, and writes the plan if there is one. The result is for what is written."""
    yard, scenario, output = problem.yard, problem.scenario, options.output
    refuse_to_overwrite([output], (options.location, options.scenario, options.pins))
    check_writable(output)
    stop = stop or threading.Event()
    with stopped_by_signals(stop):
        limits = limits_of(options)
        limits = limits.replace(seconds=limits.seconds and console.less_start_up(limits.seconds))
        result = _search(method or engine.solve, problem, limits, console, stop)
        if result.plan is None:
            return result
        plan = make_explicit(yard, scenario, result.plan, problem.rules)
        conflicts = result.conflicts
        if plan != result.plan:
            conflicts = check_plan(problem, plan).conflicts
        export_plan(output, yard, scenario, plan, hip_options(options), conflict_free=not conflicts)
    console.notify(numbering_notices(scenario, hip_options(options)))
    console.notify(rules_left_out(problem, plan_only=True))
    return result.replace(plan=plan, conflicts=conflicts)


def run(options: Namespace, console: Console) -> int:
    problem, output = _problem(options, console), options.output
    if options.method == "four-step":
        from shuntdesk.cli import four_step

        method = four_step.FourStepMethod(problem, options, console)
        return method.report(problem, solve_and_write(problem, options, console, method=method))
    if options.finish or options.controls:
        raise InputError("", "", message("--finish and --controls need --method four-step"))
    details: list[str] = []
    if options.alternatives:
        from shuntdesk.cli.alternatives import AlternativesMethod

        several = AlternativesMethod(problem, options)
        result, advice = solve_and_write(problem, options, console, method=several), ""
        details, figures = several.write()
    elif options.concede:
        result, advice, figures = _solve_or_concede(problem, options, console)
    else:
        result, figures = solve_and_write(problem, options, console), {}
        advice = message(
            "--concede DIR seeks the fewest services to skip, trains to delay or rules to waive."
        )
    plan, conflicts = result.plan, result.conflicts
    if plan is None:
        return report_impossible(console, problem, conflicts, advice, **figures)
    last_words: str = message(
        "Wrote {folder} after {seconds:.1f} s.", folder=output, seconds=result.seconds
    )
    if conflicts:
        last_words += " " + message(
            "This is the best plan found; a longer search may find a conflict-free one."
        )
        last_words += f"\n{advice}"
    table, score = score_report(problem, plan, options)
    return report_plan(
        console,
        problem,
        plan,
        conflicts,
        last_words,
        details + table,
        iterations=result.iterations,
        first_feasible_seconds=result.first_feasible_seconds,
        **figures | score,
    )


def _solve_or_concede(
    problem: Problem, options: Namespace, console: Console
) -> tuple[Result, str, dict[str, Any]]:
    """The result for the scenario as it is, and the offer in words and for --json."""
    from shuntdesk.cli.concession import check_folder, least_harmful, write_concession

    check_folder(options)
    budget = TimeBudget()
    stop = budget.stop
    result = solve_and_write(problem, options, console, stop)
    if not result.conflicts:
        return result, "", {"concessions": []}
    with stopped_by_signals(stop):
        offer = least_harmful(problem, result, limits_of(options), console, stop)
        if offer is None or offer.concessions:
            advice, concessions = write_concession(offer, problem, options, console)
            return result, advice, {"concessions": concessions}
        # In the end it had to give up nothing.
        yard, scenario = problem.yard, problem.scenario
        plan = make_explicit(yard, scenario, offer.plan, problem.rules)
        conflicts = check_plan(problem, plan).conflicts
        export_plan(
            options.output, yard, scenario, plan, hip_options(options), conflict_free=not conflicts
        )
    result = result.replace(plan=plan, conflicts=conflicts, seconds=budget.elapsed)
    return result, "", {"concessions": []}


def limits_of(options: Namespace) -> Limits:
    limit = options.time_limit
    if limit is None and options.iterations is None:
        limit = FIRST_FEASIBLE_TIME_LIMIT if options.first_feasible else TIME_LIMIT
    return Limits(
        seconds=limit,
        iterations=options.iterations,
        first_feasible=options.first_feasible,
        seed=options.seed,
        threads=options.threads,
    )


def _problem(options: Namespace, console: Console) -> Problem:
    problem = with_weights(read_problem(options, console), options)
    others = (options.first_feasible, options.robust, options.concede, options.method != "search")
    if options.alternatives and any(others):
        cause = message("leave out --first-feasible, --robust, --concede and --method")
        raise InputError("", "--alternatives", cause)
    if options.cyclic:
        try:
            problem = problem.replace(scenario=cyclic(problem.scenario))
        except InputError as error:
            raise InputError(str(options.scenario), "--cyclic", error.cause) from None
    if options.start:
        problem = problem.replace(start=read_plan(options.start, problem, console))
    if options.robust:
        if options.first_feasible:
            cause = message(
                "it works on after the first conflict-free plan: leave out --first-feasible"
            )
            raise InputError("", "--robust", cause)
        problem = problem.replace(robust=uncertainty_of(options))
    elif (options.arrival_spread, options.duration_spread) != (None, None):
        raise InputError("", "", message("--arrival-spread and --duration-spread need --robust"))
    return with_pins(problem, options)


def with_pins(problem: Problem, options: Namespace) -> Problem:
    if options.pins:
        from shuntdesk.formats.project.pins import read_pins

        problem = problem.replace(pins=read_pins(options.pins, problem.yard, problem.scenario))
    for n, pin in enumerate(problem.pins):
        if isinstance(pin, KeepPin) and problem.start is None:
            cause = message("a keep pin keeps part of a plan: give that plan with --start")
            raise InputError(str(options.pins), f"pins[{n}]", cause)
    return problem


def _search(
    method: Method, problem: Problem, limits: Limits, console: Console, stop: threading.Event
) -> Result:
    """Runs on another thread, so that this one is always free to take a signal."""
    outcome: list[Result | BaseException] = []
    latest: Progress | None = None

    def remember(progress: Progress) -> None:
        nonlocal latest
        latest = progress

    def work() -> None:
        try:
            outcome.append(method(problem, limits, remember, stop))
        except BaseException as error:
            outcome.append(error)

    worker = threading.Thread(target=work, name="solve", daemon=True)
    worker.start()
    shown, shown_at = None, -1.0
    while worker.is_alive():
        worker.join(0.1)
        if (now := latest) is not None:
            state = joined([counts.conflicts(now.conflicts), counts.moves(now.moves)], ", ")
            if console.is_terminal or (state != shown and now.seconds >= shown_at + 1):
                console.progress(
                    message(
                        "{seconds:5.1f} s  {state}, {steps:number} steps",
                        seconds=now.seconds,
                        state=state,
                        steps=now.iterations,
                    )
                )
                shown, shown_at = state, now.seconds
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    return outcome[0]
