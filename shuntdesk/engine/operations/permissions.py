"""Where a train may drive, stop, wait, turn, and be split or coupled."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

from shuntdesk.engine.operations.driving import Leg
from shuntdesk.engine.operations.fleet import Consist
from shuntdesk.engine.operations.graph import TrackGraph
from shuntdesk.model.pins import Pin, TrackPin
from shuntdesk.model.problem import Rules


@dataclass(frozen=True, slots=True)
class StopBan:
    """No move of a train with one of these types or units ends on the tracks.

    With neither types nor units it holds for every train.
    """

    tracks: frozenset[int]
    types: frozenset[str] = frozenset()
    units: frozenset[int] = frozenset()
    spares_last_move: bool = False  # the one to the track that the timetable wants it on

    def covers(self, consist: Consist) -> bool:
        if not (self.types or self.units):
            return True
        return not (self.types.isdisjoint(consist.types) and self.units.isdisjoint(consist.units))


class Permissions:
    """With no consist, each question asks whether any train may."""

    def __init__(self, graph: TrackGraph, rules: Rules) -> None:
        self._graph, parts = graph, graph.yard.parts
        self.parking = frozenset(part.id for part in parts if part.parking_allowed)
        self.turning = frozenset(part.id for part in parts if part.reversal_allowed)
        self._no_getting_off = frozenset(rules.no_getting_off)
        self.bans: tuple[StopBan, ...] = ()
        self._bans_on: dict[int, list[StopBan]] = {}
        self._add(_ties(rules))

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

    def may_stop(self, track: int, consist: Consist, *, last_move: bool = False) -> bool:
        """Whether a move may end there. The `last_move` leads to its departure or final track."""
        return not any(
            ban.covers(consist) and not (last_move and ban.spares_last_move)
            for ban in self._bans_on.get(track, ())
        )

    def may_park(self, track: int, consist: Consist | None = None) -> bool:
        """Whether it may come and wait there."""
        return track in self.parking and (consist is None or self.may_stop(track, consist))

    def longest_wait(self, track: int) -> int | None:
        """The seconds that a train may stand idle there; None: as long as it likes."""
        return None if track in self.parking else 0

    def may_recompose(self, track: int) -> bool:
        """Whether trains may be split and coupled there."""
        return track in self.parking

    def may_turn(self, track: int, consist: Consist | None = None) -> bool:
        """Coupled units have no gangway, so their driver must get off to change ends."""
        if consist is not None and consist.coupled and track in self._no_getting_off:
            return False
        return track in self.turning

    def may_pass(self, part: int, consist: Consist) -> bool:
        """Whether it may drive onto the part at all, in any direction."""
        return not consist.electric or self._graph.is_wired(part)

    def may_drive(self, leg: Leg, consist: Consist) -> bool:
        """Whether it may take this path. `may_stop` says whether it may end there."""
        return leg.electrified or not consist.electric


def _ties(rules: Rules) -> Iterator[StopBan]:
    """A type that some yard lists stays out of the yards that do not."""
    yards = rules.station.areas.yards if rules.station.areas else ()
    tied = {name for area in yards for name in area.types}
    for area in yards:
        if barred := frozenset(tied.difference(area.types)):
            yield StopBan(frozenset(area.tracks), types=barred, spares_last_move=True)
