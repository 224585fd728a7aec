"""The edits that suit a conflict with an entry of the rule book, by the kind of its rule."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import product

from shuntdesk.engine.operations.work import DRIVER, has_skill
from shuntdesk.engine.repair.edits.candidates import DELAYS, CandidateEdit, CandidateEdits
from shuntdesk.engine.repair.edits.rerouting import reroute_trip
from shuntdesk.engine.repair.edits.retiming import retime_trip, shift_stay
from shuntdesk.engine.repair.edits.trips import ShuntingTrip
from shuntdesk.engine.repair.edits.work import (
    exchange_services,
    give_preparation,
    give_work,
    shift_work,
)
from shuntdesk.engine.repair.rule_lookup import quiet_spans
from shuntdesk.engine.timeline.history import ReplayedAction, TrackVisit
from shuntdesk.model import rulebook as book
from shuntdesk.model.plan import ActionKind
from shuntdesk.model.scenario import Worker
from shuntdesk.model.timeline import Run
from shuntdesk.text import message

Idea = Callable[[TrackVisit], Iterator[CandidateEdit]]
ASIDE = 4  # how much more remote an idea is that the rule does not call for


class RuleCandidates(CandidateEdits):
    """For a conflict that names its rule, which is a hard one in the problem."""

    def by_idea(self) -> list[tuple[int, Iterator[CandidateEdit]]]:
        visits = self.visits_near()
        for visit in (visit for visit in visits if visit.track == self.conflict.place):
            visits[visit] = 1
        fitting = self.fitting_ideas()
        usual = [(ASIDE * far, idea) for far, idea in self.usual_ideas() if idea not in fitting]
        ideas = [*enumerate(fitting, start=1), *usual]
        attempts = [(weight * far, idea(v)) for weight, idea in ideas for v, far in visits.items()]
        swaps = [(ASIDE * far, attempt) for far, attempt in self.swap_attempts()]
        return [(1, self.other_staff()), (1, self.other_orders()), *attempts, *swaps]

    def fitting_ideas(self) -> tuple[Idea, ...]:
        """The likeliest first."""
        match self.conflict.rule:
            case book.BanRule() | book.NoTurnRule() | book.NoGettingOffRule():
                return self.other_tracks, self.new_routes, self.retimings, self.without_the_stop
            case book.ParkOnRule() | book.LongestStayRule():
                return self.other_tracks, self.reparkings, self.other_times, self.without_the_stop
            case book.ClearanceRule() | book.OneTypeRule():
                return self.other_tracks, self.new_routes, self.other_times, self.reparkings
            case book.OneWayRule() | book.SideRule() | book.NoRouteRule() | book.RankedRoutesRule():
                return self.other_routes, self.new_routes, self.other_tracks
            case book.QuietRule():
                return (
                    self.before_quiet_hours,
                    self.after_quiet_hours,
                    self.new_routes,
                    self.other_tracks,
                )
            case book.HeadwayRule() | book.FollowUpRule() | book.MovesAtOnceRule():
                return self.retimings, self.other_times, self.other_routes
            case book.DrivingRule() | book.SpeedRule() | book.TypeSpeedRule() | book.DriverRule():
                return self.retimings, self.new_routes
            case book.OneAtATimeRule():
                return self.work_in_turn, self.other_tracks, self.earlier_work
            case book.PreparationRule():
                return self.earlier_work, self.retimings, self.other_times, self.without_the_stop
            case book.SkillRule():
                return (self.preparers,)
        return ()

    def first_move(self, visit: TrackVisit) -> Run | None:
        return next((run for run in self.history.runs() if run.action == visit.move_out), None)

    def trip_names(self, trip: ShuntingTrip) -> dict[str, str]:
        return {**self.names(trip.origin), "goal": self.words.part(trip.to.track)}

    def new_routes(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        """For the whole trip, so it may reverse elsewhere."""
        if (run := self.first_move(visit)) and (trip := self.itineraries.trip_from(visit)):
            names = self.trip_names(trip)
            title = message("Send {train} from {track} to {goal} by another route", **names)
            yield CandidateEdit(title, ("trip", visit), partial(reroute_trip, *self.target, run))

    def retimings(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        if (run := self.first_move(visit)) and (trip := self.itineraries.trip_from(visit)):
            names = self.trip_names(trip)
            title = message("Retime {train} from {track} to {goal} by the rules", **names)
            yield CandidateEdit(title, ("retime", visit), partial(retime_trip, *self.target, run))

    def quiet_hours(self, visit: TrackVisit) -> list[tuple[int, int]]:
        """The times at which the trip from the stay may not begin, because of quiet hours."""
        if (trip := self.itineraries.trip_from(visit)) is None:
            return []
        reservations = self.itineraries.operations.reservations
        parts = [part for drive in trip.drives for part in drive.course.path]
        consist = self.itineraries.consist(trip.units)
        spans = quiet_spans(reservations, parts, consist, trip.start, trip.end)
        return [(since - (trip.end - trip.start), until) for since, until in spans]

    def before_quiet_hours(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        stay = self.stay[visit]
        for (latest, _), margin in product(self.quiet_hours(visit), (0, *DELAYS)):
            title = message(
                "Let {train} leave {track} before the quiet hours, at {time:clock}",
                **self.names(visit), time=latest - margin,
            )  # fmt: skip
            edit = partial(shift_stay, *self.target, stay, stay.start, latest - margin)
            yield CandidateEdit(title, ("before", visit), edit)

    def after_quiet_hours(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        stay = self.stay[visit]
        for (_, earliest), margin in product(self.quiet_hours(visit), (0, *DELAYS)):
            title = message(
                "Let {train} leave {track} after the quiet hours, at {time:clock}",
                **self.names(visit), time=earliest + margin,
            )  # fmt: skip
            edit = partial(shift_stay, *self.target, stay, stay.start, earliest + margin)
            yield CandidateEdit(title, ("after", visit), edit)

    def work_in_turn(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        title = message("Let {train} wait for its turn on {track}", **self.names(visit))
        edit = partial(shift_work, *self.target, self.stay[visit], 0)
        yield CandidateEdit(title, ("turn", visit), edit)

    def earlier_work(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        """From what the preparation lacks, up to all the idle time before the work."""
        itineraries, stays = self.itineraries, self.itineraries.linked(visit)
        steps = (step for each in stays for step in itineraries.work(each))
        room = sum(max(step.action.start - step.free, 0) for step in steps)
        done = max([visit.start, *(step.action.end for step in itineraries.work(visit))])
        needed = itineraries.operations.work.preparation_time(itineraries.consist(visit.units))
        least = max(needed - (visit.end - done), DELAYS[0])
        for seconds in sorted({min(max(each, least), room) for each in (*DELAYS, room)} - {0}):
            title = message(
                "Do the work on {train} on {track} up to {by:duration} earlier",
                **self.names(visit), by=seconds,
            )  # fmt: skip
            edit = partial(shift_work, *self.target, self.stay[visit], -seconds)
            yield CandidateEdit(title, ("work", stays[0]), edit)

    def steps_in_conflict(self) -> list[ReplayedAction]:
        units, time = {unit for train in self.conflict.trains for unit in train}, self.conflict.time
        steps = (step for step in self.history.steps if step.action.start == time)
        return [step for step in steps if not units.isdisjoint(step.train.units)]

    def other_orders(self) -> Iterator[CandidateEdit]:
        """A service that comes too late changes places with one that it should precede."""
        before = self.itineraries.operations.work.tasks_before
        for late in (step for step in self.steps_in_conflict() if step.action.task):
            for early in (job.step for job in self.history.jobs):
                shared = set(early.train.units).intersection(late.train.units)
                is_first = early.action.start < late.action.start
                if is_first and any(
                    late.action.task in before(u, early.action.task) for u in shared
                ):
                    title = message(
                        "Do {first} before {second} on {train}",
                        first=late.action.task,
                        second=early.action.task,
                        train=self.words.units(late.train.units),
                    )
                    edit = partial(exchange_services, *self.target, early.index, late.index)
                    yield CandidateEdit(title, ("order", early), edit)

    def able_workers(self, skill: str, start: int, end: int) -> list[Worker]:
        """Those with no other work at the time come first."""
        actions = (a for a in self.history.plan.actions if a.start < end and start < a.end)
        busy = {id for action in actions for id in action.staff}
        able = (worker for worker in self.history.scenario.workers if has_skill(worker, skill))
        return sorted(able, key=lambda worker: worker.id in busy)

    def other_staff(self) -> Iterator[CandidateEdit]:
        rule, worker = self.conflict.rule, self.conflict.worker
        if isinstance(rule, book.BreaksRule):
            start, end = self.conflict.time, self.conflict.end or self.conflict.time
            own = (step for step in self.history.steps if worker in step.action.staff)
            steps = [step for step in own if start <= step.action.end and step.action.start <= end]
        elif isinstance(rule, book.DriverRule | book.SkillRule | book.KnowledgeRule):
            steps = self.steps_in_conflict()[:1]
        else:
            return
        for step in steps:
            action = step.action
            skill = rule.skill if isinstance(rule, book.SkillRule) else self.skill_for(step)
            indices = self.with_its_trip(step) if worker is not None else {step.index}
            for other in self.able_workers(skill, action.start, action.end):
                if other.id not in action.staff:
                    title = message(
                        "Give {action} to {worker}",
                        action=self.history.named(step), worker=self.words.worker(other.id),
                    )  # fmt: skip
                    edit = partial(give_work, self.target[1], indices, other.id, worker)
                    yield CandidateEdit(title, ("staff", step), edit)

    def skill_for(self, step: ReplayedAction) -> str:
        tasks = (task for job in self.history.jobs if job.step is step for _, task in job.tasks)
        return next((skill for task in tasks for skill in task.skills), DRIVER)

    def with_its_trip(self, step: ReplayedAction) -> set[int]:
        """The indices of the step and, of a move, of all that its driver does on that trip."""
        itineraries, visit = self.itineraries, step.train
        if step.action.kind is not ActionKind.MOVE:
            return {step.index}
        trip = itineraries.trip_over(visit)
        stops = (drive.step.train for drive in trip.drives) if trip else ()
        steps = (each for stop in stops for each in itineraries.steps[stop])
        kinds = ActionKind.MOVE, ActionKind.REVERSE
        own = (each for each in steps if self.conflict.worker in each.action.staff)
        return {step.index, *(each.index for each in own if each.action.kind in kinds)}

    def preparers(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        """As late as can be, and then ever earlier."""
        rule, going = self.conflict.rule, self.itineraries.going.get(visit)
        if not (
            isinstance(rule, book.SkillRule) and going and going.action.end == self.conflict.time
        ):
            return
        for lead in (0, 1800, 3600, 7200, 14_400):
            time = max(visit.end - lead, 0)
            for worker in self.able_workers(rule.skill, time - 1, time):
                title = message(
                    "Let {worker} prepare {train}",
                    worker=self.words.worker(worker.id), train=self.words.units(visit.units),
                )  # fmt: skip
                edit = partial(give_preparation, *self.target, self.stay[visit], worker.id, time)
                yield CandidateEdit(title, ("prepare", visit), edit)
