"""A station's night as a shunting scenario: the diagrams' last moves in, and their first out."""

from collections import Counter
from collections.abc import Iterator

from shuntdesk.engine.circulation.diagrams import diagrams
from shuntdesk.model.base import millimetres
from shuntdesk.model.circulation import EmptyRun, Schedule, Shunt
from shuntdesk.model.errors import InputError
from shuntdesk.model.network import Network, Trip
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Slot, Unit, UnitType
from shuntdesk.model.yard import Part, Yard
from shuntdesk.text import DAY, Message, joined, message

CARRIAGE = 23  # metres
SPACING = 600  # seconds between two trains on the gateway
MARGIN = 3600

Train = tuple[int, str, tuple[str, ...]]  # seconds, a trip's name, and units head first


def overnight_scenario(
    network: Network, schedule: Schedule, station: str, yard: Yard, track: int, gate: int
) -> tuple[Scenario, tuple[str, ...]]:
    """The next morning repeats this one. Trains use `track`, from and towards `gate`."""
    if station not in network.station:
        raise InputError("", "", unknown_station(network, station))
    coming, going = (sorted(_trains(network, schedule, station, last)) for last in (True, False))
    if not coming and not going:
        raise InputError("", "", message("no unit spends the night at {station}", station=station))
    type_of = schedule.type_of
    types = _unit_types(network, {type_of[u] for *_, units in coming + going for u in units})
    renamed = joined(
        (message("{old} is {new}", old=name, new=each.name) for name, each in types.items()), ", "
    )
    notices = [
        message(
            "In the yard, {renamed}. Coupling, splitting and reversing times are assumed, and no "
            "unit has tasks yet.",
            renamed=renamed,
        )
    ]
    ins, outs = _spaced([t for t, *_ in coming], 1), _spaced([t for t, *_ in going][::-1], -1)[::-1]
    if moved := sum(a != b for a, (b, *_) in zip(ins + outs, coming + going, strict=True)):
        notices.append(
            message(
                "To keep {gap:duration} apart on the gateway, {n} of the trains come later "
                "or leave earlier than their shunts.",
                gap=SPACING,
                n=moved,
            )
        )
    start, end = max(0, min(ins + outs) - MARGIN), max(ins + outs) + MARGIN
    ids = {unit.name: n for n, unit in enumerate(schedule.units, start=1)}
    arrivals = []
    for id, (time, (_, name, units)) in enumerate(zip(ins, coming, strict=True), start=1):
        members = tuple(Unit(id=ids[u], name=u, type=types[type_of[u]].name) for u in units)
        arrivals.append(
            Arrival(id=id, name=name, units=members, track=track, entry=gate, time=time, ready=time)
        )
    departures = []
    for id, (time, (_, name, units)) in enumerate(zip(outs, going, strict=True), len(ins) + 1):
        slots = tuple(Slot(type=types[type_of[u]].name) for u in units)
        departures.append(
            Departure(id=id, name=name, slots=slots, track=track, exit=gate, ready=time, time=time)
        )
    scenario = Scenario(
        start=start,
        end=end,
        unit_types=tuple(types.values()),
        arrivals=tuple(arrivals),
        departures=tuple(departures),
    )
    scenario = _balanced(scenario, yard, len(ids) + 1)
    if scenario.standing_at_start or scenario.standing_at_end:
        notices.append(
            message(
                "The stock does not balance at {station}. Units that stand in the yard already: "
                "{before}; that stay there: {after}.",
                station=station,
                before=len(scenario.standing_at_start),
                after=len(scenario.standing_at_end),
            )
        )
    return scenario, tuple(notices)


def unknown_station(network: Network, station: str) -> Message:
    known = ", ".join(network.station)
    return message("there is no station {station}: {known}", station=station, known=known)


def _trains(network: Network, schedule: Schedule, station: str, last: bool) -> Iterator[Train]:
    """Of a shunt, only the units that end (or begin) their day with it."""
    ends: dict[Shunt | EmptyRun, dict[str, str]] = {}
    for unit, moves in diagrams(network, schedule).items():
        moves = moves[::-1] if last else moves
        if moves and not isinstance(move := moves[0], Trip):
            trip = next((m.name for m in moves if isinstance(m, Trip)), unit)
            ends.setdefault(move, {})[unit] = trip
    for move, trips in ends.items():
        if isinstance(move, Shunt):
            place = move.station
        else:
            place = move.destination if last else move.origin
        if place == station:
            units = tuple(unit for unit in move.units if unit in trips)
            yield 60 * move.end if last else 60 * move.start + DAY, trips[units[0]], units


def _spaced(times: list[int], way: int) -> list[int]:
    spaced: list[int] = []
    for time in times:
        crowded = spaced and way * (time - spaced[-1]) < SPACING
        spaced.append(spaced[-1] + way * SPACING if crowded else time)
    return spaced


def _unit_types(network: Network, names: set[str]) -> dict[str, UnitType]:
    """HIP tells a family's types apart by their carriages, so these must differ."""
    types: dict[str, UnitType] = {}
    for stock in sorted((network.stock[name] for name in names), key=lambda s: (s.length, s.name)):
        taken = [each.carriages + 1 for each in types.values() if each.family == stock.family]
        types[stock.name] = UnitType(
            family=stock.family,
            carriages=max(1, round(stock.length / CARRIAGE), *taken),
            length=stock.length,
            combine_time=180,
            split_time=120,
            reversal_time=120,
        )
    return types


def _balanced(scenario: Scenario, yard: Yard, first_unit: int) -> Scenario:
    """Units that the morning lacks stand in the yard already; those left over stay."""
    came = Counter(unit.type for unit in scenario.unit.values())
    went = Counter(slot.type for train in scenario.departures for slot in train.slots)
    room = {part: millimetres(part.length) for part in yard.parts if part.parking_allowed}
    if came != went and not room:
        raise InputError("", "", message("the yard has no track to park on"))
    id = len(scenario.arrivals) + len(scenario.departures)
    first: list[Arrival] = []
    last: list[Departure] = []
    for n, name in enumerate((went - came).elements()):
        part = max(room, key=room.__getitem__)
        room[part] -= millimetres(scenario.unit_type[name].length)
        if room[part] < 0:
            raise InputError(
                "", "", message("the yard is too small for the units that the morning needs")
            )
        first.append(
            Arrival(
                id=(id := id + 1),
                units=(Unit(id=first_unit + n, type=name),),
                track=part.id,
                entry=_neighbour(part),
                time=scenario.start,
                ready=scenario.start,
                standing_index=sum(train.track == part.id for train in first),
            )
        )
    for name in (came - went).elements():
        part = max(room, key=lambda part: part.length)
        last.append(
            Departure(
                id=(id := id + 1),
                slots=(Slot(type=name),),
                track=part.id,
                exit=_neighbour(part),
                ready=scenario.end,
                time=scenario.end,
                any_track=True,
            )
        )
    return scenario.replace(standing_at_start=tuple(first), standing_at_end=tuple(last))


def _neighbour(part: Part) -> int:
    return (*part.a_side, *part.b_side, part.id)[0]
