"""How late a train may come before the plan breaks, and what breaks first."""

from bisect import bisect_left
from functools import cache, cached_property
from heapq import heappop, heappush

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis.why.inquiry import (
    Inquiry,
    activity_name,
    conflict_reason,
    inquiry_of,
    new_conflicts,
    some_of,
)
from shuntdesk.engine.repair.replanning.disruptions import delayed
from shuntdesk.engine.timeline.order import WORK, Activity, ActivityKind
from shuntdesk.model.answer import Answer, Reason, ReasonKind
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.errors import InputError
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival
from shuntdesk.text import joined, message, plural

# Seconds past the end of the room at which the checker is asked what breaks.
PROBES = (0, 1, 60, 120, 180, 300)
# The timetable's own traffic. No plan can keep it apart, and the checker does not judge that.
ON_THE_LINE = (ActivityKind.OWN_LEG, ActivityKind.THROUGH_TRAIN, ActivityKind.CLOSURE)


def how_much_room(problem: Problem, plan: Plan, arrival: int) -> Answer:
    """For the arrival with that id. Work keeps its order, and begins later only where it must.

    Through trains and the other arrivals keep their times. Pins and `problem.now` do not count.
    """
    inquiry = inquiry_of(problem, plan)
    coming = (each for each in inquiry.history.planned_arrivals if each.arrival.id == arrival)
    if (found := next(coming, None)) is None:
        raise InputError(
            "", "arrival", message("no arrival in the plan has the id {id}", id=arrival)
        )
    train, late = found.arrival, LateArrival(inquiry, found.arrival)
    in_order, conflicts = late.room_in_the_order(), cache(late.conflicts)
    # The checker has the last word: the order may ask for more than the rules do, or for less.
    room, breaks = 0, None
    for delay in (in_order + more for more in PROBES):
        if delay and conflicts(delay):
            breaks = bisect_left(range(delay), True, room + 1, key=lambda d: bool(conflicts(d)))
            break
        room = delay
    room = in_order if breaks is None else breaks - 1
    facts = {"train": train.label, "room": room, "time": train.time + room}
    if breaks is None and not room:
        text = message("Arrival {train} has no room in the order of the work.", **facts)
    elif breaks is None:
        text = message("Arrival {train} may be at least {room:duration} late.", **facts)
    elif not room:
        text = message("With the order of the work kept, arrival {train} may not be late.", **facts)
    else:
        text = message(
            "With the order of the work kept, arrival {train} may be {room:duration} late, "
            "and come at {time:clock}.",
            **facts,
        )
    if late.known:
        text = joined([text, message("The conflicts that the plan has already do not count.")])
    reasons = [Reason(ReasonKind.ROOM, text, time=train.time + room, track=train.track)]
    link = late.last_link() if room == in_order else None
    if breaks is None:
        text = message(
            "Any later, and the order of the work changes. "
            "A few tries up to {delay:duration} late gave no conflict.",
            delay=room + PROBES[-1],
        )
        reasons.append(Reason(ReasonKind.NOT_FOUND, text))
    else:
        lead = message("This breaks first, when it is {delay:duration} late.", delay=breaks)
        reasons.append(conflict_reason(lead, conflicts(breaks)[0]))
    # Where the one that has to wait cannot, the conflict has said as much.
    if link and (breaks is None or link[0].kind in WORK):
        one, other = map(activity_name, link)
        text = message("By then {one} has to wait for {other}.", one=one, other=other)
        reasons.append(Reason(ReasonKind.HELD, text, link[0].units + link[1].units, link[0].start))
    if late.on_the_line and late.on_the_line[0] < room:
        reasons.append(_on_the_line(late, *late.on_the_line))
    own = tuple(unit.id for unit in train.units)
    if held := [unit for unit in late.units_held(room) if unit not in own]:
        text = plural(
            "Until then it holds up the work of unit {numbers}.",
            "Until then it holds up the work of units {numbers}.",
            len(held),
            numbers=some_of([inquiry.words.numbers([unit]) for unit in held]),
        )
        reasons.append(Reason(ReasonKind.HELD, text, tuple(held)))
    question = message(
        "How late may arrival {train}, due at {time:clock}, be?", train=train.label, time=train.time
    )
    return Answer(question, tuple(reasons), own, room=room)


def _on_the_line(late: "LateArrival", delay: int, activity: int) -> Reason:
    other = activity_name(late.order.activities[activity])
    text = message("Any delay of its approach holds up {other} on the line.", other=other)
    if delay:
        text = message(
            "Past {delay:duration} late, its approach holds up {other} on the line.",
            delay=delay, other=other,
        )  # fmt: skip
    return Reason(ReasonKind.HELD, joined([text, message("That is not counted here.")]))


class LateArrival:
    """The plan as it runs when one train comes late, by its partial order."""

    def __init__(self, inquiry: Inquiry, train: Arrival) -> None:
        self.inquiry, self.train, self.order = inquiry, train, inquiry.order
        self.problem = inquiry.problem.replace(pins=(), now=None, start=None)
        activities = self.order.activities
        self.own = [n for n, each in enumerate(activities) if each.comes_with == train.id]
        # By activity: each that follows from it, with the seconds by which it may slip for free.
        self.slack: list[list[tuple[int, int]]] = [[] for _ in activities]
        met = []
        for n, each in enumerate(activities):
            for arc in each.arcs:
                before = activities[arc.before]
                gap = max(each.start - before.start - self.order.planned_span(arc), 0)
                if before.kind in ON_THE_LINE and each.kind in ON_THE_LINE:
                    met += [(gap, n)] if arc.before in self.own else []
                else:
                    self.slack[arc.before].append((n, gap))
        # The delay at which its approach meets other fixed traffic, and that traffic.
        self.on_the_line = min(met, default=None)
        self.slides = [each.kind in WORK or each.kind is ActivityKind.BREAK for each in activities]
        # Where a train may not wait, what it does before slips with what it does after.
        for lag in self.order.maximum_lags:
            before, after = activities[lag.before], activities[lag.after]
            self.slack[lag.after].append(
                (lag.before, max(before.end + lag.seconds - after.start, 0))
            )
        self.cause: dict[int, int] = {}  # by activity: the one that makes it slip
        self.margins = self._margins()
        is_same = not (inquiry.problem.pins or inquiry.problem.now is not None)
        verdict = inquiry.verdict if is_same else check_plan(self.problem, inquiry.plan)
        self.known = verdict.conflicts

    def _margins(self) -> dict[int, int]:
        """By activity: the delay of the arrival at which it begins to slip. A shortest path."""
        margins: dict[int, int] = {}
        queue = [(0, n, n) for n in self.own]
        while queue:
            margin, n, cause = heappop(queue)
            if n not in margins:
                margins[n], self.cause[n] = margin, cause
                for other, slack in self.slack[n] if self.slides[n] or n in self.own else ():
                    heappush(queue, (margin + slack, other, n))
        return margins

    @cached_property
    def limits(self) -> dict[int, int]:
        """By activity: the delay at which it would slip though it is fixed, or end too late."""
        longest, limits = max(self.order.horizon - self.train.time, 0), {}
        for n, margin in self.margins.items():
            each = self.order.activities[n]
            if n in self.own:
                limits[n] = longest
            else:
                spare = min(each.deadline - each.end, longest) if self.slides[n] else 0
                limits[n] = margin + int(max(spare, 0))
        return limits

    def room_in_the_order(self) -> int:
        return min(self.limits.values(), default=0)

    def last_link(self) -> tuple[Activity, Activity] | None:
        """Where the delay last passes to another train on its way to what breaks: to, and from."""
        activities, n = self.order.activities, min(self.limits, key=self.limits.__getitem__)
        while (cause := self.cause[n]) != n:
            one, other = activities[n], activities[cause]
            if cause < n and set(one.units).isdisjoint(other.units):
                return one, other
            n = cause
        return None

    def slips(self, delay: int) -> dict[int, int]:
        """By activity. A departure slips too, so that the checker finds it late."""
        activities = self.order.activities
        return {
            n: delay - margin
            for n, margin in self.margins.items()
            if margin < delay
            and (self.slides[n] or n in self.own or activities[n].kind is ActivityKind.DEPARTURE)
        }

    def units_held(self, delay: int) -> list[int]:
        held = (unit for n in self.slips(delay) for unit in self.order.activities[n].units)
        return list(dict.fromkeys(held))

    def plan(self, delay: int) -> Plan:
        actions = list(self.inquiry.plan.actions)
        for n, slip in self.slips(delay).items():
            for index in self.order.activities[n].actions:
                action = actions[index]
                actions[index] = action.replace(start=action.start + slip, end=action.end + slip)
        return Plan(actions=tuple(a for a in actions if a.kind is not ActionKind.WAIT or a.staff))

    def conflicts(self, delay: int) -> list[Conflict]:
        """Those that the checker finds and the plan did not have, by time."""
        late = self.problem.replace(scenario=delayed(self.problem.scenario, self.train, delay))
        return new_conflicts(self.known, check_plan(late, self.plan(delay)).conflicts)
