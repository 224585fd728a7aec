"""Step 2: the least that it costs to take each block to each track, and from there to its train."""

from collections.abc import Iterator, Sequence
from itertools import product

from shuntdesk.engine.fourstep.astar import Errand, find_route
from shuntdesk.engine.fourstep.blocks import IN, OUT, Block, End
from shuntdesk.engine.fourstep.board import Board
from shuntdesk.engine.fourstep.budget import Budget
from shuntdesk.engine.fourstep.setting import Setting
from shuntdesk.engine.fourstep.steps import Estimate, Estimates
from shuntdesk.model.base import SIDES


def estimate(setting: Setting, blocks: Sequence[Block], budget: Budget) -> Estimates:
    """Once the time is up, fixed traffic is left out: a weaker bound, and a quick one."""
    occupied, empty = Board(setting.traffic, setting.room), Board(None, setting.room)
    return Estimates(
        {
            (n, sign): tuple(_ways(setting, block, end, empty if budget.spent else occupied))
            for n, block in enumerate(blocks)
            for sign in (IN, OUT)
            if (end := block.end(sign))
        }
    )


def preferred_delay(setting: Setting, end: End) -> int:
    controls = setting.controls
    if end.standing:
        return 0
    return controls.after_arrival if end.sign == IN else controls.before_departure


def _ways(setting: Setting, block: Block, end: End, board: Board) -> Iterator[Estimate]:
    consist, sign, other = setting.consist(block.units), end.sign, block.end(-end.sign)
    limit = other.ready if other else setting.scenario.end
    for track in setting.parking:
        if track == end.track:
            yield Estimate(track, None, False, 0, 0, 0)
            continue
        # A block that cannot stand there for all that time is not worth a search.
        until = block.target.time if block.target else limit
        barred = setting.traffic.bars_standing(track, block.source.time, until)
        if barred or consist.length > setting.room[track]:
            continue
        for side, turned in product(SIDES, setting.ways.orientations):
            errand = Errand(
                sign, consist, end.track, end.side, end.ready, track, limit, side, turned,
                preferred=preferred_delay(setting, end),
            )  # fmt: skip
            if found := find_route(setting, errand, board):
                first = found.drives[0]
                clear = first.end - end.ready if sign == IN else end.ready - first.start
                over = tuple(t for hop in found.hops for t in hop.over if t in setting.parking)
                seconds = abs(found.done - end.ready)
                yield Estimate(track, side, turned, found.cost, seconds, clear, over)
