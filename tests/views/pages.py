"""One page of the window on its own."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest


def shown(qtbot, widget, width=1200, height=700):
    qtbot.addWidget(widget)
    widget.resize(width, height)
    with qtbot.waitExposed(widget):
        widget.show()
    return widget


def write(field, text):
    """In place of what is there. A carriage return is the Enter key."""
    field.selectAll()
    QTest.keyClick(field, Qt.Key.Key_Delete)
    QTest.keyClicks(field, text)
