"""Why not another track, time or departure: what forbids it, or what it would cost."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.checker.keeping import expand
from shuntdesk.engine.diagnosis.why.costs import difference, scored
from shuntdesk.engine.diagnosis.why.inquiry import (
    TriedChange,
    conflict_reason,
    inquiry_of,
    unmet_reason,
)
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.difference import compare
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.edits.fitting import track_objection
from shuntdesk.engine.timeline.unit_stays import UnitStay
from shuntdesk.model.answer import Answer, Finding, Reason, ReasonKind
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import MatchingPin, PlainPin, RoutePin, ServicePin, TrackPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Problem
from shuntdesk.model.scorecard import ScoreLine
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import joined, message, plural

SECONDS = 2.0
SEARCH_SHARE = 0.75  # of what is left; the search's plan is still to be written and judged
LEAST_SEARCH_SHARE = 0.3  # of all the time, also where a large plan has used that up
EDGE = 1800  # seconds at most at each end of a stay, in which a repair may have it come and go


def why_not_track(
    problem: Problem,
    plan: Plan,
    stay: Stay,
    track: int,
    *,
    seconds: float = SECONDS,
    stop: threading.Event | None = None,
) -> Answer:
    """The stay on that track, with its services, splits and couplings."""
    asking = _WhyNot(problem, plan, seconds, stop)
    itineraries, words = asking.inquiry.itineraries, asking.inquiry.words
    visit = itineraries.visit(stay)
    question = message(
        "Why is {train} not on {track} ({times:span})?",
        train=words.units(visit.units), track=words.part(track), times=(stay.start, stay.end),
    )  # fmt: skip
    asking.begin(question, visit.units)
    if track == visit.track:
        return asking.already()
    if fixed := itineraries.fixed_by_timetable(itineraries.linked(visit)):
        if visit.arrival or visit in itineraries.going:
            return asking.forbidden(Reason(ReasonKind.TIMETABLE, message("{why}.", why=fixed)))
    if track not in itineraries.operations.route_finder().stops:
        text = message("No train can stop on {part}.", part=words.part(track))
        return asking.forbidden(Reason(ReasonKind.TRACK, text))
    objection = None if fixed else track_objection(problem, plan, stay, track)
    if objection and objection.is_final:
        kind, why = ReasonKind.RULE, objection.text
        if objection.rule is None:
            kind, why = ReasonKind.TRACK, message("{why}.", why=why)
        text = message("This stay cannot be on {track}.", track=words.part(track))
        return asking.forbidden(Reason(kind, joined([text, why]), track=track, rule=objection.rule))
    edge = min((visit.end - visit.start) // 4, EDGE)
    times = {"start": visit.start + edge, "end": visit.end - edge}
    if not itineraries.may_wait(track) or visit.end - visit.start < EDGE:
        times = {}  # a short stop cannot keep its times on another route
    pins: list[PlainPin] = [TrackPin(unit=unit, track=track, **times) for unit in visit.units]
    if not times and sum(v.track == visit.track for v in asking.visits_of(visit.units[0])) == 1:
        pins += [TrackPin(unit=unit, track=visit.track, forbid=True) for unit in visit.units]
    pins += [
        ServicePin(unit=unit, task=task.name, track=track)
        for job in itineraries.history.jobs
        if job.step.train is visit
        for unit, task in job.tasks
    ]
    return asking.answer([lambda: edits.move_stay(problem, plan, stay, track)], pins)


def why_not_time(
    problem: Problem,
    plan: Plan,
    run: Run,
    time: int,
    *,
    seconds: float = SECONDS,
    stop: threading.Event | None = None,
) -> Answer:
    """The same move, beginning at that time."""
    asking = _WhyNot(problem, plan, seconds, stop)
    inquiry, words = asking.inquiry, asking.inquiry.words
    first = inquiry.itineraries.drives(run)[0]
    question = message(
        "Why does {train} not leave {track} at {time:clock}?",
        train=words.units(run.units), track=words.part(run.path[0]), time=time,
    )  # fmt: skip
    asking.begin(question, run.units)
    if time == run.start:
        return asking.already()
    last = max(run.units, key=lambda unit: inquiry.came[unit].time)
    if time < max(inquiry.came[last].time, inquiry.scenario.start):
        text = message(
            "{unit:capital} is not here before {time:clock}.",
            unit=words.units([last]), time=max(inquiry.came[last].time, inquiry.scenario.start),
        )  # fmt: skip
        return asking.forbidden(Reason(ReasonKind.TIMETABLE, text))
    if time > inquiry.scenario.end:
        text = message("The period ends at {time:clock}.", time=inquiry.scenario.end)
        return asking.forbidden(Reason(ReasonKind.TIMETABLE, text))
    pin = RoutePin(units=first.units, path=first.course.path, start=time)

    def shifted() -> Plan:
        edited = edits.shift_move(problem, plan, run, time - first.step.action.start)
        own = (a for a in edited.actions if set(a.units) == set(run.units))
        starts = [a.start for a in own if (a.track, *a.path) == pin.path]
        if starts and time not in starts:
            ready = min(starts, key=lambda start: abs(start - time))
            why = message(
                "As the plan stands, it is not ready to go before {time:clock}.", time=ready
            )
            raise EditRefused(why)
        return edited

    return asking.answer([shifted], [pin])


def why_not_departure(
    problem: Problem,
    plan: Plan,
    unit: int,
    train: int,
    *,
    seconds: float = SECONDS,
    stop: threading.Event | None = None,
) -> Answer:
    """The unit in the departure, or the train that stands at the end, with that id."""
    asking = _WhyNot(problem, plan, seconds, stop)
    inquiry, words, scenario = asking.inquiry, asking.inquiry.words, problem.scenario
    inquiry.require_unit(unit)
    wanted = next((each for each in scenario.outgoing if each.id == train), None)
    if wanted is None:
        raise EditRefused(message("The scenario has no outgoing train with id {id}.", id=train))
    names = {"unit": words.units([unit]), "train": words.outgoing(train)}
    asking.begin(message("Why is {unit} not in {train}?", **names), (unit,))
    if inquiry.leaves.get(unit) is wanted:
        return asking.already()
    type, came = scenario.unit[unit].type, inquiry.came[unit]
    own = next((t for t in scenario.outgoing if any(s.unit == unit for s in t.slots)), wanted)
    text = None
    if own is not wanted:
        text = message(
            "The timetable names this very unit for {train}.", train=words.outgoing(own.id)
        )
    elif not any(slot.type == type and slot.unit in (None, unit) for slot in wanted.slots):
        text = message(
            "{train:capital} asks for {types}, and {unit} is of type {type}.",
            **names, types=words.slots(wanted), type=type,
        )  # fmt: skip
    elif wanted in scenario.departures and wanted.time <= came.time:
        text = message(
            "{train:capital} leaves at {leaves:clock}, and {unit} comes in at {comes:clock}.",
            **names, leaves=wanted.time, comes=came.time,
        )  # fmt: skip
    if text:
        return asking.forbidden(Reason(ReasonKind.TIMETABLE, text))
    match = inquiry.matches.get(train)
    others = [id for id in (match.units if match else ()) if scenario.unit[id].type == type]
    swaps = [partial(edits.swap_units, problem, plan, unit, other) for other in others]
    return asking.answer(swaps, [MatchingPin(unit=unit, train=train)])


class _WhyNot:
    """Makes the change as an edit, and if that gives conflicts, searches under a pin."""

    def __init__(
        self, problem: Problem, plan: Plan, seconds: float, stop: threading.Event | None
    ) -> None:
        self.budget, self.seconds = TimeBudget(seconds, stop), seconds
        self.inquiry = inquiry_of(problem, plan)
        self.blank = Answer("", ())
        self.before: Sequence[ScoreLine] = ()

    def begin(self, question: str, units: tuple[int, ...]) -> None:
        self.blank = Answer(question, (), units)

    def visits_of(self, unit: int) -> list[UnitStay]:
        return self.inquiry.itineraries.unit_stays[unit]

    def ending(self, finding: Finding, *reasons: Reason) -> Answer:
        return replace(self.blank, finding=finding, reasons=reasons)

    def already(self) -> Answer:
        text = message("The plan has it so already.")
        return self.ending(Finding.ALREADY, Reason(ReasonKind.FREE, text))

    def forbidden(self, *reasons: Reason) -> Answer:
        return self.ending(Finding.FORBIDDEN, *reasons)

    def answer(self, ways: Sequence[Callable[[], Plan]], pins: Sequence[PlainPin]) -> Answer:
        """`ways` make the change by an edit; `pins` ask a search for it."""
        tried, obstacles = [], []
        for way in ways:
            try:
                tried.append(self.inquiry.judge(way()))
            except EditRefused as refusal:
                kind = ReasonKind.RULE if refusal.rule else ReasonKind.CONFLICT
                obstacles = [Reason(kind, str(refusal), rule=refusal.rule)]
        best = min(tried, key=lambda each: (len(each.conflicts), each.plan.moves), default=None)
        began = self.budget.elapsed
        if best and not best.conflicts:
            text = message(
                "It can: that gives no new conflict, and no other train has to give way."
            )
            return self.offering(Finding.POSSIBLE, [Reason(ReasonKind.FREE, text)], best)
        if best:
            obstacles = self.obstacles(best.conflicts)
        if best and any(c.kind is ConflictKind.PIN and not c.pin for c in best.conflicts):
            best = None  # it has changed the past, so a search cannot begin from it
        self.before = scored(self.inquiry, self.inquiry.plan)
        return self.searched(best, obstacles, pins, self.budget.elapsed - began)

    def obstacles(self, conflicts: Sequence[Conflict]) -> list[Reason]:
        lead = plural(
            "With no other change, that gives {n} conflict.",
            "With no other change, that gives {n} conflicts, such as this.",
            len(conflicts),
        )
        return [conflict_reason(lead, conflicts[0])]

    def searched(
        self,
        edited: TriedChange | None,
        obstacles: list[Reason],
        pins: Sequence[PlainPin],
        scoring_seconds: float,
    ) -> Answer:
        from shuntdesk.engine.solve import solve

        problem = self.inquiry.problem
        own = expand(problem.pins, problem.yard, problem.scenario, problem.start)
        pinned = problem.replace(pins=(*own, *pins), robust=None)
        start = edited.plan if edited else self.inquiry.plan
        left = SEARCH_SHARE * (self.budget.left - scoring_seconds)
        limits = Limits(seconds=max(left, LEAST_SEARCH_SHARE * self.seconds))
        result = solve(pinned.replace(start=start), limits, stop=self.budget.stop)
        if result.plan is None and not self.inquiry.verdict.conflicts:
            return self.forbidden(*self.proof(result.conflicts, obstacles, own))
        found = self.inquiry.judge(result.plan, pinned) if result.plan else None
        if found is None or found.conflicts:
            text = message(
                "No repair was found in {seconds:.1f} s. There may still be one: "
                "pin the change and re-optimise.",
                seconds=self.budget.elapsed,
            )
            return self.ending(Finding.NOT_FOUND, *obstacles, Reason(ReasonKind.NOT_FOUND, text))
        changes = compare(
            problem.yard, problem.scenario, self.inquiry.plan, found.plan, problem.rules
        )
        units = dict.fromkeys(unit for change in changes for unit in change.units)
        others = tuple(unit for unit in units if unit not in self.blank.subject)
        text = message("It can be repaired, with no change for other units.")
        if others:
            text = plural(
                "It can be repaired. The best repair found changes the plan for {n} other unit.",
                "It can be repaired. The best repair found changes the plan for {n} other units.",
                len(others),
            )
        repair = Reason(ReasonKind.REPAIR, text)
        return self.offering(Finding.REPAIRED, [*obstacles, repair], found)

    def proof(
        self, reasons: Sequence[Conflict], obstacles: list[Reason], own: Sequence[PlainPin]
    ) -> list[Reason]:
        """The search's refusal speaks of the question as a pin, so a plainer reason goes first."""
        if plain := [each for each in obstacles if each.pin in own]:
            return plain
        lead = message("No repair can bring that about. As a pin it is refused.")
        return [*obstacles, conflict_reason(lead, reasons[0])]

    def offering(self, finding: Finding, reasons: list[Reason], tried: TriedChange) -> Answer:
        before = self.before or scored(self.inquiry, self.inquiry.plan)
        cost, text = difference(before, scored(self.inquiry, tried.plan))
        reasons = [*reasons, *map(unmet_reason, tried.unmet[:1]), Reason(ReasonKind.CHOICE, text)]
        return replace(self.ending(finding, *reasons), proposal=tried.plan, cost=cost)
