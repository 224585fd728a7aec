"""Remembers what follows from parts of the project, for as long as they are the same objects."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar, TypeVarTuple

Arguments = TypeVarTuple("Arguments")
Answer = TypeVar("Answer")


def remember_last(work: Callable[[*Arguments], Answer]) -> Callable[[*Arguments], Answer]:
    """Unlike `lru_cache` it compares by identity: hashing a scenario takes as long as the work."""
    last: list[tuple[tuple[object, ...], Answer]] = []

    @wraps(work)
    def remembering(*arguments: *Arguments) -> Answer:
        given: tuple[object, ...] = arguments
        if not last or any(a is not b for a, b in zip(last[0][0], given, strict=True)):
            last[:] = [(given, work(*arguments))]
        return last[0][1]

    return remembering
