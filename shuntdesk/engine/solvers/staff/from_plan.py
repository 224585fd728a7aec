"""Turns a plan and its scenario into a staffing problem and a first schedule."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import product

from shuntdesk.engine.operations import Fleet, WorkRules
from shuntdesk.engine.operations.work import has_skill
from shuntdesk.engine.solvers.staff.activities import PlanActivity
from shuntdesk.engine.solvers.staff.insertion import feasible_part
from shuntdesk.engine.solvers.staff.list_scheduling import empty_duties
from shuntdesk.engine.solvers.staff.needs import HANDLINGS, pins_for, skills_needed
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
    """Activities may slide within the plan's `order`. With none, they keep their times.

    A Wait among them is a preparation.
    """
    scenario, hire = problem.scenario, new_driver(problem, terms)
    everyone = scenario.replace(workers=(*scenario.workers, hire)) if hire else scenario
    rules, fleet = WorkRules(everyone, problem.rules), Fleet(scenario)
    needs = skills_needed(everyone, plan, problem.rules)
    staff_pins = [pin for pin in pins if isinstance(pin, StaffPin)]
    if problem.now is not None:
        begun = (action for action in plan.actions if action.start < problem.now)
        staff_pins += [p for a in begun for id in a.staff for p in pins_for(scenario, a, id)]
    jobs: list[StaffJob] = []
    for node, activity in enumerate(activities):
        action = activity.action
        if action.track is None:
            continue
        destination = action.path[-1] if action.path else action.track
        job = StaffJob(node, action.track, destination, activity.seconds, (), bool(action.path))
        if action.kind in HANDLINGS:
            past = problem.rules.book and problem.now is not None and activity.start < problem.now
            people = [w for w in scenario.workers if past and w.id in activity.staff]
            jobs += _handling_jobs(job, rules.skills_for(HANDLINGS[action.kind]), people)
        elif (skills := needs.get(activity.indices[0])) is not None:
            if action.path and problem.rules.book:
                consist = fleet.consist(activity.units)
                barred = (w.id for w in scenario.workers if not rules.knows(w, consist))
                job = replace(job, barred=frozenset(barred))
            pinned = {pin.worker for pin in staff_pins if pin.names(action)}
            jobs += _team_jobs(job, skills, everyone.workers, pinned)
    work = StaffProblem(
        sliding_windows(order, activities, pins, problem.now)
        if order
        else fixed_windows(activities),
        [activity.start for activity in activities],
        tuple(jobs),
        tuple(Post(worker, break_place=rules.break_place(worker)) for worker in scenario.workers),
        walking_times(problem.yard),
        terms.riding,
    )
    if hire and jobs:
        post = Post(hire, _offsets(work, terms.shift), hire=True, break_place=hire.break_place)
        work = replace(work, posts=work.posts + (post,) * len(jobs))
    return work


def new_driver(problem: Problem, terms: StaffOptions) -> Worker | None:
    """The pattern of those to hire, if any are. Where breaks need a place, it is their base."""
    if not terms.fewest or any(worker.drives for worker in problem.scenario.workers):
        return None
    hire = terms.shift.driver(NOBODY, "", 0)
    resting = hire.replace(break_place=terms.shift.place)
    return hire.replace(break_place=WorkRules(problem.scenario, problem.rules).break_place(resting))


def schedule_in(work: StaffProblem, activities: Sequence[PlanActivity]) -> StaffSchedule:
    """What the plan has people do already, as far as they can."""
    posts = {post.worker.id: number for number, post in enumerate(work.posts)}
    at, given = defaultdict(list), defaultdict(list)
    for number, it in enumerate(work.jobs):
        at[it.node].append(number)
    for node, all_jobs in at.items():
        jobs, shareable = list(all_jobs), work.jobs[all_jobs[0]].shareable
        for post in (posts[id] for id in activities[node].staff if id in posts):
            open_jobs = [job for job in jobs if work.may_join(post, job)]
            for job in open_jobs if shareable else open_jobs[:1]:
                given[post].append(job)
                if not (work.riding and work.jobs[job].is_move):
                    jobs.remove(job)
    duties = (replace(duty, jobs=tuple(given[duty.post])) for duty in empty_duties(work))
    return StaffSchedule(
        work.planned, tuple(feasible_part(work, duty, work.planned) for duty in duties)
    )


def _team_jobs(
    job: StaffJob, skills: Sequence[str], workers: Sequence[Worker], pinned: Collection[int]
) -> Iterator[StaffJob]:
    """Those of a move or a service."""
    people = [worker for worker in workers if worker.id in pinned]
    for share in _shares([s for s in skills if any(has_skill(w, s) for w in workers)], workers):
        able = next((w for w in people if all(has_skill(w, skill) for skill in share)), None)
        if able:
            people.remove(able)
        yield replace(job, skills=share, worker=able.id if able else None)
    for worker in () if job.is_move else people:
        yield replace(job, worker=worker.id)


def _handling_jobs(
    job: StaffJob, skills: Sequence[str], begun_by: Sequence[Worker]
) -> Iterator[StaffJob]:
    """Those of a reversal, split, coupling or preparation. One person may bring all skills."""
    for skill in skills:
        worker = next((worker.id for worker in begun_by if has_skill(worker, skill)), None)
        yield replace(job, skills=(skill,), worker=worker, shareable=len(skills) > 1)
    for person in () if skills else begun_by:
        yield replace(job, worker=person.id)


def _shares(skills: Sequence[str], workers: Sequence[Worker]) -> list[tuple[str, ...]]:
    """A person for each skill; but where the roster has too few, one who has several does."""
    counts = Counter(skills)
    able = (
        [worker.id for worker in workers if has_skill(worker, s)][: len(skills)] for s in skills
    )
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
