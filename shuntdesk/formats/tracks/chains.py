"""Tracks: the chains of segments from one junction to the next."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Self, TypeVar

from shuntdesk.formats.tracks.junctions import Junction
from shuntdesk.formats.tracks.network import TrackNetwork, TrackSegment
from shuntdesk.model.yard import MapPoint
from shuntdesk.text import message

Fact = TypeVar("Fact")


@dataclass(eq=False)
class Chain:
    network: TrackNetwork
    nodes: list[str]  # from its A end to its B end
    legs: list[int]  # the segments between them

    @cached_property
    def segments(self) -> list[TrackSegment]:
        return [self.network.segments[leg] for leg in self.legs]

    @cached_property
    def along(self) -> list[float]:
        """Metres from its A end to each node."""
        return [0.0, *accumulate(segment.length for segment in self.segments)]

    @property
    def length(self) -> float:
        return self.along[-1]

    @cached_property
    def points(self) -> list[MapPoint]:
        """Empty unless the file places all of it."""
        found = [point for key in self.nodes if (point := self.network.nodes[key].point)]
        return found if len(found) == len(self.nodes) else []

    def reversed(self) -> Self:
        return type(self)(self.network, self.nodes[::-1], self.legs[::-1])

    def metres_by(self, fact: Callable[[TrackSegment], Fact]) -> dict[Fact, float]:
        """How much of it has each value, the commonest first."""
        metres: Counter[Fact] = Counter()
        for segment in self.segments:
            metres[fact(segment)] += segment.length  # type: ignore[assignment]
        return dict(metres.most_common())

    def marks(self) -> Iterator[tuple[float, int, bool]]:
        """Each stop mark's position, its heading (1: towards the B end), and if it is a signal."""
        for index, segment in enumerate(self.segments):
            forwards = segment.start == self.nodes[index]
            for mark in segment.marks:
                at = self.along[index + (mark.at_end == forwards)]
                yield at, mark.heading if forwards else -mark.heading, mark.is_signal


def find_chains(network: TrackNetwork, junctions: dict[str, Junction]) -> list[Chain]:
    legs_at, chains, used = network.legs(), [], set[int]()
    for key in junctions:
        for leg in legs_at[key]:
            if leg in used:
                continue
            nodes, legs = [key, network.segments[leg].beyond(key)], [leg]
            while nodes[-1] not in junctions:
                one, other = legs_at[nodes[-1]]
                legs.append(other if one == legs[-1] else one)
                nodes.append(network.segments[legs[-1]].beyond(nodes[-1]))
            used.update(legs)
            if nodes[0] == nodes[-1]:  # a loop: HIP's sides cannot tell its two ends apart
                half = len(legs) // 2
                chains.append(Chain(network, nodes[: half + 1], legs[:half]))
                nodes, legs = nodes[half:], legs[half:]
            chains.append(Chain(network, nodes, legs))
    rings = {each.way: each for leg, each in network.segments.items() if leg not in used}
    for way, segment in rings.items():
        text = message("Left out line {id}, which is part of a ring with no way in.", id=way)
        network.doubt(text, network.nodes[segment.start].point)
    return chains
