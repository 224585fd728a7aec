"""The checker's own driving times: by the location's formula, or by the rule book."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from shuntdesk.engine.timeline.fleet import is_of
from shuntdesk.engine.timeline.layout import SWITCH_COUNT, TracedPath
from shuntdesk.model.base import millimetres
from shuntdesk.model.rulebook import DrivingRule, Rule, SpeedRule, TypeSpeedRule
from shuntdesk.model.scenario import UnitType
from shuntdesk.model.yard import Yard

TOLERANCE = 1e-6  # seconds, for sums of fractions


class MoveTimes:
    """Under exactly these rules, whether they are hard or not. A path has only known parts."""

    def __init__(self, yard: Yard, rules: Sequence[Rule]) -> None:
        self._yard = yard
        self._driving = [rule for rule in rules if isinstance(rule, DrivingRule)]
        self._by_type = [rule for rule in rules if isinstance(rule, TypeSpeedRule)]
        self._limits: dict[int, float] = {}
        for rule in (rule for rule in rules if isinstance(rule, SpeedRule)):
            for part in yard.part if rule.tracks is None else rule.tracks:
                self._limits[part] = min(rule.kmh, self._limits.get(part, math.inf))
        self._paces: dict[str, tuple[float, int]] = {}
        self._by_part: dict[tuple[DrivingRule | None, float], dict[tuple[int, bool], float]] = {}
        self._legs: dict[tuple[tuple[int, ...], float], int] = {}
        self._passages: dict[tuple[int, ...], dict[int, tuple[int, int]]] = {}

    def seconds(self, course: TracedPath, types: Iterable[UnitType]) -> int:
        """What the slowest of the types needs, under the slowest driving rule.

        It starts again after each reversal that an old plan folds into the move.
        """
        if len(course.path) < 2:
            return course.seconds
        if not (self._driving or self._by_type):
            start_up = max((self._pace(each)[1] for each in types), default=0)
            return course.seconds + (len(course.folds) + 1) * start_up
        stops = pairwise([0, *course.folds, len(course.path) - 1])
        legs = [course.path[first : last + 1] for first, last in stops]
        paces = set(map(self._pace, types))
        if not self._driving:
            return course.seconds + len(legs) * max(start for _, start in paces)
        return sum(max(self._leg(leg, kmh) + start for kmh, start in paces) for leg in legs)

    def _pace(self, unit_type: UnitType) -> tuple[float, int]:
        """Its top speed, and the seconds that it takes more to start and stop."""
        if unit_type.name not in self._paces:
            own = [rule for rule in self._by_type if is_of(unit_type, rule.types)]
            speeds, starts = [r.kmh for r in own if r.kmh], [r.start for r in own]
            if any(rule.from_scenario for rule in own):
                speeds += [kmh for kmh in [unit_type.travel_speed] if kmh and kmh > 0]
            starts.append(2 * max(unit_type.start_up_time or 0, 0))  # to start up, and shut down
            self._paces[unit_type.name] = min(speeds, default=math.inf), max(starts)
        return self._paces[unit_type.name]

    def _leg(self, path: tuple[int, ...], kmh: float) -> int:
        if (path, kmh) not in self._legs:
            total = max(sum(self._shares(path, rule, kmh)) for rule in self._driving)
            self._legs[path, kmh] = math.ceil(total - TOLERANCE)
        return self._legs[path, kmh]

    def passages(self, path: tuple[int, ...]) -> dict[int, tuple[int, int]]:
        """For each part after the origin: the time to reach it, and the time left once past it.

        They are the same for all trains, by the last driving rule and rounded down.
        """
        if len(path) < 2:
            return {}
        if path not in self._passages:
            shares = self._shares(path, self._driving[-1] if self._driving else None, math.inf)
            found: dict[int, tuple[int, int]] = {}
            for at, part in enumerate(path[1:], start=1):
                reached = found[part][0] if part in found else int(sum(shares[:at]) + TOLERANCE)
                found[part] = reached, int(sum(shares[at + 1 :]) + TOLERANCE)
            self._passages[path] = found
        return self._passages[path]

    def _shares(self, path: tuple[int, ...], rule: DrivingRule | None, kmh: float) -> list[float]:
        """The seconds that fall to each part. The origin's include the start."""
        known, shares = self._by_part.setdefault((rule, kmh), {}), []
        for at, part in enumerate(path):
            if (key := (part, at in (0, len(path) - 1))) not in known:
                known[key] = self._share(*key, rule, kmh)
            shares.append(known[key])
        shares[0] += self._yard.driving.constant if rule is None else rule.start
        return shares

    def _share(self, id: int, is_end: bool, rule: DrivingRule | None, kmh: float) -> float:
        part, formula = self._yard.part[id], self._yard.driving
        switches = SWITCH_COUNT.get(part.kind, 0)
        if rule is None:
            counts = is_end or part.reversal_allowed
            return formula.per_track * counts + formula.per_switch * switches
        metres = millimetres(part.length) / (2000 if is_end else 1000)
        return metres * 3.6 / min(rule.kmh, kmh, self._limits.get(id, kmh)) + rule.switch * switches
