"""What is under way at the start, in the kernel's terms."""

from collections import Counter
from collections.abc import Iterator, Mapping
from enum import IntEnum
from typing import TYPE_CHECKING

from shuntdesk.engine.solvers.search.kernel import core
from shuntdesk.engine.solvers.search.steps import NONE
from shuntdesk.model.base import SIDES
from shuntdesk.model.situation import Situation

if TYPE_CHECKING:
    from shuntdesk.engine.solvers.search.flatten import FlatProblem


class UnderWay(IntEnum):
    FACING = core.FACING  # of a unit: the side
    LOCKED = core.LOCKED  # of a lock: until when, and its holder
    SERVING = core.SERVING  # of a place at a facility: until when
    WORKING = core.WORKING  # of a worker: until when, and where that ends


def under_way(flat: "FlatProblem", situation: Situation, locks: Mapping[int, int]) -> list[int]:
    """Four numbers for each fact. `locks` gives the index of a part's lock."""
    return [int(number) for fact in _facts(flat, situation, locks) for number in fact]


def _facts(
    flat: "FlatProblem", situation: Situation, locks: Mapping[int, int]
) -> Iterator[tuple[UnderWay, int, int, int]]:
    for train in flat.incoming[: flat.standing_count]:
        _, facing = situation.trains.get(train.id, (0, None))
        for unit in train.units if facing else ():
            yield UnderWay.FACING, flat.unit_index[unit.id], facing == SIDES[1], 0
    for part, (until, holder) in situation.locks.items():
        if part in locks:
            yield UnderWay.LOCKED, locks[part], flat.time(until), flat.unit_index.get(holder, NONE)
    taken = Counter[int]()
    for id, until in sorted(situation.services, reverse=True):  # the kernel keeps places sorted
        if id in flat.facility_ids:
            facility = flat.facilities[flat.facility_ids.index(id)]
            taken[id] += 1
            if (place := facility["size"] - taken[id]) >= 0:
                yield UnderWay.SERVING, facility["first"] + place, flat.time(until), 0
    for id, (until, track) in situation.workers.items():
        if id in flat.staff.ids:
            place = flat.track_index.get(track, NONE)
            yield UnderWay.WORKING, flat.staff.ids.index(id), flat.time(until), place
