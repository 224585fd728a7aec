"""Takes back the changes that a repair does not need.

The annealer cannot: a step that it has changed is a new one, and no change brings the old one back.
"""

from collections import defaultdict
from collections.abc import Container, Hashable, Iterable, Iterator, Sequence
from typing import NamedTuple

from shuntdesk.engine.solvers.search.steps import NONE, SearchStep, StepKind

CUT_SECONDS = 600  # a new step this much before an old one is taken to stand in for it


class Reversion(NamedTuple):
    """Steps of a solution to drop, and steps of the starting plan to have again, by position."""

    new: frozenset[int]
    old: frozenset[int]


class StepDifference:
    """How a solution's `steps` differ from the `first` ones, those of the starting plan."""

    def __init__(self, first: Sequence[SearchStep], steps: Sequence[SearchStep]) -> None:
        self.first, self.steps = first, steps
        places = defaultdict[Hashable, list[int]](list)
        for index, step in enumerate(first):
            places[_identity(step)].append(index)
        self._now_at: dict[int, int] = {}  # the unchanged ones
        self.new: list[int] = []
        for position, step in enumerate(steps):
            if same := places.get(_identity(step)):
                self._now_at[same.pop(0)] = position
            else:
                self.new.append(position)
        self.old = [index for index in range(len(first)) if index not in self._now_at]

    def candidates(self, tried: Container[Hashable]) -> Iterator[tuple[Hashable, list[SearchStep]]]:
        """Solutions that are nearer to the starting plan, each with a name for `tried`."""
        seen = set()
        for each in self._reversions():
            name = each.old, frozenset(_identity(self.steps[n]) for n in each.new)
            if name not in tried and name not in seen and any(each):
                seen.add(name)
                whole = self._keeps_the_trains(each) and self._keeps_the_pins(each)
                if whole and _in_turn(steps := self._reverted(each)):
                    yield name, steps
        if _in_turn(steps := self._in_first_order()):
            yield None, steps

    def _keeps_the_trains(self, reversion: Reversion) -> bool:
        """Whether every timetabled train still has one step, and the same units come and go."""

        def timetabled(steps: Iterable[SearchStep]) -> tuple[list[int], list[tuple[bool, int]]]:
            own = [step for step in steps if step.train != NONE]
            units = [(step.kind == StepKind.ARRIVE, unit) for step in own for unit in step.units]
            return sorted(step.train for step in own), sorted(units)

        dropped = timetabled(self.steps[n] for n in reversion.new)
        return dropped == timetabled(self.first[n] for n in reversion.old)

    def _keeps_the_pins(self, reversion: Reversion) -> bool:
        def pinned(steps: Iterable[SearchStep]) -> list[tuple[int, int, int]]:
            return sorted(
                (s.pinned, s.at, s.pinned_unit) for s in steps if s.pinned or s.at != NONE
            )

        dropped = pinned(self.steps[n] for n in reversion.new)
        return dropped == pinned(self.first[n] for n in reversion.old)

    def _reversions(self) -> Iterator[Reversion]:
        """Whole trains first, then their earlier or later parts, and then single steps."""
        groups = self._groups()
        yield from groups
        for group in groups:
            yield from self._parts(group)
        for index in self.old:
            old = self.first[index]
            alike = [n for n in self.new if _purpose(self.steps[n]) == _purpose(old)]
            nearest = sorted(alike, key=lambda n: abs(self.steps[n].start - old.start))[:1]
            yield Reversion(frozenset(nearest), frozenset([index]))
        for n, one in enumerate(groups):  # two trains may each have taken the other's place
            for other in groups[:n]:
                if self._tracks(one) & self._tracks(other):
                    yield Reversion(one.new | other.new, one.old | other.old)

    def _groups(self) -> list[Reversion]:
        """The changes that belong together, by their units and their timetabled trains."""
        groups: list[tuple[set[int], Reversion]] = []
        none = frozenset[int]()
        changes = [(self.steps[n], Reversion(frozenset([n]), none)) for n in self.new]
        changes += [(self.first[n], Reversion(none, frozenset([n]))) for n in self.old]
        for step, change in changes:
            owners = {*step.units, *([~step.train] if step.train != NONE else [])}
            for group in [group for group in groups if group[0] & owners]:
                groups.remove(group)
                owners |= group[0]
                change = Reversion(change.new | group[1].new, change.old | group[1].old)
            groups.append((owners, change))
        return [change for _, change in groups]

    def _parts(self, group: Reversion) -> Iterator[Reversion]:
        """Before and after each time, and for each train as it arrived or left."""
        new, old = {n: self.steps[n] for n in group.new}, {n: self.first[n] for n in group.old}
        for time in sorted({step.start for step in old.values()})[1:]:
            cut = time - CUT_SECONDS
            early = Reversion(
                *(frozenset(n for n in each if each[n].start < cut) for each in (new, old))
            )
            yield early
            yield Reversion(group.new - early.new, group.old - early.old)
        for units in dict.fromkeys(frozenset(old[n].units) for n in sorted(old)):
            yield Reversion(
                *(frozenset(n for n in each if units & set(each[n].units)) for each in (new, old))
            )

    def _tracks(self, group: Reversion) -> set[int]:
        steps = [*(self.steps[n] for n in group.new), *(self.first[n] for n in group.old)]
        return {step.destination for step in steps if step.kind != StepKind.DEPART} - {NONE}

    def _reverted(self, reversion: Reversion) -> list[SearchStep]:
        """An old step comes back behind the one that it followed, and behind earlier new ones."""
        rows = [(n, -1, step) for n, step in enumerate(self.steps) if n not in reversion.new]
        new = set(self.new)
        for index in reversion.old:
            old = self.first[index]
            at = next((self._now_at[n] for n in range(index, -1, -1) if n in self._now_at), -1)
            while at + 1 in new and self.steps[at + 1].start <= old.start:
                at += 1
            rows.append((at, index, old))
        return [step for _, _, step in sorted(rows, key=lambda row: row[:2])]

    def _in_first_order(self) -> list[SearchStep]:
        """With the unchanged steps in the order that they had."""
        steps = list(self.steps)
        for position, index in zip(
            sorted(self._now_at.values()), sorted(self._now_at), strict=True
        ):
            steps[position] = self.first[index]
        return steps


def _in_turn(steps: Sequence[SearchStep]) -> bool:
    """The kernel relies on it that a unit has no step before it comes, nor after its last."""
    seen, gone = set[int](), set[int]()
    arrive, last = StepKind.ARRIVE, (StepKind.DEPART, StepKind.SETTLE)
    for step in steps:
        if not (seen if step.kind == arrive else gone).isdisjoint(step.units):
            return False
        seen.update(step.units)
        if step.kind in last:
            gone.update(step.units)
    return True


def _purpose(step: SearchStep) -> Hashable:
    return step.kind, frozenset(step.units), step.train


def _identity(step: SearchStep) -> Hashable:
    return _purpose(step), step.original, step.destination, step.leg, step.want, step.serve
