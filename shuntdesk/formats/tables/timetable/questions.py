"""What a table leaves open, to be asked once however many rows it concerns."""

from dataclasses import dataclass, field
from enum import Enum, auto

from shuntdesk.formats.names import plain

NO_TASK = "none"
# Stems of the words for one kind of work, in English, Dutch and German.
_KINDS_OF_WORK = (("clean", "reinig", "schoon"), ("was", "wäs"), ("inspe",))


class Asks(Enum):
    TASK = auto()  # answered as a Tasks cell is filled in, or by `NO_TASK`
    TYPE = auto()  # by a known type, or by a length
    PLACE = auto()  # by one of the choices


@dataclass(frozen=True)
class Question:
    asks: Asks
    subject: str  # as the table has it; the answer is kept under this
    text: str = field(compare=False)
    choices: tuple[str, ...] = field(default=(), compare=False)
    suggestion: str = field(default="", compare=False)


def likely_task(heading: str, tasks: tuple[str, ...]) -> str:
    """The one task that is the same kind of work, as Wasmachine is for Wassen."""
    for stems in _KINDS_OF_WORK:
        alike = [task for task in tasks if plain(task).startswith(stems)]
        if plain(heading).startswith(stems) and len(alike) == 1:
            return alike[0]
    return ""
