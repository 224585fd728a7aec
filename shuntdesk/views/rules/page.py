"""The book on the left; the track plan and the chosen rule's form on the right."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QMenu, QPushButton, QSplitter, QStackedWidget, QWidget

from shuntdesk.desk import counts
from shuntdesk.desk.commit import attempt
from shuntdesk.desk.document import Desk, Topic
from shuntdesk.desk.rules import commands
from shuntdesk.desk.rules.drafts import RuleDraft, draft_of, new_draft
from shuntdesk.desk.rules.standing import breaches_by_rule
from shuntdesk.desk.wording import train_name
from shuntdesk.model.rulebook import Rule
from shuntdesk.text import message
from shuntdesk.views.rules.book_list import BookList
from shuntdesk.views.rules.editor import RuleEditor
from shuntdesk.views.rules.menus import add_kinds, add_track_rules
from shuntdesk.views.rules.overview import KindOverview
from shuntdesk.views.rules.plan import RulePlan
from shuntdesk.views.widgets import (
    button,
    column,
    label,
    literal,
    on_event,
    row,
    tell,
    while_visible,
)


class RulesPage(QSplitter):
    breaches_wanted = Signal(object)  # a rule

    def __init__(self, desk: Desk, importing: QAction, exporting: QAction) -> None:
        super().__init__()
        self.desk, self._project = desk, desk.project  # as the form knows it
        self.at: int | None = None  # the chosen rule's place in the book
        self.list, self.plan, self.editor = BookList(), RulePlan(desk), RuleEditor(desk)
        self.overview, self._lower = KindOverview(self.go_to), QStackedWidget()
        self._lower.addWidget(self.overview)
        self._lower.addWidget(self.editor)
        self.add_button, self._count = QPushButton(message("Add a rule")), label(role="muted")
        self.add_button.setObjectName("primary")
        self.add_button.setMenu(kinds := QMenu(self))
        add_kinds(kinds, self.go_to)
        self._files = {
            button(message("Import…"), importing.trigger): importing,
            button(message("Export…"), exporting.trigger): exporting,
        }
        self._commands = {
            self._command(message("Duplicate"), "Ctrl+D", self._duplicate): 0,
            self._command(message("Move up"), "Ctrl+Up", partial(self._move, -1)): -1,
            self._command(message("Move down"), "Ctrl+Down", partial(self._move, 1)): 1,
            self._command(message("Remove"), "Del", self._remove): 0,
        }
        self._buttons = {button(each.text(), each.trigger): each for each in self._commands}
        self._lay_out()
        self._connect()

    def _command(self, text: str, keys: str, run: Callable[[int], object]) -> QAction:
        action = QAction(text, self)
        action.setShortcut(QKeySequence(keys))
        action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        action.triggered.connect(lambda: self.settled() and self.at is not None and run(self.at))
        self.list.addAction(action)
        return action

    def _lay_out(self) -> None:
        left, right = QWidget(), QSplitter(Qt.Orientation.Vertical)
        top = row(self.add_button, self._count, None, *self._files, margin=6)
        left.setLayout(column(top, self.list, row(*self._buttons, None, margin=6)))
        right.addWidget(self.plan)
        right.addWidget(self._lower)
        right.setSizes([4000, 6000])
        self.addWidget(left)
        self.addWidget(right)
        self.setSizes([3500, 6500])
        for splitter in (self, right):
            splitter.setChildrenCollapsible(False)
        self.setFocusProxy(self.list)

    def _connect(self) -> None:
        # Later, so that a question is not asked in the middle of the list's own click.
        later = Qt.ConnectionType.QueuedConnection
        self.list.chosen.connect(self._follow_list, later)
        self.list.switched.connect(self._switch, later)
        self.list.breaches_clicked.connect(self._show_breaches, later)
        self.list.activated.connect(self.editor.enter, later)
        self.list.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.list.customContextMenuRequested.connect(self._list_menu)
        self.plan.picked.connect(self._pick)
        self.plan.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.plan.customContextMenuRequested.connect(self._track_menu)
        self.editor.edited.connect(lambda: self.plan.follow(self.editor.form, self.at))
        self.editor.applied.connect(self._apply)
        self.editor.cancelled.connect(self._cancel)
        while_visible(self, self.desk, Topic.SHOWN, self._refresh)
        on_event(self, QEvent.Type.Hide, self._remind)

    def _remind(self, _: QEvent) -> bool:
        if self.editor.changed:
            self.desk.say(message("What you filled in on the Rules page does not hold yet."))
        return False

    # Which rule is in the form

    def begin(self) -> None:
        """Another document has been opened."""
        self._show(None)

    def go_to(self, wanted: int | RuleDraft | None) -> None:
        """To a rule of the book, or to a new one. None stays where the page is."""
        if wanted is not None and wanted != self.at and self.settled():
            self._show(wanted)
            if isinstance(wanted, RuleDraft):
                self.editor.enter()
        self.list.choose(self.at)

    def _follow_list(self) -> None:
        if not QApplication.activeModalWidget():  # one click is announced twice
            self.go_to(self.list.place)

    def _show(self, wanted: int | RuleDraft | None, typed: RuleDraft | None = None) -> None:
        self._project, self.at = self.desk.project, wanted if isinstance(wanted, int) else None
        if wanted is None:
            self.editor.clear()
            self.plan.follow(None, None)
        else:
            draft = draft_of(self.desk.book[wanted]) if isinstance(wanted, int) else wanted
            self.editor.edit(draft, self.at, typed)
        self._lower.setCurrentWidget(self.overview if wanted is None else self.editor)
        self.list.choose(self.at)
        self._enable()

    def settled(self) -> bool:
        """Asks what to do with changes in the form. False: the planner stays with them."""
        if not self.editor.changed:
            return True
        keep = self.editor.apply_button.text()
        question = message("Keep what you have filled in?")
        discard = message("Discard")
        answer = tell(self, question, self.editor.title.text(), keep, discard, message("Cancel"))
        if answer == discard:
            self._show(self.at)
        return answer == discard or (answer == keep and self._apply())

    def _refresh(self) -> None:
        desk, before, form = self.desk, self._project, self.editor.form
        self.list.show_book(desk)
        self._count.setText(counts.rules(len(desk.book)) if desk.book else "")
        if form and self.at is None:
            self._show(self.editor.original, form.draft)
        elif form and self.at is not None:
            old, at = before.settings.rules.book, self._successor(before.settings.rules.book)
            same = at is not None and desk.book[at] == old[self.at]
            if at is None and self.editor.changed:  # its rule has gone, but not what was typed
                self._show(new_draft(form.kind), form.draft)
            else:
                self._show(at, form.draft if same or self.editor.changed else None)
        else:
            self._show(None)

    def _successor(self, old: tuple[Rule, ...]) -> int | None:
        """Where the chosen rule is after a change to the book, such as an undo."""
        at, book = self.at, self.desk.book
        if at is None:
            return None
        if book[at : at + 1] != old[at : at + 1] and old[at] in book:
            return book.index(old[at])
        return at if book[at : at + 1] == old[at : at + 1] or len(book) == len(old) else None

    def _enable(self) -> None:
        for action, step in self._commands.items():
            action.setEnabled(self.at is not None and 0 <= self.at + step < len(self.desk.book))
        for each, action in (self._buttons | self._files).items():
            each.setEnabled(action.isEnabled())

    # Commands

    def _do(self, then: int | None, command: Callable[..., None], *arguments: Any) -> bool:
        """Runs a command of the desk, and goes to the place `then`."""
        done = attempt(self.desk, command, *arguments)
        if done:
            self._show(then)
            self.list.setFocus()
        return done

    def _apply(self) -> bool:
        form = self.editor.form
        if self.editor.complain() or form is None or form.rule is None:
            return False
        if self.at is None:
            return self._do(len(self.desk.book), commands.add, form.rule)
        return self._do(self.at, commands.change, self.at, form.rule)

    def _cancel(self) -> None:
        self._show(self.at if self.editor.changed else None)
        self.list.setFocus()

    def _duplicate(self, at: int) -> None:
        self._do(at + 1, commands.duplicate, at)

    def _move(self, step: int, at: int) -> None:
        self._do(at + step, commands.move, at, at + step)

    def _remove(self, at: int) -> None:
        left = len(self.desk.book) - 1
        self._do(min(at, left - 1) if left else None, commands.remove, at)

    def _switch(self, at: int) -> None:
        if self.settled():
            self._do(at, commands.switch, at)

    def _withdraw(self, at: int, unit: int) -> None:
        if self.settled():
            self._do(at, commands.withdraw_waiver, at, [unit])

    def _show_breaches(self, at: int) -> None:
        self.breaches_wanted.emit(self.desk.book[at])

    def _pick(self, part: int) -> None:
        if (form := self.editor.form) and form.picking:
            form.pick(part)
        else:
            self._track_menu(self.plan.camera.at(self.plan.drawing.middle(part)).toPoint(), part)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """The form's keys work on the track plan too, which a click there has given the focus."""
        if self.editor.form and event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self.editor.apply_button.click()
        elif self.editor.form and event.key() == Qt.Key.Key_Escape:
            self._cancel()
        else:
            super().keyPressEvent(event)

    # Menus

    def _menu(self) -> QMenu:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        return menu

    def _track_menu(self, point: QPoint, part: int | None = None) -> None:
        part = self.plan.part_at(point.toPointF()) if part is None else part
        menu = self._menu()
        if part is not None:
            add_track_rules(menu, self.desk, part)
        menu.addSeparator()
        menu.addAction(message("Show the whole yard"), self.plan.fit)
        menu.popup(self.plan.mapToGlobal(point))

    def _list_menu(self, point: QPoint) -> None:
        if (at := self.list.place) is None or (at != self.at and self.editor.changed):
            return
        self.go_to(at)
        rule, menu = self.desk.book[at], self._menu()
        if rule in breaches_by_rule(self.desk.shown_verdict):
            menu.addAction(message("Show its breaches"), partial(self._show_breaches, at))
        menu.addAction(
            message("Switch off") if rule.enabled else message("Switch on"),
            partial(self._switch, at),
        )
        for unit in getattr(rule, "waived", ()):
            name = train_name(self.desk.scenario, [unit])
            text = message("Withdraw the waiver for {unit}", unit=name)
            menu.addAction(literal(text), partial(self._withdraw, at, unit))
        menu.addSeparator()
        menu.addActions(list(self._commands))
        menu.popup(self.list.viewport().mapToGlobal(point))
