"""Groups of tracks in the diagram. Each has a heading, which shows its load and folds it away."""

from collections.abc import Sequence
from dataclasses import dataclass

from shuntdesk.text import message, plural


@dataclass(frozen=True)
class TrackGroup:
    name: str  # empty: its rows have no heading
    tracks: Sequence[int]  # from the top down
    load: Sequence[tuple[int, float]] = ()  # steps: from each time on, metres
    capacity: float = 0.0
    key: str = ""  # for one that the planner has not named: the same in every language

    @property
    def fold_key(self) -> str:
        return self.key or f"group:{self.name}"

    @property
    def peak(self) -> float:
        return max((metres for _, metres in self.load), default=0.0)


@dataclass(slots=True, eq=False)
class GroupHeading:
    group: TrackGroup
    folded: bool
    top: float
    bottom: float
    rows: int = 0

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2

    @property
    def summary(self) -> str:
        if self.group.load:
            peak, capacity = round(self.group.peak), round(self.group.capacity)
            return message("at most {peak:number} of {all:number} m", peak=peak, all=capacity)
        return plural("{n} track", "{n} tracks", self.rows) if self.folded else ""
