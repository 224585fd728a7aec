"""The stages that an itinerary search has reached, and the moves that it has yet to try."""

import cython

if not cython.compiled:
    from .core import NONE
    from .placement_records import OpenMove, Stage
    from .records import Buffer, allocate, int_array
    from .tables import KernelTables

# Whatever a search finds beyond these is dropped.
MOST_STAGES = cython.declare(cython.const[cython.int], 2048)
MOST_OPEN_MOVES = cython.declare(cython.const[cython.int], 16384)


@cython.final
@cython.cclass
class StageQueue:
    """A binary heap of open moves, by their estimates."""

    memory: list[Buffer]
    track_count: cython.int
    may_enter: cython.p_int  # by 2 × track + side
    stages: cython.pointer[Stage]
    stage_count: cython.int
    last_on: cython.p_int  # by track: its latest stage, or NONE
    earlier_on: cython.p_int  # by stage: the one before it on its track
    moves: cython.pointer[OpenMove]
    count: cython.int

    def __init__(self, tables: KernelTables) -> None:
        self.memory, self.track_count = [], tables.track_count
        self.stages = cython.cast(
            cython.pointer[Stage], allocate(self.memory, MOST_STAGES, cython.sizeof(Stage))
        )
        self.moves = cython.cast(
            cython.pointer[OpenMove],
            allocate(self.memory, MOST_OPEN_MOVES, cython.sizeof(OpenMove)),
        )
        self.last_on = int_array(self.memory, [NONE] * tables.track_count)
        self.earlier_on = int_array(self.memory, [NONE] * MOST_STAGES)
        self.may_enter = int_array(self.memory, [0] * (2 * tables.track_count))
        for leg in range(tables.book.leg_count):
            self.may_enter[2 * tables.legs[leg].destination + tables.legs[leg].enter] = True

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def clear(self) -> cython.void:
        self.stage_count = self.count = 0
        for track in range(self.track_count):
            self.last_on[track] = NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def keep(self, stage: cython.pointer[Stage]) -> cython.int:
        """Gives its index; NONE if there is no room."""
        if self.stage_count == MOST_STAGES:
            return NONE
        at = self.stage_count
        self.stages[at], self.stage_count = stage[0], at + 1
        self.earlier_on[at], self.last_on[stage.track] = self.last_on[stage.track], at
        return at

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_reached(
        self, move: cython.pointer[OpenMove], todo: cython.longlong, either_way: cython.bint
    ) -> cython.bint:
        """Whether stages that cost no more have entered in that interval, with no more to do."""
        at = self.last_on[move.track]
        ways: cython.int = 0
        while at != NONE:
            stage = self.stages + at
            alike: cython.bint = stage.side_in == move.side and not stage.todo & ~todo
            if alike and move.first <= stage.enters <= move.last and stage.cost <= move.cost:
                ways |= 3 if either_way else 1 << stage.flipped
            at = self.earlier_on[at]
        return ways == 3

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, move: OpenMove) -> cython.void:
        if self.count == MOST_OPEN_MOVES:
            return
        at = self.count
        self.count += 1
        while at and self.moves[(at - 1) >> 1].estimate > move.estimate:
            self.moves[at] = self.moves[(at - 1) >> 1]
            at = (at - 1) >> 1
        self.moves[at] = move

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pop(self) -> OpenMove:
        self.count -= 1
        first, last = self.moves[0], self.moves[self.count]
        at: cython.int = 0
        while 2 * at + 1 < self.count:
            child: cython.int = 2 * at + 1
            if child + 1 < self.count:
                child += self.moves[child + 1].estimate < self.moves[child].estimate
            if self.moves[child].estimate >= last.estimate:
                break
            self.moves[at], at = self.moves[child], child
        self.moves[at] = last
        return first
