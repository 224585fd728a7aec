"""A GTFS feed's files, from a folder or a zip, and their records."""

import csv
import datetime as dt
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path, PurePosixPath
from typing import TypeVar

from shuntdesk.formats.files import decode, read_bytes
from shuntdesk.formats.limits import LARGEST_FILE, MEGABYTE
from shuntdesk.model.errors import InputError
from shuntdesk.text import joined, listed, message, plural

MOST_LINES, MOST_STOP_TIMES = 2_000_000, 20_000_000
LONGEST_LINE = 100_000
MOST_DEFECTS = 100  # that get a notice each
ADVICE = message("cut the feed down to its rail routes")
A_DATE, A_TIME = message("a date such as 20260328"), message("a time such as 25:10:00")
A_WHOLE_NUMBER = message("a whole number")
_CHUNK = 1 << 20  # characters
T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class FeedRecord:
    file: str
    line: int
    columns: dict[str, int]
    cells: list[str]

    def __getitem__(self, column: str) -> str:
        """Tidied, since a data frame saves 7 as 7.0 and an editor may leave odd spaces."""
        return _tidy(self.id(column))

    def id(self, column: str) -> str:
        """As it is written: `1` and `1.0` may be two things."""
        try:
            return self.cells[self.columns[column]].strip()
        except LookupError:
            return ""

    def error(self, column: str, cause: str) -> InputError:
        return InputError(
            self.file, message("line {line}, column {column}", line=self.line, column=column), cause
        )

    def check_cells(self) -> None:
        """With a cell too many, there is no telling which of them have shifted."""
        if any(self.cells[max(self.columns.values()) + 1 :]):
            cause = message("it has more cells than there are headings. Is a comma not in quotes?")
            raise InputError(self.file, message("line {line}", line=self.line), cause)

    def read(self, column: str, parse: Callable[[str], T], wanted: str) -> T:
        try:
            return parse(self[column])
        except ValueError:
            raise self.error(
                column, message('"{text}" is not {wanted}', text=self[column], wanted=wanted)
            ) from None

    def date(self, column: str) -> dt.date:
        return self.read(column, dt.date.fromisoformat, A_DATE)

    def whole(self, column: str) -> int:
        return self.read(column, int, A_WHOLE_NUMBER)

    def seconds(self, column: str) -> int:
        return self.read(column, seconds_of, A_TIME)

    def choice(self, column: str, *choices: str) -> str:
        if self[column] not in choices:
            wanted = listed(choices, "or")
            raise self.error(
                column, message('"{text}" is not {wanted}', text=self[column], wanted=wanted)
            )
        return self[column]


class FeedIds(dict[str, str | None]):
    """Gives the id that a reference means, or None. Only one that matches none as it is written
    is tidied, as a spreadsheet or a data frame may have changed it in one file alone."""

    def __init__(self, ids: Iterable[str]) -> None:
        super().__init__((id, id) for id in ids)
        self._alike: dict[str, str | None] = {}
        for id in self:
            self._alike[_tidy(id)] = None if _tidy(id) in self._alike else id

    def __missing__(self, reference: str) -> str | None:
        bare = reference.strip()
        found = self[reference] = self.get(bare) or self._alike.get(_tidy(bare))
        return found


class FeedDefects:
    """What was mended or left out, each with its file and line."""

    def __init__(self) -> None:
        self._found: dict[str, None] = {}

    def note(self, error: InputError, remedy: str) -> None:
        fault = joined((Path(error.file).name, error.place, error.cause), ": ")
        stop = "" if error.cause.endswith("?") else "."
        self._found[joined((joined((fault, stop), ""), remedy))] = None

    def notices(self) -> list[str]:
        more = len(self._found) - MOST_DEFECTS
        rest = plural("{n} more defect is not listed.", "{n} more defects are not listed.", more)
        return [*list(self._found)[:MOST_DEFECTS], *[rest] * (more > 0)]


@lru_cache(maxsize=1 << 16)
def _tidy(text: str) -> str:
    text = " ".join(text.split())
    return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text


@lru_cache(maxsize=1 << 16)
def seconds_of(text: str) -> int:
    if not (found := re.fullmatch(r"\s*(\d{1,3}):([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?\s*", text)):
        raise ValueError
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def _lines(text: str, file: str) -> Iterator[str]:
    """A chunk at a time: a StringIO of it all would take four more bytes for each character."""
    start, count = 0, 0
    while start < len(text):
        found = re.compile(r"\r\n?|\n|\Z").search(text, min(start + _CHUNK, len(text)))
        end = found.end() if found else len(text)
        lines = io.StringIO(text[start:end].replace("\0", ""), newline=None).readlines()
        if len(longest := max(lines, key=len, default="")) > LONGEST_LINE:
            raise InputError(
                file,
                message("line {number}", number=count + lines.index(longest) + 1),
                message("it is over {most:number} characters long", most=LONGEST_LINE),
            )
        yield from lines
        start, count = end, count + len(lines)


class Feed:
    def __init__(self, source: Path) -> None:
        self.source = source
        self._members: dict[str, zipfile.ZipInfo] | None = None
        if not source.is_dir():
            try:
                self._zip = zipfile.ZipFile(io.BytesIO(read_bytes(source)))
            except (zipfile.BadZipFile, NotImplementedError, ValueError):
                raise InputError(
                    str(source), "", message("this is no zip file, or it is damaged")
                ) from None
            # People often zip the folder itself: the shallowest file of a name is the one.
            entries = sorted(self._zip.infolist(), key=lambda entry: -entry.filename.count("/"))
            self._members = {PurePosixPath(e.filename).name.lower(): e for e in entries}

    def has(self, name: str) -> bool:
        return (self.source / name).is_file() if self._members is None else name in self._members

    def _bytes(self, name: str) -> bytes:
        path = self.source / name
        if not self.has(name):
            raise InputError(
                str(self.source), "", message("this GTFS feed has no {name}", name=name)
            )
        size = path.stat().st_size if self._members is None else self._members[name].file_size
        if size > LARGEST_FILE:
            raise InputError(
                str(path),
                "",
                message(
                    "it is over {most} MB: {advice}", most=LARGEST_FILE // MEGABYTE, advice=ADVICE
                ),
            )
        if self._members is None:
            return read_bytes(path)
        if self._members[name].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                str(path), "", message("it is packed in an unusual way: unpack the feed first")
            )
        try:
            with self._zip.open(self._members[name]) as member:
                return member.read(size + 1)  # a bare read unpacks all, whatever size was stated
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, ValueError):
            raise InputError(str(path), "", message("it is damaged, or needs a password")) from None

    def records(
        self, name: str, *columns: str, only: Callable[[str], object] | None = None
    ) -> Iterator[FeedRecord]:
        """`columns` must be there. `only` chooses the records by the first of them, quickly."""
        file = str(self.source / name)
        text = decode(self._bytes(name), file)
        most = MOST_STOP_TIMES if name == "stop_times.txt" else MOST_LINES
        if max(map(text.count, "\r\n")) > most:
            raise InputError(
                file,
                "",
                message("it has over {most:number} lines: {advice}", most=most, advice=ADVICE),
            )
        separator = max(",;\t", key=text[:200].lstrip().split("\n")[0].count)
        reader = csv.reader(_lines(text, file), delimiter=separator, skipinitialspace=True)
        filled = (row for row in reader if "".join(row).strip())
        try:
            if text[:4].lower() == "sep=":
                next(filled)
            header = [cell.strip().lower() for cell in next(filled, [])]
            for column in columns:
                if header and column not in header:
                    cause = message("the column {column} is missing", column=column)
                    raise InputError(file, message("line {line}", line=1), cause)
            places = {column: n for n, column in enumerate(header)}
            first, line = places.get(columns[0], 0) if only else 0, reader.line_num
            for row in reader:
                began, line = line + 1, reader.line_num
                if line > began and not _has_line_breaks(row, len(header), separator):
                    cause = message(
                        "its cells do not match the headings. Is a quotation mark missing?"
                    )
                    raise InputError(file, message("line {line}", line=began), cause)
                if (only and len(row) > first and not only(row[first])) or not any(row):
                    continue
                if row[0].strip() or "".join(row).strip():
                    yield FeedRecord(file, began, places, row)
        except csv.Error as error:
            raise InputError(
                file,
                message("line {line}", line=reader.line_num),
                message("this is not CSV: {error}", error=error),
            ) from None


def _has_line_breaks(row: list[str], width: int, separator: str) -> bool:
    """Whether a record of several lines has a text with line breaks, and not an open quotation
    mark that has swallowed the records after it."""
    swallowed = (line for cell in row for line in cell.split("\n")[1:])
    return len(row) == width and all(line.count(separator) < width - 1 for line in swallowed)
