"""The portions that have no place yet."""

import cython

if not cython.compiled:
    from .itinerary import ItineraryBooking
    from .portions import Portions
    from .records import Buffer, int_array


@cython.final
@cython.cclass
class WaitingPortions:
    """First come, first served: one that is taken out waits for the others to have their turn."""

    memory: list[Buffer]
    portions: Portions
    itineraries: ItineraryBooking
    ring: cython.p_int
    room: cython.int
    first: cython.int
    count: cython.int

    def __init__(self, itineraries: ItineraryBooking) -> None:
        self.memory, self.itineraries, self.portions = [], itineraries, itineraries.portions
        self.room = self.portions.count + 1
        self.ring = int_array(self.memory, [0] * self.room)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def add(self, index: cython.int) -> cython.void:
        self.ring[(self.first + self.count) % self.room] = index
        self.count += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take(self) -> cython.int:
        index = self.ring[self.first]
        self.first, self.count = (self.first + 1) % self.room, self.count - 1
        return index

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def eject(self, index: cython.int) -> cython.void:
        if self.portions.all[index].is_placed:
            self.itineraries.remove(index)
            self.add(index)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drop_dissolved(self) -> cython.void:
        for _ in range(self.count):
            index = self.take()
            if self.portions.all[index].size:
                self.add(index)
