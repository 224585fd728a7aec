"""Keeps a slow result about what is on show up to date, without holding up the window."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Generic, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

Found = TypeVar("Found")


class BackgroundResult(QObject, Generic[Found]):
    """Works on a thread, which leaves the worker process free for a search."""

    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.found: Found | None = None
        self._of: tuple[object, ...] = ()
        self._running: tuple[ThreadPoolExecutor, Future[Found], threading.Event] | None = None
        self._timer = QTimer(self, interval=25)
        self._timer.timeout.connect(self._look)

    def inputs(self) -> tuple[object, ...]:
        """The result holds for as long as these are the very same objects."""
        raise NotImplementedError

    def work(self) -> Callable[[threading.Event], Found] | None:
        """What to run on the thread, which is given a Stop; None if there is nothing to do."""
        raise NotImplementedError

    @property
    def current(self) -> bool:
        return list(map(id, self._of)) == list(map(id, self.inputs()))

    def refresh(self) -> None:
        if not self.current:
            self.found = None
            self._timer.start()
        self.changed.emit()

    def pause(self) -> None:
        self._timer.stop()
        if self._running:
            pool, _, stop = self._running
            stop.set()
            pool.shutdown()
            self._running, self._of = None, ()

    def _look(self) -> None:
        if self._running is None:
            self._of = self.inputs()
            if work := self.work():
                pool, stop = ThreadPoolExecutor(1, "background"), threading.Event()
                self._running = pool, pool.submit(work, stop), stop
            else:
                self._timer.stop()
        elif self._running[1].done():
            (pool, future, _), self._running = self._running, None
            pool.shutdown()
            if self.current:
                self._timer.stop()
                self.found = future.result()
                self.changed.emit()
