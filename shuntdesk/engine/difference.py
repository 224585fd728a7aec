"""What differs between two plans for one scenario, in a planner's words."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass

from shuntdesk.engine.rules.history import Drive, History
from shuntdesk.engine.rules.pin_words import route_text
from shuntdesk.engine.rules.unfolding import plain_history
from shuntdesk.engine.rules.words import Words, action_noun, listed, sentence
from shuntdesk.model.clock import clock_text
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard


@dataclass(frozen=True, slots=True)
class Change:
    time: int
    units: tuple[int, ...]
    message: str


# An old and a new move of one train are the same move, changed, by the first of these they share.
LIKENESSES: tuple[Callable[[Drive], Hashable], ...] = (
    lambda drive: (drive.course.path, drive.step.action.start),
    lambda drive: drive.course.path,
    lambda drive: (drive.step.train.track, drive.to.track),
    lambda drive: drive.step.train.track,
    lambda drive: drive.to.track,
)


def compare(yard: Yard, scenario: Scenario, before: Plan, after: Plan) -> tuple[Change, ...]:
    """By time. Waits and reversals follow from the rest, so they are not listed."""
    old, new = (plain_history(yard, scenario, plan) for plan in (before, after))
    kinds = (_timetable, _moves, _services, _crews, _recompositions)
    changes = [change for kind in kinds for change in kind(old, new)]
    return tuple(sorted(changes, key=lambda change: change.time))


def _change(time: int, units: tuple[int, ...], text: str) -> Change:
    return Change(time, units, sentence(text) + ".")


def _timetable(old: History, new: History) -> Iterator[Change]:
    words = new.words
    came = {coming.arrival.id: coming.action.start for coming in old.comings}
    for coming in new.comings:
        time, was = coming.action.start, came.get(coming.arrival.id)
        if time != was:
            instead = "" if was is None else f" instead of {clock_text(was)}"
            text = f"arrival {coming.arrival.label} comes in at {clock_text(time)}{instead}"
            yield _change(time, coming.train.units, text)
    had, has = ({match.train: match for match in history.matches()} for history in (old, new))
    for train in had | has:
        before, after = had.get(train), has.get(train)
        if before == after:
            continue
        name = words.outgoing(train)
        if before and after and before.units == after.units:
            text = f"{name} leaves at {clock_text(after.time)} instead of {clock_text(before.time)}"
        else:
            text = f"{name} gets {words.numbers(after.units) if after else 'no train'}"
            text += f" instead of {words.numbers(before.units)}" if before else ""
        if match := after or before:
            yield _change(match.time, match.units, text)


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
                    yield _change(start, drive.units, text)
            else:
                unpaired.append(drive)
        dropped, added = [drive for rest in waiting.values() for drive in rest], unpaired
    for verb, drives in (("no longer moves", dropped), ("now also moves", added)):
        for drive in drives:
            start, route = drive.step.action.start, route_text(drive.course.path, words)
            text = f"{words.units(drive.units)} {verb}{route} at {clock_text(start)}"
            yield _change(start, drive.units, text)


def _altered(words: Words, old: Drive, new: Drive) -> str:
    was, now = old.step.action, new.step.action
    origin, destination = words.part(new.step.train.track), words.part(new.to.track)
    if old.step.train.track != new.step.train.track:
        origin += f" instead of {words.part(old.step.train.track)}"
    elif old.to.track != new.to.track:
        destination += f" instead of {words.part(old.to.track)}"
    elif was.path != now.path:
        destination += " by another route"
    elif (was.start, was.staff) == (now.start, now.staff):
        return ""
    time = clock_text(now.start)
    if was.start != now.start:
        time += f" instead of {clock_text(was.start)}"
    crew = " with another driver" if was.staff != now.staff else ""
    return f"{words.units(new.units)} moves from {origin} to {destination} at {time}{crew}"


Work = dict[Hashable, list[tuple[tuple[int, ...], int, int, str]]]  # units, track, start, name


def _services(old: History, new: History) -> Iterator[Change]:
    def work(history: History) -> Work:
        found: Work = defaultdict(list)
        for step in (job.step for job in history.jobs):
            units, action = step.train.units, step.action
            name = f"the {action_noun(action)} of {history.words.units(units)}"
            found[frozenset(units), action.task].append(
                (units, step.train.track, action.start, name)
            )
        return found

    return _work_changes(new.words, work(old), work(new))


def _crews(old: History, new: History) -> Iterator[Change]:
    words = new.words
    had = {(frozenset(j.step.train.units), j.step.action.task): j.step.action for j in old.jobs}
    for step in (job.step for job in new.jobs):
        units, action = step.train.units, step.action
        was = had.get((frozenset(units), action.task), action)
        if set(was.staff) != set(action.staff):
            now, then = (listed(map(words.worker, a.staff)) or "nobody" for a in (action, was))
            text = f"the {action_noun(action)} of {words.units(units)} goes to {now}"
            yield _change(action.start, units, f"{text} instead of {then}")


def _recompositions(old: History, new: History) -> Iterator[Change]:
    def work(history: History) -> Work:
        found: Work = defaultdict(list)
        words = history.words
        for step in history.splits:
            train, pieces = step.train, [piece.units for piece in step.train.children]
            name = (
                f"the split of {words.units(train.units)} into {listed(map(words.numbers, pieces))}"
            )
            key = ("split", frozenset(map(frozenset, pieces)))
            found[key].append((train.units, train.track, step.action.start, name))
        for steps in (coupling.steps for coupling in history.couplings):
            parents = [step.train.units for step in steps]
            name = f"the coupling of {listed(map(words.numbers, parents))}"
            key = ("coupling", frozenset(map(frozenset, parents)))
            found[key].append((sum(parents, ()), steps[0].train.track, steps[0].action.start, name))
        return found

    return _work_changes(new.words, work(old), work(new))


def _work_changes(words: Words, old: Work, new: Work) -> Iterator[Change]:
    def where(track: int, start: int) -> str:
        return f"on {words.part(track)} at {clock_text(start)}"

    for key in old | new:
        dropped = [w for w in old[key] if all(w[1:3] != other[1:3] for other in new[key])]
        added = [w for w in new[key] if all(w[1:3] != other[1:3] for other in old[key])]
        for units, track, start, name in added:
            text = f"{name} {where(track, start)} is new"
            if dropped:
                _, old_track, old_start, _ = dropped.pop(0)
                was = clock_text(old_start) if old_track == track else where(old_track, old_start)
                text = f"{name} is {where(track, start)} instead of {was}"
            yield _change(start, units, text)
        for units, track, start, name in dropped:
            yield _change(start, units, f"{name} {where(track, start)} is dropped")
