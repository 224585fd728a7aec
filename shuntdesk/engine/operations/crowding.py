"""When as many moves are under way as the rules allow at once."""

from collections.abc import Iterable


def crowded_spans(moves: Iterable[tuple[int, int]], most: int | None) -> list[tuple[int, int]]:
    """The times that no further move may overlap, given the start and the end of each move."""
    if most is None:
        return []
    spans, count, since = [], 0, 0
    changes = (each for start, end in moves if start < end for each in ((start, 1), (end, -1)))
    for time, change in sorted(changes):
        count += change
        if change > 0 and count == most:
            since = time
        elif change < 0 and count == most - 1:
            spans.append((since, time))
    return spans
