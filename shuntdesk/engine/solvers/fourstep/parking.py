"""Step 3: a track for each block, and the sides by which it comes and goes."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import FORBIDDEN
from shuntdesk.engine.solvers.fourstep.blocks import IN, OUT
from shuntdesk.engine.solvers.fourstep.columns import assign
from shuntdesk.engine.solvers.fourstep.graph import points
from shuntdesk.engine.solvers.fourstep.occupancy import cross
from shuntdesk.engine.solvers.fourstep.options import ParkingChoices
from shuntdesk.engine.solvers.fourstep.pricing import EntryCost, ParkingOption, Siding
from shuntdesk.engine.solvers.fourstep.steps import BlockBerth, ParkingResult, RouteEstimate


def park(choices: ParkingChoices, budget: TimeBudget) -> ParkingResult:
    """A berth for every block. One that fits nowhere gets the least bad, and is listed.

    Strong preferences are first tried as rules, and only priced if a block is then left over.
    """
    if not choices.has_strong_preferences():
        return _park(choices, budget)
    strict = _park(choices, budget)
    if not strict.unparked:
        return strict
    choices.strict = False
    priced = _park(choices, budget)
    choices.strict = len(strict.unparked) <= len(priced.unparked)
    return strict if choices.strict else priced


def _entry_cost(
    choices: ParkingChoices, track: int, berth_of: Mapping[ParkingOption, BlockBerth]
) -> EntryCost | None:
    """For one type to a track and for preferred clearances, if the track has such rules."""
    problem, blocks = choices.problem, choices.blocks
    operations, clearances = problem.operations, problem.room.clearances(track)
    if track not in problem.traffic.one_type and all(c.price == FORBIDDEN for c in clearances):
        return None
    consists = [operations.fleet.consist(block.units) for block in blocks]

    def cost(option: ParkingOption, present: Sequence[ParkingOption]) -> float:
        if berth_of[option].way_in.side is None:
            return 0
        own, source = consists[option.block], blocks[option.block].source
        others = [consists[o.block] for o in present]
        # Blocks of one train that come in by one side come as one.
        strangers = [
            consists[o.block]
            for o in present
            if not (
                blocks[o.block].source is source and together(berth_of[o], berth_of[option], IN)
            )
        ]
        if (price := operations.permissions.mixing_price(track, own, strangers)) == FORBIDDEN:
            return math.inf
        tight = problem.room.price(track, [each.length for each in (own, *others)])
        return points(price + (tight if tight < FORBIDDEN else 0), problem.controls.unparked // 2)

    return cost


def _park(choices: ParkingChoices, budget: TimeBudget) -> ParkingResult:
    problem, controls, blocks = choices.problem, choices.problem.controls, choices.blocks
    numbers = problem.cutoff.checked(range(len(blocks)))
    berth_of = {option: berth for n in numbers for option, berth in choices.options(n)}
    # Each option's length includes the gap to the next train, which the last does not need.
    room = {t: max(problem.room.usable(t) + problem.room.gap(t), 0) for t in problem.stops}
    on_track = defaultdict[int, list[ParkingOption]](list)
    for option, berth in berth_of.items():
        on_track[berth.track].append(option)
    kept = controls.broken_train // 2 * 2  # each of the two blocks has paid half
    entry_cost = {track: _entry_cost(choices, track, berth_of) for track in on_track}
    sidings = [
        Siding(track, room[track], options, controls.mixed_track, kept, entry_cost[track])
        for track, options in on_track.items()
    ]
    penalties = [choices.penalty(n) for n in range(len(blocks))]
    found = assign(sidings, penalties, budget, problem.cutoff)
    rows = defaultdict[int, list[ParkingOption]](list)
    rows.update({sidings[column.siding].track: [*column.options] for column in found.chosen})
    berths = {option.block: berth_of[option] for row in rows.values() for option in row}
    types = [{option.type for option in row} for row in rows.values()]
    mixed = sum(len(held) > 1 or None in held for held in types)
    unparked = tuple(n for n in range(len(blocks)) if n not in berths)

    def harm(option: ParkingOption) -> tuple[int, int]:
        track = berth_of[option].track
        met = [o for o in rows[track] if o.since < option.until and option.since < o.until]
        is_barred = (cost := entry_cost[track]) is not None and cost(option, met) == math.inf
        return _conflicts(option, met, room[track]) + is_barred, option.cost

    for n in problem.cutoff.checked(unparked):
        if own := [option for option in berth_of if option.block == n]:
            option = min(own, key=harm)
            berths[n] = berth_of[option]
            rows[berths[n].track].append(option)
        else:
            berths[n] = _fallback_berth(choices, n)
    trains = [row for (sign, _), row in choices.trains.items() if sign == OUT]
    return ParkingResult(
        berths=tuple(berths[n] for n in range(len(blocks))),
        unparked=unparked,
        cost=found.cost,
        bound=found.bound,
        columns=found.columns,
        converged=found.converged,
        mixed_tracks=mixed,
        broken_departures=sum(
            any(not together(berths[a], berths[b], OUT) for a, b in pairwise(row)) for row in trains
        ),
    )


def together(one: BlockBerth, other: BlockBerth, sign: int) -> bool:
    """Whether two neighbours in a train come in, or go out, as one."""
    a, b = one.way(sign), other.way(sign)
    return bool(a and b and (a.track, a.side, a.turned) == (b.track, b.side, b.turned))


def _conflicts(option: ParkingOption, met: Sequence[ParkingOption], room: int) -> int:
    crossings = sum(cross(option.came, option.went, other.came, other.went) for other in met)
    moments = {option.since, *(max(other.since, option.since) for other in met)}
    loads = (sum(o.length for o in met if o.since <= moment < o.until) for moment in moments)
    return crossings + sum(load + option.length > room for load in loads)


def _fallback_berth(choices: ParkingChoices, n: int) -> BlockBerth:
    """For a block with no time to park, or no track: the quickest berth, or where it came in."""
    tracks, block = choices.wanted_tracks(n), choices.blocks[n]
    berths = [berth for berth in choices.berths(n) if berth.track in tracks]
    if berths:
        return min(berths, key=lambda b: b.way_in.seconds + (b.way_out.seconds if b.way_out else 0))
    track, target = block.source.track, block.end(OUT)
    side = None if target is None or target.track == track else block.source.side or "A"
    way_out = RouteEstimate(track, side, bool(side and block.turned), 0, 0, 0) if target else None
    return BlockBerth(RouteEstimate(track, None, False, 0, 0, 0), way_out)
