"""The legs in the kernel's terms, with the locks that each takes."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping
from itertools import accumulate

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import Leg, Operations, RouteFinder
from shuntdesk.engine.operations.station_yards import StationYards, YardEntry
from shuntdesk.engine.solvers.search.calendars import Calendars
from shuntdesk.engine.solvers.search.leg_locks import LegLocks
from shuntdesk.engine.solvers.search.route_length import most_legs
from shuntdesk.engine.solvers.search.spacings import SpacingTable
from shuntdesk.engine.solvers.search.steps import LONGEST_TIME, NONE, lasting
from shuntdesk.model.base import SIDES


class LegTable:
    """`given` adds the legs that pins or a plan name, however poor they are.

    Parts that are `held` at the start have locks of their own.
    """

    def __init__(
        self,
        operations: Operations,
        finder: RouteFinder,
        tracks: Mapping[int, int],
        calendars: Calendars,
        given: Iterable[Leg],
        held: Container[int],
        budget: TimeBudget,
    ) -> None:
        self._operations, self.finder, self._tracks = operations, finder, tracks
        found = [leg for track in budget.checked(tracks) for leg in finder.legs_from(track)]
        self.legs = sorted(dict.fromkeys([*found, *given]), key=self._leaves_from)
        self.index = {leg.path: index for index, leg in enumerate(self.legs)}
        counts = Counter(map(self._leaves_from, self.legs))
        self.first = [0, *accumulate(counts[end] for end in range(2 * len(tracks)))]
        self.most_legs = most_legs(operations, self.legs, budget)

        headways, self._leg_locks = (
            operations.headways,
            LegLocks(operations.driving, self.legs, budget),
        )
        gap = {part: min(headways.least(part), LONGEST_TIME) for part in operations.yard.part}
        self.lock_index = {part: index for index, part in enumerate(self._lock_parts(gap, held))}
        self.headways = [gap[part] for part in self.lock_index]
        self.spacings = SpacingTable(operations, self._leg_locks, held, budget)
        self._yards = StationYards(operations.rules)
        self._entry_locks: dict[YardEntry, int] = {}
        self.locks: list[int] = []
        self.releases: list[int] = []
        locks = self._leg_locks.all
        self._on_tracks = [[lock] * (lock.part in tracks) for lock in locks]
        self._elsewhere = [
            [lock] * (lock.part in self.lock_index and lock.part not in tracks) for lock in locks
        ]
        held_by = calendars.of_legs(self.legs, self._leg_locks, budget)
        self.records = [self._add(*each) for each in enumerate(budget.checked(held_by))]

    def _add(self, index: int, calendar: int) -> dict[str, int]:
        leg, tracks, first = self.legs[index], self._tracks, len(self.locks)
        on_tracks = {lock.part: lock for lock in self._leg_locks.gather(index, self._on_tracks)}
        between = leg.path[1:-1]
        passed = [lock for part, lock in on_tracks.items() if part in between]
        others = self._leg_locks.gather(index, self._elsewhere)
        locks = [*passed, on_tracks[leg.destination], *others]
        self.locks += [self.lock_index[lock.part] for lock in locks]
        self.releases += [min(lock.early, LONGEST_TIME) for lock in locks]
        entry = self._yards.entry(leg)
        if entry and entry not in self._entry_locks:
            self._entry_locks[entry] = len(self.headways)
            self.headways.append(min(entry.follow_up, LONGEST_TIME))
        return {
            "origin": tracks[leg.origin],
            "destination": tracks[leg.destination],
            "leave": SIDES.index(leg.leave),
            "enter": SIDES.index(leg.enter),
            "seconds": lasting(leg.seconds),
            "electrified": leg.electrified,
            "calendar": calendar,
            "first": first,
            "last_track": first + len(passed),
            "end": len(self.locks),
            "gateway": self._entry_locks[entry] if entry else NONE,
            "gateway_zone": entry.yard if entry else NONE,
        }

    def _leaves_from(self, leg: Leg) -> int:
        return 2 * self._tracks[leg.origin] + SIDES.index(leg.leave)

    def _lock_parts(self, gap: Mapping[int, int], held: Container[int]) -> list[int]:
        """Every track is a lock. Another part needs none if some lock is on all its legs too."""
        users = defaultdict[int, int](int)
        for lock, legs in zip(self._leg_locks.all, self._leg_locks.users, strict=True):
            users[lock.part] |= legs
        locks = list(self._tracks)
        for part in sorted(users.keys() - self._tracks, key=lambda p: (-users[p].bit_count(), p)):
            covers = (gap[lock] >= gap[part] and not users[part] & ~users[lock] for lock in locks)
            if self._operations.driving.releases_by_part or part in held or not any(covers):
                locks.append(part)
        return locks
