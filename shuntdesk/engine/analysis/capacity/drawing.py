"""How any night is drawn: units are coupled into trains, and trains are spread over a period.

The odds come from the caller: from given scenarios in a study, from a thesis in the benchmarks.
"""

from collections.abc import Callable, Iterable, Sequence

from shuntdesk.model.scenario import Unit

MINUTE = 60


def form_train(
    head: Unit, pool: list[Unit], size: int, fits: Callable[[Sequence[Unit]], bool]
) -> tuple[Unit, ...]:
    """Takes from the pool the first units that fit behind the head, up to `size` in all."""
    members = [head]
    for unit in list(pool):
        if len(members) >= size:
            break
        if fits([*members, unit]):
            members.append(unit)
            pool.remove(unit)
    return tuple(members)


def spaced_times(first: int, span: int, gap: int, offsets: Iterable[float]) -> list[int]:
    """Times on whole minutes from `first`, in order and `gap` apart, spread like the `offsets`.

    The offsets, from 0 to `span`, are squeezed into the period without the gaps, which then go in
    between.
    """
    ordered = sorted(offsets)
    squeeze = (span - gap * (len(ordered) - 1)) / max(span, 1)
    return [
        first + int(offset * squeeze) // MINUTE * MINUTE + n * gap
        for n, offset in enumerate(ordered)
    ]
