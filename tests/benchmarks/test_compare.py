from itertools import pairwise

import pytest

from benchmarks.compare import times_sooner
from benchmarks.hip import HipRun, first_plan
from benchmarks.nights import TYPES, draw
from benchmarks.trials import SOLVED, UNSOLVED, Trial


def cost(crossings, routes):
    return f"Cost = 0.0 : 0.7 | cr={crossings}, dd=0, da=0, tlv=0, sm={routes}, rd=6.50, cd=0, um=0"


def test_hips_search_time_leaves_out_its_start_up():
    # Its first search ends at 12 and took 2 s, so it began at 10.
    lines = [(1, "0"), (11, cost(2, 40)), (12, "Finished after 2.00 seconds"), (15, cost(0, 37))]
    assert first_plan([*lines, (16, cost(0, 36))]) == (5, 36)
    assert first_plan(lines[:-1]) is None


def test_a_run_of_hip_that_was_cut_off_counts_as_its_limit():
    ours, lost = Trial("a", 16, SOLVED, 1, 50, 0.5), Trial("b", 16, UNSOLVED, 1, 50)
    solved = HipRun(SOLVED, 20)
    runs = [(solved, ours), (HipRun(UNSOLVED), ours), (HipRun("crashed"), ours), (solved, lost)]
    assert times_sooner(runs, 100) == [40, 200, 0]


@pytest.mark.parametrize("family", ["night-1", "night-28", "parking-40"])
def test_fresh_nights_keep_to_the_pattern(family):
    for seed in range(20):
        night = draw(family, seed)
        assert night == draw(family, seed) != draw(family, seed + 1)
        types = sorted(unit.type for unit in night.unit.values())
        assert len(types) == int(family.split("-")[1])
        assert types == sorted(slot.type for train in night.departures for slot in train.slots)
        times = [train.time for train in (*night.arrivals, *night.departures)]
        assert all(later - earlier >= 480 for earlier, later in pairwise(times))
        assert night.start <= times[0] <= times[-1] <= night.end
        assert all(sum(TYPES[u.type].length for u in t.units) <= 255 for t in night.arrivals)
        assert all(bool(unit.tasks) == ("night" in family) for unit in night.unit.values())
