"""How each night of a plan stands to its pattern."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from string import ascii_uppercase

from shuntdesk.engine.pattern.likeness import LikeNights, grouped
from shuntdesk.engine.pattern.period import Period, Stretch
from shuntdesk.engine.pattern.shifting import shifted_scenario
from shuntdesk.engine.pattern.stitching import nights_of
from shuntdesk.engine.pattern.timetable_changes import TimetableChange, timetable_changes
from shuntdesk.engine.pattern.transfer import PlannedNight
from shuntdesk.engine.repair.difference import Change, compare
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Departure, Scenario
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import DAY


@dataclass(frozen=True)
class NightSummary:
    night: int
    pattern: str  # A, B, … in the order of the calendar; empty for a night without trains
    is_exception: bool  # its trains, works, shifts or pins are not the pattern's
    has_own_plan: bool  # its plan is not the pattern's
    like: tuple[int, ...]  # the nights with the same trains, works, shifts and pins
    same_plan_as: tuple[int, ...]  # those of them that have the same plan too
    conflicts: int


class Overview:
    """`verdict` is the checker's on `plan`. A night is among its own `like` and `same_plan_as`."""

    def __init__(self, problem: Problem, plan: Plan | None, verdict: Verdict) -> None:
        self.period = period = Period(problem, plan)
        self.verdict, self.groups = verdict, grouped(period)
        self.group = {stretch: group for group in self.groups for stretch in group.stretches}
        self.planned = nights_of(period, plan or Plan(), verdict.stays)
        numbers: dict[Hashable, int] = {}
        self._plans = {
            each.night.stretch: numbers.setdefault(each.night.moves_of(each.actions), len(numbers))
            for each in self.planned
        }
        self._examples = {group: self._example(group) for group in self.groups}

    def _example(self, group: LikeNights) -> Stretch:
        """The first stretch that has the group's commonest plan."""
        counts = Counter(self._plans[stretch] for stretch in group.stretches)
        return max(group.stretches, key=lambda stretch: counts[self._plans[stretch]])

    @cached_property
    def nights(self) -> list[NightSummary]:
        period = self.period
        conflicts = Counter(period.nights.at(each.time) for each in self.verdict.conflicts)
        patterns = (self.group[stretch].pattern for stretch in period.stretches)
        busy = dict.fromkeys(pattern for pattern in patterns if pattern.has_trains)
        letters = {pattern: _letter(n) for n, pattern in enumerate(busy)}
        found = []
        for stretch in period.stretches:
            group, plan = self.group[stretch], self._plans[stretch]
            same = [each for each in group.stretches if self._plans[each] == plan]
            found += [
                NightSummary(
                    night=night,
                    pattern=letters.get(group.pattern, ""),
                    is_exception=group.exception_to is not None,
                    has_own_plan=plan != self._plans[self._examples[group.pattern]],
                    like=tuple(each.nights[n] for each in group.stretches),
                    same_plan_as=tuple(each.nights[n] for each in same),
                    conflicts=conflicts[night],
                )
                for n, night in enumerate(stretch.nights)
            ]
        return found

    def of_night(self, night: int) -> PlannedNight:
        return self.planned[self.period.of_night(night).index]

    def pattern_of(self, night: int) -> PlannedNight:
        """A night that has the plan of this one's pattern."""
        group = self.group[self.period.of_night(night)]
        return self.planned[self._examples[group.pattern].index]

    def departing_actions(self, night: int) -> list[Action]:
        """The night's moves, services, splits and couplings that the pattern does not have."""
        if not self.nights[night].has_own_plan:
            return []
        own = self.of_night(night)
        usual = set(map(_essence, self.pattern_of(night).for_night(own.night)))
        kinds = ActionKind.MOVE, ActionKind.SERVICE, ActionKind.SPLIT, ActionKind.COMBINE
        return [each for each in own.actions if each.kind in kinds and _essence(each) not in usual]

    def differences(self, night: int) -> tuple[Change, ...]:
        """From the pattern's plan to the night's, in words."""
        own, problem = self.of_night(night), self.period.problem
        if not self.nights[night].has_own_plan:
            return ()
        usual = Plan(actions=self.pattern_of(night).for_night(own.night))
        plan = Plan(actions=own.actions)
        return compare(problem.yard, own.night.scenario, usual, plan, problem.rules)

    def timetable_differences(self, night: int) -> tuple[TimetableChange, ...]:
        """From the pattern's trains and works to the night's."""
        own, usual = self.of_night(night).night, self.pattern_of(night).night
        seconds = own.stretch.origin - usual.stretch.origin
        new = _without_units(own.scenario)
        old = _without_units(shifted_scenario(usual.scenario, seconds))
        return timetable_changes(self.period.problem.yard, _named_as(old, new), new)


def _essence(action: Action) -> Hashable:
    return action.kind, action.start, frozenset(action.units), action.track, action.path


def _letter(n: int) -> str:
    rounds, letter = divmod(n, len(ascii_uppercase))
    return ascii_uppercase[letter] + (str(rounds + 1) if rounds else "")


def _without_units(scenario: Scenario) -> Scenario:
    """Which unit runs a train, and which stay over, is no difference between two nights."""
    return scenario.replace(
        arrivals=[
            train.replace(units=[unit.replace(name="") for unit in train.units])
            for train in scenario.arrivals
        ],
        departures=[
            train.replace(slots=[slot.replace(unit=None) for slot in train.slots])
            for train in scenario.departures
        ],
        standing_at_start=(),
        standing_at_end=(),
    )


def _named_as(old: Scenario, new: Scenario) -> Scenario:
    """Where each night numbers its trains anew, a train is known by its time and its types."""

    def types(train: Arrival | Departure) -> list[str]:
        return [each.type for each in (train.units if isinstance(train, Arrival) else train.slots)]

    fields = {}
    for name in ("arrivals", "departures"):
        trains, others = list(getattr(old, name)), getattr(new, name)
        had, has = ({train.label for train in each} for each in (trains, others))
        pairs = sorted(
            (train.time != other.time, abs(train.time - other.time), n, other.label)
            for n, train in enumerate(trains)
            for other in others
            if train.label not in has and other.label not in had
            if train.time == other.time
            or (types(train) == types(other) and abs(train.time - other.time) < DAY // 8)
        )
        for *_, n, label in pairs:
            if label not in had and trains[n].label not in has:
                trains[n] = trains[n].replace(name=label)
                had.add(label)
        fields[name] = trains
    return old.replace(**fields)
