"""Turns: units that leave again without going to a yard, whole, split or combined."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from shuntdesk.engine.solvers.station.bookings import PartBookings, Span
from shuntdesk.engine.solvers.station.journeys import Journey, PlatformCall, task_seconds
from shuntdesk.engine.solvers.station.timetable import ANY_UNIT, JourneyTable
from shuntdesk.model.base import SIDES, Side, opposite

# With more time than this between two platforms, a train can as well wait in a yard.
DIRECT_SECONDS = 2700
Seat = tuple[int, int]  # an outgoing train, and one of its slots


@dataclass(eq=False)
class Turn:
    replaces: tuple[Journey, ...]
    seats: dict[Seat, int]  # the units that stay
    track: int | None = None  # which they hold; None: they drive to another platform
    held: Span = (0, 0)
    journeys: list[Journey] = field(default_factory=list)  # of the units that do not stay
    pieces: tuple[tuple[int, ...], ...] = ()  # of a split, as soon as the passengers are off
    combines: Span | None = None

    def has_room(self, bookings: PartBookings) -> bool:
        return self.track is None or bookings.gap_around(self.track, *self.held) is not None


def possible_turns(timetable: JourneyTable) -> list[Turn]:
    """Only trains that follow each other on a platform can share it."""
    on_track = defaultdict[int, list[tuple[int, bool, Journey]]](list)
    for journey in timetable.coming + timetable.going:
        call = _call(journey)
        anywhere = any(not route.legs for route in journey.routes)
        if not anywhere and not journey.pinned:
            time = call.start if journey.begins else call.end
            on_track[call.track].append((time, journey.inbound, journey))
    turns: list[Turn] = []
    for track, events in on_track.items():
        row = [journey for *_, journey in sorted(events, key=lambda event: event[:2])]
        finder = _TurnFinder(timetable, track)
        if timetable.permissions.longest_wait(track) != 0:
            found = (turn for n in range(len(row)) for turn in finder.turns(row[n : n + 3]))
            turns += filter(finder.is_permitted, found)
    trains = [journey for events in on_track.values() for *_, journey in events]
    return turns + list(_direct_turns(timetable, trains))


def _call(journey: Journey) -> PlatformCall:
    call = journey.begins or journey.ends
    assert call
    return call


def _needs_no_yard(timetable: JourneyTable, unit: int) -> bool:
    pinning = timetable.pinning
    pinned = unit in pinning.moved or pinning.yard_visits(unit)
    return not pinned and not task_seconds(timetable.scenario.unit[unit])


def _direct_turns(timetable: JourneyTable, trains: Sequence[Journey]) -> Iterator[Turn]:
    for coming in trains:
        if not coming.begins or not all(_needs_no_yard(timetable, u) for u in coming.units):
            continue
        for going in trains:
            soon = going.ends and 0 < going.time - coming.time <= DIRECT_SECONDS
            if soon and sorted(going.types) == sorted(coming.types):
                timetable.budget.check()
                journey = timetable.direct(coming, going)
                if journey.routes:
                    yield Turn((coming, going), {}, journeys=[journey])


class _TurnFinder:
    def __init__(self, timetable: JourneyTable, track: int) -> None:
        self.timetable, self.track = timetable, track

    def turns(self, trains: Sequence[Journey]) -> Iterator[Turn]:
        shape = [journey.inbound for journey in trains]
        if shape[:2] == [True, False]:
            yield from self.stays(*trains[:2])
            yield from self.leaves_some_behind(*trains[:2])
            yield from self.takes_some_on(*trains[:2])
        if shape == [True, False, False]:
            yield from self.splits_in_two(*trains)
        if shape == [True, True, False]:
            yield from self.combines_two(*trains)

    def is_permitted(self, turn: Turn) -> bool:
        permissions = self.timetable.permissions
        if (turn.pieces or turn.combines) and not permissions.may_recompose(self.track):
            return False
        wait = permissions.longest_wait(
            self.track, self.timetable.fleet.consist(turn.seats.values())
        )
        return wait is None or turn.held[1] - turn.held[0] <= wait

    def seats(self, units: Sequence[int], going: Journey, places: Sequence[int]) -> dict[Seat, int]:
        """Empty if the units will not do."""
        train, pinning = going.target, self.timetable.pinning
        if not train or len(units) != len(places):
            return {}
        pairs = list(zip(units, places, strict=True))
        if all(
            pinning.may_join(u, train, p) and _needs_no_yard(self.timetable, u) for u, p in pairs
        ):
            return {(train.id, place): unit for unit, place in pairs}
        return {}

    def reversal(self, facing: Side | None, going: Journey) -> int | None:
        """The time that the departure needs to face the right way; None if it may not turn."""
        if facing is None or _call(going).facing in (None, facing):
            return 0
        unwaived = replace(going.consist, units=(ANY_UNIT,) * len(going.types))
        allowed = self.timetable.permissions.may_turn(self.track, unwaived)
        return going.consist.reversal_time if allowed else None

    def in_time(self, free: int, facing: Side | None, going: Journey) -> bool:
        reversal = self.reversal(facing, going)
        return reversal is not None and free + reversal <= _call(going).start

    def turn(self, trains: tuple[Journey, ...], seats: dict[Seat, int]) -> Turn:
        return Turn(trains, seats, self.track, (_call(trains[0]).start, _call(trains[-1]).end))

    def stays(self, coming: Journey, going: Journey) -> Iterator[Turn]:
        seats, came = self.seats(coming.units, going, going.places), _call(coming)
        if seats and self.in_time(came.end, came.facing, going):
            yield self.turn((coming, going), seats)

    def leaves_some_behind(self, coming: Journey, going: Journey) -> Iterator[Turn]:
        came, spare = _call(coming), len(coming.units) - len(going.places)
        free = came.end + coming.consist.split_time
        if spare <= 0 or not coming.source or not self.in_time(free, came.facing, going):
            return
        for side in SIDES:
            rest, kept = _parted(coming.units, side, spare)
            if seats := self.seats(kept, going, going.places):
                turn = self.turn((coming, going), seats)
                call = replace(came, end=free, only_by=side, shared=(free, _call(going).start))
                turn.journeys = [self.timetable.inbound(coming.source, rest, call)]
                turn.pieces = (rest, kept)
                yield turn

    def takes_some_on(self, coming: Journey, going: Journey) -> Iterator[Turn]:
        came, due, short = _call(coming), _call(going), len(going.places) - len(coming.units)
        for side in SIDES if short > 0 else ():
            rest, kept = _parted(going.places, side, short)
            seats = self.seats(coming.units, going, kept)
            # Parts that faced opposite ways have a driver at each end.
            reversal = self.reversal(came.facing if came.facing == opposite(side) else None, going)
            if not seats or not going.target or reversal is None:
                continue
            ready = min(due.start, due.end - self.timetable.preparation(going))
            begins = ready - reversal - going.consist.combine_time
            if begins >= came.end:
                turn = self.turn((coming, going), seats)
                call = PlatformCall(self.track, begins, due.end, None, side, (came.end, begins))
                turn.journeys = [self.timetable.outbound(going.target, rest, call)]
                turn.combines = (begins, begins + going.consist.combine_time)
                yield turn

    def splits_in_two(self, coming: Journey, first: Journey, second: Journey) -> Iterator[Turn]:
        came, side = _call(coming), _call(first).facing
        if side is None or len(first.places) >= len(coming.units):
            return
        pieces = _parted(coming.units, side, len(first.places))
        seats = [self.seats(u, j, j.places) for u, j in zip(pieces, (first, second), strict=True)]
        free = came.end + coming.consist.split_time
        if all(seats) and all(self.in_time(free, came.facing, j) for j in (first, second)):
            turn = self.turn((coming, first, second), seats[0] | seats[1])
            turn.pieces = pieces
            yield turn

    def combines_two(self, first: Journey, second: Journey, going: Journey) -> Iterator[Turn]:
        one, other = _call(first), _call(second)
        units = second.units + first.units if other.facing == "B" else first.units + second.units
        seats = self.seats(units, going, going.places)
        begins = max(one.end, other.end)
        free, facing = begins + going.consist.combine_time, one.facing
        if seats and self.in_time(free, facing if facing == other.facing else None, going):
            turn = self.turn((first, second, going), seats)
            turn.combines = (begins, free)
            yield turn


def _parted(row: tuple[int, ...], side: Side, size: int) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """That many from one end of the row, and the others."""
    return (row[:size], row[size:]) if side == "A" else (row[-size:], row[:-size])
