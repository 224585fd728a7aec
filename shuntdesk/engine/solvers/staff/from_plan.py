"""Turns a plan and its scenario into a staffing problem and a first schedule."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

from shuntdesk.engine.solvers.staff.activities import PlanActivity
from shuntdesk.engine.solvers.staff.insertion import feasible_part
from shuntdesk.engine.solvers.staff.list_scheduling import empty_duties
from shuntdesk.engine.solvers.staff.needs import has, pins_for, skills_needed
from shuntdesk.engine.solvers.staff.options import ShiftPattern, StaffOptions
from shuntdesk.engine.solvers.staff.problem import Post, StaffJob, StaffProblem, StaffSchedule
from shuntdesk.engine.solvers.staff.sliding import fixed_windows, sliding_windows
from shuntdesk.engine.timeline.order import PartialOrder
from shuntdesk.engine.walks import walking_times
from shuntdesk.model.pins import PlainPin, StaffPin
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Worker

NOBODY = -1  # the id of a driver who has yet to be hired


def staff_problem(
    problem: Problem,
    plan: Plan,
    activities: Sequence[PlanActivity],
    pins: Sequence[PlainPin],
    terms: StaffOptions,
    order: PartialOrder | None,
) -> StaffProblem:
    """Activities may slide within the plan's `order`. With none, they keep their times."""
    workers = list(problem.scenario.workers)
    hiring = terms.fewest and not any(worker.drives for worker in workers)
    hire = terms.shift.driver(NOBODY, "", 0)
    needs = skills_needed(problem.scenario, plan)
    staff_pins = [pin for pin in pins if isinstance(pin, StaffPin)]
    if problem.now is not None:
        begun = (action for action in plan.actions if action.start < problem.now)
        staff_pins += [
            p for a in begun for id in a.staff for p in pins_for(problem.scenario, a, id)
        ]
    jobs = tuple(
        job
        for node, activity in enumerate(activities)
        if (skills := needs.get(activity.indices[0])) is not None
        for job in _jobs(node, activity, skills, workers + [hire] * hiring, staff_pins)
    )
    work = StaffProblem(
        sliding_windows(order, activities, pins, problem.now)
        if order
        else fixed_windows(activities),
        [activity.start for activity in activities],
        jobs,
        tuple(Post(worker) for worker in workers),
        walking_times(problem.yard),
        terms.riding,
    )
    if hiring and jobs:
        post = Post(hire, _offsets(work, terms.shift), hire=True)
        work = replace(work, posts=work.posts + (post,) * len(jobs))
    return work


def schedule_in(work: StaffProblem, activities: Sequence[PlanActivity]) -> StaffSchedule:
    """What the plan has people do already, as far as they can."""
    posts = {post.worker.id: number for number, post in enumerate(work.posts)}
    at, given = defaultdict(list), defaultdict(list)
    for number, it in enumerate(work.jobs):
        at[it.node].append(number)
    for node, jobs in at.items():
        crew = dict.fromkeys(activities[node].action.staff)
        for post in (posts[id] for id in crew if id in posts):
            job = next((job for job in jobs if work.may_join(post, job)), None)
            if job is not None:
                given[post].append(job)
                if not (work.riding and work.jobs[job].is_move):
                    jobs.remove(job)
    duties = (replace(duty, jobs=tuple(given[duty.post])) for duty in empty_duties(work))
    return StaffSchedule(
        work.planned, tuple(feasible_part(work, duty, work.planned) for duty in duties)
    )


def _jobs(
    node: int,
    activity: PlanActivity,
    skills: Sequence[str],
    workers: Sequence[Worker],
    pins: Sequence[StaffPin],
) -> Iterator[StaffJob]:
    action = activity.action
    if action.track is None:
        return
    pinned = {pin.worker for pin in pins if pin.names(action)}
    people = [worker for worker in workers if worker.id in pinned]
    destination = action.path[-1] if action.path else action.track
    job = StaffJob(node, action.track, destination, activity.seconds, (), bool(action.path))
    for share in _shares([s for s in skills if any(has(w, s) for w in workers)], workers):
        able = next((w for w in people if all(has(w, skill) for skill in share)), None)
        if able:
            people.remove(able)
        yield replace(job, skills=share, worker=able.id if able else None)
    for worker in () if action.path else people:
        yield replace(job, worker=worker.id)


def _shares(skills: Sequence[str], workers: Sequence[Worker]) -> list[tuple[str, ...]]:
    """A person for each skill; but where the roster has too few, one who has several does."""
    counts = Counter(skills)
    able = ([worker.id for worker in workers if has(worker, s)][: len(skills)] for s in skills)
    if len(counts) < 2 or any(len(set(team)) == len(team) for team in product(*able)):
        return [(skill,) for skill in skills]
    return [tuple(s for s in counts if counts[s] > n) for n in range(max(counts.values()))]


def _offsets(work: StaffProblem, shift: ShiftPattern) -> tuple[int, ...]:
    """Every start from which a shift overlaps the work."""
    windows, step = work.windows, shift.step
    first = min(windows.earliest[j.node] - work.walk(shift.place, j.origin) for j in work.jobs)
    last = max(windows.latest[j.node] for j in work.jobs)
    end = max(
        windows.latest[j.node] + j.seconds + work.walk(j.destination, shift.place)
        for j in work.jobs
    )
    first -= first % step
    if first + shift.seconds >= end and not shift.break_seconds:
        return (first,)
    soonest = max(first - shift.seconds // step * step, min(first, 0))
    return tuple(range(soonest, last + 1, step))
