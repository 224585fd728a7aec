"""The list that the search begins from: the starting plan, the pins, and a guess at the rest."""

from collections.abc import Mapping, Sequence

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.search.collector import MOVE_SECONDS, StepCollector
from shuntdesk.engine.solvers.search.first_matching import first_matching
from shuntdesk.engine.solvers.search.flatten import FlatProblem
from shuntdesk.engine.solvers.search.pinning import add_pins
from shuntdesk.engine.solvers.search.steps import (
    ALL_TASKS,
    LEEWAY,
    NEVER,
    NONE,
    Pinned,
    SearchStep,
    StepKind,
    lasting,
)
from shuntdesk.engine.timeline.playing_order import playing_order
from shuntdesk.model.pins import PlainPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.timeline import Match

# A move this near to an arrival or a departure is taken to belong to it.
NEAR_SECONDS = 3 * MOVE_SECONDS
HANDLINGS = {
    ActionKind.SPLIT: "split",
    ActionKind.COMBINE: "combine",
    ActionKind.WAIT: "preparation",
}


class NoMatchingError(Exception):
    """No unit of the right type is allowed in some outgoing train."""


def first_steps(
    flat: FlatProblem,
    pins: Sequence[PlainPin],
    start: Plan | None,
    matches: Sequence[Match],
    closely: bool,
    budget: TimeBudget,
) -> list[SearchStep]:
    """The kernel inserts the moves that bring a step's units together.

    Followed `closely`, the starting plan keeps its legs, times, services and people.
    """
    collector = StepCollector(flat)
    known = {flat.train_index(match.train): collector.indices(match.units) for match in matches}
    known = known | _standing_as_planned(collector, start or Plan(), known)
    for train, unit in flat.choices.hints:
        known[train] = [unit, *known.get(train, ())]
    matching = first_matching(flat, known, budget)
    if matching is None:
        raise NoMatchingError
    latest: dict[int, Action] = {}  # of each unit
    for action in _in_playing_order(start.actions if start else ()):
        if closely:
            _follow(collector, action, _may_have_turned(collector, action, latest))
        else:
            _follow_loosely(collector, action)
        latest.update(dict.fromkeys(action.units, action))
    add_pins(collector, pins)
    for train in range(flat.standing_count, len(flat.incoming)):
        _add_arrival(collector, train)
    for train, units in matching.items():
        _add_last_step(collector, train, units)
    return collector.ordered()


def _in_playing_order(actions: Sequence[Action]) -> list[Action]:
    """Of moves that begin together, one that clears a track goes before one that needs it."""
    preparations = [a for a in actions if a.kind is ActionKind.WAIT and a.staff]
    played = [actions[index] for index in playing_order(actions)]
    return sorted(played + preparations, key=lambda action: action.start)


def _standing_as_planned(
    collector: StepCollector, plan: Plan, known: Mapping[int, list[int]]
) -> dict[int, list[int]]:
    """A plan that leaves its yard work open still says which units are to stand where."""
    scenario, found = collector.flat.scenario, dict[int, list[int]]()
    for action in plan.actions:
        if action.kind is ActionKind.STAND_OUT and set(action.units) <= scenario.unit.keys():
            types = sorted(scenario.unit[unit].type for unit in action.units)
            for train in scenario.standing_at_end:
                index = collector.flat.train_index(train.id)
                alike = train.track == action.track and sorted(s.type for s in train.slots) == types
                if alike and index not in found and index not in known:
                    found[index] = collector.indices(action.units)
                    break
    return found


def _may_have_turned(collector: StepCollector, move: Action, latest: Mapping[int, Action]) -> bool:
    """Whether the move follows a service or a coupling too soon for a Reverse between them."""
    before = latest.get(move.units[0]) if move.path and move.units else None
    if before is None or before.kind not in (ActionKind.SERVICE, ActionKind.COMBINE):
        return False
    return move.start - before.end < collector.reversal(collector.indices(move.units))


def _follow(collector: StepCollector, action: Action, turns_early: bool) -> None:
    flat, start = collector.flat, collector.flat.time(action.start)
    step = SearchStep(
        StepKind.MOVE, collector.indices(action.units), start, want=start, original=True
    )
    if action.staff:
        step = step._replace(worker=flat.staff.on_duty(action.staff[0], action.start))
    if action.kind is ActionKind.SERVICE and flat.mask([action.task]):
        collector.add(step._replace(serve=flat.mask([action.task])))
    elif action.staff and flat.book.skills.get(HANDLINGS.get(action.kind), NONE) != NONE:
        _follow_handling(collector, action, step)
    elif action.path and action.path[-1] in flat.track_index and action.track is not None:
        leg = flat.leg_index.get((action.track, *action.path), NONE)
        consist = flat.operations.fleet.consist(action.units)
        needed = flat.operations.driving.seconds((action.track, *action.path), consist)
        over = action.end - action.start - lasting(needed) if leg != NONE else 0
        track, stretch = flat.track_index[action.path[-1]], over if 0 < over <= LEEWAY else 0
        step = step._replace(destination=track, leg=leg, serve=0, stretch=stretch)
        collector.add(step._replace(turns_early=turns_early))


def _follow_handling(collector: StepCollector, action: Action, step: SearchStep) -> None:
    """Work that needs people keeps its place among their other duties, as a step of its own."""
    if action.kind is ActionKind.WAIT:
        collector.add(step)
    elif action.result:
        # Parting the second piece from the rest makes a split in two or three.
        units = collector.indices(action.result[min(len(action.result) - 1, 1)])
        if len(units) <= collector.flat.longest_train:
            collector.add(step._replace(units=units, serve=0))


def _follow_loosely(collector: StepCollector, action: Action) -> None:
    """Only where trains go, and in which order: legs with a mere reversal between become a step."""
    flat, units = collector.flat, collector.indices(action.units)
    if not (action.path and action.path[-1] in flat.track_index):
        return
    start, track = flat.time(action.start), flat.track_index[action.path[-1]]
    for index, last in collector.steps_of(units)[-1:]:
        legs, end = collector.driven[index]
        reverses = start - end <= collector.reversal(units) + LEEWAY
        if last.is_move_of(units) and legs < flat.most_legs and reverses:
            collector.steps[index] = last._replace(
                destination=track, want=last.start if flat.tracks[track]["busy"] else NONE
            )
            collector.driven[index] = legs + 1, flat.time(action.end)
            return
    collector.driven[len(collector.steps)] = 1, flat.time(action.end)
    want = start if flat.tracks[track]["busy"] else NONE
    collector.add(SearchStep(StepKind.MOVE, units, start, destination=track, want=want))


def _add_arrival(collector: StepCollector, train: int) -> None:
    """The train's first move becomes part of its arrival, unless it has business where it stops."""
    data, units = collector.flat.trains[train], collector.flat.row(train)
    arrive = SearchStep(StepKind.ARRIVE, units, data["time"], train=train)
    own = collector.steps_of(units)
    index, first = next(((i, s) for i, s in own if s.kind != StepKind.HOLD), (NONE, arrive))
    holds = [i for i, s in own if s.is_hold_on(data["track"]) and s.start <= first.start]
    parks = collector.flat.tracks[data["track"]]["parking"]
    # A move that only a pinned time has called for may as well be a later one.
    near = (
        NEAR_SECONDS
        if first.at == NONE or first.leg != NONE
        else collector.reversal(units) + LEEWAY
    )
    later = first.start > data["ready"] + near and bool(parks or first.at != NONE)
    if first.original and not parks and collector.flat.tracks[data["track"]]["waiting"]:
        # While it waits there, other trains may come and go beside it.
        later |= first.start > data["ready"] + collector.reversal(units) + LEEWAY
    leaves = first.is_move_of(units) and first.origin in (NONE, data["track"]) and not later
    if leaves and parks and first.pinned_unit != NONE and len(units) > 1:
        collector.add(arrive)  # the train may have to be split before the pinned driver's move
    elif leaves and (first.at != NONE or not holds):
        start = max(first.start, data["time"])
        collector.steps[index] = first._replace(
            kind=arrive.kind, train=train, start=start, origin=NONE
        )
        collector.drop(holds)
    elif first.original:
        collector.add(arrive._replace(serve=0, original=True))
    elif any(
        s.origin == data["track"] and s.start <= data["ready"] + NEAR_SECONDS for _, s in own[:1]
    ):
        collector.add(arrive._replace(pinned=Pinned.DESTINATION))
        if first is arrive:
            until = max(step.at for _, step in own if step.is_hold_on(data["track"]))
            collector.add(
                SearchStep(StepKind.MOVE, units, until, destination=collector.some_track(units))
            )
    else:
        collector.add(arrive._replace(destination=collector.some_track(units)))


def _add_last_step(collector: StepCollector, train: int, units: list[int]) -> None:
    flat, data = collector.flat, collector.flat.trains[train]
    own = collector.steps_of(units)
    collector.drop(
        i for i, s in own if s.kind == StepKind.MOVE and s.start > data["time"] and not s.pinned
    )
    leaves = train < len(flat.incoming) + len(flat.scenario.departures)
    if leaves:
        # The timetable has the train there anyway, so all that is left of such a pin is who goes.
        implied = [
            (i, s)
            for i, s in own
            if s.is_hold_on(data["track"]) and (s.want >= data["ready"] or s.start >= NEVER)
        ]
        collector.drop(i for i, _ in implied)
        for _, hold in implied:
            flat.choices.tie(hold.units[0], train)
    if leaves and _join_departure(collector, train, units):
        return
    own = collector.steps_of(units)
    went = [step for _, step in own if step.destination != NONE]
    track = went[-1].destination if data["anywhere"] and went else data["track"]
    start = data["ready"] - MOVE_SECONDS
    if not leaves:
        start -= MOVE_SECONDS * (10 - min(max(data["rank"], 0), 10))  # the A side fills first
    elif went and went[-1].destination == track:
        start = data["ready"]
    start = max([start, *(step.start for _, step in own if step.start < NEVER)])
    kind = StepKind.DEPART if leaves else StepKind.SETTLE
    serve = 0 if went and went[-1].original else ALL_TASKS
    if data["anywhere"] and went and flat.start.actions:
        track = NONE  # it ends wherever a repair parks it
    collector.add(SearchStep(kind, units, start, train=train, destination=track, serve=serve))


def _join_departure(collector: StepCollector, train: int, units: list[int]) -> bool:
    """Make the train's last move part of its departure, if that is what it is for."""
    data, own = collector.flat.trains[train], collector.steps_of(units)
    moves = [(i, step) for i, step in own if step.kind == StepKind.MOVE]
    if not moves or not moves[-1][1].is_move_of(units):
        return False
    index, last = moves[-1]
    later = [(i, step) for i, step in own if step.start > last.start]
    if last.at != NONE and not last.original and data["ready"] - last.at > NEAR_SECONDS:
        return False
    only_timed = last.at != NONE and last.leg == NONE and not last.original
    held = last.at != NONE and all(step.is_hold_on(data["track"]) for _, step in later)
    if not (last.destination == data["track"] or only_timed) or (later and not held):
        return False
    start = last.start if last.start < NEVER else data["ready"] - MOVE_SECONDS
    collector.steps[index] = last._replace(
        kind=StepKind.DEPART, train=train, start=start, destination=data["track"]
    )
    collector.drop(i for i, _ in later)
    return True
