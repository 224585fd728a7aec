"""Derives a plan's partial order from its replay, with the times that `operations` gives."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import inf

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Operations, Reservation, operations_for
from shuntdesk.engine.operations.hardening import TIMING_KINDS, hardened, preferences_of
from shuntdesk.engine.operations.timetable import dwell, own_legs
from shuntdesk.engine.timeline import time_limits
from shuntdesk.engine.timeline.builder import OrderBuilder
from shuntdesk.engine.timeline.history import (
    History,
    ReplayedAction,
    ReplayedArrival,
    ReplayedCoupling,
    ReplayedDeparture,
    ReplayedMove,
    ReplayedService,
    TrackVisit,
)
from shuntdesk.engine.timeline.order import (
    Activity,
    ActivityKind,
    PartialOrder,
    Precedence,
    WaitReason,
)
from shuntdesk.engine.timeline.playing_order import playing_order
from shuntdesk.engine.timeline.preparation import Preparation, preparations
from shuntdesk.engine.timeline.replay import replay
from shuntdesk.engine.timeline.resources import (
    FacilityQueues,
    MoveQueue,
    PartHolder,
    PartQueues,
    TrackQueues,
    WorkerQueues,
)
from shuntdesk.engine.wording.words import action_noun
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.scenario import Arrival, Departure
from shuntdesk.text import message

SMALL = 200  # actions: the order of such a plan takes too little time to be worth giving up


def derive_order(
    operations: Operations,
    plan: Plan,
    *,
    with_staff: bool = True,
    for_sliding: bool = False,
    budget: TimeBudget | None = None,
) -> PartialOrder:
    """The order of an explicit plan. An action that cannot be carried out gets no activity.

    `with_staff`, people keep their duties, shifts and breaks. `for_sliding`, preferences on times
    count as if they were hard, also where the plan does not meet them; and through trains and
    closures, which keep their times then, need not wait for each other. Raises `OutOfTimeError`.
    """
    if budget is None or len(plan.actions) <= SMALL:
        budget = TimeBudget()
    budget.check()
    yard, scenario, rules = operations.yard, operations.scenario, operations.rules
    history = replay(yard, scenario, plan, rules)
    prepared = list(preparations(history, operations))
    if for_sliding and (wishes := preferences_of(rules, TIMING_KINDS)):
        operations = operations_for(yard, scenario, hardened(rules, wishes))
        longer = set(preparations(history, operations)).difference(prepared)
        prepared += [replace(each, wait=None) for each in longer]
    order = OrderBuilder()
    _Derivation(operations, history, order, prepared, with_staff, for_sliding).run(budget)
    time_limits.longest_stays(order, history, operations, with_preferences=for_sliding)
    for add_limits in budget.checked(time_limits.RULES):
        add_limits(order, history, operations)
    return order.build(scenario.start, scenario.end)


@dataclass(frozen=True, slots=True)
class _FixedTraffic:
    activity: Activity
    reservations: list[tuple[int, Reservation]]  # by part
    owner: Arrival | Departure | None = None


class _Derivation:
    """Goes through the replay, and queues each activity for its train and its resources."""

    def __init__(
        self,
        operations: Operations,
        history: History,
        order: OrderBuilder,
        prepared: Sequence[Preparation],
        with_staff: bool,
        for_sliding: bool,
    ) -> None:
        self.operations, self.history, self.order = operations, history, order
        self.scenario, self.words = operations.scenario, history.words
        self.consist, self.for_sliding = operations.fleet.consist, for_sliding
        self.parts, self.tracks = PartQueues(operations, not for_sliding), TrackQueues(operations)
        self.facilities, self.workers = (
            FacilityQueues(),
            WorkerQueues(operations, order, with_staff),
        )
        self.moves = MoveQueue(operations.headways.moves_at_once)
        self.last_service: dict[tuple[int, str], int] = {}  # by track and task
        # Both by the action that ends the spell.
        self.to_prepare = defaultdict[int, list[Preparation]](list)
        self.prepared = defaultdict[int, list[Precedence]](list)
        self.attended: list[tuple[Action, Preparation]] = []  # by start, the last first
        for each in prepared:
            wait = None if each.wait is None else history.plan.actions[each.wait]
            if wait and each.overlap(wait) == wait.end - wait.start:
                self.attended.append((wait, each))
            else:
                self.to_prepare[each.next_action].append(each)
        self.attended.sort(key=lambda entry: -entry[0].start)
        self.latest: dict[int, Precedence] = {}  # by unit
        self.at_rest: dict[int, Precedence] = {}  # since when its driver can change ends
        self.linked: dict[Arrival | Departure, int] = {}  # an approach, or a departure

    def run(self, budget: TimeBudget) -> None:
        history, actions = self.history, self.history.plan.actions
        events: dict[
            int,
            ReplayedArrival
            | ReplayedDeparture
            | ReplayedMove
            | ReplayedService
            | ReplayedCoupling
            | ReplayedAction,
        ] = {}
        events |= {each.index: each for each in history.planned_arrivals}
        events |= {each.index: each for each in history.planned_departures}
        events |= {step.index: step for step in (*history.reversals, *history.splits)}
        events |= {each.step.index: each for each in history.drives}
        events |= {each.step.index: each for each in history.jobs}
        events |= {each.steps[-1].index: each for each in history.couplings}
        fixed = self.fixed_traffic(budget)
        fixed.sort(key=lambda each: each.activity.start, reverse=True)
        for index in budget.checked(playing_order(actions)):
            action = actions[index]
            while fixed and fixed[-1].activity.start < action.start:
                self.reserve(fixed.pop())
            time = action.end if action.kind is ActionKind.EXIT else action.start
            while self.attended and self.attended[-1][0].start < time:
                self.prepare(*self.attended.pop())
            for preparation in self.to_prepare.get(index, ()):
                self.prepare(None, preparation)
            match events.get(index):
                case ReplayedArrival() as coming:
                    self.arrive(coming)
                case ReplayedDeparture() as going:
                    self.depart(going)
                case ReplayedMove() as drive:
                    self.move(drive)
                case ReplayedService() as job:
                    self.serve(job)
                case ReplayedCoupling() as coupling:
                    self.couple(coupling)
                case ReplayedAction() as step:
                    self.reverse_or_split(step)
        for each in budget.checked(reversed(fixed)):
            self.reserve(each)

    def fixed_traffic(self, budget: TimeBudget) -> list[_FixedTraffic]:
        scenario, found = self.scenario, []
        parts = {part for leg in scenario.through_trains for part in leg.parts}
        held = defaultdict(list)
        parts.update(closure.part for closure in scenario.closures)
        if self.for_sliding:
            used = {part for drive in self.history.drives for part in drive.course.path}
            parts &= used.union(visit.track for visit in self.history.visits)
        for part in budget.checked(sorted(parts)):
            for reservation in self.operations.reservations.on(part):
                held[id(reservation.holder)].append((part, reservation))
        owners = {id(leg): train for train, leg in own_legs(scenario).items()}
        for leg in budget.checked(scenario.through_trains):
            kind, comes_with = ActivityKind.OWN_LEG, None
            if (owner := owners.get(id(leg))) is None:
                kind = ActivityKind.THROUGH_TRAIN
                name = message("through train {train}", train=leg.label)
            elif isinstance(owner, Arrival):
                name, comes_with = message("approach of {train}", train=owner.label), owner.id
            else:
                name = message("exit of {train}", train=owner.label)
            activity = Activity(
                kind, name, leg.start, leg.end, leg.end - leg.start, release=leg.start,
                comes_with=comes_with,
            )  # fmt: skip
            found.append(_FixedTraffic(activity, held.pop(id(leg), []), owner))
        for closure in scenario.closures:
            name = message("closure of {part}", part=self.words.part(closure.part))
            start, end = closure.start, closure.end
            activity = Activity(ActivityKind.CLOSURE, name, start, end, end - start, release=start)
            found.append(_FixedTraffic(activity, held.pop(id(closure), [])))
        return found

    def reserve(self, fixed: _FixedTraffic) -> None:
        index, arcs = self.order.next_index, []
        for part, reservation in fixed.reservations:
            arcs += self.parts.reserve(part, index, reservation)
            arcs += self.tracks.run_over(part, None)
        if isinstance(fixed.owner, Arrival):
            self.linked[fixed.owner] = index
        elif fixed.owner in self.linked:
            arcs.append(Precedence(self.linked[fixed.owner], WaitReason.TRAIN))
        self.order.add(fixed.activity, arcs)

    def arrive(self, coming: ReplayedArrival) -> None:
        due, train, index = coming.arrival, coming.train, self.order.next_index
        arcs = self.parts.wait_for(train.track, train.start) + self.tracks.enter(train, index)
        if due in self.linked:
            arcs.append(Precedence(self.linked[due], WaitReason.TRAIN))
        activity = Activity(
            ActivityKind.ARRIVAL, message("arrival {train}", train=due.label),
            train.start, train.start, 0, units=train.units, track=train.track, release=due.time,
            train=due.id, comes_with=due.id, actions=(coming.index,),
        )  # fmt: skip
        self.order.add(activity, arcs)
        self.done(train.units, Precedence(index, WaitReason.TRAIN, lag=dwell(due)[1] - due.time))

    def depart(self, going: ReplayedDeparture) -> None:
        due, train, time = going.departure, going.train, going.action.end
        if due is None:
            return
        turn, boarding = self.changing_ends(train), due.time - dwell(due)[0]
        ready = [arc._replace(lag=arc.lag + boarding) for arc in self.after(train.units)]
        arcs = ready + turn + self.tracks.leave(train, self.order.next_index)
        arcs += self.prepared.get(going.index, ())
        activity = Activity(
            ActivityKind.DEPARTURE, message("departure {train}", train=due.label), time, time, 0,
            units=train.units, track=train.track, release=due.time, train=due.id,
            actions=(going.index,),
        )  # fmt: skip
        self.linked[due] = self.order.add(activity, arcs)
        self.limit_waiting(self.linked[due], train, ready)

    def move(self, drive: ReplayedMove) -> None:
        step, driving, path = drive.step, self.operations.driving, drive.course.path
        seconds = driving.seconds(path, self.consist(drive.units)) if path else 0
        arcs = self.changing_ends(step.train)
        on_duty, release = self.staff_for([step])
        index, units = self.order.next_index, frozenset(drive.units)
        for lock in driving.locks(path) if path else ():
            # A share of 0 would mean the move's start, even if the plan allots it more time.
            share = 1 - min(lock.early, seconds - 1) / seconds if lock.early and seconds else 1.0
            holder = PartHolder(
                index, step.action.start, lock.side, units, share, None,
                max(seconds - lock.early, 0), lock.reached, lock.passed - lock.early,
            )  # fmt: skip
            arcs += self.parts.take(lock.part, holder)
        arcs += self.moves.take(step.action, index)
        arcs += self.tracks.leave(step.train, index) + self.tracks.enter(drive.to, index)
        for track in drive.course.passes:
            arcs += self.tracks.run_over(track, index)
        name = message(
            "move of {train} from {origin} to {destination}",
            train=self.words.units(drive.to.units),
            origin=self.words.part(step.train.track),
            destination=self.words.part(drive.to.track),
        )
        self.work(ActivityKind.MOVE, [step], seconds, arcs + on_duty, release, drive.to, name)

    def serve(self, job: ReplayedService) -> None:
        step, seconds = job.step, sum(task.duration for _, task in job.tasks)
        arcs, release = self.staff_for([step])
        if self.operations.work.is_one_at_a_time(*(key := (step.train.track, step.action.task))):
            if key in self.last_service:
                arcs.append(Precedence(self.last_service[key], WaitReason.ONE_AT_A_TIME))
            self.last_service[key] = self.order.next_index
        facilities, id = self.operations.yard.facility, step.action.facility
        if facility := None if id is None else facilities.get(id):
            arcs += self.facilities.take(facility, step, self.order.next_index)
        index = self.work(ActivityKind.SERVICE, [step], seconds, arcs, release)
        if facility and facility.window:
            self.order.within(index, facility.window.start, facility.window.end)

    def reverse_or_split(self, step: ReplayedAction) -> None:
        consist = self.consist(step.train.units)
        arcs, release = self.staff_for([step])
        if step.action.result:
            arcs += self.tracks.split(step.train.track)
            self.work(ActivityKind.SPLIT, [step], consist.split_time, arcs, release)
        else:
            self.work(ActivityKind.REVERSAL, [step], consist.reversal_time, arcs, release)

    def couple(self, coupling: ReplayedCoupling) -> None:
        seconds = self.consist(u for step in coupling.steps for u in step.train.units).combine_time
        steps, (arcs, release) = coupling.steps, self.staff_for(coupling.steps)
        index = self.work(ActivityKind.COUPLING, steps, seconds, arcs, release, coupling.whole)
        self.tracks.couple(steps[-1].train.track, index)

    def prepare(self, wait: Action | None, due: Preparation) -> None:
        """It is idle time to all other rules, so it runs alongside a change of ends or boarding."""
        start, end = (wait.start, wait.end) if wait else (due.start, due.start + due.seconds)
        staff, ready = wait.staff if wait else (), self.after(due.units)
        arcs, release = self.workers.wait_for(staff, due.track, start)
        name = message(
            "preparation of {train} on {track}",
            train=self.words.units(due.units), track=self.words.part(due.track),
        )  # fmt: skip
        activity = Activity(
            ActivityKind.PREPARATION, name, start, end, due.seconds, units=due.units,
            track=due.track, release=release if ready else max(release, self.scenario.start),
            deadline=max(self.scenario.end, due.end),
            actions=(due.wait,) if wait and due.wait is not None else (),
        )  # fmt: skip
        index = self.order.add(activity, ready + arcs)
        self.workers.assign(staff, index, due.track)
        self.prepared[due.next_action].append(Precedence(index, WaitReason.TRAIN))

    def staff_for(self, steps: list[ReplayedAction]) -> tuple[list[Precedence], float]:
        staff = [id for step in steps for id in step.action.staff]
        return self.workers.wait_for(staff, steps[-1].train.track, steps[-1].action.start)

    def work(
        self,
        kind: ActivityKind,
        steps: list[ReplayedAction],
        seconds: int,
        arcs: list[Precedence],
        release: float = -inf,
        result: TrackVisit | None = None,
        name: str = "",
    ) -> int:
        """`result` is the train as the work leaves it, if that is another stay."""
        step = steps[-1]
        action, train = step.action, result or step.train
        name = name or message(
            "{action} of {train} on {track}",
            action=action_noun(action),
            train=self.words.units(train.units),
            track=self.words.part(train.track),
        )
        ready = self.after(train.units)
        activity = Activity(
            kind, name, action.start, action.end, seconds, units=train.units, track=train.track,
            release=release if ready else max(release, self.scenario.start),
            deadline=self.scenario.end, actions=tuple(each.index for each in steps),
        )  # fmt: skip
        index = self.order.add(activity, ready + arcs + self.prepared.get(step.index, []))
        self.limit_waiting(index, step.train, ready)
        for each in steps:
            self.workers.assign(each.action.staff, index, train.track)
        at_rest = kind in (ActivityKind.SERVICE, ActivityKind.COUPLING)
        self.done(train.units, Precedence(index, WaitReason.TRAIN), at_rest)
        return index

    def limit_waiting(self, index: int, train: TrackVisit, ready: list[Precedence]) -> None:
        """Where a train may not wait, its next activity must follow at once."""
        if self.operations.permissions.longest_wait(train.track) != 0:
            return
        for arc in dict.fromkeys(ready):
            self.order.at_most(arc.before, index, round(arc.lag))
        if not ready:
            activity = self.order.activities[index]
            allotted = activity.end - activity.start
            self.order.within(index, end=self.scenario.start + allotted)

    def after(self, units: tuple[int, ...]) -> list[Precedence]:
        return [self.latest[unit] for unit in units if unit in self.latest]

    def done(self, units: tuple[int, ...], arc: Precedence, at_rest: bool = False) -> None:
        """`at_rest`: the driver can change ends meanwhile."""
        self.latest.update(dict.fromkeys(units, arc))
        if not at_rest:
            self.at_rest.update(dict.fromkeys(units, arc))

    def changing_ends(self, train: TrackVisit) -> list[Precedence]:
        """A reversal that the plan hides in a service or a coupling runs alongside that."""
        if not train.reverses_implicitly:
            return []
        seconds = self.consist(train.units).reversal_time
        arcs = [self.at_rest[unit] for unit in train.units if unit in self.at_rest]
        name = message("change of ends of {train}", train=self.words.units(train.units))
        activity = Activity(
            ActivityKind.REVERSAL, name, train.end - seconds, train.end, seconds,
            units=train.units, track=train.track, release=-inf if arcs else self.scenario.start,
        )  # fmt: skip
        return [Precedence(self.order.add(activity, arcs), WaitReason.TRAIN)]
