"""From a period's plan to the plans of its nights, and back."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from shuntdesk.engine.pattern.night import Night
from shuntdesk.engine.pattern.period import Period
from shuntdesk.engine.pattern.transfer import PlannedNight
from shuntdesk.engine.repair.handover import standing_trains
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.replay import replay
from shuntdesk.engine.timeline.waits import with_waits
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.scenario import Arrival
from shuntdesk.model.timeline import Stay

_STANDING = (ActionKind.STAND_IN, ActionKind.STAND_OUT)
_FOLLOWING = (ActionKind.WAIT, ActionKind.REVERSE)


def night_actions(actions: Iterable[Action]) -> tuple[Action, ...]:
    """Without the waits and reversals of trains that stay over, which `stitched` puts back."""
    own = sorted((a for a in actions if a.kind not in _STANDING), key=lambda a: a.start)
    for _ in range(2):  # from the front, and from the back
        busy, kept = set[int](), []
        for action in own:
            if action.staff or action.kind not in _FOLLOWING or not busy.isdisjoint(action.units):
                busy.update(action.units)
                kept.append(action)
        own = kept[::-1]
    return tuple(own)


def nights_of(period: Period, plan: Plan, stays: Iterable[Stay]) -> list[PlannedNight]:
    """The plan's part for each stretch. `stays` are those of the checker's verdict on it."""
    scenario = period.problem.scenario
    actions, over = defaultdict(list), defaultdict[int, list[Stay]](list)
    for action in plan.actions:
        actions[period.at(action.start)].append(action)
    for stay in stays:
        for index in range(period.at(stay.start).index + 1, period.at(stay.end).index + 1):
            over[index].append(stay)
    found = []
    for stretch in period.stretches:
        standing: Sequence[Arrival] = scenario.standing_at_start
        if stretch.index:
            standing = _standing(period, stretch.index, over[stretch.index])
        found.append(
            PlannedNight(Night(period, stretch, standing), night_actions(actions[stretch]))
        )
    return found


def left_standing(planned: PlannedNight) -> tuple[Arrival, ...]:
    """The trains that the night's plan leaves on the yard for the next."""
    night, period = planned.night, planned.night.period
    if not night.stretch.stock_after:
        return ()
    history = replay(period.problem.yard, night.scenario, Plan(actions=planned.actions))
    stays = (
        Stay(v.units, v.track, v.start, v.end, v.rank, v.entered_by) for v in history.remaining
    )
    return _standing(period, min(night.stretch.index + 1, len(period.stretches) - 1), stays)


def _standing(period: Period, index: int, stays: Iterable[Stay]) -> tuple[Arrival, ...]:
    """Their tasks belong to the night in which they came."""
    problem, stretch = period.problem, period.stretches[index]
    first_id = max((train.id for train in stretch.arrivals), default=0) + 1
    known = (stay for stay in stays if stay.track in problem.yard.part)
    return standing_trains(problem.yard, problem.scenario, known, stretch.start, {}, first_id)


def stitched(period: Period, nights: Sequence[PlannedNight]) -> Plan:
    """One plan for the period, in which the trains that stay over wait from night to night."""
    problem, scenario = period.problem, period.problem.scenario

    def standing(kind: ActionKind, train: Arrival, time: int) -> Action:
        units = tuple(unit.id for unit in train.units)
        return Action(kind=kind, start=time, end=time, units=units, track=train.track)

    first = [standing(ActionKind.STAND_IN, t, scenario.start) for t in scenario.standing_at_start]
    actions = [action for night in nights for action in night.actions]
    end = max([scenario.end, *(action.end for action in nights[-1].actions)])
    actions += (standing(ActionKind.STAND_OUT, train, end) for train in left_standing(nights[-1]))
    plan = with_waits(first, actions, scenario.start)
    if any(stretch.stock_before or stretch.stock_after for stretch in period.stretches):
        return make_explicit(problem.yard, scenario, plan, problem.rules)
    return plan
