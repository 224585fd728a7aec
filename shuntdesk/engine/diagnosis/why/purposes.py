"""What a stay or a move is for."""

from collections.abc import Iterator

from shuntdesk.engine.diagnosis.why.costs import worsened
from shuntdesk.engine.diagnosis.why.inquiry import (
    Inquiry,
    TriedChange,
    conflict_reason,
    inquiry_of,
    unmet_reason,
)
from shuntdesk.engine.diagnosis.why.waits import (
    SHORTEST_WAIT,
    idle_spells,
    spell_before,
    wait_reasons,
)
from shuntdesk.engine.repair import edits
from shuntdesk.engine.repair.edits.trips import ShuntingTrip
from shuntdesk.engine.timeline.history import ReplayedAction, TrackVisit
from shuntdesk.model.answer import Answer, Reason, ReasonKind
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import Message, joined, listed, message, plural

LONG_WAIT = 900  # seconds; a shorter one is not what a planner asks about in a stay


def why_stay(problem: Problem, plan: Plan, stay: Stay) -> Answer:
    """What the train is on that track for, and what it waits for there."""
    inquiry = inquiry_of(problem, plan)
    visit, words = inquiry.visit(stay), inquiry.words
    purposes = _Purposes(inquiry, visit)
    reasons = inquiry.pinned(inquiry.pins.on_stay(visit.units, visit.track, visit.start, visit.end))
    reasons += purposes.reasons()
    spell = max(idle_spells(inquiry, visit), key=lambda each: each.seconds, default=None)
    if spell and spell.step and spell.seconds >= LONG_WAIT:
        reasons += _untold(reasons, wait_reasons(inquiry, spell))
    reasons += [*purposes.other_tracks(), inquiry.working(visit.units)]
    question = message(
        "Why is {train} on {track} ({times:span})?",
        train=words.units(visit.units), track=words.part(visit.track), times=(stay.start, stay.end),
    )  # fmt: skip
    return Answer(question, tuple(reasons), visit.units, proposal=purposes.without)


def why_move(problem: Problem, plan: Plan, run: Run) -> Answer:
    """What the move's trip is for, and why it begins when it does."""
    inquiry = inquiry_of(problem, plan)
    inquiry.drive(run)
    trip, words = inquiry.itineraries.trip_of(run), inquiry.words
    purposes = _Purposes(inquiry, trip.to)
    reasons = inquiry.pinned(inquiry.pins.on_move(run.units, run.path, run.start))
    if len(trip.drives) > 1:
        reasons.append(_whole_trip(inquiry, trip))
    if trip.origin.arrival and not inquiry.itineraries.may_wait(trip.origin.track):
        text = message("It may not wait on {track}.", track=words.part(trip.origin.track))
        reasons.append(Reason(ReasonKind.PARKING, text, track=trip.origin.track))
    reasons += purposes.reasons()
    spell = spell_before(inquiry, trip)
    if spell.seconds >= SHORTEST_WAIT:
        timing = wait_reasons(inquiry, spell)
        timing = [each for each in timing if each.kind is not ReasonKind.DEPARTURE]
        reasons += _untold(reasons, timing)
    elif inquiry.itineraries.may_wait(trip.origin.track):
        text = message(
            "It sets off from {track} once it is ready.", track=words.part(trip.origin.track)
        )
        reasons.append(Reason(ReasonKind.READY, text, time=trip.start))
    reasons.append(inquiry.working(run.units))
    question = message(
        "Why does {train} move from {origin} to {destination} at {time:clock}?",
        train=words.units(run.units), origin=words.part(run.path[0]),
        destination=words.part(run.path[-1]), time=run.start,
    )  # fmt: skip
    return Answer(question, tuple(reasons), run.units, proposal=purposes.without)


def _untold(told: list[Reason], more: list[Reason]) -> list[Reason]:
    """The first two of them. One conflict of a change that was tried is enough."""
    has_conflict = any(each.conflict for each in told)
    return [each for each in more if not (has_conflict and each.conflict)][:2]


def _whole_trip(inquiry: Inquiry, trip: ShuntingTrip) -> Reason:
    part, stops = inquiry.words.part, [drive.to for drive in trip.drives[:-1]]
    facts = {"origin": part(trip.origin.track), "goal": part(trip.to.track)}
    if turns := [stop for stop in stops if stop.entered_by == stop.left_by]:
        text = message(
            "It is on its way from {origin} to {goal}, and reverses on {tracks}.",
            **facts, tracks=listed(part(stop.track) for stop in turns),
        )  # fmt: skip
    else:
        text = message(
            "It is on its way from {origin} to {goal}, and stops briefly on {tracks}.",
            **facts, tracks=listed(part(stop.track) for stop in stops),
        )  # fmt: skip
    return Reason(ReasonKind.REVERSAL, text, track=stops[0].track)


class _Purposes:
    """The business that a train has on a track. With none, the stay is tried out of the plan."""

    def __init__(self, inquiry: Inquiry, visit: TrackVisit) -> None:
        self.inquiry, self.visit, self.words = inquiry, visit, inquiry.words
        self.itineraries, self.track = inquiry.itineraries, inquiry.words.part(visit.track)
        self.without: Plan | None = None  # the plan without the stay, if that adds no conflict

    def reasons(self) -> list[Reason]:
        visit, itineraries = self.visit, self.itineraries
        if itineraries.only_turns(visit) and (trip := itineraries.trip_over(visit)):
            return [_whole_trip(self.inquiry, trip)]
        services = map(self.service, itineraries.services([visit]))
        found = [*self.timetable(), *self.origin(), *services, *self.recomposition()]
        return found or list(self.parking())

    def timetable(self) -> Iterator[Reason]:
        visit, scenario = self.visit, self.inquiry.scenario
        if (came := visit.arrival) and came in scenario.arrivals:
            text = message(
                "The timetable has it arrive on {track} as {train} at {time:clock}.",
                track=self.track, train=came.label, time=came.time,
            )  # fmt: skip
            yield Reason(ReasonKind.TIMETABLE, text, time=came.time, track=visit.track)
        elif came:
            text = message("It stands on {track} when the period begins.", track=self.track)
            yield Reason(ReasonKind.TIMETABLE, text, time=visit.start, track=visit.track)
        if (going := self.itineraries.going.get(visit)) and (due := going.departure):
            text = message(
                "The timetable has it leave from {track} as {train} at {time:clock}.",
                track=self.track, train=due.label, time=due.time,
            )  # fmt: skip
            yield Reason(ReasonKind.TIMETABLE, text, time=due.time, track=visit.track)
        for due, train in self.inquiry.history.standing:
            if train is visit and not due.any_track:
                text = message(
                    "The timetable wants {types} on {track} at the end of the period.",
                    types=self.words.slots(due), track=self.track,
                )  # fmt: skip
                yield Reason(ReasonKind.TIMETABLE, text, time=visit.end, track=visit.track)

    def origin(self) -> Iterator[Reason]:
        """A stay that begins with a split or a coupling is where that was done."""
        visit, parents = self.visit, self.visit.parents
        if len(parents) > 1:
            text = message(
                "It was formed on {track} at {time:clock}, by coupling {trains}.",
                track=self.track, time=visit.start,
                trains=listed(self.words.units(each.units) for each in parents),
            )  # fmt: skip
            yield Reason(ReasonKind.COUPLING, text, time=visit.start, track=visit.track)
        elif parents:
            text = message(
                "It was split from {train} on {track} at {time:clock}.",
                train=self.words.units(parents[0].units), track=self.track, time=visit.start,
            )  # fmt: skip
            yield Reason(ReasonKind.SPLIT, text, parents[0].units, visit.start, visit.track)

    def service(self, step: ReplayedAction) -> Reason:
        history, action = self.inquiry.history, step.action
        served = [unit for job in history.jobs if job.step is step for unit, _ in job.tasks]
        text = message(
            "{unit:capital} gets its {task} service on {track} ({times:span}).",
            unit=self.words.units(served or action.units), task=action.task, track=self.track,
            times=(action.start, action.end),
        )  # fmt: skip
        able = (each for each in history.yard.facilities if action.task in each.tasks)
        if {track for each in able for track in each.tracks} == {self.visit.track}:
            text = joined([text, message("No other track has a facility for that.")])
        return Reason(ReasonKind.SERVICE, text, time=action.start, track=self.visit.track)

    def recomposition(self) -> Iterator[Reason]:
        visit, children = self.visit, self.visit.children
        if not children:
            return
        facts = {"track": self.track, "time": self.itineraries.steps[visit][-1].action.start}
        if len(children) > 1:
            text = message("It is split on {track} at {time:clock}.", **facts)
            text = joined([text, self.parting(children)])
            yield Reason(ReasonKind.SPLIT, text, time=children[0].start, track=visit.track)
            return
        whole = children[0]
        others = [each.units for each in whole.parents if each is not visit]
        trains = {self.inquiry.leaves.get(unit) for unit in whole.units}
        partners = listed(map(self.words.units, others))
        if len(trains) == 1 and (train := trains.pop()):
            text = message(
                "It is coupled with {trains} on {track} at {time:clock}, to form {departure}.",
                **facts, trains=partners, departure=self.words.outgoing(train.id),
            )  # fmt: skip
        else:
            text = message(
                "It is coupled with {trains} on {track} at {time:clock}, "
                "though they do not all leave in one train.",
                **facts, trains=partners,
            )  # fmt: skip
            if onward := self.itineraries.trip_from(whole):
                goal = self.words.part(onward.to.track)
                text = joined([text, message("They go to {track} as one train.", track=goal)])
        yield Reason(ReasonKind.COUPLING, text, whole.units, whole.start, visit.track)

    def parting(self, pieces: tuple[TrackVisit, ...]) -> Message:
        trains = {self.inquiry.leaves.get(unit) for piece in pieces for unit in piece.units}
        if len(trains) > 1:
            return message("Its units do not all leave in one train.")
        return message("Its units leave in one train, so they are coupled again later.")

    def parking(self) -> Iterator[Reason]:
        visit, onward = self.visit, self.itineraries.trip_from(self.visit)
        facts = {"track": self.track, "time": visit.end}
        if onward is None:
            text = message("It is parked on {track} to the end of the period.", **facts)
        else:
            text = message("It is parked on {track} until {time:clock}.", **facts)
            text = joined([text, self.errand(onward.to)])
        yield Reason(ReasonKind.PARKING, text, time=visit.start, track=visit.track)
        inward = self.itineraries.trip_to(visit)
        if inward is None:
            return
        origin, may_wait = self.words.part(inward.origin.track), self.itineraries.may_wait
        if not may_wait(inward.origin.track) and not (onward and may_wait(onward.to.track)):
            return  # it has to be parked somewhere
        tried = self.inquiry.attempt(edits.remove_reparking, self.inquiry.stay(visit))
        if isinstance(tried, TriedChange) and tried.conflicts:
            lead = message("Leaving this stay out gives a conflict.")
            if may_wait(inward.origin.track):
                lead = message("Leaving it on {track} instead gives a conflict.", track=origin)
            yield conflict_reason(lead, tried.conflicts[0])
        elif isinstance(tried, TriedChange):
            self.without = tried.plan
            yield Reason(ReasonKind.FREE, message("Leaving this stay out gives no new conflict."))
            yield from map(unmet_reason, tried.unmet[:1])
            yield from self.practice(tried.plan)

    def practice(self, without: Plan) -> Iterator[Reason]:
        """What the stay buys on the scorecard. The risk is left out: simulating it takes long."""
        if text := worsened(self.inquiry, without):
            yield Reason(ReasonKind.SCORE, text)

    def errand(self, goal: TrackVisit) -> Message:
        track, going = self.words.part(goal.track), self.itineraries.going.get(goal)
        if services := self.itineraries.services([goal]):
            task = services[0].action.task
            return message(
                "It then goes to {track} for its {task} service.", track=track, task=task
            )
        if going and going.departure:
            train = self.words.outgoing(going.departure.id)
            return message("It then goes to {track} for {train}.", track=track, train=train)
        if len(goal.children) > 1:
            return message("It then goes to {track} to be split.", track=track)
        if goal.children:
            return message("It then goes to {track} to be coupled.", track=track)
        return message("It then goes to {track}.", track=track)

    def other_tracks(self) -> Iterator[Reason]:
        visit, itineraries = self.visit, self.itineraries
        if itineraries.only_turns(visit) or itineraries.fixed_by_timetable(
            itineraries.linked(visit)
        ):
            return
        if any(t is visit and not due.any_track for due, t in self.inquiry.history.standing):
            return
        objections = edits.fit(*self.inquiry.asked, self.inquiry.stay(visit))
        free = [track for track, why in objections.items() if not why and track != visit.track]
        text = message("It fits on no other track while the other trains stay as they are.")
        if free:
            text = plural(
                "It would also fit on track {tracks}, if the trips there and back are clear.",
                "It would also fit on tracks {tracks}, if the trips there and back are clear.",
                len(free),
                tracks=self.inquiry.track_names(free),
            )
        yield Reason(ReasonKind.CHOICE, text)
