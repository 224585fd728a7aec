"""Turns a staff schedule back into a plan, and into the shifts that it needs."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import count

from shuntdesk.engine.solvers.staff.activities import PlanActivity
from shuntdesk.engine.solvers.staff.options import ShiftPattern
from shuntdesk.engine.solvers.staff.problem import Duty, StaffProblem, StaffSchedule
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.scenario import Scenario, Worker
from shuntdesk.text import DAY, message, render

NEXT_SHIFT_AFTER = 20 * 3600  # at least, from the start of one to the start of the next
FIRST_ID = 901


def hired(
    work: StaffProblem,
    roster: StaffSchedule,
    scenario: Scenario,
    shift: ShiftPattern,
    taken: Collection[str] = (),
) -> dict[int, Worker]:
    """By post: a new driver for each shift that the roster has opened, the earliest first.

    None gets a name that is `taken`.
    """
    duties = [duty for duty in roster.duties if duty.jobs and work.posts[duty.post].hire]
    starts = sorted((_centred(work, duty, roster.starts, shift), duty.post) for duty in duties)
    id = max([FIRST_ID, *(worker.id + 1 for worker in scenario.workers)])
    names = (name for n in count(1) if (name := render(message("Driver {n}", n=n))) not in taken)
    return {
        post: shift.driver(id + n, next(names), start).replace(
            break_place=work.posts[post].break_place
        )
        for n, (start, post) in enumerate(starts)
    }


def as_people(hires: Sequence[Worker], plan: Plan) -> tuple[list[Worker], Plan]:
    """Drivers of one shift each, the earliest first, as few who come back day after day.

    Each takes the shift nearest to the hour of their last. They keep the first ids and names.
    """
    people: list[Worker] = []
    becomes: dict[int, int] = {}
    for hire in hires:
        since = [hire.shifts[0].start - each.shifts[-1].start for each in people]
        rested = [n for n, seconds in enumerate(since) if seconds >= NEXT_SHIFT_AFTER]
        at = min(rested, key=lambda n: min(since[n] % DAY, -since[n] % DAY), default=len(people))
        if rested:
            people[at] = people[at].replace(
                shifts=people[at].shifts + hire.shifts,
                break_windows=people[at].break_windows + hire.break_windows,
            )
        else:
            people.append(hire.replace(id=hires[at].id, name=hires[at].name))
        becomes[hire.id] = people[at].id
    actions = (
        action.replace(staff=[becomes.get(id, id) for id in action.staff])
        for action in plan.actions
    )
    return people, plan.replace(actions=tuple(actions))


def _centred(work: StaffProblem, duty: Duty, starts: Sequence[int], shift: ShiftPattern) -> int:
    """Of the shifts that hold the duty, that with the best break, then the most central."""
    times = [starts[work.jobs[job].node] for job in duty.jobs]
    choices = []
    for offset in work.posts[duty.post].offsets:
        if not offset <= times[0] <= times[-1] <= offset + shift.seconds:
            continue
        spans = (work.spans(duty.post, offset, job) for job in duty.jobs)
        if all(any(a <= t <= b for a, b in s) for t, s in zip(times, spans, strict=True)):
            gaps = [work.break_gaps(duty, starts, w) for w in work.posts[duty.post].breaks(offset)]
            if all(gaps):
                lost = sum(min(seconds for _, seconds in each) for each in gaps)
                off_centre = abs(times[0] + times[-1] - 2 * offset - shift.seconds)
                choices.append((lost, off_centre, offset))
    return min(choices)[-1]


def staffed_plan(
    plan: Plan,
    activities: Sequence[PlanActivity],
    work: StaffProblem,
    roster: StaffSchedule,
    new: dict[int, Worker],
) -> Plan:
    crews = defaultdict(list)
    for duty in roster.duties:
        post = work.posts[duty.post]
        for job in (work.jobs[number] for number in duty.jobs):
            crews[job.node].append((not post.covers(job), new.get(duty.post, post.worker).id))
    actions = list(plan.actions)
    for node, activity in enumerate(activities):
        # The driver comes first. Of several who can, the one who drove it drives it still.
        drove = activity.action.staff[:1]
        ids = [id for _, id in sorted(crews[node], key=lambda one: (one[0], one[1] not in drove))]
        staff = tuple(dict.fromkeys(ids))
        for index in activity.indices:
            if actions[index].staff != staff:
                actions[index] = actions[index].replace(staff=staff)
            staff = ()  # a coupling's are on its first Combine
    return shifted_plan(plan.replace(actions=tuple(actions)), activities, roster.starts)


def shifted_plan(plan: Plan, activities: Sequence[PlanActivity], starts: Sequence[int]) -> Plan:
    if all(activity.start == start for activity, start in zip(activities, starts, strict=True)):
        return plan
    actions = list(plan.actions)
    for activity, start in zip(activities, starts, strict=True):
        for index in activity.indices if (by := start - activity.start) else ():
            action = actions[index]
            actions[index] = action.replace(start=action.start + by, end=action.end + by)
    refitted = sorted(_with_waits_refitted(plan, actions, activities), key=lambda a: a.start)
    return plan.replace(actions=tuple(refitted))


def _with_waits_refitted(
    plan: Plan, actions: list[Action], activities: Sequence[PlanActivity]
) -> Iterator[Action]:
    """A Wait goes on filling the time between the two actions that it lay between."""
    chains = defaultdict(list)
    for activity in activities:
        for unit in activity.units:
            chains[unit].append(activity)

    def moved(activity: PlanActivity) -> int:
        return actions[activity.indices[0]].start - plan.actions[activity.indices[0]].start

    filled, work = set(), {activity.indices[0] for activity in activities}
    for index, action in enumerate(actions):
        if action.kind is not ActionKind.WAIT or not action.units or index in work:
            yield action
            continue
        chain = chains[action.units[0]]
        before = [a.end + moved(a) for a in chain if a.end <= action.start]
        after = [a.start + moved(a) for a in chain if a.start >= action.end]
        start, end = max(before, default=action.start), min(after, default=action.end)
        if start < end and (action.units, start) not in filled:
            filled.add((action.units, start))
            yield action.replace(start=start, end=end)
