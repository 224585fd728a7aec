"""The track plan in a window of its own, on another screen if there is one."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QCloseEvent, QGuiApplication
from PySide6.QtWidgets import QWidget

from shuntdesk.text import message
from shuntdesk.views.widgets import column


class TrackPlanWindow(QWidget):
    """`home` is the plan's place on the page. Meanwhile the diagram gets that room."""

    moved = Signal()

    def __init__(self, track_plan: QWidget, home: QWidget) -> None:
        super().__init__(home.window(), Qt.WindowType.Window)
        self.track_plan, self.home = track_plan, home
        self.setWindowTitle(message("Track plan – ShuntDesk"))
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.setLayout(column())

    @property
    def is_out(self) -> bool:
        return self.isAncestorOf(self.track_plan)

    def toggle(self) -> None:
        if self.is_out:
            self.close()
            return
        main = self.home.window()
        # Undo, play and the rest work from here too.
        keyed = [each for each in main.findChildren(QAction) if each.parent() is main]
        self.addActions([action for action in keyed if not action.shortcut().isEmpty()])
        self._hand_to(self)
        self.home.hide()
        if other := next((s for s in QGuiApplication.screens() if s is not main.screen()), None):
            self.setGeometry(other.availableGeometry())
            self.showMaximized()
        else:
            self.resize(main.width() * 3 // 4, main.height() // 2)
            self.show()
        self.moved.emit()

    def _hand_to(self, holder: QWidget) -> None:
        layout = holder.layout()
        assert layout is not None
        layout.addWidget(self.track_plan)
        self.track_plan.show()

    def closeEvent(self, event: QCloseEvent) -> None:
        if self.is_out:
            self._hand_to(self.home)
            self.home.show()
            self.moved.emit()
        event.accept()
