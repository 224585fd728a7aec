"""List scheduling: each job in turn goes to whoever can begin it first."""

from collections.abc import Mapping
from types import MappingProxyType

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.staff.insertion import Insertion, ScheduleBuilder
from shuntdesk.engine.solvers.staff.problem import Duty, StaffProblem, StaffSchedule

NO_PREFERENCES: Mapping[int, int] = MappingProxyType({})
BATCH = 50  # jobs between two looks at the budget, so that a small plan is always staffed


def priority_list(work: StaffProblem) -> list[int]:
    """The plan's own order, which is one that its partial order allows."""
    return sorted(range(len(work.jobs)), key=lambda job: work.jobs[job].node)


def empty_duties(work: StaffProblem) -> tuple[Duty, ...]:
    """An empty duty for each worker of the roster."""
    return tuple(Duty(number) for number, post in enumerate(work.posts) if not post.hire)


def list_schedule(
    work: StaffProblem,
    follows: Mapping[int, int] = NO_PREFERENCES,
    budget: TimeBudget | None = None,
) -> StaffSchedule:
    """A job goes, where it can, to the person of the job that it `follows`; to the person of post
    `p` for `~p`. A job that nobody can reach in time is left out, so no train is ever late.
    So are those that remain when the budget is spent."""
    builder = ScheduleBuilder(work, StaffSchedule(work.planned, empty_duties(work)))
    hires = [number for number, post in enumerate(work.posts) if post.hire]
    person = {~duty.post: number for number, duty in enumerate(builder.duties)}
    moves: list[int] = []
    order = priority_list(work)
    # Pinned jobs go first, lest their people are taken.
    order.sort(key=lambda job: work.jobs[job].worker is None)
    for count, job in enumerate(order, start=1):
        if budget and count % BATCH == 0 and budget.spent:
            break
        preferred = person.get(follows[job]) if job in follows else None
        taken = _place(builder, job, preferred, moves)
        if taken is None and hires:
            taken = _hire(builder, job, hires)
        if taken is not None:
            person[job] = taken
            if work.riding and work.jobs[job].is_move:
                moves.append(job)
    return builder.roster()


def filled_in(work: StaffProblem, roster: StaffSchedule, budget: TimeBudget) -> StaffSchedule:
    """With those of the jobs left out that someone can take on top of what they have."""
    builder = ScheduleBuilder(work, roster)
    for job in sorted(work.unstaffed(roster)):
        if not budget.spent:
            _place(builder, job, None, [])
    return builder.roster()


def _place(
    builder: ScheduleBuilder, job: int, preferred: int | None, moves: list[int]
) -> int | None:
    def rank(insertion: Insertion) -> tuple[bool, int, int, int]:
        return insertion.duty != preferred, insertion.start, len(insertion.chain), insertion.walk

    earliest, jobs = builder.windows.earliest, builder.work.jobs
    moves.sort(key=lambda move: earliest[jobs[move].node])
    insertions = [*builder.insertions(job), *(builder.insertions(job, moves) if moves else ())]
    return next((o.duty for o in sorted(insertions, key=rank) if builder.take(o)), None)


def _hire(builder: ScheduleBuilder, job: int, hires: list[int]) -> int | None:
    """Opens the latest shift that can do the job."""
    work, post = builder.work, hires[0]
    if not work.posts[post].covers(work.jobs[job]):
        return None
    usable = [offset for offset in work.posts[post].offsets if work.spans(post, offset, job)]
    for offset in reversed(usable):
        number = builder.open(post, offset)
        if builder.take(Insertion(number, 0, (job,), 0, 0)):
            del hires[0]
            return number
        del builder.duties[number], builder.rests[number]
    return None
