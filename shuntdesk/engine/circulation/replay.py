"""Plays a schedule minute by minute on every platform. Only this may call it workable.

It shares no logic with the optimiser: it keeps a list of the units on each platform, from A to B,
and carries out each move as written.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from shuntdesk.engine.circulation.replay_cycle import next_day_blockages
from shuntdesk.engine.circulation.replay_mismatches import schedule_mismatches
from shuntdesk.model.base import millimetres
from shuntdesk.model.circulation import Berth, Blockage, Circulation, EmptyRun, Schedule, Shunt
from shuntdesk.model.circulation import BlockageKind as Kind
from shuntdesk.model.network import MOST_COUPLED, Trip, hhmm
from shuntdesk.text import listed, message

Place = tuple[str, str]  # a station and its platform; "" for its sidings


@dataclass(frozen=True)
class PlatformScene:
    """A platform just before a train leaves it, or just after one has come."""

    time: int
    station: str
    berth: Berth
    standing: tuple[str, ...]  # from A to B
    moving: tuple[str, ...]
    leaving: bool
    trip: str  # empty for a shunt


@dataclass
class PlatformReplay:
    blockages: tuple[Blockage, ...] = ()
    scenes: list[PlatformScene] = field(default_factory=list)


@dataclass(frozen=True)
class _ReplayStep:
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
        if isinstance(self.move, Shunt):
            return message("the shunt of {units}", units=" + ".join(self.units))
        return self.trip or message("the empty run of {units}", units=" + ".join(self.units))


def replay(work: Circulation, schedule: Schedule) -> PlatformReplay:
    if mismatches := tuple(
        Blockage(kind=Kind.BROKEN, message=m) for m in schedule_mismatches(work, schedule)
    ):
        return PlatformReplay(mismatches)
    return _PlatformPlayer(work, schedule).play()


class _PlatformPlayer:
    def __init__(self, work: Circulation, schedule: Schedule) -> None:
        self._work, self._network, self._schedule = work, work.network, schedule
        self._stock = {unit.name: work.network.stock[unit.type] for unit in schedule.units}
        self._standing: dict[Place, list[str]] = defaultdict(list)
        self._came: dict[str, _ReplayStep] = {}  # each unit's latest step
        self._last_trip: dict[str, Trip] = {}
        self._under_way: Counter[str] = Counter()  # minutes since its last trip
        self._connections: set[tuple[str, str]] = set()
        self._latest: dict[Place, _ReplayStep] = {}
        self._blockages: list[Blockage] = []
        self._scenes: list[PlatformScene] = []

    def play(self) -> PlatformReplay:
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
                self._check_coupling(step)
                self._leave(step)
            else:
                self._enter(step)
            self._check_berth(step)
        self._check_day(morning)
        if self._work.rules.balance:
            self._blockages += next_day_blockages(self._work, self._schedule)
        blockages = sorted(dict.fromkeys(self._blockages), key=lambda each: each.time)
        return PlatformReplay(tuple(blockages), self._scenes)

    def _steps(self) -> Iterator[_ReplayStep]:
        for trip in self._network.trips:
            units = self._schedule.units_of[trip.name]
            berth = Berth(platform=trip.origin_platform, end=trip.leaves_by)
            yield _ReplayStep(trip.departure, True, trip.origin, berth, units, trip)
            for _ in range(trip.reversals):
                units = units[::-1]
            berth = Berth(platform=trip.destination_platform, end=trip.enters_by)
            yield _ReplayStep(trip.arrival, False, trip.destination, berth, units, trip)
        for shunt in self._schedule.shunts:
            yield _ReplayStep(shunt.start, True, shunt.station, shunt.origin, shunt.units, shunt)
            units = shunt.units[::-1] if shunt.origin and shunt.destination else shunt.units
            yield _ReplayStep(shunt.end, False, shunt.station, shunt.destination, units, shunt)
        for run in self._schedule.empty_runs:
            yield _ReplayStep(run.start, True, run.origin, None, run.units, run)
            yield _ReplayStep(run.end, False, run.destination, None, run.units, run)

    def _report(self, kind: Kind, step: _ReplayStep, text: str) -> None:
        station, platform = step.place
        where = (
            message("{station} platform {platform}", station=station, platform=platform)
            if platform
            else message("{station} sidings", station=station)
        )
        self._blockages.append(
            Blockage(
                kind=kind,
                message=message(
                    "{where}, {time}: {what}.", where=where, time=hhmm(step.time), what=text
                ),
                time=step.time,
                station=station,
                platform=platform,
                trips=(step.trip,) if step.trip else (),
                units=step.units,
            )
        )

    def _show(self, step: _ReplayStep) -> None:
        if step.berth:
            standing = tuple(self._standing[step.place])
            self._scenes.append(
                PlatformScene(
                    step.time,
                    step.station,
                    step.berth,
                    standing,
                    step.units,
                    step.leaving,
                    step.trip,
                )
            )

    def _enter(self, step: _ReplayStep) -> None:
        row = self._standing[step.place]
        for unit in step.units:  # the head goes furthest in
            row.insert(0 if step.berth and step.berth.end == "A" else len(row), unit)
            self._came[unit] = step
        self._show(step)
        self._check_room(step, step.place)

    def _leave(self, step: _ReplayStep) -> None:
        self._show(step)
        row = self._standing[step.place]
        if absent := [unit for unit in step.units if unit not in row]:
            self._report(
                Kind.BROKEN,
                step,
                message("{units} is not there for {move}", units=", ".join(absent), move=step.name),
            )
        elif step.berth:
            queue = row if step.berth.end == "A" else row[::-1]
            ahead = queue[: 1 + max(map(queue.index, step.units))]
            if others := [unit for unit in ahead if unit not in step.units]:
                mates = any(self._came[o] is self._came[u] for o in others for u in step.units)
                facts = {"move": step.name, "end": step.berth.end, "units": ", ".join(others)}
                if mates:
                    text = message(
                        "{move} cannot leave by end {end}: {units}, coupled on that side, is in "
                        "its way",
                        **facts,
                    )
                    self._report(Kind.COUPLING, step, text)
                else:
                    text = message(
                        "{move} cannot leave by end {end}: {units} is in its way", **facts
                    )
                    self._report(Kind.CROSSING, step, text)
            elif tuple(ahead) != step.units:
                text = message(
                    "{move} stands as {found}, not {wanted}",
                    move=step.name,
                    found=" + ".join(ahead),
                    wanted=" + ".join(step.units),
                )
                self._report(Kind.COUPLING, step, text)
        for unit in step.units:
            for units in self._standing.values() if unit in absent else (row,):
                if unit in units:
                    units.remove(unit)

    def _check_room(self, step: _ReplayStep, place: Place) -> None:
        room = (self._network.platform[place] if place[1] else self._network.station[place[0]]).room
        if room == math.inf:
            return
        taken = sum(millimetres(self._stock[unit].length) for unit in self._standing[place])
        if taken > millimetres(room):
            kind = Kind.ACCUMULATION if place[1] else Kind.SIDINGS
            text = message(
                "{taken:metres} of units stand on {room:metres}",
                taken=taken,
                room=millimetres(room),
            )
            self._report(kind, step, text)

    def _check_berth(self, step: _ReplayStep) -> None:
        if not step.berth:
            return
        if step.berth.end not in self._network.platform[step.place].open_ends:
            text = message("{move} uses the closed end {end}", move=step.name, end=step.berth.end)
            self._report(Kind.BROKEN, step, text)
        last, self._latest[step.place] = self._latest.get(step.place), step
        if last and last.time == step.time:
            timetabled = last.trip and step.trip and last.leaving != step.leaving
            if not timetabled:
                text = message("{one} and {other} move at once", one=last.name, other=step.name)
                self._report(Kind.TIMING, step, text)

    def _check_train(self, step: _ReplayStep) -> None:
        stocks, move = [self._stock[unit] for unit in step.units], step.move
        families = {stock.family for stock in stocks}
        if len(stocks) > MOST_COUPLED or len(families) > 1 or len(set(step.units)) < len(stocks):
            text = message(
                "{move} is not up to {most} different units of one family",
                move=step.name,
                most=MOST_COUPLED,
            )
            self._report(Kind.FORMATION, step, text)
        if isinstance(move, Trip):
            if move.family and families != {move.family}:
                text = message("{trip} needs {family} units", trip=move.name, family=move.family)
                self._report(Kind.FORMATION, step, text)
            if move.types and not {stock.name for stock in stocks} <= set(move.types):
                types = listed(move.types, "or")
                text = message("{trip} needs {family} units", trip=move.name, family=types)
                self._report(Kind.FORMATION, step, text)
            if len(stocks) < move.units:
                text = message("{trip} needs {least} units", trip=move.name, least=move.units)
                self._report(Kind.FORMATION, step, text)
            if (seats := sum(stock.seats for stock in stocks)) < move.passengers:
                text = message(
                    "{trip} has {seats} seats for {passengers} passengers",
                    trip=move.name,
                    seats=seats,
                    passengers=move.passengers,
                )
                self._report(Kind.FORMATION, step, text)
        elif isinstance(move, EmptyRun):
            if not self._work.rules.empty_runs:
                self._report(Kind.BROKEN, step, message("empty runs are not allowed"))
        else:
            station = self._network.station[move.station]
            least = station.siding_minutes
            if move.origin and move.destination:
                least = station.replatform_minutes
                if move.origin.end != move.destination.end:
                    self._report(
                        Kind.BROKEN, step, message("{move} must keep to one throat", move=step.name)
                    )
                one, other = (
                    self._network.platform[move.station, berth.platform]
                    for berth in (move.origin, move.destination)
                )
                if one.name in other.no_shunt_to or other.name in one.no_shunt_to:
                    text = message(
                        "{move} cannot reach platform {to}", move=step.name, to=other.name
                    )
                    self._report(Kind.BROKEN, step, text)
            if move.end - move.start < least:
                self._report(
                    Kind.TIMING,
                    step,
                    message("{move} needs {least} min", move=step.name, least=least),
                )

    def _check_times(self, step: _ReplayStep) -> None:
        rules, move = self._work.rules, step.move
        for unit in step.units:
            came = self._came.get(unit)
            if came and bool(came.trip) != bool(step.trip) and step.time - came.time < rules.dwell:
                text = message(
                    "{unit} must stand {dwell} min between a trip and a shunt",
                    unit=unit,
                    dwell=rules.dwell,
                )
                self._report(Kind.TIMING, step, text)
            if not isinstance(move, Trip):
                self._under_way[unit] += move.end - move.start
                continue
            if last := self._last_trip.get(unit):
                self._connections.add((last.name, move.name))
                rest, stays = (
                    step.time - last.arrival - self._under_way[unit],
                    not self._under_way[unit],
                )
                if stays:
                    rest += (last.arrives_sooner + move.leaves_later) // 60
                if rest < rules.turnaround and not (stays and move.name in last.next_trips):
                    text = message(
                        "{unit} has {rest} of its {least} min to turn round from {last} to {next}",
                        unit=unit,
                        rest=rest,
                        least=rules.turnaround,
                        last=last.name,
                        next=move.name,
                    )
                    self._report(Kind.TIMING, step, text)
            self._last_trip[unit], self._under_way[unit] = move, 0

    def _check_coupling(self, step: _ReplayStep) -> None:
        station, now = self._network.station[step.station], set(step.units)
        for unit in step.units if step.berth else ():
            if not (came := self._came.get(unit)) or (before := set(came.units)) == now:
                continue
            least = station.uncoupling_minutes * bool(before - now)
            least += station.coupling_minutes * bool(now - before)
            if not station.coupling:
                text = message(
                    "{move} is coupled or uncoupled, which is banned here", move=step.name
                )
                self._report(Kind.COUPLING, step, text)
            elif step.time - came.time < least:
                text = message(
                    "{unit} has {rest} of its {least} min to be coupled or uncoupled",
                    unit=unit,
                    rest=step.time - came.time,
                    least=least,
                )
                self._report(Kind.TIMING, step, text)

    def _stabled(self) -> Counter[tuple[str, str]]:
        return Counter(
            (station, self._stock[unit].name)
            for (station, _), units in self._standing.items()
            for unit in units
        )

    def _check_day(self, morning: Counter[tuple[str, str]]) -> None:
        for (_, platform), units in self._standing.items():
            for unit in units if platform else ():
                text = message("{unit} never goes to the sidings", unit=unit)
                self._report(Kind.SIDINGS, self._came[unit], text)
        for name, used in Counter(self._schedule.type_of.values()).items():
            if used > (available := self._network.stock[name].most):
                text = message(
                    "The diagrams need {used} units of {type}, and there are {available}.",
                    used=used,
                    type=name,
                    available=available,
                )
                self._blockages.append(Blockage(kind=Kind.FLEET, message=text))
        for (station, name), short in (morning - self._stabled()).items():
            if self._work.rules.balance:
                text = message(
                    "{station} ends the day with {short} fewer of {type} than it began with.",
                    station=station,
                    short=short,
                    type=name,
                )
                self._blockages.append(Blockage(kind=Kind.FLEET, message=text, station=station))
        for trip in self._network.trips:
            for pair in ((trip.name, onward) for onward in trip.next_trips):
                if pair not in self._connections:
                    text = message(
                        "{arrival} goes on as {departure}, but none of its units does.",
                        arrival=pair[0],
                        departure=pair[1],
                    )
                    where = {"time": trip.arrival, "station": trip.destination, "trips": pair}
                    self._blockages.append(Blockage(kind=Kind.PIN, message=text).replace(**where))
        for pin in self._work.pins:
            pair = (pin.arrival, pin.departure)
            if (pair in self._connections) == pin.forbid:
                ends = {"arrival": pin.arrival, "departure": pin.departure}
                if pin.forbid:
                    text = message(
                        "The connection {arrival} → {departure} is banned, but used.", **ends
                    )
                else:
                    text = message(
                        "The connection {arrival} → {departure} is pinned, but not used.", **ends
                    )
                self._blockages.append(Blockage(kind=Kind.PIN, message=text, trips=pair))
