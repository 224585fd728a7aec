"""Two units change places in the matching."""

from dataclasses import dataclass

from shuntdesk.engine.repair.edits.draft import PlanDraft, Route, TripTiming
from shuntdesk.engine.repair.edits.draft_action import DraftAction
from shuntdesk.engine.repair.edits.routing import CONFLICT, TripOption, TripRouter
from shuntdesk.engine.repair.edits.trips import EditRefused, Itineraries, itineraries_of
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.text import listed, message


@dataclass(frozen=True, slots=True)
class _RemainingWork:
    """All that a unit has still to do after a stay, which the other unit takes over."""

    unit: int
    visit: TrackVisit
    index: int | None  # its first action; None: it only stays to the end
    time: int


def swap_units(problem: Problem, plan: Plan, unit: int, other: int) -> Plan:
    """Swaps two units: each does its own work up to its last service, and then the other's."""
    itineraries = itineraries_of(problem, plan)
    _refuse_unlike(itineraries, unit, other)
    draft = PlanDraft(itineraries, (unit, other))
    works = _remaining_work(draft, unit), _remaining_work(draft, other)
    earlier, later = _before_and_after(draft, works)
    swap = {unit: other, other: unit}
    router = TripRouter(draft, swap)
    releases, takeovers, couplings = [], [], []
    for own, taken in (works, works[::-1]):
        releases += _release(draft, own)
        takeovers += _take_over(draft, router, own, taken)
        couplings += _join(draft, own.unit, taken)
    kept = set(draft.items)
    for item in later:
        item.action, *item.partners = (_swapped(a, swap) for a in (item.action, *item.partners))
        item.touched = item.touched or not swap.keys().isdisjoint(item.action.units)
    between = [*releases, *takeovers, *couplings]
    draft.items = [i for i in earlier if i in kept] + between + [i for i in later if i in kept]
    return draft.plan()


def _refuse_unlike(itineraries: Itineraries, unit: int, other: int) -> None:
    history, words = itineraries.history, itineraries.history.words
    scenario, there = history.scenario, {u: v for v in reversed(history.visits) for u in v.units}
    for each in (unit, other):
        if each not in there:
            unknown = words.units([each])
            raise EditRefused(message("{unit:capital} is not in the plan.", unit=unknown))
    pair = {"one": words.numbers([unit]), "other": words.numbers([other])}
    types = scenario.unit[unit].type, scenario.unit[other].type
    if types[0] != types[1]:
        raise EditRefused(
            message(
                "Units {one} and {other} are of different types, {types}.",
                **pair,
                types=listed(types),
            )
        )
    match = {each: m for m in history.matches() for each in m.units}
    if unit == other or match.get(unit) == match.get(other):
        raise EditRefused(
            message(
                "Units {one} and {other} go in the same train, so there is nothing to swap.", **pair
            )
            if unit in match
            else message(
                "Units {one} and {other} go in no outgoing train, so there is nothing to swap.",
                **pair,
            )
        )
    for one, two in ((unit, other), (other, unit)):
        if two in match and there[one].start >= match[two].time:
            raise EditRefused(
                message(
                    "{unit:capital} comes at {comes:clock}, too late for {train} at {due:clock}.",
                    unit=words.units([one]),
                    comes=there[one].start,
                    train=words.outgoing(match[two].train),
                    due=match[two].time,
                )
            )


def _remaining_work(draft: PlanDraft, unit: int) -> _RemainingWork:
    """It begins at the last stay after the unit's services; best where it stands alone."""
    history, itineraries = draft.history, draft.itineraries
    visits = [visit for visit in history.visits if unit in visit.units]
    served = [job.step.train for job in history.jobs if unit in dict(job.tasks)]
    visits = visits[visits.index(served[-1]) if served else 0 :]
    stands = [visit for visit in visits if not itineraries.only_turns(visit)]
    visit = max(
        reversed(stands),
        key=lambda v: (
            itineraries.may_wait(v.track) and v not in itineraries.going,
            len(v.units) == 1,
        ),
    )
    index = draft.next_index(visit, visit.end + 1)
    time = history.scenario.end if index is None else history.plan.actions[index].start
    return _RemainingWork(unit, visit, index, time)


def _before_and_after(
    draft: PlanDraft, works: tuple[_RemainingWork, _RemainingWork]
) -> tuple[list[DraftAction], list[DraftAction]]:
    """The items that come before the exchange, and those that depend on it."""
    firsts = {draft.item[work.index] for work in works if work.index is not None}
    open_ = {work.unit: draft.position(work.index) for work in works}
    dependent: set[int] = set()
    earlier, later = [], []
    for at, item in enumerate(draft.items):
        units = {unit for action in (item.action, *item.partners) for unit in action.units}
        if item in firsts or units & dependent:
            dependent |= units
            later.append(item)
            if any(unit in units and at < cut for unit, cut in open_.items()):
                break
        else:
            earlier.append(item)
    else:
        if works[0].visit is not works[1].visit:
            return earlier, later
    one, other = (draft.history.words.numbers([work.unit]) for work in works)
    raise EditRefused(
        message(
            "Units {one} and {other} depend on each other's moves until they leave. "
            "Pin the matching that you want and optimise.",
            one=one,
            other=other,
        )
    )


def _pieces(work: _RemainingWork) -> list[tuple[int, ...]]:
    units, at = work.visit.units, work.visit.units.index(work.unit)
    return [piece for piece in (units[:at], units[at : at + 1], units[at + 1 :]) if piece]


def _item(
    kind: ActionKind,
    units: tuple[int, ...],
    track: int,
    start: int,
    seconds: int,
    result: tuple[tuple[int, ...], ...],
) -> DraftAction:
    action = Action(
        kind=kind, start=start, end=start + seconds, units=units, track=track, result=result
    )
    return DraftAction(action, start, touched=True)


def _release(draft: PlanDraft, work: _RemainingWork) -> list[DraftAction]:
    """Splits the unit from its train, as soon as that has nothing else to do."""
    visit = work.visit
    draft.drop_reversals(visit)
    if len(visit.units) == 1:
        return []
    seconds, pieces = draft.itineraries.consist(visit.units).split_time, tuple(_pieces(work))
    return [_item(ActionKind.SPLIT, visit.units, visit.track, visit.start, seconds, pieces)]


def _take_over(
    draft: PlanDraft, router: TripRouter, own: _RemainingWork, taken: _RemainingWork
) -> list[DraftAction]:
    """The trip of `own`'s unit to where the other one's role needs it."""
    itineraries, units, origin = draft.itineraries, (own.unit,), own.visit.track
    onward = itineraries.trip_from(taken.visit) if len(taken.visit.units) == 1 else None
    if onward:
        destination, arrive = onward.to.track, onward.end
        draft.drop(draft.steps_of(onward))
        draft.drop_reversals(onward.to)
    else:
        coupling = itineraries.consist(taken.visit.units).combine_time
        destination = taken.visit.track
        arrive = taken.time - (coupling if len(taken.visit.units) > 1 else 0)
    to = onward.to if onward else taken.visit

    def when(route: Route) -> TripTiming:
        if not itineraries.may_wait(origin) or not route:
            return TripTiming(own.visit.start)
        return TripTiming(draft.latest_end(to, route[-1].enter, arrive), at_end=True)

    def cost(option: TripOption) -> int:
        route = option.route
        enter = route[-1].enter if route else own.visit.entered_by
        conflicts = int(router.cannot_turn(units, destination, enter, to.left_by))
        conflicts += bool(route) and router.cannot_leave(own.visit, route[0].leave, arrive)
        return option.cost + CONFLICT * conflicts

    best = min(router.options(units, origin, destination, when), key=cost)
    stays = Action(kind=ActionKind.WAIT, start=0, end=0, units=units, track=origin)
    return draft.moves(units, best.route, best.timing) or [
        DraftAction(stays, 0, touched=True, dropped=True)
    ]


def _join(draft: PlanDraft, unit: int, work: _RemainingWork) -> list[DraftAction]:
    """Couples the unit to what the other one has left behind."""
    visit = work.visit
    if len(visit.units) == 1:
        return []
    whole = (tuple(unit if each == work.unit else each for each in visit.units),)
    parents = [(unit,) if piece == (work.unit,) else piece for piece in _pieces(work)]
    seconds = draft.itineraries.consist(whole[0]).combine_time
    start = work.time - seconds
    *others, last = (
        _item(ActionKind.COMBINE, p, visit.track, start, seconds, whole) for p in parents
    )
    last.partners = [item.action for item in others]
    return [last]


def _swapped(action: Action, swap: dict[int, int]) -> Action:
    def renamed(units: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(swap.get(unit, unit) for unit in units)

    return action.replace(units=renamed(action.units), result=tuple(map(renamed, action.result)))
