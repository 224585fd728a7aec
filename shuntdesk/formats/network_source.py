"""Reads a network from a folder, a workbook or a GTFS feed."""

import datetime as dt
from importlib import resources
from pathlib import Path

from shuntdesk.formats.gtfs.reader import read_gtfs
from shuntdesk.formats.tables.network.reader import read_tables, table_files
from shuntdesk.model.network import Network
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


def read_network(path: Path, date: dt.date | None = None) -> tuple[Network, tuple[str, ...]]:
    source = whole_source(path)
    if is_gtfs(source):
        return read_gtfs(source, date)
    network, notices = read_tables(source)
    return network, notices + (message("The date is not used: tables hold one day."),) * bool(date)


def example_network() -> Network:
    with resources.as_file(resources.files("shuntdesk.resources") / "network") as folder:
        return read_tables(folder)[0]
