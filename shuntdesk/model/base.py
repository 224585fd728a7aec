"""The base class of the model's values, and the sides of a track."""

from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict

from shuntdesk.model.ranges import Time

Side = Literal["A", "B"]
SIDES: tuple[Side, Side] = ("A", "B")


def opposite(side: Side) -> Side:
    return "B" if side == "A" else "A"


def millimetres(metres: float) -> int:
    """Lengths are compared in whole millimetres, so trains that fill a track exactly do fit."""
    return int(metres * 1000 + 0.5)


class Value(BaseModel):
    # Schemas are built on first use, which keeps the command line's start short.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, allow_inf_nan=False)

    def replace(self, **changes: Any) -> Self:
        """A validated copy. Unlike `model_copy`, it does not inherit cached look-ups."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return type(self)(**(fields | changes))


class Interval(Value):
    start: Time
    end: Time
