"""What is under way at the start, in the kernel's terms."""

from collections import Counter
from collections.abc import Iterator, Mapping
from enum import IntEnum
from itertools import chain
from typing import TYPE_CHECKING

from shuntdesk.engine.solvers.search.kernel import core
from shuntdesk.engine.solvers.search.steps import LONGEST_TIME, NEVER, NONE
from shuntdesk.model.base import SIDES
from shuntdesk.model.situation import Situation

if TYPE_CHECKING:
    from shuntdesk.engine.solvers.search.flatten import FlatProblem


class UnderWay(IntEnum):
    FACING = core.FACING  # of a unit: the side, and the seconds had for changing ends
    LOCKED = core.LOCKED  # of a lock: until when, and its holder
    SERVING = core.SERVING  # of a place at a facility, or of the rule book: until when
    WORKING = core.WORKING  # of a worker: until when, and where that ends
    STANDING = core.STANDING  # of a unit: when its stay counts from, and whether no move began it
    PREPARING = core.PREPARING  # of a unit: its longest idle spell, and since when it is idle
    SPACED = core.SPACED  # of a spacing: until when, and its holder
    RELEASED = core.RELEASED  # of a unit: when its minimum time in a yard ends; 0: not begun


Fact = tuple[UnderWay, int, int, int]


def under_way(flat: "FlatProblem", situation: Situation, locks: Mapping[int, int]) -> list[int]:
    """Four numbers for each fact. `locks` gives the index of a part's lock."""
    facts = chain(
        _facts(flat, situation, locks), _progress(flat, situation), _runs(flat, situation)
    )
    return [int(number) for fact in facts for number in fact]


def _facts(flat: "FlatProblem", situation: Situation, locks: Mapping[int, int]) -> Iterator[Fact]:
    for train in flat.incoming[: flat.standing_count]:
        _, facing = situation.trains.get(train.id, (0, None))
        rested = min(situation.rested.get(train.id, 0), LONGEST_TIME)
        for unit in train.units if facing else ():
            yield UnderWay.FACING, flat.unit_index[unit.id], facing == SIDES[1], rested
    for part, (until, holder) in situation.locks.items():
        if part in locks:
            yield UnderWay.LOCKED, locks[part], flat.time(until), flat.unit_index.get(holder, NONE)
    for id, end in situation.minimum_times.items():
        yield (
            UnderWay.RELEASED,
            flat.unit_index[id],
            0 if end is None else max(flat.time(end), 1),
            0,
        )
    taken = Counter[int]()
    for id, until in sorted(situation.services, reverse=True):  # the kernel keeps places sorted
        if id in flat.facility_ids:
            facility = flat.facilities[flat.facility_ids.index(id)]
            taken[id] += 1
            if (place := facility["size"] - taken[id]) >= 0:
                yield UnderWay.SERVING, facility["first"] + place, flat.time(until), 0
    for track, task, until in sorted(situation.tasks, key=lambda service: service.until):
        if track in flat.track_index and task in flat.task_names:
            at = flat.track_index[track] * len(flat.task_names) + flat.task_names.index(task)
            if (place := flat.book.task_place[at]) != NONE:
                yield UnderWay.SERVING, place, flat.time(until), 0
    for id, (until, track) in situation.workers.items():
        if id in flat.staff.ids:
            place = flat.track_index.get(track, NONE)
            yield UnderWay.WORKING, flat.staff.ids.index(id), flat.time(until), place


def _progress(flat: "FlatProblem", situation: Situation) -> Iterator[Fact]:
    """How long the standing units have stood, and how far they are prepared."""
    permissions, fleet = flat.operations.permissions, flat.operations.fleet
    for train, data in zip(flat.incoming[: flat.standing_count], flat.trains, strict=False):
        for id in (unit.id for unit in train.units if unit.id in situation.units):
            unit, (stood, moved, prepared, idle) = flat.unit_index[id], situation.units[id]
            if flat.tracks[data["track"]]["limits_stays"]:
                limit = permissions.longest_stay(
                    train.track, fleet.consist([id]), timetabled=not moved
                )
                is_history = limit is not None and stood > limit
                since = NEVER // 2 if is_history else data["ready"] - min(stood, LONGEST_TIME)
                yield UnderWay.STANDING, unit, since, not moved
            if longest := max(
                flat.units[flat.unit_index[u.id]]["preparation"] for u in train.units
            ):
                # Only a train that is no longer busy can have been idle before the start.
                since = data["ready"] or -min(idle, longest)
                yield UnderWay.PREPARING, unit, min(prepared, longest), since


def _runs(flat: "FlatProblem", situation: Situation) -> Iterator[Fact]:
    """What the last moves still ask of the next."""
    spacings, most = flat.leg_table.spacings, flat.book.moves_at_once
    for run in situation.moves:
        holder = next((flat.unit_index[id] for id in run.units if id in flat.unit_index), NONE)
        for spacing, seconds in spacings.put_off_by(run.path):
            if spacing in spacings.index:
                yield UnderWay.SPACED, spacings.index[spacing], flat.time(run.end + seconds), holder
    ends = sorted((max(flat.time(run.end), 0) for run in situation.moves), reverse=True)
    for place, end in zip(reversed(range(most)), ends, strict=False):
        yield UnderWay.SERVING, flat.book.move_place + place, end, 0
