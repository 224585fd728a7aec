"""Where everything goes in the diagram: seconds across, and lanes down. A lane holds one train."""

import math
from bisect import bisect_right, insort
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from shuntdesk.desk.memo import remember_last
from shuntdesk.desk.pinning import PinIndex, forbids, serves
from shuntdesk.desk.rule_marks import RuleMarks
from shuntdesk.desk.train_numbers import Workings, short_numbers, through_numbers
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import busy_span, part_name, train_name
from shuntdesk.model.conflict import Conflict
from shuntdesk.model.pins import Pin, TrackPin
from shuntdesk.model.plan import Action, ActionKind, Plan
from shuntdesk.model.project import Project
from shuntdesk.model.scenario import Scenario, ThroughTrain
from shuntdesk.model.timeline import Run, Stay, Verdict
from shuntdesk.model.yard import Yard
from shuntdesk.text import message
from shuntdesk.views.diagram.groups import GroupHeading, TrackGroup
from shuntdesk.views.diagram.rows import diagram_tracks
from shuntdesk.views.diagram.service_patterns import service_patterns

_MARGIN = 0.15  # lanes, above and below the bars of a row
_NUMBERS = 0.8  # lanes
_MOST_SPARE_LANES = 1
_TrainNames = tuple[str, str, tuple[str, ...], tuple[str, ...]]  # as in `StayBar`
_HEADING, _HEADING_WITH_LOAD = 1.4, 2.6  # lanes


@dataclass(slots=True, eq=False)
class TrackRow:
    track: int
    name: str
    top: float
    below_numbers: float  # where trains come and go, a strip at the top holds their numbers
    bottom: float

    @property
    def middle(self) -> float:
        return (self.below_numbers + self.bottom) / 2


@dataclass(slots=True, eq=False)
class StayBar:
    stay: Stay
    top: float
    bottom: float
    label: str
    family: str
    pin: Pin | None
    services: tuple[Action, ...]
    short_label: str = ""
    came_as: tuple[str, ...] = ()  # the numbers of trains
    leaves_as: tuple[str, ...] = ()
    free_until: float = math.inf  # when something else is next drawn at its height

    @property
    def middle(self) -> float:
        return (self.top + self.bottom) / 2


@dataclass(slots=True, eq=False)
class MoveLine:
    run: Run
    origin: float
    destination: float
    pin: Pin | None


@dataclass(slots=True, eq=False)
class FixedOccupation:
    """A through train or a closure."""

    start: int
    end: int
    label: str
    closure: bool
    legs: tuple[str, ...] = ()  # as the scenario and the conflicts call them
    free_until: float = math.inf  # when one of our trains is next on the row


@dataclass(slots=True, eq=False)
class TimetableMark:
    """An arrival or a departure in the timetable."""

    row: TrackRow
    time: int
    label: str
    arrives: bool
    units: tuple[int, ...]
    pin: Pin | None = None


@dataclass(slots=True, eq=False)
class ConflictMark:
    conflict: Conflict
    lane: float


@dataclass
class Chart:
    """The geometry of a plan's diagram, shared by the screen and by paper.

    Without `groups` every row shows, under no heading. `rows.row_groups` gives the planner's own.
    """

    project: Project
    plan: Plan | None
    verdict: Verdict
    groups: Sequence[TrackGroup] = ()
    folded: Collection[str] = ()  # keys of groups
    only: frozenset[int] = frozenset()  # units: all but these and their neighbours are faded
    headings: list[GroupHeading] = field(default_factory=list, init=False)
    rows: dict[int, TrackRow] = field(default_factory=dict, init=False)
    bars: list[StayBar] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        project = self.project
        self.clock = WallClock(project)
        self.start, self.end = busy_span(self.project.scenario, self.plan)
        self._families = {
            unit: project.scenario.type_of(unit).family for unit in project.scenario.unit
        }
        self._pins = PinIndex(self.project.pins, self.project.scenario)
        self._gates = {train.track for train in project.scenario.arrivals}
        self._gates |= {train.track for train in project.scenario.departures}
        self.rule_marks = RuleMarks(project)
        self.patterns = service_patterns(project.scenario)
        self._workings = Workings(project.scenario, self.verdict)
        self._names: dict[tuple[int, ...], _TrainNames] = {}
        self.lanes = 0.0
        self._hidden: dict[int, GroupHeading] = {}  # by track
        self._add_rows()
        self.links = self._links()
        self.joints = self._joints()
        self.holds = self._holds()
        self.calls = self._calls()
        self.neighbours = self._neighbours()
        self._find_room_for_labels()
        self.marks = [ConflictMark(each, self._lane_of(each)) for each in self.verdict.conflicts]
        self.track_pins = {
            pin.track: pin
            for pin in sorted(self.project.pins, key=forbids)
            if isinstance(pin, TrackPin)
        }

    def row_at(self, lane: float) -> TrackRow | None:
        return next((row for row in self.rows.values() if row.top <= lane < row.bottom), None)

    def heading_at(self, lane: float) -> GroupHeading | None:
        return next((each for each in self.headings if each.top <= lane < each.bottom), None)

    def lanes_of(self, track: int | None) -> tuple[float, float] | None:
        """The top and the bottom of a track's row, or of the heading that it is folded into."""
        if track is not None and (row := self.rows.get(track)):
            return row.below_numbers, row.bottom
        heading = self.heading_over(track)
        return (heading.top, heading.bottom) if heading else None

    def _under_headings(self) -> Iterator[int]:
        """The tracks that get a row. Each group's heading is added when its turn comes."""
        if not self.groups:
            for tracks in diagram_tracks(self.project, self.verdict):
                yield from tracks
        for group in self.groups:
            folded = bool(group.name) and group.fold_key in self.folded
            if group.tracks and group.name:
                top = self.lanes
                self.lanes += _HEADING_WITH_LOAD if group.load else _HEADING
                self.headings.append(
                    GroupHeading(group, folded, top, self.lanes, len(group.tracks))
                )
                self._hidden |= dict.fromkeys(group.tracks if folded else (), self.headings[-1])
            yield from () if folded else group.tracks

    def heading_over(self, track: int | None) -> GroupHeading | None:
        """The one that the track is folded into."""
        return None if track is None else self._hidden.get(track)

    def _add_rows(self) -> None:
        stays: defaultdict[int, list[Stay]] = defaultdict(list)
        for stay in self.verdict.stays:
            stays[stay.track].append(stay)
        services: defaultdict[tuple[int | None, int], list[Action]] = defaultdict(list)
        for action in self.plan.actions if self.plan else ():
            if action.kind is ActionKind.SERVICE:
                for unit in action.units:
                    services[action.track, unit].append(action)
        for track in self._under_headings():
            lanes, most_at_once = assign_lanes(stays[track])
            needed = max(lanes.values(), default=0) + 1
            # First in, first out makes a staircase. Thin its bars, so that the row stays low.
            height = min(needed, most_at_once + _MOST_SPARE_LANES)
            floor = self.lanes + _NUMBERS * (track in self._gates)
            thickness, top = height / needed, floor + _MARGIN
            for stay, lane in lanes.items():
                own = [a for unit in stay.units for a in services.get((track, unit), ())]
                served = {id(action): action for action in own if serves(action, stay)}.values()
                done = tuple(sorted(served, key=lambda action: action.start)) if own else ()
                self._add_bar(stay, top + lane * thickness, thickness, done)
            bottom = top + height + _MARGIN
            name = part_name(self.project.yard, track)
            self.rows[track] = TrackRow(track, name, self.lanes, floor, bottom)
            self.lanes = bottom

    def _add_bar(self, stay: Stay, top: float, height: float, done: tuple[Action, ...]) -> None:
        units = stay.units
        if units not in self._names:
            labels = [train_name(self.project.scenario, [unit]) for unit in units]
            workings = self._workings.came_as(units), self._workings.leaves_as(units)
            self._names[units] = " + ".join(labels), short_numbers(labels), *workings
        label, short, came, leaves = self._names[units]
        family = self._families.get(units[0], "") if units else ""
        pin = (
            self._pins.on_stay(units, stay.track, stay.start, stay.end)
            if self.project.pins
            else None
        )
        self.bars.append(
            StayBar(stay, top, top + height, label, family, pin, done, short, came, leaves)
        )

    def _neighbours(self) -> set[Stay]:
        """The trains that share a track with the units of `only`, while those stand there."""
        stays = [bar.stay for bar in self.bars] if self.only else []
        own = [stay for stay in stays if not self.only.isdisjoint(stay.units)]
        return {
            other
            for stay in own
            for other in stays
            if other.track == stay.track and other.start < stay.end and stay.start < other.end
        }

    def _find_room_for_labels(self) -> None:
        """For those that do not fit their bar or block, and are written after it."""
        on_track = defaultdict[int, list[StayBar]](list)
        for bar in sorted(self.bars, key=lambda bar: bar.stay.start):
            on_track[bar.stay.track].append(bar)
        for track, row in self.rows.items():
            bars, holds = on_track[track], self.holds[track]
            if row.below_numbers > row.top:  # the arrows and the numbers above them say enough
                for bar in bars:
                    bar.free_until = bar.stay.end
                continue
            starts, hold_starts = [bar.stay.start for bar in bars], [hold.start for hold in holds]
            for n, bar in enumerate(bars):
                level = (
                    other.stay.start
                    for other in map(bars.__getitem__, range(n + 1, len(bars)))
                    if other.top < bar.bottom - 1e-6 and bar.top < other.bottom - 1e-6
                )
                after = bisect_right(hold_starts, bar.stay.start)
                bar.free_until = min([next(level, math.inf), *hold_starts[after : after + 1]])
            if bars:  # the blocks are shared with other charts of this scenario
                self.holds[track] = [
                    replace(hold, free_until=starts[after])
                    if (after := bisect_right(starts, hold.start)) < len(starts)
                    else hold
                    for hold in holds
                ]

    def _links(self) -> list[MoveLine]:
        leaves = {bar.stay.move_out: bar.middle for bar in self.bars}
        enters = {bar.stay.move_in: bar.middle for bar in self.bars}
        middle = {track: row.middle for track, row in self.rows.items()}
        middle |= {track: heading.middle for track, heading in self._hidden.items()}
        links = []
        for run in self.verdict.runs:
            origin = leaves.get(run.action, middle.get(run.path[0]))
            destination = enters.get(run.action, middle.get(run.path[-1]))
            within = run.path[0] in self._hidden and origin == destination
            if origin is not None and destination is not None and not within:
                pin = self._pins.on_move(run.units, run.path, run.start)
                links.append(MoveLine(run, origin, destination, pin))
        return links

    def _joints(self) -> list[tuple[int, float, float]]:
        """Splits and combines, as a time and the lanes that they tie together."""
        ending = {(unit, bar.stay.end): bar for bar in self.bars for unit in bar.stay.units}
        return [
            (bar.stay.start, min(bar.top, parent.top), max(bar.bottom, parent.bottom))
            for bar in self.bars
            for parent in {ending.get((unit, bar.stay.start)) for unit in bar.stay.units}
            if parent and parent is not bar and parent.stay.track == bar.stay.track
        ]

    def _holds(self) -> dict[int, list[FixedOccupation]]:
        """The through trains and closures on each track."""
        passing = _through_blocks(self.project.yard, self.project.scenario)
        holds = {track: list(passing.on(track)) for track in self.rows}
        for closure in self.project.scenario.closures:
            if closure.part in holds:
                block = FixedOccupation(closure.start, closure.end, message("Closed"), closure=True)
                insort(holds[closure.part], block, key=lambda hold: hold.start)
        return holds

    def _calls(self) -> list[TimetableMark]:
        scenario = self.project.scenario
        calls = [
            TimetableMark(
                self.rows[t.track], t.time, t.label, True, tuple(unit.id for unit in t.units)
            )
            for t in scenario.arrivals
            if t.track in self.rows
        ]
        matched = self.verdict.units_by_train()
        for train in (train for train in scenario.departures if train.track in self.rows):
            units = matched.get(train.id, ())
            pin = self._pins.on_matching(units or scenario.unit, train.id, train.time)
            calls.append(
                TimetableMark(self.rows[train.track], train.time, train.label, False, units, pin)
            )
        return sorted(calls, key=lambda call: call.time)

    def _lane_of(self, conflict: Conflict) -> float:
        """On its track; for a switch, which has no row, on the move or the stay of the culprit."""
        units = set(conflict.trains[0]) if conflict.trains else set()
        for bar in self.bars if conflict.rule and conflict.end else ():  # under its own train
            stay = bar.stay
            lasts = stay.track == conflict.place and stay.start < (conflict.end or 0) <= stay.end
            if lasts and units.intersection(stay.units):
                return bar.middle
        if lanes := self.lanes_of(conflict.place):
            return sum(lanes) / 2
        for link in self.links:
            run = link.run
            if run.start <= conflict.time <= run.end and units.intersection(run.units):
                share = (conflict.time - run.start) / max(run.end - run.start, 1)
                return link.origin + share * (link.destination - link.origin)
        for bar in self.bars:
            stay = bar.stay
            if stay.start <= conflict.time <= stay.end and units.intersection(stay.units):
                return bar.middle
        return 0.5


class _ThroughBlocks:
    """The through trains on each track, by time. Legs that follow on are one block."""

    def __init__(self, yard: Yard, scenario: Scenario) -> None:
        self._numbers = through_numbers(yard, scenario)
        self._by_way = defaultdict[tuple[int, ...], list[ThroughTrain]](list)
        for leg in scenario.through_trains:
            self._by_way[leg.parts].append(leg)
        self._known: dict[int, list[FixedOccupation]] = {}

    def on(self, track: int) -> list[FixedOccupation]:
        if track not in self._known:
            blocks = self._known[track] = []
            legs = (leg for way, legs in self._by_way.items() if track in way for leg in legs)
            for leg in sorted(legs, key=lambda leg: (leg.start, leg.end)):
                number = self._numbers[leg.id]
                if blocks and blocks[-1].label == number and leg.start <= blocks[-1].end:
                    blocks[-1].end = max(blocks[-1].end, leg.end)
                    blocks[-1].legs += (leg.label,)
                else:
                    blocks.append(FixedOccupation(leg.start, leg.end, number, False, (leg.label,)))
        return self._known[track]


_through_blocks = remember_last(_ThroughBlocks)


def assign_lanes(stays: list[Stay]) -> tuple[dict[Stay, int], int]:
    """A lane for each stay on one track, the A side first, and the most that stand at once."""
    nearer_a: defaultdict[int, list[int]] = defaultdict(list)
    ranked = sorted(stays, key=lambda stay: stay.rank)
    present: list[int] = []
    most_at_once = 1
    for n, stay in sorted(enumerate(ranked), key=lambda item: (item[1].start, item[1].end)):
        present = [other for other in present if ranked[other].end > stay.start]
        for other in present:
            nearer_a[max(n, other)].append(min(n, other))
        present.append(n)
        most_at_once = max(most_at_once, len(present))
    lanes: list[int] = []
    for n in range(len(ranked)):
        lanes.append(max((lanes[other] + 1 for other in nearer_a[n]), default=0))
    return dict(zip(ranked, lanes, strict=True)), most_at_once
