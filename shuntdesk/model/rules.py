"""How a yard is worked: its rule book, and the settings beside it."""

import datetime
from collections.abc import Iterator
from typing import Self, TypeVar

from pydantic import Field

from shuntdesk.model.base import Value
from shuntdesk.model.clock import ClockChange, PeriodClock
from shuntdesk.model.ranges import Duration, Id
from shuntdesk.model.rulebook import (
    BanRule,
    BaseRule,
    HeadwayRule,
    NoGettingOffRule,
    QuietRule,
    Rule,
)
from shuntdesk.model.station import Station
from shuntdesk.text import DAY

MOST_RULES = 1000

SomeRule = TypeVar("SomeRule", bound=BaseRule)


class Rules(Value):
    """Rules that HIP JSON has no field for.

    `headway`, `part_headways`, `no_getting_off` and the types that `station` ties to a yard are
    short ways to write entries of the book. Read them all through `entries`.
    """

    headway: Duration = 0
    part_headways: tuple[tuple[Id, Duration], ...] = ()  # (part, seconds), in place of `headway`
    no_getting_off: tuple[Id, ...] = ()
    # A move frees each part of its path once it has passed it, not all at its end: that is before
    # its end by the driving time of the parts that follow and the destination's share.
    release_by_part: bool = False
    station: Station = Station()
    book: tuple[Rule, ...] = Field(default=(), max_length=MOST_RULES)
    # Quiet hours go by the yard's clock. No file holds its jumps: they follow from date and zone.
    clock_changes: tuple[ClockChange, ...] = Field(default=(), exclude=True)

    @property
    def entries(self) -> tuple[Rule, ...]:
        """Every rule that is switched on, however it was written."""
        return tuple(rule for rule in (*self.book, *self._written_short()) if rule.enabled)

    def of(self, kind: type[SomeRule]) -> tuple[SomeRule, ...]:
        """The entries of one kind, preferences too."""
        return tuple(rule for rule in self.entries if isinstance(rule, kind))

    def hard(self, kind: type[SomeRule]) -> tuple[SomeRule, ...]:
        return tuple(rule for rule in self.of(kind) if rule.is_hard)

    def on_clock(self, date: datetime.date | None, time_zone: str, end: int) -> Self:
        """The same rules for a period from the midnight of `date` until second `end`."""
        changes: tuple[ClockChange, ...] = ()
        if date and time_zone and any(isinstance(rule, QuietRule) for rule in self.book):
            changes = tuple(PeriodClock(date, time_zone).changes(end + DAY))  # a plan may be late
        return self if changes == self.clock_changes else self.replace(clock_changes=changes)

    def clock_ahead(self, time: int) -> int:
        """What the yard's clock reads then, less the scenario's seconds."""
        return next((each.ahead for each in reversed(self.clock_changes) if each.time <= time), 0)

    def with_one_book(self) -> Self:
        """The same rules, all of them in `book`."""
        station = self.station
        if station.areas:
            yards = tuple(area.replace(types=()) for area in station.areas.yards)
            station = station.replace(areas=station.areas.replace(yards=yards))
        book = (*self.book, *self._written_short())
        return self.replace(
            headway=0, part_headways=(), no_getting_off=(), station=station, book=book
        )

    def _written_short(self) -> Iterator[Rule]:
        special = dict(self.part_headways)
        if self.headway:
            yield HeadwayRule(same=self.headway, except_tracks=tuple(special))
        for seconds in dict.fromkeys(special.values()):
            if seconds > 0:
                parts = tuple(part for part, own in special.items() if own == seconds)
                yield HeadwayRule(same=seconds, tracks=parts)
        if self.no_getting_off:
            yield NoGettingOffRule(tracks=self.no_getting_off)
        yards = self.station.areas.yards if self.station.areas else ()
        tied = dict.fromkeys(name for area in yards for name in area.types if name)
        for area in yards:
            if barred := tuple(name for name in tied if name not in area.types):
                yield BanRule(types=barred, tracks=area.tracks, spares_last_move=True)
