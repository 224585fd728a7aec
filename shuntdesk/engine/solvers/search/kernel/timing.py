"""When a route can be driven: after earlier steps, between fixed traffic, and with a driver."""

import cython

if not cython.compiled:
    from .core import ARRIVE, DEPART, LEEWAY, NEVER, NONE, SETTLE
    from .records import DRIVING, MEMORY, Route, Step
    from .staff import StaffAssignment
    from .tables import KernelTables
    from .train import ReplayedTrain
    from .yard_state import YardState

GAP_WAIT = cython.declare(cython.const[cython.int], 8)


@cython.final
@cython.cclass
class MoveTiming:
    """Finds a route's start, and by how much that breaks the timetable, a pin or a rule."""

    tables: KernelTables
    yard: YardState
    train: ReplayedTrain
    crew: StaffAssignment
    # What `find` found for the route that it was last given.
    start: cython.int
    earliest: cython.int  # for the train alone
    held: cython.int  # seconds that the train stands where it may not
    late: cython.int
    past_pin: cython.int
    waited_for: cython.int  # the unit whose move it waited for

    def __init__(self, train: ReplayedTrain) -> None:
        self.train, self.tables, self.yard, self.crew = train, train.tables, train.yard, train.crew

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find(
        self, step: cython.pointer[Step], route: cython.pointer[Route], staffed: cython.bint
    ) -> cython.void:
        """What is too late is measured, and then begins on time: one delay spoils no others."""
        ready = self.train.ready + self.train.turning(route.leave)
        here = self.yard.tracks + self.train.track
        self.earliest = max(ready, self.train.hold, self.yard.floor[0], here.changed)
        if step.kind != DEPART:
            self.earliest = max(self.earliest, step.want)
        if step.kind == SETTLE:
            self.earliest = max(self.earliest, self.tables.free_to_the_end(step.destination))
        if self.tables.has_minimum_times and self.leaves_zone(route):
            self.earliest = max(self.earliest, self.train.released())
        free = self.unlocked(route, self.earliest)
        if staffed:
            self.offer(route)
            if self.crew.pick(DRIVING, self.train.driver(step), free) != NONE:
                free = self.crew.start
        self.held = self.late = self.past_pin = 0
        latest: cython.int = NEVER
        if step.kind == DEPART:
            due = self.tables.trains + step.train
            turns: cython.int = route.count - 1 + (route.enter == due.side)
            latest = due.ready - route.seconds - turns * self.train.reversal
        if step.at != NONE:
            self.past_pin = self.next_gap(route, max(free, step.at)) - step.at
            self.start, self.late = step.at, max(0, step.at - latest)
        elif step.kind == DEPART:
            self.find_departure(step, route, free, latest)
        else:
            self.start = self.next_gap(route, free)
        must_go = self.train.reserved_from
        if not self.tables.tracks[self.train.track].parking:
            must_go = min(must_go, ready + (LEEWAY if ready > self.train.ready else 0))
        if self.start > must_go:
            self.held = self.overrun(route, free, must_go)
            if step.at == NONE and (step.kind == ARRIVE or must_go < self.train.reserved_from):
                self.start = min(self.start, max(must_go, ready))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leaves_zone(self, route: cython.pointer[Route]) -> cython.bint:
        """Reversing on a track of no zone, such as a neck, does not leave it."""
        for i in range(route.count):
            zone = self.tables.tracks[self.tables.legs[route.legs[i]].destination].zone
            if zone != self.train.zone and (zone != NONE or i == route.count - 1):
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def overrun(
        self, route: cython.pointer[Route], free: cython.int, limit: cython.int
    ) -> cython.int:
        """By day a long route may find no gap for hours, though it misses one by seconds.

        So that wait counts only up to some times the route's length, and a shorter route is better.
        """
        waiting = min(route.seconds, MEMORY) * GAP_WAIT
        return min(self.start - limit, max(free - limit, 0) + waiting)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(self, route: cython.pointer[Route]) -> cython.void:
        destination = self.tables.legs[route.legs[route.count - 1]].destination
        seconds = route.seconds + (route.count - 1) * self.train.reversal
        self.crew.offer(self.train.track, destination, seconds)
        self.crew.route = route

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def find_departure(
        self,
        step: cython.pointer[Step],
        route: cython.pointer[Route],
        free: cython.int,
        latest: cython.int,
    ) -> cython.void:
        """As late as it can, so that the departure track stays free, or else as the step wants."""
        want = latest
        if self.tables.tracks[step.destination].parking:
            if step.want != NONE:
                want = step.want
            elif not self.tables.tracks[self.train.track].parking:
                want = free
            want = min(want, latest, self.train.reserved_from)
        self.start = self.fit(route, want, free, False)
        if self.start < free:
            self.start = self.next_gap(route, free)
        if self.start > latest:
            self.late, self.start = self.overrun(route, free, latest), latest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unlocked(self, route: cython.pointer[Route], start: cython.int) -> cython.int:
        """The first start from which earlier steps are out of the way."""
        lists, locks, headways = self.tables.lists, self.yard.locks, self.tables.headways
        offset: cython.int = 0
        self.waited_for, zone = NONE, self.train.zone
        for i in range(route.count):
            leg = self.tables.legs + route.legs[i]
            free = start + offset
            for at in range(leg.first, leg.last_track + 1):
                free = max(free, self.yard.tracks[lists[at]].changed)
            for at in range(leg.first, leg.end):
                lock = locks + lists[at]
                if lock.until + headways[lists[at]] > free:
                    if self.train.has(lock.holder):
                        free = max(free, lock.until)
                    else:
                        free, self.waited_for = lock.until + headways[lists[at]], lock.holder
            if leg.gateway != NONE and leg.gateway_zone != zone:
                lock = locks + leg.gateway
                if lock.until + headways[leg.gateway] > free and not self.train.has(lock.holder):
                    free, self.waited_for = lock.until + headways[leg.gateway], lock.holder
            if self.tables.has_zones and self.tables.tracks[leg.destination].zone != NONE:
                zone = self.tables.tracks[leg.destination].zone
            start = free - offset
            offset += leg.seconds + self.train.reversal
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_gap(self, route: cython.pointer[Route], start: cython.int) -> cython.int:
        return self.fit(route, start, -NEVER, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fit(
        self, route: cython.pointer[Route], start: cython.int, least: cython.int, ahead: cython.bint
    ) -> cython.int:
        """The nearest start at which every leg and reversal fits between the fixed traffic.

        It looks ahead or back, and gives up before `least`.
        """
        before, reversal = -NEVER, self.train.reversal
        while route.meets_traffic and start != before and start >= least:
            offset: cython.int = 0
            for i in range(route.count):
                leg = self.tables.legs + route.legs[i]
                seconds = leg.seconds if route.count > 1 else route.seconds
                if i > 0:
                    calendar = self.tables.tracks[leg.origin].calendar
                    start = self.gap(calendar, start + offset, reversal, ahead) - offset
                    offset += reversal
                start = self.gap(leg.calendar, start + offset, seconds, ahead) - offset
                before = start if i == 0 else before
                offset += leg.seconds
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gap(
        self, calendar: cython.int, time: cython.int, seconds: cython.int, ahead: cython.bint
    ) -> cython.int:
        if ahead:
            return self.tables.next_gap(calendar, time, seconds)
        return self.tables.last_gap(calendar, time, seconds)
