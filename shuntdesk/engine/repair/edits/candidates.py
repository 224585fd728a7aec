"""The direct edits that might resolve a conflict. The checker says whether they do."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial

from shuntdesk.engine.repair.edits.fitting import fit
from shuntdesk.engine.repair.edits.parking import add_reparking, move_stay, remove_reparking
from shuntdesk.engine.repair.edits.rerouting import choose_route, route_choices
from shuntdesk.engine.repair.edits.retiming import shift_stay
from shuntdesk.engine.repair.edits.swapping import swap_units
from shuntdesk.engine.repair.edits.trips import itineraries_of
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.engine.wording.pin_words import route_text
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.plan import Plan
from shuntdesk.model.problem import Problem
from shuntdesk.text import message

DELAYS = (60, 120, 180, 300, 480, 600, 900, 1200, 1800, 2700, 3600)
HEAD_STARTS = (900, 1800)  # how long before the conflict a train in the way is taken off


@dataclass(frozen=True, slots=True)
class CandidateEdit:
    """An edit that has not been made yet, and what to call it."""

    title: str
    idea: Hashable  # edits of one idea differ only in their track or their minutes
    apply: Callable[[], Plan]  # may raise EditRefused


class CandidateEdits:
    """The edits worth trying on one conflict. The plan has no hidden reversals."""

    def __init__(self, problem: Problem, plan: Plan, conflict: Conflict) -> None:
        self.target, self.conflict = (problem, plan), conflict
        self.itineraries = itineraries_of(problem, plan)
        self.history, self.words = self.itineraries.history, self.itineraries.history.words
        known = (visit for visit in self.history.visits if visit.track in problem.yard.part)
        self.stay = dict(zip(known, self.history.stays(), strict=True))

    def by_idea(self) -> list[tuple[int, Iterator[CandidateEdit]]]:
        """For each idea: how remote it is, and its attempts, the likeliest first."""
        visits, ideas = self.visits_near(), self.usual_ideas()
        attempts = [(weight * far, idea(v)) for weight, idea in ideas for v, far in visits.items()]
        return attempts + self.swap_attempts()

    def usual_ideas(self) -> list[tuple[int, Callable[[TrackVisit], Iterator[CandidateEdit]]]]:
        return [
            (1, self.other_times),
            (1, self.other_routes),
            (2, self.other_tracks),
            (3, self.without_the_stop),
            (5, self.reparkings),
        ]

    def swap_attempts(self) -> list[tuple[int, Iterator[CandidateEdit]]]:
        units = dict.fromkeys(unit for train in self.conflict.trains[:2] for unit in train)
        return [(6, self.swaps(unit)) for unit in units]

    def visits_near(self) -> dict[TrackVisit, int]:
        """The stays that have to do with the conflict, each with how remote it is."""
        visits: dict[TrackVisit, int] = {}
        for train in self.conflict.trains[:4]:
            for visit, remoteness in self.stays_near(train):
                visits[visit] = min(remoteness, visits.get(visit, remoteness))
        return visits

    def stays_near(self, train: tuple[int, ...]) -> Iterator[tuple[TrackVisit, int]]:
        """Where its units stand at the time or come from, and the stays after and before."""
        for unit in train:
            own = [v for v in self.stay if unit in v.units and not self.itineraries.only_turns(v)]
            now = sum(visit.start <= self.conflict.time for visit in own) - 1
            near = ((now, 1), (now + 1, 2), (now - 1, 2))
            yield from ((own[at], remoteness) for at, remoteness in near if 0 <= at < len(own))

    def other_times(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        stay, conflict = self.stay[visit], self.conflict
        if visit.move_out is None and not visit.children:
            return
        lasts = (conflict.end or conflict.time) - conflict.time
        for seconds in dict.fromkeys(filter(None, (lasts, *DELAYS))):
            for delay in (seconds, -seconds):
                if (end := stay.end + delay) >= stay.start:
                    edit = partial(shift_stay, *self.target, stay, stay.start, end)
                    title = self.shift_title(visit, delay)
                    yield CandidateEdit(title, ("time", frozenset(visit.units)), edit)

    def names(self, visit: TrackVisit) -> dict[str, str]:
        return {"train": self.words.units(visit.units), "track": self.words.part(visit.track)}

    def shift_title(self, visit: TrackVisit, delay: int) -> str:
        names = {**self.names(visit), "by": abs(delay)}
        match visit.move_out is not None, delay > 0:
            case True, True:
                return message("Let {train} leave {track} {by:duration} later", **names)
            case True, False:
                return message("Let {train} leave {track} {by:duration} earlier", **names)
            case False, True:
                return message(
                    "Let {train} be split or coupled on {track} {by:duration} later", **names
                )
        return message("Let {train} be split or coupled on {track} {by:duration} earlier", **names)

    def free_tracks(self, visit: TrackVisit, tracks: list[int]) -> list[int]:
        """The tracks other than its own, the emptiest first."""
        crowd = dict.fromkeys(tracks, 0)
        for other in self.stay:
            if other.track in crowd and other.start < visit.end and visit.start < other.end:
                crowd[other.track] += 1
        return sorted(crowd.keys() - {visit.track}, key=lambda track: (crowd[track], track))

    def other_tracks(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        stay, words = self.stay[visit], self.words
        fitting = [track for track, why in fit(*self.target, stay).items() if not why]
        for track in self.free_tracks(visit, fitting):
            title = message(
                "Put {train} on {other} instead of {track}",
                **self.names(visit),
                other=words.part(track),
            )
            yield CandidateEdit(
                title, ("track", visit), partial(move_stay, *self.target, stay, track)
            )

    def other_routes(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        trip = self.itineraries.trip_from(visit)
        moves = {drive.step.index for drive in trip.drives} if trip else set()
        for run in (run for run in self.history.runs() if run.action in moves):
            for path in route_choices(*self.target, run):
                if path != run.path:
                    route = route_text(path, self.words)
                    title = message(
                        "Send {train} by another route,{route}",
                        train=self.words.units(run.units),
                        route=route,
                    )
                    yield CandidateEdit(
                        title, ("route", run), partial(choose_route, *self.target, run, path)
                    )

    def without_the_stop(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        title = message("Leave out the stop of {train} on {track}", **self.names(visit))
        yield CandidateEdit(
            title, ("no stop", visit), partial(remove_reparking, *self.target, self.stay[visit])
        )

    def reparkings(self, visit: TrackVisit) -> Iterator[CandidateEdit]:
        stay, words, permissions = self.stay[visit], self.words, self.itineraries.permissions
        if not stay.start <= self.conflict.time <= stay.end or stay.start == stay.end:
            return
        times = dict.fromkeys(max(stay.start, self.conflict.time - lead) for lead in HEAD_STARTS)
        if self.conflict.rule and (services := self.itineraries.services([visit])):
            times = {min(services[-1].action.end, stay.end): None} | times
        consist, tracks = (
            self.itineraries.consist(visit.units),
            self.itineraries.operations.graph.tracks,
        )
        for track in self.free_tracks(
            visit, [t for t in tracks if permissions.may_park(t, consist)]
        ):
            for time in times:
                title = message(
                    "Re-park {train} on {other} from {time:clock}",
                    train=words.units(visit.units),
                    other=words.part(track),
                    time=time,
                )
                edit = partial(add_reparking, *self.target, stay, track, time)
                yield CandidateEdit(title, ("aside", visit), edit)

    def swaps(self, unit: int) -> Iterator[CandidateEdit]:
        """First with the units in the conflict, then with those that leave at about its time."""
        units, words = self.history.scenario.unit, self.words
        leaves = {each: match.time for match in self.history.matches() for each in match.units}
        near = {each for train in self.conflict.trains for each in train}
        time = leaves.get(unit, self.history.scenario.end)
        alike = [
            id
            for id in units
            if id != unit and unit in units and units[id].type == units[unit].type
        ]
        alike.sort(
            key=lambda id: (id not in near, abs(leaves.get(id, self.history.scenario.end) - time))
        )
        for other in alike:
            title = message(
                "Swap units {one} and {other} in the matching",
                one=words.numbers([unit]),
                other=words.numbers([other]),
            )
            yield CandidateEdit(title, "swap", partial(swap_units, *self.target, unit, other))
