"""What the checks of single rules have in common."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple, TypeVar

from shuntdesk.engine.timeline.history import History, ReplayedAction, ReplayedMove
from shuntdesk.engine.timeline.unit_stays import UnitStay, idle_spells_before_departure, unit_stays
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import Message

Item = TypeVar("Item")


class RuleBreach(NamedTuple):
    """One place where a plan breaks a rule: a conflict, or an unmet preference."""

    text: str
    time: int
    place: int | None
    trains: tuple[tuple[int, ...], ...] = ()
    end: int | None = None
    worker: int | None = None
    times: int = 1  # how often a preference's cost counts

    @classmethod
    def during(cls, step: ReplayedAction, text: Message, place: int | None = None) -> "RuleBreach":
        """For one action: while it is done and, unless told otherwise, where it begins."""
        where = step.train.track if place is None else place
        return cls(text, step.action.start, where, (step.train.units,), step.action.end)


class PlanFacts:
    """A history, with the look-ups that several rules need."""

    def __init__(self, history: History) -> None:
        self.history, self.words, self.layout = history, history.words, history.layout
        self.bound_by = history.fleet.bound_by

    @cached_property
    def stays(self) -> dict[int, list[UnitStay]]:
        """By unit."""
        return unit_stays(self.history)

    @cached_property
    def stays_on(self) -> dict[int, list[tuple[int, UnitStay]]]:
        """By track, each with its unit."""
        found = defaultdict(list)
        for unit, stays in self.stays.items():
            for stay in stays:
                found[stay.track].append((unit, stay))
        return found

    @cached_property
    def idle_spells(self) -> dict[int, list[UnitStay]]:
        return idle_spells_before_departure(self.history)

    @cached_property
    def _moves_over(self) -> dict[int, list[int]]:
        found = defaultdict(list)
        for at, drive in enumerate(self.history.drives):
            for part in drive.course.path:
                found[part].append(at)
        return found

    def moves(self, rule: Rule, over: tuple[int, ...] | None = None) -> list[ReplayedMove]:
        """In order, the moves that can be driven and that the rule binds.

        With `over`, only those that begin on, pass or end on one of these parts.
        """
        drives, bound = self.history.drives, self.bound_by(rule)
        if over is not None:
            drives = [drives[at] for at in sorted(set(on_tracks(self._moves_over, over)))]
        return [drive for drive in drives if drive.sound and not bound.isdisjoint(drive.units)]


def covers(tracks: tuple[int, ...] | None, part: int) -> bool:
    return tracks is None or part in tracks


def on_tracks(rows: Mapping[int, list[Item]], tracks: Iterable[int] | None) -> list[Item]:
    """What is listed under these tracks; with None, under all."""
    named = rows if tracks is None else dict.fromkeys(tracks)
    return [item for track in named for item in rows.get(track, ())]
