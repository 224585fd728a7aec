"""A study's outcome: for each layout, the share of nights solved by size, and what went wrong."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile
from math import sqrt
from statistics import fmean

from shuntdesk.engine.analysis.capacity.trials import key_of, settings
from shuntdesk.model.conflict import ConflictKind
from shuntdesk.model.problem import Status
from shuntdesk.model.study import Blocker, Study, Trial
from shuntdesk.text import listed, message, plural, render

Z = 1.959964  # for 95% confidence
RELIABLE = 0.9  # the share of nights that a size must solve to count as within capacity
OBSTACLES = {
    ConflictKind.CROSSING: message("trains in each other's way"),
    ConflictKind.ARRIVAL_DELAY: message("arrivals held up"),
    ConflictKind.DEPARTURE_DELAY: message("late departures"),
    ConflictKind.TRACK_LENGTH: message("too little track"),
    ConflictKind.COMPOSITION: message("wrong compositions"),
    ConflictKind.SERVICE: message("services left undone"),
    ConflictKind.FACILITY: message("full facilities"),
    ConflictKind.THROUGH_TRAIN: message("through trains"),
    ConflictKind.PARKING: message("waiting where it is not allowed"),
    ConflictKind.STAFF: message("too few staff"),
    ConflictKind.CLOSURE: message("closure"),
    ConflictKind.ELECTRIFICATION: message("electrification"),
    ConflictKind.GETTING_OFF: message("getting off"),
    ConflictKind.REVERSAL: message("reversal"),
    ConflictKind.TIMING: message("timing"),
    ConflictKind.STANDING: message("standing"),
    ConflictKind.BROKEN: message("broken"),
    ConflictKind.PIN: message("pin"),
    ConflictKind.STATION: message("station"),
}


@dataclass(frozen=True)
class SizeOutcome:
    """How many nights of one size were solved."""

    units: int
    tried: int
    solved: int
    impossible: int  # proved so; the other unsolved ones were only not solved in time
    spare_drivers: float | None = None  # the mean over the solved nights, if they were counted

    @property
    def share(self) -> float:
        return self.solved / self.tried

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's score interval, which also holds where no night or every night is solved."""
        middle = (self.solved + Z**2 / 2) / (self.tried + Z**2)
        half = Z * sqrt(self.solved * (1 - self.share) + Z**2 / 4) / (self.tried + Z**2)
        return max(middle - half, 0), min(middle + half, 1)


@dataclass(frozen=True)
class CommonConflict:
    """A kind of conflict that unsolved nights were left with. Each rule of the book is its own."""

    kind: ConflictKind
    nights: int
    place: str  # where most often; of a rule, its number and its sentence

    def __str__(self) -> str:
        if self.kind is ConflictKind.RULE:
            return self.place
        what = render(OBSTACLES[self.kind])
        if not self.place:
            return what
        return message("{what}, most often {place}", what=what, place=self.place)


@dataclass(frozen=True)
class CapacityCurve:
    """The outcome for one layout."""

    name: str
    points: tuple[SizeOutcome, ...]  # by size, without those that have had no night yet
    obstacles: tuple[CommonConflict, ...]  # the commonest first
    workers: int = 0
    duty_seconds: int = 0  # of all their shifts

    @property
    def roster(self) -> str:
        if not self.workers:
            return message("No roster, so staff is no limit.")
        return plural(
            "{n} worker, with {time:duration} on duty.",
            "{n} workers, with {time:duration} on duty.",
            self.workers,
            time=self.duty_seconds,
        )

    @property
    def spare_drivers(self) -> str:
        """Empty where none were counted."""
        figures = [
            message("{spare:.1f} at {units} units", spare=point.spare_drivers, units=point.units)
            for point in self.points
            if point.spare_drivers is not None
        ]
        text = message("Spare drivers in a solved night: {figures}.", figures=listed(figures))
        return text if figures else ""

    @property
    def unsolved(self) -> int:
        return sum(point.tried - point.solved for point in self.points)

    @property
    def capacity(self) -> int | None:
        """The largest size up to which all are solved reliably."""
        reliable = takewhile(lambda point: point.share >= RELIABLE, self.points)
        return max((point.units for point in reliable), default=None)

    @property
    def verdict(self) -> str:
        if not self.points:
            return message("no nights yet")
        if self.capacity is None:
            return plural("fewer than {n} unit", "fewer than {n} units", self.points[0].units)
        if self.capacity == self.points[-1].units:
            return plural("at least {n} unit", "at least {n} units", self.capacity)
        return plural("{n} unit", "{n} units", self.capacity)


def summarise(study: Study, trials: Iterable[Trial]) -> list[CapacityCurve]:
    """A curve for each layout. Trials of other studies are passed over."""
    known, curves = {key_of(trial): trial for trial in trials}, []
    for layout, setting in zip(study.layouts, settings(study), strict=True):
        points, own = [], []
        for units in sorted(set(study.sizes)):
            keys = ((setting, units, night) for night in range(study.nights))
            if nights := [known[key] for key in keys if key in known]:
                outcomes = Counter(trial.status for trial in nights)
                solved, impossible = outcomes[Status.CONFLICT_FREE], outcomes[Status.IMPOSSIBLE]
                counted = [t.spare_drivers for t in nights if t.spare_drivers is not None]
                spare = fmean(counted) if counted else None
                points.append(SizeOutcome(units, len(nights), solved, impossible, spare))
                own += nights
        duty = sum(shift.end - shift.start for each in layout.workers for shift in each.shifts)
        staff = len(layout.workers), duty
        curves.append(CapacityCurve(layout.name, tuple(points), _obstacles(own), *staff))
    return curves


def staff_lines(curve: CapacityCurve, curves: Iterable[CapacityCurve]) -> list[str]:
    """What there is to say of a layout's roster; nothing in a study without people."""
    has_people = any(each.workers for each in curves)
    return [line for line in (curve.roster, curve.spare_drivers) if line and has_people]


def _obstacles(trials: list[Trial]) -> tuple[CommonConflict, ...]:
    def cause(blocker: Blocker) -> Blocker:
        return blocker if blocker.kind is ConflictKind.RULE else Blocker(kind=blocker.kind)

    causes = Counter(each for t in trials for each in dict.fromkeys(map(cause, t.blockers)))
    places = Counter(blocker for trial in trials for blocker in trial.blockers).most_common()
    return tuple(
        CommonConflict(each.kind, nights, next(b.place for b, _ in places if cause(b) == each))
        for each, nights in causes.most_common()
    )
