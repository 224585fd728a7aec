"""Plans a period night by night: each pattern once, and each exception as a repair of it."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial

from shuntdesk.engine.pattern.likeness import LikeNights, grouped, has_same_order, is_tighter
from shuntdesk.engine.pattern.night import Night, Role, Stabling, stock_of
from shuntdesk.engine.pattern.night_search import NightSearch, NoPlanError, Report, are_close
from shuntdesk.engine.pattern.period import Period, Stretch
from shuntdesk.engine.pattern.stitching import left_standing, night_actions, nights_of, stitched
from shuntdesk.engine.pattern.transfer import PlannedNight
from shuntdesk.engine.ranking import CheckedPlan, best_of, checked
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import KeepPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Problem, Progress
from shuntdesk.model.timeline import Verdict

# Seconds that are set aside for each repair while patterns are planned, and their share at most.
REPAIR_SECONDS, REPAIRS_SHARE = 1.5, 0.4
# Of a night's time, what is held back for another try.
SECOND_TRY_SHARE = 0.15
# Of a night's time, what goes to leaving the units that stay over in their usual places.
ASKED_SHARE = 0.6
# An exception is common if it has this many nights for each of its pattern's. It is tried for this
# share of the pattern's time.
COMMON_EXCEPTION, TRIAL_SHARE = 0.1, 0.1
DEAREST_PATTERN = 1.15  # times its moves, to be near such an exception
# In moves. An exception gives up no move of the pattern merely to be a little better.
DEPARTING_COST = 12.0


class ImpossibleNightError(Exception):
    """`is_certain` if nothing stays over into the night, so that no other night could help it."""

    def __init__(self, reasons: Sequence[Conflict], is_certain: bool) -> None:
        self.reasons, self.is_certain = reasons, is_certain


class PatternPlanner:
    """One pass over the nights. With a plan to start from, it leaves alone those that are sound."""

    def __init__(self, period: Period, search: NightSearch, progress: Report) -> None:
        self.period, self.search, self.progress = period, search, progress
        self.budget = search.budget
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
                self._plan_pattern(Night(self.period, empty))

    def _plan_pattern(self, usual: Night) -> None:
        """A plan for a late train serves a punctual one with hardly a change, but not the reverse.

        So where such an exception is common, the pattern makes room for it.
        """
        pattern = self.group[usual.stretch]
        common = (
            Night(self.period, each.stretches[0])
            for each in self.groups
            if each.exception_to is pattern and not each.stretches[0].stock_before
            if len(each.stretches) >= COMMON_EXCEPTION * len(pattern.stretches)
        )
        tighter = next((each for each in common if is_tighter(each, usual)), None)
        if tighter is None or self.search.limits.first_feasible or usual.stock_left:
            self._planned(usual)
        elif has_same_order(tighter, usual):
            self._plan_before_its_pattern(tighter, usual)
            self._planned(usual)
        else:
            self._bring_together(self._planned(usual), self._planned(tighter))

    def _plan_before_its_pattern(self, night: Night, usual: Night) -> None:
        """Only if a first plan comes quickly, since the pattern needs the time otherwise."""
        self.waiting.discard(self.group[usual.stretch])
        problem, report = night.problem(self._span(night, ())), partial(self._report, usual)
        seconds = self._share(is_repair=False)
        with suppress(NoPlanError):
            trial = self.search.run(problem, TRIAL_SHARE * seconds, report, first_feasible=True)
            if trial and not trial.conflicts:
                best = self.search.run(problem, self._share(is_repair=False), report)
                plan = (best if best and not best.conflicts else trial).plan
                planned = PlannedNight(night, night_actions(plan.actions))
                self.examples[self.group[night.stretch]] = planned

    def _bring_together(self, pattern: PlannedNight, exception: PlannedNight) -> None:
        """Derives the pattern again from an exception that is far from it, if that costs little."""
        usual, old = pattern.night, Plan(actions=pattern.actions)
        start = Plan(actions=exception.for_night(usual))
        if are_close(old, start) or self.conflicts[exception.night.stretch]:
            return
        problem = _staying_close(usual.problem(self._span(usual, start.actions)), start)
        found = self.search.run(problem, self._share(is_repair=True), lambda _: None, attempt=1)
        if found and not found.conflicts and found.plan.moves <= DEAREST_PATTERN * old.moves:
            new = PlannedNight(usual, night_actions(found.plan.actions))
            self.examples[self.group[usual.stretch]] = new
            self.made = {key: new if each is pattern else each for key, each in self.made.items()}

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
        if is_bound or (own and (group not in self.examples or self._is_as_timetabled(night))):
            return own, True
        near = (each for each in self.groups if each.pattern is group.pattern)
        far = (each for each in self.groups if each.source is group.source)
        for each in (group, group.pattern, *near, *far):
            if each in self.examples:
                return self.examples[each].for_night(night), False
        return (), False

    def _is_as_timetabled(self, night: Night) -> bool:
        """Whether its old plan is one for these trains, whatever else is wrong with it."""
        stretch, kinds = night.stretch, (ActionKind.ARRIVE, ActionKind.EXIT)
        due = {(ActionKind.ARRIVE, t.time, len(t.units)) for t in stretch.arrivals}
        due |= {(ActionKind.EXIT, t.time, len(t.slots)) for t in stretch.departures}
        actions = self.old[stretch].actions
        return due == {(a.kind, a.end, len(a.units)) for a in actions if a.kind in kinds}

    def _searched(
        self, night: Night, own: tuple[Action, ...], ending: Stabling | None
    ) -> CheckedPlan:
        actions, is_own = self._start(night, own)
        start = Plan(actions=actions) if actions or is_own else None
        span, change = self._span(night, actions), self.period.problem.weights.change
        # What a planner has edited or asked to improve is searched at their own price for a change.
        stays_close = bool(actions) and not (
            is_own and (self._is_as_timetabled(night) or not change)
        )

        def problem(ending: Stabling | None) -> Problem:
            found = night.problem(span, ending)
            return _staying_close(found, start) if stays_close else found.replace(start=start)

        asked, free = problem(ending), problem(None)
        if start is not None and (stays_close or night.stretch not in self.concerned):
            as_it_is = checked(asked, start)
            if not as_it_is.conflicts:
                return as_it_is
        return self._best_try(night, asked, free, is_own=is_own, stays_close=stays_close)

    def _best_try(
        self, night: Night, asked: Problem, free: Problem, *, is_own: bool, stays_close: bool
    ) -> CheckedPlan:
        """`asked` is `free` with places for the units that stay over, if those are known."""
        search, report = self.search, partial(self._report, night)
        seconds, found = self._share(is_repair=free.start is not None), []
        tries = [(free, 1 - SECOND_TRY_SHARE)]
        if asked.scenario != free.scenario:
            tries = [(asked, ASKED_SHARE), (free, 1 - ASKED_SHARE - SECOND_TRY_SHARE)]
        try:
            for problem, share in tries:
                with suppress(*[NoPlanError] * (problem is not free)):
                    best = search.run(problem, share * seconds, report)
                    if best and not best.conflicts:
                        return search.closer(problem, best, seconds / 2) if stays_close else best
                    found += [best] if best else []
            # Any conflict-free plan is worth more than the nights to come being good ones.
            afresh = free if is_own else free.replace(start=None)
            seconds = self.budget.left / (1 + len(self.waiting) / 2)
            if search.limits.seconds is not None or (afresh is not free and free.start):
                best = search.run(afresh, seconds, report, first_feasible=True, attempt=1)
                found += [best] if best else []
        except NoPlanError as error:
            stretch = night.stretch
            is_alone = not (stretch.stock_after or (stretch.stock_before and stretch.index))
            raise ImpossibleNightError(error.reasons, is_alone) from None
        plans = [each.plan for each in found] or [free.start or Plan()]
        return best_of([checked(free, plan) for plan in plans], free)

    def _span(self, night: Night, actions: Sequence[Action]) -> tuple[int, int]:
        """Like nights share a plan, which must then fit the shortest of them."""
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

    def _report(self, night: Night, latest: Progress) -> None:
        """The nights that are still to get this plan count as if they had it."""
        search = self._search_of(night.stretch)
        alike = {s for s in self.group[night.stretch].stretches if self._search_of(s) == search}

        def total(known: dict[Stretch, int], own: int) -> int:
            return own * len(alike) + sum(n for each, n in known.items() if each not in alike)

        self.progress(
            Progress(
                seconds=self.budget.elapsed,
                iterations=self.search.iterations + latest.iterations,
                conflicts=total(self.conflicts, latest.conflicts),
                moves=total(self.moves, latest.moves),
            )
        )


def _staying_close(problem: Problem, start: Plan | None) -> Problem:
    weights = problem.weights.replace(change=DEPARTING_COST * max(problem.weights.move, 1))
    return problem.replace(start=start, weights=weights, robust=None)
