import random
from itertools import combinations, pairwise, product

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shuntdesk.engine.schematic import lay_out
from shuntdesk.engine.schematic.drawing import Drawing, Polyline
from shuntdesk.engine.schematic.joints import LONGEST_SIDING, ROW, SLANT
from shuntdesk.engine.schematic.placing import place
from shuntdesk.engine.schematic.spacing import SpacingProgramme
from shuntdesk.formats.hip import read_hip
from shuntdesk.model.project import Placement
from shuntdesk.model.yard import Part, PartKind, Yard
from tests.builders import bumper, fan, switch, track
from tests.shared import SHARED, needs_shared


def segments(drawing):
    lines = [*drawing.lines.values(), *(each.points for each in drawing.placed.values())]
    return [(a, b) for line in lines for a, b in pairwise(line) if a != b]


def crossings(drawing):
    """Places where lines meet, other than at a part and at a line's own bends."""

    def turn(a, b, c):
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    parts = {point for each in drawing.placed.values() for point in each.points}
    bends = [point for line in drawing.lines.values() for point in line if point not in parts]
    through = sum(
        turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0
        for (a, b), (c, d) in combinations(segments(drawing), 2)
    )
    return through + len(bends) - len(set(bends))


def assert_schematic(yard):
    """Level tracks of true length, one angle for all diagonals, and no two lines on each other."""
    drawing = Drawing(yard)
    assert [each.part for each in lay_out(yard)] == [part.id for part in yard.parts]
    for part in yard.parts:
        points = drawing.placed[part.id].points
        if part.kind is PartKind.TRACK and part.parking_allowed and part.length >= 60:
            assert points[0][1] == points[1][1]
            assert abs(points[0][0] - points[1][0]) == min(round(part.length), LONGEST_SIDING)
    level = []
    for (x0, y0), (x1, y1) in segments(drawing):
        assert y0 == y1 or abs(x1 - x0) * ROW == abs(y1 - y0) * SLANT
        if y0 == y1:
            level.append((y0, min(x0, x1), max(x0, x1)))
    for one, other in pairwise(sorted(level)):
        assert one[0] != other[0] or one[2] <= other[1]
    return drawing


def turned(yard, ids):
    flip = {p.id: p.replace(a_side=p.b_side, b_side=p.a_side) for p in yard.parts if p.id in ids}
    return yard.replace(parts=tuple(flip.get(part.id, part) for part in yard.parts))


def test_a_fan_is_a_straight_ladder_with_its_tracks_in_order():
    drawing = assert_schematic(fan(*[200] * 7))
    rows = [drawing.end((track, "A"))[1] for track in range(11, 18)]
    assert [b - a for a, b in pairwise(rows)] == [ROW] * 6
    ladder = [drawing.middle(switch) for switch in range(21, 27)]
    assert {(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(ladder)} == {(SLANT, ROW)}
    assert crossings(drawing) == 0


@given(st.sets(st.sampled_from([part.id for part in fan(100, 200, 300, 400).parts])))
def test_parts_may_face_either_way(ids):
    yard = fan(100, 200, 300, 400)
    drawing, plain = assert_schematic(turned(yard, ids)), Drawing(yard)
    assert crossings(drawing) == 0
    assert drawing.bounds == plain.bounds


BALLOON = (bumper(0, b_side=(1,)), track(1, 100, (0,), (2,)), switch(2, (1,), (3, 3)))
WYE = (
    *(switch(10 + n, (n,), (20 + n, 20 + (n + 2) % 3)) for n in range(3)),
    *(track(n, 100, (), (10 + n,)) for n in range(3)),
    *(track(20 + n, 200, (10 + n,), (10 + (n + 1) % 3,)) for n in range(3)),
)


@pytest.mark.parametrize(
    "parts",
    [
        (),
        (track(1, 100, (), ()),),
        (*BALLOON, track(3, 500, (2,), (2,))),
        WYE,
        (track(1, 100, (2,), (2,)), track(2, 300, (1,), (1,))),
        (*fan(100, 200).parts, track(70, 80, (), ()), Part(id=71, name="", kind="Building")),
        (track(1, 100, (99,), (2,)), track(2, 100, (), ())),
    ],
    ids=["empty", "one track", "balloon", "wye", "ring", "apart", "dangling"],
)
def test_odd_yards(parts):
    assert crossings(assert_schematic(Yard(parts=parts))) == 0


@given(st.integers(0, 10**6))
def test_any_tangle_is_drawn(seed):
    chance = random.Random(seed)
    shapes = {"RailRoad": "AB", "Switch": "ABB", "Intersection": "AABB", "Bumper": "A"}
    kinds = chance.choices(list(shapes), (6, 4, 1, 1), k=chance.randint(1, 24))
    ends = [(n, side) for n, kind in enumerate(kinds) for side in shapes[kind]]
    chance.shuffle(ends)
    sides = {end: [] for end in product(range(len(kinds)), "AB")}
    for one, other in zip(ends[::2], ends[1::2], strict=False):
        sides[one].append(other[0])
        sides[other].append(one[0])
    parts = tuple(
        track(n, chance.choice((0, 90, 250)), sides[n, "A"], sides[n, "B"], kind=kind)
        for n, kind in enumerate(kinds)
    )
    yard = Yard(parts=parts)
    assert place(yard) == place(yard)
    drawing = Drawing(yard)
    tracks = [sorted(drawing.placed[n].points) for n in yard.part if drawing.has_length(n)]
    assert len(tracks) == kinds.count("RailRoad")
    for (a, b), (c, d) in combinations(tracks, 2):
        assert abs(a[1] - c[1]) >= ROW or b[0] <= c[0] or d[0] <= a[0]


def test_a_siding_behind_a_connection_of_no_length_does_not_double_back():
    parts = (
        track(1, 200, (), (2,)),
        switch(2, (1,), (3, 4)),
        track(3, 200, (2,), ()),
        track(4, 0, (2,), (5,), parking_allowed=False, saw_allowed=False),
        track(5, 300, (4,), (6,)),
        bumper(6, a_side=(5,)),
    )
    for first in (0, 100):  # a line is walked from its part with the lower id
        new = {part.id: part.id + first * (part.id < 5) for part in parts}
        renumbered = [
            part.replace(
                id=new[part.id],
                a_side=[new[id] for id in part.a_side],
                b_side=[new[id] for id in part.b_side],
            )
            for part in parts
        ]
        assert crossings(assert_schematic(Yard(parts=renumbered))) == 0


DIALECTS = (
    *("v1", "legacy-evaluator", "legacy-solver", "v2", "v3"),
    *("legacy-evaluator-2025", "legacy-solver-2024", "legacy-solver-2025"),
)
# The most crossings. Heerlen's throat has four scissors crossovers whose diamonds are no parts.
PUBLIC_YARDS = {
    "bench/eindhoven": 0,
    "bench/heerlen": 4,
    "bench/kleine-binckhorst": 0,
    "bench/twin-yards": 0,
    "bench/zwolle": 1,
    "cases/facilities-without-ids": 0,
    "hip/demo-closures/legacy-evaluator": 0,
    "hip/demo-staff/legacy-evaluator": 0,
    "hip/heerlen": 4,
    **{f"hip/simple-service/{dialect}": 0 for dialect in DIALECTS[:3]},
    **{f"hip/kleine-binckhorst/{dialect}": 0 for dialect in DIALECTS},
}


@needs_shared
@pytest.mark.parametrize("folder", PUBLIC_YARDS)
def test_public_yards(folder):
    drawing = assert_schematic(read_hip(SHARED / folder / "location.json").yard)
    assert crossings(drawing) <= PUBLIC_YARDS[folder]


@given(st.lists(st.tuples(*[st.integers(0, 3)] * 2, st.integers(-2, 2), st.integers(1, 5))))
def test_spacing_is_optimal(wishes):
    def cost(place):
        return sum(w * max(0, gap - place[b] + place[a]) for a, b, gap, w in wishes)

    spacing = SpacingProgramme(4)
    for wish in wishes:
        spacing.at_least(*wish)
    assert cost(spacing.solve()) == min(cost((0, *p)) for p in product(range(-6, 7), repeat=3))


def test_a_course_is_measured_round_its_bends():
    course = Polyline([(0, 0), (3, 4), (3, 4), (13, 4)])
    assert course.length == 15
    assert course.between(2.5, 17) == [(1.5, 2), (3, 4), (13, 4), (15, 4)]


def test_a_drawing_of_another_yard_is_not_used():
    yard = fan(100, 200)
    assert Drawing(yard, [Placement(part=1, points=((5, 5),))]).placed == Drawing(yard).placed
