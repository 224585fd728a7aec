"""What a planner can change about a block or a route of the four steps. Each change is pins."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from shuntdesk.desk.fourstep import matching_pins, track_pins, trains_for
from shuntdesk.desk.pinning import forbids
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.operations import operations_of
from shuntdesk.engine.solvers.fourstep.blocks import Block
from shuntdesk.engine.solvers.fourstep.steps import BlockRoute, PlanningStep
from shuntdesk.model.pins import Pin, TimePin, TrackPin
from shuntdesk.model.project import Project
from shuntdesk.text import message

_SHIFTS = (-30, -15, -10, -5, -2, -1, 1, 2, 5, 10, 15, 30)  # minutes


@dataclass(frozen=True)
class PinChange:
    """Puts the pins `new` in the place of `old`."""

    label: str
    old: Sequence[Pin]
    new: Sequence[Pin]


@dataclass(frozen=True)
class PinChangeGroup:
    label: str
    changes: Sequence[PinChange]


def step_changes(
    project: Project,
    step: PlanningStep,
    subject: Block | BlockRoute,
    pins: list[Pin],
    holding: list[Pin],
) -> Iterator[PinChange | PinChangeGroup]:
    """`pins` are those that the subject has; `holding` would fix it as it is."""
    if isinstance(subject, BlockRoute):
        yield PinChangeGroup(message("Start at"), list(_start_times(project, subject, pins)))
        untimed = [pin.replace(start=None) for pin in holding]
        yield PinChange(message("Keep the path, at any time"), pins, untimed)
    elif step is PlanningStep.MATCHING:
        yield PinChangeGroup(message("Leave in"), list(_departures(project, subject, pins)))
        if holding:
            required = [pin for pin in pins if not forbids(pin)]
            bans = [pin.replace(forbid=True) for pin in holding]
            yield PinChange(message("Not in this train"), required, bans)
    else:
        yield PinChangeGroup(
            message("Park on"), list(_tracks(project, subject, pins, forbid=False))
        )
        yield PinChangeGroup(
            message("Keep off"), list(_tracks(project, subject, pins, forbid=True))
        )


def _start_times(project: Project, route: BlockRoute, pins: list[Pin]) -> Iterator[PinChange]:
    clock = WallClock(project)
    for minutes in _SHIFTS:
        start = route.start + 60 * minutes
        new = [TimePin(units=route.units, start=start)]
        yield PinChange(f"{clock.dated_text(start)} ({minutes:+} min)", pins, new)


def _departures(project: Project, block: Block, pins: list[Pin]) -> Iterator[PinChange]:
    scenario, clock = project.scenario, WallClock(project)
    for train in trains_for(scenario, block):
        when = (
            message("stays") if train in scenario.standing_at_end else clock.dated_text(train.time)
        )
        yield PinChange(f"{train.label} ({when})", pins, matching_pins(block.units, train.id))


def _tracks(
    project: Project, block: Block, pins: list[Pin], *, forbid: bool
) -> Iterator[PinChange]:
    operations = operations_of(project.problem)
    consist = operations.fleet.consist(block.units)
    own = [pin for pin in pins if isinstance(pin, TrackPin)]
    for part in sorted(project.yard.parts, key=lambda part: part.name):
        allowed = operations.permissions.may_park(part.id, consist)
        if allowed and operations.room.fits(part.id, [consist.length]):
            old = [pin for pin in own if pin.track == part.id or not (forbid or pin.forbid)]
            new = track_pins(block.units, part.id, forbid=forbid)
            yield PinChange(part_name(project.yard, part.id), old, new)
