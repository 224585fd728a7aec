"""Yards made of a ladder of switches, with an awkward piece of layout on each branch."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from shuntdesk.model.yard import DrivingTimes, Facility, Part, PartKind, Yard

Port = tuple[int, str]  # a part and its side; each side lists its neighbours as they are joined
LONGEST_TRAIN = 260  # metres; gateways, loops and ordinary necks hold it
SHORT_NECK = 115  # holds any one unit, and no two
TASK = "Cleaning"


@dataclass(frozen=True)
class OddYard:
    yard: Yard
    main_line: int
    gateways: tuple[int, ...]
    features: tuple[str, ...]


class YardBuilder:
    def __init__(self, rng: Random) -> None:
        self.rng = rng
        self.parts: dict[int, dict[str, Any]] = {}

    def add(self, prefix: str, kind: PartKind, *ends: Port, **fields: Any) -> int:
        """A new part, whose A side is joined to the ends."""
        id = len(self.parts) + 1
        self.parts[id] = {"id": id, "name": f"{prefix}{id}", "kind": kind, "A": [], "B": []}
        self.parts[id] |= fields
        for end in ends:
            self.join(end, (id, "A"))
        return id

    def join(self, one: Port, other: Port) -> None:
        self.parts[one[0]][one[1]].append(other[0])
        self.parts[other[0]][other[1]].append(one[0])

    def track(self, end: Port, prefix: str, length: int, **fields: Any) -> Port:
        return self.add(prefix, PartKind.TRACK, end, length=length, **fields), "B"

    def link(self, end: Port) -> Port:
        return self.track(end, "L", 0)

    def switch(self, end: Port) -> Port:
        """Its B side takes two lines."""
        return self.add("W", PartKind.SWITCH, end), "B"

    def trailing_switch(self, end: Port) -> tuple[Port, Port]:
        """The way on, and the branch that a train reaches only by coming back."""
        id = self.add("W", PartKind.SWITCH, end)
        return (id, "B"), (id, "A")

    def buffer_stop(self, end: Port) -> None:
        self.add("B", PartKind.BUMPER, end)

    def parking(self, end: Port, least: int = 170, **fields: Any) -> Port:
        length = self.rng.randrange(least, 400, 10)
        return self.track(end, "S", length, parking_allowed=True, saw_allowed=True, **fields)

    def siding(self, end: Port, **fields: Any) -> None:
        self.buffer_stop(self.parking(end, **fields))

    def neck(self, end: Port, length: int = LONGEST_TRAIN) -> None:
        self.buffer_stop(self.track(end, "N", length, saw_allowed=True))

    def build(self) -> tuple[Part, ...]:
        """Half of the tracks and switches are drawn the other way round, as in real files."""
        parts = []
        for fields in self.parts.values():
            a, b = tuple(fields.pop("A")), tuple(fields.pop("B"))
            if len(a) + len(b) < 4 and self.rng.random() < 0.5:
                a, b = b, a
            parts.append(Part(a_side=a, b_side=b, **fields))
        return tuple(parts)


def _balloon(yard: YardBuilder, end: Port) -> None:
    """No train may stop on the loop, so a move round it passes its switch twice."""
    fork = yard.switch(end)
    yard.siding(fork)
    points = yard.switch(yard.link(fork))
    yard.join(yard.link(yard.track(yard.link(points), "Loop", 2 * LONGEST_TRAIN)), points)


def _teardrop(yard: YardBuilder, end: Port) -> None:
    """A loop of two parking tracks."""
    points = yard.switch(end)
    yard.join(yard.parking(yard.parking(points)), points)


def _triangle(yard: YardBuilder, end: Port) -> None:
    near = yard.switch(end)
    left, left_branch = yard.trailing_switch(yard.link(near))
    right, right_branch = yard.trailing_switch(yard.link(near))
    yard.join(yard.link(left_branch), right_branch)
    yard.neck(left)
    yard.siding(right, least=LONGEST_TRAIN)


def _switchback(yard: YardBuilder, end: Port) -> None:
    """The siding is three or four reversals away."""
    for _ in range(yard.rng.choice((3, 3, 4))):
        onward, branch = yard.trailing_switch(end)
        yard.neck(onward)
        end = yard.link(branch)
    yard.siding(end)


def _short_neck(yard: YardBuilder, end: Port) -> None:
    onward, branch = yard.trailing_switch(end)
    yard.neck(onward, SHORT_NECK)
    yard.siding(branch)


def _four_way(kind: PartKind) -> Callable[[YardBuilder, Port], None]:
    def feature(yard: YardBuilder, end: Port) -> None:
        if kind is PartKind.INTERSECTION:
            fork = yard.switch(end)
            ahead = yard.add("X", kind, yard.link(fork), yard.link(fork)), "B"
        else:
            # The slip's other leg is a siding, reached by reversing beyond the slip.
            stop = yard.add("B", PartKind.BUMPER), "B"
            legs = [end, yard.parking(stop)]
            yard.rng.shuffle(legs)
            ahead = yard.add("E", kind, *legs), "B"
        yard.siding(ahead)
        yard.siding(ahead)

    return feature


def _run_round(yard: YardBuilder, end: Port) -> None:
    """Two tracks that are open at both ends, with a neck beyond them."""
    fork = yard.switch(end)
    yard.neck((yard.add("W", PartKind.SWITCH, yard.parking(fork), yard.parking(fork)), "B"))


def _unwired(yard: YardBuilder, end: Port) -> None:
    fork = yard.switch(end)
    yard.siding(fork, electrified=False)
    yard.siding(fork)


BRANCHES: dict[str, Callable[[YardBuilder, Port], None]] = {
    "balloon": _balloon,
    "teardrop": _teardrop,
    "triangle": _triangle,
    "switchback": _switchback,
    "short-neck": _short_neck,
    "half-slip": _four_way(PartKind.HALF_ENGLISH_SWITCH),
    "double-slip": _four_way(PartKind.ENGLISH_SWITCH),
    "crossing": _four_way(PartKind.INTERSECTION),
    "run-round": _run_round,
    "unwired": _unwired,
}
FEATURES = (*BRANCHES, "terminus")


def odd_yard(rng: Random, features: Sequence[str]) -> OddYard:
    yard = YardBuilder(rng)
    main_line = yard.add("Main", PartKind.BUMPER)
    if "terminus" in features:
        # Trains end at a platform, and reach the yard by backing out of it.
        onward, end = yard.trailing_switch(yard.link((main_line, "B")))
        throat = yard.switch(yard.link(onward))
        ends = [yard.track(throat, "P", 300, saw_allowed=True, platform=True) for _ in range(2)]
        for platform in ends:
            yard.buffer_stop(platform)
    else:
        end = yard.track((main_line, "B"), "Gate", 300, saw_allowed=rng.random() < 0.7)
        ends = [end]
    for name in features:
        if name != "terminus":
            end = yard.switch(yard.link(end))
            BRANCHES[name](yard, yard.link(end))
    yard.siding(end, least=LONGEST_TRAIN)
    parts = yard.build()
    sidings = [part.id for part in parts if part.parking_allowed and part.electrified]
    served = tuple(rng.sample(sidings, min(2, len(sidings))))
    cleaning = Facility(id=900, name="Cleaning platform", tracks=served, tasks=(TASK,))
    driving = rng.choice((DrivingTimes(), DrivingTimes(constant=30, per_track=25, per_switch=10)))
    return OddYard(
        Yard(parts=parts, facilities=(cleaning,), driving=driving, task_types=(TASK,)),
        main_line,
        tuple(track for track, _ in ends),
        tuple(features),
    )
