"""Whom an activity must wait for, on each kind of thing that activities share."""

from collections import defaultdict
from dataclasses import dataclass
from math import inf

from shuntdesk.engine.replanning.slots import timetabled
from shuntdesk.engine.robustness.order import Activity, Arc, Kind, Reason
from shuntdesk.engine.rules.history import History, Step, Visit
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.base import SIDES, Side, millimetres
from shuntdesk.model.problem import Rules
from shuntdesk.model.yard import Yard


@dataclass(frozen=True, slots=True)
class Holder:
    index: int
    start: int
    end: int
    units: frozenset[int] = frozenset()  # none: fixed traffic or works
    share: float = 1.0  # of its duration, after which it gives the part up


class Locks:
    """Moves, fixed traffic and works have each part in turn."""

    def __init__(self, rules: Rules) -> None:
        self._usual, self._special = rules.headway, dict(rules.part_headways)
        self._holders = defaultdict[int, list[Holder]](list)

    def take(self, part: int, new: Holder) -> list[Arc]:
        arcs, holders = [], [new]
        for old in self._holders[part]:
            gap = self._special.get(part, self._usual) * old.units.isdisjoint(new.units)
            if not (old.units or new.units):
                gap = min(gap, new.start - old.end)  # the timetable may run them closer
            if gap < 0:
                holders.append(old)
            else:
                arcs.append(Arc(old.index, Reason.ROUTE, old.share, gap))
        self._holders[part] = holders
        return arcs

    def wait_for(self, track: int, time: int) -> list[Arc]:
        """For an arrival, which is held on the line until its track is given up."""
        before = (old for old in self._holders[track] if old.start < time)
        return [Arc(old.index, Reason.ROUTE, old.share) for old in before]


class Tracks:
    """Trains pass each end of a track in turn, and enter when there is room.

    Where timetabled trains stop, or none may park, a train also waits for all that left before it.
    """

    def __init__(self, history: History) -> None:
        self._history, scenario = history, history.scenario
        self._single = {train.track for train in timetabled(scenario)}
        self._single |= history.layout.tracks - history.layout.parking
        self._last: dict[tuple[int, Side], int] = {}
        self._left = defaultdict[int, list[tuple[int, Visit]]](list)

    def enter(self, train: Visit, index: int) -> list[Arc]:
        arcs = self._pass(train.track, train.entered_by, index)
        part, length = self._history.yard.part.get(train.track), self._history.fleet.length
        room = millimetres(part.length) if part else 0
        room -= sum(length(each.units) for each in (train, *train.beside))
        for leaving, other in reversed(self._left[train.track]):
            if other.left_by != train.entered_by:
                room -= length(other.units)
                if room < 0:
                    return [*arcs, Arc(leaving, Reason.TRACK, 0)]
        return arcs

    def leave(self, train: Visit, index: int) -> list[Arc]:
        self._left[train.track].append((index, train))
        return self._pass(train.track, train.left_by, index)

    def run_over(self, track: int, index: int | None) -> list[Arc]:
        return self._pass(track, None, index)

    def _pass(self, track: int, side: Side | None, index: int | None) -> list[Arc]:
        ends = [(track, end) for end in SIDES if side in (None, end) or track in self._single]
        before = [self._last[end] for end in ends if end in self._last]
        if index is not None:
            self._last.update(dict.fromkeys(ends, index))
        return [Arc(other, Reason.TRACK, 0) for other in before if other != index]


class Facilities:
    """A service takes over a place from one that was done on its track, or else done first."""

    def __init__(self, yard: Yard) -> None:
        self._yard = yard
        self._places = defaultdict[int, list[tuple[int, Step]]](list)

    def take(self, step: Step, index: int) -> tuple[list[Arc], float]:
        """Also when the facility opens."""
        action = step.action
        facility = None if action.facility is None else self._yard.facility.get(action.facility)
        if facility is None or action.end <= action.start:
            return [], -inf
        places, arcs = self._places[facility.id], []
        if places and len(places) >= facility.capacity:

            def fitness(place: tuple[int, Step]) -> tuple[int, bool, int]:
                end, track = place[1].action.end, place[1].train.track
                return max(end, action.start), track != step.train.track, end

            taken = min(places, key=fitness)
            places.remove(taken)
            arcs = [Arc(taken[0], Reason.FACILITY)]
        places.append((index, step))
        return arcs, facility.window.start if facility.window else -inf


class Staff:
    """Workers do their duties in turn, with their walks and breaks in between."""

    def __init__(self, history: History, activities: list[Activity]) -> None:
        self._workers = {worker.id: worker for worker in history.scenario.workers}
        self._walks = walking_times(history.yard) if self._workers else {}
        self._activities = activities
        self._latest: dict[int, tuple[int, int]] = {}  # the duty, and where it ends
        self._windows = {
            id: sorted(worker.break_windows, key=lambda window: window.start)
            for id, worker in self._workers.items()
            if worker.break_duration
        }

    def report(self, step: Step) -> tuple[list[Arc], float]:
        """Also when their shifts let them be there. It may add a break to the activities."""
        arcs, release, start, track = [], -inf, step.action.start, step.train.track
        for worker in filter(None, map(self._workers.get, step.action.staff)):
            home = worker.start_place
            shift = max((each.start for each in worker.shifts if each.start <= start), default=-inf)
            release = max(release, shift + (0 if home is None else self._walks[home, track]))
            if worker.id in self._latest:
                duty, place = self._latest[worker.id]
                arcs.append(Arc(duty, Reason.WORKER, lag=self._walks[place, track]))
            arcs += self._breaks(worker.id, start)
        return arcs, release

    def assign(self, step: Step, index: int, destination: int) -> None:
        self._latest.update(dict.fromkeys(step.action.staff, (index, destination)))

    def _breaks(self, id: int, until: int) -> list[Arc]:
        """Each is taken in the first gap of the plan that holds it."""
        worker, arcs = self._workers[id], []
        before = [Arc(self._latest[id][0], Reason.WORKER)] if id in self._latest else []
        free = max((self._activities[arc.before].end for arc in before), default=None)
        for window in list(self._windows.get(id, ())):
            start = window.start if free is None else max(free, window.start)
            if (end := start + worker.break_duration) <= min(until, window.end):
                self._windows[id].remove(window)
                arcs.append(Arc(len(self._activities), Reason.WORKER))
                self._activities.append(
                    Activity(
                        Kind.BREAK, f"break of {worker.label}", start, end, end - start,
                        tuple(before), release=window.start,
                    )
                )  # fmt: skip
        return arcs
