"""The rule book as flat arrays, and what it asks of a row of units."""

from typing import Any

import cython

if not cython.compiled:
    from .core import NEVER, NONE
    from .records import FORBIDDEN, Buffer, RuleData, allocate, int_array


@cython.final
@cython.cclass
class BookTables:
    """A copy of a `book.FlatBook`, which says what the tables hold."""

    memory: list[Buffer]
    unit_count: cython.int
    leg_count: cython.int
    # So that a replay pays only for the kinds of rule that the book has.
    has_bans: cython.bint
    has_place_rules: cython.bint
    has_stay_limits: cython.bint
    has_quiet_hours: cython.bint
    has_paces: cython.bint
    has_marks: cython.bint
    separates_moves: cython.bint
    has_task_order: cython.bint
    has_knowledge: cython.bint
    has_prices: cython.bint
    longest_preparation: cython.int
    turns_need_a_reverse: cython.bint
    turns_need_a_driver: cython.bint
    split_skills: cython.int  # where their list begins in `KernelTables.lists`, or NONE
    combine_skills: cython.int
    preparation_skills: cython.int
    rules: cython.pointer[RuleData]
    in_scope: cython.p_int
    # Where the rules of each leg or track begin.
    path_rules: cython.p_int
    quiet_rules: cython.p_int
    stop_rules: cython.p_int
    turn_rules: cython.p_int
    stay_rules: cython.p_int
    room_rules: cython.p_int
    mixing_rules: cython.p_int
    facing_rules: cython.p_int
    size_rules: cython.p_int
    leg_marks: cython.p_ulonglong
    track_marks: cython.p_ulonglong
    leg_seconds: cython.p_int
    knows: cython.p_int
    task_place: cython.p_int
    room_place: cython.p_int
    move_place: cython.int
    moves_at_once: cython.int
    spacing_count: cython.int
    first_spacing: cython.p_int
    spacings: cython.p_int

    def __init__(self, flat: Any) -> None:
        i: cython.int
        book, spacings = flat.book, flat.leg_table.spacings
        memory = self.memory = []
        self.unit_count, self.leg_count = len(flat.units), len(flat.legs)
        self.has_bans, self.has_place_rules = book.has_bans, book.has_place_rules
        self.has_stay_limits = book.stay_rules[0] < max(book.stay_rules)
        self.has_quiet_hours = book.quiet_rules[0] < max(book.quiet_rules)
        self.has_paces, self.has_knowledge = len(book.leg_seconds) > 0, 0 in book.knows
        self.has_task_order = book.has_task_order
        self.has_prices = book.has_prices
        self.longest_preparation = max([0] + [unit["preparation"] for unit in flat.units])
        self.turns_need_a_reverse = book.turns_need_a_reverse
        self.turns_need_a_driver = book.skills["reverse"] != NONE
        self.split_skills, self.combine_skills = book.skills["split"], book.skills["combine"]
        self.preparation_skills = book.skills["preparation"]
        self.rules = cython.cast(
            cython.pointer[RuleData], allocate(memory, len(book.rules), cython.sizeof(RuleData))
        )
        for i in range(len(book.rules)):
            self.rules[i] = book.rules[i]
        self.in_scope, self.knows = int_array(memory, book.in_scope), int_array(memory, book.knows)
        self.path_rules = int_array(memory, book.path_rules)
        self.quiet_rules = int_array(memory, book.quiet_rules)
        self.stop_rules = int_array(memory, book.stop_rules)
        self.turn_rules = int_array(memory, book.turn_rules)
        self.stay_rules = int_array(memory, book.stay_rules)
        self.room_rules = int_array(memory, book.room_rules)
        self.mixing_rules = int_array(memory, book.mixing_rules)
        self.facing_rules = int_array(memory, book.facing_rules)
        self.size_rules = int_array(memory, book.size_rules)
        marks = book.leg_marks + book.track_marks
        self.has_marks = any(marks)
        self.leg_marks = cython.cast(
            cython.p_ulonglong, allocate(memory, len(marks), cython.sizeof(cython.ulonglong))
        )
        for i in range(len(marks)):
            self.leg_marks[i] = marks[i]
        self.track_marks = self.leg_marks + self.leg_count
        self.leg_seconds = int_array(memory, book.leg_seconds)
        self.task_place = int_array(memory, book.task_place)
        self.room_place = int_array(memory, book.room_place)
        self.move_place, self.moves_at_once = book.move_place, book.moves_at_once
        self.spacing_count = len(spacings.index)
        self.separates_moves = self.spacing_count > 0 or self.moves_at_once > 0
        self.first_spacing = int_array(memory, spacings.first)
        self.spacings = int_array(memory, spacings.pairs)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def binds_unit(self, rule: cython.pointer[RuleData], unit: cython.int) -> cython.bint:
        return rule.scope == NONE or self.in_scope[rule.scope * self.unit_count + unit]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def binds(
        self, rule: cython.pointer[RuleData], row: cython.p_int, size: cython.int
    ) -> cython.bint:
        at: cython.int = 0
        while at < size and not self.binds_unit(rule, row[at]):
            at += 1
        return at < size

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def price(self, first: cython.p_int, row: cython.p_int, size: cython.int) -> cython.double:
        """Of those rules from `first[0]` to `first[1]` that bind the train."""
        total: cython.double = 0
        for at in range(first[0], first[1]):
            if self.binds(self.rules + at, row, size):
                total += self.rules[at].price
        return total

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def turn_price(self, track: cython.int, row: cython.p_int, size: cython.int) -> cython.double:
        """That of its dearest unit."""
        most: cython.double = 0
        for at in range(self.turn_rules[track], self.turn_rules[track + 1]):
            rule = self.rules + at
            if size >= rule.limit and self.binds(rule, row, size):
                most = max(most, rule.price)
        return most

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def longest_stay(
        self, track: cython.int, row: cython.p_int, size: cython.int, timetabled: cython.bint
    ) -> cython.int:
        """By the hard rules; NEVER if there is none."""
        least: cython.int = NEVER
        for at in range(self.stay_rules[track], self.stay_rules[track + 1]):
            rule = self.rules + at
            spared: cython.bint = timetabled and rule.detail
            if rule.price >= FORBIDDEN and not spared and self.binds(rule, row, size):
                least = min(least, rule.limit)
        return least
