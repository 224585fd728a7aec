"""A plan's end state as the start of the next day."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from shuntdesk.engine.timeline.replay import replay
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Arrival, Closure, Scenario, Task
from shuntdesk.model.timeline import Stay, Verdict
from shuntdesk.model.yard import Yard
from shuntdesk.text import DAY


def next_day(
    yard: Yard, scenario: Scenario, verdict: Verdict, plan: Plan | None = None
) -> Scenario:
    """An empty timetable on the next date's clock, from this plan's end to a day later.

    Closures that are not over yet go on. So do the tasks that `plan` leaves undone; without it,
    all count as done.
    """
    undone = replay(yard, scenario, plan).undone if plan else {}
    start = max(0, scenario.end - DAY)
    departures = {train.id for train in scenario.departures}
    gone = {unit for match in verdict.matches if match.train in departures for unit in match.units}
    last = {unit: stay for stay in verdict.stays for unit in stay.units}
    left = {s for unit, s in last.items() if unit not in gone and s.move_out is None}
    return Scenario(
        start=start,
        end=scenario.end,
        unit_types=scenario.unit_types,
        standing_at_start=standing_trains(yard, scenario, left, start, undone),
        closures=tuple(
            Closure(part=closure.part, start=max(start, closure.start - DAY), end=closure.end - DAY)
            for closure in scenario.closures
            if closure.end - DAY > start
        ),
    )


def standing_trains(
    yard: Yard,
    scenario: Scenario,
    stays: Iterable[Stay],
    time: int,
    undone: Mapping[int, Sequence[Task]],
    first_id: int = 1,
) -> tuple[Arrival, ...]:
    """The trains of those stays, as a scenario that begins at that time has them."""
    places: Counter[int] = Counter()
    standing = []
    for id, stay in enumerate(
        sorted(stays, key=lambda stay: (stay.track, stay.rank)), start=first_id
    ):
        track = yard.part[stay.track]
        units = (scenario.unit[u].replace(tasks=tuple(undone.get(u, ()))) for u in stay.units)
        standing.append(
            Arrival(
                id=id,
                units=tuple(units),
                track=track.id,
                entry=(*track.neighbours(stay.entered_by or "A"), *track.b_side, track.id)[0],
                time=time,
                ready=time,
                standing_index=places[track.id],
            )
        )
        places[track.id] += 1
    return tuple(standing)
