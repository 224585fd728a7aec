"""The open document: one immutable project, its history, and what the planner is looking at."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from shuntdesk.desk.questions import PlanQuestion
from shuntdesk.desk.selection import Selection
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.diagnosis.pins import pin_conflicts
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import Pin
from shuntdesk.model.plan import Plan
from shuntdesk.model.project import Project, Settings
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Verdict
from shuntdesk.model.yard import Yard
from shuntdesk.text import message

if TYPE_CHECKING:
    from shuntdesk.desk.rules.drafts import RuleDraft

__all__ = ["Desk", "Proposal", "Selection", "Topic", "judge", "judge_variant"]


class Topic(Flag):
    PROJECT = auto()  # also its history, file and whether it is saved
    PROPOSAL = auto()
    SELECTION = auto()
    CLOCK = auto()
    REVEAL = auto()  # scroll to the selection and the clock
    NOTICE = auto()  # a sentence for the planner, in `Desk.notice`
    RULES = auto()  # the planner asks for the rule book, at `Desk.wanted_rule`
    QUESTION = auto()  # the planner asks `Desk.question` of the plan on show
    SHOWN = PROJECT | PROPOSAL  # anything that a view draws from


@dataclass(frozen=True)
class Proposal:
    """A plan that is shown in place of the working plan until it is accepted or rejected."""

    title: str
    plan: Plan
    verdict: Verdict


def judge(project: Project, plan: Plan | None) -> Verdict:
    """The checker's verdict on the working plan, or on a plan that would take its place."""
    return Verdict() if plan is None else check_plan(project.problem, plan)


def judge_variant(project: Project, plan: Plan | None) -> Verdict:
    """A variant may be from before a disruption, so it need not share the working plan's past."""
    return Verdict() if plan is None else check_plan(project.problem.replace(now=None), plan)


def _in_one_book(settings: Settings) -> Settings:
    """The planner finds every rule on one page, however a file or a script wrote it."""
    folded = settings.with_one_book()
    return settings if folded == settings else folded


class _Snapshot:
    """One step of the history. What follows from its project is worked out once, when asked."""

    def __init__(self, project: Project, label: str = "", merge: object = None) -> None:
        self.project, self.label, self.merge = project, label, merge

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.project, self.project.plan)

    @cached_property
    def pin_conflicts(self) -> tuple[Conflict, ...]:
        p = self.project.problem
        return pin_conflicts(p.pins, p.yard, p.scenario, p.start, p.rules) if p.pins else ()


class Desk:
    """The open project, with undo, selection and clock. Views subscribe to it and keep no copy."""

    def __init__(self, project: Project | None = None) -> None:
        self._listeners: list[tuple[Topic, Callable[[], object]]] = []
        self.notice = ""
        self.wanted_rule: int | RuleDraft | None = None
        self.question: PlanQuestion | None = None
        self.edits_like_nights = False  # or only the night that an edit is made in
        self.open(project or Project())

    # What there is

    @property
    def project(self) -> Project:
        return self._done[-1].project

    @property
    def yard(self) -> Yard:
        return self.project.yard

    @property
    def scenario(self) -> Scenario:
        return self.project.scenario

    @property
    def book(self) -> tuple[Rule, ...]:
        return self.project.settings.rules.book

    @property
    def verdict(self) -> Verdict:
        """The checker's verdict on the working plan; empty when there is none."""
        return self._done[-1].verdict

    @property
    def pin_conflicts(self) -> tuple[Conflict, ...]:
        """The reasons why the pins cannot all hold."""
        return self._done[-1].pin_conflicts

    @property
    def shown_plan(self) -> Plan | None:
        return self.proposal.plan if self.proposal else self.project.plan

    @property
    def shown_verdict(self) -> Verdict:
        return self.proposal.verdict if self.proposal else self.verdict

    def has_working_plan(self) -> bool:
        """Whether there is a working plan, and no proposal is shown in its place."""
        return self.project.plan is not None and not self.proposal

    @property
    def modified(self) -> bool:
        return self.project is not self._saved

    # Subscriptions

    def subscribe(self, topics: Topic, listener: Callable[[], object]) -> Callable[[], None]:
        """Call `listener()` once for each change in any of the topics. Returns the way to stop."""
        entry = (topics, listener)
        self._listeners.append(entry)
        return lambda: self._listeners.remove(entry)

    def _tell(self, topics: Topic) -> None:
        for wanted, listener in tuple(self._listeners):
            if wanted & topics:
                listener()

    def refresh(self) -> None:
        """Have every view draw itself again, as after a change of theme."""
        self._tell(Topic.SHOWN)

    def render(self, text: str) -> str:
        """A message as the planner reads it, with its times on the project's clock."""
        return WallClock(self.project).render(text)

    def say(self, notice: str) -> None:
        """Tell the planner something, such as why an edit was refused."""
        self.notice = self.render(notice)
        self._tell(Topic.NOTICE)

    # The document

    def open(self, project: Project, path: Path | None = None, *, saved: bool = True) -> None:
        """Start on another project, with no history."""
        if (settings := _in_one_book(project.settings)) is not project.settings:
            project = project.replace(settings=settings)
        self._done = [_Snapshot(project)]
        self._undone: list[_Snapshot] = []
        self._saved = project if saved else None
        self.path = path
        self.proposal: Proposal | None = None
        self.selection = Selection()
        self.clock = float(project.scenario.start)
        self._period = project.scenario.start, project.scenario.end
        self._tell(Topic.SHOWN | Topic.SELECTION | Topic.CLOCK)

    def mark_saved(self, path: Path) -> None:
        self._saved, self.path = self.project, path
        self._tell(Topic.PROJECT)

    def change(self, label: str, *, merge: object = None, **parts: Any) -> None:
        """Replace fields of the project as one step to undo: `change("Close 52", scenario=new)`.

        Successive changes with the same `merge` key, such as the steps of one drag, are one step.
        """
        old = self._done[-1]
        if "settings" in parts:
            parts["settings"] = _in_one_book(parts["settings"])
        if all(getattr(old.project, name) == value for name, value in parts.items()):
            return
        new = _Snapshot(old.project.replace(**parts), label, merge)
        unjudged = {"name", "drawing", "variants", "display", "hip"}
        if new.project.settings is old.project.settings:  # else the quiet hours have shifted
            unjudged |= {"date", "time_zone"}
        if parts.keys() <= unjudged:
            new.verdict = old.verdict
        if merge is not None and merge == old.merge and not self._undone and self.modified:
            self._done.pop()
        self._done.append(new)
        self._undone.clear()
        if parts.keys() == {"display"}:
            self._tell(Topic.SHOWN)  # a proposal still fits
        else:
            self._changed()

    def arrange(self, label: str, *, merge: object = None, **fields: Any) -> None:
        """Change how the project is shown, as one step to undo: `arrange("Map", as_map=True)`."""
        self.change(label, merge=merge, display=self.project.display.replace(**fields))

    def add_pins(self, *pins: Pin) -> None:
        """Add those that are not there yet, whatever their notes."""
        present = {pin.replace(note="") for pin in self.project.pins}
        new = tuple(pin for pin in dict.fromkeys(pins) if pin.replace(note="") not in present)
        self.change(message("Pin"), pins=self.project.pins + new)

    def remove_pins(self, *pins: Pin) -> None:
        self.change(
            message("Unpin"), pins=tuple(pin for pin in self.project.pins if pin not in pins)
        )

    @property
    def undo_label(self) -> str | None:
        return self._done[-1].label if len(self._done) > 1 else None

    @property
    def redo_label(self) -> str | None:
        return self._undone[-1].label if self._undone else None

    def undo(self) -> None:
        if len(self._done) > 1:
            self._undone.append(self._done.pop())
            self._changed()

    def redo(self) -> None:
        if self._undone:
            self._done.append(self._undone.pop())
            self._changed()

    def _changed(self) -> None:
        self.proposal = None  # it was a proposal for another project
        topics, scenario = Topic.SHOWN, self.scenario
        if (scenario.start, scenario.end) != self._period:
            self._period = scenario.start, scenario.end
            if not scenario.start <= self.clock <= scenario.end:
                self.clock, topics = float(scenario.start), topics | Topic.CLOCK
        self._show(topics)

    def _show(self, topics: Topic) -> None:
        selection = self.selection.surviving(self.project, self.shown_verdict)
        if selection != self.selection:
            self.selection = selection
            topics |= Topic.SELECTION
        self._tell(topics)

    # Proposals

    def propose(self, title: str, plan: Plan) -> None:
        self.proposal = Proposal(title, plan, judge(self.project, plan))
        self._show(Topic.PROPOSAL)

    def as_edited(self, plan: Plan) -> tuple[Plan, int]:
        """The plan with its edit made in all like nights, if so chosen, and in how many others."""
        project = self.project
        if not (self.edits_like_nights and project.plan):
            return plan, 0
        from shuntdesk.engine.pattern.copying import for_like_nights

        return for_like_nights(project.problem, project.plan, self.verdict, plan)

    def accept(self) -> None:
        if self.proposal:
            self.change(self.proposal.title, plan=self.as_edited(self.proposal.plan)[0])
            self.reject()  # in case it was the working plan already

    def reject(self) -> None:
        if self.proposal:
            self.proposal = None
            self._show(Topic.PROPOSAL)

    # Where the planner looks

    def select(self, selection: Selection) -> None:
        if selection != self.selection:
            self.selection = selection
            self._tell(Topic.SELECTION)

    def set_clock(self, seconds: float) -> None:
        if seconds != self.clock:
            self.clock = float(seconds)
            self._tell(Topic.CLOCK)

    def open_rules(self, wanted: "int | RuleDraft | None" = None) -> None:
        """Go to the rule book: to the rule at a place in it, or to the form for a new one."""
        self.wanted_rule = wanted
        self._tell(Topic.RULES)

    def ask(self, question: PlanQuestion) -> None:
        self.question = question
        self._tell(Topic.QUESTION)

    def reveal(self, selection: Selection, time: float | None = None) -> None:
        """Select, move the clock, and have every view scroll there."""
        self.select(selection)
        if time is not None:
            self.set_clock(time)
        self._tell(Topic.REVEAL)
