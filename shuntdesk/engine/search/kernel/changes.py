"""The neighbourhoods: one random change to the draft, mostly aimed at a fault."""

import cython

if not cython.compiled:
    from .matching import Matching
    from .mending import Mending, is_free
    from .records import (
        ARRIVE,
        DEPART,
        DRIVING,
        FIXED_LEG,
        FIXED_WORKER,
        HELD,
        HOLD,
        LATE,
        MISSED,
        MOVE,
        NEVER,
        NONE,
        SETTLE,
        STAFF,
        Dice,
        Fault,
        Shares,
        Step,
        bit,
    )
    from .routebook import RouteBook
    from .sequence import Sequence, carries, overlap, rebloom
    from .tables import Tables


@cython.final
@cython.cclass
class Changes:
    tables: Tables
    book: RouteBook
    sequence: Sequence
    mending: Mending
    matching: Matching
    dice: Dice
    mix: Shares
    roam: cython.int
    # What the change is about.
    unit: cython.int
    position: cython.int  # a step of the unit; -1 before the first step of a standing one
    trouble: cython.int  # the position of the fault, or NONE
    wanted: cython.longlong  # tasks that it should get done
    area: cython.int  # where new tracks must be, or NONE

    def __init__(self, book: RouteBook, mending: Mending) -> None:
        self.book, self.mending, self.matching = book, mending, Matching(mending)
        self.tables, self.sequence, self.dice = mending.tables, mending.sequence, mending.dice

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_anywhere(self, low: cython.int, high: cython.int) -> cython.void:
        self.trouble, self.wanted = NONE, 0
        last = self.sequence.size - 1
        self.aim_at_step(self.dice.between(min(max(low, 0), last), max(min(high, last), 0)))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim_at_step(self, position: cython.int) -> cython.void:
        step = self.sequence.draft[position]
        self.position, self.unit = position, step.units[self.dice.below(step.size)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def aim(self, fault: cython.pointer[Fault]) -> cython.void:
        self.trouble, self.wanted, self.unit = fault.position, 0, fault.unit
        if fault.kind in (HELD, LATE, STAFF) and self.dice.chance(35):
            self.aim_at_step(
                min(max(fault.position - self.dice.distance(12), 0), self.sequence.size - 1)
            )
            return
        if fault.kind == MISSED:
            self.wanted = bit(~fault.other)
        elif fault.other >= 0 and self.dice.chance(45):
            self.unit = fault.other
        self.position = self.sequence.before(self.unit, min(fault.position + 1, self.sequence.size))
        if (
            self.dice.chance(20)
            and self.sequence.after(self.unit, self.position) < self.sequence.size
        ):
            self.position = self.sequence.after(self.unit, self.position)
        else:
            back: cython.int = 65 if fault.kind == MISSED else 40
            while self.position >= 0 and self.dice.chance(back):
                if self.sequence.draft[self.position].kind == ARRIVE:
                    break
                self.position = self.sequence.before(self.unit, self.position)
        if self.position >= 0 and fault.kind != MISSED:
            self.aim_at_step(self.position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def propose(self) -> cython.void:
        mix, roll = cython.address(self.mix), self.dice.below(100)
        track = self.sequence.track_of(self.unit, self.position + 1)
        if self.tables.tracks[track].area == NONE and self.position >= 0:
            track = self.origin_of(self.position)
        self.area = self.tables.tracks[track].area if not self.dice.chance(self.roam) else NONE
        if self.position < 0:
            if self.sequence.size and roll < 30:
                self.matching.swap(self.unit, 0)
            else:
                self.insert()
        elif roll < mix.retarget:
            self.retarget()
        elif roll < mix.shift:
            self.shift()
        elif roll < mix.insert:
            self.insert()
        elif roll < mix.delete:
            self.delete()
        elif roll < mix.rematch:
            self.matching.swap(self.unit, self.position)
        elif roll < mix.trade:
            self.trade()
        elif roll < mix.regroup:
            self.regroup()
        elif roll < mix.adjust:
            self.adjust()
        elif roll < mix.relocate:
            self.relocate()
        else:
            self.sort()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_track(self, step: cython.pointer[Step], origin: cython.int) -> cython.int:
        """Somewhere for the train to go: nearer tracks are likelier, and those that service it."""
        length: cython.int = 0
        tasks: cython.longlong = 0
        for i in range(step.size):
            length += self.tables.units[step.units[i]].length
            tasks |= self.tables.units[step.units[i]].tasks
        needed = self.wanted if self.dice.chance(80) else 0
        if needed == 0 and self.dice.chance(15):
            needed = tasks & bit(self.dice.below(self.tables.task_count + 1))
        best, best_effort, rivals = NONE, NEVER, 1 + self.dice.below(3)
        for _ in range(3 * self.tables.track_count):
            track = self.dice.below(self.tables.track_count)
            data = self.tables.tracks + track
            if track == origin or track == step.destination or data.length < length:
                continue
            if needed and not data.offers & needed:
                continue
            if self.area != NONE and data.area != self.area:
                continue
            if not needed and (data.busy or not data.parking) and not self.dice.chance(10):
                continue
            effort = self.book.effort(origin, track)
            if effort < best_effort:
                best, best_effort, rivals = track, effort, rivals - 1
            elif effort < NEVER:
                rivals -= 1
            if rivals == 0:
                break
        return best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def origin_of(self, position: cython.int) -> cython.int:
        step = self.sequence.draft[position]
        if step.kind == ARRIVE:
            return self.tables.trains[step.train].track
        return self.sequence.track_of(step.units[0], position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def free_step(self) -> cython.int:
        """The step that is aimed at or, if its destination is given, the one that led to it."""
        position = self.position
        step = self.sequence.draft[position]
        if step.kind == SETTLE and self.tables.trains[step.train].anywhere:
            return position
        if step.kind != ARRIVE and (step.destination == NONE or not is_free(step)):
            position = self.sequence.parked_by(self.unit, position)
        return position if position >= 0 and is_free(self.sequence.draft[position]) else NONE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def retarget(self) -> cython.void:
        position = self.free_step()
        if position == NONE:
            return
        step, origin = self.sequence.draft[position], self.origin_of(position)
        track = self.pick_track(step, origin)
        if self.dice.chance(8):
            # Straight to where it goes next, or not away at all.
            following = self.sequence.after(self.unit, position)
            track = origin
            if following < self.sequence.size and self.dice.chance(70):
                track = self.sequence.draft[following].destination
            if track != NONE and not self.tables.tracks[track].parking:
                return
        if track != NONE and track != step.destination:
            self.mending.retarget(position, track, 0)
            self.vary_sides(self.sequence.edit(position))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def relocate(self) -> cython.void:
        """All the unit's stays go to another yard, each to a track that serves it as well."""
        position = self.free_step()
        if position == NONE or self.sequence.draft[position].destination == NONE:
            return
        here = self.tables.tracks[self.sequence.draft[position].destination].area
        self.area = self.tables.tracks[self.dice.below(self.tables.track_count)].area
        if self.area == here or self.area == NONE or not self.dice.chance(10 * self.roam):
            self.area = here
            self.retarget()
            return
        arrival = self.matching.arrival(self.unit, position + 1)
        position = self.sequence.after(self.unit, max(arrival, 0) - 1)
        while position < self.sequence.draft_size and not self.sequence.spoilt:
            step = self.sequence.draft[position]
            if is_free(step) and step.destination != NONE:
                old = self.tables.tracks + step.destination
                if old.area != self.area:
                    self.wanted = old.offers & self.tables.units[self.unit].tasks
                    track = self.pick_track(step, self.origin_of(position))
                    if track != NONE:
                        step = self.sequence.edit(position)
                        step.destination, step.serve = track, -1
                        step.leg = step.leave = step.enter = step.want = NONE
            position = self.sequence.after(self.unit, position)
        position = self.sequence.first_change
        while position < self.sequence.draft_size - self.sequence.tail and not self.sequence.spoilt:
            step = self.sequence.draft[position]
            if step.stamp == self.sequence.stamp and carries(step, self.unit):
                self.mending.follow_train(step, position, True, 1)
                position = self.sequence.find(step, position)
            position += 1

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def vary_sides(self, step: cython.pointer[Step]) -> cython.void:
        if not step.pinned & FIXED_LEG and self.dice.chance(15):
            step.enter = self.dice.below(2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shift(self) -> cython.void:
        position = self.position
        step = self.sequence.draft[position]
        low = self.sequence.train_before(step, position)
        high = self.sequence.train_after(step, position)
        if step.kind == MOVE and self.dice.chance(35):
            target: cython.int = self.mending.slot(low, high)
            target -= target > position
        elif self.trouble != NONE and step.kind != ARRIVE and self.dice.chance(25):
            target = self.trouble
        else:
            distance = self.dice.distance(8 if step.kind in (ARRIVE, DEPART) else 24)
            target = position + (distance if self.dice.chance(50) else -distance)
        target = min(max(target, 0), self.sequence.size - 1)
        if target == position:
            return
        if step.want != NONE and step.kind == MOVE and target < position and self.dice.chance(70):
            self.sequence.edit(position).want = NONE
        self.push(position, target, 2)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def push(self, position: cython.int, target: cython.int, spare: cython.int) -> cython.int:
        """Shift a step, and up to `spare` moves of its train ahead of it. Gives where it got to."""
        step = self.sequence.draft[position]
        way = 1 if target > position else -1
        stop = self.sequence.train_before(step, position)
        if way > 0:
            stop = self.sequence.train_after(step, position)
        if (target - stop) * way >= 0:
            if spare and self.sequence.draft[stop].kind == MOVE and self.dice.chance(60):
                self.push(stop, target, spare - 1)
                return self.push(position, target, 0)
            target = stop - way
        if target != position:
            self.sequence.shift(position, target)
        return target

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def insert(self) -> cython.void:
        previous = self.position
        if previous >= 0 and self.sequence.draft[previous].kind in (DEPART, SETTLE):
            previous = self.sequence.before(self.unit, previous)
        move = self.new_move(previous)
        following = self.sequence.train_after(move, previous)
        origin = self.sequence.track_of(self.unit, previous + 1)
        track = self.pick_track(move, origin)
        position = self.mending.slot(previous, following)
        if previous < self.trouble <= following and self.wanted == 0 and self.dice.chance(50):
            position = max(previous + 1, self.trouble + 1 - self.dice.distance(8))
        roll = self.dice.below(100)
        if roll < 4:
            track = NONE  # it is split off, or serviced, where it stands
        elif track == NONE:
            return
        if roll >= 70 and previous >= 0 and is_free(self.sequence.draft[previous]):
            # The new stop comes first, and then the old one.
            if self.sequence.draft[previous].size != move.size:
                return
            step = self.sequence.edit(previous)
            step.destination, step.serve, step.leg, step.leave, step.enter = (
                track,
                -1,
                NONE,
                NONE,
                NONE,
            )
            move.destination = origin
            self.mending.place(position, move)
            self.mending.follow_train(step, previous, True, 1)
            return
        move.destination = track
        self.vary_sides(move)
        self.mending.place(position, move)
        if roll >= 55 and track != NONE:
            # There and back, or on to a third track.
            onward = self.sequence.new_move(move, origin)
            if self.dice.chance(50):
                onward.destination = self.pick_third(move, track)
            position = self.mending.slot(position, following + 1)
            self.mending.place(position, onward)
            move = onward
        if not self.sequence.spoilt:
            self.mending.follow_train(move, position, self.dice.chance(75), 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_third(self, step: cython.pointer[Step], origin: cython.int) -> cython.int:
        self.wanted = 0
        return self.pick_track(step, origin)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def new_move(self, previous: cython.int) -> cython.pointer[Step]:
        """A move of the unit after that step: with its train, those that stay with it, or alone."""
        move = self.sequence.new_move(self.sequence.scrap, NONE)
        if previous >= 0:
            size, units = self.sequence.draft[previous].size, self.sequence.draft[previous].units
        else:
            train = self.tables.trains + self.sequence.brought_by[self.unit]
            size, units = train.size, self.tables.lists + train.first
        following, roll = self.sequence.after(self.unit, previous), self.dice.below(100)
        move.size = 0
        for i in range(size):
            along: cython.bint = roll < 45 or units[i] == self.unit
            if not along and roll < 88 and following < self.sequence.size:
                along = carries(self.sequence.draft[following], units[i])
            if along:
                move.units[move.size] = units[i]
                move.size += 1
        rebloom(move)
        return move

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def delete(self) -> cython.void:
        position = self.position
        if self.sequence.draft[position].kind == ARRIVE:
            position = self.sequence.after(self.unit, position)
        elif self.sequence.draft[position].kind != MOVE:
            position = self.sequence.before(self.unit, position)
        if not 0 <= position < self.sequence.size:
            return
        step = self.sequence.draft[position]
        if step.kind != MOVE or step.pinned:
            return
        previous = self.sequence.parked_by(self.unit, position)
        if step.destination != NONE and previous >= 0 and self.dice.chance(50):
            if not is_free(self.sequence.draft[previous]):
                return
            self.sequence.remove(position)
            self.mending.retarget(previous, step.destination, 0)
            position = previous + 1
        else:
            self.sequence.remove(position)
        leads = self.dice.chance(70)
        for i in range(step.size):
            self.mending.follow(step.units[i], position - 1, leads, 0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def trade(self) -> cython.void:
        """Two trains swap their tracks, their places in the list, or both."""
        one = self.free_step()
        distance = self.dice.distance(40)
        two = one + (distance if self.dice.chance(50) else -distance)
        if one == NONE or not 0 <= two < self.sequence.size:
            return
        one, two = min(one, two), max(one, two)
        first, second = self.sequence.draft[one], self.sequence.draft[two]
        if (
            not (is_free(first) and is_free(second))
            or min(first.destination, second.destination) < 0
        ):
            return
        tracks: cython.bint = first.destination != second.destination and self.dice.chance(75)
        if not tracks or self.dice.chance(25):
            if first.kind != MOVE or second.kind != MOVE or overlap(first, second):
                return
            if self.push(two, one, 2) > one or self.sequence.draft[one + 1] != first:
                return
            two = self.push(one + 1, two, 2)
            first, second = second, first
        if tracks:
            track, other = first.destination, second.destination
            second = self.sequence.edit(two)
            second.destination, second.leg, second.leave, second.enter = track, NONE, NONE, NONE
            self.mending.retarget(one, other, 1)
            two = self.sequence.find(second, two)
            if not self.sequence.spoilt:
                self.mending.follow_train(second, two, True, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def regroup(self) -> cython.void:
        """A train leaves some of its units behind, or takes along those that it meets later."""
        position = self.position
        step = self.sequence.draft[position]
        if step.kind != MOVE or step.pinned or step.destination == NONE:
            return
        if step.size > 1 and self.dice.chance(50):
            step = self.sequence.edit(position)
            alone = self.sequence.new_move(step, step.destination)
            alone.size, alone.units[0] = 1, self.unit
            for i in range(step.size):
                if step.units[i] == self.unit:
                    step.units[i] = step.units[step.size - 1]
            step.size -= 1
            rebloom(step)
            rebloom(alone)
            if self.dice.chance(70):
                low = self.sequence.before(self.unit, position)
                self.mending.place(
                    self.mending.slot(low, self.sequence.after(self.unit, position)), alone
                )
            else:
                self.mending.follow(self.unit, position, True, 0)
        else:
            self.take_along(position)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def take_along(self, position: cython.int) -> cython.void:
        beside = self.sequence.after(self.unit, position)
        if self.dice.chance(40):
            beside = self.sequence.before(self.unit, position)
        if not 0 <= beside < self.sequence.size:
            return
        bigger, step = self.sequence.draft[beside], self.sequence.draft[position]
        if bigger.size == step.size or overlap(step, bigger) < step.size:
            return
        origin, step = self.origin_of(position), self.sequence.edit(position)
        # Their own moves between the two steps go.
        for between in range(max(position, beside) - 1, min(position, beside), -1):
            other = self.sequence.draft[between]
            if overlap(other, bigger):
                if other.kind != MOVE or other.pinned or overlap(other, bigger) < other.size:
                    self.sequence.spoilt = True
                self.sequence.remove(between)
                position -= between < position
        step.size, step.bloom = bigger.size, bigger.bloom
        for i in range(bigger.size):
            step.units[i] = bigger.units[i]
        if not self.sequence.spoilt:
            position = self.mending.gather(position, origin, 1)
            self.mending.follow_train(step, position, True, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def adjust(self) -> cython.void:
        """The sides, the services, the leg or the time of a step."""
        if self.sequence.draft[self.position].kind == HOLD:
            return
        step, roll = self.sequence.edit(self.position), self.dice.below(100)
        offers = self.tables.tracks[self.sequence.track_of(self.unit, self.position + 1)].offers
        if self.tables.worker_count and not step.pinned & FIXED_WORKER and self.dice.chance(35):
            step.worker = self.pick_driver() if step.destination != NONE else NONE
        elif offers and step.kind != DEPART and (roll < 30 or offers & self.wanted):
            flipped = bit(self.dice.below(self.tables.task_count))
            step.serve = step.serve ^ flipped if offers & flipped else -(step.serve & offers == 0)
        elif roll < 70 and step.kind == DEPART and self.tables.tracks[step.destination].parking:
            step.want = max(0, step.start + 60 * self.dice.between(-30, 20)) if roll < 60 else NONE
        elif roll < 50 and step.want != NONE:
            step.want = NONE
        elif not step.pinned & FIXED_LEG:
            step.leg = NONE
            if self.dice.chance(60):
                step.enter = self.dice.between(NONE, 1)
            if self.dice.chance(60):
                step.leave = self.dice.between(NONE, 1)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def pick_driver(self) -> cython.int:
        first, end = self.tables.first_skilled[DRIVING], self.tables.first_skilled[DRIVING + 1]
        if first == end or self.dice.chance(30):
            return NONE
        return self.tables.lists[self.dice.between(first, end - 1)]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def sort(self) -> cython.void:
        """Put the steps around here in the order of their times."""
        reach = 2 + self.dice.distance(30)
        first, draft = max(self.position - reach, 0), self.sequence.draft
        for position in range(first + 1, min(self.position + reach, self.sequence.size)):
            step, target = draft[position], position
            while target > first and draft[target - 1].start > step.start:
                if overlap(draft[target - 1], step):
                    break
                target -= 1
            if target != position:
                self.sequence.shift(position, target)
