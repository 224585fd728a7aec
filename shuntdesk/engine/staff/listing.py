"""List scheduling: each job in turn goes to whoever can begin it first."""

from collections.abc import Mapping
from types import MappingProxyType

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.staff.draft import Draft, Opening
from shuntdesk.engine.staff.work import Duty, Roster, Work

NO_WISHES: Mapping[int, int] = MappingProxyType({})
BATCH = 50  # jobs between two looks at the budget, so that a small plan is always staffed


def priority_list(work: Work) -> list[int]:
    """The plan's own order, which is one that its partial order allows."""
    return sorted(range(len(work.jobs)), key=lambda job: work.jobs[job].node)


def everyone(work: Work) -> tuple[Duty, ...]:
    """An empty duty for each worker of the roster."""
    return tuple(Duty(number) for number, post in enumerate(work.posts) if not post.hire)


def list_schedule(
    work: Work, follows: Mapping[int, int] = NO_WISHES, budget: TimeBudget | None = None
) -> Roster:
    """A job goes, where it can, to the person of the job that it `follows`; to the person of post
    `p` for `~p`. A job that nobody can reach in time is left out, so no train is ever late.
    So are those that remain when the budget is spent."""
    draft = Draft(work, Roster(work.planned, everyone(work)))
    hires = [number for number, post in enumerate(work.posts) if post.hire]
    person = {~duty.post: number for number, duty in enumerate(draft.duties)}
    moves: list[int] = []
    order = priority_list(work)
    # Pinned jobs go first, lest their people are taken.
    order.sort(key=lambda job: work.jobs[job].worker is None)
    for count, job in enumerate(order, start=1):
        if budget and count % BATCH == 0 and budget.spent:
            break
        wish = person.get(follows[job]) if job in follows else None
        taken = _place(draft, job, wish, moves)
        if taken is None and hires:
            taken = _hire(draft, job, hires)
        if taken is not None:
            person[job] = taken
            if work.riding and work.jobs[job].is_move:
                moves.append(job)
    return draft.roster()


def _place(draft: Draft, job: int, wish: int | None, moves: list[int]) -> int | None:
    def rank(opening: Opening) -> tuple[bool, int, int, int]:
        return opening.duty != wish, opening.start, len(opening.chain), opening.walk

    earliest, jobs = draft.windows.earliest, draft.work.jobs
    moves.sort(key=lambda move: earliest[jobs[move].node])
    openings = [*draft.openings(job), *(draft.openings(job, moves) if moves else ())]
    return next((o.duty for o in sorted(openings, key=rank) if draft.take(o)), None)


def _hire(draft: Draft, job: int, hires: list[int]) -> int | None:
    """Opens the latest shift that can do the job."""
    work, post = draft.work, hires[0]
    if not work.posts[post].covers(work.jobs[job]):
        return None
    usable = [offset for offset in work.posts[post].offsets if work.spans(post, offset, job)]
    for offset in reversed(usable):
        number = draft.open(post, offset)
        if draft.take(Opening(number, 0, (job,), 0, 0)):
            del hires[0]
            return number
        del draft.duties[number], draft.rests[number]
    return None
