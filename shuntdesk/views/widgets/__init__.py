"""Small parts that all of the window uses. Names from files are always shown as plain text."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtWidgets import (
    QApplication,
    QBoxLayout,
    QDialog,
    QDialogButtonBox,
    QHBoxLayout,
    QInputDialog,
    QLabel,
    QLayout,
    QMessageBox,
    QPushButton,
    QVBoxLayout,
    QWidget,
)

from shuntdesk.desk.document import Desk, Topic
from shuntdesk.text import english, message


class _Watcher(QObject):
    def __init__(self, widget: QWidget, kind: QEvent.Type, handle: Callable[[Any], bool]) -> None:
        super().__init__(widget)
        self._kind, self._handle = kind, handle
        widget.installEventFilter(self)

    def eventFilter(self, _: QObject, event: QEvent) -> bool:
        return event.type() == self._kind and self._handle(event)


def on_event(widget: QWidget, kind: QEvent.Type, handle: Callable[[Any], bool]) -> None:
    """`handle` returns whether the event is dealt with.

    Use this and never override `event`: beneath such an override, PySide 6.12 on Python 3.11 can
    turn an exception in any other handler into a crash of the process.
    """
    _Watcher(widget, kind, handle)


def while_visible(widget: QWidget, desk: Desk, topics: Topic, refresh: Callable[[], None]) -> None:
    """Refresh on every change, but put it off for as long as the widget is hidden."""
    stale = True

    def changed() -> None:
        nonlocal stale
        stale = not widget.isVisible()
        if not stale:
            refresh()

    def shown(_: QEvent) -> bool:
        if stale:
            changed()
        return False

    desk.subscribe(topics, changed)
    on_event(widget, QEvent.Type.Show, shown)


@contextmanager
def waiting() -> Iterator[None]:
    """Shows the busy cursor, for work of a few seconds at most."""
    QApplication.setOverrideCursor(Qt.CursorShape.WaitCursor)
    try:
        yield
    finally:
        QApplication.restoreOverrideCursor()


def literal(text: str) -> str:
    """For menus and buttons, where `&` would mark a shortcut."""
    return text.replace("&", "&&")


def label(text: str = "", *, role: str = "", wrap: bool = False) -> QLabel:
    result = QLabel()
    result.setTextFormat(Qt.TextFormat.PlainText)
    result.setText(text)
    result.setWordWrap(wrap)
    result.setObjectName(role)
    return result


def button(text: str, command: Callable[[], object], *, role: str = "") -> QPushButton:
    result = QPushButton(text)
    result.setObjectName(role)
    result.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # after a click, the keys stay where they were
    result.clicked.connect(lambda: command())
    return result


def ok_cancel(dialog: QDialog) -> QDialogButtonBox:
    """Made inside the dialog, or the buttons miss the window's style and get Qt's own icons."""
    buttons = QDialogButtonBox(dialog)
    buttons.setStandardButtons(buttons.StandardButton.Ok | buttons.StandardButton.Cancel)
    buttons.accepted.connect(dialog.accept)
    buttons.rejected.connect(dialog.reject)
    return buttons


def row(*items: QWidget | QLayout | None, margin: int = 0) -> QBoxLayout:
    """A horizontal layout, in which None is a stretch."""
    return _filled(QHBoxLayout(), items, margin, 6)


def column(*items: QWidget | QLayout | None, margin: int = 0, spacing: int = 0) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, margin, spacing)


def _filled(
    layout: QBoxLayout, items: tuple[QWidget | QLayout | None, ...], margin: int, spacing: int
) -> QBoxLayout:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(spacing)
    for item in items:
        if item is None:
            layout.addStretch()
        elif isinstance(item, QLayout):
            layout.addLayout(item)
        else:
            layout.addWidget(item)
    return layout


def tell(parent: QWidget, headline: str, detail: str, *answers: str) -> str:
    """A message, or with `answers` a question. The first is the default; the last is Escape."""
    logging.getLogger(__name__).info("Told: %s %s", english(headline), english(detail))
    icon = QMessageBox.Icon.Question if answers else QMessageBox.Icon.Warning
    box = QMessageBox(icon, "ShuntDesk", "", parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setText(f"{headline}\n\n{detail}")
    answers = answers or (message("OK"),)
    buttons = [box.addButton(answer, QMessageBox.ButtonRole.ActionRole) for answer in answers]
    box.setDefaultButton(buttons[0])
    box.setEscapeButton(buttons[-1])
    box.exec()
    box.deleteLater()
    chosen = box.clickedButton()
    return next((a for a, b in zip(answers, buttons, strict=True) if b is chosen), answers[-1])


def ask_text(parent: QWidget, title: str, prompt: str, text: str) -> str | None:
    answer, agreed = QInputDialog.getText(parent, title, prompt, text=text)
    return answer.strip() if agreed else None
