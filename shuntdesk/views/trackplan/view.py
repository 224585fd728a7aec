"""The track plan widget: it shows the desk's moment and sends clicks back as commands."""

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QContextMenuEvent, QKeyEvent, QPainter, QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from shuntdesk.desk.document import Desk, Selection, Topic
from shuntdesk.engine.repair import edits
from shuntdesk.engine.schematic import has_only_a_map
from shuntdesk.model.timeline import Run, Stay
from shuntdesk.text import joined, message, plural
from shuntdesk.views.trackplan.canvas import Gesture, YardCanvas
from shuntdesk.views.trackplan.labels import PlanLabels
from shuntdesk.views.trackplan.map_key import paint_map_key
from shuntdesk.views.trackplan.menu import fill
from shuntdesk.views.trackplan.named_views import NamedViews
from shuntdesk.views.trackplan.painting import (
    keep_trains_clear,
    paint_marks,
    paint_routes,
    paint_trains,
    tag_traffic,
    tag_trains,
    tag_work,
)
from shuntdesk.views.trackplan.people import StaffMarker, paint_people
from shuntdesk.views.trackplan.rerouting import RouteChoices, StayDrag
from shuntdesk.views.trackplan.rule_layer import RuleLayer
from shuntdesk.views.trackplan.scene import MARK, ConflictBadge, TrackPlanScene
from shuntdesk.views.trackplan.train_positions import DrawnTrain
from shuntdesk.views.widgets import theme, while_visible
from shuntdesk.views.widgets.theme import font

_LEAST_FOR_NUMBERS = 6  # pitch; below it a number beside a train could be its neighbour's


class TrackPlan(YardCanvas):
    labels_move = True

    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(desk, parent)
        self.setAccessibleName(message("Track plan"))
        self.scene = TrackPlanScene(desk, self.drawing)
        self.choices: RouteChoices | None = None
        self._lit: int | None = None
        self._only: frozenset[int] = frozenset()
        self._route: tuple[int, ...] = ()
        self._shown: tuple[object, object] = (None, None)
        self.labels: PlanLabels | None = None  # as they were last written
        self.named_views = NamedViews(self)
        tip = message("Show the tracks as they really lie, or as a schematic")
        self.map_button = self.add_button(message("Map"), tip, self.switch_map)
        self.map_button.setCheckable(True)
        while_visible(self, desk, Topic.SHOWN | Topic.SELECTION, self._refresh)
        desk.subscribe(Topic.CLOCK, self._follow_clock)
        desk.subscribe(Topic.REVEAL, self._reveal)

    def _refresh(self) -> None:
        desk, run = self.desk, self.desk.selection.run
        if self._shown[0] is not desk.project or self._shown[1] is not desk.proposal:
            self._shown = desk.project, desk.proposal
            self.let_go()
            has_both = bool(desk.yard.map_points) and not has_only_a_map(desk.yard)
            self.map_button.setVisible(has_both)
            self.map_button.setChecked(on_map := has_both and desk.project.display.as_map)
            if self.follow_desk(on_map=on_map) and self.fitted:
                self.fit()
            self.scene = TrackPlanScene(desk, self.drawing)
            self._follow_clock()
        self.choices = RouteChoices(desk, self.drawing, run) if run else None
        self._lit = None
        self.update()

    def switch_map(self) -> None:
        self.desk.arrange(message("Map or schematic"), as_map=not self.desk.project.display.as_map)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.named_views.fit_across()

    def emphasise(self, units: frozenset[int], route: tuple[int, ...]) -> None:
        """Fade all trains but those with these units, and mark a route."""
        if (units, route) != (self._only, self._route):
            self._only, self._route = units, route
            self.update()

    def _follow_clock(self) -> None:
        """The yard is painted again only when the rules to show are others."""
        scene, shown = self.scene, self.rule_layer
        layer = RuleLayer(scene.rule_marks, scene.drawing, self.desk.clock, scene.track_pins)
        if shown is None or not layer.looks_like(shown):
            self.show_rules(layer)
        self.update()

    def _reveal(self) -> None:
        if self.fitted or not self.isVisible():
            return
        chosen = self.desk.selection
        points = [self.scene.place_of(chosen.conflict)] if chosen.conflict else []
        points += [t.middle for t in self.scene.trains if chosen.units.intersection(t.spell.units)]
        if chosen.track is not None and chosen.track in self.drawing.placed:
            points.append(self.drawing.middle(chosen.track))
        if point := next(filter(None, points), None):
            self.bring_into_view(point)

    def paint_over(self, painter: QPainter, colours: theme.Theme) -> None:
        scene, camera = self.scene, self.camera
        scene.only, scene.route = self._only, self._route
        paint_routes(painter, scene, camera, colours)
        if self.choices:
            self.choices.paint_lines(painter, camera, self._lit)
        nameless = paint_trains(painter, scene, camera, colours)
        people, marks = self.people(), scene.marks(camera)
        labels = self.labels = self.new_labels(painter, colours)
        badges = self.choices.badges(camera) if self.choices else []
        for at in (*(each.at for each in people), *(each.at for each in marks), *badges):
            labels.space.take(QRectF(at.x() - MARK / 2, at.y() - MARK / 2, MARK, MARK))
        self._paint_notes(labels)
        self._write_labels(labels, nameless)
        paint_people(painter, people, colours)
        paint_marks(painter, scene, marks, colours)
        if self.choices:
            self.choices.paint_badges(painter, camera, self._lit)

    def _write_labels(self, labels: PlanLabels, nameless: list[DrawnTrain]) -> None:
        """From the most important down."""
        scene = self.scene
        keep_trains_clear(labels, scene)
        tag_trains(labels, scene, filter(scene.is_chosen, nameless))
        self.write_names(labels)
        tag_traffic(labels, scene)
        tag_work(labels, scene)
        if self.camera.pitch >= _LEAST_FOR_NUMBERS:
            tag_trains(labels, scene, (each for each in nameless if not scene.is_chosen(each)))
        labels.track_names(self.drawing, stops=False)
        labels.switch_names(self.drawing)

    def _paint_notes(self, labels: PlanLabels) -> None:
        painter, colours, proposal = labels.painter, labels.theme, self.desk.proposal
        if self.camera.on_map:
            corner = QPointF(self.width() - 2, 0)
            labels.space.take(paint_map_key(painter, self.desk.yard, self.camera, corner, colours))
        notes = [message("Proposal: {title}", title=proposal.title)] if proposal else []
        if self.choices and self.choices.paths:
            notes.append(
                plural(
                    "{n} other route: click a number",
                    "{n} other routes: click a number",
                    len(self.choices.paths),
                )
            )
        painter.setFont(font(11))
        painter.setPen(colours.accent)
        room = QRectF(self.rect()).adjusted(6, 0, -110, -3)
        text = joined(notes, " · ")
        labels.space.take(painter.boundingRect(room, Qt.AlignmentFlag.AlignBottom, text))
        painter.drawText(room, Qt.AlignmentFlag.AlignBottom, text)
        if not self.drawing.placed:
            painter.setPen(colours.muted)
            painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, message("No tracks yet"))

    def people(self) -> list[StaffMarker]:
        return self.scene.staff.people(self.scene.trains, self.camera)

    def thing_at(self, at: QPointF) -> ConflictBadge | DrawnTrain | Run | int | None:
        if thing := self.scene.pick(self.camera, at):
            return thing
        signed = self.signed_part_at(at)
        return self.part_at(at) if signed is None else signed

    def _choice_at(self, at: QPointF) -> int | None:
        return self.choices.at(self.camera, at) if self.choices else None

    def _selection_at(self, at: QPointF) -> Selection:
        match self.thing_at(at):
            case ConflictBadge(conflict=conflict):
                return Selection.of_conflict(conflict)
            case DrawnTrain(spell=Stay() as stay) if self.desk.shown_plan is None:
                return Selection.of_units(stay.units)
            case DrawnTrain(spell=Stay() as stay):
                return Selection.of_stay(stay)
            case DrawnTrain(spell=Run() as run) | (Run() as run):
                return Selection.of_run(run)
            case int(part):
                return Selection(track=part)
        return Selection()

    def click(self, at: QPointF, extend: bool) -> None:
        chosen = self._selection_at(at)
        if self.choices and (n := self._choice_at(at)) is not None:
            self.choices.choose(n)
        elif extend:
            self.desk.select(Selection.of_units(self.desk.selection.units ^ chosen.units))
        elif chosen == Selection():
            self.desk.select(chosen)
        else:
            self.desk.reveal(chosen, chosen.conflict.time if chosen.conflict else None)

    def grab_at(self, at: QPointF) -> Gesture | None:
        desk, stay = self.desk, self._selection_at(at).stay
        if stay is None or desk.proposal or desk.project.plan is None:
            return None
        desk.select(Selection.of_stay(stay))
        fits = edits.fit(desk.project.problem, desk.project.plan, stay)
        return StayDrag(self, stay, {t: self.scene.clock.render(why) for t, why in fits.items()})

    def hover(self, at: QPointF) -> None:
        lit = self._choice_at(at)
        if lit != self._lit:
            self._lit = lit
            self.update()
        live = lit is not None or self.scene.pick(self.camera, at) is not None
        self.setCursor(Qt.CursorShape.PointingHandCursor if live else Qt.CursorShape.ArrowCursor)

    def tip(self, at: QPointF) -> str:
        if self.choices and (n := self._choice_at(at)) is not None:
            return joined([self.choices.describe(n), message("Click to take it")], "\n")
        for person in self.people():
            if (person.at - at).manhattanLength() <= 10:
                return self.scene.staff.tip(person)
        return self.scene.tip(self.thing_at(at))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        n = event.key() - Qt.Key.Key_1.value
        if self.choices and 0 <= n < len(self.choices.paths):
            self.choices.choose(n)
        elif event.key() == Qt.Key.Key_Escape and not self.gesture:
            self.desk.select(Selection())
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        track = None
        if event.reason() == QContextMenuEvent.Reason.Mouse:
            under = self._selection_at(QPointF(event.pos()))
            if under.units or under.conflict:
                self.desk.select(under)
            else:  # the selected units stay selected: the menu is about them and this track
                track = under.track
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        fill(menu, self, track)
        menu.popup(event.globalPos())
