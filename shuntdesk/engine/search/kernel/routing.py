"""Choosing the cheapest route under the present occupation."""

import cython

if not cython.compiled:
    from .occupation import Occupation
    from .records import DEPART, NEVER, NONE, SETTLE, Route, Step
    from .routebook import RouteBook
    from .tables import Tables
    from .timing import Timing
    from .train import Train

# In choosing a route, a fault counts as this many seconds.
DETOUR = cython.declare(cython.const[cython.int], 5000)
# Between through trains, so many routes are timed before the best is taken.
ROUTES_TIMED = cython.declare(cython.const[cython.int], 5)


@cython.final
@cython.cclass
class Routing:
    tables: Tables
    book: RouteBook
    yard: Occupation
    train: Train
    timing: Timing
    given: Route  # the one leg that a pin or the starting plan names

    def __init__(self, book: RouteBook, timing: Timing) -> None:
        self.book, self.timing = book, timing
        self.tables, self.yard, self.train = timing.tables, timing.yard, timing.train

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(self, step: cython.pointer[Step]) -> cython.pointer[Route]:
        if step.leg != NONE:
            leg = self.tables.legs + step.leg
            if leg.origin == self.train.track and leg.destination == step.destination:
                self.given.count, self.given.legs[0] = 1, step.leg
                self.book.describe(cython.address(self.given))
                self.given.seconds += step.stretch
                return cython.address(self.given)
        leaving = cython.declare(cython.int[2])
        entering = cython.declare(cython.int[2])
        flipping = cython.declare(cython.int[2])
        ends: cython.bint = step.kind in (DEPART, SETTLE)
        for side in range(2):
            leaving[side] = self.leaving(step, side)
            entering[side] = self.entering(step, side)
            flipping[side] = DETOUR * (ends and self.train.misfits(step.train, side))
        least = min(leaving[0], leaving[1]) + min(entering[0], entering[1])
        least += min(flipping[0], flipping[1])
        pair = self.book.open(self.train.track, step.destination)
        routes, occupied = self.book.routes[pair], self.yard.occupied[0]
        best: cython.pointer[Route] = cython.NULL
        best_score: cython.int = NEVER
        bound: cython.int = NEVER
        best_untimed: cython.int = NEVER
        timed: cython.int = 0
        for i in range(self.book.counts[pair]):
            route = routes + i
            if route.effort + least >= bound:
                break
            score = route.effort + leaving[route.leave] + entering[route.enter]
            score += flipping[route.flips]
            if score + DETOUR * (route.passes & occupied != 0) >= bound:
                continue
            score += self.obstacles(route, bound - score)
            if score >= bound:
                continue
            untimed = score
            if route.meets_traffic:
                timed += 1
                score += self.waiting(step, route)
            if score < best_score:
                best, best_score, best_untimed = route, score, untimed
            bound = best_score if timed < ROUTES_TIMED else best_untimed
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def leaving(self, step: cython.pointer[Step], side: cython.int) -> cython.int:
        score = DETOUR * self.yard.trains_from(self.train.neighbour(side), side)
        if self.train.facing == 1 - side:
            score += self.turning(self.train.track)
        return score + 4 * DETOUR * (step.leave == 1 - side)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def entering(self, step: cython.pointer[Step], side: cython.int) -> cython.int:
        score: cython.int = 4 * DETOUR * (step.enter == 1 - side)
        if step.kind == DEPART:
            if side == self.tables.trains[step.train].side:
                score += self.turning(step.destination)
            else:
                score += DETOUR * (self.yard.tracks[step.destination].ends[0] != NONE)
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turning(self, track: cython.int) -> cython.int:
        return min(self.train.reversal // 2, DETOUR) if self.train.may_turn(track) else DETOUR

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def obstacles(self, route: cython.pointer[Route], enough: cython.int) -> cython.int:
        score: cython.int = DETOUR * (self.train.electric and not route.electrified)
        clear: cython.bint = (
            self.tables.track_count <= 64 and not route.passes & self.yard.occupied[0]
        )
        for i in range(route.count):
            leg = self.tables.legs + route.legs[i]
            if i > 0:
                room = self.tables.tracks[leg.origin].length - self.yard.tracks[leg.origin].used
                score += DETOUR * (self.train.length > room or not self.train.may_turn(leg.origin))
                score += 8 * DETOUR * self.train.is_forbidden(leg.origin)
            for at in range(leg.last_track if clear else leg.first, leg.last_track):
                score += DETOUR * self.yard.trains_from(
                    self.yard.tracks[self.tables.lists[at]].ends[0], 1
                )
            if score >= enough:
                break
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def waiting(self, step: cython.pointer[Step], route: cython.pointer[Route]) -> cython.int:
        self.timing.find(step, route, False)
        trouble = min(self.timing.held + self.timing.late + self.timing.unpinned, 4 * DETOUR)
        if step.kind == DEPART:
            due = self.tables.trains + step.train
            evicted = self.tables.eviction(step.destination, self.timing.start + route.seconds)
            trouble += min(max(0, due.time - evicted), DETOUR)
            wait = 0 if step.want != NONE else due.ready - self.timing.start - route.effort
        else:
            wait = self.timing.start - self.timing.earliest
        return min(max(wait, 0), DETOUR // 2) + (DETOUR // 2 + trouble if trouble else 0)
