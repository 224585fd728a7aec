"""Every required task is done in full, at a facility that offers it and has room."""

from collections import defaultdict
from collections.abc import Iterator

from shuntdesk.engine.rules.history import History, Step
from shuntdesk.engine.rules.timing import too_short
from shuntdesk.engine.rules.words import listed
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.grammar import counted


def required_tasks_are_done(history: History) -> Iterator[Conflict]:
    words = history.words
    ends = [(going.train, going.action.end, "leaves") for going in history.goings]
    ends += [(train, history.scenario.end, "ends the plan") for train in history.remaining]
    for train, time, verb in ends:
        for unit in train.units:
            for task in history.undone[unit]:
                if not task.optional:
                    message = (
                        f"{words.units([unit])} {verb} at {clock_text(time)} without its "
                        f"{task.name} service of {duration_text(task.duration)}."
                    )
                    yield history.conflict(
                        ConflictKind.SERVICE, time, train.track, message, (unit,)
                    )


def _about(history: History, step: Step, what: str) -> Conflict:
    message = f"{history.named(step)} on {history.words.part(step.train.track)} {what}."
    return history.conflict_in(step, ConflictKind.SERVICE, message)


def services_take_their_time(history: History) -> Iterator[Conflict]:
    """One service does the task on each of the train's units that needs it, one after the other."""
    norms = [(job.step, sum(task.duration for _, task in job.tasks)) for job in history.jobs]
    return too_short(history, norms, ConflictKind.SERVICE)


def services_are_at_an_open_facility(history: History) -> Iterator[Conflict]:
    yard = history.yard
    for job in history.jobs:
        action, track = job.step.action, job.step.train.track
        facility = None if action.facility is None else yard.facility.get(action.facility)
        if facility is None or action.task not in facility.tasks or track not in facility.tracks:
            tracks = {t: None for f in yard.facilities if action.task in f.tasks for t in f.tracks}
            if track in tracks:
                what = "does not name the facility that does it there"
            elif tracks:
                what = f"can only be done on {listed(map(history.words.part, tracks), 'or')}"
            else:
                what = "is offered by no facility"
            yield _about(history, job.step, what)
        elif (hours := facility.window) and (action.start < hours.start or action.end > hours.end):
            span = f"{clock_text(hours.start)}–{clock_text(hours.end)}"
            what = f"lasts until {clock_text(action.end)}, but {facility.name} is open only {span}"
            yield _about(history, job.step, what)


def facilities_have_room(history: History) -> Iterator[Conflict]:
    words = history.words
    busy: defaultdict[int, list[Step]] = defaultdict(list)
    for job in history.jobs:
        step, action = job.step, job.step.action
        facility = None if action.facility is None else history.yard.facility.get(action.facility)
        if facility is None or action.end <= action.start:
            continue
        others = [other for other in busy[facility.id] if other.action.end > action.start]
        busy[facility.id] = [*others, step]
        if len(others) >= facility.capacity:
            end = min(each.action.end for each in (step, *others))
            trains = [other.train.units for other in others]
            message = (
                f"{facility.name} takes {counted(facility.capacity, 'train')} at a time, but "
                f"{words.units(step.train.units)} begins there at {clock_text(action.start)}"
            )
            if trains:
                message += f" beside {listed(map(words.units, trains))}, until {clock_text(end)}"
            yield history.conflict(
                ConflictKind.FACILITY, action.start, step.train.track, message + ".",
                step.train.units, *trains, end=end,
            )  # fmt: skip
