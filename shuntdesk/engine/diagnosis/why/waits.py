"""What a standing train is waiting for."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from shuntdesk.engine.diagnosis.why.inquiry import (
    Inquiry,
    TriedChange,
    activity_name,
    conflict_reason,
    inquiry_of,
    unmet_reason,
)
from shuntdesk.engine.operations.timetable import dwell
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.edits.trips import ShuntingTrip
from shuntdesk.engine.repair.rule_lookup import quiet_spans
from shuntdesk.engine.timeline.history import ReplayedAction, TrackVisit
from shuntdesk.engine.timeline.order import Activity, ActivityKind, Precedence, WaitReason
from shuntdesk.model.answer import Answer, Reason, ReasonKind
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import MovesAtOnceRule, OneAtATimeRule, PreparationRule, Rule
from shuntdesk.model.timeline import Stay
from shuntdesk.text import Message, joined, listed, message

SHORTEST_WAIT = 60  # seconds; less is only the rounding to a whole minute
TIGHT = 300  # what ends longer before a train goes is not what it has been waiting for


@dataclass(frozen=True, slots=True)
class IdleSpell:
    """A train has nothing to do from `start` to `end`, but for changing ends."""

    visit: TrackVisit
    start: int
    end: int
    step: ReplayedAction | None  # what ends it; None: the departure, or the end of the period
    turning: int = 0  # seconds of it

    @property
    def ready(self) -> int:
        return self.start + self.turning

    @property
    def seconds(self) -> int:
        return self.end - self.ready


def idle_spells(inquiry: Inquiry, visit: TrackVisit) -> list[IdleSpell]:
    """One before each of its services, and one before whatever ends the stay."""
    spells, free, turning = [], visit.start, 0
    if visit.arrival and visit.arrival in inquiry.scenario.arrivals:
        free = max(free, min(dwell(visit.arrival)[1], visit.end))
    for step in inquiry.itineraries.steps[visit]:
        action = step.action
        if action.kind is ActionKind.REVERSE:
            turning += action.end - action.start
            continue
        spells.append(IdleSpell(visit, free, action.start, step, turning))
        free, turning = action.end, 0
    if visit.move_out is None and not visit.children:
        spells.append(IdleSpell(visit, free, max(visit.end, free), None, turning))
    return spells


def why_wait(problem: Problem, plan: Plan, stay: Stay, time: int | None = None) -> Answer:
    """What the train waits for at that time of its stay, or else in its longest wait there."""
    inquiry = inquiry_of(problem, plan)
    visit = inquiry.visit(stay)
    spells = [each for each in idle_spells(inquiry, visit) if each.seconds >= SHORTEST_WAIT]
    then = [each for each in spells if time is not None and each.start <= time <= each.end]
    names = {"train": inquiry.words.units(visit.units), "track": inquiry.words.part(visit.track)}
    if spell := max(then or spells, key=lambda each: each.seconds, default=None):
        times = spell.start, spell.end
        question = message("Why does {train} wait on {track} ({times:span})?", **names, times=times)
        reasons = wait_reasons(inquiry, spell)
    else:
        question = message("Why does {train} wait on {track}?", **names)
        reasons = [
            Reason(ReasonKind.READY, message("It does not wait: it goes on once it is ready."))
        ]
    return Answer(question, (*reasons, inquiry.working(visit.units)), visit.units)


def wait_reasons(inquiry: Inquiry, spell: IdleSpell) -> list[Reason]:
    return list(_Wait(inquiry, spell).reasons())


class _Wait:
    """The partial order says what comes first; going sooner shows whether that matters."""

    def __init__(self, inquiry: Inquiry, spell: IdleSpell) -> None:
        self.inquiry, self.spell, self.words = inquiry, spell, inquiry.words
        self.itineraries, self.visit = inquiry.itineraries, spell.visit
        leaves = spell.step and spell.step.action.kind is ActionKind.MOVE
        self.trip = self.itineraries.trip_from(self.visit) if leaves else None

    def reasons(self) -> Iterator[Reason]:
        step, trip = self.spell.step, self.trip
        goal = trip.to if trip else self.visit
        if (trip or not step) and goal in self.itineraries.going and not self.work_ahead():
            yield from self.departure(goal)
        elif step is None:
            text = message("It has nothing more to do, and stays here to the end of the period.")
            yield Reason(ReasonKind.TIMETABLE, text, time=self.spell.end)
        else:
            yield from self.before_work(step)

    def work_ahead(self) -> list[ReplayedAction]:
        """What the trip is for."""
        return self.itineraries.work(self.trip.to) if self.trip else []

    def departure(self, goal: TrackVisit) -> Iterator[Reason]:
        going, trip = self.itineraries.going[goal], self.trip
        name = self.words.outgoing(going.departure.id) if going.departure else message("departure")
        text = message("It waits for {departure} at {time:clock}.", departure=name, time=goal.end)
        if trip:
            facts = {"track": self.words.part(goal.track), "start": trip.start, "end": trip.end}
            way = message("It sets off at {start:clock} to be on {track} at {end:clock}.", **facts)
            if not self.itineraries.may_wait(goal.track):
                way = joined([way, message("No train may wait there.")])
            text = joined([text, way])
        yield Reason(ReasonKind.DEPARTURE, text, time=goal.end, track=goal.track)
        yield from self.preparation()

    def preparation(self) -> Iterator[Reason]:
        history, spell = self.inquiry.history, self.spell
        rules = [
            rule
            for rule in history.rules.hard(PreparationRule)
            if not history.fleet.bound_by(rule).isdisjoint(self.visit.units)
        ]
        for each in self.inquiry.order.activities if rules else ():
            is_own = each.kind is ActivityKind.PREPARATION and self.visit.units[0] in each.units
            if is_own and spell.start <= each.start < spell.end:
                rule = max(rules, key=lambda rule: rule.seconds)
                text = message(
                    "It needs {time:duration} of that to be prepared.", time=each.seconds
                )
                yield Reason(ReasonKind.PREPARATION, self.inquiry.citing(text, rule), rule=rule)

    def before_work(self, step: ReplayedAction) -> Iterator[Reason]:
        since, end = self.spell.ready, self.spell.end
        if partner := self.partner(step):
            yield partner
            since = partner.time or since
            if end - since < SHORTEST_WAIT:
                return
        holds = sorted(self.holds(step, since), key=lambda each: -(each.time or 0))
        sooner = self.sooner(step, since)
        if sooner and not sooner.conflicts:
            # The order is only the plan's own: other work may as well go round this train.
            full = [each for each in holds if each.kind is ReasonKind.FACILITY][:1]
            yield from full
            yield from self.unhindered(sooner, since, alone=not (full or partner))
            return
        # A route is taken for minutes; a track, a facility or a person may be for hours.
        lasting = [each for each in holds if each.kind is not ReasonKind.ROUTE][:1]
        last = holds[0].time if holds else None
        is_tight = last is not None and end - last <= TIGHT
        yield from lasting
        if is_tight and not (lasting and set(holds[0].units) == set(lasting[0].units)):
            yield holds[0]
        elif last and lasting and not is_tight:
            then = self.sooner(step, last)
            if then and not then.conflicts:
                yield from self.unhindered(then, last, alone=False)
        if sooner and not lasting:
            lead = message("Going on at {time:clock} would give a conflict.", time=since)
            yield conflict_reason(lead, sooner.conflicts[0])
        elif not (lasting or is_tight or partner):
            text = message("Nothing was found that holds it until {time:clock}.", time=end)
            yield Reason(ReasonKind.NOT_FOUND, text)

    def unhindered(self, sooner: TriedChange, since: int, alone: bool) -> Iterator[Reason]:
        text = message("It could go on at {time:clock} with no new conflict.", time=since)
        if alone and not sooner.unmet:
            text = joined([message("It waits for nothing."), text])
        yield Reason(ReasonKind.FREE, text, time=since)
        yield from map(unmet_reason, sooner.unmet[:1])

    def sooner(self, step: ReplayedAction, since: int) -> TriedChange | None:
        """The plan in which the train goes on at that time. None: no edit brings that about."""
        inquiry, delay = self.inquiry, since - self.spell.end
        if self.trip:
            run = next(run for run in self.itineraries.runs if run.action == step.index)
            tried = inquiry.attempt(edits.shift_move, run, delay)
            if not isinstance(tried, TriedChange):
                return None
            # A driver who changes ends with no Reverse in the plan makes it a little later.
            moved = set(tried.plan.actions).difference(inquiry.plan.actions)
            is_sooner = any(a.path == step.action.path and a.start < run.start for a in moved)
            return tried if is_sooner else None
        own = inquiry.order.activities[inquiry.activity_of[step.index]].actions
        turns = [
            each.index
            for each in self.itineraries.steps[self.visit]
            if self.spell.start <= each.action.start < self.spell.end
        ]
        actions = list(inquiry.plan.actions)
        for index in (*own, *turns):
            action = actions[index]
            start = action.start + delay if index in own else self.spell.start
            actions[index] = action.replace(start=start, end=start + action.end - action.start)
        return inquiry.judge(Plan(actions=tuple(actions)))

    def partner(self, step: ReplayedAction) -> Reason | None:
        """The train that it is to be coupled with, if that is ready later."""
        couplings = (each for each in self.inquiry.history.couplings if step in each.steps)
        others = [other for each in couplings for other in each.steps if other is not step]
        ready = {other.train: idle_spells(self.inquiry, other.train)[-1].ready for other in others}
        last = max(ready, key=ready.__getitem__, default=None)
        if last is None or ready[last] <= self.spell.ready:
            return None
        facts = {"other": self.words.units(last.units), "time": ready[last]}
        if services := self.itineraries.services([last]):
            text = message(
                "It waits to be coupled with {other}, which is ready at {time:clock}, "
                "after its {task} service.",
                **facts, task=services[-1].action.task,
            )  # fmt: skip
        else:
            text = message(
                "It waits to be coupled with {other}, which is here and ready at {time:clock}.",
                **facts,
            )
        return Reason(ReasonKind.PARTNER, text, last.units, ready[last], last.track)

    def holds(self, step: ReplayedAction, since: int) -> Iterator[Reason]:
        """All that the order has before the next piece of work, and that ends after `since`."""
        order, activity_of = self.inquiry.order, self.inquiry.activity_of
        steps = [drive.step for drive in self.trip.drives] if self.trip else [step]
        ahead = [each for each in self.work_ahead()[:1] if each.action.kind is ActionKind.SERVICE]
        for each in (each for each in steps + ahead if each.index in activity_of):
            activity = order.activities[activity_of[each.index]]
            lead = min(activity.start, self.trip.end) - self.spell.end if self.trip else 0
            for arc in activity.arcs:
                until = order.activities[arc.before].start + order.planned_span(arc)
                is_relevant = since + lead < until <= activity.start
                if is_relevant and (reason := self.held_by(each, arc, until)):
                    yield replace(reason, time=until - lead)
            if since + lead < activity.release <= activity.start:
                for reason in self.released(each, activity, since + lead):
                    yield replace(reason, time=int(activity.release) - lead)

    def held_by(self, step: ReplayedAction, arc: Precedence, until: int) -> Reason | None:
        before, rules = self.inquiry.order.activities[arc.before], self.inquiry.history.rules
        if arc.reason is WaitReason.YARD_TIME:
            text = message("Its least time in the yard is over at {time:clock}.", time=until)
            return Reason(ReasonKind.RULE, text, time=until)
        if arc.reason is WaitReason.TRAIN or not set(before.units).isdisjoint(self.visit.units):
            return None
        facts, kind = {"other": activity_name(before), "time": until}, ReasonKind.RULE
        rule: Rule | None = None
        match arc.reason:
            case WaitReason.TRACK:
                return self.track_turn(step, before)
            case WaitReason.ROUTE if before.kind is ActivityKind.CLOSURE:
                kind = ReasonKind.TRACK
                text = message("Its route is not free until {time:clock}, after {other}.", **facts)
            case WaitReason.ROUTE:
                kind, text = ReasonKind.ROUTE, self.route_taken(step, before, arc, until)
            case WaitReason.FACILITY:
                kind, text = ReasonKind.FACILITY, message(
                    "Its {task} service has to wait: the facility is full until {other} ends "
                    "at {time:clock}.",
                    **facts, task=step.action.task,
                )  # fmt: skip
            case WaitReason.ONE_AT_A_TIME:
                kind = ReasonKind.FACILITY
                text = message("It waits until {other} ends at {time:clock}.", **facts)
                own = (r for r in rules.hard(OneAtATimeRule) if step.action.task in r.tasks)
                rule = next((r for r in own if r.tracks is None or before.track in r.tracks), None)
            case WaitReason.WORKER:
                kind, text = ReasonKind.STAFF, message(
                    "It waits for {staff}, who can be there at {time:clock}, after {other}.",
                    **facts, staff=self.staff(step, before),
                )  # fmt: skip
            case WaitReason.FOLLOW_UP:
                text = message(
                    "The follow-up time at the gateway is over at {time:clock}, after {other}.",
                    **facts,
                )
            case _:
                text = message("No more moves may be under way until {other} ends.", **facts)
                rule = min(rules.hard(MovesAtOnceRule), key=lambda each: each.most, default=None)
        return Reason(
            kind, self.inquiry.citing(text, rule), before.units, until, before.track, rule
        )

    def route_taken(
        self, step: ReplayedAction, before: Activity, arc: Precedence, until: int
    ) -> Message:
        facts = {"other": activity_name(before), "time": until}
        facts["track"] = self.words.part(step.train.track)
        if not arc.lag:
            return message(
                "Its route from {track} is taken until {time:clock} by {other}.", **facts
            )
        return message(
            "Its route from {track} is free at {time:clock}, a headway of {headway:duration} "
            "after {other}.",
            **facts, headway=arc.lag,
        )  # fmt: skip

    def staff(self, step: ReplayedAction, before: Activity | None = None) -> Message:
        actions, own = self.inquiry.plan.actions, step.action.staff
        busy = {id for n in before.actions for id in actions[n].staff} if before else set()
        return listed(map(self.words.worker, [id for id in own if id in busy] or own))

    def track_turn(self, step: ReplayedAction, before: Activity) -> Reason | None:
        """Only a train that stands in the way is a reason. One that passes holds the route."""
        drives, itineraries = self.itineraries.drive, self.itineraries
        own, index = drives.get(step.index), next(iter(before.actions), None)
        other = next((v for v, going in itineraries.going.items() if going.index == index), None)
        if index in drives:
            other = drives[index].step.train
        is_passing = other and other.end - other.start < TIGHT and not other.parents
        if own is None or other is None or is_passing or itineraries.only_turns(other):
            return None
        facts = {"other": self.words.units(other.units), "track": self.words.part(other.track)}
        if other.track == step.train.track:
            if other.left_by != step.train.left_by:
                return None
            text = message(
                "It is shut in: {other} stands in front of it until {time:clock}.",
                **facts, time=other.end,
            )  # fmt: skip
        elif self.trip and other.track == self.trip.to.track:
            text = message(
                "It goes to {track} once {other} has left there, at {time:clock}.",
                **facts, time=other.end,
            )  # fmt: skip
        else:
            text = message(
                "Its way is over {track}, where {other} stands until {time:clock}.",
                **facts, time=other.end,
            )  # fmt: skip
        return Reason(ReasonKind.TRACK, text, other.units, other.end, other.track)

    def released(self, step: ReplayedAction, activity: Activity, since: int) -> Iterator[Reason]:
        """A calendar holds it: quiet hours, a facility's opening, or a shift."""
        time, facility = int(activity.release), step.action.facility
        known = None if facility is None else self.inquiry.history.yard.facility.get(facility)
        if drive := self.itineraries.drive.get(step.index):
            path, consist = drive.course.path, self.itineraries.consist(drive.units)
            rule = self.itineraries.lookup.first(
                lambda one: any(
                    end == time
                    for _, end in quiet_spans(one.reservations, path, consist, since, time)
                )
            )
            if rule:
                text = message("It waits out the quiet hours, until {time:clock}.", time=time)
                yield Reason(ReasonKind.RULE, self.inquiry.citing(text, rule), time=time, rule=rule)
                return
        if known and known.window and known.window.start == time:
            text = message(
                "The facility for {task} opens at {time:clock}.", task=step.action.task, time=time
            )
            yield Reason(ReasonKind.FACILITY, text, time=time, track=step.train.track)
        elif step.action.staff:
            text = message(
                "It waits for the shift of {staff} to begin; they can be there at {time:clock}.",
                staff=self.staff(step), time=time,
            )  # fmt: skip
            yield Reason(ReasonKind.STAFF, text, time=time)


def spell_before(inquiry: Inquiry, trip: ShuntingTrip) -> IdleSpell:
    return idle_spells(inquiry, trip.origin)[-1]
