"""Where parts meet, and the measures that drawings share."""

import re

from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.yard import Part, PartKind, Yard

Point = tuple[float, float]
End = tuple[int, Side]  # one side of a part
Joint = tuple[End, End]

ROW = 32  # between parallel tracks
SLANT = 28  # how far a diagonal runs while it climbs one row
SHORTEST = 60  # room for a name
LONGEST_LINE = 320  # a running line may be kilometres long, and nothing parks there
LONGEST_TURNING = 600  # the same where trains reverse, with room for the longest of them
LONGEST_SIDING = 2000  # a longer one is a line that the source takes for a siding


def joints(yard: Yard) -> list[Joint]:
    """Every pair of ends that name each other, once. A claim by one part alone joins nothing."""
    found: list[Joint] = []
    for part in yard.part.values():
        for other in dict.fromkeys(part.a_side + part.b_side):
            if other not in yard.part or other < part.id:
                continue
            here, there = _sides(part, other), _sides(yard.part[other], part.id)[::-1]
            pairs = list(zip(here, there, strict=False))
            if other == part.id:
                pairs = pairs[: len(pairs) // 2]
            found += [((part.id, mine), (other, theirs)) for mine, theirs in pairs]
    return found


def _sides(part: Part, neighbour: int) -> list[Side]:
    return [side for side in SIDES for each in part.neighbours(side) if each == neighbour]


def drawn_length(yard: Yard, part: Part) -> int:
    """0 for a switch and for a mere connection."""
    if part.kind is not PartKind.TRACK:
        return 0
    if part.length > 0:
        longest = LONGEST_TURNING if part.reversal_allowed else LONGEST_LINE
        longest = LONGEST_SIDING if part.parking_allowed or part.platform else longest
        return max(SHORTEST, round(min(part.length, longest)))
    # Old files give even gateways no length.
    beyond = [yard.part.get(each) for each in part.a_side + part.b_side]
    is_last = len(beyond) < 2 or any(each and each.kind is PartKind.BUMPER for each in beyond)
    return 2 * SHORTEST if is_last or part.reversal_allowed else 0


def name_order(name: str) -> list[tuple[int, int, str]]:
    """Sorts `G2` before `G10`."""
    pieces = re.findall(r"([0-9]{1,18})|([^0-9]+)", name.casefold())
    return [(0, int(number), "") if number else (1, 0, text) for number, text in pieces]
