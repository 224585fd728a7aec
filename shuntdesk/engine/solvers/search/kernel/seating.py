"""Which unit takes which slot, and how much shunting that is likely to need."""

from typing import Any

import cython
from cython.cimports.libc.math import log, pow

if not cython.compiled:
    from .core import NEVER, NONE
    from .placement_records import SlotExchange
    from .records import Buffer, RandomSource, bit, count_bits, int_array
    from .route_cache import RouteCache
    from .tables import KernelTables
    from .yard_access import YardAccess

# A guess at the seconds of a move, with a reversal and some wait for a gap.
MOVE_GUESS = cython.declare(cython.const[cython.int], 600)
# What is reckoned for tracks that no two routes join.
MOST_EFFORT = cython.declare(cython.const[cython.int], 4000)
# Slots are exchanged between trains that are at most so many apart in the order of leaving.
TRAINS_APART = cython.declare(cython.const[cython.int], 50)


@cython.final
@cython.cclass
class Seating:
    """Its cost is a portion for each run of units that stay together, and more if time is short."""

    memory: list[Buffer]
    tables: KernelTables
    route_cache: RouteCache
    efforts: cython.p_int  # what `effort_by_way_of` has found
    effort_price: cython.double
    access: YardAccess
    transfer_price: cython.double
    long_stay: cython.int
    long_reward: cython.double
    random: RandomSource
    came_in: cython.p_int  # by unit: its incoming train
    came_at: cython.p_int  # and its place in that train's row
    leaves_in: cython.p_int  # NONE: it is left over
    slot: cython.p_int
    seated: cython.p_int  # by outgoing train: the unit in each slot, in a row of the longest train
    by_time: cython.p_int  # the outgoing trains
    turn: cython.p_int  # by outgoing train: its place in `by_time`
    outgoing_count: cython.int
    tight_price: cython.double
    tight_scale: cython.double

    def __init__(
        self,
        route_cache: RouteCache,
        matching: dict[int, list[int]],
        tuning: Any,
        random: RandomSource,
    ) -> None:
        """`matching` has the units of each outgoing train, slot by slot."""
        train: cython.int
        unit: cython.int
        tables = self.tables = route_cache.tables
        self.memory, self.route_cache, self.random = [], route_cache, random
        self.efforts = int_array(
            self.memory, [NONE] * (tables.track_count**2 * (tables.task_count + 1))
        )
        self.came_in = int_array(self.memory, [0] * tables.unit_count)
        self.came_at = int_array(self.memory, [0] * tables.unit_count)
        self.leaves_in = int_array(self.memory, [NONE] * tables.unit_count)
        self.slot = int_array(self.memory, [0] * tables.unit_count)
        self.seated = int_array(self.memory, [0] * (tables.train_count * tables.longest_train))
        self.turn = int_array(self.memory, [0] * tables.train_count)
        self.outgoing_count = len(matching)
        for train in range(tables.train_count - self.outgoing_count):
            for at in range(tables.trains[train].size):
                unit = tables.lists[tables.trains[train].first + at]
                self.came_in[unit], self.came_at[unit] = train, at
        timed = []
        for train in matching:
            timed.append((tables.trains[train].time, train))
            for slot, unit in enumerate(matching[train]):
                self.seat(unit, train, slot)
        self.by_time = int_array(self.memory, [each[1] for each in sorted(timed)])
        for at in range(self.outgoing_count):
            self.turn[self.by_time[at]] = at
        self.tight_price, self.tight_scale = tuning.tight_price, tuning.tight_scale
        self.effort_price = tuning.effort_price
        self.long_stay, self.long_reward = tuning.long_stay, tuning.long_reward
        self.access, self.transfer_price = YardAccess(tables), tuning.transfer_price

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def seat(self, unit: cython.int, train: cython.int, slot: cython.int) -> cython.void:
        self.leaves_in[unit], self.slot[unit] = train, slot
        if train != NONE:
            self.seated[train * self.tables.longest_train + slot] = unit

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def beside(self, unit: cython.int, places: cython.int) -> cython.int:
        """The unit that came so many places further to the B side, or NONE."""
        came, at = self.tables.trains + self.came_in[unit], self.came_at[unit] + places
        return self.tables.lists[came.first + at] if 0 <= at < came.size else NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def stay_together(self, unit: cython.int, other: cython.int) -> cython.bint:
        if other == NONE or self.came_in[unit] != self.came_in[other]:
            return False
        if abs(self.came_at[unit] - self.came_at[other]) != 1:
            return False
        train = self.leaves_in[unit]
        is_next: cython.bint = abs(self.slot[unit] - self.slot[other]) == 1
        return train == self.leaves_in[other] and (train == NONE or is_next)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_take(self, unit: cython.int, other: cython.int) -> cython.bint:
        """Whether the unit may have the other's slot."""
        train, columns = self.leaves_in[other], self.tables.train_count + 1
        if train == NONE:
            return self.tables.may_join[unit * columns + columns - 1]
        wanted = self.tables.lists[self.tables.trains[train].first + self.slot[other]]
        return (
            wanted == self.tables.units[unit].type and self.tables.may_join[unit * columns + train]
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_exchange(self, unit: cython.int, other: cython.int) -> cython.bint:
        if unit == NONE or other == NONE or self.came_in[unit] == self.came_in[other]:
            return False
        return self.may_take(unit, other) and self.may_take(other, unit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def exchange(self, change: SlotExchange) -> cython.void:
        """Doing it twice undoes it."""
        for i in range(change.size):
            unit, other = self.beside(change.unit, i), self.beside(change.other, i * change.way)
            train, slot = self.leaves_in[unit], self.slot[unit]
            self.seat(unit, self.leaves_in[other], self.slot[other])
            self.seat(other, train, slot)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def near(self, unit: cython.int) -> cython.int:
        """Any unit, and mostly one that leaves at about the same time."""
        train = self.leaves_in[unit]
        if train == NONE or self.random.chance(5):
            return self.random.below(self.tables.unit_count)
        first = max(self.turn[train] - TRAINS_APART, 0)
        last = min(self.turn[train] + TRAINS_APART, self.outgoing_count - 1)
        train = self.by_time[self.random.between(first, last)]
        slot = self.random.below(self.tables.trains[train].size)
        return self.seated[train * self.tables.longest_train + slot]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def draw_exchange(self, unit: cython.int) -> SlotExchange:
        """One that begins with the unit. Its size is 0 if that draw gave none."""
        change = SlotExchange(unit, self.near(unit), 0, 1 - 2 * self.random.below(2))
        while self.may_exchange(
            self.beside(unit, change.size), self.beside(change.other, change.size * change.way)
        ):
            change.size += 1
            if self.random.chance(20):
                break
        return change

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def draw_exchange_within_train(self, unit: cython.int) -> SlotExchange:
        """With a unit that came in the same train, so that none is split only to be reordered."""
        size = self.tables.trains[self.came_in[unit]].size
        other = self.beside(unit, self.random.between(1, size))
        may: cython.bint = other != NONE and self.may_take(unit, other)
        return SlotExchange(unit, other, may and self.may_take(other, unit), 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def spare_time(
        self, unit: cython.int, work: cython.int, tasks: cython.longlong, train: cython.int
    ) -> cython.int:
        """Of a portion with that unit and work, if it is neither split off nor coupled."""
        came = self.came_in[unit]
        spare: cython.int = (
            self.tables.horizon if train == NONE else self.tables.trains[train].ready
        )
        spare -= self.tables.trains[came].ready + work
        spare -= MOVE_GUESS * (came >= self.tables.standing_count)
        if train != NONE and train < self.tables.departures_end:
            spare -= MOVE_GUESS + self.tables.units[unit].preparation
        return spare - MOVE_GUESS * count_bits(tasks)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def work_of(self, unit: cython.int) -> cython.int:
        seconds: cython.int = 0
        for task in range(self.tables.task_count):
            if self.tables.units[unit].required & bit(task):
                own = self.tables.tasks[unit * self.tables.task_count + task].seconds
                seconds = min(seconds + own, NEVER // 4)
        return seconds

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def effort(self, unit: cython.int, tasks: cython.longlong, train: cython.int) -> cython.int:
        """At least, of the routes from the unit's incoming train to that one."""
        origin, goal = self.tables.trains[self.came_in[unit]].track, self.tables.trains[train].track
        most: cython.int = 0
        for task in range(self.tables.task_count + 1):
            if task == self.tables.task_count or tasks & bit(task):
                most = max(most, self.effort_by_way_of(origin, goal, task))
        return most

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def effort_by_way_of(
        self, origin: cython.int, goal: cython.int, task: cython.int
    ) -> cython.int:
        """A track that offers the task; for the number after the last task, any to park on."""
        known = (
            self.efforts
            + (task * self.tables.track_count + origin) * self.tables.track_count
            + goal
        )
        if known[0] == NONE:
            known[0] = MOST_EFFORT
            for track in range(self.tables.track_count):
                data = self.tables.tracks + track
                parks: cython.bint = data.parking and not data.busy
                if parks if task == self.tables.task_count else data.offers & bit(task) != 0:
                    there = self.route_cache.effort(origin, track)
                    known[0] = min(known[0], there + self.route_cache.effort(track, goal))
        return known[0]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_of_train(self, train: cython.int) -> cython.double:
        row, size = self.seated + train * self.tables.longest_train, self.tables.trains[train].size
        cost: cython.double = 0
        first: cython.int = 0
        work: cython.int = 0
        tasks: cython.longlong = 0
        for at in range(size):
            unit = row[at]
            work = min(work + self.work_of(unit), NEVER // 4)
            tasks |= self.tables.units[unit].required
            if at + 1 < size and self.stay_together(unit, row[at + 1]):
                continue
            spare = self.spare_time(unit, work, tasks, train)
            if at + 1 - first < self.tables.trains[self.came_in[unit]].size:
                spare -= MOVE_GUESS // 2
            if at + 1 - first < size:
                spare -= 2 * MOVE_GUESS
            cost += 1 + self.tight_price * self.tight_scale / (self.tight_scale + max(spare, 0))
            cost += (
                max(-spare, 0) / 200.0 + self.effort_price * self.effort(unit, tasks, train) / 1000
            )
            cost -= self.long_reward * max(spare - self.long_stay, 0) / 3600
            first, work, tasks = at + 1, 0, 0
        return cost + self.cost_of_transfers(train, row)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_of_transfers(self, train: cython.int, row: cython.p_int) -> cython.double:
        """Of the moves between yards that the train's portions need, since they share one yard.

        A portion is counted with its incoming and with its outgoing train, so at half the price.
        """
        size, open_to = self.tables.trains[train].size, self.access.open_to
        fewest: cython.int = 2 * size if self.access.count > 1 else 0
        for yard in range(self.access.count):
            if not (fewest and open_to[train] & bit(yard)):
                continue
            transfers: cython.int = 0
            tasks: cython.longlong = 0
            for at in range(size):
                unit = row[at]
                tasks |= self.tables.units[unit].required
                if at + 1 == size or not self.stay_together(unit, row[at + 1]):
                    other = self.came_in[unit]
                    other = self.leaves_in[unit] if other == train else other
                    others: cython.int = -1 if other == NONE else open_to[other]
                    transfers += self.access.transfers(yard, tasks, others)
                    tasks = 0
            fewest = min(fewest, transfers)
        return self.transfer_price * fewest / 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unit_of(self, change: SlotExchange, number: cython.int) -> cython.int:
        """Counting through those of both rows."""
        if number < change.size:
            return self.beside(change.unit, number)
        return self.beside(change.other, (number - change.size) * change.way)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_around(self, change: SlotExchange) -> cython.double:
        """Of the trains in which the exchange's units come and leave."""
        cost: cython.double = 0
        for side in range(2):
            came = self.came_in[change.other if side else change.unit]
            cost += self.cost_of_transfers(came, self.tables.lists + self.tables.trains[came].first)
        for number in range(2 * change.size):
            unit = self.unit_of(change, number)
            is_new: cython.bint = True
            for earlier in range(number):
                is_new &= self.leaves_in[self.unit_of(change, earlier)] != self.leaves_in[unit]
            if self.leaves_in[unit] == NONE:
                cost += not self.stay_together(unit, self.beside(unit, -1))
            elif is_new:
                cost += self.cost_of_train(self.leaves_in[unit])
        return cost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price(self, change: SlotExchange) -> cython.double:
        before = self.cost_around(change)
        self.exchange(change)
        after = self.cost_around(change)
        self.exchange(change)
        return after - before

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def anneal(self, rounds: cython.int, hottest: cython.double) -> cython.void:
        """Each round draws an exchange for every unit."""
        for done in range(rounds):
            temperature = hottest * pow(0.03 / hottest, (done + 1.0) / rounds)
            for unit in range(self.tables.unit_count):
                change = self.draw_exchange(unit)
                if change.size == 0:
                    change = self.draw_exchange_within_train(unit)
                if change.size and self.price(change) < -temperature * log(self.random.fraction()):
                    self.exchange(change)
