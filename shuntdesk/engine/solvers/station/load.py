"""How full a yard is over time."""

from collections import defaultdict

from shuntdesk.model.base import millimetres
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.station import YardArea
from shuntdesk.model.timeline import Verdict


def yard_load(scenario: Scenario, area: YardArea, verdict: Verdict) -> list[tuple[int, float]]:
    """Steps: from each time on, the metres of train that stand on the yard's tracks."""
    changes, tracks = defaultdict[int, int](int), set(area.tracks)
    for stay in verdict.stays:
        if stay.track in tracks:
            length = sum(millimetres(scenario.type_of(unit).length) for unit in stay.units)
            changes[stay.start] += length
            if stay.end < scenario.end or stay.left_by:
                changes[stay.end] -= length
    steps, load = [], 0
    for time in sorted(changes.keys() | {scenario.start}):
        load += changes[time]
        steps.append((time, load / 1000))
    return steps
