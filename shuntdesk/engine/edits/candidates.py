"""The direct edits that might mend a conflict. Whether they do is for the checker to say."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import partial

from shuntdesk.engine.edits.fitting import fit
from shuntdesk.engine.edits.parking import add_reparking, move_stay, remove_reparking
from shuntdesk.engine.edits.rerouting import choose_route, route_choices
from shuntdesk.engine.edits.retiming import shift_stay
from shuntdesk.engine.edits.swapping import swap_units
from shuntdesk.engine.edits.trips import itineraries_of
from shuntdesk.engine.rules.history import Visit
from shuntdesk.engine.rules.pin_words import route_text
from shuntdesk.model.clock import clock_text, duration_text
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Verdict
from shuntdesk.model.yard import Yard

DELAYS = (60, 120, 180, 300, 480, 600, 900, 1200, 1800, 2700, 3600)
HEAD_STARTS = (900, 1800)  # how long before the conflict a train in the way is taken off


@dataclass(frozen=True, slots=True)
class CandidateEdit:
    title: str
    idea: Hashable  # remedies of one idea differ only in their track or their minutes
    apply: Callable[[], Plan]  # may raise EditRefused


class CandidateEdits:
    """For a plan with no hidden reversals, and its verdict."""

    def __init__(
        self, yard: Yard, scenario: Scenario, plan: Plan, verdict: Verdict, conflict: Conflict
    ) -> None:
        self.case, self.conflict = (yard, scenario, plan, verdict), conflict
        self.itineraries = itineraries_of(yard, scenario, plan)
        self.history, self.words = self.itineraries.history, self.itineraries.history.words
        known = (visit for visit in self.history.visits if visit.track in yard.part)
        self.stay = dict(zip(known, verdict.stays, strict=True))

    def lines(self) -> list[tuple[int, Iterator[CandidateEdit]]]:
        """For each idea: how remote it is, and its attempts, the likeliest first."""
        visits: dict[Visit, int] = {}
        for train in self.conflict.trains[:4]:
            for visit, remoteness in self.around(train):
                visits[visit] = min(remoteness, visits.get(visit, remoteness))
        ideas = {
            self.other_times: 1,
            self.other_routes: 1,
            self.other_tracks: 2,
            self.no_stop: 3,
            self.aside: 5,
        }
        units = dict.fromkeys(unit for train in self.conflict.trains[:2] for unit in train)
        lines = [(odds * far, idea(v)) for idea, odds in ideas.items() for v, far in visits.items()]
        return lines + [(6, self.swaps(unit)) for unit in units]

    def around(self, train: tuple[int, ...]) -> Iterator[tuple[Visit, int]]:
        """Where its units stand at the time or come from, and the stays after and before."""
        for unit in train:
            own = [v for v in self.stay if unit in v.units and not self.itineraries.only_turns(v)]
            now = sum(visit.start <= self.conflict.time for visit in own) - 1
            near = ((now, 1), (now + 1, 2), (now - 1, 2))
            yield from ((own[at], remoteness) for at, remoteness in near if 0 <= at < len(own))

    def other_times(self, visit: Visit) -> Iterator[CandidateEdit]:
        stay, conflict = self.stay[visit], self.conflict
        if visit.move_out is None and not visit.children:
            return
        what = "leave" if visit.move_out is not None else "be split or coupled on"
        lasts = (conflict.end or conflict.time) - conflict.time
        for seconds in dict.fromkeys(filter(None, (lasts, *DELAYS))):
            for delay, word in ((seconds, "later"), (-seconds, "earlier")):
                if (end := stay.end + delay) >= stay.start:
                    title = (
                        f"let {self.words.units(visit.units)} {what} "
                        f"{self.words.part(visit.track)} {duration_text(seconds)} {word}"
                    )
                    edit = partial(shift_stay, *self.case, stay, stay.start, end)
                    yield CandidateEdit(title, ("time", frozenset(visit.units)), edit)

    def free_tracks(self, visit: Visit, tracks: list[int]) -> list[int]:
        """The emptiest first."""
        crowd = dict.fromkeys(tracks, 0)
        for other in self.stay:
            if other.track in crowd and other.start < visit.end and visit.start < other.end:
                crowd[other.track] += 1
        return sorted(crowd.keys() - {visit.track}, key=lambda track: (crowd[track], track))

    def other_tracks(self, visit: Visit) -> Iterator[CandidateEdit]:
        stay, words = self.stay[visit], self.words
        fitting = [track for track, why in fit(*self.case, stay).items() if not why]
        for track in self.free_tracks(visit, fitting):
            title = (
                f"put {words.units(visit.units)} on {words.part(track)} instead of "
                f"{words.part(visit.track)}"
            )
            yield CandidateEdit(
                title, ("track", visit), partial(move_stay, *self.case, stay, track)
            )

    def other_routes(self, visit: Visit) -> Iterator[CandidateEdit]:
        trip = self.itineraries.trip_from(visit)
        moves = {drive.step.index for drive in trip.drives} if trip else set()
        for run in (run for run in self.case[3].runs if run.action in moves):
            for path in route_choices(*self.case, run):
                if path != run.path:
                    route = route_text(path, self.words)
                    title = f"send {self.words.units(run.units)} by another route,{route}"
                    yield CandidateEdit(
                        title, ("route", run), partial(choose_route, *self.case, run, path)
                    )

    def no_stop(self, visit: Visit) -> Iterator[CandidateEdit]:
        words = self.words
        title = f"leave out the stop of {words.units(visit.units)} on {words.part(visit.track)}"
        yield CandidateEdit(
            title, ("no stop", visit), partial(remove_reparking, *self.case, self.stay[visit])
        )

    def aside(self, visit: Visit) -> Iterator[CandidateEdit]:
        stay, words, parking = self.stay[visit], self.words, self.history.layout.parking
        if not stay.start <= self.conflict.time <= stay.end or stay.start == stay.end:
            return
        times = dict.fromkeys(max(stay.start, self.conflict.time - lead) for lead in HEAD_STARTS)
        for track in self.free_tracks(visit, sorted(parking & self.history.layout.tracks)):
            for time in times:
                title = (
                    f"re-park {words.units(visit.units)} on {words.part(track)} from "
                    f"{clock_text(time)}"
                )
                edit = partial(add_reparking, *self.case, stay, track, time)
                yield CandidateEdit(title, ("aside", visit), edit)

    def swaps(self, unit: int) -> Iterator[CandidateEdit]:
        """First with the units in the conflict, then with those that leave at about its time."""
        units, words = self.history.scenario.unit, self.words
        leaves = {each: match.time for match in self.case[3].matches for each in match.units}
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
            title = (
                f"swap units {words.numbers([unit])} and {words.numbers([other])} in the matching"
            )
            yield CandidateEdit(title, "swap", partial(swap_units, *self.case, unit, other))
