"""Why arcs cannot be worked, and why a timetable cannot be run at all, in a planner's words."""

from collections import Counter
from collections.abc import Iterator, Mapping

from shuntdesk.engine.circulation.graph import Arc, Graph, Types, Way, formations
from shuntdesk.engine.circulation.platforms import windows
from shuntdesk.model.circulation import Blockage, BlockageKind
from shuntdesk.model.network import MOST_COUPLED, hhmm

_WAYS = {Way.STAY: "", Way.REPLATFORM: " (changing platform)", Way.SIDINGS: " (by the sidings)"}


def explain(
    graph: Graph, kind: BlockageKind, arcs: Mapping[Arc, Types], orders: Mapping[str, Types]
) -> Blockage:
    spans = [window for arc in arcs for window in windows(graph, arc)]
    spans.sort(key=lambda window: -window.end)
    platform = Counter(window.platform for window in spans).most_common(1)[0][0]
    time = max(window.start for window in spans if window.platform == platform)
    mixed = " and ".join(f"{trip} ({' + '.join(types)})" for trip, types in orders.items())
    cause = {
        BlockageKind.CROSSING: "whenever they are shunted, a unit that must leave is blocked in",
        BlockageKind.ACCUMULATION: f"the units gather beyond the platform's {platform.length:g} m",
        BlockageKind.COUPLING: "in no coupling order can each portion join or leave its train",
        BlockageKind.REVERSAL: f"after reversing on the way, {mixed} comes in the wrong order",
        BlockageKind.PROPAGATION: f"{mixed} is coupled in one order and must divide in another",
    }[kind]
    where = f"{platform.station} platform {platform.name}, {hhmm(time)}"
    trips = dict.fromkeys(trip for arc in arcs for trip in (arc.arrival, arc.departure) if trip)
    return Blockage(
        kind=kind,
        message=f"{where}: {', '.join(map(_connection, arcs))} cannot all be worked: {cause}.",
        time=time,
        station=platform.station,
        platform=platform.name,
        trips=tuple(trips),
    )


def _connection(arc: Arc) -> str:
    way = _WAYS[arc.way] if arc.arrival and arc.departure else ""
    return f"{arc.arrival or 'sidings'} → {arc.departure or 'sidings'}{way}"


def refusals(graph: Graph) -> Iterator[Blockage]:
    """Proofs that need no search."""
    network = graph.network
    seen: dict[tuple[str, str, str, int], str] = {}
    for trip in network.trips:
        if not formations(network, trip):
            room = min(network.first_platform(trip).length, network.last_platform(trip).length)
            message = (
                f"{trip.name} needs {trip.passengers} seats: no {MOST_COUPLED} or fewer units of "
                f"{trip.family or 'one family'} in the fleet have them within {room:g} m."
            )
            kind = BlockageKind.FORMATION
            yield Blockage(kind=kind, message=message, time=trip.departure, trips=(trip.name,))
        for call in (
            ("leave", trip.origin, trip.origin_platform, trip.departure),
            ("reach", trip.destination, trip.destination_platform, trip.arrival),
        ):
            if (other := seen.setdefault(call, trip.name)) != trip.name:
                verb, station, platform, time = call
                yield Blockage(
                    kind=BlockageKind.TIMING,
                    message=f"{other} and {trip.name} both {verb} {station} platform {platform} "
                    f"at {hhmm(time)}.",
                    time=time,
                    station=station,
                    platform=platform,
                    trips=(other, trip.name),
                )
    connections = {(arc.arrival, arc.departure) for arc in graph.arcs}
    for pin in graph.work.pins:
        if not pin.forbid and (pin.arrival, pin.departure) not in connections:
            message = (
                f"The pin {pin.arrival} → {pin.departure} cannot hold: it needs one station, one "
                "family, time to turn round and shunt, and no ban on the same connection."
            )
            yield Blockage(
                kind=BlockageKind.PIN, message=message, trips=(pin.arrival, pin.departure)
            )


def shortage(graph: Graph, by_stations: bool) -> Blockage:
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
                units = f"{family} units".strip()
                message = f"At {hhmm(time)} the trips need {busy} {units}, and there are {fleet}."
                return Blockage(kind=BlockageKind.FLEET, message=message, time=time)
    limits = ["the fleet", "the room in the sidings and at the platforms"]
    limits += ["the pins"] * bool(work.pins) + ["the overnight balance"] * work.rules.balance
    message = f"No diagrams cover every trip within {', '.join(limits[:-1])} and {limits[-1]}"
    message += ", except those with the blockages that follow." if by_stations else "."
    return Blockage(kind=BlockageKind.FLEET, message=message)
