"""What a repair changes, for each train and for each person."""

from collections import Counter, defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from shuntdesk.engine.repair.difference import Change, compare
from shuntdesk.engine.timeline.replay import NO_RULES
from shuntdesk.engine.wording.words import Words, action_noun
from shuntdesk.model.plan import Action, Plan
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.model.yard import Yard
from shuntdesk.text import message


@dataclass(frozen=True)
class Difference:
    """What a repair changes, and how many of the moves ahead it leaves alone."""

    by_train: tuple[tuple[str, tuple[Change, ...]], ...]
    by_worker: tuple[tuple[Worker, tuple[Change, ...]], ...]  # only those whose duties change
    moves: int  # of the old plan, from `now` on
    moves_kept: int  # with the same train, route and times


def difference(
    yard: Yard, scenario: Scenario, before: Plan, after: Plan, now: int, rules: Rules = NO_RULES
) -> Difference:
    words, trains = Words(yard, scenario), defaultdict(list)
    for change in compare(yard, scenario, before, after, rules):
        trains[frozenset(change.units)].append(change)
    for action in moves_from(before, now):  # `compare` knows only the scenario's units
        if scenario.unit.keys().isdisjoint(action.units):
            text = message(
                "Dropped, as the train does not run: {move}.", move=_described(words, action)
            )
            trains[frozenset(action.units)].append(Change(action.start, action.units, text))
    old, new = (Counter(map(move_key, moves_from(plan, now))) for plan in (before, after))
    duties = ((w, tuple(_duty_changes(words, w, before, after))) for w in scenario.workers)
    return Difference(
        tuple((words.numbers(sorted(units)), tuple(own)) for units, own in trains.items()),
        tuple((worker, changes) for worker, changes in duties if changes),
        old.total(),
        (old & new).total(),
    )


def moves_from(plan: Plan, now: int) -> list[Action]:
    return [action for action in plan.actions if action.path and action.start >= now]


def move_key(action: Action) -> Hashable:
    return frozenset(action.units), action.track, action.path, action.start, action.end


def _duty_changes(words: Words, worker: Worker, before: Plan, after: Plan) -> list[Change]:
    """A duty counts as changed if its team does, since a duty sheet names that."""

    def duties(plan: Plan) -> dict[Hashable, Action]:
        own = (action for action in plan.actions if worker.id in action.staff)
        return {(move_key(a), a.kind, a.task, a.staff): a for a in own}

    old, new = duties(before), duties(after)
    changes = []
    for key, action in (old | new).items():
        if key not in new:
            text = message("No longer: {duty}.", duty=_described(words, action))
        elif key not in old:
            text = message("New: {duty}.", duty=_described(words, action))
        else:
            continue
        changes.append(Change(action.start, action.units, text))
    return sorted(changes, key=lambda change: change.time)


def _described(words: Words, action: Action) -> str:
    names = {
        "action": action_noun(action),
        "train": words.units(action.units),
        "track": words.part(action.track),
        "start": action.start,
    }
    if action.path:
        return message(
            "the {action} of {train} from {track} to {destination} at {start:clock}",
            **names,
            destination=words.part(action.path[-1]),
        )
    return message("the {action} of {train} on {track} at {start:clock}", **names)
