"""A revised timetable under the working plan: what it changes, and taking all or part of it."""

import threading
from collections import Counter
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from shuntdesk.desk.document import Desk
from shuntdesk.desk.roster_period import with_roster_of
from shuntdesk.desk.rules.following import after_train_change
from shuntdesk.desk.wording import pins_kept
from shuntdesk.desk.worker import Report
from shuntdesk.engine.diagnosis.pins import still_applying
from shuntdesk.engine.pattern.cyclic import cyclic, is_cyclic
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.pattern.shifting import counted_from
from shuntdesk.engine.pattern.timetable_changes import TimetableChange, paired, timetable_changes
from shuntdesk.engine.pattern.transfer import renamed_action, unit_pairs
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.errors import InputError
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Limits, Result
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Arrival, Closure, Departure, Scenario, Slot
from shuntdesk.model.stabling.namesakes import pins_for_new_days
from shuntdesk.text import joined, message, plural


class RevisedTimetable:
    """`fields` are others of the project that come with the trains, such as its list and date."""

    def __init__(self, project: Project, scenario: Scenario, **fields: Any) -> None:
        self.fields, self._project = fields, project
        self.before = counted_from(project, fields.get("date"))
        old = self.before.scenario
        # A list of trains says nothing of the roster, nor need it of the traffic past the yard.
        scenario, self._roster_news = with_roster_of(project, scenario, fields.get("date"))
        self.scenario = scenario.replace(
            through_trains=scenario.through_trains or old.through_trains,
        )
        if is_cyclic(old):
            with suppress(InputError):
                self.scenario = cyclic(self.scenario)
        self.after = self.before.replace(scenario=self.scenario, **fields)
        self.nights = Nights.of(self.scenario)

    @cached_property
    def _pairs(self) -> list[tuple[Arrival | None, Arrival | None]]:
        return paired(self.before.scenario.arrivals, self.scenario.arrivals)

    @property
    def is_revision(self) -> bool:
        """Whether it has any of the project's trains. If not, it is another timetable.

        So is the first list with dates, unless the project has a plan or pins to lose.
        """
        project = self._project
        if self.fields.get("date") and not (project.date or project.plan or project.pins):
            return False
        return any(old and new for old, new in self._pairs)

    @cached_property
    def changes(self) -> tuple[TimetableChange, ...]:
        """Days that are no longer in the period are not changed, but left behind."""
        return tuple(
            change
            for change in timetable_changes(self.before.yard, self.before.scenario, self.scenario)
            if change.new or change.standing or self.nights.covers(change.time)
        )

    def is_advised(self, change: TimetableChange) -> bool:
        """Works that were entered by hand are in no list, and should outlast a new one."""
        listed = self.before.stabling
        return not isinstance(change.old, Closure) or bool(listed and listed.closures)

    def without(self, rejected: Collection[TimetableChange]) -> Scenario:
        """The revised trains, with the old ones in the place of each rejected change."""
        if not rejected:
            return self.scenario
        old, new = self.before.scenario, self.scenario
        lists: dict[str, list[Any]] = {name: list(getattr(new, name)) for name in _LISTS}
        for change in rejected:
            entries = lists[_list_of(change)]
            if change.new:
                entries.remove(change.new)
            if change.old:
                entries.append(change.old)
        lists["arrivals"].sort(key=lambda train: train.time)
        lists["departures"].sort(key=lambda train: train.time)
        restored = [change.old for change in rejected if not change.standing]
        times = [each.time for each in restored if isinstance(each, Arrival | Departure)]
        is_within = all(new.start < time < new.end for time in times)
        scenario = new.replace(
            **lists,
            unit_types=tuple((old.unit_type | new.unit_type).values()),
            start=new.start if is_within else min(old.start, new.start),
            end=new.end if is_within else max(old.end, new.end),
        )
        _refuse_doubles(scenario)
        return _naming_only_its_units(scenario)

    def shortage(self, scenario: Scenario) -> str:
        """What the planner should know before taking these trains; mostly nothing."""
        stock = Counter(unit.type for unit in scenario.unit.values())
        stock.subtract(slot.type for train in scenario.outgoing for slot in train.slots)
        return joined(
            plural(
                "The trains would lack {n} {type} unit.",
                "The trains would lack {n} {type} units.",
                -count,
                type=type,
            )
            for type, count in sorted(stock.items())
            if count < 0
        )

    def take(self, desk: Desk, rejected: Collection[TimetableChange] = ()) -> str:
        """Changes the project as one step to undo, and says what became of it."""
        before, scenario = self.before, self.without(rejected)
        pins = still_applying(before.pins, before.yard, scenario)
        for_new_days = pins_for_new_days(self._project, scenario, self.after.date)
        settings, news = after_train_change(before, before.settings, scenario)
        desk.change(
            message("Revise the trains"),
            **self.fields,
            yard=before.yard,
            variants=before.variants,
            scenario=scenario,
            plan=before.plan and _plan_for(before.plan, before.scenario, scenario, self.nights),
            pins=(*pins, *still_applying(for_new_days, before.yard, scenario)),
            settings=settings,
            now=before.now if before.now is not None and before.now > scenario.start else None,
        )
        taken = [change for change in self.changes if change not in rejected]
        dates = len({self.nights.at(time) for change in taken for time in change.times})
        outcome: str = message("The trains are as they were.")
        if taken:
            nights = plural("{n} night", "{n} nights", dates)
            outcome = plural(
                "Took over {n} change in {nights}.",
                "Took over {n} changes in {nights}.",
                len(taken),
                nights=nights,
            )
        lost = pins_kept(len(pins), len(before.pins)) if len(pins) < len(before.pins) else ""
        return joined([outcome, lost, self._roster_news, *news])


@dataclass(frozen=True)
class NightsRepairJob:
    """Repairs the nights with conflicts, and takes its time to keep each close to what it was."""

    project: Project

    def __call__(self, report: Report, stop: threading.Event) -> Result:
        from shuntdesk.engine.solve import solve

        limits = Limits(seconds=self.project.settings.time_limit)
        return solve(self.project.problem.replace(robust=None), limits, report, stop)


_LISTS = ("arrivals", "departures", "standing_at_start", "standing_at_end", "closures")


def _list_of(change: TimetableChange) -> str:
    entry = change.new or change.old
    if isinstance(entry, Closure):
        return "closures"
    if isinstance(entry, Arrival):
        return "standing_at_start" if change.standing else "arrivals"
    return "standing_at_end" if change.standing else "departures"


def _refuse_doubles(scenario: Scenario) -> None:
    seen: dict[tuple[str, int], Arrival | Departure] = {}
    trains: tuple[Arrival | Departure, ...] = (*scenario.incoming, *scenario.outgoing)
    for train in trains:
        if isinstance(train, Arrival):
            keys = [("in", train.id), *(("comes", unit.id) for unit in train.units)]
        else:
            named = (slot.unit for slot in train.slots if slot.unit is not None)
            keys = [("out", train.id), *(("goes", unit) for unit in named)]
        for key in keys:
            if (other := seen.setdefault(key, train)) is not train:
                raise EditRefused(
                    message(
                        "The changes to trains {one} and {other} go together: accept both, or "
                        "neither.",
                        one=other.label,
                        other=train.label,
                    )
                )


def _naming_only_its_units(scenario: Scenario) -> Scenario:
    """A train whose own unit does not come takes any of its type."""

    def freed(train: Departure) -> Departure:
        slots = [s if s.unit in scenario.unit else Slot(type=s.type) for s in train.slots]
        return train if tuple(slots) == train.slots else train.replace(slots=slots)

    return scenario.replace(
        departures=list(map(freed, scenario.departures)),
        standing_at_end=list(map(freed, scenario.standing_at_end)),
    )


def _plan_for(plan: Plan, old: Scenario, new: Scenario, nights: Nights) -> Plan:
    """Another unit in a train takes over the work of the one that it replaces.

    What is dropped stays in the plan as a conflict until it is repaired, but not the days that the
    period no longer has.
    """
    pairs = (
        *paired(old.arrivals, new.arrivals),
        *paired(old.standing_at_start, new.standing_at_start),
    )
    heirs = dict(pair for was, now in pairs if was and now for pair in unit_pairs(was, now))
    inherited = set(heirs.values())
    units = {id: id for id in old.unit if id not in inherited} | heirs
    actions = [action for action in plan.actions if nights.covers(action.start)]
    if any(units.get(id) != id for id in old.unit):
        staff = {worker.id: worker.id for worker in new.workers}
        actions = list(filter(None, (renamed_action(each, units, staff) for each in actions)))
    return plan.replace(actions=actions)
