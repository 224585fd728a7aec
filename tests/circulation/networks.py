"""Small networks, written a trip to a line."""

import random

from shuntdesk.model.circulation import Circulation, ConnectionPin, UnitRules
from shuntdesk.model.network import Network, Platform, Stock, Terminal, Trip

X = Stock(name="X", family="F", seats=100, length=50, available=9)
Y = Stock(name="Y", family="F", seats=150, length=60, available=9)


def minutes(text):
    return int(text[:-3]) * 60 + int(text[-2:])


def work(*lines, fleet=(X, Y), length=200, sidings=None, pins=(), bans=(), **rules):
    """`T1 P/1/A 07:00 Q/1/B 07:30 passengers=200`. A platform is open at the ends in use.
    Shunts take 4 min to the sidings, of 1000 m unless given, and 3 min to another platform."""
    trips, ends = [], {}
    for line in lines:
        name, origin, departure, destination, arrival, *more = line.split()
        first, last = origin.split("/"), destination.split("/")
        fields = dict(zip(("origin", "origin_platform", "leaves_by"), first, strict=True))
        fields |= zip(("destination", "destination_platform", "enters_by"), last, strict=True)
        fields |= {"departure": minutes(departure), "arrival": minutes(arrival), "km": 10}
        trips.append(Trip(name=name, **fields | dict(each.split("=") for each in more)))
        for station, platform, end in (first, last):
            ends.setdefault((station, platform), set()).add(end)
    platforms = [
        Platform(station=station, name=name, open_ends="".join(sorted(used)), length=length)
        for (station, name), used in ends.items()
    ]
    stations = [
        Terminal(
            name=name,
            siding_length=(sidings or {}).get(name, 1000),
            replatform_minutes=3,
            siding_minutes=4,
        )
        for name in sorted({station for station, _ in ends})
    ]
    network = Network(trips=trips, fleet=fleet, platforms=platforms, stations=stations)
    pinned = [
        ConnectionPin(arrival=pair.split(">")[0], departure=pair.split(">")[1], forbid=forbid)
        for pairs, forbid in ((pins, False), (bans, True))
        for pair in pairs
    ]
    return Circulation(network=network, rules=UnitRules(**rules), pins=pinned, time_limit=120)


def edited(job, table, name=None, **fields):
    """With these fields changed in every row of the table, or in those of that name."""
    rows = [
        r.replace(**fields) if name in (None, r.name) else r for r in getattr(job.network, table)
    ]
    return job.replace(network=job.network.replace(**{table: rows}))


def table_1(**more):
    """Lei et al., Table 1: A and D lie beyond opposite ends of B's platform, and C with D.
    B has no sidings, as in the paper, where the units stay on the platform."""
    return work(
        "T1 A/1/A 07:00 B/1/A 10:30",
        "T2 C/1/A 09:00 B/1/B 10:40",
        "T3 B/1/B 10:50 C/1/A 12:30",
        "T4 B/1/B 10:55 D/1/A 12:00",
        **{"sidings": {"B": 0}} | more,
    )


def random_work(seed, trips=14, **rules):
    """Three stations with short turns, so that units get in each other's way."""
    chance, lines, taken = random.Random(seed), [], set()
    while len(lines) < trips:
        a, b = (f"{s}/{chance.choice('112')}" for s in chance.sample("PQR", 2))
        start = 360 + 3 * chance.randrange(3 * trips)
        end = start + 3 * chance.randint(3, 6)
        if taken & (calls := {(a, start), (b, end)}):
            continue
        taken |= calls
        a, b = (f"{at}/{'A' if at[0] == 'P' else chance.choice('AB')}" for at in (a, b))
        lines.append(
            f"T{len(lines)} {a} {start // 60}:{start % 60:02} {b} {end // 60}:{end % 60:02} "
            f"passengers={chance.choice((50, 50, 140, 240))} reversals={chance.randrange(3)}"
        )
    return work(*lines, fleet=(X.replace(available=20), Y.replace(available=7)), **rules)
