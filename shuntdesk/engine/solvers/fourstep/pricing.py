"""The best set of blocks for one track, by a dynamic programme over the blocks as they come in."""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple

from shuntdesk.engine.solvers.fourstep.occupancy import Rank, cross

_CELL = 2000  # millimetres; the bound on the rest rounds lengths down to this
_EPSILON = 1e-6


@dataclass(frozen=True, slots=True, eq=False)
class ParkingOption:
    """One block on one track, with the sides by which it comes and goes."""

    block: int
    since: int
    until: int
    came: Rank
    went: Rank
    length: int
    cost: int
    type: str | None = ""  # None: it has several
    needs: frozenset[int] = frozenset()  # blocks that must be on the track when it comes
    joints: frozenset[Hashable] = frozenset()  # with its neighbours in its trains; shared: kept


# What a block pays for coming beside those that are there; infinite if it may not.
EntryCost = Callable[[ParkingOption, Sequence[ParkingOption]], float]


@dataclass(frozen=True)
class Siding:
    """One track's pricing problem: its room, and every way to put a block on it."""

    track: int
    room: int
    options: Sequence[ParkingOption]
    mixed: int = 0  # the cost of holding more than one type
    kept: int = 0  # the bonus for a joint that stays coupled
    entry_cost: EntryCost | None = None

    def cost(self, options: Sequence[ParkingOption]) -> int:
        types = {option.type for option in options}
        joints = [joint for option in options for joint in option.joints]
        cost = sum(option.cost for option in options) - self.kept * (len(joints) - len({*joints}))
        for n, option in enumerate(options):
            if self.entry_cost:
                present = [other for other in options[:n] if other.until > option.since]
                cost += round(self.entry_cost(option, present))
        return cost + self.mixed * (len(types) > 1 or None in types)


class PricingResult(NamedTuple):
    columns: list[tuple[float, tuple[ParkingOption, ...]]]  # with their gain, the best first
    ceiling: float  # no assignment gains more
    complete: bool  # no label was dropped for want of width


# gain, the options present, their length, the one type so far, all options taken
_Label = tuple[float, tuple[ParkingOption, ...], int, str | None, tuple[ParkingOption, ...]]


def price(
    siding: Siding, duals: Sequence[float], floor: float, width: int, *, every: bool = False
) -> PricingResult:
    """Assignments that gain more than `floor`: the duals of their blocks less their cost.

    At most `width` labels go on from each block. With `every`, none gives way to a better one.
    """
    gains = {option: duals[option.block] - option.cost for option in siding.options}
    needed = {block for option in siding.options for block in option.needs}
    useful = [
        option
        for option, gain in gains.items()
        if gain > -math.inf
        and (every or option.block in needed or gain + siding.kept * len(option.joints) > _EPSILON)
    ]
    stages = _stages(useful)
    last_entry = max((option.since for option in useful), default=0)
    rest = _bounds(siding, stages, gains, last_entry)
    labels: list[_Label] = [(0.0, (), 0, "", ())]
    dropped, passing = -math.inf, list[int]()  # when blocks leave that do so before the last entry
    for n, stage in enumerate(stages):
        labels += [new for o in stage for new in _extend(siding, labels, o, gains[o])]
        if n + 1 == len(stages):
            break
        later = [option for following in stages[n + 1 :] for option in following]
        passing += [option.until for option in stage if option.until <= last_entry]
        if passing and min(passing) <= later[0].since:
            labels = _after_departures(labels, later[0].since)
            passing = [time for time in passing if time > later[0].since]
        if not every:
            labels = _undominated(
                labels, () if siding.entry_cost else stages[: n + 1], later, last_entry
            )
        table, ceilings = rest[n + 1], []
        for label in labels:
            room = siding.room - label[2]
            for option in label[1] if passing else ():
                if option.until <= last_entry:
                    room += option.length
            if (ceiling := label[0] + table[room // _CELL]) > floor + _EPSILON:
                ceilings.append((ceiling, label))
        if len(ceilings) > width:
            ceilings.sort(key=itemgetter(0), reverse=True)
            dropped = max(dropped, ceilings[width][0])
        labels = [label for _, label in ceilings[:width]]
    columns = [(label[0], label[4]) for label in labels if label[4] and label[0] > floor + _EPSILON]
    columns.sort(key=itemgetter(0), reverse=True)
    best = columns[0][0] if columns else floor
    return PricingResult(columns, max(best, dropped), dropped <= (floor if every else best))


def _stages(options: Sequence[ParkingOption]) -> list[list[ParkingOption]]:
    """Each block's options, by time, and after any block of the same moment that it needs."""
    by_block: dict[int, list[ParkingOption]] = {}
    for option in options:
        by_block.setdefault(option.block, []).append(option)
    waiting = sorted(by_block.values(), key=lambda stage: stage[0].since)
    stages = []
    while waiting:
        now = [stage for stage in waiting if stage[0].since == waiting[0][0].since]
        blocks = {stage[0].block for stage in now}
        free = (stage for stage in now if all(o.needs.isdisjoint(blocks) for o in stage))
        stages.append(next(free, now[0]))
        waiting.remove(stages[-1])
    return stages


def _bounds(
    siding: Siding,
    stages: Sequence[Sequence[ParkingOption]],
    gains: dict[ParkingOption, float],
    last_entry: int,
) -> list[list[float]]:
    """For each stage and each length left, the most that the rest can gain if nothing crossed.

    Blocks that are all still there when the last comes in share the track: a knapsack.
    """
    import numpy as np

    table = np.zeros(siding.room // _CELL + 1)
    tables = []
    earlier = [{j for o in stage for j in o.joints} for stage in stages]
    for n, stage in reversed(list(enumerate(stages))):
        before = set().union(*earlier[:n]) if earlier[n] else set()
        gain = max(gains[o] + siding.kept * len(o.joints & before) for o in stage)
        cells = stage[0].length // _CELL if min(o.until for o in stage) > last_entry else 0
        if gain > 0 and cells < len(table):
            table[cells:] = np.maximum(table[cells:], table[: len(table) - cells] + gain)
        tables.append(table.tolist())
    return tables[::-1]


def _extend(
    siding: Siding, labels: list[_Label], option: ParkingOption, gain: float
) -> list[_Label]:
    extended = []
    most, came, went = siding.room - option.length, option.came, option.went
    for value, present, length, type, taken in labels:
        if length > most:
            continue
        for other in present:
            if cross(came, went, other.came, other.went):
                break
        else:
            if option.needs and not option.needs <= {other.block for other in present}:
                continue
            if siding.entry_cost:
                there = [other for other in present if other.until > option.since]
                if (value := value - siding.entry_cost(option, there)) == -math.inf:
                    continue
            value += gain
            if option.joints:
                value += siding.kept * sum(len(option.joints & o.joints) for o in present)
            if siding.mixed and type is not None:
                type = option.type if not taken or type == option.type else None
                value -= siding.mixed * (type is None)
            row = (*present, option)
            extended.append((value, row, length + option.length, type, (*taken, option)))
    return extended


def _after_departures(labels: list[_Label], time: int) -> list[_Label]:
    left = []
    for label in labels:
        if any(option.until <= time for option in label[1]):
            present = tuple(option for option in label[1] if option.until > time)
            label = (label[0], present, sum(o.length for o in present), label[3], label[4])
        left.append(label)
    return left


def _undominated(
    labels: list[_Label],
    done: Sequence[Sequence[ParkingOption]],
    later: Sequence[ParkingOption],
    last_entry: int,
) -> list[_Label]:
    """Of labels that look alike to all later blocks, those that no shorter one beats.

    Of the blocks that outstay every entry, a newcomer meets only the outermost on its side.
    """
    sides, soonest = {option.came[0] for option in later}, later[0].since
    blocks = {block for option in later if option.needs for block in option.needs}
    joints = {joint for option in later if option.joints for joint in option.joints}
    outer_only = {
        o
        for stage in done
        for o in stage
        if o.since < soonest and last_entry < o.until and o.block not in blocks
        if joints.isdisjoint(o.joints)
    }
    from_a, from_b = 0 in sides, 2 in sides
    classes: dict[Hashable, int] = {}  # the least length so far
    kept = []
    for label in sorted(labels, key=itemgetter(0), reverse=True):
        named, plain = [], []
        for option in label[1]:
            if option in outer_only:
                plain.append(option.went)
            else:
                named.append(option)
        outer = (from_a and min(plain), from_b and max(plain)) if plain else None
        key = (outer, label[3], not label[4], *named)
        if label[2] < classes.get(key, math.inf):
            classes[key] = label[2]
            kept.append(label)
    return kept
