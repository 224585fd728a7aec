"""A plan as the people in the yard work it: each step, who does it, and what stands where."""

import datetime
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from shuntdesk.desk.pack.routes import RouteNames
from shuntdesk.desk.rule_reports import listed_waivers
from shuntdesk.desk.variants import issued_revision
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.analysis.scorecard import scorecard
from shuntdesk.engine.checker import check_plan
from shuntdesk.engine.operations import TrackRoom, operations_of
from shuntdesk.engine.pattern.nights import Nights
from shuntdesk.engine.pattern.shifting import counted_from
from shuntdesk.engine.solvers.staff.duties import DutyItem, DutyItemKind, duties_of
from shuntdesk.engine.solvers.station.areas import areas_of
from shuntdesk.engine.timeline.explicit import make_explicit
from shuntdesk.engine.timeline.history import History, ReplayedMove, TrackVisit
from shuntdesk.engine.timeline.preparation import preparations, with_preparation_waits
from shuntdesk.engine.timeline.replay import replay
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.project import Project, Variant
from shuntdesk.model.rulebook import PreparationRule
from shuntdesk.model.scenario import Departure
from shuntdesk.model.scorecard import Scorecard
from shuntdesk.model.station import Areas
from shuntdesk.model.timeline import Verdict
from shuntdesk.model.yard import Facility
from shuntdesk.text import message

_WORK = (ActionKind.REVERSE, ActionKind.SPLIT, ActionKind.COMBINE, ActionKind.SERVICE)


@dataclass(frozen=True, slots=True, eq=False)
class WorkStep:
    """A move, reversal, split, coupling, service or preparation. A coupling is one step."""

    indices: tuple[int, ...]  # into the worked plan's actions
    action: Action
    train: TrackVisit  # as the step finds it
    units: tuple[int, ...]  # a move's head first; of a service, only those that need it
    move: ReplayedMove | None = None
    pieces: tuple[tuple[int, ...], ...] = ()  # what it is split into or coupled from, from A

    @property
    def kind(self) -> ActionKind:
        return self.action.kind

    @property
    def start(self) -> int:
        return self.action.start

    @property
    def end(self) -> int:
        return self.action.end

    @property
    def origin(self) -> int:
        return self.train.track if self.action.track is None else self.action.track

    @property
    def destination(self) -> int:
        return self.action.path[-1] if self.action.path else self.origin


class WorkedPlan:
    """The project's plan with every reversal and brake test spelt out. It may have conflicts."""

    def __init__(
        self, project: Project, verdict: Verdict | None = None, date: datetime.date | None = None
    ) -> None:
        """With `date`, its seconds count from that day, as those of a later revision do."""
        self._given, project = project, counted_from(project, date)
        self.project, self.problem = project, project.problem
        yard, scenario, rules = self.problem.yard, self.problem.scenario, self.problem.rules
        self.yard, self.scenario, self.rules = yard, scenario, rules
        given = project.plan or Plan()
        self.verdict = verdict or check_plan(self.problem, given)
        self.plan, self._preparations = make_explicit(yard, scenario, given, rules), set[int]()
        self.history = replay(yard, scenario, self.plan, rules)
        if rules.of(PreparationRule):
            needed = list(preparations(self.history, operations_of(self.problem)))
            self.plan, self._preparations = with_preparation_waits(self.plan, needed)
            self.history = replay(yard, scenario, self.plan, rules)
        self.nights, self.routes = Nights.of(scenario), RouteNames(yard)
        self.room, self.waivers = TrackRoom(yard, rules), listed_waivers(self.problem)
        self.visits = defaultdict[int, list[TrackVisit]](list)  # by track, from its A end
        for visit in sorted(self.history.visits, key=lambda visit: visit.rank):
            self.visits[visit.track].append(visit)
        self.steps = sorted(self._steps(self.history), key=lambda s: (s.start, s.end, s.indices))
        self.step = {index: step for step in self.steps for index in step.indices}
        self.steps_of = defaultdict[int, list[WorkStep]](list)  # by unit, with its train's
        for step in self.steps:
            for unit in {*step.units, *step.train.units}:
                self.steps_of[unit].append(step)
        self._read_timetable()

    def _read_timetable(self) -> None:
        history, scenario = self.history, self.scenario
        self.came_as = {
            u.id: (train, train.time) for train in scenario.arrivals for u in train.units
        }
        for coming in history.planned_arrivals:
            self.came_as.update(
                dict.fromkeys(coming.train.units, (coming.arrival, coming.action.start))
            )
        self.leaves_as: dict[int, tuple[Departure, int]] = {
            unit: (going.departure, going.action.end)
            for going in history.planned_departures
            if going.departure
            for unit in going.train.units
        }

    def _steps(self, history: History) -> Iterator[WorkStep]:
        found = [
            WorkStep((d.step.index,), d.step.action, d.step.train, d.units, move=d)
            for d in history.drives
        ]
        found += (WorkStep((r.index,), r.action, r.train, r.train.units) for r in history.reversals)
        for split in history.splits:
            pieces = tuple(child.units for child in split.train.children)
            found.append(
                WorkStep((split.index,), split.action, split.train, split.train.units, None, pieces)
            )
        for coupling in history.couplings:
            parents = sorted(coupling.steps, key=lambda step: step.train.rank)
            pieces = tuple(parent.train.units for parent in parents)
            units = tuple(unit for piece in pieces for unit in piece)
            indices, first = tuple(parent.index for parent in parents), parents[0]
            found.append(WorkStep(indices, first.action, first.train, units, None, pieces))
        for job in history.jobs:
            served = tuple(dict.fromkeys(unit for unit, _ in job.tasks)) or job.step.train.units
            found.append(WorkStep((job.step.index,), job.step.action, job.step.train, served))
        yield from found
        # Preparations, and what the replay could not carry out.
        replayed = {index for step in found for index in step.indices}
        for index, action in enumerate(self.plan.actions):
            is_work = action.path or action.kind in _WORK or index in self._preparations
            is_attended = action.kind is ActionKind.WAIT and action.staff
            if index not in replayed and (is_work or is_attended):
                yield WorkStep((index,), action, self._visit_of(action), action.units)

    def _visit_of(self, action: Action) -> TrackVisit:
        track = -1 if action.track is None else action.track
        for visit in self.visits[track]:
            if visit.start <= action.start < visit.end and set(visit.units) == set(action.units):
                return visit
        return TrackVisit(action.units, track, action.start, None, action.start, end=action.end)

    @cached_property
    def issued(self) -> Variant | None:
        return issued_revision(self._given)

    @cached_property
    def revision(self) -> str:
        """A draft has a checksum, which tells it from other drafts."""
        if self.issued:
            return message("Revision {n}", n=self.issued.revision)
        checksum = zlib.crc32(self.plan.model_dump_json().encode()) >> 8
        return message("Draft {checksum}", checksum=f"{checksum:06X}")

    @cached_property
    def scorecard(self) -> Scorecard:
        return scorecard(self.problem, self.project.plan or Plan())

    @cached_property
    def duties(self) -> dict[int, tuple[DutyItem, ...]]:
        return duties_of(self.yard, self.scenario, self.plan, self.rules, self._preparations)

    @cached_property
    def crews(self) -> dict[WorkStep, list[int]]:
        """Who does each step. Those who only ride along are left out."""
        crews: dict[WorkStep, list[int]] = {step: [] for step in self.steps}
        for worker, items in self.duties.items():
            for item in items:
                if item.action in self.step and item.doing is not DutyItemKind.RIDE:
                    crew = crews[self.step[item.action]]
                    crew += [worker] * (worker not in crew)
        return crews

    @cached_property
    def areas(self) -> Areas:
        return areas_of(self.yard, self.scenario, self.rules.station)

    @cached_property
    def worker_names(self) -> dict[int, str]:
        return {worker.id: worker.label for worker in self.scenario.workers}

    def crew_names(self, step: WorkStep) -> list[str]:
        return [self.worker_names[worker] for worker in self.crews[step]]

    def standing(self, track: int, time: float) -> list[TrackVisit]:
        """The trains on the track then, from its A end."""
        return [
            visit
            for visit in self.visits[track]
            if visit.start <= time and (time < visit.end or visit in self._remaining)
        ]

    @cached_property
    def _remaining(self) -> set[TrackVisit]:
        return set(self.history.remaining)

    def length(self, trains: list[TrackVisit]) -> int:
        """In millimetres."""
        return sum(self.history.fleet.length(train.units) for train in trains)

    def metres_left(self, track: int, trains: list[TrackVisit]) -> int:
        """Rounded down, and less what the rules keep clear at its ends and between these trains."""
        gaps = self.room.gap(track) * max(len(trains) - 1, 0)
        return (self.room.usable(track) - self.length(trains) - gaps) // 1000

    def train_name(self, units: tuple[int, ...]) -> str:
        return train_name(self.scenario, units)

    def type_names(self, units: tuple[int, ...]) -> str:
        known = self.scenario.unit
        return " + ".join(known[unit].type if unit in known else "?" for unit in units)

    def facility_name(self, facility: Facility) -> str:
        """With its tracks, if another has the same name."""
        if sum(other.name == facility.name for other in self.yard.facilities) == 1:
            return facility.name
        tracks = ", ".join(map(self.part_name, facility.tracks[:3]))
        return f"{facility.name} ({tracks}{', …' * (len(facility.tracks) > 3)})"

    @cached_property
    def left_over(self) -> int:
        """The reversals, splits, couplings and brake tests that no rostered driver has time for."""
        if not any(worker.drives for worker in self.scenario.workers):
            return 0
        standing = (s for s in self.steps if not s.action.path and s.kind is not ActionKind.SERVICE)
        return sum(not self.crews[step] for step in standing)

    def part_name(self, part: int | None) -> str:
        return part_name(self.yard, part)
