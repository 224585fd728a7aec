"""A timetabled train's claim on the station: its track, and its way in from or out to the line."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from shuntdesk.model.problem import Rules
from shuntdesk.model.scenario import Arrival, Departure, Scenario, ThroughTrain

Train = Arrival | Departure


def timetabled(scenario: Scenario) -> tuple[Train, ...]:
    return (*scenario.arrivals, *scenario.departures)


def own_legs(scenario: Scenario) -> dict[Train, ThroughTrain]:
    """The fixed-traffic record that is an arrival's approach, or a departure's exit.

    Files do not link them. An approach holds the train's entry part and ends as it arrives; an exit
    holds its exit part and begins as it leaves. Neither holds the train's own track.
    """
    ending, beginning = defaultdict(list), defaultdict(list)
    for leg in scenario.through_trains:
        ending[leg.end].append(leg)
        beginning[leg.start].append(leg)
    tracks = {train.track for train in timetabled(scenario)}
    found: dict[Train, ThroughTrain] = {}
    for train in timetabled(scenario) if ending else ():
        legs = (ending if isinstance(train, Arrival) else beginning)[train.time]
        for leg in legs:
            if gate_of(train) in leg.parts and tracks.isdisjoint(leg.parts):
                found[train] = leg
                legs.remove(leg)
                break
    return found


def gate_of(train: Train) -> int:
    return train.entry if isinstance(train, Arrival) else train.exit


def dwell(train: Train) -> tuple[int, int]:
    """From when to when the timetable has it on its track."""
    if isinstance(train, Arrival):
        return train.time, max(train.time, train.ready)
    return min(train.ready or train.time, train.time), train.time


def shifted_leg(leg: ThroughTrain, seconds: int) -> ThroughTrain:
    return leg.replace(start=leg.start + seconds, end=leg.end + seconds)


class Bookings:
    """What the timetable holds on each part, whatever the plan."""

    def __init__(self, rules: Rules) -> None:
        self._usual, self._special = rules.headway, dict(rules.part_headways)
        self._held = defaultdict[int, list[tuple[int, int, str]]](list)

    @classmethod
    def of(cls, scenario: Scenario, rules: Rules) -> "Bookings":
        bookings = cls(rules)
        for leg in scenario.through_trains:
            bookings.hold(leg.parts, leg.start, leg.end, f"through train {leg.label}")
        for closure in scenario.closures:
            bookings.hold([closure.part], closure.start, closure.end, "a closure")
        for train in timetabled(scenario):
            bookings.book(train, None)
        return bookings

    def hold(self, parts: Iterable[int], start: int, end: int, holder: str) -> None:
        for part in parts:
            self._held[part].append((start, max(end, start + 1), holder))

    def book(self, train: Train, leg: ThroughTrain | None) -> None:
        name = f"{'arrival' if isinstance(train, Arrival) else 'departure'} {train.label}"
        self.hold([train.track], *dwell(train), name)
        if leg:
            self.hold(leg.parts, leg.start, leg.end, name)

    def obstacle(
        self, train: Train, leg: ThroughTrain | None, shunting: int = 0
    ) -> tuple[int, str] | None:
        """The first part that is taken, and by whom.

        The train needs its track for `shunting` seconds more, to be taken off or brought on.
        """
        start, end = dwell(train)
        if isinstance(train, Arrival):
            end += shunting
        else:
            start -= shunting
        claims = [(train.track, start, max(end, start + 1))]
        claims += [(part, leg.start, leg.end) for part in leg.parts] if leg else []
        return next(((c[0], holder) for c in claims for holder in self._holders(*c)), None)

    def is_free(self, parts: Iterable[int], start: int, end: int) -> bool:
        return not any(any(self._holders(part, start, end)) for part in parts)

    def _holders(self, part: int, start: int, end: int) -> Iterator[str]:
        gap = self._special.get(part, self._usual)
        return (who for a, b, who in self._held[part] if a < end + gap and start < b + gap)
