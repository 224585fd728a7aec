"""A lower bound on the number of drivers.

Model 6.4 gives the people that a busy period needs, however the moves slide. Periods that no one
shift can both serve need different people, so their numbers add up.
"""

from dataclasses import dataclass

from shuntdesk.engine.backend import OutOfTimeError, TimeBudget
from shuntdesk.engine.operations.work import DRIVER
from shuntdesk.engine.solvers.staff.loading import load_cp_sat
from shuntdesk.engine.solvers.staff.problem import StaffProblem, StaffSchedule

STEP = 1800
LENGTHS = (1800, 3600, 5400)
SECONDS = 1.5  # for one period


@dataclass(slots=True)
class BusyPeriod:
    start: int
    end: int  # jobs that begin before this are in it
    first: int  # the shifts that can serve it lie between these two, in the order of time
    last: int
    people: int  # at most; at least, once it is `known`
    known: bool = False


def lower_bound(work: StaffProblem, roster: StaffSchedule, budget: TimeBudget) -> int:
    """`roster` covers all jobs. It only says which periods are worth a proof."""
    periods = _busy_periods(work, roster) if load_cp_sat(budget) else []
    while not budget.spent:
        unproved = [period for period in _best_disjoint(periods) if not period.known]
        if not unproved:
            break
        period = min(unproved, key=lambda period: period.end - period.start)
        proved, enough = _people_needed(work, period, budget.share(1, SECONDS))
        period.people, period.known = proved, True
        for other in periods:
            if period.start <= other.start and other.end <= period.end and not other.known:
                other.people = min(other.people, enough)
    proved = sum(period.people for period in _best_disjoint([s for s in periods if s.known]))
    return max(proved, int(any(DRIVER in job.skills for job in work.jobs)))


def _busy_periods(work: StaffProblem, roster: StaffSchedule) -> list[BusyPeriod]:
    driven = {j for j, job in enumerate(work.jobs) if DRIVER in job.skills}
    if not driven:
        return []
    hours = []
    for post in {kind for kind in work.kinds if work.posts[kind].worker.drives}:
        for shift in (work.on_shift(post, offset) for offset in work.posts[post].offsets):
            if spans := [span for job in driven & shift.keys() for span in shift[job]]:
                hours.append((min(a for a, _ in spans), max(b for _, b in spans)))
    hours.sort()
    drivers = [duty for duty in roster.duties if work.posts[duty.post].worker.drives]
    times = [[roster.starts[work.jobs[j].node] for j in d.jobs if j in driven] for d in drivers]
    periods = []
    begin, finish = min(a for a, _ in hours), max(b for _, b in hours)
    for start in range(begin - begin % STEP, finish + 1, STEP):
        for end in (start + length for length in LENGTHS):
            serving = [n for n, (a, b) in enumerate(hours) if a < end and start <= b]
            if people := sum(any(start <= time < end for time in duty) for duty in times):
                periods.append(BusyPeriod(start, end, serving[0], serving[-1], people))
    return sorted(periods, key=lambda period: period.last)


def _best_disjoint(periods: list[BusyPeriod]) -> list[BusyPeriod]:
    """Periods with no shift in common that need the most people: weighted interval scheduling."""
    best: dict[int, tuple[int, int, list[BusyPeriod]]] = {-1: (0, 0, [])}  # by the last shift used
    for period in periods:
        earlier = (entry for last, entry in best.items() if last < period.first)
        people, known, chosen = max(earlier, key=lambda entry: entry[:2])
        entry = people + period.people, known - (not period.known), [*chosen, period]
        if period.last not in best or entry[:2] > best[period.last][:2]:
            best[period.last] = entry
    return max(best.values(), key=lambda entry: entry[:2])[2]


def _people_needed(work: StaffProblem, period: BusyPeriod, budget: TimeBudget) -> tuple[int, int]:
    """At least, and at most. A driver's job that slides out of the period needs nobody in it."""
    from ortools.sat.python import cp_model

    from shuntdesk.engine.solvers.staff import sat

    earliest, latest = work.windows.earliest, work.windows.latest
    near = {n for n, time in enumerate(earliest) if time < period.end and latest[n] >= period.start}
    drivers = [number for number, post in enumerate(work.posts) if post.worker.drives]
    jobs = [
        j
        for j, job in enumerate(work.jobs)
        if job.node in near and any(work.may_join(post, j) for post in drivers)
    ]
    model = cp_model.CpModel()
    times = sat.new_start_times(model, work, sorted(near))
    try:
        taken, _, through = sat.flow_of_people(model, work, jobs, period.people, budget)
        sat.leave_time_to_walk(model, work, times, taken, budget)
    except OutOfTimeError:
        return 0, period.people
    outside = cp_model.Domain(period.start, period.end - 1).complement()
    for job in jobs:
        if DRIVER in work.jobs[job].skills:
            gone = model.new_bool_var("")
            model.add_linear_expression_in_domain(
                times[work.jobs[job].node], outside
            ).only_enforce_if(gone)
            model.add(through[job] + gone >= 1)
    model.minimize(through[sat.HOME])
    result = sat.solve(model, budget)
    proved = min(sat.proved_bound(result), period.people)
    return proved, round(result.objective) if result.found else period.people
