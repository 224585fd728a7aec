"""What is unfinished or wrong in a yard, in words for whoever is drawing it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import networkx as nx

from shuntdesk.engine.operations import Permissions, operations_for
from shuntdesk.model.base import SIDES, Side, opposite
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Part, PartKind, Yard
from shuntdesk.text import Message, message

_FOUR_WAY = (PartKind.ENGLISH_SWITCH, PartKind.HALF_ENGLISH_SWITCH, PartKind.INTERSECTION)


@dataclass(frozen=True, slots=True)
class YardDefect:
    """Something that the yard editor lists as still to be put right."""

    message: Message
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


def yard_defects(yard: Yard, scenario: Scenario) -> tuple[YardDefect, ...]:
    permissions = operations_for(yard, scenario).permissions
    checks = (
        _joints(yard),
        _tracks(yard, permissions),
        _names(yard),
        _islands(yard),
        _facilities(yard, permissions),
    )
    return (*(fault for check in checks for fault in check), *_needs(yard, scenario))


def _called(part: Part) -> Message:
    name = part.name or str(part.id)
    return (
        message("Track {name}", name=name)
        if part.kind is PartKind.TRACK
        else message("{name}", name=name)
    )


def _joints(yard: Yard) -> Iterator[YardDefect]:
    for part in yard.parts:
        for text in (*_one_sided_joints(yard, part), *_wrong_number_of_joints(part)):
            yield YardDefect(text, part.id)


def _one_sided_joints(yard: Yard, part: Part) -> Iterator[Message]:
    name = _called(part)
    for id in dict.fromkeys(part.a_side + part.b_side):
        if (other := yard.part.get(id)) is None:
            yield message("{part} joins part {id}, which does not exist.", part=name, id=id)
        elif other.side_of(part.id) is None:
            yield message(
                "{part} joins {other}, but not the other way round.",
                part=name,
                other=_called(other),
            )


def _wrong_number_of_joints(part: Part) -> Iterator[Message]:
    name, (fewer, more) = _called(part), sorted((len(part.a_side), len(part.b_side)))
    if part.kind is PartKind.TRACK:
        for side in SIDES:
            if not part.neighbours(side):
                yield message(
                    "{part} is open at its {side} end. Join it, or give it a buffer stop or a "
                    "main line.",
                    part=name, side=side,
                )  # fmt: skip
            elif len(part.neighbours(side)) > 1:
                yield message(
                    "{part} forks at its {side} end without a switch.", part=name, side=side
                )
    elif part.kind is PartKind.SWITCH and (fewer, more) != (1, 2):
        yield message(
            "{part} needs one line on one side and two on the other. It has {fewer} and {more}.",
            part=name, fewer=fewer, more=more,
        )  # fmt: skip
    elif part.kind in _FOUR_WAY and (fewer, more) != (2, 2):
        yield message(
            "{part} needs two lines on each side. It has {fewer} and {more}.",
            part=name, fewer=fewer, more=more,
        )  # fmt: skip
    elif part.kind is PartKind.BUMPER and (fewer, more) != (0, 1):
        yield message("{part} must end exactly one line.", part=name)


def _tracks(yard: Yard, permissions: Permissions) -> Iterator[YardDefect]:
    for part in yard.parts:
        if part.kind is PartKind.TRACK and permissions.may_park(part.id) and part.length <= 0:
            yield YardDefect(
                message("{part} allows parking but has no length.", part=_called(part)), part.id
            )
    if yard.parts and not permissions.parking:
        yield YardDefect(message("No track allows parking."))


def _names(yard: Yard) -> Iterator[YardDefect]:
    """Timetables name tracks, and ignore letter case."""
    tracks = [part for part in yard.parts if part.kind is PartKind.TRACK and part.length > 0]
    uses = Counter(part.name.strip().casefold() for part in tracks)
    for part in tracks:
        if not part.name.strip():
            yield YardDefect(message("{part} has no name.", part=_called(part)), part.id)
        elif uses.pop(part.name.strip().casefold(), 0) > 1:
            yield YardDefect(
                message("More than one track is called {name}.", name=part.name), part.id
            )


def _graph(yard: Yard) -> "nx.Graph[int]":
    graph: nx.Graph[int] = nx.Graph()
    graph.add_nodes_from(part.id for part in yard.parts if part.kind is not PartKind.BUILDING)
    for part in yard.parts:
        graph.add_edges_from((part.id, n) for n in part.a_side + part.b_side if n in yard.part)
    return graph


def _islands(yard: Yard) -> Iterator[YardDefect]:
    """A part on its own is already reported for its open ends."""
    for island in sorted(nx.connected_components(_graph(yard)), key=len, reverse=True)[1:]:
        if len(island) > 1:
            part = max((yard.part[each] for each in sorted(island)), key=lambda part: part.length)
            yield YardDefect(
                message("{part} is not joined to the rest of the yard.", part=_called(part)),
                part.id,
            )


def _facilities(yard: Yard, permissions: Permissions) -> Iterator[YardDefect]:
    for facility in yard.facilities:
        tracks = [yard.part[track] for track in facility.tracks if track in yard.part]
        if not tracks:
            yield YardDefect(message("{name} has no track.", name=facility.name))
        elif not any(permissions.may_turn(track.id) for track in tracks):
            text = message("{name} has no track where a train may stop.", name=facility.name)
            yield YardDefect(text, tracks[0].id)
        if not facility.tasks:
            yield YardDefect(message("{name} offers no task.", name=facility.name))


def _needs(yard: Yard, scenario: Scenario) -> Iterator[YardDefect]:
    """What the trains ask of the yard."""
    offered = {task for facility in yard.facilities for task in facility.tasks}
    needed = Counter(task.name for unit in scenario.unit.values() for task in unit.tasks)
    for task, units in needed.items():
        if task not in offered:
            text = message(
                "No facility offers {task}, which is a task of {count} of the units.",
                task=task, count=units,
            )  # fmt: skip
            yield YardDefect(text)
    islands = nx.connected_components(_graph(yard))
    island_of = {part: n for n, island in enumerate(islands) for part in island}
    ways = {(train.entry, train.track): train for train in reversed(scenario.arrivals)}
    leaving = {(train.exit, train.track): train for train in reversed(scenario.departures)}
    for (gate, track), train in (leaving | ways).items():
        if gate in yard.part and track in yard.part and island_of.get(gate) != island_of.get(track):
            text = message(
                "{track} is cut off from {line}, which train {train} uses.",
                track=_called(yard.part[track]), line=_called(yard.part[gate]), train=train.label,
            )  # fmt: skip
            yield YardDefect(text, track)
