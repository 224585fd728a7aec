"""Groups of tracks in the diagram. Each has a heading, which shows its load and folds it away."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class TrackGroup:
    name: str
    tracks: frozenset[int]
    load: Sequence[tuple[int, float]] = ()  # steps: from each time on, metres
    capacity: float = 0.0

    @property
    def peak(self) -> float:
        return max((metres for _, metres in self.load), default=0.0)

    @property
    def summary(self) -> str:
        return f"at most {self.peak:,.0f} of {self.capacity:,.0f} m" if self.load else ""


@dataclass(slots=True, eq=False)
class GroupHeading:
    group: TrackGroup
    folded: bool
    top: float
    bottom: float

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2
