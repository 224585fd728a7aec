"""Which nights of a period are alike, which are patterns, and which are exceptions to those."""

from collections.abc import Hashable
from dataclasses import dataclass, field

from shuntdesk.engine.pattern.night import Night
from shuntdesk.engine.pattern.period import Period, Stretch
from shuntdesk.model.problem import Problem

# The share of their trains that two nights have in common, for one to be an exception to the other.
# Other trains that come back every week, such as a Saturday's, make a pattern of their own, which
# is planned from the other only if it is very near.
NEAR, VERY_NEAR = 0.5, 0.8


@dataclass(eq=False)
class LikeNights:
    """Stretches with the same trains, works, shifts and pins."""

    stretches: list[Stretch] = field(default_factory=list)
    exception_to: "LikeNights | None" = None
    planned_from: "LikeNights | None" = None  # the pattern whose plan it stays close to

    @property
    def source(self) -> "LikeNights":
        """The pattern that is searched afresh, and from which this one's plan descends."""
        return self.planned_from.source if self.planned_from else self

    @property
    def pattern(self) -> "LikeNights":
        return self.exception_to or self

    @property
    def nights(self) -> list[int]:
        return [night for stretch in self.stretches for night in stretch.nights]

    @property
    def has_trains(self) -> bool:
        return bool(self.stretches[0].arrivals or self.stretches[0].departures)

    @property
    def shortest_span(self) -> tuple[int, int]:
        """From the origin. A plan within it serves the period's first and last night too."""
        return (
            max(stretch.start - stretch.origin for stretch in self.stretches),
            min(stretch.end - stretch.origin for stretch in self.stretches),
        )


def like_nights(problem: Problem) -> list[LikeNights]:
    """The commonest first."""
    return grouped(Period(problem))


def grouped(period: Period) -> list[LikeNights]:
    groups: dict[Hashable, LikeNights] = {}
    examples: dict[LikeNights, Night] = {}
    for stretch in period.stretches:
        night = Night(period, stretch)
        group = groups.setdefault(night.timetable, LikeNights())
        group.stretches.append(stretch)
        examples.setdefault(group, night)

    def rank(group: LikeNights) -> tuple[int, ...]:
        """Of two that are as common, the one without works or pins is the pattern."""
        stretch, night = group.stretches[0], examples[group]
        extras = len(stretch.closures) + len(period.pins_in(stretch, night.units))
        return -len(group.stretches), extras, stretch.index

    ranked, weeks = sorted(groups.values(), key=rank), period.nights.count / 7
    patterns: list[LikeNights] = []
    for group in ranked:
        shares = {each: _shared(examples[group], examples[each]) for each in patterns}
        nearest = max(shares, key=shares.__getitem__, default=None)
        is_weekly = len(group.stretches) >= max(2, weeks / 2)
        share = shares[nearest] if nearest else 0
        if share >= (VERY_NEAR if is_weekly else NEAR):
            group.planned_from = nearest
        if share >= (1 if is_weekly else NEAR):
            group.exception_to = nearest
        else:
            patterns.append(group)
    return ranked


def _shared(one: Night, other: Night) -> float:
    if len(one.stretch.nights) != len(other.stretch.nights):
        return 0.0
    most = max(one.trains.total(), other.trains.total())
    return (one.trains & other.trains).total() / most if most else 1.0


def is_tighter(night: Night, usual: Night) -> bool:
    """Whether it has the same trains, and differs in that some come later or leave sooner."""
    own, others = (
        sorted(trains.elements(), key=lambda train: (train.arrives, train.types, train.time))
        for trains in (night.trains - usual.trains, usual.trains - night.trains)
    )
    return 0 < len(own) == len(others) and all(
        a._replace(time=b.time) == b and (a.time > b.time) == a.arrives
        for a, b in zip(own, others, strict=True)
    )


def has_same_order(night: Night, other: Night) -> bool:
    """Whether trains of the same types come and go in the same order."""
    one, two = (
        [(t.arrives, t.types) for t in sorted(each.trains.elements(), key=lambda t: t.time)]
        for each in (night, other)
    )
    return one == two
