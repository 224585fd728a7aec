"""How a project's pack is printed."""

from enum import StrEnum
from typing import Annotated, Literal

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.text import DAY

PaperSize = Literal["A4", "A3"]
MOST_YARD_TIMES = 24


class SheetKind(StrEnum):
    """The parts of a pack, in the order in which they are printed."""

    MANAGER = "manager"
    STABLING = "stabling"
    SIGNALLER = "signaller"
    DRIVERS = "drivers"
    SERVICES = "services"
    DIAGRAM = "diagram"


class PaperSettings(Value):
    language: str = ""  # a code; empty: that of the window or the command
    size: PaperSize = "A4"
    sheets: tuple[SheetKind, ...] = tuple(SheetKind)
    # Times of day at which the stabling sheet shows the yard; none: its start and its fullest.
    yard_times: tuple[Annotated[int, Field(ge=0, lt=DAY)], ...] = Field(
        default=(), max_length=MOST_YARD_TIMES
    )
