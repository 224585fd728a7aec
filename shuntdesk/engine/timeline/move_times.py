"""The checker's own driving times: by the location's formula, or by the rule book."""

import math
from collections.abc import Sequence

from shuntdesk.engine.timeline.layout import SWITCH_COUNT
from shuntdesk.model.base import millimetres
from shuntdesk.model.rulebook import DrivingRule, Rule, SpeedRule, TypeSpeedRule
from shuntdesk.model.scenario import UnitType
from shuntdesk.model.yard import Yard

TOLERANCE = 1e-6  # seconds, for sums of fractions


def is_of(unit_type: UnitType, names: Sequence[str]) -> bool:
    """Whether a rule's `types` take in this type. With none, they take in all."""
    return not names or unit_type.name in names or unit_type.family in names


class MoveTimes:
    """Under exactly these rules, whether they are hard or not. A path has only known parts."""

    def __init__(self, yard: Yard, rules: Sequence[Rule]) -> None:
        self._yard = yard
        self._driving = [rule for rule in rules if isinstance(rule, DrivingRule)]
        self._speeds = [rule for rule in rules if isinstance(rule, SpeedRule)]
        self._by_type = [rule for rule in rules if isinstance(rule, TypeSpeedRule)]
        self.follow_the_formula = not (self._driving or self._by_type)
        self._passages: dict[tuple[int, ...], dict[int, tuple[int, int]]] = {}

    def seconds(self, path: tuple[int, ...], types: Sequence[UnitType]) -> int:
        """What the slowest of the types needs, under the slowest driving rule."""
        drivings: Sequence[DrivingRule | None] = self._driving or (None,)
        needs = []
        for unit_type in types:
            own = [rule for rule in self._by_type if is_of(unit_type, rule.types)]
            speeds, starts = [r.kmh for r in own if r.kmh], [r.start for r in own]
            if any(rule.from_scenario for rule in own):
                speeds += [kmh for kmh in [unit_type.travel_speed] if kmh and kmh > 0]
                starts.append(unit_type.start_up_time or 0)
            for rule in drivings:
                total = sum(self._shares(path, rule, min(speeds, default=math.inf)))
                needs.append(math.ceil(total - TOLERANCE) + max(starts, default=0))
        return max(needs, default=0)

    def passages(self, path: tuple[int, ...]) -> dict[int, tuple[int, int]]:
        """For each part after the origin: the time to reach it, and the time left once past it.

        They are the same for all trains, by the last driving rule and rounded down.
        """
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
        formula, shares = self._yard.driving, list[float]()
        for at, part in enumerate(map(self._yard.part.__getitem__, path)):
            is_end, switches = at in (0, len(path) - 1), SWITCH_COUNT.get(part.kind, 0)
            if rule is None:
                counts = is_end or part.reversal_allowed
                seconds: float = formula.per_track * counts + formula.per_switch * switches
            else:
                limits = [r.kmh for r in self._speeds if r.tracks is None or part.id in r.tracks]
                metres = millimetres(part.length) / (2000 if is_end else 1000)
                seconds = metres * 3.6 / min(rule.kmh, kmh, *limits) + rule.switch * switches
            start = formula.constant if rule is None else rule.start
            shares.append(seconds + start * (at == 0))
        return shares
