"""`units`: unit diagrams for a network, and one station's night for its yard."""

import datetime as dt
import threading
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from shuntdesk.cli.arguments import add_output, seconds, whole
from shuntdesk.cli.console import Console, Outcome, stopped_by_signals
from shuntdesk.cli.shared import refuse_to_overwrite
from shuntdesk.engine.circulation.diagrams import figures, summary
from shuntdesk.engine.circulation.overnight import overnight_scenario, unknown_station
from shuntdesk.engine.circulation.solve import schedule_units
from shuntdesk.formats import hip
from shuntdesk.formats.files import check_writable, make_folder, write_together
from shuntdesk.formats.network_source import is_gtfs, read_network, whole_source
from shuntdesk.formats.tables.network.export import network_sheets, schedule_sheets
from shuntdesk.formats.tables.network.gateway import find_gateway
from shuntdesk.formats.tables.spreadsheet import csv_for_scripts
from shuntdesk.model.circulation import (
    Circulation,
    ConnectionPin,
    Cuts,
    UnitRules,
    UnitStatus,
)
from shuntdesk.model.errors import InputError
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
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
    add("--date", type=_date, metavar="YYYY-MM-DD", help="a feed's service date")
    about = "between two trips of a unit, besides any shunting (default 5)"
    add("--turnaround", type=whole(1, 1440), default=5, metavar="MINUTES", help=about)
    about = "at the platform, between a trip and a shunt (default 2)"
    add("--dwell", type=whole(1, 1440), default=2, metavar="MINUTES", help=about)
    add("--empty-runs", action="store_true", help="let units run empty between stations")
    add("--balance", action="store_true", help="each station ends with the types it began with")
    about = "a unit of the first trip runs the second next; repeat it for more"
    add("--pin", nargs=2, action="append", default=[], metavar=pair, help=about)
    about = "no unit of the first trip runs the second next"
    add("--forbid", nargs=2, action="append", default=[], metavar=pair, help=about)
    add("--time-limit", type=seconds, default=50.0, metavar="S", help="(default 50)")
    about = "how conflicts go back to the flow (default both)"
    add("--cuts", choices=[each.value for each in Cuts], default=Cuts.BOTH.value, help=about)
    add = parser.add_argument_group("hand-over: also write DIR/yard/ as HIP JSON").add_argument
    add("--station", metavar="NAME", help="the station whose night is to be shunted")
    add("--yard", type=Path, metavar="LOCATION", help="its yard, as HIP JSON")
    add("--gateway", default="", metavar="TRACK", help="the track where trains come and go")
    add("--via", default="", metavar="PART", help="the part beyond it, or its end A or B")


def _date(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"expected a date such as 2026-03-28, not {text!r}") from None


def run(options: Namespace, console: Console) -> int:
    work, folder = _work(options, console), options.output
    yard = _yard(options, work, console)
    make_folder(folder)
    check_writable(folder / "diagrams.csv")
    if is_gtfs(whole_source(options.source)):
        _write_tables(work, folder / "tables", console)
    with stopped_by_signals(stop := threading.Event()):
        result = schedule_units(work, Cuts(options.cuts), console.progress, stop)
    report: dict[str, Any] = {"units": None, "bound": result.bound}
    report |= {"rounds": result.rounds, "cuts": len(result.resolved)}
    found = result.reasons or result.blockages
    lines = [each.message for each in found]
    if result.status is UnitStatus.IMPOSSIBLE:
        lines.insert(0, message("No workable diagrams exist:"))
    elif result.status is UnitStatus.BLOCKED:
        lines.append(NOT_FOUND)
    if (schedule := result.schedule) and result.status is not UnitStatus.IMPOSSIBLE:
        lines += summary(work.network, schedule, result.bound, len(result.blockages))
        resolved = [
            message("Resolved: {conflict}", conflict=each.message) for each in result.resolved
        ]
        sheets = schedule_sheets(work.network, schedule)
        files = {folder / f"{sheet.title}.csv": csv_for_scripts(sheet) for sheet in sheets}
        write_together(
            files | {folder / "summary.txt": "\n".join([*lines, *resolved, ""]).encode()}
        )
        lines.append(
            message("Wrote {folder} after {seconds:.1f} s.", folder=folder, seconds=result.seconds)
        )
        report |= asdict(figures(work.network, schedule))
        if yard and result.status is UnitStatus.WORKABLE:
            scenario, notices = overnight_scenario(work.network, schedule, options.station, *yard)
            console.notify([*notices, *hip.write_hip(folder / "yard", yard[0], scenario, None)])
            lines.append(
                message(
                    "The night at {station} is in {folder}.",
                    station=options.station,
                    folder=folder / "yard",
                )
            )
    conflicts = [each.model_dump(mode="json") for each in found]
    return console.finish(OUTCOMES[result.status], lines, conflicts, **report)


def _work(options: Namespace, console: Console) -> Circulation:
    network, notices = read_network(options.source, options.date)
    console.notify(notices)
    pins = []
    for flag, pairs in (("--pin", options.pin), ("--forbid", options.forbid)):
        for arrival, departure in pairs:
            if unknown := {arrival, departure} - network.trip.keys():
                raise InputError("", flag, message("there is no trip {trip}", trip=min(unknown)))
            pins.append(ConnectionPin(arrival=arrival, departure=departure, forbid=flag != "--pin"))
    rules = UnitRules(**{name: getattr(options, name) for name in UnitRules.model_fields})
    return Circulation(
        network=network, rules=rules, pins=tuple(pins), time_limit=options.time_limit
    )


def _yard(options: Namespace, work: Circulation, console: Console) -> tuple[Yard, int, int] | None:
    if not any((options.station, options.yard, options.gateway, options.via)):
        return None
    if not (options.station and options.yard):
        raise InputError("", "", message("a hand-over needs both --station and --yard"))
    if options.station not in work.network.station:
        raise InputError("", "--station", unknown_station(work.network, options.station))
    yard, notices = hip.read_location(options.yard)
    console.notify(notices)
    refuse_to_overwrite([options.output / "yard" / "location.json"], [options.yard])
    return yard, *find_gateway(yard, Scenario(), options.gateway, options.via)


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
