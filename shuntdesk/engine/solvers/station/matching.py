"""A matching of units to outgoing trains that suits a draft routing."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from random import Random

from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.station.instance import (
    JourneyLink,
    RoutingInstance,
    RoutingSolution,
    UnitMatching,
)
from shuntdesk.engine.solvers.station.journeys import Journey, RoutedJourney, options, task_seconds
from shuntdesk.engine.solvers.station.routes import LONGEST_WIDE_JOURNEY, JourneyRoute
from shuntdesk.engine.solvers.station.turns import Seat

# What a unit should have to spare in the yard, and for each of its tasks.
COMFORT_SECONDS = 1200
TRANSFER_SECONDS = 2400
# Costs of giving a unit a seat.
APART, RETIMED, PENALISED, TRANSFERRED, LATE = 100, 2_000, 10_000, 30_000, 1_000_000

Pair = tuple[int, int]  # an incoming and an outgoing train


def match(
    instance: RoutingInstance,
    draft: RoutingSolution,
    penalised: Counter[Pair],
    random: Random,
    budget: TimeBudget,
) -> UnitMatching | None:
    """None if types and pins allow no matching. It avoids the `penalised` pairs."""
    return _FlowMatcher(instance, draft, penalised, random, budget).matching()


class _FlowMatcher:
    def __init__(
        self,
        instance: RoutingInstance,
        draft: RoutingSolution,
        penalised: Counter[Pair],
        random: Random,
        budget: TimeBudget,
    ) -> None:
        self.instance, self.draft, self.penalised, self.random = instance, draft, penalised, random
        self.checked = budget.checked
        self.timetable, self.scenario = instance.timetable, instance.timetable.scenario
        self.pinning, self.yards = self.timetable.pinning, self.timetable.yards
        trips = sorted(
            [*draft.trips.values(), *map(_as_if_routed, draft.skipped)],
            key=lambda trip: trip.journey.time,
        )
        self.coming = [trip for trip in trips if trip.journey.inbound]
        self.going = [trip for trip in trips if trip.journey.outbound]
        self.brought_by = {unit: trip for trip in self.coming for unit in trip.journey.units}
        self.best_time = {
            trip.journey: self._best_time(trip) for trip in self.checked(self.coming + self.going)
        }
        self.preparation = {t.journey: self.timetable.preparation(t.journey) for t in self.going}
        self._ways: dict[tuple[Journey, int | str], bool] = {}
        self.pinned_yards = {
            unit: [self.timetable.book.yard_of[v.track] for v in self.pinning.yard_visits(unit)]
            for unit in self.brought_by
        }

    def _best_time(self, trip: RoutedJourney) -> int:
        """The earliest that it could be in its yard, or the latest that it could leave it."""
        journey, ends = trip.journey, (trip.route.from_yard, trip.route.to_yard)
        found = options(journey, self.timetable.book, self.instance.bookings, self.scenario)
        alike = [o for o in found if o.windows and (o.route.from_yard, o.route.to_yard) == ends]
        if not alike:
            return journey.time
        if journey.inbound:
            return min(o.windows[-1][0][0] + o.route.legs[-1].seconds for o in alike)
        return max(o.windows[0][-1][1] for o in alike)

    def _has_a_way(self, unit: int, going: Journey) -> bool:
        """A waiver, or a rule that names it, may give it other ways than the rest of its type."""
        book = self.timetable.book
        key = going, unit if unit in book.singled_out else self.scenario.unit[unit].type
        if key not in self._ways:
            found = options(going, book, self.instance.bookings, self.scenario, units=[unit])
            self._ways[key] = any(found)
        return self._ways[key]

    def matching(self) -> UnitMatching | None:
        seats = self._assign(self._blocks())
        if seats is None:
            return None
        for turn in self.draft.turns:
            seats |= turn.seats
        extra = {journey for turn in self.draft.turns for journey in turn.journeys}
        journeys = [journey for journey in self.draft.trips if journey not in extra]
        matching = UnitMatching(seats, self.draft.turns, journeys, [])
        matching.links = list(self._links(matching))
        return matching

    def _cost(self, unit: int, going: RoutedJourney) -> int:
        coming, data = self.brought_by[unit], self.scenario.unit[unit]
        yard = self.pinned_yards[unit][-1] if self.pinned_yards[unit] else coming.route.to_yard
        moves = yard != going.route.from_yard
        needed = task_seconds(data) + moves * TRANSFER_SECONDS
        idle = self.preparation[going.journey] if coming.starts or going.starts else 0
        if coming.starts and going.starts and yard is not None:
            idle = max(idle, self.yards[yard].minimum_time)
        needed += idle
        at_best = self.best_time[going.journey] - self.best_time[coming.journey] - needed
        spare = going.leaves - coming.arrives - needed
        if coming.journey.types != going.journey.types or len(coming.journey.types) > 1:
            spare -= coming.journey.consist.split_time + going.journey.consist.combine_time
        comfort = COMFORT_SECONDS * (1 + len(data.tasks)) + task_seconds(data)
        cost = moves * TRANSFERRED + max(0, comfort - spare) // 10 + (spare < 0) * RETIMED
        if at_best < 0:
            cost += LATE - at_best
        if self.timetable.book.singled_out and not self._has_a_way(unit, going.journey):
            cost += LATE
        if coming.journey.source and going.journey.target:
            cost += PENALISED * self.penalised[coming.journey.source.id, going.journey.target.id]
        return cost

    def _blocks(self) -> dict[Seat, int]:
        """Preferred seats: whole trains, and then long runs, each from the train that came last."""
        preferred: dict[Seat, int] = {}
        taken: set[int] = set()
        for whole in (True, False):
            for going in self.checked(self.going):
                while block := self._block(going, preferred, taken, whole):
                    preferred |= block
                    taken.update(block.values())
        return preferred

    def _block(
        self, going: RoutedJourney, preferred: Collection[Seat], taken: set[int], whole: bool
    ) -> dict[Seat, int]:
        train, places = going.journey.target, going.journey.places
        best: tuple[tuple[float, ...], dict[Seat, int]] = ((0,), {})
        if not train or all((train.id, place) in preferred for place in places):
            return {}
        for coming in self.coming:
            row = coming.journey.units
            if coming.arrives > going.leaves or taken.issuperset(row):
                continue
            for first, at in [(0, 0)] if whole else _offsets(row, places):
                block = {}
                for unit, place in zip(row[first:], places[at:], strict=False):
                    free = unit not in taken and (train.id, place) not in preferred
                    if not (free and self.pinning.may_join(unit, train, place)):
                        break
                    if self._cost(unit, going):
                        break
                    block[train.id, place] = unit
                if block and (not whole or len(block) == len(row) == len(places)):
                    stays = coming.journey.source and coming.journey.source.track == train.track
                    lately = coming.arrives + 600 * self.random.random()
                    merit = (len(block), len(block) == len(row), bool(stays), lately)
                    best = max(best, (merit, block), key=lambda entry: entry[0])
        return best[1]

    def _assign(self, preferred: dict[Seat, int]) -> dict[Seat, int] | None:
        """The cheapest unit for every seat. Units that no pin names may be left over."""
        seats = [(trip, place) for trip in self.going for place in trip.journey.places]
        units = list(self.brought_by)
        flow, arcs, spare = SimpleMinCostFlow(), {}, len(units) + len(seats)
        of_type = defaultdict(list)
        for node, unit in enumerate(units):
            of_type[self.scenario.unit[unit].type].append((node, unit))
            flow.set_node_supply(node, 1)
            named = unit in self.pinning.train_of
            flow.add_arc_with_capacity_and_unit_cost(node, spare, 1, 100 * LATE * named)
        for n, (going, place) in self.checked(enumerate(seats)):
            train = going.journey.target
            assert train
            flow.set_node_supply(len(units) + n, -1)
            for node, unit in of_type[train.slots[place].type]:
                if self.pinning.may_join(unit, train, place):
                    cost = self._cost(unit, going) + APART * (
                        preferred.get((train.id, place)) != unit
                    )
                    arc = flow.add_arc_with_capacity_and_unit_cost(node, len(units) + n, 1, cost)
                    arcs[arc] = ((train.id, place), unit)
        flow.set_node_supply(spare, len(seats) - len(units))
        if seats and flow.solve() != flow.OPTIMAL:
            return None
        return dict(seat for arc, seat in arcs.items() if flow.flow(arc))

    def _links(self, matching: UnitMatching) -> Iterator[JourneyLink]:
        taken_by = {u: trip for trip in self.going for u in matching.units_of(trip.journey)}
        for coming in self.checked(self.coming):
            for going, run in groupby(coming.journey.units, key=taken_by.get):
                units, before = tuple(run), coming.journey
                after = going.journey if going else None
                seconds = max(task_seconds(self.scenario.unit[unit]) for unit in units)
                seconds += before.consist.split_time * (len(units) < len(before.units))
                seconds += (
                    after.consist.combine_time * (len(units) < len(after.types)) if after else 0
                )
                origin, goal = coming.route.to_yard, going.route.from_yard if going else None
                pinned = {yard for unit in units for yard in self.pinned_yards[unit]}
                turnaround = bool(coming.starts and going and going.starts)
                if origin is None or goal is None or pinned | {goal} == {origin}:
                    yield JourneyLink(before, after, units, seconds, turnaround)
                    continue
                transfer = self.timetable.transfer(units, origin, goal)
                if pinned or not transfer.routes:
                    yield JourneyLink(before, after, units, seconds, turnaround, loose=True)
                    continue
                tasks = {task.name for unit in units for task in self.scenario.unit[unit].tasks}
                early = tasks <= self.timetable.offers[origin]
                first = self.best_time[before] + seconds * early
                last = self.best_time[going.journey] if going else first
                transfer.period = (first, min(last, first + 2 * LONGEST_WIDE_JOURNEY))
                matching.journeys.append(transfer)
                yield JourneyLink(before, transfer, units, seconds * early, bool(coming.starts))
                yield JourneyLink(
                    transfer, after, units, seconds * (not early), bool(going and going.starts)
                )


def _as_if_routed(journey: Journey) -> RoutedJourney:
    """A train with no route still has its units, or needs some."""
    ends = [(route.from_yard, route.to_yard) for route in journey.routes] or [(None, None)]
    return RoutedJourney(journey, JourneyRoute((), *ends[0]), ())


def _offsets(row: Sequence[int], places: Sequence[int]) -> list[tuple[int, int]]:
    return [(first, at) for first in range(len(row)) for at in range(len(places))]
