"""Groups the legs of fixed traffic into trains, and shifts a train in time."""

from collections import defaultdict
from dataclasses import dataclass

from shuntdesk.engine.solvers.station.outcome import TimetableShift
from shuntdesk.model.scenario import Arrival, Departure, Scenario, ThroughTrain
from shuntdesk.text import Message, message


@dataclass(frozen=True)
class FixedTrain:
    """Legs that follow on from each other; or the approach or the exit of one of our trains."""

    legs: tuple[ThroughTrain, ...]
    arrival: Arrival | None = None
    departure: Departure | None = None

    @property
    def name(self) -> Message:
        if self.arrival:
            return message("the approach of arrival {label}", label=self.arrival.label)
        if self.departure:
            return message("the way out of departure {label}", label=self.departure.label)
        # The diagram shows a train that stops by its leg at the platform.
        shown = min(self.legs, key=lambda leg: len(leg.parts) > 1)
        return message("through train {label}", label=shown.label)


def train_name(scenario: Scenario, train: Arrival | Departure) -> Message:
    if train in scenario.arrivals:
        return message("arrival {label}", label=train.label)
    if train in scenario.departures:
        return message("departure {label}", label=train.label)
    return message("standing train {label}", label=train.label)


def fixed_trains(scenario: Scenario) -> list[FixedTrain]:
    arrivals, departures = defaultdict(list), defaultdict(list)
    for arrival in scenario.arrivals:
        arrivals[arrival.time].append(arrival)
    for departure in scenario.departures:
        departures[departure.time].append(departure)
    own, runs = [], []
    ending = defaultdict[int, list[list[ThroughTrain]]](list)
    for leg in sorted(scenario.through_trains, key=lambda leg: (leg.start, leg.end)):
        comes = next((t for t in arrivals[leg.end] if t.entry in leg.parts), None)
        goes = next((t for t in departures[leg.start] if t.exit in leg.parts), None)
        before = (run for run in ending[leg.start] if not set(run[-1].parts).isdisjoint(leg.parts))
        if run := next(before, None):
            ending[leg.start].remove(run)
            run.append(leg)
            ending[leg.end].append(run)
        elif comes or goes:
            own.append(FixedTrain((leg,), comes, None if comes else goes))
        else:
            runs.append([leg])
            ending[leg.end].append(runs[-1])
    found = own + [FixedTrain(tuple(run)) for run in runs]
    return sorted(found, key=lambda fixed_train: fixed_train.legs[0].start)


def shifted(scenario: Scenario, shift: TimetableShift) -> Scenario:
    by = shift.seconds
    return scenario.replace(
        arrivals=tuple(
            t.replace(time=t.time + by, ready=t.ready + by) if t.id == shift.arrival else t
            for t in scenario.arrivals
        ),
        departures=tuple(
            t.replace(time=t.time + by, ready=t.ready and t.ready + by)
            if t.id == shift.departure
            else t
            for t in scenario.departures
        ),
        through_trains=tuple(
            t.replace(start=t.start + by, end=t.end + by) if t.id in shift.through_trains else t
            for t in scenario.through_trains
        ),
    )
