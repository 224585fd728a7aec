"""The strip above the diagram: which view and which rows, and what the selected train works as."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QComboBox, QFrame, QLineEdit, QSizePolicy, QToolButton

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.train_numbers import Workings
from shuntdesk.desk.wording import part_name, units_name
from shuntdesk.text import joined, message
from shuntdesk.views.diagram.picking import working_lines
from shuntdesk.views.time_distance.view import Route, TimeDistance, routes_in_use
from shuntdesk.views.widgets import label, row, theme, while_visible

_MOST_UNITS = 6  # a larger selection is no one train


class DiagramBar(QFrame):
    def __init__(self, desk: Desk, time_distance: TimeDistance) -> None:
        super().__init__()
        self.desk, self.time_distance = desk, time_distance
        self.filter = QLineEdit(clearButtonEnabled=True)
        self.filter.setPlaceholderText(message("Filter rows"))
        self.filter.setAccessibleName(message("Filter rows"))
        self.filter.setToolTip(
            message("How the tracks' names begin, or a group's name: 40, 9, west")
        )
        self.filter.setFixedSize(110, 22)
        self._typing = QTimer(self, singleShot=True, interval=250)
        self._typing.timeout.connect(self._apply_filter)
        self.filter.textEdited.connect(lambda: self._typing.start())
        self.filter.returnPressed.connect(self._apply_filter)
        self.routes = QComboBox()
        self.routes.setAccessibleName(message("Route"))
        self.routes.setFixedSize(250, 22)
        self.routes.setStyleSheet("QComboBox { combobox-popup: 0; }")
        self.routes.setMaxVisibleItems(18)
        self.routes.hide()
        self._routes: list[Route] = []
        self.routes.activated.connect(lambda n: time_distance.show_route(self._routes[n]))
        time_distance.route_changed.connect(self._list_routes)
        self.buttons: dict[QAction, QToolButton] = {}
        self.workings = label()
        self.workings.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._row = row(self.filter, self.routes, self.workings, margin=1)
        self._row.setStretch(2, 1)
        self.setLayout(self._row)
        self.setStyleSheet("QToolButton, QLabel, QLineEdit, QComboBox { font-size: 11px; }")
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        while_visible(self, desk, Topic.SHOWN | Topic.SELECTION, self._refresh)

    def add_buttons(self, *actions: QAction) -> None:
        for n, action in enumerate(actions):
            tool = self.buttons[action] = QToolButton(autoRaise=True)
            tool.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            tool.setDefaultAction(action)
            self._row.insertWidget(n, tool)

    def _apply_filter(self) -> None:
        self._typing.stop()
        rows = self.desk.project.display.rows.replace(name_filter=self.filter.text())
        self.desk.arrange(message("Filter the rows"), merge="filter rows", rows=rows)

    def _list_routes(self) -> None:
        view = self.time_distance
        self.routes.setVisible(not view.isHidden())
        self.filter.setVisible(view.isHidden())
        if not view.isHidden():
            self._routes = list(
                dict.fromkeys(filter(None, [view.route, *routes_in_use(self.desk)]))
            )
            self.routes.clear()
            self.routes.addItems([self._route_name(route) for route in self._routes])

    def _route_name(self, route: Route) -> str:
        """Routes between the same two tracks differ by what they pass."""
        yard = self.desk.yard
        rivals = [r for r in self._routes if r != route and (r[0], r[-1]) == (route[0], route[-1])]
        ends = {"origin": part_name(yard, route[0]), "to": part_name(yard, route[-1])}
        if not rivals or len(route) < 3:
            return message("From {origin} to {to}", **ends)
        via = min(route[1:-1], key=lambda p: (sum(p in r for r in rivals), -yard.part[p].length))
        return message("From {origin} to {to} by {via}", **ends, via=part_name(yard, via))

    def _refresh(self) -> None:
        desk, chosen = self.desk, self.desk.selection
        wanted = desk.project.display.rows.name_filter
        if self.filter.text() != wanted and not self._typing.isActive():
            self.filter.setText(wanted)
        spell, text = chosen.stay or chosen.run, ""
        units = spell.units if spell else sorted(chosen.units)
        if 0 < len(units) <= _MOST_UNITS and desk.shown_plan:
            workings = Workings(desk.scenario, desk.shown_verdict)
            lines = working_lines(workings.came_as(units), workings.leaves_as(units))
            text = joined([units_name(desk.scenario, units), *lines], " · ")
        self.workings.setText(text)
        self.workings.setToolTip(theme.plain(text))
