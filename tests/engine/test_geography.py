"""The schematic and the map of a yard whose source says where its tracks lie."""

import cmath
import math
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shuntdesk.engine.schematic import MOST_PARTS_IN_A_SCHEMATIC
from shuntdesk.engine.schematic.drawing import Drawing, Polyline
from shuntdesk.engine.schematic.geography import geography, offset_from
from shuntdesk.engine.schematic.mapping import map_placements
from shuntdesk.formats.tracks.reading import read_tracks, yard_of
from shuntdesk.model.yard import PartGeometry, Yard
from tests.builders import GATE, MAIN, fan, track
from tests.engine.test_schematic import assert_schematic, crossings
from tests.shared import SHARED, needs_shared


def surveyed_fan(sides, degrees=0.0):
    """Each siding but the last branches off to the left (1) or right (-1) of the way in."""
    count = len(sides) + 1
    yard, lines = fan(*[200] * count), {MAIN: [-300], GATE: [-300, 0]}
    for n, side in enumerate([*sides, 0]):
        x, y = 30 * min(n, count - 2), 5j * side * (count - n)
        lines[11 + n] = [x, x + 25 + y, 400 + y]
        lines[yard.part[11 + n].b_side[0]] = [400 + y]
        lines[yard.part[11 + n].a_side[0]] = [x]
    turn = cmath.rect(1, math.radians(degrees))
    geometry = [
        PartGeometry(part=part, points=[((p * turn).real, (p * turn).imag) for p in points])
        for part, points in lines.items()
    ]
    return yard.replace(geometry=geometry), {n: lines[n][-1].imag for n in range(11, 11 + count)}


@settings(max_examples=30, derandomize=True)
@given(st.lists(st.sampled_from([1, -1]), min_size=1, max_size=6), st.integers(0, 359))
def test_what_is_on_the_drivers_left_is_drawn_there(sides, degrees):
    yard, leftness = surveyed_fan(sides, degrees)
    drawing = assert_schematic(yard)
    assert crossings(drawing) == 0
    rightwards = drawing.middle(GATE)[0] < drawing.middle(11)[0]
    if abs(math.cos(math.radians(degrees))) > 0.2:
        assert rightwards == (math.cos(math.radians(degrees)) > 0)  # east is on the right
    from_the_top = sorted(leftness, key=lambda siding: drawing.middle(siding)[1])
    assert from_the_top == sorted(leftness, key=leftness.get, reverse=rightwards)


def test_on_the_map_a_siding_has_its_usable_length_and_routes_have_no_gaps():
    yard, _ = surveyed_fan([1, -1], 30)
    drawing, real = Drawing(yard, map_placements(yard)), geography(yard)
    assert Polyline(drawing.placed[11].points).length == pytest.approx(200)
    assert drawing.end((11, "B")) == pytest.approx(real[11][-1])  # up to the buffer stop
    whole = Polyline([*drawing.route((21, 11)), *drawing.placed[11].points])
    assert whole.length == pytest.approx(Polyline(real[11]).length)


def test_a_part_drawn_after_the_import_is_on_the_map_beside_its_neighbour():
    yard, _ = surveyed_fan([1])
    end = yard.part[11].b_side[0]
    parts = [track(end, 80, (11,), ()) if part.id == end else part for part in yard.parts]
    yard = yard.replace(parts=parts, geometry=[g for g in yard.geometry if g.part != end])
    drawing = Drawing(yard, map_placements(yard))
    assert drawing.end((end, "A")) == pytest.approx(geography(yard)[11][-1], abs=0.5)
    assert drawing.has_length(end)
    assert_schematic(yard)


def test_a_whole_city_gets_its_map_in_place_of_a_schematic():
    parts = [track(n, 100, (), ()) for n in range(MOST_PARTS_IN_A_SCHEMATIC + 1)]
    lines = [PartGeometry(part=p.id, points=((0, 5 * p.id), (100, 5 * p.id))) for p in parts]
    drawing = Drawing(Yard(parts=parts, geometry=lines))
    assert drawing.placed[7].points == ((0, -35), (100, -35))


@needs_shared
@pytest.mark.parametrize(
    "name", ["osm-koeln-deutzerfeld.osm", "prorail-zwolle.geojson", "prorail-eindhoven.geojson"]
)
def test_a_real_yards_sidings_keep_their_order(name):
    yard = yard_of(read_tracks(SHARED / "tracks" / name))
    drawing, real = Drawing(yard), geography(yard)
    sidings = [part.id for part in yard.parts if part.parking_allowed]
    middles = {id: (line := Polyline(real[id])).at(line.length / 2) for id in sidings}
    kept = []
    for one, other in permutations(sidings, 2):
        to_the_right = offset_from(real[one], middles[other])
        ((x0, y), (x1, _)), ((x2, other_y), (x3, _)) = (
            drawing.placed[t].points for t in (one, other)
        )
        drawn_abreast = max(min(x0, x1), min(x2, x3)) < min(max(x0, x1), max(x2, x3))
        if 3 < abs(to_the_right or 0) < 30 and drawn_abreast:  # closer ones cross each other
            kept.append(to_the_right * (x1 - x0) * (other_y - y) > 0)
    assert len(kept) > 30
    assert all(kept), f"{sum(kept)} of {len(kept)}"
