"""The costs and conflicts of a replay."""

import cython

if not cython.compiled:
    from .core import BARRED, CONFLICT_KINDS, LENGTH, MISSED, NONE, PINNED
    from .forecast import DelayForecast
    from .practice import PracticeCosts
    from .records import FORBIDDEN, Buffer, ConflictRecord, Prices, Totals, allocate
    from .tables import KernelTables

# A broken pin outweighs any handful of conflicts.
PIN_WEIGHT = cython.declare(cython.const[cython.double], 25)
# A track has weights of its own for each period of this many seconds. So many, then they repeat.
WEIGHT_PERIOD = cython.declare(cython.const[cython.int], 2100)
WEIGHT_PERIODS = cython.declare(cython.const[cython.int], 128)


@cython.final
@cython.cclass
class CostAccumulator:
    """Adds up a replay's weighted conflicts and prices, and can record its events."""

    memory: list[Buffer]
    tables: KernelTables
    totals: Totals
    prices: Prices
    scale: cython.double  # of the prices, against the conflicts
    driving_time_penalty: (
        cython.double
    )  # this and the next guide the search, and are no part of a plan's price
    idle_step_penalty: cython.double
    dearest_preference: cython.double  # what any one weighs at most against conflicts, in moves
    severity: cython.double[CONFLICT_KINDS]  # by kind
    # By unit or outgoing train, then kind. From `places` on: by period, track, then two kinds.
    weights: cython.p_double
    places: cython.int
    weight_count: cython.int
    overfill_lasts: cython.bint  # an overfull track then has one weight for all periods
    # A departure's conflicts weigh on the train, or the search would dodge them by rematching.
    train_row: cython.int
    position: cython.int  # of the step that is replayed
    time: cython.int  # that it has got to
    conflicts: cython.pointer[ConflictRecord]
    conflict_count: cython.int
    conflict_room: cython.int
    tracing: cython.bint  # whether any of these three gets the events
    forecast: DelayForecast
    practice: PracticeCosts
    recording: cython.bint  # into `events`
    events: list[tuple[int, int, int, int, int, list[int]]]

    def __init__(self, tables: KernelTables, prices: dict[str, float], conflict_room: int) -> None:
        self.memory, self.events, self.tables = [], [], tables
        self.prices, self.conflict_room = prices, conflict_room
        self.conflicts = cython.cast(
            cython.pointer[ConflictRecord],
            allocate(self.memory, conflict_room, cython.sizeof(ConflictRecord)),
        )
        self.places = (tables.unit_count + tables.train_count) * CONFLICT_KINDS
        self.weight_count = self.places + 2 * WEIGHT_PERIODS * tables.track_count
        self.weights = cython.cast(
            cython.pointer[cython.double],
            allocate(self.memory, self.weight_count, cython.sizeof(cython.double)),
        )
        for i in range(self.weight_count):
            self.weights[i] = 1
        for i in range(CONFLICT_KINDS):
            self.severity[i] = 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def charge(
        self, kind: cython.int, size: cython.double, unit: cython.int, other: cython.int
    ) -> cython.void:
        """A conflict of `unit`'s train; `size` is 1 for one crossing."""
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
        own: cython.int = row * CONFLICT_KINDS + kind
        place: cython.int = own if track == NONE else self.track_weight_index(track, kind)
        cost = self.weighted(kind, size, own, place)
        self.totals.cost += cost
        self.totals.missed += cost * (kind == MISSED)
        self.totals.violation += size
        self.totals.conflicts += 1
        if self.conflict_count < self.conflict_room:
            conflict = self.conflicts + self.conflict_count
            conflict.position, conflict.kind, conflict.unit, conflict.other = (
                self.position,
                kind,
                unit,
                other,
            )
            conflict.track, conflict.weights[0], conflict.weights[1], conflict.cost = (
                track,
                own,
                place,
                cost,
            )
            self.conflict_count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def track_weight_index(self, track: cython.int, kind: cython.int) -> cython.int:
        """Where `weights` has the track's weight for such conflicts, at the replay's time."""
        period: cython.int = max(self.time, 0) // WEIGHT_PERIOD % WEIGHT_PERIODS
        if kind == LENGTH and self.overfill_lasts:
            period = 0
        return self.places + 2 * (period * self.tables.track_count + track) + (kind == LENGTH)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weighted(
        self, kind: cython.int, size: cython.double, own: cython.int, place: cython.int
    ) -> cython.double:
        return size * self.severity[kind] * (self.weights[own] + self.weights[place]) / 2

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_of_overfill(
        self, track: cython.int, excess: cython.int, unit: cython.int
    ) -> cython.double:
        own, place = unit * CONFLICT_KINDS + LENGTH, self.track_weight_index(track, LENGTH)
        return self.weighted(LENGTH, size_of_overfill(excess), own, place)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def delay(
        self, kind: cython.int, seconds: cython.int, unit: cython.int, other: cython.int
    ) -> cython.void:
        """A conflict that grows with its seconds, if there are any: steeply at first."""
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
        weight = self.weights[unit * CONFLICT_KINDS + MISSED]
        return self.size_of_missing(unit, task) * self.severity[MISSED] * weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def penalise(self, moves: cython.double) -> cython.void:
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
    def break_rule(self, price: cython.double, unit: cython.int) -> cython.void:
        """A conflict if the rule is hard. A preference must never be worth one, however dear."""
        if price >= FORBIDDEN:
            self.charge(BARRED, 1, unit, NONE)
        elif price > 0:
            self.totals.soft += price * self.prices.move
            self.totals.cost += min(price * self.prices.move, self.dearest_preference) * self.scale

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
        if not self.tracing:
            return
        if self.forecast is not None:
            self.forecast.add_event(event, start, end, what, row, size)
        if self.practice is not None:
            self.practice.position = self.position
            self.practice.add_event(event, start, end, what, detail, row, size)
            self.collect_practice()
        if self.recording:
            self.record(event, start, end, what, detail, row, size)

    @cython.cfunc
    @cython.with_gil
    @cython.exceptval(check=False)
    def record(
        self,
        event: cython.int,
        start: cython.int,
        end: cython.int,
        what: cython.int,
        detail: cython.int,
        row: cython.p_int,
        size: cython.int,
    ) -> cython.void:
        """Apart from `note`, which must never touch the GIL."""
        self.events.append((event, start, end, what, detail, listed(row, size)))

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
        """The train makes a trip with this driver."""
        if self.practice is not None:
            self.practice.hand_to(driver, start, end, row, size)
            self.collect_practice()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def finish(self) -> cython.void:
        if self.practice is not None:
            self.practice.position = self.position
            self.practice.finish()
            self.collect_practice()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def collect_practice(self) -> cython.void:
        self.spend(self.practice.price)
        self.penalise(self.practice.guide)
        self.practice.price = self.practice.guide = 0


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def size_of_overfill(excess: cython.int) -> cython.double:
    return 0.6 + excess / 160_000.0


@cython.cfunc
def listed(row: cython.p_int, size: cython.int) -> list[int]:
    return [row[i] for i in range(size)]
