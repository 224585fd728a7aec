"""A track plan without trains, on which the parts of a rule are picked and lit."""

from collections.abc import Collection, Iterable

from PySide6.QtCore import QPointF, Qt, Signal
from PySide6.QtGui import QPainter
from PySide6.QtWidgets import QWidget

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.rule_marks import RuleMarks
from shuntdesk.desk.wording import part_name
from shuntdesk.model.rules import Rules
from shuntdesk.text import message
from shuntdesk.views.trackplan.canvas import REACH, YardCanvas
from shuntdesk.views.trackplan.rails import describe_part, light_part, tag, train_height
from shuntdesk.views.trackplan.rule_layer import RuleLayer
from shuntdesk.views.widgets import theme, while_visible

_MOST_NAMED = 12  # more names than these would cover a throat


class TrackPicker(YardCanvas):
    picked = Signal(int)

    def __init__(self, desk: Desk, parent: QWidget | None = None) -> None:
        super().__init__(desk, parent)
        self.setAccessibleName(message("Track plan to pick from"))
        self.lit: tuple[int, ...] = ()
        self._numbered = False
        self._allowed: Collection[int] | None = None
        self._draft: Rules | None = None
        self.marks = RuleMarks(desk.project)
        while_visible(self, desk, Topic.PROJECT, self._refresh)

    def highlight(self, parts: Iterable[int], numbered: bool = False) -> None:
        """`numbered` shows their order, as for a route."""
        self.lit, self._numbered = tuple(parts), numbered
        self.update()

    def allow(self, parts: Collection[int] | None) -> None:
        """Only these can be picked; None: all."""
        self._allowed = parts

    def preview(self, rules: Rules | None) -> None:
        """Draws these rules in place of the project's; None: its own again."""
        self._draft = rules
        self._refresh()

    def _refresh(self) -> None:
        if self.follow_desk() and self.fitted:
            self.fit()
        self.marks = RuleMarks(self.desk.project, self._draft)
        self.show_rules(RuleLayer(self.marks, self.drawing))

    def paint_over(self, painter: QPainter, colours: theme.Theme) -> None:
        drawing, camera = self.drawing, self.camera
        lit = [(n, part) for n, part in enumerate(self.lit, 1) if part in drawing.placed]
        for _, part in lit:
            light_part(painter, drawing, camera, part, colours.accent)
        for n, part in lit if self._numbered or len(lit) <= _MOST_NAMED else ():
            at = camera.at(drawing.middle(part))
            if self._numbered:
                tag(painter, str(n), at, colours.paper, colours.accent, 9)
            elif not drawing.has_length(part):  # a track has its name on it already
                at += QPointF(0, train_height(camera) / 2 + 9)
                tag(painter, part_name(drawing.yard, part), at, colours.paper, colours.accent, 9)

    def _pickable_at(self, at: QPointF) -> int | None:
        return self.part_at(at, REACH, self._allowed)

    def click(self, at: QPointF, extend: bool) -> None:
        if (part := self._pickable_at(at)) is not None:
            self.picked.emit(part)

    def hover(self, at: QPointF) -> None:
        live = self._pickable_at(at) is not None
        self.setCursor(Qt.CursorShape.PointingHandCursor if live else Qt.CursorShape.ArrowCursor)

    def tip(self, at: QPointF) -> str:
        if (part := self.signed_part_at(at)) is None and (part := self.part_at(at)) is None:
            return ""
        yard = self.drawing.yard
        return "\n".join([*describe_part(yard, yard.part[part]), *self.marks.tip(part)])
