"""The compiled rule book in the kernel's terms."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple, TypeVar, get_args

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import FORBIDDEN, Leg, TrainScope
from shuntdesk.engine.operations.work import Handling
from shuntdesk.engine.solvers.search.steps import LONGEST_TIME, NEVER, NONE, lasting

if TYPE_CHECKING:
    from shuntdesk.engine.solvers.search.flatten import FlatProblem

Place = TypeVar("Place")


class FlatRule(NamedTuple):
    """What one rule asks in one place: the kernel's `RuleData`."""

    scope: int  # a row of `FlatBook.in_scope`; NONE: every unit
    price: float
    limit: int = 0
    detail: int = 0


class FlatBook:
    """The fields that `kernel.book_tables.BookTables` copies.

    Each of the `_rules` says where the `rules` of a leg or a track begin. Their numbers are:

    | Rules  | `limit`                        | `detail`                             |
    |--------|--------------------------------|--------------------------------------|
    | quiet  | a calendar                     |                                      |
    | stop   |                                | whether the last move is spared      |
    | turn   | the fewest units that it binds |                                      |
    | stay   | seconds                        | whether a timetabled stay is spared  |
    | room   | the usable length              | the gap between two trains           |
    | size   | the longest train              | its most carriages                   |

    A track's mixing rules are none or two: for several types, and for several families. Its facing
    rule, if any, prices a coupling of trains that face opposite ways. Hard bans on stopping are in
    `FlatProblem.forbidden`.
    """

    def __init__(self, flat: "FlatProblem", budget: TimeBudget) -> None:
        self._flat, operations = flat, flat.operations
        self._permissions, work = operations.permissions, operations.work
        self._consists = [operations.fleet.consist([unit]) for unit in flat.unit_ids]
        self._like_units = flat.like_units
        self._scope_index: dict[frozenset[int], int] = {}
        self._known_scopes: dict[TrainScope, int] = {}
        self.in_scope: list[int] = []  # by scope, then unit
        self.rules: list[dict[str, float]] = []
        self._bits: dict[FlatRule, int] = {}

        legs, tracks = flat.leg_list, flat.track_ids
        self.path_rules = self._add(self._on_path, budget.checked(legs))
        self.stop_rules = self._add(self._on_stop, tracks)
        self.turn_rules = self._add(self._on_turn, budget.checked(tracks))
        self.stay_rules = self._add(self._on_stay, budget.checked(tracks))
        self.room_rules = self._add(self._on_room, tracks)
        self.mixing_rules = self._add(self._on_mixing, tracks)
        self.size_rules = self._add(self._on_size, [None])
        self.has_place_rules = bool(self.rules)
        self.facing_rules = self._add(self._on_coupling, tracks)
        self.has_prices = any(rule["price"] < FORBIDDEN for rule in self.rules)
        self.has_bans = any(ban.price == FORBIDDEN for ban in self._permissions.bans)
        self.has_task_order = any(task["earlier"] or task["later"] for task in flat.tasks)
        self.quiet_rules = self._add(self._in_quiet_hours, legs)
        # Routes that differ in these bits are open to different trains, or at different times.
        self.leg_marks = [self._marks(self._obstacles_on(leg)) for leg in legs]
        self.track_marks = [self._marks(self._obstacles_to_turning(track)) for track in tracks]
        self.leg_seconds = self._leg_seconds(budget)  # by type, then leg; empty if all are alike

        self.turns_need_a_reverse = work.turns_need_a_reverse
        self.skills = {kind: flat.staff.team(work.skills_for(kind)) for kind in get_args(Handling)}
        self.knows = [  # by worker, then unit
            int(work.knows(worker, consist))
            for worker in flat.scenario.workers
            for consist in self._consists
        ]

        # The book's places follow those of the facilities.
        self.place_count = sum(facility["size"] for facility in flat.facilities)
        self.task_place = [  # by track, then task
            self._places(
                int(work.is_one_at_a_time(track, task) and bool(data["offers"] >> bit & 1))
            )
            for track, data in zip(tracks, flat.tracks, strict=True)
            for bit, task in enumerate(flat.task_names)
        ]
        gaps = (any(each.gap for each in operations.room.clearances(track)) for track in tracks)
        self.room_place = [self._places(2 * has_gaps) for has_gaps in gaps]
        self.moves_at_once = operations.headways.moves_at_once or 0
        self.move_place = self._places(self.moves_at_once)

    def _places(self, count: int) -> int:
        self.place_count += count
        return self.place_count - count if count else NONE

    def _scope(self, scope: TrainScope) -> int:
        if scope not in self._known_scopes:
            bound = (units for one, units in self._like_units.items() if scope.covers(one))
            self._known_scopes[scope] = self._scope_of(unit for units in bound for unit in units)
        return self._known_scopes[scope]

    def _scope_of(self, units: Iterable[int]) -> int:
        members, count = frozenset(units), len(self._consists)
        if len(members) < count and members not in self._scope_index:
            self._scope_index[members] = len(self._scope_index)
            self.in_scope += [int(unit in members) for unit in range(count)]
        return self._scope_index.get(members, NONE)

    def _add(
        self, rules_on: Callable[[Place], Iterable[FlatRule]], places: Iterable[Place]
    ) -> list[int]:
        first = [len(self.rules)]
        for place in places:
            self.rules += [rule._asdict() for rule in rules_on(place)]
            first.append(len(self.rules))
        return first

    def _on_path(self, leg: Leg) -> Iterator[FlatRule]:
        for each in self._permissions.paths.on(leg.path):
            yield FlatRule(self._scope(each.scope), each.price)

    def _bans_on(self, track: int) -> Iterator[FlatRule]:
        for ban in (ban for ban in self._permissions.bans if track in ban.tracks):
            scope = self._scope(TrainScope(ban.types, ban.units, ban.waived))
            yield FlatRule(scope, ban.price, detail=ban.spares_last_move)

    def _on_stop(self, track: int) -> Iterator[FlatRule]:
        return (rule for rule in self._bans_on(track) if rule.price < FORBIDDEN)

    def _on_turn(self, track: int) -> Iterator[FlatRule]:
        """Where nobody may turn, the track's own record says so."""
        permissions, fleet = self._permissions, self._flat.operations.fleet
        for size in (1, 2) if permissions.may_turn(track) else ():
            by_price = defaultdict[float, list[int]](list)
            for one, units in self._like_units.items():
                by_price[permissions.turn_price(track, fleet.consist(one.units * size))] += units
            for price, units in by_price.items():
                if price:
                    yield FlatRule(self._scope_of(units), price, size)

    def _on_stay(self, track: int) -> Iterator[FlatRule]:
        found = [self._permissions.stay_limits(track, one) for one in self._like_units]
        # By identity, since two rules that say the same both count.
        for limit in {id(limit): limit for limits in found for limit in limits}.values():
            scope, price = self._scope(limit.restriction.scope), limit.restriction.price
            yield FlatRule(scope, price, min(limit.seconds, LONGEST_TIME), limit.spares_timetabled)

    def _on_room(self, track: int) -> Iterator[FlatRule]:
        flat = self._flat
        for each in flat.operations.room.clearances(track):
            # The gaps between all units together stay within 32 bits.
            gap = min(-(-each.gap // flat.grain), NEVER // max(len(self._consists), 1))
            yield FlatRule(NONE, each.price, flat.room(each.usable), gap)

    def _on_mixing(self, track: int) -> Iterator[FlatRule]:
        types, prices = self._flat.scenario.unit_type, [0.0, 0.0]
        for one, other in combinations({c.types: c for c in self._like_units}.values(), 2):
            families = types[one.types[0]].family != types[other.types[0]].family
            prices[families] = self._permissions.mixing_price(track, one, [other])
        if any(prices):
            yield from (FlatRule(NONE, price) for price in prices)

    def _on_coupling(self, track: int) -> Iterator[FlatRule]:
        if price := self._permissions.opposed_coupling_price(track):
            yield FlatRule(NONE, price)

    def _on_size(self, _: None) -> Iterator[FlatRule]:
        for length, carriages, each in self._permissions.size_limits:
            longest = NEVER if length == FORBIDDEN else self._flat.room(int(length))
            yield FlatRule(self._scope(each.scope), each.price, longest, int(min(carriages, NEVER)))

    def _quiet_hours(self, leg: Leg) -> Iterator[FlatRule]:
        for blocks, scope in self._flat.operations.reservations.quiet_hours(leg.path):
            calendar = self._flat.calendars.of_blocks(blocks)
            yield FlatRule(self._scope(scope), FORBIDDEN, calendar, scope.is_everyone)

    def _in_quiet_hours(self, leg: Leg) -> Iterator[FlatRule]:
        """Those that bind every train are in the leg's own calendar."""
        return (rule for rule in self._quiet_hours(leg) if not rule.detail)

    def _obstacles_on(self, leg: Leg) -> list[FlatRule]:
        return [*self._on_path(leg), *self._quiet_hours(leg)]

    def _obstacles_to_turning(self, track: int) -> list[FlatRule]:
        return [*self._bans_on(track), *self._on_turn(track)]

    def _marks(self, rules: Iterable[FlatRule]) -> int:
        return sum({1 << self._bits.setdefault(rule, len(self._bits)) % 64 for rule in rules})

    def _leg_seconds(self, budget: TimeBudget) -> list[int]:
        flat, operations = self._flat, self._flat.operations
        types = flat.type_index if operations.driving.depends_on_type else ()
        return [
            lasting(operations.driving.seconds(leg.path, operations.fleet.of_types([name])))
            for name in types
            for leg in budget.checked(flat.leg_list)
        ]
