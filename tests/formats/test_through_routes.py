"""A table names a through train's ends, and the reader fills in the parts between them."""

import pytest

from shuntdesk.formats.tables.timetable import read_timetable
from shuntdesk.model.errors import InputError
from shuntdesk.model.yard import Part, PartKind, Yard
from tests.builders import track

HALF_SLIP = Yard(
    parts=(
        Part(id=0, name="X", kind=PartKind.HALF_ENGLISH_SWITCH, a_side=(1, 2), b_side=(3, 4)),
        *(track(id, 200, (), (0,)) for id in (1, 2)),
        *(track(id, 200, (0,), ()) for id in (3, 4)),
    )
)


def route(tmp_path, origin, destination):
    path = tmp_path / "night.csv"
    path.write_text(f"Event,Time,Until,Track\nthrough train,21:00,21:03,T{origin} > T{destination}")
    return read_timetable(path, HALF_SLIP)[0].through_trains[0].parts


@pytest.mark.parametrize("ends", [(1, 3), (1, 4), (2, 4), (3, 1), (4, 1), (4, 2)])
def test_the_three_ways_over_a_half_slip(tmp_path, ends):
    assert route(tmp_path, *ends) == (ends[0], 0, ends[1])


@pytest.mark.parametrize("ends", [(2, 3), (3, 2)])
def test_the_fourth_way_is_refused(tmp_path, ends):
    with pytest.raises(InputError, match="row 2, Track: no train can run this way"):
        route(tmp_path, *ends)
