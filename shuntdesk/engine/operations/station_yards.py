"""What the planner's station rules ask of the moves into a yard and of the stays there."""

from typing import NamedTuple

from shuntdesk.engine.operations.driving import Leg
from shuntdesk.model.problem import Rules
from shuntdesk.model.station import Areas


class YardEntry(NamedTuple):
    """A way into a yard, on which trains keep a follow-up time from each other."""

    yard: int
    gateway: int | None  # None: all the ways that pass no gateway
    follow_up: int  # from the end of one move to the start of the next


class StationYards:
    """Yards go by their index. Only areas that the planner has given carry rules."""

    def __init__(self, rules: Rules) -> None:
        areas = rules.station.areas or Areas()
        self._yards = areas.yards
        self.yard_of = {track: n for n, yard in enumerate(areas.yards) for track in yard.tracks}
        self.platforms = frozenset(areas.platforms).difference(self.yard_of)

    def minimum_time(self, track: int) -> int:
        """How long a unit that is moved into the track's yard stays there, besides its tasks."""
        return self._yards[self.yard_of[track]].required_time if track in self.yard_of else 0

    def entry(self, leg: Leg) -> YardEntry | None:
        """The entry that the leg is, if its train comes from outside that yard."""
        reached, left = self.yard_of.get(leg.destination), self.yard_of.get(leg.origin)
        if leg.destination in self.platforms:
            return None
        for index, yard in enumerate(self._yards):
            if not yard.follow_up or index == left or reached not in (None, index):
                continue
            passed = [part for part in leg.path[1:] if part in yard.gateways]
            if passed:
                return YardEntry(index, passed[0], yard.follow_up)
            # From a track of no area, the train may have passed a gateway on the leg before.
            direct = left is not None or leg.origin in self.platforms
            if reached == index and (direct or not yard.gateways):
                return YardEntry(index, None, yard.follow_up)
        return None
