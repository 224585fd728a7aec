import pytest

from shuntdesk.model.yard import Part, PartKind

WAYS = {
    PartKind.ENGLISH_SWITCH: {(1, 3), (1, 4), (2, 3), (2, 4)},
    PartKind.HALF_ENGLISH_SWITCH: {(1, 3), (1, 4), (2, 4)},
    PartKind.INTERSECTION: {(1, 4), (2, 3)},
}


@pytest.mark.parametrize("kind", WAYS)
def test_the_ways_over_a_part_are_the_same_from_both_sides(kind):
    part = Part(id=0, name="X", kind=kind, a_side=(1, 2), b_side=(3, 4))
    assert {(a, b) for a in (1, 2) for b in part.onward(a)} == WAYS[kind]
    assert {(a, b) for b in (3, 4) for a in part.onward(b)} == WAYS[kind]
    assert part.onward(9) == part.onward(1, "B") == ()
