"""The price of what a planner dislikes, from the events of a replay.

Its terms are the scorecard's. What it remembers of each unit is part of the `YardState`, so a
replay still begins at a checkpoint and ends where it rejoins.
"""

from typing import Any

import cython

if not cython.compiled:
    from .core import CAME, DROVE, JOINED, NEVER, NONE, PARTED, SERVED, TURNED, WENT, WORKED
    from .practice_records import Flaw, PracticePrices, PracticeTimes
    from .records import Buffer, PracticeState, allocate, int_array
    from .tables import KernelTables
    from .yard_state import YardState

# A margin is missed or kept. To lead the search towards keeping it, this share of the price is
# charged once more, falling to nothing at twice the margin.
SLOPE_SHARE = cython.declare(cython.const[cython.double], 0.3)


@cython.final
@cython.cclass
class PracticeCosts:
    """Adds to `price` and `guide` event by event; the `CostAccumulator` collects both."""

    memory: list[Buffer]
    tables: KernelTables
    yard: YardState
    prices: PracticePrices
    times: PracticeTimes
    is_service_track: cython.p_int
    came: cython.p_int  # by unit
    price: cython.double
    guide: cython.double  # leads the search, and is no part of a plan's price
    position: cython.int
    listing: cython.bint  # whether flaws are listed, which only a whole replay does
    flaws: cython.pointer[Flaw]
    flaw_count: cython.int
    flaw_room: cython.int

    def __init__(self, yard: YardState, practice: Any, flaw_room: int) -> None:
        """`practice` is a `practice_table.PracticeTable`."""
        self.memory, self.yard, self.tables = [], yard, yard.tables
        self.prices, self.times, self.flaw_room = practice.prices, practice.times, flaw_room
        self.is_service_track = int_array(self.memory, practice.is_service_track)
        self.came = int_array(self.memory, practice.came)
        self.flaws = cython.cast(
            cython.pointer[Flaw], allocate(self.memory, flaw_room, cython.sizeof(Flaw))
        )
        yard.remember_practice(
            max(
                2 * self.times.service_margin, 2 * self.times.forming_margin, self.times.driver_wait
            )
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add_event(
        self,
        event: cython.int,
        start: cython.int,
        end: cython.int,
        what: cython.int,
        detail: cython.int,
        row: cython.p_int,
        size: cython.int,
    ) -> cython.void:
        if event == DROVE and what != NONE:
            self.drive(what, start, end, row, size)
        elif event == TURNED:
            if self.follows_on(row[0], what, start):
                for i in range(size):
                    self.yard.practice[row[i]].trip_end = end
        elif event == SERVED:
            self.serve(start, end, row, size)
        elif event == CAME:
            self.come(what, row, size)
        elif event == WENT:
            self.go(what, start, row, size)
        elif event == PARTED:
            self.part(detail, end, row, size)
        elif event == JOINED:
            self.join(end, row, size)
        elif event == WORKED:
            self.work(what, row[0])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def charge(self, price: cython.double, unit: cython.int) -> cython.void:
        self.price += price
        if self.listing and price > 0:
            self.list_flaw(self.position, unit, price)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def list_flaw(
        self, position: cython.int, unit: cython.int, price: cython.double
    ) -> cython.void:
        if self.flaw_count < self.flaw_room:
            self.flaws[self.flaw_count] = Flaw(position, unit, price)
            self.flaw_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def come(self, train: cython.int, row: cython.p_int, size: cython.int) -> cython.void:
        data = self.tables.trains + train
        for i in range(size):
            state = self.yard.practice + row[i]
            state.serviced = state.formed = state.driven = -NEVER
            state.trip_end, state.driver, state.off_minute = data.ready, NONE, False
            self.begin_stay(state, data.track, data.time)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def begin_stay(
        self, state: cython.pointer[PracticeState], track: cython.int, time: cython.int
    ) -> cython.void:
        state.idle_from = time if self.is_service_track[track] else NEVER
        state.has_work, state.shut_in, state.parted_from = False, 0, NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def end_stay(self, unit: cython.int, time: cython.int) -> cython.void:
        state = self.yard.practice + unit
        if state.idle_from != NEVER and time - state.idle_from > self.times.short_stay:
            hours = (time - state.idle_from - self.times.short_stay) / 3600.0
            price = self.prices.service_track_hour * hours
            self.charge(price + self.prices.stabled * (not state.has_work), unit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self) -> cython.void:
        """The stays that last to the end."""
        for track in range(self.tables.track_count):
            unit = self.yard.tracks[track].ends[0] if self.is_service_track[track] else NONE
            while unit != NONE:
                self.end_stay(unit, self.tables.horizon)
                unit = self.yard.units[unit].beside[1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def recalled(self, time: cython.int) -> cython.int:
        """Times before this are alike to `YardState.matches`, so they must cost alike."""
        return max(time, self.yard.floor[0] - self.yard.practice_memory)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def follows_on(self, unit: cython.int, track: cython.int, start: cython.int) -> cython.bint:
        """Whether a move or a reversal is part of the trip before. Some tracks allow no pause."""
        if not self.tables.tracks[track].waiting:
            return True
        return start == self.recalled(self.yard.practice[unit].trip_end)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drive(
        self,
        index: cython.int,
        start: cython.int,
        end: cython.int,
        row: cython.p_int,
        size: cython.int,
    ) -> cython.void:
        leg, states = self.tables.legs + index, self.yard.practice
        off_minute: cython.bint = states[row[0]].off_minute
        if not self.follows_on(row[0], leg.origin, start):
            off_minute = self.tables.past_the_minute(start) != 0
            self.charge(self.prices.off_minute * off_minute, row[0])
        shut_in: cython.int = 0
        for i in range(size):
            state = states + row[i]
            shut_in |= state.shut_in >> leg.leave & 1
            self.end_stay(row[i], start)
            self.begin_stay(state, leg.destination, end)
            state.trip_end, state.off_minute = end, off_minute
        self.charge(self.prices.shut_in * shut_in, row[0])
        behind = self.yard.tracks[leg.origin].ends[0]
        while behind != NONE:
            states[behind].shut_in |= 1 << leg.leave
            behind = self.yard.units[behind].beside[1]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def serve(
        self, start: cython.int, end: cython.int, row: cython.p_int, size: cython.int
    ) -> cython.void:
        for i in range(size):
            state = self.yard.practice + row[i]
            state.serviced = end
            hours = max(start - self.came[row[i]], 0) / 3600.0
            self.charge(self.prices.service_wait_hour * hours, row[i])
            if state.idle_from != NEVER:
                state.idle_from, state.has_work = state.idle_from + end - start, True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def part(
        self, cut: cython.int, end: cython.int, row: cython.p_int, size: cython.int
    ) -> cython.void:
        """A split in three is two events, and one split."""
        states = self.yard.practice
        again: cython.bint = False
        for i in range(1, cut):
            again |= not self.yard.units[row[i - 1]].coupled
        self.charge(self.prices.recomposition * (not again), row[cut])
        states[row[cut - 1]].parted_from, states[row[cut]].parted_from = row[cut], row[cut - 1]
        for i in range(size):
            states[row[i]].formed = end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join(self, end: cython.int, row: cython.p_int, size: cython.int) -> cython.void:
        states = self.yard.practice
        recoupled: cython.bint = False
        for i in range(size):
            other = states[row[i]].parted_from
            if (i > 0 and other == row[i - 1]) or (i + 1 < size and other == row[i + 1]):
                states[row[i]].parted_from, recoupled = NONE, True
            states[row[i]].formed = end
        self.charge(self.prices.recomposition + self.prices.recoupled * recoupled, row[0])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def go(
        self, train: cython.int, time: cython.int, row: cython.p_int, size: cython.int
    ) -> cython.void:
        states, times = self.yard.practice, cython.address(self.times)
        formed: cython.int = -NEVER
        came: cython.int = -NEVER
        for i in range(size):
            unit = row[i]
            self.end_stay(unit, time)
            formed, came = max(formed, states[unit].formed), max(came, self.came[unit])
            if time - self.came[unit] >= times.long_visit:
                margin = time - self.recalled(states[unit].serviced)
                self.charge_margin(margin, times.service_margin, self.prices.late_service, unit)
        if time - came >= times.long_visit:
            margin = time - self.recalled(formed)
            self.charge_margin(margin, times.forming_margin, self.prices.late_forming, row[0])
        trip_end = self.recalled(states[row[0]].trip_end)
        if states[row[0]].off_minute and trip_end >= self.tables.trains[train].time:
            self.price -= self.prices.off_minute  # the timetable set that trip off after all

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def charge_margin(
        self, margin: cython.int, wanted: cython.int, price: cython.double, unit: cython.int
    ) -> cython.void:
        if margin < wanted:
            self.charge(price, unit)
        if margin < 2 * wanted:
            self.guide += SLOPE_SHARE * price * (1 - max(margin, 0) / (2.0 * wanted))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def work(self, worker: cython.int, unit: cython.int) -> cython.void:
        """It comes before the worker's state has the duty. A ride along is priced as a walk."""
        state = self.yard.workers + worker
        if state.free == -NEVER and self.tables.workers[worker].drives:
            self.price += self.prices.driver
        if state.place != NONE:
            to = self.yard.units[unit].track
            seconds = self.tables.walks[state.place * self.tables.walk_count + to]
            self.charge(self.prices.walking_minute * seconds / 60, unit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def hand_to(
        self,
        driver: cython.int,
        start: cython.int,
        end: cython.int,
        row: cython.p_int,
        size: cython.int,
    ) -> cython.void:
        """A trip of this driver, who takes the train over if another has just driven it."""
        other: cython.bint = False
        same: cython.bint = False
        for i in range(size):
            state = self.yard.practice + row[i]
            recent: cython.bint = state.driven > self.recalled(-NEVER)
            if recent and start - state.driven <= self.times.driver_wait:
                other |= state.driver != driver
                same |= state.driver == driver
            state.driver, state.driven = driver, end
        self.charge(self.prices.driver_change * (other and not same), row[0])
