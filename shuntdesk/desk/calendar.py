"""The nights of the open project, each with its state, and the commands for one of them."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from shuntdesk.desk import counts, variants
from shuntdesk.desk.amendment import night_name
from shuntdesk.desk.commit import commit
from shuntdesk.desk.document import Desk
from shuntdesk.desk.wording import edit_outcome
from shuntdesk.engine.pattern.copying import CopiedPlan, as_the_pattern, as_this_night
from shuntdesk.engine.pattern.cyclic import cyclic
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.pattern.overview import Overview
from shuntdesk.engine.pattern.period import IDLE_KINDS
from shuntdesk.engine.pattern.shifting import counted_from
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.errors import InputError
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Unit
from shuntdesk.model.timeline import Verdict
from shuntdesk.text import joined, message, plural

_MARGIN = 1800  # seconds that are shown around a night's trains


class Calendar:
    """For a project with one of its plans, and the checker's verdict on that."""

    def __init__(self, project: Project, plan: Plan | None, verdict: Verdict) -> None:
        self.project, self.plan, self.verdict = project, plan, verdict
        self.nights = Nights.of(project.scenario)

    @cached_property
    def overview(self) -> Overview:
        return Overview(self.project.problem, self.plan, self.verdict)

    @cached_property
    def revision(self) -> int | None:
        """The number of the latest."""
        return max((each.revision or 0 for each in variants.revisions(self.project)), default=None)

    @cached_property
    def issued(self) -> frozenset[int]:
        """The nights whose trains, works and plan are those of the latest revision."""
        project, revisions = self.project, variants.revisions(self.project)
        if not revisions or self.plan is None:
            return frozenset()
        then = counted_from(variants.as_issued(project, revisions[-1]), project.date)
        rules = (each.settings.with_one_book().rules for each in (then, project))
        if then.yard != project.yard or next(rules) != next(rules):
            return frozenset()
        were, are = self._by_night(then, then.plan), self._by_night(project, self.plan)
        return frozenset(night for night in are if are[night] == were[night])

    def _by_night(self, project: Project, plan: Plan | None) -> dict[int, set[object]]:
        scenario, nights = project.scenario, self.nights
        things: Iterable[tuple[int, object]] = (
            *(
                (t.time, (t.label, t.time, t.track, *map(_as_printed, t.units)))
                for t in scenario.arrivals
            ),
            *((t.time, (t.label, t.time, t.track, t.slots)) for t in scenario.departures),
            *((closure.start, closure) for closure in scenario.closures),
            *((shift.start, (w.label, shift)) for w in scenario.workers for shift in w.shifts),
            *(
                (a.start, a)
                for a in (plan or Plan()).actions
                if a.staff or a.kind not in IDLE_KINDS
            ),
        )
        found = defaultdict[int, set[object]](set)
        for time, thing in things:
            if nights.start <= time <= nights.end:
                found[nights.at(time)].add(thing)
        return found

    def name(self, night: int) -> str:
        return night_name(self.project, self.nights, night)

    def busy_span(self, night: int) -> tuple[int, int]:
        """From a little before the night's first train or move until a little after its last."""
        start, end = self.nights.span(night)
        planned = self.overview.of_night(night)
        times = [t.time for t in planned.night.stretch.arrivals]
        times += [t.time for t in planned.night.stretch.departures]
        times += [t for a in planned.actions if a.path for t in (a.start, a.end)]
        times = [time for time in times if start <= time <= end]
        return (min(times) - _MARGIN, max(times) + _MARGIN) if times else (start, end)

    def state(self, night: int) -> str:
        """`Exception to pattern A · 2 conflicts · changed since revision 3`."""
        summary = self.overview.nights[night]
        text: str = message("Pattern {letter}", letter=summary.pattern)
        if not summary.pattern:
            text = message("No trains")
        elif summary.is_exception:
            text = message("Exception to pattern {letter}", letter=summary.pattern)
        elif summary.has_own_plan:
            text = message("The trains of pattern {letter}, another plan", letter=summary.pattern)
        parts = [text, counts.conflicts(summary.conflicts) if summary.conflicts else ""]
        if night in self.issued:
            parts.append(message("as issued in revision {n}", n=self.revision))
        elif self.revision is not None and summary.pattern:
            parts.append(message("changed since revision {n}", n=self.revision))
        return joined(parts, " · ")


def _as_printed(unit: Unit) -> object:
    return unit.id, unit.name, unit.type, unit.tasks, unit.remarks


def return_to_pattern(desk: Desk, calendar: Calendar, night: int) -> None:
    _take(desk, message("Back to the pattern"), as_the_pattern(calendar.overview, night))


def give_to_like_nights(desk: Desk, calendar: Calendar, night: int) -> None:
    _take(desk, message("Use for all like nights"), as_this_night(calendar.overview, night))


def _take(desk: Desk, label: str, copied: CopiedPlan) -> None:
    if not copied.nights:
        raise EditRefused(message("A night that has begun keeps its plan."))
    desk.change(label, plan=copied.plan)
    count = plural("{n} night has another plan.", "{n} nights have another plan.", copied.nights)
    desk.say(joined((edit_outcome(label, copied.plan, desk.verdict), count)))


def end_as_begun(desk: Desk) -> None:
    """Makes the period cyclic."""
    try:
        scenario = cyclic(desk.scenario)
    except InputError as error:
        raise EditRefused(message("Not changed: {cause}.", cause=error.cause)) from None
    if scenario == desk.scenario:
        desk.say(message("The period already ends as it began."))
    else:
        commit(desk, message("End as it began"), scenario=scenario)
