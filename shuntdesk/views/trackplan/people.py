"""People on the track plan: a disc with their initials, on their train or on their way."""

from dataclasses import dataclass
from functools import cached_property

from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QPainter, QPen

from shuntdesk.desk.document import Desk
from shuntdesk.desk.duty_words import item_title
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.schematic.drawing import Drawing
from shuntdesk.engine.solvers.staff.duties import DutyItem, DutyItemKind, duties_of
from shuntdesk.model.scenario import Worker
from shuntdesk.model.timeline import Stay
from shuntdesk.text import message
from shuntdesk.views.trackplan.camera import Camera
from shuntdesk.views.trackplan.train_positions import DrawnTrain
from shuntdesk.views.widgets.theme import Theme, font

SIZE = 17  # pixels


@dataclass(frozen=True)
class StaffMarker:
    worker: Worker
    stint: DutyItem | None  # None: waiting
    at: QPointF
    goal: QPointF | None  # of a walk


def initials(name: str) -> str:
    """`Driver 12` is D12."""
    words = name.split()
    if len(words) < 2:
        return name[-3:] if name.isdigit() else name[:2]
    return words[0][0] + (words[-1][-2:] if words[-1].isdigit() else words[-1][0])


class StaffPositions:
    def __init__(self, desk: Desk, drawing: Drawing) -> None:
        self.desk, self.drawing = desk, drawing

    @cached_property
    def duties(self) -> dict[int, tuple[DutyItem, ...]]:
        desk = self.desk
        return duties_of(desk.yard, desk.scenario, desk.shown_plan, desk.project.settings.rules)

    def people(self, trains: list[DrawnTrain], camera: Camera) -> list[StaffMarker]:
        """Those at work or on shift at the desk's clock, side by side where they share a spot."""
        now, found = self.desk.clock, list[StaffMarker]()
        for worker in self.desk.scenario.workers:
            day = self.duties[worker.id]
            stint = next((s for s in day if s.start <= now < s.end), None)
            if not stint and not any(s.start <= now < s.end for s in worker.shifts):
                continue
            been = [s.destination for s in reversed(day) if s.end <= now]
            ahead = [s.origin for s in day if s.end > now]
            places = [stint.origin if stint else None, *been, *ahead, worker.start_place]
            place = next((p for p in places if p in self.drawing.placed), None)
            if place is None:
                continue
            at, goal = camera.at(self.drawing.middle(place)), None
            if (
                stint
                and stint.doing is DutyItemKind.WALK
                and stint.destination in self.drawing.placed
            ):
                goal = camera.at(self.drawing.middle(stint.destination or 0))
                at += (goal - at) * ((now - stint.start) / (stint.end - stint.start))
            elif train := self._train(trains, stint, place):
                at = camera.at(train.bodies[-1][1][-1])  # at its end, so as to hide no number
                outwards = 1 if at.x() >= camera.at(train.middle).x() else -1
                at += QPointF(outwards * SIZE / 2, 0)
            while any(QLineF(other.at, at).length() < SIZE for other in found):
                at += QPointF(SIZE + 1, 0)
            found.append(StaffMarker(worker, stint, at, goal))
        return found

    def _train(
        self, trains: list[DrawnTrain], stint: DutyItem | None, place: int
    ) -> DrawnTrain | None:
        """The one that they work on; else any that stands where they are."""
        plan = self.desk.shown_plan
        units = (
            plan.actions[stint.action].units if plan and stint and stint.action is not None else ()
        )
        own = [train for train in trains if set(train.spell.units) == set(units)]
        beside = [t for t in trains if isinstance(t.spell, Stay) and t.spell.track == place]
        return next(iter(own + beside), None)

    def tip(self, person: StaffMarker) -> str:
        desk, worker = self.desk, person.worker
        if person.stint is None:
            return message("{worker}: waiting", worker=worker.label)
        item = person.stint
        title = f"{worker.label}: {item_title(desk.scenario, desk.shown_plan, item)}"
        if item.destination in (None, item.origin):
            return title
        return message(
            "{doing} to {track}", doing=title, track=part_name(desk.yard, item.destination)
        )


def paint_people(painter: QPainter, people: list[StaffMarker], theme: Theme) -> None:
    """Solid while they work, open while they walk or wait, and dashed on a break."""
    for person in people:
        doing = person.stint.doing if person.stint else None
        if person.goal is not None:
            painter.setPen(QPen(theme.text, 1.3, Qt.PenStyle.DotLine))
            painter.drawLine(person.at, person.goal)
        busy = doing not in (None, DutyItemKind.WALK, DutyItemKind.BREAK)
        ink = theme.text if busy or doing is DutyItemKind.WALK else theme.muted
        style = Qt.PenStyle.DashLine if doing is DutyItemKind.BREAK else Qt.PenStyle.SolidLine
        painter.setPen(QPen(theme.paper if busy else ink, 1.2, style))
        painter.setBrush(ink if busy else theme.paper)
        painter.drawEllipse(person.at, SIZE / 2, SIZE / 2)
        text = initials(person.worker.label)
        painter.setFont(font(9 if len(text) < 3 else 7, bold=True))
        painter.setPen(theme.paper if busy else ink)
        box = QRectF(person.at - QPointF(SIZE, SIZE), person.at + QPointF(SIZE, SIZE))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
