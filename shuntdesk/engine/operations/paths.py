"""The rules that a move's path alone can break: passing bans, directions, barred routes, ranks."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from shuntdesk.engine.operations.graph import TrackGraph
from shuntdesk.engine.operations.scope import FORBIDDEN, Restriction, TrainScope, parts_of
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.rulebook import BanRule, NoRouteRule, OneWayRule, RankedRoutesRule, SideRule
from shuntdesk.model.rules import Rules

Path = tuple[int, ...]  # origin first
Joint = tuple[int, Side | None]  # a part, and a side of it


class PathRules:
    def __init__(self, graph: TrackGraph, rules: Rules) -> None:
        self._graph, yard = graph, graph.yard
        self._passing = defaultdict[int, list[Restriction]](list)
        self._entering = defaultdict[Joint, list[Restriction]](list)
        self._leaving = defaultdict[Joint, list[Restriction]](list)
        self._ending = defaultdict[Joint, list[Restriction]](list)
        self._barred = defaultdict[int, list[tuple[Path, Restriction]]](list)  # by the last part
        self._ranked = defaultdict[frozenset[int], list[RankedRoutesRule]](list)  # by the two ends
        self._begun: set[Path] = set()  # the first three or more parts of a longer barred route
        self._landmarks = defaultdict[int, set[int]](set)  # by origin: what ranked routes name
        for rule in rules.entries:
            restriction = Restriction.of(rule)
            if isinstance(rule, BanRule) and rule.passing:
                for part in parts_of(yard, rule.tracks):
                    self._passing[part].append(restriction)
            elif isinstance(rule, OneWayRule):
                for part in parts_of(yard, rule.tracks):
                    self._entering[part, opposite(rule.enter)].append(restriction)
                    self._leaving[part, rule.enter].append(restriction)
            elif isinstance(rule, SideRule):
                for part in filter(graph.is_open_at_both_ends, parts_of(yard, rule.tracks)):
                    self._ending[part, opposite(rule.side)].append(restriction)
                    self._leaving[part, opposite(rule.side)].append(restriction)
            elif isinstance(rule, NoRouteRule):
                for parts in {rule.parts, rule.parts[::-1]}:
                    self._barred[parts[-1]].append((parts, restriction))
                    self._begun.update(parts[:size] for size in range(3, len(parts)))
            elif isinstance(rule, RankedRoutesRule):
                self._ranked[frozenset([rule.origin, rule.destination])].append(rule)
                for end in (rule.origin, rule.destination):
                    self._landmarks[end].update(part for route in rule.routes for part in route)
        tables = self._passing, self._entering, self._ending, self._barred, self._ranked
        self.is_empty = not any(tables)
        self._known: dict[Path, tuple[Restriction, ...]] = {}

    def on(self, path: Path) -> tuple[Restriction, ...]:
        """One for each time that a move over the path breaks a rule, if that binds the train."""
        if self.is_empty:
            return ()
        if path not in self._known:
            steps = (each for size in range(2, len(path) + 1) for each in self.on_step(path[:size]))
            self._known[path] = (*steps, *self._at_the_end(path))
        return self._known[path]

    def passing(self, part: int) -> list[Restriction]:
        return self._passing.get(part, [])

    def on_step(self, path: Path) -> list[Restriction]:
        """What the path's last step breaks, wherever the move goes on to."""
        before, part = path[-2:]
        found = [*self._entering.get((part, self._graph.side_of(part, before)), ())]
        found += (each for row, each in self._barred.get(part, ()) if path[-len(row) :] == row)
        if len(path) > 2:
            return found + self.passing(before)
        found += self._leaving.get((before, self._graph.side_of(before, part)), ())
        return found + [each for row, each in self._barred.get(before, ()) if len(row) == 1]

    def on_ending(self, before: int, last: int) -> list[Restriction]:
        """What a move that ends with this step breaks, wherever it began."""
        return self._ending.get((last, self._graph.side_of(last, before)), [])

    def memory(self, path: Path) -> Hashable:
        """Two paths with the same last step and the same memory meet the same rules from there."""
        begun = frozenset(row for row in self._begun if path[-len(row) :] == row)
        return begun, frozenset(self._landmarks.get(path[0], set()).intersection(path))

    def _at_the_end(self, path: Path) -> Iterator[Restriction]:
        before, last = path[-2:]
        yield from self.on_ending(before, last)
        for rule in self._ranked.get(frozenset([path[0], last]), ()):
            taken = (rank for rank, route in enumerate(rule.routes) if set(route) <= set(path))
            rank = next(taken, len(rule.routes))
            if rule.cost is not None and rank:
                yield Restriction(TrainScope.of(rule), rule.cost * rank)
            elif rank == len(rule.routes):
                yield Restriction(TrainScope.of(rule), FORBIDDEN)
