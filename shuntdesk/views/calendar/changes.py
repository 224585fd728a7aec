"""What a revised list changes, to accept or reject before it touches the plan."""

from collections import defaultdict
from functools import partial
from typing import Any

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QDialog, QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from shuntdesk.desk.amendment import clock_of_night, night_name
from shuntdesk.desk.revising import NightsRepairJob, RevisedTimetable
from shuntdesk.engine.pattern.timetable_changes import ChangeKind, TimetableChange
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.scenario import Closure, Scenario
from shuntdesk.text import joined, message, plural
from shuntdesk.views.shell.context import Shell
from shuntdesk.views.widgets import button, column, label, row, theme

_TICKED, _CLEAR = Qt.CheckState.Checked, Qt.CheckState.Unchecked
_INDEX = Qt.ItemDataRole.UserRole
_MOST_UNFOLDED = 200  # changes


def review(shell: Shell, scenario: Scenario, **fields: Any) -> bool:
    """Deals with trains that revise the project's own. False if they are another timetable."""
    desk = shell.desk
    revised = RevisedTimetable(desk.project, scenario, **fields)
    if not revised.is_revision:
        return False
    if not revised.changes:
        shell.show_notices([revised.take(desk)])
        return True
    dialog = ChangesDialog(shell.widget, revised)
    if dialog.exec():
        shell.show_notices([revised.take(desk, dialog.rejected_changes)])
        if dialog.wants_repair and desk.verdict.conflicts:
            shell.show_page("Plan")
            take = partial(shell.solver.take_plan, message("Repair the changed nights"))
            shell.solver.run(message("Repairing"), NightsRepairJob(desk.project), take)
    dialog.deleteLater()
    return True


def _kind_text(kind: ChangeKind) -> str:
    return {
        ChangeKind.ADDED: message("Added"),
        ChangeKind.DROPPED: message("Dropped"),
        ChangeKind.RETIMED: message("Retimed"),
        ChangeKind.RECOMPOSED: message("Recomposed"),
        ChangeKind.ALTERED: message("Altered"),
    }[kind]


class ChangesDialog(QDialog):
    def __init__(self, parent: QWidget, revised: RevisedTimetable) -> None:
        super().__init__(parent)
        self.revised, self.wants_repair = revised, False
        self._rejected = {n for n, c in enumerate(revised.changes) if not revised.is_advised(c)}
        self.setWindowTitle(message("Changes in the revised list"))
        self.resize(920, 520)
        self.order = QComboBox()
        self.order.setAccessibleName(message("Order"))
        self.order.addItems([message("By date"), message("By train")])
        self.order.activated.connect(lambda: self._fill())
        self.tree = QTreeWidget()
        self.tree.setUniformRowHeights(True)
        self.tree.setStyleSheet("QTreeView::item { padding: 3px 10px 3px 0; }")
        self.tree.setAccessibleName(message("Changes"))
        self.tree.setHeaderLabels([message("Accept"), message("Change"), message("What changes")])
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        # Ticking a date changes each of its rows, and the trains are put together once for all.
        self._pause = QTimer(self, singleShot=True, interval=0)
        self._pause.timeout.connect(self._sum_up)
        self.tree.itemChanged.connect(self._tick)
        self.summary, self.warning = label(role="heading"), label(role="fault", wrap=True)
        self.repair = button(message("Accept and repair"), self._accept_and_repair, role="primary")
        self.repair.setToolTip(message("Only the nights concerned are planned again."))
        self.take = button(message("Accept"), self.accept)
        cancel = button(message("Cancel"), self.reject)
        advice = label(message("Untick a change or a whole date to reject it."), role="muted")
        self.setLayout(
            column(
                row(self.summary, None, self.order),
                self.tree,
                self.warning,
                row(advice, None, self.repair, self.take, cancel),
                margin=10,
                spacing=8,
            )
        )
        has_plan = revised.before.plan is not None
        self.repair.setVisible(has_plan)
        (self.repair if has_plan else self.take).setDefault(True)
        self._fill()

    @property
    def rejected_changes(self) -> list[TimetableChange]:
        return [self.revised.changes[n] for n in sorted(self._rejected)]

    def _fill(self) -> None:
        project, nights, by_date = (
            self.revised.after,
            self.revised.nights,
            not self.order.currentIndex(),
        )
        groups = defaultdict[str, list[QTreeWidgetItem]](list)
        for n, change in enumerate(self.revised.changes):
            night, entry = nights.at(change.time), change.new or change.old
            train = message("Works") if not entry or isinstance(entry, Closure) else entry.label
            date = night_name(project, nights, night)
            text = clock_of_night(project, nights, night, change.message)
            kinds = joined(map(_kind_text, change.kinds), ", ")
            item = QTreeWidgetItem([train if by_date else date, kinds, text])
            item.setToolTip(2, theme.plain(text))
            item.setData(0, _INDEX, n)
            item.setCheckState(0, _CLEAR if n in self._rejected else _TICKED)
            groups[date if by_date else train].append(item)
        self.tree.clear()
        for name, items in groups.items():
            group = QTreeWidgetItem([name, plural("{n} change", "{n} changes", len(items))])
            group.setFlags(group.flags() | Qt.ItemFlag.ItemIsAutoTristate)
            group.setFont(0, theme.font(self.fontInfo().pixelSize(), bold=True))
            group.addChildren(items)
            self.tree.addTopLevelItem(group)
            group.setExpanded(len(self.revised.changes) <= _MOST_UNFOLDED)
        self._sum_up()

    def _tick(self, item: QTreeWidgetItem) -> None:
        if (n := item.data(0, _INDEX)) is not None:
            (self._rejected.discard if item.checkState(0) == _TICKED else self._rejected.add)(n)
            self._pause.start()

    def _sum_up(self) -> None:
        revised, is_possible = self.revised, True
        taken = [change for n, change in enumerate(revised.changes) if n not in self._rejected]
        dates = {revised.nights.at(time) for change in taken for time in change.times}
        self.summary.setText(
            plural(
                "{taken} of {n} change accepted, in {nights}",
                "{taken} of {n} changes accepted, in {nights}",
                len(revised.changes),
                taken=len(taken),
                nights=plural("{n} night", "{n} nights", len(dates)),
            )
        )
        try:
            warning = revised.shortage(revised.without(self.rejected_changes))
        except EditRefused as refusal:
            warning, is_possible = str(refusal), False
        self.warning.setText(warning)
        self.warning.setVisible(bool(warning))
        self.repair.setEnabled(is_possible)
        self.take.setEnabled(is_possible)

    def _accept_and_repair(self) -> None:
        self.wants_repair = True
        self.accept()
