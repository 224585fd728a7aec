"""Edits of a scenario. Each gives a new one, or raises EditRefused."""

from collections.abc import Sequence
from typing import Any, Literal, TypeVar

from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.operations.timetable import TimetabledTrain, own_legs
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.engine.repair.replanning.disruptions import later
from shuntdesk.formats.numbering import number
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Departure, Numbered, Scenario, ThroughTrain, UnitType
from shuntdesk.text import DAY, message

Role = Literal["standing_at_start", "arrivals", "departures", "standing_at_end"]
ROLES: dict[Role, str] = {
    "standing_at_start": message("Stands at the start"),
    "arrivals": message("Arrives"),
    "departures": message("Departs"),
    "standing_at_end": message("Stands at the end"),
}
Thing = TypeVar("Thing")


def replaced(things: Sequence[Thing], old: Thing | None, *new: Thing) -> tuple[Thing, ...]:
    """The sequence with `new` in the place of `old`, or at its end if `old` is None."""
    if old is not None and old not in things:
        raise EditRefused(
            message("It has changed since this dialog was opened. Cancel, and open it again.")
        )
    at = len(things) if old is None else things.index(old)
    return (*things[:at], *new, *things[at + 1 :])


def numbered(
    text: str, old: Numbered | None, others: Sequence[Numbered], what: str, recurs: bool = False
) -> Numbered:
    """What is renamed keeps its id, and so its pins and its place in the plan, unless the new name
    is a number: files know things by number alone. A name that `recurs` may be that of others."""
    if old and text == old.label:
        return Numbered(id=old.id, name=old.name)
    if not text:
        raise EditRefused(message("Every {what} needs a number or a name.", what=what))
    if recurs:
        taken = [Numbered(id=other.id, name=f"\0{other.id}") for other in others]
        return Numbered(id=(old or number([text], taken)[0]).id, name=text)
    if any(text.casefold() == other.label.casefold() for other in others):
        raise EditRefused(message("There is a {what} {text} already.", what=what, text=text))
    return (
        Numbered(id=old.id, name=text) if old and not text.isdigit() else number([text], others)[0]
    )


def day_of(project: Project, time: int) -> dict[str, Any]:
    """The `night` and `date` of a train at that time, in a scenario whose trains have them."""
    scenario = project.scenario
    trains: Sequence[TimetabledTrain] = (*scenario.arrivals, *scenario.departures)
    near = min(trains, key=lambda train: abs(train.time - time), default=None)
    if near is None or near.night is None:
        return {"night": None, "date": None}
    if not project.stabling:
        return {"night": max(0, near.night + round((time - near.time) / DAY)), "date": None}
    reading = round(WallClock(project).wall(time))
    night = max(0, project.stabling.night_of(reading))
    return {"night": night, "date": project.stabling.traffic_date(reading)}


def with_train(
    scenario: Scenario, role: Role, old: TimetabledTrain | None, *new: TimetabledTrain
) -> Scenario:
    """Adds, replaces or cancels. The period grows if the train would be outside it."""
    changed = scenario.replace(**{role: replaced(getattr(scenario, role), old, *new)})
    gone = scenario.unit.keys() - changed.unit.keys()
    retyped = {
        id for id, unit in changed.unit.items() if unit.type != scenario.unit.get(id, unit).type
    }
    for train in changed.outgoing:
        for slot in train.slots:
            if slot.unit in gone | retyped and slot.unit is not None:
                raise EditRefused(
                    message(
                        "Train {train} asks for unit {unit} by number. Change that train first.",
                        train=train.label,
                        unit=scenario.unit[slot.unit].label,
                    )
                )
    times = [time for train in new for time in (train.time, train.ready)]
    if min(times, default=0) < min(0, scenario.start):
        raise EditRefused(message("That is before the first day's midnight."))
    return with_period(changed, min((scenario.start, *times)), max((scenario.end, *times)))


def without_pairing(scenario: Scenario, units: Sequence[int]) -> Scenario:
    """The trains that ask for these units take any of their type."""

    def freed(train: Departure) -> Departure:
        slots = tuple(s.replace(unit=None) if s.unit in units else s for s in train.slots)
        return train if slots == train.slots else train.replace(slots=slots)

    return scenario.replace(
        departures=list(map(freed, scenario.departures)),
        standing_at_end=list(map(freed, scenario.standing_at_end)),
    )


def delayed(scenario: Scenario, role: Role, train: TimetabledTrain, seconds: int) -> Scenario:
    """Delays a train, and at a station the through train by which it comes or goes."""
    leg = own_legs(scenario).get(train)
    changed = with_train(scenario, role, train, later(train, seconds))
    return with_through_train(changed, leg, seconds) if leg else changed


def with_through_train(scenario: Scenario, old: ThroughTrain, seconds: int | None) -> Scenario:
    """Delays a through train by `seconds`; None cancels it."""
    new = [] if seconds is None else [old.replace(start=old.start + seconds, end=old.end + seconds)]
    return scenario.replace(through_trains=replaced(scenario.through_trains, old, *new))


def with_period(scenario: Scenario, start: int, end: int) -> Scenario:
    """Sets the planning period, and moves the standing trains' times to its ends."""
    if (start, end) == (scenario.start, scenario.end):
        return scenario
    trains: Sequence[TimetabledTrain] = (*scenario.arrivals, *scenario.departures)
    for train in trains:
        if scenario.start <= train.time <= scenario.end and not start <= train.time <= end:
            raise EditRefused(
                message("Train {train} would be outside that period.", train=train.label)
            )
    return scenario.replace(
        start=start,
        end=end,
        standing_at_start=[t.replace(time=start, ready=start) for t in scenario.standing_at_start],
        standing_at_end=[t.replace(time=end, ready=end) for t in scenario.standing_at_end],
    )


def with_type(scenario: Scenario, old: UnitType | None, new: UnitType) -> Scenario:
    """Adds or replaces a unit type. Units of a renamed type follow it."""
    if new.name in scenario.unit_type and not (old and old.name == new.name):
        raise EditRefused(message("There is a type {name} already.", name=new.name))
    renamed = {old.name: new.name} if old else {}
    changes: dict[str, object] = {"unit_types": replaced(scenario.unit_types, old, new)}
    for role in ROLES:
        field = "units" if role in ("standing_at_start", "arrivals") else "slots"
        changes[role] = [
            train.replace(
                **{
                    field: [
                        u.replace(type=renamed.get(u.type, u.type)) for u in getattr(train, field)
                    ]
                }
            )
            for train in getattr(scenario, role)
        ]
    return scenario.replace(**changes)


def without_type(scenario: Scenario, old: UnitType) -> Scenario:
    users = [t.label for t in scenario.incoming if any(u.type == old.name for u in t.units)]
    users += [t.label for t in scenario.outgoing if any(s.type == old.name for s in t.slots)]
    if users:
        raise EditRefused(
            message(
                "{name} cannot go: train {train} has a unit of that type.",
                name=old.name,
                train=users[0],
            )
        )
    return scenario.replace(unit_types=replaced(scenario.unit_types, old))
