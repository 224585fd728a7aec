"""Searches of the track graph, for the sides and routes that files leave implicit."""

from collections.abc import Iterator, Sequence

from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.scenario import Arrival, Departure, Slot, Unit
from shuntdesk.model.yard import Yard


def reachable(yard: Yard, track: int, past_parking: bool = True) -> Iterator[tuple[int, Side]]:
    """The parts that a train reaches without reversing, nearest first, each with its side."""
    queue = [(side, track, n) for side in SIDES for n in yard.part[track].neighbours(side)]
    seen = set()
    for side, before, part in queue:
        if (before, part) not in seen and part in yard.part:
            seen.add((before, part))
            yield part, side
            if past_parking or not yard.part[part].parking_allowed:
                queue += [(side, part, n) for n in yard.part[part].onward(before)]


def side_towards(yard: Yard, track: int, goal: int) -> Side | None:
    return next((side for part, side in reachable(yard, track) if part == goal), None)


def units_from_a_side(yard: Yard, train: Arrival) -> tuple[Unit, ...]:
    """A train that drove in from A has its head at the B end."""
    from_a = side_towards(yard, train.track, train.entry) == "A"
    return train.units[::-1] if from_a else train.units


def slots_from_a_side(yard: Yard, train: Departure) -> tuple[Slot, ...]:
    to_b = side_towards(yard, train.track, train.exit) == "B"
    return train.slots[::-1] if to_b else train.slots


def way_through(yard: Yard, stops: Sequence[int]) -> tuple[int, ...] | None:
    """The path of the fewest parts that passes `stops` in their order, without reversing."""
    origin = yard.part[stops[0]]
    queue: list[tuple[tuple[int, ...], int]] = [
        ((origin.id, n), 1) for n in origin.a_side + origin.b_side
    ]
    seen = set()
    for path, passed in queue:
        before, part = path[-2:]
        passed += part == stops[passed]
        if passed == len(stops):
            return path
        if (before, part, passed) not in seen and part in yard.part:
            seen.add((before, part, passed))
            queue += [((*path, n), passed) for n in yard.part[part].onward(before)]
    return None


def any_neighbour(yard: Yard, track: int) -> int:
    """HIP wants an entry or leave part even for a train that only stands on the track."""
    part = yard.part[track]
    return (*part.a_side, *part.b_side, track)[0]
