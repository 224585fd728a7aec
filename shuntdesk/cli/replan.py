"""`replan`: repair a plan that is being carried out, for a scenario that has changed."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from typing import Any

from shuntdesk.cli.arguments import add_output, add_plan, add_problem
from shuntdesk.cli.console import Console
from shuntdesk.cli.shared import read_problem, report_impossible, report_plan
from shuntdesk.cli.solve import add_search, solve_and_write, with_pins
from shuntdesk.engine.repair.difference import Change
from shuntdesk.engine.repair.replanning.changes import difference
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.formats.hip.plan import read_plan
from shuntdesk.formats.tables.timetable.spelling import TimeParser
from shuntdesk.model.errors import InputError
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import DAY, message, plural


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_plan(parser)
    about = "what began before this stays: 02:00, 02:00+1, or seconds on the scenario's clock"
    parser.add_argument("--now", required=True, metavar="T", help=about)
    add_output(parser, "PLAN", "the file for the repaired plan")
    add_search(parser)


def run(options: Namespace, console: Console) -> int:
    problem = read_problem(options, console)
    yard, scenario, now = problem.yard, problem.scenario, _now(options.now, problem.scenario)
    before, notices = read_plan(options.plan, yard, scenario, outdated=True)
    console.notify(notices)
    before = make_explicit(yard, scenario, before, problem.rules)
    problem = with_pins(problem.replace(start=before, now=now), options)
    result = solve_and_write(problem, options, console)
    if result.plan is None:
        return report_impossible(console, problem, result.conflicts)
    found = difference(yard, scenario, before, result.plan, now, problem.rules)
    people = [(worker.label, changes) for worker, changes in found.by_worker]
    lines: list[str] = []
    if any(conflict.time < now for conflict in result.conflicts):
        lines.append(
            message("A conflict that began before --now is history, which no repair changes.")
        )
    lines.append(
        plural(
            "Of the {n} move from {now:clock} on, {moves_kept} stay as they were.",
            "Of the {n} moves from {now:clock} on, {moves_kept} stay as they were.",
            found.moves,
            now=now,
            moves_kept=found.moves_kept,
        )
    )
    for heading, groups in ((message("By train"), found.by_train), (message("By worker"), people)):
        lines += ["", f"{heading}:"] * bool(groups)
        for name, changes in groups:
            lines += [f"  {name}", *(f"    {change.message}" for change in changes)]
    return report_plan(
        console,
        problem,
        result.plan,
        result.conflicts,
        message(
            "Wrote {output} after {seconds:.1f} s.",
            output=str(options.output),
            seconds=result.seconds,
        ),
        lines,
        now=now,
        moves_ahead=found.moves,
        moves_kept=found.moves_kept,
        by_train=_json(found.by_train),
        by_worker=_json(people),
    )


def _now(text: str, scenario: Scenario) -> int:
    """A time without a day is its first in the period."""
    try:
        if text.strip().isdecimal():
            now = int(text)
        else:
            stamp = TimeParser(["23.50"]).read(text)
            if stamp.dates:
                raise ValueError(message("leave the date out, and write 02:00+1 for the next day"))
            first = scenario.start + (stamp.seconds - scenario.start) % DAY
            now = stamp.seconds if stamp.has_day else first
    except ValueError as error:
        raise InputError("", "--now", str(error)) from None
    if not scenario.start <= now <= scenario.end:
        cause = message(
            "{now:clock} is outside the scenario, {start:clock} to {end:clock}",
            now=now,
            start=scenario.start,
            end=scenario.end,
        )
        raise InputError("", "--now", cause)
    return now


def _json(groups: Sequence[tuple[str, Sequence[Change]]]) -> list[dict[str, Any]]:
    return [
        {"name": name, "changes": [{"time": c.time, "message": c.message} for c in changes]}
        for name, changes in groups
    ]
