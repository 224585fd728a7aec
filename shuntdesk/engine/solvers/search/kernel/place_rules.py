"""What the rule book asks of the replayed train where it drives, enters and stands."""

import cython

if not cython.compiled:
    from .book_tables import BookTables
    from .core import HELD, NEVER, NONE, OVERSTAY
    from .costs import CostAccumulator
    from .records import FORBIDDEN, Route, RuleData
    from .tables import KernelTables
    from .train import ReplayedTrain
    from .yard_state import YardState


@cython.final
@cython.cclass
class PlaceRuleReplay:
    """Prices paths, stops, company and stays. A price is in moves, or FORBIDDEN."""

    tables: KernelTables
    book: BookTables
    yard: YardState
    costs: CostAccumulator
    train: ReplayedTrain

    def __init__(self, train: ReplayedTrain) -> None:
        self.train, self.book = train, train.book
        self.tables, self.yard, self.costs = train.tables, train.yard, train.costs

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def route_price(self, route: cython.pointer[Route], own: cython.int) -> cython.double:
        """What the choice of the route decides. The train has yet to leave the `own` track."""
        row, size = self.train.row, self.train.size
        price: cython.double = 0
        for i in range(route.count):
            price += self.book.price(self.book.path_rules + route.legs[i], row, size)
            if i == 0:
                continue
            track = self.tables.legs[route.legs[i]].origin
            price += self.stop_price(track, False) + self.train.turn_price(track)
            price += self.reversal_stay_price(track)
            if track != own:
                price += self.mixing_price(track)
                trains = self.yard.trains_from(self.yard.tracks[track].ends[0], 1)
                for at in range(self.book.room_rules[track], self.book.room_rules[track + 1]):
                    rule = self.book.rules + at
                    needed = self.yard.tracks[track].used + self.train.length + trains * rule.detail
                    price += rule.price if needed > rule.limit else 0
        return price

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def drive(self, leg: cython.int, last_move: cython.bint) -> cython.void:
        """Charge a leg, before the train is on its destination."""
        row, size = self.train.row, self.train.size
        track = self.tables.legs[leg].destination
        self.charge(self.book.path_rules + leg)
        self.costs.break_rule(self.stop_price(track, last_move), row[0])
        self.costs.break_rule(self.mixing_price(track), row[0])
        for at in range(self.book.size_rules[0], self.book.size_rules[1]):
            rule = self.book.rules + at
            carriages: cython.int = 0
            for i in range(size):
                carriages += self.tables.units[row[i]].carriages
            too_long: cython.bint = self.train.length > rule.limit or carriages > rule.detail
            if too_long and self.book.binds(rule, row, size):
                self.costs.break_rule(rule.price, row[0])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def charge(self, first: cython.p_int) -> cython.void:
        for at in range(first[0], first[1]):
            if self.book.binds(self.book.rules + at, self.train.row, self.train.size):
                self.costs.break_rule(self.book.rules[at].price, self.train.row[0])

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def stop_price(self, track: cython.int, last_move: cython.bint) -> cython.double:
        price: cython.double = 0
        for at in range(self.book.stop_rules[track], self.book.stop_rules[track + 1]):
            rule = self.book.rules + at
            spared: cython.bint = last_move and rule.detail
            if not spared and self.book.binds(rule, self.train.row, self.train.size):
                price += rule.price
        return price

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def mixing_price(self, track: cython.int) -> cython.double:
        first, unit = self.book.mixing_rules[track], self.yard.tracks[track].ends[0]
        if first == self.book.mixing_rules[track + 1] or unit == NONE:
            return 0
        one = self.tables.units + unit
        types: cython.bint = False
        families: cython.bint = False
        for i in range(self.train.size):
            types |= self.tables.units[self.train.row[i]].type != one.type
            families |= self.tables.units[self.train.row[i]].family != one.family
        while unit != NONE:
            types |= self.tables.units[unit].type != one.type
            families |= self.tables.units[unit].family != one.family
            unit = self.yard.units[unit].beside[1]
        return self.book.rules[first + families].price if types else 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def enter(self, track: cython.int, time: cython.int) -> cython.int:
        """Before the train is put there. Gives the length that hard rules want left over.

        A split is made as early as it can be, and a coupling may be later than the next step. So
        the track's two places keep until when no train may be split, and some may not be coupled.
        """
        if self.book.room_rules[track] == self.book.room_rules[track + 1]:
            return 0
        used, unit = self.yard.tracks[track].used, self.yard.tracks[track].ends[0]
        trains, place = self.yard.trains_from(unit, 1), self.book.room_place[track]
        units: cython.int = 0
        while unit != NONE:
            units, unit = units + 1, self.yard.units[unit].beside[1]
        for i in range(self.train.size):
            used += self.tables.units[self.train.row[i]].length
        if place != NONE and max(time, self.yard.floor[0]) < self.yard.places[place + 1]:
            trains = units
        margin: cython.int = 0
        for at in range(self.book.room_rules[track], self.book.room_rules[track + 1]):
            rule = self.book.rules + at
            needed = trains * rule.detail
            if rule.price >= FORBIDDEN:
                margin = max(margin, self.tables.tracks[track].length - rule.limit + needed)
            elif used + needed > rule.limit:
                self.costs.break_rule(rule.price, self.train.row[0])
            if used + needed <= rule.limit < used + units * rule.detail:
                self.yard.places[place] = max(self.yard.places[place], time + 1)
        return margin

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def reversal_stay_price(self, track: cython.int) -> cython.double:
        """For the stay between two legs of a route."""
        price: cython.double = 0
        for at in range(self.book.stay_rules[track], self.book.stay_rules[track + 1]):
            rule = self.book.rules + at
            too_long: cython.bint = self.train.reversal > rule.limit
            if too_long and self.book.binds(rule, self.train.row, self.train.size):
                price += rule.price
        return price

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def limits(
        self, rule: cython.pointer[RuleData], unit: cython.int, timetabled: cython.bint
    ) -> cython.bint:
        """Whether a limit on stays binds the unit where it stands."""
        spared: cython.bint = rule.detail and (timetabled or self.yard.units[unit].timetabled)
        return not spared and self.book.binds_unit(rule, unit)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def deadline(self) -> cython.int:
        """By when the hard rules want the train gone from its track."""
        time: cython.int = NEVER
        first = self.book.stay_rules + self.train.track
        for at in range(first[0], first[1]):
            rule = self.book.rules + at
            for i in range(self.train.size if rule.price >= FORBIDDEN else 0):
                if self.limits(rule, self.train.row[i], False):
                    time = min(time, self.yard.units[self.train.row[i]].counted_from + rule.limit)
        return time

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def end_stay(self, time: cython.int, timetabled: cython.bint) -> cython.void:
        """A preference counts once for the units that came together."""
        worst: cython.int = 0
        worst_unit, first = NONE, self.book.stay_rules + self.train.track
        for at in range(first[0], first[1]):
            rule = self.book.rules + at
            counted: cython.int = NEVER
            for i in range(self.train.size):
                unit = self.train.row[i]
                since = self.yard.units[unit].counted_from
                if time - since <= rule.limit or not self.limits(rule, unit, timetabled):
                    continue
                if rule.price < FORBIDDEN and since != counted:
                    self.costs.break_rule(rule.price, unit)
                elif rule.price >= FORBIDDEN and time - since - rule.limit > worst:
                    worst, worst_unit = time - since - rule.limit, unit
                counted = since
        if not self.tables.tracks[self.train.track].parking:
            self.costs.delay(HELD, worst, worst_unit, NONE)
        elif worst:
            # Hours too long take no more to mend than minutes do: one move.
            size = 0.4 + 1.4 * worst / (worst + 1400.0) + min(worst, 86400) / 40_000.0
            self.costs.charge(OVERSTAY, size, worst_unit, ~worst)
