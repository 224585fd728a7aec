"""The project's stabling list: other nights from it, and edits for every day that a train runs."""

import datetime as dt
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.revising import RevisedTimetable
from shuntdesk.desk.scenario_edits import Role, numbered, with_period
from shuntdesk.engine.operations.timetable import TimetabledTrain
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.formats.tables.stabling_export import write_list
from shuntdesk.formats.tables.timetable.days import weekdays
from shuntdesk.model.clock import PeriodClock
from shuntdesk.model.project import Project
from shuntdesk.model.rulebook import StandardTaskRule
from shuntdesk.model.scenario import Arrival, Closure, Dated, Departure, Scenario, Slot, Unit
from shuntdesk.model.stabling import EVERY_DAY, ListedClosure, RunningDays, StablingList
from shuntdesk.model.stabling.expansion import expand
from shuntdesk.model.stabling.folding import fold, list_of
from shuntdesk.model.stabling.namesakes import visit_before
from shuntdesk.text import DAY, joined, message, sentence

Marked = TypeVar("Marked", bound=Dated)


def current_list(project: Project) -> StablingList:
    """The list with all that has been changed in the trains since it was read."""
    if project.stabling is None:
        return list_of(project.scenario, project.yard, project.date, project.time_zone)
    return fold(project.stabling, project.scenario, project.yard, time_zone=project.time_zone)


def export_list(path: Path, project: Project) -> None:
    standards = project.settings.rules.of(StandardTaskRule)
    write_list(path, current_list(project), project.yard, standards)


def choose_nights(desk: Desk, first: dt.date, days: int, paired: bool) -> None:
    """Nights that both periods have keep their plan and their pins."""
    if desk.proposal:
        raise EditRefused(message("Accept or reject the proposal first."))
    project = desk.project
    stabling = current_list(project).replace(first=first, days=days, paired=paired)
    scenario, notices = expand(
        stabling, project.yard, earlier=project.scenario, time_zone=project.time_zone
    )
    if not scenario.arrivals and not scenario.departures:
        raise EditRefused(message("No train of the list runs in those nights."))
    outcome = RevisedTimetable(project, scenario, stabling=stabling, date=first).take(desk)
    desk.say(joined([outcome, *map(sentence, notices)]))


def namesakes(scenario: Scenario, role: Role, train: TimetabledTrain) -> list[TimetabledTrain]:
    """The same train on the other days that it runs."""
    trains: Sequence[TimetabledTrain] = getattr(scenario, role)
    return [
        other
        for other in trains
        if other.label == train.label and None not in (other.night, train.night)
        if other.night != train.night
    ]


def change_every_day(
    desk: Desk,
    label: str,
    role: Role,
    old: TimetabledTrain,
    new: TimetabledTrain,
    changed: Scenario,
) -> None:
    """`changed` has the one train changed. What was not changed stays as each day has it."""
    project, trains = desk.project, list(getattr(changed, role))
    units = list(changed.unit.values())
    for other in namesakes(project.scenario, role, old):
        later = new.time - old.time
        fields = {
            name: getattr(new, name)
            for name in ("track", "entry" if isinstance(new, Arrival) else "exit", "remarks")
            if getattr(new, name) != getattr(old, name)
        }
        dwell = new if new.ready - new.time != old.ready - old.time else other
        time = other.time + later
        fields |= {"time": time, "ready": time + dwell.ready - dwell.time, "name": new.label}
        if isinstance(old, Arrival) and isinstance(new, Arrival) and isinstance(other, Arrival):
            fields["units"] = _units_like(old, new, other, units)
        if isinstance(old, Departure) and isinstance(new, Departure):
            assert isinstance(other, Departure)
            fields["slots"] = _slots_like(changed, old, new, other)
        trains[trains.index(other)] = other.replace(**fields)
    scenario = changed.replace(**{role: trains})
    times = [time for train in trains for time in (train.time, train.ready)]
    scenario = with_period(scenario, min(scenario.start, *times), max(scenario.end, *times))
    _refuse_lost_units(scenario)
    stabling = project.stabling and fold(
        current_list(project), scenario, project.yard, time_zone=project.time_zone, every_day=True
    )
    if stabling:
        listed = expand(stabling, project.yard, earlier=scenario, time_zone=project.time_zone)
        scenario = _with_remarks_of(listed.scenario, scenario)
    commit(desk, label, scenario=scenario, stabling=stabling)


def _with_remarks_of(listed: Scenario, scenario: Scenario) -> Scenario:
    """A row's remarks are those of its unit and of both its trains."""
    coming, going = ({t.id: t for t in each} for each in (listed.arrivals, listed.departures))

    def marked(thing: Marked, like: Mapping[int, Dated]) -> Marked:
        return thing.replace(remarks=like.get(thing.id, thing).remarks)

    return scenario.replace(
        arrivals=[
            marked(train, coming).replace(units=[marked(u, listed.unit) for u in train.units])
            for train in scenario.arrivals
        ],
        departures=[marked(train, going) for train in scenario.departures],
    )


def _units_like(old: Arrival, new: Arrival, other: Arrival, taken: list[Unit]) -> list[Unit]:
    had = {unit.id: unit for unit in old.units}
    gone = {unit.label for unit in old.units if unit.id not in {u.id for u in new.units}}
    own = {unit.label: unit for unit in other.units if unit.label not in gone}
    units = []
    for unit in new.units:
        if not (was := had.get(unit.id)):
            name = numbered(unit.label, None, taken, message("unit"), recurs=True)
            units.append(unit.replace(**dict(name), night=other.night, date=other.date))
            taken.append(units[-1])
        elif same := own.pop(was.label, None):
            fields = ("type", "tasks", "remarks")
            changes = {f: getattr(unit, f) for f in fields if getattr(unit, f) != getattr(was, f)}
            units.append(same.replace(name=unit.label, **changes))
    return units + list(own.values()) or list(other.units)


def _slots_like(scenario: Scenario, old: Departure, new: Departure, other: Departure) -> list[Slot]:
    if new.slots == old.slots:
        return list(other.slots)
    labels = [slot.unit in scenario.unit and scenario.unit[slot.unit].label for slot in new.slots]
    return [
        slot.replace(unit=visit_before(scenario, label, other.time) if label else None)
        for slot, label in zip(new.slots, labels, strict=True)
    ]


def _refuse_lost_units(scenario: Scenario) -> None:
    asked: set[int] = set()
    for train in scenario.outgoing:
        for slot in (slot for slot in train.slots if slot.unit is not None):
            unit = scenario.unit.get(slot.unit or 0)
            if not unit or unit.type != slot.type or unit.id in asked:
                raise EditRefused(
                    message(
                        "Train {train} at {time:clock} would ask for a unit that it cannot have. "
                        "Change that train first.",
                        train=train.label,
                        time=train.time,
                    )
                )
            asked.add(unit.id)


def add_recurring_works(
    desk: Desk, label: str, scenario: Scenario, works: Closure, on: str
) -> None:
    """Closes the part at these times of day on each of the weekdays `on`."""
    project = desk.project
    try:
        days = RunningDays(weekdays=weekdays(on))
    except ValueError as error:
        raise EditRefused(sentence(str(error))) from None
    if not project.date and days.weekdays != EVERY_DAY:
        raise EditRefused(message("The project has no date, so its days have no names. Set one."))
    first = project.date or dt.date.today()
    clock = PeriodClock(first, project.time_zone if project.date else "")
    start = clock.reading(works.start) % DAY
    end = start + clock.reading(works.end) - clock.reading(works.start)
    if end - start > 7 * DAY:
        raise EditRefused(message("Works that recur last a week at most."))
    closures = [
        works.replace(start=clock.seconds(day * DAY + start), end=clock.seconds(day * DAY + end))
        for day in range(scenario.start // DAY - 8, scenario.end // DAY + 2)
        if days.includes(first + dt.timedelta(day))
    ]
    closures = [
        each for each in closures if each.start < scenario.end and scenario.start < each.end
    ]
    if not closures and not project.stabling:
        raise EditRefused(message("The period has no such day."))
    listed = ListedClosure(parts=(works.part,), start=start, end=end, days=days)
    stabling = project.stabling
    commit(
        desk,
        label,
        scenario=scenario.replace(closures=(*scenario.closures, *closures)),
        stabling=stabling and stabling.replace(closures=(*stabling.closures, listed)),
    )


def is_recurring(project: Project, works: Closure) -> bool:
    return any(_is_of(row, works, project) for row in _works(project))


def end_recurring_works(desk: Desk, label: str, works: Closure) -> None:
    """Reopens the part on every day of the works that this closure is one of."""
    project = desk.project
    rows = [row for row in _works(project) if _is_of(row, works, project)]
    left = [
        c
        for c in project.scenario.closures
        if c.part != works.part or not any(_is_of(row, c, project) for row in rows)
    ]
    listed = (
        row.replace(parts=[part for part in row.parts if part != works.part])
        if row in rows
        else row
        for row in _works(project)
    )
    stabling = project.stabling and project.stabling.replace(
        closures=[r for r in listed if r.parts]
    )
    commit(desk, label, scenario=project.scenario.replace(closures=left), stabling=stabling)


def _works(project: Project) -> tuple[ListedClosure, ...]:
    return project.stabling.closures if project.stabling else ()


def _is_of(row: ListedClosure, works: Closure, project: Project) -> bool:
    assert project.stabling
    clock = PeriodClock(project.stabling.first, project.time_zone)
    day, rest = divmod(clock.reading(works.start) - row.start, DAY)
    on_its_day = row.days.weekdays and row.days.includes(project.stabling.date_of(day))
    return works.part in row.parts and not rest and bool(on_its_day)
