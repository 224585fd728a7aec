"""From the routes to an ordinary plan. The replay says where each train is and when it is free."""

from collections.abc import Sequence
from typing import Any

from shuntdesk.engine.operations import Operations
from shuntdesk.engine.solvers.fourstep.blocks import IN, OUT, Block, OrientedTrain, ends_of
from shuntdesk.engine.solvers.fourstep.routing_state import Regrouping, TrainWork
from shuntdesk.engine.solvers.fourstep.steps import BlockRoute
from shuntdesk.engine.timeline.history import TrackVisit
from shuntdesk.engine.timeline.replay import PlanReplay
from shuntdesk.model.base import Side
from shuntdesk.model.plan import Action, ActionKind, Plan


def write_plan(
    operations: Operations,
    blocks: Sequence[Block],
    works: Sequence[TrainWork],
    longer_reversal: int = 0,
) -> Plan:
    """What cannot be done on time is done late, so that each unit's day stays in order.

    An arrival without its work is left out, and then no train goes out either.
    """
    writer = _PlanWriter(operations, blocks, longer_reversal)
    inbound = {work.end: work.activities for work in works if work.end.sign == IN}
    sources, _ = ends_of(operations.scenario, operations.graph)
    for end in dict.fromkeys([*inbound, *(each for each in sources if each.standing)]):
        writer.come(end)
        for each in inbound.get(end, ()):
            writer.drive(each) if isinstance(each, BlockRoute) else writer.split(each)
    for work in works if len(inbound) == len(sources) else ():
        if work.end.sign == OUT:
            for each in reversed(work.activities):
                writer.drive(each) if isinstance(each, BlockRoute) else writer.couple(each)
            if not work.end.standing:
                writer.go(work.end, blocks[min(work.at_rest)].units[0])
    for train in dict.fromkeys(writer.holder.values()):
        writer.add(ActionKind.STAND_OUT, train, operations.scenario.end)
    return Plan(actions=tuple(sorted(writer.actions, key=lambda action: action.start)))


class _PlanWriter:
    """Lists a train's units in any order: `make_explicit` puts the head first."""

    def __init__(self, operations: Operations, blocks: Sequence[Block], longer: int) -> None:
        self.operations, self.blocks, self.longer_reversal = operations, blocks, longer
        self.replay = PlanReplay(operations.yard, operations.scenario)
        self.holder = self.replay.holder
        self.actions: list[Action] = []
        self.idle_since: dict[int, int] = {}  # by unit

    def perform(self, action: Action) -> None:
        self.replay.perform(len(self.actions), action)
        self.actions.append(action)
        self.idle_since.update(dict.fromkeys(action.units, action.end))

    def add(
        self, kind: ActionKind, train: TrackVisit, start: int, seconds: int = 0, **more: Any
    ) -> None:
        start, where = max(start, train.free), {"units": train.units, "track": train.track}
        if (since := self.idle_since[train.units[0]]) < start:
            self.perform(Action(kind=ActionKind.WAIT, start=since, end=start, **where))
        self.perform(Action(kind=kind, start=start, end=start + seconds, **where, **more))

    def _reversal_time(self, train: TrackVisit) -> int:
        """Where a train may not park, a longer reversal than the norm would count as parking."""
        longer = self.longer_reversal * self.operations.permissions.may_park(train.track)
        return self.operations.fleet.consist(train.units).reversal_time + longer

    def _face(self, train: TrackVisit, side: Side | None, by: int) -> None:
        if side and train.facing and side != train.facing:
            seconds, permissions = self._reversal_time(train), self.operations.permissions
            may_wait, consist = (
                permissions.may_park(train.track),
                self.operations.fleet.consist(train.units),
            )
            if (
                may_wait
                and permissions.turn_price(train.track, consist)
                and permissions.may_change_ends(train.track, consist)
                and not self.operations.work.turns_need_a_reverse
                and train.free + seconds <= by
            ):
                return  # the rules are against a Reverse, and it has the time to do without
            self.add(ActionKind.REVERSE, train, by - seconds if may_wait else train.free, seconds)

    def come(self, end: OrientedTrain) -> None:
        units = tuple(unit for unit in end.units if unit is not None)
        kind = ActionKind.STAND_IN if end.standing else ActionKind.ARRIVE
        self.perform(
            Action(
                kind=kind, start=end.time, end=end.time, units=units, track=end.track, gate=end.gate
            )
        )

    def go(self, end: OrientedTrain, unit: int) -> None:
        train = self.holder[unit]
        # A reversal that fits only while the passengers board is left implied, as HIP does.
        while_boarding = end.ready < train.free + self._reversal_time(train) <= end.time
        if not while_boarding or self.operations.work.turns_need_a_reverse:
            self._face(train, end.side, end.ready)
        self.add(ActionKind.EXIT, train, end.time, gate=end.gate)

    def drive(self, route: BlockRoute) -> None:
        for drive in route.drives:
            train, leg = self.holder[route.units[0]], drive.leg
            self._face(train, leg.leave, drive.start)
            self.add(ActionKind.MOVE, train, drive.start, leg.seconds, path=leg.path[1:])

    def _pieces(self, regrouping: Regrouping) -> tuple[tuple[int, ...], ...]:
        pieces = regrouping.pieces
        return tuple(tuple(u for n in piece for u in self.blocks[n].units) for piece in pieces)

    def split(self, regrouping: Regrouping) -> None:
        pieces = self._pieces(regrouping)
        train = self.holder[pieces[0][0]]
        seconds = self.operations.fleet.consist(train.units).split_time
        self.add(ActionKind.SPLIT, train, regrouping.time, seconds, result=pieces)

    def couple(self, regrouping: Regrouping) -> None:
        pieces = self._pieces(regrouping)
        trains, units = [self.holder[piece[0]] for piece in pieces], sum(pieces, ())
        seconds = self.operations.fleet.consist(units).combine_time
        for train in trains:
            self._face(train, regrouping.facing, regrouping.time - seconds)
        start = max(regrouping.time - seconds, *(train.free for train in trains))
        for train in trains:
            self.add(ActionKind.COMBINE, train, start, seconds, result=(units,))
