"""Keeps the book's meaning when what it names is renamed, replaced or deleted."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import Any

from shuntdesk.desk.rules.drafts import choices
from shuntdesk.desk.rules.fields import PLACES, fields_holding, named_by
from shuntdesk.engine.wording.rule_words import rule_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.formats.names import Names, plain
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rulebook import (
    BanRule,
    NoRouteRule,
    ParkOnRule,
    RankedRoutesRule,
    Refers,
    Rule,
    WaivableRule,
)
from shuntdesk.model.scenario import Scenario, UnitType, Worker
from shuntdesk.model.stabling.namesakes import units_by_name
from shuntdesk.model.yard import Facility, Yard
from shuntdesk.text import listed, message

Followed = tuple[Settings, list[str]]  # with what the planner must be told


def with_book(settings: Settings, book: Sequence[Rule]) -> Settings:
    if tuple(book) == settings.rules.book:
        return settings
    return settings.replace(rules=settings.rules.replace(book=tuple(book)))


# Names


def _renamed(settings: Settings, what: Refers, names: Mapping[str, Sequence[str]]) -> Settings:
    """Puts the new names in the place of each old one."""

    def follow(rule: Rule) -> Rule:
        changes: dict[str, Any] = {}
        for field in fields_holding(rule.kind, what):
            value = getattr(rule, field.name)
            old = value if field.depth else (value,)
            new = tuple(dict.fromkeys(n for name in old for n in names.get(name, (name,))))
            changes[field.name] = new if field.depth else new[0]
        return rule.replace(**changes)

    return with_book(settings, [follow(rule) for rule in settings.rules.book])


def after_type_change(project: Project, old: UnitType, new: UnitType) -> Settings:
    """A rule on the old family goes on covering the type, and no other type besides."""
    others = {each.family for each in project.scenario.unit_types if each != old}
    names = {old.name: [new.name]}
    if old.family != new.family:
        names[old.family] = [old.family] * (old.family in others)
        names[old.family].append(new.name if new.family in others else new.family)
    return _renamed(project.settings, Refers.TYPE, names)


def after_facility_change(project: Project, old: Facility, new: Facility) -> Settings:
    """A task is renamed if one that the yard did not have takes its place, and it is gone."""
    elsewhere = {task for each in project.yard.facilities if each != old for task in each.tasks}
    gone = [task for task in old.tasks if task not in (*elsewhere, *new.tasks)]
    come = [task for task in new.tasks if task not in (*elsewhere, *old.tasks)]
    names = {a: [b] for a, b in zip(gone, come, strict=True)} if len(gone) == len(come) else {}
    return _renamed(project.settings, Refers.TASK, names)


def after_roster_change(project: Project, workers: Sequence[Worker]) -> Settings:
    """A person is renamed if the name is gone, and one new name has the very same duty."""
    before = project.scenario.workers
    had, has = {each.label for each in before}, {each.label for each in workers}
    come = [each for each in workers if each.label not in had]
    names = {}
    for old in (each for each in before if each.label not in has):
        alike = [new for new in come if new.replace(id=old.id, name=old.name) == old]
        if new := next((new for new in alike if new.id == old.id), alike[0] if alike else None):
            names[old.label] = [new.label]
            come.remove(new)
    return _renamed(project.settings, Refers.WORKER, names)


def _respelled(project: Project) -> Settings:
    """A book that came before its trains may have their names in another letter case."""
    settings = project.settings
    for what in (Refers.TYPE, Refers.TASK, Refers.WORKER):
        if named := named_by(settings.rules.book, what):
            known = choices(project, what)
            spelt = {plain(name): name for name in known}
            unknown = (name for name in named if name not in known)
            names = {name: [spelt[plain(name)]] for name in unknown if plain(name) in spelt}
            settings = _renamed(settings, what, names) if names else settings
    return settings


# Parts and units


def _each(before: Project, settings: Settings, follow: Callable[[Rule], Rule | None]) -> Followed:
    words, book, news = Words(before.yard, before.scenario), list[Rule](), list[str]()
    for rule in settings.rules.book:
        if (new := follow(rule)) is None:
            text = rule_text(rule, words)
            news.append(message("Took out a rule that cannot apply now: {rule}.", rule=text))
            continue
        book.append(new)
        if getattr(new, "tracks", None) == () != getattr(rule, "tracks", None):
            text = rule_text(rule, words)
            news.append(message("Rule {n} has no track left: {rule}.", n=len(book), rule=text))
    return with_book(settings, book), news


def _on_parts(rule: Rule, ids: Mapping[int, int], yard: Yard) -> Rule | None:
    """The rule with new ids for its parts. Those that `ids` lacks are gone."""

    def mapped(parts: Sequence[int]) -> tuple[int, ...]:
        return tuple(ids[part] for part in parts if part in ids)

    if isinstance(rule, NoRouteRule):  # a shorter row would bar more
        whole = all(part in ids for part in rule.parts)
        return rule.replace(parts=_rejoined(mapped(rule.parts), yard)) if whole else None
    if isinstance(rule, RankedRoutesRule):
        routes = [mapped(route) for route in rule.routes if all(part in ids for part in route)]
        if not (routes and rule.origin in ids and rule.destination in ids):
            return None
        return rule.replace(
            origin=ids[rule.origin], destination=ids[rule.destination], routes=routes
        )
    values = {each.name: getattr(rule, each.name) for each in fields_holding(rule.kind, *PLACES)}
    new = rule.replace(**{name: parts and mapped(parts) for name, parts in values.items()})
    if isinstance(new, ParkOnRule) and new != rule and new.tracks == () and not new.avoid:
        return new.replace(enabled=False)  # or it would bar parking everywhere
    return new


def _rejoined(row: Sequence[int], yard: Yard) -> list[int]:
    """The row with any part that has been put into the line between two of its parts."""
    whole = [row[0]]
    for one, other in pairwise(row):
        part = yard.part[one]
        if part.side_of(other) is None:
            beside = (yard.part[n] for n in part.a_side + part.b_side if n in yard.part)
            whole += [each.id for each in beside if other in each.onward(one)][:1]
        whole.append(other)
    return whole


def after_yard_edit(before: Project, settings: Settings, yard: Yard) -> Followed:
    ids = {part: part for part in yard.part}
    return _each(before, settings, lambda rule: _on_parts(rule, ids, yard))


def is_same_place(old: Yard, new: Yard) -> bool:
    """Whether most of each one's tracks are in the other by name, as in a location's new issue."""
    had, has = ({plain(p.name) for p in yard.parts if p.length} for yard in (old, new))
    return 2 * len(had & has) > max(len(had), len(has))


def carried_by_name(before: Project, yard: Yard) -> Followed:
    """For another file of the location, whose ids need not be the same."""
    names, ids, lost = Names.of_parts(yard), dict[int, int](), list[str]()
    for id in named_by(before.settings.rules.book, *PLACES):
        if part := before.yard.part.get(id):
            found = names.named(part.name)
            if len(found) == 1 or id in found:
                ids[id] = id if id in found else found[0]
            else:
                lost.append(part.name)
    settings, news = _each(before, before.settings, lambda rule: _on_parts(rule, ids, yard))
    if lost:
        news.insert(
            0, message("The rules name {parts}, which the location lacks.", parts=listed(lost))
        )
    return settings, news


def after_train_change(
    before: Project,
    settings: Settings,
    scenario: Scenario,
    *,
    edited: bool = False,
    waivers: bool = True,
) -> Followed:
    """Units are followed by number, or if `edited` by id. A waiver ends when its unit has gone."""
    had, now = units_by_name(before.scenario), units_by_name(scenario)

    def successors(id: int, named: Sequence[int], least: int) -> list[int]:
        """A rule on all of a unit's visits, and `least` of them, covers its new ones too."""
        old = before.scenario.unit.get(id)
        visits, later = (had[old.label], now.get(old.label, [])) if old else ([], [])
        if len(visits) >= least and len(later) > 1 and set(visits) <= set(named):
            return later
        if edited or len(visits) > 1 or len(later) > 1 or (old and old.date):
            return [id] * (id in scenario.unit)
        return later

    def may_return(id: int) -> bool:
        """A unit whose id is its number is the same unit on any night."""
        return not any(s.unit[id].name for s in (before.scenario, scenario) if id in s.unit)

    def follow(rule: Rule) -> Rule | None:
        if isinstance(rule, WaivableRule) and rule.waived:
            kept = [new for id in rule.waived for new in successors(id, rule.waived, 2)]
            rule = rule.replace(waived=tuple(dict.fromkeys(kept)) if waivers else ())
        if isinstance(rule, BanRule | ParkOnRule) and rule.units:
            found = (successors(id, rule.units, 1) or [id] * may_return(id) for id in rule.units)
            units = list(dict.fromkeys(id for ids in found for id in ids))
            # With neither types nor units it would bind every train.
            return rule.replace(units=units) if units or rule.types else None
        return rule

    return _each(before, _respelled(before.replace(scenario=scenario, settings=settings)), follow)
