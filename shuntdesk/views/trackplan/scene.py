"""All that the track plan shows at one moment, for painting, picking and tooltips alike."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QLineF, QPointF

from shuntdesk.desk.document import Desk
from shuntdesk.desk.pinning import PinIndex
from shuntdesk.desk.rule_marks import RuleMarks
from shuntdesk.desk.train_numbers import through_numbers
from shuntdesk.desk.wallclock import WallClock
from shuntdesk.desk.wording import kind_name, part_name, train_name
from shuntdesk.engine.diagnosis.pins import describe
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.model.conflict import Conflict, ConflictKind
from shuntdesk.model.pins import Pin, ServicePin, TrackPin
from shuntdesk.model.scenario import Closure, ThroughTrain
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import decimal_text, message, plural
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.people import StaffPositions
from shuntdesk.views.trackplan.rails import describe_part, train_height
from shuntdesk.views.trackplan.train_positions import DrawnTrain, TrainPositions
from shuntdesk.views.widgets.theme import unit_colours

MARK = 18  # pixels
_LINGER = 120  # seconds, or a conflict of one second would never be seen in play


@dataclass(frozen=True)
class ConflictBadge:
    """The conflicts of one kind at one place; `conflict` is the one nearest the clock."""

    conflict: Conflict
    others: int
    at: QPointF
    now: bool


class TrackPlanScene:
    """The trains, people, pins and conflicts of the plan on show, placed on the drawing."""

    def __init__(self, desk: Desk, drawing: Drawing) -> None:
        self.desk, self.drawing = desk, drawing
        self.clock = WallClock(desk.project)
        self.colours = unit_colours(desk.scenario)
        self._pins = PinIndex(desk.project.pins, desk.scenario)
        self._positions = TrainPositions(
            drawing, desk.scenario, desk.shown_plan, desk.shown_verdict
        )
        self.rule_marks = RuleMarks(desk.project)
        self.staff = StaffPositions(desk, drawing)
        self.only: frozenset[int] = frozenset()  # units: other trains are faded
        self.route: tuple[int, ...] = ()  # that of the time-distance view
        self._moment: tuple[float | None, list[DrawnTrain]] = (None, [])

    @property
    def trains(self) -> list[DrawnTrain]:
        if self._moment[0] != self.desk.clock:
            self._moment = self.desk.clock, self._positions.at(self.desk.clock)
        return self._moment[1]

    def is_faded(self, train: DrawnTrain) -> bool:
        return bool(self.only) and self.only.isdisjoint(train.spell.units)

    def is_chosen(self, train: DrawnTrain) -> bool:
        return not (self.desk.selection.units | self.only).isdisjoint(train.spell.units)

    @property
    def through_trains(self) -> list[ThroughTrain]:
        now = self.desk.clock
        return [t for t in self.desk.scenario.through_trains if t.start <= now < t.end]

    @property
    def closures(self) -> list[Closure]:
        now, placed = self.desk.clock, self.drawing.placed
        return [
            c for c in self.desk.scenario.closures if c.start <= now < c.end and c.part in placed
        ]

    @cached_property
    def track_pins(self) -> dict[int, list[TrackPin | ServicePin]]:
        found = defaultdict(list)
        for pin in self.desk.project.pins:
            if isinstance(pin, TrackPin | ServicePin) and pin.track in self.drawing.placed:
                found[pin.track].append(pin)
        return dict(found)

    def pin_on(self, spell: Stay | Run) -> Pin | None:
        if isinstance(spell, Stay):
            return self._pins.on_stay(spell.units, spell.track, spell.start, spell.end)
        return self._pins.on_move(spell.units, spell.path, spell.start)

    def marks(self, camera: Camera) -> list[ConflictBadge]:
        now, chosen = self.desk.clock, self.desk.selection.conflict

        def away(conflict: Conflict) -> float:
            if conflict == chosen:
                return -1
            return max(conflict.time - now, now - (conflict.end or conflict.time), 0)

        places: dict[tuple[float, float], dict[ConflictKind, list[Conflict]]] = {}
        for conflict in self.desk.shown_verdict.conflicts:
            if point := self.place_of(conflict, away(conflict) <= _LINGER):
                places.setdefault(point, {}).setdefault(conflict.kind, []).append(conflict)
        marks = []
        for point, kinds in places.items():
            for n, conflicts in enumerate(kinds.values()):
                nearest = min(conflicts, key=away)
                at = camera.at(point) + QPointF((n - (len(kinds) - 1) / 2) * (MARK + 2), 0)
                at.setY(max(at.y() - train_height(camera) / 2 - 5, min(at.y(), MARK / 2)))
                marks.append(
                    ConflictBadge(nearest, len(conflicts) - 1, at, away(nearest) <= _LINGER)
                )
        return marks

    def place_of(self, conflict: Conflict, now: bool = True) -> tuple[float, float] | None:
        if conflict.place is not None and conflict.place in self.drawing.placed:
            return self.drawing.middle(conflict.place)
        culprit = set(conflict.trains[0]) if conflict.trains and now else set()
        return next((t.middle for t in self.trains if culprit & set(t.spell.units)), None)

    def pick(self, camera: Camera, at: QPointF) -> ConflictBadge | DrawnTrain | Run | None:
        for mark in self.marks(camera):
            if QLineF(mark.at, at).length() <= MARK / (2 if mark.now else 3):
                return mark
        for train in reversed(self.trains):
            line = (point for _, body in train.bodies for point in body)
            if camera.distance(line, at) <= train_height(camera) / 2 + 1:
                return train
        for run in (train.spell for train in self.trains if isinstance(train.spell, Run)):
            if camera.distance(self.drawing.route(run.path), at) <= 4:
                return run
        return None

    def tip(self, thing: ConflictBadge | DrawnTrain | Run | int | None) -> str:
        lines: list[str] = []
        match thing:
            case ConflictBadge(conflict=conflict):
                lines = [
                    message(
                        "{kind} at {time:clock}", kind=kind_name(conflict.kind), time=conflict.time
                    )
                ]
                lines += [self.clock.render(conflict.message)]
                lines += [
                    plural("{n} other like it here", "{n} others like it here", thing.others)
                ] * bool(thing.others)
            case DrawnTrain(spell=spell, work=work):
                lines = self._spell_lines(spell)
                if work:
                    lines.append(
                        f"{work.task or work.kind}: {self.clock.span(work.start, work.end)}"
                    )
            case Run():
                lines = self._spell_lines(thing)
            case int():
                lines = self._part_lines(thing)
        return "\n".join(map(self.clock.render, lines))

    def _spell_lines(self, spell: Stay | Run) -> list[str]:
        yard, scenario = self.desk.yard, self.desk.scenario
        types = " + ".join(scenario.unit[u].type for u in spell.units if u in scenario.unit)
        times, metres = (
            (spell.start, spell.end),
            decimal_text(self._positions.length(spell.units), "g"),
        )
        if isinstance(spell, Stay):
            track = part_name(yard, spell.track)
            where = message("On track {track}, {times:span}", track=track, times=times)
        else:
            ends = {"origin": part_name(yard, spell.path[0]), "to": part_name(yard, spell.path[-1])}
            where = message("From {origin} to {to}, {times:span}", **ends, times=times)
        train = train_name(scenario, spell.units)
        lines: list[str] = [
            message("{train} ({types}), {metres} m", train=train, types=types, metres=metres),
            where,
        ]
        lines += map(self.rule_marks.describe, self.rule_marks.waived_for(spell.units))
        return lines + [self._pin_line(pin) for pin in (self.pin_on(spell),) if pin]

    def _part_lines(self, part: int) -> list[str]:
        lines = describe_part(self.desk.yard, self.desk.yard.part[part])
        here = (t.spell for t in self.trains if isinstance(t.spell, Stay) and t.spell.track == part)
        if taken := sum(self._positions.length(stay.units) for stay in here):
            lines.append(message("{metres} m taken", metres=decimal_text(taken, "g")))
        closures = (each for each in self.desk.scenario.closures if each.part == part)
        lines += [message("Closed {times:span}", times=(each.start, each.end)) for each in closures]
        passing = (each for each in self.through_trains if part in each.parts)
        numbers = through_numbers(self.desk.yard, self.desk.scenario)
        lines += [
            message(
                "Through train {train}, {times:span}", train=numbers[t.id], times=(t.start, t.end)
            )
            for t in passing
        ]
        lines += self.rule_marks.tip(part)
        return lines + [self._pin_line(pin) for pin in self.track_pins.get(part, ())[:6]]

    def _pin_line(self, pin: Pin) -> str:
        text = self.clock.render(describe(pin, self.desk.yard, self.desk.scenario))
        if pin.note:
            return message("Pinned: {pin} ({note})", pin=text, note=pin.note)
        return message("Pinned: {pin}", pin=text)
