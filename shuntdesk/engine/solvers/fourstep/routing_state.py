"""The occupancy as routing fills it: each train's work can be entered, and taken out again."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from shuntdesk.engine.solvers.fourstep.blocks import IN, OUT, OrientedTrain
from shuntdesk.engine.solvers.fourstep.occupancy import BlockStay, Occupancy, Passage, rank
from shuntdesk.engine.solvers.fourstep.options import ParkingChoices
from shuntdesk.engine.solvers.fourstep.steps import BlockRoute, ParkingResult
from shuntdesk.model.base import Side

Piece = tuple[int, ...]  # blocks that move as one, in the order of their train


@dataclass(frozen=True, slots=True)
class Regrouping:
    """A split that begins at `time`, or a coupling that ends then."""

    pieces: tuple[Piece, ...]
    time: int
    facing: Side | None  # the pieces turn this way before they couple


@dataclass(eq=False)
class TrainWork:
    """All between one timetabled train and the berths of its blocks, in the order of the search."""

    end: OrientedTrain
    hub: int  # where it is divided or coupled
    activities: list[BlockRoute | Regrouping] = field(default_factory=list)
    events: list[tuple[BlockStay, int, Passage, Passage]] = field(default_factory=list)  # old, new
    stopovers: list[BlockStay] = field(default_factory=list)
    at_rest: dict[int, int] = field(default_factory=dict)  # by block: idle from then, or until
    crowding: float = 0.0

    @property
    def routes(self) -> list[BlockRoute]:
        return [activity for activity in self.activities if isinstance(activity, BlockRoute)]

    @property
    def missing(self) -> int:
        return sum(not route.found for route in self.routes)


class RoutingState:
    """Where each block stands, as parking foresaw it and as the routes so far have fixed it."""

    def __init__(self, choices: ParkingChoices, parking: ParkingResult) -> None:
        self.problem, self.blocks, self.berths = choices.problem, choices.blocks, parking.berths
        gateways = [track for track in self.problem.stops if track not in self.problem.parking]
        self.occupancy = Occupancy(self.problem.traffic, self.problem.room, gateways)
        self.parked: list[BlockStay] = []
        self.at_train: dict[tuple[int, int], BlockStay] = {}  # by sign and block
        self.at_rest: dict[tuple[int, int], int] = {}
        for n, (block, berth) in enumerate(zip(self.blocks, self.berths, strict=True)):
            profile = self.problem.profile(block.units)
            length, types = profile.length, profile.types
            events = {sign: choices.event(n, berth, sign) for sign in (IN, OUT)}
            unparked, driven = n in parking.unparked, berth.way_in.side is not None
            parked = BlockStay(berth.track, length, events, dict(events), unparked, types, driven)
            self.parked.append(parked)
            self.occupancy.stands[berth.track].append(parked)
            for sign in (IN, OUT):
                end, way = block.end(sign), berth.way(sign)
                self.at_train[sign, n] = parked
                if end and way and way.side:
                    # Until it is routed, the train keeps its track for as long as it must.
                    clear = Passage(end.ready + sign * way.clear, None, firm=False)
                    due = choices.timetabled(n, end)
                    self.at_train[sign, n] = BlockStay(
                        end.track,
                        length,
                        {sign: due, -sign: clear},
                        types=types,
                        driven=sign == OUT,
                    )
                    self.occupancy.stands[end.track].append(self.at_train[sign, n])

    def units(self, piece: Piece) -> tuple[int, ...]:
        return tuple(unit for n in piece for unit in self.blocks[n].units)

    def passages(
        self, piece: Piece, sign: int, way: int, side: Side, time: int, *, turned: bool
    ) -> list[Passage]:
        """Blocks of a train of that sign come onto a track (`way` +1), or leave it."""
        places = (self.blocks[n].at(sign) for n in piece)
        return [Passage(time, rank(way, side, time, -at if turned else at)) for at in places]

    def would_fit(self, stands: Sequence[BlockStay], way: int, events: Sequence[Passage]) -> bool:
        before = [dict(stand.events) for stand in stands]
        for stand, event in zip(stands, events, strict=True):
            _set(stand, way, event)
        fits = self.occupancy.fits(stands)
        for stand, old in zip(stands, before, strict=True):
            stand.events = old
        return fits

    def record(
        self, work: TrainWork, stands: Sequence[BlockStay], way: int, events: Sequence[Passage]
    ) -> None:
        for stand, event in zip(stands, events, strict=True):
            old = dict(stand.events)
            _set(stand, way, event)
            changed = [w for w in old if stand.events[w] != old[w]]
            work.events += [(stand, w, old[w], stand.events[w]) for w in changed]

    def add(self, work: TrainWork, route: BlockRoute, stopovers: Sequence[BlockStay]) -> None:
        work.activities.append(route)
        work.stopovers += stopovers
        self.occupancy.routes.append(route)
        for stand in stopovers:
            self.occupancy.stands[stand.track].append(stand)

    def enter(self, work: TrainWork) -> None:
        for stand, way, _, new in work.events:
            stand.events[way] = new
        for stand in work.stopovers:
            self.occupancy.stands[stand.track].append(stand)
        self.occupancy.routes += work.routes
        self.at_rest.update({(work.end.sign, n): time for n, time in work.at_rest.items()})

    def release(self, work: TrainWork) -> None:
        for stand, way, old, _ in reversed(work.events):
            stand.events[way] = old
        for stand in work.stopovers:
            self.occupancy.stands[stand.track].remove(stand)
        gone = set(map(id, work.routes))
        self.occupancy.routes = [route for route in self.occupancy.routes if id(route) not in gone]
        for n in work.at_rest:
            self.at_rest.pop((work.end.sign, n), None)


def _set(stand: BlockStay, way: int, event: Passage) -> None:
    """A stopover lasts a second until the route that ends it is known."""
    stand.events[way] = event
    if stand.forecast is None and not stand.events[-way].firm:
        stand.events[-way] = Passage(event.time + way, None, firm=False)
