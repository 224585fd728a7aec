"""The timetable's numbers for what the diagrams draw: through trains, and units in the yard."""

from collections import Counter
from collections.abc import Iterable

from shuntdesk.desk.memo import remember_last
from shuntdesk.model.scenario import Scenario, ThroughTrain
from shuntdesk.model.timeline import Verdict
from shuntdesk.model.yard import Yard


@remember_last
def through_ways(scenario: Scenario) -> tuple[tuple[int, ...], ...]:
    """The few different ways that a station's thousands of through trains take."""
    return tuple(dict.fromkeys(leg.parts for leg in scenario.through_trains))


@remember_last
def through_numbers(yard: Yard, scenario: Scenario) -> dict[int, str]:
    """The number of the train that a leg of fixed traffic belongs to, by the leg's id.

    A file may give every leg an id of its own. An approach, the stop after it and the exit are then
    one train, and the approach or exit of one of the timetable's trains is that train.
    """
    legs = scenario.through_trains
    uses = Counter(leg.id for leg in legs)
    numbers = {leg.id: leg.label for leg in legs}
    arriving = {(train.time, train.track): train.label for train in scenario.arrivals}
    leaving = {(train.time, train.track): train.label for train in scenario.departures}
    approaches: dict[tuple[int, int], ThroughTrain] = {}
    stops: dict[tuple[int, int], ThroughTrain] = {}

    def timetabled(trains: dict[tuple[int, int], str], time: int, part: int) -> str | None:
        beside = yard.part[part].a_side + yard.part[part].b_side if part in yard.part else ()
        return next((trains[time, each] for each in beside if (time, each) in trains), None)

    single = (leg for leg in legs if leg.parts and not leg.name and uses[leg.id] == 1)
    for leg in sorted(single, key=lambda leg: (leg.start, leg.end)):
        begins, ends = (leg.start, leg.parts[0]), (leg.end, leg.parts[-1])
        if len(leg.parts) == 1 and (approach := approaches.pop(begins, None)):
            numbers[leg.id], stops[ends] = numbers[approach.id], leg
        elif stop := stops.pop(begins, None):
            numbers[leg.id] = numbers[stop.id]
        else:
            approaches[ends] = leg
    for leg in approaches.values():
        comes = timetabled(arriving, leg.end, leg.parts[-1])
        numbers[leg.id] = comes or timetabled(leaving, leg.start, leg.parts[0]) or leg.label
    return numbers


class Workings:
    """Which train each unit came in as, and which the plan has it leave as."""

    def __init__(self, scenario: Scenario, verdict: Verdict) -> None:
        self._came = {unit.id: train.label for train in scenario.arrivals for unit in train.units}
        labels = {train.id: train.label for train in scenario.departures}
        self._leaves = {
            unit: labels[match.train]
            for match in verdict.matches
            if match.train in labels
            for unit in match.units
        }

    def came_as(self, units: Iterable[int]) -> tuple[str, ...]:
        """None for units that stand there from the start."""
        return tuple(dict.fromkeys(self._came[unit] for unit in units if unit in self._came))

    def leaves_as(self, units: Iterable[int]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._leaves[unit] for unit in units if unit in self._leaves))


def short_numbers(labels: Iterable[str]) -> str:
    """`2417/18` for 2417 and 2418, as on a shunter's list: all units, in little room."""
    first, *others = [*labels] or [""]

    def shortened(label: str) -> str:
        alike = label.isdigit() and len(label) == len(first) > 2 and label[:-2] == first[:-2]
        return label[-2:] if alike else label

    return "/".join([first, *map(shortened, others)])
