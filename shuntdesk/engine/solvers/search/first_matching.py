"""A first matching of units to outgoing trains, which keeps trains whole where it can."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.search.flatten import FlatProblem

# What a unit is reckoned to need between coming and going, apart from its tasks.
SHUNTING_SECONDS = 1500
TASK_SECONDS = 600  # and for getting to each of them

Seat = tuple[int, int]  # a train and a place in it


def first_matching(
    flat: FlatProblem, known: Mapping[int, Sequence[int]], budget: TimeBudget
) -> dict[int, list[int]] | None:
    """The units of each outgoing train; None if pins and types allow no matching at all.

    `known` gives units that trains should keep.
    """
    matcher = _SeatMatcher(flat)
    for train, units in known.items():
        for unit in units:
            matcher.offer(unit, train)
    for train in budget.checked(matcher.outgoing):
        matcher.fill_with_blocks(train)
    for fits in (matcher.in_good_time, matcher.in_time, matcher.allowed):
        for seat in budget.checked(matcher.seats):
            if seat not in matcher.unit_at:
                matcher.reseat(seat, fits)
    if len(matcher.unit_at) < len(matcher.seats) or not matcher.seat_the_pinned():
        return None
    matching: dict[int, list[int]] = {train: [] for train in matcher.outgoing}
    for seat in matcher.seats:
        matching[seat[0]].append(matcher.unit_at[seat])
    matcher.rule_out_the_late()
    return matching


class _SeatMatcher:
    """A bipartite matching of units to the places in outgoing trains."""

    def __init__(self, flat: FlatProblem) -> None:
        self.flat, trains = flat, flat.trains
        self.rows = list(map(flat.row, range(len(trains))))
        indices = sorted(range(len(trains)), key=lambda index: trains[index]["time"])
        self.incoming = [index for index in indices if index < len(flat.incoming)]
        self.outgoing = [index for index in indices if index >= len(flat.incoming)]
        self.seats = [(t, place) for t in self.outgoing for place in range(len(self.rows[t]))]
        self.comes = {unit: trains[t]["ready"] for t in self.incoming for unit in self.rows[t]}
        self.serviced, self.earliest = {}, {}
        count = len(flat.task_names)
        for unit, data in enumerate(flat.units):
            tasks = (task for task in range(count) if data["required"] >> task & 1)
            work = [flat.tasks[unit * count + task]["seconds"] for task in tasks]
            self.earliest[unit] = self.comes[unit] + sum(work)
            self.serviced[unit] = self.earliest[unit] + SHUNTING_SECONDS + TASK_SECONDS * len(work)
            self.serviced[unit] += data["preparation"]
        # The rows that have come and still have units to give, as `fill_with_blocks` goes on.
        self.to_come, self.present = deque(self.incoming), list[list[int]]()
        self.unit_at: dict[Seat, int] = {}
        self.seat_of: dict[int, Seat] = {}

    def may_join(self, unit: int, train: int) -> bool:
        return self.flat.choices.allows(unit, train)

    def allowed(self, unit: int, seat: Seat) -> bool:
        wanted = self.rows[seat[0]][seat[1]]
        return wanted in (~unit, self.flat.units[unit]["type"]) and self.may_join(unit, seat[0])

    def in_time(self, unit: int, seat: Seat) -> bool:
        return self.earliest[unit] <= self.flat.trains[seat[0]]["time"] and self.allowed(unit, seat)

    def in_good_time(self, unit: int, seat: Seat) -> bool:
        due = self.flat.trains[seat[0]]["ready"]
        return self.serviced[unit] <= due and self.allowed(unit, seat)

    def seat(self, unit: int, seat: Seat) -> None:
        self.unit_at[seat], self.seat_of[unit] = unit, seat

    def offer(self, unit: int, train: int) -> None:
        for seat in ((train, place) for place in range(len(self.rows[train]))):
            if unit not in self.seat_of and seat not in self.unit_at and self.in_time(unit, seat):
                self.seat(unit, seat)

    def fill_with_blocks(self, train: int) -> None:
        """Longest runs first, whole trains before parts, and then the first to have come."""
        trains, due = self.flat.trains, self.flat.trains[train]["ready"]
        while self.to_come and trains[self.to_come[0]]["time"] <= due:
            self.present.append(self.rows[self.to_come.popleft()])
        while True:
            self.present = [row for row in self.present if not self.seat_of.keys() >= set(row)]
            blocks = (
                (self._run(row[at:], train, place), len(row), -order, row[at:], place)
                for order, row in enumerate(self.present)
                for at, unit in enumerate(row)
                if unit not in self.seat_of
                for place in range(len(self.rows[train]))
            )
            best = max(blocks, key=lambda b: (b[0], b[0] == b[1], b[2]), default=None)
            if best is None or best[0] == 0:
                return
            for step in range(best[0]):
                self.seat(best[3][step], (train, best[4] + step))

    def _run(self, units: list[int], train: int, place: int) -> int:
        size = 0
        for unit in units[: len(self.rows[train]) - place]:
            seat = (train, place + size)
            if unit in self.seat_of or seat in self.unit_at or not self.in_good_time(unit, seat):
                break
            size += 1
        return size

    def reseat(self, empty: Seat, fits: Callable[[int, Seat], bool]) -> None:
        """Fill a seat by the shortest chain of units that each move up one seat."""
        goes_to: dict[int, Seat] = {}
        queue = [empty]
        for seat in queue:
            for unit in self.comes:
                if unit in goes_to or not fits(unit, seat):
                    continue
                goes_to[unit] = seat
                if unit in self.seat_of:
                    queue.append(self.seat_of[unit])
                else:
                    self._move_up(unit, goes_to)
                    return

    def _move_up(self, unit: int | None, goes_to: Mapping[int, Seat]) -> None:
        while unit is not None and unit in goes_to:
            seat = goes_to[unit]
            ousted = self.unit_at.get(seat)
            self.seat(unit, seat)
            if ousted is not None:
                del self.seat_of[ousted]
            unit = ousted

    def rule_out_the_late(self) -> None:
        """Spare the search the matchings that cannot be on time, unless it has to have some."""
        if all(self.in_time(unit, seat) for seat, unit in self.unit_at.items()):
            for unit, earliest in self.earliest.items():
                for train in self.outgoing:
                    if earliest > self.flat.trains[train]["time"]:
                        self.flat.choices.forbid(unit, train)

    def seat_the_pinned(self) -> bool:
        """A unit that is pinned to a train takes the seat of one that may be left over."""
        spare = len(self.flat.trains)
        for unit in self.comes:
            if unit in self.seat_of or self.may_join(unit, spare):
                continue
            seats = (seat for seat in self.seats if self.allowed(unit, seat))
            seat = next((s for s in seats if self.may_join(self.unit_at[s], spare)), None)
            if seat is None:
                return False
            self._move_up(unit, {unit: seat})
        return True
