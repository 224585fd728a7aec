"""The four steps with their bounds, and how they compare with the local search.

    python -m benchmarks.fourstep [--only steps|methods] [--family NAME] [--seeds N] [--search S]

Both tables come from the same runs, one after the other, and the referee judges every plan.
"""

import argparse
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from benchmarks.common import Instance, family, print_table, referee, require_shared
from shuntdesk.engine.solve import solve
from shuntdesk.engine.solvers.fourstep.planner import finish, plan_in_four_steps
from shuntdesk.engine.solvers.fourstep.steps import FourSteps
from shuntdesk.formats.hip import write_hip
from shuntdesk.model.problem import Limits, Problem, Result
from shuntdesk.model.scenario import Arrival

FAMILIES = ("heerlen-day", "parking-28", "night-12")
WITHOUT_SERVICES = "night-12"


def _clean(trains: tuple[Arrival, ...]) -> tuple[Arrival, ...]:
    return tuple(t.replace(units=tuple(u.replace(tasks=()) for u in t.units)) for t in trains)


@dataclass
class Case:
    instance: Instance
    without_services: bool

    @property
    def name(self) -> str:
        return self.instance.name + ", no services" * self.without_services

    @cached_property
    def problem(self) -> Problem:
        problem = self.instance.problem()
        if self.without_services:
            old = problem.scenario
            first, arrivals = _clean(old.standing_at_start), _clean(old.arrivals)
            return problem.replace(scenario=old.replace(standing_at_start=first, arrivals=arrivals))
        return problem

    @cached_property
    def steps(self) -> FourSteps:
        return plan_in_four_steps(self.problem)

    def judged(self, result: Result, before: float = 0) -> str:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_hip(folder, self.problem.yard, self.problem.scenario, result.plan)
            scenario = folder / "scenario.json" if self.without_services else self.instance.scenario
            conflicts, moves = referee(self.instance.location, scenario, folder / "plan.json")
        return f"{conflicts} / {moves} / {before + result.seconds:.1f}"


def step_rows(cases: list[Case]) -> Iterator[list[object]]:
    for case in cases:
        steps = case.steps
        matching, parking, routing = steps.matching, steps.parking, steps.routing
        assert matching and steps.estimates and parking and routing
        seconds = matching.seconds, steps.estimates.seconds, parking.seconds, routing.seconds
        yield [
            case.name,
            len(matching.blocks),
            f"{matching.gap:.1%}",
            f"{parking.gap:.1%}" + " (Lagrangian bound)" * (not parking.converged),
            len(parking.unparked),
            f"{routing.first_missing} → {routing.missing} of {len(routing.routes)}",
            f"{routing.first_gap:.1%} → {routing.gap:.1%}",
            " + ".join(f"{each:.1f}" for each in seconds),
            f"{steps.result.seconds:.1f}",
        ]


def method_rows(cases: list[Case], limits: Limits) -> Iterator[list[object]]:
    for case in cases:
        first = case.steps.result
        assert first.plan
        services = sum(conflict.kind == "service" for conflict in first.conflicts)
        alone, both = solve(case.problem, limits), finish(case.problem, first.plan, limits)
        cells = case.judged(first), services, case.judged(alone), case.judged(both, first.seconds)
        yield [case.name, *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("steps", "methods"))
    parser.add_argument("--family", action="append", help="may be repeated")
    parser.add_argument("--seeds", type=int, default=3, help="scenarios of each family")
    parser.add_argument("--search", type=float, default=30, help="most seconds for a search")
    options = parser.parse_args()
    require_shared()
    cases = [
        Case(instance, name == WITHOUT_SERVICES)
        for name in options.family or FAMILIES
        for instance in family(name)[: options.seeds]
    ]
    if options.only != "methods":
        header = ["Scenario", "Blocks", "Matching gap", "Parking gap", "Unparked"]
        header += ["Routes not found, 2-opt", "Routing gap, 2-opt", "Steps (s)", "All (s)"]
        print_table(header, step_rows(cases))
    if options.only != "steps":
        print("Referee's conflicts / moves / seconds. A search stops at its first plan.\n")
        header = ["Scenario", "Four steps", "Of those, services", "Local search", "Together"]
        print_table(header, method_rows(cases, Limits(seconds=options.search, first_feasible=True)))


if __name__ == "__main__":
    main()
