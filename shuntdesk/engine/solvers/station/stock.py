"""The draft model's costs: each yard's stock of each unit type, in place of a matching.

That model decides the turns and each train's yard, so that a matching within the yards exists.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass

from ortools.sat.python.cp_model import CpModel, LinearExpr

from shuntdesk.engine.solvers.station.constraints import RoutingConstraints
from shuntdesk.engine.solvers.station.journeys import Journey, task_seconds
from shuntdesk.engine.solvers.station.routes import STOP_SECONDS
from shuntdesk.engine.solvers.station.variables import Expression, JourneyVariables

TRANSFER = 40 * STOP_SECONDS
SHORTAGE = 10 * TRANSFER

Change = tuple[int, int, Expression]  # when, a turn within the second, and by how much


@dataclass(frozen=True)
class YardChoice:
    """The settings of one draft."""

    margin: int  # the time that each unit is to have to spare in its yard
    failed: Mapping[tuple[Journey, int], int]  # how often a journey's yard led to no routing


class StockCosts:
    def __init__(self, model: CpModel, constraints: RoutingConstraints, draft: YardChoice) -> None:
        self.model, self.constraints = model, constraints
        self.margin, self.failed = draft.margin, draft.failed
        self.timetable = constraints.instance.timetable
        self.scenario, self.yards = self.timetable.scenario, constraints.yards
        self.travels = list(constraints.travel.values())

    def cost(self) -> Expression:
        return (
            self.departures_find_their_units()
            + self.named_units_are_in_the_right_yard()
            + self.yards_are_not_overfilled()
            + self.failed_yards_are_avoided()
        )

    def departures_find_their_units(self) -> Expression:
        """What a yard lacks must come from another; what all lack, from a turn."""
        changes = defaultdict[str, defaultdict[int, list[Change]]](lambda: defaultdict(list))
        for travel in self.travels:
            for yard, there in travel.to_yard.items():
                for unit in map(self.scenario.unit.__getitem__, travel.journey.units):
                    time = self._earliest(travel, yard) + task_seconds(unit)
                    changes[unit.type][yard].append((time, 0, there))
            for yard, there in travel.from_yard.items():
                for name, count in Counter(travel.journey.types).items():
                    changes[name][yard].append((self._latest(travel, yard), 1, -count * there))
        terms = []
        for by_yard in changes.values():
            terms += [TRANSFER * self._deficit(events) for events in by_yard.values()]
            everywhere = [event for events in by_yard.values() for event in events]
            terms.append(SHORTAGE * self._deficit(everywhere))
        return LinearExpr.sum(terms)

    def _earliest(self, travel: JourneyVariables, yard: int) -> int:
        ways = [way for way in travel.ways if way.starts and way.route.to_yard == yard]
        if not ways:
            return travel.journey.time
        arrives = min(way.bounds(-1)[0] + way.route.legs[-1].seconds for way in ways)
        return arrives + self.yards[yard].minimum_time + self.margin

    def _latest(self, travel: JourneyVariables, yard: int) -> int:
        ways = [way for way in travel.ways if way.starts and way.route.from_yard == yard]
        if not ways:  # it stays, so it need not be turned round
            return travel.journey.time + self.yards[yard].minimum_time + self.margin
        longer = self.timetable.preparation(travel.journey) - self.yards[yard].minimum_time
        return max(way.bounds(0)[1] for way in ways) - max(longer, 0)

    def _deficit(self, events: list[Change], most: int | None = None) -> Expression:
        """How far the running sum falls below nothing."""
        events = sorted(events, key=lambda event: event[:2])
        deficit = self.model.new_int_var(0, len(self.scenario.unit) if most is None else most, "")
        for n, event in self.constraints.checked(enumerate(events)):
            if event[1] and (n + 1 == len(events) or not events[n + 1][1]):
                self.model.add(LinearExpr.sum([e[2] for e in events[: n + 1]]) + deficit >= 0)
        return deficit

    def failed_yards_are_avoided(self) -> Expression:
        terms = [
            TRANSFER // 3 * self.failed.get((travel.journey, yard), 0) * there
            for travel in self.travels
            for yard, there in (travel.to_yard | travel.from_yard).items()
        ]
        return LinearExpr.sum(terms)

    def named_units_are_in_the_right_yard(self) -> Expression:
        going = {t.journey.target.id: t for t in self.travels[::-1] if t.journey.target}
        terms = []
        for travel in self.travels:
            for unit in travel.journey.units if travel.to_yard else ():
                train = self.timetable.pinning.train_of.get(unit)
                other = None if train is None else going.get(train)
                if other and other.from_yard:
                    apart = self.model.new_bool_var("")
                    for yard, there in travel.to_yard.items():
                        self.model.add(there - other.from_yard.get(yard, 0) <= apart)
                    terms.append(TRANSFER * apart)
        return LinearExpr.sum(terms)

    def yards_are_not_overfilled(self) -> Expression:
        """By the timetable's times and in whole metres, which errs on the safe side."""
        terms, total = [], sum(t.journey.consist.length for t in self.travels) // 1000 + 1
        for yard, (room, gap) in enumerate(self.timetable.rooms):
            events: list[Change] = [(-1 << 40, 0, room // 1000)]
            for travel in self.travels:
                metres = -(-(travel.journey.consist.length + gap) // 1000)
                time = travel.journey.time
                if yard in travel.to_yard:
                    events.append((time, 1, -metres * travel.to_yard[yard]))
                if yard in travel.from_yard:
                    events.append((time, 0, metres * travel.from_yard[yard]))
            most = total + len(events) * (1 + -(-gap // 1000))
            terms.append(TRANSFER // 10 * self._deficit(events, most))
        return LinearExpr.sum(terms)
