"""Work has the people that it needs, and they have time for it, for the walks and for a break."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from shuntdesk.engine.timeline.history import History, ReplayedAction, TrackVisit
from shuntdesk.engine.walks import walking_times
from shuntdesk.engine.wording.words import action_noun
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.rulebook import SkillRule
from shuntdesk.model.scenario import Worker
from shuntdesk.text import Message, joined, listed, message, plural

DRIVER = "driver"


@dataclass(frozen=True, slots=True)
class AssignedWork:
    """An action that the plan gives a worker."""

    start: int
    end: int
    origin: int
    destination: int
    step: ReplayedAction


def can(worker: Worker, skill: str) -> bool:
    return worker.drives if skill == DRIVER else skill in worker.skills


def walk(history: History, origin: int | None, destination: int | None) -> float:
    """Someone with no place to start or end at is wherever they are needed."""
    if origin is None or destination is None:
        return 0
    return walking_times(history.yard)[origin, destination]


def rosters(history: History) -> Iterator[tuple[Worker, list[AssignedWork]]]:
    if not history.scenario.workers:
        return
    work = [(drive.step, drive.to.track) for drive in history.drives]
    work += [(step, step.train.track) for step in history.reversals]
    work += [(job.step, job.step.train.track) for job in history.jobs]
    standing = [*history.splits, *(step for each in history.couplings for step in each.steps)]
    work += [(step, step.train.track) for step in (*standing, *_preparations(history))]
    duties = defaultdict(list)
    for step, to in work:
        for id in step.action.staff:
            duties[id].append(
                AssignedWork(step.action.start, step.action.end, step.train.track, to, step)
            )
    for worker in history.scenario.workers:
        yield worker, sorted(duties[worker.id], key=lambda duty: (duty.start, duty.end))


def _preparations(history: History) -> Iterator[ReplayedAction]:
    """A Wait is work only where the rule book wants someone to prepare trains."""
    if not any("preparation" in rule.actions for rule in history.rules.of(SkillRule)):
        return
    for index, wait in enumerate(history.plan.actions):
        if wait.kind is ActionKind.WAIT and wait.staff and wait.track in history.yard.part:
            train = TrackVisit(wait.units, wait.track, wait.start, None, wait.start)
            yield ReplayedAction(index, wait, train, wait.start, 0, None, False)


def _work(history: History, step: ReplayedAction) -> Message:
    action = step.action
    return message(
        "the {action} of {train} ({times:span})",
        action=action_noun(action),
        train=history.words.units(step.train.units),
        times=(action.start, action.end),
    )


def _conflict_of(history: History, worker: Worker, step: ReplayedAction, text: Message) -> Conflict:
    return history.conflict_in(step, ConflictKind.STAFF, text).replace(worker=worker.id)


def work_is_staffed(history: History) -> Iterator[Conflict]:
    """A skill that no worker has is not planned for."""
    workers = history.scenario.workers
    if not workers:
        return
    needs: list[tuple[ReplayedAction, tuple[str, ...]]] = [
        (d.step, (DRIVER,)) for d in history.drives
    ]
    for job in history.jobs:
        needs.append((job.step, max((task.skills for _, task in job.tasks), key=len, default=())))
    for step, skills in needs:
        for skill, wanted in Counter(skills).items():
            able = {worker.id for worker in workers if can(worker, skill)}
            if able and (given := len(able.intersection(step.action.staff))) < wanted:
                text = message(
                    "{work:capital} needs {people}, but has {given}.",
                    work=_work(history, step),
                    people=_people(wanted, skill),
                    given=given or message("none"),
                )
                yield history.conflict_in(step, ConflictKind.STAFF, text)


def _people(count: int, skill: str) -> Message:
    if skill == DRIVER:
        return plural("{n} driver", "{n} drivers", count)
    return plural(
        "{n} worker with the skill {skill}", "{n} workers with the skill {skill}", count,
        skill=skill,
    )  # fmt: skip


def work_is_within_shifts(history: History) -> Iterator[Conflict]:
    for worker, duties in rosters(history):
        for duty in duties:
            start = duty.start - walk(history, worker.start_place, duty.origin)
            end = duty.end + walk(history, duty.destination, worker.end_place)
            if any(shift.start <= start and end <= shift.end for shift in worker.shifts):
                continue
            facts = {
                "worker": history.words.worker(worker.id),
                "times": (start, end),
                "work": _work(history, duty.step),
            }
            if shifts := [message("{shift:span}", shift=(s.start, s.end)) for s in worker.shifts]:
                text = message(
                    "{worker:capital} is needed {times:span}, walks included, for {work}, "
                    "but works {shifts}.",
                    **facts, shifts=listed(shifts),
                )  # fmt: skip
            else:
                text = message(
                    "{worker:capital} is needed {times:span}, walks included, for {work}, "
                    "but has no shift.",
                    **facts,
                )
            yield _conflict_of(history, worker, duty.step, text)


def workers_get_there_in_time(history: History) -> Iterator[Conflict]:
    for worker, duties in rosters(history):
        for before, after in pairwise(duties):
            there = before.end + (seconds := walk(history, before.destination, after.origin))
            if there <= after.start:
                continue
            text = message(
                "{worker:capital} comes {late:duration} too late for {work} on {track}, "
                "after {earlier}.",
                worker=history.words.worker(worker.id),
                late=there - after.start,
                work=_work(history, after.step),
                track=history.words.part(after.origin),
                earlier=_work(history, before.step),
            )
            if seconds and history.yard.walks:
                text = joined([text, message("The walk takes {walk:duration}.", walk=seconds)])
            elif seconds:
                how = message("The walk takes {walk:duration}, by the layout.", walk=seconds)
                text = joined([text, how])
            yield _conflict_of(history, worker, after.step, text)


def workers_get_their_breaks(history: History) -> Iterator[Conflict]:
    for worker, duties in rosters(history):
        for window in worker.break_windows:
            longest, free = 0, window.start
            for duty in duties:
                longest = max(longest, min(duty.start, window.end) - free)
                free = max(free, duty.end)
            longest = max(longest, window.end - free)
            if longest < worker.break_duration:
                text = message(
                    "{worker:capital} needs a break of {needed:duration} in {window:span}, "
                    "but is free for {free:duration} at most.",
                    worker=history.words.worker(worker.id),
                    needed=worker.break_duration,
                    window=(window.start, window.end),
                    free=longest,
                )
                yield history.conflict(
                    ConflictKind.STAFF, window.start, worker.break_place, text, end=window.end
                ).replace(worker=worker.id)
