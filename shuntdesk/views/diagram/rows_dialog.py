"""The form in which the planner orders, groups and hides the diagram's rows."""

from collections.abc import Iterable, Iterator
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QAbstractItemView, QCheckBox, QTreeWidget, QTreeWidgetItem, QWidget

from shuntdesk.desk.document import Desk
from shuntdesk.desk.wording import part_name
from shuntdesk.engine.repair.edits import EditRefused
from shuntdesk.model.display import RUNNING_LINES, RowGroup, RowLayout
from shuntdesk.text import message
from shuntdesk.views.diagram.groups import TrackGroup
from shuntdesk.views.diagram.rows import all_groups, hides_empty
from shuntdesk.views.widgets import button, column, label, row
from shuntdesk.views.widgets.forms import EditDialog

_DATA, _FLAG = Qt.ItemDataRole.UserRole, Qt.ItemFlag
_TICKABLE = _FLAG.ItemIsEnabled | _FLAG.ItemIsSelectable | _FLAG.ItemIsUserCheckable


def _children(item: QTreeWidgetItem) -> Iterator[QTreeWidgetItem]:
    return filter(None, map(item.child, range(item.childCount())))


class RowsDialog(EditDialog):
    """Groups with their tracks, each with a tick. Tracks can be dragged to any place."""

    def __init__(self, desk: Desk, parent: QWidget) -> None:
        super().__init__(desk, parent, message("Rows of the diagram"))
        self.tree = QTreeWidget()
        self.tree.setHeaderHidden(True)
        self.tree.setAccessibleName(message("Rows"))
        self.tree.setSelectionMode(QAbstractItemView.SelectionMode.ExtendedSelection)
        self.tree.setDragDropMode(QAbstractItemView.DragDropMode.InternalMove)
        self.tree.setMinimumHeight(min(380, self.screen().availableSize().height() // 2))
        self._root = self.tree.invisibleRootItem()
        self._root.setFlags(_FLAG.ItemIsEnabled)  # a track is always in a group
        self.hide_empty = QCheckBox(message("Hide the tracks that no train uses"))
        up = button(message("Move up"), partial(self._move, -1))
        down = button(message("Move down"), partial(self._move, 1))
        up.setShortcut(QKeySequence("Ctrl+Up"))
        down.setShortcut(QKeySequence("Ctrl+Down"))
        buttons = [
            up,
            down,
            button(message("New group"), self._new_group),
            button(message("Remove group"), self._remove_group),
            button(message("Reset"), partial(self._show, RowLayout())),
        ]
        for each in buttons:
            each.setAutoDefault(False)
        hint = message(
            "Untick a row to hide it. Drag rows, or press Ctrl+Up and Ctrl+Down. "
            "New group takes the selected rows; F2 renames a group."
        )
        self.form.addRow(label(hint, role="muted", wrap=True))
        self.form.addRow(row(self.tree, column(*buttons, None, spacing=6)))
        self.form.addRow(self.hide_empty)
        self._show(desk.project.display.rows)

    def _show(self, layout: RowLayout) -> None:
        project = self.desk.project
        project = project.replace(display=project.display.replace(rows=layout))
        self._layout = layout
        self.tree.clear()
        self._hid_empty = hides_empty(project, self.desk.shown_verdict)
        self.hide_empty.setChecked(self._hid_empty)
        for group in all_groups(project, self.desk.shown_verdict):
            if group.tracks:
                heading = self._heading(group.name or message("Tracks"), group.fold_key)
                for track in group.tracks:
                    item = QTreeWidgetItem(heading, [part_name(project.yard, track)])
                    item.setFlags(_TICKABLE | _FLAG.ItemIsDragEnabled)
                    item.setData(0, _DATA, str(track))  # an id may be too large for Qt
                    shown = track not in layout.hidden
                    item.setCheckState(
                        0, Qt.CheckState.Checked if shown else Qt.CheckState.Unchecked
                    )
        self.tree.expandAll()
        self._as_shown = self._groups()

    def _heading(self, name: str, key: str = "") -> QTreeWidgetItem:
        heading = QTreeWidgetItem(self.tree, [str(name)])
        editable = _FLAG.ItemIsEditable | _FLAG.ItemIsDropEnabled | _FLAG.ItemIsAutoTristate
        heading.setFlags(_TICKABLE | editable)
        heading.setData(0, _DATA, key)
        bold = heading.font(0)
        bold.setBold(True)
        heading.setFont(0, bold)
        return heading

    def _selected_tracks(self) -> list[QTreeWidgetItem]:
        return [i for group in _children(self._root) for i in _children(group) if i.isSelected()]

    def _select(self, items: list[QTreeWidgetItem]) -> None:
        if items:
            self.tree.setCurrentItem(items[0])
        for item in items:
            item.setSelected(True)
        self.tree.expandAll()
        self.tree.setFocus()

    def _move(self, step: int) -> None:
        """Past the end of its group, a track goes into the next."""
        items = self._selected_tracks() or [g for g in _children(self._root) if g.isSelected()]
        for item in items[::-step]:
            parent = item.parent() or self._root
            target, at = parent, parent.indexOfChild(item) + step
            if not 0 <= at < parent.childCount():
                beside = self._root.child(self._root.indexOfChild(parent) + step)
                if parent is self._root or beside is None:
                    break
                target, at = beside, 0 if step > 0 else beside.childCount()
            parent.removeChild(item)
            target.insertChild(at, item)
        self._select(items)

    def _put(self, items: Iterable[QTreeWidgetItem], heading: QTreeWidgetItem) -> None:
        for item in list(items):
            (item.parent() or self._root).removeChild(item)
            heading.addChild(item)

    def _new_group(self) -> None:
        heading = self._heading(message("Group {n}", n=self._root.childCount() + 1))
        self._put(self._selected_tracks(), heading)
        self._root.removeChild(heading)
        self._root.insertChild(0, heading)
        self._select([heading])
        self.tree.editItem(heading)

    def _remove_group(self) -> None:
        """Its tracks join the group above, or else the one below."""
        if (item := self.tree.currentItem()) and self._root.childCount() > 1:
            heading = item.parent() or item
            at = self._root.indexOfChild(heading)
            if beside := self._root.child(at - 1 if at else 1):
                self._put(_children(heading), beside)
                self._root.removeChild(heading)

    def _groups(self) -> dict[QTreeWidgetItem, RowGroup]:
        return {
            heading: RowGroup(
                name=heading.text(0).strip(),
                tracks=tuple(int(item.data(0, _DATA)) for item in _children(heading)),
            )
            for heading in _children(self._root)
            if heading.childCount()
        }

    def apply(self) -> None:
        groups, layout = self._groups(), self._layout
        names = [group.name for group in groups.values()]
        if "" in names or len(set(names)) < len(names):
            raise EditRefused(message("Give each group a name of its own."))
        if list(groups.values()) != list(self._as_shown.values()):
            *_, last = groups
            if last.data(0, _DATA) == RUNNING_LINES and groups[last] == self._as_shown.get(last):
                del groups[last]  # so that the lines of another timetable join it
            folded = [
                TrackGroup(group.name, ()).fold_key
                for heading, group in groups.items()
                if heading.data(0, _DATA) in layout.folded
            ]
            folded = list(dict.fromkeys([*layout.folded, *folded]))
            layout = layout.replace(groups=tuple(groups.values()), folded=tuple(folded))
        hidden = tuple(
            int(item.data(0, _DATA))
            for heading in _children(self._root)
            for item in _children(heading)
            if item.checkState(0) is Qt.CheckState.Unchecked
        )
        layout = layout.replace(hidden=hidden)
        if self.hide_empty.isChecked() != self._hid_empty:
            layout = layout.replace(hide_empty=not self._hid_empty)
        self.desk.arrange(message("Arrange the rows"), rows=layout)
