"""A rule's form under the track plan, with its sentence as it stands."""

from itertools import pairwise

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QScrollArea, QWidget

from shuntdesk.desk.document import Desk
from shuntdesk.desk.rules.drafts import RuleDraft
from shuntdesk.desk.rules.kinds import KINDS, field_label
from shuntdesk.engine.wording.rule_words import rule_text
from shuntdesk.engine.wording.words import Words
from shuntdesk.text import joined, message
from shuntdesk.views.rules.form import RuleForm
from shuntdesk.views.widgets import button, column, label, row


def _is_tab_stop(widget: QWidget) -> bool:
    in_a_popup = widget.window().windowType() is Qt.WindowType.Popup
    takes_tab = widget.focusPolicy() & Qt.FocusPolicy.TabFocus
    return bool(takes_tab) and not in_a_popup and widget.focusProxy() is None


class RuleEditor(QWidget):
    edited = Signal()
    applied = Signal()
    cancelled = Signal()

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk = desk
        self.form: RuleForm | None = None
        self.original: RuleDraft | None = None
        self._is_new = False
        self.title, self.explanation = label(role="heading"), label(role="muted", wrap=True)
        self.sentence = label(role="heading", wrap=True)
        self.apply_button = button(message("Apply"), self.applied.emit, role="primary")
        self.cancel_button = button(message("Cancel"), self.cancelled.emit)
        self._scroll = QScrollArea(widgetResizable=True)
        self._scroll.setFrameShape(QFrame.Shape.NoFrame)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        head = row(self.title, self.explanation, margin=10)
        head.setStretch(1, 1)
        head.setSpacing(12)
        head.setContentsMargins(10, 8, 10, 2)
        foot, banner = row(self.sentence, self.apply_button, self.cancel_button, margin=8), QFrame()
        foot.setStretch(0, 1)
        banner.setObjectName("banner")
        banner.setLayout(foot)
        layout = column(head, self._scroll, banner)
        layout.setStretch(1, 1)
        self.setLayout(layout)

    @property
    def changed(self) -> bool:
        form = self.form
        return form is not None and (form.draft != self.original or form.has_unread)

    def edit(self, draft: RuleDraft, at: int | None, typed: RuleDraft | None = None) -> None:
        """`at` is the rule's place in the book, or None. `typed` has the changes made so far."""
        self.clear()
        self.original = draft
        words, self._is_new = KINDS[draft.kind], at is None
        self.title.setText(
            message("New rule: {title}", title=words.title)
            if at is None
            else message("Rule {n}: {title}", n=at + 1, title=words.title)
        )
        self.explanation.setText(words.explanation)
        self.apply_button.setText(message("Add rule") if at is None else message("Apply"))
        self.form = RuleForm(self.desk.project, typed or draft)
        self.form.edited.connect(self._show)
        self._scroll.setWidget(self.form)
        self.form.show()
        stops = [w for w in self.form.findChildren(QWidget) if _is_tab_stop(w)]
        for before, after in pairwise([*stops, self.apply_button, self.cancel_button]):
            QWidget.setTabOrder(before, after)
        self._show()

    def clear(self) -> None:
        if old := self._scroll.takeWidget():
            old.blockSignals(True)
            old.deleteLater()  # one of its own keys may be what ends it
        self.form = None

    def enter(self) -> None:
        if self.form:
            next(iter(self.form.edits.values())).setFocus()

    def complain(self) -> bool:
        """Shows what is wrong, and says whether anything is."""
        faulty = self.form.complain() if self.form else None
        if faulty:  # once the complaint has its room
            QTimer.singleShot(0, faulty, lambda: self._scroll.ensureWidgetVisible(faulty, 0, 0))
        return bool(self.form and self.form.faults)

    def _show(self) -> None:
        if (form := self.form) is None:
            return
        if form.faults or form.rule is None:
            name, fault = next(iter(form.faults.items()))
            text = joined([field_label(form.kind, name) if name else "", fault], ": ")
        else:
            text = rule_text(form.rule, Words(self.desk.yard, self.desk.scenario))
        self.sentence.setText(text)
        self.sentence.setStyleSheet("font-weight: 400" if form.faults else "")
        self.apply_button.setEnabled(self._is_new or self.changed)
        self.cancel_button.setText(
            message("Cancel") if self._is_new or self.changed else message("Close")
        )
        self.edited.emit()
