"""The legs in the kernel's terms, with the locks that each takes."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Mapping
from itertools import accumulate

from shuntdesk.engine.routes import Leg, Network
from shuntdesk.engine.search.calendars import Calendars
from shuntdesk.engine.search.steps import LONGEST_TIME, lasting
from shuntdesk.model.base import SIDES
from shuntdesk.model.problem import Rules


class LegTable:
    """`given` adds the paths that pins or a plan name, however poor they are.

    Parts that are `held` at the start have locks of their own.
    """

    def __init__(
        self,
        network: Network,
        tracks: Mapping[int, int],
        rules: Rules,
        calendars: Calendars,
        given: Iterable[tuple[int, ...]],
        held: Container[int] = (),
    ) -> None:
        self.network, self.tracks, self.rules = network, tracks, rules
        found = [leg for track in tracks for leg in network.legs_from(track)]
        found += [leg for leg in map(network.leg, given) if leg and leg.origin in tracks]
        self.legs = sorted(dict.fromkeys(found), key=self._leaves_from)
        self.index = {leg.path: index for index, leg in enumerate(self.legs)}
        counts = Counter(map(self._leaves_from, self.legs))
        self.first = [0, *accumulate(counts[end] for end in range(2 * len(tracks)))]

        own = dict(rules.part_headways)
        gap = {part: min(own.get(part, rules.headway), LONGEST_TIME) for part in network.yard.part}
        lock_index = {part: index for index, part in enumerate(self._lock_parts(gap, held))}
        self.lock_index = lock_index
        self.headways = [gap[part] for part in lock_index]
        self.locks: list[int] = []
        self.releases: list[int] = []
        self.records: list[dict[str, int]] = []
        for leg in self.legs:
            early = self._releases(leg)
            stops = [part for part in leg.path[1:] if part in tracks]
            parts = stops + [p for p in leg.path[1:] if p in lock_index and p not in tracks]
            first = len(self.locks)
            self.locks += [lock_index[part] for part in parts]
            self.releases += [early[part] for part in parts]
            self.records.append(
                {
                    "origin": tracks[leg.origin],
                    "destination": tracks[leg.destination],
                    "leave": SIDES.index(leg.leave),
                    "enter": SIDES.index(leg.enter),
                    "seconds": lasting(leg.seconds),
                    "electrified": leg.electrified,
                    "calendar": calendars.of((p, gap[p], early[p]) for p in leg.path[1:]),
                    "first": first,
                    "last_track": first + len(stops) - 1,
                    "end": len(self.locks),
                }
            )

    def _leaves_from(self, leg: Leg) -> int:
        return 2 * self.tracks[leg.origin] + SIDES.index(leg.leave)

    def _releases(self, leg: Leg) -> dict[int, int]:
        """How long before the leg's end each of its parts comes free."""
        early = dict.fromkeys(leg.path, 0)
        if self.rules.release_by_part:
            seconds = self.network.yard.driving.per_track
            for part in reversed(leg.path[1:-1]):
                early[part] = min(seconds, LONGEST_TIME)
                seconds += self.network.passing_time(part)
        return early

    def _lock_parts(self, gap: Mapping[int, int], held: Container[int]) -> list[int]:
        """Every track is a lock. Another part needs none if some lock is on all its legs too."""
        users = defaultdict[int, int](int)
        for index, leg in enumerate(self.legs):
            for part in leg.path[1:]:
                users[part] |= 1 << index
        locks = list(self.tracks)
        for part in sorted(users.keys() - self.tracks, key=lambda p: (-users[p].bit_count(), p)):
            covers = (gap[lock] >= gap[part] and not users[part] & ~users[lock] for lock in locks)
            if self.rules.release_by_part or part in held or not any(covers):
                locks.append(part)
        return locks
