"""Diagrams, shunts and the network's own tables, as sheets."""

from collections.abc import Sequence

from shuntdesk.formats.tables.network.columns import TABLES, cell_of
from shuntdesk.formats.tables.spreadsheet import Cell, Worksheet
from shuntdesk.model.circulation import Berth, Schedule, StationNeed
from shuntdesk.model.network import Network, hhmm


def network_sheets(network: Network) -> list[Worksheet]:
    """As `read_tables` reads them."""
    return [
        Worksheet(
            table.name,
            list(table.headings.values()),
            [[cell_of(row, f) for f in table.headings] for row in getattr(network, table.field)],
        )
        for table in TABLES
    ]


def schedule_sheets(network: Network, schedule: Schedule) -> list[Worksheet]:
    order = {unit.name: n for n, unit in enumerate(schedule.units)}
    places = sorted(
        (order[unit], trip.departure, unit, trip.name, position)
        for trip in network.trips
        for position, unit in enumerate(schedule.units_of.get(trip.name, ()), start=1)
    )
    diagrams: list[Sequence[Cell]] = [(u, schedule.type_of[u], t, n) for *_, u, t, n in places]
    shunts: list[Sequence[Cell]] = [
        (
            s.station,
            "+".join(s.units),
            hhmm(s.start),
            hhmm(s.end),
            *_at(s.origin),
            *_at(s.destination),
        )
        for s in schedule.shunts
    ]
    runs: list[Sequence[Cell]] = [
        ("+".join(r.units), r.origin, hhmm(r.start), r.destination, hhmm(r.end), r.km)
        for r in schedule.empty_runs
    ]
    moves = ("station", "units", "start", "end", "from", "leaves_by", "to", "enters_by")
    return [
        Worksheet("diagrams", ("unit", "type", "trip", "position"), diagrams),
        Worksheet("shunts", moves, shunts),
        Worksheet(
            "empty-runs", ("units", "origin", "departure", "destination", "arrival", "km"), runs
        ),
    ]


def needs_sheet(needs: Sequence[StationNeed]) -> Worksheet:
    headings = [name + "_m" * name.endswith("length") for name in StationNeed.model_fields]
    rows: list[Sequence[Cell]] = [
        (
            need.station,
            need.platforms,
            need.platform_length,
            need.siding_length,
            "" if need.fullest_at is None else hhmm(need.fullest_at),
            need.units_at_start,
            need.units_at_end,
        )
        for need in needs
    ]
    return Worksheet("needs", headings, rows)


def workbook_sheets(
    network: Network, schedule: Schedule, needs: Sequence[StationNeed], summary: Sequence[str]
) -> list[Worksheet]:
    first = Worksheet("summary", ("Unit diagrams",), [(line,) for line in summary])
    results = [*schedule_sheets(network, schedule), needs_sheet(needs)]
    return [first, *results, *network_sheets(network)]


def _at(berth: Berth | None) -> tuple[str, str]:
    return (berth.platform, berth.end) if berth else ("sidings", "")
