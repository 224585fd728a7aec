"""The ranges of the model's fields: far beyond any real yard, and within what the solvers count.

A range may widen but never narrow, since every saved project must keep opening.
"""

import datetime as dt
from typing import Annotated

from pydantic import Field

from shuntdesk.text import DAY

LARGEST_INTEGER = 2**63 - 1
LONGEST_TIME = 2**31 - 1  # seconds
LONGEST_DURATION = 14 * DAY
LONGEST_PERIOD = 366 * DAY
LONGEST_LENGTH = 100_000  # metres
FIRST_DATE, LAST_DATE = dt.date(1970, 1, 1), dt.date(2999, 12, 31)
MOST_DAYS = LONGEST_PERIOD // DAY - 1  # of a stabling list

MOST_PARTS = 10_000  # of a yard, and so of a path
MOST_NEIGHBOURS = 100  # on one side of a part
MOST_FACILITIES = MOST_UNIT_TYPES = MOST_VARIANTS = MOST_CARRIAGES = 1000
MOST_COUPLED = MOST_TASKS = 100
MOST_TRAINS = 20_000  # of one kind, such as arrivals
MOST_THROUGH_LEGS = MOST_CLOSURES = MOST_PINS = 100_000
MOST_WORKERS = MOST_SHIFTS = 5000
MOST_ACTIONS = 200_000

Integer = Annotated[int, Field(ge=-LARGEST_INTEGER, le=LARGEST_INTEGER)]
Id = Integer
Count = Annotated[int, Field(ge=0, le=LARGEST_INTEGER)]
Time = Annotated[int, Field(ge=-LONGEST_TIME, le=LONGEST_TIME)]
# Wider, since actions and the pins that keep them are derived from times by adding durations.
PlanTime = Annotated[int, Field(ge=-2 * LONGEST_TIME, le=2 * LONGEST_TIME)]
Duration = Annotated[int, Field(ge=0, le=LONGEST_DURATION)]
Length = Annotated[float, Field(ge=0, le=LONGEST_LENGTH)]
PartPath = Annotated[tuple[Id, ...], Field(max_length=MOST_PARTS)]
TimeLimit = Annotated[float, Field(ge=0.001, le=LONGEST_DURATION)]  # seconds
