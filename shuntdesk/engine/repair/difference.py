"""What differs between two plans for one scenario, in a planner's words."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

from shuntdesk.engine.timeline.history import History, ReplayedAction, ReplayedMove
from shuntdesk.engine.timeline.replay import NO_RULES
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.engine.wording.pin_words import route_text
from shuntdesk.engine.wording.words import Words, action_noun
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.rulebook import DriverRule
from shuntdesk.model.rules import Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Match
from shuntdesk.model.yard import Yard
from shuntdesk.text import listed, message


@dataclass(frozen=True, slots=True)
class Change:
    """One difference between two plans."""

    time: int
    units: tuple[int, ...]
    message: str


# An old and a new move of one train are the same move, changed, by the first of these they share.
LIKENESSES: tuple[Callable[[ReplayedMove], Hashable], ...] = (
    lambda drive: (drive.course.path, drive.step.action.start),
    lambda drive: drive.course.path,
    lambda drive: (drive.step.train.track, drive.to.track),
    lambda drive: drive.step.train.track,
    lambda drive: drive.to.track,
)


def compare(
    yard: Yard, scenario: Scenario, before: Plan, after: Plan, rules: Rules = NO_RULES
) -> tuple[Change, ...]:
    """The changes, by time.

    Waits and reversals follow from the rest. They are listed only where they are somebody's work:
    a preparation, and under a rule for drivers a reversal.
    """
    old, new = (plain_history(yard, scenario, plan, rules) for plan in (before, after))
    return compare_histories(old, new)


def compare_histories(old: History, new: History) -> tuple[Change, ...]:
    """As `compare`, for plans that may each have a yard and a timetable of their own."""
    kinds = [_timetable, _moves, _services, _crews, _recompositions, _preparations]
    if any("reverse" in rule.actions for rule in new.rules.of(DriverRule)):
        kinds.append(_reversals)
    changes = [change for kind in kinds for change in kind(old, new)]
    return tuple(sorted(changes, key=lambda change: change.time))


def _timetable(old: History, new: History) -> Iterator[Change]:
    came = {coming.arrival.id: coming.action.start for coming in old.planned_arrivals}
    for coming in new.planned_arrivals:
        name, time, was = coming.arrival.label, coming.action.start, came.get(coming.arrival.id)
        if was is None:
            text = message("Arrival {name} comes in at {time:clock}.", name=name, time=time)
        elif time != was:
            text = message(
                "Arrival {name} comes in at {time:clock} instead of {was:clock}.",
                name=name, time=time, was=was,
            )  # fmt: skip
        else:
            continue
        yield Change(time, coming.train.units, text)
    had, has = ({match.train: match for match in history.matches()} for history in (old, new))
    for train, match in (had | has).items():
        if (before := had.get(train)) != (after := has.get(train)):
            words = new.words if after else old.words
            yield Change(
                match.time, match.units, _rematched(words, old.words, train, before, after)
            )


def _rematched(
    words: Words, old_words: Words, id: int, before: Match | None, after: Match | None
) -> str:
    train = words.outgoing(id)
    units = words.numbers(after.units) if after else message("no train")
    if before is None:
        return message("{train:capital} gets {units}.", train=train, units=units)
    if after and before.units == after.units:
        return message(
            "{train:capital} leaves at {time:clock} instead of {was:clock}.",
            train=train, time=after.time, was=before.time,
        )  # fmt: skip
    was = old_words.numbers(before.units)
    return message(
        "{train:capital} gets {units} instead of {was}.", train=train, units=units, was=was
    )


def _moves(old: History, new: History) -> Iterator[Change]:
    words, dropped, added = new.words, old.drives, new.drives
    for likeness in LIKENESSES:
        waiting = defaultdict(list)
        for drive in dropped:
            waiting[frozenset(drive.units), likeness(drive)].append(drive)
        unpaired = []
        for drive in added:
            start = drive.step.action.start
            if alike := waiting[frozenset(drive.units), likeness(drive)]:
                was = min(alike, key=lambda other: abs(other.step.action.start - start))
                alike.remove(was)
                if text := _altered(words, was, drive):
                    yield Change(start, drive.units, text)
            else:
                unpaired.append(drive)
        dropped, added = [drive for rest in waiting.values() for drive in rest], unpaired
    for drive in (*dropped, *added):
        words = old.words if drive in dropped else new.words
        start, route = drive.step.action.start, route_text(drive.course.path, words)
        names = {"train": words.units(drive.units), "route": route, "start": start}
        if drive in dropped:
            text = message("{train:capital} no longer moves{route} at {start:clock}.", **names)
        else:
            text = message("{train:capital} now also moves{route} at {start:clock}.", **names)
        yield Change(start, drive.units, text)


def _instead(new: str, old: str) -> str:
    return message("{new} instead of {old}", new=new, old=old)


def _clock(time: int) -> str:
    return message("{time:clock}", time=time)


def _altered(words: Words, old: ReplayedMove, new: ReplayedMove) -> str:
    """What has become of a move; nothing if it is the same."""
    was, now = old.step.action, new.step.action
    is_alike = (was.path, was.start, was.staff) == (now.path, now.start, now.staff)
    if is_alike and old.step.train.track == new.step.train.track:
        return ""
    origin: str = words.part(new.step.train.track)
    goal: str = words.part(new.to.track)
    if old.step.train.track != new.step.train.track:
        origin = _instead(origin, words.part(old.step.train.track))
    elif old.to.track != new.to.track:
        goal = _instead(goal, words.part(old.to.track))
    elif was.path != now.path:
        goal = message("{track} by another route", track=goal)
    time = _clock(now.start)
    if was.start != now.start:
        time = _instead(time, _clock(was.start))
    names = {"train": words.units(new.units), "origin": origin, "goal": goal, "time": time}
    if was.staff != now.staff:
        return message(
            "{train:capital} moves from {origin} to {goal} at {time} with another driver.", **names
        )
    return message("{train:capital} moves from {origin} to {goal} at {time}.", **names)


class _Operation(NamedTuple):
    """Work on a train that stands."""

    units: tuple[int, ...]
    track: int
    start: int
    name: str
    staff: tuple[int, ...] = ()


_ByIdentity = defaultdict[Hashable, list[_Operation]]


def _service_name(words: Words, step: ReplayedAction) -> str:
    train = words.units(step.train.units)
    return message("the {service} of {train}", service=action_noun(step.action), train=train)


def _services(old: History, new: History) -> Iterator[Change]:
    def operations(history: History) -> _ByIdentity:
        found: _ByIdentity = defaultdict(list)
        for step in (job.step for job in history.jobs):
            train, name = step.train, _service_name(history.words, step)
            key = frozenset(train.units), step.action.task
            found[key].append(_Operation(train.units, train.track, step.action.start, name))
        return found

    return _operation_changes(new.words, operations(old), operations(new))


def _crews(old: History, new: History) -> Iterator[Change]:
    words = new.words
    had = {(frozenset(j.step.train.units), j.step.action.task): j.step.action for j in old.jobs}
    for step in (job.step for job in new.jobs):
        units, action = step.train.units, step.action
        was = had.get((frozenset(units), action.task), action)
        if set(was.staff) != set(action.staff):
            text = _handed_over(words, _service_name(words, step), action.staff, was.staff)
            yield Change(action.start, units, text)


def _handed_over(words: Words, work: str, staff: Iterable[int], was: Iterable[int]) -> str:
    now, then = (listed(map(words.worker, ids)) or message("nobody") for ids in (staff, was))
    return message("{work:capital} goes to {now} instead of {then}.", work=work, now=now, then=then)


def _preparations(old: History, new: History) -> Iterator[Change]:
    def operations(history: History) -> _ByIdentity:
        found: _ByIdentity = defaultdict(list)
        for wait in history.plan.actions:
            if wait.kind is ActionKind.WAIT and wait.staff and wait.track is not None:
                name = message("the preparation of {train}", train=history.words.units(wait.units))
                found[frozenset(wait.units)].append(
                    _Operation(wait.units, wait.track, wait.start, name, wait.staff)
                )
        return found

    return _operation_changes(new.words, operations(old), operations(new))


def _reversals(old: History, new: History) -> Iterator[Change]:
    def operations(history: History) -> _ByIdentity:
        found: _ByIdentity = defaultdict(list)
        for step in history.reversals:
            train, action = step.train, step.action
            name = message("the reversal of {train}", train=history.words.units(train.units))
            found[frozenset(train.units)].append(
                _Operation(train.units, train.track, action.start, name, action.staff)
            )
        return found

    return _operation_changes(new.words, operations(old), operations(new))


def _recompositions(old: History, new: History) -> Iterator[Change]:
    def operations(history: History) -> _ByIdentity:
        found: _ByIdentity = defaultdict(list)
        words = history.words
        for step in history.splits:
            train, pieces = step.train, [piece.units for piece in step.train.children]
            name = message(
                "the split of {train} into {pieces}",
                train=words.units(train.units),
                pieces=listed(map(words.numbers, pieces)),
            )
            key = ("split", frozenset(map(frozenset, pieces)))
            start, staff = step.action.start, step.action.staff
            found[key].append(_Operation(train.units, train.track, start, name, staff))
        for steps in (coupling.steps for coupling in history.couplings):
            parents, first = [step.train.units for step in steps], steps[0]
            name = message("the coupling of {trains}", trains=listed(map(words.numbers, parents)))
            key = ("coupling", frozenset(map(frozenset, parents)))
            staff = tuple(id for step in steps for id in step.action.staff)
            found[key].append(
                _Operation(sum(parents, ()), first.train.track, first.action.start, name, staff)
            )
        return found

    return _operation_changes(new.words, operations(old), operations(new))


def _operation_changes(words: Words, old: _ByIdentity, new: _ByIdentity) -> Iterator[Change]:
    def where(each: _Operation) -> str:
        return message(
            "on {track} at {start:clock}", track=words.part(each.track), start=each.start
        )

    def without(ones: list[_Operation], others: list[_Operation]) -> list[_Operation]:
        same = {(other.track, other.start) for other in others}
        return [one for one in ones if (one.track, one.start) not in same]

    def crew_change(before: _Operation, after: _Operation) -> Iterator[Change]:
        if set(before.staff) != set(after.staff):
            text = _handed_over(words, after.name, after.staff, before.staff)
            yield Change(after.start, after.units, text)

    for key in old | new:
        for before, each in product(old[key], new[key]):
            if (before.track, before.start) == (each.track, each.start):
                yield from crew_change(before, each)
        dropped = without(old[key], new[key])
        for each in without(new[key], old[key]):
            names = {"name": each.name, "where": where(each)}
            text = message("{name:capital} {where} is new.", **names)
            if dropped:
                before = dropped.pop(0)
                was = _clock(before.start) if before.track == each.track else where(before)
                text = message("{name:capital} is {where} instead of {was}.", **names, was=was)
                yield from crew_change(before, each)
            yield Change(each.start, each.units, text)
        for each in dropped:
            text = message("{name:capital} {where} is dropped.", name=each.name, where=where(each))
            yield Change(each.start, each.units, text)
