"""The problem that is left at `Problem.now`: history is cut off, so no search can touch it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.checker.pinned import PinChecker, units_of
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.repair.replanning.restoring import restored
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.past import divided
from shuntdesk.engine.timeline.replay import replay
from shuntdesk.model.pins import MatchingPin, PlainPin, ServicePin, StaffPin, TrackPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Worker
from shuntdesk.model.situation import Situation
from shuntdesk.model.timeline import Match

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
        # What ended before this no longer matters.
        self._over = now - self._operations.headways.longest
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
        work = [a for a in rest.actions if a.kind not in (ActionKind.WAIT, ActionKind.STAND_IN)]
        ways = restored(work, [action for action in old if action.start >= self.now]), work
        plan, bare = (_one_after_the_other(self.past, way, scenario.start) for way in ways)
        if plan != bare and conflicts <= MANY_CONFLICTS:
            whole = Problem(yard=yard, scenario=scenario, rules=rules)
            found = len(check_plan(whole, plan).conflicts)
            if found and found > len(check_plan(whole, bare).conflicts):
                plan = bare
        return make_explicit(yard, scenario, plan)

    def _scenario(self, whole: Scenario) -> Scenario:
        history, now, over = self._history, self.now, self._over
        arrivals = [train for train in whole.arrivals if train.time >= now]
        first_id = max([0, *(train.id for train in whole.incoming)]) + 1
        standing = []
        for n, visit in enumerate(history.remaining):
            units = [whole.unit[id].replace(tasks=history.undone[id]) for id in visit.units]
            standing.append(
                Arrival(
                    id=first_id + n, units=tuple(units), track=visit.track, entry=visit.track,
                    time=now, ready=now, standing_index=n,
                )
            )  # fmt: skip
            self.situation.trains[first_id + n] = max(visit.free, now), visit.facing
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
        for step in self._history.steps:
            for id in step.action.staff:
                duties[id].append(step.action)
        for worker in whole.workers:
            own, windows = duties[worker.id], []
            if own and (place := (own[-1].track, *own[-1].path)[-1]) is not None:
                self.situation.workers[worker.id] = own[-1].end, place
            for window in worker.break_windows:
                starts = [window.start, *(max(duty.end, window.start) for duty in own)]
                ends = [min(time, window.end) for time in (*(d.start for d in own), self.now)]
                longest = max(end - start for start, end in zip(starts, ends, strict=True))
                if longest < worker.break_duration and window.end > self.now:
                    windows.append(window)
            yield worker.replace(break_windows=windows)

    def _note_what_is_under_way(self) -> None:
        history, situation = self._history, self.situation
        here = {unit for visit in history.remaining for unit in visit.units}
        for drive in (each for each in history.drives if each.step.action.end > self._over):
            path, unit = drive.course.path, min(drive.units, key=lambda id: id not in here)
            for part, _, early, *_ in self._operations.driving.locks(path) if path else ():
                lock = drive.step.action.end - early, unit
                situation.locks[part] = max(lock, situation.locks.get(part, lock))
        for action in (job.step.action for job in history.jobs):
            if action.facility is not None and action.end > self.now:
                situation.services.append((action.facility, action.end))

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


def _one_after_the_other(past: Sequence[Action], rest: Sequence[Action], start: int) -> Plan:
    """One plan of both, with waits in all the gaps. `start` is the period's."""
    actions = list(past)
    idle = {unit: action.end for action in past for unit in action.units}
    for action in rest:
        since = max(idle.get(unit, start) for unit in action.units)
        if since < action.start and action.kind is not ActionKind.ARRIVE:
            kind, units, track = ActionKind.WAIT, action.units, action.track
            actions.append(
                Action(kind=kind, start=since, end=action.start, units=units, track=track)
            )
        idle.update(dict.fromkeys(action.units, action.end))
        actions.append(action)
    return Plan(actions=tuple(sorted(actions, key=lambda action: action.start)))
