"""List scheduling of the staff: who can be there first, on foot or riding along."""

import cython

if not cython.compiled:
    from .core import NEVER, NONE, RIDES, RODE, STAFF, WORKED
    from .costs import CostAccumulator
    from .records import Buffer, Ride, Route, allocate
    from .tables import KernelTables
    from .yard_state import YardState


@cython.final
@cython.cclass
class StaffAssignment:
    """Picks the workers for a move or a service, within their shifts and around their breaks."""

    memory: list[Buffer]
    tables: KernelTables
    yard: YardState
    costs: CostAccumulator
    # The duty that is on offer.
    origin: cython.int
    destination: cython.int
    route: cython.pointer[Route]  # of a move, or NULL
    row: cython.p_int  # the units that its driver must know
    size: cython.int
    seconds: cython.int
    spared: cython.longlong  # a bit for each worker who is picked only by name
    # What `earliest` found for the worker that it was last asked about.
    window: cython.int  # the first break window still to be used
    last_ride: cython.int
    boarded_from: cython.int[
        RIDES
    ]  # for each ride: the one before it; NONE on foot; NEVER not at all
    # What `pick` found.
    start: cython.int
    team: cython.p_int
    team_size: cython.int

    def __init__(self, yard: YardState, costs: CostAccumulator) -> None:
        self.memory, self.tables, self.yard, self.costs = [], yard.tables, yard, costs
        self.team = cython.cast(
            cython.pointer[cython.int],
            allocate(self.memory, self.tables.worker_count + 1, cython.sizeof(cython.int)),
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def offer(
        self, origin: cython.int, destination: cython.int, seconds: cython.int
    ) -> cython.void:
        self.origin, self.destination, self.seconds = origin, destination, seconds
        self.route, self.team_size, self.size = cython.NULL, 0, 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def walk(self, origin: cython.int, destination: cython.int) -> cython.int:
        if origin == NONE or destination == NONE:
            return 0
        return self.tables.walks[origin * self.tables.walk_count + destination]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick(self, skill: cython.int, named: cython.int, time: cython.int) -> cython.int:
        """Who can begin soonest from `time`, and of those who was busy last; NONE if nobody."""
        best = NONE
        self.start = NEVER
        for at in range(self.tables.first_skilled[skill], self.tables.first_skilled[skill + 1]):
            worker = self.tables.lists[at]
            if (named != NONE and worker != named) or self.in_team(worker):
                continue
            if named == NONE and worker < 63 and self.spared >> worker & 1:
                continue
            if self.tables.book.has_knowledge and not self.knows_the_train(worker):
                continue
            free = self.busy_until(worker)
            if free > self.start or (self.start == time and free <= self.busy_until(best)):
                continue
            start = self.earliest(worker, time)
            if start < self.start or start == time:
                best, self.start = worker, start
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def knows_the_train(self, worker: cython.int) -> cython.bint:
        knows = self.tables.book.knows + worker * self.tables.unit_count
        at: cython.int = 0
        while at < self.size and knows[self.row[at]]:
            at += 1
        return at == self.size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def attend(
        self,
        skills: cython.int,
        named: cython.int,
        track: cython.int,
        time: cython.int,
        seconds: cython.int,
        unit: cython.int,
    ) -> cython.int:
        """Staff a split, a coupling or a preparation. Gives its start, from `time` on."""
        self.offer(track, track, seconds)
        start = self.gather(skills, named, time, True)
        if start == NEVER:
            self.costs.charge(STAFF, 2, unit, NONE)
            return time
        for i in range(self.team_size):
            self.assign(self.team[i], start, 0, unit)
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def busy_until(self, worker: cython.int) -> cython.int:
        return max(self.yard.workers[worker].free, self.yard.floor[0] - self.tables.staff_memory)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def in_team(self, worker: cython.int) -> cython.bint:
        found: cython.bint = False
        for i in range(self.team_size):
            found |= self.team[i] == worker
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def gather(
        self, skills: cython.int, named: cython.int, time: cython.int, fewest: cython.bint
    ) -> cython.int:
        """The named worker, and a team for a list of skills. Gives its first start, or NEVER.

        With `fewest`, nobody joins for a skill that the team has already.
        """
        before = NONE
        while time != before and time != NEVER:
            before, self.team_size = time, 0
            at = skills
            while at != NONE and self.tables.lists[at] != NONE:
                skill, worker = self.tables.lists[at], NONE
                if named != NONE and self.has_skill(named, skill) and not self.in_team(named):
                    worker = self.pick(skill, named, time)
                elif not (fewest and self.doubles_as(skills, at)):
                    worker = self.pick(skill, NONE, time)
                if worker != NONE:
                    self.team[self.team_size], time = worker, self.start
                    self.team_size += 1
                elif not self.doubles_as(skills, at):
                    self.team_size = 0
                    return NEVER
                at += 1
            if named != NONE and not self.in_team(named):
                self.team[self.team_size], time = named, self.earliest(named, time)
                self.team_size += 1
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def doubles_as(self, skills: cython.int, at: cython.int) -> cython.bint:
        """Whether the team so far has enough people with this skill among their others."""
        skill = self.tables.lists[at]
        lacking: cython.int = 0
        for i in range(skills, at + 1):
            lacking += self.tables.lists[i] == skill
        for i in range(self.team_size):
            lacking -= self.has_skill(self.team[i], skill)
        return lacking <= 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def has_skill(self, worker: cython.int, skill: cython.int) -> cython.bint:
        found: cython.bint = False
        for at in range(self.tables.first_skilled[skill], self.tables.first_skilled[skill + 1]):
            found |= self.tables.lists[at] == worker
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def earliest(self, worker: cython.int, time: cython.int) -> cython.int:
        """The first start from `time` that leaves the worker time to get there, and to rest."""
        data, state = self.tables.workers + worker, self.yard.workers + worker
        walk = self.walk(state.place, self.origin)
        start = max(time, state.free + walk)
        self.last_ride = NONE
        if start > time and data.drives and state.place != NONE:
            start = max(time, self.ride(worker, start))
        # The walks to and from a break, before the duty and after it.
        to_break, from_break, on_to_break = 0, walk, 0
        if data.break_place != NONE:
            to_break = self.walk(state.place, data.break_place)
            from_break = max(self.walk(data.break_place, self.origin), walk - to_break)
            on_to_break = self.walk(self.destination, data.break_place)
        before = NONE
        while start != before:
            start = before = self.in_shift(worker, start)
            if start == NEVER:
                return NEVER
            self.window = state.window
            rested = state.free + to_break
            while self.window < data.windows:
                window = self.tables.lists + data.first_window + 2 * self.window
                rested = max(rested, window[0]) + data.rest
                if rested + from_break > start:
                    if max(start + self.seconds + on_to_break, window[0]) + data.rest <= window[1]:
                        break  # there is time for it afterwards
                    start = rested + from_break
                self.window += 1
        if start >= state.free + walk:
            self.last_ride = NONE
        return start

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def in_shift(self, worker: cython.int, start: cython.int) -> cython.int:
        data = self.tables.workers + worker
        lead, trail = self.walk(data.home, self.origin), self.walk(self.destination, data.goal)
        for i in range(1, self.route.count if self.route != cython.NULL else 0):
            via = self.tables.legs[self.route.legs[i]].origin
            lead, trail = (
                max(lead, self.walk(data.home, via)),
                max(trail, self.walk(via, data.goal)),
            )
        return self.fit_shift(worker, start, lead, self.seconds + trail)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def fit_shift(
        self, worker: cython.int, start: cython.int, lead: cython.int, seconds: cython.int
    ) -> cython.int:
        data = self.tables.workers + worker
        for i in range(data.shifts):
            shift = self.tables.lists + data.first_shift + 2 * i
            if max(start, shift[0] + lead) + seconds <= shift[1]:
                return max(start, shift[0] + lead)
        return NEVER

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def ride(self, worker: cython.int, on_foot: cython.int) -> cython.int:
        """The dynamic programme over the last moves: the earliest arrival at the duty."""
        data, state = self.tables.workers + worker, self.yard.workers + worker
        rides, best = self.yard.rides, on_foot
        for i in range(RIDES):
            self.boarded_from[i] = NEVER
            if rides[i].start < state.free or rides[i].end >= on_foot or rides[i].unit == NONE:
                continue
            if state.free + self.walk(state.place, rides[i].origin) <= rides[i].start:
                self.boarded_from[i] = NONE
            for j in range(i):
                there = rides[j].end + self.walk(rides[j].destination, rides[i].origin)
                if (
                    self.boarded_from[i] == NEVER != self.boarded_from[j]
                    and there <= rides[i].start
                ):
                    self.boarded_from[i] = j
            if self.boarded_from[i] == NEVER:
                continue
            seconds = rides[i].end - rides[i].start + self.walk(rides[i].destination, data.goal)
            lead = self.walk(data.home, rides[i].origin)
            if self.fit_shift(worker, rides[i].start, lead, seconds) != rides[i].start:
                self.boarded_from[i] = NEVER
            elif rides[i].end + self.walk(rides[i].destination, self.origin) < best:
                best = rides[i].end + self.walk(rides[i].destination, self.origin)
                self.last_ride = i
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def assign(
        self, worker: cython.int, start: cython.int, shown: cython.int, unit: cython.int
    ) -> cython.void:
        """The duty on offer is this worker's, from `start` even if that is too soon."""
        self.earliest(worker, start)
        ride, state = self.last_ride, self.yard.workers + worker
        while ride != NONE:
            taken = self.yard.rides + ride
            self.costs.note(RODE, taken.start, taken.end, worker, 0, cython.address(taken.unit), 1)
            ride = self.boarded_from[ride]
        shown += start
        self.costs.note(WORKED, shown, shown + self.seconds, worker, 0, cython.address(unit), 1)
        state.window = max(state.window, self.window)
        state.free, state.place = start + self.seconds, self.destination

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def announce(self, ride: Ride) -> cython.void:
        """A move that others may ride along on."""
        for i in range(RIDES - 1):
            self.yard.rides[i] = self.yard.rides[i + 1]
        self.yard.rides[RIDES - 1] = ride
