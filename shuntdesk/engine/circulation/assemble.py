"""Builds a schedule of named units, by following their paths through the day."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from shuntdesk.engine.circulation.flow import Flows
from shuntdesk.engine.circulation.graph import (
    NEVER,
    ConnectionGraph,
    ConnectionKind,
    EmptyRunOption,
    Types,
)
from shuntdesk.engine.circulation.platforms import UnitPath
from shuntdesk.model.circulation import Berth, EmptyRun, FleetUnit, Formation, Schedule, Shunt
from shuntdesk.model.network import MOST_COUPLED, Trip


@dataclass(frozen=True)
class _Stabled:
    ready: int
    unit: FleetUnit
    came_with: object


def assemble(graph: ConnectionGraph, flows: Flows, paths: Sequence[UnitPath]) -> Schedule:
    return _Assembly(graph, paths).schedule(flows)


class _Assembly:
    def __init__(self, graph: ConnectionGraph, paths: Sequence[UnitPath]) -> None:
        self._graph, self._paths = graph, paths
        self._before: dict[str, list[int]] = defaultdict(list)  # paths, by their index
        self._after: dict[str, list[int]] = defaultdict(list)
        for _, n in sorted((s.departs.rank, n) for n, s in enumerate(paths) if s.departs):
            self._before[paths[n].arc.departure].append(n)
        for _, n in sorted((s.arrives.rank, n) for n, s in enumerate(paths) if s.arrives):
            self._after[paths[n].arc.arrival].append(n)
        self._unit: dict[int, FleetUnit] = {}
        self._stock: dict[str, list[_Stabled]] = defaultdict(list)
        self._fleet: list[FleetUnit] = []

    def schedule(self, flows: Flows) -> Schedule:
        graph, formations, runs = self._graph, [], []
        events: list[tuple[int, bool, Trip | EmptyRunOption]] = []
        events += [(run.start, False, run) for run in flows.runs]
        events += [(graph.from_stock(trip), False, trip) for trip in graph.network.trips]
        events += [(trip.departure, True, trip) for trip in graph.network.trips]
        for time, leaves, move in sorted(events, key=lambda event: event[0]):
            if not isinstance(move, Trip):
                runs += self._run_empty(move, flows.runs[move])
            elif leaves:
                formations.append(self._run_trip(move))
            elif fresh := [n for n in self._before[move.name] if not self._paths[n].arc.arrival]:
                drawn = self._draw(move.origin, time, [self._paths[n].type for n in fresh])
                self._unit.update(zip(fresh, drawn, strict=True))
        return Schedule(
            units=tuple(sorted(self._fleet, key=lambda u: (u.type, len(u.name), u.name))),
            formations=tuple(formations),
            shunts=self._shunts(),
            empty_runs=tuple(runs),
        )

    def _draw(self, station: str, time: int, types: Sequence[str]) -> list[FleetUnit]:
        """Best a whole train as it came in, else part of one; the longest there first."""
        ready = sorted((s for s in self._stock[station] if s.ready <= time), key=lambda s: s.ready)
        trains: dict[object, Counter[str]] = defaultdict(Counter)
        for stabled in ready:
            trains[stabled.came_with][stabled.unit.type] += 1
        wanted = Counter(types)
        misfit = {k: ((wanted - had).total(), (had - wanted).total()) for k, had in trains.items()}
        ready.sort(key=lambda stabled: misfit[stabled.came_with])
        units = []
        for name in types:
            if found := next((s for s in ready if s.unit.type == name), None):
                ready.remove(found)
                self._stock[station].remove(found)
                units.append(found.unit)
            else:
                number = 1 + sum(unit.type == name for unit in self._fleet)
                self._fleet.append(FleetUnit(name=f"{name}-{number:02}", type=name))
                units.append(self._fleet[-1])
        return units

    def _run_trip(self, trip: Trip) -> Formation:
        paths, before = self._paths, self._before[trip.name]
        units = [self._unit[n] for n in before]
        arriving = units[::-1] if trip.reversals % 2 else list(units)
        for n in self._after[trip.name]:
            self._unit[n] = next(unit for unit in arriving if unit.type == paths[n].type)
            arriving.remove(self._unit[n])
            if not paths[n].arc.departure and (ready := self._graph.in_stock(trip)) != NEVER:
                self._stock[trip.destination].append(_Stabled(ready, self._unit[n], trip.name))
        return Formation(trip=trip.name, units=tuple(unit.name for unit in units))

    def _run_empty(self, run: EmptyRunOption, types: Types) -> list[EmptyRun]:
        families = defaultdict(list)
        for unit in self._draw(run.origin, run.start, types):
            families[self._graph.network.stock[unit.type].family].append(unit.name)
            self._stock[run.destination].append(_Stabled(run.end, unit, run))
        return [
            EmptyRun(units=tuple(names[n : n + MOST_COUPLED]), **vars(self._graph.on_the_line(run)))
            for names in families.values()
            for n in range(0, len(names), MOST_COUPLED)
        ]

    def _shunts(self) -> tuple[Shunt, ...]:
        network = self._graph.network
        moves: dict[Shunt, list[tuple[int, str]]] = defaultdict(list)
        for n, path in enumerate(self._paths):
            arc, off, on = path.arc, path.shunts_off, path.shunts_on
            if arc.way is ConnectionKind.STAY:
                continue
            minutes = network.station[arc.station].siding_minutes
            origin = destination = None
            if off:
                origin = Berth(platform=network.trip[arc.arrival].destination_platform, end=off.end)
            if on:
                destination = Berth(
                    platform=network.trip[arc.departure].origin_platform, end=on.end
                )
            if off and on and arc.way is ConnectionKind.REPLATFORM:
                legs = [(origin, destination, off.time, on.time, off.rank)]
            else:
                legs = [(origin, None, off.time, off.time + minutes, off.rank)] if off else []
                legs += [(None, destination, on.time - minutes, on.time, on.rank)] if on else []
            for a, b, start, end, rank in legs:
                move = Shunt(
                    station=arc.station, units=(), origin=a, destination=b, start=start, end=end
                )
                moves[move].append((rank, self._unit[n].name))
        shunts = [m.replace(units=tuple(u for _, u in sorted(units))) for m, units in moves.items()]
        return tuple(sorted(shunts, key=lambda shunt: (shunt.start, shunt.station, shunt.units)))
