"""Start times that are tied to each other by least lags: a simple temporal network."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from math import inf

Lag = tuple[int, int, int]  # the second starts at least so many seconds after the first starts


@dataclass(slots=True)
class TimeWindows:
    """When each activity may start. Once tightened, any one may be fixed anywhere in its window."""

    earliest: list[int] = field(default_factory=list)
    latest: list[int] = field(default_factory=list)
    later: list[dict[int, int]] = field(default_factory=list)  # successor -> lag
    sooner: list[dict[int, int]] = field(default_factory=list)

    def add(self, earliest: int, latest: int) -> int:
        self.earliest.append(earliest)
        self.latest.append(latest)
        self.later.append({})
        self.sooner.append({})
        return len(self.later) - 1

    def link(self, first: int, second: int, lag: int) -> None:
        # Rows are replaced and never changed, so that copies can share them.
        if self.later[first].get(second, lag - 1) < lag:
            self.later[first] = self.later[first] | {second: lag}
            self.sooner[second] = self.sooner[second] | {first: lag}

    def lags(self) -> list[Lag]:
        return [(i, j, lag) for i, row in enumerate(self.later) for j, lag in row.items()]

    def copy(self) -> "TimeWindows":
        return TimeWindows(self.earliest[:], self.latest[:], self.later[:], self.sooner[:])

    def limit(self, node: int, earliest: float = -inf, latest: float = inf) -> None:
        """Takes effect on the others at the next `tighten`."""
        self.earliest[node] = int(max(self.earliest[node], earliest))
        self.latest[node] = int(min(self.latest[node], latest))

    def narrow(self, node: int, earliest: int, latest: int) -> bool:
        self.limit(node, earliest, latest)
        return self.tighten((node,))

    def tighten(self, changed: Iterable[int] | None = None) -> bool:
        """False where no times are left; the windows then mean nothing."""
        earliest, latest = self.earliest, self.latest
        nodes = range(len(earliest)) if changed is None else tuple(changed)
        queue = deque(nodes)
        while queue:
            node = queue.popleft()
            start = earliest[node]
            if start > latest[node]:
                return False
            for other, lag in self.later[node].items():
                if start + lag > earliest[other]:
                    earliest[other] = start + lag
                    queue.append(other)
        queue = deque(reversed(nodes))
        while queue:
            node = queue.popleft()
            start = latest[node]
            for other, lag in self.sooner[node].items():
                if start - lag < latest[other]:
                    latest[other] = start - lag
                    queue.append(other)
        return True

    def nearest(self, wanted: Sequence[int]) -> list[int]:
        """Times that keep what they can of the `wanted` ones, and lie close to the others."""
        windows = self.copy()
        earliest, latest = windows.earliest, windows.latest
        loose = [node for node, time in enumerate(earliest) if time < latest[node]]
        for only_if_kept in (True, False):
            for node in loose:
                time = min(max(wanted[node], earliest[node]), latest[node])
                if earliest[node] < latest[node] and (time == wanted[node] or not only_if_kept):
                    windows.narrow(node, time, time)
        return earliest
