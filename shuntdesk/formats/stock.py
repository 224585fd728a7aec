"""Unit types for files that name a type without describing it."""

import re
import unicodedata

from shuntdesk.model.scenario import UnitType

COMBINE_TIME, SPLIT_TIME, REVERSAL_TIME = 180, 120, 120

# Netherlands Railways' units as HIP's public scenarios describe them: family, carriages, metres,
# and the reversal time for the train and for each carriage.
_DUTCH_FLEET = (
    ("DDZ", 4, 101.08, 261, 30),
    ("DDZ", 6, 154.0, 261, 23),
    ("FFF", 3, 63.2, 0, 0),
    ("FFF", 4, 80.7, 0, 0),
    ("ICM", 3, 80.6, 0, 0),
    ("ICM", 4, 107.1, 0, 0),
    ("ICNG", 5, 109.4, 0, 0),
    ("ICNG", 8, 164.9, 0, 0),
    ("ICR", 7, 222.6, 0, 0),
    ("ICR", 9, 275.4, 0, 0),
    ("SGMm", 2, 52.2, 0, 0),
    ("SGMm", 3, 78.69, 0, 0),
    ("SLT", 4, 69.36, 120, 16),
    ("SLT", 6, 100.54, 120, 15),
    ("SNG", 3, 59.5, 0, 0),
    ("SNG", 4, 75.7, 0, 0),
    ("VIRM", 4, 108.56, 280, 25),
    ("VIRM", 6, 162.06, 280, 24),
)
STANDARD_NAMES = tuple(
    name for family, carriages, *_ in _DUTCH_FLEET for name in (family, f"{family}-{carriages}")
)


def type_key(name: str) -> str:
    """The same for `SLT-4`, `SLT4` and `slt 4`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name)).casefold()


def standard_type(name: str) -> UnitType | None:
    for family, carriages, length, reversal_time, per_carriage in _DUTCH_FLEET:
        if type_key(f"{family}{carriages}") == type_key(name):
            return UnitType(
                family=family,
                carriages=carriages,
                length=length,
                combine_time=COMBINE_TIME,
                split_time=SPLIT_TIME,
                reversal_time=reversal_time,
                reversal_time_per_carriage=per_carriage,
                needs_electricity=True,
            )
    return None
