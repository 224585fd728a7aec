"""The ways in which each block could be parked, under the planner's rules and pins."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise, product

from shuntdesk.engine.operations import FORBIDDEN
from shuntdesk.engine.solvers.fourstep.blocks import IN, OUT, Block, OrientedTrain
from shuntdesk.engine.solvers.fourstep.graph import points
from shuntdesk.engine.solvers.fourstep.occupancy import Passage, rank
from shuntdesk.engine.solvers.fourstep.pricing import ParkingOption
from shuntdesk.engine.solvers.fourstep.problem import FourStepProblem
from shuntdesk.engine.solvers.fourstep.steps import (
    BlockBerth,
    Estimates,
    ParkingResult,
    RouteEstimate,
)
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.pins import RoutePin, TrackPin

PINNED_BERTH = 10  # leaving a block with a pinned track unparked costs this many times as much


class ParkingChoices:
    """The berths open to each block, with their cost and their order on the track."""

    def __init__(
        self, problem: FourStepProblem, blocks: Sequence[Block], estimates: Estimates
    ) -> None:
        self.problem, self.blocks, self.routes = problem, blocks, estimates.routes
        self.trains = defaultdict[tuple[int, int], list[int]](list)  # blocks, from the A side
        rows = defaultdict[tuple[int, int], list[int]](list)  # those that stand on one track
        for sign in (IN, OUT):
            ends = [(end, n) for n, block in enumerate(blocks) if (end := block.end(sign))]
            for end, n in sorted(ends, key=lambda e: (e[0].place, blocks[e[1]].at(sign))):
                self.trains[sign, end.train].append(n)
                if end.standing:
                    rows[sign, end.track].append(n)
        self.open_side = {key: self._open_side(key[1]) for key in rows}
        self.depth: dict[tuple[int, int], int] = {}  # standing trains in front come first
        self.behind: dict[tuple[int, int], int] = {}  # the standing block behind a block
        for (sign, track), row in rows.items():
            row = row if self.open_side[sign, track] == "A" else row[::-1]
            self.behind.update({(sign, near): far for near, far in pairwise(row)})
            trains = list(dict.fromkeys(blocks[n].end(sign) for n in row))
            self.depth.update({(sign, n): trains.index(blocks[n].end(sign)) for n in row})
        # Trains that change tracks go one at a time, also those of different tracks.
        turns = {key: (depth, self._first(*key)) for key, depth in self.depth.items()}
        order = sorted(set(turns.values()))
        self.depth = {key: order.index(turn) for key, turn in turns.items()}
        self.strict = True  # strong preferences close tracks, as the track rules do
        self.access_tracks = self._access_tracks()
        self.timetabled_on = defaultdict[int, list[OrientedTrain]](list)
        for train in (*problem.sources, *problem.targets):
            if not train.standing:
                self.timetabled_on[train.track].append(train)

    def _first(self, sign: int, n: int) -> int:
        """The first block of this one's train."""
        end = self.blocks[n].end(sign)
        return self.trains[sign, end.train][0] if end else n

    def _open_side(self, track: int) -> Side:
        """The side by which standing trains are best fetched or brought: the timetable's side."""
        ways = (
            (end.standing, way.cost, way.side)
            for (n, sign), ways in self.routes.items()
            for way in ways
            if way.track == track and way.side and (end := self.blocks[n].end(sign))
        )
        return min(ways, default=(True, 0, SIDES[0]))[2]

    def _access_tracks(self) -> set[int]:
        """Tracks that must be run over to reach the trains that stand at the start or the end."""
        needed = defaultdict[int, Counter[tuple[int, ...]]](Counter)
        for (n, sign), ways in self.routes.items():
            end = self.blocks[n].end(-sign)
            there = [way for way in ways if end and end.standing and way.track == end.track]
            if there and (over := min(there, key=lambda way: way.cost).over):
                needed[there[0].track][over] += 1
        return {track for overs in needed.values() for track in overs.most_common(1)[0][0]}

    def timetabled(self, n: int, end: OrientedTrain) -> Passage:
        """How the block comes onto its incoming train's track, or leaves its outgoing train's."""
        order = end.place if end.standing else end.time
        time = end.time - end.sign * end.standing
        offset = self.blocks[n].at(end.sign)
        if end.side:
            offset += self._turn(end, end.side)
        return Passage(time, rank(end.sign, end.side, order, offset))

    def _turn(self, end: OrientedTrain, side: Side) -> int:
        """Trains that are due in one second come and go in the order listed, by either side."""
        towards_b = end.sign if side == "B" else -end.sign
        return towards_b * end.place * 2 * len(self.problem.scenario.unit)

    def event(self, n: int, berth: BlockBerth, sign: int) -> Passage:
        """When the block comes to its berth or leaves it, and in what order with others."""
        block, way = self.blocks[n], berth.way(sign)
        end = block.end(sign)
        if way is None or end is None:
            return Passage(self.problem.scenario.end + 1, rank(sign, None, -1))
        if way.side is None:
            return self.timetabled(n, end)
        offset = -block.at(sign) if way.turned else block.at(sign)
        time = end.time + sign * self.depth.get((sign, n), 0)
        # Trains that are due in one second must not interleave.
        if end.standing:
            offset += 2 * len(self.problem.scenario.unit) * self._first(sign, n)
        else:
            offset += self._turn(end, way.side)
        return Passage(time, rank(sign, way.side, time, offset), firm=False)

    def berths(self, n: int) -> Iterator[BlockBerth]:
        """All berths that the block's routes allow, whatever the pins and the track rules say."""
        block = self.blocks[n]
        ways_out: Sequence[RouteEstimate | None] = self.routes.get((n, OUT), (None,))
        for way_in, way_out in product(self.routes[n, IN], ways_out):
            if way_out is None or way_out.track == way_in.track:
                turned = way_in.turned != bool(way_out and way_out.turned)
                if block.turned in (None, turned):
                    yield BlockBerth(way_in, way_out)

    def pinned_tracks(self, n: int) -> set[int]:
        block = self.blocks[n]
        ends = {end.track for sign in (IN, OUT) if (end := block.end(sign))}
        pins = [pin for pin in self.problem.track_pins(block.units) if not pin.forbid]
        # It stops on the tracks of its own trains anyway, and on a few more to reverse.
        stays = {p.track: (p.end or 0) - (p.start or 0) for p in sorted(pins, key=_length)}
        longest = max(stays.values(), default=0)
        tracks = {t for t, stay in stays.items() if stay == longest and (stay or t not in ends)}
        if not tracks:
            routes = [p for p in self.problem.move_pins(block.units) if isinstance(p, RoutePin)]
            tracks = {track for p in routes for track in (*p.path[:1], *p.path[-1:])} - ends
        return tracks.intersection(self.problem.parking)

    def ruled_tracks(self, n: int) -> set[int]:
        problem, units = self.problem, self.blocks[n].units
        tracks = problem.ruled_tracks(units)
        return tracks & problem.preferred_tracks(units) if self.strict else tracks

    def has_strong_preferences(self) -> bool:
        preferred, parking = self.problem.preferred_tracks, set(self.problem.parking)
        return any(preferred(block.units) != parking for block in self.blocks)

    def wanted_tracks(self, n: int) -> set[int]:
        """The tracks that the block may park on. A pin goes before a track rule."""
        block = self.blocks[n]
        own = {end.track for sign in (IN, OUT) if (end := block.end(sign)) and end.standing}
        forbidden = self.problem.forbidden(block.units) - own
        return (self.pinned_tracks(n) or self.ruled_tracks(n)) - forbidden

    def allow(self, parking: ParkingResult) -> bool:
        """Whether an earlier parking still agrees with the pins and the rules."""
        wanted = map(self.wanted_tracks, range(len(self.blocks)))
        return all(b.track in tracks for b, tracks in zip(parking.berths, wanted, strict=True))

    def penalty(self, n: int) -> int:
        """The cost of leaving the block unparked."""
        return self.problem.controls.unparked * (PINNED_BERTH if self.pinned_tracks(n) else 1)

    def options(self, n: int) -> Iterator[tuple[ParkingOption, BlockBerth]]:
        problem, block, tracks = self.problem, self.blocks[n], self.wanted_tracks(n)
        types = {problem.scenario.unit[unit].type for unit in block.units}
        for berth in self.berths(n):
            came, went = self.event(n, berth, IN), self.event(n, berth, OUT)
            if berth.track not in tracks or not self._possible(n, berth):
                continue
            if (price := self._price(n, berth)) == FORBIDDEN and not self.pinned_tracks(n):
                continue
            assert came.rank and went.rank
            needs, joints = [], []
            for sign in (IN, OUT):
                if (end := block.end(sign)) and (way := berth.way(sign)):
                    if way.side is None and (sign, n) in self.behind:
                        needs.append(self.behind[sign, n])
                    size = len(end.types)
                    joints += [
                        (sign, end.train, at, way.side, way.turned)
                        for at in (block.at(sign), block.at(sign) + len(block.units))
                        if 0 < at < size
                    ]
            cost = self._cost(n, berth) + len(joints) * (problem.controls.broken_train // 2)
            cost += points(price, problem.controls.unparked // 2)
            cost += problem.controls.short_turn * (not self.has_time_to_prepare(n, berth))
            length = problem.profile(block.units).length + problem.room.gap(berth.track)
            option = ParkingOption(
                n, came.time, went.time, came.rank, went.rank, length,
                cost, min(types) if len(types) == 1 else None, frozenset(needs), frozenset(joints),
            )  # fmt: skip
            yield option, berth

    def _stay(self, n: int, berth: BlockBerth) -> int:
        """For how long the block is on its track, by the estimates."""
        source, target, way_out = self.blocks[n].source, self.blocks[n].end(OUT), berth.way_out
        since = source.ready + berth.way_in.seconds if berth.way_in.side else source.time
        if target is None or way_out is None:
            return self.problem.scenario.end - since
        return (target.ready - way_out.seconds if way_out.side else target.time) - since

    def _price(self, n: int, berth: BlockBerth) -> float:
        """What the rules charge the block for coming to the track and staying there, in moves."""
        if not self.problem.has_book:
            return 0
        operations, target = self.problem.operations, self.blocks[n].end(OUT)
        consist, driven = operations.fleet.consist(self.blocks[n].units), bool(berth.way_in.side)
        stays_on = target and not target.anywhere and berth.way_out and not berth.way_out.side
        stay, timetabled = self._stay(n, berth), stays_on or not driven
        price = sum(
            limit.restriction.price
            for limit in operations.permissions.stay_limits(berth.track, consist)
            if stay > limit.seconds and not (timetabled and limit.spares_timetabled)
        )
        stop = operations.permissions.stop_price(berth.track, consist, last_move=bool(stays_on))
        return price + stop if driven else price

    def has_time_to_prepare(self, n: int, berth: BlockBerth) -> bool:
        """Besides its reversal, split and coupling. A block that never moves needs none."""
        problem, block = self.problem, self.blocks[n]
        moves = berth.way_in.side or (berth.way_out and berth.way_out.side)
        if not (moves and (needed := problem.preparation_time(block))):
            return True
        for sign in (IN, OUT):
            if (end := block.end(sign)) and len(end.types) > len(block.units):
                needed += problem.regrouping_time(block.units, sign)
        return self._stay(n, berth) >= needed + problem.profile(block.units).reversal_time

    def _possible(self, n: int, berth: BlockBerth) -> bool:
        problem, block = self.problem, self.blocks[n]
        target = block.end(OUT)
        until, ready = (target.time, target.ready) if target else (problem.scenario.end,) * 2
        busy = berth.way_in.seconds + (berth.way_out.seconds if berth.way_out else 0)
        enters = berth.way_in.side or block.source.side
        leaves = berth.way_out and target and (berth.way_out.side or target.side)
        if enters and enters == leaves:
            if berth.track not in problem.profile(block.units).turning:
                return False
            busy += problem.profile(block.units).reversal_time
        barred = problem.traffic.bars_standing(berth.track, block.source.time, until)
        if target and not (berth.way_in.side or (berth.way_out and berth.way_out.side)):
            # It never moves, so its driver may change ends while the passengers board.
            ready = until if block.source.ready <= ready else ready
        return not barred and block.source.ready + busy <= ready

    def _cost(self, n: int, berth: BlockBerth) -> int:
        problem, block, track = self.problem, self.blocks[n], berth.track
        source, target = block.source, block.end(OUT)
        until = target.time if target else problem.scenario.end
        hindered = any(
            source.time <= end.time <= until and end not in (source, target)
            for end in self.timetabled_on.get(track, ())
        )
        hindered |= track in self.access_tracks
        # Standing trains that change tracks do so in one rush, which nothing here models.
        for sign in (IN, OUT):
            end = block.end(sign)
            in_rush = end is None or (end.standing and end.track != track)
            hindered |= in_rush and (sign, track) in self.open_side
        cost = berth.way_in.cost + (berth.way_out.cost if berth.way_out else 0)
        cost += sum(extra for t, extra in problem.controls.track_penalties if t == track)
        return round(cost) + hindered * problem.controls.in_the_way


def _length(pin: TrackPin) -> int:
    return (pin.end or 0) - (pin.start or 0)
