"""Pins on routes, times and tracks as steps that the search may not take away.

Pins on matchings are in `choices`; services' places and forbidden tracks are tables in `flatten`.
"""

from collections import defaultdict
from collections.abc import Sequence

from shuntdesk.engine.solvers.search.collector import MOVE_SECONDS, Found, StepCollector
from shuntdesk.engine.solvers.search.steps import LEEWAY, NEVER, NONE, Pinned, SearchStep, StepKind
from shuntdesk.model.pins import (
    MatchingPin,
    PlainPin,
    RoutePin,
    ServicePin,
    StaffPin,
    TimePin,
    TrackPin,
)

ROUTE = Pinned.UNITS | Pinned.DESTINATION | Pinned.LEG


def add_pins(collector: StepCollector, pins: Sequence[PlainPin]) -> None:
    """The most exact first, since the others may be about the same move."""
    time, tracks = collector.flat.time, collector.flat.track_index
    for pin in sorted(pins, key=_precedence):
        if isinstance(pin, RoutePin):
            _pin_route(collector, pin)
        elif isinstance(pin, TimePin):
            _pin_time(collector, pin)
        elif isinstance(pin, StaffPin) and not pin.task and pin.start is not None:
            _pin_driver(collector, pin, time(pin.start))
        elif isinstance(pin, TrackPin) and not pin.forbid and pin.track in tracks:
            _pin_track(collector, pin)
    services = defaultdict(list)
    for pin in pins:
        if isinstance(pin, ServicePin) and pin.start is not None:
            services[pin.task, pin.track, pin.start].append(pin.unit)
    for (task, _, start), units in sorted(services.items(), key=lambda entry: entry[0][2]):
        _time_service(
            collector,
            collector.indices(units),
            collector.flat.mask([task]),
            collector.flat.time(start),
        )


def makes_steps(pin: PlainPin) -> bool:
    """Whether `add_pins` has work with it. The others are in the kernel's tables."""
    if isinstance(pin, TrackPin):
        return not pin.forbid
    return not isinstance(pin, MatchingPin) and (isinstance(pin, RoutePin) or pin.start is not None)


def _precedence(pin: PlainPin) -> tuple[int, int]:
    """Of two times, the earlier has the first claim on a move."""
    if isinstance(pin, RoutePin):
        return 2 if pin.start is None else 0, 0
    if isinstance(pin, TrackPin):
        return 5 if pin.start is None else 1, 0
    return (3, pin.start) if isinstance(pin, TimePin) else (4, 0)


def _time_service(collector: StepCollector, units: list[int], task: int, start: int) -> None:
    """A step of its own, since the train may have to be split or combined before it."""
    own = collector.steps_of(units)
    if any(
        step.destination == NONE and step.want == start and step.serve == task for _, step in own
    ):
        return
    came = [(i, s) for i, s in own if s.destination != NONE and s.start <= start]
    for index, step in came:
        collector.steps[index] = step._replace(serve=step.serve & ~task)
    if came and set(units) <= set(train := came[-1][1].units):
        others = (collector.flat.units[unit]["tasks"] for unit in train if unit not in units)
        units = units if any(tasks & task for tasks in others) else train
    collector.add(SearchStep(StepKind.MOVE, units, start, want=start, serve=task))


def _moves_of(collector: StepCollector, units: list[int]) -> Found:
    return [(index, step) for index, step in collector.steps_of(units) if step.is_move_of(units)]


def _pin_route(collector: StepCollector, pin: RoutePin) -> None:
    flat, units = collector.flat, collector.indices(pin.units)
    if pin.path not in flat.leg_index or not units:
        return
    leg = flat.leg_index[pin.path]
    origin, track = flat.legs[leg]["origin"], flat.legs[leg]["destination"]
    at = NONE if pin.start is None else flat.time(pin.start)
    own = _moves_of(collector, units)
    if any(step.pinned and step.leg == leg and at in (NONE, step.at) for _, step in own):
        return
    alike = [(i, step) for i, step in own if step.destination == track and not step.pinned]
    if alike:
        index, step = min(
            alike, key=lambda s: (at != s[1].start, s[1].leg != leg, abs(s[1].start - at))
        )
        collector.drop([index])
    else:
        step = SearchStep(
            StepKind.MOVE, units, _guess_time(collector, units, origin, track), NONE, track
        )
    start, want = (step.start, step.want) if at == NONE else (at, min(step.want, at))
    collector.add(
        step._replace(start=start, want=want, at=at, origin=origin, leg=leg, pinned=ROUTE)
    )


def _guess_time(collector: StepCollector, units: list[int], origin: int, track: int) -> int:
    """For a pinned route with no time: after what leads to it, or else first or last."""
    own, came = collector.steps_of(units), collector.came_in[units[0]]
    soon = (step for _, step in own if step.start <= came["ready"] + MOVE_SECONDS)
    whole = came["track"] == origin and came["size"] == len(units)
    if whole and not any(step.origin == origin for step in soon):
        return came["time"]
    for _, step in own:
        if step.destination == origin:
            return step.start + 1
        if step.origin == track:
            return step.start - 1
    if collector.flat.tracks[track]["busy"]:
        return NEVER
    return max(collector.came_in[unit]["time"] for unit in units) + 2 * MOVE_SECONDS


def _pin_time(collector: StepCollector, pin: TimePin) -> None:
    units, at = collector.indices(pin.units), collector.flat.time(pin.start)
    own = _moves_of(collector, units)
    if not units or any(step.at == at for _, step in own):
        return
    loose = [
        (i, s)
        for i, s in own
        if s.at == NONE and (s.want != NONE or not s.pinned or _is_due_at(collector, s, at))
    ]
    if loose:
        index, step = min(loose, key=lambda s: abs(s[1].start - at))
        collector.drop([index])
    else:
        step = SearchStep(StepKind.MOVE, units, at, destination=collector.some_track(units))
    pinned = step.pinned | Pinned.UNITS
    collector.add(step._replace(start=at, want=min(step.want, at), at=at, pinned=pinned))


def _is_due_at(collector: StepCollector, route: SearchStep, at: int) -> bool:
    """Whether a pinned route with no time is likely the move that is pinned to this time.

    It is if that leaves little time for another: after the route, or between it and a departure.
    """
    flat = collector.flat
    if route.leg == NONE:
        return False
    if route.start < NEVER:
        origin = flat.tracks[route.origin]
        may_wait = origin["parking"] and not origin["busy"]
        free = max(route.start, *(collector.came_in[unit]["ready"] for unit in route.units))
        under_way = route.start <= at < free + flat.legs[route.leg]["seconds"]
        return under_way or (bool(may_wait) and 0 <= at - route.start <= 2 * MOVE_SECONDS)
    there = at + flat.legs[route.leg]["seconds"]
    spare = collector.reversal(route.units) + LEEWAY
    leaving = flat.trains[len(flat.incoming) :]
    return any(
        t["track"] == route.destination and 0 <= t["ready"] - there <= spare for t in leaving
    )


def _pin_driver(collector: StepCollector, pin: StaffPin, at: int) -> None:
    """The pin names one unit of the move. The others are at first those that it came with."""
    if pin.unit not in collector.flat.unit_index:
        return
    unit, worker = collector.flat.unit_index[pin.unit], collector.flat.staff.index(pin.worker)
    moves = [
        (i, s) for i, s in collector.steps_of([unit]) if s.destination != NONE and s.start == at
    ]
    # One worker drives one train at a time, so two such pins are about the same move.
    same = [(i, s) for i, s in enumerate(collector.steps) if s and (s.at, s.worker) == (at, worker)]
    if moves or same:
        index, step = (moves or same)[0]
        collector.drop([index])
    else:
        came = collector.came_in[unit]
        units = collector.flat.lists[came["first"] : came["first"] + came["size"]]
        step = SearchStep(StepKind.MOVE, units, at, destination=collector.some_track(units))
    pinned = step.pinned | Pinned.WORKER
    if step.pinned_unit not in (NONE, unit):
        pinned |= Pinned.UNITS
    units = list(dict.fromkeys([*step.units, unit]))
    collector.flat.longest_train = max(collector.flat.longest_train, len(units))
    collector.add(step._replace(units=units, at=at, worker=worker, pinned=pinned, pinned_unit=unit))


def _pin_track(collector: StepCollector, pin: TrackPin) -> None:
    flat = collector.flat
    unit, track = flat.unit_index[pin.unit], flat.track_index[pin.track]
    hold = SearchStep(StepKind.HOLD, [unit], 0, origin=track, pinned=Pinned.UNITS)
    if pin.start is not None and pin.end is not None:
        start = flat.time(pin.start)
        came, end = collector.came_in[unit], flat.time(pin.end)
        if not (track == came["track"] and came["time"] <= start and end <= came["ready"]):
            collector.add(hold._replace(start=start, want=start, at=end))
    elif track != collector.came_in[unit]["track"]:
        there = (step.start for _, step in collector.steps_of([unit]) if step.destination == track)
        last = NEVER if flat.tracks[track]["busy"] else collector.came_in[unit]["time"]
        collector.add(hold._replace(start=next(there, last) + 1))
