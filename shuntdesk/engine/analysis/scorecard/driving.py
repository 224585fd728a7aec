"""The terms about moves: how many, how long, and when they begin."""

from collections.abc import Iterator
from itertools import groupby

from shuntdesk.engine.timeline.history import History, ReplayedAction
from shuntdesk.model.scorecard import ScoreItem
from shuntdesk.text import Message, message


def item_of(step: ReplayedAction, text: Message, amount: float = 1) -> ScoreItem:
    return ScoreItem(text, step.train.units, step.action.start, step.train.track, amount)


def moves(history: History) -> Iterator[ScoreItem]:
    words = history.words
    for drive in history.drives:
        text = message(
            "{train:capital} goes from {origin} to {destination} at {time:clock}.",
            train=words.units(drive.units), origin=words.part(drive.step.train.track),
            destination=words.part(drive.to.track), time=drive.step.action.start,
        )  # fmt: skip
        yield item_of(drive.step, text)


def reversals(history: History) -> Iterator[ScoreItem]:
    words = history.words
    for step in history.reversals:
        text = message(
            "{train:capital} reverses on {track} at {time:clock}.",
            train=words.units(step.train.units), track=words.part(step.train.track),
            time=step.action.start,
        )  # fmt: skip
        yield item_of(step, text)


def driving_minutes(history: History) -> Iterator[ScoreItem]:
    """One item for each train, over all its moves."""
    drives = sorted(history.drives, key=lambda drive: sorted(drive.units))
    for _, same in groupby(drives, key=lambda drive: sorted(drive.units)):
        steps = [drive.step for drive in same]
        seconds = sum(step.action.end - step.action.start for step in steps)
        train = history.words.units(steps[0].train.units)
        text = message("{train:capital} drives for {time:duration}.", train=train, time=seconds)
        yield item_of(steps[0], text, seconds / 60)


def off_minute_trips(history: History) -> Iterator[ScoreItem]:
    """A trip is the moves and reversals that follow each other with no pause.

    It begins with its first move. The timetable sets off one that follows straight on an arrival,
    or that ends as its train departs.
    """
    driving = {drive.step for drive in history.drives}.union(history.reversals)
    trips: list[list[ReplayedAction]] = []
    latest: dict[int, list[ReplayedAction]] = {}
    for step in (step for step in history.steps if step in driving):
        trip = latest.get(step.train.units[0])
        if not trip or trip[-1].action.end != step.action.start:
            trips.append(trip := [])
        trip.append(step)
        latest.update(dict.fromkeys(step.train.units, trip))
    due = {going.train: going.departure for going in history.planned_departures}
    ends_in = {drive.step: drive.to for drive in history.drives}
    for trip in trips:
        legs = [step for step in trip if step in ends_in]
        if not legs or legs[0].action.start % 60 == 0:
            continue
        came, goes = trip[0].train.arrival, due.get(ends_in[legs[-1]])
        if came and trip[0].action.start <= max(came.time, came.ready):
            continue
        if goes and trip[-1].action.end >= goes.time:
            continue
        train, start = history.words.units(legs[0].train.units), legs[0].action.start
        text = message("{train:capital} sets off at {time:clock}.", train=train, time=start)
        yield item_of(legs[0], text)
