"""Changes to the rule book. Each is one step to undo, or raises EditRefused.

A rule is given by its place in the book, counted from 0, since two may be alike.
"""

from collections.abc import Collection, Sequence

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.following import with_book
from shuntdesk.desk.wording import edit_outcome
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.rulebook import Rule, WaivableRule
from shuntdesk.model.rules import MOST_RULES
from shuntdesk.text import message, plural


def _store(desk: Desk, label: str, book: Sequence[Rule]) -> None:
    if len(book) > MOST_RULES:
        raise EditRefused(message("A book holds {most:number} rules at most.", most=MOST_RULES))
    commit(desk, label, settings=with_book(desk.project.settings, book))
    desk.say(edit_outcome(label, desk.project.plan, desk.verdict))


def _put(desk: Desk, label: str, at: int, *new: Rule) -> None:
    _store(desk, label, (*desk.book[:at], *new, *desk.book[at + 1 :]))


def add(desk: Desk, rule: Rule) -> None:
    _store(desk, message("Add rule {n}", n=len(desk.book) + 1), (*desk.book, rule))


def change(desk: Desk, at: int, rule: Rule) -> None:
    _put(desk, message("Change rule {n}", n=at + 1), at, rule)


def duplicate(desk: Desk, at: int) -> None:
    _put(desk, message("Duplicate rule {n}", n=at + 1), at, desk.book[at], desk.book[at])


def remove(desk: Desk, at: int) -> None:
    _put(desk, message("Remove rule {n}", n=at + 1), at)


def move(desk: Desk, at: int, to: int) -> None:
    book = list(desk.book)
    book.insert(max(to, 0), book.pop(at))
    _store(desk, message("Move rule {n}", n=at + 1), book)


def switch(desk: Desk, at: int) -> None:
    """Off if it is on, and on if it is off."""
    rule = desk.book[at]
    label = (
        message("Switch rule {n} off", n=at + 1)
        if rule.enabled
        else message("Switch rule {n} on", n=at + 1)
    )
    _put(desk, label, at, rule.replace(enabled=not rule.enabled))


def withdraw_waiver(desk: Desk, at: int, units: Collection[int]) -> None:
    if isinstance(rule := desk.book[at], WaivableRule):
        left = tuple(unit for unit in rule.waived if unit not in units)
        label = message("Withdraw a waiver of rule {n}", n=at + 1)
        _put(desk, label, at, rule.replace(waived=left))


def import_book(desk: Desk, rules: Sequence[Rule], *, replace: bool) -> None:
    """In place of the book, or after it. Then the rules that it has already are not added again."""
    kept = () if replace else desk.book
    new = [rule for rule in rules if rule not in kept]
    _store(desk, plural("Import {n} rule", "Import {n} rules", len(new)), (*kept, *new))
