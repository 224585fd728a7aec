"""What a replay charges, and its record of what it did."""

import cython

if not cython.compiled:
    from .core import FAULT_KINDS, LENGTH, MISSED, NONE, PINNED
    from .forecast import Forecast
    from .records import Buffer, Fault, Prices, Totals, allocate
    from .tables import Tables

# A broken pin outweighs any handful of conflicts.
PIN_WEIGHT = cython.declare(cython.const[cython.double], 25)
# A track has weights of its own for each spell of this many seconds; after SPELLS they repeat.
SPELL = cython.declare(cython.const[cython.int], 2100)
SPELLS = cython.declare(cython.const[cython.int], 128)


@cython.final
@cython.cclass
class Ledger:
    memory: list[Buffer]
    tables: Tables
    totals: Totals
    prices: Prices
    scale: cython.double  # of the prices, against the faults
    haste: cython.double  # this and the next guide the search, and are no part of a plan's price
    idling: cython.double
    severity: cython.double[FAULT_KINDS]  # by kind
    # By unit or outgoing train, then kind. From `places` on: by spell, track, then two kinds.
    weights: cython.p_double
    places: cython.int
    weight_count: cython.int
    # A departure's faults weigh on the train, or the search would dodge them by rematching.
    train_row: cython.int
    position: cython.int  # of the step that is replayed
    time: cython.int  # that it has got to
    faults: cython.pointer[Fault]
    fault_count: cython.int
    fault_room: cython.int
    tracing: cython.bint
    forecast: Forecast  # if there is one, it gets the events
    events: list[tuple[int, int, int, int, int, list[int]]]

    def __init__(self, tables: Tables, prices: dict[str, float], fault_room: int) -> None:
        self.memory, self.events, self.tables = [], [], tables
        self.prices, self.fault_room = prices, fault_room
        self.faults = cython.cast(
            cython.pointer[Fault], allocate(self.memory, fault_room, cython.sizeof(Fault))
        )
        self.places = (tables.unit_count + tables.train_count) * FAULT_KINDS
        self.weight_count = self.places + 2 * SPELLS * tables.track_count
        self.weights = cython.cast(
            cython.pointer[cython.double],
            allocate(self.memory, self.weight_count, cython.sizeof(cython.double)),
        )
        for i in range(self.weight_count):
            self.weights[i] = 1
        for i in range(FAULT_KINDS):
            self.severity[i] = 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def charge(
        self, kind: cython.int, size: cython.double, unit: cython.int, other: cython.int
    ) -> cython.void:
        """A fault of `unit`'s train; `size` is 1 for one crossing."""
        self.charge_on(NONE, kind, size, unit, other)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def charge_on(
        self,
        track: cython.int,
        kind: cython.int,
        size: cython.double,
        unit: cython.int,
        other: cython.int,
    ) -> cython.void:
        """Half its weight is the track's, or the search would dodge it by sending another train."""
        if kind == PINNED:
            size *= PIN_WEIGHT
        row: cython.int = unit if self.train_row == NONE or kind == MISSED else self.train_row
        own: cython.int = row * FAULT_KINDS + kind
        place: cython.int = own
        if track != NONE:
            spell: cython.int = max(self.time, 0) // SPELL % SPELLS
            place = self.places + 2 * (spell * self.tables.track_count + track)
            place += kind == LENGTH
        cost = size * self.severity[kind] * (self.weights[own] + self.weights[place]) / 2
        self.totals.cost += cost
        self.totals.missed += cost * (kind == MISSED)
        self.totals.harm += size
        self.totals.faults += 1
        if self.fault_count < self.fault_room:
            fault = self.faults + self.fault_count
            fault.position, fault.kind, fault.unit, fault.other = self.position, kind, unit, other
            fault.track, fault.weights[0], fault.weights[1], fault.cost = track, own, place, cost
            self.fault_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def delay(
        self, kind: cython.int, seconds: cython.int, unit: cython.int, other: cython.int
    ) -> cython.void:
        """A fault that grows with its seconds, if there are any: steeply at first."""
        if seconds > 0:
            size = 0.4 + 2.0 * seconds / (seconds + 1400.0) + min(seconds, 86400) / 5000.0
            self.charge(kind, size, unit, other)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def size_of_missing(self, unit: cython.int, task: cython.int) -> cython.double:
        return 1 + self.tables.tasks[unit * self.tables.task_count + task].seconds / 2400.0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_of_missing(self, unit: cython.int, task: cython.int) -> cython.double:
        weight = self.weights[unit * FAULT_KINDS + MISSED]
        return self.size_of_missing(unit, task) * self.severity[MISSED] * weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def discourage(self, moves: cython.double) -> cython.void:
        self.totals.cost += moves * self.scale

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def spend(self, price: cython.double) -> cython.void:
        self.totals.soft += price
        self.totals.cost += price * self.scale

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def note(
        self,
        event: cython.int,
        start: cython.int,
        end: cython.int,
        what: cython.int,
        detail: cython.int,
        row: cython.p_int,
        size: cython.int,
    ) -> cython.void:
        if self.tracing and self.forecast is not None:
            self.forecast.hear(event, start, end, what, row, size)
        elif self.tracing:
            with cython.gil:
                self.events.append((event, start, end, what, detail, listed(row, size)))


@cython.cfunc
def listed(row: cython.p_int, size: cython.int) -> list[int]:
    return [row[i] for i in range(size)]
