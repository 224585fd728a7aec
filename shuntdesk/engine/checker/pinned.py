"""The plan does what the planner has pinned."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from shuntdesk.engine.timeline.history import History, ReplayedMove
from shuntdesk.engine.wording.pin_words import pin_text
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import (
    MatchingPin,
    PlainPin,
    RoutePin,
    ServicePin,
    StaffPin,
    TimePin,
    TrackPin,
)
from shuntdesk.text import Message, listed, message

Deviation = tuple[int, int | None, Message]  # when, where, and what the plan does instead


def units_of(pin: PlainPin) -> tuple[int, ...]:
    return pin.units if isinstance(pin, RoutePin | TimePin) else (pin.unit,)


def pins_hold(history: History, pins: Sequence[PlainPin]) -> Iterator[Conflict]:
    facts = PinChecker(history)
    for pin in dict.fromkeys(pins):
        if deviation := facts.deviation(pin):
            time, place, instead = deviation
            text = message(
                "The pin “{pin}” does not hold: {instead}.",
                pin=pin_text(pin, history.words), instead=instead,
            )  # fmt: skip
            conflict = history.conflict(ConflictKind.PIN, time, place, text, units_of(pin))
            yield conflict.replace(pin=pin)


class PinChecker:
    """Each unit's moves, stops, services and outgoing train in a history, to hold pins against."""

    def __init__(self, history: History) -> None:
        self.history, self.words = history, history.words
        self.match = {unit: match for match in history.matches() for unit in match.units}
        self.outgoing = {train.id: train for train in history.scenario.outgoing}
        self.drives: defaultdict[int, list[ReplayedMove]] = defaultdict(list)
        for drive in history.drives:
            for unit in drive.units:
                self.drives[unit].append(drive)
        # (track, start, end), from one move to the next, across splits and combines
        self.stops: defaultdict[int, list[tuple[int, int, int]]] = defaultdict(list)
        for visit in history.visits:
            for unit in visit.units:
                stops, start = self.stops[unit], visit.start
                if visit.parents and stops and stops[-1][0] == visit.track:
                    start = stops.pop()[1]
                stops.append((visit.track, start, max(start, visit.end)))
        self.services = {
            (unit, task.name): job.step for job in history.jobs for unit, task in job.tasks
        }

    def deviation(self, pin: PlainPin) -> Deviation | None:
        """How the plan differs from the pin; None if the pin holds."""
        if isinstance(pin, MatchingPin):
            return self.matching(pin)
        if isinstance(pin, TrackPin):
            return self.forbidden_track(pin) if pin.forbid else self.track(pin)
        if isinstance(pin, ServicePin):
            return self.service(pin)
        if isinstance(pin, StaffPin):
            return self.person(pin)
        return self.move(pin)

    def matching(self, pin: MatchingPin) -> Deviation | None:
        match, train = self.match.get(pin.unit), self.outgoing.get(pin.train)
        if (match is not None and match.train == pin.train) != pin.forbid:
            return None
        instead = message("it is in no outgoing train")
        if match:
            instead = message("it is in {train}", train=self.words.outgoing(match.train))
        time = match.time if match else self.history.scenario.end
        return time, train.track if train else None, instead

    def track(self, pin: TrackPin) -> Deviation | None:
        stops = self.stops[pin.unit]
        here = [(start, end) for track, start, end in stops if track == pin.track]
        if pin.start is None or pin.end is None:
            if here:
                return None
            time = stops[0][1] if stops else self.history.scenario.start
            return time, pin.track, message("it never does")
        for start, end in here:
            if start <= pin.start and pin.end <= end:
                return None
        for start, end in here:
            if start < pin.end and pin.start < end:
                instead = message("it is there {times:span}", times=(start, end))
                return pin.start if start > pin.start else end, pin.track, instead
        return pin.start, pin.track, message("it is not there then")

    def forbidden_track(self, pin: TrackPin) -> Deviation | None:
        drives, match = self.drives[pin.unit], self.match.get(pin.unit)
        train = self.outgoing[match.train] if match else None
        if train and train.track == pin.track and not train.any_track:
            drives = drives[:-1]
        for drive in drives:
            if drive.to.track == pin.track:
                time = drive.to.start
                return time, pin.track, message("it stops there at {time:clock}", time=time)
        return None

    def service(self, pin: ServicePin) -> Deviation | None:
        step = self.services.get((pin.unit, pin.task))
        if step is None:
            time = self.history.scenario.start if pin.start is None else pin.start
            return time, pin.track, message("the task is not done")
        track, start = step.train.track, step.action.start
        if track == pin.track and pin.start in (None, start):
            return None
        place = self.words.part(track)
        return start, track, message("it is done on {track} at {at:clock}", track=place, at=start)

    def person(self, pin: StaffPin) -> Deviation | None:
        scenario = self.history.scenario
        drivers = {worker.id for worker in scenario.workers if worker.drives}
        if pin.task:
            steps = list(filter(None, [self.services.get((pin.unit, pin.task))]))
        else:
            steps = [drive.step for drive in self.drives[pin.unit] if pin.names(drive.step.action)]
        if not steps and (pin.task or pin.start is not None):
            instead = (
                message("the task is not done")
                if pin.task
                else message("no move of it begins then")
            )
            return scenario.start if pin.start is None else pin.start, None, instead
        for step in steps:
            staff, start = step.action.staff, step.action.start
            # Of the drivers on a move, all but the first ride along.
            crew = staff if pin.task else [id for id in staff if id in drivers][:1]
            if pin.worker not in crew:
                who = listed(map(self.words.worker, crew)) or message("nobody")
                instead = message("at {start:clock} it is left to {crew}", start=start, crew=who)
                return start, step.train.track, instead
        return None

    def move(self, pin: RoutePin | TimePin) -> Deviation | None:
        units = set(pin.units)
        drives = [d for d in self.drives[min(units, default=-1)] if set(d.units) == units]
        place, instead = None, message("it makes no move as that train")
        if isinstance(pin, RoutePin):
            place = pin.path[0] if pin.path else None
            instead = message("it takes no such route") if drives else instead
            drives = [drive for drive in drives if drive.course.path == pin.path]
        starts = [drive.step.action.start for drive in drives]
        if starts and (pin.start is None or pin.start in starts):
            return None
        time = self.history.scenario.start if pin.start is None else pin.start
        if starts:
            nearest = min(starts, key=lambda start: abs(start - time))
            instead = message("the nearest such move is at {start:clock}", start=nearest)
        return time, place, instead
