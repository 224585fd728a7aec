"""When the diagrams bring each unit to a station's yard, and take it away again."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from shuntdesk.engine.circulation.sidings import siding_stays
from shuntdesk.model.circulation import Circulation, EmptyRun, Schedule, Shunt
from shuntdesk.model.network import Network, Stock, Trip
from shuntdesk.text import DAY, message, plural

SPACING = 600  # seconds between two trains on the gateway
SHORTEST_VISIT = 1800  # seconds; a unit that has less turns outside the yard
EARLIEST_CUT, LATEST_CUT, CUT_STEP = 3 * 3600, 15 * 3600, 900  # between two nights


@dataclass(eq=False)
class YardTrain:
    number: str
    time: int  # seconds from the first day's midnight
    units: tuple[str, ...]  # head first


@dataclass(eq=False)
class YardVisit:
    """Without a train in, the unit is there from the start; without one out, to the end."""

    stock: Stock
    unit: str  # as it comes
    train_in: YardTrain | None
    train_out: YardTrain | None
    leaves_as: str  # the next day's diagrams have names of their own
    bound: bool = False  # a pin or the timetable wants that very unit

    @property
    def is_short(self) -> bool:
        come, go = self.train_in, self.train_out
        return bool(come and go and go.time - come.time < SHORTEST_VISIT)

    def spans(self, time: int) -> bool:
        come, go = self.train_in, self.train_out
        return (not come or come.time < time) and (not go or go.time >= time)


class YardVisits:
    """Those of `work.days` nights, each from `night_starts` until that time on the next day."""

    def __init__(
        self,
        work: Circulation,
        schedule: Schedule,
        following: tuple[Network, Schedule],
        station: str,
    ) -> None:
        self.notices: list[str] = []
        own = list(_visits(work, work.network, schedule, station, 0))
        every = _joined(own, list(_visits(work, *following, station, work.days * DAY)))
        visits = [visit for visit in every if not visit.is_short]
        moved = _space(visits)
        self.night_starts = _emptiest(visits, work.days)
        self.start, self.end = self.night_starts, self.night_starts + work.days * DAY
        inside = [visit for visit in every if self._is_inside(visit, visit in own)]
        self.visits = [visit for visit in inside if not visit.is_short]
        if short := len(inside) - len(self.visits):
            self.notices.append(
                plural(
                    "{n} visit to the sidings is left out: it is shorter than {least:duration}.",
                    "{n} visits to the sidings are left out: they are shorter than "
                    "{least:duration}.",
                    short,
                    least=SHORTEST_VISIT,
                )
            )
        if count := sum(self.start <= train.time < self.end for train in moved):
            self.notices.append(
                message(
                    "To keep {gap:duration} apart on the gateway, {n} of the trains come later "
                    "or leave earlier than their shunts.",
                    gap=SPACING,
                    n=count,
                )
            )

    def _is_inside(self, visit: YardVisit, own: bool) -> bool:
        """A unit that only the next day's diagrams have there counts if it leaves in time."""
        come, go = visit.train_in, visit.train_out
        if not come and not own:
            return bool(go and go.time < self.end)
        return (not come or come.time < self.end) and (not go or go.time >= self.start)


def _visits(
    work: Circulation, network: Network, schedule: Schedule, station: str, shift: int
) -> Iterator[YardVisit]:
    trains: dict[tuple[Shunt | EmptyRun, bool], YardTrain] = {}

    def train(move: Shunt | EmptyRun | None, trip: Trip | None, comes: bool) -> YardTrain | None:
        if not move:
            return None
        time = 60 * (move.end if comes else move.start) + shift
        new = YardTrain(trip.number if trip else "", time, move.units)
        return trains.setdefault((move, comes), new)

    pinned = {pin.arrival for pin in work.pins} if not shift else set()
    for stay in siding_stays(network, schedule):
        if stay.station == station:
            before, after = stay.trip_before, stay.trip_after
            yield YardVisit(
                network.stock[schedule.type_of[stay.unit]],
                stay.unit,
                train(stay.comes, before, True),
                train(stay.goes, after, False),
                stay.unit,
                bool(before and after and (before.name in pinned or before.next_trips)),
            )


def _joined(own: list[YardVisit], following: list[YardVisit]) -> list[YardVisit]:
    """The next day's first departures take the units that were left there, first in, first out."""
    left: dict[str, list[YardVisit]] = defaultdict(list)
    for visit in sorted(own, key=lambda visit: visit.train_in.time if visit.train_in else 0):
        if not visit.train_out:
            left[visit.stock.name].append(visit)
    rest = []
    for visit in sorted(
        following, key=lambda visit: visit.train_out.time if visit.train_out else 0
    ):
        there, go = left[visit.stock.name], visit.train_out
        if not visit.train_in and go and there and there[0].spans(go.time):
            stays = there.pop(0)
            stays.train_out, stays.leaves_as = go, visit.unit
        else:
            rest.append(visit)
    return own + rest


def _space(visits: list[YardVisit]) -> list[YardTrain]:
    """Departures are put forward and arrivals back. Gives the trains that were moved."""
    taken: list[int] = []
    moved = []
    for way in (-1, 1):
        trains = (visit.train_in if way > 0 else visit.train_out for visit in visits)
        for train in sorted(dict.fromkeys(filter(None, trains)), key=lambda t: way * t.time):
            time = train.time
            while near := taken[
                bisect_left(taken, time - SPACING + 1) : bisect_left(taken, time + SPACING)
            ]:
                time = near[-1] + SPACING if way > 0 else near[0] - SPACING
            insort(taken, time)
            moved += [train] * (time != train.time)
            train.time = time
    return moved


def _emptiest(visits: list[YardVisit], days: int) -> int:
    """The earliest time of day that cuts the fewest visits at the period's two ends."""

    def cut(time: int) -> int:
        return sum(visit.spans(end) for visit in visits for end in (time, time + days * DAY))

    return min(range(EARLIEST_CUT, LATEST_CUT + 1, CUT_STEP), key=cut)
