"""A plan as a planner sees it: stays where a train has business, and the trips between them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from shuntdesk.engine.rules.history import Drive, History, Step, Visit
from shuntdesk.engine.rules.tracks import GRACE
from shuntdesk.engine.rules.unfolding import plain_history
from shuntdesk.engine.rules.words import sentence
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.model.yard import Yard


class EditRefused(Exception):
    """Its text says why, in a sentence for the planner."""

    def __init__(self, why: str) -> None:
        super().__init__(sentence(why))


@dataclass(frozen=True, slots=True)
class ShuntingTrip:
    """One train's moves, with nothing but reversals between them."""

    drives: tuple[Drive, ...]

    @property
    def origin(self) -> Visit:
        return self.drives[0].step.train

    @property
    def to(self) -> Visit:
        return self.drives[-1].to

    @property
    def units(self) -> tuple[int, ...]:
        return self.drives[0].units

    @property
    def start(self) -> int:
        return self.drives[0].step.action.start

    @property
    def end(self) -> int:
        return self.to.start

    @property
    def mirrors(self) -> bool:
        """The order of the units, from the A side, is the other way round afterwards."""
        return sum(drive.course.leave == drive.course.enter for drive in self.drives) % 2 == 1


class Itineraries:
    def __init__(self, history: History) -> None:
        self.history = history
        self.drive = {drive.step.index: drive for drive in history.drives}
        self.going = {going.train: going for going in history.goings}
        self.steps: defaultdict[Visit, list[Step]] = defaultdict(list)
        for step in history.steps:
            self.steps[step.train].append(step)

    def visit(self, stay: Stay) -> Visit:
        """The times may differ a little, where an old plan has been unfolded."""
        alike = [v for v in self.history.visits if (v.track, v.units) == (stay.track, stay.units)]
        if not alike:
            raise EditRefused("that stay is no longer in the plan.")
        return min(alike, key=lambda v: (abs(v.start - stay.start), abs(v.end - stay.end)))

    def drives(self, run: Run) -> tuple[Drive, ...]:
        """One, unless the run is an old plan's and hides reversals."""
        own = [d for d in self.history.drives if set(d.units) == set(run.units)]
        same = [d for d in own if (d.step.action.start, d.course.path) == (run.start, run.path)]
        found = same or [d for d in own if run.start < d.to.start <= run.end]
        if not found:
            raise EditRefused("that move is no longer in the plan.")
        return tuple(found)

    def work(self, visit: Visit) -> list[Step]:
        """Its services, and the split or coupling that ends it."""
        passing = (ActionKind.MOVE, ActionKind.REVERSE)
        return [step for step in self.steps[visit] if step.action.kind not in passing]

    def services(self, visits: Iterable[Visit]) -> list[Step]:
        kind = ActionKind.SERVICE
        return [step for visit in visits for step in self.steps[visit] if step.action.kind is kind]

    def only_turns(self, visit: Visit) -> bool:
        if visit.move_in is None or visit.move_out is None or self.work(visit):
            return False
        turn = (
            self.history.fleet.reversal_time(visit.units)
            if visit.entered_by == visit.left_by
            else 0
        )
        brief = visit.end - visit.start <= turn + GRACE
        return brief or visit.track not in self.history.layout.parking

    def trip_to(self, visit: Visit) -> ShuntingTrip | None:
        drives: list[Drive] = []
        while visit.move_in is not None and (not drives or self.only_turns(visit)):
            drives.insert(0, self.drive[visit.move_in])
            visit = drives[0].step.train
        return ShuntingTrip(tuple(drives)) if drives else None

    def trip_from(self, visit: Visit) -> ShuntingTrip | None:
        drives: list[Drive] = []
        while visit.move_out is not None and (not drives or self.only_turns(visit)):
            drives.append(self.drive[visit.move_out])
            visit = drives[-1].to
        return ShuntingTrip(tuple(drives)) if drives else None

    def linked(self, visit: Visit) -> list[Visit]:
        """It and all stays that splits and couplings on its track tie to it, by time."""
        found = [visit]
        for each in found:
            found += [other for other in each.parents + each.children if other not in found]
        return sorted(found, key=lambda each: each.start)

    def fixed_by_timetable(self, visits: Iterable[Visit]) -> str:
        """Why these stays can be on no other track, if that is so."""
        words = self.history.words
        for visit in visits:
            if visit.arrival or visit in self.going:
                does = "leave from" if visit in self.going else "begin on"
                return (
                    f"the timetable has {words.units(visit.units)} {does} {words.part(visit.track)}"
                )
        return ""


_latest: Itineraries | None = None


def itineraries_of(yard: Yard, scenario: Scenario, plan: Plan) -> Itineraries:
    """The last ones are kept, since a drag tries many edits of one plan."""
    global _latest
    found = _latest
    if (
        found is None
        or found.history.plan is not plan
        or found.history.yard is not yard
        or found.history.scenario is not scenario
    ):
        found = _latest = Itineraries(plain_history(yard, scenario, plan))
    return found
