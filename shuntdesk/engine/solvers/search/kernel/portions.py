"""Portions: the units that come in one train and leave in one train, and stay coupled between."""

import cython

if not cython.compiled:
    from .core import NEVER, NONE
    from .placement_records import Portion, SlotExchange, Stage
    from .records import Buffer, allocate, bit, int_array
    from .seating import Seating
    from .tables import KernelTables


@cython.final
@cython.cclass
class Portions:
    """The portions that the seating makes. Each has the index of its unit nearest the A side."""

    memory: list[Buffer]
    tables: KernelTables
    seating: Seating
    all: cython.pointer[Portion]  # with size 0 for a unit that is not the first of one
    count: cython.int
    most_stages: cython.int
    members: cython.p_int  # by train: its portions, in a row as long as the longest train
    member_count: cython.p_int

    def __init__(self, seating: Seating) -> None:
        tables = self.tables = seating.tables
        self.memory, self.seating, self.count = [], seating, tables.unit_count
        self.most_stages = 5 + 2 * min(tables.task_count, 6)
        self.all = cython.cast(
            cython.pointer[Portion], allocate(self.memory, self.count, cython.sizeof(Portion))
        )
        stages = cython.cast(
            cython.pointer[Stage],
            allocate(self.memory, self.count * self.most_stages, cython.sizeof(Stage)),
        )
        for index in range(self.count):
            self.all[index].stages = stages + index * self.most_stages
        self.members = int_array(self.memory, [0] * (tables.train_count * tables.longest_train))
        self.member_count = int_array(self.memory, [0] * tables.train_count)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cut_all(self) -> cython.void:
        for train in range(self.tables.train_count - self.seating.outgoing_count):
            self.cut(train)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def dissolve(self, incoming: cython.int) -> cython.void:
        """None of the train's portions may be placed."""
        for number in range(self.member_count[incoming]):
            self.unseat(self.member(incoming, number))
            self.all[self.member(incoming, number)].size = 0
        self.member_count[incoming] = 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cut(self, incoming: cython.int) -> cython.void:
        row = self.tables.lists + self.tables.trains[incoming].first
        first: cython.int = 0
        for at in range(self.tables.trains[incoming].size):
            if not self.seating.stay_together(row[at], self.seating.beside(row[at], 1)):
                portion = self.all + row[first]
                portion.incoming, portion.first, portion.size = incoming, first, at + 1 - first
                portion.units, portion.failures = row + first, 0
                self.measure(portion)
                self.join(incoming, row[first])
                self.seat(row[first])
                first = at + 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def measure(self, portion: cython.pointer[Portion]) -> cython.void:
        portion.length = portion.work = 0
        portion.required = 0
        for i in range(portion.size):
            portion.length += self.tables.units[portion.units[i]].length
            portion.required |= self.tables.units[portion.units[i]].required
            portion.work = min(portion.work + self.seating.work_of(portion.units[i]), NEVER // 4)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def seconds_of(self, portion: cython.pointer[Portion], task: cython.int) -> cython.int:
        seconds: cython.int = 0
        for i in range(portion.size):
            if self.tables.units[portion.units[i]].tasks & bit(task):
                own = self.tables.tasks[portion.units[i] * self.tables.task_count + task].seconds
                seconds = min(seconds + own, NEVER // 4)
        return seconds

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def join(self, train: cython.int, index: cython.int) -> cython.void:
        self.members[train * self.tables.longest_train + self.member_count[train]] = index
        self.member_count[train] += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def member(self, train: cython.int, number: cython.int) -> cython.int:
        return self.members[train * self.tables.longest_train + number]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_shared(self, train: cython.int) -> cython.bint:
        return train != NONE and self.member_count[train] > 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def placed_member(self, train: cython.int) -> cython.pointer[Portion]:
        """Any of them: they all know the train's move. NULL if there is none."""
        for number in range(0 if train == NONE else self.member_count[train]):
            if self.all[self.member(train, number)].is_placed:
                return self.all + self.member(train, number)
        return cython.NULL

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def seat(self, index: cython.int) -> cython.void:
        portion, slots = self.all + index, self.seating.slot
        portion.outgoing, portion.fits = self.seating.leaves_in[index], 3
        portion.slot = min(slots[index], slots[portion.units[portion.size - 1]])
        if portion.outgoing == NONE:
            return
        self.join(portion.outgoing, index)
        wanted = self.tables.lists + self.tables.trains[portion.outgoing].first + portion.slot
        for i in range(portion.size):
            unit = portion.units[i]
            for flipped in range(2):
                at = portion.size - 1 - i if flipped else i
                if wanted[at] != self.tables.units[unit].type and wanted[at] != ~unit:
                    portion.fits &= ~(1 << flipped)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unseat(self, index: cython.int) -> cython.void:
        train = self.all[index].outgoing
        if train != NONE:
            row = self.members + train * self.tables.longest_train
            self.member_count[train] -= 1
            for number in range(self.member_count[train]):
                if row[number] == index:
                    row[number] = row[self.member_count[train]]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def swap_trains(self, one: cython.int, other: cython.int, change: SlotExchange) -> cython.void:
        """Two portions that are not placed each take all the other's slots."""
        self.unseat(one)
        self.unseat(other)
        self.seating.exchange(change)
        self.seat(one)
        self.seat(other)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_mixed(self, train: cython.int) -> cython.bint:
        """Whether the order of its portions matters."""
        slots = self.tables.lists + self.tables.trains[train].first
        mixed: cython.bint = False
        for i in range(1, self.tables.trains[train].size):
            mixed |= slots[i] != slots[0]
        return mixed

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def departs(self, train: cython.int) -> cython.bint:
        """Or else it stands to the end."""
        return train != NONE and train < self.tables.departures_end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def due(self, train: cython.int) -> cython.int:
        """When an outgoing train must be ready; for those left over, the end."""
        return self.tables.horizon if train == NONE else self.tables.trains[train].ready


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def copy_itinerary(source: cython.pointer[Portion], target: cython.pointer[Portion]) -> cython.void:
    target.stage_count, target.exit = source.stage_count, source.exit
    for at in range(source.stage_count):
        target.stages[at] = source.stages[at]
