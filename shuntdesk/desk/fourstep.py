"""The four steps on the desk: their jobs, and the pins that fix or change what they gave."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass

from shuntdesk.desk.document import Desk
from shuntdesk.desk.jobs import OptimiseJob
from shuntdesk.desk.worker import Report
from shuntdesk.engine.solvers.fourstep.blocks import Block
from shuntdesk.engine.solvers.fourstep.steps import BlockRoute, FourSteps, PlanningStep
from shuntdesk.model.pins import MatchingPin, Pin, RoutePin, TimePin, TrackPin
from shuntdesk.model.problem import Limits, Result
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Departure, Scenario


@dataclass(frozen=True)
class FourStepsJob:
    project: Project
    earlier: FourSteps | None = None
    first: PlanningStep = PlanningStep.MATCHING

    def __call__(self, report: Report, stop: threading.Event) -> FourSteps:
        from shuntdesk.engine.solvers.fourstep.planner import plan_in_four_steps

        problem, controls = OptimiseJob(self.project).problem(), self.project.settings.four_step
        return plan_in_four_steps(
            problem, None, report, stop, controls=controls, earlier=self.earlier, first=self.first
        )


@dataclass(frozen=True)
class FinishStepsJob:
    """Runs the local search from the plan that the four steps made."""

    project: Project

    def __call__(self, report: Report, stop: threading.Event) -> Result:
        from shuntdesk.engine.solvers.fourstep.planner import finish

        assert self.project.plan
        limits = Limits(seconds=self.project.settings.time_limit)
        return finish(OptimiseJob(self.project).problem(), self.project.plan, limits, report, stop)


def matching_pins(units: Iterable[int], train: int) -> list[Pin]:
    return [MatchingPin(unit=unit, train=train) for unit in units]


def track_pins(units: Iterable[int], track: int, *, forbid: bool = False) -> list[Pin]:
    return [TrackPin(unit=unit, track=track, forbid=forbid) for unit in units]


def route_pins(route: BlockRoute) -> list[Pin]:
    return [RoutePin(units=route.units, path=d.leg.path, start=d.start) for d in route.drives]


def pins_on(project: Project, step: PlanningStep, units: Iterable[int]) -> list[Pin]:
    """The pins on a block that belong to the matching, or to the parking."""
    own, kind = set(units), MatchingPin if step is PlanningStep.MATCHING else TrackPin
    return [pin for pin in project.pins if isinstance(pin, kind) and pin.unit in own]


def pins_on_route(project: Project, route: BlockRoute, others: Iterable[BlockRoute]) -> list[Pin]:
    """A pinned move belongs to the route of those units that has its path, or else is nearest."""
    rivals = [other for other in others if set(other.units) == set(route.units)]

    def distance(pin: RoutePin | TimePin, other: BlockRoute) -> tuple[bool, int]:
        same = isinstance(pin, RoutePin) and any(d.leg.path == pin.path for d in other.drives)
        return not same, 0 if pin.start is None else abs(pin.start - other.start)

    return [
        pin
        for pin in project.pins
        if isinstance(pin, RoutePin | TimePin)
        and set(pin.units) == set(route.units)
        and distance(pin, route) == min(distance(pin, other) for other in rivals)
    ]


def repin(desk: Desk, title: str, old: Iterable[Pin], new: Iterable[Pin]) -> None:
    """Replaces the pins `old` by `new`, as one step to undo."""
    gone = set(old)
    kept = (pin for pin in desk.project.pins if pin not in gone)
    desk.change(title, pins=tuple(dict.fromkeys((*kept, *new))))


def trains_for(scenario: Scenario, block: Block) -> list[Departure]:
    """The outgoing trains that come late enough, and have places for the block's types."""
    types = sorted(scenario.unit[unit].type for unit in block.units)

    def has_places(train: Departure) -> bool:
        slots = [slot.type for slot in train.slots]
        return any(sorted(slots[n : n + len(types)]) == types for n in range(len(slots)))

    later = sorted(scenario.departures, key=lambda train: train.time)
    later = [train for train in later if train.time >= block.source.ready]
    return list(filter(has_places, (*later, *scenario.standing_at_end)))
