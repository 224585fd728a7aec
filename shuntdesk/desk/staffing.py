"""The planner's edits of who does what, and the staffing jobs for the worker process."""

import math
import threading
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from shuntdesk.desk.document import Desk
from shuntdesk.desk.editing import take_edit
from shuntdesk.desk.jobs import ReoptimiseJob
from shuntdesk.desk.pinning import PinOffer
from shuntdesk.desk.rules.following import after_roster_change
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import train_name
from shuntdesk.desk.worker import Report
from shuntdesk.engine.diagnosis.pins import still_applying
from shuntdesk.engine.operations.work import DRIVER, has_skill
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.solvers.staff.needs import driver_of, pins_for, skills_needed
from shuntdesk.engine.solvers.staff.options import StaffOptions
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.base import Interval
from shuntdesk.model.pins import KeepPin, Pin, StaffPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.problem import Limits, Result
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Worker
from shuntdesk.text import message

if TYPE_CHECKING:
    from shuntdesk.engine.staffing import Staffing

_LEAST_SECONDS_FOR_FEWEST = 25.0  # at least
_STAND_IN_SECONDS = 2.0  # seconds in which to find a stand-in, before any train is planned anew


def trip_of(plan: Plan, index: int, worker: int | None) -> list[int]:
    """A move, with this person's other legs of the same trip: only reversals lie between."""
    chosen = plan.actions[index]
    if not chosen.path:
        return [index]
    trips: list[list[int]] = [[]]
    free = None
    for number, action in sorted(enumerate(plan.actions), key=lambda entry: entry[1].start):
        if set(action.units) == set(chosen.units) and (
            action.path or action.kind is ActionKind.REVERSE
        ):
            theirs = action.staff == chosen.staff if worker is None else worker in action.staff
            if action.start != free or (action.path and not theirs):
                trips.append([])
            if action.path and theirs:
                trips[-1].append(number)
            free = action.end
    return next((trip for trip in trips if index in trip), [index])


def handed_over(project: Project, indices: Sequence[int], old: int | None, new: int | None) -> Plan:
    """The plan with `new` in the place of `old`; None is nobody. Raises EditRefused."""
    scenario, plan = project.scenario, project.plan or Plan()
    actions, needs = list(plan.actions), skills_needed(scenario, plan, project.settings.rules)
    people = {worker.id: worker for worker in scenario.workers}
    for index in indices:
        action = actions[index]
        pinned = (p for p in project.pins if isinstance(p, StaffPin) and p.names(action))
        if old is not None and any(pin.worker == old for pin in pinned):
            raise EditRefused(
                message("{name} is pinned to this. Unpin it first.", name=people[old].label)
            )
        staff = [id for id in action.staff if id not in (old, new)]
        if new is not None:
            driver = driver_of(scenario, action)
            rides = bool(action.path) and driver not in (None, old)
            skills = [
                s for s in needs.get(index, ()) if any(has_skill(w, s) for w in people.values())
            ]
            if skills and not rides and not any(has_skill(people[new], skill) for skill in skills):
                name, skill = people[new].label, skills[0]
                if skill == DRIVER:
                    raise EditRefused(message("{name} is no driver.", name=name))
                raise EditRefused(
                    message("{name} lacks the skill {skill}.", name=name, skill=skill)
                )
            staff.insert(len(staff) if rides and new != driver else 0, new)
        actions[index] = action.replace(staff=tuple(staff))
        for number, turn in enumerate(actions if action.path else ()):
            beside = turn.end == action.start or turn.start == action.end
            own = turn.kind is ActionKind.REVERSE and set(turn.units) == set(action.units)
            if beside and own and old in turn.staff:
                crew = dict.fromkeys(new if id == old else id for id in turn.staff)
                actions[number] = turn.replace(staff=tuple(id for id in crew if id is not None))
    return plan.replace(actions=tuple(actions))


def hand_over(desk: Desk, indices: Sequence[int], old: int | None, new: int | None) -> None:
    """Gives the actions to `new` as one step to undo, or tells the planner why not."""
    try:
        if desk.proposal:
            raise EditRefused(message("Accept or reject the proposal first."))
        plan = handed_over(desk.project, indices, old, new)
    except EditRefused as refusal:
        desk.say(str(refusal))
        return
    name = next((worker.label for worker in desk.scenario.workers if worker.id == new), "nobody")
    label = message("Give a task to {name}", name=name)
    take_edit(desk, label, plan, message("Given to {name}", name=name))


def pin_offers(desk: Desk, indices: Sequence[int], worker: Worker) -> list[PinOffer]:
    actions = [desk.project.plan.actions[index] for index in indices] if desk.project.plan else []
    pins = tuple(pin for action in actions for pin in pins_for(desk.scenario, action, worker.id))
    if not pins:
        return []
    if pins[0].task:
        return [
            PinOffer(
                message("Pin {worker} to this {task}", worker=worker.label, task=pins[0].task), pins
            )
        ]
    time, unit = WallClock(desk.project).dated_text(actions[0].start), pins[0].unit
    return [
        PinOffer(
            message("Pin {worker} to this move, at {time}", worker=worker.label, time=time), pins
        ),
        PinOffer(
            message(
                "Pin {worker} to all moves of {unit}",
                worker=worker.label,
                unit=train_name(desk.scenario, [unit]),
            ),
            (StaffPin(worker=worker.id, unit=unit),),
        ),
    ]


def with_roster(project: Project, workers: Iterable[Worker]) -> Project:
    """The project with these workers. The work of those removed is left unassigned."""
    scenario, plan = project.scenario.replace(workers=tuple(workers)), project.plan
    ids = {worker.id for worker in scenario.workers}
    if plan and any(not ids.issuperset(action.staff) for action in plan.actions):
        left = (a.replace(staff=tuple(id for id in a.staff if id in ids)) for a in plan.actions)
        plan = plan.replace(actions=tuple(left))
    pins = tuple(
        pin
        for pin in project.pins
        if not isinstance(pin, StaffPin) or still_applying([pin], project.yard, scenario)
    )
    settings = after_roster_change(project, scenario.workers)
    return project.replace(scenario=scenario, plan=plan, pins=pins, settings=settings)


def with_worker_off_sick(project: Project, sick: Worker, since: int | None) -> Project:
    """The project with a worker gone once what they began by `since` is done; None: all day.

    They stay on the roster, since a skill that nobody has would no longer be planned for.
    """

    def done(action: Action) -> bool:
        return since is not None and action.start < since

    plan, home = project.plan, -math.inf if since is None else since
    for action in plan.actions if plan else ():
        if sick.id in action.staff and done(action):
            here, there = action.path[-1] if action.path else action.track, sick.end_place
            walk = 0 if here is None or there is None else walking_times(project.yard)[here, there]
            home = max(home, action.end + math.ceil(walk))
    gone = sick.replace(
        shifts=[
            Interval(start=s.start, end=int(min(s.end, home)))
            for s in sick.shifts
            if s.start < home
        ],
        break_windows=[window for window in sick.break_windows if window.end <= home],
    )
    pins = tuple(
        pin
        for pin in project.pins
        if not (isinstance(pin, StaffPin) and pin.worker == sick.id)
        or (plan and all(done(action) for action in plan.actions if pin.names(action)))
    )
    if plan:
        others = (
            a if done(a) else a.replace(staff=tuple(id for id in a.staff if id != sick.id))
            for a in plan.actions
        )
        plan = plan.replace(actions=tuple(others))
    workers = tuple(gone if worker.id == sick.id else worker for worker in project.scenario.workers)
    return project.replace(scenario=project.scenario.replace(workers=workers), plan=plan, pins=pins)


def adopt(desk: Desk, label: str, project: Project) -> None:
    desk.change(
        label,
        scenario=project.scenario,
        plan=project.plan,
        pins=project.pins,
        settings=project.settings,
    )


def usual_seconds(project: Project, *, fewest: bool) -> float:
    return max(project.settings.time_limit, _LEAST_SECONDS_FOR_FEWEST * fewest)


@dataclass(frozen=True)
class StaffingJob:
    """Assigns people to the working plan."""

    project: Project
    terms: StaffOptions
    seconds: float | None = None

    def __call__(self, report: Report, stop: threading.Event) -> "Staffing":
        from shuntdesk.engine.staffing import staff

        usual = usual_seconds(self.project, fewest=self.terms.fewest)
        limits = Limits(seconds=self.seconds or usual)
        problem = ReoptimiseJob(self.project).problem()
        return staff(problem, self.terms, limits, report, stop, own=self.project.scenario)


@dataclass(frozen=True)
class StandInJob:
    """A repair after someone has fallen ill. What began before `since` stays, people and all."""

    project: Project
    since: int | None

    def __call__(self, report: Report, stop: threading.Event) -> Result:
        project = self.project.replace(pins=self.project.pins + self._past())
        later = (
            project
            if self.since is None
            else project.replace(now=max(self.since, project.now or 0))
        )
        handed = StaffingJob(later, StaffOptions(), _STAND_IN_SECONDS)(lambda _: None, stop)
        if not handed.conflicts:  # a start that the search will hardly better
            project = project.replace(plan=handed.plan)
        return ReoptimiseJob(project)(report, stop)

    def _past(self) -> tuple[Pin, ...]:
        scenario, plan = self.project.scenario, self.project.plan
        if self.since is None or plan is None:
            return ()
        past = (action for action in plan.actions if action.start < self.since)
        people = (pin for a in past for id in a.staff for pin in pins_for(scenario, a, id))
        return KeepPin(before=self.since), *people
