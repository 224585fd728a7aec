"""What is unfinished or wrong in a yard, in words for whoever is drawing it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx

from shuntdesk.model.base import SIDES, Side, opposite
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Part, PartKind, Yard

_FOUR_WAY = (PartKind.ENGLISH_SWITCH, PartKind.HALF_ENGLISH_SWITCH, PartKind.INTERSECTION)


@dataclass(frozen=True, slots=True)
class Fault:
    message: str
    part: int | None = None


def has_room(part: Part, side: Side) -> bool:
    """Whether one more neighbour fits on that side."""
    here, there = len(part.neighbours(side)), len(part.neighbours(opposite(side)))
    match part.kind:
        case PartKind.TRACK:
            return not here
        case PartKind.SWITCH:
            return here < 2 and here + there < 3
        case PartKind.BUMPER:
            return not here + there
    return part.kind in _FOUR_WAY and here < 2


def yard_faults(yard: Yard, scenario: Scenario) -> tuple[Fault, ...]:
    checks = (_joints(yard), _tracks(yard), _names(yard), _islands(yard), _facilities(yard))
    return (*(fault for check in checks for fault in check), *_needs(yard, scenario))


def _called(part: Part) -> str:
    name = part.name or str(part.id)
    return f"Track {name}" if part.kind is PartKind.TRACK else name


def _joints(yard: Yard) -> Iterator[Fault]:
    for part in yard.parts:
        name, shape = _called(part), sorted((len(part.a_side), len(part.b_side)))
        for each in dict.fromkeys(part.a_side + part.b_side):
            other = yard.part.get(each)
            if other is None:
                yield Fault(f"{name} joins part {each}, which does not exist.", part.id)
            elif part.id not in other.a_side + other.b_side:
                yield Fault(f"{name} joins {_called(other)}, but not the other way round.", part.id)
        has = f"It has {shape[0]} and {shape[1]}."
        if part.kind is PartKind.TRACK:
            for side in SIDES:
                if not part.neighbours(side):
                    advice = "Join it, or give it a buffer stop or a main line."
                    yield Fault(f"{name} is open at its {side} end. {advice}", part.id)
                elif len(part.neighbours(side)) > 1:
                    yield Fault(f"{name} forks at its {side} end without a switch.", part.id)
        elif part.kind is PartKind.SWITCH and shape != [1, 2]:
            yield Fault(f"{name} needs one line on one side and two on the other. {has}", part.id)
        elif part.kind in _FOUR_WAY and shape != [2, 2]:
            yield Fault(f"{name} needs two lines on each side. {has}", part.id)
        elif part.kind is PartKind.BUMPER and shape != [0, 1]:
            yield Fault(f"{name} must end exactly one line.", part.id)


def _tracks(yard: Yard) -> Iterator[Fault]:
    for part in yard.parts:
        if part.kind is PartKind.TRACK and part.parking_allowed and part.length <= 0:
            yield Fault(f"{_called(part)} allows parking but has no length.", part.id)
    if yard.parts and not any(part.parking_allowed for part in yard.parts):
        yield Fault("No track allows parking.")


def _names(yard: Yard) -> Iterator[Fault]:
    """Timetables name tracks, and ignore letter case."""
    tracks = [part for part in yard.parts if part.kind is PartKind.TRACK and part.length > 0]
    uses = Counter(part.name.strip().casefold() for part in tracks)
    for part in tracks:
        if not part.name.strip():
            yield Fault(f"{_called(part)} has no name.", part.id)
        elif uses.pop(part.name.strip().casefold(), 0) > 1:
            yield Fault(f"More than one track is called {part.name}.", part.id)


def _graph(yard: Yard) -> "nx.Graph[int]":
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(part.id for part in yard.parts if part.kind is not PartKind.BUILDING)
    for part in yard.parts:
        graph.add_edges_from((part.id, n) for n in part.a_side + part.b_side if n in yard.part)
    return graph


def _islands(yard: Yard) -> Iterator[Fault]:
    """A part on its own is already reported for its open ends."""
    for island in sorted(nx.connected_components(_graph(yard)), key=len, reverse=True)[1:]:
        if len(island) > 1:
            part = max((yard.part[each] for each in sorted(island)), key=lambda part: part.length)
            yield Fault(f"{_called(part)} is not joined to the rest of the yard.", part.id)


def _facilities(yard: Yard) -> Iterator[Fault]:
    for facility in yard.facilities:
        tracks = [yard.part[track] for track in facility.tracks if track in yard.part]
        if not tracks:
            yield Fault(f"{facility.name} has no track.")
        elif not any(track.reversal_allowed for track in tracks):
            message = f"{facility.name} has no track where a train may stop."
            yield Fault(message, tracks[0].id)
        if not facility.tasks:
            yield Fault(f"{facility.name} offers no task.")


def _needs(yard: Yard, scenario: Scenario) -> Iterator[Fault]:
    """What the trains ask of the yard."""
    offered = {task for facility in yard.facilities for task in facility.tasks}
    needed = Counter(task.name for unit in scenario.unit.values() for task in unit.tasks)
    for task, units in needed.items():
        if task not in offered:
            yield Fault(f"No facility offers {task}, which is a task of {units} of the units.")
    islands = nx.connected_components(_graph(yard))
    island_of = {part: n for n, island in enumerate(islands) for part in island}
    ways = {(train.entry, train.track): train for train in reversed(scenario.arrivals)}
    leaving = {(train.exit, train.track): train for train in reversed(scenario.departures)}
    for (gate, track), train in (leaving | ways).items():
        if gate in yard.part and track in yard.part and island_of.get(gate) != island_of.get(track):
            ends = f"{_called(yard.part[track])} is cut off from {_called(yard.part[gate])}"
            yield Fault(f"{ends}, which train {train.label} uses.", track)
