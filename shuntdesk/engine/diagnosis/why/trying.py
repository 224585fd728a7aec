"""Tries a change: as an edit, and if that gives conflicts, by a search under a pin."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.why.costs import difference, scored
from shuntdesk.engine.diagnosis.why.inquiry import (
    TriedChange,
    conflict_reason,
    inquiry_of,
    some_of,
    unmet_reason,
)
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.difference import compare_histories
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.edits.draft import coupled_with
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.model.answer import Answer, Finding, Reason, ReasonKind
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import KeepPin, PlainPin
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.scorecard import ScoreLine
from shuntdesk.model.timeline import Stay
from shuntdesk.text import Message, joined, message, plural

SECONDS = 2.0
SEARCH_SHARE = 0.75  # of what is left; the search's plan is still to be written and judged
LEAST_SEARCH_SHARE = 0.3  # of all the time, also where a large plan has used that up
KEEPING_SHARE = 0.25  # for the search in which most trains stay as they are
WORTH_REPARKING = 1800  # seconds


# An edit that makes the change, after a sentence on how, where the question does not say.
Way = tuple[str, Callable[[], Plan]]


@dataclass(frozen=True, slots=True)
class _Repair:
    tried: TriedChange
    lines: Sequence[ScoreLine]
    others: tuple[int, ...]  # the other units whose plan it changes


class WhyNot:
    """One question, with the time that there is for it."""

    def __init__(
        self, problem: Problem, plan: Plan, seconds: float, stop: threading.Event | None
    ) -> None:
        self.budget, self.seconds = TimeBudget(seconds, stop), seconds
        self.inquiry = inquiry_of(problem, plan)
        self.blank = Answer("", ())
        self.repairs: list[_Repair] = []

    @cached_property
    def before(self) -> tuple[Sequence[ScoreLine], float]:
        """The plan's scorecard, and the seconds that one takes."""
        began = self.budget.elapsed
        return scored(self.inquiry, self.inquiry.plan), self.budget.elapsed - began

    def begin(self, question: str, units: tuple[int, ...]) -> None:
        self.blank = Answer(question, (), units)

    def ending(self, finding: Finding, *reasons: Reason) -> Answer:
        return replace(self.blank, finding=finding, reasons=reasons)

    def already(self) -> Answer:
        text = message("The plan has it so already.")
        return self.ending(Finding.ALREADY, Reason(ReasonKind.FREE, text))

    def forbidden(self, *reasons: Reason) -> Answer:
        return self.ending(Finding.FORBIDDEN, *reasons)

    def too_late(self, *times: int) -> Answer | None:
        """A change at one of these times would change what began before now."""
        now = self.inquiry.problem.now
        if now is None or min(times) >= now:
            return None
        text = message(
            "That would change the plan at {time:clock}, and it is {now:clock} now.",
            time=min(times), now=now,
        )  # fmt: skip
        return self.forbidden(Reason(ReasonKind.PAST, text))

    def after_its_services(self, refusal: Answer, stay: Stay, track: int) -> Answer:
        """A track without the facility may still take the train for the rest of its stay."""
        services = self.inquiry.itineraries.services([self.inquiry.visit(stay)])
        time = -(-services[-1].action.end // 60) * 60 if services else stay.end
        if stay.end - time < WORTH_REPARKING:
            return refusal
        tried = self.inquiry.attempt(edits.add_reparking, stay, track, time)
        if not isinstance(tried, TriedChange) or tried.conflicts:
            return refusal
        text = message(
            "It can be re-parked there after its service, at {time:clock}, with no new conflict.",
            time=time,
        )
        reasons = [*refusal.reasons, Reason(ReasonKind.FREE, text, time=time, track=track)]
        return self.offering(Finding.FORBIDDEN, reasons, tried)

    def answer(self, ways: Sequence[Way], pins: Sequence[PlainPin]) -> Answer:
        """`ways` make the change by an edit; `pins` ask a search for it."""
        tried, obstacles = [], []
        for how, edit in ways:
            try:
                tried.append((how, self.inquiry.judge(edit())))
            except EditRefused as refusal:
                kind = ReasonKind.RULE if refusal.rule else ReasonKind.CONFLICT
                obstacles = [Reason(kind, joined([how, str(refusal)]), rule=refusal.rule)]
        if not tried:
            return self.searched(None, obstacles, pins)
        how, best = min(tried, key=lambda each: (len(each[1].conflicts), each[1].plan.moves))
        if not best.conflicts:
            text = joined([message("It can, with no new conflict."), how])
            return self.offering(Finding.POSSIBLE, [Reason(ReasonKind.FREE, text)], best)
        lead = plural(
            "With no other change, that gives {n} conflict.",
            "With no other change, that gives {n} conflicts, such as this.",
            len(best.conflicts),
        )
        obstacles = [conflict_reason(joined([how, lead]), best.conflicts[0])]
        # The checker reports a change to what began before now as a pin conflict with no pin.
        is_past = any(each.kind is ConflictKind.PIN and not each.pin for each in best.conflicts)
        return self.searched(None if is_past else best, obstacles, pins)

    def searches(
        self, pinned: Problem, edited: TriedChange | None
    ) -> Iterator[tuple[Problem, float]]:
        """Each with the share of the time that it may take. The smallest repairs come first.

        Good practice would also tidy trains that the change does not concern, so it comes last.
        """
        start = edited.plan if edited else self.inquiry.plan
        plain = pinned.replace(start=start, weights=pinned.weights.without_practice())
        if edited and (kept := self.bystanders(edited)):
            yield plain.replace(pins=(*plain.pins, KeepPin(units=kept))), KEEPING_SHARE
        if not self.repairs:
            yield plain, SEARCH_SHARE
        yield pinned.replace(start=self.best().tried.plan if self.repairs else start), SEARCH_SHARE
        yield pinned.replace(start=self.inquiry.plan), SEARCH_SHARE

    def bystanders(self, edited: TriedChange) -> tuple[int, ...]:
        """The units that are in none of the edit's conflicts, nor coupled to one that is."""
        free = {unit for each in edited.conflicts for train in each.trains for unit in train}
        free.update(self.blank.subject, self.others(edited))
        return tuple(
            sorted(self.inquiry.came.keys() - coupled_with(self.inquiry.itineraries, free))
        )

    def searched(
        self, edited: TriedChange | None, obstacles: list[Reason], pins: Sequence[PlainPin]
    ) -> Answer:
        """A search ends soon after its first repair, so there is often time for another."""
        from shuntdesk.engine.solve import solve

        problem, budget, (_, scoring) = self.inquiry.problem, self.budget, self.before
        own = expand(problem.pins, problem.yard, problem.scenario, problem.start)
        pinned = problem.replace(pins=(*own, *pins), robust=None)
        least, has_searched_all = LEAST_SEARCH_SHARE * self.seconds, False
        for seed, (search, share) in enumerate(self.searches(pinned, edited)):
            left = budget.left - scoring
            if (has_searched_all or self.repairs) and left < least:
                break
            if share == KEEPING_SHARE and share * left < 2 * scoring:
                continue  # a plan that takes so long to score would leave this search no time
            limits = Limits(seconds=share * max(left, least), seed=seed)
            result = solve(search, limits, stop=budget.stop)
            has_searched_all = search.pins == pinned.pins
            if result.plan and not (found := self.inquiry.judge(result.plan, pinned)).conflicts:
                tidied = self.inquiry.judge(
                    _with_unconcerned_as_before(found.plan, self.inquiry.plan), pinned
                )
                found = found if tidied.conflicts else tidied
                lines = scored(self.inquiry, found.plan)
                self.repairs.append(_Repair(found, lines, self.others(found)))
            elif result.plan is None and has_searched_all and not self.repairs:
                # Of a plan with conflicts, the refusal may have nothing to do with the question.
                is_about_pins = all(each.kind is ConflictKind.PIN for each in result.conflicts)
                if is_about_pins or not self.inquiry.verdict.conflicts:
                    return self.forbidden(*self.refusal(result.conflicts, obstacles, own))
                break
        if self.repairs:
            return self.repaired(obstacles)
        text = message(
            "No repair was found in {seconds:.1f} s. There may still be one: "
            "pin the change and re-optimise.",
            seconds=budget.elapsed,
        )
        return self.ending(Finding.NOT_FOUND, *obstacles, Reason(ReasonKind.NOT_FOUND, text))

    def others(self, repair: TriedChange) -> tuple[int, ...]:
        problem = self.inquiry.problem
        after = plain_history(problem.yard, problem.scenario, repair.plan, problem.rules)
        changes = compare_histories(self.inquiry.history, after)
        units = dict.fromkeys(unit for change in changes for unit in change.units)
        return tuple(unit for unit in units if unit not in self.blank.subject)

    def best(self) -> _Repair:
        def price(repair: _Repair) -> float:
            changes = self.inquiry.problem.weights.change * len(repair.others)
            return sum(line.cost for line in repair.lines) + changes

        return min(self.repairs, key=price)

    def repaired(self, obstacles: list[Reason]) -> Answer:
        best = self.best()
        text = message("It can be repaired, with no change for other units.")
        if best.others:
            text = plural(
                "It can be repaired. The best repair found also affects unit {numbers}.",
                "It can be repaired. The best repair found also affects units {numbers}.",
                len(best.others),
                numbers=some_of([self.inquiry.words.numbers([unit]) for unit in best.others]),
            )
        reasons = [*obstacles, Reason(ReasonKind.REPAIR, text, best.others)]
        return self.offering(Finding.REPAIRED, reasons, best.tried, best.lines)

    def refusal(
        self, proofs: Sequence[Conflict], obstacles: list[Reason], own: Sequence[PlainPin]
    ) -> list[Reason]:
        """A proof speaks of the question as a pin, so the planner's own pin is plainer."""
        if plain := [each for each in obstacles if each.pin in own]:
            return plain
        if not own and (cause := _cause(proofs[0].message)):
            text = message("No repair can bring that about, since {cause}.", cause=cause)
            return [*obstacles, replace(conflict_reason("", proofs[0]), text=text, pin=None)]
        if not own and proofs[0].kind is ConflictKind.COMPOSITION:
            text = message("No repair can bring that about, since a train would lack its units.")
            return [*obstacles, Reason(ReasonKind.TIMETABLE, text)]
        lead = message("No repair can bring that about: as a pin it is refused.")
        return [*obstacles, conflict_reason(lead, proofs[0])]

    def offering(
        self,
        finding: Finding,
        reasons: list[Reason],
        tried: TriedChange,
        lines: Sequence[ScoreLine] = (),
    ) -> Answer:
        cost, text = difference(self.before[0], lines or scored(self.inquiry, tried.plan))
        reasons = [*reasons, Reason(ReasonKind.SCORE, text), *map(unmet_reason, tried.unmet[:1])]
        return replace(self.ending(finding, *reasons), proposal=tried.plan, cost=cost)


def _cause(proof: object) -> str | None:
    """The `why` in a message about pins in conflict, without its advice to unpin."""
    if not isinstance(proof, Message):
        return None
    return proof.arguments.get("why") or _cause(proof.arguments.get("text"))


def _with_unconcerned_as_before(repair: Plan, plan: Plan) -> Plan:
    """A search times all splits, couplings and reversals anew, also of trains that it leaves be."""
    decided = (ActionKind.MOVE, ActionKind.SERVICE, ActionKind.EXIT)
    old, new = (
        {
            (a.kind, a.start, a.track, a.path, a.staff, frozenset(a.units))
            for a in each.actions
            if a.kind in decided
        }
        for each in (plan, repair)
    )
    changed = {unit for *_, units in old ^ new for unit in units}
    trains = {frozenset(action.units) for action in (*plan.actions, *repair.actions)}
    while joined := {train for train in trains if not changed.isdisjoint(train)}:
        trains -= joined
        changed.update(*joined)
    actions = [action for action in plan.actions if changed.isdisjoint(action.units)]
    actions += [action for action in repair.actions if not changed.isdisjoint(action.units)]
    return Plan(actions=tuple(sorted(actions, key=lambda action: action.start)))
