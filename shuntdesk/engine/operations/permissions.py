"""Where a train may drive, stop, wait, turn, and be split or coupled, and at what price."""

import copy
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

from shuntdesk.engine.operations.driving import Leg
from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.engine.operations.graph import TrackGraph
from shuntdesk.engine.operations.paths import PathRules
from shuntdesk.engine.operations.scope import (
    FORBIDDEN,
    Restriction,
    TrainScope,
    family_of,
    parts_of,
    price_of,
    total_price,
)
from shuntdesk.model.base import millimetres
from shuntdesk.model.pins import Pin, TrackPin
from shuntdesk.model.rulebook import (
    BanRule,
    LongestStayRule,
    LongestTrainRule,
    NoGettingOffRule,
    NoTurnRule,
    OneTypeRule,
    ParkOnRule,
    SameFacingRule,
)
from shuntdesk.model.rules import Rules


@dataclass(frozen=True, slots=True)
class StopBan:
    """No move of a train with one of these types or units ends on the tracks.

    With neither types nor units it holds for every train.
    """

    tracks: frozenset[int]
    types: frozenset[str] = frozenset()
    units: frozenset[int] = frozenset()
    spares_last_move: bool = False  # the one to the track that the timetable wants it on
    waived: frozenset[int] = frozenset()
    price: float = FORBIDDEN

    def covers(self, consist: Consist) -> bool:
        return TrainScope(self.types, self.units, self.waived).covers(consist)


class StayLimit(NamedTuple):
    """On a unit's time on a track, from a move's end to the next one's start, less its services."""

    seconds: int
    restriction: Restriction
    # It does not bind a stay that no move began, nor the last one on the unit's timetabled track.
    spares_timetabled: bool


class SizeLimit(NamedTuple):
    """On a train that moves."""

    length: float  # millimetres
    carriages: float
    restriction: Restriction


class Permissions:
    """A price is in moves, and `FORBIDDEN` under a hard rule. Each `may_` heeds only those.

    With no consist, or one without units, the answer is the kindest that any such train could get,
    so that a proof may rest on it.
    """

    def __init__(self, graph: TrackGraph, rules: Rules) -> None:
        self._graph, yard = graph, graph.yard
        self.parking = frozenset(part.id for part in yard.parts if part.parking_allowed)
        self.turning = frozenset(part.id for part in yard.parts if part.reversal_allowed)
        self.paths = PathRules(graph, rules)
        self.size_limits = tuple(map(_size_limit, rules.of(LongestTrainRule)))
        self._no_turn = defaultdict[int, list[Restriction]](list)
        self._no_getting_off = defaultdict[int, list[Restriction]](list)
        self._stay_limits = defaultdict[int, list[StayLimit]](list)
        self._one_type = defaultdict[int, list[OneTypeRule]](list)
        self._opposed_couplings = defaultdict[int, float](float)
        self._waiting = set(self.parking)
        for rule in rules.entries:
            tracks, restriction = parts_of(yard, getattr(rule, "tracks", ())), Restriction.of(rule)
            if isinstance(rule, NoTurnRule | NoGettingOffRule):
                table = self._no_turn if isinstance(rule, NoTurnRule) else self._no_getting_off
                for track in tracks:
                    table[track].append(restriction)
            elif isinstance(rule, LongestStayRule):
                self._waiting.update(tracks if rule.is_hard else ())
                for track in tracks:
                    self._stay_limits[track].append(StayLimit(rule.seconds, restriction, False))
            elif isinstance(rule, ParkOnRule):
                for track in self.parking & tracks if rule.avoid else self.parking - tracks:
                    self._stay_limits[track].append(StayLimit(rule.seconds, restriction, True))
            elif isinstance(rule, OneTypeRule):
                for track in self.parking & tracks:
                    self._one_type[track].append(rule)
            elif isinstance(rule, SameFacingRule):
                for track in tracks:
                    self._opposed_couplings[track] += price_of(rule)
        self.bans: tuple[StopBan, ...] = ()
        self._bans_on: dict[int, list[StopBan]] = {}
        self._add(_stop_ban(rule, parts_of(yard, rule.tracks)) for rule in rules.of(BanRule))

    def with_bans(self, bans: Iterable[StopBan]) -> Self:
        """A copy under which these bans hold too."""
        stricter = copy.copy(self)
        stricter._add(bans)
        return stricter

    def with_pins(self, pins: Iterable[Pin]) -> Self:
        """A copy that also keeps units off the tracks that pins forbid them."""
        return self.with_bans(
            StopBan(frozenset([pin.track]), units=frozenset([pin.unit]), spares_last_move=True)
            for pin in pins
            if isinstance(pin, TrackPin) and pin.forbid
        )

    def _add(self, bans: Iterable[StopBan]) -> None:
        self.bans = (*self.bans, *bans)
        self._bans_on = defaultdict(list)
        for ban in self.bans:
            for track in ban.tracks:
                self._bans_on[track].append(ban)

    def stop_price(self, track: int, consist: Consist, *, last_move: bool = False) -> float:
        """For a move that ends there. The `last_move` leads to its departure or final track."""
        return sum(
            ban.price
            for ban in self._bans_on.get(track, ())
            if ban.covers(consist) and not (last_move and ban.spares_last_move)
        )

    def may_stop(self, track: int, consist: Consist, *, last_move: bool = False) -> bool:
        return self.stop_price(track, consist, last_move=last_move) < FORBIDDEN

    def may_park(self, track: int, consist: Consist | None = None) -> bool:
        """Whether it may come and wait there, for no longer than `longest_stay`."""
        return track in self.parking and (consist is None or self.may_stop(track, consist))

    def stay_limits(self, track: int, consist: Consist | None = None) -> list[StayLimit]:
        limits = self._stay_limits.get(track, ())
        return [limit for limit in limits if limit.restriction.scope.covers(consist)]

    def longest_stay(
        self, track: int, consist: Consist | None = None, *, timetabled: bool = False
    ) -> int | None:
        """The tightest hard `StayLimit`, if there is one."""
        limits = self.stay_limits(track, consist)
        hard = (limit for limit in limits if limit.restriction.price == FORBIDDEN)
        return min(
            (limit.seconds for limit in hard if not (timetabled and limit.spares_timetabled)),
            default=None,
        )

    def longest_wait(self, track: int, consist: Consist | None = None) -> int | None:
        """No train stands idle there for longer; None: it may for as long as it likes."""
        return self.longest_stay(track, consist, timetabled=True) if track in self._waiting else 0

    def may_recompose(self, track: int) -> bool:
        """Whether trains may be split and coupled there."""
        return track in self.parking

    def opposed_coupling_price(self, track: int) -> float:
        """For coupling trains there that face opposite ways."""
        return self._opposed_couplings.get(track, 0.0)

    def turn_price(self, track: int, consist: Consist | None = None) -> float:
        """For a Reverse. A train may still turn without one while it stands on a no-turn track."""
        if track not in self.turning:
            return FORBIDDEN
        getting_off = self._no_getting_off.get(track, ()) if consist and consist.coupled else ()
        return total_price((*self._no_turn.get(track, ()), *getting_off), consist)

    def may_turn(self, track: int, consist: Consist | None = None) -> bool:
        return self.turn_price(track, consist) < FORBIDDEN

    def may_change_ends(self, track: int, consist: Consist | None = None) -> bool:
        """Whether it may turn there while it stands, which a no-turn rule does not forbid."""
        getting_off = self._no_getting_off.get(track, ()) if consist and consist.coupled else ()
        return track in self.turning and total_price(getting_off, consist) < FORBIDDEN

    def may_pass(self, part: int, consist: Consist) -> bool:
        """Whether it may drive onto the part at all, in any direction."""
        if consist.electric and not self._graph.is_wired(part):
            return False
        banned = total_price(self.paths.passing(part), consist) == FORBIDDEN
        return not banned or self.may_stop(part, consist, last_move=True)

    def size_price(self, consist: Consist) -> float:
        """For each move of a train so long."""
        broken = (
            limit.restriction
            for limit in self.size_limits
            if consist.length > limit.length or consist.carriages > limit.carriages
        )
        return total_price(broken, consist)

    def leg_price(self, leg: Leg, consist: Consist) -> float:
        """For taking this path. `stop_price` is that of ending there."""
        if consist.electric and not leg.electrified:
            return FORBIDDEN
        return total_price(self.paths.on(leg.path), consist) + self.size_price(consist)

    def may_drive(self, leg: Leg, consist: Consist) -> bool:
        return self.leg_price(leg, consist) < FORBIDDEN

    def mixing_price(self, track: int, consist: Consist, beside: Iterable[Consist]) -> float:
        """For a move that ends on the track while those trains stand there."""
        standing = {name for other in beside for name in other.types}
        types = standing.union(consist.types) if standing else set()
        return sum(
            price_of(rule)
            for rule in self._one_type.get(track, ())
            if len(types if rule.by == "type" else set(map(family_of, types))) > 1
        )


def _stop_ban(rule: BanRule, tracks: frozenset[int]) -> StopBan:
    scope = TrainScope.of(rule)
    return StopBan(
        tracks, scope.types, scope.units, rule.spares_last_move, scope.waived, price_of(rule)
    )


def _size_limit(rule: LongestTrainRule) -> SizeLimit:
    length = FORBIDDEN if rule.metres is None else millimetres(rule.metres)
    return SizeLimit(length, rule.carriages or FORBIDDEN, Restriction.of(rule))
