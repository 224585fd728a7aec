"""Each time that a listed unit is on the yard."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from shuntdesk.model.stabling import ListedTrain, ListedUnit, RunningDays, StablingList
from shuntdesk.text import DAY

WEEK = 7


@dataclass(frozen=True)
class Call:
    """A listed unit's train in or out on one day."""

    unit: ListedUnit
    train: ListedTrain
    day: int  # its running day, counted from the list's first

    @property
    def reading(self) -> int:
        """Of the clock, from the midnight of the list's first day."""
        return self.day * DAY + self.train.time


@dataclass
class Visit:
    arrival: Call | None  # None: no train brings the unit that a departure needs
    departure: Call | None
    bound: bool = False  # that very unit is to leave in that train


def running(stabling: StablingList, days: RunningDays, lasts: int) -> Iterator[int]:
    """The running days, counted from the first, of all that may reach into the period."""
    near = range(-(lasts // DAY) - 1, stabling.days + 1)
    return (day for day in near if days.includes(stabling.date_of(day)))


def visits(stabling: StablingList) -> list[Visit]:
    """Those with a part in the list's period."""
    found: list[Visit] = []
    unpaired: list[tuple[Call, bool]] = []
    for n, unit in enumerate(stabling.units):
        come, go = unit.arrival, unit.departure
        if come and go:
            found += (
                Visit(
                    Call(unit, come, day),
                    Call(unit, go, day),
                    bound=stabling.paired and not unit.free,
                )
                for day in running(stabling, unit.days, go.time)
            )
        elif train := come or go:
            days = running(stabling, unit.days, train.time + WEEK * DAY)
            unpaired += ((Call(unit, train, day), bool(come)) for day in days)
        elif unit.stands_on is not None:
            just_before = stabling.night_starts + DAY - len(stabling.units) + n  # in their order
            name = f"standing {unit.name or unit.type}"
            spare = ListedTrain(number=name, time=just_before, track=unit.stands_on, gate=0)
            unpaired.append((Call(unit, spare, -1), True))
    found += _matched(unpaired, stabling.paired)
    return [visit for visit in found if _is_in_period(visit, stabling)]


def _matched(calls: list[tuple[Call, bool]], paired: bool) -> list[Visit]:
    """Tells which units stay over: a departure takes the last unit to come that will do."""
    calls.sort(key=lambda each: (each[0].reading, not each[1]))
    found = [Visit(call, None) for call, arrives in calls if arrives]
    departures = [call for call, arrives in calls if not arrives]
    for named in (True, False):
        waiting: dict[tuple[str, str], list[Visit]] = defaultdict(list)
        coming = [(v.arrival, v) for v in reversed(found) if v.arrival and not v.departure]
        for call in (call for call in departures if bool(call.unit.name) is named):
            while coming and coming[-1][0].reading <= call.reading:
                arrival, visit = coming.pop()
                waiting[arrival.unit.type, arrival.unit.name if named else ""].append(visit)
            if present := waiting[call.unit.type, call.unit.name]:
                visit = present.pop()
                visit.departure, visit.bound = call, named and paired and not call.unit.free
            else:
                found.append(Visit(None, call))
    return found


def _is_in_period(visit: Visit, stabling: StablingList) -> bool:
    if visit.arrival and not visit.arrival.unit.arrival:
        return True  # a spare
    nights = [stabling.night_of(c.reading) for c in (visit.arrival, visit.departure) if c]
    return nights[0] < stabling.days and nights[-1] >= 0
