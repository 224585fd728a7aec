"""Each unit's diagram in a schedule, and the schedule's key figures."""

from collections import Counter
from dataclasses import asdict, dataclass
from itertools import pairwise

from shuntdesk.model.circulation import EmptyRun, Schedule, Shunt
from shuntdesk.model.network import Network, Trip
from shuntdesk.text import message, plural

Move = Trip | Shunt | EmptyRun


def span(move: Move) -> tuple[int, int]:
    return (move.departure, move.arrival) if isinstance(move, Trip) else (move.start, move.end)


def diagrams(network: Network, schedule: Schedule) -> dict[str, list[Move]]:
    """Each unit's moves in their order."""
    moves: dict[str, list[Move]] = {unit.name: [] for unit in schedule.units}
    runs: list[tuple[Move, tuple[str, ...]]] = [(s, s.units) for s in schedule.shunts]
    runs += [(run, run.units) for run in schedule.empty_runs]
    runs += [(trip, schedule.units_of.get(trip.name, ())) for trip in network.trips]
    for move, units in sorted(runs, key=lambda run: span(run[0])):
        for unit in units:
            moves.setdefault(unit, []).append(move)
    return moves


@dataclass(frozen=True)
class DiagramFigures:
    units: int
    km: int  # summed over the units, empty runs too
    couplings: int
    uncouplings: int
    shunts: int
    empty_runs: int


def figures(network: Network, schedule: Schedule) -> DiagramFigures:
    km = 0.0
    links: set[tuple[str, str]] = set()
    for moves in diagrams(network, schedule).values():
        km += sum(move.km for move in moves if not isinstance(move, Shunt))
        links.update(pairwise(["", *(move.name for move in moves if isinstance(move, Trip)), ""]))
    # A trip formed of the units of n trips has n - 1 couplings.
    joined = Counter(later for _, later in links if later)
    divided = Counter(earlier for earlier, _ in links if earlier)
    return DiagramFigures(
        len(schedule.units),
        round(km),
        joined.total() - len(joined),
        divided.total() - len(divided),
        len(schedule.shunts),
        len(schedule.empty_runs),
    )


def summary(network: Network, schedule: Schedule, bound: int | None, blockages: int) -> list[str]:
    found = figures(network, schedule)
    types = ", ".join(
        f"{n} {name}" for name, n in sorted(Counter(schedule.type_of.values()).items())
    )
    verdict = (
        message("Not workable: conflicts {n}", n=blockages) if blockages else message("Workable")
    )
    units = (
        message("{n}", n=found.units)
        if bound is None
        else message("{n} (lower bound {bound})", n=found.units, bound=bound)
    )
    idle = sum(not moves for moves in diagrams(network, schedule).values())
    overlap = plural(
        "{n} unit has no diagram: it is needed while another is still on the day before's trips.",
        "{n} units have no diagram: they are needed while others are still on the day before's "
        "trips.",
        idle,
    )
    return [
        message(
            "{verdict}. Trips {trips:number}, units {units}.",
            verdict=verdict,
            trips=len(network.trips),
            units=units,
        ),
        message(
            "Unit-km {km:number}, couplings {couplings}, uncouplings {uncouplings}, "
            "shunts {shunts}, empty runs {empty_runs}.",
            **asdict(found),
        ),
        message("Fleet in use: {types}.", types=types or message("none")),
        *[overlap] * bool(idle),
    ]
