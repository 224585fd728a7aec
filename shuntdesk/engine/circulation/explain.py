"""Why arcs cannot be worked, and why a timetable cannot be run at all, in a planner's words."""

from collections import Counter
from collections.abc import Iterator, Mapping

from shuntdesk.engine.circulation.graph import (
    ConnectionArc,
    ConnectionGraph,
    ConnectionKind,
    Types,
    formations,
)
from shuntdesk.engine.circulation.platforms import windows
from shuntdesk.model.base import millimetres
from shuntdesk.model.circulation import Blockage, BlockageKind
from shuntdesk.model.network import MOST_COUPLED, hhmm
from shuntdesk.text import Message, joined, listed, message


def explain(
    graph: ConnectionGraph,
    kind: BlockageKind,
    arcs: Mapping[ConnectionArc, Types],
    orders: Mapping[str, Types],
) -> Blockage:
    spans = [window for arc in arcs for window in windows(graph, arc)]
    spans.sort(key=lambda window: -window.end)
    platform = Counter(window.platform for window in spans).most_common(1)[0][0]
    time = max(window.start for window in spans if window.platform == platform)
    mixed = listed(f"{trip} ({' + '.join(types)})" for trip, types in orders.items())
    cause = {
        BlockageKind.CROSSING: message(
            "whenever they are shunted, a unit that must leave is blocked in"
        ),
        BlockageKind.ACCUMULATION: message(
            "the units gather beyond the platform's {length:metres}",
            length=millimetres(platform.length),
        ),
        BlockageKind.COUPLING: message(
            "in no coupling order can each portion join or leave its train"
        ),
        BlockageKind.REVERSAL: message(
            "after reversing on the way, {trips} comes in the wrong order", trips=mixed
        ),
        BlockageKind.PROPAGATION: message(
            "{trips} is coupled in one order and must divide in another", trips=mixed
        ),
    }[kind]
    trips = dict.fromkeys(trip for arc in arcs for trip in (arc.arrival, arc.departure) if trip)
    return Blockage(
        kind=kind,
        message=message(
            "{station} platform {platform}, {time}: {connections} cannot all be worked: {cause}.",
            station=platform.station,
            platform=platform.name,
            time=hhmm(time),
            connections=joined(map(_connection, arcs), ", "),
            cause=cause,
        ),
        time=time,
        station=platform.station,
        platform=platform.name,
        trips=tuple(trips),
    )


def _connection(arc: ConnectionArc) -> Message:
    if not arc.arrival:
        return message("sidings → {departure}", departure=arc.departure)
    if not arc.departure:
        return message("{arrival} → sidings", arrival=arc.arrival)
    trips = {"arrival": arc.arrival, "departure": arc.departure}
    return {
        ConnectionKind.STAY: message("{arrival} → {departure}", **trips),
        ConnectionKind.REPLATFORM: message("{arrival} → {departure} (changing platform)", **trips),
        ConnectionKind.SIDINGS: message("{arrival} → {departure} (by the sidings)", **trips),
    }[arc.way]


def refusals(graph: ConnectionGraph) -> Iterator[Blockage]:
    """Proofs that need no search."""
    network = graph.network
    seen: dict[tuple[bool, str, str, int], str] = {}
    for trip in graph.checked(network.trips):
        if not formations(network, trip):
            room = min(network.first_platform(trip).length, network.last_platform(trip).length)
            text = message(
                "{trip} needs {seats} seats: no {most} or fewer units of {family} in the fleet "
                "have them within {room:metres}.",
                trip=trip.name,
                seats=trip.passengers,
                most=MOST_COUPLED,
                family=trip.family or message("one family"),
                room=millimetres(room),
            )
            kind = BlockageKind.FORMATION
            yield Blockage(kind=kind, message=text, time=trip.departure, trips=(trip.name,))
        for call in (
            (True, trip.origin, trip.origin_platform, trip.departure),
            (False, trip.destination, trip.destination_platform, trip.arrival),
        ):
            if (other := seen.setdefault(call, trip.name)) != trip.name:
                leaving, station, platform, time = call
                facts = {
                    "one": other,
                    "other": trip.name,
                    "station": station,
                    "platform": platform,
                    "time": hhmm(time),
                }
                yield Blockage(
                    kind=BlockageKind.TIMING,
                    message=message(
                        "{one} and {other} both leave {station} platform {platform} at {time}.",
                        **facts,
                    )
                    if leaving
                    else message(
                        "{one} and {other} both reach {station} platform {platform} at {time}.",
                        **facts,
                    ),
                    time=time,
                    station=station,
                    platform=platform,
                    trips=(other, trip.name),
                )
    connections = {(arc.arrival, arc.departure) for arc in graph.arcs}
    for pin in graph.work.pins:
        if not pin.forbid and (pin.arrival, pin.departure) not in connections:
            text = message(
                "The pin {arrival} → {departure} cannot hold: it needs one station, one "
                "family, time to turn round and shunt, and no ban on the same connection.",
                arrival=pin.arrival,
                departure=pin.departure,
            )
            yield Blockage(kind=BlockageKind.PIN, message=text, trips=(pin.arrival, pin.departure))


def shortage(graph: ConnectionGraph, by_stations: bool) -> Blockage:
    """For a flow that is proved to have no solution."""
    network, work = graph.network, graph.work
    for family in sorted({stock.family for stock in network.fleet} | {""}):
        fleet = sum(s.available for s in network.fleet if family in ("", s.family))
        changes: list[tuple[int, int]] = []
        for trip in network.trips:
            if family in ("", trip.family):
                least = min(map(len, formations(network, trip)))
                changes += (trip.departure, least), (trip.arrival + work.rules.turnaround, -least)
        busy = 0
        for time, change in sorted(changes):
            if (busy := busy + change) > fleet:
                units = message("{family} units", family=family) if family else message("units")
                text = message(
                    "At {time} the trips need {busy} {units}, and there are {fleet}.",
                    time=hhmm(time),
                    busy=busy,
                    units=units,
                    fleet=fleet,
                )
                return Blockage(kind=BlockageKind.FLEET, message=text, time=time)
    limits = [message("the fleet"), message("the room in the sidings and at the platforms")]
    limits += [message("the pins")] * bool(work.pins)
    limits += [message("the overnight balance")] * work.rules.balance
    if by_stations:
        text = message(
            "No diagrams cover every trip within {limits}, except those with the conflicts that "
            "follow.",
            limits=listed(limits),
        )
    else:
        text = message("No diagrams cover every trip within {limits}.", limits=listed(limits))
    return Blockage(kind=BlockageKind.FLEET, message=text)
