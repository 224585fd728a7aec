"""From the routes to an ordinary plan."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from shuntdesk.engine.fourstep.blocks import IN, OUT, Block, End
from shuntdesk.engine.fourstep.problem import FourStepProblem
from shuntdesk.engine.fourstep.routing_state import Regrouping, TrainWork
from shuntdesk.engine.fourstep.steps import Route
from shuntdesk.model.base import Side, opposite
from shuntdesk.model.plan import Action, ActionKind, Plan


@dataclass(eq=False)
class _Train:
    units: tuple[int, ...]  # in any order: `make_explicit` puts the head first
    track: int
    facing: Side | None
    idle: int  # since
    free: int  # not before its passengers are off


def write_plan(
    problem: FourStepProblem, blocks: Sequence[Block], works: Sequence[TrainWork]
) -> Plan:
    """What cannot be done on time is done late, so that each unit's day stays in order."""
    writer = _PlanWriter(problem, blocks)
    for work in works:
        if work.end.sign == IN:
            writer.come(work.end)
            for activity in work.activities:
                writer.drive(activity) if isinstance(activity, Route) else writer.split(activity)
    for work in works:
        if work.end.sign == OUT:
            for activity in reversed(work.activities):
                writer.drive(activity) if isinstance(activity, Route) else writer.couple(activity)
            if not work.end.standing:
                writer.go(work.end, blocks[min(work.at_rest)].units[0])
    for train in dict.fromkeys(writer.holder.values()):
        writer.add(ActionKind.STAND_OUT, train, problem.scenario.end)
    return Plan(actions=tuple(sorted(writer.actions, key=lambda action: action.start)))


class _PlanWriter:
    def __init__(self, problem: FourStepProblem, blocks: Sequence[Block]) -> None:
        self.problem, self.blocks = problem, blocks
        self.actions: list[Action] = []
        self.holder: dict[int, _Train] = {}  # by unit

    def add(
        self, kind: ActionKind, train: _Train, start: int, seconds: int = 0, **more: Any
    ) -> None:
        start, where = max(start, train.free), {"units": train.units, "track": train.track}
        if train.idle < start:
            self.actions.append(Action(kind=ActionKind.WAIT, start=train.idle, end=start, **where))
        self.actions.append(Action(kind=kind, start=start, end=start + seconds, **where, **more))
        train.idle = train.free = start + seconds

    def _form(self, units: tuple[int, ...], track: int, facing: Side | None, time: int) -> _Train:
        train = _Train(units, track, facing, time, time)
        self.holder.update(dict.fromkeys(units, train))
        return train

    def _face(self, train: _Train, side: Side | None, by: int) -> None:
        if side and train.facing and side != train.facing:
            seconds = self.problem.reversal_time(self.problem.profile(train.units), train.track)
            start = by - seconds if train.track in self.problem.parking else train.free
            self.add(ActionKind.REVERSE, train, start, seconds)
            train.facing = side

    def come(self, end: End) -> None:
        units = tuple(unit for unit in end.units if unit is not None)
        train = self._form(units, end.track, end.side and opposite(end.side), end.time)
        kind = ActionKind.STAND_IN if end.standing else ActionKind.ARRIVE
        self.add(kind, train, end.time, gate=end.gate)
        train.free = end.ready

    def go(self, end: End, unit: int) -> None:
        train = self.holder[unit]
        seconds = self.problem.reversal_time(self.problem.profile(train.units), train.track)
        # A reversal that fits only while the passengers board is left implied, as HIP does.
        if not end.ready < train.free + seconds <= end.time:
            self._face(train, end.side, end.ready)
        self.add(ActionKind.EXIT, train, end.time, gate=end.gate)
        for gone in train.units:
            del self.holder[gone]

    def drive(self, route: Route) -> None:
        train = self.holder[route.units[0]]
        for drive in route.drives:
            leg = drive.leg
            self._face(train, leg.leave, drive.start)
            self.add(ActionKind.MOVE, train, drive.start, leg.seconds, path=leg.path[1:])
            train.track, train.facing = leg.destination, opposite(leg.enter)

    def _pieces(self, regrouping: Regrouping) -> tuple[tuple[int, ...], ...]:
        pieces = regrouping.pieces
        return tuple(tuple(u for n in piece for u in self.blocks[n].units) for piece in pieces)

    def split(self, regrouping: Regrouping) -> None:
        pieces = self._pieces(regrouping)
        train = self.holder[pieces[0][0]]
        seconds = self.problem.handling(train.units, IN)
        self.add(ActionKind.SPLIT, train, regrouping.time, seconds, result=pieces)
        for piece in pieces:
            self._form(piece, train.track, train.facing, train.free)

    def couple(self, regrouping: Regrouping) -> None:
        pieces = self._pieces(regrouping)
        trains, units = [self.holder[piece[0]] for piece in pieces], sum(pieces, ())
        seconds = self.problem.handling(units, OUT)
        for train in trains:
            self._face(train, regrouping.facing, regrouping.time - seconds)
        start = max(regrouping.time - seconds, *(train.free for train in trains))
        for train in trains:
            self.add(ActionKind.COMBINE, train, start, seconds, result=(units,))
        facings = {train.facing for train in trains}
        facing = facings.pop() if len(facings) == 1 else None
        self._form(units, trains[0].track, facing, start + seconds)
