"""From the events of a replay to a plan."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import groupby, pairwise
from typing import Any

from shuntdesk.engine.solvers.search.flatten import FlatProblem
from shuntdesk.engine.solvers.search.kernel import core
from shuntdesk.engine.solvers.search.steps import LEEWAY, NONE
from shuntdesk.model.plan import Action, ActionKind, Plan


class ReplayEvent(IntEnum):
    CAME = core.CAME  # what: the train
    WENT = core.WENT  # what: the train
    DROVE = core.DROVE  # what: the leg; with no route NONE, and the track as detail
    TURNED = core.TURNED  # what: the track; detail: the side that it faces afterwards
    PARTED = core.PARTED  # what: the track; detail: the index of the unit after the cut
    JOINED = core.JOINED  # what: the track
    SERVED = core.SERVED  # what: the facility; detail: the task
    WORKED = core.WORKED  # what: the worker; the row is one unit of the train
    RODE = core.RODE  # the same
    PREPARED = core.PREPARED  # what: the track


Record = tuple[int, int, int, int, int, list[int]]  # event, start, end, what, detail, the row
Row = tuple[int, ...]  # units from the A side


def decode(flat: FlatProblem, events: Iterable[Record]) -> Plan:
    writer = _EventWriter(flat)
    # A split in three is two events.
    for _, same in groupby(events, key=lambda record: (record[:4], record[5])):
        records = list(same)
        event, start, end, what, _, indices = records[0]
        row = tuple(flat.unit_ids[unit] for unit in indices)
        details = [record[4] for record in records]
        writer.write(ReplayEvent(event), start + flat.zero, end + flat.zero, what, details, row)
    return writer.finish()


class _EventWriter:
    """Follows each unit, to list trains head first and to fill their idle time with waits."""

    def __init__(self, flat: FlatProblem) -> None:
        self.flat = flat
        self.actions: list[Action] = []
        self.train: dict[int, Row] = {}
        self.track: dict[int, int] = {}
        self.faces_b: dict[int, bool] = {}
        self.idle_from: dict[int, int] = {}
        self.ready: dict[int, int] = {}  # when its passengers have got off
        self.duties = defaultdict[int, list[tuple[int, int, int]]](list)

    def write(
        self, event: ReplayEvent, start: int, end: int, what: int, details: list[int], row: Row
    ) -> None:
        flat, detail = self.flat, details[0]
        if event in (ReplayEvent.WORKED, ReplayEvent.RODE):
            self.duties[row[0]].append((start, end, flat.staff.ids[what]))
        elif event is ReplayEvent.CAME:
            self._come(what, start, row)
        elif event is ReplayEvent.WENT:
            gate = flat.outgoing[what - len(flat.incoming)].exit
            self._add(ActionKind.EXIT, start, end, row, flat.trains[what]["side"] == 1, gate=gate)
            for unit in row:
                del self.train[unit]
        elif event is ReplayEvent.DROVE and what == NONE:
            self._add(ActionKind.MOVE, start, end, row, path=(flat.track_ids[detail],))
            self._stand(row, flat.track_ids[detail], True)
        elif event is ReplayEvent.DROVE:
            leg = flat.leg_list[what]
            self._add(ActionKind.MOVE, start, end, row, leg.leave == "B", path=leg.path[1:])
            self._stand(
                row[::-1] if leg.leave == leg.enter else row, leg.destination, leg.enter == "A"
            )
        elif event is ReplayEvent.TURNED:
            ready = max(self.idle_from[row[0]], self.ready[row[0]])
            if not flat.tracks[what]["waiting"] and 0 < start - ready <= LEEWAY:
                start = ready
            self._add(ActionKind.REVERSE, start, end, row, detail == 0)
            self._stand(row, self.track[row[0]], detail == 1)
        elif event is ReplayEvent.PARTED:
            pieces = [row[a:b] for a, b in pairwise([0, *details, len(row)])]
            self._regroup(ActionKind.SPLIT, start, end, [row], pieces)
        elif event is ReplayEvent.JOINED:
            parents = list(dict.fromkeys(self.train[unit] for unit in row))
            self._regroup(ActionKind.COMBINE, start, end, parents, [row])
        elif event is ReplayEvent.PREPARED:
            self._add(ActionKind.WAIT, start, end, row)
        else:
            task, facility = flat.task_names[detail], flat.facility_ids[what]
            self._add(ActionKind.SERVICE, start, end, row, task=task, facility=facility)

    def finish(self) -> Plan:
        for row in dict.fromkeys(self.train.values()):
            end = max(self.flat.scenario.end, self.idle_from[row[0]])
            self._add(ActionKind.STAND_OUT, end, end, row)
        actions = map(self._staffed, self.actions) if self.duties else self.actions
        return Plan(actions=tuple(sorted(actions, key=lambda action: action.start)))

    def _staffed(self, action: Action) -> Action:
        """A duty is one action, or the legs and reversals of one route. The driver is first."""
        duties = (duty for unit in action.units for duty in self.duties[unit])
        within = (w for start, end, w in duties if start <= action.start < action.end <= end)
        staff = tuple(dict.fromkeys(within))
        return action.replace(staff=staff) if staff else action

    def _come(self, index: int, time: int, row: Row) -> None:
        train, standing = self.flat.incoming[index], index < self.flat.standing_count
        self._stand(row, train.track, not standing and self.flat.trains[index]["side"] == 0)
        self.idle_from.update(dict.fromkeys(row, time))
        self.ready.update(dict.fromkeys(row, self.flat.trains[index]["ready"] + self.flat.zero))
        if standing:
            self._add(ActionKind.STAND_IN, time, time, row)
        else:
            self._add(ActionKind.ARRIVE, time, time, row, gate=train.entry)

    def _stand(self, row: Row, track: int, faces_b: bool) -> None:
        for unit in row:
            self.train[unit], self.track[unit], self.faces_b[unit] = row, track, faces_b

    def _regroup(
        self, kind: ActionKind, start: int, end: int, old: Sequence[Row], new: Sequence[Row]
    ) -> None:
        faces_b, track = self.faces_b[old[0][0]], self.track[old[0][0]]
        result = tuple(row[::-1] if faces_b else row for row in new)
        for row in old:
            self._add(kind, start, end, row, result=result[::-1] if faces_b else result)
        for row in new:
            self._stand(row, track, faces_b)

    def _add(
        self,
        kind: ActionKind,
        start: int,
        end: int,
        row: Row,
        faces_b: bool | None = None,
        **more: Any,
    ) -> None:
        first = row[0]
        track, idle = self.track[first], self.idle_from[first]
        if idle < start:
            units = row[::-1] if self.faces_b[first] else row
            self.actions.append(
                Action(kind=ActionKind.WAIT, start=idle, end=start, units=units, track=track)
            )
        units = row[::-1] if (self.faces_b[first] if faces_b is None else faces_b) else row
        self.actions.append(
            Action(kind=kind, start=start, end=end, units=units, track=track, **more)
        )
        self.idle_from.update(dict.fromkeys(row, end))
