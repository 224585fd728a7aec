"""The fields of each kind of rule, as a rule book's file has them. All is read off the models."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args, get_origin

from shuntdesk.model.rulebook import BaseRule, Refers

_KEYS = {"since": "from", "actions": "for", "except_tracks": "except"}


@dataclass(frozen=True)
class RuleField:
    name: str  # in the model
    key: str  # in the file
    refers: Refers | None
    depth: int  # 0 for one value, 1 for a list, 2 for a list of lists
    value_type: type | None  # None: one of `choices`
    choices: tuple[str, ...]
    required: bool
    default: Any

    @property
    def holds_parts(self) -> bool:
        return self.refers in (Refers.TRACK, Refers.PART)


@cache
def rule_fields(kind: type[BaseRule]) -> tuple[RuleField, ...]:
    """The kind's own fields first, and the note last."""
    fields = []
    for name, info in kind.model_fields.items():
        if name == "kind" or info.annotation is type(None):
            continue
        parts = [*info.metadata, *_unfolded(info.annotation)]
        literals = [part for part in parts if get_origin(part) is Literal]
        fields.append(
            RuleField(
                name=name,
                key=_KEYS.get(name, name),
                refers=next((part for part in parts if isinstance(part, Refers)), None),
                depth=sum(get_origin(part) is tuple for part in parts),
                value_type=next((t for t in (bool, int, float, str) if t in parts), None),
                choices=tuple(choice for part in literals for choice in get_args(part)),
                required=info.is_required(),
                default=info.default,
            )
        )
    last = ("waived", "cost", "enabled", "note")
    return tuple(sorted(fields, key=lambda f: last.index(f.name) if f.name in last else -1))


def _unfolded(annotation: Any) -> Iterator[Any]:
    yield annotation
    for inner in get_args(annotation):
        yield from _unfolded(inner)
