"""What goes on paper, in finished words. Every format's writer takes these and nothing else."""

import re
from dataclasses import dataclass
from enum import StrEnum

from shuntdesk.text import DAY

# Control characters, which XML refuses and a printer shows as nothing, and those that would turn
# the rest of a line round.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text with a replacement mark for each character that cannot be shown."""
    return _UNPRINTABLE.sub("\ufffd", text)


@dataclass(frozen=True, slots=True)
class ClockTime:
    """A whole minute on the yard's clock."""

    wall: int  # seconds from the first midnight
    suffix: str = ""  # its day or its time zone, where the time alone would be ambiguous

    def __str__(self) -> str:
        return f"{self.wall % DAY // 3600:02}:{self.wall // 60 % 60:02}{self.suffix}"


SheetCell = str | int | ClockTime


class RowStyle(StrEnum):
    PLAIN = "plain"
    MAIN = "main"  # the work itself, among walks and other lesser lines
    SHADED = "shaded"  # a break, or work that is somebody else's
    CHANGED = "changed"  # in an amendment
    DROPPED = "dropped"


@dataclass(frozen=True, slots=True)
class SheetColumn:
    key: str  # the same in every language
    heading: str
    leads: bool = False  # it is bold in a main row
    below: bool = False  # sentences, which a page sets under the row across its width


@dataclass(frozen=True, slots=True)
class SheetRow:
    cells: tuple[SheetCell, ...]
    style: RowStyle = RowStyle.PLAIN


@dataclass(frozen=True)
class SheetTable:
    title: str
    columns: tuple[SheetColumn, ...]
    rows: tuple[SheetRow, ...]
    if_empty: str = ""

    def records(self) -> list[dict[str, SheetCell]]:
        """Each row, by the keys of the columns."""
        keys = [column.key for column in self.columns]
        return [dict(zip(keys, row.cells, strict=True)) for row in self.rows]


@dataclass(frozen=True)
class Stamp:
    """What every page says about the plan that it is from."""

    yard: str
    date: str
    revision: str
    validity: str
    warning: str = ""  # draft, conflicts, waivers
    credit: str = ""  # for the track data


@dataclass(frozen=True)
class Sheet:
    """The pages for one reader. It starts on a new page, and has a tab of its own."""

    kind: str
    title: str
    subtitle: str
    stamp: Stamp
    tables: tuple[SheetTable, ...] = ()
    notes: tuple[str, ...] = ()
    side_by_side: bool = False  # narrow tables, which flow through two columns on a page
    one_page: bool = False  # it is set smaller if need be
    worker: int | None = None  # whose duty it is
    night: int | None = None  # from 0; None: it is about the whole period
    day: str = ""  # that night's name, where there are several

    @property
    def name(self) -> str:
        """For a tab, a file or a list."""
        return f"{self.day} {self.title}".strip()


@dataclass(frozen=True)
class SheetSet:
    """The sheets of one file."""

    title: str
    language: str
    sheets: tuple[Sheet, ...]
