"""Every required task is done in full, at a facility that offers it and has room."""

from collections import defaultdict
from collections.abc import Iterator

from shuntdesk.engine.checker.timing import too_short
from shuntdesk.engine.timeline.history import History, ReplayedAction
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.scenario import Task
from shuntdesk.text import Message, listed, message, plural


def required_tasks_are_done(history: History) -> Iterator[Conflict]:
    ends = [(going.train, going.action.end, True) for going in history.planned_departures]
    ends += [(train, history.scenario.end, False) for train in history.remaining]
    for train, time, leaves in ends:
        for unit in train.units:
            for task in history.undone[unit]:
                if not task.optional:
                    text = _undone(history.words.units([unit]), task, time, leaves)
                    yield history.conflict(ConflictKind.SERVICE, time, train.track, text, (unit,))


def _undone(unit: Message, task: Task, time: int, leaves: bool) -> Message:
    facts = {"unit": unit, "time": time, "task": task.name, "needed": task.duration}
    if leaves:
        return message(
            "{unit:capital} leaves at {time:clock} "
            "without its {task} service of {needed:duration}.",
            **facts,
        )
    return message(
        "{unit:capital} ends the plan at {time:clock} "
        "without its {task} service of {needed:duration}.",
        **facts,
    )


def services_take_their_time(history: History) -> Iterator[Conflict]:
    """One service does the task on each of the train's units that needs it, one after the other."""
    norms = [(job.step, sum(task.duration for _, task in job.tasks)) for job in history.jobs]
    return too_short(history, norms, ConflictKind.SERVICE)


def services_are_at_an_open_facility(history: History) -> Iterator[Conflict]:
    for step in (job.step for job in history.jobs):
        action, track = step.action, step.train.track
        facility = None if action.facility is None else history.yard.facility.get(action.facility)
        if facility is None or action.task not in facility.tasks or track not in facility.tracks:
            yield history.conflict_in(step, ConflictKind.SERVICE, _no_facility(history, step))
        elif (hours := facility.window) and (action.start < hours.start or action.end > hours.end):
            text = message(
                "{service:capital} on {track} lasts until {end:clock}, "
                "but {facility} is open only {hours:span}.",
                service=history.named(step),
                track=history.words.part(track),
                end=action.end,
                facility=facility.name,
                hours=(hours.start, hours.end),
            )
            yield history.conflict_in(step, ConflictKind.SERVICE, text)


def _no_facility(history: History, step: ReplayedAction) -> Message:
    facts = {"service": history.named(step), "track": history.words.part(step.train.track)}
    able = (facility for facility in history.yard.facilities if step.action.task in facility.tasks)
    tracks = dict.fromkeys(track for facility in able for track in facility.tracks)
    if step.train.track in tracks:
        return message(
            "{service:capital} on {track} does not name the facility that does it there.", **facts
        )
    if tracks:
        facts["tracks"] = listed(map(history.words.part, tracks), "or")
        return message("{service:capital} on {track} can only be done on {tracks}.", **facts)
    return message("{service:capital} on {track} is offered by no facility.", **facts)


def facilities_have_room(history: History) -> Iterator[Conflict]:
    words = history.words
    busy: defaultdict[int, list[ReplayedAction]] = defaultdict(list)
    for job in history.jobs:
        step, action = job.step, job.step.action
        facility = None if action.facility is None else history.yard.facility.get(action.facility)
        if facility is None or action.end <= action.start:
            continue
        others = [other for other in busy[facility.id] if other.action.end > action.start]
        busy[facility.id] = [*others, step]
        if len(others) < facility.capacity:
            continue
        end = min(each.action.end for each in (step, *others))
        trains = [other.train.units for other in others]
        facts = {
            "facility": facility.name,
            "capacity": plural("{n} train", "{n} trains", facility.capacity),
            "train": words.units(step.train.units),
            "start": action.start,
        }
        if trains:
            text = message(
                "{facility:capital} takes {capacity} at a time, but {train} begins there at "
                "{start:clock} beside {others}, until {end:clock}.",
                **facts, others=listed(map(words.units, trains)), end=end,
            )  # fmt: skip
        else:
            text = message(
                "{facility:capital} takes {capacity} at a time, "
                "but {train} begins there at {start:clock}.",
                **facts,
            )
        yield history.conflict(
            ConflictKind.FACILITY, action.start, step.train.track, text, step.train.units, *trains,
            end=end,
        )  # fmt: skip
