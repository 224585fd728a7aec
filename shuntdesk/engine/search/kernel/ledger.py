"""What a replay charges, and its record of what it did."""

import cython

if not cython.compiled:
    from .forecast import Forecast
    from .records import FAULT_KINDS, MISSED, NONE, PINNED, Fault, Prices, Totals, allocate
    from .tables import Tables

# Events; `decode.Event` has the same numbers.
CAME = cython.declare(cython.int, 0)
WENT = cython.declare(cython.int, 1)
DROVE = cython.declare(cython.int, 2)
TURNED = cython.declare(cython.int, 3)
PARTED = cython.declare(cython.int, 4)
JOINED = cython.declare(cython.int, 5)
SERVED = cython.declare(cython.int, 6)
WORKED = cython.declare(cython.int, 7)
RODE = cython.declare(cython.int, 8)

# A broken pin outweighs any handful of conflicts.
PIN_WEIGHT = cython.declare(cython.double, 25)


@cython.final
@cython.cclass
class Ledger:
    memory: list[bytearray]
    totals: Totals
    prices: Prices
    scale: cython.double  # of the prices, against the faults
    weights: cython.p_double  # by unit or outgoing train, then kind
    weight_count: cython.int
    # A departure's faults weigh on the train, or the search would dodge them by rematching.
    train_row: cython.int
    position: cython.int  # of the step that is replayed
    faults: cython.pointer[Fault]
    fault_count: cython.int
    fault_room: cython.int
    tracing: cython.bint
    forecast: Forecast  # if there is one, it gets the events
    events: list[tuple[int, int, int, int, int, list[int]]]

    def __init__(self, tables: Tables, prices: dict[str, float], fault_room: int) -> None:
        self.memory, self.events = [], []
        self.prices, self.fault_room = prices, fault_room
        self.faults = cython.cast(
            cython.pointer[Fault], allocate(self.memory, fault_room, cython.sizeof(Fault))
        )
        self.weight_count = (tables.unit_count + tables.train_count) * FAULT_KINDS
        self.weights = cython.cast(
            cython.pointer[cython.double],
            allocate(self.memory, self.weight_count, cython.sizeof(cython.double)),
        )
        for i in range(self.weight_count):
            self.weights[i] = 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def charge(
        self, kind: cython.int, size: cython.double, unit: cython.int, other: cython.int
    ) -> cython.void:
        """A fault of `unit`'s train; `size` is 1 for one crossing."""
        if kind == PINNED:
            size *= PIN_WEIGHT
        weight = (
            unit if self.train_row == NONE or kind == MISSED else self.train_row
        ) * FAULT_KINDS + kind
        cost = size * self.weights[weight]
        self.totals.cost += cost
        self.totals.harm += size
        self.totals.faults += 1
        if self.fault_count < self.fault_room:
            self.faults[self.fault_count] = Fault(self.position, kind, unit, other, weight, cost)
            self.fault_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def delay(
        self, kind: cython.int, seconds: cython.int, unit: cython.int, other: cython.int
    ) -> cython.void:
        """A fault that grows with its seconds, if there are any: steeply at first."""
        if seconds > 0:
            size = 0.5 + 2.0 * seconds / (seconds + 900.0) + min(seconds, 86400) / 7200.0
            self.charge(kind, size, unit, other)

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
