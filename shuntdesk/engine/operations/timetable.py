"""What the timetable says of one train: its time on its track, and its way from or to the line."""

from collections import defaultdict

from shuntdesk.model.scenario import Arrival, Departure, Scenario, ThroughTrain

TimetabledTrain = Arrival | Departure


def timetabled(scenario: Scenario) -> tuple[TimetabledTrain, ...]:
    return (*scenario.arrivals, *scenario.departures)


def own_legs(scenario: Scenario) -> dict[TimetabledTrain, ThroughTrain]:
    """The fixed-traffic record that is an arrival's approach, or a departure's exit.

    Files do not link them. An approach holds the train's entry part and ends as it arrives; an exit
    holds its exit part and begins as it leaves. Neither holds the train's own track.
    """
    ending, beginning = defaultdict(list), defaultdict(list)
    for leg in scenario.through_trains:
        ending[leg.end].append(leg)
        beginning[leg.start].append(leg)
    tracks = {train.track for train in timetabled(scenario)}
    found: dict[TimetabledTrain, ThroughTrain] = {}
    for train in timetabled(scenario) if ending else ():
        legs = (ending if isinstance(train, Arrival) else beginning)[train.time]
        for leg in legs:
            if gate_of(train) in leg.parts and tracks.isdisjoint(leg.parts):
                found[train] = leg
                legs.remove(leg)
                break
    return found


def gate_of(train: TimetabledTrain) -> int:
    """The part that it comes from, or leaves towards."""
    return train.entry if isinstance(train, Arrival) else train.exit


def dwell(train: TimetabledTrain) -> tuple[int, int]:
    """From when to when the timetable has it on its track."""
    if isinstance(train, Arrival):
        return train.time, max(train.time, train.ready)
    return min(train.ready or train.time, train.time), train.time


def shifted_leg(leg: ThroughTrain, seconds: int) -> ThroughTrain:
    return leg.replace(start=leg.start + seconds, end=leg.end + seconds)
