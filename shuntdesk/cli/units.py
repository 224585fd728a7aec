"""`units`: unit diagrams for a network, and one station's nights for its yard."""

import datetime as dt
import threading
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from shuntdesk.cli import hand_over
from shuntdesk.cli.arguments import add_output, seconds, whole
from shuntdesk.cli.console import Console, Outcome, stopped_by_signals
from shuntdesk.engine.circulation.diagrams import figures, summary
from shuntdesk.engine.circulation.sidings import station_needs
from shuntdesk.engine.circulation.solve import schedule_units
from shuntdesk.formats.files import check_writable, make_folder, write_together
from shuntdesk.formats.gtfs.platforming import fit_platforms
from shuntdesk.formats.gtfs.reader import TimetableChoice
from shuntdesk.formats.network_source import is_gtfs, read_circulation, whole_source
from shuntdesk.formats.tables.network.export import needs_sheet, network_sheets, schedule_sheets
from shuntdesk.formats.tables.spreadsheet import csv_for_scripts
from shuntdesk.model.circulation import (
    Circulation,
    ConnectionPin,
    Cuts,
    UnitResult,
    UnitRules,
    UnitStatus,
)
from shuntdesk.model.errors import InputError
from shuntdesk.model.network import MOST_DATES
from shuntdesk.model.ranges import LONGEST_DURATION, MOST_PINS
from shuntdesk.text import message

OUTCOMES = {
    UnitStatus.WORKABLE: Outcome.CONFLICT_FREE,
    UnitStatus.BLOCKED: Outcome.CONFLICTS,
    UnitStatus.IMPOSSIBLE: Outcome.IMPOSSIBLE,
}
NOT_FOUND = message(
    "No workable diagrams were found. That is no proof: a longer search may find some."
)


def add_arguments(parser: ArgumentParser) -> None:
    add, pair = parser.add_argument, ("ARRIVAL", "DEPARTURE")
    about = "a folder or a workbook with the four tables, or a GTFS feed as a folder or a zip"
    add("source", type=Path, metavar="SOURCE", help=about)
    add_output(parser, "DIR", "the folder for diagrams.csv, shunts.csv and summary.txt")
    add("--date", "--from", type=_date, metavar="YYYY-MM-DD", help="the first service date")
    about = "how many dates to plan together, each beginning as the last ended (default 1)"
    add("--days", type=whole(1, MOST_DATES), default=1, metavar="N", help=about)
    about = "read only this agency of a feed, by its id or name; repeat it for more"
    add("--agency", action="append", default=[], metavar="NAME", help=about)
    about = "read only this route of a feed, by its id or name; repeat it for more"
    add("--route", action="append", default=[], metavar="NAME", help=about)
    about = "between two trips of a unit, besides any shunting (default 5)"
    add("--turnaround", type=whole(1, 1440), default=5, metavar="MINUTES", help=about)
    about = "at the platform, between a trip and a shunt (default 2)"
    add("--dwell", type=whole(1, 1440), default=2, metavar="MINUTES", help=about)
    add("--empty-runs", action="store_true", help="let units run empty between stations")
    add("--balance", action="store_true", help="a cycle: each station ends as it began")
    about = "a unit of the first trip runs the second next; repeat it for more"
    add("--pin", nargs=2, action="append", default=[], metavar=pair, help=about)
    about = "no unit of the first trip runs the second next"
    add("--forbid", nargs=2, action="append", default=[], metavar=pair, help=about)
    add("--time-limit", type=seconds, default=50.0, metavar="S", help="(default 50)")
    about = "how conflicts go back to the flow (default both)"
    add("--cuts", choices=[each.value for each in Cuts], default=Cuts.BOTH.value, help=about)
    hand_over.add_arguments(parser)


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"expected a date such as 2026-03-28, not {text!r}") from None


def run(options: Namespace, console: Console) -> int:
    (work, notices), folder = _work(options), options.output
    console.notify(notices)
    link = hand_over.read_link(options, work, console) if options.yard else None
    make_folder(folder)
    check_writable(folder / "diagrams.csv")
    if is_gtfs(whole_source(options.source)):
        _write_tables(work, folder / "tables", console)
    limited, yard = work.replace(time_limit=console.less_start_up(work.time_limit)), None
    with stopped_by_signals(stop := threading.Event()):
        result = schedule_units(limited, Cuts(options.cuts), console.progress, stop)
        if link and result.status is UnitStatus.WORKABLE:
            _write_diagrams(work, result, notices, folder)  # whatever comes of the yard
            yard = hand_over.plan(work, result, link, options, console, stop)
            work, result = yard.kept.work, yard.kept.diagrams
    lines, report = _write_diagrams(work, result, notices, folder)
    outcome = OUTCOMES[result.status]
    if link and yard:
        more, report["yard"] = hand_over.write(yard, link, options, console)
        lines += more
        outcome = Outcome.CONFLICTS if report["yard"]["conflicts"] else outcome
    conflicts = [each.model_dump(mode="json") for each in result.reasons or result.blockages]
    return console.finish(outcome, lines, conflicts, **report)


def _write_diagrams(
    work: Circulation, result: UnitResult, notices: list[str], folder: Path
) -> tuple[list[str], dict[str, Any]]:
    """If there are any. Gives what to say, and the figures for --json."""
    report: dict[str, Any] = {
        "trips": len(work.network.trips),
        "units": None,
        "bound": result.bound,
    }
    report |= {"rounds": result.rounds, "cuts": len(result.resolved)}
    lines = [each.message for each in result.reasons or result.blockages]
    if result.status is UnitStatus.IMPOSSIBLE:
        return [message("No workable diagrams exist:"), *lines], report
    lines += [NOT_FOUND] * (result.status is UnitStatus.BLOCKED)
    if not (schedule := result.schedule):
        return lines, report
    network, needs = work.network, station_needs(work.network, schedule)
    lines += summary(network, schedule, result.bound, len(result.blockages))
    resolved = [message("Resolved: {conflict}", conflict=each.message) for each in result.resolved]
    sheets = [*schedule_sheets(network, schedule), needs_sheet(needs)]
    files = {folder / f"{sheet.title}.csv": csv_for_scripts(sheet) for sheet in sheets}
    text = "\n".join([*lines, *resolved, "", *notices, ""])
    write_together(files | {folder / "summary.txt": text.encode(errors="replace")})
    if any(station.siding_length is None for station in network.stations):
        lines.append(message("What each station needs is in {file}.", file=folder / "needs.csv"))
    lines.append(
        message("Wrote {folder} after {seconds:.1f} s.", folder=folder, seconds=result.seconds)
    )
    report |= asdict(figures(network, schedule))
    return lines, report | {"needs": [need.model_dump() for need in needs]}


def _work(options: Namespace) -> tuple[Circulation, list[str]]:
    rules = UnitRules(**{name: getattr(options, name) for name in UnitRules.model_fields})
    choice = TimetableChoice(
        options.date,
        options.days,
        tuple(options.agency),
        tuple(options.route),
        next_day=hand_over.is_asked(options),
    )
    work, notices = read_circulation(options.source, choice, rules)
    pins = []
    for flag, pairs in (("--pin", options.pin), ("--forbid", options.forbid)):
        for pair in pairs:
            if not (found := work.network.connections(*pair)):
                unknown = [name for name in pair if not work.network.connections(name, name)]
                cause = message("there is no trip {trip}", trip=(unknown or pair)[0])
                raise InputError("", flag, cause)
            pins += [
                ConnectionPin(arrival=a, departure=b, forbid=flag != "--pin") for a, b in found
            ]
    if len(pins) > MOST_PINS:
        raise InputError("", "--pin", message("there are over {most:number} pins", most=MOST_PINS))
    work = work.replace(pins=pins, time_limit=min(options.time_limit, LONGEST_DURATION))
    if options.pin:  # an assumed platform must not stand in a pin's way
        work, _ = fit_platforms(work, afresh=is_gtfs(whole_source(options.source)))
    return work, notices


def _write_tables(work: Circulation, folder: Path, console: Console) -> None:
    """Never over tables that the planner may have edited."""
    if folder.exists():
        console.notify([message("{folder} is there already, and is left as it is.", folder=folder)])
        return
    make_folder(folder)
    sheets = network_sheets(work.network)
    write_together({folder / f"{sheet.title}.csv": csv_for_scripts(sheet) for sheet in sheets})
    console.notify(
        [
            message(
                "The feed is in {folder} as tables. Edit them, and give that as SOURCE.",
                folder=folder,
            )
        ]
    )
