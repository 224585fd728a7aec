"""What all four steps work from."""

from collections import defaultdict
from collections.abc import Sequence

from shuntdesk.engine.fourstep.blocks import ends_of
from shuntdesk.engine.fourstep.graph import HopGraph, RoutingProfile
from shuntdesk.engine.fourstep.occupancy import FixedTraffic
from shuntdesk.engine.routes import Network
from shuntdesk.model.base import millimetres
from shuntdesk.model.fourstep import Controls
from shuntdesk.model.pins import PlainPin, RoutePin, TimePin, TrackPin
from shuntdesk.model.problem import Problem


class FourStepProblem:
    def __init__(self, problem: Problem, controls: Controls, pins: Sequence[PlainPin] = ()) -> None:
        self.yard, self.scenario, self.rules = problem.yard, problem.scenario, problem.rules
        self.controls, self.pins = controls, pins
        tracks = [train.track for train in self.scenario.incoming]
        network = Network(self.yard, tracks + [train.track for train in self.scenario.outgoing])
        self.sources, self.targets = ends_of(self.scenario, network)
        legs = (network.leg(pin.path) for pin in pins if isinstance(pin, RoutePin))
        self.graph = HopGraph(network, controls, filter(None, legs))
        self.room = {track: millimetres(self.yard.part[track].length) for track in network.stops}
        self.parking = tuple(t for t in network.stops if self.yard.part[t].parking_allowed)
        self.traffic = FixedTraffic(self.scenario, self.rules, controls.margin)
        self._track_pins = defaultdict[int, list[TrackPin]](list)
        self._move_pins = defaultdict[frozenset[int], list[RoutePin | TimePin]](list)
        for pin in pins:
            if isinstance(pin, TrackPin):
                self._track_pins[pin.unit].append(pin)
            elif isinstance(pin, RoutePin | TimePin):
                self._move_pins[frozenset(pin.units)].append(pin)
        self._profiles: dict[tuple[int, ...], RoutingProfile] = {}

    def track_pins(self, units: Sequence[int]) -> list[TrackPin]:
        return [pin for unit in units for pin in self._track_pins.get(unit, ())]

    def move_pins(self, units: Sequence[int]) -> list[RoutePin | TimePin]:
        return self._move_pins.get(frozenset(units), [])

    def forbidden(self, units: Sequence[int]) -> set[int]:
        return {pin.track for pin in self.track_pins(units) if pin.forbid}

    def profile(self, units: tuple[int, ...]) -> RoutingProfile:
        if units not in self._profiles:
            types = [self.scenario.type_of(unit) for unit in units]
            length = sum(millimetres(type.length) for type in types)
            seconds = max(type.reversal_time for type in types) + self.controls.longer_reversal
            seconds += sum(type.carriages * type.reversal_time_per_carriage for type in types)
            barred = self.rules.no_getting_off if len(units) > 1 else ()
            turning = frozenset(
                track
                for track, room in self.room.items()
                if room >= length and self.yard.part[track].reversal_allowed and track not in barred
            )
            electric = any(type.needs_electricity for type in types)
            self._profiles[units] = RoutingProfile(length, electric, seconds, turning)
        return self._profiles[units]

    def reversal_time(self, profile: RoutingProfile, track: int) -> int:
        """Where a train may not park, a longer reversal than the norm would count as parking."""
        return profile.reversal_time - self.controls.longer_reversal * (track not in self.parking)

    def handling(self, units: Sequence[int], sign: int) -> int:
        """The time to split a train on its way in, or to couple one on its way out."""
        types = map(self.scenario.type_of, units)
        return max(type.split_time if sign > 0 else type.combine_time for type in types)
