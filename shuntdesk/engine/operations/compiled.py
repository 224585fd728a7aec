"""The one account of a problem's railway, and the cache that lets all its readers share it."""

from collections import deque
from collections.abc import Iterable

from shuntdesk.engine.operations.driving import Driving
from shuntdesk.engine.operations.fleet import Fleet
from shuntdesk.engine.operations.graph import TrackGraph
from shuntdesk.engine.operations.permissions import Permissions
from shuntdesk.engine.operations.reservations import Reservations
from shuntdesk.engine.operations.routes import RouteFinder
from shuntdesk.engine.operations.separations import Headways, TrackRoom
from shuntdesk.engine.operations.work import WorkRules
from shuntdesk.model.problem import Problem, Rules
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.yard import Yard

NO_RULES = Rules()
CACHE_SIZE = 4


class _Infrastructure:
    """What follows from the yard and the rules alone, and so outlasts a change of timetable."""

    def __init__(self, yard: Yard, rules: Rules, has_start_up: bool) -> None:
        self.yard, self.rules, self.has_start_up = yard, rules, has_start_up
        self.graph = TrackGraph(yard)
        self.driving = Driving(self.graph, rules, has_start_up)
        self.permissions = Permissions(self.graph, rules)
        self.route_finders: dict[tuple[frozenset[int], int], RouteFinder] = {}


class Operations:
    """Routes, times, permissions and reservations. Get one from `operations_for`."""

    def __init__(self, infrastructure: _Infrastructure, scenario: Scenario, rules: Rules) -> None:
        self._infrastructure = infrastructure
        self.yard, self.scenario, self.rules = infrastructure.yard, scenario, rules
        self.graph, self.driving = infrastructure.graph, infrastructure.driving
        self.permissions = infrastructure.permissions
        self.fleet = Fleet(scenario)
        self.headways, self.room = Headways(self.yard, rules), TrackRoom(self.yard, rules)
        self.work = WorkRules(scenario, rules)
        self.reservations = Reservations(self.graph, self.driving, self.headways, scenario, rules)
        self.timetabled = frozenset(
            [train.track for train in scenario.incoming]
            + [train.track for train in scenario.outgoing]
        )

    def route_finder(self, stops: Iterable[int] = (), alternatives: int = 2) -> RouteFinder:
        """Between the tracks to turn or be served on, the timetable's tracks, and these `stops`."""
        extra = self.timetabled.union(stops) - self.permissions.turning
        finders = self._infrastructure.route_finders
        if (extra, alternatives) not in finders:
            finders[extra, alternatives] = RouteFinder(
                self.graph, self.driving, self.permissions, extra, alternatives
            )
        return finders[extra, alternatives]


_recent: deque[Operations] = deque(maxlen=CACHE_SIZE)


def operations_for(
    yard: Yard, scenario: Scenario, rules: Rules = NO_RULES, *, keep: bool = True
) -> Operations:
    """The last few are kept: finding a yard's legs takes longer than a drag may.

    Without `keep`, this one pushes none of them out.
    """
    infrastructure = None
    has_start_up = any(each.start_up_time for each in scenario.unit_types)
    for known in tuple(_recent):
        if known._infrastructure.has_start_up != has_start_up:
            continue
        if (known.yard is yard or known.yard == yard) and _same_railway(known.rules, rules):
            if known.scenario is scenario and known.rules == rules:
                return known
            infrastructure = known._infrastructure
    compiled = Operations(
        infrastructure or _Infrastructure(yard, rules, has_start_up), scenario, rules
    )
    if keep:
        _recent.append(compiled)
    return compiled


def operations_of(problem: Problem) -> Operations:
    """Without its pins; `Permissions.with_pins` adds the tracks that they forbid."""
    return operations_for(problem.yard, problem.scenario, problem.rules)


def _same_railway(ones: Rules, others: Rules) -> bool:
    """What CP routing aims for changes no route."""
    return ones == others.replace(station=others.station.replace(objective=ones.station.objective))
