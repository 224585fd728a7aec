"""How late a train may come before the plan breaks, and what breaks first."""

from bisect import bisect_left
from functools import cache
from heapq import heappop, heappush

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis.why.inquiry import (
    Inquiry,
    conflict_reason,
    inquiry_of,
    new_conflicts,
    some_of,
)
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.replanning.disruptions import delayed
from shuntdesk.engine.timeline.order import WORK, ActivityKind
from shuntdesk.model.answer import Answer, Reason, ReasonKind
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival
from shuntdesk.text import message, plural

# Seconds past the end of the room at which the checker is asked what breaks.
PROBES = (1, 30, 60, 120, 300)


def how_much_room(problem: Problem, plan: Plan, arrival: int) -> Answer:
    """For the arrival with that id. Work keeps its order, and begins later only where it must.

    Through trains and the other arrivals keep their times. Pins and `problem.now` do not count.
    """
    inquiry = inquiry_of(problem, plan)
    coming = (each for each in inquiry.history.planned_arrivals if each.arrival.id == arrival)
    if (found := next(coming, None)) is None:
        raise EditRefused(message("That arrival is not in the plan."))
    train, late = found.arrival, LateArrival(inquiry, found.arrival)
    room, conflicts = late.room_in_the_order(), cache(late.conflicts)
    if room and conflicts(room):
        room = max(bisect_left(range(room), True, key=lambda d: bool(conflicts(d))) - 1, 0)
    breaks = next((room + more for more in PROBES if conflicts(room + more)), None)
    facts = {"train": train.label, "room": room, "time": train.time + room}
    if breaks != room + 1:
        text = message("{train} may come at least {room:duration} late.", **facts)
    else:
        text = message("{train} may come {room:duration} late, at {time:clock}.", **facts)
    if not room:
        text = message("{train} has no room to come late in the plan's order of work.", **facts)
    reasons = [Reason(ReasonKind.ROOM, text, time=train.time + room, track=train.track)]
    if breaks is None:
        text = message("Any later, and the order of the work changes. That need not be a conflict.")
        reasons.append(Reason(ReasonKind.NOT_FOUND, text))
    else:
        lead = message("This breaks first, when it is {delay:duration} late.", delay=breaks)
        reasons.append(conflict_reason(lead, conflicts(breaks)[0]))
    own = tuple(unit.id for unit in train.units)
    if held := [unit for unit in late.units_held(room) if unit not in own]:
        text = plural(
            "Until then it holds up the work of unit {numbers}.",
            "Until then it holds up the work of units {numbers}.",
            len(held),
            numbers=some_of([inquiry.words.numbers([unit]) for unit in held]),
        )
        reasons.append(Reason(ReasonKind.TRACK, text, tuple(held)))
    question = message(
        "How late may {train}, due at {time:clock}, come?", train=train.label, time=train.time
    )
    return Answer(question, tuple(reasons), own, room=room)


class LateArrival:
    """The plan as it runs when one train comes late, by its partial order."""

    def __init__(self, inquiry: Inquiry, train: Arrival) -> None:
        self.inquiry, self.train, self.order = inquiry, train, inquiry.order
        self.problem = inquiry.problem.replace(pins=(), now=None, start=None)
        activities = self.order.activities
        self.own = [n for n, each in enumerate(activities) if each.comes_with == train.id]
        # By activity: each that follows from it, with the seconds by which it may slip for free.
        self.slack: list[list[tuple[int, int]]] = [[] for _ in activities]
        for n, each in enumerate(activities):
            for arc in each.arcs:
                gap = each.start - activities[arc.before].start - self.order.planned_span(arc)
                self.slack[arc.before].append((n, max(gap, 0)))
        self.slides = [each.kind in WORK or each.kind is ActivityKind.BREAK for each in activities]
        # Where a train may not wait, what it does before slips with what it does after.
        for lag in self.order.maximum_lags:
            before, after = activities[lag.before], activities[lag.after]
            self.slack[lag.after].append(
                (lag.before, max(before.end + lag.seconds - after.start, 0))
            )
        self.margins = self._margins()
        is_same = not (inquiry.problem.pins or inquiry.problem.now is not None)
        verdict = inquiry.verdict if is_same else check_plan(self.problem, inquiry.plan)
        self.known = verdict.conflicts

    def _margins(self) -> dict[int, int]:
        """By activity: the delay of the arrival at which it begins to slip. A shortest path."""
        margins: dict[int, int] = {}
        queue = [(0, n) for n in self.own]
        while queue:
            margin, n = heappop(queue)
            if n not in margins:
                margins[n] = margin
                for other, slack in self.slack[n] if self.slides[n] or n in self.own else ():
                    heappush(queue, (margin + slack, other))
        return margins

    def room_in_the_order(self) -> int:
        """The delay at which something that is fixed would have to slip, or a deadline passes."""
        limits = [max(self.order.horizon - self.train.time, 0)]
        for n, margin in self.margins.items():
            each = self.order.activities[n]
            if self.slides[n]:
                limits.append(margin + int(max(min(each.deadline - each.end, limits[0]), 0)))
            elif n not in self.own:
                limits.append(margin)
        return min(limits)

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
