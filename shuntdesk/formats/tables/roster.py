"""A roster as a table: a row for each shift, and the same name on several rows for one person."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from shuntdesk.formats.names import Names, plain
from shuntdesk.formats.tables.timetable.columns import key
from shuntdesk.formats.tables.timetable.days import weekdays
from shuntdesk.formats.tables.timetable.grid import Grid, read_grids, row_place
from shuntdesk.formats.tables.timetable.rows import TOTALS
from shuntdesk.formats.tables.timetable.spelling import TimeParser, duration, yes_or_no
from shuntdesk.formats.validation import too_many, within_ranges
from shuntdesk.model.base import Interval
from shuntdesk.model.errors import InputError
from shuntdesk.model.ranges import MOST_WORKERS
from shuntdesk.model.rulebook import SkillRule, StandardTaskRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.model.yard import Yard
from shuntdesk.text import DAY, clock_text, duration_text, joined, listed, message, plural

# The first spelling is ours.
SPELLINGS = (
    "Name, worker, person, employee, staff, naam, medewerker",
    "Role, function, job, functie, rol",
    "Drives, driver, can drive, can move trains, rijdt",
    "Skills, skill, qualifications, vaardigheden, bevoegdheden",
    "Shift, hours, dienst",
    "Break, break duration, break length, pauze",
    "Break window, break windows, break between, pauzevenster",
    "Starts at, start place, start location, place, base, standplaats, begint bij",
    "Ends at, end place, end location, eindigt bij",
    "Start, from, shift start, start time, begin, van",
    "End, to, until, shift end, end time, finish, eind, einde, tot",
    "Break from, break start",
    "Break until, break to, break end",
    "Break at, break place, break location, pauzeplaats",
    "Date, datum",
    "Days, weekdays, dagen",
)
COLUMNS = {key(word): words.split(",")[0] for words in SPELLINGS for word in words.split(",")}
HEADINGS = tuple(words.split(",")[0] for words in SPELLINGS[:9])
DRIVERS = {"driver", "train driver", "machinist", "rangeermachinist", "lokführer"}
NOTHING = {"off", "none", "no", "-", "–", "n/a", "sick", "ziek", "vrij", "geen"}
SHIFT, BREAK, BREAK_MARGIN = 8 * 3600, 1800, 2 * 3600
RANGE = re.compile(
    r"(.*\d.*?) ?(?:[–—]|(?<=\s)-(?=\s)|\bto\b|\btot\b|-(?=\d{1,2}[:.]\d\d\b)) ?(.+)"
)

Cells = dict[str, str]
Wall = Callable[[float], float]


def read_roster(
    path: Path,
    yard: Yard,
    scenario: Scenario,
    date: dt.date | None = None,
    wall: Wall = float,
    rules: Rules | None = None,
) -> tuple[tuple[Worker, ...], tuple[str, ...]]:
    """The workers and notices. Someone whom the scenario knows by name keeps their id."""
    roster = RosterReader(yard, scenario, date, wall, rules)
    return roster.read(read_grids(path), str(path)), tuple(roster.notices)


def _skills_in(rules: Rules) -> Iterator[str]:
    yield from (rule.skill for rule in rules.of(SkillRule))
    yield from (skill for rule in rules.of(StandardTaskRule) for skill in rule.skills)


def _says_nothing(text: str) -> bool:
    return plain(text) in {*NOTHING, message("off"), message("none")}


class RosterReader:
    def __init__(
        self,
        yard: Yard,
        scenario: Scenario,
        date: dt.date | None = None,
        wall: Wall = float,
        rules: Rules | None = None,
    ) -> None:
        self.scenario, self.date, self.wall = scenario, date, wall
        self.parts, self.people = (
            Names.of_parts(yard),
            Names.of(message("worker"), scenario.workers),
        )
        tasks = (task for unit in scenario.unit.values() for task in unit.tasks)
        needed = [
            *_skills_in(rules or Rules()),
            *(skill for task in tasks for skill in task.skills),
        ]
        self.skills = {plain(skill): skill for skill in needed}
        self.notices: list[str] = []
        self._file = self._place = ""
        self._clock = TimeParser(())

    def rows(self, worker: Worker) -> list[list[str]]:
        """Under `HEADINGS`, as `read` takes them."""
        places = (worker.start_place, worker.end_place)
        start, end = ("" if place is None else self.parts.written(place) for place in places)
        windows = defaultdict(list)
        for window in worker.break_windows:
            near = min(
                worker.shifts,
                key=lambda s: max(s.start - window.start, window.end - s.end),
                default=None,
            )
            windows[near].append(self._range_text(window))
        return [
            [
                self.people.written(worker.id) if worker.id in self.people.labels else worker.label,
                worker.role,
                message("yes") if worker.drives else message("no"),
                ", ".join(worker.skills),
                self._range_text(shift) if shift else message("off"),
                duration_text(worker.break_duration) if windows[shift] else message("none"),
                ", ".join(windows[shift]),
                start,
                end or message("anywhere") * bool(start),
            ]
            for shift in worker.shifts or (None,)
        ]

    def _range_text(self, span: Interval) -> str:
        start, end = round(self.wall(span.start)), round(self.wall(span.end))
        sure = not 0 <= start < DAY or self._days_of(start, end - start) == [0]
        return f"{clock_text(start)}{'' if sure else '+0'} – {clock_text(end)}"

    def read(self, grids: Sequence[Grid], file: str) -> tuple[Worker, ...]:
        self._file = file
        rows = [row for grid in grids for row in self._table(grid, len(grids) > 1)]
        if not rows:
            cause = message(
                "no roster is in it. It needs headings such as Name, Role, Start and End"
            )
            raise InputError(file, "", cause)
        with within_ranges(file):
            workers = self._workers(rows)
        if len(workers) > MOST_WORKERS:
            raise InputError(file, "Name", too_many(len(workers), MOST_WORKERS))
        return workers

    def read_cells(self, table: Sequence[list[str]]) -> tuple[Worker, ...]:
        """Rows under `HEADINGS`. Whoever still has the rows that they were shown in stays the same,
        also in what the rows cannot say."""
        self._file, same = "", {}
        for worker in self.scenario.workers:
            shown = self.rows(worker)
            if [row for row in table if row[0] == shown[0][0]] == shown:
                same[shown[0][0]] = worker
        rows = [
            (
                message("row {number}", number=number),
                {c: cell for c, cell in zip(HEADINGS, row, strict=True) if cell},
            )
            for number, row in enumerate(table, start=1)
            if any(row) and row[0] not in same
        ]
        place = {plain(row[0]): number for number, row in reversed(list(enumerate(table)))}
        workers = [*same.values(), *self._workers(rows)]
        if twice := [w for w in workers if sum(w.id == other.id for other in workers) > 1]:
            raise InputError("", "", message("{name} is spelt in two ways", name=twice[0].label))
        return tuple(
            sorted(workers, key=lambda w: place.get(f"#{w.id}", place.get(plain(w.label), 0)))
        )

    def _workers(self, rows: Sequence[tuple[str, Cells]]) -> tuple[Worker, ...]:
        times = ("Start", "End", "Break from", "Break until")
        texts = [cells.get(column, "") for _, cells in rows for column in times]
        for _, cells in rows:
            found = RANGE.fullmatch(cells.get("Shift", ""))
            texts += found.groups() if found else ()
        self._clock = TimeParser(filter(None, texts))
        workers: dict[str, Worker] = {}
        next_id = max([900, *self.people.labels]) + 1
        for self._place, cells in rows:
            name = cells.get("Name", "")
            with self._in("Name"):
                if not name:
                    raise ValueError(message("this shift has no name"))
                known = self.people.named(name) or name.startswith("#")
                id = self.people.find(name) if known else next_id + len(workers)
            worker = self._worker(cells, id)
            same = workers.setdefault(str(id) if known else plain(name), worker)
            if same is not worker:
                workers[str(id) if known else plain(name)] = self._joined(same, worker)
        for worker in workers.values():
            if not worker.drives and not set(worker.skills).intersection(self.skills.values()):
                self.notices.append(
                    message(
                        "{worker} neither drives nor has a skill that a task needs.",
                        worker=worker.label,
                    )
                )
        return tuple(workers.values())

    def _table(self, grid: Grid, name_sheet: bool) -> Iterator[tuple[str, Cells]]:
        sheet = grid.sheet if name_sheet else ""
        headings: list[str] = []
        columns: list[str | None] = []
        for number, row in enumerate(grid.rows, start=1):
            named = [COLUMNS.get(key(cell)) for cell in row]
            if "Name" in named and {"Shift", "Start"}.intersection(named):
                if twice := [column for column in named if column and named.count(column) > 1]:
                    cause = message("two columns both mean {name}", name=twice[0])
                    raise InputError(self._file, row_place(number, sheet), cause)
                unread = [
                    cell for cell, column in zip(row, named, strict=True) if cell and not column
                ]
                if unread and not columns:
                    self.notices.append(
                        plural(
                            "the roster's column {names} is not read.",
                            "the roster's columns {names} are not read.",
                            len(unread),
                            names=listed(unread),
                        )
                    )
                headings, columns = row, named
            elif columns and any(row):
                place = row_place(number, sheet)
                if any(row[len(columns) :]):
                    raise InputError(
                        self._file, place, message("it has more cells than there are headings")
                    )
                cells = {c: cell for c, cell in zip(columns, row, strict=False) if c and cell}
                if plain(cells.get("Name", "")) in TOTALS:
                    self.notices.append(message("{place} is taken for a total.", place=place))
                    continue
                unit = (
                    re.search(r"[(\[](\w+)[)\]]", headings[columns.index("Break")])
                    if "Break" in cells
                    else None
                )
                if unit and re.fullmatch(r"[\d.,]+", cells["Break"]):
                    cells["Break"] += f" {unit[1]}"
                yield place, cells
        if name_sheet and not columns:
            self.notices.append(
                message(
                    "sheet {sheet} has no headings of a roster and is not read.", sheet=grid.sheet
                )
            )

    @contextmanager
    def _in(self, column: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            raise InputError(self._file, joined((self._place, column), ", "), str(error)) from None

    def _worker(self, cells: Cells, id: int) -> Worker:
        old = next(
            (w for w in self.scenario.workers if w.id == id), Worker(id=id, name=cells["Name"])
        )
        role = cells.get("Role", "")
        given = [skill.strip() for skill in re.split("[,;|]", cells.get("Skills", ""))]
        trade = role.rstrip(".")
        if not any(given) and plain(trade) in self.skills:
            given = [trade]
        skills = [self.skills.get(plain(s), s) for s in given if s and plain(s) not in DRIVERS]
        with self._in("Drives"):
            drives = any(plain(word) in DRIVERS for word in (trade, *given))
            drives = yes_or_no(cells["Drives"]) if "Drives" in cells else drives
        start, end = (self._part(cells, column) for column in ("Starts at", "Ends at"))
        shifts = self._shifts(cells)
        breaks = [self._breaks(cells, shift) for shift in shifts]
        least, windows = breaks[0][0] if breaks else 0, [w for _, each in breaks for w in each]
        return old.replace(
            role=role,
            skills=tuple(dict.fromkeys(skills)),
            drives=drives,
            shifts=tuple(map(self._in_seconds, shifts)),
            break_windows=tuple(map(self._in_seconds, windows)),
            break_duration=least,
            break_place=self._part(cells, "Break at") if "Break at" in cells else old.break_place,
            start_place=start,
            end_place=end if "Ends at" in cells else start,
        )

    def _joined(self, one: Worker, other: Worker) -> Worker:
        """A later row may leave out what an earlier one has said."""
        values = {}
        for field in ("role", "break_duration", "start_place", "end_place", "break_place"):
            blank = Worker.model_fields[field].default
            given = {getattr(one, field), getattr(other, field)} - {blank}
            if len(given) > 1:
                cause = message(
                    "{worker} has another {what} on an earlier row",
                    worker=one.label,
                    what=field.replace("_", " "),
                )
                raise InputError(self._file, self._place, cause)
            values[field] = given.pop() if given else blank
        if any(a.start < b.end and b.start < a.end for a in one.shifts for b in other.shifts):
            cause = message(
                "{worker} has two shifts at once. Two people need two names", worker=one.label
            )
            raise InputError(self._file, self._place, cause)
        return one.replace(
            skills=tuple(dict.fromkeys(one.skills + other.skills)),
            drives=one.drives or other.drives,
            shifts=one.shifts + other.shifts,
            break_windows=one.break_windows + other.break_windows,
            **values,
        )

    def _part(self, cells: Cells, column: str) -> int | None:
        with self._in(column):
            text = cells.get(column, "anywhere")
            if not self.parts.named(text):  # a spreadsheet takes track 61 for a number
                text = re.sub(r"(?<=\d)[.,]0+$", "", text)
            return (
                None if plain(text) in ("anywhere", message("anywhere")) else self.parts.find(text)
            )

    def _shifts(self, cells: Cells) -> list[Interval]:
        """On the wall clock."""
        column = "Start" if "Start" in cells else "Shift"
        text = cells.get(column, "")
        if _says_nothing(text):
            return []
        with self._in(column):
            if not text:
                raise ValueError(
                    message('the shift has no start. Write it as 22:00 – 06:00, or "off"')
                )
            first, last = _halves(text) if column == "Shift" else (text, cells.get("End", ""))
            stamp = self._clock.read(first, cells.get("Date", ""))
        with self._in("End" if column == "Start" else column):
            end = self._clock.read(last) if last else None
            seconds = SHIFT if end is None else (end.seconds - stamp.seconds - 1) % DAY + 1
        if "Days" in cells and not (stamp.dates or stamp.has_day):
            return self._on_days(cells["Days"], stamp.seconds, seconds)
        with self._in(column):
            start = stamp.seconds + DAY * self._day(
                stamp.dates, stamp.has_day, stamp.seconds, seconds
            )
            if end and end.has_day and end.seconds > start:
                seconds = end.seconds - start
        if start >= self.wall(self.scenario.end) or start + seconds <= self.wall(
            self.scenario.start
        ):
            self.notices.append(
                message("the shift on {place} lies outside the scenario's time.", place=self._place)
            )
        return [Interval(start=start, end=start + seconds)]

    def _on_days(self, text: str, start: int, seconds: int) -> list[Interval]:
        """The shifts that begin on these weekdays, and reach into the scenario's time."""
        with self._in("Days"):
            wanted = weekdays(text)
            if not self.date and len(wanted) < 7:
                raise ValueError(message('the project has no date, so only "daily" can be read'))
        first, last = self.wall(self.scenario.start), self.wall(self.scenario.end)
        weekday = self.date.weekday() if self.date else 0
        begins = (start + d * DAY for d in self._all_days() if (weekday + d) % 7 in wanted)
        return [Interval(start=t, end=t + seconds) for t in begins if first - seconds < t < last]

    def _all_days(self) -> range:
        first, last = self.wall(self.scenario.start), self.wall(self.scenario.end)
        return range(max(int(first // DAY) - 1, 0), min(int(last // DAY), 400) + 1)

    def _day(
        self, dates: tuple[dt.date | None, ...] | None, has_day: bool, start: int, seconds: int
    ) -> int:
        if dates and self.date:
            return min(((date - self.date).days for date in dates if date), key=abs)
        if has_day:
            return 0
        days = self._days_of(start, seconds)
        if len(days) > 1:
            ways = listed((f"{clock_text(start)}+{day}" for day in days[:3]), "or")
            raise ValueError(
                message(
                    "this shift comes more than once in the scenario: write {ways}, "
                    "or import the table with a column Days",
                    ways=ways,
                )
            )
        return days[0]

    def _days_of(self, start: int, seconds: int) -> list[int]:
        """The days on which such a shift has the most of its time within the scenario."""
        first, last = self.wall(self.scenario.start), self.wall(self.scenario.end)
        days = self._all_days()
        inside = {
            d: min(start + d * DAY + seconds, last) - max(start + d * DAY, first) for d in days
        }
        return [day for day in inside if inside[day] == max(inside.values())] or [0]

    def _breaks(self, cells: Cells, shift: Interval) -> tuple[int, list[Interval]]:
        length = shift.end - shift.start
        ranges = [_halves(text) for text in re.split("[,;]", cells.get("Break window", "")) if text]
        if "Break from" in cells or "Break until" in cells:
            ranges.append((cells.get("Break from", ""), cells.get("Break until", "")))
        with self._in("Break"):
            text = cells.get("Break", "")
            usual = BREAK if ranges or length >= BREAK + 2 * BREAK_MARGIN else 0
            least = 0 if _says_nothing(text) else duration(text) if text else usual
            if least >= length:
                raise ValueError(message("the break is no shorter than the shift"))
        if not least:
            return 0, []
        margin, windows = min(BREAK_MARGIN, (length - least) // 2), []
        with self._in("Break window"):
            for first, last in ranges:
                if not (first and last):
                    raise ValueError(message("give both ends of the window, as in 01:00 – 03:00"))
                start = shift.start + (self._clock.read(first.strip()).seconds - shift.start) % DAY
                end = start + (self._clock.read(last.strip()).seconds - start) % DAY
                if start >= shift.end or end - start < least:
                    raise ValueError(
                        message(
                            "a break of {least:duration} within the shift does not fit in it",
                            least=least,
                        )
                    )
                windows.append(Interval(start=start, end=end))
        return least, windows or [Interval(start=shift.start + margin, end=shift.end - margin)]

    def _in_seconds(self, span: Interval) -> Interval:
        """After a clock change, the wall clock is an hour out."""
        start, end = (round(2 * time - self.wall(time)) for time in (span.start, span.end))
        return Interval(start=start, end=end)


def _halves(text: str) -> tuple[str, str]:
    found = RANGE.fullmatch(text.strip())
    return (found[1].strip(), found[2]) if found else (text, "")
