"""A GTFS feed's files, from a folder or a zip, and the services that run on a date."""

import csv
import datetime as dt
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import TypeVar

from shuntdesk.formats.files import decode, read_bytes
from shuntdesk.formats.limits import LARGEST_FILE, MEGABYTE
from shuntdesk.model.errors import InputError
from shuntdesk.text import listed, message

MOST_LINES, MOST_STOP_TIMES = 2_000_000, 20_000_000
LONGEST_LINE = 100_000
ADVICE = message("cut the feed down to its rail routes")
A_DATE, A_TIME = message("a date such as 20260328"), message("a time such as 25:10:00")
A_WHOLE_NUMBER = message("a whole number")
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
T = TypeVar("T")


@dataclass(frozen=True)
class FeedRecord:
    file: str
    line: int
    cells: dict[str, str]

    def __getitem__(self, column: str) -> str:
        """Tidied, since a data frame saves 7 as 7.0 and an editor may leave odd spaces."""
        text = " ".join(self.cells.get(column, "").replace("\0", "").split())
        return text[:-2] if text.endswith(".0") and text[:-2].isdecimal() else text

    def error(self, column: str, cause: str) -> InputError:
        return InputError(
            self.file, message("line {line}, column {column}", line=self.line, column=column), cause
        )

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
        return self.read(column, _seconds, A_TIME)

    def choice(self, column: str, *choices: str) -> str:
        if self[column] not in choices:
            wanted = listed(choices, "or")
            raise self.error(
                column, message('"{text}" is not {wanted}', text=self[column], wanted=wanted)
            )
        return self[column]


def _seconds(text: str) -> int:
    if not (found := re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", text)):
        raise ValueError
    return int(found[1]) * 3600 + int(found[2]) * 60 + int(found[3] or 0)


def _lines(text: str, file: str) -> Iterator[str]:
    """One at a time: a StringIO would take four more bytes for each character."""
    for number, line in enumerate(re.finditer(r"([^\r\n]*)(?:\r\n?|\n|\Z)", text), start=1):
        if line.end() - line.start() > LONGEST_LINE:
            raise InputError(
                file,
                message("line {number}", number=number),
                message("it is over {most:number} characters long", most=LONGEST_LINE),
            )
        yield line[1] + "\n"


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

    def records(self, name: str, *columns: str) -> Iterator[FeedRecord]:
        """`columns` must be there."""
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
        rows = (row for row in reader if "".join(row).strip())
        if text[:4].lower() == "sep=":
            next(rows)
        try:
            header = [cell.strip().lower() for cell in next(rows, [])]
            for column in columns:
                if header and column not in header:
                    raise InputError(
                        file, "line 1", message("the column {column} is missing", column=column)
                    )
            for row in rows:
                record = FeedRecord(file, reader.line_num, dict(zip(header, row, strict=False)))
                if any(row[len(header) :]) or any("\n" in cell for cell in row):
                    cause = message(
                        "its cells do not match the headings. Is a quotation mark missing?"
                    )
                    raise InputError(file, message("line {line}", line=record.line), cause)
                yield record
        except csv.Error as error:
            raise InputError(
                file,
                message("line {line}", line=reader.line_num),
                message("this is not CSV: {error}", error=error),
            ) from None


class ServiceCalendar:
    def __init__(self, feed: Feed) -> None:
        self._weeks: list[tuple[str, dt.date, dt.date, list[bool]]] = []
        self._exceptions: dict[dt.date, dict[str, bool]] = {}
        if feed.has("calendar.txt") or not feed.has("calendar_dates.txt"):
            for r in feed.records(
                "calendar.txt", "service_id", "start_date", "end_date", *WEEKDAYS
            ):
                days = [r.choice(day, "0", "1") == "1" for day in WEEKDAYS]
                self._weeks.append(
                    (r["service_id"], r.date("start_date"), r.date("end_date"), days)
                )
        if feed.has("calendar_dates.txt"):
            for r in feed.records("calendar_dates.txt", "service_id", "date", "exception_type"):
                added = r.choice("exception_type", "1", "2") == "1"
                self._exceptions.setdefault(r.date("date"), {})[r["service_id"]] = added
        self.dates = sorted({*self._exceptions, *(d for week in self._weeks for d in week[1:3])})

    def services(self, date: dt.date) -> set[str]:
        runs = {
            service: True
            for service, first, last, days in self._weeks
            if first <= date <= last and days[date.weekday()]
        }
        return {s for s, running in (runs | self._exceptions.get(date, {})).items() if running}
