"""Where each train is on the drawing at any time, from the order that the checker gives."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from shuntdesk.engine.schematic.drawing import Drawing, Polyline
from shuntdesk.engine.schematic.joints import Point
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.scenario import Scenario
from shuntdesk.model.timeline import Run, Stay, Verdict

_UNKNOWN_LENGTH = 50.0  # old files give some types none
_GAP = 5.0
_WORK = (ActionKind.SERVICE, ActionKind.SPLIT, ActionKind.COMBINE, ActionKind.REVERSE)


@dataclass(frozen=True)
class DrawnTrain:
    spell: Stay | Run
    bodies: tuple[tuple[int, list[Point]], ...]  # each unit's line; a moving train's head is last
    middle: Point
    work: Action | None = None


class TrainPositions:
    def __init__(
        self, drawing: Drawing, scenario: Scenario, plan: Plan | None, verdict: Verdict
    ) -> None:
        self._drawing, self._scenario, self._verdict = drawing, scenario, verdict
        self._stays: dict[int, list[Stay]] = defaultdict(list)
        for stay in verdict.stays if plan else _standing(scenario):
            if stay.track in drawing.placed and stay.units:
                self._stays[stay.track].append(stay)
        self._last = max((stay.end for stay in verdict.stays), default=scenario.end)
        self._work = [action for action in (plan.actions if plan else ()) if action.kind in _WORK]
        self._offsets: dict[int, dict[Stay, list[tuple[int, float]]]] = {}

    def at(self, time: float) -> list[DrawnTrain]:
        work = [action for action in self._work if action.start <= time < action.end]
        moving = [run for run in self._verdict.runs if run.start <= time < run.end]
        away = {unit for run in moving for unit in run.units}
        trains = []
        for stays in self._stays.values():
            for stay in stays:
                # What stands at the very end, or for no time at all, should still be seen.
                closing = time == stay.end and stay.end in (stay.start, self._last)
                if (stay.start <= time < stay.end or closing) and away.isdisjoint(stay.units):
                    doing = next((a for a in work if not set(a.units).isdisjoint(stay.units)), None)
                    course = Polyline(self._drawing.placed[stay.track].points)
                    tail = self._offset(stay, time)
                    trains.append(self._train(stay, stay.units, course, tail, doing))
        return trains + [train for run in moving if (train := self._moving(run, time))]

    def _unit_length(self, unit: int) -> float:
        known = unit in self._scenario.unit
        return (self._scenario.type_of(unit).length if known else 0) or _UNKNOWN_LENGTH

    def length(self, units: tuple[int, ...]) -> float:
        return sum(map(self._unit_length, units))

    def _train(
        self,
        spell: Stay | Run,
        units: tuple[int, ...],
        course: Polyline,
        tail: float,
        work: Action | None = None,
    ) -> DrawnTrain:
        bodies, start = [], tail
        for unit in units:
            end = start + self._unit_length(unit)
            bodies.append((unit, course.between(start, end)))
            start = end
        return DrawnTrain(spell, tuple(bodies), course.at((tail + start) / 2), work)

    def _moving(self, run: Run, time: float) -> DrawnTrain | None:
        drawing, length = self._drawing, self.length(run.units)
        steps = drawing.steps(run.path)
        if not steps:
            return None
        (origin, leave), (destination, enter) = steps[0][0], steps[-1][1]
        first, last = (Polyline(drawing.placed[part].points) for part in (origin, destination))
        behind = first.points[:: 1 if leave == "B" else -1]
        ahead = last.points[:: 1 if enter == "A" else -1]
        course = Polyline([*behind, *drawing.route(run.path), *ahead])
        start = self._offset_of(run.units, origin, run.start, first.length)
        end = self._offset_of(run.units, destination, run.end, last.length)
        start = start if leave == "B" else first.length - start - length
        end = course.length - (last.length - end if enter == "A" else end + length)
        share = (time - run.start) / (run.end - run.start)
        eased = share * share * (3 - 2 * share)
        return self._train(run, run.units[::-1], course, start + eased * (end - start))

    def _offset_of(self, units: tuple[int, ...], track: int, time: int, room: float) -> float:
        own = (stay for stay in self._stays.get(track, ()) if stay.start <= time <= stay.end)
        stay = next((stay for stay in own if set(stay.units) == set(units)), None)
        return self._offset(stay, time) if stay else (room - self.length(units)) / 2

    def _offset(self, stay: Stay, time: float) -> float:
        """From the track's A end to the train's."""
        if stay.track not in self._offsets:
            self._offsets[stay.track] = self._park(stay.track)
        places = self._offsets[stay.track][stay]
        return next(offset for since, offset in reversed(places) if since <= time)

    def _park(self, track: int) -> dict[Stay, list[tuple[int, float]]]:
        """A train drives in as far as it can, and closes up only when another needs the room."""
        room = Polyline(self._drawing.placed[track].points).length
        places: dict[Stay, list[tuple[int, float]]] = defaultdict(list)
        unit_at: dict[int, float] = {}
        present: list[Stay] = []
        by_start = sorted(self._stays[track], key=lambda stay: stay.start)
        for time, group in groupby(by_start, key=lambda stay: stay.start):
            new = list(group)
            present = sorted([s for s in present if s.end > time] + new, key=lambda s: s.rank)
            # A train that splits or couples in the second of its arrival takes no room of its own.
            lasting = [stay for stay in present if stay.end > time]
            for row in (*([stay] for stay in new if stay.end == time), lasting):
                preferred = [
                    places[s][-1][1] if s in places else _preferred_offset(s, unit_at) for s in row
                ]
                lengths = [self.length(stay.units) for stay in row]
                for stay, offset in zip(row, _packed(preferred, lengths, room), strict=True):
                    places[stay].append((time, offset))
                    for unit in stay.units:
                        unit_at[unit] = offset
                        offset += self._unit_length(unit)
        return places


def _preferred_offset(stay: Stay, unit_at: dict[int, float]) -> float:
    if stay.entered_by is None:
        return min((unit_at[unit] for unit in stay.units if unit in unit_at), default=0.0)
    return float("inf") if stay.entered_by == "A" else float("-inf")


def _packed(preferred: list[float], lengths: list[float], room: float) -> list[float]:
    """Offsets as near the preferred ones as order allows. Any excess sticks out at both ends."""
    spare = room - sum(lengths)
    gap = min(_GAP, max(spare, 0) / max(len(lengths) - 1, 1))
    low, high = min(0, spare / 2), room - min(0, spare / 2)
    offsets, start = list(preferred), low
    for n, length in enumerate(lengths):  # those that came in by the B end close up to the others
        if offsets[n] == float("-inf"):
            offsets[n] = start
        start = min(offsets[n], high) + length + gap if offsets[n] != float("inf") else start
    for n in reversed(range(len(lengths))):
        offsets[n] = min(offsets[n], high - lengths[n])
        high = offsets[n] - gap
    for n, length in enumerate(lengths):
        offsets[n] = max(offsets[n], low)
        low = offsets[n] + length + gap
    return offsets


def _standing(scenario: Scenario) -> Iterator[Stay]:
    """With no plan, the yard is shown as it starts."""
    for train in scenario.standing_at_start:
        units = tuple(unit.id for unit in train.units)
        yield Stay(units, train.track, scenario.start, scenario.end, train.standing_index or 0)
