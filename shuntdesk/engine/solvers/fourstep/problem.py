"""The problem as all four steps read it: the compiled operations, the controls and the pins."""

from collections import defaultdict
from collections.abc import Sequence

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import FORBIDDEN, Consist, StopBan, operations_of
from shuntdesk.engine.solvers.fourstep.blocks import Block, ends_of
from shuntdesk.engine.solvers.fourstep.graph import HopGraph, RoutingProfile
from shuntdesk.engine.solvers.fourstep.occupancy import FixedTraffic
from shuntdesk.model.fourstep import Controls, TrackRule
from shuntdesk.model.pins import PlainPin, RoutePin, TimePin, TrackPin
from shuntdesk.model.problem import Problem
from shuntdesk.model.project import TRACK_RULE_COST

SAT_SEED = 1  # CP-SAT's own default; it decides between answers of equal cost
# The steps' models are nearly their own LP.
SAT_PARAMETERS = {
    "linearization_level": 2,
    "add_lp_constraints_lazily": False,
    "cp_model_presolve": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
}


class FourStepProblem:
    """Once `cutoff` is spent, building this and every step raise `OutOfTimeError`."""

    def __init__(
        self,
        problem: Problem,
        controls: Controls,
        pins: Sequence[PlainPin] = (),
        cutoff: TimeBudget | None = None,
    ) -> None:
        self.operations = operations = operations_of(problem)
        self.has_book = bool(problem.rules.book)
        self.scenario, self.room = problem.scenario, operations.room
        self.controls, self.pins, self.cutoff = controls, pins, cutoff or TimeBudget()
        self.sources, self.targets = ends_of(self.scenario, operations.graph)
        finder = operations.route_finder()
        self.stops = finder.stops
        legs = [leg for track in self.cutoff.checked(self.stops) for leg in finder.legs_from(track)]
        pinned = (operations.driving.leg(pin.path) for pin in pins if isinstance(pin, RoutePin))
        legs += filter(None, pinned)
        self.graph = HopGraph(operations, dict.fromkeys(legs), controls, self.cutoff)
        self.parking = tuple(filter(operations.permissions.may_park, self.stops))
        self.traffic = FixedTraffic(operations, controls.margin)
        self._permissions = operations.permissions.with_pins(pins)
        # The track rules say where blocks park. A route may still reverse anywhere.
        bans = map(self._ban, controls.track_rules)
        self._parking_permissions = operations.permissions.with_bans(bans)
        self._track_pins = defaultdict[int, list[TrackPin]](list)
        self._move_pins = defaultdict[frozenset[int], list[RoutePin | TimePin]](list)
        for pin in pins:
            if isinstance(pin, TrackPin):
                self._track_pins[pin.unit].append(pin)
            elif isinstance(pin, RoutePin | TimePin):
                self._move_pins[frozenset(pin.units)].append(pin)
        self._profiles: dict[tuple[int, ...], RoutingProfile] = {}

    def track_pins(self, units: Sequence[int]) -> list[TrackPin]:
        return [pin for unit in units for pin in self._track_pins.get(unit, ())]

    def move_pins(self, units: Sequence[int]) -> list[RoutePin | TimePin]:
        return self._move_pins.get(frozenset(units), [])

    def _ban(self, rule: TrackRule) -> StopBan:
        named = frozenset(rule.tracks)
        tracks = named if rule.forbid else frozenset(self.parking) - named
        return StopBan(tracks, frozenset([rule.type] if rule.type else ()), frozenset(rule.units))

    def forbidden(self, units: Sequence[int]) -> set[int]:
        """Where the rules or a pin let no move of these units end, but for their last."""
        consist = self.operations.fleet.consist(units)
        return {track for track in self.stops if not self._permissions.may_stop(track, consist)}

    def ruled_tracks(self, units: Sequence[int]) -> set[int]:
        """The parking tracks that the track rules leave to these units."""
        consist, may_stop = self.operations.fleet.consist(units), self._parking_permissions.may_stop
        return {track for track in self.parking if may_stop(track, consist, last_move=True)}

    def preferred_tracks(self, units: Sequence[int]) -> set[int]:
        """The parking tracks that no strong preference on where to park is against."""
        if not self.has_book:
            return set(self.parking)
        consist, limits = self.operations.fleet.consist(units), self._permissions.stay_limits
        return {
            track
            for track in self.parking
            if not any(
                limit.spares_timetabled and TRACK_RULE_COST <= limit.restriction.price < FORBIDDEN
                for limit in limits(track, consist)
            )
        }

    def profile(self, units: tuple[int, ...]) -> RoutingProfile:
        if units not in self._profiles:
            consist, permissions = self.operations.fleet.consist(units), self._permissions
            roomy = [track for track in self.stops if self.room.fits(track, [consist.length])]
            reversing = frozenset(track for track in roomy if permissions.may_turn(track, consist))
            standing = (track for track in roomy if self.turns_by_standing(track, consist))
            limits = (
                (track, timetabled, permissions.longest_stay(track, consist, timetabled=timetabled))
                for track in (self.stops if self.has_book else ())
                for timetabled in (False, True)
            )
            self._profiles[units] = RoutingProfile(
                length=consist.length,
                reversal_time=consist.reversal_time + self.controls.longer_reversal,
                table=self.graph.table_for(consist),
                turning=reversing.union(standing),
                stopovers=reversing - self.forbidden(units),
                types=self.operations.fleet.of_types(sorted(set(consist.types))),
                stay_limits=tuple(
                    (at, own, limit) for at, own, limit in limits if limit is not None
                ),
            )
        return self._profiles[units]

    def turns_by_standing(self, track: int, consist: Consist) -> bool:
        """Whether a train that parks there may change ends without a Reverse."""
        allowed = track in self.parking and self._permissions.may_change_ends(track, consist)
        return allowed and not self.operations.work.turns_need_a_reverse

    def may_wait(self, track: int) -> bool:
        return self._permissions.longest_wait(track) != 0

    def preparation_time(self, block: Block) -> int:
        """That of the train that it leaves in, as far as its types tell."""
        if block.target is None or block.target.standing:
            return 0
        fleet, needed = self.operations.fleet, self.operations.work.preparation_time
        return max(needed(fleet.consist(block.units)), needed(fleet.of_types(block.target.types)))

    def reversal_time(self, profile: RoutingProfile, track: int) -> int:
        """Where a train may not park, a longer reversal than the norm would count as parking."""
        return profile.reversal_time - self.controls.longer_reversal * (track not in self.parking)

    def regrouping_time(self, units: Sequence[int], sign: int) -> int:
        """The time to split a train on its way in, or to couple one on its way out."""
        consist = self.operations.fleet.consist(units)
        return consist.split_time if sign > 0 else consist.combine_time
