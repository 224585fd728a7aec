"""What each kind of rule asks for, read from its model, so that no form is written by hand."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from types import NoneType
from typing import Any, get_args

from pydantic.fields import FieldInfo

from shuntdesk.formats.project.rule_fields import RuleField, rule_fields
from shuntdesk.model.rulebook import RULE_KINDS, Refers, Rule

PLACES = (Refers.TRACK, Refers.PART)


@dataclass(frozen=True)
class FormField(RuleField):
    """A field with the range that its editor keeps to."""

    optional: bool
    least: float
    most: float
    fewest: int  # entries of a list


@cache
def form_fields(kind: str) -> dict[str, FormField]:
    model = RULE_KINDS[kind]
    return {f.name: _with_range(f, model.model_fields[f.name]) for f in rule_fields(model)}


def _with_range(field: RuleField, info: FieldInfo) -> FormField:
    options = get_args(info.annotation)
    marks = list(info.metadata)
    if not field.depth:  # an optional number has its range inside the union
        marks += (m for o in options for each in get_args(o) for m in getattr(each, "metadata", ()))

    def bound(key: str) -> Any:
        return next((getattr(mark, key) for mark in marks if hasattr(mark, key)), 0)

    return FormField(
        **vars(field),
        optional=NoneType in options,
        least=bound("ge"),
        most=bound("le"),
        fewest=bound("min_length") if field.depth else 0,
    )


def fields_holding(kind: str, *what: Refers) -> list[FormField]:
    return [field for field in form_fields(kind).values() if field.refers in what]


def flattened(value: Any) -> Iterator[Any]:
    """The single values in a field, whatever its depth."""
    if isinstance(value, tuple):
        for each in value:
            yield from flattened(each)
    elif value is not None:
        yield value


def named_by(rules: Iterable[Rule], *what: Refers) -> list[Any]:
    """The parts, types or the like that the rules name, each once."""
    values = (getattr(r, field.name) for r in rules for field in fields_holding(r.kind, *what))
    return list(dict.fromkeys(flattened(tuple(values))))
