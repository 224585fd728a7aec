"""From a plan to its partial order, by going through the checker's history of it."""

from collections import defaultdict
from dataclasses import dataclass, replace
from math import inf

from shuntdesk.engine.explicit import make_explicit
from shuntdesk.engine.replanning.slots import dwell, own_legs
from shuntdesk.engine.robustness.order import Activity, Arc, Kind, PartialOrder, Reason
from shuntdesk.engine.robustness.resources import Facilities, Holder, Locks, Staff, Tracks
from shuntdesk.engine.rules.history import Coming, Coupling, Drive, Going, History, Job, Step, Visit
from shuntdesk.engine.rules.order import playing_order
from shuntdesk.engine.rules.replay import replay
from shuntdesk.engine.rules.words import action_noun
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Arrival, Departure, Scenario
from shuntdesk.model.yard import Yard


def partial_order(yard: Yard, scenario: Scenario, plan: Plan, rules: Rules) -> PartialOrder:
    """Any times that keep this order are as free of crossings and overfull tracks as the plan."""
    history = replay(yard, scenario, make_explicit(yard, scenario, plan), rules)
    activities = _Derivation(history).run()
    return PartialOrder(tuple(_without_implied_arcs(activities)), scenario.end)


@dataclass(frozen=True, slots=True)
class _Fixed:
    activity: Activity
    parts: tuple[int, ...]
    owner: Arrival | Departure | None = None


class _Derivation:
    def __init__(self, history: History) -> None:
        self.history, self.words, self.fleet = history, history.words, history.fleet
        self.activities: list[Activity] = []
        self.locks, self.tracks = Locks(history.rules), Tracks(history)
        self.facilities, self.staff = Facilities(history.yard), Staff(history, self.activities)
        self.latest = defaultdict[int, list[Arc]](list)  # by unit
        self.at_rest = defaultdict[int, list[Arc]](list)  # since when its driver can change ends
        self.linked: dict[Arrival | Departure, int] = {}  # an approach, or a departure

    def run(self) -> list[Activity]:
        history, actions = self.history, self.history.plan.actions
        events: dict[int, Coming | Going | Drive | Job | Coupling | Step] = {}
        events |= {each.index: each for each in history.comings}
        events |= {each.index: each for each in history.goings}
        events |= {step.index: step for step in (*history.reversals, *history.splits)}
        events |= {each.step.index: each for each in history.drives}
        events |= {each.step.index: each for each in history.jobs}
        events |= {each.steps[-1].index: each for each in history.couplings}
        fixed = sorted(self.fixed(), key=lambda each: each.activity.start, reverse=True)
        for index in playing_order(actions):
            while fixed and fixed[-1].activity.start < actions[index].start:
                self.hold(fixed.pop())
            match events.get(index):
                case Coming() as coming:
                    self.arrive(coming)
                case Going() as going:
                    self.depart(going)
                case Drive() as drive:
                    self.move(drive)
                case Job() as job:
                    self.serve(job)
                case Coupling() as coupling:
                    self.couple(coupling)
                case Step() as step:
                    self.reverse_or_split(step)
        for each in reversed(fixed):
            self.hold(each)
        return self.activities

    def fixed(self) -> list[_Fixed]:
        scenario, found = self.history.scenario, []
        owners = {leg: train for train, leg in own_legs(scenario).items()}
        for leg in scenario.through_trains:
            kind, name, owner = Kind.THROUGH_TRAIN, f"through train {leg.label}", owners.get(leg)
            comes = isinstance(owner, Arrival)
            if owner:
                kind, name = Kind.OWN_LEG, f"{'approach' if comes else 'exit'} of {owner.label}"
            activity = Activity(
                kind, name, leg.start, leg.end, leg.end - leg.start, release=leg.start,
                comes_with=owner.id if owner and comes else None,
            )  # fmt: skip
            found.append(_Fixed(activity, leg.parts, owner))
        for works in scenario.closures:
            name, start, end = f"closure of {self.words.part(works.part)}", works.start, works.end
            activity = Activity(Kind.CLOSURE, name, start, end, end - start, release=start)
            found.append(_Fixed(activity, (works.part,)))
        return found

    def add(self, activity: Activity, arcs: list[Arc]) -> int:
        self.activities.append(replace(activity, arcs=tuple(dict.fromkeys(arcs))))
        return len(self.activities) - 1

    def hold(self, fixed: _Fixed) -> None:
        index, activity, arcs = len(self.activities), fixed.activity, []
        holder = Holder(index, activity.start, activity.end)
        for part in fixed.parts:
            arcs += self.locks.take(part, holder) + self.tracks.run_over(part, None)
        if isinstance(fixed.owner, Arrival):
            self.linked[fixed.owner] = index
        elif fixed.owner in self.linked:
            arcs.append(Arc(self.linked[fixed.owner], Reason.TRAIN))
        self.add(activity, arcs)

    def arrive(self, coming: Coming) -> None:
        due, train, index = coming.arrival, coming.train, len(self.activities)
        arcs = self.locks.wait_for(train.track, train.start) + self.tracks.enter(train, index)
        if due in self.linked:
            arcs.append(Arc(self.linked[due], Reason.TRAIN))
        activity = Activity(
            Kind.ARRIVAL, f"arrival {due.label}", train.start, train.start, 0, units=train.units,
            track=train.track, release=due.time, train=due.id, comes_with=due.id,
        )  # fmt: skip
        self.add(activity, arcs)
        self.done(train.units, Arc(index, Reason.TRAIN, lag=dwell(due)[1] - due.time))

    def depart(self, going: Going) -> None:
        due, train, time = going.departure, going.train, going.action.end
        if due is None:
            return
        turn, boarding = self.changing_ends(train), due.time - dwell(due)[0]
        arcs = [replace(arc, lag=arc.lag + boarding) for arc in self.after(train.units)]
        arcs += turn + self.tracks.leave(train, len(self.activities))
        activity = Activity(
            Kind.DEPARTURE, f"departure {due.label}", time, time, 0, units=train.units,
            track=train.track, release=due.time, train=due.id,
        )  # fmt: skip
        self.linked[due] = self.add(activity, arcs)

    def move(self, drive: Drive) -> None:
        step, course, history = drive.step, drive.course, self.history
        action, arcs = step.action, self.changing_ends(step.train)
        on_duty, release = self.staff.report(step)
        index = len(self.activities)
        for part in dict.fromkeys(course.path[1:]):
            early = action.end - history.frees(course.path, action.end, part)
            share = max(0, 1 - early / course.seconds) if early else 1.0
            holder = Holder(index, action.start, action.end, frozenset(drive.units), share)
            arcs += self.locks.take(part, holder)
        arcs += self.tracks.leave(step.train, index) + self.tracks.enter(drive.to, index)
        for track in course.passes:
            arcs += self.tracks.run_over(track, index)
        ends = f"from {self.words.part(step.train.track)} to {self.words.part(drive.to.track)}"
        self.work(Kind.MOVE, step, course.seconds, arcs + on_duty, release, drive.to, ends)

    def serve(self, job: Job) -> None:
        step, seconds = job.step, sum(task.duration for _, task in job.tasks)
        arcs, release = self.staff.report(step)
        waits, opens = self.facilities.take(step, len(self.activities))
        self.work(Kind.SERVICE, step, seconds, arcs + waits, max(release, opens))

    def reverse_or_split(self, step: Step) -> None:
        if step.action.result:
            self.work(Kind.SPLIT, step, self.fleet.split_time(step.train.units), [])
        else:
            seconds = self.fleet.reversal_time(step.train.units)
            self.work(Kind.REVERSAL, step, seconds, *self.staff.report(step))

    def couple(self, coupling: Coupling) -> None:
        seconds = max(self.fleet.combine_time(step.train.units) for step in coupling.steps)
        self.work(Kind.COUPLING, coupling.steps[-1], seconds, [], train=coupling.whole)

    def work(
        self,
        kind: Kind,
        step: Step,
        seconds: int,
        arcs: list[Arc],
        release: float = -inf,
        train: Visit | None = None,
        where: str = "",
    ) -> None:
        """`train` is the one that it results in, if that is another."""
        action, train = step.action, train or step.train
        where = where or f"on {self.words.part(train.track)}"
        activity = Activity(
            kind, f"{action_noun(action)} of {self.words.units(train.units)} {where}",
            action.start, action.end, seconds, units=train.units, track=train.track,
            release=max(release, self.first_release(train.units)),
        )  # fmt: skip
        index = self.add(activity, self.after(train.units) + arcs)
        if kind not in (Kind.SPLIT, Kind.COUPLING):
            self.staff.assign(step, index, train.track)
        self.done(train.units, Arc(index, Reason.TRAIN), kind in (Kind.SERVICE, Kind.COUPLING))

    def first_release(self, units: tuple[int, ...]) -> float:
        return -inf if self.after(units) else self.history.scenario.start

    def after(self, units: tuple[int, ...]) -> list[Arc]:
        return [arc for unit in units for arc in self.latest[unit]]

    def done(self, units: tuple[int, ...], arc: Arc, restful: bool = False) -> None:
        for unit in units:
            self.latest[unit] = [arc]
            if not restful:
                self.at_rest[unit] = [arc]

    def changing_ends(self, train: Visit) -> list[Arc]:
        """A reversal that the plan hides in a service or a coupling runs alongside that."""
        if not train.turns_unannounced:
            return []
        seconds = self.fleet.reversal_time(train.units)
        arcs = [arc for unit in train.units for arc in self.at_rest[unit]]
        activity = Activity(
            Kind.REVERSAL, f"change of ends of {self.words.units(train.units)}",
            train.end - seconds, train.end, seconds, units=train.units, track=train.track,
            release=-inf if arcs else self.history.scenario.start,
        )  # fmt: skip
        return [Arc(self.add(activity, arcs), Reason.TRAIN)]


def _without_implied_arcs(activities: list[Activity]) -> list[Activity]:
    """The normal approximation takes arcs as independent, so one too many distorts it."""
    begun: list[int] = []  # for each: a bit for all that have begun before it does
    ended: list[int] = []
    pruned = []
    for activity in activities:
        kept: list[Arc] = []
        has_begun = has_ended = 0
        for arc in sorted(activity.arcs, key=lambda a: (a.before, a.share, a.lag), reverse=True):
            bit, same = 1 << arc.before, [other for other in kept if other.before == arc.before]
            implied = not arc.lag and (has_ended if arc.share else has_begun) & bit
            if not implied and not any(other.lag >= arc.lag for other in same):
                kept.append(arc)
                has_begun |= begun[arc.before] | bit
                has_ended |= ended[arc.before] | bit * (arc.share == 1)
        begun.append(has_begun)
        ended.append(has_ended)
        pruned.append(replace(activity, arcs=tuple(kept)))
    return pruned
