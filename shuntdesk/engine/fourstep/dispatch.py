"""The routes of one train: whole to a track where it can be divided, and in pieces from there.

The paper divides and couples trains on their platform. That is one choice here; a gateway allows
neither, and a platform may be needed too soon.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from shuntdesk.engine.fourstep.astar import Errand, Found, find_route
from shuntdesk.engine.fourstep.blocks import IN, OUT, End
from shuntdesk.engine.fourstep.board import Board, Event, Stand, rank
from shuntdesk.engine.fourstep.budget import Budget
from shuntdesk.engine.fourstep.estimates import preferred_delay
from shuntdesk.engine.fourstep.ledger import Ledger, Piece, Regrouping, Work
from shuntdesk.engine.fourstep.options import Choices
from shuntdesk.engine.fourstep.parking import together
from shuntdesk.engine.fourstep.steps import Drive, Estimate, Route
from shuntdesk.engine.routes import Leg
from shuntdesk.model.base import SIDES, Side
from shuntdesk.model.clock import DAY
from shuntdesk.model.pins import RoutePin, TimePin

MOST_HUBS = 6  # tracks that are tried for dividing one train


@dataclass(frozen=True)
class _Spot:
    """Where the train is, on its way from the timetable's track."""

    track: int
    stands: dict[int, Stand]  # by block
    ready: int
    behind: Side | None
    turned: bool = False
    preferred: int = 0


@dataclass(frozen=True)
class _Trip:
    piece: Piece
    errand: Errand
    to: dict[int, Stand]
    found: Found
    free: bool  # of conflicts, as far as the board knows


class Dispatcher:
    def __init__(self, choices: Choices, ledger: Ledger, budget: Budget) -> None:
        self.choices, self.ledger, self.setting = choices, ledger, choices.setting
        self.budget = budget
        self.fixed = Board(self.setting.traffic, self.setting.room)
        self.empty = Board(None, self.setting.room)
        self._bounds: dict[Errand, float] = {}

    def dispatch(self, end: End, hub: int | None = None) -> Work:
        """Routes the train on the board as it is, and enters the work there."""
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
            self.ledger.release(work)
        work = min(tried, key=lambda work: work.missing)
        self.ledger.enter(work)
        return work

    def _pieces(self, end: End) -> list[Piece]:
        berths, pieces = self.ledger.berths, list[Piece]()
        for n in self.choices.trains[end.sign, end.train]:
            if pieces and together(berths[pieces[-1][-1]], berths[n], end.sign):
                pieces[-1] += (n,)
            else:
                pieces.append((n,))
        return pieces

    def _way(self, piece: Piece, sign: int) -> Estimate:
        way = self.ledger.berths[piece[0]].way(sign)
        assert way
        return way

    def _hubs(self, end: End, pieces: list[Piece]) -> list[int]:
        """Where the train could be divided, the cheapest first."""
        setting, sign = self.setting, end.sign
        ways = [self._way(piece, sign) for piece in pieces]
        if any(way.side is None for way in ways):
            return [end.track]
        if len(pieces) == 1:
            return [ways[0].track]
        blocks = sum(pieces, ())
        units, own = self.ledger.units(blocks), [way.track for way in ways]
        consist = setting.consist(units)
        allowed = set.intersection(*map(self.choices.ruled_tracks, blocks)).union(own)
        allowed -= setting.forbidden(units)
        if sign == OUT:  # each piece may have to change ends there
            for piece in pieces:
                allowed &= setting.consist(self.ledger.units(piece)).turning

        def least(origin: int, goal: int) -> float:
            guide = setting.ways.guide(sign, consist, goal, None, None)
            return 0 if origin == goal else guide.least(origin)

        def cost(hub: int) -> float:
            stands = self.ledger.board.stands[hub]
            taken = sum(s.length for s in stands if s.meets(end.ready, end.ready))
            full = hub not in (*own, end.track) and taken + consist.length > setting.room[hub]
            onward = sum(least(hub, track) for track in own)
            return least(end.track, hub) + onward + full * setting.controls.most_cost

        hubs = [t for t in setting.parking if t == end.track or t in allowed]
        hubs = [t for t in hubs if setting.room[t] >= consist.length and cost(t) < math.inf]
        return sorted(hubs, key=cost) or [end.track]

    def _via(self, end: End, pieces: list[Piece], hub: int) -> Work:
        ledger, sign, work, whole = self.ledger, end.sign, Work(end, hub), sum(pieces, ())
        stands = {n: ledger.at_train[sign, n] for n in whole}
        preferred = preferred_delay(self.setting, end)
        spot = _Spot(end.track, stands, end.ready, end.side, preferred=preferred)
        moved = hub != end.track or (len(pieces) == 1 and self._way(whole, sign).side is not None)
        ways = {piece: self._way(piece, sign) for piece in pieces}
        host = next((p for p, w in ways.items() if w.track == hub and moved == bool(w.side)), ())
        if moved:
            spot = self._go(work, spot, self._plan(sign, spot, whole, hub, host, SIDES))
        spot = self._divide(work, spot, pieces, host, moved)
        row = pieces[::-1] if spot.turned else pieces[:]
        while trips := list(self._outermost(sign, spot, row, host)):
            trip = min(trips, key=lambda t: (not t.free, t.found.cost + t.found.crowding))
            row.remove(trip.piece)
            self._divide(work, self._go(work, spot, trip), [trip.piece], trip.piece, True)
        return work

    def _outermost(self, sign: int, spot: _Spot, row: list[Piece], host: Piece) -> Iterator[_Trip]:
        """Only a piece at an end of the row can go next."""
        for piece in dict.fromkeys(row[:1] + row[-1:]):
            if piece != host:
                exits = tuple(s for s, at in zip(SIDES, (0, -1), strict=True) if row[at] == piece)
                yield self._plan(sign, spot, piece, self._way(piece, sign).track, piece, exits)

    def _divide(
        self, work: Work, spot: _Spot, pieces: list[Piece], host: Piece, moved: bool
    ) -> _Spot:
        """Parts the pieces from each other, and the blocks of the one that stays."""
        sign, whole = work.end.sign, sum(pieces, ())
        ready = spot.ready + sign * self._pause(whole, sign, moved)
        if len(whole) > 1:
            parts = [part for p in pieces for part in ([(n,) for n in p] if p == host else [p])]
            work.doings.append(Regrouping(tuple(parts), spot.ready, spot.behind))
        for n in host:
            turn = self._turn_time(n) if sign == OUT and (len(whole) == 1 or not moved) else 0
            work.at_rest[n] = self.ledger.at_rest[sign, n] = ready - turn
        return replace(spot, ready=ready, behind=None if moved and sign == OUT else spot.behind)

    def _pause(self, piece: Piece, sign: int, moved: bool) -> int:
        """To split it; or to couple it and, away from its departure track, first change ends."""
        if len(piece) == 1:
            return 0
        units = self.ledger.units(piece)
        turn = self.setting.consist(units).reversal_time if moved and sign == OUT else 0
        return self.setting.handling(units, sign) + turn

    def _turn_time(self, n: int) -> int:
        block, berth = self.ledger.blocks[n], self.ledger.berths[n]
        enters = berth.way_in.side or block.source.side
        leaves = berth.way_out and block.target and (berth.way_out.side or block.target.side)
        return self.setting.consist(block.units).reversal_time if enters and enters == leaves else 0

    def _limit(self, n: int, sign: int, track: int) -> int:
        """When the block must be on its berth, given its other route and its pins."""
        block, berth = self.ledger.blocks[n], self.ledger.berths[n]
        other, way = block.end(-sign), berth.way(-sign)
        limit = other.ready - sign * way.seconds if other and way else self.setting.scenario.end
        limit = self.ledger.at_rest.get((-sign, n), limit - (sign == IN) * self._turn_time(n))
        for pin in self.setting.track_pins(block.units):
            if pin.track == track == berth.track and pin.start is not None and pin.end is not None:
                limit = min(limit, pin.start) if sign == IN else max(limit, pin.end)
        return limit

    def _pins(self, sign: int, piece: Piece) -> Iterator[RoutePin | TimePin]:
        """The pinned moves of these units that belong to this half of their day."""
        block, track = self.ledger.blocks[piece[0]], self.ledger.berths[piece[0]].track
        target, pins = block.end(OUT), self.setting.move_pins(self.ledger.units(piece))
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
        self, sign: int, spot: _Spot, piece: Piece, goal: int, host: Piece, exits: tuple[Side, ...]
    ) -> _Trip:
        """`host` has the blocks that stay on the goal. The others only stop over."""
        setting, ledger, units = self.setting, self.ledger, self.ledger.units(piece)
        consist = setting.consist(units)
        consist = replace(consist, turning=consist.turning - setting.forbidden(units))
        way = self._way(host, sign) if host else None
        limit = sign * min(sign * self._limit(n, sign, goal) for n in piece)
        limit -= sign * self._pause(piece, sign, True)
        limit += self._turn_time(piece[0]) if sign == OUT and len(piece) == 1 else 0
        errand = Errand(
            sign, consist, spot.track, spot.behind, spot.ready, goal, limit,
            way.side if way else None, way.turned != spot.turned if way else None,
            exits, spot.preferred, tuple(self._pins(sign, piece)), self.budget.spent,
        )  # fmt: skip
        unknown = Event(spot.ready, None, firm=False)
        to = {
            n: ledger.parked[n]
            if n in host
            else Stand(goal, ledger.parked[n].length, {IN: unknown, OUT: unknown})
            for n in piece
        }
        origins, goals = [spot.stands[n] for n in piece], list(to.values())

        def may_leave(side: Side, time: int, _: bool) -> bool:
            events = ledger.passages(piece, sign, -sign, side, time, turned=spot.turned)
            return ledger.would_fit(origins, -sign, events)

        def may_stop(side: Side, time: int, turned: bool) -> bool:
            events = ledger.passages(piece, sign, sign, side, time, turned=turned != spot.turned)
            return ledger.would_fit(goals, sign, events)

        own = [*origins, *(ledger.parked[n] for n in piece)]
        found = find_route(setting, errand, ledger.board, own, may_leave, may_stop)
        return _Trip(piece, errand, to, found or self._force(errand, own), found is not None)

    def _force(self, errand: Errand, own: Sequence[Stand]) -> Found:
        """Gives up one demand after another. The checker then says what is wrong with the route."""
        late = replace(errand, limit=errand.ready + errand.sign * DAY, hurried=False)
        loose = replace(late, side=None, turned=None, exits=SIDES, pins=())
        for attempt, board in (
            (errand, self.ledger.board),
            (errand, self.fixed),
            (late, self.empty),
            (loose, self.empty),
        ):
            if found := find_route(self.setting, attempt, board, own):
                return found
        path = (errand.origin, errand.goal)[:: errand.sign]
        leg = Leg(path, "A", "B", 2 * self.setting.yard.driving.per_track, True)
        done = errand.ready + errand.sign * leg.seconds
        return Found((Drive(leg, min(errand.ready, done)),), (), 0, 0, False, done)

    def _bound(self, errand: Errand) -> float:
        """Its cost among fixed traffic alone, or if that search gives up, on an empty yard."""
        if errand not in self._bounds:
            found = find_route(self.setting, errand, self.fixed)
            goal = (errand.goal, errand.side, errand.turned)
            guide = self.setting.ways.guide(errand.sign, errand.consist, *goal)
            self._bounds[errand] = found.cost if found else guide.least(errand.origin)
        return self._bounds[errand]

    def _go(self, work: Work, spot: _Spot, trip: _Trip) -> _Spot:
        ledger, sign, piece, found = self.ledger, work.end.sign, trip.piece, trip.found
        first, last, turned = found.drives[0], found.drives[-1], found.turned != spot.turned
        leave = first.leg.leave if sign == IN else first.leg.enter
        enter = last.leg.enter if sign == IN else last.leg.leave
        left = ledger.passages(piece, sign, -sign, leave, first.start, turned=spot.turned)
        ledger.record(work, [spot.stands[n] for n in piece], -sign, left)
        came = ledger.passages(piece, sign, sign, enter, last.start, turned=turned)
        ledger.record(work, list(trip.to.values()), sign, came)
        length, units = trip.errand.consist.length, ledger.units(piece)
        stopovers = [stand for stand in trip.to.values() if stand.forecast is None]
        drives = found.drives[::sign]
        for there, back in pairwise(drives):
            stopovers.append(_reversing(there, back, length))
        bound = min(found.cost, self._bound(trip.errand))
        route = Route(piece, units, sign, drives, found.cost, bound, trip.free)
        ledger.add(work, route, stopovers)
        work.crowding += found.crowding
        return _Spot(trip.errand.goal, trip.to, found.done, enter, turned)


def _reversing(there: Drive, back: Drive, length: int) -> Stand:
    came = Event(there.start, rank(IN, there.leg.enter, there.start))
    went = Event(back.start, rank(OUT, back.leg.leave, back.start))
    return Stand(there.leg.destination, length, {IN: came, OUT: went})
