"""The terms about standing trains: where they park, and when they are serviced and formed."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from shuntdesk.engine.analysis.scorecard.driving import item_of
from shuntdesk.engine.timeline.history import History, ReplayedAction, TrackVisit
from shuntdesk.engine.timeline.unit_stays import UnitStay, unit_stays
from shuntdesk.model.base import Side
from shuntdesk.model.practice import (
    FORMING_MARGIN,
    LONG_VISIT,
    SERVICE_MARGIN,
    SHORT_STAY,
    service_tracks,
)
from shuntdesk.model.scorecard import ScoreItem
from shuntdesk.text import message


def skipped_tasks(history: History) -> Iterator[ScoreItem]:
    came = _arrival_times(history)
    for unit, tasks in history.undone.items():
        for name in dict.fromkeys(task.name for task in tasks if task.optional):
            text = message(
                "{unit:capital} goes without {task}.", unit=history.words.units([unit]), task=name
            )
            yield ScoreItem(text, (unit,), came[unit])


def _on_service_tracks(history: History) -> Iterator[tuple[int, UnitStay]]:
    tracks = service_tracks(history.yard)
    for unit, stays in unit_stays(history).items():
        yield from ((unit, stay) for stay in stays if stay.track in tracks)


def stabled_units(history: History) -> Iterator[ScoreItem]:
    words = history.words
    for unit, stay in _on_service_tracks(history):
        if not stay.served and stay.end - stay.start > SHORT_STAY:
            text = message(
                "{unit:capital} stands on {track} {times:span}, and has no work there.",
                unit=words.units([unit]), track=words.part(stay.track),
                times=(stay.start, stay.end),
            )  # fmt: skip
            yield ScoreItem(text, (unit,), stay.start, stay.track)


def service_track_hours(history: History) -> Iterator[ScoreItem]:
    """Of each unit's stay, less its train's services and a short stay."""
    words = history.words
    for unit, stay in _on_service_tracks(history):
        if (idle := stay.end - stay.start - stay.served - SHORT_STAY) > 0:
            text = message(
                "{unit:capital} stands on {track} {times:span}, idle for {idle:duration}.",
                unit=words.units([unit]), track=words.part(stay.track),
                times=(stay.start, stay.end), idle=round((idle + SHORT_STAY) / 60) * 60,
            )  # fmt: skip
            yield ScoreItem(text, (unit,), stay.start, stay.track, idle / 3600)


def _arrival_times(history: History) -> dict[int, int]:
    scenario = history.scenario
    standing = {unit.id: scenario.start for t in scenario.standing_at_start for unit in t.units}
    return standing | {unit.id: train.time for train in scenario.arrivals for unit in train.units}


def _latest(steps: list[ReplayedAction]) -> dict[int, ReplayedAction]:
    in_order = sorted(steps, key=lambda step: step.action.end)
    return {unit: step for step in in_order for unit in step.train.units}


def service_wait_hours(history: History) -> Iterator[ScoreItem]:
    """A service counts for each unit of its train. The sooner it is, the sooner a defect shows."""
    came = _arrival_times(history)
    for step in (job.step for job in history.jobs):
        waits = [max(step.action.start - came[unit], 0) for unit in step.train.units]
        text = message(
            "{train:capital} gets {task} at {time:clock}, {wait:duration} after coming in.",
            train=history.words.units(step.train.units), task=step.action.task,
            time=step.action.start, wait=round(max(waits) / 60) * 60,
        )  # fmt: skip
        yield item_of(step, text, sum(waits) / 3600)


def late_services(history: History) -> Iterator[ScoreItem]:
    """A unit is held up by any service of the train that it is in."""
    came, last = _arrival_times(history), _latest([job.step for job in history.jobs])
    for going in history.planned_departures:
        leaves = going.action.end
        for unit in going.train.units:
            step = last.get(unit)
            if not step or leaves - came[unit] < LONG_VISIT:
                continue
            if leaves - step.action.end < SERVICE_MARGIN:
                text = message(
                    "{unit:capital} has {task} until {end:clock}, and leaves at {time:clock}.",
                    unit=history.words.units([unit]), task=step.action.task,
                    end=step.action.end, time=leaves,
                )  # fmt: skip
                yield ScoreItem(text, (unit,), step.action.start, step.train.track)


def late_formings(history: History) -> Iterator[ScoreItem]:
    came = _arrival_times(history)
    last = _latest([*history.splits, *(s for each in history.couplings for s in each.steps)])
    for going in history.planned_departures:
        leaves, units = going.action.end, going.train.units
        steps = [last[unit] for unit in units if unit in last]
        if not steps or leaves - max(came[unit] for unit in units) < LONG_VISIT:
            continue
        step = max(steps, key=lambda step: step.action.end)
        if leaves - step.action.end < FORMING_MARGIN:
            text = message(
                "{train:capital} is formed at {end:clock}, and leaves at {time:clock}.",
                train=history.words.units(units), end=step.action.end, time=leaves,
            )  # fmt: skip
            yield ScoreItem(text, units, step.action.start, step.train.track)


def recompositions(history: History) -> Iterator[ScoreItem]:
    words = history.words
    for step in history.splits:
        text = message(
            "{train:capital} is split on {track} at {time:clock}.",
            train=words.units(step.train.units), track=words.part(step.train.track),
            time=step.action.start,
        )  # fmt: skip
        yield item_of(step, text)
    for coupling in history.couplings:
        if whole := coupling.whole:
            start = coupling.steps[0].action.start
            text = message(
                "{train:capital} is coupled on {track} at {time:clock}.",
                train=words.units(whole.units), track=words.part(whole.track), time=start,
            )  # fmt: skip
            yield ScoreItem(text, whole.units, start, whole.track)


def _neighbours_since_it_came(visit: TrackVisit) -> set[frozenset[int]]:
    """The pairs of units that are coupled in it, or were at some time on this track."""
    pairs, trains = set[frozenset[int]](), [visit]
    for train in trains:
        pairs.update(map(frozenset, pairwise(train.units)))
        trains += [parent for parent in train.parents if parent not in trains]
    return pairs


def recouplings(history: History) -> Iterator[ScoreItem]:
    for coupling in history.couplings:
        if not (whole := coupling.whole):
            continue
        joints = set(map(frozenset, pairwise(whole.units)))
        joints -= {frozenset(pair) for each in whole.parents for pair in pairwise(each.units)}
        if any(joints & _neighbours_since_it_came(parent) for parent in whole.parents):
            start = coupling.steps[0].action.start
            text = message(
                "{train:capital} is coupled again on {track} at {time:clock}, where it was split.",
                train=history.words.units(whole.units), track=history.words.part(whole.track),
                time=start,
            )  # fmt: skip
            yield ScoreItem(text, whole.units, start, whole.track)


def shut_in_trains(history: History) -> Iterator[ScoreItem]:
    """Another train drove off by the same end while it stood there, and might have failed."""
    words, came = history.words, dict[int, int]()  # by unit: the number of its last move
    scheduled = _arrival_times(history)
    gone = defaultdict[tuple[int, Side | None], list[tuple[int, TrackVisit]]](list)
    for number, drive in enumerate(history.drives):
        train = drive.step.train
        earlier = gone[train.track, train.left_by]
        if earlier and train.left_by:
            left, front = earlier[-1]
            if any(came.get(u, -1) < left and scheduled[u] <= front.end for u in train.units):
                text = message(
                    "{train:capital} cannot leave {track} until {other} has, at {time:clock}.",
                    train=words.units(train.units), track=words.part(train.track),
                    other=words.units(front.units), time=front.end,
                )  # fmt: skip
                yield ScoreItem(text, (*train.units, *front.units), front.end, train.track)
        earlier.append((number, train))
        came.update(dict.fromkeys(train.units, number))
