"""The routing model's objectives. Costs are in seconds of driving."""

from collections import defaultdict
from collections.abc import Sequence

from ortools.sat.python.cp_model import CpModel, LinearExpr

from shuntdesk.engine.solvers.station.areas import capacity
from shuntdesk.engine.solvers.station.constraints import RoutingConstraints
from shuntdesk.engine.solvers.station.journeys import horizon
from shuntdesk.engine.solvers.station.routes import STOP_SECONDS
from shuntdesk.engine.solvers.station.variables import Expression
from shuntdesk.model.station import Objective

HOUR = 3600
# A unit's worth of imbalance outweighs a detour with two more stops.
UNIT_OF_IMBALANCE = 3 * STOP_SECONDS
# For one hour, and for each thousandth by which one yard is fuller than another.
PERMILLE_HOUR = 10
SECOND_IN_THE_YARD = 10
FAILURE = 5_000_000


class RoutingObjectives:
    """Each objective comes first, and fewer moves and less waiting decide between equals."""

    def __init__(self, model: CpModel, constraints: RoutingConstraints) -> None:
        self.model, self.constraints = model, constraints
        self.travel, self.yards = constraints.travel, constraints.yards
        self.timetable = constraints.instance.timetable

    def cost(self, objective: Objective) -> Expression:
        first = {
            Objective.NONE: lambda: 0,
            Objective.YARD_TIME: self.time_outside_the_yards,
            Objective.BALANCE: self.imbalance,
            Objective.HOURLY: self.hourly_imbalance,
            Objective.SLACK: self.missing_slack,
        }
        return first[objective]() + self.effort() + self.failures()

    def failures(self) -> Expression:
        variables = self.constraints.variables
        failures = [*variables.skipped.values(), *variables.broken.values()]
        return FAILURE * LinearExpr.sum([*failures, *variables.skipped.values()])

    def effort(self) -> Expression:
        variables = self.constraints.variables
        moves = [way.route.cost * way.chosen for _, way in variables.ways()]
        # A train that stays takes a platform from others, though it saves two moves.
        stays = [(t.held[1] - t.held[0]) // 4 * made for t, made in variables.turn.items()]
        return LinearExpr.sum(moves + stays)

    def time_outside_the_yards(self) -> Expression:
        """The less of it, the longer units are in the yards, however they are matched."""
        terms = []
        for journey, travel in self.travel.items():
            if journey.begins and journey.inbound:
                terms.append(len(journey.types) * (travel.arrives - journey.time))
            elif journey.ends and journey.outbound:
                terms.append(len(journey.types) * (journey.time - travel.leaves))
            elif journey.inbound:
                terms.append(len(journey.types) * (travel.arrives - travel.leaves))
        return SECOND_IN_THE_YARD * LinearExpr.sum(terms)

    def imbalance(self) -> Expression:
        """Between the yards to which most and fewest arriving units go."""
        units = defaultdict(list)
        for journey, way in self.constraints.variables.ways():
            if journey.begins and way.starts and way.route.to_yard is not None:
                units[way.route.to_yard].append(len(journey.types) * way.chosen)
        counts = [LinearExpr.sum(terms) for terms in units.values()]
        return UNIT_OF_IMBALANCE * self._spread(counts, len(self.timetable.scenario.unit))

    def hourly_imbalance(self) -> Expression:
        """Between the fullest and the emptiest yard, on each hour, by the timetable's times."""
        scenario, yard = self.timetable.scenario, self.timetable.book.yard
        rooms = {n: room for n, area in enumerate(self.yards) if (room := capacity(yard, area))}
        changes = defaultdict(list)
        most = 0
        for journey, travel in self.travel.items():
            if journey.inbound == journey.outbound:
                continue
            sign, ends = (1, travel.to_yard) if journey.inbound else (-1, travel.from_yard)
            for n in ends.keys() & rooms.keys():
                permille = round(1000 * journey.consist.length / rooms[n])
                changes[n, -(-journey.time // HOUR)].append(sign * permille * ends[n])
                most += permille
        loads: dict[int, Expression] = dict.fromkeys(rooms, 0)
        spreads = []
        for hour in range(scenario.start // HOUR, -(-horizon(scenario) // HOUR)):
            for n, before in loads.items():
                loads[n] = self.model.new_int_var(-most, most, "")
                self.model.add(loads[n] == before + LinearExpr.sum(changes[n, hour]))
            spreads.append(self._spread(list(loads.values()), 2 * most))
        return PERMILLE_HOUR * LinearExpr.sum(spreads)

    def missing_slack(self) -> Expression:
        """Time to spare in the yard counts up to the cap, so that every unit gets some."""
        cap, terms = self.timetable.problem.rules.station.slack_cap, []
        for link in self.constraints.links:
            if link.after and link.turnaround:
                missing = self.constraints.variables.seconds(1 << 24)
                self.model.add(missing >= cap - self.constraints.spare_time(link))
                terms.append(len(link.units) * missing)
        return SECOND_IN_THE_YARD * LinearExpr.sum(terms)

    def _spread(self, values: Sequence[Expression], most: int) -> Expression:
        if len(values) < 2:
            return 0
        spread = self.model.new_int_var(0, most, "")
        for n, one in enumerate(values):
            for other in values[:n]:
                self.model.add(spread >= one - other)
                self.model.add(spread >= other - one)
        return spread
