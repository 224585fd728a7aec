"""The difference between two states of a project, such as two issued revisions."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum

from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.pattern.shifting import counted_from
from shuntdesk.engine.pattern.timetable_changes import timetable_changes
from shuntdesk.engine.repair.difference import compare_histories
from shuntdesk.engine.timeline.history import History
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.engine.wording.rule_words import rule_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.base import Interval
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project
from shuntdesk.text import DAY, Message, clock_text, message, plural, render


class Section(StrEnum):
    YARD = "yard"
    RULES = "rules"
    ROSTER = "roster"
    TRAINS = "trains"
    PLAN = "plan"

    @property
    def heading(self) -> Message:
        return {
            Section.YARD: message("Yard"),
            Section.RULES: message("Rules"),
            Section.ROSTER: message("Roster"),
            Section.TRAINS: message("Timetable"),
            Section.PLAN: message("Plan"),
        }[self]


@dataclass(frozen=True)
class AmendmentLine:
    section: Section
    message: str  # render it with `clock_of_night`, or with the project's `WallClock`
    night: int | None = None  # None: it holds for the whole period
    time: int | None = None
    units: tuple[int, ...] = ()


def amendment(before: Project, after: Project) -> tuple[AmendmentLine, ...]:
    """What holds for the whole period first; then night by night, the timetable before the plan.

    Nights are those of `Nights.of(after.scenario)`. Times are on the clock of `after`.
    """
    before = counted_from(before, after.date)
    nights = Nights.of(after.scenario)
    general = [
        *(AmendmentLine(Section.YARD, text) for text in _yard_changes(before, after)),
        *(AmendmentLine(Section.RULES, text) for text in _rule_changes(before, after)),
        *(AmendmentLine(Section.ROSTER, text) for text in _roster_changes(before, after)),
        *(AmendmentLine(Section.TRAINS, text) for text in _period_changes(before, after)),
    ]
    dated = []
    for change in timetable_changes(after.yard, before.scenario, after.scenario):
        night, units = nights.at(change.time), change.units
        dated.append(AmendmentLine(Section.TRAINS, change.message, night, change.time, units))
    if before.plan != after.plan:
        dated += (
            AmendmentLine(Section.PLAN, each.message, nights.at(each.time), each.time, each.units)
            for each in compare_histories(_history(before), _history(after))
        )
    if _days(before) != _days(after):  # the days that are left behind have not changed
        dated = [line for line in dated if nights.covers(line.time or 0)]
    dated.sort(key=lambda line: (line.night, line.section is Section.PLAN, line.time))
    return (*general, *dated)


def night_name(project: Project, nights: Nights, night: int) -> str:
    """`Mon 4 Jan`, the day on which the night begins."""
    return WallClock(project).day(nights.day(night) * DAY + DAY // 2)


def clock_of_night(project: Project, nights: Nights, night: int | None, text: str) -> str:
    """A message with its times counted from the night's own day: `23:50`, and then `00:10+1`."""
    clock, days = WallClock(project), 0 if night is None else nights.day(night)
    return render(text, lambda seconds: clock_text(clock.wall(seconds) - days * DAY))


def _history(project: Project) -> History:
    problem = project.problem
    return plain_history(problem.yard, problem.scenario, project.plan or Plan(), problem.rules)


def _days(project: Project) -> tuple[int, int]:
    nights = Nights.of(project.scenario)
    return nights.day(0), nights.count


def _common_time(before: Project, after: Project) -> tuple[float, float]:
    """What goes with the days that a period gains or leaves behind is no change."""
    if _days(before) == _days(after):
        return -math.inf, math.inf
    old, new = before.scenario, after.scenario
    return max(old.start, new.start), min(old.end, new.end)


def _period_changes(before: Project, after: Project) -> Iterator[Message]:
    old, new = before.scenario, after.scenario
    if len({_days(before), _days(after)}) > 1:
        was, now = WallClock(before), WallClock(after)
        yield message(
            "The period is from {start} to {end} instead of from {old_start} to {old_end}.",
            start=now.day(new.start), end=now.day(new.end),
            old_start=was.day(old.start), old_end=was.day(old.end),
        )  # fmt: skip
    since, until = _common_time(before, after)
    legs = set(old.through_trains) ^ set(new.through_trains)
    if legs := {leg for leg in legs if since < leg.end and leg.start < until}:
        count = len({leg.label for leg in legs})
        yield plural("{n} through train differs.", "{n} through trains differ.", count)
    for name, kind in new.unit_type.items():
        if old.unit_type.get(name, kind) != kind:
            yield message("The length or times of unit type {name} are changed.", name=name)


def _yard_changes(before: Project, after: Project) -> Iterator[Message]:
    old, new = before.yard, after.yard
    was, now = Words(old, before.scenario), Words(new, after.scenario)
    for id in old.part | new.part:
        if id not in old.part:
            yield message("{part:capital} is new.", part=now.part(id))
        elif id not in new.part:
            yield message("{part:capital} is taken out.", part=was.part(id))
        elif old.part[id] != new.part[id]:
            yield message("{part:capital} is changed.", part=now.part(id))
    for id, facility in (old.facility | new.facility).items():
        if id not in old.facility:
            yield message("Facility {name} is new.", name=facility.name)
        elif id not in new.facility:
            yield message("Facility {name} is taken out.", name=facility.name)
        elif old.facility[id] != facility:
            yield message("Facility {name} is changed.", name=facility.name)
    if (old.driving, old.walks) != (new.driving, new.walks):
        yield message("The driving or walking times are changed.")


def _rule_changes(before: Project, after: Project) -> Iterator[Message]:
    old, new = (project.settings.rules.entries for project in (before, after))
    was, now = (Words(project.yard, project.scenario) for project in (before, after))
    for rule in old:
        if rule not in new:
            yield message("No longer holds: {rule}", rule=rule_text(rule, was))
    for rule in new:
        if rule not in old:
            yield message("New rule: {rule}", rule=rule_text(rule, now))


def _roster_changes(before: Project, after: Project) -> Iterator[Message]:
    old, new = ({w.id: w for w in project.scenario.workers} for project in (before, after))
    was, now = (Words(project.yard, project.scenario) for project in (before, after))
    since, until = _common_time(before, after)

    def differ(had: Sequence[Interval], has: Sequence[Interval]) -> bool:
        return any(since < s.end and s.start < until for s in set(had) ^ set(has))

    for id in old | new:
        if id not in old:
            yield message("{worker:capital} joins the roster.", worker=now.worker(id))
        elif id not in new:
            yield message("{worker:capital} is off the roster.", worker=was.worker(id))
        elif differ(old[id].shifts, new[id].shifts):
            yield message("{worker:capital} has other shifts.", worker=now.worker(id))
        elif differ(old[id].break_windows, new[id].break_windows) or old[id] != new[id].replace(
            shifts=old[id].shifts, break_windows=old[id].break_windows
        ):
            yield message("{worker:capital} has other skills or breaks.", worker=now.worker(id))
