"""Work has the people that it needs, and they have time for it, for the walks and for a break."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from shuntdesk.engine.rules.history import History, Step
from shuntdesk.engine.rules.words import action_noun, listed
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.grammar import counted
from shuntdesk.model.scenario import Worker

DRIVER = "driver"


@dataclass(frozen=True, slots=True)
class Duty:
    start: int
    end: int
    origin: int
    destination: int
    step: Step


def can(worker: Worker, skill: str) -> bool:
    return worker.drives if skill == DRIVER else skill in worker.skills


def _walk(history: History, origin: int | None, destination: int | None) -> float:
    """Someone with no place to start or end at is wherever they are needed."""
    if origin is None or destination is None:
        return 0
    return walking_times(history.yard)[origin, destination]


def _rosters(history: History) -> Iterator[tuple[Worker, list[Duty]]]:
    if not history.scenario.workers:
        return
    work = [(drive.step, drive.to.track) for drive in history.drives]
    work += [(step, step.train.track) for step in history.reversals]
    work += [(job.step, job.step.train.track) for job in history.jobs]
    duties = defaultdict(list)
    for step, to in work:
        for id in step.action.staff:
            duties[id].append(Duty(step.action.start, step.action.end, step.train.track, to, step))
    for worker in history.scenario.workers:
        yield worker, sorted(duties[worker.id], key=lambda duty: (duty.start, duty.end))


def _work(history: History, step: Step) -> str:
    units, action = history.words.units(step.train.units), step.action
    span = f"{clock_text(action.start)}–{clock_text(action.end)}"
    return f"the {action_noun(action)} of {units} ({span})"


def _about(history: History, step: Step, message: str) -> Conflict:
    action, train = step.action, step.train
    return history.conflict(
        ConflictKind.STAFF, action.start, train.track, message, train.units, end=action.end
    )


def work_is_staffed(history: History) -> Iterator[Conflict]:
    """A skill that no worker has is not planned for."""
    workers = history.scenario.workers
    if not workers:
        return
    needs: list[tuple[Step, tuple[str, ...]]] = [(d.step, (DRIVER,)) for d in history.drives]
    for job in history.jobs:
        needs.append((job.step, max((task.skills for _, task in job.tasks), key=len, default=())))
    for step, skills in needs:
        for skill, wanted in Counter(skills).items():
            able = {worker.id for worker in workers if can(worker, skill)}
            if able and (given := len(able.intersection(step.action.staff))) < wanted:
                who = counted(wanted, DRIVER if skill == DRIVER else "worker")
                who += "" if skill == DRIVER else f" with the skill {skill}"
                message = f"{_work(history, step)} needs {who}, but has {given or 'none'}."
                yield _about(history, step, message)


def work_is_within_shifts(history: History) -> Iterator[Conflict]:
    for worker, duties in _rosters(history):
        for duty in duties:
            start = duty.start - _walk(history, worker.start_place, duty.origin)
            end = duty.end + _walk(history, duty.destination, worker.end_place)
            if not any(shift.start <= start and end <= shift.end for shift in worker.shifts):
                shifts = listed(f"{clock_text(s.start)}–{clock_text(s.end)}" for s in worker.shifts)
                message = (
                    f"{history.words.worker(worker.id)} is needed {clock_text(start)}–"
                    f"{clock_text(end)}, walks included, for {_work(history, duty.step)}, but "
                    f"{f'works {shifts}' if shifts else 'has no shift'}."
                )
                yield _about(history, duty.step, message).replace(worker=worker.id)


def workers_get_there_in_time(history: History) -> Iterator[Conflict]:
    for worker, duties in _rosters(history):
        for before, after in pairwise(duties):
            there = before.end + (walk := _walk(history, before.destination, after.origin))
            if there > after.start:
                how = "" if history.yard.walks else ", by the layout"
                way = f" The walk takes {duration_text(walk)}{how}." if walk else ""
                message = (
                    f"{history.words.worker(worker.id)} comes {duration_text(there - after.start)} "
                    f"too late for {_work(history, after.step)} on "
                    f"{history.words.part(after.origin)}, after {_work(history, before.step)}."
                ) + way
                yield _about(history, after.step, message).replace(worker=worker.id)


def workers_get_their_breaks(history: History) -> Iterator[Conflict]:
    for worker, duties in _rosters(history):
        for window in worker.break_windows:
            longest, free = 0, window.start
            for duty in duties:
                longest = max(longest, min(duty.start, window.end) - free)
                free = max(free, duty.end)
            longest = max(longest, window.end - free)
            if longest < worker.break_duration:
                message = (
                    f"{history.words.worker(worker.id)} needs a break of "
                    f"{duration_text(worker.break_duration)} in "
                    f"{clock_text(window.start)}–{clock_text(window.end)}, but is free for "
                    f"{duration_text(longest)} at most."
                )
                yield history.conflict(
                    ConflictKind.STAFF, window.start, worker.break_place, message, end=window.end
                ).replace(worker=worker.id)
