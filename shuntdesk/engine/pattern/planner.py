"""Plans a period night by night: each pattern once, and each exception as a repair of it."""

import threading
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.pattern.likeness import LikeNights, grouped
from shuntdesk.engine.pattern.night import Night, Role, Stabling, stock_of
from shuntdesk.engine.pattern.period import Period, Stretch
from shuntdesk.engine.pattern.stitching import left_standing, night_actions, nights_of, stitched
from shuntdesk.engine.pattern.transfer import PlannedNight
from shuntdesk.engine.ranking import CheckedPlan, best_of, checked
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Limits, Problem, Progress, Result
from shuntdesk.model.timeline import Verdict

NightSolver = Callable[[Problem, Limits, Callable[[Progress], None], threading.Event], Result]

# Seconds that are set aside for each repair while patterns are planned, and their share at most.
REPAIR_SECONDS, REPAIRS_SHARE = 1.5, 0.4
# Of a night's time, what is held back for another try.
SECOND_TRY_SHARE = 0.15
# Past the limit or after Stop, the nights that are left get this long between them.
OVERTIME_SECONDS = 0.75
# In moves. An exception gives up no move of the pattern merely to be a little better.
DEPARTING_COST = 12.0


class ImpossibleNightError(Exception):
    """`is_certain` if nothing stays over into the night, so that no other night could help it."""

    def __init__(self, reasons: Sequence[Conflict], is_certain: bool) -> None:
        self.reasons, self.is_certain = reasons, is_certain


@dataclass
class SearchTally:
    """What the searches for a period's nights add up to."""

    iterations: int = 0
    first_feasible_seconds: float = 0.0


class PatternPlanner:
    """One pass over the nights. With a plan to start from, it leaves alone those that are sound."""

    def __init__(
        self,
        period: Period,
        limits: Limits,
        budget: TimeBudget,
        solve: NightSolver,
        progress: Callable[[Progress], None],
        tally: SearchTally,
    ) -> None:
        self.period, self.limits, self.budget = period, limits, budget
        self.solve, self.progress, self.tally = solve, progress, tally
        self.groups = grouped(period)
        self.group = {stretch: group for group in self.groups for stretch in group.stretches}
        self.old: dict[Stretch, PlannedNight] = {}
        self.concerned = set(period.stretches)
        self.examples: dict[LikeNights, PlannedNight] = {}  # a plan to derive others from
        self.made: dict[Hashable, PlannedNight] = {}  # by all that it was made for
        # Where each stock is stabled. A like night must leave it there, or the next would differ.
        self.stablings: dict[tuple[Role, ...], Stabling] = {}
        self.conflicts: dict[Stretch, int] = {}
        self.moves: dict[Stretch, int] = {}
        self.waiting: set[Hashable] = set(self.groups)  # the searches still to come
        self._overtime: TimeBudget | None = None

    def begin_from(self, plan: Plan, verdict: Verdict) -> None:
        period, now = self.period, self.period.problem.now
        self.old = {each.night.stretch: each for each in nights_of(period, plan, verdict.stays)}
        ahead = {each for each in period.stretches if now is None or now < each.end}
        for conflict in verdict.conflicts:
            stretch = period.at(conflict.time)
            self.conflicts[stretch] = self.conflicts.get(stretch, 0) + 1
        faulty = self.conflicts.keys() & ahead
        self.concerned = faulty if faulty and period.problem.weights.change else ahead
        for stretch, old in self.old.items():
            self.moves[stretch] = Plan(actions=old.actions).moves
        sound = [old for stretch, old in self.old.items() if stretch not in self.conflicts]
        signatures = [old.night.moves_of(old.actions) for old in sound]
        for old, _ in sorted(
            zip(sound, signatures, strict=True), key=lambda e: -signatures.count(e[1])
        ):
            self.examples.setdefault(self.group[old.night.stretch], old)
            self._remember(old.night.stabling)
        self.waiting = {self._search_of(stretch) for stretch in self.concerned}

    def plan(self) -> Plan:
        period = self.period
        standing = period.problem.scenario.standing_at_start
        self._remember(Night(period, period.stretches[0], standing).stabling)
        if not self.old:
            self._plan_patterns()
        nights = []
        for stretch in period.stretches:
            nights.append(self._planned(Night(period, stretch, standing)))
            standing = left_standing(nights[-1])
        return stitched(period, nights)

    def _plan_patterns(self) -> None:
        """Those that begin on an empty yard need not wait for the nights before them."""
        for group in self.groups:
            empty = next((each for each in group.stretches if not each.stock_before), None)
            if empty and group.planned_from is None:
                self._planned(Night(self.period, empty))

    def _search_of(self, stretch: Stretch) -> Hashable:
        """Stretches for which this is equal are expected to share one search."""
        old, group = self.old.get(stretch), self.group[stretch]
        return (group, old.night.moves_of(old.actions)) if old and old.actions else group

    def _remember(self, stabling: Stabling) -> None:
        parts = self.period.problem.yard.part
        if all(track in parts and parts[track].parking_allowed for track, _ in stabling):
            self.stablings.setdefault(stock_of(stabling), stabling)

    def _planned(self, night: Night) -> PlannedNight:
        stretch, old = night.stretch, self.old.get(night.stretch)
        own = old.for_night(night) if old else ()
        if old and stretch not in self.concerned and old.night.stabling == night.stabling:
            return PlannedNight(night, own)
        group, ending = self.group[stretch], self._ending(night)
        key = group, night.circumstances, night.moves_of(own)
        if made := self.made.get((*key, ending)):
            planned = PlannedNight(night, made.for_night(night))
            self.conflicts[stretch] = self.conflicts[made.night.stretch]
        else:
            self.waiting.discard(self._search_of(stretch))
            best = self._searched(night, own, ending)
            self.conflicts[stretch] = len(best.conflicts)
            planned = PlannedNight(night, night_actions(best.plan.actions))
            origin = self.period.next_origin(stretch)
            if not best.conflicts:
                self._remember(night.stabling_of(left_standing(planned), origin))
            for asked in (ending, self._ending(night)):
                self.made[*key, asked] = planned
            self.examples.setdefault(group, planned)
        self.moves[stretch] = Plan(actions=planned.actions).moves
        return planned

    def _ending(self, night: Night) -> Stabling | None:
        """Where the night is to leave what stays over. None: the search may choose."""
        period = self.period
        if not night.stock_left or night.scenario.standing_at_end:
            return None
        if self.old and not period.is_last(night.stretch):
            planned = self.old[period.stretches[night.stretch.index + 1]].night.stabling
            if stock_of(planned) == night.stock_left:
                return planned
        return self.stablings.get(night.stock_left)

    def _start(self, night: Night, own: tuple[Action, ...]) -> tuple[tuple[Action, ...], bool]:
        """The plan to stay close to, and whether it is the night's own."""
        group = self.group[night.stretch]
        is_bound = night.now is not None or any(
            isinstance(pin, KeepPin) for pin in self.period.pins_in(night.stretch, night.units)
        )
        if is_bound or (own and (group not in self.examples or _keeps_timetable(night, own))):
            return own, True
        near = (each for each in self.groups if each.pattern is group.pattern)
        far = (each for each in self.groups if each.source is group.source)
        for each in (group, group.pattern, *near, *far):
            if each in self.examples:
                return self.examples[each].for_night(night), False
        return (), False

    def _searched(
        self, night: Night, own: tuple[Action, ...], ending: Stabling | None
    ) -> CheckedPlan:
        actions, is_own = self._start(night, own)
        start = Plan(actions=actions) if actions or is_own else None
        span, is_as_timetabled = self._span(night, actions), _keeps_timetable(night, actions)

        def problem(ending: Stabling | None) -> Problem:
            found = night.problem(span, ending).replace(start=start)
            if start is None or (is_own and (is_as_timetabled or not found.weights.change)):
                return found
            weights = found.weights
            return found.replace(
                weights=weights.replace(change=DEPARTING_COST * max(weights.move, 1)), robust=None
            )

        asked, free = problem(ending), problem(None)
        if start is not None and not (is_own and night.stretch in self.concerned):
            as_it_is = checked(asked, start)
            if not as_it_is.conflicts:
                return as_it_is
        seconds = self._share(is_repair=start is not None)
        tries = [(asked, 0.6 if ending else 1 - SECOND_TRY_SHARE)]
        tries += [(free, 0.4 - SECOND_TRY_SHARE)] * bool(ending)
        found: list[CheckedPlan] = []
        for each, share in tries:
            found += self._search(night, each, share * seconds, is_final=each is tries[-1][0])
            if found and not found[-1].conflicts:
                return found[-1]
        # Any conflict-free plan is worth more than the nights to come being good ones.
        if self.limits.seconds is not None or start is not None:
            afresh = free if is_own else free.replace(start=None)
            seconds = self.budget.left / (1 + len(self.waiting) / 2)
            found += self._search(night, afresh, seconds, is_final=True, is_last_try=True)
        judged = [checked(free, each.plan) for each in found] or [checked(free, start or Plan())]
        return best_of(judged, free)

    def _span(self, night: Night, actions: Sequence[Action]) -> tuple[int, int]:
        stretch = night.stretch
        if night.now is not None or self.period.pins_in(stretch, night.units):
            return stretch.start, stretch.end
        start, end = (stretch.origin + time for time in self.group[stretch].shortest_span)
        start, end = (
            min([start, *(a.start for a in actions)]),
            max([end, *(a.end for a in actions)]),
        )
        return max(start, stretch.start), min(end, stretch.end)

    def _share(self, *, is_repair: bool) -> float:
        """The seconds for the search at hand. A repair ends by itself, and mostly long before."""
        left = self.budget.left
        patterns = sum(
            isinstance(each, LikeNights) and each.has_trains
            and not any(group.source is each for group in self.examples)
            and each.planned_from is None
            for each in self.waiting
        )  # fmt: skip
        repairs = len(self.waiting) - patterns
        if is_repair:
            return left * (REPAIRS_SHARE if patterns else 1) / (1 + repairs / 2)
        return (left - min(REPAIRS_SHARE * left, REPAIR_SECONDS * repairs)) / (1 + patterns)

    def _search(
        self,
        night: Night,
        problem: Problem,
        seconds: float,
        *,
        is_final: bool,
        is_last_try: bool = False,
    ) -> list[CheckedPlan]:
        """Nothing if the time is up, or if there is no plan but another try may have one."""
        limits, budget = self.limits, self.budget
        if budget.spent:
            budget = self._overtime = self._overtime or TimeBudget(OVERTIME_SECONDS)
            if budget.spent or is_last_try:
                return []
            seconds = budget.left / (1 + len(self.waiting) / 2)
        limits = limits.replace(
            seconds=None if budget.left == float("inf") else max(seconds, 0.001),
            first_feasible=limits.first_feasible or is_last_try or budget is self._overtime,
            seed=limits.seed + is_last_try,
        )
        result = self.solve(
            problem, limits, lambda latest: self._report(night, latest), budget.stop
        )
        self.tally.iterations += result.iterations
        self.tally.first_feasible_seconds += result.first_feasible_seconds or 0
        if result.plan is not None:
            return [CheckedPlan(result.plan, result.conflicts)]
        if is_final:
            stretch = night.stretch
            is_alone = not (stretch.stock_after or (stretch.stock_before and stretch.index))
            raise ImpossibleNightError(result.conflicts, is_alone)
        return []

    def _report(self, night: Night, latest: Progress) -> None:
        """The nights that are still to get this plan count as if they had it."""
        search = self._search_of(night.stretch)
        alike = {s for s in self.group[night.stretch].stretches if self._search_of(s) == search}

        def total(known: dict[Stretch, int], own: int) -> int:
            return own * len(alike) + sum(n for each, n in known.items() if each not in alike)

        self.progress(
            Progress(
                seconds=self.budget.elapsed,
                iterations=self.tally.iterations + latest.iterations,
                conflicts=total(self.conflicts, latest.conflicts),
                moves=total(self.moves, latest.moves),
            )
        )


def _keeps_timetable(night: Night, actions: Sequence[Action]) -> bool:
    """Whether the plan is one for these trains, whatever else is wrong with it."""
    stretch = night.stretch
    due = {(ActionKind.ARRIVE, t.time, len(t.units)) for t in stretch.arrivals}
    due |= {(ActionKind.EXIT, t.time, len(t.slots)) for t in stretch.departures}
    kinds = ActionKind.ARRIVE, ActionKind.EXIT
    return due == {(a.kind, a.end, len(a.units)) for a in actions if a.kind in kinds}
