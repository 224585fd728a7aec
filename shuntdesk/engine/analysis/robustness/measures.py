"""The nine robustness measures of van den Broek's thesis. Higher is meant to be more robust.

They range over the arrivals and the work, but not over departures and fixed traffic.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, prod

from shuntdesk.engine.analysis.robustness.normal import below, on_time, riskiest_paths
from shuntdesk.engine.analysis.robustness.slack import deadlines, slacks
from shuntdesk.engine.timeline.order import WORK, ActivityKind, PartialOrder
from shuntdesk.model.problem import Uncertainty
from shuntdesk.text import message


class Measures:
    """Computes each measure for one partial order."""

    def __init__(self, order: PartialOrder, uncertainty: Uncertainty) -> None:
        self.order, self.uncertainty, self.slacks = order, uncertainty, slacks(order)
        self.counted = order.of_kind(ActivityKind.ARRIVAL, *WORK)

    def total_slack(self) -> float:
        return sum(map(self.slacks.total, self.counted))

    def free_slack(self) -> float:
        return sum(self.slacks.free[n] for n in self.counted)

    def least_slack(self) -> float:
        return min(map(self.slacks.total, self.counted), default=0)

    def sufficient_slacks(self) -> float:
        """How often a free slack covers the spread of its own activity or of any before it."""
        activities, counted = self.order.activities, set(self.counted)
        lasting: dict[int, int] = {}  # a bit for each activity that takes this long
        for n in counted:
            lasting[activities[n].seconds] = lasting.get(activities[n].seconds, 0) | 1 << n
        before: list[int] = []
        found = 0
        for n, activity in enumerate(activities):
            before.append(1 << n)
            for arc in activity.arcs:
                before[n] |= before[arc.before]
            for seconds, these in lasting.items() if n in counted else ():
                if self.slacks.free[n] >= self.uncertainty.spread * seconds:
                    found += (before[n] & these).bit_count()
        return found

    def interval_sum(self) -> float:
        return self._intervals(evenly=False)

    def least_interval(self) -> float:
        return self._intervals(evenly=True)

    def _intervals(self, evenly: bool) -> float:
        """Each activity gets an interval in which it may begin, whatever the others do."""
        from ortools.linear_solver import pywraplp

        if not self.counted:
            return 0
        program, order = pywraplp.Solver.CreateSolver("GLOP"), self.order
        zero = min(self.slacks.earliest)
        bounds = zip(self.slacks.earliest, self.slacks.latest, strict=True)
        opens = [program.NumVar(a - zero, max(a, b) - zero, "") for a, b in bounds]
        least = program.NumVar(0, inf, "")
        widths = {n: least if evenly else program.NumVar(0, inf, "") for n in self.counted}
        for n, activity in enumerate(order.activities):
            if n in widths:
                program.Add(opens[n] + widths[n] <= opens[n].ub())
            for arc in activity.arcs:
                closes = opens[arc.before] + widths.get(arc.before, 0)
                program.Add(closes + order.span(arc) <= opens[n])
        program.Maximize(least if evenly else program.Sum(widths.values()))
        if program.Solve() != program.OPTIMAL:
            raise RuntimeError("the intervals were not found, though the earliest starts are some")
        return float(program.Objective().Value())

    def least_path_slack(self) -> float:
        """Per activity on the path. Each round finds a path that is tighter than the last one."""
        order, counted, limits = self.order, set(self.counted), deadlines(self.order)
        for n, activity in enumerate(order.activities):
            if activity.quiet:
                limits[n] = self.slacks.latest[n]
        share = max(map(self.slacks.total, counted), default=0)
        while True:
            # When each is done with its share of slack, and how many have had one by then.
            ends: list[tuple[float, int]] = []
            for n, activity in enumerate(order.activities):
                ways = [
                    (ends[a.before][0] + order.span(a), ends[a.before][1]) for a in activity.arcs
                ]
                time, size = max([(activity.release, 0), *ways])
                ends.append((time + share, size + 1) if n in counted else (time, size))
            over = [
                (t - limit) / size for (t, size), limit in zip(ends, limits, strict=True) if size
            ]
            if max(over, default=0) < 1e-6:
                return share
            share -= max(over)

    def riskiest_path(self) -> float:
        paths, activities = riskiest_paths(self.order, self.uncertainty), self.order.activities
        return min((below(p.margin(activities[p.last].release)) for p in paths), default=1)

    def all_on_time(self) -> float:
        return prod(on_time(self.order, self.uncertainty))


@dataclass(frozen=True)
class Measure:
    """A measure's name in the thesis, and how it is computed and shown."""

    name: str
    meaning: str
    unit: str  # "s", "%" or ""
    of: Callable[[Measures], float]

    def text(self, value: float) -> str:
        if self.unit == "s" and value < 0:
            return message("−{time:duration}", time=-value)
        if self.unit == "s":
            return message("{time:duration}", time=value)
        if self.unit == "%":
            return message("{share:.1%}", share=value)
        return message("{count:number}", count=round(value))


MEASURES = (
    Measure("RM1", message("sum of total slacks"), "s", Measures.total_slack),
    Measure("RM2", message("sum of free slacks"), "s", Measures.free_slack),
    Measure("RM3", message("least total slack"), "s", Measures.least_slack),
    Measure("RM4", message("sufficient free slacks"), "", Measures.sufficient_slacks),
    Measure("RM5", message("sum of independent intervals"), "s", Measures.interval_sum),
    Measure("RM6", message("least independent interval"), "s", Measures.least_interval),
    Measure("RM7", message("least path slack per activity"), "s", Measures.least_path_slack),
    Measure("RM8", message("riskiest path is on time"), "%", Measures.riskiest_path),
    Measure("RM9", message("all departures are on time"), "%", Measures.all_on_time),
)


def measure(order: PartialOrder, uncertainty: Uncertainty) -> dict[str, float]:
    measures = Measures(order, uncertainty)
    return {each.name: each.of(measures) for each in MEASURES}
