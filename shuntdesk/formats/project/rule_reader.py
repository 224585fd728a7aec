"""One entry of a rule book's file, as a rule of the model."""

import re
from typing import Any

from pydantic import ValidationError

from shuntdesk.formats.jsonfile import JsonObject, shown
from shuntdesk.formats.names import Spellings, with_hint
from shuntdesk.formats.project.rule_fields import RuleField, rule_fields
from shuntdesk.formats.project.rule_names import RuleNames
from shuntdesk.formats.validation import explain
from shuntdesk.model.ranges import MOST_PARTS
from shuntdesk.model.rulebook import RULE_KINDS, Refers, Rule
from shuntdesk.text import DAY, message

OFF = "off"  # the kind of an entry that holds a switched-off rule
EXTENDED = "+"  # after a kind: the rule says more than the fifteen common kinds can

_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?")
_KINDS = Spellings([*RULE_KINDS, OFF])
_UNKNOWN = {
    Refers.TYPE: message("unit type or family"),
    Refers.TASK: message("task"),
}


def unwrapped(entry: JsonObject) -> tuple[str, JsonObject, bool]:
    """The kind of the entry's rule, its fields, and whether it is switched on."""
    kind = _kind(entry)
    if kind != OFF:
        return kind, entry, True
    entry.allow_only(["kind", "rule"])
    if not entry.has("rule"):
        raise entry.error(message("this field is missing"), "rule")
    inner = JsonObject(entry.raw["rule"], entry.source)
    if (kind := _kind(inner)) == OFF:
        raise entry.error(message("it is switched off twice"), "rule")
    return kind, inner, False


def _kind(entry: JsonObject) -> str:
    text = entry.text("kind")
    if not text:
        raise entry.error(message("this field is missing"), "kind")
    if kind := _KINDS.find(text.removesuffix(EXTENDED)):
        return kind
    unknown = message("there is no kind of rule {kind}", kind=shown(text))
    raise entry.error(with_hint(unknown, text, RULE_KINDS, nearest=True), "kind")


class RuleReader:
    def __init__(self, names: RuleNames, *, with_scenario: bool, other_types: bool = False) -> None:
        self._names, self._with_scenario, self._other_types = names, with_scenario, other_types

    def read(self, entry: JsonObject) -> Rule:
        name, raw, enabled = unwrapped(entry)
        kind = RULE_KINDS[name]
        fields = rule_fields(kind)
        keys = ["kind", *(field.key for field in fields)]
        for key in raw.raw:
            if key not in keys:
                meant = next((field.key for field in fields if field.name == key), key)
                unknown = message("a {kind} rule has no such field", kind=name)
                raise raw.error(with_hint(unknown, meant, keys), key[:40])
        values: dict[str, Any] = {}
        for field in fields:
            if raw.raw.get(field.key) is not None:
                values[field.name] = self._field(raw, field, field.depth)
            elif field.required:
                raise raw.error(message("a {kind} rule needs this field", kind=name), field.key)
        try:
            return kind(**values | ({} if enabled else {"enabled": False}))
        except ValidationError as error:
            at = error.errors()[0]["loc"][:1]
            key = next((field.key for field in fields if (field.name,) == at), "")
            raise raw.error(explain(error)[1], key) from None

    def _field(self, raw: JsonObject, field: RuleField, depth: int) -> Any:
        if not depth:
            return self._value(raw, field)
        key = field.key
        given = raw.raw[key]
        items = raw.values(key, MOST_PARTS) if depth > 1 or isinstance(given, list) else [given]
        # The model takes none for all, and a reader of the file might take it for none.
        if not items and field.refers is Refers.TYPE:
            raise raw.error(message("the list is empty: leave it out to mean all types"), key)
        values = [self._field(JsonObject({key: i}, raw.source), field, depth - 1) for i in items]
        if field.refers is Refers.UNIT:
            values = [id for visits in values for id in visits]
        is_path = field.holds_parts and field.required
        return tuple(values if is_path else dict.fromkeys(values))

    def _value(self, raw: JsonObject, field: RuleField) -> Any:
        key = field.key
        if key != "note" and not raw.has(key):
            cause = message("expected a value, found {value}", value=shown(raw.raw[key]))
            raise raw.error(cause, key)
        if field.refers is Refers.TIME_OF_DAY:
            return _time_of_day(raw, key)
        if field.choices or field.refers not in (None, Refers.DURATION):
            text = raw.text(key).strip()
            try:
                return self._named(text, field)
            except ValueError as error:
                raise raw.error(str(error), key) from None
        if field.value_type is bool:
            return raw.flag(key)
        if field.value_type is int:
            return raw.whole(key)
        return raw.number(key, least=-float("inf")) if field.value_type is float else raw.text(key)

    def _named(self, text: str, field: RuleField) -> int | str | list[int]:
        if field.holds_parts:
            return self._names.part(text, field.refers)
        if field.refers is Refers.UNIT:
            return self._names.visits(text)
        known = self._names.spellings[field.refers] if field.refers else Spellings(field.choices)
        if name := known.find(text):
            return name
        if field.refers is None:
            unknown = message("{value} is not a choice", value=shown(text))
        elif field.refers is Refers.TYPE and self._other_types:
            return text
        elif field.refers in _UNKNOWN and self._with_scenario:
            what = _UNKNOWN[field.refers]
            unknown = message("there is no {what} {name}", what=what, name=shown(text))
        else:
            return text
        raise ValueError(with_hint(unknown, text, known.names, nearest=True))


def _time_of_day(raw: JsonObject, key: str) -> int:
    value = raw.raw[key]
    if isinstance(value, str) and (clock := _CLOCK.fullmatch(value.strip())):
        seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + int(clock[3] or 0)
        if seconds <= DAY:
            return seconds
    cause = message(
        '{value} is no time of day: write one from "00:00" to "24:00"', value=shown(value)
    )
    raise raw.error(cause, key)
