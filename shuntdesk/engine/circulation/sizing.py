"""Reduces the fleet to its largest types for a quicker flow, and then assigns shorter types."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.circulation.graph import formations
from shuntdesk.model.circulation import Circulation, FleetUnit, Schedule
from shuntdesk.model.network import Network


def narrower_fleets(network: Network, budget: TimeBudget) -> Iterator[Network]:
    """With the roomiest type of each family, then the two roomiest, and so on short of all."""
    families = defaultdict(list)
    for stock in sorted(network.fleet, key=lambda stock: (-stock.seats, stock.length)):
        if stock.most:
            families[stock.family].append(stock)
    for count in range(1, max(map(len, families.values()), default=0)):
        kept = {stock for family in families.values() for stock in family[:count]}
        fleet = tuple(s if s in kept else s.replace(available=0) for s in network.fleet)
        narrower = network.replace(fleet=fleet)
        if all(formations(narrower, trip) for trip in budget.checked(network.trips)):
            yield narrower


def downsized(work: Circulation, schedule: Schedule) -> Schedule:
    """Gives each diagram the shortest type that still seats everyone. No move changes."""
    network, trips = work.network, defaultdict(list)
    stock = {unit.name: network.stock[unit.type] for unit in schedule.units}
    spare = Counter({each.name: each.most for each in network.fleet})
    spare.subtract(schedule.type_of.values())
    for formation in schedule.formations:
        for unit in formation.units:
            trips[unit].append(network.trip[formation.trip])
    for unit in sorted(stock, key=lambda unit: -sum(trip.km for trip in trips[unit])):
        now = stock[unit]
        surplus = min(
            (
                sum(stock[u].seats for u in schedule.units_of[t.name]) - t.passengers
                for t in trips[unit]
            ),
            default=now.seats,
        )
        others = [
            other
            for other in network.fleet
            if other.family == now.family
            and spare[other.name]
            and all(other.name in trip.types for trip in trips[unit] if trip.types)
            and other.seats >= now.seats - surplus
        ]
        stock[unit] = min([now, *others], key=lambda each: each.length)
        spare[now.name] += 1
        spare[stock[unit].name] -= 1
    return renamed(schedule, {unit: each.name for unit, each in stock.items()}, Counter())


def renamed(schedule: Schedule, types: dict[str, str], numbers: Counter[str]) -> Schedule:
    """Each type's units are numbered in the order in which they enter service, counting on from
    `numbers`."""
    names = {}
    working = [unit for formation in schedule.formations for unit in formation.units]
    for unit in dict.fromkeys([*working, *types]):
        numbers[types[unit]] += 1
        names[unit] = f"{types[unit]}-{numbers[types[unit]]:02}"
    moves = {
        part: tuple(
            m.replace(units=tuple(names[u] for u in m.units)) for m in getattr(schedule, part)
        )
        for part in ("formations", "shunts", "empty_runs")
    }
    units = (FleetUnit(name=names[u], type=types[u]) for u in sorted(names, key=types.__getitem__))
    return schedule.replace(units=tuple(units), **moves)
