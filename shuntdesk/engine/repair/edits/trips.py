"""A plan as a planner sees it: stays where a train has business, and the trips between them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property

from shuntdesk.engine.operations import Consist, operations_of
from shuntdesk.engine.repair.rule_lookup import CompiledRules, RuleLookup
from shuntdesk.engine.timeline.history import ReplayedAction, ReplayedMove, TrackVisit
from shuntdesk.engine.timeline.layout import GRACE
from shuntdesk.engine.timeline.unfolding import plain_history
from shuntdesk.engine.timeline.unit_stays import UnitStay, unit_stays
from shuntdesk.model.plan import ActionKind, Plan
from shuntdesk.model.problem import Problem
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import message, sentence


class EditRefused(Exception):
    """An edit that cannot be made. Its `str` is a message that tells the planner why."""

    def __init__(self, why: str, rule: Rule | None = None) -> None:
        super().__init__(sentence(why))
        self.rule = rule  # the one that is against it


@dataclass(frozen=True, slots=True)
class ShuntingTrip:
    """One train's moves, with nothing but reversals between them."""

    drives: tuple[ReplayedMove, ...]

    @property
    def origin(self) -> TrackVisit:
        return self.drives[0].step.train

    @property
    def to(self) -> TrackVisit:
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
    """A replayed plan, looked up by stay and trip, with the rules that an edit of it respects."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.plan, self.pins, self.operations = plan, problem.pins, operations_of(problem)
        self.permissions = self.operations.permissions.with_pins(problem.pins)
        self.history = history = plain_history(problem.yard, problem.scenario, plan, problem.rules)
        self.lookup = RuleLookup(self.operations, history.words)
        self.drive = {drive.step.index: drive for drive in history.drives}
        self.going = {going.train: going for going in history.planned_departures}
        self.steps: defaultdict[TrackVisit, list[ReplayedAction]] = defaultdict(list)
        for step in history.steps:
            self.steps[step.train].append(step)

    def consist(self, units: Iterable[int]) -> Consist:
        return self.operations.fleet.consist(units)

    def may_wait(self, track: int) -> bool:
        """Whether a train may stand idle there, be it only up to a longest stay."""
        return self.permissions.longest_wait(track) != 0

    @cached_property
    def runs(self) -> tuple[Run, ...]:
        return self.history.runs()

    @cached_property
    def unit_stays(self) -> dict[int, list[UnitStay]]:
        return unit_stays(self.history)

    def time_to_spare(self, visit: TrackVisit) -> float:
        """By how much the stay may grow before one of its units has stood there too long."""
        spare = math.inf if self.may_wait(visit.track) else 0
        for unit in (
            visit.units
            if self.permissions.stay_limits(visit.track, self.consist(visit.units))
            else ()
        ):
            own = (each for each in self.unit_stays[unit] if each.track == visit.track)
            stay = min(own, key=lambda each: max(each.start - visit.start, visit.end - each.end))
            exempt = stay.timetabled or stay.move_in is None
            limit = self.permissions.longest_stay(
                stay.track, self.consist([unit]), timetabled=exempt
            )
            if limit is not None:
                spare = min(spare, limit - (stay.end - stay.start - stay.served))
        return spare

    def may_reverse(self, track: int, units: Iterable[int]) -> bool:
        """Whether a Reverse may stand in the plan, wherever the driver would have to walk."""
        return all(self.permissions.may_turn(track, self.consist([unit])) for unit in units)

    def turns_by_standing(self, track: int, units: Iterable[int]) -> bool:
        """Whether time is all that the train needs there to change ends."""
        allowed = self.permissions.may_change_ends(track, self.consist(units))
        return allowed and self.may_wait(track) and not self.operations.work.turns_need_a_reverse

    def refusal(self, why: str, is_against: Callable[[CompiledRules], bool]) -> EditRefused:
        """With the rule that is against the edit, if one is."""
        rule = self.lookup.first(is_against)
        return EditRefused(self.lookup.citing(why, rule), rule)

    def visit(self, stay: Stay) -> TrackVisit:
        """The times may differ a little, where an old plan has been unfolded."""
        alike = [v for v in self.history.visits if (v.track, v.units) == (stay.track, stay.units)]
        if not alike:
            raise EditRefused(message("That stay is no longer in the plan."))
        return min(alike, key=lambda v: (abs(v.start - stay.start), abs(v.end - stay.end)))

    def drives(self, run: Run) -> tuple[ReplayedMove, ...]:
        """One, unless the run is an old plan's and hides reversals."""
        own = [d for d in self.history.drives if set(d.units) == set(run.units)]
        same = [d for d in own if (d.step.action.start, d.course.path) == (run.start, run.path)]
        found = same or [d for d in own if run.start < d.to.start <= run.end]
        if not found:
            raise EditRefused(message("That move is no longer in the plan."))
        return tuple(found)

    def work(self, visit: TrackVisit) -> list[ReplayedAction]:
        """Its services, and the split or coupling that ends it."""
        passing = (ActionKind.MOVE, ActionKind.REVERSE)
        return [step for step in self.steps[visit] if step.action.kind not in passing]

    def services(self, visits: Iterable[TrackVisit]) -> list[ReplayedAction]:
        kind = ActionKind.SERVICE
        return [step for visit in visits for step in self.steps[visit] if step.action.kind is kind]

    def only_turns(self, visit: TrackVisit) -> bool:
        """Whether the stay is only a stop within a trip."""
        if visit.move_in is None or visit.move_out is None or self.work(visit):
            return False
        turn = self.consist(visit.units).reversal_time if visit.entered_by == visit.left_by else 0
        brief = visit.end - visit.start <= turn + GRACE
        return brief or not self.may_wait(visit.track)

    def trip_to(self, visit: TrackVisit) -> ShuntingTrip | None:
        drives: list[ReplayedMove] = []
        while visit.move_in is not None and (not drives or self.only_turns(visit)):
            drives.insert(0, self.drive[visit.move_in])
            visit = drives[0].step.train
        return ShuntingTrip(tuple(drives)) if drives else None

    def trip_from(self, visit: TrackVisit) -> ShuntingTrip | None:
        drives: list[ReplayedMove] = []
        while visit.move_out is not None and (not drives or self.only_turns(visit)):
            drives.append(self.drive[visit.move_out])
            visit = drives[-1].to
        return ShuntingTrip(tuple(drives)) if drives else None

    def trip_over(self, visit: TrackVisit) -> ShuntingTrip | None:
        """The whole trip that leaves the stay, which may be only a stop within it."""
        inward = self.trip_to(visit) if self.only_turns(visit) else None
        return self.trip_from(inward.origin if inward else visit)

    def trip_of(self, run: Run) -> ShuntingTrip:
        trip = self.trip_over(self.drives(run)[0].step.train)
        assert trip
        return trip

    def linked(self, visit: TrackVisit) -> list[TrackVisit]:
        """It and all stays that splits and couplings on its track tie to it, by time."""
        found = [visit]
        for each in found:
            found += [other for other in each.parents + each.children if other not in found]
        return sorted(found, key=lambda each: each.start)

    def barred_reversal(self, visit: TrackVisit, *others: int) -> EditRefused:
        """It would be on the stay's track, or on one of the others."""
        train, consist = self.history.words.units(visit.units), self.consist(visit.units)
        why = message("{train:capital} would have to reverse where it may not.", train=train)
        tracks = self.permissions.turning.intersection([visit.track, *others])
        return self.refusal(
            why, lambda rule: not all(rule.permissions.may_turn(t, consist) for t in tracks)
        )

    def fixed_by_timetable(self, visits: Iterable[TrackVisit]) -> str:
        """Why these stays can be on no other track, if that is so."""
        words = self.history.words
        for visit in visits:
            names = {"train": words.units(visit.units), "track": words.part(visit.track)}
            if visit in self.going:
                return message("The timetable has {train} leave from {track}", **names)
            if visit.arrival:
                return message("The timetable has {train} begin on {track}", **names)
        return ""


_latest: Itineraries | None = None


def itineraries_of(problem: Problem, plan: Plan) -> Itineraries:
    """The last ones are kept, since a drag tries many edits of one plan."""
    global _latest
    found = _latest
    if (
        found is None
        or found.plan is not plan
        or found.operations is not operations_of(problem)
        or found.pins != problem.pins
    ):
        found = _latest = Itineraries(problem, plan)
    return found
