"""Work on the window's thread, done in pieces so that clicks and painting get their turn."""

from collections.abc import Iterator

from PySide6.QtCore import QObject, QTimer

_DONE = object()


class IncrementalTask(QObject):
    """Runs a generator from one `yield` to the next in each round of the event loop."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._work: Iterator[None] = iter(())
        self._timer = QTimer(self, singleShot=True)
        self._timer.timeout.connect(self._go_on)

    def start(self, work: Iterator[None], delay: int) -> None:
        """After `delay` milliseconds. What is left of earlier work is dropped."""
        self._work = work
        self._timer.start(delay)

    def _go_on(self) -> None:
        if next(self._work, _DONE) is not _DONE:
            self._timer.start(0)
