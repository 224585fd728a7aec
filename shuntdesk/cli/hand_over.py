"""The hand-over of `units`: one station's nights as a stabling list, and its yard's plan."""

import threading
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from shuntdesk.cli.arguments import OneBook, add_dialect, hip_options, seconds, whole
from shuntdesk.cli.console import Console
from shuntdesk.model.circulation import Circulation, Cuts, UnitResult
from shuntdesk.model.errors import InputError
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard_link import YARD_ROUNDS, YARD_SECONDS, YardLink, YardOutcome
from shuntdesk.text import message, plural

MOST_CONFLICTS = 10  # of the yard's, in words


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("hand-over: also write DIR/yard/").add_argument
    add("--station", metavar="NAME", help="the station whose nights are to be shunted")
    add("--yard", type=Path, metavar="LOCATION", help="its yard, as HIP JSON")
    add("--gateway", default="", metavar="TRACK", help="the track where trains come and go")
    add("--via", default="", metavar="PART", help="the part beyond it, or its end A or B")
    about = "the yard's rule book, with its standard tasks"
    add("--rules", type=Path, action=OneBook, metavar="FILE", help=about)
    about = (
        "of diagrams, until the yard has a plan; 0 does not plan it "
        f"(default 0; {YARD_ROUNDS} with --days, --rules or --yard-time-limit)"
    )
    add("--yard-rounds", type=whole(0, 100), metavar="N", help=about)
    about = f"for the yard in each round (default {YARD_SECONDS:g})"
    add("--yard-time-limit", type=seconds, metavar="S", help=about)
    add_dialect(parser)


def is_asked(options: Namespace) -> bool:
    if not any((options.station, options.yard, options.gateway, options.via, options.rules)):
        return False
    if not (options.station and options.yard):
        raise InputError("", "", message("a hand-over needs both --station and --yard"))
    return True


def read_link(options: Namespace, work: Circulation, console: Console) -> YardLink:
    from shuntdesk.cli.shared import refuse_to_overwrite
    from shuntdesk.engine.circulation.yard_list import unknown_station, yard_types
    from shuntdesk.formats import hip
    from shuntdesk.formats.project.rulebook import OpenRuleBook
    from shuntdesk.formats.tables.network.gateway import find_gateway

    if options.station not in work.network.station:
        raise InputError("", "--station", unknown_station(work.network, options.station))
    yard, notices = hip.read_location(options.yard)
    console.notify(notices)
    refuse_to_overwrite([options.output / "yard" / "location.json"], [options.yard])
    rules, types = Rules(), yard_types(work.network.fleet, ())
    if options.rules:
        fleet = Scenario(unit_types=tuple(types.values()))  # the yard may know more types
        book = OpenRuleBook(options.rules, yard).read(fleet, other_types=True)
        console.notify(book.notices)
        rules = book.rules
    track, gate = find_gateway(yard, Scenario(), options.gateway, options.via)
    return YardLink(
        station=options.station,
        yard=yard,
        track=track,
        gate=gate,
        rules=rules,
        rounds=_rounds(options),
        seconds=options.yard_time_limit or YARD_SECONDS,
    )


def _rounds(options: Namespace) -> int:
    """A plain hand-over leaves the yard to `solve`: scripts rely on its exit code and its time."""
    if options.yard_rounds is not None:
        return int(options.yard_rounds)
    return YARD_ROUNDS if options.days > 1 or options.rules or options.yard_time_limit else 0


def plan(
    work: Circulation,
    diagrams: UnitResult,
    link: YardLink,
    options: Namespace,
    console: Console,
    stop: threading.Event,
) -> YardOutcome:
    from shuntdesk.engine.circulation.yard_rounds import plan_with_yard

    return plan_with_yard(work, diagrams, link, Cuts(options.cuts), console.progress, stop)


def write(
    outcome: YardOutcome, link: YardLink, options: Namespace, console: Console
) -> tuple[list[str], dict[str, Any]]:
    """Gives what to say, and the `yard` of --json."""
    from shuntdesk.cli.shared import conflict_json
    from shuntdesk.desk.hip_export import export_hip
    from shuntdesk.engine.circulation.yard_rounds import yard_problem
    from shuntdesk.formats.tables.stabling_export import write_list
    from shuntdesk.model.rulebook import StandardTaskRule

    kept, folder = outcome.kept, options.output / "yard"
    assert kept.stabling and kept.scenario
    problem, result = yard_problem(link, kept.scenario), kept.yard_result
    written = export_hip(folder, problem, result.plan if result else None, hip_options(options))
    write_list(
        folder / "stabling-list.csv", kept.stabling, link.yard, link.rules.of(StandardTaskRule)
    )
    console.notify([*kept.notices, *written.notices])
    conflicts = written.verdict.conflicts or (result.conflicts if result else ())
    lines = [
        *outcome.story,
        plural(
            "The night at {station} is in {folder}.",
            "The {n} nights at {station} are in {folder}.",
            kept.stabling.days,
            station=link.station,
            folder=folder,
        ),
    ]
    if conflicts:
        lines.append(
            message("The yard has no conflict-free plan for the diagrams that are written:")
        )
        lines += [conflict.message for conflict in conflicts[:MOST_CONFLICTS]]
    elif written.plan:
        lines.append(
            plural(
                "The yard's plan is conflict-free: {n} move.",
                "The yard's plan is conflict-free: {n} moves.",
                written.plan.moves,
            )
        )
    elif options.yard_rounds is None:
        lines.append(
            message("Add --yard-rounds {rounds} to plan the yard too.", rounds=YARD_ROUNDS)
        )
    return lines, {
        "status": result and result.status.value,
        "nights": kept.stabling.days,
        "rounds": outcome.rounds,
        "siding_length_m": kept.work.network.station[link.station].siding_length,
        "moves": written.plan and written.plan.moves,
        "conflicts": [conflict_json(conflict, problem) for conflict in conflicts],
    }
