"""The rules under which a drawn night is solved on one layout."""

from collections.abc import Iterator
from itertools import pairwise

from shuntdesk.model import rulebook as book
from shuntdesk.model.rules import Rules
from shuntdesk.model.study import Layout
from shuntdesk.model.yard import Yard


def rules_for(rules: Rules, layout: Layout) -> Rules:
    """The study's entries keep their numbers. Any that a twin track needs come after them."""
    rules = rules.replace(book=tuple(map(_for_any_unit, rules.book)))
    for twin, model in layout.twins:
        rules = _TwinTrack(layout.yard, twin, model).inheriting(rules)
    return rules


def _for_any_unit(rule: book.Rule) -> book.Rule:
    """A drawn unit is none of those that a rule names, even if it has the same id."""
    if isinstance(rule, book.BanRule | book.ParkOnRule) and rule.units:
        rule = rule.replace(units=(), enabled=rule.enabled and bool(rule.types))
    return rule.replace(waived=()) if isinstance(rule, book.WaivableRule) else rule


class _TwinTrack:
    """Gives an added track the rules of the one that it copies."""

    def __init__(self, yard: Yard, twin: int, model: int) -> None:
        self.yard, self.twin, self.model = yard, twin, model

    def inheriting(self, rules: Rules) -> Rules:
        station, entries = rules.station, [self.extended(rule) for rule in rules.book]
        if areas := station.areas:
            yards = [area.replace(tracks=self.beside(area.tracks)) for area in areas.yards]
            platforms = self.beside(areas.platforms)
            station = station.replace(areas=areas.replace(yards=yards, platforms=platforms))
        own = [(self.twin, seconds) for part, seconds in rules.part_headways if part == self.model]
        return rules.replace(
            part_headways=(*rules.part_headways, *own),
            no_getting_off=self.beside(rules.no_getting_off),
            station=station,
            book=(*entries, *(copy for rule in entries for copy in self.copies(rule))),
        )

    def extended(self, rule: book.Rule) -> book.Rule:
        if isinstance(rule, book.NoRouteRule):
            return rule.replace(parts=self.rejoined(rule.parts))
        if isinstance(rule, book.RankedRoutesRule):
            ways = (way for route in rule.routes for way in (route, self.instead(route)))
            passes = self.model not in (rule.origin, rule.destination)
            over = any(self.model in route for route in rule.routes)
            return rule.replace(routes=tuple(dict.fromkeys(ways))) if passes and over else rule
        lists = {name: getattr(rule, name, None) for name in ("tracks", "except_tracks")}
        return rule.replace(**{name: self.beside(ids) for name, ids in lists.items() if ids})

    def copies(self, rule: book.Rule) -> Iterator[book.Rule]:
        """Of those that can name only one track in the model's place."""
        if isinstance(rule, book.NoRouteRule) and self.model in rule.parts:
            yield rule.replace(parts=self.instead(rule.parts))
        elif isinstance(rule, book.RankedRoutesRule):
            origin, destination = self.instead((rule.origin, rule.destination))
            if self.twin in (origin, destination):
                routes = [self.instead(route) for route in rule.routes]
                yield rule.replace(origin=origin, destination=destination, routes=routes)

    def beside(self, parts: tuple[int, ...]) -> tuple[int, ...]:
        return (*parts, self.twin) if self.model in parts else parts

    def instead(self, parts: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(self.twin if part == self.model else part for part in parts)

    def rejoined(self, row: tuple[int, ...]) -> tuple[int, ...]:
        """With the new switch that now lies between the model and its old neighbour."""
        parts = [row[0]]
        for pair in pairwise(row):
            if self.model in pair:
                joining = self.neighbours(pair[0]) & self.neighbours(pair[1])
                parts += joining & self.neighbours(self.twin)
            parts.append(pair[1])
        return tuple(parts)

    def neighbours(self, id: int) -> set[int]:
        part = self.yard.part.get(id)
        return {*part.a_side, *part.b_side} if part else set()
