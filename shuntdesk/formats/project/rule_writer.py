"""A rule of the model, as an entry of a rule book's file.

Other programs read these files, and know only the fields of `COMMON`. What they would misread gets
a kind that they do not know, so that they pass over it.
"""

from collections import Counter
from typing import Any

from shuntdesk.formats.project.rule_fields import RuleField, rule_fields
from shuntdesk.formats.project.rule_names import RuleNames
from shuntdesk.formats.project.rule_reader import EXTENDED, OFF
from shuntdesk.model.rulebook import Refers, Rule
from shuntdesk.text import DAY, clock_text

COMMON = {
    "headway": {"same", "opposite", "tracks"},
    "clearance": {"between", "ends", "tracks"},
    "ban": {"types", "tracks", "passing"},
    "longest-stay": {"tracks", "seconds"},
    "no-turn": {"tracks"},
    "one-way": {"tracks", "enter"},
    "no-route": {"parts"},
    "quiet": {"tracks", "from", "until"},
    "driving": {"kmh", "start", "switch"},
    "speed": {"tracks", "kmh"},
    "task-order": {"tasks"},
    "one-at-a-time": {"tasks", "tracks"},
    "preparation": {"seconds", "types"},
    "driver": {"for"},
    "knowledge": {"workers", "types"},
}


class RuleWriter:
    def __init__(self, names: RuleNames) -> None:
        self._names = names
        self._namesakes = Counter(name.casefold() for name in names.parts.labels.values())

    def write(self, rule: Rule) -> dict[str, Any] | None:
        """None for a rule about a route that the yard no longer has."""
        entry: dict[str, Any] = {"kind": rule.kind}
        is_common = True
        for field in rule_fields(type(rule)):
            value = getattr(rule, field.name)
            if field.holds_parts and value is not None:
                if not field.required:
                    value = tuple(part for part in value if part in self._names.parts.labels)
                elif not all(part in self._names.parts.labels for part in _flat(value)):
                    return None
            if field.name != "enabled" and value != field.default:
                entry[field.key] = self._value(value, field)
                is_common = is_common and self._is_common(rule, field, value)
        if not is_common and rule.kind in COMMON and rule.is_hard:
            entry["kind"] += EXTENDED
        return entry if rule.enabled else {"kind": OFF, "rule": entry}

    def _is_common(self, rule: Rule, field: RuleField, value: Any) -> bool:
        if field.key not in {"note", *COMMON.get(rule.kind, ())}:
            return False
        if field.holds_parts:
            parts = self._names.parts
            return all(self._namesakes[parts.written(id).casefold()] == 1 for id in _flat(value))
        return field.refers is not Refers.TIME_OF_DAY or value % 60 == 0

    def _value(self, value: Any, field: RuleField) -> Any:
        if field.refers is Refers.UNIT:
            return self._names.units_text(value)
        if isinstance(value, tuple):
            return [self._value(item, field) for item in value]
        if field.holds_parts:
            return self._names.parts.written(value)
        if field.refers is Refers.TIME_OF_DAY:
            return "24:00" if value == DAY else clock_text(value)
        return int(value) if isinstance(value, float) and value.is_integer() else value


def _flat(value: Any) -> list[int]:
    return [id for item in value for id in _flat(item)] if isinstance(value, tuple) else [value]
