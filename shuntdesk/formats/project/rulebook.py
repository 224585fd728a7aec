"""The rule book's file: JSON that a planner can write by hand, with names and clock times."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from shuntdesk.formats.files import write_atomically
from shuntdesk.formats.jsonfile import JsonObject, JsonSource, dump_json
from shuntdesk.formats.limits import LARGEST_RULE_BOOK, MEGABYTE
from shuntdesk.formats.project.rule_names import RuleNames
from shuntdesk.formats.project.rule_notices import RuleNotices, few
from shuntdesk.formats.project.rule_reader import RuleReader, unwrapped
from shuntdesk.formats.project.rule_writer import RuleWriter
from shuntdesk.formats.sniff import open_as
from shuntdesk.formats.validation import within_ranges
from shuntdesk.model.errors import InputError
from shuntdesk.model.rulebook import Rule, WaivableRule
from shuntdesk.model.rules import MOST_RULES, Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard
from shuntdesk.text import joined, message

VERSION_KEY, VERSION = "shuntdeskRules", 1


class RulesFile(NamedTuple):
    rules: Rules  # all of them in `book`, in the file's order
    notices: tuple[str, ...]


def read_rules(path: Path, yard: Yard, scenario: Scenario | None = None) -> RulesFile:
    """Without a scenario, the names of types, tasks, units and workers are not checked."""
    return OpenRuleBook(path, yard).read(scenario)


def write_rules(
    path: Path, rules: Rules, yard: Yard, scenario: Scenario | None = None
) -> tuple[str, ...]:
    """Writes the book, and then what the short fields say. Returns what had to be left out."""
    with within_ranges(str(path)):
        book = rules.with_one_book().book
    entries = list(map(RuleWriter(RuleNames(yard, scenario or Scenario())).write, book))
    data = dump_json({VERSION_KEY: VERSION, "rules": [entry for entry in entries if entry]})
    if len(data) > LARGEST_RULE_BOOK:
        cause = message(
            "it would not open again: it is over {most} MB", most=LARGEST_RULE_BOOK // MEGABYTE
        )
        raise InputError(str(path), "", cause)
    write_atomically(path, data)
    return tuple(
        message("Rule {n} is left out: its route has a part that the yard no longer has.", n=n)
        for n, entry in enumerate(entries, 1)
        if entry is None
    )


class OpenRuleBook:
    """A file that is read twice: a table needs its standard tasks, and it the table's types."""

    def __init__(self, path: Path, yard: Yard) -> None:
        file = open_as(path, "rules", LARGEST_RULE_BOOK)
        file.number(VERSION_KEY, least=1)
        if file.whole(VERSION_KEY) > VERSION:
            raise file.error(message("a newer ShuntDesk wrote this rule book"), VERSION_KEY)
        file.allow_only([VERSION_KEY, "rules"])
        if file.raw.get("rules") is None:
            raise file.error(message("this field is missing"), "rules")
        self._path, self._yard, self._entries = path, yard, file.values("rules", MOST_RULES)

    def read(self, scenario: Scenario | None, *, other_types: bool = False) -> RulesFile:
        """With `other_types`, a type that the scenario lacks gets a notice and is not refused."""
        source = JsonSource(self._path)
        entries, standard_tasks = [], []
        for n, raw in enumerate(self._entries, 1):
            with _in_rule(n):
                entries.append(JsonObject(raw, source))
                kind, fields, _ = unwrapped(entries[-1])
                if kind == "standard-task":
                    standard_tasks.append(fields.text("task").strip())
        names = RuleNames(self._yard, scenario or Scenario(), filter(None, standard_tasks))
        reader, book = (
            RuleReader(names, with_scenario=scenario is not None, other_types=other_types),
            [],
        )
        for n, entry in enumerate(entries, 1):
            with _in_rule(n):
                book.append(reader.read(entry))
        notices = RuleNotices(book, names, self._yard, scenario)
        for n, (entry, rule) in enumerate(zip(entries, book, strict=True), 1):
            texts = list(notices.of(rule))
            if scenario and (lacking := _lacking_units(unwrapped(entry)[1], names)):
                texts.append(
                    message("this scenario's units do not include {names}.", names=lacking)
                )
                book[n - 1] = _without_idle_waivers(rule, scenario)
            for text in texts if rule.enabled else ():
                source.notice(message("rule {n}: {text}", n=n, text=text))
        return RulesFile(Rules(book=tuple(book)), source.notices)


@contextmanager
def _in_rule(n: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        place = joined((message("rule {n}", n=n), error.place), ", ")
        raise InputError(error.file, place, error.cause) from None


def _lacking_units(raw: JsonObject, names: RuleNames) -> str:
    texts = [
        text
        for key in ("units", "waived")
        for text in (raw.texts(key) if isinstance(raw.raw.get(key), list) else [raw.text(key)])
        if text and names.visits(text.strip())[0] not in names.units.labels
    ]
    return few(texts) if texts else ""


def _without_idle_waivers(rule: Rule, scenario: Scenario) -> Rule:
    """The units that a rule is about stay, since a rule about none would be about all."""
    if not isinstance(rule, WaivableRule):
        return rule
    return rule.replace(waived=tuple(unit for unit in rule.waived if unit in scenario.unit))
