"""The texts that a widget shows, and those of them that do not fit."""

from PySide6 import QtWidgets as qt
from PySide6.QtCore import QSize, Qt

SCREEN = QSize(1366, 700)  # of 1366×768, less the task bar and a title bar
_MOST_ROWS = 40
_MOST_CHOICES = 100  # a longer list is of time zones


def _visible(top):
    return [widget for widget in (top, *top.findChildren(qt.QWidget)) if widget.isVisible()]


def _heading(header, section):
    return str(header.model().headerData(section, header.orientation()) or "")


def shown_texts(top):
    for widget in _visible(top):
        yield from (widget.toolTip(), widget.accessibleName())
        if widget.isWindow() or isinstance(widget, qt.QDockWidget):
            yield widget.windowTitle()
        match widget:
            case qt.QLabel() | qt.QAbstractButton() | qt.QAbstractSpinBox():
                yield widget.text()
            case qt.QLineEdit():
                yield from (widget.placeholderText(), widget.text())
            case qt.QGroupBox():
                yield widget.title()
            case qt.QTextEdit() | qt.QPlainTextEdit():
                yield widget.toPlainText()
            case qt.QTabBar():
                yield from map(widget.tabText, range(widget.count()))
            case qt.QComboBox() if widget.count() < _MOST_CHOICES:
                yield from map(widget.itemText, range(widget.count()))
            case qt.QHeaderView():
                yield from (_heading(widget, n) for n in range(widget.count()))
            case qt.QAbstractItemView() if model := widget.model():
                for row in range(min(model.rowCount(widget.rootIndex()), _MOST_ROWS)):
                    cells = (model.index(row, column) for column in range(_MOST_ROWS))
                    yield from (str(cell.data() or "") for cell in cells if cell.isValid())


def clipped_texts(top):
    if top.width() > SCREEN.width() or top.minimumSizeHint().height() > SCREEN.height():
        yield f"{top.windowTitle()} is {top.width()}×{top.height()}"
    for widget in _visible(top):
        if widget.visibleRegion().isEmpty() and not isinstance(widget, qt.QHeaderView):
            continue
        narrow = widget.sizeHint().width() > widget.width() + 1
        match widget:
            case qt.QLabel() if widget.wordWrap():
                if widget.heightForWidth(widget.width()) > widget.height() + 1:
                    yield widget.text()
            case qt.QToolButton() if widget.objectName().endswith("ext_button"):
                yield f"the end of {type(widget.parent()).__name__}"
            case qt.QLabel() | qt.QAbstractButton() if narrow:
                yield from _if_wider(widget, widget.text().replace("&", ""), _margin(widget))
            case qt.QLineEdit() if not widget.text():
                yield from _if_wider(widget, widget.placeholderText(), 8)
            case qt.QComboBox():
                yield from _if_wider(widget, widget.currentText(), 24)
            case qt.QGroupBox():
                yield from _if_wider(widget, widget.title(), 8)
            case qt.QTabBar() if narrow:
                yield " | ".join(map(widget.tabText, range(widget.count())))
            case qt.QHeaderView() if widget.orientation() is Qt.Orientation.Horizontal:
                for n in range(widget.count()):
                    text, room = _heading(widget, n), widget.sectionSize(n)
                    if room and widget.fontMetrics().size(0, text).width() + 6 > room:
                        yield text


def _margin(widget):
    """What the widget needs beside its text, of which a button can spare some padding."""
    text = widget.fontMetrics().size(0, widget.text().replace("&", "")).width()
    return (
        min(widget.sizeHint().width() - text, 8)
        if isinstance(widget, qt.QPushButton)
        else (widget.sizeHint().width() - text)
    )


def _if_wider(widget, text, margin):
    if text and widget.fontMetrics().size(0, text).width() + margin > widget.width():
        yield text
