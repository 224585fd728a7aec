"""The model's variables: a choice among routes for each journey, and when each leg begins."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.solvers.station.bookings import FOREVER, Span, Spans, merged
from shuntdesk.engine.solvers.station.instance import JourneyLink, RoutingInstance
from shuntdesk.engine.solvers.station.journeys import Journey, RouteOption, horizon, options
from shuntdesk.engine.solvers.station.routes import JourneyRoute

Expression = LinearExpr | int


@dataclass(eq=False)
class RouteChoice:
    """The variables of one route of a journey."""

    option: RouteOption
    chosen: IntVar
    starts: list[Expression]  # each of one variable at most, as intervals need them

    @property
    def route(self) -> JourneyRoute:
        return self.option.route

    def end(self, leg: int) -> Expression:
        return self.starts[leg] + self.route.legs[leg].seconds

    def bounds(self, leg: int) -> Span:
        windows = self.option.windows[leg]
        return windows[0][0], windows[-1][1]


@dataclass(eq=False)
class JourneyVariables:
    """One journey's variables. `leaves` and `arrives` span all its legs."""

    journey: Journey
    made: IntVar
    ways: list[RouteChoice]
    leaves: Expression
    arrives: Expression
    leaves_within: Span
    arrives_within: Span
    times: list[IntVar] = field(default_factory=list)  # in the order to decide them in
    to_yard: dict[int, IntVar] = field(default_factory=dict)
    from_yard: dict[int, IntVar] = field(default_factory=dict)


class RoutingVariables:
    def __init__(self, model: CpModel, instance: RoutingInstance, budget: TimeBudget) -> None:
        self.model, self.instance, self.budget = model, instance, budget
        self.turn = {turn: model.new_bool_var("") for turn in instance.turns}
        self.skipped: dict[Journey, IntVar] = {}
        self.broken: dict[JourneyLink, IntVar] = {}
        self._calls = defaultdict[int, list[Span]](list)
        for journey in instance.journeys:
            for call in filter(None, (journey.begins, journey.ends)):
                if any(route.legs for route in journey.routes) and not call.shared:
                    self._calls[call.track].append((call.start, call.end))
        extra = [journey for turn in instance.turns for journey in turn.journeys]
        self.travel = {
            j: self._travel(j) for j in budget.checked(dict.fromkeys(instance.journeys + extra))
        }

    def ways(self) -> Iterator[tuple[Journey, RouteChoice]]:
        return ((j, way) for j, travel in self.travel.items() for way in travel.ways)

    def _within(self, journey: Journey) -> Span:
        """A train must be off its platform before the next, and cannot be on it before the last."""
        first, last = -FOREVER, FOREVER
        if (call := journey.begins) and not call.shared:
            later = (start for start, _ in self._calls[call.track] if start > call.start)
            last = min(later, default=last)
        if (call := journey.ends) and not call.shared:
            earlier = (end for _, end in self._calls[call.track] if end < call.end)
            first = max(earlier, default=first)
        return first, last

    def _travel(self, journey: Journey) -> JourneyVariables:
        model, instance, scenario = self.model, self.instance, self.instance.timetable.scenario
        within, routes = self._within(journey), instance.routes.get(journey)
        book, units = instance.timetable.book, instance.units_of(journey)
        free = options(journey, book, instance.bookings, scenario, within, routes, units)
        found = list(self.budget.checked(free))
        made = model.new_bool_var("")
        if not any(option.windows for option in found):
            time = journey.time
            ways = [RouteChoice(option, model.new_bool_var(""), []) for option in found]
            travel = JourneyVariables(journey, made, ways, time, time, (time, time), (time, time))
        else:
            travel = self._driven(journey, made, found)
        model.add(sum(way.chosen for way in travel.ways) == made)
        for yards, end in ((travel.to_yard, "to_yard"), (travel.from_yard, "from_yard")):
            ends = [(getattr(way.route, end), way.chosen) for way in travel.ways]
            for yard in sorted({yard for yard, _ in ends if yard is not None}):
                yards[yard] = model.new_bool_var("")
                model.add(sum(chosen for y, chosen in ends if y == yard) == yards[yard])
        return travel

    def _driven(self, journey: Journey, made: IntVar, found: list[RouteOption]) -> JourneyVariables:
        """All routes share the variable for the end at the platform, and count on from it."""
        model, backwards = self.model, journey.outbound and not journey.inbound
        firsts = merged(span for option in found for span in option.windows[0])
        lasts = merged(span for option in found for span in _ends(option))
        times: list[IntVar] = []
        near = self._time(lasts if backwards else firsts, backwards, times)
        far = self._time(firsts if backwards else lasts, backwards, times)
        leaves, arrives = (far, near) if backwards else (near, far)
        ways = []
        for option in found:
            chosen, legs = model.new_bool_var(""), option.route.legs
            order = list(range(len(legs)))[:: -1 if backwards else 1]
            starts: list[Expression] = [arrives - legs[-1].seconds if backwards else leaves]
            _keep_in(model, starts[0], option.windows[order[0]], chosen)
            for known, n in pairwise(order):
                stop = min(known, n)
                least, most = (legs[stop].seconds + seconds for seconds in option.stops[stop])
                sign = -1 if backwards else 1
                if least == most:
                    starts.append(starts[-1] + sign * least)
                else:
                    starts.append(self._time(option.windows[n], backwards, times))
                    apart = sign * (starts[-1] - starts[-2])
                    model.add_linear_constraint(apart, least, most).only_enforce_if(chosen)
            way = RouteChoice(option, chosen, starts[::-1] if backwards else starts)
            far_end = leaves == way.starts[0] if backwards else arrives == way.end(-1)
            model.add(far_end).only_enforce_if(chosen)
            ways.append(way)
        spans = (firsts[0][0], firsts[-1][1]), (lasts[0][0], lasts[-1][1])
        return JourneyVariables(
            journey, made, ways, leaves, arrives, *spans, [times[0], *times[2:], times[1]]
        )

    def _time(self, spans: Spans, backwards: bool, times: list[IntVar]) -> LinearExpr:
        """The solver tries low values first, so departures count back: they leave the yard late."""
        if backwards:
            spans = [(-high, -low) for low, high in reversed(spans)]
        time = self.model.new_int_var_from_domain(_domain(spans), "")
        times.append(time)
        return -time if backwards else time

    def seconds(self, most: int | None = None) -> IntVar:
        scenario = self.instance.timetable.scenario
        whole = horizon(scenario) - scenario.start
        return self.model.new_int_var(0, max(0, whole if most is None else most), "")


def _ends(option: RouteOption) -> Spans:
    seconds = option.route.legs[-1].seconds
    return [(low + seconds, high + seconds) for low, high in option.windows[-1]]


def _domain(spans: Spans) -> Domain:
    return Domain.from_flat_intervals([bound for span in spans for bound in span])


def _keep_in(model: CpModel, time: Expression, spans: Spans, chosen: IntVar) -> None:
    model.add_linear_expression_in_domain(time, _domain(spans)).only_enforce_if(chosen)
