"""What a planner may give up to get a plan: a service, a train's time, or a rule for one train."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from shuntdesk.engine.backend import TimeBudget
from shuntdesk.engine.operations import operations_for
from shuntdesk.engine.operations.timetable import TimetabledTrain, dwell, own_legs, shifted_leg
from shuntdesk.engine.repair.replanning.disruptions import later
from shuntdesk.engine.repair.replanning.slots import TimetableBookings
from shuntdesk.model.problem import Problem
from shuntdesk.model.scenario import Arrival, Scenario
from shuntdesk.text import Message, message

MINUTE = 60
TIME_TO_PARK = 30 * MINUTE  # what a delayed arrival keeps before the end, if it had that
LONGEST_WAIT_FOR_A_SLOT = 6 * 3600


@dataclass(frozen=True, order=True)
class ConcessionItem:
    """A train that may be delayed, a unit's task that may be skipped, or a rule to waive."""

    kind: Literal["arrival", "departure", "service", "waiver"]
    id: int  # the train's, the unit's, or the rule's number
    task: str = ""
    units: tuple[int, ...] = ()  # for which the rule is waived


# The seconds of each delay and of each service that is skipped, and those that a waiver counts as.
Concessions = Mapping[ConcessionItem, int]


def item_of(train: TimetabledTrain) -> ConcessionItem:
    return ConcessionItem("arrival" if isinstance(train, Arrival) else "departure", train.id)


def trains_by_item(scenario: Scenario) -> dict[ConcessionItem, TimetabledTrain]:
    """The arrivals and departures, in order of time."""
    trains: list[TimetabledTrain] = [*scenario.departures, *scenario.arrivals]
    return {item_of(train): train for train in sorted(trains, key=lambda train: train.time)}


def all_services(scenario: Scenario) -> dict[ConcessionItem, int]:
    services: dict[ConcessionItem, int] = {}
    for unit in scenario.unit.values():
        for task in unit.tasks:
            if not task.optional:
                item = ConcessionItem("service", unit.id, task.name)
                services[item] = services.get(item, 0) + task.duration
    return services


def in_free_slots(problem: Problem, concessions: Concessions, budget: TimeBudget) -> Concessions:
    """Lengthens each delay until the train's way in or out meets no other fixed traffic."""
    scenario = problem.scenario
    legs, trains = own_legs(scenario), trains_by_item(scenario)
    moved = {item: train for item, train in trains.items() if item in concessions and train in legs}
    if not moved:
        return concessions
    their_legs = {legs[train] for train in moved.values()}
    others = scenario.replace(
        arrivals=[train for train in scenario.arrivals if item_of(train) not in moved],
        departures=[train for train in scenario.departures if item_of(train) not in moved],
        through_trains=[leg for leg in scenario.through_trains if leg not in their_legs],
    )
    bookings, slotted = (
        TimetableBookings(operations_for(problem.yard, others, problem.rules)),
        dict(concessions),
    )
    for item, train in budget.checked(moved.items()):
        for delay in range(concessions[item], concessions[item] + LONGEST_WAIT_FOR_A_SLOT, MINUTE):
            slot = later(train, delay), shifted_leg(legs[train], delay)
            if not bookings.obstacle(*slot):
                break
        bookings.book(*slot)
        slotted[item] = delay
    return slotted


def with_concessions(scenario: Scenario, concessions: Concessions) -> Scenario:
    """The changed scenario. A skipped service becomes optional, so it stays on the unit's list."""
    if all(item.kind == "waiver" for item in concessions):
        return scenario
    delays = {
        t: concessions[item] for item, t in trains_by_item(scenario).items() if item in concessions
    }
    shifts = {leg: delays[train] for train, leg in own_legs(scenario).items() if train in delays}
    end = scenario.end
    for train, delay in delays.items():
        last = dwell(train)[1]
        margin = min(TIME_TO_PARK, max(scenario.end - last, 0)) * isinstance(train, Arrival)
        end = max(end, last + delay + margin)

    def incoming(train: Arrival) -> Arrival:
        units = [
            unit.replace(
                tasks=[
                    task.replace(optional=True)
                    if ConcessionItem("service", unit.id, task.name) in concessions
                    else task
                    for task in unit.tasks
                ]
            )
            for unit in train.units
        ]
        delay = delays.get(train, 0)
        return train.replace(
            units=units,
            time=train.time + delay,
            ready=dwell(train)[1] + delay if delay else train.ready,
        )

    changed = scenario.replace(
        arrivals=map(incoming, scenario.arrivals),
        standing_at_start=map(incoming, scenario.standing_at_start),
        departures=[later(t, delays[t]) if t in delays else t for t in scenario.departures],
        through_trains=[
            shifted_leg(leg, shifts[leg]) if leg in shifts else leg
            for leg in scenario.through_trains
        ],
    )
    return changed if end == scenario.end else _with_later_end(changed, end)


def _with_later_end(scenario: Scenario, end: int) -> Scenario:
    """Closures that lasted to the old end last to the new one, since they may well go on."""
    return scenario.replace(
        end=end,
        standing_at_end=[train.replace(time=end, ready=end) for train in scenario.standing_at_end],
        closures=[
            closure.replace(end=end) if closure.start < scenario.end == closure.end else closure
            for closure in scenario.closures
        ],
    )


def describe_concessions(
    scenario: Scenario, concessions: Concessions, end: int
) -> Iterator[Message]:
    """A sentence for each delay by time, for each service, and for a later `end`."""
    for item, train in trains_by_item(scenario).items():
        if delay := concessions.get(item):
            facts = {
                "train": train.label,
                "delay": delay,
                "old": train.time,
                "new": train.time + delay,
            }
            if item.kind == "arrival":
                yield message(
                    "Delay arrival {train} by {delay:duration}, from {old:clock} to {new:clock}.",
                    **facts,
                )
            else:
                yield message(
                    "Delay departure {train} by {delay:duration}, from {old:clock} to {new:clock}.",
                    **facts,
                )
    for item in sorted(item for item in concessions if item.kind == "service"):
        yield message(
            "Skip {task} on unit {unit} ({seconds:duration}).",
            task=item.task, unit=scenario.unit[item.id].label, seconds=concessions[item],
        )  # fmt: skip
    if end > scenario.end:
        yield message(
            "The plan then ends at {new:clock}, not {old:clock}.", new=end, old=scenario.end
        )
