"""A plan as HIP wants it: every reversal an action, every train listed head first."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

from shuntdesk.engine.timeline.history import History, ReplayedAction, TrackVisit
from shuntdesk.engine.timeline.replay import NO_RULES, replay
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.engine.timeline.unit_stays import idle_spells_before_departure
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.rulebook import DriverRule, NoTurnRule, PreparationRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard


def make_explicit(yard: Yard, scenario: Scenario, plan: Plan, rules: Rules = NO_RULES) -> Plan:
    """The same work within the same times.

    A driver who changes ends during a service or a coupling gets no Reverse, since a train does
    one action at a time. Nor does one whose Reverse would break a rule of the book. What cannot be
    carried out is passed on as it is.
    """
    history = plain_history(yard, scenario, plan, rules)
    turns = dict(_idle_reversals(history))
    actions = []
    for index, action in enumerate(history.plan.actions):
        actions += [turns[index], action] if index in turns else [action]
    new = set(actions).difference(plan.actions)
    if new:
        actions = list(_without_waits_during(new, actions))
        history = replay(yard, scenario, Plan(actions=tuple(actions)))
    return Plan(actions=tuple(_head_first(history)))


def listed_from_a_side(yard: Yard, scenario: Scenario, plan: Plan) -> Plan:
    """An explicit plan with each train listed along the track where its action begins."""
    history = replay(yard, scenario, plan)
    orders = {step.index: step.train.units for step in history.steps}
    orders.update((coming.index, coming.train.units) for coming in history.planned_arrivals)
    orders.update((going.index, going.train.units) for going in history.planned_departures)
    visits = defaultdict(list)
    for visit in history.visits:
        visits[frozenset(visit.units)].append(visit)

    def order_at(time: int, units: tuple[int, ...]) -> tuple[int, ...]:
        begun = [visit.units for visit in visits[frozenset(units)] if visit.start <= time]
        return begun[-1] if begun else units

    return plan.replace(actions=tuple(_reordered(history.plan, orders, order_at)))


def _idle_reversals(history: History) -> Iterator[tuple[int, Action]]:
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
    limits = _ReversalLimits(history)
    for train, idle in gaps.items():
        needed = history.fleet.reversal_time(train.units)
        may_turn = train.track in history.layout.turning and train.spare >= needed
        if train.reverses_implicitly and may_turn and limits.allow_on(train):
            for free, until, index in reversed(idle):
                if (start := limits.take(train, free, until, needed)) is not None:
                    kind, units, track = ActionKind.REVERSE, train.units, train.track
                    end = start + needed
                    yield index, Action(kind=kind, start=start, end=end, units=units, track=track)
                    break


class _ReversalLimits:
    """Where and when a new Reverse breaks no rule that the plan keeps without it."""

    def __init__(self, history: History) -> None:
        rules, self._bound_by = history.hard, history.fleet.bound_by
        # Where leaving a Reverse out is a conflict, no preference outweighs that.
        if not any(isinstance(rule, DriverRule) and "reverse" in rule.actions for rule in rules):
            rules += history.preferences
        self._no_turn = [rule for rule in rules if isinstance(rule, NoTurnRule)]
        self._attended = defaultdict[frozenset[int], list[Action]](list)
        # By a departing train's units: its idle spells, and how long the longest must stay.
        self._spells: dict[frozenset[int], list[tuple[int, int]]] = {}
        self._least = defaultdict[frozenset[int], int](int)
        preparations = [rule for rule in rules if isinstance(rule, PreparationRule)]
        if not preparations:
            return
        for action in history.plan.actions:
            if action.kind is ActionKind.WAIT and action.staff:
                self._attended[frozenset(action.units)].append(action)
        for index, spells in idle_spells_before_departure(history).items():
            units = frozenset(history.plan.actions[index].units)
            self._spells[units] = [(spell.start, spell.end) for spell in spells]
            longest = max((spell.end - spell.start for spell in spells), default=0)
            for rule in preparations:
                if self._least[units] < rule.seconds <= longest and units & self._bound_by(rule):
                    self._least[units] = rule.seconds

    def allow_on(self, train: TrackVisit) -> bool:
        bans = (ban for ban in self._no_turn if ban.tracks is None or train.track in ban.tracks)
        return all(self._bound_by(ban).isdisjoint(train.units) for ban in bans)

    def take(self, train: TrackVisit, free: int, until: int, seconds: int) -> int | None:
        """The latest start between those times that leaves the train's preparation whole."""
        units = frozenset(train.units)
        waits = self._attended[units]
        starts = {until - seconds if seconds else free, free}
        starts.update(start for wait in waits for start in (wait.start - seconds, wait.end))
        for start in sorted((at for at in starts if free <= at <= until - seconds), reverse=True):
            end, left = start + seconds, []
            for first, last in self._spells.get(units, ()):
                is_cut = first <= start and end <= last
                left += [(first, start), (end, last)] if is_cut else [(first, last)]
            longest = max((last - first for first, last in left), default=0)
            is_clear = not any(wait.start < end and start < wait.end for wait in waits)
            if is_clear and longest >= self._least[units]:
                self._spells[units] = left
                return start
        return None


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

    return _reordered(history.plan, orders, order_at)


def _reordered(
    plan: Plan,
    orders: Mapping[int, tuple[int, ...]],
    order_at: Callable[[int, tuple[int, ...]], tuple[int, ...]],
) -> Iterator[Action]:
    """`orders` has the units of most actions, by index; `order_at` those of a train at a time."""
    for index, action in enumerate(plan.actions):
        units = orders.get(index) or order_at(action.start, action.units)
        if set(units) != set(action.units):
            units = action.units
        result = tuple(order_at(action.end, train) for train in action.result)
        same = (units, result) == (action.units, action.result)
        yield action if same else action.replace(units=units, result=result)
