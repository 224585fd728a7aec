"""The plan that a question is about, and the trial of a change to it."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.edits.trips import itineraries_of
from shuntdesk.engine.timeline.derivation import derive_order
from shuntdesk.engine.timeline.history import ReplayedMove, TrackVisit
from shuntdesk.engine.timeline.order import Activity, ActivityKind, PartialOrder
from shuntdesk.engine.wording.pin_words import pin_text
from shuntdesk.model.answer import Reason, ReasonKind
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.errors import InputError
from shuntdesk.model.pin_index import PinIndex
from shuntdesk.model.pins import Pin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.scenario import Arrival, Departure
from shuntdesk.model.timeline import Run, Stay, UnmetPreference, Verdict
from shuntdesk.text import Message, joined, listed, message

MOST_NAMED = 5
# A conflict of the first kinds is a cause, and one of the last mostly follows from another.
_TELLING = (
    ConflictKind.PIN,
    ConflictKind.PARKING,
    ConflictKind.SERVICE,
    ConflictKind.TRACK_LENGTH,
    ConflictKind.FACILITY,
    ConflictKind.RULE,
    ConflictKind.STATION,
    ConflictKind.CLOSURE,
    ConflictKind.DEPARTURE_DELAY,
    ConflictKind.CROSSING,
    ConflictKind.THROUGH_TRAIN,
)


@dataclass(frozen=True, slots=True)
class TriedChange:
    """A changed plan, with what the checker finds in it that the plan did not have."""

    plan: Plan
    conflicts: tuple[Conflict, ...]  # the most telling first
    unmet: tuple[UnmetPreference, ...]


class Inquiry:
    """A plan with its replay, verdict and partial order, each worked out when first needed."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.asked = problem, plan
        self.itineraries = itineraries_of(problem, plan)
        self.history, self.operations = self.itineraries.history, self.itineraries.operations
        self.plan, self.words, self.scenario = (
            self.history.plan,
            self.history.words,
            problem.scenario,
        )
        is_start = problem.start is None or problem.start == plan
        self.problem = problem.replace(start=self.plan) if is_start else problem
        self.pins = PinIndex(problem.pins, self.scenario)
        self.came = self.scenario.train_in
        outgoing = {train.id: train for train in self.scenario.outgoing}
        self.matches = {match.train: match for match in self.history.matches()}
        self.leaves = {u: outgoing[m.train] for m in self.matches.values() for u in m.units}

    @cached_property
    def verdict(self) -> Verdict:
        return check_plan(self.problem, self.plan)

    @cached_property
    def order(self) -> PartialOrder:
        return derive_order(self.operations, self.plan)

    @cached_property
    def activity_of(self) -> dict[int, int]:
        """By an action's index."""
        return {a: n for n, each in enumerate(self.order.activities) for a in each.actions}

    def stay(self, visit: TrackVisit) -> Stay:
        return Stay(visit.units, visit.track, visit.start, max(visit.start, visit.end), visit.rank)

    def visit(self, stay: Stay) -> TrackVisit:
        try:
            return self.itineraries.visit(stay)
        except EditRefused as refusal:
            raise InputError("", "stay", message("the plan has no such stay")) from refusal

    def drive(self, run: Run) -> ReplayedMove:
        """The first, where an old plan's move stands for several."""
        try:
            return self.itineraries.drives(run)[0]
        except EditRefused as refusal:
            raise InputError("", "run", message("the plan has no such move")) from refusal

    def require_unit(self, unit: int) -> None:
        if unit not in self.came:
            raise InputError("", "unit", message("no unit has the id {id}", id=unit))

    def judge(self, plan: Plan, problem: Problem | None = None) -> TriedChange:
        after, before = check_plan(problem or self.problem, plan), self.verdict
        new = sorted(new_conflicts(before.conflicts, after.conflicts), key=_rank)
        unmet = new_conflicts(*([each.conflict for each in v.unmet] for v in (before, after)))
        return TriedChange(plan, tuple(new), tuple(e for e in after.unmet if e.conflict in unmet))

    def attempt(self, edit: Callable[..., Plan], *arguments: object) -> TriedChange | EditRefused:
        """One of `repair.edits`, made on a copy."""
        try:
            return self.judge(edit(*self.asked, *arguments))
        except EditRefused as refusal:
            return refusal

    def citing(self, text: Message, rule: Rule | None) -> Message:
        return self.history.citations.after(text, rule) if rule else text

    def pinned(self, pin: Pin | None) -> list[Reason]:
        if pin is None:
            return []
        text = message("It is pinned: “{pin}”.", pin=pin_text(pin, self.words))
        note = message("Note: {note}", note=pin.note) if pin.note else ""
        return [Reason(ReasonKind.PIN, joined([text, note]), pin=pin)]

    def working(self, units: Sequence[int]) -> Reason:
        """What the units came in as and leave as, those together that share both trains."""
        groups: dict[tuple[Arrival, Departure | None], list[int]] = {}
        for unit in units:
            groups.setdefault((self.came[unit], self.leaves.get(unit)), []).append(unit)
        sentences = (
            joined([self.came_as(own, came), self.leaves_as(leaves)])
            for (came, leaves), own in groups.items()
        )
        return Reason(ReasonKind.WORKING, joined(sentences))

    def came_as(self, units: Sequence[int], train: Arrival) -> Message:
        name = self.words.units(units)
        if train not in self.scenario.arrivals:
            return message("{train:capital} is here from the start.", train=name)
        return message(
            "{train:capital} came in as {number} at {time:clock}.",
            train=name, number=train.label, time=train.time,
        )  # fmt: skip

    def leaves_as(self, train: Departure | None) -> Message:
        if train is None:
            return message("It is in no outgoing train.")
        if train in self.scenario.standing_at_end:
            return message("It stays to the end.")
        return message(
            "It leaves as {number} at {time:clock}.", number=train.label, time=train.time
        )

    def track_names(self, tracks: Iterable[int]) -> Message:
        """`52, 53 and 54`."""
        return some_of([self.history.yard.part[id].name or str(id) for id in tracks])


def some_of(names: Sequence[str]) -> Message:
    if len(names) > MOST_NAMED + 1:
        names = [*names[:MOST_NAMED], message("{n} more", n=len(names) - MOST_NAMED)]
    return listed(names)


def activity_name(activity: Activity) -> str:
    """`the move of unit 2401 from track 52 to track 61`, or `departure 201`."""
    if activity.kind in (ActivityKind.ARRIVAL, ActivityKind.DEPARTURE, ActivityKind.THROUGH_TRAIN):
        return activity.name
    return message("the {activity}", activity=activity.name)


def conflict_reason(lead: str, conflict: Conflict) -> Reason:
    """What was tried, and then the checker's own words."""
    units = tuple(unit for train in conflict.trains for unit in train)
    return Reason(
        ReasonKind.CONFLICT, joined([lead, conflict.message]), units, conflict.time, conflict.place,
        conflict.rule, conflict.pin, conflict,
    )  # fmt: skip


def unmet_reason(unmet: UnmetPreference) -> Reason:
    lead = message("That would go against a preference, at a cost of {cost:g}.", cost=unmet.cost)
    rule = unmet.conflict.rule
    return Reason(ReasonKind.RULE, joined([lead, unmet.conflict.message]), rule=rule)


def new_conflicts(before: Sequence[Conflict], after: Sequence[Conflict]) -> list[Conflict]:
    """One that has only shifted in time is not new."""

    def likeness(conflict: Conflict) -> Hashable:
        trains = frozenset(map(frozenset, conflict.trains))
        return conflict.kind, trains, conflict.place, conflict.rule, conflict.pin, conflict.worker

    unchanged = set(before).intersection(after)
    known, new = Counter(likeness(each) for each in before if each not in unchanged), []
    for conflict in (each for each in after if each not in unchanged):
        known[key := likeness(conflict)] -= 1
        if known[key] < 0:
            new.append(conflict)
    return new


def _rank(conflict: Conflict) -> tuple[int, int]:
    kind = conflict.kind
    return _TELLING.index(kind) if kind in _TELLING else len(_TELLING), conflict.time


_latest: Inquiry | None = None


def inquiry_of(problem: Problem, plan: Plan) -> Inquiry:
    """The last one is kept, since a planner asks several questions about one plan."""
    global _latest
    if _latest is None or _latest.asked[1] is not plan or _latest.asked[0] != problem:
        _latest = Inquiry(problem, plan)
    return _latest
