"""What good practice means: its times, its tracks, and the named sets of weights."""

from enum import StrEnum
from math import log2

from shuntdesk.model.problem import PRACTICE_WEIGHTS, Weights
from shuntdesk.model.yard import Yard

# A facility on more tracks than this is people who come to the train, not a place to keep free.
MOST_SERVICE_TRACKS = 4
# Seconds.
SHORT_STAY = 1800  # a longer one is parking
LONG_VISIT = 4 * 3600  # a unit that is in for so long has time to be ready early
SERVICE_MARGIN = 3600  # from its last service to its departure
FORMING_MARGIN = 1800  # from its last split or coupling to its departure
DRIVER_WAIT = 1800  # a driver could stay with a train that goes on within this
# Below this expected number of late departures, a safer plan gains little more.
RISK_FLOOR = 0.002
# At a station one departure or another is often late, and then each of them still has to count.
LATE_DOUBLINGS = 6


def risk_doublings(late: float) -> float:
    """What the weight on risk multiplies, for an expected number of late departures."""
    return log2(1 + late / RISK_FLOOR) + LATE_DOUBLINGS * late


def service_tracks(yard: Yard) -> frozenset[int]:
    """Those of washers, cleaning platforms and the like."""
    small = (each for each in yard.facilities if len(each.tracks) <= MOST_SERVICE_TRACKS)
    return frozenset(track for facility in small for track in facility.tracks)


class Preset(StrEnum):
    """A named set of weights."""

    GOOD_PRACTICE = "good-practice"
    FEWEST_MOVES = "fewest-moves"
    SAFEST = "safest"
    FEWEST_DRIVERS = "fewest-drivers"
    CLEAR_SERVICE_TRACKS = "clear-service-tracks"

    @property
    def weights(self) -> Weights:
        return _PRESETS[self]

    def applied_to(self, weights: Weights) -> Weights:
        """The prices of moves, skipped tasks and changes stay the planner's."""
        return weights.replace(**{name: getattr(self.weights, name) for name in PRACTICE_WEIGHTS})


_PRESETS = {
    Preset.GOOD_PRACTICE: Weights(),
    Preset.FEWEST_MOVES: Weights().without_practice(),
    Preset.SAFEST: Weights(risk=4, shut_in=1.5, late_service=6, late_forming=3),
    Preset.FEWEST_DRIVERS: Weights(driver=20, walking_minute=0.08, driver_change=0.6, risk=0.5),
    Preset.CLEAR_SERVICE_TRACKS: Weights(stabled=8, service_track_hour=2.5),
}


def preset_of(weights: Weights) -> Preset | None:
    """None for weights of the planner's own."""
    return next((preset for preset in Preset if preset.applied_to(weights) == weights), None)
