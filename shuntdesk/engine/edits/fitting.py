"""Which tracks a stay would fit on, for showing while it is dragged."""

from collections import defaultdict

from shuntdesk.engine.edits.routing import atlas_of
from shuntdesk.engine.edits.trips import Itineraries, itineraries_of
from shuntdesk.engine.routes import Network
from shuntdesk.engine.rules.history import Visit
from shuntdesk.engine.rules.words import metres, sentence
from shuntdesk.model.base import millimetres
from shuntdesk.model.clock import clock_text
from shuntdesk.model.plan import Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Stay, Verdict
from shuntdesk.model.yard import Yard


def fit(yard: Yard, scenario: Scenario, plan: Plan, verdict: Verdict, stay: Stay) -> dict[int, str]:
    """For each track where trains stop: nothing if the stay fits there, or else why not.

    It judges the track, not the timing of the trips there and back: that is the checker's to do.
    """
    itineraries, network = itineraries_of(yard, scenario, plan), atlas_of(yard, scenario).network
    site = _LinkedStays(itineraries, network, itineraries.linked(itineraries.visit(stay)))
    fixed = itineraries.fixed_by_timetable(site.visits)
    reasons = {track: fixed or site.objection(track) for track in network.stops}
    return {track: sentence(why) for track, why in reasons.items()} | {stay.track: ""}


class _LinkedStays:
    def __init__(self, itineraries: Itineraries, network: Network, visits: list[Visit]) -> None:
        self.itineraries, self.history, self.network, self.visits = (
            itineraries,
            itineraries.history,
            network,
            visits,
        )
        self.start, self.end = visits[0].start, max(visit.end for visit in visits)
        self.units = {unit for visit in visits for unit in visit.units}
        self.others = defaultdict(list)
        for other in self.history.visits:
            meanwhile = other.start < self.end and self.start < other.end
            if meanwhile and other not in visits and self.units.isdisjoint(other.units):
                self.others[other.track].append(other)
        scenario = self.history.scenario
        holds = [
            (t.start, t.end, t.parts, f"through train {t.label}") for t in scenario.through_trains
        ]
        holds += [(c.start, c.end, (c.part,), "closed") for c in scenario.closures]
        self.taken = {
            part: f"{why} {clock_text(start)}–{clock_text(end)}"
            for start, end, parts, why in reversed(holds)
            if start < self.end and self.start < end
            for part in parts
        }
        self.origins = {
            t.origin.track for t in map(itineraries.trip_to, visits) if t and t.origin not in visits
        }
        self.goals = {
            t.to.track for t in map(itineraries.trip_from, visits) if t and t.to not in visits
        }
        self._reached: dict[int, set[int]] = {}

    def objection(self, track: int) -> str:
        part, itineraries = self.history.yard.part[track], self.itineraries
        turns = (
            len(self.visits) == 1
            and itineraries.only_turns(self.visits[0])
            and part.reversal_allowed
        )
        if not part.parking_allowed and not turns:
            return "no parking"
        if not part.electrified and self.history.fleet.electric(self.units):
            return "no overhead line"
        for step in itineraries.services(self.visits):
            facilities, task = self.history.yard.facilities, step.action.task
            if not any(task in f.tasks and track in f.tracks for f in facilities):
                return f"no {task} here"
        return self.lack_of_room(track) or self.taken.get(track) or self.lack_of_route(track)

    def lack_of_room(self, track: int) -> str:
        length, room = self.history.fleet.length, millimetres(self.history.yard.part[track].length)
        if (longest := max(length(visit.units) for visit in self.visits)) > room:
            return f"too short: {metres(room)} for {metres(longest)}"
        everyone = self.visits + self.others[track]
        for time in sorted({max(self.start, visit.start) for visit in everyone}):
            there = {
                u for v in everyone if v.start == time or v.start < time < v.end for u in v.units
            }
            if length(there) > room:
                return f"full at {clock_text(time)}: {metres(length(there) - room)} too much"
        return ""

    def lack_of_route(self, track: int) -> str:
        """A way that can be driven can be driven back, so one search serves for all tracks."""
        for ends, direction in ((self.origins, "from"), (self.goals, "on to")):
            for end in sorted(ends):
                if track not in self.reached(end):
                    return f"no route {direction} {self.history.words.part(end)}"
        return ""

    def reached(self, origin: int) -> set[int]:
        if origin not in self._reached:
            parts, found = self.history.yard.part, {origin}
            legs = list(self.network.legs_from(origin) if origin in parts else ())
            for reversals_left in (2, 1, 0):
                found.update(leg.destination for leg in legs)
                turns = {(leg.destination, leg.enter) for leg in legs if reversals_left}
                legs = [
                    leg
                    for track, side in turns
                    if parts[track].reversal_allowed
                    for leg in self.network.legs_from(track)
                    if leg.leave == side
                ]
            self._reached[origin] = found
        return self._reached[origin]
