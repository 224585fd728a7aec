"""The plan does what the planner has pinned."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from shuntdesk.engine.rules.history import Drive, History
from shuntdesk.engine.rules.pin_words import pin_text
from shuntdesk.engine.rules.words import listed
from shuntdesk.model.clock import clock_text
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

Breach = tuple[int, int | None, str]  # when, where, and what the plan does instead


def units_of(pin: PlainPin) -> tuple[int, ...]:
    return pin.units if isinstance(pin, RoutePin | TimePin) else (pin.unit,)


def pins_hold(history: History, pins: Sequence[PlainPin]) -> Iterator[Conflict]:
    facts = Whereabouts(history)
    for pin in dict.fromkeys(pins):
        if breach := facts.breach(pin):
            time, place, instead = breach
            message = f"the pin “{pin_text(pin, history.words)}” does not hold: {instead}."
            conflict = history.conflict(ConflictKind.PIN, time, place, message, units_of(pin))
            yield conflict.replace(pin=pin)


class Whereabouts:
    """A history, looked up by unit."""

    def __init__(self, history: History) -> None:
        self.history, self.words = history, history.words
        self.match = {unit: match for match in history.matches() for unit in match.units}
        self.outgoing = {train.id: train for train in history.scenario.outgoing}
        self.drives: defaultdict[int, list[Drive]] = defaultdict(list)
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

    def breach(self, pin: PlainPin) -> Breach | None:
        if isinstance(pin, MatchingPin):
            return self.matching(pin)
        if isinstance(pin, TrackPin):
            return self.forbidden_track(pin) if pin.forbid else self.track(pin)
        if isinstance(pin, ServicePin):
            return self.service(pin)
        if isinstance(pin, StaffPin):
            return self.person(pin)
        return self.move(pin)

    def matching(self, pin: MatchingPin) -> Breach | None:
        match, train = self.match.get(pin.unit), self.outgoing.get(pin.train)
        if (match is not None and match.train == pin.train) != pin.forbid:
            return None
        instead = f"it is in {self.words.outgoing(match.train) if match else 'no outgoing train'}"
        time = match.time if match else self.history.scenario.end
        return time, train.track if train else None, instead

    def track(self, pin: TrackPin) -> Breach | None:
        stops = self.stops[pin.unit]
        here = [(start, end) for track, start, end in stops if track == pin.track]
        if pin.start is None or pin.end is None:
            if here:
                return None
            return stops[0][1] if stops else self.history.scenario.start, pin.track, "it never does"
        for start, end in here:
            if start <= pin.start and pin.end <= end:
                return None
        for start, end in here:
            if start < pin.end and pin.start < end:
                instead = f"it is there {clock_text(start)}–{clock_text(end)}"
                return pin.start if start > pin.start else end, pin.track, instead
        return pin.start, pin.track, "it is not there then"

    def forbidden_track(self, pin: TrackPin) -> Breach | None:
        drives, match = self.drives[pin.unit], self.match.get(pin.unit)
        train = self.outgoing[match.train] if match else None
        if train and train.track == pin.track and not train.any_track:
            drives = drives[:-1]
        for drive in drives:
            if drive.to.track == pin.track:
                return drive.to.start, pin.track, f"it stops there at {clock_text(drive.to.start)}"
        return None

    def service(self, pin: ServicePin) -> Breach | None:
        step = self.services.get((pin.unit, pin.task))
        if step is None:
            time = self.history.scenario.start if pin.start is None else pin.start
            return time, pin.track, "the task is not done"
        track, start = step.train.track, step.action.start
        if track == pin.track and pin.start in (None, start):
            return None
        return start, track, f"it is done on {self.words.part(track)} at {clock_text(start)}"

    def person(self, pin: StaffPin) -> Breach | None:
        scenario = self.history.scenario
        drivers = {worker.id for worker in scenario.workers if worker.drives}
        if pin.task:
            steps = list(filter(None, [self.services.get((pin.unit, pin.task))]))
        else:
            steps = [drive.step for drive in self.drives[pin.unit] if pin.names(drive.step.action)]
        if not steps and (pin.task or pin.start is not None):
            instead = "the task is not done" if pin.task else "no move of it begins then"
            return scenario.start if pin.start is None else pin.start, None, instead
        for step in steps:
            staff, start = step.action.staff, step.action.start
            # Of the drivers on a move, all but the first ride along.
            crew = staff if pin.task else [id for id in staff if id in drivers][:1]
            if pin.worker not in crew:
                who = listed(map(self.words.worker, crew)) or "nobody"
                return start, step.train.track, f"at {clock_text(start)} it is left to {who}"
        return None

    def move(self, pin: RoutePin | TimePin) -> Breach | None:
        units = set(pin.units)
        drives = [d for d in self.drives[min(units, default=-1)] if set(d.units) == units]
        place, instead = None, "it makes no move as that train"
        if isinstance(pin, RoutePin):
            place = pin.path[0] if pin.path else None
            instead = "it takes no such route" if drives else instead
            drives = [drive for drive in drives if drive.course.path == pin.path]
        starts = [drive.step.action.start for drive in drives]
        if starts and (pin.start is None or pin.start in starts):
            return None
        time = self.history.scenario.start if pin.start is None else pin.start
        if starts:
            nearest = min(starts, key=lambda start: abs(start - time))
            instead = f"the nearest such move is at {clock_text(nearest)}"
        return time, place, instead
