"""Choosing the cheapest route under the present occupation."""

import cython

if not cython.compiled:
    from .core import DEPART, NEVER, NONE, OPEN, SETTLE
    from .records import FORBIDDEN, Route, Step, track_bit
    from .route_cache import RouteCache
    from .tables import KernelTables
    from .timing import MoveTiming
    from .train import ReplayedTrain
    from .yard_state import YardState

# In choosing a route, a conflict counts as this many seconds.
DETOUR = cython.declare(cython.const[cython.int], 5000)
# And a preference that costs one move as this many.
MOVE_EFFORT = cython.declare(cython.const[cython.int], 500)
# Between through trains, so many routes are timed before the best is taken.
ROUTES_TIMED = cython.declare(cython.const[cython.int], 5)


@cython.final
@cython.cclass
class RouteSelection:
    """Scores the cached routes of a step by the trains and the traffic in their way."""

    tables: KernelTables
    route_cache: RouteCache
    yard: YardState
    train: ReplayedTrain
    timing: MoveTiming
    given: Route  # the one leg that a pin or the starting plan names
    given_leg: cython.int
    own: cython.int  # the train's track if routes may come back to it, or NONE

    def __init__(self, route_cache: RouteCache, timing: MoveTiming) -> None:
        self.route_cache, self.timing = route_cache, timing
        self.tables, self.yard, self.train = timing.tables, timing.yard, timing.train
        self.given.count, self.given.legs = 1, cython.address(self.given_leg)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def goes_round(self, step: cython.pointer[Step]) -> cython.bint:
        """Whether a train that is on its destination drives off and comes back, as round a loop."""
        track = self.train.track
        if step.leg != NONE:
            leg = self.tables.legs + step.leg
            if leg.origin == track and leg.destination == track:
                return True
        if not self.tables.long_routes:
            return False
        wanted: cython.bint = step.flips != NONE
        if step.kind in (DEPART, SETTLE) and self.train.is_in_wrong_order(step.train, False):
            wanted |= not self.train.is_in_wrong_order(step.train, True)
        if step.kind == DEPART and self.train.facing == 1 - self.tables.trains[step.train].side:
            wanted |= not self.train.may_turn(track)
        return wanted and self.route_cache.counts[self.route_cache.open(track, track)] > 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def choose(self, step: cython.pointer[Step]) -> cython.pointer[Route]:
        if step.leg != NONE:
            leg = self.tables.legs + step.leg
            if leg.origin == self.train.track and leg.destination == step.destination:
                self.given_leg = step.leg
                self.route_cache.describe(cython.address(self.given))
                self.given.seconds += step.stretch
                return cython.address(self.given)
        leaving = cython.declare(cython.int[2])
        entering = cython.declare(cython.int[2])
        flipping = cython.declare(cython.int[2])
        ends: cython.bint = step.kind in (DEPART, SETTLE)
        self.own = self.train.track if self.tables.long_routes else NONE
        for side in range(2):
            leaving[side] = self.leaving(step, side)
            entering[side] = self.entering(step, side)
            flipping[side] = DETOUR * (ends and self.train.is_in_wrong_order(step.train, side))
            flipping[side] += 4 * DETOUR * (step.flips == 1 - side)
        least = min(leaving[0], leaving[1]) + min(entering[0], entering[1])
        least += min(flipping[0], flipping[1])
        pair = self.route_cache.open(self.train.track, step.destination)
        routes, occupied = self.route_cache.routes[pair], self.yard.occupied[0]
        if self.own != NONE:
            occupied &= ~track_bit(self.own)
        best: cython.pointer[Route] = cython.NULL
        best_score: cython.int = NEVER
        bound: cython.int = NEVER
        best_untimed: cython.int = NEVER
        timed: cython.int = 0
        for i in range(self.route_cache.counts[pair]):
            route = routes + i
            if route.effort + least >= bound:
                break
            score = route.effort + leaving[route.leave] + entering[route.enter]
            score += flipping[route.flips]
            if score + DETOUR * (route.passes & occupied != 0) >= bound:
                continue
            score += self.obstacles(route, bound - score)
            if score < bound and self.tables.book.has_place_rules:
                score += effort_of(self.timing.rules.route_price(route, self.own))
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
                score += DETOUR * (self.others_on(step.destination) > 0)
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turning(self, track: cython.int) -> cython.int:
        if not self.train.may_turn(track):
            return DETOUR
        score = min(self.train.reversal // 2, DETOUR)
        if self.tables.book.has_prices:
            score += effort_of(self.train.turn_price(track))
        return score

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
                room: cython.int = self.tables.tracks[leg.origin].length
                room -= self.yard.tracks[leg.origin].used
                room += self.train.length * (leg.origin == self.own)
                score += DETOUR * (self.train.length > room)
                score += 8 * DETOUR * (self.train.ban_on(leg.origin) != OPEN)
                if self.tables.has_minimum_times and self.train.zone < 0:
                    score += DETOUR * self.cuts_stay_short(route, leg.origin)
            for at in range(leg.last_track if clear else leg.first, leg.last_track):
                score += DETOUR * self.others_on(self.tables.lists[at])
            if score >= enough:
                break
        return score

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def others_on(self, track: cython.int) -> cython.int:
        return self.yard.trains_from(self.yard.tracks[track].ends[0], 1) - (track == self.own)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cuts_stay_short(self, route: cython.pointer[Route], via: cython.int) -> cython.bint:
        """Whether reversing there is the route's only stop in a yard with a minimum time."""
        destination = self.tables.legs[route.legs[route.count - 1]].destination
        return self.tables.tracks[via].minimum_time > 0 and self.tables.tracks[destination].zone < 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def waiting(self, step: cython.pointer[Step], route: cython.pointer[Route]) -> cython.int:
        self.timing.find(step, route, False)
        delay = min(self.timing.held + self.timing.late + self.timing.past_pin, 4 * DETOUR)
        if step.kind == DEPART:
            due = self.tables.trains + step.train
            reserved_from = self.tables.next_reservation(
                step.destination, self.timing.start + route.seconds
            )
            delay += min(max(0, due.time - reserved_from), DETOUR)
            wait = 0 if step.want != NONE else due.ready - self.timing.start - route.effort
        else:
            wait = self.timing.start - self.timing.earliest
        return min(max(wait, 0), DETOUR // 2) + (DETOUR // 2 + delay if delay else 0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def effort_of(price: cython.double) -> cython.int:
    """Preferences never count for as much as a conflict."""
    if price >= FORBIDDEN:
        return DETOUR
    return cython.cast(cython.int, price * MOVE_EFFORT / (1 + 2 * price * MOVE_EFFORT / DETOUR))
