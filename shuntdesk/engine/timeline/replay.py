"""Carries a plan out, action by action, and writes down what happens.

It judges nothing but whether an action can be carried out at all. Where one cannot, it says so once
and puts the units where the plan believes them to be, so that the rest is still checked.
"""

from collections.abc import Callable, Mapping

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
from shuntdesk.engine.timeline.layout import TracedPath
from shuntdesk.engine.timeline.matching import DepartureBoard, from_a_side, match_standing
from shuntdesk.engine.timeline.occupation import TrackRows
from shuntdesk.engine.timeline.playing_order import playing_order
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Arrival, Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import Message, listed, message

NO_RULES, NO_PLAN = Rules(), Plan()


def replay(yard: Yard, scenario: Scenario, plan: Plan, rules: Rules = NO_RULES) -> History:
    """The history of a whole plan."""
    player = PlanReplay(yard, scenario, plan, rules)
    for index in playing_order(plan.actions):
        player.perform(index, plan.actions[index])
    return player.finish()


class PlanReplay:
    """A replay, one action at a time. It begins with the standing trains in place.

    Whoever makes up the actions as they go leaves `plan` empty.
    """

    def __init__(
        self, yard: Yard, scenario: Scenario, plan: Plan = NO_PLAN, rules: Rules = NO_RULES
    ) -> None:
        self.history = history = History(yard, scenario, plan, rules)
        self.words, self.layout = history.words, history.layout
        self.tracks = TrackRows(history.visits)
        self.board = DepartureBoard(history)
        self.expected = {unit.id: train for train in scenario.arrivals for unit in train.units}
        self.coupling: dict[
            frozenset[int], ReplayedCoupling
        ] = {}  # begun, by the units of the whole
        self.acted: set[TrackVisit] = set()
        history.undone = {id: list(unit.tasks) for id, unit in scenario.unit.items()}
        for standing in from_a_side(scenario.standing_at_start):
            units = tuple(unit.id for unit in standing.units)
            train = TrackVisit(units, standing.track, scenario.start, None, scenario.start)
            train.arrival = standing
            if units:
                self.tracks.enter(train, None)

    @property
    def holder(self) -> Mapping[int, TrackVisit]:
        """The train that each unit on the yard is in now."""
        return self.tracks.holder

    def perform(self, index: int, action: Action) -> None:
        """Carries out the next action. Waits and the like, and moves without a path, do nothing."""
        if action.kind in _HANDLERS and (action.path or action.kind is not ActionKind.MOVE):
            _HANDLERS[action.kind](self, index, action)

    def finish(self) -> History:
        """Closes the history: what was left out, and what stands where at the end."""
        history, scenario = self.history, self.history.scenario
        history.unplanned_arrivals = list({id(a): a for a in self.expected.values()}.values())
        history.unplanned_departures = [train for due in self.board.due.values() for train in due]
        history.remaining = [train for row in self.tracks.rows.values() for train in row]
        for train in history.remaining:
            train.end = max(scenario.end, train.free)
        history.standing = match_standing(history)
        return history

    def broken(self, action: Action, reason: Message, place: int | None = None) -> None:
        text = message(
            "{action:capital} cannot be carried out: {reason}.",
            action=self.words.action(action), reason=reason,
        )  # fmt: skip
        where = action.track if place is None else place
        self.history.broken.append(
            self.history.conflict(ConflictKind.BROKEN, action.start, where, text, action.units)
        )

    def report_mismatch(self, action: Action, reason: Message) -> None:
        """Reports units that are not where or what the plan says, the first time only."""
        if self.history.off_plan.isdisjoint(action.units):
            self.broken(action, reason)
        self.history.off_plan.update(action.units)

    def find(self, action: Action) -> TrackVisit | None:
        return self.tracks.train(action.units) or self.assemble(action)

    def assemble(self, action: Action) -> TrackVisit | None:
        """Forms the train that the action names from those of its units that are available."""
        if self.coupling.pop(frozenset(action.units), None) is None:
            self.report_mismatch(action, self.why_no_train(action.units))
        for unit in action.units:
            if unit in self.expected:
                self.let_in(self.expected[unit], action.start).free = action.start
        holder, wanted = self.tracks.holder, set(action.units)
        for train in dict.fromkeys(holder[unit] for unit in action.units if unit in holder):
            if not wanted.issuperset(train.units):
                pieces = [
                    tuple(u for u in train.units if (u in wanted) == w) for w in (True, False)
                ]
                pieces.sort(key=lambda piece: train.units.index(piece[0]))
                self.tracks.divide(train, pieces, action.start)
        trains = list(dict.fromkeys(holder[unit] for unit in action.units if unit in holder))
        if len(trains) < 2:
            return trains[0] if trains else None
        track = trains[0].track if action.track is None else action.track
        whole = self.tracks.join(trains, track, action.start)
        whole.facing = None
        return whole

    def why_no_train(self, units: tuple[int, ...]) -> Message:
        words, holder = self.words, self.tracks.holder
        for unit in units:
            if unit not in self.history.fleet.type:
                return message("{unit} is not in the scenario", unit=words.units([unit]))
            if unit in self.expected:
                return message(
                    "the plan has not brought in {unit}, which is due at {due:clock}",
                    unit=words.units([unit]), due=self.expected[unit].time,
                )  # fmt: skip
            if unit not in holder:
                return message("{unit} has already left", unit=words.units([unit]))
        if not units:
            return message("it names no units")
        trains = dict.fromkeys(holder[unit] for unit in units)
        found = listed(words.placed(train.units, train.track) for train in trains)
        return message("the yard then has {trains}", trains=found)

    def elsewhere(self, train: TrackVisit) -> Message:
        return message("it is on {track} then", track=self.words.part(train.track))

    def begin(self, index: int, action: Action) -> ReplayedAction | None:
        train = self.find(action)
        if train is None:
            return None
        spare = train.rested + action.start - train.free
        step = ReplayedAction(
            index, action, train, train.free, spare, train.facing, train not in self.acted
        )
        self.acted.add(train)
        train.free, train.rested = action.end, 0
        self.history.steps.append(step)
        return step

    def let_in(self, arrival: Arrival, time: int) -> TrackVisit:
        units = tuple(unit.id for unit in arrival.units)
        for unit in units:
            self.expected.pop(unit, None)
        side = self.layout.side_towards(arrival.track, arrival.entry)
        train = _driven_in(units, arrival.track, side, time)
        train.free, train.arrival = max(time, arrival.ready), arrival
        self.tracks.enter(train, side)
        return train

    def arrive(self, index: int, action: Action) -> None:
        arrival = next((self.expected[u] for u in action.units if u in self.expected), None)
        if arrival is None:
            # Old plans let the standing trains arrive at the start.
            if action.start != self.history.scenario.start or not self.tracks.train(action.units):
                self.report_mismatch(action, message("the timetable has no such arrival"))
            return
        train = self.let_in(arrival, action.start)
        self.history.planned_arrivals.append(ReplayedArrival(index, action, arrival, train))
        if set(train.units) != set(action.units):
            units = self.words.units(train.units)
            why = message("arrival {name} consists of {train}", name=arrival.label, train=units)
            self.report_mismatch(action, why)

    def exit(self, index: int, action: Action) -> None:
        train = self.find(action)
        if train is None:
            return
        if action.end >= self.history.scenario.end and not self.board.due[train.track]:
            return  # old plans let the standing trains exit at the end
        departure = self.board.take(action, train.track, train.units)
        side = self.layout.side_towards(train.track, departure.exit) if departure else None
        if departure is None:
            why = message("no train is due to leave from {at}", at=self.words.part(train.track))
            if action.track is not None and action.track != train.track:
                why = self.elsewhere(train)
                departure = self.board.take(action, action.track, train.units)
            self.report_mismatch(action, why)
        train.spare = train.rested + action.end - train.free
        self.tracks.leave(train, side, action.end)
        self.history.planned_departures.append(ReplayedDeparture(index, action, departure, train))

    def move(self, index: int, action: Action) -> None:
        step = self.begin(index, action)
        if step is None:
            return
        train, rows = step.train, self.tracks.rows
        origin = train.track if action.track is None else action.track
        course = self.layout.course((origin, *action.path), self.history.plan.folded_reversals)
        why, place = self.why_undrivable(course, action.path[-1])
        in_place = action.track == train.track
        if not in_place:
            self.report_mismatch(action, self.elsewhere(train))
        elif why and (origin not in course.missing or train.move_in is None):
            self.broken(action, why, place)
        train.spare, train.move_out = step.spare, index
        if self.history.plan.folded_reversals:
            driving = self.history.move_times.seconds(course, self.history.fleet.types(train.units))
            train.spare += action.end - action.start - driving
        self.tracks.leave(train, course.leave if in_place else None, action.start)
        units = train.towards(course.leave)
        obstacles = tuple(other for track in course.passes for other in rows.get(track, ()))
        turns = tuple((course.path[at], tuple(rows[course.path[at]])) for at in course.folds)
        head_first = units[::-1] if len(turns) % 2 else units
        to = _driven_in(head_first, action.path[-1], course.enter, max(action.start, action.end))
        to.move_in = index
        self.tracks.enter(to, course.enter)
        self.history.drives.append(ReplayedMove(step, course, units, to, not why, obstacles, turns))

    def why_undrivable(
        self, course: TracedPath, destination: int
    ) -> tuple[Message | None, int | None]:
        """Why the path cannot be driven, if it cannot, and where."""
        part = self.words.part
        if course.missing:
            return message("its route uses {part}", part=part(course.missing[0])), None
        if course.gap:
            first, *over, last = map(part, course.gap)
            if over:
                why = message(
                    "there is no way from {a} over {b} to {c}", a=first, b=over[0], c=last
                )
            else:
                why = message("there is no way from {a} to {b}", a=first, b=last)
            return why, course.gap[1]
        for at in (course.path[fold] for fold in course.folds):
            if at not in self.layout.turning:
                why = message("it turns back on {at}, where trains may not reverse", at=part(at))
                return why, at
            if not self.history.plan.folded_reversals:
                return message("it turns back on {at} without stopping to reverse", at=part(at)), at
        if destination not in self.layout.tracks:
            return message("it ends on {at}, which is no track", at=part(destination)), destination
        return None, None

    def reverse(self, index: int, action: Action) -> None:
        if step := self.begin(index, action):
            step.train.facing = step.facing and opposite(step.facing)
            self.history.reversals.append(step)

    def serve(self, index: int, action: Action) -> None:
        if step := self.begin(index, action):
            step.train.rested = step.spare + action.end - action.start
            undone, tasks = self.history.undone, []
            for unit in step.train.units:
                tasks += [(unit, task) for task in undone[unit] if task.name == action.task]
                undone[unit] = [task for task in undone[unit] if task.name != action.task]
            self.history.jobs.append(ReplayedService(step, tasks))

    def split(self, index: int, action: Action) -> None:
        step = self.begin(index, action)
        if step is None:
            return
        units = step.train.units
        named = (tuple(unit for unit in units if unit in piece) for piece in action.result)
        pieces = sorted(filter(None, named), key=lambda piece: units.index(piece[0]))
        if len(pieces) < 2 or sorted(unit for piece in pieces for unit in piece) != sorted(units):
            why = message("the plan does not share its units among two or more trains")
            self.report_mismatch(action, why)
            return
        self.tracks.divide(step.train, pieces, action.end)
        self.history.splits.append(step)

    def combine(self, index: int, action: Action) -> None:
        step = self.begin(index, action)
        if step is None:
            return
        wanted = frozenset(action.result[0] if action.result else ())
        if wanted not in self.coupling:
            self.coupling[wanted] = ReplayedCoupling([])
            self.history.couplings.append(self.coupling[wanted])
        coupling = self.coupling[wanted]
        coupling.steps.append(step)
        if wanted != {unit for each in coupling.steps for unit in each.train.units}:
            return
        del self.coupling[wanted]
        holder = self.tracks.holder
        trains = list(dict.fromkeys(holder[unit] for unit in sorted(wanted) if unit in holder))
        if len({train.track for train in trains}) > 1:
            self.report_mismatch(action, self.why_no_train(action.result[0]))
        else:
            coupling.between = self.tracks.between(trains)
        end = max(each.action.end for each in coupling.steps)
        coupling.whole = self.tracks.join(trains, step.train.track, end)
        coupling.whole.rested = min(s.spare for s in coupling.steps) + action.end - action.start


_HANDLERS: dict[ActionKind, Callable[[PlanReplay, int, Action], None]] = {
    ActionKind.MOVE: PlanReplay.move,
    ActionKind.REVERSE: PlanReplay.reverse,
    ActionKind.SPLIT: PlanReplay.split,
    ActionKind.COMBINE: PlanReplay.combine,
    ActionKind.SERVICE: PlanReplay.serve,
    ActionKind.ARRIVE: PlanReplay.arrive,
    ActionKind.EXIT: PlanReplay.exit,
}


def _driven_in(head_first: tuple[int, ...], track: int, side: Side | None, time: int) -> TrackVisit:
    """The head of a train that comes in by the A side stops nearest the B side."""
    units = head_first[::-1] if side == "A" else head_first
    return TrackVisit(units, track, time, side and opposite(side), time)
