"""Which pin bears on what in a plan."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from shuntdesk.model.pins import (
    KeepPin,
    MatchingPin,
    Pin,
    RoutePin,
    ServicePin,
    StaffPin,
    TimePin,
    TrackPin,
)
from shuntdesk.model.scenario import Scenario


def units_of(pin: Pin, scenario: Scenario) -> tuple[int, ...]:
    if isinstance(pin, MatchingPin | TrackPin | ServicePin | StaffPin):
        return (pin.unit,)
    return pin.units or tuple(scenario.unit)


class PinIndex:
    """Answers which pin, if any, bears on a stay, a move or a unit's place in a train."""

    def __init__(self, pins: Iterable[Pin], scenario: Scenario) -> None:
        self._of: defaultdict[int, list[Pin]] = defaultdict(list)
        for pin in pins:
            for unit in units_of(pin, scenario):
                self._of[unit].append(pin)

    def _pins(self, units: Iterable[int]) -> Iterator[Pin]:
        return (pin for unit in units for pin in self._of.get(unit, ()))

    def on_stay(self, units: Iterable[int], track: int | None, start: int, end: int) -> Pin | None:
        for pin in self._pins(units):
            if isinstance(pin, TrackPin | ServicePin) and pin.track == track:
                until = pin.end if isinstance(pin, TrackPin) else None
                if pin.start is None or (pin.start <= end and start <= (until or pin.start)):
                    return pin
            elif _keeps(pin, start):
                return pin
        return None

    def on_move(self, units: tuple[int, ...], path: tuple[int, ...], start: int) -> Pin | None:
        for pin in self._pins(units):
            if isinstance(pin, RoutePin | TimePin) and set(pin.units) == set(units):
                if pin.start in (None, start) and (isinstance(pin, TimePin) or pin.path == path):
                    return pin
            elif _keeps(pin, start):
                return pin
        return None

    def on_matching(self, units: Iterable[int], train: int, time: int) -> Pin | None:
        for pin in self._pins(units):
            if (isinstance(pin, MatchingPin) and pin.train == train) or _keeps(pin, time):
                return pin
        return None


def _keeps(pin: Pin, time: int) -> bool:
    return isinstance(pin, KeepPin) and (pin.before is None or time < pin.before)
