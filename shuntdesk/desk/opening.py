"""Builds a project from files that are opened together or one by one, in any order."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import as_file, files
from pathlib import Path

from shuntdesk.desk.rules.following import (
    after_train_change,
    carried_by_name,
    is_same_place,
    with_book,
)
from shuntdesk.desk.wording import pins_kept
from shuntdesk.engine.diagnosis.pins import still_applying
from shuntdesk.engine.walks import walking_notices
from shuntdesk.formats.hip import read_hip, read_location, read_plan
from shuntdesk.formats.hip.scenario import dialect_to_offer, named_scenario_in
from shuntdesk.formats.project import read_project, versions
from shuntdesk.formats.project.pins import read_pins
from shuntdesk.formats.project.rulebook import RulesFile, read_rules
from shuntdesk.formats.sniff import NAMES, Kind, kind_of, open_as
from shuntdesk.model.errors import InputError
from shuntdesk.model.pins import KeepPin, Pin
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.scenario import Scenario
from shuntdesk.text import joined, message, plural

EXAMPLE_NAME = "Example night"


@cache
def example() -> Project:
    folder = files("shuntdesk.resources") / "example"
    with as_file(folder / "location.json") as location, as_file(folder / "scenario.json") as trains:
        found = read_hip(location, trains)
    with as_file(folder / "rules.json") as book:
        settings = Settings(rules=read_rules(book, found.yard, found.scenario).rules)
    return Project(name=EXAMPLE_NAME, yard=found.yard, scenario=found.scenario, settings=settings)


def read_book(path: Path, project: Project) -> RulesFile:
    """A book may come before the trains. Its types and tasks cannot be checked then."""
    return read_rules(path, project.yard, project.scenario if project.scenario.unit_types else None)


def _is_example(project: Project) -> bool:
    return project.name == EXAMPLE_NAME and project.yard == example().yard


@dataclass
class Opened:
    project: Project
    fresh: bool = False  # another document, and not a change to the open one
    path: Path | None = None  # its project file
    digest: str = ""  # of that file
    location: Path | None = None  # where its yard came from
    table: Path | None = None  # still to be imported, which takes a dialog
    notices: list[str] = field(default_factory=list)
    spare_pins: tuple[Pin, ...] = ()  # of the last project, which would fit this one too
    book: tuple[Rule, ...] | None = None  # from a file, to replace the project's own or add to it
    saved: bool = True  # whether a fresh project holds nothing but what its files do


class Opener:
    """Remembers a scenario, a plan or a book that came before the files it belongs to."""

    def __init__(self) -> None:
        self._waiting: dict[Kind, Path] = {}

    def open(self, paths: Iterable[Path], current: Project) -> Opened:
        """The project that the files give. On an InputError the current one is unchanged."""
        given = _by_kind(paths)
        opened = Opened(current, table=given.get("table"))
        if path := given.get("project"):
            opened.digest = versions.digest(path)  # first, so that a save meanwhile shows as one
            opened.project, opened.fresh, opened.path = read_project(path), True, path
            self._waiting.clear()
        if location := given.get("location") or _location_for(given, current):
            yard, notices = read_location(location)
            if "location" in given or yard != current.yard or _is_example(current):
                opened.project = Project(name=location.resolve().parent.name, yard=yard)
                opened.fresh, opened.path = True, None
                opened.notices += notices
            opened.location = location
        waiting, self._waiting = self._waiting, {}
        for kind in ("scenario", "plan"):
            if path := given.get(kind):
                self._add(opened, kind, path, waited=False)
            elif path := waiting.get(kind):
                self._add(opened, kind, path, waited=True)
        if opened.project.yard is not current.yard and not given.keys() & {"project", "rules"}:
            _carry_book(opened, current)
        if path := given.get("rules") or waiting.get("rules"):
            self._add_book(opened, path, waited="rules" not in given, afresh="project" not in given)
        if path := given.get("pins"):
            p = opened.project
            pins = read_pins(path, p.yard, p.scenario)
            if p.plan is None and any(isinstance(pin, KeepPin) for pin in pins):
                pins = tuple(pin for pin in pins if not isinstance(pin, KeepPin))
                opened.notices.append(
                    message(
                        "{file}: its keep pins are left out, since there is no plan to keep. Open "
                        "the plan, and then the pins again.",
                        file=path.name,
                    )
                )
            opened.project = p.replace(pins=tuple(dict.fromkeys(p.pins + pins)))
        return opened

    def _add(self, opened: Opened, kind: Kind, path: Path, *, waited: bool) -> None:
        p = opened.project
        ready = p.yard.parts if kind == "scenario" else p.scenario != Scenario()
        # The example's ids would fit many a stranger's scenario by chance.
        if not ready or (kind == "scenario" and _is_example(p)) or self._waiting:
            self._wait(opened, kind, path)
            return
        try:
            if kind == "scenario":
                file = open_as(path, "scenario")
                scenario, notices = named_scenario_in(file, p.yard)
                notices += walking_notices(p.yard, scenario)
                if p.scenario.unit and path.stem != p.name:
                    # Another night, whose numbers pins fit only by chance, or a new issue of
                    # this one: only the planner knows.
                    opened.spare_pins = still_applying(p.pins, p.yard, scenario)
                    if p.pins and not opened.spare_pins:
                        opened.notices.append(
                            message("No pin of {name} applies to these trains.", name=p.name)
                        )
                    p = p.replace(pins=(), variants=(), date=None)
                    opened.fresh, opened.path = True, None
                p = p.replace(date=scenario.first_date or p.date)
                pins = still_applying(p.pins, p.yard, scenario)
                settings, news = after_train_change(
                    p, p.settings, scenario, waivers=not opened.fresh
                )
                opened.project = p.replace(
                    name=path.stem,
                    scenario=scenario,
                    plan=None,
                    pins=pins,
                    now=None,
                    hip=p.hip.replace(dialect=dialect_to_offer(file)),
                    settings=settings,
                )
                opened.notices += news
                if len(pins) < len(p.pins):
                    opened.notices.append(pins_kept(len(pins), len(p.pins)))
            else:
                plan, notices = read_plan(path, p.yard, p.scenario)
                opened.project = p.replace(plan=plan)
        except InputError as error:
            if waited:
                opened.notices.append(message("Left out: {error}", error=str(error)))
            elif opened.fresh:
                raise
            elif _is_example(p):
                self._wait(opened, kind, path)
            else:
                self._waiting[kind] = path
                advice = (
                    message("If it belongs to another location, open that next.")
                    if kind == "scenario"
                    else message("If it belongs to another scenario, open that next.")
                )
                cause = joined([error.cause, advice], "\n")
                raise InputError(error.file, error.place, cause) from error
        else:
            opened.notices += notices

    def _add_book(self, opened: Opened, path: Path, *, waited: bool, afresh: bool) -> None:
        p = opened.project
        if not p.yard.parts:
            self._wait(opened, "rules", path)
            return
        try:
            rules, notices = read_book(path, p.replace(scenario=Scenario()) if opened.table else p)
        except InputError as error:
            if waited:
                opened.notices.append(message("Left out: {error}", error=str(error)))
                return
            if opened.fresh or not _is_example(p):
                raise
            self._waiting["rules"] = path
            advice = message("The example is open. If the book is for another location, open that.")
            raise InputError(error.file, error.place, joined([error.cause, advice], "\n")) from None
        opened.notices += notices
        if p.settings.with_one_book().rules.book and not (opened.fresh and afresh):
            opened.book = rules.book
        else:
            opened.project = p.replace(settings=with_book(p.settings, rules.book))

    def _wait(self, opened: Opened, kind: Kind, path: Path) -> None:
        self._waiting[kind] = path
        opened.notices.append(
            message(
                "{file} is {kind}. Open its location to see it.", file=path.name, kind=NAMES[kind]
            )
            if kind != "plan"
            else message(
                "{file} is {kind}. Open its scenario to see it.", file=path.name, kind=NAMES[kind]
            )
        )


def _carry_book(opened: Opened, before: Project) -> None:
    """Another issue of a location gets the book by name. Another yard does not, and is told so."""
    new, count = opened.project, len(before.settings.rules.book)
    if not count or new.settings.rules.book or _is_example(before):
        return
    if not is_same_place(before.yard, new.yard):
        opened.notices.append(
            plural(
                "This is another yard, so the rule of {name} is not carried over.",
                "This is another yard, so the {n} rules of {name} are not carried over.",
                count,
                name=before.name,
            )
        )
        return
    settings, of_parts = carried_by_name(before, new.yard)
    settings, of_units = after_train_change(before, settings, new.scenario, waivers=False)
    book = settings.rules.book
    opened.project, opened.saved = new.replace(settings=with_book(new.settings, book)), False
    carried = plural(
        "Carried {n} rule over to this location, by its tracks' names.",
        "Carried {n} rules over to this location, by their tracks' names.",
        len(book),
    )
    opened.notices[:0] = (carried, *of_parts, *of_units)


def _by_kind(paths: Iterable[Path]) -> dict[Kind, Path]:
    given: dict[Kind, Path] = {}
    for path in paths:
        kind = kind_of(path)
        if given.setdefault(kind, path) != path:
            cause = message(
                "this is {kind}, and so is {other}. Open one at a time",
                kind=NAMES[kind],
                other=given[kind].name,
            )
            raise InputError(str(path), "", cause)
    return given


def _needs_a_yard(book: Path, current: Project) -> bool:
    """The window starts with the example, so that is no yard that the planner has chosen."""
    if _is_example(current):
        try:
            read_book(book, current)
        except InputError:
            return True
    return not current.yard.parts


def _location_for(given: dict[Kind, Path], current: Project) -> Path | None:
    """A scenario belongs to the location beside or above it, unless a yard is waiting for it.

    So does a book, while no yard is open but the example, which it does not fit.
    """
    bare_yard = current.yard.parts and not current.scenario.unit
    file, book = given.get("scenario"), given.get("rules")
    if book and not file and _needs_a_yard(book, current):
        file = book
    if file is None or "project" in given or bare_yard:
        return None
    nearby = (folder / "location.json" for folder in file.resolve().parents[:2])
    return next((path for path in nearby if path.is_file()), None)
