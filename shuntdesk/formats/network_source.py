"""Reads a network from a folder, a workbook or a GTFS feed."""

import datetime as dt
from importlib import resources
from pathlib import Path

from shuntdesk.formats.gtfs.platforming import fit_platforms
from shuntdesk.formats.gtfs.reader import FeedReader, TimetableChoice
from shuntdesk.formats.tables.network.days import on_dates
from shuntdesk.formats.tables.network.reader import read_tables, table_files
from shuntdesk.model.circulation import Circulation, UnitRules
from shuntdesk.model.errors import InputError
from shuntdesk.model.network import Network, hhmm
from shuntdesk.text import message


def whole_source(path: Path) -> Path:
    """One file of a folder stands for the folder."""
    if path.is_file():
        tables = [file for files in table_files(path.parent).values() for file in files]
        if path in tables or (path.suffix == ".txt" and is_gtfs(path.parent)):
            return path.parent
    return path


def is_gtfs(source: Path) -> bool:
    return source.suffix.lower() == ".zip" or any(
        (source / name).is_file() for name in ("stop_times.txt", "routes.txt", "agency.txt")
    )


def read_circulation(
    path: Path, choice: TimetableChoice, rules: UnitRules
) -> tuple[Circulation, list[str]]:
    """The `rules` decide how many platforms are assumed."""
    source = whole_source(path)
    if is_gtfs(source):
        return read_feed(FeedReader(source), choice, rules)
    if choice.agencies or choice.routes:
        raise InputError(str(source), "", message("only a GTFS feed has agencies and routes"))
    network, notices = read_tables(source)
    work, more = tables_on_dates(network, choice, rules)
    return work, [*notices, *more]


def tables_on_dates(
    network: Network, choice: TimetableChoice, rules: UnitRules
) -> tuple[Circulation, list[str]]:
    work, about_dates = on_dates(network, choice.date, choice.days)
    work, about_platforms = fit_platforms(work.replace(rules=rules), afresh=False)
    return work, [*about_dates, *about_platforms, *_overlap(work)]


def read_feed(
    feed: FeedReader, choice: TimetableChoice, rules: UnitRules
) -> tuple[Circulation, list[str]]:
    work, notices = feed.read(choice, rules)
    return work, [*notices, *_overlap(work)]


def _overlap(work: Circulation) -> list[str]:
    trips = work.network.trips
    first = min((trip.departure for trip in trips), default=0) + work.period
    if (last := max((trip.arrival for trip in trips), default=0)) <= first:
        return []
    return [
        message(
            "Trips run until {last}, and the next day's begin at {first} if it is the same. "
            "Balanced diagrams, and a run of dates, count the units that both need at once.",
            last=hhmm(last),
            first=hhmm(first),
        )
    ]


def read_network(path: Path, date: dt.date | None = None) -> tuple[Network, tuple[str, ...]]:
    work, notices = read_circulation(path, TimetableChoice(date), UnitRules())
    return work.network, tuple(notices)


def example_network() -> Network:
    with resources.as_file(resources.files("shuntdesk.resources") / "network") as folder:
        return read_tables(folder)[0]
