"""When through trains and works hold the parts of a leg or a track, merged into sorted blocks."""

from collections import defaultdict
from collections.abc import Callable, Iterable

from shuntdesk.engine.search.steps import NEVER, NONE
from shuntdesk.model.scenario import Scenario

Use = tuple[int, int, int]  # a part, its headway, and how long before the end it is released


class Calendars:
    def __init__(self, scenario: Scenario, time: Callable[[int], int]) -> None:
        self._held = defaultdict(list)
        for train in scenario.through_trains:
            span = time(train.start), time(train.end)
            for part in train.parts:
                self._held[part].append(span)
        for closure in scenario.closures:
            self._held[closure.part].append((time(closure.start), time(closure.end)))
        # Parts that are held at the same times go by one name, so that their legs share a calendar.
        names: dict[tuple[tuple[int, int], ...], int] = {}
        self._name = {
            part: names.setdefault(tuple(held), part) for part, held in self._held.items()
        }
        self._index: dict[frozenset[Use], int] = {}
        self.first_block = [0]
        self.starts: list[int] = []
        self.ends: list[int] = []

    def of(self, uses: Iterable[Use]) -> int:
        """The calendar's index, or NONE if these parts are never held."""
        key = frozenset(
            (self._name[part], gap, early) for part, gap, early in uses if part in self._name
        )
        if key and key not in self._index:
            self._index[key] = len(self._index)
            self._add(key)
        return self._index.get(key, NONE)

    def _add(self, uses: Iterable[Use]) -> None:
        blocks = {
            (min(start - gap + early, end + gap - 1), end + gap)
            for part, gap, early in uses
            for start, end in self._held[part]
            if start - gap < end + gap
        }
        reach = -NEVER
        for start, end in [*sorted(blocks), (NEVER, 2 * NEVER)]:
            if start > reach:
                self.starts.append(start)
                self.ends.append(end)
            self.ends[-1] = reach = max(reach, end)
        self.first_block.append(len(self.starts))
