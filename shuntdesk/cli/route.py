"""`route`: CP routing alone, which leaves the work inside the yards open."""

import threading
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from shuntdesk.cli.arguments import (
    add_dialect,
    add_output,
    add_problem,
    hip_options,
    seconds,
    whole,
)
from shuntdesk.cli.console import Console, Outcome, stopped_by_signals
from shuntdesk.cli.shared import (
    conflict_json,
    read_plan,
    read_problem,
    refuse_to_overwrite,
    report_impossible,
)
from shuntdesk.cli.solve import with_pins
from shuntdesk.desk.hip_export import export_plan
from shuntdesk.desk.rule_reports import rules_left_out
from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.station.areas import areas_of
from shuntdesk.engine.solvers.station.outcome import RoutingProgress, RoutingStatus, StationRouting
from shuntdesk.engine.solvers.station.reduced import reduced_problem
from shuntdesk.formats.files import check_writable
from shuntdesk.formats.hip import write_hip
from shuntdesk.formats.hip.export import numbering_notices
from shuntdesk.formats.project.station import write_station
from shuntdesk.model.problem import Problem
from shuntdesk.model.station import Objective
from shuntdesk.text import decimal_text, message, plural

TIME_LIMIT = 60.0
OUTCOMES = {
    RoutingStatus.ROUTED: Outcome.ROUTED,
    RoutingStatus.NO_ROUTING: Outcome.NO_ROUTING,
    RoutingStatus.UNDECIDED: Outcome.UNDECIDED,
}


def add_arguments(parser: ArgumentParser) -> None:
    add_problem(parser)
    add_output(parser, "PLAN", "the file for the routed moves")
    add = parser.add_argument
    add("--objective", choices=[each.value for each in Objective], help="(default hourly)")
    about = "go on improving for this long (default: stop at the first good routing, within 60)"
    add("--time-limit", type=seconds, metavar="S", help=about)
    add("--seed", type=whole(0, 2**63 - 1), default=0, metavar="N", help="(default 0)")
    add("--pins", type=Path, metavar="FILE", help="decisions that the routing must keep")
    add("--start", type=Path, metavar="PLAN", help="the plan that keep pins refer to")
    about = "write the platforms, yards and gateways in use, to correct and give as --station"
    add("--write-station", type=Path, metavar="FILE", help=about)
    about = "also write the yards alone, with the routes fixed, as a location and a scenario"
    add("--reduced", type=Path, metavar="DIR", help=about)
    add_dialect(parser)


def run(options: Namespace, console: Console) -> int:
    problem = read_problem(options, console)
    if options.start:
        problem = problem.replace(start=read_plan(options.start, problem, console))
    problem = with_pins(problem, options)
    yard, scenario, station = problem.yard, problem.scenario, problem.rules.station
    if options.objective:
        station = station.replace(objective=options.objective)
        problem = problem.replace(rules=problem.rules.replace(station=station))
    files = [path for path in (options.output, options.write_station) if path]
    reduced = [options.reduced / n for n in ("location.json", "scenario.json") if options.reduced]
    inputs = (options.location, options.scenario, options.pins, options.start, options.station)
    refuse_to_overwrite(files + reduced, (*inputs, options.rules))
    for path in files:
        check_writable(path)
    if options.write_station:
        write_station(options.write_station, station, areas_of(yard, scenario, station), yard)
    stop = threading.Event()
    with stopped_by_signals(stop):
        routing = _route(problem, options, console, stop)
        if routing.status is RoutingStatus.IMPOSSIBLE:
            return report_impossible(console, problem, routing.conflicts)
        routed = routing.status is RoutingStatus.ROUTED
        if routing.plan:
            export_plan(options.output, yard, scenario, routing.plan, hip_options(options))
            console.notify(numbering_notices(scenario, hip_options(options)))
            console.notify(rules_left_out(problem, plan_only=True))
        if options.reduced and routed:
            console.notify(
                write_hip(
                    options.reduced,
                    *reduced_problem(yard, scenario, routing),
                    None,
                    options=hip_options(options),
                )
            )
        elif options.reduced:
            console.notify(
                [message("no reduced scenario was written, as not every train is routed.")]
            )
    console.notify(routing.notices)
    why = routing.explanation
    return console.finish(
        OUTCOMES[routing.status],
        list(_lines(routing, options.output)),
        [conflict_json(conflict, problem) for conflict in routing.conflicts],
        moves=routing.plan.moves if routing.plan else None,
        matchings=routing.matchings,
        objective=station.objective,
        optimal=routing.optimal,
        yards=[use.model_dump() for use in routing.yards],
        explanation=why and why.model_dump(mode="json"),
    )


def _route(
    problem: Problem, options: Namespace, console: Console, stop: threading.Event
) -> StationRouting:
    limit = options.time_limit
    budget = TimeBudget(limit or TIME_LIMIT)  # loading CP-SAT counts too
    from shuntdesk.engine.solvers.station.routing import route

    stages = [""]

    def show(progress: RoutingProgress) -> None:
        if console.is_terminal or progress.stage != stages[-1]:
            console.progress(f"{decimal_text(progress.seconds, '5.1f')} s  {progress.stage}")
        stages.append(progress.stage)

    return route(problem, budget.left, options.seed, limit is not None, show, stop)


def _lines(routing: StationRouting, output: Path) -> Iterator[str]:
    why, plan = routing.explanation, routing.plan
    if plan and routing.status is RoutingStatus.ROUTED:
        for use in routing.yards:
            yield plural(
                "Yard {yard}: {n} unit routed in, at most {peak:,.0f} of {room:,.0f} m",
                "Yard {yard}: {n} units routed in, at most {peak:,.0f} of {room:,.0f} m",
                use.units,
                yard=use.name,
                peak=use.peak,
                room=use.capacity,
            )
        yield plural(
            "Routed: {n} move. The work inside the yards is still open. "
            "Wrote {output} after {seconds:.1f} s.",
            "Routed: {n} moves. The work inside the yards is still open. "
            "Wrote {output} after {seconds:.1f} s.",
            plan.moves,
            output=output,
            seconds=routing.seconds,
        )
        return
    if routing.status is RoutingStatus.UNDECIDED:
        yield message("No routing was found in time, which does not mean that there is none.")
    yield from (conflict.message for conflict in routing.conflicts)
    if why:
        yield from filter(None, [why.shift and why.shift.message, why.scope])
    if plan:
        yield message("Wrote the moves that could be routed to {output}.", output=output)
