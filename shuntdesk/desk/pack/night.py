"""One night of a plan, as every sheet sees it, and the tables that are made from its lines."""

import datetime
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from shuntdesk.desk import counts
from shuntdesk.desk.pack.changes import PlanChanges, TableLine
from shuntdesk.desk.pack.clock import PaperClock, minute_after
from shuntdesk.desk.pack.worked_plan import WorkedPlan
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.formats.paper.sheets import (
    Sheet,
    SheetCell,
    SheetColumn,
    SheetRow,
    SheetTable,
    Stamp,
)
from shuntdesk.model.conflict import Conflict
from shuntdesk.text import DAY, date_text, joined, message, plural


def state_warning(worked: WorkedPlan, own_conflicts: int) -> str:
    """What a reader must know before trusting the page; nothing for a sound, issued plan."""
    elsewhere, waivers = len(worked.verdict.conflicts) - own_conflicts, len(worked.waivers)
    warnings: list[str] = [] if worked.issued else [message("DRAFT: not issued")]
    if own_conflicts:
        warnings.append(counts.conflicts(own_conflicts))
    if elsewhere:
        warnings.append(
            plural("{n} conflict on other nights", "{n} conflicts on other nights", elsewhere)
        )
    if waivers:
        warnings.append(plural("{n} rule waived", "{n} rules waived", waivers))
    return joined(warnings, " · ")


class NightPaper:
    """No `night` stands for the whole period. With `changes`, its tables mark what differs."""

    def __init__(
        self,
        worked: WorkedPlan,
        night: int | None = None,
        changes: PlanChanges | None = None,
        nights: Nights | None = None,  # where they are to be another plan's
    ) -> None:
        self.worked, self.changes, self.night = worked, changes, night or 0
        self.nights, self._has_own_nights = nights or worked.nights, nights is None
        if night is None:
            self.nights = replace(self.nights, count=1)
        self.start, self.end = self.nights.span(self.night)
        self.steps = [step for step in worked.steps if self.holds(step.start)]
        scenario = worked.scenario
        times = [train.time for train in scenario.arrivals] + [t.time for t in scenario.departures]
        times = [*filter(self.holds, times), *(step.start for step in self.steps)]
        middle = (min(times, default=self.start) + max(times, default=self.end)) / 2
        is_one_night = night is not None or worked.nights.count == 1
        self.clock = PaperClock(WallClock(worked.project), middle if is_one_night else None)

    def holds(self, time: float) -> bool:
        """Days of an amended plan that the period has left behind are in no night."""
        is_in_period = self._has_own_nights or self.nights.covers(time)
        return is_in_period and self.nights.at(time) == self.night

    @cached_property
    def conflicts(self) -> list[Conflict]:
        return [each for each in self.worked.verdict.conflicts if self.holds(each.time)]

    @cached_property
    def stamp(self) -> Stamp:
        project, clock = self.worked.project, self.clock
        date: str = message("No date set")
        if project.date:
            days = max(self.nights.day(self.night), int(clock.wall_clock.wall(self.start) // DAY))
            date = date_text(project.date + datetime.timedelta(days=days))
        revision = self.worked.revision
        if self.changes:
            old = self.changes.before.revision
            revision = message("{revision}, in place of {old}", revision=revision, old=old)
        start, end = clock.with_day(minute_after(self.start)), clock.with_day(self.end)
        texts = (
            project.name or message("Unnamed yard"),
            date,
            revision,
            message("Valid from {start} to {end}", start=start, end=end),
            state_warning(self.worked, len(self.conflicts)),
            project.yard.credit,
        )
        return Stamp(*map(clock.text, texts))

    @cached_property
    def earlier(self) -> "NightPaper | None":
        """The same hours of the plan that this one amends, on the same clock."""
        if self.changes is None:
            return None
        earlier = NightPaper(self.changes.before, self.night, nights=self.nights)
        earlier.clock = self.clock
        return earlier

    def amended(
        self,
        columns: Sequence[SheetColumn],
        lines_of: "Callable[[NightPaper], Iterable[TableLine]]",
        worker: int | None = None,
    ) -> list[TableLine]:
        """The night's lines, and in an amendment what has changed about each."""
        lines = list(lines_of(self))
        if self.changes and self.earlier:
            old = list(lines_of(self.earlier))
            lines = self.changes.marked(old, lines, columns, self.clock, worker)
        return lines

    def table(
        self,
        title: str,
        columns: Sequence[SheetColumn],
        lines: Iterable[TableLine],
        if_empty: str = "",
    ) -> SheetTable:
        return sheet_table(self.clock.text, title, columns, lines, if_empty)

    def sheet(
        self,
        kind: str,
        title: str,
        subtitle: str,
        tables: Iterable[SheetTable],
        notes: Iterable[str] = (),
    ) -> Sheet:
        text = self.clock.text
        said = tuple(text(note) for note in notes if note)
        return Sheet(kind, text(title), text(subtitle), self.stamp, tuple(tables), said)


def sheet_table(
    text: Callable[[str], str],
    title: str,
    columns: Sequence[SheetColumn],
    lines: Iterable[TableLine],
    if_empty: str = "",
) -> SheetTable:
    """A column in which no line has anything is left out."""
    lines = list(lines)
    change = SheetColumn("change", message("Change"), below=True)
    used = [c for c in (*columns, change) if any(n.cells.get(c.key, "") != "" for n in lines)]

    def cell(value: SheetCell) -> SheetCell:
        return text(value) if isinstance(value, str) else value

    return SheetTable(
        text(title),
        tuple(SheetColumn(c.key, text(c.heading), c.leads, c.below) for c in used),
        tuple(SheetRow(tuple(cell(n.cells.get(c.key, "")) for c in used), n.style) for n in lines),
        text(if_empty),
    )
