"""Where everything goes in the time-distance view: seconds across, and the route's parts down."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from shuntdesk.desk.train_numbers import short_numbers, through_numbers
from shuntdesk.desk.wording import part_name, train_name
from shuntdesk.engine.operations import operations_for
from shuntdesk.engine.repair.blocking import (
    BlockingTime,
    HeadwayGap,
    Holder,
    blocking_times,
    headway_gaps,
)
from shuntdesk.engine.repair.edits.gaps import TrafficGap
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.timeline import Run, Stay, Verdict
from shuntdesk.model.yard import PartKind
from shuntdesk.text import DAY, Message, message

LONGEST_SPAN = DAY + 3 * 3600  # more is too fine to read, and too slow to pan
LONGEST_WITH_HEADWAYS = 5 * 3600
_METRES_TO_A_LANE, _MOST_LANES = 150, 3.5


@dataclass(frozen=True, slots=True)
class PartBand:
    """A part's stretch of the distance axis. A switch has no length, but gets room for its name."""

    part: int
    name: str  # none for a mere connection
    top: float
    bottom: float
    metres: float  # from the start of the route to the part's


class RouteChart:
    def __init__(self, project: Project, verdict: Verdict, route: Sequence[int]) -> None:
        self.project, self.verdict, yard = project, verdict, project.yard
        self.operations = operations_for(yard, project.scenario, project.settings.rules)
        self.bands: dict[int, PartBand] = {}
        self.lanes = metres = 0.0
        for id in dict.fromkeys(part for part in route if part in yard.part):
            part = yard.part[id]
            is_link = part.kind is PartKind.TRACK and id not in (route[0], route[-1])
            is_link &= part.length < 60 and not (part.reversal_allowed or part.platform)
            height = 0.2 if is_link else 1
            height += min(part.length / _METRES_TO_A_LANE, _MOST_LANES - 1)
            name = "" if is_link else part_name(yard, id)
            self.bands[id] = PartBand(id, name, self.lanes, self.lanes + height, metres)
            self.lanes, metres = self.lanes + height, metres + part.length
        self.blocks: list[BlockingTime] = []
        self.headways: list[HeadwayGap] = []
        self._span = 0.0, 0.0

    def look_at(self, start: float, end: float) -> None:
        """Gathers the blocking times and headways that show between these times."""
        if (start, end) == self._span:
            return
        self._span, self.blocks, self.headways = (start, end), [], []
        if end - start > LONGEST_SPAN:
            return
        margin = self.operations.headways.longest + 900
        window = round(start) - margin, round(end) + margin
        found = blocking_times(self.operations, self.verdict, list(self.bands), *window)
        self.blocks = [block for held in found.values() for block in held]
        if end - start <= LONGEST_WITH_HEADWAYS:
            self.headways = [g for on in found.values() for g in headway_gaps(self.operations, on)]

    def critical(self) -> list[HeadwayGap]:
        """For each two trains that follow each other, the part where they have least to spare."""
        least: dict[tuple[int, int], HeadwayGap] = {}
        for gap in self.headways:
            pair = id(gap.first.holder), id(gap.second.holder)
            if pair not in least or gap.spare < least[pair].spare:
                least[pair] = gap
        return sorted(least.values(), key=lambda gap: gap.spare)

    def number(self, holder: Holder) -> str:
        project = self.project
        if isinstance(holder, Closure):
            return message("Closed")
        if isinstance(holder, ThroughTrain):
            return through_numbers(project.yard, project.scenario)[holder.id]
        return short_numbers(train_name(project.scenario, [unit]) for unit in holder.units)

    def name(self, holder: Hashable) -> Message:
        """As part of a sentence."""
        yard, scenario = self.project.yard, self.project.scenario
        match holder:
            case ThroughTrain():
                return message("through train {name}", name=self.number(holder))
            case Closure(part=part):
                return message("the closure of {part}", part=part_name(yard, part))
            case Run(units=units):
                return message("the move of {train}", train=train_name(scenario, units))
            case Stay(units=units, track=track):
                names = {"train": train_name(scenario, units), "track": part_name(yard, track)}
                return message("{train} on track {track}", **names)
        return message("quiet hours or the limit on moves at once")

    def _obstacle(self, holder: Hashable) -> Message:
        """A move takes the rest of its trip along, so what bounds it may be out of sight."""
        match holder:
            case Run(path=parts) | ThroughTrain(parts=parts):
                in_sight = not self.bands.keys().isdisjoint(parts)
            case Stay(track=part) | Closure(part=part):
                in_sight = part in self.bands
            case _:
                in_sight = True
        name = self.name(holder)
        return name if in_sight else message("{what} (off this route)", what=name)

    def describe_gap(self, gap: HeadwayGap) -> Message:
        facts = {
            "first": self.name(gap.first.holder),
            "second": self.name(gap.second.holder),
            "part": part_name(self.project.yard, gap.first.part),
        }
        if gap.until < gap.since:
            return message("{first:capital} and {second} hold {part} at once.", **facts)
        return message(
            "{second:capital} takes {part} {apart:duration} after {first}; "
            "the headway is {headway:duration}.",
            **facts, apart=gap.until - gap.since, headway=gap.required,
        )  # fmt: skip

    def why_it_waits(self, run: Run, gaps: Sequence[TrafficGap]) -> Message:
        """What keeps the move from starting sooner and later, or where it would fit."""
        if not gaps:
            return message("There is no gap for this move between its train's other work.")
        gap = nearest_gap(gaps, run.start)
        times = gap.first, gap.last
        if not gap.first <= run.start <= gap.last:
            return message(
                "This move is in no gap. The nearest start is {times:span}.", times=times
            )
        after, before = self._obstacle(gap.after), self._obstacle(gap.before)
        if gap.after is not None and gap.before is not None:
            return message(
                "It can start {times:span}: it waits for {after}, and must be clear of {before}.",
                times=times, after=after, before=before,
            )  # fmt: skip
        if gap.after is not None:
            return message(
                "It can start {times:span}: it waits for {after}.", times=times, after=after
            )
        if gap.before is not None:
            return message(
                "It can start {times:span}: it must be clear of {before}.",
                times=times, before=before,
            )  # fmt: skip
        return message("It can start {times:span}: no other train holds it up.", times=times)


def nearest_gap(gaps: Sequence[TrafficGap], time: float) -> TrafficGap:
    return min(gaps, key=lambda gap: max(gap.first - time, time - gap.last))
