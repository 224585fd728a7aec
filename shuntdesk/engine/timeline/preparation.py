"""Where and when each departing train is prepared: the idle spell, and the Wait in it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from shuntdesk.engine.operations import Operations
from shuntdesk.engine.timeline.history import History, ReplayedAction
from shuntdesk.model.plan import Action, ActionKind, Plan


@dataclass(frozen=True, slots=True)
class Preparation:
    """A departing train needs `seconds` of the idle spell from `start` to `end`."""

    units: tuple[int, ...]  # head first
    track: int
    start: int
    end: int
    seconds: int
    next_action: int  # the index of the one that ends the spell
    wait: int | None = None  # that of the Wait in which it is done

    def overlap(self, wait: Action) -> int:
        return min(wait.end, self.end) - max(wait.start, self.start)


def preparations(history: History, operations: Operations) -> Iterator[Preparation]:
    """In the spell that has someone at work, or else the longest. That may be too short."""
    work, consist = operations.work, operations.fleet.consist
    moved = {unit for drive in history.drives for unit in drive.units}
    due = [
        (going, seconds)
        for going in history.planned_departures
        if (seconds := work.preparation_time(consist(going.train.units)))
        and not moved.isdisjoint(going.train.units)
    ]
    if not due:
        return
    driven, waits = _since_the_last_work(history), defaultdict(list)
    for index, action in enumerate(history.plan.actions if work.skills_for("preparation") else ()):
        if action.kind is ActionKind.WAIT:
            waits[frozenset(action.units), action.track].append((index, action))
    for going, seconds in due:
        train, choices = going.train, []
        steps = driven[train.units[0]]
        spells = [(s.train, s.facing, s.free, s.action.start, s.index) for s in steps]
        spells.append((train, train.facing, train.free, going.action.end, going.index))
        for visit, facing, start, end, following in spells:
            if (track := visit.track) not in operations.permissions.parking:
                continue
            spell = Preparation(visit.towards(facing), track, start, end, seconds, following)
            choices.append(((0, end - start), spell))
            for index, wait in waits[frozenset(train.units), track]:
                is_exact = wait.end - wait.start == seconds
                if spell.overlap(wait) >= seconds and (wait.staff or is_exact):
                    choices.append(
                        ((1 + bool(wait.staff), end - start), replace(spell, wait=index))
                    )
        if choices:
            yield max(reversed(choices), key=lambda choice: choice[0])[1]


def _since_the_last_work(history: History) -> dict[int, list[ReplayedAction]]:
    """By unit: its moves and reversals after its last service, split or coupling."""
    driving = {*history.reversals, *(drive.step for drive in history.drives)}
    steps = defaultdict[int, list[ReplayedAction]](list)
    for step in history.steps:
        for unit in step.train.units:
            steps[unit] = [*steps[unit], step] if step in driving else []
    return steps


def with_preparation_waits(
    plan: Plan, needed: Sequence[Preparation], now: int | None = None
) -> tuple[Plan, set[int]]:
    """The plan with a Wait just as long as each preparation, and the indices of those.

    A new one ends with its spell, so that whoever prepares the train can drive it away. The other
    Waits make room, and lose their staff.
    """
    own: dict[frozenset[int], Action] = {}
    for each in (each for each in needed if each.end - each.start >= each.seconds):
        start, staff = each.end - each.seconds, tuple[int, ...]()
        if each.wait is not None:
            old = plan.actions[each.wait]
            start, staff = max(old.start, each.start), old.staff
        if each.wait is not None or now is None or now <= start:
            own[frozenset(each.units)] = Action(
                kind=ActionKind.WAIT, start=start, end=start + each.seconds, units=each.units,
                track=each.track, staff=staff,
            )  # fmt: skip
    actions = [piece for action in plan.actions for piece in _around(action, own)]
    ordered = sorted(enumerate((*actions, *own.values())), key=lambda entry: entry[1].start)
    waits = {index for index, (at, _) in enumerate(ordered) if at >= len(actions)}
    return plan.replace(actions=tuple(action for _, action in ordered)), waits


def _around(action: Action, own: dict[frozenset[int], Action]) -> list[Action]:
    if action.kind is not ActionKind.WAIT:
        return [action]
    spans = [(action.start, action.end)]
    if (wait := own.get(frozenset(action.units))) is not None:
        spans = [
            (action.start, min(action.end, wait.start)),
            (max(action.start, wait.end), action.end),
        ]
    return [action.replace(start=a, end=b, staff=()) for a, b in spans if a < b]
