"""`staff`: people for a plan that exists, or the fewest drivers that it needs."""

import threading
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from shuntdesk.cli.arguments import (
    add_dialect,
    add_output,
    add_plan,
    add_problem,
    hip_options,
    seconds,
    whole,
)
from shuntdesk.cli.console import Console, stopped_by_signals
from shuntdesk.cli.paper import add_paper, check_sheet_files, project_for_paper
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
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.engine.solvers.staff.options import Method, ShiftPattern, Slack, StaffOptions
from shuntdesk.engine.staffing import Staffing, StaffProgress, staff
from shuntdesk.formats.files import check_writable
from shuntdesk.formats.hip.export import write_scenario
from shuntdesk.formats.names import Names
from shuntdesk.model.errors import InputError
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.project import Variant
from shuntdesk.text import DAY, decimal_text, joined, message, plural

TIME_LIMIT = 25.0
NOBODY = message(
    "it has no workers. Give a roster with --roster, or let --fewest choose the shifts"
)


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_plan(parser)
    add_output(parser, "PLAN", "the file for the staffed plan")
    add = parser.add_argument
    about = "as few drivers as will do; where the scenario has none, choose their shifts"
    add("--fewest", action="store_true", help=about)
    add("--roster", type=Path, metavar="TABLE", help="the workers, in place of the scenario's")
    add("--pins", type=Path, metavar="FILE", help="people and times that must stay")
    add("--keep-times", action="store_true", help="no action slides to suit the people")
    add("--no-riding", action="store_true", help="nobody rides along on another's move")
    add("--slack", choices=get_args(Slack), help="then leave as much of this slack as possible")
    add("--method", choices=get_args(Method), default="auto", help="(default auto)")
    add("--time-limit", type=seconds, default=TIME_LIMIT, metavar="S", help="(default 25)")
    add("--seed", type=whole(0, 2**63 - 1), default=0, metavar="N", help="(default 0)")
    add = parser.add_argument_group("shifts that --fewest chooses").add_argument
    add("--shift-hours", type=seconds, default=8.0, metavar="H", help="(default 8)")
    add("--break-minutes", type=whole(0, 600), default=30, metavar="M", help="(default 30)")
    add("--base", metavar="TRACK", help="where they begin and end (default: at their work)")
    add = parser.add_argument_group("further output").add_argument
    about = "for the scenario with its new workers (default: NAME.scenario.json beside the plan)"
    add("--scenario-output", type=Path, metavar="FILE", help=about)
    about = "duty sheets, as .pdf or .xlsx; repeat it for both"
    add("--sheets", type=Path, action="append", default=[], metavar="FILE", help=about)
    add("--revision", type=whole(1, 99_999), metavar="N", help="the number on the duty sheets")
    add_paper(parser)
    add_dialect(parser)


def run(options: Namespace, console: Console) -> int:
    problem = _problem(options, console)
    terms, output = _terms(options, problem), options.output
    hiring = terms.fewest and not any(worker.drives for worker in problem.scenario.workers)
    beside = options.scenario_output
    if hiring or options.roster:
        beside = beside or output.with_name(f"{output.stem}.scenario.json")
    _check_outputs(options, [output, *filter(None, [beside]), *options.sheets])
    yard, rules = problem.yard, problem.rules
    if reasons := pin_conflicts(problem.pins, yard, problem.scenario, problem.start, rules):
        return report_impossible(console, problem, reasons)
    stop, shown = threading.Event(), [""]

    def show(now: StaffProgress) -> None:
        parts = [counts.drivers(now.drivers)]
        if now.bound:
            parts.append(message("at least {bound}", bound=now.bound))
        if now.unstaffed:
            parts.append(
                plural("{n} task without anyone", "{n} tasks without anyone", now.unstaffed)
            )
        state = joined(parts, ", ")
        if state != shown[-1]:
            shown.append(state)
            console.progress(f"{decimal_text(now.seconds, '5.1f')} s  {state}")

    with stopped_by_signals(stop):
        limits = Limits(seconds=console.less_start_up(options.time_limit), seed=options.seed)
        result = staff(problem, terms, limits, show, stop)
        scenario, plan = result.scenario, result.plan
        verdict = result.verdict
        export_plan(
            output, yard, scenario, plan, hip_options(options), conflict_free=not verdict.conflicts
        )
        if beside:
            console.notify(
                write_scenario(beside, yard, scenario, plan, verdict, hip_options(options))
            )
    console.notify(result.notices)
    console.notify(rules_left_out(problem, plan_only=not beside))
    if options.sheets:
        _write_duty_sheets(options, problem.replace(scenario=scenario), result)
    written = ", ".join(map(str, filter(None, (output, beside, *options.sheets))))
    return report_plan(
        console,
        problem,
        plan,
        verdict.conflicts,
        joined([_outcome(result), message("Wrote {files}.", files=written)]),
        unmet=verdict.unmet,
        drivers=result.drivers,
        bound=result.bound,
        gap=result.gap,
        moved=result.moved,
        walking_seconds=result.walking,
        slack_seconds=result.slack,
        scenario=beside and str(beside),
    )


def _write_duty_sheets(options: Namespace, problem: Problem, result: Staffing) -> None:
    from shuntdesk.desk.pack.assembly import Pack, PackContents
    from shuntdesk.views.printing.pack import write_sheet_set

    project = project_for_paper(options, problem, result.plan)
    issued = Variant(name="", plan=result.plan, revision=options.revision)
    pack = Pack(project.replace(variants=(issued,)), verdict=result.verdict)
    sheets = pack.sheets(contents=PackContents(duties_only=True))
    for path in options.sheets:
        write_sheet_set(path, sheets, project.settings.paper.size)


def _outcome(result: Staffing) -> str:
    drivers = counts.drivers(result.drivers)
    if 0 < result.hired < result.drivers:
        drivers = joined([counts.drivers(result.hired), counts.shifts(result.drivers)], ", ")
    if result.gap is not None:
        drivers = message(
            "{drivers} (bound {bound}, gap {gap})",
            drivers=drivers,
            bound=result.bound,
            gap=result.gap,
        )
    return message(
        "{drivers}, {walking:duration} of walking, {actions} at another time.",
        drivers=drivers,
        walking=result.walking,
        actions=counts.actions(result.moved),
    )


def _problem(options: Namespace, console: Console) -> Problem:
    problem = read_problem(options, console)
    yard, scenario = problem.yard, problem.scenario
    plan = read_plan(options.plan, problem, console)
    if options.roster:
        from shuntdesk.formats.tables.roster import read_roster

        workers, notices = read_roster(
            options.roster, yard, scenario, scenario.first_date, rules=problem.rules
        )
        console.notify(notices)
        scenario = scenario.replace(workers=workers)
    if not (scenario.workers or options.fewest):
        raise InputError(str(options.scenario), "", NOBODY)
    if options.pins:
        from shuntdesk.formats.project.pins import read_pins

        problem = problem.replace(pins=read_pins(options.pins, yard, scenario))
    return problem.replace(scenario=scenario, start=plan)


def _terms(options: Namespace, problem: Problem) -> StaffOptions:
    length, rest = round(options.shift_hours * 3600), options.break_minutes * 60
    if not max(rest, 3599) < length <= 14 * DAY:
        cause = message("a shift lasts from one hour to two weeks, and longer than its break")
        raise InputError("", "--shift-hours", cause)
    try:
        base = Names.of_parts(problem.yard).find(options.base) if options.base else None
    except ValueError as error:
        raise InputError("", "--base", str(error)) from None
    return StaffOptions(
        fewest=options.fewest,
        method=options.method,
        slide=not options.keep_times,
        riding=not options.no_riding,
        slack=options.slack,
        shift=ShiftPattern(seconds=length, break_seconds=rest, place=base),
    )


def _check_outputs(options: Namespace, outputs: list[Path]) -> None:
    """Refuses outputs that cannot be written, before any time goes into a search."""
    inputs = options.location, options.scenario, options.roster, options.pins, options.rules
    refuse_to_overwrite(outputs, inputs)
    refuse_to_overwrite(outputs[1:], (options.plan,))
    for path in outputs:
        check_writable(path)
        if sum(path.resolve() == other.resolve() for other in outputs) > 1:
            raise InputError(str(path), "", message("two outputs would have this name"))
    check_sheet_files(options.sheets)
