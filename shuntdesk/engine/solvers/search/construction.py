"""A first solution for a station: trains placed one by one through the gaps that others leave."""

from collections.abc import Generator, Iterator, Sequence
from itertools import count

from shuntdesk.engine.solvers.search.collector import MOVE_SECONDS, StepCollector
from shuntdesk.engine.solvers.search.flatten import FlatProblem
from shuntdesk.engine.solvers.search.kernel.core import RouteCache, TrainPlacement
from shuntdesk.engine.solvers.search.steps import NONE, SearchStep, StepKind
from shuntdesk.engine.solvers.search.tuning import PLACING, PlacementTuning
from shuntdesk.model.base import SIDES

# Searches for an itinerary between two looks at the clock.
SLICE = 10


class Construction:
    """One thread's attempts. Some go on with the last placement, and the others begin afresh.

    An annealer has `room` for so many steps.
    """

    def __init__(
        self,
        flat: FlatProblem,
        first: Sequence[SearchStep],
        room: int,
        route_cache: RouteCache,
        seed: int,
        tuning: PlacementTuning = PLACING,
    ) -> None:
        self._flat, self._route_cache, self._tuning = flat, route_cache, tuning
        self._first, self._room = list(first), room
        last = (step for step in first if step.kind in (StepKind.DEPART, StepKind.SETTLE))
        self._matching = {step.train: step.units for step in last}
        self._seeds = count(seed << 16)
        self._placement: TrainPlacement | None = None
        self._portions = self._attempts = 0

    def attempt(self) -> Generator[None, None, list[SearchStep]]:
        """Yields between slices. Those that find no place are left in conflict."""
        tuning, placement = self._tuning, self._placement
        searches = tuning.further_searches
        if not (placement and placement.waiting_count and self._attempts < tuning.attempts):
            seed, searches = next(self._seeds), tuning.searches
            placement = TrainPlacement(self._route_cache, self._matching, tuning, seed)
            self._placement, self._attempts = placement, 0
            self._portions = placement.waiting_count
        self._attempts += 1
        half = searches * self._portions // 2
        end = placement.searches + 2 * half
        while placement.waiting_count and placement.searches < end - half:
            placement.run(SLICE, 0)
            yield
        # The number that wait goes up and down, so the steps are taken at each new low.
        fewest, steps = placement.waiting_count, (yield from self._steps_for_all(placement))
        while fewest and placement.searches < end:
            placement.run(SLICE, fewest - 1)
            if placement.waiting_count < fewest:
                fewest, steps = placement.waiting_count, (yield from self._steps_for_all(placement))
            yield
        return steps if len(steps) <= self._room else self._first

    def _steps_for_all(self, placement: TrainPlacement) -> Generator[None, None, list[SearchStep]]:
        while placement.waiting_count:
            placement.force_next()
            yield
        steps = placed_steps(self._flat, placement)
        placement.take_back_forced()
        return steps


def placed_steps(flat: FlatProblem, placement: TrainPlacement) -> list[SearchStep]:
    """A step for each leg and service, at its time. The kernel adds what an unplaced one lacks."""
    collector, portions = StepCollector(flat), placement.outcomes()
    trains = {train: flat.row(train) for train in range(len(flat.incoming))}
    trains |= placement.matching()
    for owner, index, start in placement.legs():
        units = portions[owner][0] if owner in portions else trains[owner - len(flat.units)]
        leg = flat.leg_list[index]
        collector.add(
            SearchStep(
                StepKind.MOVE,
                units,
                start,
                destination=flat.track_index[leg.destination],
                leg=index,
                leave=SIDES.index(leg.leave),
                enter=SIDES.index(leg.enter),
                want=start,
                serve=0,
            )
        )
    last_track = {}
    for units, track, services in portions.values():
        last_track.update(dict.fromkeys(units, track))
        for task, start in services:
            collector.add(SearchStep(StepKind.MOVE, units, start, want=start, serve=1 << task))
    for train, units in trains.items():
        track = max(last_track[unit] for unit in units)
        for step in _timetabled(collector, train, units, track):
            collector.add(step)
    return collector.ordered()


def _timetabled(
    collector: StepCollector, train: int, units: list[int], last_track: int
) -> Iterator[SearchStep]:
    """`last_track` is where its units stand last; NONE if none of them is placed."""
    flat, data = collector.flat, collector.flat.trains[train]
    step = SearchStep(StepKind.ARRIVE, units, data["time"], train=train, serve=0)
    if train >= len(flat.incoming) + len(flat.scenario.departures):
        track = last_track if data["anywhere"] and last_track != NONE else data["track"]
        yield step._replace(kind=StepKind.SETTLE, destination=track)
    elif train >= len(flat.incoming):
        start = data["ready"] - MOVE_SECONDS if last_track == NONE else data["time"]
        yield step._replace(kind=StepKind.DEPART, start=start, destination=data["track"])
    elif train >= flat.standing_count:
        yield step._replace(destination=collector.some_track(units) if last_track == NONE else NONE)
