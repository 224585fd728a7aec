"""Choosing a step's route, timing it, and driving it."""

import cython

if not cython.compiled:
    from .ledger import DROVE, TURNED, Ledger
    from .occupation import Occupation
    from .records import (
        ARRIVE,
        BARRED,
        CROSSING,
        DEPART,
        FIXED_LEG,
        HELD,
        LATE,
        NEVER,
        NONE,
        PINNED,
        SETTLE,
        Route,
        Step,
    )
    from .routebook import RouteBook
    from .tables import Tables
    from .train import Train

# In choosing a route, a fault counts as this many seconds.
DETOUR = cython.declare(cython.int, 5000)
# Between through trains, so many routes are timed before the best is taken.
ROUTES_TIMED = cython.declare(cython.int, 5)


@cython.final
@cython.cclass
class Driving:
    tables: Tables
    book: RouteBook
    yard: Occupation
    ledger: Ledger
    train: Train
    given: Route  # the one leg that a pin or the starting plan names
    # What `time` found for the route that it was last given.
    start: cython.int
    earliest: cython.int
    held: cython.int  # seconds that the train stands where it may not
    late: cython.int
    unpinned: cython.int
    culprit: cython.int  # the unit whose move it waited for
    shown: cython.int  # seconds by which the plan shows the last drive later than it was replayed

    def __init__(self, book: RouteBook, train: Train) -> None:
        self.book, self.train = book, train
        self.tables, self.yard, self.ledger = train.tables, train.yard, train.ledger

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drive(self, step: cython.pointer[Step]) -> cython.void:
        route = self.choose(step)
        if route == cython.NULL:
            self.jump(step)
            return
        self.time(step, route)
        unit = self.train.row[0]
        self.ledger.delay(HELD, self.held, unit, self.culprit)
        self.ledger.delay(LATE, self.late, unit, self.culprit)
        self.ledger.delay(PINNED, self.unpinned, unit, self.culprit)
        if not (step.original and route == cython.address(self.given) and self.start == step.want):
            self.ledger.spend(self.ledger.prices.change * route.count)
        # The clock goes back to the timetable, but the plan shows a train that is not ready as late.
        shown: cython.int = max(0, self.train.ready + self.turning(route) - self.start) * (
            step.at == NONE
        )
        time = self.start
        self.train.leave(route.leave, time)
        for i in range(route.count):
            leg = self.tables.legs + route.legs[i]
            if self.train.facing == 1 - leg.leave:
                self.turn(time + shown - self.train.reversal)
            self.yard.tracks[leg.origin].changed = time
            self.yard.tracks[leg.origin].vacated = time + 1
            self.train.note(DROVE, time + shown, time + shown + leg.seconds, route.legs[i], 0)
            self.run(route.legs[i], time)
            if i < route.count - 1:
                here = self.yard.tracks + leg.destination
                self.train.track, self.train.facing = leg.destination, 1 - leg.enter
                room = self.tables.tracks[leg.destination].length - here.used
                self.train.overfill(self.train.length - room, here.ends[leg.enter])
            else:
                self.train.place(leg.destination, leg.enter, time, time + leg.seconds)
            if self.is_forbidden(leg.destination) and (step.kind != DEPART or i < route.count - 1):
                self.ledger.charge(PINNED, 1, unit, NONE)
            time += leg.seconds + self.train.reversal
        self.shown = shown

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def run(self, index: cython.int, start: cython.int) -> cython.void:
        leg, lists = self.tables.legs + index, self.tables.lists
        unit = self.train.row[0]
        for at in range(leg.first, leg.last_track):
            blocker = self.yard.tracks[lists[at]].ends[0]
            if blocker != NONE:
                self.ledger.charge(CROSSING, self.yard.trains_from(blocker, 1), unit, blocker)
        for at in range(leg.first, leg.end):
            lock = self.yard.locks + lists[at]
            # A train needs no headway behind itself; the unit that shows this stays the holder.
            if not (
                lock.until + self.tables.headways[lists[at]] > start and self.train.has(lock.holder)
            ):
                lock.holder = unit
            lock.until = start + leg.seconds
        if self.train.electric and not leg.electrified:
            self.ledger.charge(BARRED, 1, unit, NONE)
        if leg.leave == leg.enter:
            self.train.flip()
        self.ledger.totals.moves += 1
        self.ledger.spend(self.ledger.prices.move + self.ledger.prices.second * leg.seconds)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turn(self, start: cython.int) -> cython.void:
        if not self.may_turn(self.train.track):
            self.ledger.charge(BARRED, 1, self.train.row[0], NONE)
        self.ledger.spend(self.ledger.prices.reversal)
        self.train.note(
            TURNED, start, start + self.train.reversal, self.train.track, 1 - self.train.facing
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def jump(self, step: cython.pointer[Step]) -> cython.void:
        """There is no route, so this is a fault until a stop on the way is inserted."""
        self.start = self.train.ready
        self.ledger.charge(BARRED, 5, self.train.row[0], NONE)
        self.train.note(DROVE, self.start, self.start, NONE, step.destination)
        self.yard.lift(self.train.row, self.train.size)
        self.train.place(step.destination, 0, self.start, self.start)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def may_turn(self, track: cython.int) -> cython.bint:
        data = self.tables.tracks + track
        return data.reversal and not (data.no_getting_off and self.train.size > 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_forbidden(self, track: cython.int) -> cython.bint:
        for i in range(self.train.size if self.train.picky else 0):
            if self.tables.forbidden[self.train.row[i] * self.tables.track_count + track]:
                return True
        return False

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turning(self, route: cython.pointer[Route]) -> cython.int:
        return self.train.reversal if self.train.facing == 1 - route.leave else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(self, step: cython.pointer[Step]) -> cython.pointer[Route]:
        """The cheapest route under the present occupation."""
        if step.leg != NONE:
            leg = self.tables.legs + step.leg
            if leg.origin == self.train.track and leg.destination == step.destination:
                self.given.count, self.given.legs[0] = 1, step.leg
                self.book.describe(cython.address(self.given))
                return cython.address(self.given)
            if step.pinned & FIXED_LEG:
                self.ledger.charge(PINNED, 1, self.train.row[0], NONE)
        leaving = cython.declare(cython.int[2])
        entering = cython.declare(cython.int[2])
        flipping = cython.declare(cython.int[2])
        for side in range(2):
            leaving[side] = self.leaving(step, side)
            entering[side] = self.entering(step, side)
            ends: cython.bint = step.kind == DEPART or step.kind == SETTLE
            flipping[side] = DETOUR * (ends and self.train.misfits(step.train, side))
        least = min(leaving[0], leaving[1]) + min(entering[0], entering[1])
        least += min(flipping[0], flipping[1])
        pair = self.book.open(self.train.track, step.destination)
        best: cython.pointer[Route] = cython.NULL
        best_score: cython.int = NEVER
        best_untimed: cython.int = NEVER
        timed: cython.int = 0
        for i in range(self.book.counts[pair]):
            route = self.book.routes[pair] + i
            bound = best_score if timed < ROUTES_TIMED else min(best_score, best_untimed)
            if route.effort + least >= bound:
                break
            score = route.effort + leaving[route.leave] + entering[route.enter]
            score += flipping[route.flips]
            if score < bound:
                score += self.obstacles(route, bound - score)
            if score >= bound:
                continue
            untimed = score
            if self.tables.has_traffic:
                timed += 1
                score += self.waiting(step, route)
            if score < best_score:
                best, best_score, best_untimed = route, score, untimed
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leaving(self, step: cython.pointer[Step], side: cython.int) -> cython.int:
        score = DETOUR * self.yard.trains_from(self.train.neighbour(side), side)
        if self.train.facing == 1 - side:
            score += self.train.reversal // 2 if self.may_turn(self.train.track) else DETOUR
        return score + 4 * DETOUR * (step.leave == 1 - side)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def entering(self, step: cython.pointer[Step], side: cython.int) -> cython.int:
        score: cython.int = 4 * DETOUR * (step.enter == 1 - side)
        if step.kind == DEPART:
            if side == self.tables.trains[step.train].side:
                score += self.train.reversal // 2 if self.may_turn(step.destination) else DETOUR
            else:
                score += DETOUR * (self.yard.tracks[step.destination].ends[0] != NONE)
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def obstacles(self, route: cython.pointer[Route], enough: cython.int) -> cython.int:
        score: cython.int = DETOUR * (self.train.electric and not route.electrified)
        for i in range(route.count):
            leg = self.tables.legs + route.legs[i]
            for at in range(leg.first, leg.last_track):
                blocker = self.yard.tracks[self.tables.lists[at]].ends[0]
                if blocker != NONE:
                    score += DETOUR * self.yard.trains_from(blocker, 1)
            if i > 0:
                room = self.tables.tracks[leg.origin].length - self.yard.tracks[leg.origin].used
                score += DETOUR * (self.train.length > room or not self.may_turn(leg.origin))
                score += 8 * DETOUR * self.is_forbidden(leg.origin)
            if score >= enough:
                break
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def waiting(self, step: cython.pointer[Step], route: cython.pointer[Route]) -> cython.int:
        self.time(step, route)
        trouble = min(self.held + self.late + self.unpinned, 4 * DETOUR)
        if step.kind == DEPART:
            due = self.tables.trains + step.train
            evicted = self.tables.eviction(step.destination, self.start + route.seconds)
            trouble += min(max(0, due.time - evicted), DETOUR)
            wait = 0 if step.want != NONE else due.ready - self.start - route.effort
        else:
            wait = self.start - self.earliest
        return min(max(wait, 0), DETOUR // 2) + (DETOUR // 2 + trouble if trouble else 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def time(self, step: cython.pointer[Step], route: cython.pointer[Route]) -> cython.void:
        """When the route can begin. What is too late is charged, and begins on time."""
        ready = self.train.ready + self.turning(route)
        here = self.yard.tracks + self.train.track
        self.earliest = max(ready, self.train.hold, self.yard.floor[0], here.changed)
        if step.kind != DEPART:
            self.earliest = max(self.earliest, step.want)
        free = self.unlocked(route, self.earliest)
        self.held = self.late = self.unpinned = 0
        latest: cython.int = NEVER
        if step.kind == DEPART:
            due = self.tables.trains + step.train
            turns: cython.int = route.count - 1 + (route.enter == due.side)
            latest = due.ready - route.seconds - turns * self.train.reversal
        if step.at != NONE:
            self.unpinned = self.next_gap(route, max(free, step.at)) - step.at
            self.start, self.late = step.at, max(0, step.at - latest)
        elif step.kind == DEPART:
            self.time_departure(step, route, free, latest)
        else:
            self.start = self.next_gap(route, free)
        must_go = self.train.evicted
        if not self.tables.tracks[self.train.track].parking:
            must_go = min(must_go, ready)
        if self.start > must_go:
            self.held = self.start - must_go
            if must_go >= ready and step.at == NONE and (step.kind == ARRIVE or must_go == ready):
                self.start = must_go

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def time_departure(
        self,
        step: cython.pointer[Step],
        route: cython.pointer[Route],
        free: cython.int,
        latest: cython.int,
    ) -> cython.void:
        """As late as it can, so that the departure track stays free, or else as the step wants."""
        want = latest
        if self.tables.tracks[step.destination].parking:
            if not self.tables.tracks[self.train.track].parking:
                want = free
            elif step.want != NONE:
                want = step.want
            want = min(want, latest, self.train.evicted)
        self.start = self.last_gap(route, want, free)
        if self.start < free:
            self.start = self.next_gap(route, free)
        if self.start > latest:
            self.late, self.start = self.start - latest, latest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def unlocked(self, route: cython.pointer[Route], start: cython.int) -> cython.int:
        """The first start from which earlier steps are out of the way."""
        lists, locks, headways = self.tables.lists, self.yard.locks, self.tables.headways
        offset: cython.int = 0
        self.culprit = NONE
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
                        free, self.culprit = lock.until + headways[lists[at]], lock.holder
            start = free - offset
            offset += leg.seconds + self.train.reversal
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_gap(self, route: cython.pointer[Route], start: cython.int) -> cython.int:
        """The first start from which every leg and reversal fits between the fixed traffic."""
        before = NONE
        while self.tables.has_traffic and start != before:
            before = start
            offset: cython.int = 0
            for i in range(route.count):
                leg = self.tables.legs + route.legs[i]
                if i > 0:
                    calendar = self.tables.tracks[leg.origin].calendar
                    start = (
                        self.tables.next_gap(calendar, start + offset, self.train.reversal) - offset
                    )
                    offset += self.train.reversal
                start = self.tables.next_gap(leg.calendar, start + offset, leg.seconds) - offset
                offset += leg.seconds
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def last_gap(
        self, route: cython.pointer[Route], start: cython.int, least: cython.int
    ) -> cython.int:
        """The same, looking back; it gives up before `least`."""
        before = NEVER
        while self.tables.has_traffic and start != before and start >= least:
            before = start
            offset: cython.int = 0
            for i in range(route.count):
                leg = self.tables.legs + route.legs[i]
                if i > 0:
                    calendar = self.tables.tracks[leg.origin].calendar
                    start = (
                        self.tables.last_gap(calendar, start + offset, self.train.reversal) - offset
                    )
                    offset += self.train.reversal
                start = self.tables.last_gap(leg.calendar, start + offset, leg.seconds) - offset
                offset += leg.seconds
        return start
