"""Why arcs cannot be worked, and why a timetable cannot be run at all, in a planner's words."""

import math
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
from shuntdesk.model.network import MOST_COUPLED, Network, Terminal, Trip, hhmm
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
            length=millimetres(platform.length or 0),
        ),
        BlockageKind.COUPLING: _coupling_cause(graph.network.station[platform.station]),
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


def _coupling_cause(station: Terminal) -> Message:
    if not station.coupling:
        return message("coupling is banned at its platforms")
    if station.coupling_minutes or station.uncoupling_minutes:
        return message("in no coupling order can each portion join or leave its train in time")
    return message("in no coupling order can each portion join or leave its train")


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
            yield _no_formation(network, trip)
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
    for arrival, departure in sorted(graph.work.required - connections):
        yield _no_connection(network, arrival, departure)


def _no_formation(network: Network, trip: Trip) -> Blockage:
    room = min(network.first_platform(trip).room, network.last_platform(trip).room)
    facts = {
        "station": trip.origin,
        "time": hhmm(trip.departure),
        "trip": trip.name,
        "seats": trip.passengers,
        "least": trip.units,
        "most": MOST_COUPLED,
        "family": listed(trip.types, "or") if trip.types else trip.family or message("one family"),
    }
    if room == math.inf:
        text = message(
            "{station}, {time}: {trip} needs {seats} seats: no {least} to {most} units of {family} "
            "in the fleet have them.",
            **facts,
        )
    else:
        text = message(
            "{station}, {time}: {trip} needs {seats} seats: no {least} to {most} units of {family} "
            "in the fleet have them within {room:metres}.",
            room=millimetres(room),
            **facts,
        )
    return Blockage(
        kind=BlockageKind.FORMATION,
        message=text,
        time=trip.departure,
        station=trip.origin,
        trips=(trip.name,),
    )


def _no_connection(network: Network, arrival: str, departure: str) -> Blockage:
    trip, trips = network.trip.get(arrival), {"arrival": arrival, "departure": departure}
    what = message("The pin {arrival} → {departure}", **trips)
    if trip and departure in trip.next_trips:
        what = message("The connection {arrival} → {departure}", **trips)
    text = message(
        "{connection} cannot hold: it needs one station, one type, time to turn round and shunt, "
        "and no ban on the same connection.",
        connection=what,
    )
    if trip:
        text = message(
            "{station}, {time}: {why}", station=trip.destination, time=hhmm(trip.arrival), why=text
        )
    return Blockage(
        kind=BlockageKind.PIN,
        message=text,
        time=trip.arrival if trip else 0,
        station=trip.destination if trip else "",
        trips=(arrival, departure),
    )
