"""Which unit may join which outgoing train."""

from collections.abc import Sequence

from shuntdesk.model.pins import MatchingPin, PlainPin, RoutePin, TimePin, TrackPin
from shuntdesk.model.scenario import Departure


class MatchingOptions:
    """A row for each unit and a column for each train, the outgoing ones from `first` on.

    The last column says whether the unit may be left over.
    """

    def __init__(
        self,
        units: Sequence[int],
        first: int,
        outgoing: Sequence[Departure],
        pins: Sequence[PlainPin],
    ) -> None:
        self.columns = first + len(outgoing) + 1
        self.table = [1] * (self.columns * len(units))
        self.hints: list[tuple[int, int]] = []  # a train, and a unit that pins seem to mean for it
        row = {unit: index for index, unit in enumerate(units)}
        column = {train.id: first + index for index, train in enumerate(outgoing)}
        tied = [(s.unit, train.id) for train in outgoing for s in train.slots if s.unit is not None]
        tied += [(p.unit, p.train) for p in pins if isinstance(p, MatchingPin) and not p.forbid]
        for unit, id in tied:
            self.tie(row[unit], column[id])
        matched = {unit for unit, _ in tied}
        for pin in pins:
            if isinstance(pin, MatchingPin):
                if pin.forbid:
                    self.forbid(row[pin.unit], column[pin.train])
                continue
            named = pin.units if isinstance(pin, RoutePin | TimePin) else (pin.unit,)
            for unit in (row[unit] for unit in named if unit not in matched):
                for train in outgoing:
                    if _goes_too_soon(train, pin):
                        self.forbid(unit, column[train.id])
                    elif _is_waiting_for(train, pin):
                        self.hints.append((column[train.id], unit))

    def allows(self, unit: int, train: int) -> bool:
        return bool(self.table[unit * self.columns + train])

    def forbid(self, unit: int, train: int) -> None:
        self.table[unit * self.columns + train] = 0

    def tie(self, unit: int, train: int) -> None:
        for other in range(self.columns):
            if other != train:
                self.forbid(unit, other)


def _goes_too_soon(train: Departure, pin: PlainPin) -> bool:
    """A unit cannot leave while a pin still needs it."""
    if isinstance(pin, TrackPin) and pin.end is not None:
        elsewhere = pin.track != train.track and not train.any_track
        return train.time < pin.end + elsewhere
    return not isinstance(pin, MatchingPin) and pin.start is not None and train.time < pin.start


def _is_waiting_for(train: Departure, pin: PlainPin) -> bool:
    return isinstance(pin, TrackPin) and (pin.track, pin.end) == (train.track, train.time)
