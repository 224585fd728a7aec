"""The window's style sheet and icons."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from shuntdesk.views.widgets.theme import Theme, current

# Strokes in a square of 20.
_OUTLINES = {
    "open": "M2.5 15.5v-11h5l2 2h6v2.5M2.5 15.5l2.5-6.5h13l-2.5 6.5z",
    "save": "M3.5 3.5h10l3 3v10h-13zM6.5 3.5v4h6v-4M6.5 16.5v-5.5h7v5.5",
    "undo": "M7 4L3.5 7.5L7 11M3.5 7.5h9a4 4 0 0 1 0 8h-4",
    "redo": "M13 4l3.5 3.5L13 11M16.5 7.5h-9a4 4 0 0 0 0 8h4",
    "play": "M6 4l10 6l-10 6z",
    "pause": "M7 4.5v11M13 4.5v11",
    "earlier": "M5 5v10M15 5l-7 5l7 5z",
    "later": "M15 5v10M5 5l7 5l-7 5z",
    "search": "M8.5 3.5a5 5 0 1 0 .01 0zM12.2 12.2l4.3 4.3",
    "fit": "M3 5v10M17 5v10M6 10h8M8 7.5L5.5 10L8 12.5M12 7.5l2.5 2.5l-2.5 2.5",
}


def icon(name: str) -> QIcon:
    svg = (
        f'<svg viewBox="0 0 20 20"><path d="{_OUTLINES[name]}" fill="none" stroke-width="1.5" '
        f'stroke="{current().text.name()}" stroke-linecap="round" stroke-linejoin="round"/></svg>'
    )
    result = QIcon()
    for mode, opacity in ((QIcon.Mode.Normal, 1.0), (QIcon.Mode.Disabled, 0.3)):
        pixmap = QPixmap(60, 60)
        pixmap.fill(Qt.GlobalColor.transparent)
        with QPainter(pixmap) as painter:
            painter.setOpacity(opacity)
            QSvgRenderer(QByteArray(svg.encode())).render(painter)
        result.addPixmap(pixmap, mode)
    return result


def _tint(colour: QColor, opacity: float) -> str:
    return f"rgba({colour.red()}, {colour.green()}, {colour.blue()}, {round(255 * opacity)})"


def style_sheet(theme: Theme) -> str:
    paper, window, line = theme.paper.name(), theme.window.name(), theme.grid.name()
    text, muted, accent = theme.text.name(), theme.muted.name(), theme.accent.name()
    return f"""
    QToolBar#main {{ background: {window}; border: 0; border-bottom: 1px solid {line};
        padding: 3px 6px; spacing: 4px; }}
    QToolBar#main::separator {{ background: {line}; width: 1px; margin: 5px 3px; }}
    QToolButton#page {{ border: 0; border-radius: 4px; padding: 5px 6px; color: {muted}; }}
    QToolButton#page:hover {{ color: {text}; background: {_tint(theme.text, 0.07)}; }}
    QToolButton#page:checked {{ color: {accent}; background: {_tint(theme.accent, 0.14)}; }}
    QPushButton, QToolButton#plain, QToolButton#primary {{ border: 1px solid {line};
        border-radius: 4px; padding: 4px 10px; background: {paper}; color: {text}; }}
    QPushButton:hover, QPushButton:focus, QPushButton:default, QToolButton#plain:hover {{
        border-color: {accent}; }}
    QPushButton:pressed, QPushButton:checked {{ background: {_tint(theme.accent, 0.2)}; }}
    QPushButton#primary, QToolButton#primary {{ background: {accent}; border-color: {accent};
        color: {paper}; font-weight: 600; }}
    QPushButton#primary:hover, QToolButton#primary:hover {{
        background: {theme.accent.lighter(115).name()}; }}
    QPushButton:disabled, QPushButton#primary:disabled, QToolButton#plain:disabled,
    QToolButton#primary:disabled {{ background: transparent; border-color: {line};
        color: {_tint(theme.muted, 0.7)}; }}
    QPushButton#link {{ border: 1px solid transparent; background: transparent; padding: 1px 0;
        color: {accent}; }}
    QPushButton#link:hover, QPushButton#link:focus {{ text-decoration: underline; }}
    QLabel#fault {{ color: {theme.conflict.name()}; }}
    QLineEdit#search {{ border: 1px solid {line}; border-radius: 4px; padding: 1px 3px;
        background: {paper}; }}
    QLineEdit#search:focus {{ border-color: {accent}; }}
    QLabel#muted {{ color: {muted}; }}
    QLabel#heading, QLabel#clock {{ font-weight: 600; }}
    QLabel#status {{ border-radius: 10px; padding: 4px 10px; margin: 2px 0; font-weight: 600;
        color: {muted}; background: {_tint(theme.muted, 0.14)}; }}
    QLabel#status[mood="good"] {{ color: {theme.good.name()};
        background: {_tint(theme.good, 0.14)}; }}
    QLabel#status[mood="bad"] {{ color: {theme.conflict.name()};
        background: {_tint(theme.conflict, 0.12)}; }}
    QFrame#banner {{ background: {_tint(theme.accent, 0.13)}; border-bottom: 1px solid {line}; }}
    QFrame#playbar {{ border-top: 1px solid {line}; }}
    QMainWindow::separator, QSplitter::handle {{ background: {line}; width: 2px; height: 2px; }}
    QDockWidget::title {{ background: {window}; padding: 5px 8px; }}
    QTabBar::tab {{ border: 0; border-bottom: 2px solid transparent; padding: 6px 9px;
        color: {muted}; background: transparent; }}
    QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
    QTabBar {{ qproperty-drawBase: 0; }}
    QHeaderView::section {{ background: {paper}; color: {muted}; border: 0;
        border-bottom: 1px solid {line}; padding: 3px 4px; }}
    QCheckBox::indicator:unchecked, QAbstractItemView::indicator:unchecked {{ width: 12px;
        height: 12px; border: 1px solid {muted}; border-radius: 2px; background: {paper}; }}
    QCheckBox::indicator:unchecked:focus {{ border-color: {accent}; }}
    QCheckBox::indicator:unchecked:disabled {{ border-color: {line}; }}
    QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
    QStatusBar {{ border-top: 1px solid {line}; }}
    QStatusBar::item {{ border: 0; }}
    """
