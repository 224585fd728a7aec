"""Where each unit stands between its moves, across splits and couplings."""

from collections import defaultdict
from dataclasses import dataclass

from shuntdesk.engine.timeline.history import History


@dataclass(slots=True)
class UnitStay:
    """One unit's time on one track, or an idle spell within that."""

    track: int
    start: int
    end: int
    move_in: int | None  # an index into the plan's actions; None: the timetable put it here
    served: int = 0  # seconds in which its train was in a service
    timetabled: bool = False  # it is the unit's last, on the track that its outgoing train names


def unit_stays(history: History) -> dict[int, list[UnitStay]]:
    """By unit, in order of time."""
    served = defaultdict[object, int](int)
    for job in history.jobs:
        served[job.step.train] += job.step.action.end - job.step.action.start
    stays: defaultdict[int, list[UnitStay]] = defaultdict(list)
    for visit in history.visits:
        for unit in visit.units:
            own = stays[unit]
            if not (visit.parents and own and own[-1].track == visit.track):
                own.append(UnitStay(visit.track, visit.start, visit.start, visit.move_in))
            own[-1].end = max(own[-1].start, visit.end)
            own[-1].served += served[visit]
    due = {train.id: train.track for train in history.scenario.outgoing if not train.any_track}
    for match in history.matches():
        for unit in match.units:
            stays[unit][-1].timetabled = stays[unit][-1].track == due.get(match.train)
    return stays


def idle_spells_before_departure(history: History) -> dict[int, list[UnitStay]]:
    """By an Exit's index, the spells in which its train can have been prepared.

    In those it stands idle on a parking track, after its last service, split or coupling. A train
    that never moved is left out.
    """
    spells: defaultdict[int, list[UnitStay]] = defaultdict(list)
    driving = {drive.step for drive in history.drives}.union(history.reversals)
    for step in history.steps:
        spell = UnitStay(step.train.track, step.free, step.action.start, step.train.move_in)
        for unit in step.train.units:
            if step in driving:
                spells[unit].append(spell)
            else:
                spells[unit].clear()
    moved, found = {unit for drive in history.drives for unit in drive.units}, {}
    for going in history.planned_departures:
        if not moved.isdisjoint((train := going.train).units):
            last = UnitStay(train.track, train.free, going.action.end, train.move_in)
            idle = (*spells[train.units[0]], last)
            found[going.index] = [spell for spell in idle if spell.track in history.layout.parking]
    return found
