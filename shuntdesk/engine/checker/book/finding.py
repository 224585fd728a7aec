"""What the checks of single rules have in common."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

from shuntdesk.engine.timeline.history import History, ReplayedAction, ReplayedMove
from shuntdesk.engine.timeline.move_times import is_of
from shuntdesk.engine.timeline.unit_stays import UnitStay, unit_stays
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import Message


class Finding(NamedTuple):
    """One place where a plan breaks a rule: a conflict, or an unmet preference."""

    text: str
    time: int
    place: int | None
    trains: tuple[tuple[int, ...], ...] = ()
    end: int | None = None
    worker: int | None = None
    times: int = 1  # how often a preference's cost counts

    @classmethod
    def during(cls, step: ReplayedAction, text: Message, place: int | None = None) -> "Finding":
        """For one action: while it is done and, unless told otherwise, where it begins."""
        where = step.train.track if place is None else place
        return cls(text, step.action.start, where, (step.train.units,), step.action.end)


class PlanFacts:
    """A history, with the look-ups that several rules need."""

    def __init__(self, history: History) -> None:
        self.history, self.words, self.layout = history, history.words, history.layout

    @cached_property
    def stays(self) -> dict[int, list[UnitStay]]:
        return unit_stays(self.history)

    def bound(self, rule: Rule, units: Iterable[int]) -> list[int]:
        """Those of the units that the rule binds."""
        types, named = getattr(rule, "types", ()), getattr(rule, "units", ())
        waived, type_of = getattr(rule, "waived", ()), self.history.fleet.type

        def is_named(unit: int) -> bool:
            return unit in named or (bool(types or not named) and is_of(type_of[unit], types))

        return [unit for unit in units if unit not in waived and is_named(unit)]

    def moves(self, rule: Rule) -> list[ReplayedMove]:
        """The moves that can be driven, of the trains that the rule binds."""
        return [d for d in self.history.drives if d.sound and self.bound(rule, d.units)]


def covers(tracks: tuple[int, ...] | None, part: int) -> bool:
    return tracks is None or part in tracks
