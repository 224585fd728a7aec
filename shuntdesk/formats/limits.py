"""How much a file may hold: far more than any real one, and little enough to refuse at once."""

from shuntdesk.model.clock import DAY, clock_text
from shuntdesk.model.scenario import Arrival, Departure, Scenario

MEGABYTE = 1_000_000
LARGEST_FILE = 500 * MEGABYTE
LARGEST_JSON = 100 * MEGABYTE
LARGEST_TABLE = 30 * MEGABYTE  # a workbook's, unpacked

DEEPEST_JSON = 32
MOST_VALUES = 6_000_000  # of a JSON file; parsed, each takes some 100 bytes
MOST_ROWS, MOST_CELLS = 100_000, 1_000_000
LONGEST_TEXT = 5000

LARGEST_ID = 2**63 - 1
LONGEST_TIME = 2**31 - 1  # seconds
LONGEST_PERIOD = 366 * DAY
LONGEST_DURATION = 14 * DAY
LONGEST_LENGTH = 100_000  # metres
MOST_CARRIAGES = 1000
MOST_COUPLED = 100

# By the names that lists have in HIP's dialects and in the project file.
_COUNTS = {
    "aSide bSide a_side b_side": 100,
    "trainUnits slots tasks": MOST_COUPLED,
    "trainUnitTypes unit_types facilities variants": 1000,
    "workers shifts breakWindows break_windows": 5000,
    "trackParts parts memberIDs members resources path": 10_000,
    "in out inStanding outStanding trains trainRequests": 20_000,
    "arrivals departures standing_at_start standing_at_end": 20_000,
    "nonServiceTraffic through_trains disabledTrackPart closures pins": MOST_ROWS,
    "actions": 200_000,
}
MOST_ENTRIES = {name: most for names, most in _COUNTS.items() for name in names.split()}


def too_many(name: str, count: int) -> str:
    """Why a list of that name is too long, if it is."""
    most = MOST_ENTRIES.get(name, MOST_VALUES)
    return f"it has {count:,} entries, and the most is {most:,}" if count > most else ""


def too_long(scenario: Scenario) -> str:
    """Why its period and its trains span too much time, if they do."""
    trains: tuple[Arrival | Departure, ...] = (*scenario.arrivals, *scenario.departures)
    times = [scenario.start, scenario.end, *(t for x in trains for t in (x.time, x.ready))]
    if max(times) - min(times) <= LONGEST_PERIOD:
        return ""
    return (
        f"the period and the trains run from {clock_text(min(times))} to {clock_text(max(times))}, "
        f"and the most is {LONGEST_PERIOD // DAY} days"
    )
