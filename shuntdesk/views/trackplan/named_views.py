"""A button for each named view of the track plan: the station's areas, and the planner's own."""

from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QMenu, QToolBar

from shuntdesk.desk.document import Topic
from shuntdesk.desk.routing import is_station
from shuntdesk.model.display import NamedView
from shuntdesk.model.project import Project
from shuntdesk.text import message
from shuntdesk.views.diagram.rows import station_areas
from shuntdesk.views.trackplan.canvas import YardCanvas
from shuntdesk.views.widgets import ask_text, literal, theme, while_visible

_MOST_YARDS = 4


def area_views(project: Project) -> list[NamedView]:
    """Of the platforms and the largest yards."""
    if not is_station(project):
        return []
    areas = station_areas(project.yard, project.scenario, project.settings.rules.station)
    yards = sorted(areas.yards, key=lambda area: -len(area.tracks))[:_MOST_YARDS]
    views = [NamedView(name=str(message("Platforms")), parts=areas.platforms)]
    views += [
        NamedView(name=str(message("Yard {name}", name=a.name)), parts=a.tracks) for a in yards
    ]
    return [view for view in views if len(view.parts) > 1]


class NamedViews(QToolBar):
    """It lies on the canvas. What does not fit across goes into its own menu."""

    def __init__(self, canvas: YardCanvas) -> None:
        super().__init__(canvas)
        self.canvas, self.desk = canvas, canvas.desk
        self._shown: list[NamedView] | None = None
        self.setAccessibleName(message("Named views"))
        self.setStyleSheet(
            "QToolBar { border: 0; padding: 0; spacing: 0; background: palette(base); }"
            "QToolButton { font-size: 11px; padding: 0 1px; }"
        )
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.customContextMenuRequested.connect(self._pop_up)
        while_visible(canvas, self.desk, Topic.PROJECT, self._refresh)

    @property
    def _own(self) -> tuple[NamedView, ...]:
        return self.desk.project.display.views

    def _refresh(self) -> None:
        names = {view.name for view in self._own}
        views = [*self._own, *(v for v in area_views(self.desk.project) if v.name not in names)]
        if views != self._shown:
            self._shown = views
            for action in self.actions():
                self.removeAction(action)
                action.deleteLater()
            for view in views:
                action = self.addAction(view.name, partial(self.canvas.fit_parts, view.parts))
                action.setIconText(literal(view.name))
                action.setToolTip(theme.plain(view.name))
            save = self.addAction(message("+ View"), self.save)
            save.setToolTip(message("Keep what is on show as a named view"))
        self.setVisible(bool(self.desk.yard.parts))
        self.fit_across()

    def fit_across(self) -> None:
        self.setGeometry(2, 1, min(self.sizeHint().width(), self.canvas.width() * 2 // 3), 22)

    def _ask_name(self, name: str) -> str | None:
        return ask_text(self.canvas, message("Named view"), message("Name"), name)

    def save(self) -> None:
        """Under a name that is taken, it replaces that view."""
        if not (parts := self.canvas.parts_in_sight()):
            self.desk.say(message("No switch or end of a track is in sight. Zoom out a little."))
        elif name := self._ask_name(""):
            self._keep(name, NamedView(name=name, parts=parts))

    def _keep(self, old: str, new: NamedView) -> None:
        views = {view.name: view for view in self._own if view.name == old or view.name != new.name}
        self.desk.arrange(message("Keep a view"), views=tuple((views | {old: new}).values()))

    def _rename(self, view: NamedView) -> None:
        if name := self._ask_name(view.name):
            self._keep(view.name, view.replace(name=name))

    def _remove(self, view: NamedView) -> None:
        others = tuple(each for each in self._own if each != view)
        self.desk.arrange(message("Remove a view"), views=others)

    def _pop_up(self, at: QPoint) -> None:
        action = self.actionAt(at)
        if action and (n := self.actions().index(action)) < len(self._own):
            menu = QMenu(self.canvas)
            menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
            menu.addAction(message("Rename…"), partial(self._rename, self._own[n]))
            menu.addAction(message("Remove"), partial(self._remove, self._own[n]))
            menu.popup(self.mapToGlobal(at))
