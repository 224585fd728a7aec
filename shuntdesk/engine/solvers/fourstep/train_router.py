"""The routes of one train: whole to a track where it can be divided, and in pieces from there.

The paper divides and couples trains on their platform. That is one choice here; a gateway allows
neither, and a platform may be needed too soon.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import FORBIDDEN, Leg
from shuntdesk.engine.solvers.fourstep.astar import FoundRoute, RouteRequest, find_route
from shuntdesk.engine.solvers.fourstep.blocks import IN, OUT, OrientedTrain
from shuntdesk.engine.solvers.fourstep.estimates import preferred_delay
from shuntdesk.engine.solvers.fourstep.graph import RoutingProfile, points
from shuntdesk.engine.solvers.fourstep.occupancy import BlockStay, Occupancy, Passage, rank
from shuntdesk.engine.solvers.fourstep.options import ParkingChoices
from shuntdesk.engine.solvers.fourstep.parking import together
from shuntdesk.engine.solvers.fourstep.routing_state import (
    Piece,
    Regrouping,
    RoutingState,
    TrainWork,
)
from shuntdesk.engine.solvers.fourstep.steps import BlockRoute, RouteEstimate, TimedLeg
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.pins import RoutePin, TimePin
from shuntdesk.text import DAY

MOST_HUBS = 6  # tracks that are tried for dividing one train


@dataclass(frozen=True)
class _TrainPosition:
    """Where the train is, on its way from the timetable's track."""

    track: int
    stands: dict[int, BlockStay]  # by block
    ready: int
    behind: Side | None
    turned: bool = False
    preferred: int = 0
    timetabled: bool = False  # it has not moved yet
    stood: int = 0


@dataclass(frozen=True)
class _RoutedPiece:
    piece: Piece
    request: RouteRequest
    to: dict[int, BlockStay]
    found: FoundRoute
    free: bool  # of conflicts, as far as the occupancy tells


class TrainRouter:
    """Routes one train at a time. Once `budget` is spent, each search gives up sooner."""

    def __init__(self, choices: ParkingChoices, state: RoutingState, budget: TimeBudget) -> None:
        self.choices, self.state, self.problem = choices, state, choices.problem
        self.budget = budget
        self.fixed = Occupancy(self.problem.traffic, self.problem.room)
        self.empty = Occupancy(None, self.problem.room)
        self._bounds: dict[RouteRequest, float] = {}

    def route_train(self, end: OrientedTrain, hub: int | None = None) -> TrainWork:
        """Routes the train among all that is planned so far, and enters its work there."""
        pieces, tried = self._pieces(end), []
        for track in (
            self._hubs(end, pieces)[: 1 if self.budget.spent else MOST_HUBS]
            if hub is None
            else [hub]
        ):
            work = self._via(end, pieces, track)
            if not work.missing:
                return work
            tried.append(work)
            self.state.release(work)
        work = min(tried, key=lambda work: work.missing)
        self.state.enter(work)
        return work

    def _pieces(self, end: OrientedTrain) -> list[Piece]:
        berths, pieces = self.state.berths, list[Piece]()
        for n in self.choices.trains[end.sign, end.train]:
            joins = pieces and together(berths[pieces[-1][-1]], berths[n], end.sign)
            if joins and not self._too_long((*pieces[-1], n), end.sign):
                pieces[-1] += (n,)
            else:
                pieces.append((n,))
        return pieces

    def _too_long(self, piece: Piece, sign: int) -> bool:
        """To make its move as one train."""
        operations = self.problem.operations
        price = operations.permissions.size_price(operations.fleet.consist(self.state.units(piece)))
        return price == FORBIDDEN and self._way(piece, sign).side is not None

    def _way(self, piece: Piece, sign: int) -> RouteEstimate:
        way = self.state.berths[piece[0]].way(sign)
        assert way
        return way

    def _hubs(self, end: OrientedTrain, pieces: list[Piece]) -> list[int]:
        """Where the train could be divided, the cheapest first."""
        problem, sign = self.problem, end.sign
        ways = [self._way(piece, sign) for piece in pieces]
        if any(way.side is None for way in ways):
            return [end.track]
        if len(pieces) == 1:
            return [ways[0].track]
        blocks = sum(pieces, ())
        units, own = self.state.units(blocks), [way.track for way in ways]
        profile, consist = problem.profile(units), problem.operations.fleet.consist(units)
        allowed = set.intersection(*map(self.choices.ruled_tracks, blocks)).union(own)
        allowed -= problem.forbidden(units)
        if sign == OUT:  # each piece may have to change ends there
            for piece in pieces:
                allowed &= problem.profile(self.state.units(piece)).turning

        def least(origin: int, goal: int) -> float:
            cost_to_go = problem.graph.cost_to_go(sign, profile, goal, None, None)
            return 0 if origin == goal else cost_to_go.least(origin)

        def cost(hub: int) -> float:
            stands = self.state.occupancy.stands[hub]
            lengths = [profile.length, *(s.length for s in stands if s.meets(end.ready, end.ready))]
            full = hub not in (*own, end.track) and not problem.room.fits(hub, lengths)
            onward = sum(least(hub, track) for track in own)
            price = (
                problem.operations.permissions.stop_price(hub, consist) if hub != end.track else 0
            )
            onward += points(price, problem.controls.most_cost // 4)
            return least(end.track, hub) + onward + full * problem.controls.most_cost

        hubs = [t for t in problem.parking if t == end.track or t in allowed]
        hubs = [t for t in hubs if problem.room.fits(t, [profile.length]) and cost(t) < math.inf]
        return sorted(hubs, key=cost) or [end.track]

    def _via(self, end: OrientedTrain, pieces: list[Piece], hub: int) -> TrainWork:
        state, sign, work, whole = self.state, end.sign, TrainWork(end, hub), sum(pieces, ())
        stands = {n: state.at_train[sign, n] for n in whole}
        preferred = preferred_delay(self.problem, end)
        position = _TrainPosition(
            end.track, stands, end.ready, end.side,
            preferred=preferred, timetabled=True, stood=abs(end.ready - end.time),
        )  # fmt: skip
        moved = hub != end.track or (len(pieces) == 1 and self._way(whole, sign).side is not None)
        ways = {piece: self._way(piece, sign) for piece in pieces}
        host = next((p for p, w in ways.items() if w.track == hub and moved == bool(w.side)), ())
        if moved:
            position = self._go(work, position, self._plan(sign, position, whole, hub, host, SIDES))
        if sign == OUT and len(whole) > 1:  # it is prepared after it has been coupled
            idle = self._preparation(whole)
            position = replace(position, ready=position.ready - idle, stood=position.stood + idle)
        position = self._divide(work, position, pieces, host, moved)
        row = pieces[::-1] if position.turned else pieces[:]
        while trips := list(self._outermost(sign, position, row, host)):
            trip = min(trips, key=lambda t: (not t.free, t.found.cost + t.found.crowding))
            row.remove(trip.piece)
            self._divide(work, self._go(work, position, trip), [trip.piece], trip.piece, True)
        return work

    def _outermost(
        self, sign: int, position: _TrainPosition, row: list[Piece], host: Piece
    ) -> Iterator[_RoutedPiece]:
        """Only a piece at an end of the row can go next."""
        for piece in dict.fromkeys(row[:1] + row[-1:]):
            if piece != host:
                exits = tuple(s for s, at in zip(SIDES, (0, -1), strict=True) if row[at] == piece)
                yield self._plan(sign, position, piece, self._way(piece, sign).track, piece, exits)

    def _divide(
        self,
        work: TrainWork,
        position: _TrainPosition,
        pieces: list[Piece],
        host: Piece,
        moved: bool,
    ) -> _TrainPosition:
        """Parts the pieces from each other, and the blocks of the one that stays."""
        sign, whole = work.end.sign, sum(pieces, ())
        ready = position.ready + sign * self._regrouping_pause(whole, sign, moved)
        if len(whole) > 1:
            parts = [part for p in pieces for part in ([(n,) for n in p] if p == host else [p])]
            work.activities.append(Regrouping(tuple(parts), position.ready, position.behind))
        for n in host:
            turn = self._turn_time(n) if sign == OUT and (len(whole) == 1 or not moved) else 0
            work.at_rest[n] = self.state.at_rest[sign, n] = ready - turn
        return replace(
            position, ready=ready, behind=None if moved and sign == OUT else position.behind
        )

    def _regrouping_pause(self, piece: Piece, sign: int, moved: bool) -> int:
        """To split it; or to couple it and, away from its departure track, first change ends."""
        if len(piece) == 1:
            return 0
        units = self.state.units(piece)
        turn = self.problem.profile(units).reversal_time if moved and sign == OUT else 0
        return self.problem.regrouping_time(units, sign) + turn

    def _preparation(self, piece: Piece) -> int:
        """The idle seconds before its departure, if by the estimates each block has them."""
        blocks, berths = self.state.blocks, self.state.berths
        if not all(self.choices.has_time_to_prepare(n, berths[n]) for n in piece):
            return 0
        return max(self.problem.preparation_time(blocks[n]) for n in piece)

    def _turn_time(self, n: int) -> int:
        block, berth = self.state.blocks[n], self.state.berths[n]
        enters = berth.way_in.side or block.source.side
        leaves = berth.way_out and block.target and (berth.way_out.side or block.target.side)
        return self.problem.profile(block.units).reversal_time if enters and enters == leaves else 0

    def _limit(self, n: int, sign: int, track: int) -> int:
        """When the block must be on its berth, given its other route and its pins."""
        block, berth = self.state.blocks[n], self.state.berths[n]
        other, way = block.end(-sign), berth.way(-sign)
        limit = other.ready - sign * way.seconds if other and way else self.problem.scenario.end
        limit = self.state.at_rest.get((-sign, n), limit - (sign == IN) * self._turn_time(n))
        for pin in self.problem.track_pins(block.units):
            if pin.track == track == berth.track and pin.start is not None and pin.end is not None:
                limit = min(limit, pin.start) if sign == IN else max(limit, pin.end)
        return limit

    def _pins(self, sign: int, piece: Piece) -> Iterator[RoutePin | TimePin]:
        """The pinned moves of these units that belong to this half of their day."""
        block, track = self.state.blocks[piece[0]], self.state.berths[piece[0]].track
        target, pins = block.end(OUT), self.problem.move_pins(self.state.units(piece))
        for pin in pins:
            first, last = (pin.path[0], pin.path[-1]) if isinstance(pin, RoutePin) else (None, None)
            if target is None or last == track:
                inbound = True
            elif first == track:
                inbound = False
            elif pin.start is not None:
                inbound = pin.start - block.source.ready <= target.ready - pin.start
            else:
                inbound = last != target.track
            if inbound == (sign == IN):
                yield pin

    def _plan(
        self,
        sign: int,
        position: _TrainPosition,
        piece: Piece,
        goal: int,
        host: Piece,
        exits: tuple[Side, ...],
    ) -> _RoutedPiece:
        """`host` has the blocks that stay on the goal. The others only stop over."""
        problem, state, units = self.problem, self.state, self.state.units(piece)
        profile = problem.profile(units)
        way = self._way(host, sign) if host else None
        limit = sign * min(sign * self._limit(n, sign, goal) for n in piece)
        limit -= sign * self._regrouping_pause(piece, sign, True)
        limit += self._turn_time(piece[0]) if sign == OUT and len(piece) == 1 else 0
        request = RouteRequest(
            sign, profile, position.track, position.behind, position.ready, goal, limit,
            way.side if way else None, way.turned != position.turned if way else None,
            exits, position.preferred, tuple(self._pins(sign, piece)), self.budget.spent,
            position.timetabled, position.stood,
        )  # fmt: skip
        unknown = Passage(position.ready, None, firm=False)
        to = {
            n: state.parked[n]
            if n in host
            else BlockStay(
                goal,
                state.parked[n].length,
                {IN: unknown, OUT: unknown},
                types=state.parked[n].types,
            )
            for n in piece
        }
        origins, goals = [position.stands[n] for n in piece], list(to.values())

        def may_leave(side: Side, time: int, _: bool) -> bool:
            events = state.passages(piece, sign, -sign, side, time, turned=position.turned)
            return state.would_fit(origins, -sign, events)

        def may_stop(side: Side, time: int, turned: bool) -> bool:
            events = state.passages(piece, sign, sign, side, time, turned=turned != position.turned)
            return state.would_fit(goals, sign, events)

        own = [*origins, *(state.parked[n] for n in piece)]
        # Time to prepare is left between the way in and the last way out, where a route allows it.
        is_outer = sign == IN or position.timetabled
        for idle in dict.fromkeys((self._preparation(piece) * is_outer, 0)):
            attempt = replace(request, limit=limit - sign * idle) if idle else request
            if found := find_route(problem, attempt, state.occupancy, own, may_leave, may_stop):
                break
        return _RoutedPiece(
            piece, request, to, found or self._relaxed_route(request, own), found is not None
        )

    def _relaxed_route(self, request: RouteRequest, own: Sequence[BlockStay]) -> FoundRoute:
        """Gives up one demand after another. The checker then says what is wrong with the route."""
        late = replace(request, limit=request.ready + request.sign * DAY, out_of_time=False)
        loose = replace(late, side=None, turned=None, exits=SIDES, pins=())
        for attempt, occupancy in (
            (request, self.state.occupancy),
            (request, self.fixed),
            (late, self.empty),
            (loose, self.empty),
        ):
            if found := find_route(self.problem, attempt, occupancy, own):
                return found
        path = (request.origin, request.goal)[:: request.sign]
        leg = Leg(path, "A", "B", self.problem.operations.driving.shortest_move, True)
        done = request.ready + request.sign * leg.seconds
        return FoundRoute((TimedLeg(leg, min(request.ready, done)),), (), 0, 0, False, done)

    def _bound(self, request: RouteRequest) -> float:
        """Its cost among fixed traffic alone, or if that search gives up, on an empty yard."""
        if request not in self._bounds:
            found = find_route(self.problem, request, self.fixed)
            goal = (request.goal, request.side, request.turned)
            cost_to_go = self.problem.graph.cost_to_go(request.sign, request.profile, *goal)
            self._bounds[request] = found.cost if found else cost_to_go.least(request.origin)
        return self._bounds[request]

    def _go(self, work: TrainWork, position: _TrainPosition, trip: _RoutedPiece) -> _TrainPosition:
        state, sign, piece, found = self.state, work.end.sign, trip.piece, trip.found
        first, last, turned = found.drives[0], found.drives[-1], found.turned != position.turned
        leave = first.leg.leave if sign == IN else first.leg.enter
        enter = last.leg.enter if sign == IN else last.leg.leave
        left = state.passages(piece, sign, -sign, leave, first.start, turned=position.turned)
        state.record(work, [position.stands[n] for n in piece], -sign, left)
        came = state.passages(piece, sign, sign, enter, last.start, turned=turned)
        state.record(work, list(trip.to.values()), sign, came)
        units = state.units(piece)
        stopovers = [stand for stand in trip.to.values() if stand.forecast is None]
        drives = found.drives[::sign]
        for there, back in pairwise(drives):
            stopovers.append(_reversing(there, back, trip.request.profile))
        bound = min(found.cost, self._bound(trip.request))
        route = BlockRoute(piece, units, sign, drives, found.cost, bound, trip.free)
        state.add(work, route, stopovers)
        work.crowding += found.crowding
        return _TrainPosition(trip.request.goal, trip.to, found.done, enter, turned)


def _reversing(there: TimedLeg, back: TimedLeg, profile: RoutingProfile) -> BlockStay:
    came = Passage(there.start, rank(IN, there.leg.enter, there.start))
    went = Passage(back.start, rank(OUT, back.leg.leave, back.start))
    events = {IN: came, OUT: went}
    return BlockStay(there.leg.destination, profile.length, events, types=profile.types)
