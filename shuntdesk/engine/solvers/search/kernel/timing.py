"""When a route can be driven: after earlier steps, between fixed traffic, and with a driver."""

import cython

if not cython.compiled:
    from .book_tables import BookTables
    from .core import ARRIVE, DEPART, LEEWAY, NEVER, NONE, SETTLE
    from .place_rules import PlaceRuleReplay
    from .records import DRIVING, MEMORY, Route, Step
    from .staff import StaffAssignment
    from .tables import KernelTables
    from .train import ReplayedTrain
    from .yard_state import YardState

GAP_WAIT = cython.declare(cython.const[cython.int], 8)
# A move that has missed its gap would hold up all later steps, if it waited longer for the next.
MISSED_GAP = cython.declare(cython.const[cython.int], 1800)


@cython.final
@cython.cclass
class MoveTiming:
    """Finds a route's start, and by how much that breaks the timetable, a pin or a rule."""

    tables: KernelTables
    yard: YardState
    train: ReplayedTrain
    crew: StaffAssignment
    book: BookTables
    rules: PlaceRuleReplay
    # What `find` found for the route that it was last given.
    start: cython.int
    earliest: cython.int  # for the train alone
    free: cython.int  # after earlier steps, and with a driver
    latest: cython.int  # for a departure to be on time, and for the train to leave its track
    held: cython.int  # seconds that the train stands where it may not
    late: cython.int
    past_pin: cython.int
    waited_for: cython.int  # the unit whose move it waited for

    def __init__(self, train: ReplayedTrain) -> None:
        self.train, self.tables, self.yard, self.crew = train, train.tables, train.yard, train.crew
        self.book, self.rules = train.book, PlaceRuleReplay(train)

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
            free = self.tables.free_since(step.destination, self.tables.horizon)
            self.earliest = max(self.earliest, free)
        if self.tables.has_minimum_times and self.leaves_zone(route):
            self.earliest = max(self.earliest, self.train.released())
        free = self.unlocked(route, self.earliest)
        if self.book.separates_moves:
            free = self.separated(route, free)
        if staffed:
            self.offer(route)
            lead = self.driven_turn(route)
            if self.crew.pick(DRIVING, self.train.driver(step), free - lead) != NONE:
                free = self.crew.start + lead
        self.held = self.late = self.past_pin = 0
        latest: cython.int = NEVER
        if step.kind == DEPART:
            due = self.tables.trains + step.train
            turns: cython.int = route.count - 1 + (route.enter == due.side)
            latest = due.ready - self.train.driving_time(route) - turns * self.train.reversal
            turns_there: cython.bint = route.enter == due.side and self.train.turns_early
            if (
                turns_there
                and self.tables.tracks[due.track].waiting
                and self.next_gap(route, max(free, self.soonest_last_move(step, route))) > latest
            ):
                latest += min(self.train.reversal, due.time - due.ready)  # while passengers board
        if step.at != NONE:
            self.past_pin = self.next_gap(route, max(free, step.at)) - step.at
            self.start, self.late = step.at, max(0, step.at - latest)
        elif step.kind == DEPART:
            self.find_departure(step, route, free, latest)
        else:
            self.start = self.next_gap(route, free)
            if self.is_meant_for_a_gap(step):
                if step.leg != NONE and self.start > step.want:  # or all later ones would be late
                    self.held, self.start = self.overrun(route, free, step.want), step.want
                elif self.start - free > MISSED_GAP:
                    self.held, self.start = self.overrun(route, free, free), free
        must_go = self.train.reserved_from
        if not self.tables.tracks[self.train.track].waiting:
            must_go = min(must_go, ready + (LEEWAY if ready > self.train.ready else 0))
        elif not self.tables.tracks[self.train.track].parking:
            must_go = min(must_go, self.rules.deadline())
        self.free, self.latest = free, min(latest, must_go)
        if self.start > must_go:
            self.held = self.overrun(route, free, must_go)
            if step.at == NONE and (step.kind == ARRIVE or must_go < self.train.reserved_from):
                self.start = min(self.start, max(must_go, ready))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_meant_for_a_gap(self, step: cython.pointer[Step]) -> cython.bint:
        """Whether the search itself has timed it. A planner's move may wait as long as it must."""
        return step.want != NONE and not step.pinned and not self.train.costs.prices.change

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
        self.crew.offer(self.train.track, destination, self.driven_turn(route) + self.span(route))
        self.crew.route, self.crew.row, self.crew.size = route, self.train.row, self.train.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def span(self, route: cython.pointer[Route]) -> cython.int:
        """From the start of its first leg to the end of its last."""
        return self.train.driving_time(route) + (route.count - 1) * self.train.reversal

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def driven_turn(self, route: cython.pointer[Route]) -> cython.int:
        """The seconds before its start for which the route's driver is needed, to change ends."""
        return self.train.turning(route.leave) if self.book.turns_need_a_driver else 0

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
        origin, goal = self.tables.tracks + self.train.track, self.tables.tracks + step.destination
        if goal.waiting:
            if step.want != NONE:
                want = step.want
            elif not (origin.parking if goal.parking else origin.waiting):
                want = free
            want = min(want, latest, self.train.reserved_from)
            if origin.limits_stays:
                want = min(want, self.rules.deadline())
            want = min(max(want, self.soonest_last_move(step, route)), latest)
        self.start = self.fit(route, want, free, False)
        if self.start < free:
            self.start = self.next_gap(route, free)
        if self.start > latest:
            self.late, self.start = self.overrun(route, free, latest), latest

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def soonest_last_move(
        self, step: cython.pointer[Step], route: cython.pointer[Route]
    ) -> cython.int:
        """The first start that does not have the train stand too long on its departure track."""
        if not self.tables.tracks[step.destination].limits_stays:
            return -NEVER
        stay = self.book.longest_stay(step.destination, self.train.row, self.train.size, True)
        return self.tables.trains[step.train].time - stay - self.span(route)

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
    def separated(self, route: cython.pointer[Route], start: cython.int) -> cython.int:
        """The first start from which the rule book lets it follow the earlier steps."""
        if self.book.moves_at_once:
            start = max(start, self.yard.places[self.book.move_place])
        offset: cython.int = 0
        for i in range(route.count if self.book.spacing_count else 0):
            leg = route.legs[i]
            start = self.spaced(leg, start + offset) - offset
            offset += self.tables.legs[leg].seconds + self.train.delay_on(leg) + self.train.reversal
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def spaced(self, leg: cython.int, start: cython.int) -> cython.int:
        """The first start that keeps the headways which depend on direction or count by part."""
        first = self.book.first_spacing + 2 * leg
        for at in range(first[0], first[1]):
            spacing = self.yard.spacings + self.book.spacings[2 * at]
            reached = self.book.spacings[2 * at + 1]
            if spacing.until - reached <= start:
                continue
            if self.train.has(spacing.holder):
                start = max(start, spacing.others - reached)
            else:
                start, self.waited_for = spacing.until - reached, spacing.holder
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def next_gap(self, route: cython.pointer[Route], start: cython.int) -> cython.int:
        return self.fit(route, start, 2 * NEVER, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fit(
        self, route: cython.pointer[Route], start: cython.int, limit: cython.int, ahead: cython.bint
    ) -> cython.int:
        """The nearest start at which every leg and reversal fits between the fixed traffic.

        It looks ahead or back, and gives up beyond `limit`.
        """
        if not route.meets_traffic:
            return start
        if self.book.has_paces or self.book.has_quiet_hours:
            return self.fit_legs(route, start, limit, ahead, True)
        return self.fit_legs(route, start, limit, ahead, False)

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fit_legs(
        self,
        route: cython.pointer[Route],
        start: cython.int,
        limit: cython.int,
        ahead: cython.bint,
        by_train: cython.bint,
    ) -> cython.int:
        """`by_train` is given as a constant, so that the compiler makes a quicker copy without."""
        before, reversal = -NEVER, self.train.reversal
        while start != before and (start <= limit if ahead else start >= limit):
            offset: cython.int = 0
            for i in range(route.count):
                leg = self.tables.legs + route.legs[i]
                seconds = leg.seconds if route.count > 1 else route.seconds
                if by_train:
                    seconds += self.train.delay_on(route.legs[i])
                if i > 0:
                    calendar = self.tables.tracks[leg.origin].calendar
                    start = self.gap(calendar, start + offset, reversal, ahead) - offset
                    offset += reversal
                start = self.gap(leg.calendar, start + offset, seconds, ahead) - offset
                before = start if i == 0 else before
                if by_train:
                    start = self.quiet_gap(route.legs[i], start + offset, seconds, ahead) - offset
                offset += seconds
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def quiet_gap(
        self, leg: cython.int, time: cython.int, seconds: cython.int, ahead: cython.bint
    ) -> cython.int:
        """For quiet hours that are waived for some trains. The others are in the leg's calendar."""
        for at in range(self.book.quiet_rules[leg], self.book.quiet_rules[leg + 1]):
            rule = self.book.rules + at
            if self.book.binds(rule, self.train.row, self.train.size):
                time = self.gap(rule.limit, time, seconds, ahead)
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gap(
        self, calendar: cython.int, time: cython.int, seconds: cython.int, ahead: cython.bint
    ) -> cython.int:
        if ahead:
            return self.tables.next_gap(calendar, time, seconds)
        return self.tables.last_gap(calendar, time, seconds)
