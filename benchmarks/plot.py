"""Share solved and time to a conflict-free plan by number of units, as plain SVG."""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from html import escape

Series = Mapping[int, Sequence[float | None]]  # units: each run's seconds; None: not solved
WIDTH, HEIGHT, LEFT, TOP, PANEL, GAP = 900, 370, 70, 40, 360, 90
BOTTOM = TOP + 240
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#555555", "#e69f00")
DASHES = ("none", "7 4", "2 3", "9 3 2 3", "4 4", "12 4")


def plot(series: Mapping[str, Series]) -> str:
    units = sorted({count for runs in series.values() for count in runs})
    times = [s for runs in series.values() for row in runs.values() for s in row if s] or [1]
    low = math.floor(math.log10(min(times)))
    high = max(math.ceil(math.log10(max(times))), low + 1)

    def across(count: int) -> float:
        return 15 + (PANEL - 30) * (count - units[0]) / max(units[-1] - units[0], 1)

    def up(seconds: float) -> float:
        return (math.log10(seconds) - low) / (high - low)

    right = LEFT + PANEL + GAP
    shares = [(share / 100, f"{share}%") for share in range(0, 101, 25)]
    decades = [(up(10.0**power), f"{10.0**power:g} s") for power in range(low, high + 1)]
    shapes = _frame(LEFT, "Share solved", shares, units, across)
    shapes += _frame(right, "Median search time of those solved", decades, units, across)
    for n, (name, runs) in enumerate(series.items()):
        solved = {count: [s for s in runs[count] if s is not None] for count in sorted(runs)}
        share = [(LEFT + across(k), len(row) / len(runs[k])) for k, row in solved.items()]
        took = [
            (right + across(k), up(max(statistics.median(row), 10.0**low)))
            for k, row in solved.items()
            if row
        ]
        x, y = LEFT + n % 3 * 270, BOTTOM + 58 + n // 3 * 18
        shapes += [_line(n, [(x, _y(part)) for x, part in points]) for points in (share, took)]
        shapes += [_line(n, [(x, y), (x + 40, y)]), _text(x + 50, y + 4, name, "start")]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" '
        'font-family="sans-serif" font-size="13">\n'
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>\n'
        + "\n".join(shapes)
        + "\n</svg>\n"
    )


def _y(share: float) -> float:
    return BOTTOM - share * (BOTTOM - TOP)


def _frame(
    left: int,
    title: str,
    marks: Sequence[tuple[float, str]],
    units: Sequence[int],
    across: Callable[[int], float],
) -> list[str]:
    middle = left + PANEL / 2
    shapes = [_text(middle, TOP - 18, title), _text(middle, BOTTOM + 36, "Units")]
    shapes += [_text(left + across(count), BOTTOM + 18, str(count)) for count in units]
    for share, label in marks:
        shapes.append(f'<path d="M{left} {_y(share):.1f}h{PANEL}" stroke="#dddddd"/>')
        shapes.append(_text(left - 8, _y(share) + 4, label, "end"))
    return shapes


def _line(n: int, points: Sequence[tuple[float, float]]) -> str:
    colour, dashes = COLOURS[n % len(COLOURS)], DASHES[n % len(DASHES)]
    corners = " ".join(f"{x:.1f},{y:.1f}" for x, y in points)
    dots = (f'<circle cx="{x:.1f}" cy="{y:.1f}" r="3.5" fill="{colour}"/>' for x, y in points)
    style = f'fill="none" stroke="{colour}" stroke-width="2" stroke-dasharray="{dashes}"'
    return f'<polyline points="{corners}" {style}/>' + "".join(dots)


def _text(x: float, y: float, text: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'
