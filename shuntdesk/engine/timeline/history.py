"""What happened when a plan was carried out. The replay writes it and the rules judge it."""

from dataclasses import dataclass, field

from shuntdesk.engine.timeline.fleet import CheckerFleet
from shuntdesk.engine.timeline.layout import TracedPath, layout_of
from shuntdesk.engine.timeline.move_times import MoveTimes
from shuntdesk.engine.wording.rule_words import Citations
from shuntdesk.engine.wording.words import Words
from shuntdesk.model.base import Side
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.plan import Action, Plan
from shuntdesk.model.problem import Rules
from shuntdesk.model.rulebook import Rule
from shuntdesk.model.scenario import Arrival, Departure, Scenario, Task
from shuntdesk.model.timeline import Match, Run, Stay
from shuntdesk.model.yard import Yard
from shuntdesk.text import Message


@dataclass(slots=True, eq=False)
class TrackVisit:
    """One coupled train on one track, until it leaves, is split or is coupled."""

    units: tuple[int, ...]  # from the track's A side
    track: int
    start: int
    facing: Side | None  # where the driver's cab points by now; None: either way
    free: int  # the end of its latest action
    low: float = 0.0  # its share of the track's order, which its pieces divide in a split
    high: float = 0.0
    end: int = 0
    rested: int = 0  # seconds before `free` in which the driver could change ends
    entered_by: Side | None = None
    left_by: Side | None = None
    move_in: int | None = None
    move_out: int | None = None
    arrival: Arrival | None = None  # where the timetable put it here
    beside: tuple["TrackVisit", ...] = ()  # on the track when it came
    blocker: "TrackVisit | None" = None  # in its way when it left
    spare: int = 0  # seconds for changing ends when it left
    parents: tuple["TrackVisit", ...] = ()
    children: tuple["TrackVisit", ...] = ()

    @property
    def rank(self) -> float:
        """Trains that share a track stand in this order, from its A side."""
        return (self.low + self.high) / 2

    def towards(self, side: Side | None) -> tuple[int, ...]:
        """Its units, starting with the one nearest that end of the track."""
        return self.units[::-1] if side == "B" else self.units

    @property
    def reverses_implicitly(self) -> bool:
        """It leaves by the end that its cab does not face, so the driver has changed ends."""
        return None not in (self.facing, self.left_by) and self.facing != self.left_by


@dataclass(slots=True, eq=False)
class ReplayedAction:
    """An action that keeps a train busy, and the state in which it found the train."""

    index: int
    action: Action
    train: TrackVisit
    free: int  # when the action before it ended
    spare: int  # seconds in which the driver could change ends before it
    facing: Side | None
    first: bool  # the first since the train came


@dataclass(slots=True, eq=False)
class ReplayedMove:
    """A move, with the visit that it ends in and the trains that were in its way."""

    step: ReplayedAction
    course: TracedPath
    units: tuple[int, ...]  # head first at the start
    to: TrackVisit
    sound: bool  # the path can be driven
    obstacles: tuple[TrackVisit, ...]  # on tracks that it passes over
    turns: tuple[
        tuple[int, tuple[TrackVisit, ...]], ...
    ]  # folded reversals: the track, who is on it


@dataclass(slots=True, eq=False)
class ReplayedArrival:
    """An Arrive action, with the timetabled arrival that it stands for."""

    index: int
    action: Action
    arrival: Arrival
    train: TrackVisit


@dataclass(slots=True, eq=False)
class ReplayedDeparture:
    """An Exit action, with the timetabled departure that it stands for, if any is due."""

    index: int
    action: Action
    departure: Departure | None
    train: TrackVisit


@dataclass(slots=True, eq=False)
class ReplayedCoupling:
    """The Combine actions that make one train."""

    steps: list[ReplayedAction]
    between: tuple[TrackVisit, ...] = ()
    whole: TrackVisit | None = None  # None: a partner never joined in


@dataclass(slots=True, eq=False)
class ReplayedService:
    """A Service action, with the tasks that it does."""

    step: ReplayedAction
    tasks: list[tuple[int, Task]]  # by unit


@dataclass(eq=False)
class History:
    """A plan as it was carried out: every stay and action, and how the period ends."""

    yard: Yard
    scenario: Scenario
    plan: Plan
    rules: Rules
    broken: list[Conflict] = field(default_factory=list)  # actions that could not be carried out
    visits: list[TrackVisit] = field(default_factory=list)
    steps: list[ReplayedAction] = field(default_factory=list)
    drives: list[ReplayedMove] = field(default_factory=list)  # by start
    reversals: list[ReplayedAction] = field(default_factory=list)
    splits: list[ReplayedAction] = field(default_factory=list)
    couplings: list[ReplayedCoupling] = field(default_factory=list)
    jobs: list[ReplayedService] = field(default_factory=list)
    planned_arrivals: list[ReplayedArrival] = field(default_factory=list)
    planned_departures: list[ReplayedDeparture] = field(default_factory=list)
    unplanned_arrivals: list[Arrival] = field(default_factory=list)
    unplanned_departures: list[Departure] = field(default_factory=list)
    remaining: list[TrackVisit] = field(
        default_factory=list
    )  # at the end, each track from its A side
    standing: list[tuple[Departure, TrackVisit | None]] = field(default_factory=list)
    off_plan: set[int] = field(
        default_factory=set
    )  # units that are not where or what the plan says
    undone: dict[int, list[Task]] = field(default_factory=dict)  # by unit

    def __post_init__(self) -> None:
        self.layout = layout_of(self.yard)
        self.fleet = CheckerFleet(self.scenario)
        self.words = Words(self.yard, self.scenario)
        self.citations = Citations(self.rules, self.words)
        entries = self.rules.entries
        # A hard rule that is written twice is judged once.
        self.hard = tuple(dict.fromkeys(rule for rule in entries if rule.is_hard))
        self.preferences = tuple(rule for rule in entries if not rule.is_hard)
        self.move_times = MoveTimes(self.yard, self.hard)

    def driving_time(self, drive: ReplayedMove, times: MoveTimes | None = None) -> int:
        """The norm for a move that can be driven, without the reversals folded into it."""
        return (times or self.move_times).seconds(drive.course, self.fleet.types(drive.units))

    def frees(self, path: tuple[int, ...], end: int, part: int) -> int:
        """When a move over the path that ends then gives up one of its parts."""
        early = self.rules.release_by_part and path
        return end - self.move_times.passages(path).get(part, (0, 0))[1] if early else end

    def conflict(
        self,
        kind: ConflictKind,
        time: int,
        place: int | None,
        text: Message,
        *trains: tuple[int, ...],
        end: int | None = None,
    ) -> Conflict:
        """A conflict that names only the place and units that exist, since views look them up."""
        known = (tuple(unit for unit in train if unit in self.fleet.type) for train in trains)
        return Conflict(
            kind=kind,
            time=time,
            message=text,
            place=place if place in self.yard.part else None,
            trains=tuple(train for train in known if train),
            end=end if end is not None and end > time else None,
        )

    def conflict_in(self, step: ReplayedAction, kind: ConflictKind, text: Message) -> Conflict:
        """A conflict of one action, where and while that is done."""
        action, train = step.action, step.train
        return self.conflict(kind, action.start, train.track, text, train.units, end=action.end)

    def citing(self, conflict: Conflict, rule: Rule) -> Conflict:
        """The same conflict, as one with that rule."""
        return conflict.replace(message=self.citations.after(conflict.message, rule), rule=rule)

    def named(self, step: ReplayedAction) -> Message:
        """`the move of unit 2401 at 06:10`."""
        return self.words.action(step.action, step.train.units)

    def stays(self) -> tuple[Stay, ...]:
        parts = self.yard.part
        return tuple(
            Stay(
                v.units, v.track, v.start, max(v.start, v.end), v.rank,
                v.entered_by, v.left_by, v.move_in, v.move_out,
            )
            for v in self.visits
            if v.track in parts
        )  # fmt: skip

    def runs(self) -> tuple[Run, ...]:
        return tuple(
            Run(d.units, d.course.path, d.step.action.start, d.to.start, d.step.index)
            for d in self.drives
            if len(d.course.path) > 1
        )

    def matches(self) -> tuple[Match, ...]:
        leaving = [
            Match(going.departure.id, going.train.towards(going.train.left_by), going.action.end)
            for going in self.planned_departures
            if going.departure
        ]
        end = self.scenario.end
        staying = [Match(due.id, train.units, end) for due, train in self.standing if train]
        return (*leaving, *staying)
