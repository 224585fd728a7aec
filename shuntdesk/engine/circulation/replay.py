"""Plays a schedule minute by minute on every platform. Only this may call it workable.

It shares no logic with the optimiser: it keeps a list of the units on each platform, from A to B,
and carries out each move as written.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from shuntdesk.model.base import millimetres
from shuntdesk.model.circulation import Berth, Blockage, Circulation, EmptyRun, Schedule, Shunt
from shuntdesk.model.circulation import BlockageKind as Kind
from shuntdesk.model.network import MOST_COUPLED, Trip, hhmm

Place = tuple[str, str]  # a station and its platform; "" for its sidings


@dataclass(frozen=True)
class Scene:
    """A platform just before a train leaves it, or just after one has come."""

    time: int
    station: str
    berth: Berth
    standing: tuple[str, ...]  # from A to B
    moving: tuple[str, ...]
    leaving: bool
    trip: str  # empty for a shunt


@dataclass
class Replay:
    blockages: tuple[Blockage, ...] = ()
    scenes: list[Scene] = field(default_factory=list)


@dataclass(frozen=True)
class _Step:
    time: int
    leaving: bool
    station: str
    berth: Berth | None
    units: tuple[str, ...]  # head first
    move: Trip | Shunt | EmptyRun

    @property
    def trip(self) -> str:
        return self.move.name if isinstance(self.move, Trip) else ""

    @property
    def place(self) -> Place:
        return self.station, self.berth.platform if self.berth else ""

    @property
    def name(self) -> str:
        kind = "shunt" if isinstance(self.move, Shunt) else "empty run"
        return self.trip or f"the {kind} of {' + '.join(self.units)}"


def replay(work: Circulation, schedule: Schedule) -> Replay:
    if misfits := tuple(Blockage(kind=Kind.BROKEN, message=m) for m in _misfits(work, schedule)):
        return Replay(misfits)
    return _Player(work, schedule).play()


def _misfits(work: Circulation, schedule: Schedule) -> Iterator[str]:
    network = work.network
    runs = Counter(formation.trip for formation in schedule.formations if formation.units)
    for name in network.trip:
        if runs[name] != 1:
            yield f"{name} has {runs[name] or 'no'} formations."
    for name in sorted(schedule.units_of.keys() - network.trip.keys()):
        yield f"{name} is not in the timetable."
    for name in sorted(set(schedule.type_of.values()) - network.stock.keys()):
        yield f"The type {name} is not in the fleet."
    moves: list[Shunt | EmptyRun] = [*schedule.shunts, *schedule.empty_runs]
    named = {u for units in (*schedule.units_of.values(), *(m.units for m in moves)) for u in units}
    for name in sorted(named - schedule.type_of.keys()):
        yield f"Unit {name} has no type."
    for move in moves:
        if not move.units or move.end <= move.start:
            yield f"The move at {hhmm(move.start)} has no units or takes no time."
        if isinstance(move, EmptyRun):
            if not {move.origin, move.destination} <= network.station.keys():
                yield f"The empty run at {hhmm(move.start)} uses an unknown station."
        elif move.station not in network.station or any(
            berth and (move.station, berth.platform) not in network.platform
            for berth in (move.origin, move.destination)
        ):
            yield f"The shunt at {move.station}, {hhmm(move.start)}, uses an unknown platform."


class _Player:
    def __init__(self, work: Circulation, schedule: Schedule) -> None:
        self._work, self._network, self._schedule = work, work.network, schedule
        self._stock = {unit.name: work.network.stock[unit.type] for unit in schedule.units}
        self._standing: dict[Place, list[str]] = defaultdict(list)
        self._came: dict[str, _Step] = {}  # each unit's latest step
        self._last_trip: dict[str, Trip] = {}
        self._under_way: Counter[str] = Counter()  # minutes since its last trip
        self._connections: set[tuple[str, str]] = set()
        self._latest: dict[Place, _Step] = {}
        self._faults: list[Blockage] = []
        self._scenes: list[Scene] = []

    def play(self) -> Replay:
        # In one minute, platforms are left before they are entered, and sidings after.
        steps = sorted(self._steps(), key=lambda s: (s.time, s.leaving != bool(s.berth)))
        first = {unit: step for step in reversed(steps) for unit in step.units}
        for unit, step in first.items():
            self._standing[step.station, ""].append(unit)
        for step in {step.station: step for step in first.values()}.values():
            self._check_room(step, (step.station, ""))
        morning = self._stabled()
        for step in steps:
            if step.leaving:
                self._check_train(step)
                self._check_times(step)
                self._leave(step)
            else:
                self._enter(step)
            self._check_berth(step)
        self._check_day(morning)
        faults = sorted(dict.fromkeys(self._faults), key=lambda fault: fault.time)
        return Replay(tuple(faults), self._scenes)

    def _steps(self) -> Iterator[_Step]:
        for trip in self._network.trips:
            units = self._schedule.units_of[trip.name]
            berth = Berth(platform=trip.origin_platform, end=trip.leaves_by)
            yield _Step(trip.departure, True, trip.origin, berth, units, trip)
            for _ in range(trip.reversals):
                units = units[::-1]
            berth = Berth(platform=trip.destination_platform, end=trip.enters_by)
            yield _Step(trip.arrival, False, trip.destination, berth, units, trip)
        for shunt in self._schedule.shunts:
            yield _Step(shunt.start, True, shunt.station, shunt.origin, shunt.units, shunt)
            units = shunt.units[::-1] if shunt.origin and shunt.destination else shunt.units
            yield _Step(shunt.end, False, shunt.station, shunt.destination, units, shunt)
        for run in self._schedule.empty_runs:
            yield _Step(run.start, True, run.origin, None, run.units, run)
            yield _Step(run.end, False, run.destination, None, run.units, run)

    def _fault(self, kind: Kind, step: _Step, text: str) -> None:
        station, platform = step.place
        where = f"{station} platform {platform}" if platform else f"{station} sidings"
        self._faults.append(
            Blockage(
                kind=kind,
                message=f"{where}, {hhmm(step.time)}: {text}.",
                time=step.time,
                station=station,
                platform=platform,
                trips=(step.trip,) if step.trip else (),
                units=step.units,
            )
        )

    def _show(self, step: _Step) -> None:
        if step.berth:
            standing = tuple(self._standing[step.place])
            self._scenes.append(
                Scene(
                    step.time,
                    step.station,
                    step.berth,
                    standing,
                    step.units,
                    step.leaving,
                    step.trip,
                )
            )

    def _enter(self, step: _Step) -> None:
        row = self._standing[step.place]
        for unit in step.units:  # the head goes furthest in
            row.insert(0 if step.berth and step.berth.end == "A" else len(row), unit)
            self._came[unit] = step
        self._show(step)
        self._check_room(step, step.place)

    def _leave(self, step: _Step) -> None:
        self._show(step)
        row = self._standing[step.place]
        if absent := [unit for unit in step.units if unit not in row]:
            self._fault(Kind.BROKEN, step, f"{', '.join(absent)} is not there for {step.name}")
        elif step.berth:
            queue = row if step.berth.end == "A" else row[::-1]
            ahead = queue[: 1 + max(map(queue.index, step.units))]
            if others := [unit for unit in ahead if unit not in step.units]:
                mates = any(self._came[o] is self._came[u] for o in others for u in step.units)
                text = f"{step.name} cannot leave by end {step.berth.end}: {', '.join(others)}"
                if mates:
                    self._fault(Kind.COUPLING, step, f"{text}, coupled on that side, is in its way")
                else:
                    self._fault(Kind.CROSSING, step, f"{text} is in its way")
            elif tuple(ahead) != step.units:
                text = f"{step.name} stands as {' + '.join(ahead)}, not {' + '.join(step.units)}"
                self._fault(Kind.COUPLING, step, text)
        for unit in step.units:
            for units in self._standing.values() if unit in absent else (row,):
                if unit in units:
                    units.remove(unit)

    def _check_room(self, step: _Step, place: Place) -> None:
        taken = sum(millimetres(self._stock[unit].length) for unit in self._standing[place])
        station = self._network.station[place[0]]
        room = self._network.platform[place].length if place[1] else station.siding_length
        if taken > millimetres(room):
            kind = Kind.ACCUMULATION if place[1] else Kind.SIDINGS
            self._fault(kind, step, f"{taken / 1000:g} m of units stand on {room:g} m")

    def _check_berth(self, step: _Step) -> None:
        if not step.berth:
            return
        if step.berth.end not in self._network.platform[step.place].open_ends:
            self._fault(Kind.BROKEN, step, f"{step.name} uses the closed end {step.berth.end}")
        last, self._latest[step.place] = self._latest.get(step.place), step
        if last and last.time == step.time:
            timetabled = last.trip and step.trip and last.leaving != step.leaving
            if not timetabled:
                self._fault(Kind.TIMING, step, f"{last.name} and {step.name} move at once")

    def _check_train(self, step: _Step) -> None:
        stocks, move = [self._stock[unit] for unit in step.units], step.move
        families = {stock.family for stock in stocks}
        if len(stocks) > MOST_COUPLED or len(families) > 1 or len(set(step.units)) < len(stocks):
            text = f"{step.name} is not up to {MOST_COUPLED} different units of one family"
            self._fault(Kind.FORMATION, step, text)
        if isinstance(move, Trip):
            if move.family and families != {move.family}:
                self._fault(Kind.FORMATION, step, f"{move.name} needs {move.family} units")
            if (seats := sum(stock.seats for stock in stocks)) < move.passengers:
                text = f"{move.name} has {seats} seats for {move.passengers} passengers"
                self._fault(Kind.FORMATION, step, text)
        elif isinstance(move, EmptyRun):
            if not self._work.rules.empty_runs:
                self._fault(Kind.BROKEN, step, "empty runs are not allowed")
        else:
            station = self._network.station[move.station]
            least = station.siding_minutes
            if move.origin and move.destination:
                least = station.replatform_minutes
                if move.origin.end != move.destination.end:
                    self._fault(Kind.BROKEN, step, f"{step.name} must keep to one throat")
            if move.end - move.start < least:
                self._fault(Kind.TIMING, step, f"{step.name} needs {least} min")

    def _check_times(self, step: _Step) -> None:
        rules, move = self._work.rules, step.move
        for unit in step.units:
            came = self._came.get(unit)
            if came and bool(came.trip) != bool(step.trip) and step.time - came.time < rules.dwell:
                text = f"{unit} must stand {rules.dwell} min between a trip and a shunt"
                self._fault(Kind.TIMING, step, text)
            if not isinstance(move, Trip):
                self._under_way[unit] += move.end - move.start
                continue
            if last := self._last_trip.get(unit):
                self._connections.add((last.name, move.name))
                if (rest := step.time - last.arrival - self._under_way[unit]) < rules.turnaround:
                    text = f"{unit} has {rest} of its {rules.turnaround} min to turn round"
                    self._fault(Kind.TIMING, step, f"{text} from {last.name} to {move.name}")
            self._last_trip[unit], self._under_way[unit] = move, 0

    def _stabled(self) -> Counter[tuple[str, str]]:
        return Counter(
            (station, self._stock[unit].name)
            for (station, _), units in self._standing.items()
            for unit in units
        )

    def _check_day(self, morning: Counter[tuple[str, str]]) -> None:
        for (_, platform), units in self._standing.items():
            for unit in units if platform else ():
                self._fault(Kind.SIDINGS, self._came[unit], f"{unit} never goes to the sidings")
        for name, used in Counter(self._schedule.type_of.values()).items():
            if used > (available := self._network.stock[name].available):
                message = f"The diagrams need {used} units of {name}, and there are {available}."
                self._faults.append(Blockage(kind=Kind.FLEET, message=message))
        for (station, name), short in (morning - self._stabled()).items():
            if self._work.rules.balance:
                message = f"{station} ends the day with {short} fewer of {name} than it began with."
                self._faults.append(Blockage(kind=Kind.FLEET, message=message, station=station))
        for pin in self._work.pins:
            pair = (pin.arrival, pin.departure)
            if (pair in self._connections) == pin.forbid:
                state = "is banned, but used" if pin.forbid else "is pinned, but not used"
                message = f"The connection {pin.arrival} → {pin.departure} {state}."
                self._faults.append(Blockage(kind=Kind.PIN, message=message, trips=pair))
