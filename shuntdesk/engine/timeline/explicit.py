"""A plan as HIP's version 3 wants it: every reversal an action, every train listed head first."""

from collections import defaultdict
from collections.abc import Iterator

from shuntdesk.engine.timeline.history import History, ReplayedAction, TrackVisit
from shuntdesk.engine.timeline.replay import NO_RULES, replay
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.rulebook import NoTurnRule, PreparationRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard


def make_explicit(yard: Yard, scenario: Scenario, plan: Plan, rules: Rules = NO_RULES) -> Plan:
    """The same work within the same times.

    A driver who changes ends during a service or a coupling gets no Reverse, since a train does
    one action at a time. Nor does one whose Reverse would break a rule of the book. What cannot be
    carried out is passed on as it is.
    """
    history = plain_history(yard, scenario, plan)
    turns = dict(_idle_reversals(history, rules))
    actions = []
    for index, action in enumerate(history.plan.actions):
        actions += [turns[index], action] if index in turns else [action]
    new = set(actions).difference(plan.actions)
    if new:
        actions = list(_without_waits_during(new, actions))
        history = replay(yard, scenario, Plan(actions=tuple(actions)))
    return Plan(actions=tuple(_head_first(history)))


def _idle_reversals(history: History, rules: Rules) -> Iterator[tuple[int, Action]]:
    """Each reversal that idle time stands for, with the index of the action that follows it."""
    gaps: defaultdict[TrackVisit, list[tuple[int, int, int]]] = defaultdict(list)
    for step in history.steps:
        gaps[step.train].append((step.free, step.action.start, step.index))
    for going in history.planned_departures:
        # A train is to be idle from the time that it is due on its departure track.
        due = going.departure.ready if going.departure else 0
        until = min(going.action.end, due or going.action.end)
        if going.train.free < going.action.end:
            gaps[going.train].append((going.train.free, until, going.index))
    for train, idle in gaps.items():
        needed = history.fleet.reversal_time(train.units)
        may_turn = train.track in history.layout.turning and train.spare >= needed
        room = [gap for gap in idle if _has_room(gap[1] - gap[0], needed, rules)]
        bans = rules.of(NoTurnRule)
        may_turn &= not any(ban.tracks is None or train.track in ban.tracks for ban in bans)
        if train.reverses_implicitly and may_turn and room:
            free, until, index = room[-1]
            start = until - needed if needed else free
            kind, units, track = ActionKind.REVERSE, train.units, train.track
            yield (
                index,
                Action(kind=kind, start=start, end=start + needed, units=units, track=track),
            )


def _has_room(idle: int, reversal: int, rules: Rules) -> bool:
    """A reversal must not cut short a spell that may be the train's preparation."""
    spells = (rule.seconds for rule in rules.of(PreparationRule))
    return idle >= reversal and not any(idle - reversal < needed <= idle for needed in spells)


def _without_waits_during(new: set[Action], actions: list[Action]) -> Iterator[Action]:
    busy = defaultdict(list)
    for action in sorted(new, key=lambda action: action.start):
        busy[frozenset(action.units)].append(action)
    for action in actions:
        if action.kind is not ActionKind.WAIT:
            yield action
            continue
        start = action.start
        for other in busy[frozenset(action.units)]:
            if max(start, other.start) < min(action.end, other.end):
                if start < other.start:
                    yield action.replace(start=start, end=other.start)
                start = other.end
        if start == action.start:
            yield action
        elif start < action.end:
            yield action.replace(start=start)


def _head_first(history: History) -> Iterator[Action]:
    """A train that may leave either way is listed from the A side."""
    orders = {step.index: step.train.towards(step.facing) for step in history.steps}
    orders.update((drive.step.index, drive.units) for drive in history.drives)
    orders.update((g.index, g.train.towards(g.train.left_by)) for g in history.planned_departures)
    orders.update((c.index, tuple(u.id for u in c.arrival.units)) for c in history.planned_arrivals)
    visits, steps = defaultdict(list), defaultdict[TrackVisit, list[ReplayedAction]](list)
    for visit in history.visits:
        visits[frozenset(visit.units)].append(visit)
    for step in history.steps:
        steps[step.train].append(step)

    def order_at(time: int, units: tuple[int, ...]) -> tuple[int, ...]:
        begun = [visit for visit in visits[frozenset(units)] if visit.start <= time]
        if not begun:
            return units
        to_come = (step.facing for step in steps[begun[-1]] if step.action.start >= time)
        return begun[-1].towards(next(to_come, begun[-1].facing))

    for index, action in enumerate(history.plan.actions):
        units = orders.get(index) or order_at(action.start, action.units)
        if set(units) != set(action.units):
            units = action.units
        result = tuple(order_at(action.end, train) for train in action.result)
        same = (units, result) == (action.units, action.result)
        yield action if same else action.replace(units=units, result=result)
