"""The problem that is left at `Problem.now`: history is cut off, so no search can touch it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.checker.pinned import PinChecker, units_of
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.repair.replanning.progress import (
    is_attended,
    minimum_times_owed,
    preparations_under_way,
    unit_progress,
)
from shuntdesk.engine.repair.replanning.restoring import restored
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.past import divided
from shuntdesk.engine.timeline.replay import replay
from shuntdesk.engine.timeline.waits import with_waits
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import MatchingPin, PlainPin, ServicePin, StaffPin, TrackPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Task, Worker
from shuntdesk.model.situation import ServiceUnderWay, Situation
from shuntdesk.model.timeline import Match
from shuntdesk.text import DAY

# With more, restoring is not checked for adding one: such a check is slow, and the time is up.
MANY_CONFLICTS = 100


class Remainder:
    """The rest of the period as a problem of its own, for the search.

    `problem.start` is explicit. `pins` and `matches` are those of the whole period.
    """

    def __init__(
        self, problem: Problem, now: int, pins: Sequence[PlainPin], matches: Sequence[Match]
    ) -> None:
        whole, self.now = problem.scenario, now
        self.past, rest = divided(whole, problem.start or Plan(), now)
        self._history = replay(problem.yard, whole, Plan(actions=tuple(self.past)), problem.rules)
        self.situation, self._operations = Situation(), operations_of(problem)
        begun = preparations_under_way(self._operations, self._history, rest, now)
        self.past += begun.values()
        rest = [action for action in rest if action not in begun] if begun else rest
        self._attended = list(filter(is_attended, self.past))
        busy = {frozenset(wait.units): wait.end for wait in begun.values()}
        self._free = {
            visit: max(visit.free, busy.get(frozenset(visit.units), now))
            for visit in self._history.remaining
        }
        areas = problem.rules.station.areas
        follow_ups = (area.follow_up for area in (areas.yards if areas else ()))
        # What ended before this no longer matters.
        self._over = now - max([self._operations.headways.longest, *follow_ups])
        scenario = self._scenario(whole)
        self._note_what_is_under_way()
        start = problem.start and Plan(actions=tuple(rest))
        self.problem = problem.replace(scenario=scenario, start=start, pins=(), now=None)
        self.pins = tuple(self._still_open(pins, scenario))
        trains = {train.id for train in scenario.outgoing}
        self.matches = tuple(match for match in matches if match.train in trains)

    def completed(self, rest: Plan, conflicts: int = 0) -> Plan:
        """A plan for the remainder, with history before it. The search counted its `conflicts`."""
        yard, scenario, rules = self._history.yard, self._history.scenario, self._history.rules
        old = self.problem.start.actions if self.problem.start else ()
        idle = ActionKind.WAIT, ActionKind.STAND_IN
        work = [a for a in rest.actions if a.kind not in idle or is_attended(a)]
        kept = restored(work, [action for action in old if action.start >= self.now])
        plan = with_waits(self.past, kept, scenario.start)
        if conflicts <= MANY_CONFLICTS and kept != sorted(work, key=lambda action: action.start):
            whole = Problem(yard=yard, scenario=scenario, rules=rules)
            bare = with_waits(self.past, work, scenario.start)
            if any(harm := _harm(whole, plan)) and harm > _harm(whole, bare):
                plan = bare
        return make_explicit(yard, scenario, plan, rules)

    def _tasks_left(self, unit: int, begun: set[str]) -> list[Task]:
        """Without the optional ones that it is too late for, by the order of tasks."""
        before = self._operations.work.tasks_before
        passed = {earlier for task in begun for earlier in before(unit, task)}
        return [t for t in self._history.undone[unit] if not (t.optional and t.name in passed)]

    def _scenario(self, whole: Scenario) -> Scenario:
        history, now, over = self._history, self.now, self._over
        arrivals = [train for train in whole.arrivals if train.time >= now]
        first_id = max([0, *(train.id for train in whole.incoming)]) + 1
        standing, begun = [], defaultdict[int, set[str]](set)
        for job in history.jobs:
            for id, task in job.tasks:
                begun[id].add(task.name)
        for n, visit in enumerate(history.remaining):
            units = [
                whole.unit[u].replace(tasks=self._tasks_left(u, begun[u])) for u in visit.units
            ]
            standing.append(
                Arrival(
                    id=first_id + n, units=tuple(units), track=visit.track, entry=visit.track,
                    time=now, ready=now, standing_index=n,
                )
            )  # fmt: skip
            self.situation.trains[first_id + n] = self._free[visit], visit.facing
            self.situation.rested[first_id + n] = visit.rested
        here = {unit.id for train in (*standing, *arrivals) for unit in train.units}

        def still_to_go(train: Departure) -> Departure:
            slots = [slot if slot.unit in here else slot.replace(unit=None) for slot in train.slots]
            ready = max(train.ready or train.time, now)
            return train.replace(slots=slots, ready=ready, time=max(train.time, now))

        gone = {going.departure.id for going in history.planned_departures if going.departure}
        return whole.replace(
            start=now,
            end=max(whole.end, now),
            standing_at_start=standing,
            arrivals=arrivals,
            departures=[still_to_go(train) for train in whole.departures if train.id not in gone],
            standing_at_end=list(map(still_to_go, whole.standing_at_end)),
            through_trains=[leg for leg in whole.through_trains if leg.end > over],
            closures=[closure for closure in whole.closures if closure.end > over],
            workers=list(self._workers(whole)),
        )

    def _workers(self, whole: Scenario) -> Iterator[Worker]:
        """Each with the breaks that are still to be had."""
        duties = defaultdict[int, list[Action]](list)
        actions = (*(step.action for step in self._history.steps), *self._attended)
        for action in sorted(actions, key=lambda action: action.start):
            for id in action.staff:
                duties[id].append(action)
        for worker in whole.workers:
            own = duties[worker.id]
            if own and (place := _destination(own[-1])) is not None:
                self.situation.workers[worker.id] = own[-1].end, place
            windows = []
            for window in worker.break_windows:
                *earlier, (start, end) = self._rests(worker, own, window)
                if any(last - first >= worker.break_duration for first, last in earlier):
                    continue
                if end - start < worker.break_duration:
                    windows += [window] * (window.end > self.now)
                elif (place := self._operations.work.break_place(worker)) is not None:
                    self.situation.workers[worker.id] = start + worker.break_duration, place
            yield worker.replace(break_windows=windows)

    def _rests(
        self, worker: Worker, duties: Sequence[Action], window: Interval
    ) -> list[tuple[int, int]]:
        """The times between the duties and up to now, less the walks to a place for breaks."""
        yard, place = self._history.yard, self._operations.work.break_place(worker)

        def walk(origin: int | None, destination: int | None) -> int:
            if origin is None or destination is None:
                return 0
            return math.ceil(min(walking_times(yard)[origin, destination], DAY))

        starts = [window.start, *(d.end + walk(_destination(d), place) for d in duties)]
        ends = [*(d.start - walk(place, d.track) for d in duties), self.now]
        spans = zip(starts, ends, strict=True)
        return [(max(start, window.start), min(end, window.end)) for start, end in spans]

    def _note_what_is_under_way(self) -> None:
        history, situation, operations = self._history, self.situation, self._operations
        here = {unit for visit in history.remaining for unit in visit.units}
        situation.moves.extend(run for run in history.runs() if run.end > self._over)
        for run in situation.moves:
            unit = min(run.units, key=lambda id: id not in here)
            for lock in operations.driving.locks(run.path):
                hold = run.end - lock.early, unit
                situation.locks[lock.part] = max(hold, situation.locks.get(lock.part, hold))
        for step in (job.step for job in history.jobs if job.step.action.end > self.now):
            action = step.action
            situation.tasks.append(ServiceUnderWay(step.train.track, action.task, action.end))
            if action.facility is not None:
                situation.services.append((action.facility, action.end))
        situation.units.update(unit_progress(operations, history, self._free, self._attended))
        situation.minimum_times.update(minimum_times_owed(history))

    def _still_open(self, pins: Sequence[PlainPin], scenario: Scenario) -> Iterator[PlainPin]:
        """Those that history has settled, for better or worse, are for the checker alone."""
        facts, now = PinChecker(self._history), self.now
        trains = {train.id for train in scenario.outgoing}
        for pin in (pin for pin in pins if set(units_of(pin)) <= scenario.unit.keys()):
            if isinstance(pin, MatchingPin):
                still = pin.train in trains
            elif isinstance(pin, ServicePin | StaffPin) and pin.task:
                still = any(task.name == pin.task for task in scenario.unit[pin.unit].tasks)
            elif isinstance(pin, TrackPin) and pin.start is not None and pin.end is not None:
                still, pin = pin.end > now, pin.replace(start=max(pin.start, now))
            elif pin.start is not None:
                still = pin.start >= now
            else:
                lasting = isinstance(pin, StaffPin) or (isinstance(pin, TrackPin) and pin.forbid)
                still = lasting or facts.deviation(pin) is not None
            if still:
                yield pin


def _destination(action: Action) -> int | None:
    return action.path[-1] if action.path else action.track


def _harm(problem: Problem, plan: Plan) -> tuple[int, float]:
    verdict = check_plan(problem, plan)
    return len(verdict.conflicts), sum(each.cost for each in verdict.unmet)
