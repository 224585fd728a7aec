"""The least harmful plan, for a night that has no conflict-free one or where none is found.

It first makes generous concessions, in several ways, until the search finds a plan. Then it
withdraws all that it can, each time searching from the last plan.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.refusals import why_impossible
from shuntdesk.engine.operations.timetable import dwell
from shuntdesk.engine.repair.concession_items import (
    MINUTE,
    ConcessionItem,
    Concessions,
    all_services,
    describe_concessions,
    in_free_slots,
    trains_by_item,
    with_concessions,
)
from shuntdesk.engine.repair.concession_waivers import Waiver, WaiverOptions, waivers_in
from shuntdesk.engine.solve import solve
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem, Result, Rules, Status
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import DAY, Message

HARM_PER_CONCESSION = 30 * MINUTE  # what any concession weighs, on top of its own length
TRIES = 25  # a search that fails takes the time limit divided by this
PATIENCE = 3  # failed searches before another way is tried
POLISH_SHARE = 0.06  # the share of the time that is kept for cutting moves
FIRST_DELAY, FIRST_GAP = 2 * MINUTE, 3 * MINUTE
DELAYS_FOR = {
    ConflictKind.ARRIVAL_DELAY: ("arrival",),
    ConflictKind.DEPARTURE_DELAY: ("departure",),
    ConflictKind.CLOSURE: ("arrival", "departure"),
    ConflictKind.THROUGH_TRAIN: ("arrival", "departure"),
}


@dataclass(frozen=True)
class ConcessionOffer:
    """A changed scenario and rules to offer the planner, with a plan that is conflict-free then.

    With nothing in `concessions`, they are those that were given.
    """

    concessions: Concessions
    sentences: tuple[Message, ...]
    scenario: Scenario
    plan: Plan
    rules: Rules
    waivers: tuple[Waiver, ...] = ()

    @property
    def harm(self) -> int:
        return _harm(self.concessions)


def _harm(concessions: Concessions) -> int:
    return sum(HARM_PER_CONCESSION + seconds for seconds in concessions.values())


def concede(
    problem: Problem,
    result: Result,
    seconds: float,
    stop: threading.Event,
    *,
    seed: int = 0,
    threads: int | None = None,
) -> ConcessionOffer | None:
    """The least harmful offer that is found in the time or until Stop, if any.

    `result` is what `solve` gave for `problem`.
    """
    if result.plan is not None and not result.conflicts:
        return ConcessionOffer({}, (), problem.scenario, result.plan, problem.rules)
    limits = Limits(seconds=seconds / TRIES, first_feasible=True, seed=seed, threads=threads)
    return ConcessionSearch(problem, limits, TimeBudget(seconds, stop)).run(result)


class ConcessionSearch:
    """Seeks the concessions of least harm, with a short `solve` for each set that it tries."""

    def __init__(self, problem: Problem, limits: Limits, budget: TimeBudget) -> None:
        yard, scenario = problem.yard, problem.scenario
        start = problem.start and make_explicit(yard, scenario, problem.start, problem.rules)
        # A KeepPin speaks of the planner's plan, not of those that the tries begin from.
        self.problem = problem.replace(
            pins=expand(problem.pins, yard, scenario, start), robust=None
        )
        self.scenario, self.trains = scenario, trains_by_item(scenario)
        self.waivers = WaiverOptions(problem)
        self.limits, self.budget = limits, budget  # `budget` is that of the phase under way
        self.whole = budget
        self.failures = 0  # of searches; a proof costs no time

    def run(self, result: Result) -> ConcessionOffer | None:
        whole, seconds = self.whole, self.whole.left
        self.budget = searching = whole.share(1 - POLISH_SHARE)
        services = all_services(self.scenario)
        waivers = self.waivers.for_every_train(self.waivers.numbers)
        everything = {**services, **waivers}
        found = [
            self.skip_services(services, result.plan) if services else None,
            self.delay_late_trains(result, {}),
            self.waive_rules(result) if waivers else None,
        ]
        found.append(self.spread_timetable({}, PATIENCE if everything or any(found) else TRIES))
        if services and waivers and not any(found):
            found.append(self.attempt(everything, result.plan)[0])
        if everything and not any(found):
            found.append(self.spread_timetable(everything, TRIES))
        offers = sorted(filter(None, found), key=lambda offer: offer.harm)
        # Each gets a little time, and then the most promising gets the rest.
        for n, offer in enumerate(offers if len(offers) > 1 else ()):
            self.budget = searching.within(seconds / 10)
            offers[n] = self.minimise(offer)
        if not offers:
            return None
        self.budget = searching
        best = self.minimise(min(offers, key=lambda offer: offer.harm))
        self.budget = whole.within(POLISH_SHARE * seconds)
        return self.attempt(best.concessions, best.plan, self.budget.left)[0] or best

    def attempt(
        self,
        concessions: Concessions,
        start: Plan | None,
        polish: float = 0,
        move: float | None = None,
    ) -> tuple[ConcessionOffer | None, Result | None]:
        """One search, until its first conflict-free plan or, with `polish`, for that long."""
        problem, limits = self.problem, self.limits
        try:
            self.budget.check()
            concessions = in_free_slots(problem, concessions, self.budget)
        except OutOfTimeError:
            return None, None
        weights = problem.weights
        if problem.start is None:
            weights = weights.replace(change=0)
        if move is not None:
            weights = weights.without_practice()
            weights = weights.replace(move=move, reversal=0, driving_minute=0, change=0)
        scenario = with_concessions(self.scenario, concessions)
        rules = self.waivers.rules_with(concessions)
        problem = problem.replace(
            scenario=scenario, rules=rules, start=start or problem.start, weights=weights
        )
        # `solve` would take time to name the rules behind a refusal.
        if rules.entries and problem.now is None and self.budget.left:
            reasons = why_impossible(problem.yard, scenario, rules, self.budget, name_rules=False)
            if reasons:
                return None, Result(status=Status.IMPOSSIBLE, plan=None, conflicts=reasons)
        if not (left := self.budget.left):
            return None, None
        self.limits = limits.replace(seed=limits.seed + 1)
        seconds = min(left, polish or limits.seconds or left)
        result = solve(
            problem,
            limits.replace(seconds=seconds, first_feasible=not polish),
            None,
            self.whole.as_stop(),
        )
        if result.conflicts and result.plan is not None and not (result.iterations or polish):
            # On a long night, setting up took all of the search's time.
            self.limits = self.limits.replace(seconds=max(2 * result.seconds, limits.seconds or 0))
        if result.plan is None or result.status is not Status.CONFLICT_FREE:
            self.failures += result.plan is not None
            return None, result
        # What the plan does anyway need not be given up.
        done = {
            ConcessionItem("service", u, a.task)
            for a in result.plan.actions
            if a.task
            for u in a.units
        }
        concessions = {item: amount for item, amount in concessions.items() if item not in done}
        return self.offer(
            self.waivers.needed(concessions, problem, result.plan), result.plan
        ), result

    def offer(self, concessions: Concessions, plan: Plan) -> ConcessionOffer:
        scenario = with_concessions(self.scenario, concessions)
        waivers = self.waivers.described(concessions)
        sentences = (
            *(waiver.text for waiver in waivers),
            *describe_concessions(self.scenario, concessions, scenario.end),
        )
        rules = self.waivers.rules_with(concessions)
        return ConcessionOffer(concessions, sentences, scenario, plan, rules, waivers)

    # First offers

    def skip_services(self, services: Concessions, start: Plan | None) -> ConcessionOffer | None:
        """The search itself chooses which services to keep, if moves cost next to nothing."""
        offer, _ = self.attempt(services, start)
        if offer is None or not offer.concessions:
            return offer
        cheap = self.problem.weights.skipped_task / 10
        better, _ = self.attempt(services, offer.plan, self.limits.seconds or 0, cheap)
        return better if better and better.harm < offer.harm else offer

    def waive_rules(self, first: Result) -> ConcessionOffer | None:
        """One rule for all trains if that will do, else all rules. The plan shows who needs it."""
        options, cited = self.waivers, {conflict.rule for conflict in first.conflicts}
        offers = []
        if first.plan is not None and cited <= options.numbers.keys():
            offers.append(self.attempt(options.against(first.conflicts), first.plan)[0])
        give_up = self.failures + PATIENCE
        for rule in sorted(options.numbers, key=lambda rule: rule not in cited):
            if self.failures >= give_up or sum(map(bool, offers)) >= PATIENCE or self.budget.spent:
                break
            if waivers := options.for_every_train([rule]):
                offers.append(self.attempt(waivers, first.plan)[0])
        if not any(offers) and len(options.numbers) > 1:
            offers.append(self.attempt(options.for_every_train(options.numbers), first.plan)[0])
        return min(filter(None, offers), key=lambda offer: offer.harm, default=None)

    def delay_late_trains(self, first: Result, given: Concessions) -> ConcessionOffer | None:
        """Gives each train that is late, or whose track is taken, more time, again and again."""
        concessions = dict(given)
        result: Result | None = first
        give_up = self.failures + PATIENCE
        while result and self.failures < give_up:
            wanted = {
                item: c for c in result.conflicts if (item := self.train_to_delay(c, concessions))
            }
            for item, conflict in wanted.items():
                late = (conflict.end or conflict.time) - conflict.time
                more = late or max(FIRST_DELAY, concessions.get(item, 0) // 2)
                concessions[item] = concessions.get(item, 0) + _whole_minutes(more)
            if not wanted or max(concessions.values()) > DAY:
                break
            offer, result = self.attempt(concessions, result.plan)
            if offer:
                return offer
        return None

    def train_to_delay(self, conflict: Conflict, concessions: Concessions) -> ConcessionItem | None:
        """The last train that the timetable has on the conflict's track at its time."""
        for item, train in reversed(self.trains.items()):
            first, last = dwell(train)
            there = first <= conflict.time - concessions.get(item, 0) <= last
            if (
                there
                and train.track == conflict.place
                and item.kind in DELAYS_FOR.get(conflict.kind, ())
            ):
                return item
        return None

    def spread_timetable(self, given: Concessions, patience: int) -> ConcessionOffer | None:
        """Ever more time between the trains on one track, and before the departures."""
        gap, wait, tried = FIRST_GAP, 0, dict[ConcessionItem, int]()
        give_up = self.failures + patience
        while wait < DAY and self.failures < give_up and self.budget.left:
            if (delays := self.spacing_delays(gap, wait)) != tried:
                if offer := self.attempt({**given, **delays}, None)[0]:
                    return offer
                tried = delays
            gap, wait = gap + 2 * MINUTE, 2 * wait + 10 * MINUTE
        return None

    def spacing_delays(self, gap: int, wait: int) -> dict[ConcessionItem, int]:
        delays = {item: wait * (item.kind == "departure") for item in self.trains}
        free: dict[int, int] = {}
        for item in sorted(self.trains, key=lambda item: self.trains[item].time + delays[item]):
            train = self.trains[item]
            first, last = dwell(train)
            delays[item] = max(delays[item], _whole_minutes(free.get(train.track, first) - first))
            free[train.track] = last + delays[item] + gap
        return {item: delay for item, delay in delays.items() if delay}

    # Reducing an offer

    def minimise(self, offer: ConcessionOffer) -> ConcessionOffer:
        """Until two rounds have gained nothing; after the first, searches get twice as long."""
        usual, fruitless = self.limits.seconds or 0, 0
        while self.budget.left and offer.concessions and fruitless < 2:
            before, failures = offer.harm, self.failures
            offer = self.shorten_delays(
                offer, [item for item in self.trains if item in offer.concessions]
            )
            offer = self.replace_waivers(self.withdraw_concessions(self.restore_rules(offer)))
            for item in self.trains:
                offer = self.shorten_delays(offer, [item] * (item in offer.concessions))
            if offer.harm == before:
                fruitless += 1 if self.failures > failures else 2
                self.limits = self.limits.replace(seconds=2 * usual)
        self.limits = self.limits.replace(seconds=usual)
        return offer

    def try_changes(self, offer: ConcessionOffer, changes: Concessions) -> ConcessionOffer | None:
        """A change to 0 seconds takes the concession back."""
        wanted = {**offer.concessions, **changes}
        concessions = {item: seconds for item, seconds in wanted.items() if changes.get(item, 1)}
        found, _ = self.attempt(concessions, offer.plan)
        return found if found and found.harm < offer.harm else None

    def restore_rules(self, offer: ConcessionOffer) -> ConcessionOffer:
        """Takes back all the waivers of a rule at once, where it has several."""
        for number in sorted({waiver.number for waiver in offer.waivers}):
            items = [item for item in waivers_in(offer.concessions) if item.id == number]
            if len(items) > 1:
                offer = self.try_changes(offer, dict.fromkeys(items, 0)) or offer
        return offer

    def replace_waivers(self, offer: ConcessionOffer) -> ConcessionOffer:
        """Tries a delay, and skipping services, in the place of a train's waivers and of each."""
        items = waivers_in(offer.concessions)
        by_train = (tuple(other for other in items if other.units == item.units) for item in items)
        for group in dict.fromkeys([*by_train, *((item,) for item in items)]):
            if not offer.concessions.keys() >= {*group} or self.budget.spent:
                continue
            rest = {item: time for item, time in offer.concessions.items() if item not in group}
            found, result = self.attempt(rest, offer.plan)
            others = [self.delay_late_trains(result, rest) if result and not found else found]
            services = all_services(self.scenario).items()
            if own := {item: seconds for item, seconds in services if item.id in group[0].units}:
                others.append(self.skip_services({**rest, **own}, offer.plan))
            offer = min([offer, *filter(None, others)], key=lambda each: each.harm)
        return offer

    def withdraw_concessions(self, offer: ConcessionOffer) -> ConcessionOffer:
        """Takes concessions back, the shortest first: more at once while that works."""
        queue, size = sorted(offer.concessions, key=lambda item: (offer.concessions[item], item)), 1
        while (queue := [item for item in queue if item in offer.concessions]) and self.budget.left:
            batch = queue[:size]
            if found := self.try_changes(offer, dict.fromkeys(batch, 0)):
                offer, size = found, 2 * len(batch)
            elif len(batch) > 1:
                size = len(batch) // 2
            else:
                queue.pop(0)
        return offer

    def shorten_delays(
        self, offer: ConcessionOffer, delays: Sequence[ConcessionItem]
    ) -> ConcessionOffer:
        """Bisects on the longest of these delays, and scales the others with it."""
        first = {item: offer.concessions[item] for item in delays}
        longest = max(first.values(), default=0) // MINUTE
        low, high = 0, longest
        while high - low > (1 if len(delays) == 1 else max(1, high // 4)) and self.budget.left:
            middle = (low + high) // 2
            scaled = {i: _whole_minutes(old * middle // longest) for i, old in first.items()}
            if found := self.try_changes(offer, scaled):
                offer, high = found, middle
            else:
                low = middle
        return offer


def _whole_minutes(seconds: int) -> int:
    return -(-seconds // MINUTE) * MINUTE
