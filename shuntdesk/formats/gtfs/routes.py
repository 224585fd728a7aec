"""A feed's routes: which are trains, and whose fleet runs them."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum

from shuntdesk.formats.gtfs.feed import Feed, FeedDefects, FeedIds, FeedRecord
from shuntdesk.model.errors import InputError
from shuntdesk.text import joined, message

MOST_NAMED = 30  # in an error that lists the choices
# Feeds also publish the buses that stand in for trains under a rail route type.
_REPLACEMENT = re.compile(
    r"replacement|ersatz(verkehr|bus)|vervangend|(de|di) substitution|sostitutiv|ersättnings"
    r"|buss? for tog|togbus|shuttle bus|bus shuttle|^(stop|snel)?bus$|(?-i:\bSEV\b)",
    re.IGNORECASE,
)


class Mode(StrEnum):
    """Each has a fleet of its own. The values name the fleets."""

    RAIL = "Rail"
    METRO = "Metro"
    MONORAIL = "Monorail"
    TRAM = "Tram"


# With the extended route types, of which 110 is a rail replacement service.
_MODES = {
    **dict.fromkeys((2, *range(100, 110), *range(111, 118), 300), Mode.RAIL),
    **dict.fromkeys((1, *range(400, 405), 500, 600), Mode.METRO),
    **dict.fromkeys((12, 405), Mode.MONORAIL),
    **dict.fromkeys((0, *range(900, 907)), Mode.TRAM),
}


@dataclass(frozen=True)
class FeedRoute:
    id: str
    short_name: str
    long_name: str
    agency_id: str
    agency: str
    mode: Mode | None  # None: it does not run on rails
    replacement: bool  # by its name

    @property
    def name(self) -> str:
        return self.short_name or self.long_name or self.id


def read_routes(feed: Feed, defects: FeedDefects) -> dict[str, FeedRoute | None]:
    """By their ids; None for one that is left out."""
    agencies = {}
    if feed.has("agency.txt"):
        records = feed.records("agency.txt")
        agencies = {r.id("agency_id"): r["agency_name"] or r["agency_id"] for r in records}
    ids = FeedIds(agencies)
    routes: dict[str, FeedRoute | None] = {}
    for r in feed.records("routes.txt", "route_id", "route_type"):
        id, agency = r.id("route_id"), r.id("agency_id")
        agency = ids[agency] or agency
        if not agency and len(agencies) == 1:
            [agency] = agencies
        try:
            r.check_cells()
            mode = _MODES.get(r.whole("route_type"))
        except InputError as error:
            defects.note(error, message("The route {route} is left out.", route=id))
            routes.setdefault(id, None)
            continue
        names = r["route_short_name"], r["route_long_name"]
        bus = any(map(_REPLACEMENT.search, names))
        route = FeedRoute(id, *names, agency, agencies.get(agency, agency), mode, bus)
        routes[id] = routes.get(id) or route
    return routes


def is_replacement(trip: FeedRecord) -> bool:
    """Whether one trip of a rail route is a bus. `trip_route_type` is a common extension."""
    own_type = trip["trip_route_type"]
    if own_type.isdecimal() and len(own_type) < 9 and int(own_type) not in _MODES:
        return True
    return any(_REPLACEMENT.search(trip[column]) for column in ("trip_short_name", "trip_headsign"))


def usual_routes(routes: Collection[FeedRoute]) -> list[FeedRoute]:
    """Those that are read unless the planner chooses: trams only where there are no trains."""
    on_rails = [route for route in routes if route.mode and not route.replacement]
    return [route for route in on_rails if route.mode is not Mode.TRAM] or on_rails


def chosen_routes(
    routes: Collection[FeedRoute], agencies: Collection[str], wanted: Collection[str]
) -> list[FeedRoute]:
    """Agencies and routes are given by id or, failing that, by name."""
    found = [route for route in routes if route.mode]
    if agencies:
        labels = [(route.agency_id, route.agency) for route in found]
        places = {n for each in agencies for n in _places(each, labels, "--agency")}
        found = [found[n] for n in sorted(places)]
    if not wanted:
        return usual_routes(found)
    names = [(route.id, route.name, route.long_name) for route in found]
    return [found[n] for n in sorted({n for w in wanted for n in _places(w, names, "--route")})]


def _places(wanted: str, labels: Iterable[tuple[str, ...]], flag: str) -> list[int]:
    labels, folded = list(labels), wanted.strip().casefold()
    by_id = [n for n, (id, *_) in enumerate(labels) if id == wanted]
    by_name = [n for n, each in enumerate(labels) if folded and folded in map(str.casefold, each)]
    if not by_id and not by_name:
        known = list(dict.fromkeys(name for _, name, *_ in labels))
        names = joined([*known[:MOST_NAMED], "…" * (len(known) > MOST_NAMED)], ", ")
        cause = message(
            "{name} runs no trains in this feed. These do: {names}", name=wanted, names=names
        )
        raise InputError("", flag, cause)
    return by_id or by_name


def fleet_names(routes: Collection[FeedRoute]) -> dict[str, str]:
    """For each route's id, the family of its units: one for each operator and mode."""

    operators = {route.agency_id: route.agency for route in routes}
    modes = {route.mode for route in routes}
    names = {}
    for route in routes:
        operator = route.agency if len(operators) > 1 else ""
        if operator and list(operators.values()).count(operator) > 1:
            operator = f"{operator} ({route.agency_id})"
        mode = str(route.mode) if len(modes) > 1 or not operator else ""
        names[route.id] = f"{operator} {mode}".strip()
    return names
